"""The independent check of a result.

It shares the problem's arrays with the solver and none of its algorithms, and is meant to be read
by a sceptic: one plain Dijkstra search, the definition of the cost, and the formula of the bound.
The searches are in distances.py, and what capacities add is in shares.py and tolls.py.
"""

import math
from collections.abc import Callable, Iterable

import numpy as np

from hubsite.check.distances import NOISE, dijkstra, path_error
from hubsite.check.gains import Gains, counted_nets, nearest_site_gains
from hubsite.check.market import Utilities
from hubsite.check.shares import check_shares
from hubsite.check.tolls import capacitated_gains
from hubsite.errors import counted, first_few
from hubsite.model.allowance import MARGIN
from hubsite.model.objectives import Threshold, Worst
from hubsite.model.plan import OPTIMAL_GAP
from hubsite.model.problem import ProblemData
from hubsite.model.proof import Claim, Verification
from hubsite.runtime.arrays import Flags, Floats, Ints, all_whole


def check(
    problem: ProblemData, claim: Claim, advance: Callable[[float], None] = lambda share: None
) -> Verification:
    """`advance` is told from time to time what share of the work is done."""
    faults: list[str] = []
    cost = check_plan(problem, claim, faults)
    bound = check_prices(problem, claim, faults, advance)
    check_conclusions(problem, claim, faults)
    return Verification(tuple(faults), cost, bound, max(claim.lower_bound - claim.dual_bound, 0))


def check_plan(problem: ProblemData, claim: Claim, faults: list[str]) -> float:
    sites = np.array([problem.candidates.find(site) for site in claim.sites], np.int64)
    if strangers := [site for site, found in zip(claim.sites, sites, strict=True) if found < 0]:
        faults.append(f"These sites are not candidates: {first_few(strangers)}.")
    elif len(set(sites)) < len(sites):
        faults.append("A site is listed twice.")
    sites = np.unique(sites[sites >= 0])
    if problem.k is not None and len(sites) > problem.k:
        faults.append(f"The plan opens {len(sites):,} sites, but k is {problem.k:,}.")
    budget, spent = problem.allowance.budget, math.fsum(problem.opening[sites])
    if budget is not None and spent > budget * (1 + MARGIN):
        faults.append(f"The sites cost {spent:,.15g} to open, but the budget is {budget:,.15g}.")
    if closed := problem.candidates.take(np.setdiff1d(problem.required, sites)):
        faults.append(f"These required sites are not open: {first_few(closed)}.")

    serving = np.full(len(problem.clients), -1)
    if claim.assignment is not None:
        for client, name in enumerate(problem.clients.values):
            site = claim.assignment.get(name)
            serving[client] = -1 if site is None else problem.candidates.find(site)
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
    noise = max(NOISE, path_error(problem) * curve.steepness)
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


def check_prices(
    problem: ProblemData, claim: Claim, faults: list[str], advance: Callable[[float], None]
) -> float:
    """The bound that they prove."""
    clients = np.flatnonzero(problem.demand > 0)
    names = problem.clients.take(clients)
    prices = np.zeros(len(problem.clients))
    prices[clients] = [claim.prices.get(name, math.nan) for name in names]
    if len(claim.prices) != len(names) or not (np.abs(prices) < 1e290).all():
        faults.append("The certificate must give one finite price to each client with demand.")
        return math.nan
    if not isinstance(objective := problem.objective, Threshold):
        bound = _bound(problem, prices, len(claim.sites), claim.dual_bound, faults, advance)
        if not claim.dual_bound <= bound:
            faults.append(
                f"The prices prove {bound:,.15g}, not {claim.dual_bound:,.15g} as claimed."
            )
        return bound

    # The required sites alone cost this much. Beyond it, every cheaper plan must miss too much.
    least = math.fsum(problem.fees[problem.required])
    if claim.dual_bound <= least:
        return least
    if claim.dual_bound < math.inf:
        cheaper = math.nextafter(claim.dual_bound, 0)
        if problem.fees.any() and all_whole(problem.fees):
            cheaper = float(math.ceil(claim.dual_bound) - 1)
        too_much = math.nextafter(objective.may_miss(problem.total_demand), math.inf)
        fewer = problem.at_most(cheaper)
        if _bound(fewer, prices, len(claim.sites), too_much, faults, advance) >= too_much:
            return claim.dual_bound
    faults.append(f"The prices do not rule out a plan below {claim.dual_bound:,.15g}, as claimed.")
    return least


def _bound(
    problem: ProblemData,
    prices: Floats,
    sites: int,
    enough: float,
    faults: list[str],
    advance: Callable[[float], None],
) -> float:
    """On a sum of what the clients pay and of the fees. None above `enough` is sought."""
    if problem.curve.ceiling < math.inf:
        unserved = problem.demand * problem.curve.ceiling
        if (prices > unserved * (1 + NOISE)).any():
            faults.append("A price is above what its client pays when unserved.")
        prices = np.minimum(prices, unserved)
    ways: Iterable[Gains]
    if problem.objective.shares:
        prices = np.maximum(prices, 0)
        ways = [Utilities(problem).gains(prices)]
    elif problem.capacities is not None:
        ways = capacitated_gains(problem, prices)
    else:
        ways = [nearest_site_gains(problem, prices)]
    # Huge prices cancel against huge gains, so each is counted at its worst rounding error.
    error = 2.0**-53 * (np.count_nonzero(problem.demand) + 4)
    bound = 0.0  # no cost is negative
    for gains in ways:
        terms = np.append(prices, counted_nets(problem, gains, error, sites, advance))
        bound = max(bound, math.fsum(terms) - error * math.fsum(np.abs(prices)))
        if bound >= enough:
            break
    return bound


def check_conclusions(problem: ProblemData, claim: Claim, faults: list[str]) -> None:
    """Whether the lower bound, the gap and the status follow from the cost and the dual bound."""
    follows = claim.lower_bound == claim.dual_bound
    if claim.proof == "rounding":
        follows = claim.lower_bound == np.ceil(claim.dual_bound) and _has_whole_costs(problem)
    elif claim.proof in ("parts", "program", "branching"):  # not replayed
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
    if allowed is not None and (gap is None or not gap <= allowed):
        faults.append(f"A gap of {gap} does not earn the status {claim.status}.")


def _has_whole_costs(problem: ProblemData) -> bool:
    matrix = problem.matrix
    lengths = problem.from_sites()[0].length if matrix is None else matrix[:, problem.demand > 0]
    summed = not isinstance(problem.objective, Threshold) and not problem.objective.shares
    whole = all_whole(problem.demand) and all_whole(problem.fees)
    if problem.capacities is not None:
        whole = whole and problem.capacities.keeps_whole(problem.demand)
    return summed and whole and problem.curve.is_whole(all_whole(lengths))


def _nearest(problem: ProblemData, sites: Ints, serving: Ints) -> tuple[Floats, Flags]:
    """Each client's distance to the sites, and whether `serving` names a site that near."""
    is_nearest = np.zeros(len(serving), np.bool_)
    if problem.matrix is not None:
        distance = problem.matrix[sites].min(axis=0, initial=np.inf)
        served = problem.matrix[serving, np.arange(len(serving))] == distance
        return distance, served & np.isin(serving, sites)
    (graph, reverse), nodes = problem.from_sites(), problem.candidate_nodes
    label = np.full(graph.size, np.inf)
    dijkstra(graph, nodes[sites], np.zeros(len(sites)), label)
    distance = label[problem.client_nodes]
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
