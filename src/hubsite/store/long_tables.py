"""Rows of CSV by Arrow, quickly enough to save millions after Ctrl-C.

Arrays are made from buffers, as `pyarrow.array` would import pandas. Arrow's own CSV writer would
quote all text, and spell large and small numbers in another way than `cell`.
"""

from collections.abc import Sequence
from weakref import WeakKeyDictionary

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from hubsite.model.carried import Column, Words
from hubsite.model.tables import Columns, IdColumn
from hubsite.network.ids import Ids
from hubsite.runtime.arrays import Floats, Ints
from hubsite.runtime.workers import Workers
from hubsite.store.cell_text import cells, ordinary_numbers, quoted_cells

_ROWS_AT_ONCE = 65_536
_TEXT = pa.large_string()
_SPELLED: WeakKeyDictionary[Ids | Words, pa.Array] = WeakKeyDictionary()
_NO_YES = Words.of(cells([False, True]))


def row_blocks(table: Columns) -> list[bytes]:
    comma, end, nothing = _texts([",", "\r\n", ""])

    def block(start: int) -> bytes:
        columns = (_spelled(column[start : start + _ROWS_AT_ONCE]) for column in table.values())
        rows = pc.binary_join_element_wise(*columns, comma)
        _, ends, text = pc.binary_join_element_wise(rows, nothing, end).buffers()
        return bytes(text[: np.frombuffer(ends, np.int64)[len(rows)]])

    first, *others = range(0, max(map(len, table.values())), _ROWS_AT_ONCE)
    with Workers() as workers:  # the first block goes alone, as it also spells the ids
        return [block(first), *workers.map(block, others)]


def _spelled(column: Sequence[object] | Floats) -> pa.Array:
    if isinstance(column, IdColumn):
        if column.ids not in _SPELLED:
            _SPELLED[column.ids] = _spelled(column.ids.values)
        return _SPELLED[column.ids].take(_array(column.positions.astype(np.int64)))
    if isinstance(column, Column):
        if column.kind in ("real", "whole"):
            return _numbers(column.values)
        words = column.words if column.kind == "text" else _NO_YES
        if words not in _SPELLED:
            _SPELLED[words] = _texts(["", *quoted_cells(words.listed())])
        return _SPELLED[words].take(_array(column.codes + 1))
    if isinstance(column, np.ndarray):
        return _numbers(column.astype(np.float64))
    if isinstance(column, range) and max(abs(column.start), abs(column.stop)) < 2**62:
        return _array(np.arange(column.start, column.stop, column.step)).cast(_TEXT)
    return _texts(quoted_cells(column))


def _numbers(values: Floats) -> pa.Array:
    whole, fraction = ordinary_numbers(values)
    rest = ~(whole | fraction)
    kinds = [
        _array(values[whole].astype(np.int64)).cast(_TEXT),
        _array(values[fraction]).cast(_TEXT),
        _texts(cells(values[rest].tolist())),
    ]
    rows = np.concatenate([np.flatnonzero(kind) for kind in (whole, fraction, rest)])
    return pa.concat_arrays(kinds).take(_array(np.argsort(rows, kind="stable")))


def _array(values: Ints | Floats) -> pa.Array:
    kind = pa.from_numpy_dtype(values.dtype)
    return pa.Array.from_buffers(kind, len(values), [None, pa.py_buffer(values)])


def _texts(texts: list[str]) -> pa.Array:
    joined = "".join(texts)
    sizes = map(len, texts if joined.isascii() else map(str.encode, texts))
    ends = np.append(0, np.fromiter(sizes, np.int64, len(texts)).cumsum())
    buffers = [None, pa.py_buffer(ends), pa.py_buffer(joined.encode())]
    return pa.Array.from_buffers(_TEXT, len(texts), buffers)
