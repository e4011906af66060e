"""The gains of candidates that have limits, for the exact pass."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from hubsite.engine.capacity.knapsacks import (
    MOST_WHOLE_ITEMS,
    Sack,
    best_toll,
    tolled_gain,
    whole_gain,
)
from hubsite.engine.costs.fleet import Terrain
from hubsite.engine.costs.in_lanes import ROWS_PER_CALL, InLanes
from hubsite.engine.costs.survey import Groups, Survey, Surveyor
from hubsite.engine.costs.tariff import Powers, powers_of, under_costs
from hubsite.network.lanes import Lanes, search_lanes
from hubsite.network.table import Lists
from hubsite.runtime.arrays import Flags, Floats, Indices, Ints
from hubsite.runtime.kernels import kernel
from hubsite.runtime.vectors import (
    LANES,
    filled,
    lanes_below,
    load,
    maximum,
    minimum,
    minus,
    plus,
    store,
    times,
)

_FIRST_SUBSIDY, _GROWTH, _MOST_WIDENINGS = 1 / 8, 3, 40  # the first as a share of the mean price
_TRIES = 7  # of tolls, in each lane
_ENTRIES_AT_ONCE = 2_000_000


class Sizes(NamedTuple):
    load: Floats  # by row
    least: Floats  # by column
    most: Floats

    def of(self, columns: Ints | Flags) -> "Sizes":
        return Sizes(self.load, self.least[columns], self.most[columns])


def limited_gains(
    columns: Lists, prices: Floats, sizes: Sizes, subsidy: float, *, whole: bool = False
) -> tuple[Floats, Floats]:
    """The gain and the toll of each column. No toll is below −`subsidy`."""
    gains, tolls = np.empty(columns.size), np.empty(columns.size)
    sack = Sack.for_columns(columns)
    _limited_gains(columns, prices, sizes, float(subsidy), whole, sack, gains, tolls)
    return gains, tolls


class Limited(NamedTuple):
    """A `Surveyor`. To it, a required site and one that would lose both gain nothing."""

    source: Surveyor
    sizes: Sizes
    required: Ints
    whole: bool  # whether it pays to keep clients whole

    def survey(self, reach: Floats) -> Survey:
        return _Gains(self, reach)

    def held_gains(self, prices: Floats) -> Floats:
        """Of the required sites."""
        return _Gains(self, prices).signed(Groups.singles(self.required), prices, -np.inf)


class _Gains(Survey):
    def __init__(self, limited: Limited, reach: Floats) -> None:
        self.limited, self.reach = limited, reach
        self._widened: dict[float, Survey] = {}

    def _within(self, subsidy: float) -> Survey:
        if subsidy not in self._widened:
            reach = self.reach + subsidy * self.limited.sizes.load
            self._widened[subsidy] = self.limited.source.survey(reach)
        return self._widened[subsidy]

    def columns(self, candidates: Ints) -> Lists:
        return self._within(0.0).columns(candidates)

    def gains(self, groups: Groups, prices: Floats) -> Floats:
        gains = np.maximum(self.signed(groups, prices, 0.0), 0)
        alone = np.diff(groups.first) == 1
        gains[alone & np.isin(groups.members[groups.first[:-1]], self.limited.required)] = 0
        return gains

    def signed(self, groups: Groups, prices: Floats, floor: float) -> Floats:
        """A site that falls short of its minimum must pay clients to come from further away."""
        gains, waiting, subsidy = np.full(groups.size, np.inf), np.arange(groups.size), 0.0
        first = _FIRST_SUBSIDY * (self.reach.sum() or 1) / (self.limited.sizes.load.sum() or 1)
        for _ in range(_MOST_WIDENINGS):
            if not len(waiting):
                break
            found, short = self._priced(groups.take(waiting), prices, subsidy)
            gains[waiting] = np.minimum(gains[waiting], found)
            waiting, subsidy = waiting[short & (found > floor)], max(_GROWTH * subsidy, first)
        return gains

    def _priced(self, groups: Groups, prices: Floats, subsidy: float) -> tuple[Floats, Flags]:
        survey, sizes, starts = self._within(subsidy), self.limited.sizes, groups.first[:-1]
        if not isinstance(survey, InLanes):
            gains, short = self._by_columns(groups.members, prices, subsidy)
            return np.maximum.reduceat(gains, starts), np.logical_or.reduceat(short, starts)
        least = np.append(np.minimum.reduceat(sizes.least[groups.members], starts), np.zeros(LANES))
        most = np.append(np.maximum.reduceat(sizes.most[groups.members], starts), np.ones(LANES))
        powers, short = powers_of(survey.fleet.terrain.tariff), np.zeros(len(most), np.bool_)

        def add_up(
            search: tuple[Terrain, Floats, Lanes, Indices, Ints], at: int, sums: Floats
        ) -> int:
            terms = _Terms(powers, prices, sizes.load, least[at:], most[at:], short[at:], subsidy)
            return _add_up(*search, terms, np.empty((8, LANES)), sums)

        gains, short = survey.sums(groups, add_up), short[: groups.size]
        if self.limited.whole and (alone := np.diff(groups.first) == 1).any():
            gains[alone], short[alone] = self._by_columns(
                groups.members[starts[alone]], prices, subsidy
            )
        return gains, short

    def _by_columns(self, candidates: Ints, prices: Floats, subsidy: float) -> tuple[Floats, Flags]:
        limited, found, size = self.limited, [], max(_ENTRIES_AT_ONCE // (len(prices) + 1), 32)
        while len(candidates):
            batch, candidates = candidates[:size], candidates[size:]
            columns, sizes = self._within(subsidy).columns(batch), limited.sizes.of(batch)
            gains, tolls = limited_gains(columns, prices, sizes, subsidy, whole=limited.whole)
            found.append((gains, (tolls <= -subsidy) & (sizes.least > 0)))
            size = max(min(2 * size, size * _ENTRIES_AT_ONCE // (len(columns.member) + 1)), 32)
        gains, short = map(np.concatenate, zip(*found, strict=True))
        return gains, short


@kernel
def fill_sack(
    columns: Lists, column: int, prices: Floats, sizes: Sizes, subsidy: float, sack: Sack
) -> int:
    """With the clients of a column that might be taken. Returns their number."""
    count, most_paid = 0, subsidy if sizes.least[column] > 0 else 0.0
    for entry in range(columns.first[column], columns.first[column + 1]):
        client = columns.member[entry]
        sack.worth[count], sack.size[count] = (
            prices[client] - columns.cost[entry],
            sizes.load[client],
        )
        count += sack.worth[count] + most_paid * sack.size[count] > 0
    return count


@kernel
def _limited_gains(
    columns: Lists,
    prices: Floats,
    sizes: Sizes,
    subsidy: float,
    whole: bool,
    sack: Sack,
    gains: Floats,
    tolls: Floats,
) -> None:
    for column in range(len(gains)):
        count = fill_sack(columns, column, prices, sizes, subsidy, sack)
        least, most = sizes.least[column], sizes.most[column]
        tolls[column] = max(best_toll(sack, count, least, most), -subsidy)
        gains[column] = tolled_gain(sack, count, least, most, tolls[column])
        if whole and tolls[column] > 0 and count <= MOST_WHOLE_ITEMS:
            gains[column] = min(gains[column], whole_gain(sack, count, most))


@kernel
def shrink(
    columns: Lists,
    batch: Ints,
    turns: Ints,
    allowed: Floats,
    sizes: Sizes,
    sack: Sack,
    prices: Floats,
    gains: Floats,
) -> None:
    """The repair of bound/pricing.py, on what the clients have left after the toll."""
    for column in turns:
        candidate, most = batch[column], sizes.most[column]
        count = fill_sack(columns, column, prices, sizes, 0.0, sack)
        toll = best_toll(sack, count, 0.0, most)
        gain = tolled_gain(sack, count, 0.0, most, toll)
        if gain > gains[candidate] * (1 + 1e-9):  # its gain rests on a minimum or on whole clients
            continue
        if gain > allowed[candidate] > toll * most:
            factor = (allowed[candidate] - toll * most) / (gain - toll * most)
            for entry in range(columns.first[column], columns.first[column + 1]):
                client = columns.member[entry]
                cost = columns.cost[entry] + toll * sizes.load[client]
                prices[client] = min(prices[client], cost + factor * max(prices[client] - cost, 0))
            count = fill_sack(columns, column, prices, sizes, 0.0, sack)
            gain = tolled_gain(sack, count, 0.0, most, toll)
        gains[candidate] = min(gains[candidate], gain)


class _Terms(NamedTuple):
    powers: Powers
    prices: Floats
    load: Floats
    least: Floats  # by group
    most: Floats
    short: Flags  # to be filled in
    subsidy: float


_TOLL, _SUM, _LOAD, _LOW, _HIGH, _LOW_EXCESS, _HIGH_EXCESS, _SIDE = range(8)


@kernel
def _add_up(
    terrain: Terrain,
    limit: Floats,
    lanes: Lanes,
    seeds: Indices,
    first: Ints,
    terms: _Terms,
    scratch: Floats,
    sums: Floats,
) -> int:
    visited = 0
    for sweep in range(len(sums)):
        groups = first[sweep * LANES : (sweep + 1) * LANES + 1]
        count = search_lanes(terrain.slopes, limit, lanes, seeds, groups)
        highest, kept = filled(0.0), 0
        for row in range(1, count + 1):
            client = terrain.client_at[lanes.node[row]]
            if client < 0:
                continue
            costs = under_costs(
                terrain.tariff, terms.powers, client, load(lanes.rows, row), scratch
            )
            worth, size = minus(filled(terms.prices[client]), costs), terms.load[client]
            if lanes_below(filled(-terms.subsidy * size), worth):
                kept += 1
                store(lanes.rows, kept, worth)
                lanes.node[kept] = lanes.node[row]
                highest = maximum(highest, times(worth, filled(1 / size if size > 0 else 0.0)))
        store(scratch, _HIGH, highest)
        _least_over_tolls(
            terrain.client_at, lanes, kept, terms, sweep * LANES, scratch, sums[sweep]
        )
        visited += 3 * count
        if visited > ROWS_PER_CALL:
            return sweep + 1
    return len(sums)


@kernel
def _least_over_tolls(
    client_at: NDArray[np.int32],
    lanes: Lanes,
    rows: int,
    terms: _Terms,
    group: int,
    at: Floats,
    gains: Floats,
) -> None:
    """Each lane seeks the toll at which its load meets its limit, by the Illinois method."""
    at[_TOLL], at[_SIDE], gains[:] = 0.0, 0.0, np.inf
    for turn in range(_TRIES + (terms.subsidy > 0)):
        tolls, total, weight = load(at, _TOLL), filled(0.0), filled(0.0)
        for row in range(1, rows + 1):
            size = filled(terms.load[client_at[lanes.node[row]]])
            left = maximum(minus(load(lanes.rows, row), times(tolls, size)), filled(0.0))
            total = plus(total, left)
            weight = plus(weight, minimum(times(left, filled(1e200)), size))
        store(at, _SUM, total)
        store(at, _LOAD, weight)
        unsettled = False
        for lane in range(LANES):
            toll, least, most = at[_TOLL, lane], terms.least[group + lane], terms.most[group + lane]
            gain = at[_SUM, lane] + toll * most
            if toll < 0:
                gain = at[_SUM, lane] * (1 + 2.0**-50 * (rows + 4)) + toll * least * (1 - 2.0**-50)
            gains[lane] = min(gains[lane], gain)
            excess = at[_LOAD, lane] - (least if toll < 0 else most)
            if turn == 0 and excess <= 0:
                at[_HIGH, lane], at[_HIGH_EXCESS, lane] = 0.0, at[_LOAD, lane] - least
                terms.short[group + lane] = at[_LOAD, lane] < least
                at[_TOLL, lane] = -terms.subsidy if at[_LOAD, lane] < least else 0.0
                unsettled |= at[_TOLL, lane] < 0
                continue
            if turn == 0:
                at[_HIGH_EXCESS, lane] = -most
            elif toll == 0 or (toll == -terms.subsidy and excess <= 0):
                continue
            terms.short[group + lane], unsettled = False, True
            side = 1.0 if excess > 0 else -1.0
            at[_LOW if excess > 0 else _HIGH, lane] = toll
            at[_LOW_EXCESS if excess > 0 else _HIGH_EXCESS, lane] = excess
            at[_HIGH_EXCESS if excess > 0 else _LOW_EXCESS, lane] *= (
                0.5 if side == at[_SIDE, lane] else 1.0
            )
            share = at[_LOW_EXCESS, lane] / (at[_LOW_EXCESS, lane] - at[_HIGH_EXCESS, lane])
            at[_TOLL, lane] = at[_LOW, lane] + share * (at[_HIGH, lane] - at[_LOW, lane])
            at[_SIDE, lane] = side
        if not unsettled:
            break
