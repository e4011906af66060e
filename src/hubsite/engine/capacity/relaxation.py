"""The iteration of bound/prices.py, with a toll at each site that follows its overload."""

from typing import NamedTuple

import numpy as np

from hubsite.engine.bound.prices import Relaxation, fractional_cost
from hubsite.engine.bound.steps import LEAST_OPENING, limited_step
from hubsite.engine.capacity.gains import Sizes, limited_gains
from hubsite.engine.capacity.yard import Yard
from hubsite.network.table import Lists, keep_members, spans
from hubsite.runtime.arrays import Flags, Floats, Ints
from hubsite.runtime.kernels import kernel
from hubsite.runtime.workers import Workers

_STEPS = 50  # between restarts
_PRICE_STEP, _OPENING_STEP = 0.1, 0.8
_TOLL_STEP = 2.0  # for twice the load that fits, relative to the steps of the prices
_FAINT = 0.01  # the opening below which a toll begins each run at its best value
_MOST_SUBSIDY = 4  # relative to the mean price


class _Clients(NamedTuple):
    price: Floats
    step: Floats
    reach: Floats
    load: Floats
    price_sum: Floats
    tolled: Floats  # by entry. Rows are kept sorted by it


class _Sites(NamedTuple):
    """Those that are awake, with the held ones last."""

    y: Floats
    toll: Floats
    toll_step: Floats
    least: Floats
    most: Floats
    shares: Floats  # by block of clients and site: its gain and its load
    step: Floats  # from here on, only for those that are not held
    opening: Floats
    gain: Floats
    trend: Floats
    costs: Floats
    y_sum: Floats
    rates: Floats


class TolledRelaxation(Relaxation):
    """A held column has a y of 1, and its gain counts in `value` but not in `gains`."""

    def __init__(
        self, yard: Yard, prices: Floats, y: Floats, least: Floats, workers: Workers
    ) -> None:
        """Here the reach of the yard's table only caps the prices."""
        self.yard, self.held = yard, yard.held
        self._subsidy = _MOST_SUBSIDY * yard.table.reach.sum() / (yard.sizes.load.sum() or 1)
        y = np.where(yard.held, 1, np.clip(y, LEAST_OPENING, 1))
        super().__init__(yard.table, yard.room, prices, y, least, workers)
        self.tolls = self._tolled(self.prices)[2]

    def holding(self, columns: Ints) -> "TolledRelaxation":
        """The same point, with more columns open for good. Their opening costs are left out."""
        yard, held = self.yard, self.held.copy()
        held[columns] = True
        table = yard.table._replace(opening=yard.table.opening * ~held)
        yard = yard._replace(table=table, held=held, room=yard.room.after(columns))
        other = TolledRelaxation(yard, self.prices, self.y, self.least, self.workers)
        other.level, other.rate, other.tolls = self.level, self.rate, self.tolls
        return other

    def awake(self) -> Flags:
        return super().awake() | self.held

    def _evaluate(self, prices: Floats) -> tuple[float, Floats]:
        return self._tolled(prices)[:2]

    def _tolled(self, prices: Floats) -> tuple[float, Floats, Floats]:
        gains, tolls = limited_gains(self.table.columns, prices, self.yard.sizes, self._subsidy)
        held, gains[self.held] = gains[self.held].sum(), 0
        return float(prices.sum() - held - self.room.best(gains - self.table.opening)), gains, tolls

    def advance(self) -> None:
        awake = self.awake()
        rows, held = keep_members(self.table.rows, awake, self.table.reach), self.held[awake]
        order = np.argsort(held, kind="stable")
        rows.member[:] = np.argsort(order)[rows.member]
        columns, blocks = np.flatnonzero(awake)[order], spans(rows, 50_000, most=16)
        clients, sites = self._begin(rows, columns, int((~held).sum()), len(blocks))
        limits = self.room.places, float(self.room.budget), self._subsidy
        tasks = [(sites.shares[block], *span) for block, span in enumerate(blocks)]
        for _ in range(_STEPS):
            self.workers.map(
                lambda task: _price_step(rows, clients, sites.y, sites.toll, *task), tasks
            )
            _site_step(sites, *limits)
        self.work += _STEPS * (2 * len(rows.member) + 8 * rows.size + 30 * len(columns) + 20_000)
        self.work += 8 * len(self.table.rows.member) + 300_000

        points = [clients.price, np.minimum(clients.price_sum / _STEPS, clients.reach)]
        last, mean = self.workers.map(self._tolled, points)
        restart, y_mean = mean[0] > last[0], sites.y.copy()
        y_mean[: len(sites.y_sum)] = sites.y_sum / _STEPS
        self.prices, (self.value, self.gains, self.tolls) = (
            points[restart],
            mean if restart else last,
        )
        self.y = np.full(len(awake), LEAST_OPENING)
        self.y[columns] = np.maximum(y_mean if restart else sites.y, LEAST_OPENING)
        self.tolls[columns] = np.where(sites.y > _FAINT, sites.toll, self.tolls[columns])
        self.level, self.rate = sites.rates.tolist()
        fallback = np.minimum(clients.reach, 2 * self.prices)
        refunds = sites.toll * np.where(sites.toll > 0, sites.most, sites.least)
        self.estimate = fractional_cost(rows._replace(cost=clients.tolled), y_mean, fallback)
        self.estimate += float((y_mean * (self.table.opening[columns] - refunds)).sum())

    def _begin(self, rows: Lists, columns: Ints, free: int, blocks: int) -> tuple[_Clients, _Sites]:
        sizes: Sizes = self.yard.sizes.of(columns)
        count, tolls, y = rows.size, self.tolls[columns], self.y[columns]
        clients = _Clients(
            self.prices.copy(),
            self.least.copy(),
            self.table.reach,
            sizes.load,
            np.zeros(count),
            np.empty(len(rows.cost)),
        )
        steps, loads = np.zeros((2, len(columns)))
        _size_steps(rows, clients, tolls, steps, loads)
        usual = clients.step.sum() / (sizes.load.sum() or 1)
        per_load = np.divide(steps, loads, out=np.full(len(steps), usual), where=loads > 0)
        opening, room = self.table.opening[columns[:free]], self.room.of(columns[:free])
        needed = (
            np.minimum(np.broadcast_to(self.charges, len(self.y))[columns[:free]], 1e200) + opening
        )
        steps = np.maximum(steps[:free], _PRICE_STEP * needed)
        steps = np.maximum(steps, 0.01 * steps.sum() / max(free, 1) * (room.costs is None) + 1e-290)
        return clients, _Sites(
            y,
            tolls,
            _TOLL_STEP * per_load,
            sizes.least,
            sizes.most,
            np.zeros((blocks, len(columns), 2)),
            _OPENING_STEP / steps,
            opening,
            self.gains[columns[:free]],
            np.empty(free),
            np.zeros(free) if room.costs is None else room.costs,
            np.zeros(free),
            np.array([self.level, self.rate]),
        )


@kernel
def _size_steps(
    rows: Lists, clients: _Clients, tolls: Floats, steps: Floats, loads: Floats
) -> None:
    """Turn the clients' least steps into steps, and add up those that each site sees."""
    for client in range(len(clients.price)):
        entries, price = range(rows.first[client], rows.first[client + 1]), clients.price[client]
        size, cheapest = clients.load[client], price
        for entry in entries:
            cheapest = min(cheapest, rows.cost[entry])
        step = clients.step[client] = _PRICE_STEP * max(price - cheapest, clients.step[client])
        for entry in entries:
            if rows.cost[entry] + tolls[rows.member[entry]] * size <= price + step:
                steps[rows.member[entry]] += step
                loads[rows.member[entry]] += size


@kernel
def _price_step(
    rows: Lists, clients: _Clients, y: Floats, tolls: Floats, shares: Floats, start: int, stop: int
) -> None:
    member, cost, tolled, one = rows.member, rows.cost, clients.tolled, np.uint64(1)
    for client in range(np.uint32(start), np.uint32(stop)):
        size, step = clients.load[client], clients.step[client]
        begin, last = np.uint64(rows.first[client]), np.uint64(rows.first[client + 1])
        for entry in range(begin, last):  # an insertion sort, as the order seldom changes
            site, plain, hole = member[entry], cost[entry], np.uint64(entry)
            key = plain + tolls[site] * size
            while hole > begin and tolled[hole - one] > key:
                member[hole], cost[hole] = member[hole - one], cost[hole - one]
                tolled[hole] = tolled[hole - one]
                hole -= one
            member[hole], cost[hole], tolled[hole] = site, plain, key
        price, end, part = clients.price[client] + step, begin, 1.0
        while end < last and tolled[end] < price:
            fall = step * y[member[end]]
            part = min((price - tolled[end]) / fall, 1.0)
            price = max(price - fall, tolled[end])
            end += one
        if price > clients.reach[client] or price < 0:
            price = min(max(price, 0.0), clients.reach[client])
        for entry in range(begin, end):
            if tolled[entry] <= price:
                shares[member[entry], 0] += price - tolled[entry]
                shares[member[entry], 1] += size * (part if entry + one == end else 1.0)
        clients.price[client] = price
        clients.price_sum[client] += price


@kernel
def _site_step(sites: _Sites, places: int, budget: float, subsidy: float) -> None:
    free = len(sites.step)
    for site in range(len(sites.y)):
        gain = load = 0.0
        for block in range(len(sites.shares)):
            gain, load = gain + sites.shares[block, site, 0], load + sites.shares[block, site, 1]
            sites.shares[block, site, 0] = sites.shares[block, site, 1] = 0.0
        toll, least, most = sites.toll[site], sites.least[site], sites.most[site]
        over = toll > 0 or (toll == 0 and load > most)
        limit = most if over else least
        if site < free:
            gain += toll * limit
            sites.trend[site] = 2 * gain - sites.gain[site] - sites.opening[site]
            sites.gain[site] = gain
        toll += sites.toll_step[site] * min((load - limit) / (limit + 1e-300), 2.0)
        sites.toll[site] = max(toll, 0.0) if over else min(max(toll, -subsidy), 0.0)
    if free:
        y = sites.y[:free]
        limited_step(y, sites.step, sites.trend, sites.costs, places, budget, sites.rates, 1.0)
        for site in range(free):
            y[site] = max(y[site], 1e-100)
            sites.y_sum[site] += y[site]
