"""What any plan does for the clients, whatever it was chosen for."""

import math
from typing import NamedTuple

import numpy as np

from hubsite.model.curves import Decay
from hubsite.model.plan import ResultData
from hubsite.model.problem import ProblemData
from hubsite.runtime.arrays import Floats, Ints

_ROUND_MINUTES = 1, 2, 5, 10, 15, 20, 30, 45, 60, 90, 120
_NOISE = 1e-9  # two sums of one path may differ


class Measures(NamedTuple):
    """Each trip counts by its demand. The mean and the longest are of those that have a route."""

    demand: float
    mean: float
    ninetieth: float  # inf if more than a tenth has no route
    longest: float
    covered: float  # a share
    cut_off: float  # the share with no route to any site


class Served(NamedTuple):
    """By client."""

    trip: Floats
    covered: Floats  # the share of it

    @classmethod
    def by_trips(cls, trip: Floats, within: float) -> "Served":
        return cls(trip, (trip <= within * (1 + 1e-12)).astype(np.float64))

    @classmethod
    def of(cls, result: ResultData, trip: Floats, within: float) -> "Served":
        """With capacities, only what a site takes is covered."""
        if (plan := result.service.allocation) is None:
            return cls.by_trips(trip, within)
        near = plan.share * cls.by_trips(plan.distance, within).covered
        return cls(trip, np.bincount(plan.client, near, len(trip)).astype(np.float64))

    def take(self, clients: Ints) -> "Served":
        return Served(self.trip[clients], self.covered[clients])

    def measures(self, demand: Floats) -> Measures:
        total, routed = float(demand.sum()), (demand > 0) & (self.trip < np.inf)
        if not routed.any():
            return Measures(total, *[math.nan] * 3, *((0, 1) if total else [math.nan] * 2))
        trips, weights = self.trip[routed], demand[routed]
        ninetieth = np.quantile(self.trip, 0.9, weights=demand, method="inverted_cdf")
        shares = (float(demand @ part) / total for part in (self.covered, self.trip == np.inf))
        mean = float(weights @ trips / weights.sum())
        return Measures(total, mean, float(ninetieth), float(trips.max()), *shares)


class Shift(NamedTuple):
    """Of the demand whose trip changes one way. The amounts are of those with a route in both."""

    demand: float
    mean: float
    most: float
    routeless: float  # the part of the demand that has a route in just one

    @classmethod
    def of(cls, longer: Floats, shorter: Floats, demand: Floats) -> "Shift":
        moved = (demand > 0) & (shorter < longer * (1 - _NOISE))
        known = moved & (longer < np.inf)
        total, routeless = (float(demand[part].sum()) for part in (moved, moved & ~known))
        if not known.any():
            return cls(total, math.nan, math.nan, routeless)
        amounts = longer[known] - shorter[known]
        mean = float(np.average(amounts, weights=demand[known]))
        return cls(total, mean, float(amounts.max()), routeless)


def own_reach(problem: ProblemData) -> float | None:
    """The distance within which its objective counts a client as covered, if it has one."""
    curve = problem.objective.curve
    counts = curve.reach < math.inf and not curve.hard and curve.decay != Decay.LINEAR
    return curve.reach if counts else None


def round_reach(problem: ProblemData, trip: Floats) -> float:
    """For a share covered where nobody has named a distance: a round one near the mean trip."""
    if not (mean := Served.by_trips(trip, 0).measures(problem.demand).mean) > 0:
        return 1.0
    steps = [step * 10.0 ** math.floor(math.log10(mean)) for step in (1, 2, 3, 5, 10)]
    if problem.unit == "minutes" and _ROUND_MINUTES[0] <= mean <= _ROUND_MINUTES[-1]:
        steps = list(map(float, _ROUND_MINUTES))
    return min(steps, key=lambda step: abs(math.log(step / mean)))
