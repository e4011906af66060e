"""Dijkstra's algorithm, from one source or many, with pruning."""

from typing import NamedTuple

import numpy as np

from hubsite.network.graph import Graph
from hubsite.runtime.arrays import Floats, Indices, Ints
from hubsite.runtime.kernels import kernel


class Search(NamedTuple):
    """A reusable workspace. A node is entered only with a label below the one it has."""

    label: Floats
    origin: Ints  # the position, among the seeds, of the seed that gave the label
    settled: Indices
    heap_key: Floats
    heap_node: Indices


def new_search(graph: Graph, limit: Floats) -> Search:
    """A workspace whose searches stop at each node's `limit`."""
    room = graph.size + len(graph.head) + 1
    return Search(
        limit.copy(),
        np.empty(graph.size, np.int64),
        np.empty(graph.size, np.uint32),
        np.empty(room),
        np.empty(room, np.uint32),
    )


@kernel
def _rise(keys: Floats, nodes: Indices, hole: int, key: float, node: int) -> None:
    while hole > 0:
        parent = (hole - 1) >> 1
        if keys[parent] <= key:
            break
        keys[hole], nodes[hole] = keys[parent], nodes[parent]
        hole = parent
    keys[hole], nodes[hole] = key, node


@kernel
def _drop_top(keys: Floats, nodes: Indices, last: int) -> None:
    # Sinking the hole to a leaf, and rising from there, needs no branch that is hard to predict.
    hole, child = 0, 1
    while child < last:
        child += keys[np.uint64(child + 1)] < keys[np.uint64(child)]
        keys[np.uint64(hole)] = keys[np.uint64(child)]
        nodes[np.uint64(hole)] = nodes[np.uint64(child)]
        hole, child = child, 2 * child + 1
    _rise(keys, nodes, hole, keys[last], nodes[last])


@kernel
def settle(graph: Graph, search: Search, seeds: Indices, start: Floats) -> int:
    """Spread labels from distinct seeds. Returns how many nodes it put in ``search.settled``."""
    label, origin, settled, keys, nodes = search
    queued = count = 0
    for position in range(len(seeds)):
        if start[position] < label[seeds[position]]:
            label[seeds[position]], origin[seeds[position]] = start[position], position
            _rise(keys, nodes, queued, start[position], seeds[position])
            queued += 1
    while queued:
        distance, node = keys[0], nodes[0]
        queued -= 1
        _drop_top(keys, nodes, queued)
        if distance > label[node]:
            continue
        settled[count] = node
        count += 1
        for arc in range(graph.first[node], graph.first[node + 1]):
            head, further = graph.head[arc], distance + graph.length[arc]
            if further < label[head]:
                label[head], origin[head] = further, origin[node]
                _rise(keys, nodes, queued, further, head)
                queued += 1
    return count


def spread(
    graph: Graph, seeds: Indices, start: Floats | None = None, limit: float = np.inf
) -> tuple[Floats, Ints]:
    """For each node, the least of start + distance over distinct seeds, and the seed giving it.

    Nodes that no seed reaches below `limit` get `limit` and -1.
    """
    search = new_search(graph, np.full(graph.size, limit))
    search.origin.fill(-1)
    settle(graph, search, seeds, np.zeros(len(seeds)) if start is None else start)
    return search.label, search.origin


def second_distances(
    graph: Graph, nearest: Floats, origin: Ints, other: Floats | None = None
) -> Floats:
    """Each node's distance from its second nearest seed, given the outcome of `spread`.

    That path enters the node's Voronoi cell for the last time by an arc from another cell, or
    from outside the graph: `other` is the length of such a way to each node.
    """
    tails = graph.tails()
    crossing = origin[tails] != origin[graph.head]
    entry = np.full(graph.size, np.inf) if other is None else other.copy()
    np.minimum.at(entry, graph.head[crossing], nearest[tails[crossing]] + graph.length[crossing])
    within_cells = graph._replace(length=np.where(crossing, np.inf, graph.length))
    seeds = np.flatnonzero(entry < np.inf).astype(np.uint32)
    return spread(within_cells, seeds, entry[seeds])[0]
