"""A plan, its bound and what it does for each client, as plain data."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal, NamedTuple, TypeAlias

import numpy as np

from hubsite.model.capacities import Allocation
from hubsite.model.derivation import Beyond, Derivation, Proof
from hubsite.model.objectives.base import Facts
from hubsite.model.options import Options
from hubsite.model.problem import ProblemData
from hubsite.model.scheme_steps import SchemeSteps
from hubsite.model.settings import Axis
from hubsite.model.today import Changes
from hubsite.model.words import printable
from hubsite.network.ids import Id
from hubsite.runtime.arrays import Floats, Ints

Status: TypeAlias = Literal[
    "optimal", "within_eps", "time_limit", "memory_limit", "interrupted", "unproven", "alternative"
]
EARNED = "optimal", "within_eps"


class Service(NamedTuple):
    """By client of the problem. Of several sites, `site` is the one with the largest share."""

    site: Ints  # the position of the candidate that serves it, or -1
    distance: Floats  # to that site; inf if it is unserved
    cost: Floats
    price: Floats
    # With capacities, a client need not use its nearest open site:
    allocation: Allocation | None = None
    nearest: Floats | None = None  # the distance to that site, or inf

    def detours(self, client: Ints, distance: Floats) -> Floats:
        """How much longer these finite trips are than those to the nearest open sites."""
        assert self.nearest is not None
        further = distance - self.nearest[client]
        return np.where(further > 1e-9 * distance, further, 0.0)  # two sums of one path may differ


class Flows(NamedTuple):
    """An entry for each site that serves some demand of a client."""

    client: Ints
    site: Ints  # positions of candidates
    share: Floats  # of the client
    demand: Floats  # that share of its demand
    distance: Floats


class Trips(NamedTuple):
    """Of the clients with demand. The distances are NaN if none is served."""

    mean: float
    longest: float
    unserved_clients: int  # wholly or in part
    unserved_demand: float


class Start(NamedTuple):
    """What a run begins with. Its bounds are taken on trust, so they come from no user."""

    sites: Ints  # positions of candidates
    prices: Floats | None = None  # by client of the problem
    dual_bound: float = 0.0  # which those prices prove
    lower_bound: float = 0.0
    proof: Proof = "prices"
    cost: float = math.inf  # as it was saved, which may differ from a fresh sum in its last bits
    rivals: tuple[Ints, ...] = ()  # other plans that the run must not end worse than
    allocation: Allocation | None = None  # to the `sites`; it keeps every limit
    derivation: Derivation | None = None
    replayable: float | None = None  # as in `ResultData`

    @property
    def beyond(self) -> Beyond:
        shown = self.lower_bound if self.replayable is None else self.replayable
        bound = max(self.lower_bound, self.dual_bound)
        return Beyond(bound, self.proof, shown if self.derivation else 0.0, self.derivation)

    def with_plan(self, other: "Start") -> "Start":
        return self._replace(sites=other.sites, cost=other.cost, allocation=other.allocation)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class ResultData:
    """`hubsite.Result` explains the fields that it shares."""

    sites: list[Id]
    cost: float
    lower_bound: float
    dual_bound: float
    status: Status
    eps: float
    seconds: float
    scheme_cost: float | None = None
    plan_from: Literal["scheme", "local_search"] | None = None
    scheme_steps: SchemeSteps | None = None
    proof: Proof
    derivation: Derivation | None = None  # of what the prices and rounding leave unproven
    replayable: float | None = None  # the bound that can be replayed, if not all of it can
    problem: ProblemData
    service: Service
    options: Options
    history: Floats  # rows of seconds, cost and bound, as they improved
    alternatives: tuple["ResultData", ...] = ()  # best first
    sought: int = 0  # how many alternatives were asked for
    shortfall: Status | None = None  # if there are fewer: a limit, or "unproven" if none was met
    differing: int = 0  # of an alternative: in how many sites it differs from the best plan

    @property
    def gap(self) -> float | None:
        return self.problem.gap(self.cost, self.lower_bound)

    @property
    def value(self) -> float:
        return self.problem.value(self.cost)

    @property
    def bound(self) -> float:
        return self.problem.value(self.lower_bound)

    @property
    def fees(self) -> float:
        """The opening cost of the sites."""
        problem = self.problem
        paid = self.sites if problem.opening.any() else []  # spares a search among many ids
        return float(problem.opening[problem.candidates.positions(paid, "sites")].sum())

    @property
    def facts(self) -> Facts:
        problem = self.problem
        figures = self.value, self.bound, problem.total_demand
        words = printable(problem.unit or ""), problem.allowance.plans()
        limited, (_, closed, kept) = problem.capacities is not None, self.changes or ((), (), ())
        charged = bool(problem.fees.any())
        return Facts(
            *figures, *words, len(self.sites), self.fees, limited, charged, len(kept), len(closed)
        )

    @property
    def positions(self) -> Ints:
        """Of its `sites` among the candidates."""
        return self.problem.candidates.positions(self.sites, "sites")

    @property
    def changed_ids(self) -> dict[str, list[Id]]:
        """`changes` by name, as ids. Empty without sites today."""
        named = self.changes._asdict().items() if self.changes else ()
        return {name: self.problem.candidates.take(sites) for name, sites in named}

    @cached_property
    def changes(self) -> Changes | None:
        """Against today's sites, if the problem has any."""
        today = self.problem.allowance.today
        return today and today.changes(self.positions)

    @property
    def serving(self) -> Ints:
        """By client, the position in `sites` of the one that serves it, or -1."""
        sites, site = self.positions, self.service.site
        return np.where(site < 0, -1, np.searchsorted(sites, site))

    @cached_property
    def assignment(self) -> dict[Id, Id | None]:
        """The site that serves each client, or None if the client is unserved."""
        sites = [*self.problem.candidates.values, None]
        serving = (sites[site] for site in self.service.site.tolist())
        return dict(zip(self.problem.clients.values, serving, strict=True))

    @cached_property
    def prices(self) -> dict[Id, float]:
        """The certificate of `dual_bound`: a price for each client with positive demand."""
        clients = np.flatnonzero(self.problem.demand > 0)
        prices = self.service.price[clients].tolist()
        return dict(zip(self.problem.clients.take(clients), prices, strict=True))

    @property
    def flows(self) -> Flows:
        demand, service = self.problem.demand, self.service
        if (plan := service.allocation) is not None:
            weight = demand[plan.client] * plan.share
            return Flows(plan.client, plan.site, plan.share, weight, plan.distance)
        served = np.flatnonzero((demand > 0) & (service.site >= 0))
        whole = np.ones(len(served))
        return Flows(served, service.site[served], whole, demand[served], service.distance[served])

    @property
    def unserved(self) -> Floats:
        """The demand of each client that no site serves."""
        demand, plan = self.problem.demand, self.service.allocation
        return demand * (self.service.site < 0 if plan is None else plan.unserved(len(demand)))

    @property
    def trips(self) -> Trips:
        (*_, weight, distance), lost = self.flows, self.unserved
        lengths = math.nan, math.nan
        if len(weight):
            lengths = float((weight * distance).sum() / weight.sum()), float(distance.max())
        return Trips(*lengths, int(np.count_nonzero(lost)), float(lost[lost > 0].sum()))

    def as_start(self) -> Start:
        problem = self.problem
        sites = np.setdiff1d(self.positions, problem.required)
        bounds = self.dual_bound, self.lower_bound, self.proof
        start = Start(sites, self.service.price, *bounds, self.cost, (), self.service.allocation)
        return start._replace(derivation=self.derivation, replayable=self.replayable)

    def as_replayable(self) -> "ResultData":
        """With no bound or status but what `verify` can confirm."""
        if self.replayable is None:
            return self
        status = (
            self.problem.earned(self.cost, self.replayable, self.eps, exactly=True) or "unproven"
        )
        return replace(self, lower_bound=self.replayable, status=status)


class EvaluationData(NamedTuple):
    given: ResultData
    best: ResultData

    @property
    def cost(self) -> float:
        return self.given.cost

    @property
    def saving(self) -> float:
        return self.given.cost - self.best.cost

    @property
    def max_saving(self) -> float:
        return max(self.given.cost - self.given.lower_bound, self.saving)


class Finding(NamedTuple):
    """What a sweep keeps of a result."""

    at: float  # the value of the setting
    start: Start
    status: Status
    trips: Trips
    seconds: float


@dataclass(frozen=True, eq=False, repr=False)
class SweepData:
    findings: dict[float, Finding]  # ascending
    infeasible: list[float]
    interrupted: bool
    seconds: float
    problem: ProblemData
    options: Options
    over: Axis = "k"

    @property
    def costs(self) -> dict[float, float]:
        return {k: found.start.cost for k, found in self.findings.items()}

    @property
    def lower_bounds(self) -> dict[float, float]:
        return {k: found.start.lower_bound for k, found in self.findings.items()}

    @property
    def sites(self) -> list[Ints]:
        """Of each plan, with the required ones."""
        return [
            np.union1d(found.start.sites, self.problem.varied(self.over, at).required)
            for at, found in self.findings.items()
        ]
