"""The iteration of bound/prices.py, with the gains of a market."""

import math
from typing import NamedTuple

import numpy as np

from hubsite.engine.bound.prices import Iteration
from hubsite.engine.bound.steps import LEAST_OPENING, limited_step
from hubsite.engine.market.gains import Terms, share_gains
from hubsite.model.allowance import Rates, Room
from hubsite.network.table import Lists, join, spans, take_lists, transposed
from hubsite.runtime.arrays import Floats
from hubsite.runtime.kernels import kernel
from hubsite.runtime.workers import Workers

_STEPS = 25  # between restarts
_PRICE_STEP, _OPENING_STEP = 0.5, 0.8


class _Clients(NamedTuple):
    demand: Floats
    rest: Floats  # 1 − the price, for each unit of demand
    least: Floats  # the scale of its steps when that is smaller
    rest_sum: Floats


class ShareRelaxation(Iteration):
    """`columns` may open, and those `held` are open."""

    drowsy = math.exp(-6), 0.01

    def __init__(
        self,
        columns: Lists,
        held: Lists,
        demand: Floats,
        room: Room,
        prices: Floats,
        y: Floats,
        workers: Workers,
    ) -> None:
        self.columns, self.held, self.demand = columns, held, demand
        super().__init__(room, np.zeros(len(y)), prices, y, workers)

    def advance(self) -> None:
        awake = np.flatnonzero(self.awake())
        count, room = len(awake), self.room.of(awake)
        rows = transposed(join([take_lists(self.columns, awake), self.held]), len(self.demand))
        y, y_sum = np.append(self.y[awake], np.ones(self.held.size)), np.zeros(count)
        rest, load = 1 - self.prices / self.demand, np.zeros(len(y))
        clients = _Clients(self.demand, rest, np.empty(len(rest)), np.zeros(len(rest)))
        _prepare(rows, clients, y, load)
        load = np.maximum(
            load[:count],
            0.2 * room.charges(Rates(self.level, self.rate)) + 0.01 * load.mean() + 1e-290,
        )
        step, rates, gains = (
            _OPENING_STEP / load,
            np.array([self.level, self.rate]),
            self.gains[awake],
        )
        costs = np.zeros(count) if room.costs is None else room.costs
        blocks = list(enumerate(spans(rows, 100_000, most=16)))
        for _ in range(_STEPS):
            shares = np.zeros((len(blocks), len(y)))
            tasks = [(shares[block], *span) for block, span in blocks]
            self.workers.map(lambda task: _price_step(rows, clients, y, *task), tasks)
            before, gains = gains, shares.sum(axis=0)[:count]
            limited_step(
                y[:count],
                step,
                2 * gains - before,
                costs,
                room.places,
                float(room.budget),
                rates,
                1.0,
            )
            y_sum += y[:count]
        self.work += _STEPS * (3 * len(rows.member) + 20 * rows.size + 30_000) + 6 * len(
            self.columns.member
        )

        points = [self.demand * np.clip(1 - one, 0, 1) for one in (rest, clients.rest_sum / _STEPS)]
        last, mean = self.workers.map(self._evaluate, points)
        restart = mean[0] > last[0]
        self.prices, (self.value, self.gains) = points[restart], mean if restart else last
        self.y, (self.level, self.rate) = np.full(len(self.y), LEAST_OPENING), rates.tolist()
        self.y[awake] = y_sum / _STEPS if restart else y[:count]
        y[:count] = y_sum / _STEPS
        self.estimate = _fractional_cost(rows, self.demand, clients.rest_sum / _STEPS, y)

    def _evaluate(self, prices: Floats) -> tuple[float, Floats]:
        terms = Terms.of(self.demand, prices)
        gains, held = share_gains(self.columns, terms), share_gains(self.held, terms).sum()
        return float(prices.sum() - held - self.room.best(gains)), gains


@kernel
def _balance(rows: Lists, client: int, y: Floats, rest: float) -> tuple[float, float]:
    """How much opening the client sees, which is 1 at its best price; and how fast that changes."""
    won = math.sqrt(rest)
    per_bend, whole, partial = (1 - won) / max(won, 1e-100), 0.0, 0.0
    for entry in range(rows.first[client], rows.first[client + 1]):
        seen, opening = rows.cost[entry] * per_bend, y[rows.member[entry]]
        line = seen < 1 and rows.cost[entry] < 1e100
        partial += opening * seen if line else 0.0
        whole += 0.0 if line else opening
    return whole + partial, partial / max(2 * rest * (1 - won), 1e-200)


@kernel
def _prepare(rows: Lists, clients: _Clients, y: Floats, load: Floats) -> None:
    """A site's `load` is how much its gain moves in one step, if its opening does."""
    for client in range(len(clients.rest)):
        entries, best = range(rows.first[client], rows.first[client + 1]), 0.0
        for entry in entries:
            best = max(best, rows.cost[entry])
        clients.least[client] = 0.1 * (best / (1 + best)) ** 2 + 1e-30
        rest = clients.rest[client]
        step = 1 / (
            1 / (_PRICE_STEP * (rest + clients.least[client])) + _balance(rows, client, y, rest)[1]
        )
        per_bend = (1 - math.sqrt(rest)) / max(math.sqrt(rest), 1e-100) + 1e-100
        for entry in entries:
            load[rows.member[entry]] += (
                clients.demand[client] * step * min(rows.cost[entry] * per_bend, 1.0)
            )


@kernel
def _price_step(
    rows: Lists, clients: _Clients, y: Floats, gains: Floats, start: int, stop: int
) -> None:
    for client in range(start, stop):
        rest = clients.rest[client]
        seen, slope = _balance(rows, client, y, rest)
        step = 1 / (1 / (_PRICE_STEP * (rest + clients.least[client])) + slope)
        rest = min(max(rest + step * (seen - 1), 0.25 * rest, 1e-20), 1 - 1e-14)
        clients.rest[client] = rest
        clients.rest_sum[client] += rest
        won, demand = math.sqrt(rest), clients.demand[client]
        bend, line = won / (1 - won), demand * (1 - won) ** 2
        for entry in range(rows.first[client], rows.first[client + 1]):
            utility = rows.cost[entry]
            gains[rows.member[entry]] += (
                line * utility if utility < bend else demand * (1 - rest - 1 / (1 + utility))
            )


@kernel
def _fractional_cost(rows: Lists, demand: Floats, rests: Floats, y: Floats) -> float:
    """Roughly what y costs at its best prices: what it does at these, and what a step would add."""
    total = 0.0
    for client in range(len(rests)):
        rest = rests[client]
        won = math.sqrt(rest)
        bend, cost = won / max(1 - won, 1e-100), 1 - rest
        for entry in range(rows.first[client], rows.first[client + 1]):
            utility = rows.cost[entry]
            gain = (1 - won) ** 2 * utility if utility < bend else 1 - rest - 1 / (1 + utility)
            cost -= y[rows.member[entry]] * gain
        seen, slope = _balance(rows, client, y, rest)
        room = rest if seen < 1 else 1 - rest
        total += demand[client] * (
            cost + abs(1 - seen) * min(abs(1 - seen) / (slope + 1e-200), room)
        )
    return total
