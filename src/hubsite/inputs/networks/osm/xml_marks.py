"""What osmium passes over in XML: deleted objects, and a server's failure."""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple
from xml.parsers import expat

from hubsite.errors import InputError
from hubsite.inputs.files.text import NO_ENTITIES, quoted
from hubsite.inputs.networks.osm.files import Source, damaged

_CHUNK = 1 << 20
_MARKS = [re.compile(mark) for mark in (rb"delete[\"']", rb"visible\s*=\s*.false", rb"<remark")]


class Deleted(NamedTuple):
    nodes: set[int]
    ways: set[int]
    relations: set[int]


def scan_xml(source: Source) -> Deleted:
    """What a file marks as deleted. One that says it is incomplete is refused.

    A quick search spares most files a parse in Python.
    """
    marked = any(mark.search(piece) for piece in _pieces(source.path) for mark in _MARKS)
    return _read_marks(source) if marked else Deleted(set(), set(), set())


def _pieces(path: Path) -> Iterator[bytes]:
    """Cut before an element. Without its zeros, the markup of UTF-16 is that of UTF-8."""
    rest = b""
    with path.open("rb") as stream:
        while chunk := stream.read(_CHUNK):
            piece, mark, tail = chunk.replace(b"\0", b"").rpartition(b"<")
            yield rest + piece
            rest = mark + tail
    yield rest


def _read_marks(source: Source) -> Deleted:
    """JOSM keeps deleted objects until upload, and Overpass ends a failed query with a remark."""
    deleted, remarks = Deleted(set(), set(), set()), list[str]()
    parser = expat.ParserCreate()

    def start(element: str, attributes: dict[str, str]) -> None:
        parser.CharacterDataHandler = remarks.append if element == "remark" else None
        gone = attributes.get("action") == "delete" or attributes.get("visible") == "false"
        if gone and element in ("node", "way", "relation"):
            getattr(deleted, f"{element}s").add(int(attributes["id"]))

    def refuse_entity(*_: object) -> None:
        raise InputError(f"{source.name}: {NO_ENTITIES}")

    parser.StartElementHandler, parser.EntityDeclHandler = start, refuse_entity
    try:
        with source.path.open("rb") as stream:
            parser.ParseFile(stream)
    except InputError:
        raise
    except (expat.ExpatError, ValueError, LookupError) as error:
        raise damaged(source.name, error) from None
    if "error" in (remark := " ".join("".join(remarks).split())):
        raise InputError(
            f"{source.name}: The server stopped before the data was complete: {quoted(remark)}. "
            "Ask again for a smaller area, or with a longer timeout."
        )
    return deleted
