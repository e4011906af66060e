"""A saved plan as a `Result` again."""

import contextlib
import math
import os
from types import NoneType

import numpy as np

from hubsite.api.auditing import problem_of, with_tables
from hubsite.api.result import Result, Service
from hubsite.check.claims import Claim, check_conclusions, check_plan, check_prices
from hubsite.engine.costs.instance import source_of
from hubsite.errors import InputError
from hubsite.model.posing import Problem
from hubsite.runtime.arrays import Floats, Ints
from hubsite.runtime.workers import Workers
from hubsite.store.plan_writer import PROGRESS, PROGRESS_COLUMNS
from hubsite.store.saved_plan import SavedPlan, folder_path, open_plan


def load_result(folder: str | os.PathLike[str]) -> Result:
    """The cost and the assignment are always checked.

    The prices take far longer, so they are replayed only if the plan is not known to be intact.
    """
    plan = open_plan(folder_path(folder))
    claim, options, faults = plan.claim(), plan.options(), list[str]()
    if (problem := problem_of(plan, faults)) is not None:
        claim = checked_claim(plan, problem, claim, faults)
        check_conclusions(problem, claim, faults)
        if not faults and not plan.is_intact:
            check_prices(problem, claim, faults, lambda share: None)
    if faults or problem is None:
        raise InputError(
            f"Cannot load the plan in {plan.folder}. {' '.join(faults)} Restore what has changed, "
            "or solve again."
        )
    sites = np.sort(problem._candidates.positions(claim.sites, "sites"))
    seconds = _amount(plan, "seconds")
    return Result(
        problem._candidates.take(sites),
        claim.cost,
        _amount(plan, "lower_bound"),
        _amount(plan, "dual_bound"),
        plan.result.take("status", str),
        options.eps,
        seconds,
        plan.result.take("scheme_cost", float, NoneType),
        plan.result.one_of("plan_from", ("scheme", "local_search", None)),
        _proof=plan.result.take("proof", str),
        _problem=problem,
        _service=_service(problem, claim, sites),
        _options=options,
        _history=_history(plan, [seconds, claim.cost, claim.lower_bound]),
    )


def checked_claim(plan: SavedPlan, problem: Problem, claim: Claim, faults: list[str]) -> Claim:
    """The claim with its tables. With no `faults`, its sites are allowed and cost what it says."""
    claim = with_tables(plan, problem, claim, faults)
    check_plan(problem, claim, faults)
    if not (np.abs(price_array(problem, claim)) < np.inf).all():
        faults.append("The certificate lacks a finite price for some client.")
    return claim


def price_array(problem: Problem, claim: Claim) -> Floats:
    """By client of the problem, and NaN where one is missing."""
    prices, paying = np.zeros(len(problem._clients)), np.flatnonzero(problem._demand > 0)
    prices[paying] = [claim.prices.get(name, math.nan) for name in problem._clients.take(paying)]
    return prices


def _amount(plan: SavedPlan, key: str) -> float:
    if not 0 <= (value := plan.result.take(key, float)) < math.inf:
        raise plan.result.invalid(key)
    return float(value)


def _service(problem: Problem, claim: Claim, sites: Ints) -> Service:
    with Workers(1) as workers:
        source = source_of(problem, np.arange(len(problem._clients)), workers)
        distance, site = source.nearest(sites)
    trips = np.minimum(distance, np.inf if problem._cutoff is None else problem._cutoff)
    cost = source.tariff.costs(np.where(problem._demand > 0, trips, 0))
    site[distance > trips] = -1
    distance[site < 0] = np.inf
    if claim.assignment is not None:  # of two sites equally near, the one that was saved
        names = problem._candidates.find_all(claim.sites)
        position = dict(zip(claim.sites, names.tolist(), strict=True))
        saved = map(claim.assignment.get, problem._clients.values)
        chosen = np.array([position.get(name, -1) for name in saved], np.int64)
        site = np.where(chosen < 0, site, chosen)
    return Service(site, distance, cost, price_array(problem, claim))


def _history(plan: SavedPlan, end: list[float]) -> Floats:
    """Only the end is known of a plan with no such table. Nothing rests on it."""
    with contextlib.suppress(ValueError):
        history = np.array(plan.columns(PROGRESS, *PROGRESS_COLUMNS), np.float64).T
        if len(history) and np.isfinite(history).all():
            return history
    return np.array([end])
