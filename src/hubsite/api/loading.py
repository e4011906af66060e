"""A saved plan as a `Result` again."""

import contextlib
import math
import os
import warnings
from dataclasses import replace
from types import NoneType
from typing import get_args

import numpy as np

from hubsite.api.saved_problem import (
    copied_problem,
    find_inputs,
    holds_copy,
    read_again,
    read_differently,
)
from hubsite.check.bounds import by_rounding, check_derivation, check_prices, earned
from hubsite.check.claims import check_conclusions, check_plan
from hubsite.engine.allocated import allocated_service
from hubsite.engine.service import service_of
from hubsite.errors import InputError
from hubsite.model.plan import ResultData, Service, Status
from hubsite.model.problem import ProblemData
from hubsite.model.proof import Claim
from hubsite.model.tables import PROGRESS_COLUMNS
from hubsite.runtime.arrays import Floats, Ints
from hubsite.store.lost_problem import from_tables
from hubsite.store.plan_writer import PROGRESS
from hubsite.store.saved_alternatives import subfolders
from hubsite.store.saved_fields import Fields
from hubsite.store.saved_plan import SavedPlan, folder_path, open_plan, saved_fingerprint
from hubsite.store.saved_steps import saved_steps
from hubsite.store.saved_tables import check_values, with_tables

_SMALL = 25_000_000  # pairs of a client and a candidate


def load_result(folder: str | os.PathLike[str]) -> tuple[ResultData, ProblemData | None]:
    """The result, and the problem that can be solved again, if there is one."""
    plan, faults = open_plan(folder_path(folder)), list[str]()
    if not holds_copy(plan):
        result, problem = _by_inputs(plan)
        return _with_alternatives(plan, result), problem
    problem = copied_problem(plan, faults)
    if problem is None or (found := _checked(plan, problem, faults, plan.is_intact)) is None:
        raise _refusal(plan, faults)
    return _with_alternatives(plan, found), problem


def _with_alternatives(plan: SavedPlan, result: ResultData) -> ResultData:
    """The plan does not depend on them, so one that is gone or has changed is only left out."""
    if "alternatives" not in plan.result.values:
        return result
    rows, search = plan.result.sections("alternatives"), plan.result.section("alternatives_search")
    others = []
    for row, folder in zip(rows, subfolders(plan.folder, len(rows)), strict=True):
        try:
            other = _alternative(open_plan(folder), plan, row, result.problem)
        except InputError as error:
            warnings.warn(f"The alternative in {folder} is left out. {error}", stacklevel=4)
        else:
            others.append(replace(other, differing=row.take("sites_that_differ", int)))
    sought, stopped = (
        search.take("asked_for", int),
        search.one_of("stopped", (*get_args(Status), None)),
    )
    return replace(result, alternatives=tuple(others), sought=sought, shortfall=stopped)


def _alternative(plan: SavedPlan, main: SavedPlan, row: Fields, problem: ProblemData) -> ResultData:
    listed = all(plan.result.values.get(key) == row.values.get(key) for key in ("sites", "value"))
    if not listed or saved_fingerprint(plan.result) != saved_fingerprint(main.result):
        raise InputError("It is not the one that was saved with this plan.")
    if problem.lost:
        return _as_saved(plan, problem.lost)
    if (result := _checked(plan, problem, faults := list[str](), plan.is_intact)) is None:
        raise _refusal(plan, faults)
    return result


def _by_inputs(plan: SavedPlan) -> tuple[ResultData, ProblemData | None]:
    inputs, faults = find_inputs(plan), list[str]()
    if inputs.changed:
        raise _refusal(plan, inputs.changed)
    problem, why = (None, inputs.missing[0]) if inputs.missing else read_again(plan, inputs)
    if problem is not None and why is None:
        same = saved_fingerprint(plan.result) is not None  # else only the claims can tell
        if (result := _checked(plan, problem, faults, same and plan.is_intact)) is not None:
            return result, problem
        why = None if same else read_differently(plan)
    if why is None or plan.is_edited:
        raise _refusal(plan, faults or [str(why)])
    result = _as_saved(plan, why)
    warnings.warn(
        f"The plan in {plan.folder} is opened as it was saved, and is not checked. {why}",
        stacklevel=4,
    )
    return result, problem


def _checked(
    plan: SavedPlan, problem: ProblemData, faults: list[str], vouched: bool
) -> ResultData | None:
    """The proof of a large problem takes long, so it is replayed only if not `vouched` for."""
    claim = checked_claim(plan, problem, plan.claim(), faults)
    check_conclusions(problem, claim, faults)
    check_values(plan, problem, claim, faults)
    vouched = vouched and len(problem.clients) * len(problem.opening) > _SMALL
    if not faults and not vouched:
        check_prices(problem, claim, faults, lambda share: None)
    if not faults and not (vouched and claim.derivation):
        check_derivation(problem, claim, faults, lambda share: None)
    if faults:
        return None
    sites = np.sort(problem.candidates.positions(claim.sites, "sites"))
    claim = claim._replace(sites=problem.candidates.take(sites))
    return _result(plan, problem, claim, _service(problem, claim, sites))


def _as_saved(plan: SavedPlan, why: str) -> ResultData:
    (problem, service), faults = from_tables(plan, why), list[str]()
    claim = with_tables(plan, problem, plan.claim(), faults)
    gap = problem.gap(claim.cost, claim.lower_bound)
    if problem.capacities and gap and claim.gap and math.isclose(gap, claim.gap, abs_tol=1e-12):
        claim = claim._replace(gap=gap)  # shares give back the total demand only within rounding
    # Whether all costs were whole is no longer known.
    check_conclusions(problem, claim._replace(proof="branching"), faults)
    if faults:
        raise _refusal(plan, faults)
    return _result(plan, problem, claim, service._replace(price=price_array(problem, claim)))


def _result(plan: SavedPlan, problem: ProblemData, claim: Claim, service: Service) -> ResultData:
    seconds, options = _amount(plan, "seconds"), plan.options()
    return ResultData(
        sites=list(claim.sites),
        cost=claim.cost,
        lower_bound=_amount(plan, "lower_bound"),
        dual_bound=_amount(plan, "dual_bound"),
        status=plan.result.take("status", str),
        eps=options.eps,
        seconds=seconds,
        scheme_cost=plan.result.take("scheme_cost", float, NoneType),
        scheme_steps=saved_steps(plan.result),
        plan_from=plan.result.one_of("plan_from", ("scheme", "local_search", None)),
        proof=plan.result.take("proof", str),
        derivation=claim.derivation,
        replayable=_replayable(problem, claim),
        problem=problem,
        service=service,
        options=options,
        history=_history(plan, [seconds, claim.cost, claim.lower_bound]),
    )


def _replayable(problem: ProblemData, claim: Claim) -> float | None:
    if claim.replayable is None:
        return None
    bound = claim.replayable
    if not problem.lost:
        bound = max(bound, by_rounding(problem, claim.dual_bound))
        unearned = earned(problem, claim.cost, claim.lower_bound, claim.eps) != "optimal"
        if claim.status == "optimal" and unearned:
            return min(bound, claim.lower_bound)
    return bound if bound < claim.lower_bound else None


def _refusal(plan: SavedPlan, faults: list[str]) -> InputError:
    return InputError(
        f"Cannot load the plan in {plan.folder}. {' '.join(faults)} Restore what has changed, "
        "or solve again."
    )


def checked_claim(plan: SavedPlan, problem: ProblemData, claim: Claim, faults: list[str]) -> Claim:
    """The claim with its tables. With no `faults`, its sites are allowed and cost what it says."""
    claim = with_tables(plan, problem, claim, faults)
    check_plan(problem, claim, faults)
    if not (np.abs(price_array(problem, claim)) < np.inf).all():
        faults.append("The certificate lacks a finite price for some client.")
    return claim


def price_array(problem: ProblemData, claim: Claim) -> Floats:
    """By client of the problem, and NaN where one is missing."""
    prices, paying = np.zeros(len(problem.clients)), np.flatnonzero(problem.demand > 0)
    prices[paying] = [claim.prices.get(name, math.nan) for name in problem.clients.take(paying)]
    return prices


def _amount(plan: SavedPlan, key: str) -> float:
    if not 0 <= (value := plan.result.take(key, float)) < math.inf:
        raise plan.result.invalid(key)
    return float(value)


def _service(problem: ProblemData, claim: Claim, sites: Ints) -> Service:
    if claim.shares is not None:
        allocation = claim.shares.allocation(problem)
        return allocated_service(problem, sites, allocation, price_array(problem, claim))
    service = service_of(problem, sites, claim.cost, price_array(problem, claim))
    site = service.site
    if claim.assignment is not None:  # of two sites equally near, the one that was saved
        named = list(set(claim.assignment.values()) - {None})
        position = dict(zip(named, problem.candidates.find_all(named).tolist(), strict=True))
        saved = map(claim.assignment.get, problem.clients.values)
        chosen = np.array([position.get(name, -1) for name in saved], np.int64)
        site = np.where(chosen < 0, site, chosen)
    return service._replace(site=site)


def _history(plan: SavedPlan, end: list[float]) -> Floats:
    """Only the end is known of a plan with no such table. Nothing rests on it."""
    with contextlib.suppress(ValueError):
        history = np.array(plan.columns(PROGRESS, *PROGRESS_COLUMNS), np.float64).T
        if len(history) and np.isfinite(history).all():
            return history
    return np.array([end])
