"""Shortest-path covers: hubs that hit a shortest path of every pair at one scale."""

from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from hubsite.highway.metric import Metric, Parents
from hubsite.runtime.arrays import Floats, Ints
from hubsite.runtime.kernels import kernel

Places: TypeAlias = NDArray[np.uint16]


class PathTrees(NamedTuple):
    """Row s is the shortest-path tree of s in preorder, so each subtree is a run of places."""

    vertex: Places  # by place
    up: Places  # by place: the parent's place
    end: Places  # by place: one past the last place of its subtree
    place: Places  # by vertex; the number of vertices if it is not reached
    length: Floats  # by place: of the path to it; 0 if that pair belongs to the other end's tree


def path_trees(metric: Metric) -> PathTrees:
    size = metric.size
    vertex, up, end = (np.zeros((size, size), np.uint16) for _ in range(3))
    trees = PathTrees(
        vertex, up, end, np.full((size, size), size, np.uint16), np.zeros((size, size))
    )
    for source, row in enumerate(metric.distance):
        by_distance = np.argsort(row)[: np.count_nonzero(row < np.inf)]
        _lay_out(trees, by_distance, metric.parent[source], row, np.ones(size, np.int64))
    return trees


def shortest_path_cover(trees: PathTrees, radius: float) -> Ints:
    """SPC(r): an inclusion-minimal set that hits the chosen path of each pair in (r, 4r].

    Hubs are chosen greedily. Minimality alone would allow all the leaves of a star.
    """
    size = len(trees.vertex)
    unhit, score = np.zeros((size, size), np.uint16), np.zeros(size, np.int64)
    _count_paths(trees, radius, unhit, score)
    if not score.any():
        return np.empty(0, np.int64)
    wanted, hubs = unhit.copy(), []
    while score[hub := int(score.argmax())]:
        _hit(trees, hub, unhit, score)
        hubs.append(hub)
    chosen = np.zeros(size, np.int64)
    chosen[hubs] = 1
    _drop_redundant(trees, radius, np.array(hubs[::-1]), chosen, wanted, unhit)
    return np.flatnonzero(chosen)


@kernel
def _lay_out(trees: PathTrees, order: Ints, parent: Parents, distance: Floats, room: Ints) -> None:
    """Fill the row of the source ``order[0]``. Parents come before their children in `order`."""
    source = order[0]
    for index in range(len(order) - 1, 0, -1):
        room[parent[order[index]]] += room[order[index]]
    for vertex in order:
        place = 0
        if vertex != source:
            place = room[parent[vertex]]
            room[parent[vertex]] += room[vertex]
            trees.up[source, place] = trees.place[source, parent[vertex]]
        trees.vertex[source, place], trees.place[source, vertex] = vertex, place
        trees.end[source, place] = place + room[vertex]
        trees.length[source, place] = distance[vertex] if source < vertex else 0.0
        room[vertex] = place + 1  # from here on: the next free place in its subtree


@kernel
def _count_paths(trees: PathTrees, radius: float, unhit: Places, score: Ints) -> None:
    """How many paths of this scale end in each subtree, and how many pass each vertex."""
    for source in range(len(score)):
        for place in range(trees.end[source, 0] - 1, -1, -1):
            unhit[source, place] += radius < trees.length[source, place] <= 4 * radius
            score[trees.vertex[source, place]] += unhit[source, place]
            if place:
                unhit[source, trees.up[source, place]] += unhit[source, place]


@kernel
def _hit(trees: PathTrees, hub: int, unhit: Places, score: Ints) -> None:
    for source in range(len(score)):
        top = place = int(trees.place[source, hub])
        if top == len(score) or not unhit[source, top]:
            continue
        while place:
            place = trees.up[source, place]
            unhit[source, place] -= unhit[source, top]
            score[trees.vertex[source, place]] -= unhit[source, top]
        place = top
        while place < trees.end[source, top]:
            paths = unhit[source, place]
            score[trees.vertex[source, place]] -= paths
            unhit[source, place] = 0
            place = place + 1 if paths else trees.end[source, place]


@kernel
def _drop_redundant(
    trees: PathTrees, radius: float, hubs: Ints, chosen: Ints, wanted: Places, hits: Places
) -> None:
    """Unchoose each hub that is on no path alone. `hits` comes in as zeros."""
    size = len(chosen)
    for source in range(size):
        for place in range(trees.end[source, 0]):
            above = hits[source, trees.up[source, place]]
            hits[source, place] = above + chosen[trees.vertex[source, place]]
    for hub in hubs:
        if not _is_needed(trees, radius, hub, wanted, hits):
            chosen[hub] = 0
            for source in range(size):
                top = trees.place[source, hub]
                if top < size and wanted[source, top]:
                    for place in range(top, trees.end[source, top]):
                        hits[source, place] -= 1


@kernel
def _is_needed(trees: PathTrees, radius: float, hub: int, wanted: Places, hits: Places) -> bool:
    for source in range(len(hits)):
        top = place = int(trees.place[source, hub])
        while top < len(hits) and place < trees.end[source, top]:
            if not wanted[source, place] or hits[source, place] > 1:
                place = trees.end[source, place]
            elif radius < trees.length[source, place] <= 4 * radius:
                return True
            else:
                place += 1
    return False
