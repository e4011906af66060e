"""Road-like networks: towns of streets, joined by a hierarchy of faster roads."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra
from scipy.spatial import Delaunay

from hubsite.network.generators.sizes import MOST_NODES, whole
from hubsite.network.generators.streets import (
    Places,
    Streets,
    Towns,
    as_points,
    found_towns,
    lay_streets,
    radii,
    runs,
)
from hubsite.network.ids import Ids
from hubsite.network.network import Details, NetworkData, build_network
from hubsite.runtime.arrays import Flags, Floats, Ints, inverse

_JUNCTION_SHARE = 0.72  # the other nodes are bends along a road
_STREET_SPEED = 25  # km/h
# Each class of road links the towns of at least so many junctions, at so many km/h.
_CLASSES = ((1, 45), (40, 65), (400, 90), (2500, 120))


class _Roads(NamedTuple):
    places: Places
    tails: Ints
    heads: Ints
    speed: NDArray[np.uint8]


def road_network(nodes: int, *, seed: int = 0) -> NetworkData:
    """A connected road map with exactly this many nodes.

    Lengths are travel times in tenths of a second, and coordinates are in metres. A larger map
    covers more land with the same kinds of town and road. Below about 22,000 nodes the largest
    towns are left out, so that no one town fills the map.

    >>> road_network(1000).n_nodes
    1000
    """
    nodes = whole("nodes", nodes, 1, MOST_NODES)
    rng = np.random.default_rng(whole("seed", seed, 0))
    # Each step is a function, so that its working arrays are gone before the next.
    points, tails, heads, tenths = _numbered(_with_bends(_straight_roads(nodes, rng), nodes, rng))
    details = Details(coordinates=points)
    return build_network(Ids(range(nodes)), tails, heads, tenths, directed=False, details=details)


def _straight_roads(nodes: int, rng: np.random.Generator) -> _Roads:
    towns = found_towns(math.ceil(_JUNCTION_SHARE * nodes), rng)
    streets = lay_streets(towns, rng)
    one, other = _neighbours(towns)
    streets = streets._replace(
        tails=np.concatenate([streets.tails, _gates(towns, streets, one, other)]),
        heads=np.concatenate([streets.heads, _gates(towns, streets, other, one)]),
    )
    return _Roads(streets.places, streets.tails, streets.heads, _speeds(towns, streets))


def _numbered(roads: _Roads) -> tuple[Floats, Ints, Ints, Floats]:
    """The points and the edges. As in real maps, near nodes get numbers that are close together."""
    places, tails, heads, speed = roads
    tenths = np.maximum((36 * _metres(places, tails, heads) / speed).round(), 1)
    order = np.lexsort((places.real, places.imag // 2000))
    points, number = as_points(places[order]), inverse(order)
    points -= points.min(axis=0)
    return points.round(out=points), number[tails], number[heads], tenths


def _metres(places: Places, tails: Ints, heads: Ints) -> Floats:
    span = places[tails]
    span -= places[heads]
    return np.abs(span)


def _neighbours(towns: Towns) -> tuple[Ints, Ints]:
    """The pairs of towns with a road between them.

    Each Delaunay triangle loses its longest side, unless that is a near tie. The minimum spanning
    tree holds no longest side, so the towns stay connected.
    """
    count = len(towns.size)
    if count < 4:
        middle = np.abs(towns.centre[:, None] - towns.centre).sum(axis=0).argmin()
        return np.full(count - 1, middle), np.delete(np.arange(count), middle)
    one = Delaunay(as_points(towns.centre)).simplices.astype(np.int64)
    other = np.roll(one, 1, axis=1)
    radius = radii(towns.size)
    gap = np.abs(towns.centre[one] - towns.centre[other]) - radius[one] - radius[other]
    wide = np.abs(towns.centre[one] - towns.centre[other]) ** 2
    obtuse = 2 * wide > wide.sum(axis=1, keepdims=True)
    longest = gap > np.where(obtuse, 1, 1.15) * np.median(gap, axis=1, keepdims=True)
    sides = np.minimum(one, other) * count + np.maximum(one, other)
    return np.divmod(np.setdiff1d(sides, sides[longest]), count)


def _gates(towns: Towns, streets: Streets, origins: Ints, goals: Ints) -> Ints:
    """Where each road leaves its town: at the junction nearest to the town that it leads to."""
    starts, stops = streets.first[origins], streets.first[origins + 1]
    nearest = [
        np.abs(streets.places[start:stop] - goal).argmin()
        for start, stop, goal in zip(starts, stops, towns.centre[goals], strict=True)
    ]
    return starts + np.array(nearest, np.int64)


def _speeds(towns: Towns, streets: Streets) -> NDArray[np.uint8]:
    """Each class of road is an upgrade of some routes of the class below."""
    tails, heads = streets.tails, streets.heads
    metres = _metres(streets.places, tails, heads)
    speed = np.full(len(tails), _STREET_SPEED, np.uint8)
    roads = np.arange(len(tails))
    for least, limit in _CLASSES:
        centres = streets.first[:-1][towns.size >= least]
        if len(centres) < 2:
            break
        size = len(streets.places)
        used = _routes(size, tails, heads, metres, centres)
        roads, tails, heads, metres = roads[used], tails[used], heads[used], metres[used]
        speed[roads] = limit
    return speed


def _routes(size: int, tails: Ints, heads: Ints, metres: Floats, centres: Ints) -> Flags:
    """The edges on the shortest route between each two centres whose Voronoi cells touch."""
    graph = csr_array((metres, (tails, heads)), (size, size))
    distance, parent, cell = dijkstra(graph, False, centres, True, min_only=True)
    border = np.flatnonzero(cell[tails] != cell[heads])
    border = border[np.argsort((distance[tails] + metres + distance[heads])[border], kind="stable")]
    pairs = np.sort([cell[tails[border]], cell[heads[border]]], axis=0).astype(np.int64)
    border = border[np.unique(pairs[0] * size + pairs[1], return_index=True)[1]]
    passed = np.zeros(size, np.bool_)
    front = np.concatenate([tails[border], heads[border]])
    while len(front):
        passed[front] = True
        front = parent[front][parent[front] >= 0].astype(np.int64)
        front = front[~passed[front]]
    used: Flags = passed[tails] & (parent[tails] == heads)
    used |= passed[heads] & (parent[heads] == tails)
    used[border] = True
    return used


def _with_bends(roads: _Roads, nodes: int, rng: np.random.Generator) -> _Roads:
    """Cut roads into curved chains, long ones most, until there are `nodes` nodes."""
    places, tails, heads, speed = roads
    if nodes == len(places):
        return roads
    bends = _bend_counts(roads, nodes - len(places), rng)
    road, step = runs(bends)
    added = len(places) + np.arange(len(road))
    return _Roads(
        np.concatenate([places, _bend_places(roads, road, step, bends[road], rng)]),
        np.concatenate(
            [
                np.where(step > 0, added - 1, tails[road]),
                np.where(bends > 0, len(places) + np.cumsum(bends) - 1, tails),
            ]
        ),
        np.concatenate([added, heads]),
        np.concatenate([speed[road], speed]),
    )


def _bend_counts(roads: _Roads, count: int, rng: np.random.Generator) -> Ints:
    weight = _metres(roads.places, roads.heads, roads.tails) ** 1.3
    return rng.multinomial(count, weight / weight.sum())


def _bend_places(
    roads: _Roads, road: Ints, step: Ints, steps: Ints, rng: np.random.Generator
) -> Places:
    """Each bend is the `step` of so many `steps` along its `road`."""
    along = (step + 1 + rng.uniform(-0.3, 0.3, len(road))) / (steps + 1)
    bow, wave = (rng.uniform(-1, 1, len(roads.tails))[road] for _ in range(2))
    aside = 0.08 * bow * np.sin(np.pi * along) + 0.04 * wave * np.sin(2 * np.pi * along)
    start = roads.places[roads.tails[road]]
    span = roads.places[roads.heads[road]] - start
    bent: Places = start + span * (along + 1j * aside)
    return bent
