"""What lies beneath and beside a plan on its map, in the map's coordinates."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from hubsite.model.plan import ResultData
from hubsite.model.polygons import Polygons
from hubsite.model.sheets import on_map
from hubsite.model.tables import site_names
from hubsite.network.scenery import Lines, Scenery
from hubsite.report.comparison import ComparisonData
from hubsite.report.plan_scene import PlanScene
from hubsite.report.projection import Projection
from hubsite.runtime.arrays import Floats, Ints
from hubsite.runtime.extras import optional_module

MOST_AREAS, _MOST_CORNERS = 30_000, 250_000


class Areas(NamedTuple):
    """Polygons of one part each. The offsets say where each run starts, and where the last ends."""

    corners: Floats
    rings: Ints
    parts: Ints  # among the rings: an outline, and then its holes
    owner: Ints


class Marks(NamedTuple):
    places: Floats
    names: Sequence[str]


class Backdrop(NamedTuple):
    water: Areas | None
    banks: Floats  # of shores and rivers, with NaN where the pen is lifted
    towns: Marks  # the largest first
    tracts: Areas | None  # owned by clients
    plots: Areas | None  # of the open sites
    closed: Marks
    competitors: Marks


NO_MARKS = Marks(np.empty((0, 2)), ())


def backdrop(result: ResultData, plan: PlanScene, today: ComparisonData | None) -> Backdrop:
    problem, projection = result.problem, plan.scene.projection
    scenery = problem.network and problem.network.details.scenery
    water, banks, towns = None, NO_MARKS.places, NO_MARKS
    if scenery:
        water = _water(scenery, projection)
        banks = projection.of(np.vstack([_lifted(scenery.shores), _lifted(scenery.rivers)]))
        towns = Marks(projection.of(scenery.place_points), scenery.place_names)
    tracts, plots = problem.row_carried.polygons, problem.site_carried.polygons
    sites = result.positions
    competitors = NO_MARKS
    if problem.competitors and (where := problem.locations):
        names = list(map(str, problem.competitors.ids.values))
        competitors = Marks(projection.of(where.competitors), names)
    return Backdrop(
        water,
        banks,
        towns,
        tracts and _areas(tracts, problem.row_client, projection),
        plots and _areas(plots.take(sites), np.arange(len(sites)), projection),
        _closed(today, projection),
        competitors,
    )


def _closed(today: ComparisonData | None, projection: Projection) -> Marks:
    if today is None or today.before is None:
        return NO_MARKS
    then, target = today.before.result.problem, today.problem.locations
    if then.locations is None or target is None:
        return NO_MARKS
    ids = [today.before.result.sites[row] for row in today.changes.closed]
    sites = then.candidates.positions(ids, "sites")
    places = on_map(then.locations.candidates[sites], then.locations.system, target.system)
    names = [name or str(site) for site, name in zip(ids, site_names(then, sites), strict=True)]
    return Marks(projection.of(places), names)


def _lifted(lines: Lines) -> Floats:
    return np.insert(lines.points, lines.first[1:], np.nan, axis=0)


def _water(scenery: Scenery, projection: Projection) -> Areas:
    parts = np.append(np.flatnonzero(~scenery.holes), len(scenery.holes))
    corners = projection.of(scenery.water.points)
    return Areas(corners, scenery.water.first, parts, np.zeros(len(parts) - 1, np.int64))


def _areas(polygons: Polygons, owner: Ints, projection: Projection) -> Areas | None:
    """Simplified as far as it takes. None if there are none, or too many to draw."""
    shapely = optional_module("shapely", "report", "Drawing polygons")
    if not 0 < np.count_nonzero(polygons.of_row >= 0) <= MOST_AREAS:
        return None
    shapes = polygons._replace(corners=projection.of(polygons.corners)).shapes()
    parts, rows = shapely.get_parts(shapes, return_index=True)
    left, bottom, right, top = shapely.total_bounds(parts)
    for fineness in 30_000, 8_000, 2_000, 500:
        if shapely.get_num_coordinates(parts).sum() > _MOST_CORNERS:
            parts = shapely.simplify(parts, max(right - left, top - bottom) / fineness)
    _, corners, (rings, outlines) = shapely.to_ragged_array(parts)
    return (
        Areas(corners, rings, outlines, owner[rows]) if len(corners) <= 2 * _MOST_CORNERS else None
    )
