"""Prices for a small yard, with whole clients and whole sites in each step.

It is a subgradient method that steps along a running average. As in the volume algorithm (Barahona
and Anbil, 2000), the same average of the steps' plans is nearly a fractional solution.
"""

from typing import NamedTuple

import numpy as np

from hubsite.engine.capacity.gains import Sizes
from hubsite.engine.capacity.knapsacks import (
    MOST_WHOLE_ITEMS,
    Sack,
    best_toll,
    tolled_gain,
    whole_gain,
)
from hubsite.model.allowance import Room
from hubsite.network.table import Lists
from hubsite.runtime.arrays import Flags, Floats, Indices, Ints, offsets
from hubsite.runtime.kernels import kernel

_VALUE, _PACE, _WORK, _STEPS, _SINCE = range(5)
_FIRST_PACE = 0.1
_NEWEST = 0.2  # the weight of the latest step in the averages
_FASTER, _SLOWER, _PATIENCE = 1.1, 0.66, 6  # the pace falls after so many steps that do not pay


class Rules(NamedTuple):
    """Which sets of sites may open."""

    opened: Flags  # these must
    fees: Floats
    most: Floats
    costs: Floats
    places: int  # for the others, as is the budget
    budget: float
    needed: float  # the load that must be served
    fewest: int  # others that it takes to hold it

    @classmethod
    def of(cls, opened: Flags, fees: Floats, most: Floats, room: Room, needed: float) -> "Rules":
        needed *= 1 - 1e-11
        held = np.cumsum(np.append(most[opened].sum(), np.sort(most[~opened])[::-1]))
        costs = np.zeros(len(fees)) if room.costs is None else room.costs
        fewest = int(np.searchsorted(held, needed))
        return cls(opened, fees, most, costs, room.places, float(room.budget), needed, fewest)


class _Sites(NamedTuple):
    """At the prices of one step."""

    first: Indices
    length: Ints
    entry: Indices  # the entries of site i that may be worth taking, from `first[i]` on
    part: Floats  # how much of each it takes
    toll: Floats
    loose: Floats  # its gain if clients may be cut
    profit: Floats  # no less than its true one
    rough: Flags  # whether keeping clients whole may lower that
    chosen: Flags


class _Problem(NamedTuple):
    rows: Lists  # sorted
    owner: Indices
    unserved: Floats
    sizes: Sizes
    rules: Rules
    whole: bool
    error: float


class _Point(NamedTuple):
    best: Floats
    prices: Floats
    scale: Floats
    lack: Floats
    direction: Floats
    x: Floats
    y: Floats
    figures: Floats


class Ascent:
    """No plan costs less than `value`, which is that of `prices`.

    Attributes:
        x, y: How much each entry and each site is used, on average.
    """

    def __init__(
        self,
        rows: Lists,
        unserved: Floats,
        sizes: Sizes,
        rules: Rules,
        prices: Floats,
        scale: Floats,
        *,
        whole: bool,
        error: float,
    ) -> None:
        """`scale` is the relative size of the steps of each price, and `error` that of a sum."""
        count, entries = len(rules.fees), len(rows.member)
        self.owner = np.repeat(np.arange(rows.size, dtype=np.uint32), np.diff(rows.first))
        self.prices, self.x, self.y = (
            np.minimum(prices, unserved),
            np.zeros(entries),
            np.zeros(count),
        )
        self._problem = _Problem(rows, self.owner, unserved, sizes, rules, whole, error)
        lengths = np.bincount(rows.member, minlength=count)
        floats, flags = np.empty((3, count)), np.empty((2, count), np.bool_)
        lists = offsets(lengths), lengths, np.empty(entries, np.uint32), np.empty(entries)
        self._sites = _Sites(*lists, floats[0], floats[1], floats[2], flags[0], flags[1])
        self._sack = Sack.for_items(max(count, rows.size))
        self._figures = np.array([-np.inf, _FIRST_PACE, 0, 0, 0])
        lack, direction = np.zeros((2, rows.size))
        self._point = _Point(
            self.prices, self.prices.copy(), scale, lack, direction, self.x, self.y, self._figures
        )

    @property
    def value(self) -> float:
        return float(self._figures[_VALUE])

    def climb(self, steps: int, bar: float, aim: float) -> int:
        """Step toward a value of `aim`, and stop beyond `bar`. Returns the work."""
        self._figures[_WORK] = 0
        _climb(self._problem, self._sites, self._sack, self._point, steps, bar, aim)
        return int(self._figures[_WORK])

    def penalties(self) -> tuple[Flags, Floats, Floats, Floats]:
        """The sites chosen at `prices`, and their tolls. Then by how much the value rises, at
        least, if each site is decided the other way, and if each entry is used in full."""
        sites, rows, load = self._sites, self._problem.rows, self._problem.sizes.load
        flips = np.zeros(len(self.y))
        _flips(self._problem, sites, self._sack, self.prices, self.value, flips)
        fees = self._problem.rules.fees
        wasted = np.maximum(sites.loose - fees - sites.profit, 0) + 1e-9 * np.abs(sites.loose)
        regret = rows.cost + sites.toll[rows.member] * load[self.owner] - self.prices[self.owner]
        regret = np.maximum(regret * (1 - 1e-9) - wasted[rows.member], 0)
        return (
            sites.chosen,
            sites.toll,
            flips,
            regret + np.where(sites.chosen, 0, flips)[rows.member],
        )


@kernel
def _load_sack(problem: _Problem, sites: _Sites, sack: Sack, prices: Floats, site: int) -> None:
    for item in range(sites.length[site]):
        entry = sites.entry[sites.first[site] + item]
        sack.worth[item] = prices[problem.owner[entry]] - problem.rows.cost[entry]
        sack.size[item] = problem.sizes.load[problem.owner[entry]]


@kernel
def _profit(problem: _Problem, sites: _Sites, site: int, gain: float) -> float:
    fee, paid = problem.rules.fees[site], abs(sites.toll[site]) * problem.sizes.most[site]
    return float(gain - fee + problem.error * (abs(gain) + fee + paid))


@kernel
def _price_site(problem: _Problem, sites: _Sites, sack: Sack, prices: Floats, site: int) -> None:
    count, least, most = sites.length[site], problem.sizes.least[site], problem.sizes.most[site]
    _load_sack(problem, sites, sack, prices, site)
    toll = best_toll(sack, count, least * (1 - 1e-13), most)
    if toll == -np.inf or least > most:
        sites.toll[site], sites.loose[site], sites.profit[site], sites.rough[site] = (
            0.0,
            0.0,
            -np.inf,
            False,
        )
        return
    sites.toll[site], sites.loose[site] = (
        toll,
        tolled_gain(sack, count, least * (1 - 1e-13), most, toll),
    )
    sites.profit[site] = _profit(problem, sites, site, sites.loose[site])
    sites.rough[site] = problem.whole and toll > 0 and count <= MOST_WHOLE_ITEMS
    part, left, tied = sites.part[sites.first[site] :], most if toll > 0 else least, 0.0
    for item in range(count):
        ratio = sack.worth[item] / sack.size[item]
        part[item] = ratio > toll
        left -= sack.size[item] if ratio > toll else 0.0
        tied += sack.size[item] if ratio == toll else 0.0
    for item in range(count if tied > 0 and left > 0 else 0):
        if sack.worth[item] / sack.size[item] == toll:
            part[item] = min(left / tied, 1.0)


@kernel
def _keep_whole(problem: _Problem, sites: _Sites, sack: Sack, prices: Floats, site: int) -> None:
    _load_sack(problem, sites, sack, prices, site)
    gain, sites.rough[site] = whole_gain(sack, sites.length[site], problem.sizes.most[site]), False
    if gain < sites.loose[site]:
        sites.profit[site] = _profit(problem, sites, site, gain)
        for item in range(sites.length[site]):
            sites.part[sites.first[site] + item] = sack.taken[item]


@kernel
def _choose(
    rules: Rules, profit: Floats, sack: Sack, chosen: Flags, forced: int, opens: bool
) -> float:
    """No allowed set has a greater profit, with the site `forced` (if any) open or closed.

    It is the least of three: by their number, by the budget, and by the room that they must have.
    """
    base, needed, places, fewest, budget = (
        0.0,
        rules.needed,
        rules.places,
        rules.fewest,
        rules.budget,
    )
    count = 0
    for site in range(len(profit)):
        chosen[site] = opens if site == forced else rules.opened[site]
        if chosen[site]:
            base, needed = base + profit[site], needed - rules.most[site]
        elif site != forced and profit[site] > -np.inf:
            sack.worth[count], sack.size[count] = profit[site], 1.0
            count += 1
    if forced >= 0 and opens:
        places, fewest, budget = places - 1, fewest - 1, budget - rules.costs[forced]
    if min(places, count) < max(fewest, 0) or budget < 0 or base == -np.inf:
        return -np.inf
    level = best_toll(sack, count, float(fewest), float(places))
    ties = (places if level > 0 else fewest) - _count_above(sack, count, level)
    best, held, spent, count = 0.0, 0.0, 0.0, 0
    for site in range(len(profit)):
        if not (rules.opened[site] or site == forced) and profit[site] >= level:
            chosen[site] = profit[site] > level or ties > 0
            ties -= profit[site] == level
            if chosen[site]:
                best, held, spent = (
                    best + profit[site],
                    held + rules.most[site],
                    spent + rules.costs[site],
                )
    for by_budget in (True, False):
        if spent <= budget if by_budget else held >= needed:
            continue
        # For the room, the items are the sites that stay closed.
        total, spare, count = 0.0, budget if by_budget else -needed, 0
        for site in range(len(profit)):
            if not (rules.opened[site] or site == forced or profit[site] == -np.inf):
                sack.worth[count] = profit[site] if by_budget else -profit[site]
                sack.size[count] = rules.costs[site] if by_budget else rules.most[site]
                total, spare = (
                    (0.0, spare) if by_budget else (total + profit[site], spare + rules.most[site])
                )
                count += 1
        if spare < 0:
            return -np.inf
        loose = tolled_gain(sack, count, 0.0, spare, best_toll(sack, count, 0.0, spare))
        gain = min(whole_gain(sack, count, spare), loose)
        value = total + gain * (1 + 2.0**-50 * count)
        if value < best:
            best, count = value, 0
            for site in range(len(profit)):
                if not (rules.opened[site] or site == forced or profit[site] == -np.inf):
                    chosen[site] = sack.taken[count] == by_budget
                    count += 1
    return base + best


@kernel
def _count_above(sack: Sack, count: int, level: float) -> int:
    above = 0
    for item in range(count):
        above += sack.worth[item] > level
    return above


@kernel
def _income(problem: _Problem, prices: Floats) -> float:
    income = 0.0
    for price in prices:
        income += price - problem.error * abs(price)
    return income


@kernel
def _value(problem: _Problem, sites: _Sites, sack: Sack, prices: Floats) -> tuple[float, int]:
    rows, work, paying = problem.rows, 0, False
    for site in range(len(sites.length)):
        sites.length[site], paying = 0, paying or problem.sizes.least[site] > 0
    for client in range(len(prices)):
        for entry in range(rows.first[client], rows.first[client + 1]):
            site = rows.member[entry]
            if rows.cost[entry] < prices[client] or problem.sizes.least[site] > 0:
                sites.entry[sites.first[site] + sites.length[site]] = entry
                sites.length[site] += 1
            elif not paying:
                break
    for site in range(len(sites.length)):
        _price_site(problem, sites, sack, prices, site)
        work += 12 * sites.length[site] + 40
    while True:  # only the chosen need their exact gains
        profit, settled = _choose(problem.rules, sites.profit, sack, sites.chosen, -1, False), True
        for site in range(len(sites.length)):
            if sites.chosen[site] and sites.rough[site]:
                _keep_whole(problem, sites, sack, prices, site)
                work, settled = work + 60 * sites.length[site], False
        if settled:
            return _income(problem, prices) - profit, work + 10 * len(prices)


@kernel
def _climb(
    problem: _Problem,
    sites: _Sites,
    sack: Sack,
    point: _Point,
    steps: int,
    bar: float,
    aim: float,
) -> None:
    figures, clients = point.figures, range(len(point.best))
    for _ in range(steps):
        value, work = _value(problem, sites, sack, point.prices)
        figures[_WORK], figures[_STEPS] = figures[_WORK] + work, figures[_STEPS] + 1
        weight, better = max(_NEWEST, 1 / figures[_STEPS]), value > figures[_VALUE]
        if better:
            figures[_VALUE], figures[_SINCE] = value, 0
            for client in clients:
                point.best[client] = point.prices[client]
            if value > bar:
                return
        for client in clients:
            point.lack[client] = 1.0
        for entry in range(len(point.x)):
            point.x[entry] *= 1 - weight
        for site in range(len(point.y)):
            point.y[site] += weight * (sites.chosen[site] - point.y[site])
            for at in range(
                sites.first[site], sites.first[site] + sites.length[site] * sites.chosen[site]
            ):
                point.x[sites.entry[at]] += weight * sites.part[at]
                point.lack[problem.owner[sites.entry[at]]] -= sites.part[at]
        norm = turn = 0.0
        for client in clients:
            turn += point.scale[client] * point.lack[client] * point.direction[client]
            point.direction[client] += weight * (point.lack[client] - point.direction[client])
            if point.direction[client] < 0 or point.prices[client] < problem.unserved[client]:
                norm += point.scale[client] * point.direction[client] ** 2
        figures[_SINCE] += not better
        if better and turn >= 0:
            figures[_PACE] = min(figures[_PACE] * _FASTER, 2.0)
        elif figures[_SINCE] >= _PATIENCE:
            figures[_PACE], figures[_SINCE] = figures[_PACE] * _SLOWER, 0
        if norm < 1e-200:
            return
        step = figures[_PACE] * (aim - figures[_VALUE]) / norm
        for client in clients:
            moved = point.prices[client] + step * point.scale[client] * point.direction[client]
            point.prices[client] = min(moved, problem.unserved[client])


@kernel
def _flips(
    problem: _Problem, sites: _Sites, sack: Sack, prices: Floats, value: float, flips: Floats
) -> None:
    _value(problem, sites, sack, prices)
    for site in range(len(flips)):
        if sites.rough[site]:
            _keep_whole(problem, sites, sack, prices, site)
    income = _income(problem, prices)
    _choose(problem.rules, sites.profit, sack, sites.chosen, -1, False)
    for site in range(len(flips)):
        if not problem.rules.opened[site]:
            other = _choose(
                problem.rules, sites.profit, sack, sites.rough, site, not sites.chosen[site]
            )
            flips[site] = max(income - other - value, 0.0)
