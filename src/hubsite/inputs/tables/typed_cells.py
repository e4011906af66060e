"""Columns whose source knows what each cell is: a workbook, Parquet or a data frame."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from decimal import Decimal
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hubsite.inputs.files.text import without_invisibles
from hubsite.inputs.tables.decimals import spelled
from hubsite.runtime.arrays import Flags, Floats, Ints
from hubsite.runtime.cells import END, Bytes, Cells

# A spreadsheet keeps 15 digits, and a float barely more.
_EXACT_BELOW = 1e15
_NUMBERS = (float, int, np.floating, np.integer, Decimal)


@dataclass(frozen=True)
class Unusable:
    """A cell that is neither an id nor a number, whatever its text looks like."""

    text: str
    why: str  # ends a sentence that starts with the text

    def __str__(self) -> str:
        return self.text


class Stored(Cells):
    """Cells that keep their values, and are spelled only if their text is asked for."""

    def __init__(self, values: NDArray[Any]) -> None:
        self.values = values

    @classmethod
    def of_values(cls, values: Iterable[object]) -> "Stored":
        return cls(np.fromiter(values, object))

    @cached_property
    def text(self) -> Cells:
        values, kind, limit = self.values, self.values.dtype.kind, _EXACT_BELOW
        if kind == "f":
            limit = min(limit, 2.0 ** (np.finfo(values.dtype).nmant + 1))
        if kind == "i" or (kind == "f" and _are_whole(values, limit)):
            return spelled(values.astype(np.int64))
        return text_cells(spelling(value, limit) for value in values.tolist())

    @cached_property
    def data(self) -> Bytes:  # type: ignore[override]
        return self.text.data

    @cached_property
    def bounds(self) -> Ints:  # type: ignore[override]
        return self.text.bounds

    def __len__(self) -> int:
        return len(self.values)

    def take(self, rows: Ints) -> "Stored":
        return Stored(self.values[rows])

    def numbers(self) -> Floats:
        """The cells that are stored as numbers, and NaN for the others."""
        if self.values.dtype.kind in "iuf":
            return self.values.astype(np.float64)
        return np.fromiter(map(_number, self.values.tolist()), np.float64, len(self))

    def unusable(self) -> list[tuple[int, Unusable]]:
        if self.values.dtype != object or Unusable not in set(map(type, self.values)):
            return []
        return [(row, cell) for row, cell in enumerate(self.values) if isinstance(cell, Unusable)]


def blank(cells: Cells) -> Flags:
    if isinstance(cells, Stored) and cells.values.dtype.kind in "iuf":
        return np.isnan(cells.numbers())
    return np.asarray(cells.sizes() == 0)


def as_text(cells: Cells) -> Cells:
    return cells.text if isinstance(cells, Stored) else cells


def typed_text(cells: Cells) -> Cells:
    """The cells that someone typed as text. Only they say anything about decimal marks."""
    if isinstance(cells, Stored):
        return cells.take(np.flatnonzero(np.isnan(cells.numbers()))).text
    return cells


def text_cells(texts: Iterable[str]) -> Cells:
    """Cells as clean as those of a text file."""
    listed = list(texts)
    if not (whole := "".join(listed)).isascii() or END in whole:
        listed = [without_invisibles(text).replace(END, " ") for text in listed]
    data = bytearray(END.join([*map(str.strip, listed), ""]), "utf-8", "replace")
    return Cells.packed(np.frombuffer(data, np.uint8))


def spelling(value: object, exact_below: float = _EXACT_BELOW) -> str:
    """A value as a clean file would hold it. A float too long to be exact shows its exponent."""
    if isinstance(value, str):
        return value
    if not isinstance(value, float | np.floating):
        return "" if value is None else str(value)
    number = float(value)
    if math.isnan(number):
        return ""
    if exact_below <= abs(number) < math.inf:
        return np.format_float_scientific(number, trim="-").upper()
    return str(int(number)) if number.is_integer() else repr(number)


def _are_whole(values: Floats, limit: float) -> bool:
    return bool(((values == np.floor(values)) & (np.abs(values) < limit)).all())


def _number(value: object) -> float:
    if isinstance(value, bool) or not isinstance(value, _NUMBERS):
        return math.nan
    try:
        return float(value)
    except (OverflowError, ValueError):  # its text is then read, and found wanting
        return math.nan
