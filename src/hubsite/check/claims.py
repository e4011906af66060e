"""The independent check of a result.

It shares the problem's arrays with the solver and none of its algorithms, and is meant to be read
by a sceptic: plain searches, the definition of the cost, and the formula of the bound.
docs/proofs.md says which module checks what.
"""

import math
from collections.abc import Callable

import numpy as np

from hubsite.check.bounds import (
    by_rounding,
    check_derivation,
    check_prices,
    cost_noise,
    earned,
    nearest_distances,
)
from hubsite.check.distances import NOISE, dijkstra, path_error
from hubsite.check.market import Utilities
from hubsite.check.shares import check_shares
from hubsite.errors import counted, first_few
from hubsite.model.allowance import MARGIN
from hubsite.model.objectives import Threshold, Worst
from hubsite.model.problem import OPTIMAL_GAP, ProblemData
from hubsite.model.proof import Claim, Verification
from hubsite.runtime.arrays import Flags, Floats, Ints


def check(
    problem: ProblemData, claim: Claim, advance: Callable[[float], None] = lambda share: None
) -> Verification:
    """`advance` is told from time to time what share of the work is done."""
    faults: list[str] = []
    cost = check_plan(problem, claim, faults)
    bound = check_prices(problem, claim, faults, advance)
    check_conclusions(problem, claim, faults)
    confirmed = check_derivation(problem, claim, faults, advance)
    return Verification(
        tuple(faults), cost, bound, max(claim.lower_bound - confirmed, 0), confirmed
    )


def check_plan(problem: ProblemData, claim: Claim, faults: list[str]) -> float:
    sites = np.array([problem.candidates.find(site) for site in claim.sites], np.int64)
    if strangers := [site for site, found in zip(claim.sites, sites, strict=True) if found < 0]:
        faults.append(f"These sites are not candidates: {first_few(strangers)}.")
    elif len(set(sites)) < len(sites):
        faults.append("A site is listed twice.")
    sites = np.unique(sites[sites >= 0])
    today = problem.allowance.today
    if problem.k is not None and len(sites) > problem.k:
        limit = "may have only" if today else "k is"
        faults.append(f"The plan opens {len(sites):,} sites, but {limit} {problem.k:,}.")
    if today and today.add is not None and (new := len({*sites} - {*today.sites})) > today.add:
        faults.append(f"The plan has {counted(new, 'new site')}, but may add only {today.add:,}.")
    budget, spent = problem.allowance.budget, math.fsum(problem.opening[sites])
    if budget is not None and spent > budget * (1 + MARGIN):
        faults.append(f"The sites cost {spent:,.15g} to open, but the budget is {budget:,.15g}.")
    if closed := problem.candidates.take(np.setdiff1d(problem.required, sites)):
        faults.append(f"These required sites are not open: {first_few(closed)}.")

    serving = np.full(len(problem.clients), -1)
    if claim.assignment is not None:
        named = list(map(claim.assignment.get, problem.clients.values))
        place = {site: problem.candidates.find(site) for site in set(named) - {None}}
        serving = np.fromiter(map((place | {None: -1}).get, named), np.int64, len(named))
    distance, is_nearest = _nearest(problem, sites, serving)
    curve, objective = problem.curve, problem.objective
    reach = min(curve.reach, objective.served_within(claim.cost))
    right = np.where((distance <= reach) & (distance < np.inf), is_nearest, serving < 0)
    if problem.capacities is not None:  # only a client with no demand must go to its nearest site
        right |= problem.demand > 0
    if claim.assignment is not None and (wrong := problem.clients.take(np.flatnonzero(~right))):
        faults.append(
            f"The assignment is wrong for {counted(len(wrong), 'client')}: {first_few(wrong)}."
        )

    if isinstance(objective, Worst):
        cost = objective.radius(distance, problem.demand)
    elif objective.shares:
        cost = _cost(problem, sites, Utilities(problem).lost(sites), faults)
    else:
        paying = problem.demand > 0
        if problem.capacities is None:
            each = curve.costs(distance[paying])
        elif (shared := check_shares(problem, sites, claim.shares, serving, faults)) is None:
            return math.nan
        else:
            each = shared[paying]
        cost = _cost(problem, sites, problem.demand[paying] * each, faults)
    noise = cost_noise(problem, cost)
    tiny = 1e-100 * problem.total_demand * objective.shares
    if not (cost < math.inf and math.isclose(cost, claim.cost, rel_tol=noise, abs_tol=tiny)):
        told = problem.value(cost), problem.value(claim.cost)
        verb = "cost" if objective.name == "travel" else "have a value of"
        faults.append(f"The sites {verb} {told[0]:,.15g}, not {told[1]:,.15g} as claimed.")
    return cost


def _cost(problem: ProblemData, sites: Ints, payments: Floats, faults: list[str]) -> float:
    objective, paid = problem.objective, math.fsum(payments)
    if not isinstance(objective, Threshold):
        return paid + math.fsum(problem.fees[sites])
    if paid > objective.may_miss(problem.total_demand) * (1 + max(NOISE, path_error(problem))):
        faults.append(
            f"The sites miss a demand of {paid:,.15g}, which is more than the target allows."
        )
    return math.fsum(problem.fees[sites])


def check_conclusions(problem: ProblemData, claim: Claim, faults: list[str]) -> None:
    """Whether the lower bound, the gap and the status follow from the cost and the dual bound."""
    follows = claim.lower_bound == claim.dual_bound
    if claim.proof == "rounding":
        follows = claim.lower_bound == by_rounding(problem, claim.dual_bound)
    elif claim.proof in ("parts", "program", "branching"):
        follows = claim.lower_bound >= claim.dual_bound
    if not (follows and claim.lower_bound <= claim.cost):
        faults.append(
            f"The lower bound {claim.lower_bound:,.15g} does not fit the dual bound "
            f"{claim.dual_bound:,.15g} and the cost {claim.cost:,.15g}."
        )
    gap = problem.gap(claim.cost, claim.lower_bound)
    if gap != claim.gap:
        faults.append(f"The cost and the lower bound give a gap of {gap}, not {claim.gap}.")
    allowed = {"optimal": OPTIMAL_GAP, "within_eps": claim.eps}.get(claim.status)
    if claim.status == "optimal" and gap and claim.replayable is None and not problem.lost:
        allowed = gap * (earned(problem, claim.cost, claim.lower_bound, 0) == "optimal")
    if allowed is not None and (gap is None or not gap <= allowed):
        faults.append(f"A gap of {gap} does not earn the status {claim.status}.")


def _nearest(problem: ProblemData, sites: Ints, serving: Ints) -> tuple[Floats, Flags]:
    """Each client's distance to the sites, and whether `serving` names a site that near."""
    distance, is_nearest = nearest_distances(problem, sites), np.zeros(len(serving), np.bool_)
    if problem.matrix is not None:
        served = problem.matrix[serving, np.arange(len(serving))] == distance
        return distance, served & np.isin(serving, sites)
    (graph, reverse), nodes = problem.from_sites(), problem.candidate_nodes
    # A site is nearest if it is within rounding of that. A short way may be far from the shortest
    # and yet vanish in a long trip, so a search backward finds how late each node may be reached.
    noise, served = max(NOISE, path_error(problem)), distance < np.inf
    slack, longest = np.zeros(graph.size), distance * (1 + noise)
    radius = np.nextafter(longest[served] * (1 + noise), np.inf)
    dijkstra(reverse, problem.client_nodes[served], -radius, slack)
    label, client_at = -slack, _client_at(problem)
    for site in sites:
        reached = dijkstra(graph, nodes[[site]], np.zeros(1), label)
        clients = client_at[reached][client_at[reached] >= 0]
        clients = clients[serving[clients] == site]
        is_nearest[clients] = label[problem.client_nodes[clients]] <= longest[clients]
        label[reached] = -slack[reached]
    return distance, is_nearest


def _client_at(problem: ProblemData) -> Ints:
    client_at = np.full(problem.from_sites()[0].size, -1)
    client_at[problem.client_nodes] = np.arange(len(problem.client_nodes))
    return client_at
