"""A primal-dual iteration for the linear relaxation on one table.

Clients have prices and candidates have fractional openings y. A client raises its price while
less than one whole site is open below it, and a candidate opens further while its profit is above
the going level. It is Chambolle and Pock's method with an exact step for each price, and an
entropy step for y, which makes the step size independent of how dense the candidates are.
"""

from abc import ABC, abstractmethod
from typing import NamedTuple

import numpy as np

from hubsite.engine.bound.steps import (
    DROWSY,
    LEAST_OPENING,
    PRICE_STEP,
    SHORTFALL,
    STEPS,
    Clients,
    counted_step,
    first_rates,
    limited_step,
    price_step,
)
from hubsite.engine.search.rounding import Openings
from hubsite.model.allowance import Rates, Room
from hubsite.network.table import Lists, Table, cheapest_costs, column_gains, keep_members, spans
from hubsite.runtime.arrays import Flags, Floats
from hubsite.runtime.kernels import kernel
from hubsite.runtime.workers import Workers

_OPENING_STEP = 1.0  # relative to the largest step that is stable


class _Sites(NamedTuple):
    """The candidates that are awake."""

    opening: Floats
    y: Floats
    step: Floats
    gain: Floats
    y_sum: Floats
    trend: Floats  # scratch: the profit, extrapolated by one step
    shares: Floats  # one row of gains for each block of clients
    level: Floats  # the `Rates`
    costs: Floats  # against the budget; empty if there is none
    budget: float


class Iteration(ABC):
    """The state of an iteration. Its `value` bounds only plans made of its own candidates.

    Attributes:
        prices, y: The current point.
        gains: Of each candidate at `prices`.
        level, rate: The `Rates` that a candidate must earn in order to matter.
        value: The Lagrangian bound at `prices`.
        estimate: Roughly the cost of y, which `value` approaches from below.
        work: Roughly how many table entries it has visited.
    """

    drowsy = DROWSY, SHORTFALL

    def __init__(
        self, room: Room, fees: Floats, prices: Floats, y: Floats, workers: Workers
    ) -> None:
        self.room, self.fees, self.prices, self.y, self.workers = room, fees, prices, y, workers
        self.value, self.gains = self._evaluate(prices)
        profit = max(float(np.average(self.gains - fees, weights=y)), 0.0)
        self.level, self.rate = first_rates(room, profit, y)
        self.estimate, self.work = np.inf, 0

    @property
    def charges(self) -> float | Floats:
        return self.room.charges(Rates(self.level, self.rate))

    def awake(self) -> Flags:
        """The candidates that are partly open, or nearly worth opening."""
        opening, shortfall = self.drowsy
        needed = (self.charges + self.fees) * (1 - shortfall)
        return (self.y >= min(opening, self.y.max())) | (self.gains >= needed)

    def threshold(self) -> Rates:
        """Above which one more candidate would lower `value`."""
        return self.room.rates(self.gains - self.fees)

    def converge(self, tolerance: float, patience: int) -> None:
        """Advance until `value` is within `tolerance` of its limit, at most `patience` times."""
        for _ in range(patience):
            self.advance()
            if self.estimate - self.value <= tolerance:
                break

    @abstractmethod
    def advance(self) -> None:
        """Take a run of steps, and go on from the better of its last and its average point."""

    @abstractmethod
    def _evaluate(self, prices: Floats) -> tuple[float, Floats]:
        """The value and the gains."""


class Relaxation(Iteration):
    def __init__(
        self,
        table: Table,
        room: Room,
        prices: Floats,
        y: Floats,
        least: Floats,
        workers: Workers,
        pace: float = 1.0,
    ) -> None:
        """`least` is the scale of each client's steps when its own price is smaller.

        Prices that are nearly right settle sooner at a lower `pace`, as openings then move faster.
        """
        self._step = pace * PRICE_STEP
        self.drowsy = DROWSY, pace * SHORTFALL
        self.table, self.least, self._floor = table, least, cheapest_costs(table)
        super().__init__(room, table.opening, np.minimum(prices, table.reach), y, workers)

    def openings(self) -> Openings:
        return Openings(
            self.table, self.room, self.prices, self.y, np.flatnonzero(self.awake()), self.rate
        )

    def advance(self) -> None:
        awake = self.awake()
        rows = keep_members(self.table.rows, awake, self.table.reach)
        blocks = spans(rows, 100_000, most=16)
        clients, sites = self._prepare(rows, awake, len(blocks))
        if len(blocks) == 1:
            self.workers.check_limits()
            _run_steps(rows, clients, sites, self.room.places, STEPS)
        else:
            tasks = [(sites.shares[block], *span) for block, span in enumerate(blocks)]
            for _ in range(STEPS):
                self.workers.map(lambda task: price_step(rows, clients, sites.y, *task), tasks)
                _opening_step(sites, self.room.places)
        self.work += STEPS * (len(rows.member) // 2 + 4 * rows.size + 8 * len(sites.y))
        self.work += 3 * len(self.table.rows.member) + 200_000

        points = [clients.price, np.minimum(clients.price_sum / STEPS, clients.cap)]
        last, mean = self.workers.map(self._evaluate, points)
        y_mean = sites.y_sum / STEPS
        restart = mean[0] > last[0]
        self.prices, (self.value, self.gains) = points[restart], mean if restart else last
        self.y = np.full(len(awake), LEAST_OPENING)
        self.y[awake] = y_mean if restart else sites.y
        self.level, self.rate = sites.level.tolist()
        fallback = np.minimum(clients.cap, 2 * self.prices)
        self.estimate = fractional_cost(rows, y_mean, fallback) + float(
            np.sum(y_mean * sites.opening)
        )

    def _evaluate(self, prices: Floats) -> tuple[float, Floats]:
        gains = column_gains(self.table.columns, prices)
        return float(prices.sum() - self.room.best(gains - self.table.opening)), gains

    def _prepare(self, rows: Lists, awake: Flags, blocks: int) -> tuple[Clients, _Sites]:
        step = self._step * np.maximum(self.prices - self._floor, self.least)
        clients = Clients(self.prices.copy(), step, self.table.reach, np.zeros(len(step)))
        # The iteration is stable while a site's step times the sum of its clients' steps is
        # below 1. Taking this per site keeps it fast where demand is uneven.
        opening, room = self.table.opening[awake], self.room.of(awake)
        load = np.zeros(len(opening))
        _add_loads(rows, clients, load)
        # A site that few clients see now will have more of them by the time that it matters.
        load = np.maximum(load, self._step * (room.charges(Rates(self.level, self.rate)) + opening))
        load = np.maximum(load, 0.01 * np.average(load, weights=self.y[awake]) + 1e-290)
        return clients, _Sites(
            opening,
            self.y[awake],
            _OPENING_STEP / load,
            self.gains[awake],
            np.zeros(len(load)),
            np.empty(len(load)),
            np.zeros((blocks, len(load))),
            np.array([self.level, self.rate]),
            np.empty(0) if room.costs is None else room.costs,
            float(room.budget),
        )


@kernel
def _add_loads(rows: Lists, clients: Clients, load: Floats) -> None:
    for client in range(len(clients.price)):
        for entry in range(rows.first[client], rows.first[client + 1]):
            if rows.cost[entry] > clients.price[client] + clients.step[client]:
                break
            load[rows.member[entry]] += clients.step[client]


@kernel
def _opening_step(sites: _Sites, k: int) -> None:
    for site in range(len(sites.y)):
        gain = 0.0
        for block in range(len(sites.shares)):
            gain += sites.shares[block, site]
            sites.shares[block, site] = 0.0
        sites.trend[site] = 2 * gain - sites.gain[site] - sites.opening[site]
        sites.gain[site] = gain
    if len(sites.costs):
        limited_step(
            sites.y, sites.step, sites.trend, sites.costs, k, sites.budget, sites.level, 2.0
        )
    else:
        sites.level[0] = counted_step(sites.y, sites.step, sites.trend, k, sites.level[0])
    for site in range(len(sites.y)):
        sites.y_sum[site] += sites.y[site]


@kernel
def _run_steps(rows: Lists, clients: Clients, sites: _Sites, k: int, steps: int) -> None:
    for _ in range(steps):
        price_step(rows, clients, sites.y, sites.shares[0], 0, len(clients.price))
        _opening_step(sites, k)


@kernel
def fractional_cost(rows: Lists, y: Floats, fallback: Floats) -> float:
    total = 0.0
    for client in range(len(fallback)):
        lacking = 1.0
        for entry in range(rows.first[client], rows.first[client + 1]):
            if lacking <= 0 or rows.cost[entry] >= fallback[client]:
                break
            share = min(lacking, y[rows.member[entry]])
            total += share * rows.cost[entry]
            lacking -= share
        total += lacking * fallback[client]
    return total
