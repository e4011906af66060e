"""Demand and candidate tables, which name nodes by id."""

from dataclasses import dataclass

import numpy as np

from hubsite.arrays import Floats
from hubsite.errors import counted
from hubsite.io.cells import Cells
from hubsite.io.columns import Columns
from hubsite.io.roles import COORDINATES, DEMAND, ID, NAME, OPENING_COST, REQUIRED, ROW_NUMBER
from hubsite.io.table import YES_NO, read_table
from hubsite.io.text import FilePath, quoted

_OPTION = "--demand-column"


@dataclass(frozen=True)
class DemandTable:
    """One entry per row, so an id may repeat."""

    ids: Cells
    weights: Floats
    notes: tuple[str, ...]


@dataclass(frozen=True)
class CandidateTable:
    """One entry per distinct id."""

    ids: Cells
    opening_costs: Floats | None
    required: list[str]
    names: list[str] | None
    notes: tuple[str, ...]


def read_demand(path: FilePath, *, column: str | None = None) -> DemandTable:
    """Read ids and their demand from the `column` named, or from the one that fits.

    A table of ids alone gives each row a demand of 1.
    """
    table = read_table(path, (ID, DEMAND, NAME, *COORDINATES), column)
    columns = Columns(table)
    demand = None if column is None else columns.named(column, DEMAND, _OPTION)
    if table.header is None:
        if len(table.columns) > 2:
            raise table.error(
                f"The table has {len(table.columns)} columns and no known header. Add a first "
                "line that names them, with 'id' and 'demand' among the names."
            )
        node = columns.take(0, ID)
        demand = columns.take(1, DEMAND) if len(table.columns) == 2 else None
    else:
        node = columns.node_id((DEMAND, *COORDINATES))
        demand = columns.amount(DEMAND, _OPTION) if demand is None else demand
        # An unknown column may be the demand, in a form that does not read as numbers.
        if demand is None and columns.left(besides=(NAME, ROW_NUMBER, *COORDINATES)):
            raise columns.missing(DEMAND, _OPTION)
    ids = table.ids(node)
    if demand is None:
        return DemandTable(ids, np.ones(len(ids)), columns.notes("each row has a demand of 1"))
    return DemandTable(ids, table.amounts(demand, "demand"), columns.notes())


def read_candidates(path: FilePath) -> CandidateTable:
    """Read the ids where a site may open, with any opening costs, required flags and names."""
    table = read_table(path, (ID, OPENING_COST, REQUIRED, NAME, *COORDINATES))
    columns = Columns(table)
    if table.header is not None:
        node = columns.node_id((OPENING_COST, REQUIRED, *COORDINATES))
    elif len(table.columns) == 1:
        node = columns.take(0, ID)
    else:
        raise table.error(
            f"The table has {len(table.columns)} columns and no known header. Add a first "
            "line: 'id' if each line is one id, or else names such as id,opening_cost,required."
        )
    cost, flag, name = (columns.find(role) for role in (OPENING_COST, REQUIRED, NAME))
    ids = table.ids(node)
    costs = np.zeros(len(ids)) if cost is None else table.amounts(cost, "opening cost")
    flags = np.zeros(len(ids), np.int64)
    if flag is not None:
        flags = table.choices(flag, {**YES_NO, "x": 1}, "yes or no")

    candidates = ids.distinct()
    rows, earlier = candidates.first, candidates.first[candidates.of]
    if len(clashes := np.flatnonzero((costs != costs[earlier]) | (flags != flags[earlier]))):
        row = int(clashes[0])
        raise table.error(
            f"{quoted(ids[row])} is on line {table.lines[earlier[row]]} too, with another "
            "opening cost or required flag. Remove one of the rows.",
            row,
            node,
        )
    repeats = len(ids) - len(rows)
    return CandidateTable(
        ids=ids.take(rows),
        opening_costs=None if cost is None else costs[rows],
        required=list(ids.take(rows[flags[rows] != 0])),
        names=None if name is None else list(table.columns[name].take(rows)),
        notes=columns.notes(*([f"skipped {counted(repeats, 'repeated id')}"] if repeats else [])),
    )
