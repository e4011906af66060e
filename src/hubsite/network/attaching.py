"""Adding the nodes of points to the hierarchy of the roads, ranked below all others."""

from typing import NamedTuple

import numpy as np

from hubsite.network.graph import Graph, build_graph
from hubsite.network.hierarchy import Hierarchy
from hubsite.network.network import NetworkData
from hubsite.runtime.arrays import Flags, Floats, Ints, offsets
from hubsite.runtime.workers import Workers

_MOST_GROWTH = 8  # of the arcs at points; those along ways only get fewer


class _Arcs(NamedTuple):
    tail: Ints
    head: Ints
    length: Floats

    @classmethod
    def of(cls, graph: Graph) -> "_Arcs":
        return cls(graph.tails(), graph.head.astype(np.int64), graph.length)

    @classmethod
    def joined(cls, parts: list["_Arcs"]) -> "_Arcs":
        return cls(*map(np.concatenate, zip(*parts, strict=True)))

    def where(self, kept: Flags) -> "_Arcs":
        return _Arcs(self.tail[kept], self.head[kept], self.length[kept])

    def renamed(self, name: Ints) -> "_Arcs":
        return _Arcs(name[self.tail], name[self.head], self.length)

    def reversed(self) -> "_Arcs":
        return _Arcs(self.head, self.tail, self.length)


def with_points(
    network: NetworkData, roads: Graph, hierarchy: Hierarchy, workers: Workers
) -> Hierarchy | None:
    """The hierarchy of the network, from that of its `roads`. None if points shorten a road.

    The points are taken out in rounds, as in contraction, which leaves arcs between nodes of the
    roads. If those have an arc as short in each case, the rounds have made nothing but the roads.
    """
    own = network.details.roads
    assert own is not None
    rank, road_at = np.full((2, network.n_nodes), -1)
    rank[own], road_at[own] = hierarchy.rank, np.arange(len(own))
    if len(own) == network.n_nodes:
        return hierarchy._replace(rank=rank)
    nodes, graph = _around(network, road_at < 0)
    left, most_arcs = road_at[nodes] < 0, _MOST_GROWTH * len(graph.head)
    leaving, entering = [], []
    while count := np.count_nonzero(left):
        workers.check_limits()
        arcs = _Arcs.of(graph)
        out = _independent(arcs, left)
        rank[nodes[out]] = len(own) + np.arange(count - np.count_nonzero(out), count)
        into, onward = arcs.where(out[arcs.head]), arcs.where(out[arcs.tail])
        if len(graph.head) + np.diff(graph.first)[into.head].sum() > most_arcs:
            return None
        leaving.append(onward.renamed(nodes))
        entering.append(into.reversed().renamed(nodes))
        others = arcs.where(~(out[arcs.tail] | out[arcs.head]))
        graph = build_graph(len(nodes), *_Arcs.joined([others, _continued(into, graph)]))
        left &= ~out
    # The parts of a way add up to it only within rounding. Bounds allow for three times this much.
    rounding = 0.0 if network.adds_exactly else 2.0**-52 * (network.n_nodes - len(own) + 2)
    if not _none_shorter(_Arcs.of(graph).renamed(road_at[nodes]), roads, rounding):
        return None
    up = down = _extended(hierarchy.leaving, leaving, rank)
    if network.reverse is not network.graph or hierarchy.entering is not hierarchy.leaving:
        down = _extended(hierarchy.entering, entering, rank)
    return hierarchy._replace(rank=rank, leaving=up, entering=down)


def _around(network: NetworkData, is_point: Flags) -> tuple[Ints, Graph]:
    """The points and their neighbours in the order of the layout, and the arcs at points."""
    arcs = _Arcs.of(network.graph)
    arcs = arcs.where(is_point[arcs.tail] | is_point[arcs.head])
    touched, order = is_point.copy(), network.layout.order
    touched[arcs.tail] = touched[arcs.head] = True
    nodes, number = order[touched[order]], np.empty(len(order), np.int64)
    number[nodes] = np.arange(len(nodes))
    return nodes, build_graph(len(nodes), *arcs.renamed(number))


def _independent(arcs: _Arcs, among: Flags) -> Flags:
    """Those that need fewer shortcuts than any neighbour. Scattered ties shrink chains fast."""
    size = len(among)
    shortcuts = np.bincount(arcs.tail, minlength=size) * np.bincount(arcs.head, minlength=size)
    key = shortcuts.clip(max=2**30) << 32 | np.arange(size) * 2_654_435_761 % 2**32
    tail, head, _ = arcs.where(among[arcs.tail] & among[arcs.head])
    out = among.copy()
    out[np.where(key[tail] > key[head], tail, head)] = False
    return out


def _continued(arcs: _Arcs, graph: Graph) -> _Arcs:
    """Each arc, followed by each that leaves its head."""
    counts = np.diff(graph.first)[arcs.head].astype(np.int64)
    arc = np.repeat(np.arange(len(counts)), counts)
    step = np.arange(len(arc)) + (graph.first[arcs.head] - (np.cumsum(counts) - counts))[arc]
    heads = graph.head[step].astype(np.int64)
    return _Arcs(arcs.tail[arc], heads, arcs.length[arc] + graph.length[step])


def _none_shorter(arcs: _Arcs, roads: Graph, rounding: float) -> bool:
    """Whether each has a twin among the roads that is no longer."""
    if not (len(arcs.tail) and len(roads.head)):
        return not len(arcs.tail)
    known, wanted = roads.tails() * roads.size + roads.head, arcs.tail * roads.size + arcs.head
    at = np.searchsorted(known, wanted).clip(max=len(known) - 1)
    return bool(((known[at] == wanted) & (roads.length[at] <= arcs.length * (1 + rounding))).all())


def _extended(graph: Graph, pieces: list[_Arcs], rank: Ints) -> Graph:
    added = build_graph(len(rank), *_Arcs.joined(pieces).renamed(rank))
    degrees = np.append(np.diff(graph.first), np.diff(added.first[graph.size :]))
    return Graph(
        offsets(degrees), np.append(graph.head, added.head), np.append(graph.length, added.length)
    )
