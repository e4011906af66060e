"""Falling values of k, each solved from what the one before has left.

Prices bound the optimum for every k, and a table of costs serves every k near its own. So a value
often needs no work beyond a few swaps, and the others begin close to their end.
"""

import math
import time
from collections.abc import Callable, Mapping
from typing import TypeAlias

import numpy as np

from hubsite.engine.bound.first_bound import zone_certificate
from hubsite.engine.bound.working_set import WorkingSet
from hubsite.engine.costs.instance import Instance, Plan
from hubsite.engine.loop import default_method, first_working_set, until_earned
from hubsite.engine.record import Record
from hubsite.engine.search.rounding import rounded_plan
from hubsite.engine.search.seeding import first_plan, seed_plan
from hubsite.engine.search.swaps import improve
from hubsite.engine.supervisor import outcome_of
from hubsite.errors import InputError, UnreachableDemandError
from hubsite.model.options import Options
from hubsite.model.plan import Finding, ResultData, Start

# A chain ends where k halves, or once it is this long and k has fallen to this share of its first.
_LEAST_LENGTH, _FALL = 5, 0.8


Findings: TypeAlias = dict[int, Finding | InputError]  # by k; an error if it allows no plan


def chains_of(ks: list[int]) -> list[list[int]]:
    """They depend on the values alone, so that the plans do not depend on who solves them."""
    chains: list[list[int]] = [[]]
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
    earlier: Mapping[int, Start],
    ks: list[int],
) -> Findings:
    """It ends within about `seconds`. `tell` hears of each value at once.

    A value with an `earlier` plan goes on from it, or is left out if the time is up.
    """
    workers, end = base.workers.apart(), time.perf_counter() + seconds
    chain = _Chain(base.on(workers), options, np.random.default_rng([options.seed, ks[0]]))
    findings: Findings = {}
    for place, k in enumerate(ks):
        # Few values need work of their own, so each may take more than an equal share.
        now, left = time.perf_counter(), len(ks) - place
        if k in earlier and now >= end:
            continue
        shares = min(left, 2 if chain.working is None else max(math.sqrt(left), 2))
        try:
            findings[k] = _finding(chain.solve(k, now + (end - now) / shares, earlier.get(k)))
        except UnreachableDemandError as error:  # fewer sites cannot do better
            findings |= dict.fromkeys(ks[place:], error)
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
        started, instance = time.perf_counter(), self.base.with_k(k)
        workers = instance.workers
        workers.deadline, workers.guarding = math.inf, False
        record = Record(instance, self._first_plan(instance, start), self.options.eps)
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

    def _first_plan(self, instance: Instance, start: Start | None) -> Plan:
        if self.record:
            start = Start(_without_least_missed(instance, self.record.plan).sites)
        plan, complete = first_plan(instance, start, self.rng, math.inf, instance.wants_hubs)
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


def _finding(result: ResultData) -> Finding:
    k = result.problem.k
    assert k is not None
    return Finding(k, result.as_start(), result.status, result.trips, result.seconds)


def rebuilt(base: Instance, finding: Finding, options: Options) -> ResultData:
    instance = base.with_k(finding.k)
    # Other searches may break ties otherwise, but the plan must stay the one in the table.
    sites, cost = finding.start.sites, finding.start.cost
    record = Record(instance, Plan(sites, instance.evaluate(sites).paid, cost), options.eps)
    record.take_bounds(finding.start)
    return record.settled().result(finding.status, options, time.perf_counter() - finding.seconds)


def taken_up(base: Instance, starts: Mapping[int, Start], options: Options) -> Findings:
    """What an earlier sweep found, costed afresh and with the status that it earns now."""
    findings: Findings = {}
    for k, start in starts.items():
        started, instance = time.perf_counter(), base.with_k(k)
        if (plan := instance.evaluate(start.sites)).cost < math.inf:
            record = Record(instance, plan, options.eps)
            record.take_up(start)
            findings[k] = _finding(record.settled().result("interrupted", options, started))
        base.workers.check_limits()
    return findings


def combined(base: Instance, one: Finding, other: Finding, options: Options) -> Finding:
    """The cheaper plan and the higher bound of two attempts at one k."""
    plan = min(one.start, other.start, key=lambda start: start.cost)
    bound = max(one.start, other.start, key=lambda start: start.lower_bound)
    start = bound._replace(sites=plan.sites, cost=plan.cost)
    return _finding(rebuilt(base, other._replace(start=start), options))


def reconciled(
    base: Instance, findings: dict[int, Finding], options: Options
) -> dict[int, Finding]:
    """A plan also serves every larger k, and a bound every smaller one. `findings` ascend."""
    starts = [finding.start for finding in findings.values()]
    for place in range(1, len(starts)):
        if (fewer := starts[place - 1]).cost < starts[place].cost:
            starts[place] = starts[place]._replace(sites=fewer.sites, cost=fewer.cost)
    for place in reversed(range(len(starts) - 1)):
        if (more := starts[place + 1]).lower_bound > (own := starts[place]).lower_bound:
            starts[place] = more._replace(sites=own.sites, cost=own.cost)
    return {
        k: old if new is old.start else _finding(rebuilt(base, old._replace(start=new), options))
        for (k, old), new in zip(findings.items(), starts, strict=True)
    }
