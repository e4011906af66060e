"""Helpers for the tests of network readers."""

import numpy as np
from scipy.sparse.csgraph import dijkstra

from hubsite.network.network import build_network


def all_distances(edges):
    network = build_network(
        edges.ids, edges.tails, edges.heads, edges.lengths, directed=edges.directed
    )
    return dijkstra(network.graph.to_scipy())


def distance(edges, source, target):
    start, stop = edges.ids.positions([source, target], "ends")
    return all_distances(edges)[start, stop]


def check_ways(edges):
    """The ways begin and end at their nodes, and are the same arcs as the edges."""
    ways, places = edges.details.ways, edges.details.coordinates
    assert np.array_equal(ways.points[ways.first[:-1]], places[ways.tail])
    assert np.array_equal(ways.points[ways.first[1:] - 1], places[ways.head])
    arcs = list(zip(edges.tails, edges.heads, edges.lengths, strict=True))
    if not edges.directed:
        arcs += [(head, tail, length) for tail, head, length in arcs]
    assert sorted(arcs) == sorted(zip(*ways.arcs(), strict=True))
