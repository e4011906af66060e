"""Falling values of k, each solved from what the one before has left.

Prices bound the optimum for every k, and a table of costs serves every k near its own. So a value
often needs no work beyond a few swaps, and the others begin close to their end.
"""

import math
from collections.abc import Callable, Mapping

import numpy as np

from hubsite.engine.bound.first_bound import zone_certificate
from hubsite.engine.bound.working_set import WorkingSet
from hubsite.engine.costs.instance import Instance, Plan
from hubsite.engine.findings import Findings, finding_of
from hubsite.engine.loop import default_method, first_working_set, until_earned
from hubsite.engine.record import Record
from hubsite.engine.search.rounding import rounded_plan
from hubsite.engine.search.seeding import first_plan, seed_plan
from hubsite.engine.search.swaps import improve
from hubsite.engine.supervisor import outcome_of
from hubsite.errors import NoPlanFound, UnreachableDemandError
from hubsite.model.options import Options
from hubsite.model.plan import ResultData, Start
from hubsite.runtime.clock import clock

# A chain ends where k halves, or once it is this long and k has fallen to this share of its first.
_LEAST_LENGTH, _FALL = 5, 0.8


def chains_of(ks: list[float]) -> list[list[float]]:
    """They depend on the values alone, so that the plans do not depend on who solves them."""
    chains: list[list[float]] = [[]]
    for k in sorted(ks, reverse=True):
        last = chains[-1]
        if last and (2 * k < last[-1] or (len(last) >= _LEAST_LENGTH and k < _FALL * last[0])):
            chains.append([])
        chains[-1].append(k)
    return chains


def solve_chain(
    base: Instance,
    options: Options,
    seconds: float,
    tell: Callable[[Findings], None] | None,
    earlier: Mapping[float, Start],
    ks: list[float],
) -> Findings:
    """It ends within about `seconds`. `tell` hears of each value at once.

    A value with an `earlier` plan goes on from it, or is left out if the time is up.
    """
    workers, end = base.workers.apart(), clock() + seconds
    chain = _Chain(base.on(workers), options, np.random.default_rng([options.seed, int(ks[0])]))
    findings: Findings = {}
    for place, k in enumerate(ks):
        # Few values need work of their own, so each may take more than an equal share.
        now, left = clock(), len(ks) - place
        if k in earlier and now >= end:
            continue
        shares = min(left, 2 if chain.working is None else max(math.sqrt(left), 2))
        try:
            findings[k] = finding_of(
                k, chain.solve(int(k), now + (end - now) / shares, earlier.get(k))
            )
        except UnreachableDemandError as error:  # fewer sites cannot do better
            findings |= dict.fromkeys(ks[place:], error)
        except NoPlanFound as error:
            findings[k] = error
        if tell is not None:
            tell(findings)
        if workers.stopped or ks[-1] in findings:
            break
    return findings


class _Chain:
    def __init__(self, base: Instance, options: Options, rng: np.random.Generator) -> None:
        self.base, self.options, self.rng = base, options, rng
        self.record: Record | None = None
        self.working: WorkingSet | None = None

    def solve(self, k: int, deadline: float, start: Start | None) -> ResultData:
        started, instance = clock(), self.base.with_k(k)
        workers = instance.workers
        workers.deadline, workers.guarding = math.inf, False
        record = Record(instance, self._first_plan(instance, start, deadline), self.options.eps)
        if start is not None:
            record.take_up(start)
        if self.record is not None:
            record.inherit(self.record)
        workers.deadline, workers.guarding = deadline, True
        stopped = outcome_of(lambda: self._improve(record))
        if stopped != "unproven":
            self.working = None  # it may have been left halfway through a change
        self.record = record.settled()
        return self.record.result(
            "interrupted" if workers.stopped else stopped, self.options, started
        )

    def _first_plan(self, instance: Instance, start: Start | None, deadline: float) -> Plan:
        if self.record:
            start = Start(_without_least_missed(instance, self.record.plan).sites)
        plan, complete = first_plan(instance, start, self.rng, deadline, instance.wants_hubs)
        if complete or self.record:
            return plan
        return seed_plan(instance, plan, self.rng, instance.wants_hubs)

    def _improve(self, record: Record) -> None:
        instance, working = record.instance, self.working
        if working is not None and not record.earned():
            relaxation, candidates = working.relaxation, working.candidates
            kept = np.flatnonzero(np.isin(candidates, record.plan.sites))
            order = np.argsort(-relaxation.y, kind="stable")
            swapped = improve(relaxation.table, instance.room, kept, order)
            rounded = rounded_plan(relaxation.openings()._replace(room=instance.room), None)
            for columns in (swapped, rounded):
                record.offer_plan(instance.evaluate(candidates[columns]))
        if record.earned() or not instance.k:
            return
        if instance.wants_hubs and instance.workers.deadline < math.inf and not record.bound:
            record.keep_in_reserve(zone_certificate(instance, record.plan))
        if working is None:
            self.working = working = first_working_set(record, self.rng)
        else:
            working.move_to(instance, record.plan)
        until_earned(record, default_method(record, self.rng, working=working))


def _without_least_missed(instance: Instance, plan: Plan) -> Plan:
    """A plan of at most k sites. Its cost may be infinite."""
    while (excess := len(plan.sites) - instance.k) > 0:
        site = instance.source.nearest(plan.sites)[1]
        served = site >= 0
        margins = instance.second_costs(plan.sites)[served] - plan.paid[served]
        loss = np.bincount(site[served], margins, len(instance.opening)) - instance.opening
        by_loss = plan.sites[np.argsort(loss[plan.sites], kind="stable")]
        plan = instance.evaluate(by_loss[excess // 8 + 1 :])
    return plan
