"""Annealing for coverage, where tolls say little as nearly all costs tie.

A move puts one site elsewhere, and mends the assignment only next to it. That may undervalue the
move, but takes microseconds where a flow takes milliseconds.
"""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from hubsite.engine.capacity.gains import Sizes
from hubsite.engine.capacity.yard import Yard
from hubsite.network.table import Table
from hubsite.runtime.arrays import Flags, Floats, Index, Ints
from hubsite.runtime.kernels import kernel

_NEARBY = 0.85  # the share of the moves that stay among the site's own clients


class _State(NamedTuple):
    sites: Ints  # those that may move
    is_open: Flags
    load: Floats  # by column
    costs: Floats  # against the budget
    at: Ints  # by row: its column, or -1
    paid: Floats
    undo: Ints  # rows of a row and where it was
    undo_paid: Floats
    cursor: Ints  # by column: how far its clients were searched, and in which move
    stamp: Ints
    counts: Ints  # the changes to undo, and the moves
    figures: Floats  # the change in cost by this move, and what is left of the budget


def annealed(
    yard: Yard, sites: Ints, heats: Iterable[float], moves: int, rng: np.random.Generator
) -> Ints:
    """Other sites, after so many moves at each heat. No site may have a minimum load."""
    table, count, rows = yard.table, len(yard.held), yard.table.rows.size
    free, is_open = sites[~yard.held[sites]], np.isin(np.arange(count), sites)
    longest = 5 * int(np.diff(table.columns.first).max()) + 1
    state = _State(
        free,
        is_open,
        np.zeros(count),
        np.zeros(count) if yard.room.costs is None else yard.room.costs,
        np.full(rows, -1),
        table.reach.copy(),
        np.empty((longest, 2), np.int64),
        np.empty(longest),
        np.zeros(count, np.int64),
        np.zeros(count, np.int64),
        np.zeros(2, np.int64),
        np.array([0.0, yard.room.after(free).budget]),
    )
    for heat in heats if len(free) else ():
        _walk(table, yard.sizes, state, rng.random((moves, 4)), rng.exponential(heat, moves))
    return np.flatnonzero(is_open)


@kernel
def _send(sizes: Sizes, state: _State, row: Index, column: Index, cost: float) -> None:
    change = state.counts[0]
    state.undo[change, 0], state.undo[change, 1] = row, state.at[row]
    state.undo_paid[change], state.counts[0] = state.paid[row], change + 1
    state.figures[0] += cost - state.paid[row]
    _put(sizes, state, row, column, cost)


@kernel
def _put(sizes: Sizes, state: _State, row: Index, column: Index, cost: float) -> None:
    if state.at[row] >= 0:
        state.load[state.at[row]] -= sizes.load[row]
    if column >= 0:
        state.load[column] += sizes.load[row]
    state.at[row], state.paid[row] = column, cost


@kernel
def _fill(table: Table, sizes: Sizes, state: _State, site: Index) -> None:
    """With rows that would pay less there, and then with those whose place another could take."""
    first, member, cost = table.columns
    for entry in range(first[site], first[site + 1]):
        row = member[entry]
        if cost[entry] < state.paid[row] and state.load[site] + sizes.load[row] <= sizes.most[site]:
            _send(sizes, state, row, site, cost[entry])
    for entry in range(first[site], first[site + 1]):
        row = member[entry]
        other = state.at[row]
        if other < 0 or other == site or state.load[site] + sizes.load[row] > sizes.most[site]:
            continue
        if state.stamp[other] != state.counts[1]:
            state.stamp[other], state.cursor[other] = state.counts[1], first[other]
        while state.cursor[other] < first[other + 1] and state.at[member[state.cursor[other]]] >= 0:
            state.cursor[other] += 1
        place = state.cursor[other]
        if place == first[other + 1]:
            continue
        heir = member[place]
        fits = state.load[other] - sizes.load[row] + sizes.load[heir] <= sizes.most[other]
        if fits and cost[entry] + cost[place] < state.paid[row] + state.paid[heir]:
            _send(sizes, state, row, site, cost[entry])
            _send(sizes, state, heir, other, cost[place])


@kernel
def _move(table: Table, sizes: Sizes, state: _State, old: Index, new: Index) -> None:
    rows, columns = table.rows, table.columns
    state.is_open[old], state.is_open[new] = False, True
    for row in columns.member[columns.first[old] : columns.first[old + 1]]:
        if state.at[row] == old:
            _send(sizes, state, row, -1, table.reach[row])
    freed = state.counts[0]
    _fill(table, sizes, state, new)
    for change in range(freed):
        row = state.undo[change, 0]
        for entry in range(rows.first[row], rows.first[row + 1]):
            if rows.cost[entry] >= state.paid[row]:
                break
            site = np.int64(rows.member[entry])
            if state.is_open[site] and state.load[site] + sizes.load[row] <= sizes.most[site]:
                _send(sizes, state, row, site, rows.cost[entry])


@kernel
def _walk(table: Table, sizes: Sizes, state: _State, dice: Floats, leeway: Floats) -> None:
    rows, columns = table.rows, table.columns
    for site in range(len(state.load)):
        if state.is_open[site]:
            state.counts[0], state.counts[1] = 0, state.counts[1] + 1
            _fill(table, sizes, state, site)
    for turn in range(len(leeway)):
        slot = int(dice[turn, 0] * len(state.sites))
        old, new = state.sites[slot], np.int64(dice[turn, 1] * len(state.load))
        clients = columns.member[columns.first[old] : columns.first[old + 1]]
        if dice[turn, 2] < _NEARBY and len(clients):
            row = clients[int(dice[turn, 1] * len(clients))]
            options = rows.member[rows.first[row] : rows.first[row + 1]]
            new = np.int64(options[int(dice[turn, 3] * len(options))])
        if state.is_open[new] or state.costs[new] - state.costs[old] > state.figures[1]:
            continue
        state.counts[0], state.counts[1], state.figures[0] = 0, state.counts[1] + 1, 0.0
        _move(table, sizes, state, old, new)
        if state.figures[0] <= leeway[turn]:
            state.sites[slot] = new
            state.figures[1] += state.costs[old] - state.costs[new]
            continue
        state.is_open[old], state.is_open[new] = True, False
        for change in range(state.counts[0] - 1, -1, -1):
            _put(
                sizes, state, state.undo[change, 0], state.undo[change, 1], state.undo_paid[change]
            )
