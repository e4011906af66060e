"""Any extract as a PBF file, to be read one kind of object at a time."""

import ctypes
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from hubsite.inputs.networks.osm.files import Source, damaged, not_a_snapshot
from hubsite.inputs.networks.osm.pbf_blocks import all_blocks, batched, blocks_at
from hubsite.inputs.networks.osm.pbf_objects import (
    DENSE_NODES,
    NODE,
    WAY,
    Batch,
    Nodes,
    Relations,
    Ways,
)
from hubsite.inputs.networks.osm.protobuf import MalformedError
from hubsite.inputs.networks.osm.xml_marks import Deleted, scan_xml
from hubsite.runtime.extras import optional_module

# Only with `history` does osmium write which objects are deleted.
_COPY = "pbf,pbf_compression=none,add_metadata=version,locations_on_ways=true,history=true"


class PbfFile:
    """`relations` comes first: it checks all blocks, and notes which hold nodes and ways."""

    def __init__(self, source: Source, deleted: Deleted) -> None:
        self._source, self.name, self.deleted = source, source.name, deleted
        self._with_nodes: list[int] = []
        self._with_ways: list[int] = []

    def relations(self) -> Iterator[Relations]:
        for batch in map(Batch, batched(all_blocks(self._source))):
            batch.check_strings()
            self._with_nodes += batch.holding(DENSE_NODES, NODE)
            self._with_ways += batch.holding(WAY)
            if len((relations := batch.relations()).ids):
                yield relations

    def ways(self) -> Iterator[Ways]:
        return (batch.ways() for batch in self._batches(self._with_ways))

    def nodes(self) -> Iterator[Nodes]:
        return (nodes for batch in self._batches(self._with_nodes) for nodes in batch.nodes())

    def _batches(self, starts: list[int]) -> Iterator[Batch]:
        return map(Batch, batched(blocks_at(self._source, starts)))


@contextmanager
def as_pbf(source: Source) -> Iterator[PbfFile]:
    """osmium judges the header, and turns XML into a temporary copy."""
    osmium = optional_module("osmium", "geo", "Reading OpenStreetMap data")
    deleted = scan_xml(source) if source.format == "xml" else Deleted(set(), set(), set())
    with _explained(osmium, source.name):
        file = osmium.io.File(str(source.path), source.format)
        with osmium.io.Reader(file, osmium.osm.NOTHING) as reader:
            has_history = reader.header().has_multiple_object_versions
    if has_history:
        raise not_a_snapshot(source.name)
    try:
        if source.format == "pbf":
            yield PbfFile(source, deleted)
            return
        with tempfile.TemporaryDirectory() as folder:
            copy = Path(folder, "copy")
            with _explained(osmium, source.name):
                _convert(osmium, file, copy)
            yield PbfFile(Source(source.name, copy, "pbf", copy.stat().st_size), deleted)
    except (MalformedError, UnicodeDecodeError) as error:
        raise damaged(source.name, error) from None


@contextmanager
def _explained(osmium: Any, name: str) -> Iterator[None]:
    try:
        yield
    except (RuntimeError, ValueError, IndexError, osmium.InvalidLocationError) as error:
        raise damaged(name, error) from None


def _convert(osmium: Any, file: Any, copy: Path) -> None:
    writer = osmium.SimpleWriter(osmium.io.File(str(copy), _COPY))
    try:
        with osmium.io.Reader(file, osmium.osm.OBJECT) as reader:
            osmium.apply(reader, writer)
    finally:
        _close(writer)


def _close(writer: Any) -> None:
    try:
        writer.close()
    except Exception:
        # The destructor of a writer that has failed aborts the process, so it must never run.
        ctypes.pythonapi.Py_IncRef(ctypes.py_object(writer))
        raise
