"""A contraction hierarchy (Geisberger, Sanders, Schultes and Delling, 2008), as plain data."""

from typing import NamedTuple

import numpy as np

from hubsite.network.graph import Graph
from hubsite.runtime.arrays import Indices, Ints
from hubsite.runtime.kernels import kernel


class Hierarchy(NamedTuple):
    """Nodes are named by rank, the core first. A node's arcs are in no order.

    Some shortest path between any two nodes climbs to ever lower ranks, moves within the core, and
    then descends. So arcs are stored at their end of higher rank, and those of the core at both.
    """

    rank: Ints  # by node
    core: int  # how many nodes it has
    leaving: Graph
    entering: Graph  # its heads are the tails of the arcs; `leaving` itself, if all go both ways

    def reversed(self) -> "Hierarchy":
        return self._replace(leaving=self.entering, entering=self.leaving)

    def of_core(self) -> Graph:
        first, head, length = self.leaving
        arcs = first[self.core]
        return Graph(first[: self.core + 1], head[:arcs], length[:arcs])

    def standings(self) -> Indices:
        """By rank, how many nodes stand as high: the fewer, the more shortest paths pass it."""
        height = np.zeros(len(self.rank), np.uint32)
        _raise(self.leaving, self.entering, self.core, height)
        height[: self.core] = height.max(initial=0) + 1
        return np.cumsum(np.bincount(height)[::-1])[::-1].astype(np.uint32)[height]


@kernel
def _raise(leaving: Graph, entering: Graph, core: int, height: Indices) -> None:
    for node in range(len(height) - 1, core - 1, -1):
        for graph in leaving, entering:
            for arc in range(graph.first[node], graph.first[node + 1]):
                height[graph.head[arc]] = max(height[graph.head[arc]], height[node] + 1)
