"""Turn restrictions as copies of junctions, each for the traffic that may leave only some ways.

An arc is one direction of a way: ``2 * way`` from its tail, and ``2 * way + 1`` from its head.
"""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from hubsite.errors import InputError
from hubsite.network.components import main_component
from hubsite.network.graph import build_graph
from hubsite.network.ways import Ways
from hubsite.runtime.arrays import Flags, Floats, Ints

# The steps of all restrictions and the moves from all copies. Real maps have under one for an edge.
_FREE_STEPS, _STEPS_PER_EDGE = 500_000, 10
_FREE = -1  # the state of traffic that no restriction binds


class Restriction(NamedTuple):
    arcs: Sequence[int]  # at least two, each beginning where the last ends
    only: bool  # whether all who take the first must take the rest; or else none may take all


class Turns(NamedTuple):
    """Copy i is numbered ``nodes + i``. A junction itself is for traffic that is free to go on.

    A move is an arc with the junctions or copies that it joins. All those of the ways that end at
    a junction with copies are listed, and no others.
    """

    nodes: int  # of the network, without any points
    junction: Ints  # of each copy
    start: Ints  # of each move
    end: Ints
    arc: Ints
    point_way: Ints = np.empty(0, np.int64)  # where the points lie that follow the nodes
    point_share: Floats = np.empty(0)


class Steps:
    """Counts work against the size limit, before it is done."""

    def __init__(self, name: str, ways: Ways) -> None:
        self._name, self._taken = name, 0
        self._most = _FREE_STEPS + _STEPS_PER_EDGE * len(ways.tail)

    def take(self, count: int) -> None:
        self._taken += count
        if self._taken > self._most:
            raise InputError(
                f"{self._name}: The turn restrictions take more than the limit of {self._most:,} "
                "steps. Check for junctions with hundreds of roads or very long via ways, or give "
                "--no-turns (turns=False in Python)."
            )


def arc_table(ways: Ways) -> tuple[Ints, Ints, Floats]:
    """The tail, head and length of every arc. That of a closed one is inf."""
    ends = np.column_stack([ways.tail, ways.head])
    return (
        ends.ravel(),
        ends[:, ::-1].ravel(),
        np.column_stack([ways.forward, ways.backward]).ravel(),
    )


class _Beginnings:
    """The tree of the ways in which restrictions begin. A state is a node of it."""

    def __init__(self, restrictions: Iterable[Restriction]) -> None:
        self.children: dict[int, dict[int, int]] = defaultdict(dict)
        self.banned: dict[int, set[int]] = defaultdict(set)
        self.allowed: dict[int, set[int]] = {}
        count = 0
        for arcs, only in restrictions:
            state = _FREE
            for arc, following in pairwise(arcs):
                state = self.children[state].setdefault(arc, count)
                count += state == count
                if only:
                    self.allowed.setdefault(state, set()).add(following)
            if not only:
                self.banned[state].add(arcs[-1])

    def exits(self, state: int, laxer: dict[int, int]) -> dict[int, int]:
        """The next state by arc, from that of traffic which joined one step later."""
        children, banned = self.children[state], self.banned[state]
        allowed = self.allowed.get(state, laxer)
        return {
            arc: children.get(arc, after)
            for arc, after in laxer.items()
            if arc in allowed and arc not in banned
        }


def turns_of(
    ways: Ways, nodes: int, restrictions: Iterable[Restriction], steps: Steps
) -> Turns | None:
    """None if the restrictions forbid nothing.

    A route is matched against all of them at once, as in Aho and Corasick's search for words: its
    state is the longest end of it with which some restriction begins.
    """
    tree, (tails, heads, lengths) = _Beginnings(restrictions), arc_table(ways)
    entries = tree.children[_FREE]
    named = [arc for children in tree.children.values() for arc in children]
    leaving = np.flatnonzero((lengths < np.inf) & np.isin(tails, heads[named]))
    free: dict[int, dict[int, int]] = defaultdict(dict)
    for arc, tail in zip(leaving.tolist(), tails[leaving].tolist(), strict=True):
        free[tail][arc] = entries.get(arc, _FREE)

    # Each state with its last arc, its parent, and the next longest end of it. Shorter ones first.
    queue = [(state, arc, _FREE, _FREE) for arc, state in entries.items()]
    exits: dict[int, dict[int, int]] = {}
    needed = set()
    for state, last, _, shorter in queue:
        laxer = free[heads[last]] if shorter == _FREE else exits[shorter]
        steps.take(len(laxer))
        exits[state] = own = tree.exits(state, laxer)
        if len(own) < len(laxer):
            needed.add(state)
        children = tree.children[state].items()
        queue += [(child, arc, state, laxer[arc]) for arc, child in children if arc in own]
    for state, _, parent, _ in reversed(queue):
        if state in needed:
            needed.add(parent)
    if not needed:
        return None

    copy, junction = {_FREE: _FREE}, list[int]()
    for state, last, _, shorter in queue:
        copy[state] = nodes + len(junction) if state in needed else copy[shorter]
        junction += [heads[last]] * (state in needed)
    is_split = np.isin(np.arange(nodes), junction)
    usual = np.flatnonzero((lengths < np.inf) & (is_split[tails] | is_split[heads]))
    moves = [(_FREE, copy[entries.get(arc, _FREE)], arc) for arc in usual.tolist()]
    moves += [
        (copy[state], copy[after], arc)
        for state, own in exits.items()
        if state in needed
        for arc, after in own.items()
    ]
    start, end, arcs = np.array(moves, np.int64).T
    start, end = np.where(start < 0, tails[arcs], start), np.where(end < 0, heads[arcs], end)
    return Turns(nodes, np.array(junction, np.int64), start, end, arcs)


def main_part(ways: Ways, turns: Turns) -> tuple[Flags, Flags]:
    """The nodes and ways that trips from the largest strong component reach and return from."""
    from scipy.sparse.csgraph import breadth_first_order

    tails, heads, lengths = arc_table(ways)
    plain = np.setdiff1d(np.flatnonzero(lengths < np.inf), turns.arc)
    arcs = np.append(plain, turns.arc)
    start, end = np.append(tails[plain], turns.start), np.append(heads[plain], turns.end)
    junction = np.append(np.arange(turns.nodes), turns.junction)
    graph = build_graph(len(junction), start, end, lengths[arcs])
    members = np.flatnonzero(main_component(graph))
    seed = int(members[0] if len(members) > 1 else junction[members[0]])  # no trip begins at a copy
    reached, left = np.zeros((2, graph.size), np.bool_)
    for found, searched in (reached, graph), (left, graph.reversed()):
        found[breadth_first_order(searched.to_scipy(), seed, return_predecessors=False)] = True

    def any_of(places: Ints, count: int) -> Flags:
        return np.bincount(places, minlength=count) > 0

    count = len(ways.tail)
    return (
        any_of(junction[reached], turns.nodes) & left[: turns.nodes],
        any_of(arcs[reached[start]] // 2, count) & any_of(arcs[left[end]] // 2, count),
    )
