"""The seam of allowances: which sets of sites may open, and the best of them for given profits."""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from hubsite.errors import InputError, counted
from hubsite.model.settings import Settings
from hubsite.model.today import Today
from hubsite.model.words import amount
from hubsite.runtime.arrays import Flags, Floats, Ints

MARGIN = 1e-12  # of a budget, so that 0.1 and 0.2 fit within 0.3


class Rates(NamedTuple):
    """What a site must earn: for one of the places, and for each unit of the budget."""

    level: float
    rate: float = 0.0


class Room(NamedTuple):
    """What may open beside the sites that are settled. It is all that a bound needs to know.

    A candidate's profit is its gain at some prices, less its fee. With a budget, it has the
    `costs` of the very candidates that it is asked about.
    """

    places: int
    budget: float = math.inf
    costs: Floats | None = None

    def of(self, chosen: Ints | Flags) -> "Room":
        """For some of the candidates."""
        return self if self.costs is None else self._replace(costs=self.costs[chosen])

    def after(self, opened: Ints) -> "Room":
        spent = 0.0 if self.costs is None else float(self.costs[opened].sum())
        return Room(self.places - len(opened), self.budget - spent, self.costs)

    @property
    def is_overdrawn(self) -> bool:
        return self.places < 0 or self.budget < 0

    def leading(self, order: Ints) -> Ints:
        """Each candidate in turn, if it still fits."""
        if self.costs is None:
            return order[: self.places]
        left, taken = self.budget, list[int]()
        for candidate, cost in zip(order.tolist(), self.costs[order].tolist(), strict=True):
            if cost <= left and len(taken) < self.places:
                left -= cost
                taken.append(candidate)
        return np.array(taken, np.int64)

    def charges(self, rates: Rates) -> float | Floats:
        """The profit that each candidate needs in order to matter."""
        if self.costs is None:
            return rates.level
        return np.where(self.costs > self.budget, 1e290, rates.level + rates.rate * self.costs)

    def rates(self, profits: Floats) -> Rates:
        """Those at which `best` is least. One more candidate above them would raise it."""
        if self.costs is None:
            return Rates(_level(profits, self.places))
        usable = (profits > 0) & (self.costs <= self.budget)
        return _rates(profits[usable], self.costs[usable], self.places, self.budget)

    def best(self, profits: Floats) -> float:
        """No allowed set has a larger sum of profits."""
        if self.costs is None:
            return float(highest(profits, self.places).sum())
        if not self.places:
            return 0.0
        if (profits[self.costs <= self.budget] == np.inf).any():
            return math.inf
        # At any rates, an allowed set is charged no more than all the places and the whole budget.
        rates = self.rates(profits)
        excess = np.where(self.costs <= self.budget, profits * (1 + 1e-15) - self.charges(rates), 0)
        return rates.level * self.places + rates.rate * self.budget + math.fsum(excess[excess > 0])

    def opening_penalties(self, profits: Floats) -> Floats:
        """By how much `best` falls, at least, if each candidate has to open."""
        penalties = np.asarray(np.maximum(self.charges(self.rates(profits)) - profits, 0))
        return (
            penalties
            if self.costs is None
            else np.where(self.costs > self.budget, np.inf, penalties)
        )

    def closing_penalties(self, profits: Floats) -> Floats:
        """By how much `best` falls, at least, if each candidate has to stay closed."""
        if self.costs is None:
            return np.asarray(np.maximum(profits - _level(profits, self.places + 1), 0))
        excess = np.maximum(profits - self.charges(self.rates(profits)), 0)
        return np.where(self.costs > self.budget, 0, excess)


def highest(profits: Floats, count: int) -> Floats:
    """The positive profits, the `count` highest at most."""
    if len(some := profits[::64]) > max(count, 1000):  # none below their highest can be among them
        profits = profits[profits >= np.partition(some, -count - 1)[-count - 1]]
    positive = profits[profits > 0]
    if len(positive) <= count:
        return positive
    positive.partition(len(positive) - count - 1)
    return positive[len(positive) - count :]


def _level(profits: Floats, places: int) -> float:
    best = highest(profits, places)
    return float(best.min()) if len(best) == places > 0 else 0.0


def _rates(profits: Floats, costs: Floats, places: int, budget: float) -> Rates:
    """The dual of the knapsack with both limits, where sites may open in part."""
    with np.errstate(divide="ignore", over="ignore"):
        ratios = profits / costs
    order = np.argsort(-ratios)
    fitting = int(np.searchsorted(np.cumsum(costs[order]), budget, "right"))
    high = float(ratios[order[fitting]]) if fitting < len(order) else 0.0
    if fitting < places or not places or not high < math.inf:
        return Rates(0.0, high if high < math.inf else 0.0)

    def overspends(rate: float) -> bool:
        left = profits - rate * costs
        best = np.argpartition(-left, places - 1)[:places]
        return bool(costs[best] @ (left[best] > 0) > budget)

    low, high = 0.0, high if overspends(0.0) else 0.0
    while high - low > 1e-13 * high > 1e-300:
        middle = (low + high) / 2
        low, high = (middle, high) if overspends(middle) else (low, middle)
    return Rates(_level(profits - high * costs, places), high)


class Spending(NamedTuple):
    """The limit on plans beside their size: the `costs` of their sites sum to at most `limit`."""

    costs: Floats
    limit: float


@dataclass(frozen=True, eq=False)
class Allowance:
    k: int | None
    required: Ints  # positions of candidates, ascending; with today's sites, if they all stay
    budget: float | None = None
    today: Today | None = None

    def __post_init__(self) -> None:
        if self.k is not None and len(self.required) > self.k:
            raise InputError(
                f"There are {len(self.required):,} required sites but k is {self.k:,}, and "
                "required sites count toward k. Raise k or require fewer sites."
            )

    @classmethod
    def around(cls, today: Today, budget: float | None) -> "Allowance":
        today.check()
        required = np.union1d(today.required, today.sites) if today.all_stay else today.required
        return cls(today.k, required, budget, today)

    @property
    def named(self) -> Ints:
        """The sites that the user requires."""
        return self.required if self.today is None else self.today.required

    @property
    def existing(self) -> Ints:
        return self.required[:0] if self.today is None else self.today.sites

    @property
    def most_new(self) -> int | None:
        """The limit on new sites, unless that on all sites implies it."""
        today = self.today
        if today is None or today.add is None or today.all_stay:
            return None
        return today.add if self.k is None or today.add < self.k else None

    def spending(self, opening: Floats) -> Spending | None:
        """A limit on new sites is a budget too, in which each costs 1 and today's cost nothing."""
        budget, most = self.budget, self.most_new
        money = None if budget is None else Spending(opening, budget)
        if most is None:
            return money
        if budget is None or math.fsum(highest(opening, most)) <= budget:
            new = np.ones(len(opening))
            new[self.existing] = 0
            return Spending(new, float(most))
        cheapest = np.sort(np.delete(opening, self.existing))[: most + 1]
        if len(cheapest) <= most or math.fsum(cheapest) > budget * (1 + 4 * MARGIN):
            return money
        raise three_limits("A budget")

    def allows(self, chosen: Ints, opening: Floats) -> bool:
        """Whether these may open beside the required sites."""
        sites = np.append(chosen, self.required)
        if self.k is not None and len(sites) > self.k:
            return False
        if self.most_new is not None and len(np.setdiff1d(sites, self.existing)) > self.most_new:
            return False
        return self.budget is None or math.fsum(opening[sites]) <= self.budget * (1 + MARGIN)

    def room(self, opening: Floats) -> Room:
        """Beside the required sites. With a wider margin, it holds every plan that is allowed."""
        most = len(opening) if self.k is None else min(self.k, len(opening))
        if (spending := self.spending(opening)) is None:
            return Room(most - len(self.required))
        costs, limit = spending
        room = Room(most, limit * (1 + 2 * MARGIN), costs).after(self.required)
        cheapest = np.cumsum(np.sort(np.delete(costs, self.required)), dtype=np.longdouble)
        return room._replace(places=min(room.places, int((cheapest <= room.budget).sum())))

    def may_stay(self, chosen: Ints) -> Ints:
        """Those of today's sites that a plan leaves out, as far as it has places for them."""
        left = np.setdiff1d(self.existing, sites := np.union1d(chosen, self.required))
        return left if self.k is None else left[: max(self.k - len(sites), 0)]

    def stated(self, settings: Settings) -> Settings:
        if self.today is None:
            return replace(settings, k=self.k, budget=self.budget)
        add, close = self.today.add, self.today.close
        return replace(settings, k=None, add=add, close=close, budget=self.budget)

    def terms(self, varying: str | None = None) -> list[str]:
        """Phrases for the line that states the problem, but for a setting that is `varying`."""
        terms = [] if self.k is None or varying == "k" else [f"at most {counted(self.k, 'site')}"]
        if self.today is not None:
            terms = self.today.terms(varying)
        if self.budget is not None and varying != "budget":
            terms.append(f"a budget of {amount(self.budget)}")
        return [*terms, f"{len(self.named):,} required"] if len(self.named) else terms

    def plans(self) -> str:
        """What follows "no", in a sentence on all that it allows."""
        size = "plan" if self.k is None else f"plan of {counted(self.k, 'site')}"
        size = size if self.today is None else self.today.plans()
        return size if self.budget is None else f"{size} within the budget"


def three_limits(money: str) -> InputError:
    return InputError(
        f"{money} cannot be combined with --add while today's sites may close (by --close or "
        "--min-load). Settle first which close, and give the rest as today's sites; or leave out "
        "one of these limits."
    )
