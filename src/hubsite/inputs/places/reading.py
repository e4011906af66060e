"""Demand and candidate tables, whose rows are nodes by id or places by coordinates."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from hubsite.errors import InputError, counted
from hubsite.inputs.files.text import quoted
from hubsite.inputs.places import doubts
from hubsite.inputs.places.whereabouts import Places, Whereabouts
from hubsite.inputs.tables.columns import Columns
from hubsite.inputs.tables.edge_roles import SOURCE, TARGET
from hubsite.inputs.tables.groups import group_column
from hubsite.inputs.tables.request import Kind, Request
from hubsite.inputs.tables.roles import (
    ATTRACTION,
    ATTRIBUTE,
    CAPACITY,
    COORDINATES,
    DEMAND,
    DESCRIPTION,
    EXISTING,
    GROUP,
    ID,
    LOAD,
    LON,
    MIN_LOAD,
    NAME,
    OPENING_COST,
    REQUIRED,
    ROW_NUMBER,
    Role,
    X,
)
from hubsite.inputs.tables.sources import Source, open_table
from hubsite.inputs.tables.table import Table
from hubsite.inputs.tables.totals import without_total
from hubsite.inputs.tables.typed_cells import Stored, blank
from hubsite.runtime import limits
from hubsite.runtime.arrays import Floats, Ints
from hubsite.runtime.cells import Cells

DEMAND_OPTION = "--demand-column (demand_column= in Python)"

_DEMAND = Kind(
    "demand",
    (ID, DEMAND, NAME, *COORDINATES),
    lambda has: has(DEMAND) and not (has(SOURCE) and has(TARGET)),
    (DEMAND, DEMAND_OPTION),
)
_CANDIDATES = Kind(
    "candidates",
    (ID, OPENING_COST, REQUIRED, NAME, *COORDINATES),
    lambda has: (
        (has(ID) or has(LON) or has(X))
        and not (has(SOURCE) and has(TARGET))
        and (has(OPENING_COST) or has(REQUIRED) or not has(DEMAND))
    ),
    (ATTRACTION, "--attraction (attraction= in Python)"),
)
_EXISTING = replace(_CANDIDATES, name="existing")


@dataclass(frozen=True, kw_only=True)
class DemandTable(Places):
    """One entry per row, so an id may repeat."""

    weights: Floats
    loads: Floats | None = None
    groups: Cells | None = None
    group_header: str = ""


@dataclass(frozen=True, kw_only=True)
class CandidateTable(Places):
    """One entry per distinct id and point."""

    opening_costs: Floats | None
    attractions: Floats | None
    capacities: Floats | None
    min_loads: Floats | None
    required: Ints  # 1 or 0
    existing: Ints | None  # the same, if a column marks today's sites
    named: tuple[Role, ...]  # of those two, the ones whose column the user has named
    doubts: tuple[str, ...]  # warnings that hold only if these are a problem's candidates


def open_places(source: Source, layer: str | None) -> Table:
    """Before any column is chosen."""
    return open_table(source, Request(_DEMAND, layer=layer))


@limits.within_memory("The demand table")
def read_demand(
    source: Source,
    *,
    column: str | None = None,
    columns: Mapping[str, str] | None = None,
    layer: str | None = None,
    load: str | None = None,
    unweighted: bool = False,
    group: str | None = None,
) -> DemandTable:
    """Read places and their demand from the `column` named, or from the one that fits.

    A table of places alone gives each row a demand of 1, as does `unweighted`.
    """
    if unweighted and column is not None:
        raise InputError(f"Give {DEMAND_OPTION} or {doubts.UNWEIGHTED}, not both.")
    request = Request(_DEMAND, columns, layer, column, {LOAD: load})
    chosen = Columns(open_table(source, request.hinted({GROUP: group})), request)
    table = chosen.table
    if table.header is None and len(table.columns) > 2:
        raise table.error(
            f"The table has {len(table.columns)} columns and no known header. Add a first "
            "line that names them, with 'id' and 'demand' among the names."
        )
    where, remarks = Whereabouts(chosen, (DEMAND,)), list[str]()
    at = group_column(chosen, group)
    if unweighted:
        demand = None
    elif table.header is None:
        demand = chosen.take(1, DEMAND) if len(table.columns) == 2 else None
    elif (demand := chosen.find(DEMAND)) is None:
        demand = chosen.named(LOAD)
        if demand is not None and chosen.fits(demand, DEMAND):
            remarks.append("the load is the demand too")
        else:
            demand = _guess_demand(chosen, where)
    found = _amounts(chosen, {DEMAND: demand, LOAD: chosen.named(LOAD)})
    if demand is None:
        found[DEMAND] = np.ones(len(chosen.table.lines))
        remarks.append("each row has a demand of 1")
    places = where.read(*remarks, carrying=(NAME,))
    warned = doubts.of_demand(chosen, demand, found[DEMAND], where.keys, placed=places.in_columns)
    places = replace(places, notes=places.notes + warned)
    return DemandTable(
        **vars(places),
        weights=found[DEMAND],
        loads=found.get(LOAD),
        groups=None if at is None else chosen.table.columns[at],
        group_header="" if at is None else chosen.header[at],
    )


@limits.within_memory("The candidate table")
def read_candidates(
    source: Source,
    *,
    columns: Mapping[str, str] | None = None,
    layer: str | None = None,
    attraction: str | None = None,
    capacity: str | None = None,
    min_load: str | None = None,
    merging: bool = True,
    priced: bool = False,
    marked: bool = False,
    today: bool = False,
    optional: Mapping[Role, str | None] | None = None,
) -> CandidateTable:
    """Read the places where a site may open, with any opening costs, required flags and names.

    `attraction`, `capacity` and `min_load` name columns. Without `merging`, rows of one place stay
    apart. They are `priced` if the opening costs come from elsewhere. A column may have
    `marked` today's sites. A table of `today` lists those. The `optional` headers may be meant
    for another table, so they count only if this one has them.
    """
    asked = {CAPACITY: capacity, MIN_LOAD: min_load}
    request = Request(_EXISTING if today else _CANDIDATES, columns, layer, attraction, asked)
    table = open_table(source, request.hinted(optional or {}))
    chosen = Columns(table, request.widened(optional or {}, table.header or []))
    if table.header is None and len(table.columns) > 1:
        raise table.error(
            f"The table has {len(table.columns)} columns and no known header. Add a first "
            "line: 'id' if each line is one id, or else names such as id,opening_cost,required."
        )
    chosen.hide(_beyond_a_plan(chosen))
    where = Whereabouts(chosen, (OPENING_COST, REQUIRED))
    mark = chosen.find(EXISTING) if marked or today else chosen.named(EXISTING)
    cost, flag = None if today else chosen.find(OPENING_COST), chosen.find(REQUIRED)
    named = {role: chosen.named(role) for role in (CAPACITY, MIN_LOAD, ATTRACTION)}
    if today and priced:  # they cost nothing to keep
        chosen.hide([at for at in chosen.left() if chosen.fits(at, OPENING_COST)])
    if mark is not None and cost is not None:
        chosen.table = _free_to_keep(table, cost, mark)
    found, table = _amounts(chosen, {OPENING_COST: cost, **named}), chosen.table
    flags = np.zeros(len(table.lines), np.int64)
    if flag is not None:
        flags = doubts.required_flags(table, flag)
    marks = None if mark is None else doubts.existing_flags(table, mark)
    places = where.read(carrying=(ATTRACTION, EXISTING))

    earlier = _first_alike(where.keys, places.points) if merging else np.arange(len(flags))
    compared = flags, flags if marks is None else marks, *found.values()
    differs = np.any([values != values[earlier] for values in compared], axis=0)
    if len(clashes := np.flatnonzero(differs)):
        row = int(clashes[0])
        what = ", ".join(role.what for role in {OPENING_COST: None, **found})
        raise table.error(
            f"{quoted(where.keys[row])} is on {table.where(earlier[row])} too, with another "
            f"{what} or required flag. Remove one of the rows.",
            row,
            where.id,
        )
    candidates = CandidateTable(
        **vars(places),
        opening_costs=found.get(OPENING_COST),
        attractions=found.get(ATTRACTION),
        capacities=found.get(CAPACITY),
        min_loads=found.get(MIN_LOAD),
        required=flags,
        existing=marks,
        named=tuple(filter(chosen.is_named, (REQUIRED, EXISTING))),
        doubts=doubts.of_today(chosen, marked=mark is not None, placed=places.in_columns)
        if today
        else doubts.of_candidates(
            chosen,
            flagged=flag is not None or mark is not None,
            priced=priced or cost is not None,
            placed=places.in_columns,
        ),
    )
    rows = np.flatnonzero(earlier == np.arange(len(earlier)))
    if not (repeats := len(earlier) - len(rows)):
        return candidates
    notes = chosen.notes(f"skipped {counted(repeats, 'repeated id')}")
    return replace(candidates.take(rows), notes=notes)


def _free_to_keep(table: Table, cost: int, mark: int) -> Table:
    """With 0 for each opening cost that is left empty for a site of today."""
    cells = table.columns[cost]
    empty = np.flatnonzero(blank(cells))
    if not len(free := empty[doubts.existing_flags(table.take(empty), mark) > 0]):
        return table
    if isinstance(cells, Stored):
        cells = Stored(cells.values.copy())
        cells.values[free] = 0
    else:
        rows = np.arange(len(cells))
        rows[free] = len(cells)
        cells = (cells + Cells.of("0")).take(rows)
    return replace(table, columns=[*table.columns[:cost], cells, *table.columns[cost + 1 :]])


def _beyond_a_plan(chosen: Columns) -> list[int]:
    """In a plan's own sites.csv, no other column may pass for the site's id, place or flags."""
    if chosen.header[:1] != ["site"] or not {"mean_distance", "max_distance"} <= {*chosen.header}:
        return []
    rivals = ID, NAME, OPENING_COST, REQUIRED, EXISTING, *COORDINATES
    last = chosen.header.index("max_distance")
    others = (at for at in chosen.left() if at > last or chosen.header[at] == "clients")
    return [at for at in others if chosen.fits(at, *rivals)]


def _amounts(chosen: Columns, columns: Mapping[Role, int | None]) -> dict[Role, Floats]:
    """Of the roles that have a column. The first tells a row of totals, which leaves the table."""
    found: dict[Role, Floats] = {}
    for role, column in columns.items():
        if column is not None:
            values = chosen.table.amounts(column, role.what, endless=role is CAPACITY)
            if not found:
                chosen.table, values = without_total(chosen.table, values)
            found[role] = values
    return found


def read_opening_costs(frame: Any) -> tuple[Places, Floats]:
    """The rows of a frame, and the opening cost of each. Ids are found as for candidates."""
    request = Request(_CANDIDATES)
    chosen = Columns(open_table(frame, request), request)
    table = chosen.table = replace(chosen.table, name="The opening_cost DataFrame")
    if table.header is None:
        raise table.error("Its columns have no names. Name them 'id' and 'opening_cost'.")
    chosen.options = {}  # nothing names the columns of this frame
    where = Whereabouts(chosen, (OPENING_COST, REQUIRED))
    if (cost := chosen.amount(OPENING_COST, besides=(DEMAND, REQUIRED, DESCRIPTION))) is None:
        raise chosen.missing(OPENING_COST)
    chosen.table, costs = without_total(table, table.amounts(cost, "opening cost"))
    return where.read(), costs


def _guess_demand(columns: Columns, where: Whereabouts) -> int | None:
    """The lone other column of numbers, or None if no column can be the demand."""
    table, first = columns.table, where.id
    if where.has_points and first is not None and columns.may_be_amounts(first):
        # Ids that turn out to be nodes prove themselves. Labels of points could be anything.
        where.fault = where.fault or table.error(
            f"These numbers may be ids or the demand. Name the column with {DEMAND_OPTION} or "
            f"with {columns.options[ID]}.",
            column=first,
        )
    described = (DESCRIPTION, ATTRIBUTE) if where.has_points else ()
    if (demand := columns.amount(DEMAND, besides=described)) is not None:
        doubts.check_guess(columns, demand)
        return demand
    # An unknown column may be the demand, in a form that does not read as numbers.
    for column in columns.left(besides=(NAME, ROW_NUMBER, *COORDINATES, *described)):
        if not (where.has_points and (columns.holds_prose(column) or columns.fits(column, ID))):
            raise columns.missing(DEMAND, f"or count each row as 1 with {doubts.UNWEIGHTED}")
    return None


def _first_alike(keys: Cells, points: Floats | None) -> Ints:
    """For each row, the first one with the same id and point."""
    ids = keys.distinct()
    if points is None or len(ids.first) == len(keys):
        return ids.first[ids.of]
    triples = np.column_stack([ids.of, np.where(np.isnan(points), np.inf, points)])
    _, first, of = np.unique(triples, axis=0, return_index=True, return_inverse=True)
    return first[of.ravel()]
