"""What a candidate gains when it can fill up, for `verify`. docs/plans.md gives the formula.

A client's profit at a site is its price less the cost of the trip. The site gains the most profit
that shares of its clients can have, with a load between `least` and `most`. For any toll t, even a
negative one, that is at most

    max(t, 0) · most + min(t, 0) · least + Σ max(0, profit − t · load),

as the first two terms pay back no less than the tolls take. So a poor toll cannot make a false
bound, and the search for the best one needs no trust.
"""

import functools
import math
from collections.abc import Iterator

import numpy as np

from hubsite.check.distances import Trips
from hubsite.check.gains import Gains, gaining_trips
from hubsite.model.problem import ProblemData
from hubsite.runtime.arrays import Floats, Ints
from hubsite.runtime.kernels import allocating_kernel

_WIDENINGS = 10
_MOST_STEPS = 2_000_000  # of one 0/1 knapsack


def capacitated_gains(problem: ProblemData, prices: Floats) -> Iterator[Gains]:
    """First as if clients could be split. Then, if they cannot, a slower and stronger way."""
    limits = problem.capacities
    assert limits is not None
    yield _Knapsacks(problem, prices, whole=False).gains
    if not limits.split:
        yield _Knapsacks(problem, prices, whole=True).gains


class _Knapsacks:
    def __init__(self, problem: ProblemData, prices: Floats, whole: bool) -> None:
        assert problem.capacities is not None
        self.problem, self.prices, self.whole, self.curve = problem, prices, whole, problem.curve
        self.load, (self.least, self.most) = problem.capacities.load, problem.capacities.limits
        # A required site counts even with a loss. Any other matters only if it earns its fee.
        self.matters_above = problem.fees.copy()
        self.matters_above[problem.required] = -np.inf
        # A negative toll draws clients from further away, so each search has a lowest toll.
        usual = float(np.abs(prices).sum() / (self.load.sum() or 1))
        steps = range(_WIDENINGS if usual and problem.matrix is None else 0)
        self.floors = [0.0, *(-usual / 16 * 2**step for step in steps), -math.inf]
        self.trips = functools.cache(self._trips)
        self.trips(0.0)

    def _trips(self, floor: float) -> Trips:
        """To every client that has a profit left at this toll."""
        rebate = np.multiply(-floor, self.load, out=np.zeros(len(self.load)), where=self.load > 0)
        return gaining_trips(self.problem, self.prices + rebate)

    def gains(self, groups: list[Ints]) -> Floats:
        """It is -inf for a group of which none can open."""
        groups = [group[self.least[group] <= self.most[group]] for group in groups]
        gains = np.full(len(groups), -np.inf)
        due = [at for at, group in enumerate(groups) if len(group)]
        for floor in self.floors:
            if not due:
                break
            found, short = self.trips(floor).from_candidates([groups[at] for at in due]), []
            for at, (clients, distances) in zip(due, found, strict=True):
                gains[at], best = self._gain(groups[at], clients, distances, floor)
                if not best and gains[at] > self.matters_above[groups[at]].min():
                    short.append(at)
            due = short
        return gains

    def _gain(
        self, group: Ints, clients: Ints, distances: Floats, floor: float
    ) -> tuple[float, bool]:
        """No less than any member gains, and whether a toll below `floor` could do no better."""
        near = (distances <= self.curve.reach) & (distances < np.inf)
        clients, distances = clients[near], distances[near]
        profit = self.prices[clients] - self.problem.demand[clients] * self.curve.costs(distances)
        load, least, most = self.load[clients], self.least[group].min(), self.most[group].max()
        toll = _best_toll(profit, load, least, most)
        if toll == floor == -math.inf:  # all the clients within reach are too few
            return -math.inf, True
        gain = _gain_at(max(toll, floor), profit, load, least, most)
        if self.whole and len(group) == 1:
            gain = min(gain, _whole_gain(profit, load, most))
        return gain, toll >= floor


@allocating_kernel
def _gain_at(toll: float, profit: Floats, load: Floats, least: float, most: float) -> float:
    """The formula above."""
    total, tolls, terms = 0.0, 0.0, 0
    for client in range(len(load)):
        charge = toll * load[client]
        if profit[client] > charge:
            total += profit[client] - charge
            tolls += charge
            terms += 1
    if toll >= 0:
        return toll * most + total
    # These terms cancel, so their rounding errors are not small beside the result.
    return toll * least + total + 2.0**-53 * ((terms + 4) * total - 4 * (tolls + toll * least))


@allocating_kernel
def _best_toll(profit: Floats, load: Floats, least: float, most: float) -> float:
    """That at which the clients with a profit left just keep the limits, or -inf if none does."""
    willing = load[profit > 0].sum()
    if least <= willing <= most:
        return 0.0
    if load.sum() * (1 + 2.0**-52 * len(load)) < least:
        return -np.inf
    rows = (load > 0) & ((profit > 0) | (willing < least))
    rate, load, room = profit[rows] / load[rows], load[rows], most if willing > most else least
    while True:  # a selection of the rate at which the best clients fill the room
        pivot = rate[len(rate) // 2]
        above = equal = 0.0
        for client in range(len(rate)):
            above += load[client] * (rate[client] > pivot)
            equal += load[client] * (rate[client] == pivot)
        rows = rate > pivot
        if above <= room:
            room, rows = room - above - equal, rate < pivot
            if room <= 0 or not rows.any():
                return float(pivot)
        rate, load = rate[rows], load[rows]


def _whole_gain(profit: Floats, load: Floats, most: float) -> float:
    """The most profit of whole clients that fit, or inf if that takes too long to find."""
    free, rows = (profit > 0) & (load == 0), (profit > 0) & (load > 0) & (load <= most)
    order = np.lexsort((-load[rows], -profit[rows] / load[rows]))
    return float(profit[free].sum()) + _knapsack(profit[rows][order], load[rows][order], most)


@allocating_kernel
def _knapsack(profit: Floats, load: Floats, most: float) -> float:
    """A depth-first search over clients in falling order of profit for each unit of load."""
    best, count = 0.0, len(load)
    choices = [(0, most, 0.0)]  # the next client to decide on, the room left and the profit so far
    for _ in range(_MOST_STEPS):
        if not choices:
            return best
        first, room, total = choices.pop()
        # Nothing beats taking the next ones while they fit, and a part of the one after.
        stop, left, bound = first, room, total
        while stop < count and load[stop] <= left:
            stop, left, bound = stop + 1, left - load[stop], bound + profit[stop]
        best = max(best, bound)
        if stop == count or bound + profit[stop] * (left / load[stop]) <= best:
            continue
        # Any other choice leaves out one of those, and takes all before it. Of two clients
        # that are alike, it need never leave out the first and take the second.
        for out in range(first, stop + 1):
            after = out + 1
            while after < count and load[after] == load[out] and profit[after] == profit[out]:
                after += 1
            choices.append((after, room, total))
            room, total = room - load[out], total + profit[out]
    return np.inf
