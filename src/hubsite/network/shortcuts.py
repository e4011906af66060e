"""Contraction in rounds.

Each round takes out nodes that are not neighbours, and joins their neighbours by shortcuts that
keep all distances. Where the highway dimension is low, few shortcuts are needed and only a small
core of hubs is left. Elsewhere the core stays large, which is slower and just as right.
"""

import itertools
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from hubsite.network.graph import Graph
from hubsite.network.hierarchy import Hierarchy
from hubsite.runtime.arrays import Flags, Floats, Indices, Ints, inverse, offsets
from hubsite.runtime.kernels import kernel
from hubsite.runtime.workers import Workers

_MOST_SHORTCUTS = 5000  # in-degree times out-degree of a node that may still be taken out
_WIDEST_DETOUR = 256  # out-degree of a node through which detours are still sought
_ELIGIBLE = 0.3  # the share of the nodes, lowest degrees first, that a round chooses from
_LEAST_SHARE = 0.01  # a round must take out this share of the nodes
_NEVER = 255  # the score of a node that stays


class Arcs(NamedTuple):
    tail: Indices
    head: Indices
    length: Floats

    @classmethod
    def empty(cls, count: int) -> "Arcs":
        return cls(np.empty(count, np.uint32), np.empty(count, np.uint32), np.empty(count))

    @classmethod
    def joined(cls, pieces: list["Arcs"]) -> "Arcs":
        return cls(*(np.concatenate(column) for column in zip(*pieces, strict=True)))

    def leading(self, count: int) -> "Arcs":
        return Arcs(self.tail[:count].copy(), self.head[:count].copy(), self.length[:count].copy())

    def graph(self, size: int, name: Indices) -> Graph:
        """With each node under a new name."""
        graph = empty_graph(size, len(self.tail))
        _file(self, name, graph)
        return graph


class Terms(NamedTuple):
    symmetric: bool  # whether each arc has its reverse
    most_arcs: float  # rounds end when the nodes left have more
    least_nodes: float = 0  # or are no more than this


def in_rounds(graph: Graph, kept: Flags, terms: Terms, workers: Workers) -> Hierarchy:
    """The `kept` nodes stay in the core, which is in the order of the graph."""
    size, sides = graph.size, 1 if terms.symmetric else 2
    alive, depth = np.arange(size, dtype=np.uint32), np.zeros(size, np.int64)
    lowest = alive.copy()  # by node: the least node at or below it
    rounds: list[Indices] = []
    arcs: list[list[Arcs]] = [[] for _ in range(sides)]
    while graph.size > terms.least_nodes and len(graph.head) <= terms.most_arcs:
        workers.check_limits()
        leaving = np.diff(graph.first).astype(np.int64)
        entering = leaving if terms.symmetric else np.bincount(graph.head, minlength=graph.size)
        out = _independent_nodes(graph, leaving * entering, depth, kept)
        gone, staying = np.flatnonzero(out), np.flatnonzero(~out)
        if len(gone) < _LEAST_SHARE * graph.size:
            break
        rounds.append(alive[gone])
        for side, degrees in enumerate((leaving, entering)[:sides]):
            arcs[side].append(Arcs.empty(degrees[gone].sum()))
            _set_aside(graph, out, alive, side == 1, arcs[side][-1])
            _pass_up(arcs[side][-1], lowest)
        room = len(graph.head) + int(leaving[gone] @ entering[gone])
        graph = _without_detours(_bypassed(graph, out, room, workers), workers)
        alive, depth, kept = alive[staying], depth[staying], kept[staying]

    ends = alive[graph.tails()], alive[graph.head]
    for pieces, (tail, head) in zip(arcs, (ends, ends[::-1]), strict=False):
        pieces.append(Arcs(tail, head, graph.length))
    # A node comes just before the first one below it, so searches read what they have just written.
    below = np.concatenate([alive[:0], *rounds[::-1]])
    order = np.concatenate([alive, below[np.argsort(lowest[below], kind="stable")]], dtype=np.int64)
    rank = inverse(order)
    graphs = [Arcs.joined(pieces).graph(size, rank.astype(np.uint32)) for pieces in arcs]
    return Hierarchy(rank, len(alive), graphs[0], graphs[-1])


def empty_graph(nodes: int, arcs: int) -> Graph:
    return Graph(np.zeros(nodes + 1, np.uint32), np.empty(arcs, np.uint32), np.empty(arcs))


@kernel
def _file(arcs: Arcs, name: Indices, graph: Graph) -> None:
    for tail in arcs.tail:
        graph.first[name[tail]] += 1
    for node in range(1, len(graph.first)):
        graph.first[node] += graph.first[node - 1]
    # Each list is filled from its end, which leaves `first` pointing at its start.
    for arc in range(len(arcs.tail) - 1, -1, -1):
        place = graph.first[name[arcs.tail[arc]]] - np.uint32(1)
        graph.first[name[arcs.tail[arc]]] = place
        graph.head[place], graph.length[place] = name[arcs.head[arc]], arcs.length[arc]


@kernel
def _set_aside(graph: Graph, out: Flags, name: Indices, entering: bool, found: Arcs) -> None:
    """The arcs that leave, or enter, the nodes that go. Their end that goes is the tail."""
    used = np.uint64(0)
    for node in range(len(out)):
        if out[node] != entering:
            for arc in range(graph.first[node], graph.first[node + 1]):
                if out[graph.head[arc]] == entering:
                    ends = name[node], name[graph.head[arc]]
                    found.tail[used], found.head[used] = ends[::-1] if entering else ends
                    found.length[used] = graph.length[arc]
                    used += np.uint64(1)


@kernel
def _pass_up(arcs: Arcs, lowest: Indices) -> None:
    for arc in range(len(arcs.tail)):
        lowest[arcs.head[arc]] = min(lowest[arcs.head[arc]], lowest[arcs.tail[arc]])


def _independent_nodes(graph: Graph, shortcuts: Ints, depth: Ints, kept: Flags) -> Flags:
    """Nodes of low degree, no two adjacent. `depth` steers them away from earlier ones."""
    score = np.minimum(4 * np.sqrt(shortcuts) + 2 * depth, _NEVER).astype(np.uint8)
    score[kept | (shortcuts > _MOST_SHORTCUTS)] = _NEVER
    counts = np.cumsum(np.bincount(score, minlength=_NEVER + 1))
    eligible = counts[min(int(np.searchsorted(counts, _ELIGIBLE * graph.size)), _NEVER - 1)]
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


def _by_ranges(graph: Graph, piece: Callable[[int, int], Graph], workers: Workers) -> Graph:
    """Each node's arcs are found alone, so here the cut may follow the number of threads."""
    count = min(workers.threads, len(graph.head) // 20_000 + 1)
    shares = (np.arange(1, count) * (len(graph.head) // count)).astype(np.uint32)
    cuts = [0, *np.searchsorted(graph.first, shares).tolist(), graph.size]
    pieces = workers.map(lambda bounds: piece(*bounds), list(itertools.pairwise(cuts)))
    pieces = [
        Graph(first, head[: first[-1]], length[: first[-1]]) for first, head, length in pieces
    ]
    if count == 1:
        return pieces[0]
    return Graph(
        offsets(np.concatenate([np.diff(piece.first) for piece in pieces])),
        np.concatenate([piece.head for piece in pieces]),
        np.concatenate([piece.length for piece in pieces]),
    )


def _bypassed(graph: Graph, out: Flags, room: int, workers: Workers) -> Graph:
    """The graph of the other nodes, numbered anew, with an arc for each way through one `out`."""
    number = np.cumsum(~out, dtype=np.uint32) - np.uint32(1)

    def piece(start: int, stop: int) -> Graph:
        found = empty_graph(int(np.count_nonzero(~out[start:stop])), room + 1)
        _bypass(graph, out, number, start, stop, np.full(graph.size, np.inf), found)
        return found

    return _by_ranges(graph, piece, workers)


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
    def piece(start: int, stop: int) -> Graph:
        found = empty_graph(stop - start, int(graph.first[stop] - graph.first[start]))
        _drop_detours(graph, start, stop, np.full(graph.size, np.inf), found)
        return found

    return _by_ranges(graph, piece, workers)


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
