"""Damage to a PBF file that osmium does not report."""

from collections.abc import Iterator

from hubsite.io.osm.files import Source, damaged

_LONGEST_HEADER = 1 << 16
# Field numbers in the format's protocol buffers.
_BLOCK_SIZE, _UNCOMPRESSED, _STRING_TABLE, _STRING = 3, 1, 1, 1


def check_blocks(source: Source) -> None:
    """The blocks must fill the file: osmium takes a cut or zeroed block length for the end."""
    end = source.path.stat().st_size
    with source.path.open("rb") as stream:
        while (start := stream.tell()) < end:
            length = int.from_bytes(stream.read(4))
            if not 0 < length <= _LONGEST_HEADER:
                raise damaged(source.name, f"no block starts at byte {start:,}")
            size = dict(_fields(stream.read(length))).get(_BLOCK_SIZE)
            if not isinstance(size, int) or start + 4 + length + size > end:
                raise damaged(source.name, f"the block at byte {start:,} is incomplete")
            block = stream.read(size)
            if start and _has_broken_string(block):
                raise damaged(source.name, f"the block at byte {start:,} has a zero in its text")


def _has_broken_string(block: bytes) -> bool:
    """A zero byte in a tag crashes osmium, and only compressed blocks have a checksum."""
    return any(
        b"\0" in string
        for content in _parts(block, _UNCOMPRESSED)
        for table in _parts(content, _STRING_TABLE)
        for string in _parts(table, _STRING)
    )


def _parts(message: bytes, field: int) -> Iterator[bytes]:
    return (value for key, value in _fields(message) if key == field and isinstance(value, bytes))


def _fields(message: bytes) -> Iterator[tuple[int, int | bytes]]:
    """The numbered fields of a protocol buffer that holds whole numbers and strings."""
    position = 0
    while position < len(message):
        key, position = _varint(message, position)
        value, position = _varint(message, position)
        if key & 7 == 2:
            yield key >> 3, message[position : position + value]
            position += value
        else:
            yield key >> 3, value


def _varint(data: bytes, start: int) -> tuple[int, int]:
    """A number in groups of seven bits, and the position after it."""
    value = 0
    for count, byte in enumerate(data[start : start + 10]):
        value |= (byte & 127) << 7 * count
        if byte < 128:
            return value, start + count + 1
    return 0, len(data)
