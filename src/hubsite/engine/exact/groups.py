"""Which columns a node is split on. Any choice keeps the bound valid; a good one saves nodes."""

from typing import NamedTuple

import numpy as np

from hubsite.network.table import Table
from hubsite.runtime.arrays import Flags, Floats, Ints
from hubsite.runtime.kernels import kernel

_SEEDS = 8
_LEAST_LIKENESS = 0.6  # between the columns of a group


class _Point(NamedTuple):
    """Where the relaxation of a node ended."""

    table: Table
    prices: Floats
    gains: Floats
    y: Floats
    undecided: Flags


def branching_group(
    table: Table, prices: Floats, gains: Floats, y: Floats, undecided: Flags
) -> Ints:
    """Columns that stand in for each other, and together are partly open.

    Closing one site of a road network only moves its opening to a neighbour. Closing a whole
    neighbourhood, or demanding a site in it, changes the bound on both sides.
    """
    point = _Point(table, prices, gains, np.minimum(y, 1 - 1e-9), undecided)
    stakes = np.zeros(len(y))
    _add_stakes(point, stakes)
    # Closing is the weaker side of a split, and the less so the more open a column is.
    stakes *= point.y
    doubt = np.where(undecided, stakes * point.y * (1 - point.y), -np.inf)
    seeds = np.argsort(-doubt, kind="stable")[: min(_SEEDS, np.count_nonzero(undecided))]
    likeness, alike = np.empty(len(y)), np.empty(len(y), np.int64)
    return alike[: _best_group(point, seeds, stakes, likeness, alike)]


@kernel
def _best_group(point: _Point, seeds: Ints, stakes: Floats, likeness: Floats, alike: Ints) -> int:
    """Puts it at the head of `alike`, and returns its size."""
    best, highest = seeds[0], 0.0
    for seed in seeds:
        score = stakes[seed] * _group_around(point, seed, likeness, alike)[1]
        if score > highest:
            best, highest = seed, score
    return _group_around(point, best, likeness, alike)[0]


@kernel
def _add_stakes(point: _Point, stakes: Floats) -> None:
    """The prices of a column's clients, each as far as partly open columns serve it.

    A column that gains a little from many such clients unsettles more than one that gains the
    same from a few.
    """
    rows = point.table.rows
    for client in range(len(point.prices)):
        begin = end = np.int64(rows.first[client])
        doubt = 0.0
        while end < rows.first[client + 1] and rows.cost[end] < point.prices[client]:
            doubt += point.y[rows.member[end]] * (1 - point.y[rows.member[end]])
            end += 1
        for entry in range(begin, end):
            stakes[rows.member[entry]] += doubt * point.prices[client]


@kernel
def _group_around(point: _Point, seed: int, likeness: Floats, alike: Ints) -> tuple[int, float]:
    """The best group with this seed, at the head of `alike`. Returns its size and its score."""
    _find_likeness(point, seed, likeness)
    size, best, mass, column = 1, 0.0, 0.0, seed
    for count in range(len(alike)):
        alike[count], likeness[column] = column, 0.0
        mass += point.y[column]
        highest = _LEAST_LIKENESS
        for other in range(len(likeness)):
            if likeness[other] > highest:
                column, highest = other, likeness[other]
        # The less alike the first column left out, the more it costs to close the group.
        score = mass * (1 - mass) * (1 - highest)
        if score > best:
            size, best = count + 1, score
        if highest == _LEAST_LIKENESS or mass >= 1:
            break
    return size, best


@kernel
def _find_likeness(point: _Point, seed: int, likeness: Floats) -> None:
    """The gain that each undecided column shares with the seed, as a share of the larger gain."""
    rows, columns, prices = point.table.rows, point.table.columns, point.prices
    for column in range(len(likeness)):
        likeness[column] = 0.0
    for entry in range(columns.first[seed], columns.first[seed + 1]):
        client = columns.member[entry]
        surplus = prices[client] - columns.cost[entry]
        if surplus > 0:
            for other in range(rows.first[client], rows.first[client + 1]):
                if rows.cost[other] >= prices[client]:
                    break
                likeness[rows.member[other]] += min(surplus, prices[client] - rows.cost[other])
    for column in range(len(likeness)):
        larger = max(point.gains[column], point.gains[seed], 1e-300)
        likeness[column] *= point.undecided[column] / larger
