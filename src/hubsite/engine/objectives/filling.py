"""Travel and coverage with capacities."""

import contextlib
import math
from dataclasses import replace

import numpy as np

from hubsite.engine.bound.certificate import rounded_up
from hubsite.engine.capacity.first_plan import some_plan
from hubsite.engine.capacity.instance import Capacitated
from hubsite.engine.capacity.loop import capacity_method
from hubsite.engine.capacity.shortfall import check_minimums, check_room
from hubsite.engine.costs.instance import Instance, Plan
from hubsite.engine.loop import default_method, until_earned
from hubsite.engine.objectives.reaching import reaching_start
from hubsite.engine.record import Record
from hubsite.engine.run import Run
from hubsite.engine.search.seeding import first_plan, seed_plan
from hubsite.model.derivation import Beyond, Derivation
from hubsite.model.plan import Start
from hubsite.runtime.clock import clock
from hubsite.runtime.workers import OutOfTime

# Limits are taken to bind if a plan with so close a gap has more than a slight share of the load
# beyond them, or if it still has some after so many times the work.
_CLOSE, _SLIGHT, _PATIENCE = 0.03, 0.03, 20
_SHARE_OF_TIME = 0.3


def within_capacities(run: Run) -> None:
    """First as if there were no limits. That bounds the cost, and ends the run if none binds."""
    instance = Capacitated(run.problem, run.workers)
    check_minimums(instance)
    plan = None if run.start is None else instance.resumed(run.start)
    if plan and plan.cost < math.inf:
        if _followed(run, instance, plan).earned():
            return
        run.hold_to_limits()
    free = Instance.beside(instance, replace(run.problem, capacities=None))
    start = reaching_start(
        replace(run, problem=free.problem, start=run.start and Start(run.start.sites)), free
    )
    unlimited, complete = first_plan(free, start, run.rng, run.deadline, free.wants_hubs)
    if run.problem.curve.ceiling == math.inf:
        check_room(instance)
    if not complete:
        unlimited = seed_plan(free, unlimited, run.rng, free.wants_hubs)
    if instance.wants_hubs:
        instance = Capacitated(run.problem, run.workers, len(unlimited.sites) + 1)
        free = Instance.beside(instance, free.problem)
        unlimited, plan = free.evaluate(unlimited.sites), plan and instance.resumed(plan.as_start())

    aside = Record(free, unlimited, run.options.eps)
    fitting = None if "unlimited" in run.without else _without_limits(run, aside, instance)
    plans = [one for one in (plan, fitting) if one and one.cost < math.inf]
    if not plans:
        with run.seeking("keeps the limits on loads"):
            plans.append(some_plan(instance, aside.plan.sites, run.rng))
    record = _followed(run, instance, min(plans, key=lambda one: one.cost))
    record.offer_certificate(aside.certificate)
    record.offer_bound(_carried_over(aside, rounded=not instance.integral))
    run.hold_to_limits()
    until_earned(record, capacity_method(record, run.rng, run.without))


def _carried_over(aside: Record, *, rounded: bool) -> Beyond:
    """A bound without limits holds with them. It is `rounded` up first if it could not be later."""
    free, beyond = aside.instance, aside.beyond_prices
    if rounded and free.integral:
        prices = np.zeros(len(free.problem.clients))
        prices[free.clients] = aside.certificate.prices
        priced = Beyond.of(aside.certificate.bound, "branching", Derivation("prices", prices))
        beyond = beyond.joined(priced)
        beyond = beyond._replace(bound=aside.bound, shown=rounded_up(free, beyond.shown))
    return beyond._replace(
        derivation=beyond.derivation and beyond.derivation._replace(unlimited=True)
    )


def _followed(run: Run, instance: Capacitated, plan: Plan) -> Record:
    # Its first bound needs the gains of the required sites, and a plan in hand must not be lost.
    deadline, run.workers.deadline = run.workers.deadline, math.inf
    record = Record(instance, plan, run.options.eps, run.watcher)
    if run.start is not None:
        record.take_up(run.start)
    run.workers.deadline = deadline
    return run.minutes.follow(record)


def _without_limits(run: Run, aside: Record, instance: Capacitated) -> Plan | None:
    """The best plan on the way that happens to keep them."""
    steps, seen, fitting = default_method(aside, run.rng, run.without), None, None
    spent, patience, breach, began = 0, math.inf, 0.0, clock()
    run.hold_to_limits()
    with contextlib.suppress(OutOfTime):
        while True:
            if aside.plan is not seen:
                seen = aside.plan
                sites = np.union1d(seen.sites, instance.held_sites)
                if not (breach := instance.breach(sites)) and (plan := instance.by_nearest(sites)):
                    fitting = plan
                    if run.start is None:
                        _followed(run, instance, plan).keep_in_reserve(aside.certificate)
            if aside.gap <= _CLOSE * aside.instance.problem.value(aside.plan.cost):
                patience = min(patience, _PATIENCE * spent)
            late = clock() - began > _SHARE_OF_TIME * (run.deadline - began)
            binding = late or spent > patience or (patience < math.inf and breach > _SLIGHT)
            if aside.earned() or (breach and binding) or (work := next(steps, None)) is None:
                break
            spent += work
            run.workers.check_limits()
    return fitting
