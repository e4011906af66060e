"""Distances to every node of a contraction hierarchy, in one pass up and one pass down."""

from typing import NamedTuple

import numpy as np

from hubsite.network.contraction import Hierarchy
from hubsite.network.graph import Graph
from hubsite.network.paths import second_distances, spread
from hubsite.runtime.arrays import Floats, Index, Indices, Ints
from hubsite.runtime.kernels import kernel


def sweep(
    hierarchy: Hierarchy, seeds: Indices, start: Floats | None = None, limit: float = np.inf
) -> tuple[Floats, Ints]:
    """`paths.spread`, with nodes named by rank."""
    _, core, leaving, entering = hierarchy
    label, origin = np.full(leaving.size, limit), np.full(leaving.size, -1)
    _plant(seeds, np.zeros(len(seeds)) if start is None else start, label, origin)
    _push_up(leaving, core, limit, label, origin)
    if core:
        hubs = np.flatnonzero(origin[:core] >= 0).astype(np.uint32)
        label[:core], through = spread(_core_of(hierarchy), hubs, label[hubs], limit)
        origin[:core] = np.append(origin[hubs], -1)[through]
    _pull_down(entering, core, label, origin)
    return label, origin


class _Two(NamedTuple):
    """By node: the distance from the nearest seed, that seed, and the distance from any other."""

    nearest: Floats
    origin: Ints
    second: Floats


def sweep_two(hierarchy: Hierarchy, seeds: Indices) -> Floats:
    """Each node's distance from its second nearest seed, or inf."""
    _, core, leaving, entering = hierarchy
    size = leaving.size
    two = _Two(np.full(size, np.inf), np.full(size, -1), np.full(size, np.inf))
    _plant(seeds, np.zeros(len(seeds)), two.nearest, two.origin)
    _push_two(leaving, core, two)
    if core:
        hubs, within = np.flatnonzero(two.origin[:core] >= 0).astype(np.uint32), _core_of(hierarchy)
        nearest, through = spread(within, hubs, two.nearest[hubs])
        origin = np.append(two.origin[hubs], -1)[through]
        other = np.where(origin == two.origin[:core], two.second[:core], two.nearest[:core])
        two.second[:core] = second_distances(within, nearest, origin, other)
        two.nearest[:core], two.origin[:core] = nearest, origin
    _pull_two(entering, core, two)
    return two.second


def _core_of(hierarchy: Hierarchy) -> Graph:
    first, head, length = hierarchy.leaving
    arcs = first[hierarchy.core]
    return Graph(first[: hierarchy.core + 1], head[:arcs], length[:arcs])


@kernel
def _plant(seeds: Indices, start: Floats, label: Floats, origin: Ints) -> None:
    for position in range(len(seeds)):
        if start[position] < label[seeds[position]]:
            label[seeds[position]], origin[seeds[position]] = start[position], position


@kernel
def _push_up(leaving: Graph, core: int, limit: float, label: Floats, origin: Ints) -> None:
    for node in range(len(label) - 1, core - 1, -1):
        distance, seed = label[node], origin[node]
        if distance < limit:
            for arc in range(leaving.first[node], leaving.first[node + 1]):
                head, further = leaving.head[arc], distance + leaving.length[arc]
                origin[head] = seed if further < label[head] else origin[head]
                label[head] = min(further, label[head])


@kernel
def _pull_down(entering: Graph, core: int, label: Floats, origin: Ints) -> None:
    for node in range(np.uint32(core), np.uint32(len(label))):
        best, via = label[node], node
        for arc in range(entering.first[node], entering.first[node + 1]):
            further = label[entering.head[arc]] + entering.length[arc]
            via = entering.head[arc] if further < best else via
            best = min(further, best)
        label[node], origin[node] = best, origin[via]


@kernel
def _extend(two: _Two, tail: Index, head: Index, length: float) -> None:
    new, old = two.nearest[tail] + length, two.nearest[head]
    loser = np.inf if two.origin[tail] == two.origin[head] else max(new, old)
    two.second[head] = min(min(two.second[tail] + length, loser), two.second[head])
    two.origin[head] = two.origin[tail if new < old else head]
    two.nearest[head] = min(new, old)


@kernel
def _push_two(leaving: Graph, core: int, two: _Two) -> None:
    for node in range(len(two.origin) - 1, core - 1, -1):
        if two.origin[node] >= 0:
            for arc in range(leaving.first[node], leaving.first[node + 1]):
                _extend(two, np.uint32(node), leaving.head[arc], leaving.length[arc])


@kernel
def _pull_two(entering: Graph, core: int, two: _Two) -> None:
    for node in range(np.uint32(core), np.uint32(len(two.origin))):
        for arc in range(entering.first[node], entering.first[node + 1]):
            _extend(two, entering.head[arc], np.uint32(node), entering.length[arc])
