"""A first plan that keeps the limits, or the proof that there is none."""

import contextlib
from collections.abc import Iterator
from dataclasses import replace
from itertools import accumulate, takewhile

import numpy as np

from hubsite.engine.bound.certificate import certify
from hubsite.engine.capacity.branching import Search
from hubsite.engine.capacity.instance import Capacitated
from hubsite.engine.capacity.loop import capacity_method
from hubsite.engine.capacity.shortfall import check_minimums, check_room
from hubsite.engine.costs.instance import Plan
from hubsite.engine.loop import until_earned
from hubsite.engine.record import Record
from hubsite.engine.search.seeding import drawn_homes
from hubsite.errors import NoPlanFound, UnreachableDemandError, first_few
from hubsite.model.allowance import Allowance
from hubsite.model.objectives import Coverage
from hubsite.model.words import amount, amount_toward
from hubsite.runtime.arrays import Flags, Ints
from hubsite.runtime.workers import OutOfTime

_CLOSE_ASSIGNMENT = 1e-4  # to the cheapest flow, where sites hold many clients
_SPARE_ROOM, _EVENINGS = 1.3, 30
_WORK_FOR_ADVICE, _WORK_FOR_ASSIGNING = 300_000_000, 3_000_000_000


def guessed_plan(instance: Capacitated, hint: Ints, rng: np.random.Generator) -> Plan:
    """Its cost is inf if no guess works. The `hint` has sites that would do without capacities."""
    for sites in _guesses(instance, hint, rng):
        if (
            plan := instance.assigned(np.union1d(sites, instance.held_sites), hurried=True)
        ).cost < np.inf:
            break
    return plan


def _guesses(instance: Capacitated, hint: Ints, rng: np.random.Generator) -> Iterator[Ints]:
    """Sites where the load is, sites where they are needed, and the largest ones."""
    (load, least, most), room, held = instance.sizes, instance.room, instance.held_sites
    usable = instance.optional[least[instance.optional] <= most[instance.optional]]
    reached = instance.floor < instance.ceiling
    total, count = load[reached].sum(), min(instance.k, len(usable))

    def leading(wanted: Ints, spare: float) -> Ints:
        order: Ints = wanted[np.sort(np.unique(wanted, return_index=True)[1])]
        order = room.leading(order[np.isin(order, usable)])
        order = order[np.cumsum(least[order]) <= total - least[held].sum()]
        if not instance.opening[order].any() and not least.any():
            return np.asarray(order)
        short = np.cumsum(most[order]) - most[order] < spare * total - most[held].sum()
        return np.asarray(order[short | np.isin(order, hint[: len(hint) * (spare > _SPARE_ROOM)])])

    weights = np.where(reached, load + 1e-9 * (total or 1), 0)
    drawn = drawn_homes(instance, weights, count, rng)
    ratios = most[usable] / (1 if room.costs is None else room.costs[usable] + 1e-100)
    largest = usable[np.argsort(-ratios, kind="stable")]
    tried = set()
    for order, spare in (
        (drawn, _SPARE_ROOM),
        (np.append(hint, drawn), 2),
        (largest, 2),
        (usable[:0], 0),
    ):
        sites = leading(np.append(order, largest[: len(largest) * (spare > 0)]), spare)
        if order is drawn:
            sites = _evened(instance, sites, np.isin(instance.home, usable) & reached, rng)
        if sites.tobytes() not in tried:
            tried.add(sites.tobytes())
            yield sites


def _evened(instance: Capacitated, sites: Ints, hosts: Flags, rng: np.random.Generator) -> Ints:
    """Move idle sites among the clients of crowded ones, so that little load has far to go."""
    (load, _, most), best, least = instance.sizes, sites, np.inf
    for _ in range(_EVENINGS if len(sites) > 2 else 0):
        nearest = instance.nearest(np.union1d(sites, instance.held_sites))[1]
        loads = np.bincount(nearest + 1, load, len(most) + 1)[1:]
        excess = np.maximum(loads - most, 0)
        if (excess**2).sum() < least and instance.allows(sites):
            best, least = sites, (excess**2).sum()
        crowded = np.where(
            hosts & (nearest >= 0), (excess / (loads + 1e-300))[nearest] ** 2 * load, 0
        )
        coming = np.setdiff1d(drawn_homes(instance, crowded, len(sites) // 16 + 1, rng), sites)
        if not len(coming):
            break
        idle = np.argsort(np.minimum(loads, most)[sites], kind="stable")[: len(coming)]
        sites = np.append(np.delete(sites, idle), coming)
    return best


def some_plan(instance: Capacitated, hint: Ints, rng: np.random.Generator) -> Plan:
    """By a complete search, if no guess works. Only a limit of the run can then leave it open."""
    if (plan := guessed_plan(instance, hint, rng)).cost < np.inf:
        return plan
    if instance.problem.curve.ceiling < np.inf:
        return required_alone(instance)
    problem = instance.problem
    covering = instance.posed(replace(problem, objective=Coverage(min(problem.curve.reach, 1e300))))
    record = Record(covering, some_plan(covering, hint, rng), 0.0)
    record.limit, left = 0.0, _WORK_FOR_ADVICE
    for work in capacity_method(record, rng):
        if record.plan.cost == 0 or record.gap <= 0:
            break
        instance.workers.check_limits()
        if record.bound > 0:  # there is none, and what remains is to say by how much
            record.limit, left = None, left - work
            if left < 0 or record.gap < 0.01 * record.bound:
                break
    if record.plan.cost == 0:
        given = instance.resumed(record.plan.as_start())
        return min(given, instance.evaluate(given.sites), key=lambda plan: plan.cost)
    if not record.bound > 0:
        raise too_close()
    ways = ["allow more sites", "raise the capacity"]
    ways += ["let clients use several sites (--split)"] * (not instance.split)
    ways += ["lower the minimum (--min-load)"] * bool(instance.sizes.least.any())
    ways.append(
        "allow longer trips (--max-trip)" if problem.curve.hard else "set a cutoff (--cutoff)"
    )
    least = f", and none less than {amount_toward(record.bound, -1)}" * (
        0 < record.bound < 0.99 * record.plan.cost
    )
    raise UnreachableDemandError(
        f"No {problem.allowance.plans()} serves all the demand within the limits on loads. The "
        f"best found leaves out a demand of {amount(record.plan.cost)}{least}. You could "
        f"{', '.join(ways[:-1])}, or {ways[-1]}."
    )


def required_alone(instance: Capacitated) -> Plan:
    """Demand may go unserved, so only the minimum loads of the required sites stand in the way."""
    held, count = instance.held_sites, len(instance.clients)
    if (plan := instance.assigned(held)).cost < np.inf:
        return plan
    yard, dearest = instance.yard(held, np.full(count, np.inf)), 2 * instance.ceiling.sum() + 1
    search = Search(yard, np.zeros(count), dearest, lambda cost: 0.75 * dearest, instance.rounding)
    while search.plan is None and not search.finished:
        search.advance(1, instance.workers)
    if search.plan is None:
        needy = instance.problem.candidates.take(held[instance.sizes.least[held] > 0])
        raise UnreachableDemandError(
            f"These sites must open, but the clients in their reach cannot give them all their "
            f"minimum load: {first_few(needy)}. Lower it (--min-load), or do not require them."
        )
    serving = None if instance.split else np.append(held, -1)[search.plan.serving]
    if (plan := instance.assigned(held, None, serving)).cost == np.inf:
        raise too_close()
    return plan


def too_close() -> NoPlanFound:
    return NoPlanFound(
        "No plan was found that keeps the limits on loads, and floating point cannot tell whether "
        "there is one. Ease the limits a little."
    )


def best_assignment(
    instance: Capacitated, sites: Ints, rng: np.random.Generator, deadline: float
) -> Plan:
    """With all these sites open. For whole clients it is the best that a short search finds.

    Once there is any, that search ends at the `deadline`.
    """
    every = np.union1d(sites, instance.held_sites)
    problem = instance.problem
    fixed = instance.posed(
        replace(
            problem, allowance=Allowance(len(every), every), opening=np.zeros(len(problem.opening))
        )
    )
    check_minimums(fixed)
    if problem.curve.ceiling == np.inf:
        check_room(fixed)
    record = Record(fixed, some_plan(fixed, every[:0], rng), 0.0)
    record.offer_plan(plan := fixed.assigned(every))
    if plan.sharing is not None and plan.sharing.ends is not None:  # the flow's own prices
        prices = np.clip(plan.sharing.ends[0], 0, fixed.ceiling)
        record.offer_certificate(certify(fixed, prices, np.zeros(len(fixed.opening))))
    close = record.gap <= (1e-9 if fixed.lumpy else _CLOSE_ASSIGNMENT) * record.plan.cost
    if not (instance.split or close or not fixed.breach(every)):
        instance.workers.deadline = min(instance.workers.deadline, deadline)
        spent = accumulate(capacity_method(record, rng))
        with contextlib.suppress(OutOfTime, MemoryError):
            until_earned(record, takewhile(lambda work: work < _WORK_FOR_ASSIGNING, spent))
    return instance.resumed(record.plan.as_start())


def covering_plan(instance: Capacitated, may_miss: float, rng: np.random.Generator) -> Record:
    """For coverage by any number of sites. Its plan misses more only if every plan does."""
    record = Record(instance, required_alone(instance), 0.0)
    record.limit, tried = may_miss, record.plan.sites
    load, _, most = instance.sizes
    while record.plan.cost > may_miss and record.bound <= may_miss:
        missing = np.where(record.plan.paid > instance.floor, load + 1e-9 * load.max() + 1e-300, 0)
        count = int(missing.sum() / (most.max() or 1) / 2) + len(tried) // 4 + 1
        homes = drawn_homes(instance, missing, count + len(tried), rng)
        added = np.append(homes, rng.permutation(instance.optional)[: count + len(tried)])
        added = added[~np.isin(added, tried) & np.isin(added, instance.optional)][:count]
        tried, before = np.union1d(tried, added), record.plan
        record.offer_plan(instance.evaluate(tried))
        if record.plan is before:
            break
    steps = capacity_method(record, rng)
    while (
        record.plan.cost > may_miss >= record.bound
        and record.gap > 0
        and next(steps, None) is not None
    ):
        instance.workers.check_limits()
    return record
