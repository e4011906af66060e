"""Writing tables as CSV, quickly enough to save millions of rows after Ctrl-C."""

import codecs
import contextlib
import math
import re
from collections.abc import Iterator, Sequence
from types import NoneType
from typing import Any, TypeAlias
from weakref import WeakKeyDictionary

import numpy as np

from hubsite.inputs.tables.cells import END, Cells
from hubsite.inputs.tables.decimals import spelled
from hubsite.network.ids import Ids
from hubsite.runtime.arrays import Floats, Ints
from hubsite.runtime.workers import Workers

Columns: TypeAlias = dict[str, Sequence[Any] | Floats]

_FORMULA = re.compile(r"'*\s*[=+\-@]|'*[\t\r]")
_NEGATIVE_NUMBER = re.compile(r"-\d+(\.\d+)?")
_FORMULA_START = re.compile(r"\0['\s=+\-@]")  # among cells that each follow a \0
_ROWS_AT_ONCE = 65_536
_WORTH_ARROW = 60_000  # fractions in a block; it takes a while to import
_SPELLED: WeakKeyDictionary[Ids, Cells] = WeakKeyDictionary()


class IdColumn(Sequence[Any]):
    """The ids at some positions. They are spelled once, for all tables and checkpoints."""

    def __init__(self, ids: Ids, positions: Ints) -> None:
        self.ids, self.positions = ids, positions

    def __len__(self) -> int:
        return len(self.positions)

    def __getitem__(self, at: Any) -> Any:
        if isinstance(at, slice):
            return IdColumn(self.ids, self.positions[at])
        return self.ids.values[int(self.positions[at])]

    def __iter__(self) -> Iterator[Any]:
        return iter(self.ids.take(self.positions))

    def spelled(self) -> Cells:
        if self.ids not in _SPELLED:
            _SPELLED[self.ids] = _packed(self.ids.values)
        return _SPELLED[self.ids].take(self.positions)


def cell(value: object) -> str:
    """A value as CSV text that loses nothing, and that no spreadsheet runs as a formula.

    Text that could be taken for a formula gets one more leading apostrophe, so two different ids
    never give the same cell.
    """
    if isinstance(value, float):
        return repr(value).removesuffix(".0") if math.isfinite(value) else ""
    if isinstance(value, bool):
        return "yes" if value else "no"
    text = "" if value is None else str(value)
    return f"'{text}" if _FORMULA.match(text) and not _NEGATIVE_NUMBER.fullmatch(text) else text


def cells(values: Sequence[Any]) -> list[str]:
    """`cell` for each value, with no Python step per value for ordinary ids."""
    kinds = set(map(type, values))
    if kinds <= {int, str, NoneType}:
        texts = list(map(str, map({None: ""}.get, values, values) if NoneType in kinds else values))
        if str not in kinds or not _FORMULA_START.search("\0" + "\0".join(texts)):
            return texts
    return list(map(cell, values))


def csv_bytes(table: Columns, *, for_people: bool) -> bytes:
    def block(start: int) -> bytes:
        part = slice(start, start + _ROWS_AT_ONCE)
        return _lines([_packed(column[part]) for column in table.values()])

    starts = range(0, max(map(len, table.values())), _ROWS_AT_ONCE)
    # The first block goes alone, as it also spells the ids and loads the kernels.
    blocks = [",".join(table).encode() + b"\r\n", *map(block, starts[:1])]
    with Workers() as workers:
        blocks += workers.map(block, starts[1:])
    # Without a byte-order mark, Excel reads other alphabets in the local code page.
    marked = for_people and not all(map(bytes.isascii, blocks))
    return b"".join([codecs.BOM_UTF8, *blocks] if marked else blocks)


def _lines(columns: list[Cells]) -> bytes:
    # A separator replaces the end of each cell. An empty column makes room for the line feed.
    rows = len(columns[0])
    packed = Cells.by_row([*columns, Cells.packed(np.zeros(rows, np.uint8))])
    packed.data[packed.bounds[1:].reshape(rows, -1) - 1] = list(b"," * (len(columns) - 1) + b"\r\n")
    return packed.data.tobytes()


def _packed(column: Sequence[Any] | Floats) -> Cells:
    if isinstance(column, IdColumn):
        return column.spelled()
    if isinstance(column, np.ndarray):
        return _packed_numbers(column)
    if set(map(type, column)) == {int}:
        with contextlib.suppress(OverflowError):
            return spelled(np.array(column, np.int64))
    return Cells.of(_quoted(cells(column)))


def _packed_numbers(values: Floats) -> Cells:
    # From 1e16 on, `cell` writes an exponent.
    whole = (values == np.floor(values)) & (values < 1e16) & ~np.signbit(values)
    fraction = (np.abs(values) >= 1e-4) & (np.abs(values) < 1e10) & (values != np.floor(values))
    rest = ~(whole | fraction)
    kinds = (
        spelled(values[whole].astype(np.int64))
        + _fractions(values[fraction].astype(np.float64))
        + Cells.of(map(cell, values[rest].tolist()))
    )
    rows = np.concatenate([np.flatnonzero(kind) for kind in (whole, fraction, rest)])
    return kinds.take(np.argsort(rows, kind="stable"))


def _fractions(values: Floats) -> Cells:
    """From 1e-4 to 1e10, Arrow writes the same shortest digits as `repr`, and much faster."""
    if len(values) < _WORTH_ARROW:
        return Cells.of(map(repr, values.tolist()))
    import pyarrow as pa
    import pyarrow.compute as pc

    numbers = pa.Array.from_buffers(pa.float64(), len(values), [None, pa.py_buffer(values)])
    _, ends, digits = pc.cast(numbers, pa.string()).buffers()
    ends = np.frombuffer(ends, np.int32, len(values) + 1)[1:]
    return Cells.packed(np.insert(np.frombuffer(digits, np.uint8, ends[-1]), ends, ord(END)))


def _quoted(texts: list[str]) -> list[str]:
    if not _needs_quotes("".join(texts)):
        return texts
    return ['"' + text.replace('"', '""') + '"' if _needs_quotes(text) else text for text in texts]


def _needs_quotes(text: str) -> bool:
    return "," in text or '"' in text or "\r" in text or "\n" in text
