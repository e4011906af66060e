"""Sites that a user names: a plan to start from, or one to evaluate."""

from collections.abc import Iterable
from dataclasses import replace
from itertools import compress

import numpy as np

from hubsite.errors import InputError
from hubsite.model.allowance import Allowance
from hubsite.model.amounts import id_list
from hubsite.model.candidates import candidates_among
from hubsite.model.loads import widened
from hubsite.model.plan import Start
from hubsite.model.problem import ProblemData
from hubsite.model.site_limits import with_today_settled
from hubsite.model.snapped import common_fee
from hubsite.network.ids import Id, Ids, Located
from hubsite.runtime.arrays import Ints, distinct


def start_from(problem: ProblemData, sites: Iterable[Id]) -> Start:
    """A user's plan. Required sites are added to it."""
    named = id_list("start", sites, len(problem.candidates))
    listed = problem.candidates.positions(named, "start", "the candidates")
    chosen = np.setdiff1d(listed, problem.required)
    plan = np.union1d(chosen, problem.required)
    if (today := problem.allowance.today) and not today.allows(plan):
        new, _, kept = map(len, today.changes(plan))
        raise InputError(
            f"The plan to start from keeps {kept:,} of today's sites and adds {new:,}, which "
            f"no {today.plans()} does. Change --add or --close, or start from other sites."
        )
    if problem.k is not None and (count := len(chosen) + len(problem.required)) > problem.k:
        raise InputError(
            f"The plan to start from has {count:,} sites, required ones included, but k is "
            f"{problem.k:,}. Raise k, or start from fewer sites."
        )
    if not problem.allowance.allows(chosen, problem.opening):
        spent = problem.opening[np.append(chosen, problem.required)].sum()
        raise InputError(
            f"These sites cost {spent:,.15g} to open, required ones included, but the budget is "
            f"{problem.allowance.budget:,.15g}. Raise it, or name fewer sites."
        )
    return Start(chosen)


def _beside(problem: ProblemData) -> Ints:
    """Today's sites, unless some are to close. With minimum loads they are not required."""
    today = problem.allowance.today
    return today.sites if today and not today.close else problem.required[:0]


def given_plan(problem: ProblemData, sites: Iterable[Id]) -> Ints:
    """The sites under evaluation that are not required."""
    return start_from(problem, [*sites, *problem.candidates.take(_beside(problem))]).sites


def problem_around(problem: ProblemData, sites: list[Id]) -> ProblemData:
    """The problem in which the sites, with the required ones, are a plan of exactly k.

    Beside today's sites, they set how many are added and closed. A budget or a target stays the
    limit, and then those numbers change only if they would not allow the plan.
    """
    if not sites and not len(problem.required):
        raise InputError("There are no sites to evaluate. Name at least one.")
    network, known = problem.network, problem.candidates.find_all(sites) >= 0
    if not known.all() and network is not None and problem.candidate_snaps is None:
        fee = common_fee(problem, newcomers := list(compress(sites, ~known)))
        points = network.n_nodes if problem.client_snaps is None else int(problem.client_nodes[0])
        ids = Ids(network.ids[:points])
        nodes = np.append(problem.candidate_nodes, ids.positions(sites, "open"))
        network.check_places(nodes, "open")
        allowance = problem.allowance
        required, existing = map(problem.candidates.take, (allowance.named, allowance.existing))
        listed = Located(distinct(len(ids), nodes))
        wider = candidates_among(ids, listed, required, fee, "the network", existing)
        if today := allowance.today:
            today = today._replace(sites=wider.existing, required=wider.required)
            allowance = Allowance.around(today, allowance.budget)
        else:
            allowance = replace(allowance, required=wider.required)
        problem = replace(
            problem,
            candidates=wider.ids,
            candidate_nodes=wider.nodes,
            opening=wider.opening,
            site_carried=problem.site_carried.take(problem.candidates.find_all(wider.ids.values)),
            capacities=widened(problem.capacities, len(wider.nodes), newcomers),
            allowance=allowance,
        )
    positions = problem.candidates.positions(sites, "open", "the candidates")
    plan = np.union1d(positions, np.append(problem.required, _beside(problem)))
    budget, today = problem.allowance.budget, problem.allowance.today
    limited = budget is not None or not problem.objective.limits_sites
    if today is None:
        return problem if limited else problem.with_k(len(plan))
    if limited and today.allows(plan):
        return problem
    opened, closed, _ = today.changes(plan)
    today = today._replace(add=len(opened), close=len(closed))
    return with_today_settled(replace(problem, allowance=Allowance.around(today, budget)))
