"""Many ways at once as arrays, by way of osmium's line format, with no Python work for a node."""

import io
import re
import tempfile
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from hubsite.inputs.networks.osm.modes import Tags
from hubsite.runtime.arrays import Floats, Ints

_ESCAPE = re.compile(r"%([0-9a-f]+)%")
_AS_TABLE = bytes.maketrans(b",xy", b"\n  ")
_ENTRY = np.dtype([("ref", np.int64), ("place", np.float64, 2)])


class Listed(NamedTuple):
    """Way i has the entries from ``first[i]`` up to ``first[i + 1]``."""

    ids: Ints
    tags: list[str]  # for `tags_of`
    first: Ints
    refs: Ints  # the node of each entry
    places: Floats  # its longitude and latitude; NaN if the file lacks it


def list_ways(osmium: Any, file: Any, *filters: Any) -> Listed:
    """The ways that pass all the filters, in the file's order."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "ways")
        target = osmium.io.File(str(path), "opl,add_metadata=false,locations_on_ways=true")
        with osmium.SimpleWriter(target) as writer, osmium.io.Reader(file, osmium.osm.WAY) as ways:
            osmium.apply(ways, *filters, writer)
        fields = path.read_bytes().split()  # "w7", "Tkey=value,...", "Nn1x8.5y47.1,n2xy,..."
    ids = np.array([int(field[1:]) for field in fields[::3]], np.int64)
    first = np.cumsum([0, *(field.count(b"n") for field in fields[2::3])], dtype=np.int64)
    table = b"\n".join(fields[2::3]).translate(_AS_TABLE, b"Nn").replace(b"  ", b" nan nan")
    entries = np.loadtxt(io.BytesIO(table), _ENTRY, ndmin=1) if first[-1] else np.empty(0, _ENTRY)
    tags = [field[1:].decode(errors="replace") for field in fields[1::3]]
    return Listed(ids, tags, first, entries["ref"], entries["place"])


def tags_of(text: str) -> Tags:
    """Spaces, commas and the like are written as their codes.

    >>> tags_of("highway=path,name=Old%20%Lane")
    {'highway': 'path', 'name': 'Old Lane'}
    """
    pairs = (pair.partition("=") for pair in text.split(",") if pair)
    return {unescaped(key): unescaped(value) for key, _, value in pairs}


def unescaped(text: str) -> str:
    return _ESCAPE.sub(lambda code: chr(int(code[1], 16)), text) if "%" in text else text


def id_filter(osmium: Any, ids: set[int]) -> Any:
    """osmium's own takes memory by the size of an id, and no negative ones."""
    if all(0 <= one < 2**32 for one in ids):
        return osmium.filter.IdFilter(ids)

    class Others:
        def way(self, way: Any) -> bool:
            return way.id not in ids

    return Others()
