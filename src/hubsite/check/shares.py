"""Who goes where under capacities, for `verify`: every share, every trip and every load."""

import numpy as np

from hubsite.check.distances import NOISE, dijkstra, path_error
from hubsite.errors import counted, first_few
from hubsite.model.allowance import MARGIN
from hubsite.model.capacities import Allocation
from hubsite.model.problem import ProblemData
from hubsite.model.proof import Shares
from hubsite.runtime.arrays import Flags, Floats, Ints

# By what share a site's load may pass a limit. Split shares come from a division.
_WHOLE_SLACK, _SPLIT_SLACK = 4e-12, 1e-9


def check_shares(
    problem: ProblemData, sites: Ints, shares: Shares | None, serving: Ints, faults: list[str]
) -> Floats | None:
    """What each client pays for a unit of its demand, or None if the shares make no sense.

    `serving` is said to be the site with each client's largest share.
    """
    if shares is None:
        faults.append(
            "With capacities the sites do not say who goes where, so the plan cannot be checked "
            "without its assignment (assignment.csv)."
        )
        return None
    plan, before = shares.allocation(problem), len(faults)
    if (plan.client < 0).any() or (problem.demand[plan.client] == 0).any():
        faults.append("The assignment gives a share to something that is no client with demand.")
        return None
    _blame(problem, plan.client[~np.isin(plan.site, sites)], "a site that is not open", faults)
    _check_sums(problem, plan, faults)
    if len(faults) > before:
        return None

    largest = np.zeros(len(serving))
    np.maximum.at(largest, plan.client, plan.share)
    named = np.bincount(plan.client, plan.share * (serving[plan.client] == plan.site), len(serving))
    wrong = (problem.demand > 0) & np.where(largest > 0, named < largest, serving >= 0)
    _blame(problem, np.flatnonzero(wrong), "a main site that does not have most of it", faults)
    _check_loads(problem, sites, plan, faults)
    return _with_true_trips(problem, plan, faults).unit_costs(problem.curve, len(serving))


def _blame(problem: ProblemData, clients: Ints, what: str, faults: list[str]) -> None:
    if names := problem.clients.take(np.unique(clients)):
        faults.append(
            f"The assignment gives {counted(len(names), 'client')} {what}: {first_few(names)}."
        )


def _check_sums(problem: ProblemData, plan: Allocation, faults: list[str]) -> None:
    assert problem.capacities is not None
    client, site, share, count = plan.client, plan.site, plan.share, len(problem.clients)
    again = (np.diff(client) == 0) & (np.diff(site) == 0)
    _blame(problem, client[1:][again], "the same site twice", faults)
    _blame(problem, client[~(share > 0)], "a share that is not above 0", faults)
    if not problem.capacities.split:
        _blame(problem, client[share != 1], "a share other than 1, though none may split", faults)
    over = np.bincount(client, share, count) > 1 + MARGIN
    _blame(problem, np.flatnonzero(over), "shares that add up to more than 1", faults)
    if problem.curve.ceiling == np.inf:
        short = (plan.unserved(count) > 0) & (problem.demand > 0)
        _blame(problem, np.flatnonzero(short), "less than the full service that is due", faults)


def _check_loads(problem: ProblemData, sites: Ints, plan: Allocation, faults: list[str]) -> None:
    """Against the limits as the user gave them."""
    limits = problem.capacities
    assert limits is not None
    loads = np.zeros(len(limits.most), np.longdouble)  # which keeps long sums within the slack
    np.add.at(loads, plan.site, (plan.share * limits.load[plan.client]).astype(np.longdouble))
    load, most, least = loads[sites].astype(np.float64), limits.most[sites], limits.least[sites]
    slack = _SPLIT_SLACK if limits.split else _WHOLE_SLACK

    def blame(broken: Flags, what: str, limit: Floats) -> None:
        if names := problem.candidates.take(sites[broken]):
            faults.append(
                f"The load is {what} at {counted(len(names), 'site')}: {first_few(names)}. "
                f"{names[0]!r} has {load[broken][0]:,.15g} against {limit[broken][0]:,.15g}."
            )

    blame(load > most * (1 + slack), "above the capacity", most)
    blame(load < least * (1 - slack), "below the minimum", least)


def _with_true_trips(problem: ProblemData, plan: Allocation, faults: list[str]) -> Allocation:
    curve, error = problem.curve, path_error(problem)
    if problem.matrix is not None:
        length = problem.matrix[plan.site, plan.client]
    else:
        length = _path_lengths(problem, plan)
    # Where the cost jumps at the reach, the reach already has a margin.
    reach = curve.reach if curve.jumps else curve.reach * (1 + error)
    beyond = (length > reach) | (length == np.inf)
    _blame(problem, plan.client[beyond], "a site that is out of reach", faults)
    true = np.isclose(plan.distance, length, max(NOISE, error), 0)
    _blame(problem, plan.client[~true & ~beyond], "a distance that is not that of its trip", faults)
    return plan._replace(distance=length)


def _path_lengths(problem: ProblemData, plan: Allocation) -> Floats:
    """One search from each site. The stated distances only say how far to look at first."""
    graph, length = problem.from_sites()[0], np.empty(len(plan.site))
    order = np.argsort(plan.site, kind="stable")
    groups = np.split(order, np.flatnonzero(np.diff(plan.site[order])) + 1) if len(order) else []
    stated = np.where(plan.distance > 0, plan.distance, 0) * (1 + 1e-6) + 1e-300
    limit, label = np.inf, np.full(graph.size, np.inf)
    for rows in sorted(groups, key=lambda rows: -stated[rows].max()):
        if (radius := stated[rows].max()) < 0.8 * limit:
            label.fill(limit := radius)
        seed = problem.candidate_nodes[plan.site[rows[:1]]]
        ends = problem.client_nodes[plan.client[rows]]
        reached = dijkstra(graph, seed, np.zeros(1), label)
        length[rows], label[reached] = label[ends], limit
        if (length[rows] == limit).any():
            dijkstra(graph, seed, np.zeros(1), unlimited := np.full(graph.size, np.inf))
            length[rows] = unlimited[ends]
    return length
