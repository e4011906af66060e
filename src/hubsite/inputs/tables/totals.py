"""The row of totals that people put under a table."""

import re
from dataclasses import replace

import numpy as np

from hubsite.inputs.tables.table import Table
from hubsite.runtime.arrays import Floats

_TOTAL = re.compile(
    r"((grand |overall )?total( \(?\w+\)?)?|totals|totale|totaal|sum|summe|suma|somme|gesamt"
    r"|insgesamt|all|итого|всего|合計|合计):?",
    re.IGNORECASE,
)


def says_total(cell: str) -> bool:
    return bool(_TOTAL.fullmatch(cell))


def adds_up(total: Floats, parts: Floats) -> bool:
    """Whether `total` is the sum of the rows of `parts`, up to the rounding of what is shown."""
    with np.errstate(over="ignore"):
        sums = np.where(np.isfinite(parts), parts, 0).sum(axis=0)
    return len(parts) > 1 and bool(np.allclose(np.where(np.isfinite(total), total, 0), sums, 2e-3))


def without_total(table: Table, amounts: Floats) -> tuple[Table, Floats]:
    """Drop a last or first row that is called a total and is one: a place may have that name."""
    if table.geometry is not None:
        return table, amounts
    for row in (len(amounts) - 1, 0):
        if not adds_up(amounts[row], np.delete(amounts, row)):
            continue
        # In census tables, a column such as the sex may say "Total" in every row.
        ends = (column.take(np.array([row, len(amounts) - 1 - row])) for column in table.columns)
        if any(says_total(here) and here != there for here, there in ends):
            rest = np.delete(np.arange(len(amounts)), row)
            note = f"{table.name}: skipped the total on {table.where(row)}."
            return replace(table.take(rest), notes=(*table.notes, note)), amounts[rest]
    return table, amounts
