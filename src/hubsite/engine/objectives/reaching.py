"""A first plan for travel that serves everybody within the longest trip, or within a budget."""

import contextlib
import math
from dataclasses import replace
from itertools import accumulate, takewhile

import numpy as np

from hubsite.engine.costs.instance import Instance
from hubsite.engine.covering.sample import Sample
from hubsite.engine.loop import until_earned
from hubsite.engine.objectives.probes import cover_probe
from hubsite.engine.objectives.thresholds import bracket_of, closing_steps, enough_sites, longest
from hubsite.engine.run import Run
from hubsite.engine.search.cover import named_clients, stub_advice
from hubsite.errors import UnreachableDemandError, counted
from hubsite.model.allowance import Allowance
from hubsite.model.objectives import Fewest, Worst
from hubsite.model.objectives.base import length
from hubsite.model.plan import Start
from hubsite.model.words import amount, printable
from hubsite.runtime.arrays import Ints
from hubsite.runtime.workers import OutOfTime

_WORK_FOR_ADVICE = 2_000_000_000  # to say what it would take


def reaching_start(run: Run, instance: Instance) -> Start | None:
    """The run's own start, unless that leaves somebody out. Other cases need no search here."""
    problem, start = run.problem, run.start
    special = problem.curve.hard or problem.spending or problem.allowance.today
    if not special or not (instance.ceiling == np.inf).any():
        return start
    known = [] if start is None else [start.sites, *start.rivals]
    guess = instance.room.leading(instance.home[instance.home >= 0][:1])
    if start is not None and instance.evaluate(start.sites).cost < math.inf:
        return start
    if instance.evaluate(guess).cost == math.inf:
        with run.seeking("serves everybody"):
            guess = _covering(run, instance, known[0] if known else guess)
    return Start(guess) if start is None else start._replace(sites=guess, cost=math.inf)


def _covering(run: Run, instance: Instance, hint: Ints) -> Ints:
    problem = run.problem
    limit = problem.objective.curve.reach
    radius = min(limit, longest(problem))
    bracket = bracket_of(replace(problem, objective=Worst()), run.workers, 0.0)
    steps = cover_probe(bracket, Sample(bracket.instance, hint, run.without), run.rng, radius)
    for _ in steps:
        run.workers.check_limits()
        if not bracket.is_open(radius) or bracket.plan.cost <= problem.curve.reach < math.inf:
            break
    plan = bracket.plan.sites
    if bracket.plan.cost < math.inf and instance.evaluate(plan).cost < math.inf:
        return plan
    raise _what_it_takes(run, radius)


def _what_it_takes(run: Run, radius: float) -> UnreachableDemandError:
    problem, budgeted = run.problem, run.problem.allowance.budget is not None
    near = f" within {length(radius, printable(problem.unit or ''))}" * problem.curve.hard
    by_cost, today = budgeted and problem.k is None, problem.allowance.today
    unlimited = Allowance(None, problem.required)
    if today:
        unlimited = Allowance.around(today._replace(add=None, close=0, may_starve=False), None)
    fewest = replace(
        problem,
        objective=Fewest(within=radius),
        allowance=unlimited,
        opening=problem.opening * by_cost,
    )
    bracket = bracket_of(fewest, run.workers, 0.0)
    way_out = "allow longer trips (--max-trip)" if near else "set a cutoff (--cutoff)"
    if len(stranded := np.flatnonzero(bracket.instance.floor)):
        distance = bracket.instance.nearest(np.arange(len(problem.opening)))[0].max()
        least = f" The least that could do is {amount(distance)}." if distance < np.inf else ""
        return UnreachableDemandError(
            f"No candidate can reach {named_clients(bracket.instance, stranded)}{near}.{least} Add "
            f"candidates, or {way_out}.{stub_advice(problem)}"
        )
    bracket.offer_sites(enough_sites(bracket, run.rng).sites)
    spent = accumulate(closing_steps(bracket, run.rng))
    with contextlib.suppress(OutOfTime):
        until_earned(bracket, takewhile(lambda work: work < _WORK_FOR_ADVICE, spent))
    cost, bound = bracket.plan.cost, bracket.bound
    takes = f"a budget of {amount(cost)}" if by_cost else counted(int(cost), "site")
    if today and not by_cost:
        takes = (
            f"{counted(int(cost), 'new site')} beside all of today's"
            if cost
            else "more of today's sites"
        )
    if not bracket.earned():
        takes += f" in the best plan found, and at least {amount(bound)}"
    if budgeted and not by_cost:
        sites = np.append(bracket.plan.sites, problem.required)
        takes += f"; those cost {amount(problem.opening[sites].sum())}"
    return UnreachableDemandError(
        f"No {problem.allowance.plans()} serves all the demand{near}. That takes {takes}. Allow "
        f"that, or {way_out}.{stub_advice(problem)}"
    )
