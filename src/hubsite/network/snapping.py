"""The nearest point of the nearest usable edge."""

from typing import NamedTuple

import numpy as np

from hubsite.network.components import main_component
from hubsite.network.network import NetworkData, SnapIndex
from hubsite.network.point_tree import PointTree
from hubsite.network.space import System
from hubsite.network.ways import Ways
from hubsite.runtime.arrays import Flags, Floats, Ints

_PAIRS_AT_ONCE, _ROWS_AT_ONCE = 500_000, 65_536
_MOST_NEIGHBOURS = 4096  # only a point far from every edge has more pieces about equally near


class Spots(NamedTuple):
    way: Ints
    share: Floats  # of the way's shape, from its tail
    distance: Floats  # from the point


class Snapper:
    """An index of the usable ways in the network's largest strongly connected component, or else
    of all those `outside` it.

    Attributes:
        ways: Of the whole network.
        inside: Which of them that component has.
        typical: The median length of a straight segment, in the units of `System.space`.
    """

    def __init__(self, network: NetworkData, system: System, *, outside: bool = False) -> None:
        self.ways = ways = ways_of(network)
        self.inside = _inside(network, ways)
        self._points = _points_in_space(network, ways, system)
        self._segment, middle = self._pieces(self._measure(outside))
        midpoints = np.empty((len(middle), 3))
        for rows in _blocks(len(middle)):
            before, after = (self._points.take(self._segment[rows] + end, axis=0) for end in (0, 1))
            midpoints[rows] = (1 - middle[rows, None]) * before + middle[rows, None] * after
        details, saved = network.details, network.snap_index
        same = not outside and system == System(details.geographic, details.crs)
        order = saved.order if saved and same and len(saved.order) == len(midpoints) else None
        self._tree = PointTree.of(midpoints, order)

    def _measure(self, outside: bool) -> Ints:
        """Returns the segments that points may join. Segment i runs from point i to the next."""
        ways, steps = self.ways, np.zeros(len(self._points))
        for rows in _blocks(len(steps) - 1):
            steps[rows] = np.linalg.norm(self._points[1:][rows] - self._points[rows], axis=1)
        counts, lasts = np.diff(ways.first), ways.first[1:] - 1
        steps[lasts] = 0
        allowed = self.inside ^ outside
        allowed[self._ways_at(np.flatnonzero(~np.isfinite(steps)))] = False
        if outside or (allowed & ways.usable).any():
            allowed &= ways.usable
        starts = np.repeat(allowed, counts)
        steps[~starts] = 0
        along = np.cumsum(steps) - steps
        along -= np.repeat(along[ways.first[:-1]], counts)
        self._along, self._steps, starts[lasts] = along, steps, False
        return np.flatnonzero(starts)

    def _pieces(self, segments: Ints) -> tuple[Ints, Floats]:
        """The segment of each, and the share of that at which its middle lies.

        Long segments are cut into several, so that a near segment always has a near midpoint.
        """
        self.is_empty, lengths = not len(segments), self._steps[segments]
        self.typical = float(np.median(lengths[lengths > 0])) if lengths.any() else 0.0
        self._piece = 1.5 * lengths.mean() if lengths.any() else 1.0
        counts = np.maximum(np.ceil(lengths / self._piece), 1).astype(np.int64)
        number = np.arange(counts.sum()) - np.repeat(np.cumsum(counts) - counts, counts)
        return np.repeat(segments, counts), (number + 0.5) / np.repeat(counts, counts)

    def _ways_at(self, points: Ints) -> Ints:
        return np.searchsorted(self.ways.first, points, side="right") - 1

    def index(self) -> SnapIndex:
        return SnapIndex(self.inside, self._tree.order)

    def rough_distances(self, places: Floats) -> Floats:
        """At most the true ones, and quick even for places far away."""
        found = np.full(len(places), np.inf)
        known = np.isfinite(places).all(axis=1)
        found[known] = self._tree.nearest(places[known], 1, 0.1)[0] / 1.1 - self._piece / 2
        return found

    def snap(self, places: Floats) -> Spots:
        """`places` are rows of `System.space`."""
        segment, part = np.zeros(len(places), np.int64), np.zeros(len(places))
        distance = np.zeros(len(places))
        waiting, count = np.arange(len(places)), 8
        while len(waiting):
            count, unsure = min(count, len(self._segment)), []
            for rows in np.array_split(waiting, len(waiting) * count // _PAIRS_AT_ONCE + 1):
                furthest, pieces = self._tree.nearest(places[rows], count)
                choices = self._segment[pieces]
                segment[rows], part[rows], distance[rows] = self._best(places[rows], choices)
                # A piece is no nearer than its midpoint less half its length.
                unsure.append(rows[furthest - self._piece / 2 < distance[rows]])
            if count >= min(len(self._segment), _MOST_NEIGHBOURS):
                break
            waiting, count = np.concatenate(unsure), 4 * count
        way = self._ways_at(segment)
        along = self._along[segment] + part * self._steps[segment]
        whole = self._along[self.ways.first[way + 1] - 1]
        share = np.divide(along, whole, out=np.zeros(len(way)), where=whole > 0)
        return Spots(way, share.clip(0, 1), distance)

    def _best(self, places: Floats, segments: Ints) -> tuple[Ints, Floats, Floats]:
        segments = np.sort(segments, axis=1)  # so that ties do not depend on the tree
        start = self._points.take(segments, axis=0)
        step, offset = self._points.take(segments + 1, axis=0) - start, places[:, None] - start
        squares = np.einsum("psx,psx->ps", step, step)
        parts = np.einsum("psx,psx->ps", offset, step) / np.where(squares > 0, squares, 1)
        parts = parts.clip(0, 1)
        distances = np.linalg.norm(offset - parts[:, :, None] * step, axis=2)
        best = np.arange(len(places)), distances.argmin(axis=1)
        return segments[best], parts[best], distances[best]


def _blocks(count: int) -> list[slice]:
    return [slice(at, min(at + _ROWS_AT_ONCE, count)) for at in range(0, count, _ROWS_AT_ONCE)]


def _inside(network: NetworkData, ways: Ways) -> Flags:
    details, saved = network.details, network.snap_index
    if saved and len(saved.inside) == len(ways.tail):
        return saved.inside
    if details.main_ways is not None:
        return details.main_ways
    nodes = main_component(network.graph, details.default_nodes)
    return nodes[ways.tail] & nodes[ways.head]


def _points_in_space(network: NetworkData, ways: Ways, system: System) -> Floats:
    details = network.details
    if details.ways is not None or details.stops_only:
        return system.space(ways.points)
    assert details.coordinates is not None  # the nodes are fewer than the ends of edges
    ends = np.column_stack([ways.tail, ways.head]).ravel()
    return system.space(details.coordinates).take(ends, axis=0)


def ways_of(network: NetworkData) -> Ways:
    details, graph = network.details, network.graph
    if (ways := details.ways) is not None:
        if network.directed:
            return ways
        shorter = np.minimum(ways.forward, ways.backward)
        return ways._replace(forward=shorter, backward=shorter)
    assert details.coordinates is not None
    if details.stops_only:  # each stop is a way of no length
        assert details.default_nodes is not None
        tail = head = details.default_nodes
        forward = backward = np.zeros(len(tail))
    else:
        tails, heads = graph.tails(), graph.head.astype(np.int64)
        pairs = np.minimum(tails, heads) * graph.size + np.maximum(tails, heads)
        pairs, way = np.unique(pairs, return_inverse=True)
        tail, head = np.divmod(pairs, graph.size)
        forward, backward = np.full((2, len(pairs)), np.inf)
        for lengths, arcs in ((forward, tails < heads), (backward, tails > heads)):
            lengths[way[arcs]] = graph.length[arcs]
    points = details.coordinates.take(np.column_stack([tail, head]).ravel(), axis=0)
    first = 2 * np.arange(len(tail) + 1)
    usable = np.minimum(tail, head) >= details.zones  # a link to a zone is no real road
    return Ways(tail, head, forward, backward, first, points, usable)
