"""The blocks of a PBF file: finding them, and unpacking them within the limits."""

import zlib
from collections.abc import Iterator
from contextlib import suppress
from typing import BinaryIO, NamedTuple

from hubsite.inputs.files.varints import varint
from hubsite.inputs.networks.osm.files import Source
from hubsite.inputs.networks.osm.protobuf import MalformedError
from hubsite.runtime import limits

_LONGEST_HEADER, _LONGEST_BLOCK = 1 << 16, 1 << 25  # as the format lays down
_DECODED = 10  # the bytes that are made of one in a block, which holds only differences
_BATCH_BYTES = 1 << 21
_WAY_OUT = "If it is really that large, convert it with `osmium cat -f pbf,pbf_compression=none`."
# Field numbers in the format's protocol buffers.
_KIND, _BLOCK_SIZE = 1, 3
_UNCOMPRESSED, _UNPACKED_SIZE, _ZLIB, _LZ4 = 1, 2, 3, 6


class Block(NamedTuple):
    start: int  # in the file
    content: bytes


def all_blocks(source: Source) -> Iterator[Block]:
    """Those after the header. They must fill the file."""
    end, unpacked = source.path.stat().st_size, 0
    with source.path.open("rb") as stream:
        while stream.tell() < end:
            block = _next_block(stream, end)
            unpacked += _DECODED * len(block.content)
            packed = source.file_size * stream.tell() // end
            limits.check_expansion(source.name, packed, unpacked, _WAY_OUT)
            if block.start:
                yield block


def blocks_at(source: Source, starts: list[int]) -> Iterator[Block]:
    end = source.path.stat().st_size
    with source.path.open("rb") as stream:
        for start in starts:
            stream.seek(start)
            yield _next_block(stream, end)


def batched(blocks: Iterator[Block]) -> Iterator[list[Block]]:
    """A file that is not sorted may have a block for each object."""
    batch, size = [], 0
    for block in blocks:
        batch.append(block)
        if (size := size + len(block.content) + 100) > _BATCH_BYTES:
            yield batch
            batch, size = [], 0
    if batch:
        yield batch


def _next_block(stream: BinaryIO, end: int) -> Block:
    start, length = stream.tell(), int.from_bytes(stream.read(4))
    if not 0 < length <= _LONGEST_HEADER:
        raise MalformedError(f"no block starts at byte {start:,}")
    header, block = _fields(stream.read(length)), f"the block at byte {start:,}"
    size = header.get(_BLOCK_SIZE)
    if not isinstance(size, int) or start + 4 + length + size > end:
        raise MalformedError(f"{block} is incomplete")
    if header.get(_KIND) != (b"OSMData" if start else b"OSMHeader"):
        raise MalformedError(f"{block} is of the wrong kind")
    fields = _fields(stream.read(_within_limit(size, block)))
    content = _unpacked(fields, _within_limit(fields.get(_UNPACKED_SIZE, 0), block))
    if content is None:
        raise MalformedError(f"{block} cannot be unpacked with zlib or LZ4")
    return Block(start, content)


def _within_limit(size: int | bytes, block: str) -> int:
    if not isinstance(size, int) or size > _LONGEST_BLOCK:
        most = limits.size_text(_LONGEST_BLOCK)
        raise MalformedError(f"{block} is over the format's limit of {most}")
    return size


def _unpacked(fields: dict[int, int | bytes], size: int) -> bytes | None:
    if isinstance(content := fields.get(_UNCOMPRESSED), bytes):
        return content
    with suppress(zlib.error, OSError):
        if isinstance(packed := fields.get(_ZLIB), bytes):
            stream = zlib.decompressobj()
            content = stream.decompress(packed, size + 1)
            return content if stream.eof and len(content) == size else None
        if isinstance(packed := fields.get(_LZ4), bytes) and size:
            import pyarrow

            # Arrow pads content that is too short, so only a failure here shows that it is not.
            with suppress(OSError):
                pyarrow.decompress(packed, size - 1, "lz4_raw")
                return None
            return bytes(pyarrow.decompress(packed, size, "lz4_raw", asbytes=True))
    return None


def _fields(message: bytes) -> dict[int, int | bytes]:
    """Of the small protocol buffers around a block, which hold whole numbers and strings."""
    fields, position = dict[int, int | bytes](), 0
    while position < len(message):
        key, position = varint(message, position)
        value, position = varint(message, position)
        fields[key >> 3] = message[position : position + value] if key & 7 == 2 else value
        position += value if key & 7 == 2 else 0
    return fields
