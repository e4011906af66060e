"""The columns that a reader has no use for, as a plan carries them."""

import contextlib
import re
from collections.abc import Iterable
from decimal import Decimal
from types import NoneType

import numpy as np

from hubsite.errors import InputError
from hubsite.inputs.tables.numbers import is_missing
from hubsite.inputs.tables.table import Table, without_formulas
from hubsite.inputs.tables.typed_cells import Stored, as_text, blank, text_cells
from hubsite.model.carried import Column, Words, free_headers
from hubsite.runtime.cells import Cells

# Leading zeros, a plus, spaces and over 15 digits are signs of a code, which must stay as typed.
_QUANTITY = re.compile(r"-?(0|[1-9]\d{0,14})([.,]\d+)*([eE][-+]\d+)?", re.ASCII)
_NUMBERS = int, float, Decimal, np.integer, np.floating
_LONGEST = 100_000  # bytes; Python's csv module reads little more, so a plan could not be checked


def further_columns(table: Table, chosen: Iterable[int]) -> dict[str, Column]:
    """By header. One without a header, or with a cell that no table could hold, is left out."""
    header = table.header or [""] * len(table.columns)
    found = [
        (" ".join(header[at].split()), column)
        for at in sorted(chosen)
        if 0 < len(header[at]) < 1000 and (column := _column(table, at)) is not None
    ]
    names = free_headers([name for name, _ in found], ())
    return {name: column for name, (_, column) in zip(names, found, strict=True)}


def texts_of(cells: Cells) -> Cells:
    """As the user wrote them."""
    values = cells.values if isinstance(cells, Stored) else np.empty(0)
    if values.dtype == object and set(map(type, values)) <= {str, NoneType}:
        cells = text_cells(np.where(values.astype(bool), values, "").tolist())
    return without_formulas(as_text(cells))


def _column(table: Table, at: int) -> Column | None:
    cells = table.columns[at]
    if isinstance(cells, Stored):
        numbers = _stored_numbers(cells, typed=table.labels is not None or bool(table.geometry))
    else:
        numbers = None if table.typed else _written_numbers(table, at)
    if numbers is not None:
        return numbers
    sizes = (cells := texts_of(cells)).sizes()
    if sizes.max() > _LONGEST:
        return None
    distinct = cells.distinct()
    return Column.coded(Words(cells.take(distinct.first).data), np.where(sizes, distinct.of, -1))


def _stored_numbers(cells: Stored, *, typed: bool) -> Column | None:
    """Unless it is `typed`, as a workbook is not, a float may stand for a whole number."""
    kinds = {cells.values.dtype.type}
    if cells.values.dtype == object:
        kinds = set(map(type, cells.values)) - {NoneType}
        if str in kinds and len(kinds) > 1:
            kinds = set(map(type, cells.values[~blank(cells)]))
    if kinds and kinds <= {bool, np.bool_}:
        return Column("flag", np.where(blank(cells), np.nan, cells.values.astype(bool)))
    if not kinds or bool in kinds or not all(issubclass(kind, _NUMBERS) for kind in kinds):
        return None
    values = cells.numbers()
    if all(issubclass(kind, int | np.integer) for kind in kinds):
        return None if (np.abs(values) >= 2**53).any() else Column("whole", values)
    if cells.values.dtype == np.float32:  # so that 0.1 does not become 0.10000000149
        values = cells.values.astype(str).astype(np.float64)
    whole = not typed and not (values % 1 > 0).any() and not (np.abs(values) >= 2**53).any()
    return Column("whole" if whole else "real", values)


def _written_numbers(table: Table, at: int) -> Column | None:
    cells = table.columns[at]
    if not all(_QUANTITY.fullmatch(cell) or is_missing(cell) for cell in cells[:20]):
        return None
    shapes = [cell for cell in cells.take(cells.shapes().first) if not is_missing(cell)]
    if shapes and all(map(_QUANTITY.fullmatch, shapes)):
        with contextlib.suppress(InputError):  # numbers in doubt stay text
            whole = all(shape.lstrip("-").isdigit() for shape in shapes)
            return Column("whole" if whole else "real", table.numbers(at, optional=True))
    return None
