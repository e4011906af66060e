"""From the tables that a problem was read from to what it carries: columns, polygons and a map."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from hubsite.errors import counted, warning
from hubsite.model.carried import Carried
from hubsite.model.groups import Groups
from hubsite.model.locations import Locations
from hubsite.model.problem import ProblemData
from hubsite.network.ids import Id, Ids
from hubsite.network.space import PLANE, System, could_be_degrees
from hubsite.runtime.arrays import Floats, Ints


class Sheet(NamedTuple):
    """The rows of one table."""

    name: str  # for messages
    carried: Carried
    points: Floats | None = None
    system: System | None = None  # of the points and polygons, if the table says
    ids: Sequence[Id] = ()  # by row, for sites; as the problem spells them
    groups: Groups | None = None


@dataclass
class Sheets:
    demand: Sheet | None = None
    sites: list[Sheet] = field(default_factory=list)  # a later one overrules an earlier
    competitors: list[Sheet] = field(default_factory=list)


def with_sheets(problem: ProblemData, sheets: Sheets) -> ProblemData:
    if problem.network is None:
        problem = _located(problem, sheets)
    sites = Carried()
    for sheet in sheets.sites:
        if sheet.carried.columns or sheet.carried.polygons:
            rows = _rows_of(problem.candidates, sheet)
            sites = _mapped(sheet, problem).take(rows).over(sites)
    if (demand := sheets.demand) is not None:
        problem = replace(problem, row_carried=_mapped(demand, problem), groups=demand.groups)
    return replace(problem, site_carried=sites)


def on_map(points: Floats, system: System | None, target: System) -> Floats:
    """Where either system is unknown, the two are taken to be the same."""
    if system is not None and system.on_earth and target.on_earth:
        return system.converted(points, target)
    return points


def _rows_of(ids: Ids, sheet: Sheet) -> Ints:
    """For each id, its row or -1."""
    rows = np.full(len(ids) + 1, -1)
    rows[ids.find_all(sheet.ids)] = np.arange(len(sheet.ids))
    return rows[:-1]


def _mapped(sheet: Sheet, problem: ProblemData) -> Carried:
    """Polygons beside the ids of nodes may be in a system that nothing names, far off the map."""
    polygons = sheet.carried.polygons
    if polygons is None or (where := problem.locations) is None:
        return replace(sheet.carried, polygons=None)
    corners = on_map(polygons.corners, sheet.system, where.system)
    places = np.vstack([where.clients, where.candidates])
    low, high = np.nanmin(places, axis=0), np.nanmax(places, axis=0)
    extent = np.ptp(corners, axis=0).max() if np.isfinite(corners).all() else np.nan
    near = (corners.min(axis=0) - extent <= high) & (corners.max(axis=0) + extent >= low)
    return replace(
        sheet.carried, polygons=polygons._replace(corners=corners) if near.all() else None
    )


def _located(problem: ProblemData, sheets: Sheets) -> ProblemData:
    """Beside a cost table, coordinates only draw the map, so a fault in them stops nothing."""
    every = [sheets.demand, *sheets.sites, *sheets.competitors]
    if not (placed := [sheet for sheet in every if sheet and sheet.points is not None]):
        return problem
    system, notes = next((sheet.system for sheet in placed if sheet.system), PLANE), []

    def points_of(sheet: Sheet) -> Floats:
        assert sheet.points is not None
        points = on_map(sheet.points, sheet.system, system)
        known = np.asarray(np.abs(points) <= ((360, 90) if system.geographic else 1e15)).all(1)
        if sheet.system is None and system.on_earth:  # bare x and y must look the part
            known &= could_be_degrees(points) == system.geographic
        if lost := int(np.count_nonzero(~known)):
            text = (
                f"{sheet.name}: the map leaves out {counted(lost, 'row')} whose coordinates are "
                "missing or do not fit its system. Correct them, or name their system with --crs."
            )
            notes.append(warning(text))
        return np.where(np.c_[known], points, np.nan)

    def by_id(ids: Ids, some: list[Sheet]) -> Floats:
        points = np.full((len(ids) + 1, 2), np.nan)
        for sheet in some:
            if sheet.points is not None:
                known = np.isfinite((found := points_of(sheet))[:, 0])
                points[ids.find_all(sheet.ids)[known]] = found[known]
        return points[:-1]

    clients = np.full((len(problem.clients), 2), np.nan)
    if sheets.demand and sheets.demand.points is not None:
        rows = np.flatnonzero(np.isfinite((found := points_of(sheets.demand))[:, 0]))[::-1]
        clients[problem.row_client[rows]] = found[rows]  # the first row of each
    rivals = by_id(problem.competitors.ids if problem.competitors else Ids([]), sheets.competitors)
    where = Locations(clients, by_id(problem.candidates, sheets.sites), rivals, system)
    return replace(problem, table_locations=where, notes=(*problem.notes, *notes))
