"""A directed graph as three flat arrays."""

from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from hubsite.runtime.arrays import Floats, Indices, Ints, offsets
from hubsite.runtime.kernels import kernel

if TYPE_CHECKING:
    from scipy.sparse import csr_array


class Graph(NamedTuple):
    """The arcs out of node u are ``first[u]:first[u + 1]``, sorted by head."""

    first: Indices
    head: Indices
    length: Floats

    @property
    def size(self) -> int:
        return len(self.first) - 1

    def equals(self, other: "Graph") -> bool:
        return other is self or (
            np.array_equal(self.first, other.first)
            and np.array_equal(self.head, other.head)
            and np.array_equal(self.length, other.length)
        )

    def tails(self) -> Ints:
        return np.repeat(np.arange(self.size), np.diff(self.first))

    def to_scipy(self) -> "csr_array":
        """For SciPy's graph routines, which read a stored zero as an arc."""
        from scipy.sparse import csr_array

        arrays = self.length, self.head.astype(np.int32), self.first.astype(np.int32)
        return csr_array(arrays, (self.size, self.size))

    def reversed(self) -> "Graph":
        turned = _blank(np.bincount(self.head, minlength=self.size))
        count = _turn(self, turned.first[:-1].copy(), turned)
        if count == len(self.head):
            return turned
        return Graph(turned.first, turned.head[:count].copy(), turned.length[:count].copy())


def build_graph(size: int, tails: Ints, heads: Ints, lengths: Floats) -> Graph:
    """Loops are dropped, and of parallel arcs the shortest is kept. Zero lengths stay.

    Two counting sorts, by head and then by tail, take linear time whatever the degrees.
    """
    tails, heads = np.ascontiguousarray(tails, np.int64), np.ascontiguousarray(heads, np.int64)
    if not len(tails) == len(heads) == len(lengths) or any(
        len(ends) and not 0 <= ends.min() <= ends.max() < size for ends in (tails, heads)
    ):
        raise ValueError("each arc needs a length and two ends among the nodes")
    inward = _blank(np.bincount(heads, minlength=size))
    lengths = np.ascontiguousarray(lengths, np.float64)
    _sort_by_head(tails, heads, lengths, inward.first[:-1].copy(), inward)
    return inward.reversed()


def _blank(degrees: Ints) -> Graph:
    first = offsets(degrees)
    return Graph(first, np.empty(first[-1], np.uint32), np.empty(first[-1]))


@kernel
def _sort_by_head(tails: Ints, heads: Ints, lengths: Floats, free: Indices, inward: Graph) -> None:
    for arc in range(len(tails)):
        place = free[heads[arc]]
        free[heads[arc]] += 1
        inward.head[place], inward.length[place] = tails[arc], lengths[arc]


@kernel
def _turn(graph: Graph, free: Indices, turned: Graph) -> int:
    """Fill `turned` with the reversed arcs, without loops and parallels, and count them.

    The arcs out of a node of `graph` may be in any order. `free` is each node's next place.
    """
    for tail in range(len(graph.first) - 1):
        for arc in range(graph.first[tail], graph.first[tail + 1]):
            head, length = graph.head[arc], graph.length[arc]
            place = free[head]
            if place > turned.first[head] and turned.head[place - 1] == tail:
                if length < turned.length[place - 1]:
                    turned.length[place - 1] = length
            elif head != tail:
                turned.head[place], turned.length[place] = tail, length
                free[head] += 1
    count = 0
    for node in range(len(free)):  # close the gaps that dropped arcs left
        start, turned.first[node] = turned.first[node], count
        for arc in range(start, free[node]):
            turned.head[count], turned.length[count] = turned.head[arc], turned.length[arc]
            count += 1
    turned.first[len(free)] = count
    return count
