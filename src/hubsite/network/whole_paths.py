"""Shortest paths in Python integers, for small graphs whose lengths float64 would blur."""

import heapq
import math
from collections.abc import Iterable
from fractions import Fraction
from typing import TypeAlias

from hubsite.network.graph import Graph

Arcs: TypeAlias = list[list[tuple[int, int]]]  # by node: (head, length)


def both_ways(size: int, edges: Iterable[tuple[int, int, int]]) -> Arcs:
    arcs: Arcs = [[] for _ in range(size)]
    for one, other, length in edges:
        arcs[one].append((other, length))
        arcs[other].append((one, length))
    return arcs


def whole_arcs(graph: Graph) -> Arcs:
    """The lengths as the decimals that they print as, times the least factor that makes all whole.

    So 0.1 + 0.2 ties with 0.3, as the author of the file meant it to.
    """
    lengths = [Fraction(repr(length)) for length in graph.length.tolist()]
    factor = math.lcm(*(length.denominator for length in lengths))
    arcs: Arcs = [[] for _ in range(graph.size)]
    for tail, head, length in zip(
        graph.tails().tolist(), graph.head.tolist(), lengths, strict=True
    ):
        arcs[tail].append((head, int(length * factor)))
    return arcs


def whole_distances(arcs: Arcs, seeds: Iterable[int]) -> dict[int, int]:
    """The distance from the nearest seed to each node that can be reached, nearest first."""
    settled: dict[int, int] = {}
    label = dict.fromkeys(seeds, 0)
    queue = [(0, seed) for seed in sorted(label)]
    while queue:
        distance, node = heapq.heappop(queue)
        if node in settled:
            continue
        settled[node] = distance
        for head, length in arcs[node]:
            if head not in settled and (head not in label or distance + length < label[head]):
                label[head] = distance + length
                heapq.heappush(queue, (label[head], head))
    return settled
