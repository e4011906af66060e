"""The independent check of a result.

It shares the problem's arrays with the solver and none of its algorithms, and is meant to be read
by a sceptic: one plain Dijkstra search, the definition of the cost, and the formula of the bound.
The searches are in gains.py.
"""

import math
from collections.abc import Callable

import numpy as np

from hubsite.check.gains import NOISE, counted_nets, dijkstra
from hubsite.errors import counted, first_few
from hubsite.model.plan import OPTIMAL_GAP, relative_gap
from hubsite.model.problem import ProblemData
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
    if closed := problem.candidates.take(np.setdiff1d(problem.required, sites)):
        faults.append(f"These required sites are not open: {first_few(closed)}.")

    serving = np.full(len(problem.clients), -1)
    if claim.assignment is not None:
        for client, name in enumerate(problem.clients.values):
            site = claim.assignment.get(name)
            serving[client] = -1 if site is None else problem.candidates.find(site)
    distance, is_nearest = _nearest(problem, sites, serving)
    curve = problem.curve
    right = np.where((distance <= curve.reach) & (distance < np.inf), is_nearest, serving < 0)
    if claim.assignment is not None and (wrong := problem.clients.take(np.flatnonzero(~right))):
        faults.append(
            f"The assignment is wrong for {counted(len(wrong), 'client')}: {first_few(wrong)}."
        )

    paying = problem.demand > 0
    trips = problem.demand[paying] * curve.costs(distance[paying])
    cost = math.fsum(trips) + math.fsum(problem.opening[sites])
    noise = max(NOISE, _path_error(problem) * curve.steepness)
    if not (cost < math.inf and math.isclose(cost, claim.cost, rel_tol=noise)):
        faults.append(f"The sites cost {cost:,.15g}, not {claim.cost:,.15g} as claimed.")
    return cost


def check_prices(
    problem: ProblemData, claim: Claim, faults: list[str], advance: Callable[[float], None]
) -> float:
    clients = np.flatnonzero(problem.demand > 0)
    names = problem.clients.take(clients)
    prices = np.zeros(len(problem.clients))
    prices[clients] = [claim.prices.get(name, math.nan) for name in names]
    if len(claim.prices) != len(names) or not (np.abs(prices) < 1e290).all():
        faults.append("The certificate must give one finite price to each client with demand.")
        return math.nan
    if problem.curve.ceiling < math.inf:
        unserved = problem.demand * problem.curve.ceiling
        if (prices > unserved * (1 + NOISE)).any():
            faults.append("A price is above what its client pays when unserved.")
        prices = np.minimum(prices, unserved)

    # Huge prices cancel against huge gains, so each is counted at its worst rounding error.
    error = 2.0**-53 * (len(clients) + 4)
    terms = np.append(prices, counted_nets(problem, prices, error, len(claim.sites), advance))
    bound = max(math.fsum(terms) - error * math.fsum(np.abs(prices)), 0.0)  # no cost is negative
    if not claim.dual_bound <= bound:
        faults.append(f"The prices prove {bound:,.15g}, not {claim.dual_bound:,.15g} as claimed.")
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
    gap = relative_gap(claim.cost, claim.lower_bound)
    if gap != claim.gap:
        faults.append(f"The cost and the lower bound give a gap of {gap}, not {claim.gap}.")
    allowed = {"optimal": OPTIMAL_GAP, "within_eps": claim.eps}.get(claim.status)
    if allowed is not None and (gap is None or not gap <= allowed):
        faults.append(f"A gap of {gap} does not earn the status {claim.status}.")


def _has_whole_costs(problem: ProblemData) -> bool:
    matrix = problem.matrix
    lengths = problem.from_sites()[0].length if matrix is None else matrix[:, problem.demand > 0]
    parts = [lengths, problem.demand, problem.opening]
    return problem.curve.keeps_whole and all(np.array_equal(part, np.floor(part)) for part in parts)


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
    noise, served = max(NOISE, _path_error(problem)), distance < np.inf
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


def _path_error(problem: ProblemData) -> float:
    """By what share two orders of adding up the lengths of a path may differ."""
    if problem.network is None:
        return 0.0
    lengths = problem.network.graph.length
    exact = lengths.sum() < 2**53 and np.array_equal(lengths, np.floor(lengths))
    return 0.0 if exact else 2.0**-52 * problem.network.n_nodes


def _client_at(problem: ProblemData) -> Ints:
    client_at = np.full(problem.from_sites()[0].size, -1)
    client_at[problem.client_nodes] = np.arange(len(problem.client_nodes))
    return client_at
