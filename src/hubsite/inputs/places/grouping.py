"""The groups of clients from a file of their own: polygons that hold them, or a table by id."""

from collections.abc import Iterator
from dataclasses import replace
from unicodedata import normalize

import numpy as np

from hubsite.errors import InputError, counted, first_few, warning
from hubsite.inputs.files.text import quoted
from hubsite.inputs.layers.reading import geo_module
from hubsite.inputs.tables.columns import Columns
from hubsite.inputs.tables.further import texts_of
from hubsite.inputs.tables.groups import groups_of
from hubsite.inputs.tables.header import name_test
from hubsite.inputs.tables.lookup import locate
from hubsite.inputs.tables.request import GROUP_OPTION, Kind, Request
from hubsite.inputs.tables.roles import COORDINATES, GROUP, ID, NAME, ROW_NUMBER, Role
from hubsite.inputs.tables.sources import Source, open_table
from hubsite.inputs.tables.table import Points, Table
from hubsite.model.groups import BLANK, OUTSIDE, Groups
from hubsite.model.polygons import Polygons
from hubsite.model.problem import ProblemData
from hubsite.model.settings import Settings
from hubsite.model.sheets import on_map
from hubsite.network.space import DEGREES, System, named_system
from hubsite.runtime import limits
from hubsite.runtime.arrays import Ints
from hubsite.runtime.cells import Cells

_GROUPS = Kind("groups", (ID, NAME, GROUP), lambda has: has(GROUP), (GROUP, GROUP_OPTION))


def with_groups(problem: ProblemData, source: Source | None, how: Settings) -> ProblemData:
    """Without a `source`, any groups came with the demand."""
    if source is not None:
        problem = _from_file(problem, source, how)
    if (groups := problem.groups) is None:
        if how.group_column is None:
            return problem
        raise InputError(
            f"{GROUP_OPTION} names the column {how.group_column!r}, but there is no table of "
            "demand to hold it. Give one with --demand FILE (a DataFrame in Python), or give the "
            "groups with --groups FILE (groups= in Python)."
        )
    return replace(problem, notes=(*problem.notes, *map(warning, _doubts(groups))))


def _doubts(groups: Groups) -> Iterator[str]:
    count, rows = len(groups.names), len(groups.of_row)
    if count > max(10, 0.9 * rows):
        yield (
            f"{groups.column!r} has {count:,} different values in {counted(rows, 'row')} of "
            f"demand, so nearly each is a group of its own. Give {GROUP_OPTION} a coarser column."
        )
        return
    first: dict[str, str] = {}
    for name in groups.names:
        loose = " ".join(normalize("NFKC", name).casefold().rstrip(".").split())
        if (twin := first.setdefault(loose, name)) != name:
            yield f"{twin!r} and {name!r} are two groups. If they are one, write them alike."
            return


@limits.within_memory("The groups")
def _from_file(problem: ProblemData, source: Source, how: Settings) -> ProblemData:
    request = Request(_GROUPS, how.columns, how.layers.get("groups"), how.group_column)
    columns = Columns(open_table(source, request), request)
    table, doubts = columns.table, list[str]()
    places = None if table.geometry is None or columns.is_named(ID) else table.geometry()
    if places is not None and (polygons := table.polygons()):
        at, rest = _group_column(columns, ID), OUTSIDE
        rows = _holders(problem, table, places, polygons, how, doubts)
    else:
        key = _id_column(columns, how)
        at, rest = _group_column(columns), BLANK
        rows = _namesakes(problem, table, key, at)
    rows, remarks = rows[problem.row_client], list[str]()
    if (left := rows < 0).any():
        named = problem.clients.take(np.unique(problem.row_client[left]))
        share = problem.row_demand[left].sum() / (problem.total_demand or 1)
        text = (
            f"the group {rest} has {counted(len(named), 'client')} that it does not hold, with "
            f"{100 * share:.3g}% of the demand: {first_few(named, 3)}"
        )
        (doubts if share > 0.05 else remarks).append(text)
    cells = (texts_of(table.columns[at]) + Cells.of([rest])).take(rows)
    notes = *columns.notes(*remarks), *(warning(f"{table.name}: {doubt}.") for doubt in doubts)
    groups = groups_of(columns.header[at] or "group", cells)
    return replace(problem, groups=groups, notes=(*problem.notes, *notes))


def _id_column(columns: Columns, how: Settings) -> int:
    """It may be headed as in the demand table."""
    if not columns.is_named(ID) and (header := how.columns.get("demand-id")):
        for at in columns.left():
            if name_test((), [header])(columns.header[at]):
                return columns.take(at, ID)
    if (found := columns.find_id((GROUP, *COORDINATES))) is None:
        raise columns.missing(ID, "or give the groups as polygons")
    return found


def _group_column(columns: Columns, *otherwise: Role) -> int:
    found = columns.named(GROUP)
    if found is None and columns.table.header is None and len(left := columns.left()) == 1:
        found = left[0]  # a header in unknown words passes for a row, whose id is no client's
    if found is None and (found := columns.find_any(NAME, GROUP)) is None:
        left = columns.left(besides=(ROW_NUMBER, *COORDINATES))
        words = left if len(left) == 1 else list(filter(columns.holds_words, left))
        found = words[0] if len(words) == 1 else None if words else columns.find_any(*otherwise)
    if found is None:
        raise columns.missing(GROUP)
    return columns.take(found, GROUP)


def _namesakes(problem: ProblemData, table: Table, key: int, at: int) -> Ints:
    """By client, the row with its id, or -1."""
    ids = table.ids(key)
    clients = locate(table.id_values(key, ids), problem.clients)
    if not len(listed := np.flatnonzero(clients >= 0)):
        raise table.error(
            f"No id is that of a client: these look like {first_few(ids[:3])}, and the clients' "
            f"like {first_few(problem.clients.values[:3])}. Name the column of ids with --column "
            "group-id=HEADER (columns= in Python).",
            column=key,
        )
    rows, group = np.full(len(problem.clients), -1), texts_of(table.columns[at]).distinct().of
    rows[clients[listed[::-1]]] = listed[::-1]
    if len(clashes := listed[group[listed] != group[rows[clients[listed]]]]):
        row = int(clashes[0])
        raise table.error(
            f"{quoted(ids[row])} is on {table.where(rows[clients[row]])} too, in another group. "
            "Keep one row for each client.",
            row,
            at,
        )
    return rows


def _holders(
    problem: ProblemData,
    table: Table,
    places: Points,
    polygons: Polygons,
    how: Settings,
    doubts: list[str],
) -> Ints:
    """By client, the row of the smallest polygon that holds it, or -1."""
    if (where := problem.locations) is None or np.isnan(where.clients).all():
        raise table.error(
            "The groups are polygons, but the clients have no coordinates. Add them, or give a "
            "table with each client's id and group, and name its ids with --column group-id=HEADER."
        )
    system = DEGREES if places.geographic else System(False, places.crs) if places.crs else None
    system = system or (named_system(how.crs) if how.crs else where.system)
    # Borders are straight in their own system, so it is the clients that are converted.
    xy, shapely = on_map(where.clients, where.system, system), geo_module("shapely")
    if system.geographic:
        xy = xy - np.where(xy[:, :1] > 180, (360, 0), 0)
    shapes, known = polygons.shapes(), np.flatnonzero(np.isfinite(xy).all(axis=1))
    order = np.argsort(shapely.area(shapes), kind="stable")[::-1]
    points = shapely.points(xy[known])
    polygon, point = shapely.STRtree(points).query(shapes[order], "intersects")
    if not len(point):
        raise table.error(
            "No client lies in any of its polygons. Check that both cover the same area, in the "
            "coordinate systems that they claim."
        )
    rows = np.full(len(xy), -1)
    rows[known[point]] = order[polygon]  # the smallest comes last
    twice = np.bincount(point)[point] > 1
    within = shapely.contains(shapes[order[polygon[twice]]], points[point[twice]])
    if overlaps := int(np.count_nonzero(np.bincount(point[twice][within]) > 1)):
        doubts.append(
            f"its polygons overlap at {counted(overlaps, 'client')}, where the smallest counts"
        )
    return rows
