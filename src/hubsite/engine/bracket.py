"""The record of a run that seeks a threshold: the fewest sites, or the shortest worst trip."""

import copy
import math
from collections.abc import Callable

import numpy as np

from hubsite.engine.allocated import allocated_service
from hubsite.engine.costs.instance import Instance, Plan
from hubsite.engine.record import Progress, Watcher
from hubsite.engine.service import service_of
from hubsite.engine.staying import keep_todays_sites
from hubsite.model.allowance import MARGIN
from hubsite.model.derivation import Beyond
from hubsite.model.objectives import Threshold, Worst
from hubsite.model.options import Options
from hubsite.model.plan import EARNED, ResultData, Start, Status
from hubsite.model.problem import ProblemData
from hubsite.runtime.arrays import Floats, Ints, all_whole
from hubsite.runtime.clock import clock


class Bracket:
    """A plan that meets the target, and a cost at which none does.

    Attributes:
        instance: Judges plans. For the fewest sites, its cost is the demand that they miss.
        whole: Whether every plan has a whole cost.
    """

    def __init__(
        self, problem: ProblemData, instance: Instance, eps: float, watcher: Watcher | None = None
    ) -> None:
        assert isinstance(problem.objective, Threshold)
        self.problem, self.instance, self.eps, self.watcher = problem, instance, eps, watcher
        self.may_miss = problem.objective.may_miss(problem.total_demand)
        self.by_distance = isinstance(problem.objective, Worst)
        network = problem.network
        # Beyond this sum, the margin of a budget is more than one unit.
        self.whole = all_whole(problem.fees) and 4 * MARGIN * problem.fees.sum() < 1
        if self.by_distance:
            self.whole = instance.source.is_integral() if network is None else network.adds_exactly
        self.plan = Plan(np.empty(0, np.int64), np.empty(0), math.inf)
        self._dual = math.fsum(problem.fees[problem.required]), np.zeros(len(problem.clients))
        self._beyond = Beyond()
        self._ruled_out = -math.inf
        self.history: list[tuple[float, float, float]] = []

    @property
    def bound(self) -> float:
        return min(max(self._dual[0], self._beyond.bound), self.plan.cost)

    def is_open(self, cost: float) -> bool:
        """Whether it is unknown if some plan costs no more than this."""
        return self.bound <= cost < self.plan.cost and cost > self._ruled_out

    def judged(self, sites: Ints) -> Plan:
        """With all these sites open. The cost is inf if they miss too much."""
        problem, instance = self.problem, self.instance
        sites = np.setdiff1d(sites, problem.required)
        every = np.union1d(sites, problem.required)
        if isinstance(problem.objective, Worst):
            distances = (instance.plain if instance.blur else instance.source).nearest(every)[0]
            return Plan(
                sites, distances, problem.objective.radius(distances, instance.tariff.demand)
            )
        plan = instance.evaluate(sites)
        return self.counted(plan, plan.sites if problem.capacities else sites)

    def counted(self, plan: Plan, sites: Ints) -> Plan:
        """From a plan of the instance, beside which idle `sites` may be open too."""
        fees = math.fsum(self.problem.fees[np.union1d(sites, self.problem.required)])
        return plan._replace(sites=sites, cost=fees if plan.cost <= self.may_miss else math.inf)

    def offer_start(self, start: Start) -> None:
        if start.allocation is None:
            return self.offer_sites(start.sites)
        plan = self.counted(self.instance.resumed(start), start.sites)
        return self._offer(plan, plan.cost < self.plan.cost)

    def offer_sites(self, sites: Ints) -> None:
        self._offer(plan := self.judged(sites), plan.cost < self.plan.cost)

    def offer_equal(self, sites: Ints) -> None:
        self._offer(plan := self.judged(sites), plan.cost <= self.plan.cost)

    def _offer(self, plan: Plan, better: bool) -> None:
        if better and self.problem.allowance.allows(plan.sites, self.problem.opening):
            self.plan = plan
            self._report()

    def rule_out(self, cost: float, proof: Beyond | Floats) -> None:
        """No plan costs this or less, by the bound of a probe or by prices for each client."""
        bound, matrix = (
            math.floor(cost) + 1.0 if self.whole and cost < math.inf else cost,
            self.problem.matrix,
        )
        if self.by_distance and matrix is not None:
            bound = float(matrix.min(initial=np.inf, where=matrix > cost))
        self._ruled_out = max(self._ruled_out, cost)
        if isinstance(proof, Beyond):
            self._beyond = self._beyond.joined(Beyond.of(bound, proof.proof, proof.in_full))
        elif bound > self._dual[0]:
            self._dual = bound, proof
        self._report()

    def offer_prices(
        self, cost: float, prices: Floats, missed: Callable[[ProblemData], float]
    ) -> None:
        """They were found at that `cost`. `missed` is the bound that they give a problem.

        For the fewest sites, the same prices serve every cost, and so the highest is sought.
        """

        def rules_out(cost: float) -> bool:
            return missed(self.problem.at_most(cost)) > self.may_miss

        if self.by_distance or self.plan.cost == math.inf:
            if rules_out(cost):
                self.rule_out(cost, prices)
            return
        low, high = self._dual[0], self.plan.cost
        if not low < high or not rules_out(low):
            return
        if not self.whole and low < cost < high and rules_out(cost):
            low = cost
        while high - low > (1 if self.whole else 1e-11 * high + 1e-300):
            middle = math.floor((low + high) / 2) if self.whole else (low + high) / 2
            low, high = (middle, high) if rules_out(middle) else (low, middle)
        self.rule_out(low, prices)

    def take_up(self, start: Start) -> None:
        self.offer_start(start)
        for sites in start.rivals:
            self.offer_sites(sites)
        self.take_bounds(start)

    def take_bounds(self, start: Start) -> None:
        if start.prices is not None and start.dual_bound > self._dual[0]:
            self._dual = start.dual_bound, start.prices
        if start.lower_bound > self._dual[0]:
            self._beyond = self._beyond.joined(start.beyond)
        self._report()

    def _report(self) -> None:
        cost, bound = self.plan.cost, self.bound
        if cost < math.inf:
            self.history.append((clock(), cost, bound))
            if self.watcher:
                self.watcher(Progress(cost, bound, self.problem.gap(cost, bound)))

    def earned(self) -> Status | None:
        exactly = self.whole and self.plan.cost < 1e15
        return self.problem.earned(self.plan.cost, self.bound, self.eps, exactly=exactly)

    def settled(self) -> "Bracket":
        final = copy.copy(self)
        final.watcher, final.history = None, self.history.copy()
        keep_todays_sites(final, self.problem)
        return final

    def result(self, stopped: Status, options: Options, started: float) -> ResultData:
        problem, cost, (dual, prices) = self.problem, self.plan.cost, self._dual
        sites = np.union1d(self.plan.sites, problem.required)
        if self.plan.sharing is None:
            service = service_of(problem, sites, cost, prices)
        else:
            service = allocated_service(problem, sites, self.plan.sharing.allocation, prices)
        shown = min(max(dual, self._beyond.shown), cost)
        return ResultData(
            sites=problem.candidates.take(sites),
            cost=cost,
            lower_bound=self.bound,
            dual_bound=min(dual, cost),
            status=self.earned() or ("unproven" if stopped in EARNED else stopped),
            eps=self.eps,
            service=service,
            seconds=clock() - started,
            proof="prices" if self.bound <= dual else self._beyond.proof,
            derivation=self._beyond.derivation if shown > dual else None,
            replayable=shown if shown < self.bound else None,
            problem=problem,
            options=options,
            history=np.array(self.history).reshape(-1, 3) - (started, 0, 0),
        )
