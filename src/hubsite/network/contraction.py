"""The hubs of a network: its regions are contracted side by side, and then what they leave."""

import itertools
from functools import partial
from typing import NamedTuple

import numpy as np

from hubsite.network.graph import Graph
from hubsite.network.hierarchy import Hierarchy
from hubsite.network.layout import Layout
from hubsite.network.shortcuts import Arcs, Terms, empty_graph, in_rounds
from hubsite.runtime.arrays import Flags, Indices, Ints
from hubsite.runtime.kernels import kernel
from hubsite.runtime.workers import Workers

_REGION = 50_000  # nodes at most, so that its arrays stay in the processor's cache
_LEFT = 0.08  # the share of a region's nodes that wait for the others, as its border cannot go
_MOST_GROWTH = 1.5  # of the number of arcs


class _Region(NamedTuple):
    graph: Graph
    border: Flags


def contract(graph: Graph, layout: Layout, workers: Workers, *, symmetric: bool) -> Hierarchy:
    """It is `symmetric` if each arc has its reverse, which saves half of the memory."""
    place = layout.places().astype(np.uint32)
    cuts = _cuts(layout)
    regions, crossing = _split(graph, layout.order, place, cuts, workers)
    parts = workers.map(partial(_contract_region, symmetric, workers.alone()), regions)
    del regions

    # The cores of the parts, one after the other, are the nodes of the top.
    starts = np.cumsum([0, *(part.core for part in parts)]).tolist()
    number = np.concatenate([part.rank + at for part, at in zip(parts, starts, strict=False)])
    tails, heads = number[crossing.tail].astype(np.uint32), number[crossing.head].astype(np.uint32)
    arcs = [Arcs(tails, heads, crossing.length)]
    for core, at in zip((part.of_core() for part in parts), starts, strict=False):
        arcs.append(Arcs((core.tails() + at).astype(np.uint32), core.head + at, core.length))
    left = Arcs.joined(arcs).graph(starts[-1], np.arange(starts[-1], dtype=np.uint32))
    terms = Terms(symmetric, _MOST_GROWTH * len(graph.head))
    top = in_rounds(left, np.zeros(left.size, np.bool_), terms, workers)

    names, rank, ranked = [], number, left.size
    for part, at, cut in zip(parts, starts, cuts, strict=False):
        below = np.arange(ranked, ranked := ranked + len(part.rank) - part.core)
        names.append(np.append(top.rank[at : at + part.core], below).astype(np.uint32))
        rank[cut : cut + len(part.rank)] = names[-1][part.rank]
    leaving = entering = _stacked(top, parts, names)
    if not symmetric:
        entering = _stacked(top.reversed(), [part.reversed() for part in parts], names)
    return Hierarchy(rank[place], top.core, leaving, entering)


def _cuts(layout: Layout) -> list[int]:
    """Between neighbourhoods. Small ones, such as islands, share a region."""
    size, cuts = len(layout.order), [0]
    for before, cut in itertools.pairwise([*np.flatnonzero(layout.span > _REGION).tolist(), size]):
        if cut - cuts[-1] > _REGION and before > cuts[-1]:
            cuts.append(before)
    return [*cuts, size]


def _split(
    graph: Graph, order: Ints, place: Indices, cuts: list[int], workers: Workers
) -> tuple[list[_Region], Arcs]:
    """Nodes are named by their place, within a region from its start."""

    def cut_out(bounds: tuple[int, int]) -> tuple[Graph, Arcs]:
        nodes = order[bounds[0] : bounds[1]]
        room = int((graph.first[nodes + 1] - graph.first[nodes]).sum())
        inner, outer = empty_graph(len(nodes), room), Arcs.empty(room)
        used = room - (count := _sort_out(graph, nodes, place, bounds[0], inner, outer))
        return Graph(inner.first, inner.head[:used], inner.length[:used]), outer.leading(count)

    bounds = list(itertools.pairwise(cuts))
    pieces = workers.map(cut_out, bounds)
    crossing, border = Arcs.joined([arcs for _, arcs in pieces]), np.zeros(graph.size, np.bool_)
    border[crossing.tail] = border[crossing.head] = True
    return [
        _Region(inner, border[start:stop])
        for (inner, _), (start, stop) in zip(pieces, bounds, strict=True)
    ], crossing


@kernel
def _sort_out(
    graph: Graph, nodes: Ints, place: Indices, start: int, inner: Graph, outer: Arcs
) -> int:
    used = count = 0
    for own in range(len(nodes)):
        for arc in range(graph.first[nodes[own]], graph.first[nodes[own] + 1]):
            head, length = place[graph.head[arc]], graph.length[arc]
            if start <= head < start + len(nodes):
                inner.head[used], inner.length[used] = head - start, length
                used += 1
            else:
                outer.tail[count], outer.head[count], outer.length[count] = (
                    start + own,
                    head,
                    length,
                )
                count += 1
        inner.first[own + 1] = used
    return count


def _contract_region(symmetric: bool, workers: Workers, region: _Region) -> Hierarchy:
    graph, border = region
    terms = Terms(symmetric, _MOST_GROWTH * len(graph.head), _LEFT * graph.size)
    return in_rounds(graph, border, terms, workers)


def _stacked(top: Hierarchy, parts: list[Hierarchy], names: list[Indices]) -> Graph:
    """The leaving arcs of the top, and below it those of each part but for its core."""
    pieces = [(top.leaving, 0, np.arange(len(top.rank), dtype=np.uint32))]
    pieces += [(part.leaving, part.core, name) for part, name in zip(parts, names, strict=True)]
    whole = empty_graph(
        sum(graph.size - core for graph, core, _ in pieces),
        sum(len(graph.head) - int(graph.first[core]) for graph, core, _ in pieces),
    )
    if len(whole.head) >= 2**32:
        raise MemoryError("more than 2^32 arcs between hubs")
    node = 0
    for (first, head, length), core, name in pieces:
        start, end = whole.first[node], node + len(first) - 1 - core
        whole.first[node : end + 1] = first[core:] - first[core] + start
        np.take(name, head[first[core] :], out=whole.head[start : whole.first[end]], mode="clip")
        whole.length[start : whole.first[end]], node = length[first[core] :], end
    return whole
