"""What a Parquet file unpacks to, found before Arrow makes room for it."""

from collections.abc import Iterator
from typing import Any

from hubsite.inputs.files.varints import varint

CELL_BYTES = 8
# In Thrift's compact form: two fields of a page's header, and the types that such a header has.
_UNPACKED_SIZE, _PACKED_SIZE = 2, 3
_FLAGS, _NUMBERS, _BINARY, _STRUCT = (1, 2), (4, 5, 6), 8, 12


def declared_size(metadata: Any) -> int:
    """The bytes of all cells, however few a run of equal values takes in the file."""
    widths = [max(column.length or 0, CELL_BYTES) for column in metadata.schema]
    size = sum(
        max(group.num_rows, group.column(at).num_values, 0) * width
        for group in _groups(metadata)
        for at, width in enumerate(widths)
    )
    return int(max(size, metadata.num_rows * max(sum(widths), CELL_BYTES)))


def size_of_pages(metadata: Any, raw: bytes) -> int:
    """By the header of each page, which Arrow believes whatever the file's summary says."""
    size = 0
    for group in _groups(metadata):
        for chunk in map(group.column, range(group.num_columns)):
            starts = chunk.data_page_offset, chunk.dictionary_page_offset
            at = min((start for start in starts if start and start > 0), default=len(raw))
            end = min(at + chunk.total_compressed_size, len(raw))
            while at < end:
                header, at = _struct(raw, at)
                size += header.get(_UNPACKED_SIZE, 0)
                at += header.get(_PACKED_SIZE, 0)
    return size


def _groups(metadata: Any) -> Iterator[Any]:
    return map(metadata.row_group, range(metadata.num_row_groups))


def _struct(raw: bytes, at: int, depth: int = 0) -> tuple[dict[int, int], int]:
    """The magnitudes of a structure's numbers by field, and the position after it."""
    numbers, field = {}, 0
    while at < len(raw) and raw[at]:
        step, kind, at = raw[at] >> 4, raw[at] & 15, at + 1
        field += step
        if not step:
            field, at = varint(raw, at)
            field >>= 1  # the lowest bit of a number is its sign
        if kind in _NUMBERS:
            value, at = varint(raw, at)
            numbers[field] = value >> 1
        elif kind == _BINARY:
            at = sum(varint(raw, at))
        elif kind == _STRUCT and depth < 8:
            at = _struct(raw, at, depth + 1)[1]
        elif kind not in _FLAGS:
            raise ValueError("not the header of a page")
    return numbers, at + 1
