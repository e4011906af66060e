"""Many ways at once as arrays, by way of osmium's line format, with no Python work for a node."""

import ctypes
import io
import re
import tempfile
from collections.abc import Sequence
from itertools import chain
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from hubsite.inputs.networks.osm.modes import Tags
from hubsite.runtime.arrays import Flags, Floats, Ints

_MANY_WAYS = 50_000
_CHUNK = 1 << 23
_ESCAPE = re.compile(r"%([0-9a-f]+)%")
_AS_TABLE = bytes.maketrans(b",xy", b"\n  ")
_ENTRY = np.dtype([("ref", np.int64), ("place", np.float64, 2)])


class Listed(NamedTuple):
    """Way i has the entries from ``first[i]`` up to ``first[i + 1]``."""

    ids: Ints
    deleted: Flags
    tags: list[str]  # for `tags_of`
    first: Ints
    refs: Ints  # the node of each entry
    places: Floats  # its longitude and latitude; NaN if the file lacks it

    @classmethod
    def joined(cls, parts: Sequence["Listed"]) -> "Listed":
        ids, deleted, tags, firsts, refs, places = zip(*parts, strict=True)
        first = np.concatenate([[0], *map(np.diff, firsts)]).cumsum()
        ways = np.concatenate(ids), np.concatenate(deleted), list(chain.from_iterable(tags))
        return cls(*ways, first, np.concatenate(refs), np.concatenate(places))

    def take(self, rows: Ints) -> "Listed":
        counts = np.diff(self.first)[rows]
        first = np.append(0, np.cumsum(counts))
        entries = np.arange(first[-1]) + np.repeat(self.first[rows] - first[:-1], counts)
        ways = self.ids[rows], self.deleted[rows], [self.tags[row] for row in rows.tolist()]
        return Listed(*ways, first, self.refs[entries], self.places[entries])


def list_ways(osmium: Any, file: Any, *filters: Any) -> Listed:
    """The ways that pass all the filters, in the file's order."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "ways")
        target = osmium.io.File(str(path), "opl,add_metadata=version,locations_on_ways=true")
        writer = osmium.SimpleWriter(target)
        try:
            with osmium.io.Reader(file, osmium.osm.WAY) as ways:
                osmium.apply(ways, *filters, writer)
        finally:
            _close(writer)
        with path.open("rb") as stream:
            pieces = iter(lambda: stream.read(_CHUNK) + stream.readline(), b"")
            return Listed.joined([_parsed(piece) for piece in chain([b""], pieces)])


def _close(writer: Any) -> None:
    try:
        writer.close()
    except Exception:
        # The destructor of a writer that has failed aborts the process, so it must never run.
        ctypes.pythonapi.Py_IncRef(ctypes.py_object(writer))
        raise


def _parsed(lines: bytes) -> Listed:
    """Each is as ``w7 v1 dV Tkey=value,key=value Nn1x8.5y47.1,n2xy``."""
    fields = lines.split()
    ids = np.array([int(field[1:]) for field in fields[::5]], np.int64)
    deleted = np.array(fields[2::5], "S2") == b"dD"
    tags = [field[1:].decode(errors="replace") for field in fields[3::5]]
    first = np.cumsum([0, *(field.count(b"n") for field in fields[4::5])], dtype=np.int64)
    table = b"\n".join(fields[4::5]).translate(_AS_TABLE, b"Nn").replace(b"  ", b" nan nan")
    entries = np.loadtxt(io.BytesIO(table), _ENTRY, ndmin=1) if first[-1] else np.empty(0, _ENTRY)
    return Listed(ids, deleted, tags, first, entries["ref"], entries["place"])


def tags_of(text: str) -> Tags:
    """Spaces, commas and the like are written as their codes.

    >>> tags_of("highway=path,name=Old%20%Lane")
    {'highway': 'path', 'name': 'Old Lane'}
    """
    pairs = (pair.partition("=") for pair in text.split(",") if pair)
    return {unescaped(key): unescaped(value) for key, _, value in pairs}


def unescaped(text: str) -> str:
    return _ESCAPE.sub(lambda code: chr(int(code[1], 16)), text) if "%" in text else text


def id_filter(osmium: Any, among: int, ids: set[int]) -> Any:
    """For a file of so many ways. osmium's own filter takes no negative ids, and 4 MB for each
    range of 2²⁵, which pays only in a large file."""
    if among > _MANY_WAYS and all(0 <= one < 2**32 for one in ids):
        return osmium.filter.IdFilter(ids)

    class Others:
        def way(self, way: Any) -> bool:
            return way.id not in ids

    return Others()
