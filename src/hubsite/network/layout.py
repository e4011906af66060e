"""An order of the nodes in which neighbourhoods of every size are runs.

It needs no coordinates: clusters merge with their best connected neighbour, round after round.
The order only makes things fast. No distance or bound depends on how good it is.
"""

from typing import NamedTuple

import numpy as np

from hubsite.network.graph import Graph, build_graph
from hubsite.runtime.arrays import Indices, Ints, inverse
from hubsite.runtime.kernels import kernel

APART = 2**31  # the span between nodes that share no cluster
_SECOND_CHOICE = 0.3  # a free neighbour is taken if it has this share of the best one's rating


class Layout(NamedTuple):
    """Cutting the order wherever `span` exceeds m leaves neighbourhoods of at most m nodes."""

    order: Ints  # the node at each place
    span: Ints  # by place: the size of the least cluster that also holds the place before

    def places(self) -> Ints:
        """The place of each node."""
        return inverse(self.order)

    def in_order(self, nodes: Ints | Indices) -> Ints:
        """What sorts distinct nodes by their places."""
        at = np.full(len(self.order), -1)
        at[nodes] = np.arange(len(nodes))
        at = at[self.order]
        return at if len(nodes) == len(at) else at[at >= 0]

    def spans_between(self, places: Ints | Indices) -> Ints:
        """`span` for only some of the places, which must ascend."""
        if len(places) == len(self.span):
            return self.span
        spans = np.full(len(places), APART)
        if len(places) > 1:
            spans[1:] = np.maximum.reduceat(self.span[: places[-1] + 1], places[:-1] + 1)
        return spans


class _Clusters(NamedTuple):
    """Each is a chain of nodes."""

    size: Ints
    lead: Ints
    last: Ints


class _Chains(NamedTuple):
    following: Ints  # by node; -1 at the end of a chain
    span: Ints  # by node


def nested_layout(graph: Graph, reverse: Graph) -> Layout:
    count = graph.size
    nodes = np.arange(count)
    chains = _Chains(np.full(count, -1), np.full(count, APART))
    if graph is not reverse and not (
        np.array_equal(graph.first, reverse.first) and np.array_equal(graph.head, reverse.head)
    ):
        ends = graph.tails(), graph.head.astype(np.int64)
        both = np.concatenate(ends), np.concatenate(ends[::-1]), np.tile(graph.length, 2)
        graph = build_graph(count, *both)
    # Here the "length" of an arc between clusters is how strongly they are tied.
    typical = float(np.median(graph.length[::16])) if len(graph.length) else 0.0
    ties = graph._replace(length=1 / (0.2 + graph.length / (typical or 1)) + 1e-30)
    clusters = _Clusters(np.ones(count, np.int64), nodes, nodes)
    while len(ties.head):
        ties, clusters = _merged(ties, clusters, chains)
    order = np.empty(count, np.int64)
    _walk(clusters.lead, chains.following, order)
    return Layout(order, chains.span[order])


def _merged(ties: Graph, clusters: _Clusters, chains: _Chains) -> tuple[Graph, _Clusters]:
    """One round, which at least halves the number of clusters that have a neighbour."""
    # Dead ends choose first, as they have no second choice.
    turns = np.argsort(np.minimum(np.diff(ties.first), 3).astype(np.uint8), kind="stable")
    leader, sibling = np.full(ties.size, -1), np.full(ties.size, -1)
    clusters = _Clusters(*(array.copy() for array in clusters))
    _match(ties, clusters, chains, turns, leader, sibling)
    leads = leader == np.arange(ties.size)
    leaders, parent = np.flatnonzero(leads), (np.cumsum(leads) - 1)[leader]
    out = Graph(
        np.zeros(len(leaders) + 1, np.uint32), np.empty_like(ties.head), np.empty_like(ties.length)
    )
    _contract(ties, leaders, sibling, parent, np.full(len(leaders), -1), out)
    arcs = out.first[-1]
    merged = _Clusters(*(array[leaders] for array in clusters))
    return Graph(out.first, out.head[:arcs], out.length[:arcs]), merged


@kernel
def _match(
    ties: Graph, clusters: _Clusters, chains: _Chains, turns: Ints, leader: Ints, sibling: Ints
) -> None:
    """Give each cluster a leader. `sibling` chains the clusters that follow the same one."""
    for cluster in turns:
        if leader[cluster] >= 0:
            continue
        host, best = cluster, 0.0
        for arc in range(ties.first[cluster], ties.first[cluster + 1]):
            other = np.int64(ties.head[arc])
            if leader[other] >= 0:
                rating = _SECOND_CHOICE * ties.length[arc] / clusters.size[leader[other]]
            else:
                rating = ties.length[arc] / clusters.size[other]
            if rating > best:
                host, best = other, rating
        if leader[host] < 0:
            leader[host] = host
        if host != cluster:
            host = leader[cluster] = leader[host]
            sibling[cluster], sibling[host] = sibling[host], cluster
            clusters.size[host] += clusters.size[cluster]
            chains.following[clusters.last[host]] = clusters.lead[cluster]
            chains.span[clusters.lead[cluster]] = clusters.size[host]
            clusters.last[host] = clusters.last[cluster]


@kernel
def _contract(
    ties: Graph, leaders: Ints, sibling: Ints, parent: Ints, arc_to: Ints, out: Graph
) -> None:
    used = 0
    for merged in range(len(leaders)):
        start, cluster = used, leaders[merged]
        while cluster >= 0:
            for arc in range(ties.first[cluster], ties.first[cluster + 1]):
                other = parent[ties.head[arc]]
                if arc_to[other] >= start:
                    out.length[arc_to[other]] += ties.length[arc]
                elif other != merged:
                    arc_to[other], out.head[used], out.length[used] = used, other, ties.length[arc]
                    used += 1
            cluster = sibling[cluster]
        out.first[merged + 1] = used


@kernel
def _walk(leads: Ints, following: Ints, order: Ints) -> None:
    place = 0
    for node in leads:
        while node >= 0:
            order[place], node = node, following[node]
            place += 1
