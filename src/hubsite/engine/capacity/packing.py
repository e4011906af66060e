"""From a flow to whole clients: moves and ejections, with a fine on each breach of a limit.

Fines rise where a limit is broken and fall once none is, so the search keeps crossing the border
of what is allowed, where the good assignments lie.
"""

from typing import NamedTuple

import numpy as np

from hubsite.engine.capacity.flow import Choices, Flow
from hubsite.network.table import Lists
from hubsite.runtime.arrays import Flags, Floats, Index, Indices, Ints, offsets
from hubsite.runtime.kernels import kernel
from hubsite.runtime.workers import Workers

_MOVES_PER_SITE = 30, 240  # that are considered: at first, and if those do not do
_WORK_PER_CALL = 20_000_000
_PATIENCE = 120  # rounds, until some assignment keeps the limits


class _State(NamedTuple):
    at: Indices  # by client: its entry
    best: Indices
    load: Floats  # by column
    fine: Floats
    dirty: Flags
    again: Flags
    seen: Floats  # by client: the last sweep that looked at it
    figures: Floats  # the cost, the least that kept the limits, the random state, and the sweep


def packed(
    choices: Choices, flow: Flow, rounds: int, workers: Workers, bar: float = np.inf
) -> tuple[Ints | None, int]:
    """An entry for each client, if it finds any that cost less than `bar`; and the work done."""
    rows, owner = choices.rows, choices.owner
    main, used = flow.mains(choices), np.flatnonzero(flow.share)
    if rows.cost[used].max(initial=0) == np.inf:
        return None, 0
    if len(used) == rows.size:
        return main, 0
    tolled = rows.cost + flow.tolls[rows.member] * choices.sizes.load[owner]
    regret, work = tolled - choices.two_cheapest(flow.tolls)[0][owner], 0
    regret[used] = -1
    slack = min(bar - float((flow.share[used] * rows.cost[used]).sum()), 1e300)
    for moves in _MOVES_PER_SITE:
        rank = min(len(used) + moves * len(flow.tolls), len(regret) - 1)
        cut = min(np.partition(regret, rank)[rank], slack)
        # Where many tie, a scattered few are kept.
        kept, tied = regret < cut, np.flatnonzero(regret == cut)
        kept[tied[:: len(tied) // (2 * moves * len(flow.tolls)) + 1]] = True
        entries, spent = _search(choices, kept, main, flow.tolls, rounds, workers)
        work += spent + 4 * len(regret)
        if entries is not None or rank == len(regret) - 1 or cut == slack:
            break
    return (entries if entries is not None and rows.cost[entries].sum() < bar else None), work


def without_detours(choices: Choices, entries: Ints) -> Ints:
    """Nobody then passes a cheaper site that has room. `entries` has one for each client."""
    member, sizes, entries = choices.rows.member, choices.sizes, entries.copy()
    loads = np.bincount(member[entries], sizes.load, len(sizes.most)).astype(np.float64)
    while _move_nearer(choices, entries, loads):
        pass
    return entries


@kernel
def _move_nearer(choices: Choices, at: Ints, loads: Floats) -> bool:
    rows, (sizes, least, most), moved = choices.rows, choices.sizes, False
    for client in range(len(at)):
        for entry in range(rows.first[client], rows.first[client + 1]):
            old, new, size = rows.member[at[client]], rows.member[entry], sizes[client]
            fits = loads[new] + size <= most[new] and (
                least[old] == 0 or loads[old] - size >= least[old]
            )
            if fits and rows.cost[entry] < rows.cost[at[client]]:
                loads[old], loads[new] = loads[old] - size, loads[new] + size
                at[client], moved = entry, True
    return moved


def _search(
    choices: Choices, kept: Flags, main: Ints, tolls: Floats, rounds: int, workers: Workers
) -> tuple[Ints | None, int]:
    rows, sizes, count = choices.rows, choices.sizes, len(tolls)
    options = np.bincount(choices.owner[kept], minlength=rows.size)
    clients = np.flatnonzero(options > 1)
    entries = np.flatnonzero(kept & (options > 1)[choices.owner])
    member, cost, load = rows.member[entries], rows.cost[entries], sizes.load[clients]
    few = Choices(
        Lists(offsets(options[clients]), member, cost),
        np.repeat(np.arange(len(clients), dtype=np.uint32), options[clients]),
        offsets(np.bincount(member, minlength=count)),
        np.argsort(member, kind="stable").astype(np.uint32),
        sizes._replace(load=load),
    )
    at = np.searchsorted(entries, main[clients]).astype(np.uint32)
    spread = np.abs(cost - cost[at][few.owner]).sum() / (load[few.owner].sum() or 1)
    state = _State(
        at,
        at.copy(),
        np.bincount(rows.member[main], sizes.load, count).astype(np.float64),
        np.abs(tolls) + (0.2 * spread or 1.0),
        np.ones(count, np.bool_),
        np.zeros(count, np.bool_),
        np.zeros(len(at)),
        np.array([0.0, np.inf, 1.0, 0.0]),
    )
    done = work = 0
    while done < (last := rounds if state.figures[1] < np.inf else rounds + _PATIENCE):
        workers.check_limits()
        turns, spent = _oscillate(few, state, min(last - done, max(rounds, 8)), done > rounds)
        done, work = done + turns, work + spent
    if state.figures[1] == np.inf:
        return None, work
    best = main.copy()
    best[clients] = entries[state.best]
    return best, work


@kernel
def _fined(choices: Choices, state: _State, column: Index, change: float) -> float:
    """By how much the column's fine grows if its load changes."""
    least, most, before = (
        choices.sizes.least[column],
        choices.sizes.most[column],
        state.load[column],
    )
    after = before + change
    breach = max(after - most, least - after, 0.0) - max(before - most, least - before, 0.0)
    return float(state.fine[column] * breach)


@kernel
def _move(choices: Choices, state: _State, entry: int) -> None:
    rows, client = choices.rows, choices.owner[entry]
    old, size = state.at[client], choices.sizes.load[client]
    state.load[rows.member[old]] -= size
    state.load[rows.member[entry]] += size
    state.again[rows.member[old]] = state.again[rows.member[entry]] = True
    state.figures[0] += rows.cost[entry] - rows.cost[old]
    state.at[client] = entry


@kernel
def _improve(choices: Choices, state: _State, client: Index) -> int:
    """Make the client's best move, alone or with one that it pushes on. Returns the work."""
    rows, loads, own = choices.rows, choices.sizes.load, state.at[client]
    home, size, work = np.int64(rows.member[own]), loads[client], 2
    best, first, second = -1e-12 * (rows.cost[own] + state.fine[home] * size), -1, -1
    for entry in range(np.int64(rows.first[client]), np.int64(rows.first[client + 1])):
        column = np.int64(rows.member[entry])
        if entry == own or not (state.dirty[home] or state.dirty[column]):
            continue
        step, leaving = rows.cost[entry] - rows.cost[own], _fined(choices, state, home, -size)
        coming = _fined(choices, state, column, size)
        if step + leaving + coming < best:
            best, first, second = step + leaving + coming, entry, -1
        if step + min(leaving, 0.0) >= 0 or max(coming, leaving) <= 0:
            continue
        for held in choices.listed[choices.first[column] : choices.first[column + 1]]:
            other, work = choices.owner[held], work + 1
            if state.at[other] != held:
                continue
            both = step + _fined(choices, state, column, size - loads[other]) - rows.cost[held]
            for onward in range(np.int64(rows.first[other]), np.int64(rows.first[other + 1])):
                third, change = np.int64(rows.member[onward]), both + rows.cost[onward]
                work += 2
                if third == home:
                    change += _fined(choices, state, home, loads[other] - size)
                else:
                    change += leaving + _fined(choices, state, third, loads[other])
                if change < best - 1e-12 * rows.cost[held] and third != column:
                    best, first, second = change, entry, onward
    if first >= 0:
        _move(choices, state, first)
    if second >= 0:
        _move(choices, state, second)
    return work


@kernel
def _random(state: _State) -> float:
    state.figures[2] = state.figures[2] * 48271 % 2147483647
    return float(state.figures[2] / 2147483647)


@kernel
def _oscillate(choices: Choices, state: _State, rounds: int, urgent: bool) -> tuple[int, int]:
    work, sizes, count = 0, choices.sizes, len(state.load)
    for turn in range(rounds):
        if work > _WORK_PER_CALL:
            return turn, work
        for _ in range(50):
            start, moved = int(_random(state) * count), False
            state.figures[3] += 1
            for place in range(count):
                column = (start + place) % count
                for at in range(
                    choices.first[column], choices.first[column + 1] * state.dirty[column]
                ):
                    client = choices.owner[choices.listed[at]]
                    if state.seen[client] < state.figures[3]:
                        state.seen[client] = state.figures[3]
                        work += 2 * _improve(choices, state, client) + 10
            for column in range(len(state.load)):
                moved |= state.again[column]
                state.dirty[column], state.again[column] = state.again[column], False
            if not moved:
                break
        allowed = True
        for column in range(len(state.load)):
            if not sizes.least[column] <= state.load[column] <= sizes.most[column]:
                state.fine[column] *= 1 + (2.0 if urgent else 0.6) * _random(state)
                state.dirty[column], allowed = True, False
        if allowed and state.figures[0] < state.figures[1]:
            state.figures[1] = state.figures[0]
            for client in range(len(state.at)):
                state.best[client] = state.at[client]
        for column in range(len(state.load) if allowed else 0):
            state.fine[column] *= 1 - 0.6 * _random(state)
            state.dirty[column] = True
    return rounds, work
