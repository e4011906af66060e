"""From k, a budget and today's sites to the `Allowance` of a problem."""

from dataclasses import replace

import numpy as np

from hubsite.errors import InputError, warning
from hubsite.model.allowance import Allowance, three_limits
from hubsite.model.candidates import Candidates
from hubsite.model.given import Given
from hubsite.model.objectives import OBJECTIVES, Objective, Travel
from hubsite.model.problem import ProblemData
from hubsite.model.settings import Settings
from hubsite.model.today import HOW_TO_GIVE, Today


def most_new(settings: Settings) -> int | None:
    """Unless `add` or `close` is given, a budget or a target alone decides how many are added."""
    free = settings.budget is not None or not OBJECTIVES[settings.objective].limits_sites
    return None if free and settings.add is None and not settings.close else settings.add or 0


def _limits(objective: Objective, settings: Settings, given: Given, sites: Candidates) -> Allowance:
    if given.existing is None:
        if (settings.add, settings.close) != (None, None):
            raise InputError(f"--add and --close change today's sites. {HOW_TO_GIVE}")
        return Allowance(settings.k, sites.required, settings.budget)
    if settings.k is not None:
        count = len(sites.existing)
        instead = (
            f"--add {settings.k - count}"
            if settings.k >= count
            else f"--close {count - settings.k}"
        )
        raise InputError(
            f"With today's sites, --add and --close take the place of k. There are {count:,} "
            f"today, so for {settings.k:,} in all give {instead}."
        )
    today = Today(sites.existing, sites.required, most_new(settings), settings.close or 0)
    if today.add and len(sites.nodes) == len(today.sites):
        given.notes.append(
            warning("Every candidate is one of today's sites, so none can be added.")
        )
    return Allowance.around(today, settings.budget)


def with_today_settled(problem: ProblemData) -> ProblemData:
    """Once its capacities are known, and with a check that its limits can be solved for."""
    allowance, limits = problem.allowance, problem.capacities
    if (today := allowance.today) is None:
        return problem
    today = today._replace(may_starve=limits is not None and bool(limits.least[today.sites].any()))
    allowance = Allowance.around(today, allowance.budget)
    allowance.spending(problem.opening)
    new = np.delete(problem.fees, today.sites)
    if allowance.most_new and not problem.objective.limits_sites and (new != 1).any():
        raise three_limits("The cheapest sites for a target")
    return replace(problem, allowance=allowance)


def allowance_of(
    objective: Objective, settings: Settings, given: Given, sites: Candidates
) -> Allowance:
    allowance, priced = _limits(objective, settings, given, sites), given.opening_cost is not None
    charged = priced and objective.fees(np.ones(1)).any()
    if settings.budget is None:
        if objective.limits_sites and allowance.k is None and not charged:
            ways = "an opening cost (--opening-cost), or both"
            if not isinstance(objective, Travel):
                ways = "or a budget (--budget) with opening costs"
            raise InputError(f"Nothing limits the number of sites. Give k (-k), {ways}.")
        if priced and not charged:
            given.notes.append("The opening costs are not used, as there is no --budget.")
    elif not priced:
        raise InputError(
            "A budget needs opening costs. Give --opening-cost (opening_cost= in Python) one "
            "number, or the name of a column of the candidates."
        )
    elif not allowance.allows(sites.required[:0], sites.opening):
        raise InputError(
            f"The required sites cost {sites.opening[sites.required].sum():,.15g} to open, but the "
            f"budget is {settings.budget:,.15g}. Raise it, or require fewer sites."
        )
    return allowance
