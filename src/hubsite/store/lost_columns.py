"""The user's columns and groups, read back from the tables of a plan whose problem is lost."""

import contextlib
import csv

import numpy as np

from hubsite.model.carried import Carried, Column, Words
from hubsite.model.groups import Groups, groups_named
from hubsite.model.settings import Settings
from hubsite.store.cell_text import cell, unguarded
from hubsite.store.plan_writer import ASSIGNMENT
from hubsite.store.saved_plan import SavedPlan


def split_table(plan: SavedPlan, table: str) -> tuple[list[str], Carried]:
    """The headers of hubsite's own columns, and the others. These follow, but for the shares."""
    header = []
    with contextlib.suppress(csv.Error):
        header = next(csv.reader([",".join(plan.header(table))]))
    if table == ASSIGNMENT:
        last = {"cost", "snap_distance", *["detour"] * ("share" in header)}
    else:
        last = {"max_distance", "snap_distance", "toll", "change"}
    count = max((at + 1 for at, name in enumerate(header) if name in last), default=len(header))
    further = [name for name in header[count:] if (table, name) != (ASSIGNMENT, "share")]
    cells = plan.columns(table, *further) if further else []
    columns = dict(zip(map(unguarded, further), map(_column, cells), strict=True))
    return [name for name in header if name not in further], Carried(columns)


def groups_among(
    carried: Carried, settings: Settings, plan: SavedPlan
) -> tuple[Carried, Groups | None]:
    """The other columns, and the groups, which are the first."""
    grouped = settings.group_column is not None or "groups" in plan.inputs.values
    if not (grouped and carried.columns):
        return carried, None
    (header, column), *others = carried.columns.items()
    column = column.as_text()
    words = [*column.words.listed(), ""] if (column.codes < 0).any() else column.words.listed()
    return Carried(dict(others)), groups_named(header, words, column.codes)


def _column(cells: list[str]) -> Column:
    """Numbers, if that is how they would be written."""
    code = {text: at for at, text in enumerate(dict.fromkeys(filter(None, cells)))}
    codes = np.array([code.get(text, -1) for text in cells], np.int64)
    with contextlib.suppress(ValueError):
        numbers = np.array([*map(float, code), np.nan])
        if code and list(map(cell, numbers[:-1].tolist())) == list(code):
            whole = not ((numbers % 1 > 0) | (np.abs(numbers) >= 2**53)).any()
            return Column("whole" if whole else "real", numbers[codes])
    return Column.coded(Words.of(unguarded(text).replace("\0", " ") for text in code), codes)
