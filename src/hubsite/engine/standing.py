"""What is needed to set plans side by side: today's sites as a plan, and everybody's trip."""

import contextlib
import math
from dataclasses import replace

import numpy as np

from hubsite.engine.allocated import allocated_service
from hubsite.engine.costs.instance import source_of
from hubsite.engine.service import service_of
from hubsite.errors import InputError
from hubsite.model.allowance import Allowance
from hubsite.model.objectives import Fewest, Worst
from hubsite.model.plan import ResultData, Service
from hubsite.model.problem import ProblemData
from hubsite.runtime.arrays import Floats, Ints
from hubsite.runtime.clock import clock
from hubsite.runtime.workers import OutOfTime, Workers

_SECONDS = 5.0  # for sharing out the clients among today's sites


def nearest_trips(problem: ProblemData, sites: Ints) -> Floats:
    with Workers(1) as workers:
        return source_of(problem, np.arange(len(problem.clients)), workers).nearest(sites)[0]


def every_trip(result: ResultData) -> Floats:
    """By client. What the plan leaves unserved travels to the nearest site, however far that is.

    So a plan cannot seem to shorten trips by dropping the longest. A split client has its mean.
    """
    problem, service = result.problem, result.service
    if service.allocation is None or service.nearest is None:
        if problem.lost or (service.site >= 0).all():
            return service.distance
        return nearest_trips(problem, result.positions)
    plan, left = service.allocation, service.allocation.unserved(len(problem.clients))
    taken = np.bincount(plan.client, plan.share * plan.distance, len(left))
    return np.asarray(taken + left * np.where(left > 0, service.nearest, 0))


def todays_plan(result: ResultData) -> ResultData | None:
    """With no bound. Its cost is inf if today's sites do not do what is asked.

    If they are not found to keep the limits on loads, its problem has none: all go to the nearest.
    """
    problem = result.problem
    if problem.allowance.today is None or problem.lost:
        return None
    sites = problem.allowance.existing
    problem = replace(problem, allowance=Allowance(len(sites), sites[:0]))
    if isinstance(problem.objective, Fewest):
        problem = replace(problem, objective=problem.objective.measure)
    service, cost = None, math.inf
    if problem.capacities is not None:  # a second search would show gains where nothing changes
        same = problem.candidates.take(sites) == result.sites
        service = result.service if same else _within_limits(problem, sites)
    if service is None:
        problem = replace(problem, capacities=None, row_load=None)
        if isinstance(problem.objective, Worst):
            cost = problem.objective.radius(nearest_trips(problem, sites), problem.demand)
        service = service_of(problem, sites, cost, np.zeros(len(problem.clients)))
    return ResultData(
        sites=problem.candidates.take(sites),
        cost=cost if isinstance(problem.objective, Worst) else float(service.cost.sum()),
        lower_bound=0.0,
        dual_bound=0.0,
        status="unproven",
        eps=result.eps,
        seconds=0.0,
        proof="prices",
        problem=problem,
        service=service,
        options=result.options,
        history=np.empty((0, 3)),
    )


def _within_limits(problem: ProblemData, sites: Ints) -> Service | None:
    from hubsite.engine.capacity.first_plan import best_assignment  # slow to import
    from hubsite.engine.capacity.instance import Capacitated

    with Workers(1) as workers, contextlib.suppress(InputError, OutOfTime):
        instance, now = Capacitated(problem, workers), clock()
        workers.deadline = now + 6 * _SECONDS
        plan = best_assignment(instance, sites, np.random.default_rng(0), now + _SECONDS)
        if plan.sharing is not None and plan.cost < math.inf:
            prices = np.zeros(len(problem.clients))
            return allocated_service(problem, sites, plan.sharing.allocation, prices)
    return None
