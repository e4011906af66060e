"""A contraction hierarchy (Geisberger, Sanders, Schultes and Delling, 2008), built in rounds.

Each round takes out nodes that are not neighbours, and joins their neighbours by shortcuts that
keep all distances. Where the highway dimension is low, few shortcuts are needed and only a small
core of hubs is left. Elsewhere the core stays large, which is slower and just as right.
"""

import itertools
from typing import NamedTuple

import numpy as np

from hubsite.network.graph import Graph, build_graph
from hubsite.runtime.arrays import Flags, Floats, Indices, Ints, inverse, offsets
from hubsite.runtime.kernels import kernel
from hubsite.runtime.workers import Workers

_MOST_SHORTCUTS = 5000  # in-degree times out-degree of a node that may still be taken out
_WIDEST_DETOUR = 256  # out-degree of a node through which detours are still sought
_ELIGIBLE = 0.3  # the share of the nodes, lowest degrees first, that a round chooses from
_MOST_GROWTH = 1.5  # rounds end when the nodes left have this many times the network's arcs
_LEAST_SHARE = 0.01  # a round must take out this share of the nodes


class Hierarchy(NamedTuple):
    """Nodes are named by rank, the core first.

    Some shortest path between any two nodes climbs to ever lower ranks, moves within the core, and
    then descends. So arcs are stored at their end of higher rank, and those of the core at both.
    """

    rank: Ints  # by node
    core: int  # how many nodes it has
    leaving: Graph
    entering: Graph  # its heads are the tails of the arcs

    def reversed(self) -> "Hierarchy":
        return self._replace(leaving=self.entering, entering=self.leaving)


class _Arcs(NamedTuple):
    tail: Indices
    head: Indices
    length: Floats


def contract(graph: Graph, order: Ints, workers: Workers) -> Hierarchy:
    """Nodes of one round keep their `order`, which should have neighbours close together."""
    alive, graph = order.astype(np.uint32), _reordered(graph, order)
    rounds: list[Indices] = []
    leaving: list[_Arcs] = []
    entering: list[_Arcs] = []
    depth = np.zeros(graph.size, np.int64)
    most_arcs = _MOST_GROWTH * len(graph.head)
    while graph.size and len(graph.head) <= most_arcs:
        workers.check_limits()
        out = _independent_nodes(graph, depth)
        if out.sum() < _LEAST_SHARE * graph.size:
            break
        rounds.append(alive[out])
        tails = graph.tails()
        for arcs, end, other in ((leaving, tails, graph.head), (entering, graph.head, tails)):
            taken = np.flatnonzero(out[end])
            arcs.append(_Arcs(alive[end[taken]], alive[other[taken]], graph.length[taken]))
        graph = _without_detours(_bypassed(graph, out, workers), workers)
        alive, depth = alive[~out], depth[~out]
    ends = alive[graph.tails()], alive[graph.head]
    leaving.append(_Arcs(ends[0], ends[1], graph.length))
    entering.append(_Arcs(ends[1], ends[0], graph.length))
    rank = inverse(np.concatenate([alive, *rounds[::-1]], dtype=np.int64))
    graphs = workers.map(lambda arcs: _by_rank(arcs, rank), [leaving, entering])
    return Hierarchy(rank, len(alive), *graphs)


def _by_rank(pieces: list[_Arcs], rank: Ints) -> Graph:
    tail, head, length = (np.concatenate(column) for column in zip(*pieces, strict=True))
    pieces.clear()
    return build_graph(len(rank), rank[tail], rank[head], length)


def _reordered(graph: Graph, order: Ints) -> Graph:
    place = inverse(order)
    return build_graph(len(order), place[graph.tails()], place[graph.head], graph.length)


def _independent_nodes(graph: Graph, depth: Ints) -> Flags:
    """Nodes of low degree, no two adjacent. `depth` steers them away from earlier ones."""
    shortcuts = np.diff(graph.first) * np.bincount(graph.head, minlength=graph.size)
    score = (4 * np.sqrt(shortcuts) + 2 * depth).clip(max=255).astype(np.uint8)
    score[shortcuts > _MOST_SHORTCUTS] = 255
    counts = np.cumsum(np.bincount(score, minlength=256))
    eligible = counts[min(int(np.searchsorted(counts, _ELIGIBLE * graph.size)), 254)]
    out, blocked = np.zeros(graph.size, np.bool_), np.zeros(graph.size, np.bool_)
    _choose(graph, np.argsort(score, kind="stable")[:eligible], out, blocked, depth)
    return out


@kernel
def _choose(graph: Graph, turns: Ints, out: Flags, blocked: Flags, depth: Ints) -> None:
    for node in turns:
        neighbours = graph.head[graph.first[node] : graph.first[node + 1]]
        for other in neighbours:
            blocked[node] |= out[other]
        if not blocked[node]:
            out[node] = True
            for other in neighbours:
                blocked[other] = True
                depth[other] = max(depth[other], depth[node] + 1)


def _ranges(graph: Graph, workers: Workers) -> list[tuple[int, int]]:
    """Each node's arcs are found alone, so here the cut may follow the number of threads."""
    count = min(workers.threads, len(graph.head) // 10_000 + 1)
    return list(itertools.pairwise(np.linspace(0, graph.size, count + 1).astype(int).tolist()))


def _joined(pieces: list[Graph]) -> Graph:
    return Graph(
        offsets(np.concatenate([np.diff(piece.first) for piece in pieces])),
        np.concatenate([piece.head[: piece.first[-1]] for piece in pieces]),
        np.concatenate([piece.length[: piece.first[-1]] for piece in pieces]),
    )


def _empty(nodes: int, arcs: int) -> Graph:
    return Graph(np.zeros(nodes + 1, np.uint32), np.empty(arcs, np.uint32), np.empty(arcs))


def _bypassed(graph: Graph, out: Flags, workers: Workers) -> Graph:
    """The graph of the other nodes, numbered anew, with an arc for each way through one `out`."""
    number = (np.cumsum(~out) - 1).astype(np.uint32)
    fan = np.where(out, np.diff(graph.first), 1)

    def piece(bounds: tuple[int, int]) -> Graph:
        start, stop = bounds
        room = int(fan[graph.head[graph.first[start] : graph.first[stop]]].sum())
        found = _empty(int(np.count_nonzero(~out[start:stop])), room + 1)
        _bypass(graph, out, number, start, stop, np.full(graph.size, np.inf), found)
        return found

    return _joined(workers.map(piece, _ranges(graph, workers)))


@kernel
def _bypass(
    graph: Graph, out: Flags, number: Indices, start: int, stop: int, best: Floats, found: Graph
) -> None:
    used, count = np.uint64(0), 0
    for node in range(start, stop):
        if out[node]:
            continue
        begin, best[node] = used, 0.0  # which keeps out loops
        for arc in range(graph.first[node], graph.first[node + 1]):
            via = graph.head[arc]
            if out[via]:
                steps, lead = range(graph.first[via], graph.first[via + 1]), graph.length[arc]
            else:
                steps, lead = range(arc, arc + np.uint32(1)), 0.0
            for step in steps:
                head = graph.head[step]
                found.head[used] = head
                used += np.uint64(best[head] == np.inf)
                best[head] = min(best[head], lead + graph.length[step])
        for new in range(begin, used):
            head = found.head[new]
            found.head[new], found.length[new], best[head] = number[head], best[head], np.inf
        count += 1
        found.first[count], best[node] = used, np.inf


def _without_detours(graph: Graph, workers: Workers) -> Graph:
    def piece(bounds: tuple[int, int]) -> Graph:
        start, stop = bounds
        found = _empty(stop - start, int(graph.first[stop] - graph.first[start]))
        _drop_detours(graph, start, stop, np.full(graph.size, np.inf), found)
        return found

    return _joined(workers.map(piece, _ranges(graph, workers)))


@kernel
def _drop_detours(graph: Graph, start: int, stop: int, around: Floats, found: Graph) -> None:
    """Drop each arc that two arcs, both strictly shorter, can replace at no extra length.

    All may go at once: by induction on length, what replaces an arc is itself kept or replaced.
    """
    used = np.uint64(0)
    for node in range(start, stop):
        arcs = range(graph.first[node], graph.first[node + 1])
        for arc in arcs:
            around[graph.head[arc]] = np.inf
        for arc in arcs:
            via, lead = graph.head[arc], graph.length[arc]
            if graph.first[via + 1] - graph.first[via] > _WIDEST_DETOUR:
                continue  # each of its neighbours would read all of its arcs
            for step in range(graph.first[via], graph.first[via + 1]):
                total = lead + graph.length[step]
                total = total if total > max(lead, graph.length[step]) else np.inf
                around[graph.head[step]] = min(around[graph.head[step]], total)
        for arc in arcs:
            found.head[used], found.length[used] = graph.head[arc], graph.length[arc]
            used += np.uint64(graph.length[arc] < around[graph.head[arc]])
        found.first[node - start + 1] = used
