"""Flat arrays and one JSON object in a file that is mapped into memory, and never unpickled.

After the `_HEAD` come the JSON, the arrays at aligned places, and a CRC-32 of each block of all
that. The signature and the format number keep their places in every format.
"""

import json
import mmap
import os
import struct
import zlib
from collections.abc import Iterator, Mapping
from pathlib import Path

import numpy as np

from hubsite.model.settings import PREPARED_SIGNATURE
from hubsite.runtime.workers import Workers
from hubsite.store.saved_arrays import Archive, Arrays, Numbers
from hubsite.store.saved_fields import Fields, damaged, refuse_newer

_HEAD = struct.Struct("<12sIQQ")  # the signature, the format, and the ends of the JSON and arrays
_KINDS = ("|u1", "<u4", "<i8", "<f8")
_ALIGNMENT, _BLOCK = 64, 1 << 22


def file_pieces(
    format: int, about: Mapping[str, object], arrays: Arrays
) -> Iterator[bytes | memoryview]:
    """Arrays that are None are left out. The same contents give the same bytes."""
    flat = {name: _flat(array) for name, array in arrays.items() if array is not None}
    listed = {name: {"kind": one.dtype.str, "size": one.size} for name, one in flat.items()}
    text = json.dumps({**about, "arrays": listed}).encode()
    pieces, end = [memoryview(text)], _HEAD.size + len(text)
    for array in flat.values():
        pieces += memoryview(bytes(-end % _ALIGNMENT)), array.view(np.uint8).data
        end += -end % _ALIGNMENT + array.nbytes
    head = _HEAD.pack(PREPARED_SIGNATURE, format, _HEAD.size + len(text), end)
    checksums, done = np.zeros(-(-end // _BLOCK), "<u4"), 0
    for rest in memoryview(head), *pieces:
        while rest:
            block, used = divmod(done, _BLOCK)
            piece, rest = rest[: _BLOCK - used], rest[_BLOCK - used :]
            checksums[block] = zlib.crc32(piece, int(checksums[block]))
            done += len(piece)
            yield piece
    yield checksums.tobytes()


def _flat(array: Numbers) -> Numbers:
    kinds = (kind for kind in _KINDS if np.can_cast(array.dtype, kind))
    return np.ascontiguousarray(array, "<f8" if array.dtype.kind == "f" else next(kinds)).ravel()


def open_mapped(path: Path, format: int) -> Archive:
    """Its arrays are copied on writing: to Numba, read-only ones would be of another type."""
    with path.open("rb") as stream:
        head, size = stream.read(_HEAD.size), os.fstat(stream.fileno()).st_size
        if len(head) < _HEAD.size:
            raise damaged(path, "it is cut short")
        signature, version, text_end, end = _HEAD.unpack(head)
        if signature != PREPARED_SIGNATURE:
            raise damaged(path, "it does not begin as a prepared network does")
        refuse_newer(path, version, format)
        if size != (whole := end + 4 * -(-end // _BLOCK)):
            raise damaged(path, f"it has {size:,} bytes, and should have {whole:,}")
        content = memoryview(mmap.mmap(stream.fileno(), size, access=mmap.ACCESS_COPY))
    blocks = [content[start : min(start + _BLOCK, end)] for start in range(0, end, _BLOCK)]
    with Workers() as workers:
        if workers.map(zlib.crc32, blocks) != np.frombuffer(content[end:], "<u4").tolist():
            raise damaged(path, "it does not match its checksums")
    about = Fields.parsed(path, bytes(content[_HEAD.size : text_end]), versioned=False)
    if version != format:
        raise about.invalid("format")
    return Archive(about, dict(_arrays(about.section("arrays"), content[:end], text_end)))


def _arrays(listed: Fields, content: memoryview, start: int) -> Iterator[tuple[str, Numbers]]:
    for name in listed.values:
        entry, start = listed.section(name), start + -start % _ALIGNMENT
        kind, size = np.dtype(entry.one_of("kind", _KINDS)), entry.take("size", int)
        if not start <= (stop := start + size * kind.itemsize) <= len(content):
            raise listed.invalid(name)
        yield name, np.frombuffer(content[start:stop], kind)
        start = stop
