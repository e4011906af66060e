"""Small problems with capacities, answered by an integer program with none of hubsite's code."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from oracle import Case, gapped_case, road_case
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.sparse import block_array, diags_array, eye_array, kron

import hubsite

KINDS = "travel", "cutoff", "max_trip", "coverage", "fewest"


@dataclass
class Filled:
    """The arrays are by node."""

    case: Case
    kind: str
    most: np.ndarray
    least: np.ndarray
    load: np.ndarray
    split: bool
    within: float = math.inf
    target: float = 1.0
    budget: float | None = None
    existing: tuple = ()
    add: int | None = None

    def problem(self, **changes):
        case, near = self.case, None if self.kind == "travel" else hubsite.Coverage(self.within)
        settings = {
            "k": case.k,
            "opening_cost": dict(enumerate(case.opening)) if case.opening else None,
            "demand": case.demand,
            "candidates": case.allowed,
            "required": case.required,
            "budget": self.budget,
            "capacity": {site: self.most[site] for site in case.allowed},
            "min_load": {site: self.least[site] for site in case.allowed},
            "load": self.load.tolist(),
            "split": self.split,
            **({self.kind: self.within} if self.kind in ("cutoff", "max_trip") else {}),
            **({"objective": near} if self.kind == "coverage" else {}),
            **changes,
        }
        if self.kind == "fewest":
            settings["objective"] = hubsite.FewestSites(near, self.target)
        if case.as_matrix:
            return hubsite.Problem.from_cost_matrix(case.distance, **settings)
        return hubsite.Problem(case.network(), direction=case.direction, **settings)

    def least_cost(self, opened=None, *, relaxed=False):
        """inf if there is no plan. The unknowns are shares by client and site, and openings."""
        case, sites = self.case, np.array(self.case.allowed)
        clients = np.flatnonzero(case.weights > 0)
        demand, load, fees = case.weights[clients], self.load[clients], case.fees[sites]
        distance, (n, m) = case.distance[np.ix_(clients, sites)], (len(clients), len(sites))
        near = distance <= min(self.within * (1 + 1e-13 * (self.kind != "cutoff")), 1e300)
        unserved = {"cutoff": self.within, "coverage": 1}.get(self.kind, 0) * demand
        trips = demand[:, None] * np.where(near, distance, 0) * (self.kind in KINDS[:3])
        charged = fees * (self.budget is None and self.kind != "coverage")
        new = 1.0 * ~np.isin(sites, self.existing)
        charged = new if self.kind == "fewest" and not fees.any() else charged
        everybody = self.kind in ("travel", "max_trip") or (self.kind, self.target) == ("fewest", 1)
        loads, most = kron(load[None], eye_array(m)), np.minimum(self.most[sites], load.sum())
        parts = [
            (kron(eye_array(n), np.ones((1, m))), None, float(everybody), 1),
            (eye_array(n * m), -kron(np.ones((n, 1)), eye_array(m)), -np.inf, 0),
            (loads, -diags_array(most), -np.inf, 0),
            (loads, -diags_array(self.least[sites]), 0, np.inf),
            (None, np.ones((1, m)), 0, case.k or m),
            (None, new[None], 0, m if self.add is None else self.add),
            (None, fees[None], 0, np.inf if self.budget is None else self.budget),
            (
                np.repeat(demand, m)[None],
                None,
                (self.target < 1) * self.target * demand.sum(),
                np.inf,
            ),
        ]
        sizes = [(part[0] if part[0] is not None else part[1]).shape[0] for part in parts]
        low, high = (np.repeat([part[at] for part in parts], sizes) for at in (2, 3))
        must = np.isin(sites, [*case.required, *(opened or [])])
        may = np.ones(m) if opened is None else must
        answer = milp(
            np.append(trips - unserved[:, None], charged),
            constraints=LinearConstraint(block_array([part[:2] for part in parts]), low, high),
            integrality=np.repeat([not self.split, 1], [n * m, m]) * (not relaxed),
            bounds=Bounds(np.append(np.zeros(n * m), must), np.append(near, may)),
            options={"mip_rel_gap": 0, "presolve": False},
        )
        return math.inf if answer.x is None else answer.fun + unserved.sum()

    @cached_property
    def optimum(self):
        return self.least_cost()

    @property
    def slack(self):
        """The integer program is no more exact."""
        return 2e-6 * (self.optimum + self.case.weights.sum())

    def check(self, result):
        assert result.lower_bound - self.slack <= self.optimum <= result.cost + self.slack
        found = hubsite.verify(result.problem, result)
        assert found, found.mismatches


def filled(kind, seed, size=14, candidates=7):
    """A random mix: whole and split, tight and loose, unequal limits, and degenerate cases."""
    rng = np.random.default_rng([seed, KINDS.index(kind)])

    def chance(share=0.4):
        return bool(rng.random() < share)

    whole = chance(0.6)
    if chance(0.15):
        case = gapped_case(seed, 2, whole=whole, directed=chance())
    else:
        case = road_case(seed, size, directed=chance(), whole=whole)
        case.candidates = rng.choice(size, candidates, replace=False).tolist()
        amounts = None, rng.integers(0, 6, size).tolist(), rng.lognormal(0, 1, size).tolist()
        case.demand = amounts[rng.integers(3)]
    size, count = case.size, int(rng.integers(2, 6))
    case.k, case.opening, case.as_matrix, budget = count, None, chance(0.25), None
    case.required = rng.choice(case.allowed, int(chance(0.3)) * rng.integers(1, 3), False).tolist()
    trips = case.distance[case.distance < np.inf]
    if chance():
        case.opening = (rng.integers(1, 9, size) * np.ceil(trips.mean() / 3)).tolist()
        if kind == "coverage" or (kind != "fewest" and chance()):
            budget = case.fees[case.required].sum() + count * np.mean(case.opening)
        case.k = case.k if chance() else None
    case.k = None if kind == "fewest" else case.k
    load = case.weights if chance(0.5) else rng.integers(0, 9, size) * (1 if whole else 0.1)
    load = load * (case.weights > 0)
    mean = load.sum() / count * rng.choice([1, 1.05, 1.2, 1.5, 3])
    most = np.full(size, mean) * (rng.uniform(0.5, 1.6, size) if chance() else 1)
    most = np.ceil(most) if whole else np.round(most, 1)
    least = most * chance(0.3) * (rng.uniform(0, 1, size) if chance() else rng.uniform(0.3, 0.95))
    most[rng.random(size) < 0.1 * chance(0.2)] = np.inf
    found = Filled(
        case, kind, most, np.floor(least) if whole else least, load, chance(), budget=budget
    )
    if kind != "travel":
        found.within = float(np.quantile(trips, rng.uniform(0.3, 0.9), method="lower"))
        found.within *= 1 if whole else 1.0001
    found.target = 0.777 if kind == "fewest" and chance(0.5) else 1.0
    return found
