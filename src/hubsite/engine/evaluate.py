"""How good the sites are that somebody already has."""

import math
from collections.abc import Iterable

import numpy as np

from hubsite.engine.bracket import Bracket
from hubsite.engine.costs.instance import Plan
from hubsite.engine.objectives import method_for
from hubsite.engine.objectives.thresholds import bracket_of
from hubsite.engine.record import Record, Watcher
from hubsite.engine.run import run_method
from hubsite.engine.search.cover import named_clients
from hubsite.engine.service import instance_of
from hubsite.engine.supervisor import despite_ctrl_c
from hubsite.errors import UnreachableDemandError
from hubsite.model.given_sites import start_from
from hubsite.model.objectives import Threshold
from hubsite.model.options import Options
from hubsite.model.plan import EvaluationData, ResultData, Start
from hubsite.model.problem import ProblemData
from hubsite.model.words import percent_down
from hubsite.network.ids import Id
from hubsite.runtime.arrays import Ints
from hubsite.runtime.workers import Workers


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
        chosen = start_from(problem, sites).sites
        judge = _by_bracket if isinstance(problem.objective, Threshold) else _by_record
        ledger, start = judge(problem, chosen, options.eps, workers)
        method = method_for(problem.objective)
        best = run_method(method, problem, options, started, watcher, start=start, client=client)

        def given() -> ResultData:
            ledger.take_bounds(best.as_start())
            return ledger.settled().result(best.status, options, started)

        return EvaluationData(despite_ctrl_c(given), best)


def _by_record(
    problem: ProblemData, chosen: Ints, eps: float, workers: Workers
) -> tuple[Record, Start]:
    instance = instance_of(problem, workers)
    useful = instance.evaluate(chosen)
    if useful.cost == math.inf:
        missed = named_clients(instance, np.flatnonzero(useful.paid == math.inf))
        way_out = "set a cutoff (--cutoff) to let clients go unserved"
        if problem.curve.hard:
            way_out = "allow longer trips (--max-trip)"
        raise UnreachableDemandError(
            f"These sites cannot reach {missed}. Add sites, remove that demand, or {way_out}."
        )
    # A site that serves nobody is still open, and paid for.
    idle = float(instance.opening[np.setdiff1d(chosen, useful.sites)].sum())
    record = Record(instance, Plan(chosen, useful.paid, useful.cost + idle), eps)
    return record, Start(useful.sites, cost=useful.cost)


def _by_bracket(
    problem: ProblemData, chosen: Ints, eps: float, workers: Workers
) -> tuple[Bracket, Start]:
    bracket = bracket_of(problem, workers, eps)
    bracket.offer_sites(chosen)
    if bracket.plan.cost == math.inf:
        paid, demand = bracket.judged(chosen).paid, bracket.instance.tariff.demand
        missed = demand[paid == math.inf].sum() if bracket.by_distance else paid.sum()
        raise UnreachableDemandError(
            f"These sites reach {percent_down(min(1 - missed / demand.sum(), 0.999))} of the "
            "demand, which is short of the target. Add sites, lower the target (--target), or "
            "evaluate them with --objective coverage."
        )
    return bracket, Start(chosen, cost=bracket.plan.cost)
