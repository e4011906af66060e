"""Flat arrays and one JSON object in an uncompressed .npz file, which NumPy also opens.

The reader takes an array's type from its caller and its size from the bytes that are there. So
nothing is unpickled or unpacked, and no header can ask for memory.
"""

import io
import json
import zipfile
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hubsite.runtime.arrays import Floats, Ints
from hubsite.store.saved_fields import FORMAT, Fields, damaged

_ABOUT = "about.json"
_TYPES = {"f": "<f8", "i": "<i8", "u": "<i8", "b": "<i8"}
_NPY_START = b"\x93NUMPY\x01\x00"  # two bytes follow with the length of the header


def archive_bytes(about: Mapping[str, Any], arrays: Mapping[str, NDArray[Any] | None]) -> bytes:
    """Arrays that are None are left out."""
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        archive.writestr(zipfile.ZipInfo(_ABOUT), json.dumps({"format": FORMAT, **about}))
        for name, array in arrays.items():
            if array is not None:
                flat = array.astype(_TYPES[array.dtype.kind], copy=False).ravel()
                with archive.open(f"{name}.npy", "w", force_zip64=True) as member:
                    np.lib.format.write_array(member, flat, (1, 0), allow_pickle=False)
    return buffer.getvalue()


class Archive:
    """Each array is checked as it is taken."""

    def __init__(self, path: Path, content: bytes) -> None:
        self.path, self._members = path, _members(path, content)
        self.about = Fields.parsed(path, self._members.get(_ABOUT, b""))

    def __contains__(self, name: str) -> bool:
        return f"{name}.npy" in self._members

    def require(self, name: str, holds: object) -> None:
        if not holds:
            raise self.about.invalid(name)

    def floats(self, name: str, count: int) -> Floats:
        return self._array(name, "<f8", count).astype(np.float64)

    def lengths(self, name: str, count: int) -> Floats:
        """At least 0, and maybe infinite."""
        values = self.floats(name, count)
        self.require(name, values.min(initial=0) >= 0)
        return values

    def amounts(self, name: str, count: int) -> Floats:
        """At least 0, and finite."""
        values = self.lengths(name, count)
        self.require(name, values.max(initial=0) < np.inf)
        return values

    def positions(self, name: str, among: int, count: int | None = None) -> Ints:
        values = self._array(name, "<i8", count).astype(np.int64)
        self.require(name, not len(values) or 0 <= values.min() <= values.max() < among)
        return values

    def subset(self, name: str, among: int, count: int | None = None) -> Ints:
        """Distinct positions in rising order."""
        values = self.positions(name, among, count)
        self.require(name, (np.diff(values) > 0).all())
        return values

    def offsets(self, name: str, runs: int | None = None) -> Ints:
        """Where each run starts, and the last one ends. That end is still to be checked."""
        first = self.positions(name, 2**62, None if runs is None else runs + 1)
        self.require(name, len(first) and first[0] == 0 and (np.diff(first) >= 0).all())
        return first

    def _array(self, name: str, kind: str, count: int | None) -> NDArray[Any]:
        member = self._members.get(f"{name}.npy", b"")
        self.require(name, member.startswith(_NPY_START))
        data = memoryview(member)[10 + int.from_bytes(member[8:10], "little") :]
        self.require(name, len(data) % 8 == 0 and count in (None, len(data) // 8))
        return np.frombuffer(data, kind)


def _members(path: Path, content: bytes) -> dict[str, bytes]:
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            listed = archive.infolist()
            stored = all(member.compress_type == zipfile.ZIP_STORED for member in listed)
            # Members that overlap could add up to far more than the file.
            if stored and sum(member.compress_size for member in listed) <= len(content):
                return {member.filename: archive.read(member) for member in listed}
    except (zipfile.BadZipFile, EOFError, OverflowError, RuntimeError, ValueError):
        pass
    raise damaged(path, "it is not the uncompressed archive that hubsite wrote")
