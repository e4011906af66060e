"""The fewest sites, and the shortest worst trip."""

import math
from collections.abc import Collection
from dataclasses import replace
from functools import partial
from itertools import islice

import numpy as np

from hubsite.engine.bound.certificate import rounded_up
from hubsite.engine.bracket import Bracket
from hubsite.engine.capacity.first_plan import covering_plan, too_close
from hubsite.engine.capacity.instance import Capacitated
from hubsite.engine.capacity.shortfall import check_minimums, check_room
from hubsite.engine.costs.instance import Plan
from hubsite.engine.covering.cover import Cover
from hubsite.engine.covering.sample import Sample
from hubsite.engine.exact.schedule import Steps
from hubsite.engine.loop import default_method, until_earned
from hubsite.engine.market.instance import Market
from hubsite.engine.market.loop import drawn_sites
from hubsite.engine.objectives.narrowing import narrowing
from hubsite.engine.objectives.probes import CoverFindings, cover_probe, share_probe
from hubsite.engine.objectives.ties import shorten_trips
from hubsite.engine.record import Record, Watcher
from hubsite.engine.run import Run
from hubsite.engine.search.cover import named_clients, stub_advice
from hubsite.engine.search.seeding import sample_sites, seed_plan
from hubsite.engine.service import instance_of
from hubsite.errors import NoPlanFound, UnreachableDemandError
from hubsite.model.allowance import Allowance, highest
from hubsite.model.curves import Decay
from hubsite.model.objectives import Fewest, Travel
from hubsite.model.problem import ProblemData
from hubsite.model.words import percent, percent_short, printable
from hubsite.runtime.arrays import Floats
from hubsite.runtime.workers import Workers

_COVER_WORK, _SHARE_WORK = 60_000, 15_000  # for each client, in a first probe


def bracket_of(
    problem: ProblemData, workers: Workers, eps: float, watcher: Watcher | None = None
) -> Bracket:
    """With no plan yet."""
    if isinstance(problem.objective, Fewest):
        judged = replace(problem, objective=problem.objective.measure)
        if today := problem.allowance.today:  # a plan may need more sites before it gets leaner
            judged = replace(
                judged, allowance=Allowance(None, problem.required, None, today._replace(add=None))
            )
    else:
        judged = replace(
            problem,
            objective=Travel(cutoff=longest(problem)),
            opening=problem.opening * (problem.allowance.budget is not None),
        )
    return Bracket(problem, instance_of(judged, workers), eps, watcher)


def longest(problem: ProblemData) -> float:
    """Above every finite distance."""
    if problem.matrix is not None:
        return 2 * float(problem.matrix.max(initial=0, where=problem.matrix < np.inf)) + 1
    return 2 * float(problem.from_sites()[0].length.sum()) + 1


def fewest_sites(run: Run) -> None:
    bracket = _begun(run)
    if bracket.plan.cost == math.inf:
        with run.seeking("meets the target"):
            bracket.offer_start(enough_sites(bracket, run.rng).as_start())
            if bracket.plan.cost == math.inf:
                _within_limits(run, bracket)
    _close(run, bracket)


def _within_limits(run: Run, bracket: Bracket) -> None:
    """Any plan that meets the target, where `add` and `close` do not allow every plan."""
    problem, today = run.problem, run.problem.allowance.today
    assert today is not None
    assert isinstance(problem.objective, Fewest)
    if not _reaches(run, bracket, math.fsum(highest(problem.fees, today.add or 0))):
        raise UnreachableDemandError(
            f"No {today.plans()} can {problem.objective.aim(printable(problem.unit or ''))}. To "
            "learn how many new sites it takes, leave out --add and --close. Or lower the target "
            "(--target)."
        )


def _reaches(run: Run, bracket: Bracket, cost: float) -> bool:
    """Whether a probe at this cost gives the bracket a first plan. If not, there is none."""
    instance = bracket.instance
    if _is_cover(bracket):
        steps = cover_probe(bracket, Sample(instance, bracket.plan.sites), run.rng, cost)
    else:
        steps = share_probe(bracket, instance, run.rng, (), cost)
    while bracket.is_open(cost) and next(steps, None) is not None:
        run.workers.check_limits()
    if bracket.plan.cost == math.inf and bracket.is_open(cost):
        raise NoPlanFound(
            "No plan was found that meets the target, though there may be one. Lower the target "
            "(--target), or allow more sites."
        )
    return bracket.plan.cost < math.inf


def shortest_worst_trip(run: Run) -> None:
    bracket = _begun(run)
    instance = bracket.instance
    if run.start is None or not bracket.earned():
        first = instance.evaluate(bracket.plan.sites)
        bracket.offer_sites(seed_plan(instance, first, run.rng, instance.wants_hubs).sites)
    if bracket.plan.cost == math.inf:
        with run.seeking("reaches the demand"):
            _reach_target(run, bracket)
    _close(run, bracket)


def _begun(run: Run) -> Bracket:
    bracket = bracket_of(run.problem, run.workers, run.options.eps, run.watcher)
    if run.start is not None:
        bracket.take_up(run.start)
    return bracket


def _close(run: Run, bracket: Bracket) -> None:
    run.minutes.follow(bracket)
    run.hold_to_limits()
    base = bracket.instance
    if not bracket.earned():
        run.workers.check_limits()
        if base.wants_hubs:
            base = bracket.instance = instance_of(
                base.problem, run.workers, len(bracket.plan.sites) + 1
            )
        until_earned(bracket, closing_steps(bracket, run.rng, run.without))
    asked = run.problem.at_most(bracket.plan.cost)
    if asked.is_plain_coverage and "ties" not in run.without:
        shorten_trips(bracket, base, asked, run.rng)


def _is_cover(bracket: Bracket) -> bool:
    problem = bracket.problem
    return not bracket.may_miss and (bracket.by_distance or problem.is_plain_coverage)


def closing_steps(
    bracket: Bracket, rng: np.random.Generator, without: Collection[str] = ()
) -> Steps:
    if not _is_cover(bracket):
        yield from narrowing(
            bracket, partial(share_probe, bracket, bracket.instance, rng, without), _SHARE_WORK
        )
        return
    sample = Sample(bracket.instance, bracket.plan.sites, without)
    unlimited = not bracket.by_distance and bracket.problem.k is None
    if unlimited and sample.take_all(bracket.problem.curve.reach):
        yield from _cheapest_cover(bracket, sample, rng)
    yield from narrowing(bracket, partial(cover_probe, bracket, sample, rng), _COVER_WORK)


def _cheapest_cover(bracket: Bracket, sample: Sample, rng: np.random.Generator) -> Steps:
    """With everybody in one table, there is no need to guess at the cost."""
    problem = bracket.problem
    clients, rows = sample.rows(problem.curve.reach, np.ones(len(problem.fees), np.bool_))
    if not len(clients):
        bracket.offer_sites(clients)
        yield 1
        return
    fixed = math.fsum(problem.fees[problem.required])
    cover = Cover(
        rows, problem.fees, bracket.instance.workers, eps=bracket.eps, without=sample.without
    )
    record, told = cover.record, (math.inf, 0.0, 0.0)
    for work in cover.steps(bracket.plan.sites, rng):
        beyond = record.beyond_prices.bound
        if record.plan.cost < min(told[0], bracket.plan.cost - fixed):
            bracket.offer_sites(cover.sites)
        if record.certificate.bound > told[1]:
            sample.tell(CoverFindings(bracket, fixed), clients, *cover.prices())
        if beyond > told[2]:
            least = fixed + rounded_up(record.instance, beyond)
            proof = sample.beyond(cover, clients, problem.curve.reach)
            bracket.rule_out(least - 1 if bracket.whole else least * (1 - 1e-15), proof)
        told = record.plan.cost, record.certificate.bound, beyond
        yield work
        if record.gap <= 0:
            return


def enough_sites(bracket: Bracket, rng: np.random.Generator) -> Plan:
    """Some plan that meets the target, grown in batches."""
    instance = bracket.instance
    if instance.floor.sum() > bracket.may_miss:
        raise _beyond_reach(bracket, instance.floor)
    if isinstance(instance, Capacitated):
        return _enough_room(bracket, instance, rng)
    plan = instance.evaluate(np.empty(0, np.int64))
    tried = plan.sites
    while plan.cost > bracket.may_miss:
        instance.workers.check_limits()
        count = len(plan.sites) // 4 + 1
        if isinstance(instance, Market):
            added = drawn_sites(
                instance, plan._replace(sites=tried), max(count, len(tried) // 4), rng
            )
        else:
            added = sample_sites(instance, plan.paid, count, rng)
        if not len(added):
            raise _beyond_reach(bracket, plan.paid)
        plan, tried = instance.evaluate(np.append(plan.sites, added)), np.append(tried, added)
    return plan


def _enough_room(bracket: Bracket, instance: Capacitated, rng: np.random.Generator) -> Plan:
    check_minimums(instance)
    if not bracket.may_miss:
        check_room(instance, "or lower the target (--target)")
    record, problem = covering_plan(instance, bracket.may_miss, rng), bracket.problem
    if record.plan.cost <= bracket.may_miss:
        return record.plan
    if record.bound <= bracket.may_miss:
        raise too_close()
    assert isinstance(problem.objective, Fewest)
    raise UnreachableDemandError(
        f"No plan can {problem.objective.aim(printable(problem.unit or ''))} and keep the limits "
        f"on loads. One covers {percent_short(1 - record.plan.cost / problem.total_demand)}. "
        "Lower the target (--target), add candidates, or ease the limits."
    )


def _beyond_reach(bracket: Bracket, missed: Floats) -> UnreachableDemandError:
    problem, instance = bracket.problem, bracket.instance
    assert isinstance(problem.objective, Fewest)
    most = percent_short(1 - missed.sum() / problem.total_demand)
    who = ""
    if problem.curve.decay == Decay.STEP and not problem.objective.shares:
        who = f" No candidate is that near {named_clients(instance, np.flatnonzero(missed))}."
    return UnreachableDemandError(
        f"No plan can {problem.objective.aim(printable(problem.unit or ''))}. With every candidate "
        f"open, the most is {most}.{who} Lower the target (--target), or add candidates."
    )


def _reach_target(run: Run, bracket: Bracket) -> None:
    """For a network in pieces, or a matrix with gaps: any plan whose worst trip is finite."""
    far, instance = longest(run.problem), bracket.instance
    if not _reaches(run, bracket, far):
        covering = instance.posed(run.problem.at_most(far))
        record = Record(
            covering, seed_plan(covering, covering.evaluate(bracket.plan.sites), run.rng), 0.001
        )
        until_earned(record, islice(default_method(record, run.rng), 200))
        demand = run.problem.total_demand
        found, most = (
            percent_short(1 - record.plan.cost / demand),
            percent(1 - record.bound / demand),
        )
        raise UnreachableDemandError(
            f"No {run.problem.allowance.plans()} reaches the target at any distance, as not every "
            f"site can reach every client. One reaches {found} of the demand, and none more than "
            f"{most}. Lower the target (--target), or allow more sites.{stub_advice(run.problem)}"
        )
