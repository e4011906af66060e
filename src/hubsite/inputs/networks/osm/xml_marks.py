"""What osmium passes over in XML: objects marked as deleted, and a server's report of failure."""

from pathlib import Path
from typing import NamedTuple
from xml.parsers import expat

from hubsite.errors import InputError
from hubsite.inputs.files.text import NO_ENTITIES, quoted
from hubsite.inputs.networks.osm.files import Source, damaged

_CHUNK = 1 << 20
_MARKS = (b'"delete"', b"'delete'", b'visible="false"', b"visible='false'", b"<remark")


class Deleted(NamedTuple):
    nodes: set[int]
    ways: set[int]


def deleted_objects(source: Source) -> Deleted:
    """The objects that a file marks as deleted. One that says it is incomplete is refused."""
    if source.format == "xml" and _has_marks(source.path):
        return _read_marks(source)
    return Deleted(set(), set())


def _has_marks(path: Path) -> bool:
    """A quick search that spares most files a parse in Python."""
    window = b""
    with path.open("rb") as stream:
        while chunk := stream.read(_CHUNK):
            window = window[-32:] + chunk.replace(b"\0", b"")
            if any(mark in window for mark in _MARKS):
                return True
    return False


def _read_marks(source: Source) -> Deleted:
    """JOSM keeps deleted objects until upload, and Overpass ends a failed query with a remark."""
    deleted, remarks = Deleted(set(), set()), list[str]()
    parser = expat.ParserCreate()

    def start(element: str, attributes: dict[str, str]) -> None:
        parser.CharacterDataHandler = remarks.append if element == "remark" else None
        gone = attributes.get("action") == "delete" or attributes.get("visible") == "false"
        if gone and element in ("node", "way"):
            (deleted.nodes if element == "node" else deleted.ways).add(int(attributes["id"]))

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
