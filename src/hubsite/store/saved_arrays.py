"""Flat arrays and one JSON object in an .npz file, which NumPy also opens.

The reader takes an array's size from the bytes that are there, and only plain numbers. So nothing
is unpickled, and no header can ask for memory.
"""

import io
import json
import re
import zipfile
import zlib
from collections.abc import Mapping
from pathlib import Path
from typing import Any, TypeAlias, TypeVar

import numpy as np
from numpy.typing import NDArray

from hubsite.errors import InputError
from hubsite.runtime import limits
from hubsite.runtime.arrays import Flags, Floats, Ints
from hubsite.store.saved_fields import FORMAT, Fields, damaged

Numbers: TypeAlias = NDArray[np.generic]
Arrays: TypeAlias = Mapping[str, Numbers | None]
Whole = TypeVar("Whole", np.uint8, np.uint32, np.int64)

_ABOUT = "about.json"
# The two bytes after the version are the length of the rest of the header.
_NPY = re.compile(rb"\x93NUMPY\x01\x00(..)\{'descr': '(\|u1|<u2|<u4|<i8|<f4|<f8)'", re.DOTALL)
_SAMPLE = 65_536
_MOST_SHRINKING = 1_100  # deflate cannot do better


def archive_bytes(about: Mapping[str, object], arrays: Arrays) -> bytes:
    """Arrays that are None are left out. The same contents give the same bytes."""
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        _add(archive, _ABOUT, json.dumps({"format": FORMAT, **about}).encode())
        for name, array in arrays.items():
            if array is not None:
                np.lib.format.write_array(member := io.BytesIO(), _narrowed(array.ravel()), (1, 0))
                _add(archive, f"{name}.npy", member.getvalue())
    return buffer.getvalue()


def _add(archive: zipfile.ZipFile, name: str, content: bytes) -> None:
    # Measured lengths hardly shrink, and would take ten times as long to write.
    sample = content[max(len(content) - _SAMPLE, 0) // 2 :][:_SAMPLE]
    shrinks = len(zlib.compress(sample, 1)) < 0.85 * len(sample)
    way = zipfile.ZIP_DEFLATED if shrinks else zipfile.ZIP_STORED
    archive.writestr(zipfile.ZipInfo(name), content, way, compresslevel=1)


def _narrowed(values: Numbers) -> Numbers:
    """In the smallest type that holds them exactly."""
    widest = "<f8" if values.dtype.kind == "f" else "<i8"
    with np.errstate(invalid="ignore", over="ignore"):
        for kind in ("u1", "<u2", "<u4", *["<f4"] * (widest == "<f8")):
            # A look at the first few spares most passes over all.
            parts = values[:1000], values
            if all(np.array_equal(part.astype(kind), part) for part in parts):
                return values.astype(kind)
    return values.astype(widest, copy=False)


class Archive:
    """Each array is checked as it is taken. It is copied only if kernels could not take it."""

    def __init__(self, about: Fields, arrays: Mapping[str, Numbers | None]) -> None:
        """An array that is None is there, but cannot be read."""
        self.path, self.about, self._arrays = about.path, about, arrays

    @classmethod
    def unzipped(cls, path: Path, content: bytes) -> "Archive":
        members = _members(path, content)
        about = Fields.parsed(path, members.get(_ABOUT, b""))
        names = (name for name in members if name.endswith(".npy"))
        return cls(about, {name.removesuffix(".npy"): _numbers(members[name]) for name in names})

    def __contains__(self, name: str) -> bool:
        return name in self._arrays

    def require(self, name: str, holds: object) -> None:
        if not holds:
            raise self.about.invalid(name)

    def floats(self, name: str, count: int | None) -> Floats:
        return np.require(self._array(name, count), np.float64, "W")

    def lengths(self, name: str, count: int | None) -> Floats:
        """At least 0, and maybe infinite."""
        values = self.floats(name, count)
        self.require(name, values.min(initial=0) >= 0)
        return values

    def amounts(self, name: str, count: int | None) -> Floats:
        """At least 0, and finite."""
        values = self.lengths(name, count)
        self.require(name, values.max(initial=0) < np.inf)
        return values

    def positions(self, name: str, among: int, count: int | None = None) -> Ints:
        return self.whole(name, np.int64, among, count)

    def whole(
        self, name: str, kind: type[Whole], among: int, count: int | None = None
    ) -> NDArray[Whole]:
        """At least 0, and less than `among`, which `kind` must be able to hold."""
        saved: NDArray[Any] = self._array(name, count)
        self.require(name, saved.dtype.kind != "f")
        self.require(name, not len(saved) or 0 <= int(saved.min()) <= int(saved.max()) < among)
        return np.require(saved, kind, "W")

    def integers(self, name: str) -> Ints:
        saved = self._array(name, None)
        self.require(name, saved.dtype.kind != "f")
        return np.require(saved, np.int64, "W")

    def flags(self, name: str, count: int | None) -> Flags:
        return self.whole(name, np.uint8, 2, count).view(np.bool_)

    def distinct(self, name: str, among: int, count: int | None = None) -> Ints:
        """Positions in any order, none of them twice."""
        values, seen = self.positions(name, among, count), np.zeros(among, np.bool_)
        seen[values] = True
        self.require(name, np.count_nonzero(seen) == len(values))
        return values

    def size_of(self, name: str) -> int:
        return len(self._array(name, None))

    def subset(self, name: str, among: int, count: int | None = None) -> Ints:
        """Distinct positions in rising order."""
        values = self.positions(name, among, count)
        self.require(name, (np.diff(values) > 0).all())
        return values

    def offsets(self, name: str, runs: int | None = None) -> Ints:
        """Where each run starts, and the last one ends. That end is still to be checked."""
        first = self.positions(name, 2**62, None if runs is None else runs + 1)
        self.require(name, len(first) and first[0] == 0 and (first[1:] >= first[:-1]).all())
        return first

    def _array(self, name: str, count: int | None) -> Numbers:
        if (array := self._arrays.get(name)) is None or count not in (None, len(array)):
            raise self.about.invalid(name)
        return array


def _numbers(member: bytes) -> Numbers | None:
    if (header := _NPY.match(member)) is None:
        return None
    kind = np.dtype(header[2].decode())
    data = memoryview(member)[10 + int.from_bytes(header[1], "little") :]
    return None if len(data) % kind.itemsize else np.frombuffer(data, kind)


def unless_all(positions: Ints, among: int) -> Ints | None:
    """None for all of them in their order, which need not be saved."""
    return None if np.array_equal(positions, np.arange(among)) else positions


def _members(path: Path, content: bytes) -> dict[str, bytes]:
    ways = zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            listed = archive.infolist()
            size = sum(member.file_size for member in listed)
            # Members that overlap could add up to far more than the file.
            plausible = size <= _MOST_SHRINKING * len(content)
            if plausible and all(member.compress_type in ways for member in listed):
                limits.check_memory(str(path), "its arrays", size, "Use a machine with more.")
                return {member.filename: _unpacked(archive, member) for member in listed}
    except InputError:
        raise
    except (zipfile.BadZipFile, zlib.error, EOFError, OverflowError, RuntimeError, ValueError):
        pass
    raise damaged(path, "it is not the archive that hubsite wrote")


def _unpacked(archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> bytes:
    with archive.open(member) as stream:
        return stream.read(
            member.file_size + 1
        )  # with no size, it would unpack past the stated one
