"""The least sum of nets that an allowed set of sites can have, or a number below it."""

import math
from typing import NamedTuple

import numpy as np

from hubsite.check.knapsacks import best_fill
from hubsite.model.allowance import MARGIN
from hubsite.model.problem import ProblemData
from hubsite.runtime.arrays import Flags, Floats, Ints


class Left(NamedTuple):
    """What further sites may use up, and what they have to hold."""

    places: int
    budget: float = math.inf
    load: float = 0.0

    @classmethod
    def of(cls, problem: ProblemData) -> "Left":
        """Before any site opens, even a required one."""
        k, spending = problem.k, problem.spending
        places = len(problem.opening) if k is None else k
        return cls(places, math.inf if spending is None else spending.limit * (1 + MARGIN))

    def after(self, costs: Floats, room: float = 0.0) -> "Left":
        return Left(self.places - len(costs), self.budget - math.fsum(costs), self.load - room)

    def fits(self, costs: Floats) -> Flags:
        return (costs <= self.budget * (1 + 1e-15)) & (self.places > 0)

    def most(self, costs: Floats) -> int:
        """How many of these could open together."""
        if self.budget == math.inf:
            return min(self.places, len(costs))
        spent = np.cumsum(np.sort(costs), dtype=np.longdouble)
        return min(self.places, int((spent <= self.budget * (1 + 1e-15)).sum()))


def costs_of(problem: ProblemData) -> Floats:
    """What each candidate uses up of the budget in `Left`: money, or one of the new sites."""
    return np.zeros(len(problem.opening)) if problem.spending is None else problem.spending.costs


def budget_rate(profits: Floats, costs: Floats, places: int, budget: float) -> float:
    """The rate at which the bound, rate · budget + the best Σ (profit − rate · cost), is least."""
    profits, costs = profits[profits > 0], costs[profits > 0]

    def overspends(rate: float) -> bool:
        left = profits - rate * costs
        best = np.argsort(-left)[:places]
        return bool(costs[best] @ (left[best] > 0) > budget)

    if budget == math.inf or not overspends(0.0):
        return 0.0
    low, high = 0.0, 2 * float((profits[costs > 0] / costs[costs > 0]).max())
    while low < (middle := (low + high) / 2) < high:
        low, high = (middle, high) if overspends(middle) else (low, middle)
    return high


class Choice:
    """No plan that opens some `free` columns, within what is `left`, costs less than `bound`.

    Such a plan costs at least `base` and the `nets` of those columns. `room` is what each can hold,
    if there are capacities.
    """

    def __init__(
        self, base: float, nets: Floats, free: Flags, costs: Floats, room: Floats | None, left: Left
    ) -> None:
        self.base, self.nets, self.costs, self.room, self.left = base, nets, costs, room, left
        self.free = free = free & left.fits(costs) & (nets < np.inf)
        self.bound = self._plain = math.inf
        if left.places < 0 or left.budget < 0 or base == math.inf:
            return
        # At any rate, an allowed set is charged no more than the whole budget would be.
        places = left.most(costs[free])
        rate = budget_rate(-nets[free], costs[free], places, left.budget)
        self._charged = nets + rate * costs
        lowest = np.append(np.sort(np.minimum(self._charged[free], 0)), 0)
        self._last, self._next = lowest[max(places - 1, 0)], lowest[places]
        self.bound = self._plain = _sum(base, *lowest[:places], -rate * left.budget if rate else 0)
        if room is not None:
            filled = _holding(nets[free], costs[free], room[free], left, places)
            self.bound = max(self.bound, _sum(base, filled))

    def if_opened(self, columns: Ints, enough: Floats) -> Floats:
        """A bound for each, were it to open. It would push out the last of the chosen."""
        bounds = np.maximum(self._plain + (self._charged[columns] - self._last), self.bound)
        bounds[~self.free[columns]] = np.inf
        for column in np.unique(columns[bounds < enough]).tolist():
            room = 0.0 if self.room is None else self.room[column]
            left = self.left.after(self.costs[[column]], room)
            found = self._without(column, _sum(self.base, self.nets[column]), left)
            np.maximum(bounds, found, out=bounds, where=columns == column)
        return np.asarray(bounds)

    def if_closed(self, columns: Ints, enough: float) -> Floats:
        """A bound for each, were it to stay closed. The next would take its place."""
        bounds = np.maximum(self._plain + (self._next - self._charged[columns]), self.bound)
        bounds[~self.free[columns]] = self.bound
        for at in np.flatnonzero(bounds < enough):
            bounds[at] = max(bounds[at], self._without(columns[at], self.base, self.left))
        return np.asarray(bounds)

    def _without(self, column: int, base: float, left: Left) -> float:
        free = self.free & (np.arange(len(self.free)) != column)
        return Choice(base, self.nets, free, self.costs, self.room, left).bound


def _holding(nets: Floats, costs: Floats, room: Floats, left: Left, places: int) -> float:
    """The best of three bounds: by the number of sites, by their room, and by the budget."""
    fewest = int(np.searchsorted(np.cumsum(np.append(0, np.sort(room)[::-1])), left.load))
    if fewest > places:
        return math.inf
    order = np.argsort(nets)[:places]
    chosen = order[(nets[order] < 0) | (np.arange(places) < fewest)]
    bound = _sum(*nets[chosen])
    if room[chosen].sum() < left.load:  # the sites that stay closed have only so much room
        spare = max(math.fsum(room) - left.load, 0)
        bound = max(bound, _sum(*nets, -best_fill(nets, room, spare)))
    if costs[chosen].sum() > left.budget:
        bound = max(bound, -best_fill(-nets, costs, left.budget * (1 + 1e-15)))
    return bound


def _sum(*terms: float) -> float:
    """Less the rounding of each term, and of one more sum."""
    total = math.fsum(terms)
    return total if math.isinf(total) else total - 2.0**-52 * math.fsum(map(abs, terms))
