"""A search for a cover within a budget, in which clients that stay uncovered come to weigh more.

Each step covers a random uncovered client by the best swap, as in Zhang, Lü, Su, Li, Fang and Ma's
search for p-center (IJCAI 2020).
"""

from typing import NamedTuple

import numpy as np

from hubsite.network.table import Lists
from hubsite.runtime.arrays import Floats, Ints
from hubsite.runtime.kernels import kernel

_OPEN, _UNCOVERED, _STEP, _RANDOM = range(4)


class _State(NamedTuple):
    rows: Lists
    columns: Lists
    costs: Floats
    sites: Ints  # the open columns lead
    slot: Ints  # by column: its place in `sites`, or -1
    score: Ints  # by column: the weight that opening it would cover, or closing it uncover
    relief: Ints  # by column: how much of that the column on trial would cover
    age: Ints  # by column: the step of its last change
    weight: Ints  # by row, as are the next three
    servers: Ints
    owner: Ints  # the exclusive or of its servers
    place: Ints  # in `uncovered`
    uncovered: Ints
    counts: Ints  # by the names above
    spent: Floats


class Weighting:
    def __init__(
        self, rows: Lists, columns: Lists, costs: Floats, sites: Ints, rng: np.random.Generator
    ) -> None:
        count, size = columns.size, rows.size
        self._state = _State(
            rows,
            columns,
            costs,
            np.empty(count, np.int64),
            np.full(count, -1),
            np.diff(columns.first).astype(np.int64),
            np.zeros(count, np.int64),
            np.full(count, -9),
            np.ones(size, np.int64),
            np.zeros(size, np.int64),
            np.zeros(size, np.int64),
            np.arange(size),
            np.arange(size),
            np.array([0, size, 0, rng.integers(1, 2**62)]),
            np.zeros(1),
        )
        for site in sites.tolist():
            _open(self._state, site)

    def cover(self, places: int, budget: float, work: int) -> tuple[Ints | None, int]:
        """Go on for about so much `work`. Returns any cover that fits, and the work done."""
        state = self._state
        state.spent[0] = state.costs[state.sites[: state.counts[_OPEN]]].sum()
        done = _search(state, places, float(budget), work)
        return None if state.counts[_UNCOVERED] else np.sort(
            state.sites[: state.counts[_OPEN]]
        ), done


@kernel
def _open(state: _State, site: int) -> None:
    rows, columns, counts, score = state.rows, state.columns, state.counts, state.score
    state.sites[counts[_OPEN]], state.slot[site], state.age[site] = (
        site,
        counts[_OPEN],
        counts[_STEP],
    )
    counts[_OPEN] += 1
    state.spent[0] += state.costs[site]
    own = score[site]
    for row in columns.member[columns.first[site] : columns.first[site + 1]]:
        if state.servers[row] == 0:
            for other in rows.member[rows.first[row] : rows.first[row + 1]]:
                score[other] -= state.weight[row]
            counts[_UNCOVERED] -= 1
            last = state.uncovered[counts[_UNCOVERED]]
            state.uncovered[state.place[row]], state.place[last] = last, state.place[row]
        elif state.servers[row] == 1:
            score[state.owner[row]] -= state.weight[row]
        state.servers[row] += 1
        state.owner[row] ^= site
    score[site] = own


@kernel
def _close(state: _State, site: int) -> None:
    rows, columns, counts, score = state.rows, state.columns, state.counts, state.score
    counts[_OPEN] -= 1
    moved = state.sites[counts[_OPEN]]
    state.sites[state.slot[site]], state.slot[moved] = moved, state.slot[site]
    state.slot[site], state.age[site] = -1, counts[_STEP]
    state.spent[0] -= state.costs[site]
    own = score[site]
    for row in columns.member[columns.first[site] : columns.first[site + 1]]:
        state.servers[row] -= 1
        state.owner[row] ^= site
        if state.servers[row] == 0:
            for other in rows.member[rows.first[row] : rows.first[row + 1]]:
                score[other] += state.weight[row]
            state.uncovered[counts[_UNCOVERED]], state.place[row] = row, counts[_UNCOVERED]
            counts[_UNCOVERED] += 1
        elif state.servers[row] == 1:
            score[state.owner[row]] += state.weight[row]
    score[site] = own


@kernel
def _least_missed(state: _State) -> tuple[int, float]:
    """For its cost. A site that has only just opened is the last choice."""
    best, least = -1, np.inf
    for site in state.sites[: state.counts[_OPEN]]:
        loss = state.score[site] / (state.costs[site] + 1e-280)
        recent = state.age[site] - state.counts[_STEP] + 2
        loss += max(recent, 0) * 1e300
        if loss < least or best < 0 or (loss == least and state.age[site] < state.age[best]):
            best, least = site, loss
    return best, least


@kernel
def _trial(state: _State, column: int, least: float) -> float:
    """The least that closing a site loses for its cost, once the column is open."""
    members = state.columns.member[state.columns.first[column] : state.columns.first[column + 1]]
    for row in members:
        if state.servers[row] == 1:
            state.relief[state.owner[row]] += state.weight[row]
    for row in members:
        if state.servers[row] == 1 and state.relief[state.owner[row]]:
            site = state.owner[row]
            if state.age[site] + 1 < state.counts[_STEP]:
                least = min(
                    least, (state.score[site] - state.relief[site]) / (state.costs[site] + 1e-280)
                )
            state.relief[site] = 0
    return least


@kernel
def _random(counts: Ints, below: int) -> int:
    counts[_RANDOM] = counts[_RANDOM] * 6364136223846793005 + 1442695040888963407
    return int(((counts[_RANDOM] >> 33) & 0x7FFFFFFF) % below)


@kernel
def _search(state: _State, places: int, budget: float, most_work: int) -> int:
    rows, columns, counts, work = state.rows, state.columns, state.counts, 0
    while True:
        while counts[_OPEN] and (counts[_OPEN] > places or state.spent[0] > budget):
            _close(state, _least_missed(state)[0])
        if not counts[_UNCOVERED] or work > most_work:
            return work
        counts[_STEP] += 1
        row = state.uncovered[_random(counts, counts[_UNCOVERED])]
        members = rows.member[rows.first[row] : rows.first[row + 1]]
        state.weight[row] += 1
        least, best, most = min(_least_missed(state)[1], 1e280), np.int64(members[0]), -np.inf
        for column in members:
            state.score[column] += 1
            lacking = state.spent[0] + state.costs[column] - budget
            if counts[_OPEN] >= places or lacking > 0:  # a whole site must then close
                lacking = max(lacking, state.costs[column])
            gain = state.score[column] / (state.costs[column] + 1e-280)
            if lacking > 0:
                gain = state.score[column] - lacking * _trial(state, column, least)
                work += 3 * (columns.first[column + 1] - columns.first[column])
            fresh = state.age[column] + 2 < counts[_STEP]
            if fresh and (gain > most or (gain == most and state.age[column] < state.age[best])):
                best, most = np.int64(column), gain
        _open(state, int(best))
        work += 4 * counts[_OPEN] + 10 * len(members) + 100
