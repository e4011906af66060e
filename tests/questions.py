"""Every objective on small instances, answered by brute force with none of hubsite's code."""

import itertools
import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from oracle import Case, gapped_case, road_case

import hubsite

KINDS = "coverage", "fewest", "worst", "market", "fewest to win", "max_trip", "budget"


@dataclass
class Question:
    """The case gives the places, the demand, k, the opening costs and the required sites."""

    case: Case
    kind: str
    within: float | None = None
    decay: str = "step"
    target: float = 1.0
    budget: float | None = None
    rivals: tuple = ()
    attraction: float | list = 1  # by node
    existing: tuple = ()
    add: int | None = None

    @property
    def more_is_better(self):
        return self.kind in ("coverage", "market")

    def objective(self):
        if self.kind in ("max_trip", "budget"):
            return None
        if self.kind == "worst":
            return hubsite.WorstTrip(self.target)
        if self.kind in ("coverage", "fewest"):
            measure = hubsite.Coverage(self.within, self.decay)
        else:
            pull = self.attraction
            pull = dict(enumerate(pull)) if isinstance(pull, list) else pull
            measure = hubsite.MarketShare(list(self.rivals), self.decay, self.within, pull)
        return measure if self.more_is_better else hubsite.FewestSites(measure, self.target)

    def problem(self, **changes):
        case = self.case
        settings = {
            "k": case.k,
            "opening_cost": dict(enumerate(case.opening)) if case.opening else None,
            "demand": case.demand,
            "candidates": case.allowed,
            "required": case.required,
            "objective": self.objective(),
            "budget": self.budget,
            "max_trip": self.within if self.kind == "max_trip" else None,
            **changes,
        }
        if case.as_matrix:
            return hubsite.Problem.from_cost_matrix(case.distance, **settings)
        return hubsite.Problem(case.network(), direction=case.direction, **settings)

    @cached_property
    def credit(self):
        distance, (name, _, rate) = self.case.distance, self.decay.partition(":")
        near = distance <= (1e300 if self.within is None else self.within * (1 + 1e-13))
        d = np.where(near, distance, 0)
        if name in ("step", "linear"):
            return near * (
                1.0 if name == "step" else (d < self.within * (1 - 1e-13)) * (1 - d / self.within)
            )
        return near * (np.exp(-float(rate) * d) if name == "exp" else (1 + d) ** -float(rate))

    def reached(self, sites):
        weights = self.case.weights
        if self.kind in ("coverage", "fewest"):
            return weights @ self.credit[:, sites].max(axis=1, initial=0)
        each = isinstance(self.attraction, list)
        pull = np.array(self.attraction) if each else np.ones(self.case.size)
        ours = (self.credit * pull)[:, sites].sum(axis=1) * (1 if each else self.attraction)
        theirs = (self.credit * pull)[:, list(self.rivals)].sum(axis=1)
        return weights @ np.divide(ours, ours + theirs, out=np.zeros(len(ours)), where=ours > 0)

    def value(self, sites):
        """inf if they do not do what is asked."""
        case, sites = self.case, list(sites)
        weights, fees = case.weights, case.fees[sites].sum()
        wanted = self.target * weights.sum() * (1 - 1e-13)
        if self.more_is_better:
            return self.reached(sites)
        if self.kind.startswith("fewest"):
            priced = case.fees[case.allowed].any()
            return (
                math.inf
                if self.reached(sites) < wanted
                else fees
                if priced
                else len(self.new(sites))
            )
        trips = case.distance[:, sites].min(axis=1, initial=np.inf)
        if self.kind == "worst":
            return min(r for r in (0, *trips) if weights[trips <= r].sum() >= wanted)
        trips = trips[weights > 0]
        if self.kind == "max_trip" and (trips > self.within * (1 + 1e-13)).any():
            return math.inf
        return weights[weights > 0] @ trips + (fees if self.budget is None else 0)

    def new(self, sites):
        return set(sites) - set(self.existing)

    def allows(self, sites):
        if self.add is not None and len(self.new(sites)) > self.add:
            return False
        spent, k = self.case.fees[list(sites)].sum(), self.case.k
        return len(sites) <= (k or math.inf) and (
            self.budget is None or spent <= self.budget * (1 + 1e-13)
        )

    @cached_property
    def optimum(self):
        case = self.case
        optional = [site for site in case.allowed if site not in case.required]
        plans = (
            [*case.required, *chosen]
            for count in range(min(len(optional), case.k or len(optional)) + 1)
            for chosen in itertools.combinations(optional, count)
        )
        return (max if self.more_is_better else min)(map(self.value, filter(self.allows, plans)))

    def check(self, result):
        """The plan is allowed and has its value, and the optimum is between that and the bound."""
        slack = 1e-9 * max(abs(self.optimum), self.more_is_better * self.case.weights.sum())
        assert self.allows(result.sites)
        assert set(self.case.required) <= set(result.sites) <= set(self.case.allowed)
        assert abs(result.value - self.value(result.sites)) <= slack
        low, high = sorted((result.value, result.bound))
        assert (low == result.value) == self.more_is_better or low == high
        assert low - slack <= self.optimum <= high + slack / 1000
        if not self.more_is_better:
            assert result.bound <= self.optimum * (1 + 1e-12)
        found = hubsite.verify(result.problem, result)
        assert found, found.mismatches


def question(kind, seed, size=14, candidates=9):
    """With a random mix of k, budget, required sites, direction, matrices and degenerate cases."""
    rng = np.random.default_rng([seed, KINDS.index(kind)])

    def chance(share=0.4):
        return bool(rng.random() < share)

    whole = chance(0.5)
    if chance(0.25):
        case = gapped_case(seed, 2, whole=whole, directed=chance())
    else:
        case = road_case(seed, size, directed=chance(), whole=whole)
        case.candidates = rng.choice(size, candidates, replace=False).tolist()
        case.demand = [None, rng.integers(0, 4, size).tolist(), rng.lognormal(0, 2, size).tolist()][
            rng.integers(3)
        ]
        if chance(0.2):  # ties everywhere, whose sums depend on their order
            case.edges = [
                (a, b, int(rng.integers(0, 4)) / (1 if whole else 10)) for a, b, _ in case.edges
            ]
        if chance(0.15):
            case.edges = [edge for edge in case.edges if chance(0.6)]
    case.direction, case.as_matrix = "from-site" if chance() else "to-site", chance(0.3)
    case.required = tuple(case.candidates[:1]) if chance(0.3) else ()
    lengths = np.sort(case.distance[(case.distance > 0) & (case.distance < np.inf)])
    within = (
        round(
            float(
                lengths[int(rng.uniform(0.05, 0.8 if kind == "max_trip" else 0.5) * len(lengths))]
            ),
            6,
        )
        if len(lengths)
        else 1.0
    )
    if case.as_matrix:  # its entries are what they are, with no margin
        case.distance = np.round(case.distance, 6)
    asked = Question(case, kind, within)

    case.k = None if kind.startswith("fewest") else int(rng.integers(1, 5))
    if kind == "budget" or chance():
        fees = rng.integers(0, 7, case.size) if chance(0.6) else rng.uniform(0.5, 6, case.size)
        case.opening = fees.tolist()
        if case.k is not None and (kind != "max_trip" or chance(0.6)):
            asked.budget = float(fees[list(case.required)].sum() + rng.integers(0, 14))
            case.k = case.k if chance() else None
    if kind in ("fewest", "worst") and chance(0.5):
        asked.target = float(rng.choice([0.3, 0.5, 0.75, 0.9]))
    contested = kind in ("market", "fewest to win")
    if contested or (kind in ("coverage", "fewest") and chance(0.5)):
        rate = float(rng.choice([0.5, 3, 20])) / within
        asked.decay = str(rng.choice(["step", "linear", f"exp:{rate}", "power:0.7"]))
        if ":" in asked.decay and chance():
            asked.within = None
        if kind.startswith("fewest"):
            asked.target = float(rng.uniform(0.02, 0.7))
    if contested:
        asked.rivals = tuple(rng.choice(case.size, rng.integers(1, 4), replace=False).tolist())
        asked.attraction = [1, 0.3, rng.uniform(0.2, 5, case.size).tolist()][rng.integers(3)]
    return asked
