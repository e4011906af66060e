"""The sparse table of costs that every step of the solver works on."""

import itertools
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from hubsite.runtime.arrays import Flags, Floats, Indices, Ints, offsets
from hubsite.runtime.kernels import kernel
from hubsite.runtime.workers import Workers

ENTRY_BYTES = 12


class Lists(NamedTuple):
    """List i holds the entries ``first[i]:first[i + 1]``, each a member with its cost.

    A *column* lists the clients of one candidate. A *row* lists the candidates of one client.
    """

    first: Indices
    member: Indices
    cost: Floats

    @property
    def size(self) -> int:
        return len(self.first) - 1


class Table(NamedTuple):
    """Every pair of a client and a working candidate that costs less than the client's reach.

    Candidates are numbered by their column. Rows are sorted by cost.
    """

    rows: Lists
    columns: Lists
    reach: Floats
    opening: Floats


def empty_lists(count: int, room: int) -> Lists:
    return Lists(np.zeros(count + 1, np.uint32), np.empty(room, np.uint32), np.empty(room))


def join(pieces: Sequence[Lists]) -> Lists:
    pieces = pieces or [empty_lists(0, 0)]
    return Lists(
        offsets(np.concatenate([np.diff(piece.first) for piece in pieces])),
        np.concatenate([piece.member for piece in pieces]),
        np.concatenate([piece.cost for piece in pieces]),
    )


def build_table(columns: Lists, reach: Floats, opening: Floats, workers: Workers) -> Table:
    workers.require(2 * ENTRY_BYTES * len(columns.member))  # the rows, and a working copy
    rows = transposed(columns, len(reach))
    workers.map(lambda span: _sort_lists(rows, *span), spans(rows, 100_000))
    return Table(rows, columns, reach, opening)


def table_of_rows(rows: Lists, reach: Floats, opening: Floats) -> Table:
    return Table(rows, transposed(rows, len(opening)), reach, opening)


def restricted(table: Table, kept: Flags, reach: Floats) -> Table:
    """Only the kept columns, numbered anew, and a reach that is nowhere larger."""
    return table_of_rows(keep_members(table.rows, kept, reach), reach, table.opening[kept])


def with_sites_open(table: Table, sites: Ints) -> Floats:
    """What each client pays if these columns open."""
    paid = table.reach.copy()
    _serve(table.columns, sites, paid)
    return paid


def cheapest_costs(table: Table) -> Floats:
    """What each client pays if every column opens."""
    cheapest, listed = table.reach.copy(), np.diff(table.rows.first) > 0
    cheapest[listed] = table.rows.cost[table.rows.first[:-1][listed]]
    return cheapest


def plan_cost(table: Table, sites: Ints) -> float:
    return float(with_sites_open(table, sites).sum() + table.opening[sites].sum())


def take_lists(lists: Lists, chosen: Ints) -> Lists:
    first = offsets(np.diff(lists.first)[chosen])
    out = Lists(first, np.empty(first[-1], np.uint32), np.empty(first[-1]))
    _take_lists(lists, chosen, out)
    return out


@kernel
def _take_lists(lists: Lists, chosen: Ints, out: Lists) -> None:
    used = np.uint64(0)
    for index in chosen:
        for entry in range(lists.first[index], lists.first[index + 1]):
            out.member[used], out.cost[used] = lists.member[entry], lists.cost[entry]
            used += np.uint64(1)


def transposed(lists: Lists, size: int) -> Lists:
    out = empty_lists(size, len(lists.member))
    _transpose(lists, out)
    return out


def spans(lists: Lists, entries: int, most: int = 1024) -> list[tuple[int, int]]:
    """Cut the lists into a power of two of runs, each with at least about `entries` entries."""
    count = 1 << (min(max(len(lists.member) // entries, 1), most).bit_length() - 1)
    cuts = np.searchsorted(lists.first, np.arange(1, count) * (len(lists.member) // count))
    ends = [0, *cuts.tolist(), lists.size]
    return list(itertools.pairwise(ends))


def keep_members(rows: Lists, kept: Flags, below: Floats) -> Lists:
    """Sorted rows cut off at a cost, with only the kept members, which are numbered anew."""
    out = empty_lists(rows.size, len(rows.member) + 1)
    _keep_members(rows, kept, (np.cumsum(kept) - kept).astype(np.uint32), below, out)
    return Lists(out.first, out.member[: out.first[-1]], out.cost[: out.first[-1]])


def column_gains(columns: Lists, prices: Floats) -> Floats:
    """g(i) = Σ max(0, price − cost) over each column."""
    gains = np.empty(columns.size)
    _column_gains(columns, prices, gains)
    return gains


@kernel
def gain_of(columns: Lists, column: int, prices: Floats) -> float:
    gain = 0.0
    for entry in range(columns.first[column], columns.first[column + 1]):
        gain += max(prices[columns.member[entry]] - columns.cost[entry], 0.0)
    return gain


@kernel
def _column_gains(columns: Lists, prices: Floats, gains: Floats) -> None:
    for column in range(len(gains)):
        gains[column] = gain_of(columns, column, prices)


@kernel
def _serve(columns: Lists, sites: Ints, paid: Floats) -> None:
    for site in sites:
        for entry in range(columns.first[site], columns.first[site + 1]):
            client = columns.member[entry]
            paid[client] = min(paid[client], columns.cost[entry])


@kernel
def _transpose(columns: Lists, rows: Lists) -> None:
    for client in columns.member:
        rows.first[client] += 1
    for client in range(1, len(rows.first)):
        rows.first[client] += rows.first[client - 1]
    # Each row is filled from its end, which leaves `first` pointing at its start.
    for column in range(len(columns.first) - 2, -1, -1):
        for entry in range(columns.first[column], columns.first[column + 1]):
            client = columns.member[entry]
            rows.first[client] -= 1
            rows.member[rows.first[client]] = column
            rows.cost[rows.first[client]] = columns.cost[entry]


@kernel
def _sort_lists(lists: Lists, start: int, stop: int) -> None:
    """Shell sort: most lists are short, and it needs no scratch space for the long ones."""
    for index in range(start, stop):
        cost = lists.cost[lists.first[index] : lists.first[index + 1]]
        member = lists.member[lists.first[index] : lists.first[index + 1]]
        stride = 1
        while stride * 24 < len(cost):
            stride = 4 * stride + 3
        while stride:
            for position in range(stride, len(cost)):
                key, value, hole = cost[position], member[position], position
                while hole >= stride and cost[hole - stride] > key:
                    cost[hole], member[hole] = cost[hole - stride], member[hole - stride]
                    hole -= stride
                cost[hole], member[hole] = key, value
            stride //= 4


@kernel
def _keep_members(rows: Lists, kept: Flags, number: Indices, below: Floats, out: Lists) -> None:
    count = 0
    for client in range(len(rows.first) - 1):
        for entry in range(rows.first[client], rows.first[client + 1]):
            if rows.cost[entry] >= below[client]:
                break
            out.member[count], out.cost[count] = number[rows.member[entry]], rows.cost[entry]
            count += kept[rows.member[entry]]
        out.first[client + 1] = count
