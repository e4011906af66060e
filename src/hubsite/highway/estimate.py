"""Estimates of the highway dimension, scale by scale, from samples of balls and paths.

They are no bounds: sampling misses balls and paths, and a greedy hitting set is not the least.
Balls and paths mean what they do in `dimension`.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from hubsite.highway.dimension import C
from hubsite.network.graph import Graph
from hubsite.network.network import NetworkData
from hubsite.network.paths import Search, new_search, settle, spread
from hubsite.runtime.arrays import Flags, Indices, Ints
from hubsite.runtime.kernels import kernel

_MOST_SCALES = 16
_MOST_BALLS = 8  # on one scale
_WORK = 2_000_000  # ball size × searches on one scale, if that allows the fewest searches
_FEWEST_SEARCHES, _MOST_SEARCHES = 12, 96  # in one ball
_MOST_PATHS, _MOST_HOPS = 40_000, 1_000_000  # in one ball


class Scale(NamedTuple):
    """The ball that needed the most hubs, among those sampled for one r."""

    radius: float  # r; the ball has radius c·r
    balls: int  # how many were sampled
    nodes: int
    paths: int
    hubs: int
    missed: float  # the share of further sampled paths that these hubs do not hit


class _Tree(NamedTuple):
    """The last search as a tree, whose parents are looked up only when a path needs them."""

    rank: Ints
    parent: Ints


def estimate_dimension(network: NetworkData, seed: int = 0) -> list[Scale]:
    """One estimate for each of up to 16 powers of two. Scales without a path are left out."""
    sampler = _Sampler(network, np.random.default_rng(seed))
    scales = (sampler.scale(radius) for radius in sampler.radii())
    return [scale for scale in scales if scale is not None]


class _Sampler:
    def __init__(self, network: NetworkData, rng: np.random.Generator) -> None:
        self.graph, self.reverse, self.rng = network.graph, network.reverse, rng
        size = self.graph.size
        self.longest = np.zeros(size)  # of the arcs out of each node
        np.maximum.at(self.longest, self.graph.tails(), self.graph.length)
        self.centres = np.flatnonzero(self.longest > 0).astype(np.uint32)
        self.search = new_search(self.graph, np.zeros(size))
        self.tree = _Tree(np.empty(size, np.int64), np.empty(size, np.int64))

    def radii(self) -> list[float]:
        if not len(self.centres):
            return []
        lengths = self.graph.length[self.graph.length > 0]
        widest = float(lengths.max())
        for centre in self.rng.choice(self.centres, (3, 1)):
            distance = spread(self.graph, centre)[0]
            widest = max(widest, distance.max(initial=0, where=distance < np.inf))
        # A few freak edges must not stretch the range of scales.
        lowest = math.frexp(np.quantile(lengths, 0.01, method="lower"))[1] - 2
        highest = math.frexp(widest)[1]
        step = math.ceil((highest - lowest) / _MOST_SCALES)
        return [math.ldexp(1, exponent) for exponent in range(lowest, highest, step)]

    def scale(self, radius: float) -> Scale | None:
        found, work, balls = [], 0, 0
        for centre in self.rng.choice(self.centres, min(_MOST_BALLS, len(self.centres)), False):
            self.search.label.fill(math.nextafter(C * radius, math.inf))
            ball = self._reach(centre).copy()
            searches = max(min(_WORK // len(ball), 2 * len(ball), _MOST_SEARCHES), _FEWEST_SEARCHES)
            balls, work = balls + 1, work + searches * len(ball)
            if scale := self._hit(ball, radius, searches):
                found.append(scale)
            if work > _WORK / 2:
                break
        return max(found, key=lambda scale: scale.hubs)._replace(balls=balls) if found else None

    def _reach(self, source: int) -> Indices:
        count = settle(self.graph, self.search, np.array([source], np.uint32), np.zeros(1))
        return self.search.settled[:count]

    def _hit(self, ball: Indices, radius: float, searches: int) -> Scale | None:
        """A source would hit all paths that start at it. So the sample is of paths' far ends."""
        place = np.full(self.graph.size, -1)
        place[ball] = np.arange(len(ball))
        longest = float(self.longest[ball].max())
        limit = math.nextafter(min(3 * radius + longest, 2 * C * radius), math.inf)
        self.search.label.fill(limit)
        samples = []
        for source in np.resize(self.rng.permutation(ball), searches):
            reached = self._reach(source)
            samples.append(self._sample(reached, place, radius, searches))
            self.search.label[reached] = limit
        hops, sizes = (np.concatenate(column) for column in zip(*samples, strict=True))
        if not len(sizes):
            return None
        first = np.concatenate([[0], np.cumsum(sizes)])
        paths = csr_array((np.ones(len(hops), np.bool_), hops, first), (len(sizes), len(ball)))
        # The paths of the last searches are held back, to show how far the hubs carry.
        used = sum(len(sample[1]) for sample in samples[: searches * 5 // 6]) or len(sizes)
        hubs = greedy_hubs(paths[:used])
        missed = float(np.mean(paths[used:] @ hubs == 0)) if used < len(sizes) else 0.0
        return Scale(radius, 1, len(ball), used, int(hubs.sum()), missed)

    def _sample(
        self, reached: Indices, place: Ints, radius: float, share: int
    ) -> tuple[Ints, Ints]:
        """Some paths in the last search's tree: their nodes' places in the ball, and sizes."""
        ends = reached[(self.search.label[reached] > radius) & (place[reached] >= 0)]
        ends = self.rng.choice(ends, min(len(ends), _MOST_PATHS // share), replace=False)
        self.tree.rank[reached], self.tree.parent[reached] = np.arange(len(reached)), -1
        hops, sizes = np.empty(_MOST_HOPS // share, np.int64), np.empty(len(ends), np.int64)
        salt = int(self.rng.integers(2**20))
        count = _trace(self.reverse, self.search, self.tree, place, ends, radius, salt, hops, sizes)
        return hops[: sizes[:count].sum()], sizes[:count]


@kernel
def _parent(reverse: Graph, search: Search, tree: _Tree, node: int, salt: int) -> int:
    """A node before this one on a shortest path. The salt varies the choice among ties."""
    if tree.parent[node] < 0:
        start = np.int64(reverse.first[node])
        degree = np.int64(reverse.first[node + 1]) - start
        for turn in range(degree):
            arc = start + (turn + salt + (node * salt >> 10)) % degree
            tail = reverse.head[arc]
            tight = search.label[tail] + reverse.length[arc] == search.label[node]
            # Going only to earlier nodes avoids circling on edges of length zero.
            if tight and tree.rank[tail] < tree.rank[node]:
                tree.parent[node] = tail
                break
    return int(tree.parent[node])


@kernel
def _trace(
    reverse: Graph,
    search: Search,
    tree: _Tree,
    place: Ints,
    ends: Indices,
    radius: float,
    salt: int,
    hops: Ints,
    sizes: Ints,
) -> int:
    """Walk back from each end until the path is longer than r. Keep those that stay in the ball."""
    count = filled = 0
    for end in ends:
        node, size = int(np.int64(end)), 0
        while place[node] >= 0 and filled + size < len(hops):
            hops[filled + size] = place[node]
            size += 1
            if search.label[end] - search.label[node] > radius:
                sizes[count] = size
                count, filled = count + 1, filled + size
                break
            node = _parent(reverse, search, tree, node, salt)
        if filled + size >= len(hops):
            break
    return count


def greedy_hubs(paths: "csr_array[np.bool_]") -> Flags:
    """Columns that hit every row: each in turn is the one in most of the rows still missed."""
    through = paths.tocsc()
    hubs = np.zeros(paths.shape[1], np.bool_)
    arrays = paths.indptr, paths.indices, through.indptr, through.indices
    first, nodes, first_path, crossing = (array.astype(np.int64) for array in arrays)
    missed = np.ones(paths.shape[0], np.bool_)
    _choose(first, nodes, first_path, crossing, np.diff(first_path), missed, hubs)
    return hubs


@kernel
def _choose(
    first: Ints,
    nodes: Ints,
    first_path: Ints,
    crossing: Ints,
    hits: Ints,
    missed: Flags,
    hubs: Flags,
) -> None:
    # Counts only fall, so one sweep can take every node that still has the highest count.
    highest = len(missed)
    while highest:
        below = 0
        for node in range(len(hits)):
            if hits[node] < highest:
                below = max(below, hits[node])
                continue
            hubs[node] = True
            for entry in range(first_path[node], first_path[node + 1]):
                path = crossing[entry]
                if missed[path]:
                    missed[path] = False
                    for hop in range(first[path], first[path + 1]):
                        hits[nodes[hop]] -= 1
        highest = below
