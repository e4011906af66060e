"""The area that each site serves, as a polygon that follows the network."""

from typing import Any, NamedTuple

import numpy as np

from hubsite.model.plan import ResultData
from hubsite.report.plan_scene import PlanScene, plan_scene
from hubsite.report.projection import MILLER, Projection
from hubsite.report.regions import NOBODY, regions, spacing
from hubsite.report.scene import lengths
from hubsite.runtime.arrays import Floats, Ints
from hubsite.runtime.extras import optional_module

_MOST_SAMPLES = 500_000


class _Plane(NamedTuple):
    """Where shapes are built. Degrees are cut open at `west`, and x is shrunk to look right."""

    west: float | None = None
    shrink: float = 1.0

    def of(self, points: Floats) -> Floats:
        if self.west is None:
            return points
        lon = points[:, 0] - 360 * np.floor((points[:, 0] - self.west) / 360)
        return np.column_stack([lon * self.shrink, points[:, 1]])


def catchment_shapes(result: ResultData) -> list[Any]:
    """A multipolygon for each of `result.sites`, or None if no place on the map belongs to it.

    The problem must have coordinates. Longitudes come back between −180 and 180.
    """
    problem, where = result.problem, result.problem.locations
    assert where is not None
    if problem.network is None:  # its clients and sites are all that there is
        plan, clients = None, np.arange(len(problem.clients))
        chosen = result.positions
        coordinates = np.vstack([where.clients, where.candidates[chosen]])
        sites = len(clients) + np.arange(len(chosen))
        owner = np.append(result.serving, np.arange(len(sites)))
    else:
        plan, details = plan_scene(result), problem.network.details
        assert plan is not None
        assert details.coordinates is not None
        coordinates, clients = details.coordinates.copy(), problem.client_nodes
        coordinates[details.inner] = np.nan  # stops may lie beyond the map
        owner, sites = plan.node_site, plan.site_nodes
        if plan.scene.tangled or details.stops_only:  # nobody is served in the air or on a ride
            plan = None
    # Of nodes on one spot the first counts: a site, then a client, then any that is served.
    rank = np.where(owner == NOBODY, 3, 2)
    rank[clients[problem.demand > 0]], rank[sites] = 1, 0
    nodes = np.argsort(rank, kind="stable")
    nodes = nodes[np.isfinite(coordinates[nodes]).all(axis=1)]
    if not (owner[nodes] != NOBODY).any():
        return [None] * len(sites)

    plane = _plane(coordinates[nodes]) if where.system.geographic else _Plane()
    points = plane.of(coordinates[nodes])
    gaps = spacing(points)
    lone = 1e-3 if where.system.geographic else max(1, 1e-6 * np.abs(points).max())
    reach = float(np.quantile(gaps, 0.8)) if len(gaps) else lone
    owner = owner[nodes]
    if plan is not None:
        along, along_owner = _along_edges(plan, reach)
        points, owner = np.vstack([points, plane.of(along)]), np.append(owner, along_owner)
    shapes = regions(points, owner, len(nodes), reach)
    return [_placed(shapes[row], plane) if row in shapes else None for row in range(len(sites))]


def _plane(points: Floats) -> _Plane:
    """The cut goes through the widest band of longitude that has no node."""
    lon = np.sort((points[:, 0] + 180) % 360 - 180)
    widths = np.diff(lon, prepend=lon[-1] - 360)
    widest = int(widths.argmax())
    shrink = max(float(np.cos(np.radians(np.median(points[:, 1])))), 0.1)
    return _Plane(float(lon[widest] - widths[widest] / 2), shrink)


def _along_edges(plan: PlanScene, reach: float) -> tuple[Floats, Ints]:
    """Points along the edges and their sites, so that a long road is covered between its ends."""
    ends = _coordinates(plan.scene.segments.ends, plan.scene.projection)
    length = lengths(ends)
    pace = max(reach / 2, float(length.sum()) / _MOST_SAMPLES)
    # Every so many short segments get a point too, as a winding road may have no long one.
    counts = np.diff(np.floor(np.cumsum(length) / pace), prepend=0).astype(np.int64)
    segment = np.repeat(np.arange(len(ends)), counts)
    number = np.arange(len(segment)) - np.repeat(np.cumsum(counts) - counts, counts)
    share = ((number + 0.5) / counts[segment])[:, None]
    return (1 - share) * ends[segment, 0] + share * ends[segment, 1], plan.segment_site[segment]


def _coordinates(points: Floats, projection: Projection) -> Floats:
    """Back from the map. Longitudes may exceed ±180, so that no segment jumps across the Earth."""
    if not projection.geographic:
        return points
    east, north = np.moveaxis(points / projection.radius, -1, 0)
    squeeze = 1 if projection.regional else MILLER
    lat = np.arctan(np.sinh(squeeze * north)) / squeeze
    return np.stack([np.degrees(east) + projection.meridian, np.degrees(lat)], axis=-1)


def _placed(shape: Any, plane: _Plane) -> Any:
    """As a multipolygon in the network's coordinates, split where it crosses the date line."""
    shapely = optional_module("shapely", "report", "Drawing catchments")
    pieces = [shape]
    if plane.west is not None:
        shape = shapely.make_valid(shapely.transform(shape, lambda xy: xy / (plane.shrink, 1)))
        pieces = []
        for turn in (-360, 0, 360):
            west, east = max(plane.west, turn - 180), min(plane.west + 360, turn + 180)
            if west < east:
                piece = _within(shapely, shape, shapely.box(west, -90, east, 90))
                pieces.append(shapely.transform(piece, lambda xy, by=turn: xy - (by, 0)))
    whole = shapely.multipolygons(_polygons(shapely, pieces))
    if not whole.is_valid:  # the pieces on the two sides of the cut touch
        mended = shapely.union_all(shapely.make_valid(_polygons(shapely, pieces)))
        whole = shapely.multipolygons(_polygons(shapely, [mended]))
    return whole


def _within(shapely: Any, shape: Any, box: Any) -> Any:
    return shape if box.covers(shape.envelope) else shapely.intersection(shape, box)


def _polygons(shapely: Any, shapes: list[Any]) -> Any:
    parts = shapely.get_parts(shapely.get_parts(shapes))
    return parts[shapely.area(parts) > 0]
