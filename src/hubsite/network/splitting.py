"""Joining points to a network, by splitting its ways where they lie."""

import numpy as np

from hubsite.network.graph import Graph
from hubsite.network.snapping import Spots
from hubsite.network.ways import Ways
from hubsite.runtime.arrays import Flags, Floats, Ints

_AT_THE_END = 1e-9  # a spot this near the end of its way, as a share of it, is on the junction


def between_ends(share: Floats) -> Flags:
    return (share > _AT_THE_END) & (share < 1 - _AT_THE_END)


def nearer_ends(ways: Ways, way: Ints, share: Floats) -> Ints:
    return np.where(share < 0.5, ways.tail[way], ways.head[way])


def arcs_with_points(graph: Graph, ways: Ways, spots: Spots) -> tuple[Ints, Ints, Floats]:
    """The tails, heads and lengths of the arcs.

    Node ``graph.size + i`` is point i. Points on one spot are tied by arcs of no length, both ways
    even on a one-way street. The old arcs stay: they are as long as their parts together.
    """
    way, share = spots.way, spots.share
    nodes = graph.size + np.arange(len(way))
    host = nearer_ends(ways, way, share)

    inner = np.flatnonzero(between_ends(share))
    inner = inner[np.lexsort((share[inner], way[inner]))]
    fresh = (np.diff(way[inner], prepend=-1) != 0) | (np.diff(share[inner], prepend=-1) != 0)
    cuts = inner[fresh]  # the first point on each spot cuts the way
    host[inner] = nodes[cuts][np.cumsum(fresh) - 1]

    way, share, cut_nodes = way[cuts], share[cuts], nodes[cuts]
    opens, closes = np.diff(way, prepend=-1) != 0, np.diff(way, append=-1) != 0
    # There is a part before each cut, and one after the last cut of each way.
    before = np.where(opens, ways.tail[way], np.roll(cut_nodes, 1))
    start = np.append(before, cut_nodes[closes])
    end = np.append(cut_nodes, ways.head[way[closes]])
    part = np.append(share - np.where(opens, 0, np.roll(share, 1)), 1 - share[closes])
    way = np.append(way, way[closes])

    tails = np.concatenate([graph.tails(), start, end, nodes, host])
    heads = np.concatenate([graph.head, end, start, host, nodes])
    parts = part * ways.forward[way], part * ways.backward[way]
    lengths = np.concatenate([graph.length, *parts, np.zeros(2 * len(nodes))])
    passable = lengths < np.inf
    return tails[passable], heads[passable], lengths[passable]
