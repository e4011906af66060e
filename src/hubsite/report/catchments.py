"""The area that each site serves, as a polygon that follows the network."""

from typing import Any, NamedTuple

import numpy as np

from hubsite.arrays import Floats, Ints
from hubsite.extras import optional_module
from hubsite.network.network import Network
from hubsite.network.paths import spread
from hubsite.report.regions import NOBODY, coarsened, regions, spacing
from hubsite.result import Result

_MOST_SAMPLES = 2_000_000
# Edges that are typically this many times longer than the spacing of nodes are not on the ground.
_AIRBORNE = 2.5


class _Plane(NamedTuple):
    """Where shapes are built. Degrees are cut open at `west`, and x is shrunk to look right."""

    west: float | None = None
    shrink: float = 1.0

    def of(self, points: Floats) -> Floats:
        if self.west is None:
            return points
        lon = points[:, 0] - 360 * np.floor((points[:, 0] - self.west) / 360)
        return np.column_stack([lon * self.shrink, points[:, 1]])


class _Segments(NamedTuple):
    """Straight pieces of edges. Each is a pair of rows of `points`."""

    points: Floats
    owner: Ints
    start: Ints
    end: Ints


def catchment_shapes(result: Result) -> list[Any]:
    """A multipolygon for each of `result.sites`, or None if no place on the map is nearest to it.

    The network must have coordinates. Longitudes come back between −180 and 180.
    """
    problem, network = result._problem, result._problem._network
    assert network is not None
    coordinates, owner = network._details.coordinates, _owners(result)
    assert coordinates is not None
    sites = problem._candidate_nodes[problem._candidates.positions(result.sites, "sites")]
    # Of nodes on one spot the first counts: a site, then a client, then any that is served.
    rank = np.where(owner == NOBODY, 3, 2)
    rank[problem._client_nodes[problem._demand > 0]], rank[sites] = 1, 0
    nodes = np.argsort(rank, kind="stable")
    nodes = nodes[np.isfinite(coordinates[nodes]).all(axis=1)]
    if not (owner[nodes] != NOBODY).any():
        return [None] * len(sites)

    plane = _plane(coordinates[nodes]) if network._details.geographic else _Plane()
    points = plane.of(coordinates[nodes])
    gaps = spacing(points)
    lone = 1e-3 if network._details.geographic else max(1, 1e-6 * np.abs(points).max())
    reach = coarsened(float(np.quantile(gaps, 0.8)) if len(gaps) else lone, points)
    along, along_owner = _along_edges(_segments(network, owner, plane), gaps, reach, plane)
    points = np.vstack([points, along])
    reach = coarsened(reach, points) if len(along) else reach
    shapes = regions(points, np.append(owner[nodes], along_owner), len(nodes), reach)
    return [_placed(shapes[row], plane) if row in shapes else None for row in range(len(sites))]


def _owners(result: Result) -> Ints:
    problem = result._problem
    sites = problem._candidates.positions(result.sites, "sites")
    seeds = problem._candidate_nodes[sites].astype(np.uint32)
    limit = np.inf if problem.cutoff is None else np.nextafter(problem.cutoff, np.inf)
    owner = spread(problem._from_sites()[0], seeds, limit=limit)[1]
    site = result._service.site
    owner[problem._client_nodes] = np.where(site < 0, NOBODY, np.searchsorted(sites, site))
    return owner


def _plane(points: Floats) -> _Plane:
    """The cut goes through the widest band of longitude that has no node."""
    lon = np.sort((points[:, 0] + 180) % 360 - 180)
    widths = np.diff(lon, prepend=lon[-1] - 360)
    widest = int(widths.argmax())
    shrink = max(float(np.cos(np.radians(np.median(points[:, 1])))), 0.1)
    return _Plane(float(lon[widest] - widths[widest] / 2), shrink)


def _segments(network: Network, owner: Ints, plane: _Plane) -> _Segments:
    details, graph = network._details, network._graph
    assert details.coordinates is not None
    if (ways := details.ways) is None:
        arcs = slice(0 if details.stops_only else None)  # nobody is served between two stops
        tails, heads = graph.tails()[arcs], graph.head[arcs].astype(np.int64)
        once = slice(None) if network.directed else tails < heads
        return _Segments(plane.of(details.coordinates), owner, tails[once], heads[once])
    way = np.repeat(np.arange(len(ways.tail)), np.diff(ways.first))
    first, last = ways.first[way], ways.first[way + 1] - 1
    point = np.arange(len(way))
    nearer = np.where(point - first <= last - point, ways.tail[way], ways.head[way])
    start = point[(point < last) & ways.usable[way]]
    return _Segments(plane.of(ways.points), owner[nearer], start, start + 1)


def _along_edges(
    segments: _Segments, gaps: Floats, reach: float, plane: _Plane
) -> tuple[Floats, Ints]:
    """Points along the edges, each owned like the nearer end, so that long roads are covered."""
    points, owner, start, end = segments
    step = points[end] - points[start]
    length = np.hypot(*step.T)
    drawn = (length > 0) & (length < np.inf)
    if plane.west is not None:
        drawn &= np.abs(step[:, 0]) < 180 * plane.shrink  # else it goes the other way round
    if not drawn.any() or not len(gaps) or np.median(length[drawn]) > _AIRBORNE * np.median(gaps):
        return np.empty((0, 2)), np.empty(0, np.int64)
    pace = max(reach / 2, float(length[drawn].sum()) / _MOST_SAMPLES)
    # Every so many short segments get a point too, as a winding road may have no long one.
    counts = np.diff(np.floor(np.cumsum(length[drawn]) / pace), prepend=0).astype(np.int64)
    segment = np.repeat(np.flatnonzero(drawn), counts)
    number = np.arange(len(segment)) - np.repeat(np.cumsum(counts) - counts, counts)
    share = (number + 0.5) / np.repeat(counts, counts)
    nearer = np.where(share < 0.5, start[segment], end[segment])
    return points[start[segment]] + share[:, None] * step[segment], owner[nearer]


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
