"""A directed graph as three flat arrays."""

from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from hubsite.arrays import Floats, Indices, Ints, offsets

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

    def tails(self) -> Ints:
        return np.repeat(np.arange(self.size), np.diff(self.first))

    def to_scipy(self) -> "csr_array":
        """For SciPy's graph routines, which read a stored zero as an arc."""
        from scipy.sparse import csr_array

        arrays = self.length, self.head.astype(np.int32), self.first.astype(np.int32)
        return csr_array(arrays, (self.size, self.size))

    def reversed(self) -> "Graph":
        return build_graph(self.size, self.head.astype(np.int64), self.tails(), self.length)


def build_graph(size: int, tails: Ints, heads: Ints, lengths: Floats) -> Graph:
    """Loops are dropped, and of parallel arcs the shortest is kept. Zero lengths stay."""
    proper = tails != heads
    keys = tails[proper] * size + heads[proper]
    order = np.argsort(keys)
    keys = keys[order]
    starts = np.flatnonzero(np.diff(keys, prepend=-1))
    shortest = np.minimum.reduceat(lengths[proper][order], starts)
    tail, head = np.divmod(keys[starts], size)
    return Graph(offsets(np.bincount(tail, minlength=size)), head.astype(np.uint32), shortest)
