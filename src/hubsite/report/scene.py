"""The geometry of a network's map, for any plotting library to draw."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from hubsite.network.ids import Ids
from hubsite.network.network import Details, NetworkData, build_network
from hubsite.network.snapping import ways_of
from hubsite.network.ways import Ways
from hubsite.report.projection import Projection
from hubsite.runtime.arrays import Flags, Floats, Ints

# n points in a unit square are joined by roads of a length of about √n. Routes are far longer.
TANGLED = 4


class Box(NamedTuple):
    left: float
    bottom: float
    right: float
    top: float

    @classmethod
    def around(cls, points: Floats, margin: float = 0.0) -> "Box":
        """Never flat. `margin` is a share of the longer side, and rows of NaN are ignored."""
        low, high = np.nanmin(points, axis=0), np.nanmax(points, axis=0)
        side = float((high - low).max()) or max(1.0, 1e-3 * float(np.abs(high).max()))
        reach = np.maximum(high - low, side / 20) / 2 + margin * side
        return cls(*((low + high) / 2 - reach).tolist(), *((low + high) / 2 + reach).tolist())

    @property
    def width(self) -> float:
        return self.right - self.left

    @property
    def height(self) -> float:
        return self.top - self.bottom


class Segments(NamedTuple):
    """Straight pieces of the ways."""

    ends: Floats  # by piece, end and axis, as a matplotlib LineCollection takes them
    way: Ints
    shares: Floats  # by piece and end: how far along its way that is, from 0 to 1

    def take(self, rows: Ints | Flags) -> "Segments":
        return Segments(self.ends[rows], self.way[rows], self.shares[rows])

    def part(self, start: Floats | float, stop: Floats | float) -> "Segments":
        """The stretch of each piece between two fractions of it."""
        at = np.empty((len(self.way), 2))
        at[:, 0], at[:, 1] = start, stop
        ends = self.ends[:, :1] + at[:, :, None] * np.diff(self.ends, axis=1)
        return Segments(ends, self.way, self.shares[:, :1] + at * np.diff(self.shares))

    @classmethod
    def joined(cls, *groups: "Segments") -> "Segments":
        return cls(*(np.concatenate(column) for column in zip(*groups, strict=True)))


class Scene(NamedTuple):
    projection: Projection
    nodes: Floats  # an (x, y) row for each node; NaN where it has no coordinates
    ways: Ways  # one for each edge, whichever its directions; `segments.way` points here
    segments: Segments
    box: Box  # around the nodes and the segments
    tangled: bool  # whether edges cross everywhere, as flights do, and so must be drawn faintly
    credit: str | None  # that must be shown with the map


def network_scene(network: NetworkData) -> Scene | None:
    """None if no node has coordinates."""
    details = network.details
    if details.coordinates is None:
        return None
    known = np.isfinite(details.coordinates).all(axis=1)
    if not known.any():
        return None
    projection = Projection.fitted(details.coordinates[known], details.geographic)
    nodes = projection.of(details.coordinates)
    if details.stops_only:  # or else its ways would be the stops, and not the rides between them
        network = with_details(network, replace(details, stops_only=False))
    ways = ways_of(network)
    segments = _segments(ways, projection)
    box = Box.around(np.vstack([nodes, segments.ends.reshape(-1, 2)]))
    ink = lengths(segments.ends).sum() / max(box.width, box.height)
    tangled = bool(ink > TANGLED * np.sqrt(known.sum()))
    return Scene(projection, nodes, ways, segments, box, tangled, _credit(details))


def with_details(network: NetworkData, details: Details) -> NetworkData:
    """The network's first nodes, as many as `details` has coordinates for, named by position."""
    assert details.coordinates is not None
    size, graph = len(details.coordinates), network.graph
    tails, heads = graph.tails(), graph.head.astype(np.int64)
    kept = (tails < size) & (heads < size)
    arcs = tails[kept], heads[kept], graph.length[kept]
    return build_network(Ids(range(size)), *arcs, directed=network.directed, details=details)


def lengths(ends: Floats) -> Floats:
    return np.asarray(np.hypot(*(ends[:, 1] - ends[:, 0]).T))


def _segments(ways: Ways, projection: Projection) -> Segments:
    points = projection.of(ways.points)
    owner = np.repeat(np.arange(len(ways.tail)), np.diff(ways.first))
    known = ~np.isnan(points[:, 0])
    starts = np.flatnonzero((owner[:-1] == owner[1:]) & known[:-1] & known[1:])
    ends, way = np.stack([points[starts], points[starts + 1]], axis=1), owner[starts]
    # A piece takes the short way round the Earth, even if that leads off the map.
    step = ends[:, 1, 0] - ends[:, 0, 0]
    leaving = np.abs(step) > projection.edge
    ends[leaving, 1, 0] -= np.copysign(2 * projection.edge, step[leaving])

    length = lengths(ends)
    whole = np.bincount(way, length, len(ways.tail))
    stop = np.cumsum(length) - (np.cumsum(whole) - whole)[way]
    shares = np.column_stack([stop - length, stop]) / np.where(whole > 0, whole, 1)[way, None]
    pieces = Segments(ends, way, shares.clip(0, 1))
    staying = pieces.take(~leaving & (length > 0))
    return Segments.joined(staying, *_cut(pieces.take(leaving & (length > 0)), projection.edge))


def _cut(leaving: Segments, edge: float) -> tuple[Segments, Segments]:
    """The parts before the edge of the map, and those beyond it, brought in at the other side."""
    start, stop = leaving.ends[:, :, 0].T
    exit_ = np.copysign(edge, stop)
    at = np.divide(exit_ - start, stop - start, out=np.ones(len(start)), where=stop != start)
    beyond = leaving.part(at, 1)
    beyond.ends[:, :, 0] -= 2 * exit_[:, None]
    return leaving.part(0, at), beyond


def _credit(details: Details) -> str | None:
    from_osm = any("OpenStreetMap" in note for note in details.notes)
    # A graph, in a file or in memory, gets a unit only if it is in the manner of OSMnx.
    graph = not details.notes or any(": GraphML, " in note for note in details.notes)
    from_osmnx = graph and details.unit and details.ways is not None
    return "© OpenStreetMap contributors" if from_osm or from_osmnx else None
