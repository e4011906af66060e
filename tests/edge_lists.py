"""Helpers for the tests of network readers."""

import random

import numpy as np
from scipy.sparse.csgraph import dijkstra

from hubsite.errors import InputError
from hubsite.network.network import Network


def all_distances(edges):
    network = Network(edges.ids, edges.tails, edges.heads, edges.lengths, directed=edges.directed)
    return dijkstra(network._graph.to_scipy())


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


def mutations(content, pieces, count, seed=0):
    """Copies of some bytes, each cut short, overwritten or spliced in a few places."""
    draw = random.Random(seed)
    for _ in range(count):
        changed = content
        for _ in range(draw.randint(1, 3)):
            at = draw.randrange(len(changed) + 1)
            piece = draw.choice([draw.choice(pieces), draw.randbytes(1)])
            gone = draw.choice([0, 1, len(piece), len(piece), len(piece), 9, len(changed)])
            changed = changed[:at] + piece + changed[at + gone :]
        yield changed


def read_or_refuse(read, path):
    """What is read, after a check that it makes a network, or None if the error names the file."""
    try:
        edges = read(path)
    except InputError as error:
        message = str(error)
    else:
        all_distances(edges)
        return edges
    assert message.startswith(str(path))
    return None
