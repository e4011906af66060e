"""The best plan and the best bound of a run, and the result made from them."""

import copy
import math
from collections.abc import Callable
from typing import NamedTuple, TypeAlias

import numpy as np

from hubsite.engine.allocated import allocated_service
from hubsite.engine.bound.certificate import Certificate, certify, floor_certificate, rounded_up
from hubsite.engine.costs.from_network import NetworkSource
from hubsite.engine.costs.instance import Instance, Plan, source_of
from hubsite.engine.staying import keep_todays_sites
from hubsite.model.derivation import Beyond, Proof
from hubsite.model.options import Options
from hubsite.model.plan import (
    EARNED,
    ResultData,
    Service,
    Start,
    Status,
)
from hubsite.model.problem import OPTIMAL_GAP
from hubsite.model.scheme_steps import SchemeSteps
from hubsite.runtime.arrays import Floats, Ints
from hubsite.runtime.clock import clock

_CLOSE = 0.03  # the gap within which saved prices are a better start than a guess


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
        self.limit: float | None = None  # if set, all that matters is whether a plan costs no more
        self.certificate = floor_certificate(instance)
        self.scheme_cost: float | None = None
        self.scheme_steps: SchemeSteps | None = None
        self._reserve: Certificate | None = None
        self._start: Start | None = None
        self.history = [(clock(), plan.cost, self.certificate.bound)]
        self.beyond_prices = Beyond()

    @property
    def bound(self) -> float:
        return rounded_up(self.instance, max(self.certificate.bound, self.beyond_prices.bound))

    @property
    def gap(self) -> float:
        """In units of cost, and before any rounding up."""
        return self.plan.cost - max(self.certificate.bound, self.beyond_prices.bound)

    def offer_plan(self, plan: Plan) -> None:
        if plan.cost < self.plan.cost and self.instance.allows(plan.sites):
            self.plan = plan
            self._report()

    def offer_equal(self, sites: Ints) -> None:
        """Sites that are to be preferred unless they cost more. All of them open."""
        plan = self.instance.evaluate(sites)._replace(sites=np.unique(sites))
        if plan.cost <= self.plan.cost and self.instance.allows(plan.sites):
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

    def take_up(self, start: Start) -> None:
        """The run will end with no dearer a plan and no lower a bound than this."""
        held = np.array_equal(start.sites, self.plan.sites) and start.allocation is None
        plan = self.plan if held else self.instance.resumed(start)
        if abs(plan.cost - start.cost) <= 2 * self.instance.rounding * plan.cost < math.inf:
            plan = plan._replace(cost=start.cost)
            if np.array_equal(plan.sites, self.plan.sites) and plan.cost <= self.plan.cost * (
                1 + 1e-9
            ):
                self.plan = plan
        for offered in (plan, *map(self.instance.evaluate, start.rivals)):
            self.offer_plan(offered)
        self.take_bounds(start)

    def take_bounds(self, start: Start) -> None:
        self._start = start
        self.offer_bound(start.beyond)

    def resumed_prices(self) -> Floats | None:
        """Those that the run began with, if they are worth going on from."""
        start = self._start
        if start is None or start.prices is None or start.dual_bound < (1 - _CLOSE) * start.cost:
            return None
        return start.prices[self.instance.clients]

    def inherit(self, larger: "Record") -> None:
        """Take the bounds for a larger k: every plan allowed here was allowed there."""
        if larger.instance.k:  # else its gains are not true ones
            self.offer_certificate(certify(self.instance, *larger.certificate[:2]))
        self.offer_bound(larger.beyond_prices)

    def moved_to(self, instance: Instance) -> "Record":
        """The plan and the reserve, for an instance that has the clients in another order."""
        moved = Record(instance, instance.evaluate(self.plan.sites), self.eps, self.watcher)
        moved.history = self.history
        if self._start is not None:
            moved.take_up(self._start)
        if self._reserve is not None:
            prices = np.zeros(len(instance.problem.clients))
            prices[self.instance.clients] = self._reserve.prices
            moved.keep_in_reserve(self._reserve._replace(prices=prices[instance.clients]))
        return moved

    def keep_in_reserve(self, certificate: Certificate) -> None:
        """It counts only once the record is `settled`."""
        if self._reserve is None or certificate.bound > self._reserve.bound:
            self._reserve = certificate

    def settled(self) -> "Record":
        """A copy to make a result of. Another thread may take it while the run goes on."""
        final = copy.copy(self)
        final.settle()
        keep_todays_sites(final, self.instance.problem)
        return final

    def settle(self) -> None:
        """Count the bounds that the run itself may not use. It cannot go on afterwards."""
        self.watcher, self.history = None, self.history.copy()
        if (start := self._start) and start.prices is not None:
            # Its gains are unknown, which is why the run itself cannot work with it.
            prices = start.prices[self.instance.clients]
            self.offer_certificate(Certificate(prices, np.empty(0), start.dual_bound))
        if self._reserve is not None and not self.earned():
            self.offer_certificate(self._reserve)
        self._report()

    def offer_bound(self, beyond: Beyond) -> None:
        before, self.beyond_prices = self.beyond_prices, self.beyond_prices.joined(beyond)
        if beyond.bound > before.bound:
            self._report()

    def _report(self) -> None:
        cost, bound = self.plan.cost, self.bound
        self.history.append((clock(), cost, bound))
        if self.watcher:
            self.watcher(Progress(cost, bound, self.instance.problem.gap(cost, bound)))

    def earned(self) -> Status | None:
        """The status that the plan and the bound have earned, if any."""
        cost, bound = self.plan.cost, self.bound
        return self.instance.problem.earned(cost, bound, self.eps, exactly=self._counts_units(cost))

    @property
    def tolerance(self) -> float:
        """The gap that would do, as a share of the cost."""
        if self.limit is not None:
            return max(1 - self.limit / self.plan.cost, 0)
        return self.tolerance_at(self.eps)

    def tolerance_at(self, eps: float) -> float:
        cost, problem = self.plan.cost, self.instance.problem
        return eps * problem.value(cost) / cost if problem.objective.more_is_better else eps

    def spare(self, bound: float) -> float:
        """How much more each site may gain, if a `bound` in sight is to remain enough.

        Candidates that are a little above the level then need not be priced one by one.
        """
        return 0.9 * max(bound - self.enough(self.plan.cost), 0) / max(self.instance.k, 1)

    def enough(self, cost: float) -> float:
        """A bound that earns a status for a plan of this cost, and is hardly more than it takes."""
        problem, units = self.instance.problem, self._counts_units(cost)
        if self.limit is not None:
            return min(cost, math.floor(self.limit) + 0.05 if units else self.limit + 1e-10 * cost)
        eps = self.eps
        if eps < OPTIMAL_GAP / 2 and not units:  # a search cannot tell finer than its own rounding
            finest = min(4 * self.instance.rounding, OPTIMAL_GAP / 2)
            eps = max(eps, problem.optimal_gap(cost) / 2, finest)
        if problem.objective.more_is_better:
            spare = problem.value(cost) * eps * (1 - 1e-9)
            return cost - math.floor(spare) - 0.95 if units else cost - spare
        if units:
            return min(math.ceil(cost / (1 + self.eps) * (1 + 1e-15)), cost) - 0.95
        return cost / (1 + eps) * (1 + 1e-15)

    def _counts_units(self, cost: float) -> bool:
        """Whole costs allow an exact proof, unless they are so large that float64 blurs a unit."""
        return self.instance.integral and self.instance.problem.tells_units(cost)

    def _proof(self) -> Proof:
        if self.bound == self.certificate.bound:
            return "prices"
        rounding = self.bound == rounded_up(self.instance, self.certificate.bound)
        return "rounding" if rounding else self.beyond_prices.proof

    def result(self, stopped: Status, options: Options, started: float) -> ResultData:
        problem = self.instance.problem
        sites = np.union1d(self.plan.sites, problem.required)
        from_scheme = self.scheme_cost == self.plan.cost
        priced = rounded_up(self.instance, self.certificate.bound)
        shown = rounded_up(self.instance, self.beyond_prices.shown)
        return ResultData(
            derivation=self.beyond_prices.derivation if shown > priced else None,
            replayable=max(priced, shown) if max(priced, shown) < self.bound else None,
            sites=problem.candidates.take(sites),
            cost=self.plan.cost,
            lower_bound=self.bound,
            dual_bound=self.certificate.bound,
            status=self.earned() or ("unproven" if stopped in EARNED else stopped),
            eps=self.eps,
            service=self._service(sites),
            seconds=clock() - started,
            scheme_cost=self.scheme_cost,
            scheme_steps=self.scheme_steps,
            plan_from=None if not options.scheme else "scheme" if from_scheme else "local_search",
            proof=self._proof(),
            problem=problem,
            options=options,
            history=np.array(self.history) - (started, 0, 0),
        )

    def _service(self, sites: Ints) -> Service:
        instance, problem = self.instance, self.instance.problem
        everybody = np.arange(len(problem.clients))
        cost, price = np.zeros(len(everybody)), np.zeros(len(everybody))
        cost[instance.clients], price[instance.clients] = self.plan.paid, self.certificate.prices
        if self.plan.sharing is not None:
            return allocated_service(problem, sites, self.plan.sharing.allocation, price)
        # Whether a trip is within reach must not hang on the order of adding its lengths.
        source = instance.source if problem.curve.reach == math.inf else instance.plain
        if isinstance(source, NetworkSource):
            distance, site = source.nearest_at(problem.client_nodes.astype(np.uint32), sites)
        else:
            distance, site = source_of(problem, everybody, instance.workers).nearest(sites)
        site[distance > problem.curve.reach] = -1
        distance[site < 0] = np.inf
        return Service(site, distance, cost, price)
