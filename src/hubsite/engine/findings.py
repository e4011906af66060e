"""What a sweep keeps of each result, and the way back to a whole one."""

import math
from collections.abc import Mapping
from typing import NamedTuple, TypeAlias

import numpy as np

from hubsite.engine.bracket import Bracket
from hubsite.engine.costs.instance import Instance
from hubsite.engine.objectives.thresholds import bracket_of
from hubsite.engine.record import Record
from hubsite.engine.service import instance_of
from hubsite.errors import InputError
from hubsite.model.objectives import Threshold
from hubsite.model.options import Options
from hubsite.model.plan import Finding, ResultData, Start
from hubsite.model.problem import ProblemData
from hubsite.model.settings import OF_TODAY, Axis
from hubsite.runtime.clock import clock
from hubsite.runtime.workers import Workers

Findings: TypeAlias = dict[float, Finding | InputError]  # an error if the value allows no plan


def finding_of(at: float, result: ResultData) -> Finding:
    return Finding(at, result.as_start(), result.status, result.trips, result.seconds)


class Family(NamedTuple):
    """The problems of a sweep. Any `shared` instance serves them all, with another k."""

    problem: ProblemData
    over: Axis
    options: Options
    workers: Workers
    shared: Instance | None = None

    def ledger(self, at: float, start: Start) -> Record | Bracket:
        """With that plan, and no bound."""
        problem = self.problem.varied(self.over, at)
        if isinstance(problem.objective, Threshold):
            bracket = bracket_of(problem, self.workers, self.options.eps)
            bracket.offer_start(start)
            return bracket
        instance = (
            self.shared.allowing(problem) if self.shared else instance_of(problem, self.workers)
        )
        return Record(instance, instance.resumed(start), self.options.eps)

    def rebuilt(self, finding: Finding) -> ResultData:
        start = finding.start
        ledger = self.ledger(finding.at, start)
        # Other searches may break ties otherwise, but the plan must stay the one in the table.
        ledger.plan = ledger.plan._replace(sites=start.sites, cost=start.cost)
        ledger.take_bounds(start)
        started = clock() - finding.seconds
        return ledger.settled().result(finding.status, self.options, started)

    def taken_up(self, starts: Mapping[float, Start]) -> Findings:
        """What an earlier sweep found, costed afresh and with the status that it earns now."""
        findings: Findings = {}
        for at, start in starts.items():
            started, ledger = clock(), self.ledger(at, start)
            if ledger.plan.cost < math.inf:
                ledger.take_up(start)
                findings[at] = finding_of(
                    at, ledger.settled().result("interrupted", self.options, started)
                )
            self.workers.check_limits()
        return findings

    def combined(self, one: Finding, other: Finding) -> Finding:
        """The cheaper plan and the higher bound of two attempts at one value."""
        plan = min(one.start, other.start, key=lambda start: start.cost)
        bound = max(one.start, other.start, key=lambda start: start.lower_bound)
        return self._with(other, bound.with_plan(plan))

    def reconciled(self, findings: dict[float, Finding]) -> dict[float, Finding]:
        """A plan also serves every larger value, and a bound every smaller one. They ascend.

        The more sites close, the fewer plans are allowed, so there it is the other way round.
        """
        if self.over == "within" and self.problem.objective.shares:  # competitors reach further too
            return findings
        values = sorted(findings, reverse=self.over == "close")
        starts = [findings[at].start for at in values]
        for place in range(1, len(starts)):
            if (fewer := starts[place - 1]).cost < starts[place].cost:
                required = self.problem.varied(self.over, values[place]).required
                fewer = fewer._replace(sites=np.setdiff1d(fewer.sites, required))
                same = self.over not in ("within", "close")
                cost = fewer.cost if same else self.ledger(values[place], fewer).plan.cost
                starts[place] = starts[place].with_plan(fewer._replace(cost=cost))
        # A proof holds only with the required sites and the limits that it was made for. One
        # budget may be what limits the new sites, where at the next it is their number.
        other_limits = self.over == "budget" and self.problem.allowance.most_new is not None
        for place in reversed(range(len(starts) - 1)):
            more, own = starts[place + 1], starts[place]
            if more.lower_bound > own.lower_bound and not (self.over in OF_TODAY or other_limits):
                starts[place] = more.with_plan(own)
        new = dict(zip(values, starts, strict=True))
        return {
            at: old if new[at] is old.start else self._with(old, new[at])
            for at, old in findings.items()
        }

    def _with(self, finding: Finding, start: Start) -> Finding:
        return finding_of(finding.at, self.rebuilt(finding._replace(start=start)))
