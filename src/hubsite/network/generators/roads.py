"""Road-like networks: towns of streets, joined by a hierarchy of faster roads."""

import math

import numpy as np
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
)
from hubsite.network.ids import Ids
from hubsite.network.network import Details, NetworkData, build_network
from hubsite.runtime.arrays import Flags, Floats, Ints

_JUNCTION_SHARE = 0.72  # the other nodes are bends along a road
_STREET_SPEED = 25  # km/h
# Each class of road links the towns of at least so many junctions, at so many km/h.
_CLASSES = ((1, 45), (40, 65), (400, 90), (2500, 120))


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
    towns = found_towns(math.ceil(_JUNCTION_SHARE * nodes), rng)
    streets = lay_streets(towns, rng)
    one, other = _neighbours(towns)
    tails = np.concatenate([streets.tails, _gates(towns, streets, one, other)])
    heads = np.concatenate([streets.heads, _gates(towns, streets, other, one)])
    speed = _speeds(towns, streets, tails, heads)
    places, tails, heads, road = _add_bends(streets.places, tails, heads, nodes, rng)
    tenths = 36 * np.abs(places[tails] - places[heads]) / speed[road]

    # As in real maps, nodes that lie close together get numbers that are close together.
    order = np.lexsort((places.real, places.imag // 2000))
    number = np.empty(nodes, np.int64)
    number[order] = np.arange(nodes)
    points = as_points(places[order])
    return build_network(
        Ids(range(nodes)),
        number[tails],
        number[heads],
        np.maximum(tenths.round(), 1),
        directed=False,
        details=Details(coordinates=(points - points.min(axis=0)).round()),
    )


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


def _speeds(towns: Towns, streets: Streets, tails: Ints, heads: Ints) -> Floats:
    """Each class of road is an upgrade of some routes of the class below."""
    metres = np.abs(streets.places[tails] - streets.places[heads])
    speed = np.full(len(tails), float(_STREET_SPEED))
    roads = np.arange(len(tails))
    for least, limit in _CLASSES:
        centres = streets.first[:-1][towns.size >= least]
        if len(centres) < 2:
            break
        size = len(streets.places)
        roads = roads[_routes(size, tails[roads], heads[roads], metres[roads], centres)]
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


def _add_bends(
    places: Places, tails: Ints, heads: Ints, nodes: int, rng: np.random.Generator
) -> tuple[Places, Ints, Ints, Ints]:
    """Cut roads into curved chains, long ones most, until there are `nodes` nodes.

    Returns all places, the ends of the pieces, and the road that each piece is part of.
    """
    if nodes == len(places):
        return places, tails, heads, np.arange(len(tails))
    span = places[heads] - places[tails]
    weight = np.abs(span) ** 1.3
    bends = rng.multinomial(nodes - len(places), weight / weight.sum())
    road = np.repeat(np.arange(len(tails)), bends)
    before = np.cumsum(bends) - bends
    step = np.arange(len(road)) - before[road]
    along = (step + 1 + rng.uniform(-0.3, 0.3, len(road))) / (bends[road] + 1)
    bow, wave = rng.uniform(-1, 1, (2, len(tails)))[:, road]
    aside = 0.08 * bow * np.sin(np.pi * along) + 0.04 * wave * np.sin(2 * np.pi * along)
    added = len(places) + np.arange(len(road))
    last = np.where(bends > 0, len(places) + before + bends - 1, tails)
    return (
        np.concatenate([places, places[tails[road]] + span[road] * (along + 1j * aside)]),
        np.concatenate([np.where(step > 0, added - 1, tails[road]), last]),
        np.concatenate([added, heads]),
        np.concatenate([road, np.arange(len(tails))]),
    )
