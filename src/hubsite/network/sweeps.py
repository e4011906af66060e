"""Distances to every node of a contraction hierarchy, in one pass up and one pass down."""

from typing import NamedTuple

import numpy as np

from hubsite.network.graph import Graph
from hubsite.network.hierarchy import Hierarchy
from hubsite.network.paths import second_distances, spread
from hubsite.runtime.arrays import Floats, Index, Indices, Ints
from hubsite.runtime.kernels import kernel


def sweep(hierarchy: Hierarchy, seeds: Indices) -> tuple[Floats, Ints]:
    """`paths.spread`, with nodes named by rank."""
    _, core, leaving, entering = hierarchy
    label, origin = np.full(leaving.size, np.inf), np.full(leaving.size, -1)
    label[seeds], origin[seeds] = 0, np.arange(len(seeds))
    _push_up(leaving, core, label, origin)
    if core:
        hubs = np.flatnonzero(origin[:core] >= 0).astype(np.uint32)
        label[:core], through = spread(hierarchy.of_core(), hubs, label[hubs])
        origin[:core] = np.append(origin[hubs], -1)[through]
    _pull_down(entering, core, label, origin)
    return label, origin


def limits(hierarchy: Hierarchy, targets: Indices, radii: Floats) -> Floats:
    """By node, the most by which a target's radius exceeds the distance to it, or 0."""
    _, core, leaving, entering = hierarchy
    limit = np.zeros(leaving.size)
    _widen_up(entering, core, targets, radii, limit)
    if core:
        hubs, within = (
            np.flatnonzero(limit[:core]).astype(np.uint32),
            hierarchy.reversed().of_core(),
        )
        limit[:core] = -spread(within, hubs, -limit[hubs], 0.0)[0]
    _widen_down(leaving, core, limit)
    return limit


@kernel
def _widen_up(entering: Graph, core: int, targets: Indices, radii: Floats, limit: Floats) -> None:
    for target in range(len(targets)):
        limit[targets[target]] = radii[target]
    for node in range(len(limit) - 1, core - 1, -1):
        radius = limit[node]
        if radius > 0:
            for arc in range(entering.first[node], entering.first[node + 1]):
                tail = entering.head[arc]
                limit[tail] = max(radius - entering.length[arc], limit[tail])


@kernel
def _widen_down(leaving: Graph, core: int, limit: Floats) -> None:
    for node in range(np.uint32(core), np.uint32(len(limit))):
        best = limit[node]
        for arc in range(leaving.first[node], leaving.first[node + 1]):
            best = max(limit[leaving.head[arc]] - leaving.length[arc], best)
        limit[node] = best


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
    two.nearest[seeds], two.origin[seeds] = 0, np.arange(len(seeds))
    _push_two(leaving, core, two)
    if core:
        hubs, within = np.flatnonzero(two.origin[:core] >= 0).astype(np.uint32), hierarchy.of_core()
        nearest, through = spread(within, hubs, two.nearest[hubs])
        origin = np.append(two.origin[hubs], -1)[through]
        other = np.where(origin == two.origin[:core], two.second[:core], two.nearest[:core])
        two.second[:core] = second_distances(within, nearest, origin, other)
        two.nearest[:core], two.origin[:core] = nearest, origin
    _pull_two(entering, core, two)
    return two.second


@kernel
def _push_up(leaving: Graph, core: int, label: Floats, origin: Ints) -> None:
    for node in range(len(label) - 1, core - 1, -1):
        distance, seed = label[node], origin[node]
        if seed >= 0:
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
