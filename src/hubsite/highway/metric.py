"""The dense shortest-path metric that the paper's constructions are stated on."""

import math
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from hubsite.errors import InputError
from hubsite.network.graph import Graph, build_graph
from hubsite.network.network import NetworkData
from hubsite.runtime.arrays import Floats, Ints

MOST_NODES = 4000
# Beyond this ratio of the longest to the least distance, short edges vanish in float64 sums.
_WIDEST_SPREAD = 2.0**48

Parents: TypeAlias = NDArray[np.int32]


class Metric(NamedTuple):
    """Distances between *vertices*: the nodes, with those at distance zero merged.

    Distances are scaled by a power of two so that the least lies in (4, 8]. Every vertex is then
    a town on level 0. They are infinite between connected components.
    """

    distance: Floats
    parent: Parents  # [s, v] is the vertex before v on the chosen shortest path from s, or < 0
    scale: float
    vertex_of: Ints  # by node

    @property
    def size(self) -> int:
        return len(self.distance)

    def diameter(self, vertices: Ints) -> float:
        return float(self.distance[np.ix_(vertices, vertices)].max())


def top_level(diameter: float) -> int:
    """λ = ⌈log₂ diameter⌉, and 0 for a single vertex."""
    mantissa, exponent = math.frexp(max(diameter, 1))
    return exponent - (mantissa == 0.5)


def metric_of(network: NetworkData) -> Metric:
    """Raises InputError for a network that is too large, or is not a metric in float64."""
    from scipy.sparse.csgraph import connected_components, dijkstra

    if network.n_nodes > MOST_NODES:
        raise InputError(
            f"Towns are built from all pairs of distances, for at most {MOST_NODES:,} nodes, and "
            f"this network has {network.n_nodes:,}."
        )
    graph = network.graph
    tails, zero = graph.tails(), graph.length == 0
    heads = graph.head.astype(np.int64)
    ties = build_graph(graph.size, tails[zero], heads[zero], graph.length[zero])
    size, labels = connected_components(ties.to_scipy(), connection="strong")
    vertex_of = labels.astype(np.int64)
    merged = build_graph(size, vertex_of[tails], vertex_of[heads], graph.length)
    distance, parent = dijkstra(merged.to_scipy(), return_predecessors=True)
    if network.directed:
        _check_symmetry(network, distance, vertex_of)
    # The two directions add the same lengths in opposite orders, so they may differ in a last bit.
    distance = np.minimum(distance, distance.T)
    scale = _scale(merged, distance)
    return Metric(distance * scale, parent, scale, vertex_of)


def _check_symmetry(network: NetworkData, distance: Floats, vertex_of: Ints) -> None:
    longer = np.argwhere(distance > distance.T * (1 + 1e-12))
    if len(longer):
        u, v = longer[(distance[*longer.T] - distance.T[*longer.T]).argmax()]
        here, there = (network.ids[int(np.argmax(vertex_of == vertex))] for vertex in (u, v))
        raise InputError(
            f"Towns need distances that are the same both ways, but from {here!r} to {there!r} "
            f"is {distance[u, v]:g} and back is {distance[v, u]:g}."
        )


def _scale(graph: Graph, distance: Floats) -> float:
    if not len(graph.length):
        return 1.0
    least, longest = graph.length.min(), distance.max(initial=0, where=distance < np.inf)
    if longest / _WIDEST_SPREAD > least or least < 1e-290:
        raise InputError(
            f"Distances run from {least:g} to {longest:g}, which is too wide a range to build "
            "towns in floating point."
        )
    mantissa, exponent = math.frexp(least)
    return 2.0 ** (3 - exponent + (mantissa == 0.5))
