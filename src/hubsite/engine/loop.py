"""The default method, from top to bottom. docs/method.md explains each step."""

import math
import time
from collections.abc import Collection, Iterable
from typing import Any, Literal

import numpy as np

from hubsite.api.result import Result, Start
from hubsite.engine.bound.certificate import Certificate
from hubsite.engine.bound.first_bound import zone_certificate
from hubsite.engine.bound.pricing import Pass
from hubsite.engine.bound.scouting import Scout
from hubsite.engine.bound.working_set import WorkingSet
from hubsite.engine.costs.instance import Instance, Plan
from hubsite.engine.early_pass import StandBy
from hubsite.engine.exact.bound_steps import BoundSteps
from hubsite.engine.exact.plan_steps import PlanSteps
from hubsite.engine.exact.schedule import Contender, Steps, share_work
from hubsite.engine.record import Record, Watcher
from hubsite.engine.search.cover import covering_sites
from hubsite.engine.search.rounding import rounded_plan
from hubsite.engine.search.seeding import first_candidates, first_plan, seed_plan
from hubsite.engine.supervisor import Keeper, Minutes, supervise, workers_for
from hubsite.errors import InputError
from hubsite.highway.metric import Metric
from hubsite.model.checks import id_list
from hubsite.model.options import Options, SchemeOptions
from hubsite.model.posing import Problem, check_problem
from hubsite.network.ids import Id
from hubsite.ptas.scheme import local_optimum, metric_in_scope, scheme_plans

# Prices rest when this many rounds have together closed less than this share of the gap.
_PATIENCE, _LEAST_PROGRESS = 8, 0.02
_ROUND_ENDED = 0


def solve(
    problem: Problem,
    *,
    eps: float = 0.01,
    time_limit: float | None = None,
    seed: int = 0,
    threads: int | None = None,
    method: Literal["auto", "ptas"] = "auto",
    scheme: SchemeOptions | None = None,
    memory_limit: int | str | None = None,
    start: Iterable[Id] | Result | None = None,
    client: Any = None,
) -> Result:
    """Find a plan, and prove that it costs at most (1 + eps) times the optimum.

    Args:
        problem: What to solve.
        eps: The gap to prove; 0.01 is 1%.
        time_limit: Seconds after which the best plan and bound so far are returned.
        seed: The same problem and seed give the same plan on any number of threads, unless the
            run is cut short or memory is scarce.
        threads: How many to use. The default is one for each core.
        method: ``"auto"`` for the default method, or ``"ptas"`` for the approximation scheme of
            Feldmann and Saulpic, which takes only small networks. See docs/paper.md.
        scheme: The constants of that scheme.
        memory_limit: The most memory that the whole process may hold, in bytes or as text such
            as ``"4GB"``. The default adds 80% of what is free to what it holds now.
        start: The ids of a plan to begin with, or an earlier result. The answer costs no more.
        client: A Dask ``distributed.Client``, whose workers share the work. The plan is the same.

    Returns:
        The plan and its proof; `Result.status` says whether `eps` was reached. Ctrl-C also
        returns the best plan so far, with the status ``"interrupted"``.

    Raises:
        InputError: An argument cannot be used.
        UnreachableDemandError: No allowed plan reaches all the demand.

    >>> from hubsite import Network, Problem
    >>> road = Network.from_edges([("a", "b", 1), ("b", "c", 2), ("c", "d", 9)])
    >>> result = solve(Problem(road, k=2))
    >>> result.sites, result.cost, result.status
    (['b', 'd'], 3.0, 'optimal')
    """
    check_problem(problem)
    options = Options.checked(eps, time_limit, seed, threads, method, scheme, memory_limit)
    if isinstance(start, Result):
        given: Start | None = start_from(problem, start.sites)._replace(cost=start.cost)
    else:
        given = None if start is None else start_from(problem, start)
    return run(problem, options, time.perf_counter(), start=given, client=client)


def start_from(problem: Problem, sites: Iterable[Id]) -> Start:
    """A user's plan. Required sites are added to it."""
    listed = problem._candidates.positions(id_list("start", sites), "start", "the candidates")
    chosen = np.setdiff1d(listed, problem._required)
    if problem.k is not None and (count := len(chosen) + len(problem._required)) > problem.k:
        raise InputError(
            f"The plan to start from has {count:,} sites, required ones included, but k is "
            f"{problem.k:,}. Raise k, or start from fewer sites."
        )
    return Start(chosen)


def run(
    problem: Problem,
    options: Options,
    started: float,
    watcher: Watcher | None = None,
    without: Collection[str] = (),
    *,
    start: Start | None = None,
    keeper: Keeper | None = None,
    client: Any = None,
) -> Result:
    """`solve`, for a caller whose clock started earlier, or who shows or saves progress.

    `without` names steps to leave out, for tests and measurements.
    """
    deadline = math.inf if options.time_limit is None else started + options.time_limit
    rng = np.random.default_rng(options.seed)
    minutes = Minutes(options, started, keeper)

    def work() -> None:
        metric = metric_in_scope(problem, options.eps) if options.scheme else None
        instance = Instance(problem, pool)
        large = instance.wants_hubs and metric is None
        plan, complete = first_plan(instance, start, rng, deadline, hurried=large)
        record = Record(instance, plan, options.eps, watcher)
        if start is not None:
            record.take_up(start)
        minutes.follow(record)
        if not complete and not (start and record.earned()):
            record.offer_plan(seed_plan(instance, plan, rng, hurried=large))
        pool.deadline, pool.guarding = deadline, True  # now that there is a plan to return
        if large and not record.earned():
            record = minutes.follow(_with_hubs(record))
        if metric is None or options.scheme is None:
            until_earned(record, default_method(record, rng, without))
        else:
            _run_scheme(record, metric, options.scheme, rng)

    with workers_for(options, client) as pool:
        return minutes.result(supervise(work, pool, minutes.checkpoint))


def _with_hubs(record: Record) -> Record:
    """The same record on an instance that searches through the network's hubs."""
    plain, workers = record.instance, record.instance.workers
    workers.check_limits()
    record.keep_in_reserve(zone_certificate(plain, record.plan))
    return record.moved_to(Instance(plain.problem, workers, sites=len(record.plan.sites) + 1))


def until_earned(record: Record, steps: Steps) -> None:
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
    working = working or first_working_set(record, rng)
    rounds, spent, count = _price_rounds(record, working, rng), 0, 0
    for work in rounds:
        spent += work
        yield work
        if work == _ROUND_ENDED:
            linear_bound = working.relaxation.estimate + record.instance.fixed_cost
            count += 1
            if abs(linear_bound - record.bound) < 0.25 * record.gap or count == _PATIENCE:
                break

    plans = PlanSteps(record, working, rng, mixing="recombination" not in without)
    bounds = BoundSteps(record, working, rng)
    # The bound steps start late: a better plan and better prices make their tables smaller.
    fractional = float(working.relaxation.y[working.relaxation.y < 0.95].sum())
    contenders = {
        "prices": Contender(rounds, weight=0.3),
        "rounding": Contender(plans.from_openings(), weight=0.25),
        "annealing": Contender(plans.from_annealing(), weight=0.25),
        "parts": Contender(bounds.parts(plans.suggestions), weight=1, idle=spent),
        "program": Contender(bounds.program(), weight=0.25, idle=spent),
        "branching": Contender(
            bounds.branching(), weight=20 / max(fractional, 10), idle=spent / 2, last=True
        ),
    }
    running = [contender for name, contender in contenders.items() if name not in without]
    yield from share_work(running, lambda: record.gap)


def first_working_set(record: Record, rng: np.random.Generator) -> WorkingSet:
    sample = first_candidates(record.instance, record.plan, rng)
    return WorkingSet(record.instance, record.plan, sample, record.resumed_prices())


def _price_rounds(record: Record, working: WorkingSet, rng: np.random.Generator) -> Steps:
    """Improve the plan and the bound until prices can do no more."""
    instance, scout, stand_by = record.instance, Scout(working, rng), StandBy(record, working)
    gaps: list[float] = []
    while True:
        # Tune prices on the working candidates, no finer than the gap that is left warrants.
        relaxation = working.relaxation
        entries = len(relaxation.table.rows.member) + 1
        relaxation.converge(0.05 * min(record.gap, scout.gap), patience=3 + len(gaps))

        # Their fractional openings show where good sites lie.
        for attempt in range(1 + min(len(gaps) // 2, 2)):
            sites = rounded_plan(relaxation.openings(), rng if attempt else None)
            record.offer_plan(instance.evaluate(working.candidates[sites]))
            yield 25 * entries

        # On a large network, better candidates are first sought cheaply.
        if (gains := scout.look(record.plan.cost, record.eps)) is not None:
            stand_by.prove_if_due(scout.gap)
            yield relaxation.work + 20 * entries
            stand_by.begin_round()
            working.renew(record.plan, working.newcomers(gains))
            continue

        # Only a pass over all candidates turns the prices into a bound on every plan.
        pricing = Pass(instance, working.districts, working.prices, relaxation.threshold())
        for _ in pricing.clear(record.gap):
            record.offer_certificate(pricing.certificate())
        yield relaxation.work + 5 * entries * len(instance.opening) // len(working.candidates)
        pricing.repair()
        record.offer_certificate(pricing.certificate())
        yield _ROUND_ENDED

        gaps.append(record.plan.cost - record.certificate.bound)
        if len(gaps) > _PATIENCE and gaps[-1] >= (1 - _LEAST_PROGRESS) * gaps[-1 - _PATIENCE]:
            return
        stand_by.begin_round()
        scout.after_pass(gaps, record.certificate.bound)
        working.renew(record.plan, working.newcomers(pricing.found))


def _by_prices(record: Record, rng: np.random.Generator) -> Steps:
    yield from _price_rounds(record, first_working_set(record, rng), rng)


def _run_scheme(
    record: Record, metric: Metric, options: SchemeOptions, rng: np.random.Generator
) -> None:
    """The paper's scheme gives the plan. Prices prove its gap, and their own plans are not used."""
    instance = record.instance

    def guide(rounded: Instance) -> tuple[Plan, Certificate]:
        cover = rounded.evaluate(covering_sites(rounded, instance.workers.deadline))
        aside = Record(rounded, seed_plan(rounded, cover, rng), eps=1e-7)
        until_earned(aside, _by_prices(aside, rng))
        return aside.plan, aside.certificate

    instance.workers.check_limits()
    record.offer_plan(local_optimum(instance, record.plan))
    for plan in scheme_plans(instance, metric, record.plan, record.eps, options, rng, guide):
        record.offer_scheme_plan(plan)
    # The scheme's plan is usually far better than eps, and a closer bound is cheap beside it.
    aside = Record(instance, record.plan, record.eps / 100)
    try:
        until_earned(aside, _by_prices(aside, rng))
    finally:
        record.offer_certificate(aside.certificate)
