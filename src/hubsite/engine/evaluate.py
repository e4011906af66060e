"""How good the sites are that somebody already has."""

import math
from collections.abc import Iterable

import numpy as np

from hubsite.engine.bracket import Bracket
from hubsite.engine.capacity.first_plan import best_assignment
from hubsite.engine.capacity.instance import Capacitated
from hubsite.engine.costs.instance import Instance, Plan
from hubsite.engine.objectives import method_for
from hubsite.engine.objectives.thresholds import bracket_of
from hubsite.engine.record import Record, Watcher
from hubsite.engine.run import run_method
from hubsite.engine.search.cover import named_clients, stub_advice
from hubsite.engine.service import instance_of
from hubsite.engine.supervisor import despite_ctrl_c
from hubsite.errors import NoPlanFound, UnreachableDemandError
from hubsite.model.given_sites import given_plan
from hubsite.model.objectives import Threshold
from hubsite.model.options import Options
from hubsite.model.plan import EvaluationData, ResultData, Start
from hubsite.model.problem import ProblemData
from hubsite.model.words import percent_short
from hubsite.network.ids import Id
from hubsite.runtime.arrays import Ints
from hubsite.runtime.clock import clock
from hubsite.runtime.workers import OutOfTime, Workers

_LEAST_SECONDS = 30.0  # for sharing out the clients among sites that can fill up


def run_evaluation(
    problem: ProblemData,
    sites: Iterable[Id],
    options: Options,
    started: float,
    watcher: Watcher | None = None,
    client: object = None,
) -> EvaluationData:
    """`evaluate`, for a problem that is already the `problem_around` the sites."""
    with Workers(1) as workers:
        chosen = given_plan(problem, sites)
        judge = _by_bracket if isinstance(problem.objective, Threshold) else _by_record
        ledger, start = judge(problem, chosen, options, workers)
        method = method_for(problem)
        best = run_method(method, problem, options, started, watcher, start=start, client=client)

        def given() -> ResultData:
            ledger.take_bounds(best.as_start())
            if isinstance(ledger, Record):  # `settled` would add those of today's that fit in
                ledger.settle()
            return ledger.result(best.status, options, started)

        return EvaluationData(despite_ctrl_c(given), best)


def _by_record(
    problem: ProblemData, chosen: Ints, options: Options, workers: Workers
) -> tuple[Record, Start]:
    instance = instance_of(problem, workers)
    useful = _judged(instance, chosen, options)
    if useful.cost == math.inf:
        missed = named_clients(instance, np.flatnonzero(useful.paid == math.inf))
        way_out = "set a cutoff (--cutoff) to let clients go unserved"
        if problem.curve.hard:
            way_out = "allow longer trips (--max-trip)"
        raise UnreachableDemandError(
            f"These sites cannot reach {missed}. Add sites, remove that demand, or {way_out}."
            f"{stub_advice(problem)}"
        )
    # A site that serves nobody is still open, and paid for.
    idle = float(instance.opening[np.setdiff1d(chosen, useful.sites)].sum())
    record = Record(instance, useful._replace(sites=chosen, cost=useful.cost + idle), options.eps)
    return record, useful.as_start()


def _by_bracket(
    problem: ProblemData, chosen: Ints, options: Options, workers: Workers
) -> tuple[Bracket, Start]:
    bracket = bracket_of(problem, workers, options.eps)
    useful = _judged(bracket.instance, chosen, options) if problem.capacities else None
    bracket.plan = bracket.judged(chosen) if useful is None else bracket.counted(useful, chosen)
    if bracket.plan.cost == math.inf:
        paid, demand = bracket.plan.paid, bracket.instance.tariff.demand
        missed = demand[paid == math.inf].sum() if bracket.by_distance else paid.sum()
        whole = problem.capacities is not None and not problem.capacities.split
        raise (NoPlanFound if whole else UnreachableDemandError)(
            f"{'In the best assignment found, these' if whole else 'These'} sites reach "
            f"{percent_short(1 - missed / demand.sum())} of the "
            "demand, which is short of the target. Add sites, lower the target (--target), or "
            f"evaluate them with --objective coverage.{stub_advice(problem)}"
        )
    return bracket, bracket.plan.as_start()


def _judged(instance: Instance, chosen: Ints, options: Options) -> Plan:
    if not isinstance(instance, Capacitated):
        return instance.evaluate(chosen)
    now, seconds = clock(), options.time_limit or math.inf
    instance.workers.deadline = now + max(seconds / 2, _LEAST_SECONDS)
    try:
        rng = np.random.default_rng(options.seed)
        return best_assignment(instance, chosen, rng, now + seconds / 4)
    except UnreachableDemandError as error:
        raise UnreachableDemandError(f"With just these sites: {error}") from None
    except OutOfTime:
        raise NoPlanFound(
            "The time limit passed before the clients were shared out among these sites within "
            "the limits on loads. Allow more time, or add sites."
        ) from None
    finally:
        instance.workers.deadline = math.inf
