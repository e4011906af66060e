"""The highway dimension of the paper's Definition 1, exactly, for small graphs.

It is the least h such that, in every ball of radius c·r, some h nodes hit all the shortest paths
that lie in the ball and are longer than r. Here c = 8, and every one of tied paths must be hit.
On a directed network a ball holds what can be reached from its centre, and paths follow the arcs.
A ball never leaves its component, and the ends of an edge of length zero stay two nodes.
"""

from bisect import bisect_left
from collections.abc import Iterator
from functools import reduce
from operator import or_
from typing import NamedTuple

import numpy as np

from hubsite.errors import InputError
from hubsite.network.network import NetworkData
from hubsite.network.whole_paths import Arcs, whole_arcs, whole_distances

C = 8
MOST_NODES = 150
MOST_PATHS = 30_000
MOST_PROGRAMS = 30
_MOST_BRANCHES = 200  # in one integer program


class _Path(NamedTuple):
    """A shortest path that is longer than r, and holds no other such, for inner ≤ r < length."""

    nodes: tuple[int, ...]
    inner: int
    length: int


def highway_dimension(network: NetworkData) -> int:
    """0 for a network without a path of positive length.

    Raises:
        InputError: If the network has too many nodes or tied paths, or its hitting sets are hard.
    """
    _check_size(network.n_nodes)
    return dimension_of(whole_arcs(network.graph))


def dimension_of(arcs: Arcs) -> int:
    """Like `highway_dimension`, for whole lengths of any size."""
    _check_size(len(arcs))
    distances = [whole_distances(arcs, [node]) for node in range(len(arcs))]
    paths = _short_paths(arcs, distances)
    hitter = _Hitter(len(arcs), paths)
    # The busiest balls go first, since a high count lets the greedy answer settle most others.
    balls = [list(_balls(distance, paths, hitter.through)) for distance in distances]
    for ball in sorted({max(row, key=int.bit_count) for row in balls}, key=int.bit_count)[::-1]:
        hitter.cover(ball)
    for row in balls:
        for ball in row:
            hitter.cover(ball)
    return hitter.most


def _check_size(nodes: int) -> None:
    if nodes > MOST_NODES:
        raise InputError(
            f"The exact highway dimension is computed for at most {MOST_NODES} nodes, and this "
            f"network has {nodes:,}."
        )


def _short_paths(arcs: Arcs, distances: list[dict[int, int]]) -> list[_Path]:
    """The paths that matter on some scale. Hitting them hits all longer ones too."""
    widest = max((max(distance.values()) for distance in distances), default=0)
    paths, tried = [], 0
    for source, distance in enumerate(distances):
        # A path that starts with an edge of length zero holds an equally long one.
        waiting: list[tuple[int, ...]] = [
            (source, head) for head, length in arcs[source] if 0 < length == distance[head]
        ]
        while waiting:
            nodes = waiting.pop()
            if (tried := tried + 1) > MOST_PATHS:
                raise InputError(
                    f"The exact highway dimension would have to look at more than {MOST_PATHS:,} "
                    "shortest paths."
                )
            length = distance[nodes[-1]]
            inner = max(distance[nodes[-2]], length - distance[nodes[1]])
            if C * inner <= widest and inner < length:
                paths.append(_Path(tuple(sorted(nodes)), inner, length))
            if C * length <= widest:
                waiting += [
                    (*nodes, head)
                    for head, step in arcs[nodes[-1]]
                    if length + step == distance[head] and head not in nodes
                ]
    # A path and its reverse ask for the same.
    return list(dict.fromkeys(paths))


def _balls(distance: dict[int, int], paths: list[_Path], through: list[int]) -> Iterator[int]:
    """The paths to hit in each ball around one centre, as bit masks.

    While a ball keeps its nodes, the least r asks for the most. So c·r is a node's distance.
    """
    radii = sorted(set(distance.values()))
    joining, leaving = [0] * (len(radii) + 1), [0] * (len(radii) + 1)
    for index, path in enumerate(paths):
        joining[bisect_left(radii, C * path.inner)] |= 1 << index
        leaving[bisect_left(radii, C * path.length)] |= 1 << index
    outside = [0] * (len(radii) + 1)
    for node, crossing in enumerate(through):
        outside[bisect_left(radii, distance[node]) if node in distance else -1] |= crossing
    for step in reversed(range(len(radii))):
        outside[step] |= outside[step + 1]
    current = 0
    for step in range(len(radii)):
        current = (current | joining[step]) & ~leaving[step]
        yield current & ~outside[step + 1]


class _Hitter:
    """Finds the largest of the least hitting sets of many sets of paths."""

    def __init__(self, size: int, paths: list[_Path]) -> None:
        self.paths, self.through = paths, [0] * size
        for index, path in enumerate(paths):
            for node in path.nodes:
                self.through[node] |= 1 << index
        self.most = 0
        self.solved: list[list[int]] = []  # the answers of the integer programs
        self.hubs: list[int] = []  # of the last ball, which is much like the next one
        self.seen: set[int] = set()

    def cover(self, ball: int) -> None:
        if ball in self.seen:
            return
        self.seen.add(ball)
        for start in [self.hubs, [], *reversed(self.solved)]:
            hubs = self._greedy(ball, start)
            if len(hubs) <= max(self.most, 1):
                break
        else:
            hubs = self._least(ball)
            self.solved.append(hubs)
        self.hubs, self.most = hubs, max(self.most, len(hubs))

    def _greedy(self, ball: int, start: list[int]) -> list[int]:
        hubs = list(start)
        missed = ball & ~reduce(or_, (self.through[hub] for hub in hubs), 0)
        while missed:
            hits = [(crossing & missed).bit_count() for crossing in self.through]
            hubs.append(hits.index(max(hits)))
            missed &= ~self.through[hubs[-1]]
        # A hub is dropped if the ones kept so far and the ones yet to be judged do its work.
        later = [0]
        for hub in reversed(hubs):
            later.append(later[-1] | self.through[hub])
        kept = []
        for hub, hit in zip(hubs, later[-2::-1], strict=True):
            if ball & ~hit:
                kept.append(hub)
                ball &= ~self.through[hub]
        return kept

    def _least(self, ball: int) -> list[int]:
        from scipy.optimize import Bounds, LinearConstraint, milp

        rows = [path.nodes for index, path in enumerate(self.paths) if ball >> index & 1]
        hits = np.zeros((len(rows), len(self.through)))
        for row, nodes in enumerate(rows):
            hits[row, list(nodes)] = 1
        if len(self.solved) < MOST_PROGRAMS:
            answer = milp(
                np.ones(len(self.through)),
                integrality=np.ones(len(self.through), np.int64),
                bounds=Bounds(0, 1),
                constraints=LinearConstraint(hits, lb=1),
                options={"node_limit": _MOST_BRANCHES, "mip_rel_gap": 0},
            )
            if answer.status == 0 and answer.x is not None:
                return [node for node, share in enumerate(answer.x) if share > 0.5]
        raise InputError(
            f"The exact highway dimension needs more than {MOST_PROGRAMS} integer programs, or "
            f"more than {_MOST_BRANCHES} branches in one."
        )
