"""How good the sites are that somebody already has."""

import math
from collections.abc import Iterable

import numpy as np

from hubsite.engine.costs.instance import Instance, Plan
from hubsite.engine.objectives import method_for
from hubsite.engine.record import Record, Watcher
from hubsite.engine.run import run_method
from hubsite.engine.search.cover import named_clients
from hubsite.engine.supervisor import despite_ctrl_c
from hubsite.errors import UnreachableDemandError
from hubsite.model.given_sites import start_from
from hubsite.model.options import Options
from hubsite.model.plan import EvaluationData, ResultData, Start
from hubsite.model.problem import ProblemData
from hubsite.network.ids import Id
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
        instance = Instance(problem, workers)
        chosen = start_from(problem, sites).sites
        useful = instance.evaluate(chosen)
        if useful.cost == math.inf:
            missed = named_clients(instance, np.flatnonzero(useful.paid == math.inf))
            raise UnreachableDemandError(
                f"These sites cannot reach {missed}. Add sites, remove that demand, or set a "
                "cutoff (--cutoff) to let clients go unserved."
            )
        start = Start(useful.sites, cost=useful.cost)
        method = method_for(problem.objective)
        best = run_method(method, problem, options, started, watcher, start=start, client=client)
        # A site that serves nobody is still open, and paid for.
        idle = float(instance.opening[np.setdiff1d(chosen, useful.sites)].sum())

        def given() -> ResultData:
            record = Record(instance, Plan(chosen, useful.paid, useful.cost + idle), options.eps)
            record.take_bounds(best.as_start())
            return record.settled().result(best.status, options, started)

        return EvaluationData(despite_ctrl_c(given), best)
