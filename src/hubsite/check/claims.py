"""The independent check of a result.

It shares the problem's arrays with the solver and none of its algorithms, and is meant to be read
by a sceptic: one plain Dijkstra search, the definition of the cost, and the formula of the bound.
The searches are in verify_gains.py.
"""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from hubsite.api.result import OPTIMAL_GAP, Result, relative_gap
from hubsite.check.gains import NOISE, counted_nets, dijkstra
from hubsite.errors import InputError, counted, first_few
from hubsite.model.posing import Problem
from hubsite.network.ids import Id
from hubsite.runtime.arrays import Flags, Floats, Ints


@dataclass(frozen=True)
class Verification:
    """What `verify` found. It is true when the result is confirmed.

    Attributes:
        mismatches: A sentence for each claim that does not hold.
        cost: The cost of the sites, recomputed.
        dual_bound: The bound that the prices prove, recomputed.
        not_replayed: How much of the result's lower bound rests on steps beyond the prices.
    """

    mismatches: tuple[str, ...]
    cost: float
    dual_bound: float
    not_replayed: float

    @property
    def ok(self) -> bool:
        return not self.mismatches

    def __bool__(self) -> bool:
        return self.ok


class Claim(NamedTuple):
    """What a result, or a saved plan, says of itself."""

    sites: Sequence[Id]
    cost: float
    lower_bound: float
    dual_bound: float
    gap: float | None
    status: str
    eps: float
    proof: str
    prices: Mapping[Id, float]
    assignment: Mapping[Id, Id | None] | None


def verify(problem: Problem, result: Result) -> Verification:
    """Recompute a result's cost, assignment and dual bound, without the solver's code."""
    if not (isinstance(problem, Problem) and isinstance(result, Result)):
        raise InputError("verify takes a hubsite.Problem and then the Result of solving it.")
    r = result
    numbers = r.cost, r.lower_bound, r.dual_bound, r.gap
    return check(
        problem, Claim(r.sites, *numbers, r.status, r.eps, r._proof, r.prices, r.assignment)
    )


def check(
    problem: Problem, claim: Claim, advance: Callable[[float], None] = lambda share: None
) -> Verification:
    """`advance` is told from time to time what share of the work is done."""
    faults: list[str] = []
    cost = check_plan(problem, claim, faults)
    bound = check_prices(problem, claim, faults, advance)
    check_conclusions(problem, claim, faults)
    return Verification(tuple(faults), cost, bound, max(claim.lower_bound - claim.dual_bound, 0))


def check_plan(problem: Problem, claim: Claim, faults: list[str]) -> float:
    sites = np.array([problem._candidates.find(site) for site in claim.sites], np.int64)
    if strangers := [site for site, found in zip(claim.sites, sites, strict=True) if found < 0]:
        faults.append(f"These sites are not candidates: {first_few(strangers)}.")
    elif len(set(sites)) < len(sites):
        faults.append("A site is listed twice.")
    sites = np.unique(sites[sites >= 0])
    if problem._k is not None and len(sites) > problem._k:
        faults.append(f"The plan opens {len(sites):,} sites, but k is {problem._k:,}.")
    if closed := problem._candidates.take(np.setdiff1d(problem._required, sites)):
        faults.append(f"These required sites are not open: {first_few(closed)}.")

    serving = np.full(len(problem._clients), -1)
    if claim.assignment is not None:
        for client, name in enumerate(problem._clients.values):
            site = claim.assignment.get(name)
            serving[client] = -1 if site is None else problem._candidates.find(site)
    distance, is_nearest = _nearest(problem, sites, serving)
    cutoff = math.inf if problem._cutoff is None else problem._cutoff
    right = np.where((distance <= cutoff) & (distance < np.inf), is_nearest, serving < 0)
    if claim.assignment is not None and (wrong := problem._clients.take(np.flatnonzero(~right))):
        faults.append(
            f"The assignment is wrong for {counted(len(wrong), 'client')}: {first_few(wrong)}."
        )

    paying = problem._demand > 0
    trips = problem._demand[paying] * np.minimum(distance[paying], cutoff) ** problem._power
    cost = math.fsum(trips) + math.fsum(problem._opening[sites])
    noise = max(NOISE, _path_error(problem) * problem._power)
    if not (cost < math.inf and math.isclose(cost, claim.cost, rel_tol=noise)):
        faults.append(f"The sites cost {cost:,.15g}, not {claim.cost:,.15g} as claimed.")
    return cost


def check_prices(
    problem: Problem, claim: Claim, faults: list[str], advance: Callable[[float], None]
) -> float:
    clients = np.flatnonzero(problem._demand > 0)
    names = problem._clients.take(clients)
    prices = np.zeros(len(problem._clients))
    prices[clients] = [claim.prices.get(name, math.nan) for name in names]
    if len(claim.prices) != len(names) or not (np.abs(prices) < 1e290).all():
        faults.append("The certificate must give one finite price to each client with demand.")
        return math.nan
    if problem._cutoff is not None:
        unserved = problem._demand * problem._cutoff**problem._power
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


def check_conclusions(problem: Problem, claim: Claim, faults: list[str]) -> None:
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


def _has_whole_costs(problem: Problem) -> bool:
    matrix = problem._matrix
    lengths = problem._from_sites()[0].length if matrix is None else matrix[:, problem._demand > 0]
    numbers = np.array([problem._power, problem._cutoff or 0])
    parts = [lengths, problem._demand, problem._opening, numbers]
    return all(np.array_equal(part, np.floor(part)) for part in parts)


def _nearest(problem: Problem, sites: Ints, serving: Ints) -> tuple[Floats, Flags]:
    """Each client's distance to the sites, and whether `serving` names a site that near."""
    is_nearest = np.zeros(len(serving), np.bool_)
    if problem._matrix is not None:
        distance = problem._matrix[sites].min(axis=0, initial=np.inf)
        served = problem._matrix[serving, np.arange(len(serving))] == distance
        return distance, served & np.isin(serving, sites)
    (graph, reverse), nodes = problem._from_sites(), problem._candidate_nodes
    label = np.full(graph.size, np.inf)
    dijkstra(graph, nodes[sites], np.zeros(len(sites)), label)
    distance = label[problem._client_nodes]
    # A site is nearest if it is within rounding of that. A short way may be far from the shortest
    # and yet vanish in a long trip, so a search backward finds how late each node may be reached.
    noise, served = max(NOISE, _path_error(problem)), distance < np.inf
    slack, longest = np.zeros(graph.size), distance * (1 + noise)
    radius = np.nextafter(longest[served] * (1 + noise), np.inf)
    dijkstra(reverse, problem._client_nodes[served], -radius, slack)
    label, client_at = -slack, _client_at(problem)
    for site in sites:
        reached = dijkstra(graph, nodes[[site]], np.zeros(1), label)
        clients = client_at[reached][client_at[reached] >= 0]
        clients = clients[serving[clients] == site]
        is_nearest[clients] = label[problem._client_nodes[clients]] <= longest[clients]
        label[reached] = -slack[reached]
    return distance, is_nearest


def _path_error(problem: Problem) -> float:
    """By what share two orders of adding up the lengths of a path may differ."""
    if problem._network is None:
        return 0.0
    lengths = problem._network._graph.length
    exact = lengths.sum() < 2**53 and np.array_equal(lengths, np.floor(lengths))
    return 0.0 if exact else 2.0**-52 * problem._network.n_nodes


def _client_at(problem: Problem) -> Ints:
    client_at = np.full(problem._from_sites()[0].size, -1)
    client_at[problem._client_nodes] = np.arange(len(problem._client_nodes))
    return client_at
