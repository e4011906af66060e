"""Dropping the candidates and clients that cannot matter to a cover.

A candidate goes if one that costs no more covers all its clients. A client goes if covering some
other one covers it too. Neither changes what the cheapest cover costs, for any number of sites.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from hubsite.network.table import Lists
from hubsite.runtime.arrays import Flags, Floats, Ints, offsets
from hubsite.runtime.kernels import kernel
from hubsite.runtime.workers import Workers

_WORDS = 8  # of a list's sketch, which has a bit for each member
_AT_ONCE = 4096  # lists, between two looks at the clock


class Reduced(NamedTuple):
    columns: Lists  # of positions among `clients`
    clients: Ints
    candidates: Ints
    stand_in: Ints  # by candidate: the column that covers at least as much, or -1


def reduced(rows: Lists, costs: Floats, workers: Workers) -> Reduced:
    """`rows` list the candidates of each client, and none is empty."""
    clients, candidates = np.arange(rows.size), np.arange(len(costs))
    stand_in, columns = np.arange(len(costs)), _flipped(rows, clients, len(costs))
    while True:
        before, better = len(columns.member), _alike(columns, len(clients), costs[candidates])
        _mark_dominated(columns, len(clients), costs[candidates], better, workers)
        kept = np.flatnonzero(better == np.arange(len(better)))
        number = np.full(len(better) + 1, -1)
        number[kept] = np.arange(len(kept))
        stand_in = np.append(number[np.append(better, -1)[better]], -1)[stand_in]
        rows, candidates = _flipped(columns, kept, len(clients)), candidates[kept]
        needed = np.flatnonzero(_needed(rows, len(candidates), workers))
        columns, clients = _flipped(rows, needed, len(candidates)), clients[needed]
        if len(columns.member) > 0.95 * before:
            break
    used = np.flatnonzero(np.diff(columns.first))
    number = np.full(len(candidates) + 1, -1)
    number[used] = np.arange(len(used))
    columns = Lists(
        np.append(columns.first[used], columns.first[-1]),
        columns.member,
        np.zeros(len(columns.member)),
    )
    return Reduced(columns, clients, candidates[used], number[stand_in])


def _flipped(lists: Lists, chosen: Ints, size: int) -> Lists:
    """The transpose of the chosen lists. It has no costs, which would be most of the work."""
    entries = int(np.diff(lists.first)[chosen].sum())
    out = Lists(np.zeros(size + 1, np.uint32), np.empty(entries, np.uint32), np.empty(0))
    _flip(lists, chosen, out)
    return out


def _alike(columns: Lists, clients: int, costs: Floats) -> Ints:
    """For each column the cheapest equal one, or -1 if it is empty."""
    codes = np.random.default_rng(0).integers(2**63, size=clients)
    sums, better = np.empty(columns.size, np.int64), np.arange(columns.size)
    _add_codes(columns, codes, sums)
    _join_equals(columns, np.lexsort((costs, sums)), better)
    return better


def _mark_dominated(
    columns: Lists, clients: int, costs: Floats, better: Ints, workers: Workers
) -> None:
    """For columns that are their own `better`, find one that covers as much and costs no more."""
    order = np.argsort(-np.diff(columns.first).astype(np.int64), kind="stable")
    order = order[better[order] == order]
    first = offsets(np.bincount(columns.member, minlength=clients))
    kept = Lists(first, np.empty(first[-1], np.uint32), np.empty(0))
    sketches, filled = _sketches(columns), np.zeros(clients, np.int64)
    for start in range(0, len(order), _AT_ONCE):
        workers.check_limits()
        _find_supersets(
            columns, sketches, order[start : start + _AT_ONCE], costs, kept, filled, better
        )


def _needed(rows: Lists, candidates: int, workers: Workers) -> Flags:
    needed, order = np.ones(rows.size, np.bool_), np.argsort(np.diff(rows.first), kind="stable")
    columns, sketches = _flipped(rows, np.arange(rows.size), candidates), _sketches(rows)
    for start in range(0, len(order), _AT_ONCE):
        workers.check_limits()
        _drop_supersets(rows, sketches, order[start : start + _AT_ONCE], columns, needed)
    return needed


def _sketches(lists: Lists) -> NDArray[np.int64]:
    sketches = np.zeros((lists.size, _WORDS), np.int64)
    _sketch(lists, sketches)
    return sketches


@kernel
def _flip(lists: Lists, chosen: Ints, out: Lists) -> None:
    for one in chosen:
        for member in lists.member[lists.first[one] : lists.first[one + 1]]:
            out.first[member] += 1
    for member in range(1, len(out.first)):
        out.first[member] += out.first[member - 1]
    for place in range(len(chosen) - 1, -1, -1):
        for member in lists.member[lists.first[chosen[place]] : lists.first[chosen[place] + 1]]:
            out.first[member] -= 1
            out.member[out.first[member]] = place


@kernel
def _sketch(lists: Lists, sketches: NDArray[np.int64]) -> None:
    for one in range(len(sketches)):
        for member in lists.member[lists.first[one] : lists.first[one + 1]]:
            sketches[one, (member >> 6) % _WORDS] |= 1 << np.int64(member & 63)


@kernel
def _add_codes(lists: Lists, codes: Ints, sums: Ints) -> None:
    for one in range(len(sums)):
        sums[one] = 0
        for member in lists.member[lists.first[one] : lists.first[one + 1]]:
            sums[one] ^= codes[member]


@kernel
def _holds(lists: Lists, large: int, small: int) -> bool:
    """Members ascend."""
    at, end = np.int64(lists.first[large]), np.int64(lists.first[large + 1])
    for member in lists.member[lists.first[small] : lists.first[small + 1]]:
        while at < end and lists.member[at] < member:
            at += 1
        if at == end or lists.member[at] != member:
            return False
    return True


@kernel
def _may_hold(sketches: NDArray[np.int64], large: int, small: int) -> bool:
    lacking = 0
    for word in range(_WORDS):
        lacking |= sketches[small, word] & ~sketches[large, word]
    return lacking == 0


@kernel
def _join_equals(columns: Lists, order: Ints, better: Ints) -> None:
    leader = -1
    for column in order:
        if columns.first[column] == columns.first[column + 1]:
            better[column] = -1
        elif leader >= 0 and _holds(columns, column, leader) and _holds(columns, leader, column):
            better[column] = leader
        else:
            leader = column


@kernel
def _find_supersets(
    columns: Lists,
    sketches: NDArray[np.int64],
    order: Ints,
    costs: Floats,
    kept: Lists,
    filled: Ints,
    better: Ints,
) -> None:
    """Longer columns come first. Each row of `kept` begins with the `filled` that have stayed."""
    for column in order:
        members = columns.member[columns.first[column] : columns.first[column + 1]]
        rarest = members[0]
        for client in members:
            if filled[client] < filled[rarest]:
                rarest = client
        for other in kept.member[kept.first[rarest] : kept.first[rarest] + filled[rarest]]:
            cheap = costs[other] <= costs[column]
            if cheap and _may_hold(sketches, other, column) and _holds(columns, other, column):
                better[column] = other
                break
        if better[column] == column:
            for client in members:
                kept.member[kept.first[client] + filled[client]] = column
                filled[client] += 1


@kernel
def _drop_supersets(
    rows: Lists, sketches: NDArray[np.int64], order: Ints, columns: Lists, needed: Flags
) -> None:
    """Shorter rows come first, so one that drops another stays."""
    first = columns.first
    for row in order:
        if not needed[row]:
            continue
        rarest = rows.member[rows.first[row]]
        for column in rows.member[rows.first[row] : rows.first[row + 1]]:
            if first[column + 1] - first[column] < first[rarest + 1] - first[rarest]:
                rarest = column
        for other in columns.member[first[rarest] : first[rarest + 1]]:
            if other != row and needed[other] and _may_hold(sketches, other, row):
                needed[other] = not _holds(rows, other, row)
