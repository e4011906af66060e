"""The best plan and the best bound of a run, and the result made from them."""

from collections.abc import Callable
from typing import NamedTuple, TypeAlias

import numpy as np

from hubsite.arrays import Ints
from hubsite.bound.certificate import Certificate, floor_certificate, rounded_up
from hubsite.costs.instance import Instance, Plan, source_of
from hubsite.result import OPTIMAL_GAP, Result, Service, Status, relative_gap


class Progress(NamedTuple):
    cost: float
    bound: float
    gap: float | None


Watcher: TypeAlias = Callable[[Progress], None]


class Record:
    """Each part is replaced in one assignment, so it is whole whenever the run is cut short."""

    def __init__(
        self, instance: Instance, plan: Plan, eps: float, watcher: Watcher | None = None
    ) -> None:
        self.instance, self.eps, self.watcher = instance, eps, watcher
        self.plan = plan
        self.certificate = floor_certificate(instance)
        self.scheme_cost: float | None = None

    @property
    def bound(self) -> float:
        return rounded_up(self.instance, self.certificate.bound)

    def offer_plan(self, plan: Plan) -> None:
        if plan.cost < self.plan.cost:
            self.plan = plan
            self._report()

    def offer_scheme_plan(self, plan: Plan) -> None:
        """The scheme's answer wins a tie, as it is what was asked for."""
        if self.scheme_cost is None or plan.cost < self.scheme_cost:
            self.scheme_cost = plan.cost
        if plan.cost <= self.plan.cost:
            self.plan = plan
            self._report()

    def offer_certificate(self, certificate: Certificate) -> None:
        if certificate.bound > self.certificate.bound:
            self.certificate = certificate
            self._report()

    def _report(self) -> None:
        if self.watcher:
            cost, bound = self.plan.cost, self.bound
            self.watcher(Progress(cost, bound, relative_gap(cost, bound)))

    def earned(self) -> Status | None:
        """The status that the plan and the bound have earned, if any."""
        cost, bound = self.plan.cost, self.bound
        gap = relative_gap(cost, bound)
        if gap is None:
            return None
        # Whole costs allow an exact proof, unless they are so large that float64 blurs a unit.
        exact = self.instance.integral and cost * self.instance.rounding < 0.01
        if gap <= (0 if exact else OPTIMAL_GAP):
            return "optimal"
        return "within_eps" if gap <= self.eps else None

    def result(self, status: Status, method: str, seconds: Callable[[], float]) -> Result:
        problem = self.instance.problem
        sites = np.union1d(self.plan.sites, problem._required)
        from_scheme = self.scheme_cost == self.plan.cost
        return Result(
            problem._candidates.take(sites),
            self.plan.cost,
            self.bound,
            self.certificate.bound,
            status,
            self.eps,
            _service=self._service(sites),
            seconds=seconds(),
            scheme_cost=self.scheme_cost,
            plan_from=None if method != "ptas" else "scheme" if from_scheme else "local_search",
            _proof="prices" if self.bound == self.certificate.bound else "rounding",
            _problem=problem,
        )

    def _service(self, sites: Ints) -> Service:
        instance, problem = self.instance, self.instance.problem
        everybody = np.arange(len(problem._clients))
        distance, site = source_of(problem, everybody, instance.workers).nearest(sites)
        if problem._cutoff is not None:
            site[distance > problem._cutoff] = -1
            distance[site < 0] = np.inf
        cost, price = np.zeros(len(everybody)), np.zeros(len(everybody))
        cost[instance.clients], price[instance.clients] = self.plan.paid, self.certificate.prices
        return Service(site, distance, cost, price)
