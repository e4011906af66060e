"""The default method, from top to bottom. docs/method.md explains each step."""

import itertools
from collections.abc import Callable, Collection, Generator
from functools import partial
from typing import Protocol, TypeAlias

import numpy as np

from hubsite.engine.bound.scouting import Scout
from hubsite.engine.bound.working_set import WorkingSet
from hubsite.engine.costs.instance import Instance
from hubsite.engine.exact.bound_steps import BoundSteps
from hubsite.engine.exact.plan_steps import PlanSteps
from hubsite.engine.exact.schedule import Contender, Steps, share_work
from hubsite.engine.interim import Interim, pass_for
from hubsite.engine.record import Record
from hubsite.engine.search.rounding import rounded_plan
from hubsite.engine.search.seeding import first_candidates
from hubsite.model.derivation import Beyond
from hubsite.model.plan import Status
from hubsite.network.table import plan_cost
from hubsite.runtime.arrays import Ints

# Prices rest when this many rounds have together left more than this share of the gap.
_PATIENCE, _LEFT = 8, 0.98
_CLOSE = 0.05  # the gap foretold, from which on plans get more work in each round
_NEAR_MISS = 1.2  # of the gap that is wanted
_HUGE_TABLE = 4_000_000  # entries, with a row for each client
_ROUND_ENDED = 0

# Makes plans in a round, given the exact passes so far and whether the gap foretold is close.
Planner: TypeAlias = Callable[[int, bool], Steps]


class Earning(Protocol):
    instance: Instance

    def earned(self) -> Status | None: ...


def until_earned(record: Earning, steps: Steps) -> None:
    """Steps pause wherever the run may be finished."""
    while not record.earned():
        record.instance.workers.check_limits()
        if next(steps, None) is None:
            return


def default_method(
    record: Record,
    rng: np.random.Generator,
    without: Collection[str] = (),
    working: WorkingSet | None = None,
) -> Steps:
    """Prices alone while they have most of the gap to give, and then all steps side by side."""
    if not record.instance.k or np.array_equal(record.instance.floor, record.instance.ceiling):
        yield from only_plan(record)
        return
    working = working or first_working_set(record, rng)
    plans = PlanSteps(record, working, rng, mixing="recombination" not in without)
    covering = record.instance.problem.curve.jumps and not record.instance.problem.curve.hard
    shifts = plans.from_neighbours() if covering and "shifting" not in without else iter(())
    rounds = price_rounds(record, working, rng, partial(_roundings, record, working, rng, shifts))
    spent = yield from opening_rounds(record, working, rounds)

    bounds = BoundSteps(record, working, rng)
    # The bound steps start late: a better plan and better prices make their tables smaller.
    fractional = float(working.relaxation.y[working.relaxation.y < 0.95].sum())
    # On a huge table the shortest annealing takes as long as many rounds, and adds less.
    entries = len(working.relaxation.table.rows.member) / len(working.cells.starts)
    huge = entries * len(record.instance.clients) > _HUGE_TABLE
    contenders = {
        "prices": Contender(rounds, weight=0.3),
        "rounding": Contender(plans.from_openings(), weight=1 if huge else 0.25),
        "annealing": Contender(plans.from_annealing(), weight=0.25, idle=huge * 2 * spent),
        "shifting": Contender(shifts, weight=1),
        "parts": Contender(bounds.parts(plans.suggestions), weight=1, idle=spent),
        "program": Contender(bounds.program(), weight=0.25, idle=spent),
        "branching": Contender(
            bounds.branching(), weight=20 / max(fractional, 10), idle=spent / 2, last=True
        ),
    }
    running = [contender for name, contender in contenders.items() if name not in without]
    yield from share_work(running, lambda: record.gap)


def only_plan(record: Record) -> Steps:
    """For when no more sites can open, or none would help anybody."""
    record.offer_plan(record.instance.evaluate(np.empty(0, np.int64)))
    record.offer_bound(Beyond.without_choice(record.plan.cost))
    yield 1


def first_working_set(record: Record, rng: np.random.Generator) -> WorkingSet:
    sample = first_candidates(record.instance, record.plan, rng)
    return WorkingSet(record.instance, record.plan, sample, record.resumed_prices())


def opening_rounds(record: Record, working: WorkingSet, rounds: Steps) -> Generator[int, None, int]:
    """Those in which prices have most of the gap to give. Returns their work."""
    spent = count = 0
    for work in rounds:
        spent += work
        yield work
        if work == _ROUND_ENDED:
            linear_bound = working.relaxation.estimate + record.instance.fixed_cost
            if record.limit is not None and working.relaxation.value > record.limit:
                continue  # no plan will do, so only prices matter
            count += 1
            share = 0.4 if working.districts else 0.25  # rounds are dear on a large network
            if abs(linear_bound - record.bound) < share * record.gap or count == _PATIENCE:
                break
    return spent


def _roundings(
    record: Record,
    working: WorkingSet,
    rng: np.random.Generator,
    shifts: Steps,
    passes: int,
    near: bool,
) -> Steps:
    relaxation = working.relaxation
    instance, large = record.instance, working.districts is not None
    noisy = max(min(passes // 2, 2), int(near and large))  # a second thread would else be idle
    rounding = partial(rounded_plan, relaxation.openings())
    plans = instance.workers.map(rounding, [None, *rng.spawn(noisy)])
    for sites in [min(plans, key=partial(plan_cost, relaxation.table))] if large else plans:
        record.offer_plan(instance.evaluate(working.candidates[sites]))
    yield 25 * (1 + noisy) * (len(relaxation.table.rows.member) + 1)
    hopeless = record.limit is not None and relaxation.value > record.limit
    yield from itertools.islice(shifts, near and not hopeless)


def price_rounds(
    record: Record, working: WorkingSet, rng: np.random.Generator, planner: Planner | None = None
) -> Steps:
    """Improve the plan and the bound until prices can do no more."""
    planner = planner or partial(_roundings, record, working, rng, iter(()))
    instance, scout, interim = record.instance, Scout(working, rng), Interim(record, working)
    gaps: list[float] = []
    while True:
        # Tune prices on the working candidates, no finer than the gap that is left warrants.
        relaxation = working.relaxation
        entries = len(relaxation.table.rows.member) + 1
        # The smaller the table is beside the network, the more steps a round's searches are worth.
        spare = min(12 * len(instance.clients) // entries, 6) if working.districts else 0
        relaxation.converge(0.05 * min(record.gap, scout.gap), patience=3 + spare + len(gaps))

        # Their fractional openings show where good sites lie.
        yield from planner(len(gaps), scout.gap < _CLOSE * instance.problem.value(record.plan.cost))

        # On a large network, better candidates are first sought cheaply.
        aim, cost = interim.aim(), record.plan.cost
        if (newcomers := scout.look(cost, aim, record.limit is not None)) is not None:
            interim.prove_if_due(scout.gap)
            yield relaxation.work + 20 * entries
        else:
            # Only a pass over all candidates turns the prices into a bound on every plan.
            newcomers = yield from _exact_pass(record, working, scout.gap, aim)
            if aim <= record.tolerance or interim.aim() >= aim:  # else it proved one on the way
                yield _ROUND_ENDED
                if record.gap < _NEAR_MISS * aim * cost and working.districts:
                    yield from planner(len(gaps) + 4, True)  # far cheaper than another round
                gaps.append(record.plan.cost - record.certificate.bound)
                if len(gaps) > _PATIENCE and gaps[-1] >= _LEFT * gaps[-1 - _PATIENCE]:
                    return
                scout.after_pass(gaps, record.certificate.bound)
        interim.begin_round()
        working.renew(record.plan, newcomers, scout.gap)


def _exact_pass(
    record: Record, working: WorkingSet, foretold: float, aim: float
) -> Generator[int, None, Ints]:
    """Returns the newcomers for the working set."""
    instance, relaxation, cost = record.instance, working.relaxation, record.plan.cost
    fading = instance.problem.curve.decay and working.districts
    pricing = pass_for(record, working, 0.3 * record.spare(cost - foretold) if fading else 0.0)
    for _ in pricing.clear(np.inf if foretold < aim * cost else record.gap):
        record.offer_certificate(pricing.certificate())
    entries = len(relaxation.table.rows.member) + 1
    yield relaxation.work + 5 * entries * len(instance.opening) // len(working.candidates)
    pricing.repair()
    record.offer_certificate(pricing.certificate())
    return working.newcomers(pricing.found)


def by_prices(record: Record, rng: np.random.Generator) -> Steps:
    yield from price_rounds(record, first_working_set(record, rng), rng)
