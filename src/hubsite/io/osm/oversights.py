"""What osmium passes over in silence: deleted objects, and some signs of an incomplete file."""

from pathlib import Path
from typing import NamedTuple
from xml.parsers import expat

from hubsite.errors import InputError
from hubsite.io.osm.files import Source, damaged
from hubsite.io.text import quoted

_CHUNK = 1 << 20
_MARKS = (b'"delete"', b"'delete'", b'visible="false"', b"visible='false'", b"<remark")


class Deleted(NamedTuple):
    nodes: set[int]
    ways: set[int]


def review(source: Source) -> Deleted:
    """Refuse a file that is incomplete, and list the objects that it marks as deleted."""
    if source.format == "pbf":
        _check_blocks(source)
    elif _has_marks(source.path):
        return _read_marks(source)
    return Deleted(set(), set())


def _check_blocks(source: Source) -> None:
    """The blocks must fill the file: osmium takes a cut or zeroed block length for the end."""
    size, position = source.path.stat().st_size, 0
    with source.path.open("rb") as stream:
        while position < size:
            stream.seek(position)
            length = int.from_bytes(stream.read(4))
            if not 0 < length <= 1 << 16:
                raise damaged(source.name, f"no block starts at byte {position:,}")
            position += 4 + length + _block_size(stream.read(length))
    if position > size:
        raise damaged(source.name, "its last block is incomplete")


def _block_size(header: bytes) -> int:
    """Field 3 of a block's header, a protocol buffer of whole numbers and strings."""
    position = 0
    while position < len(header):
        key, position = _varint(header, position)
        value, position = _varint(header, position)
        if key == 3 << 3:
            return value
        if key & 7 == 2:
            position += value
    return 0


def _varint(data: bytes, start: int) -> tuple[int, int]:
    """A number in groups of seven bits, and the position after it."""
    value = 0
    for count, byte in enumerate(data[start : start + 10]):
        value |= (byte & 127) << 7 * count
        if byte < 128:
            return value, start + count + 1
    return 0, len(data)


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

    parser.StartElementHandler = start
    try:
        with source.path.open("rb") as stream:
            parser.ParseFile(stream)
    except (expat.ExpatError, ValueError, LookupError) as error:
        raise damaged(source.name, error) from None
    if "error" in (remark := " ".join("".join(remarks).split())):
        raise InputError(
            f"{source.name}: The server stopped before the data was complete: {quoted(remark)}. "
            "Ask again for a smaller area, or with a longer timeout."
        )
    return deleted
