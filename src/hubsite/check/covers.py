"""Serving everybody as set cover: the fewest or cheapest sites that cover some of the clients."""

import math

import numpy as np
from scipy.sparse import csr_array

from hubsite.check.choice import Left, costs_of
from hubsite.check.distances import dijkstra, path_error
from hubsite.model.allowance import Allowance
from hubsite.model.derivation import NONE, Reduction
from hubsite.model.objectives import Fewest, Travel
from hubsite.model.problem import ProblemData
from hubsite.network.ids import Ids
from hubsite.network.network import build_network
from hubsite.runtime.arrays import Ints
from hubsite.runtime.workers import Workers


def as_cover(
    problem: ProblemData, cost: float, cover: Reduction
) -> tuple[ProblemData, float] | None:
    """A question whose optimum is within the limit beside it, if some plan of this cost serves all.

    None if the reduction does not hold.
    """
    asked = problem.at_most(cost)
    costs = costs_of(asked)
    left = Left.of(asked).after(costs[asked.required])
    limit, places = left.budget, left.most(np.delete(costs, asked.required))
    if asked.spending is None:
        costs, limit = np.ones(len(costs)), left.places
    elif isinstance(problem.objective, Fewest):  # that budget is no user's, so it has no margin
        limit = math.nextafter(math.fsum([asked.spending.limit, *-costs[asked.required]]), math.inf)
    covers = _covers(
        problem, cover.clients, max(cover.radius, asked.curve.reach * (1 + path_error(problem)))
    )
    counts = np.diff(covers.indptr)
    if not problem.demand[cover.clients].all() or counts[asked.required].any():
        return None
    # Any other candidate can give way to its stand-in, which covers as much for no more.
    useful = np.flatnonzero((counts > 0) & (costs <= limit))
    if (cover.stand_in[useful] < 0).any():
        return None
    better = cover.candidates[cover.stand_in[useful]]
    if (costs[better] > costs[useful]).any() or (covers[useful] > covers[better]).nnz:
        return None
    sites, clients = np.array(covers[cover.candidates].nonzero(), np.int64)
    count, size = len(cover.candidates), len(cover.candidates) + len(cover.clients)
    network = build_network(
        Ids(range(size)), sites, clients + count, np.zeros(len(sites)), directed=True
    )
    posed = ProblemData(
        objective=Travel(),
        allowance=Allowance(places, NONE),
        network=network,
        direction="from-site",
        clients=Ids(range(size - count)),
        client_nodes=np.arange(count, size),
        row_client=np.arange(size - count),
        row_demand=np.ones(size - count),
        candidates=Ids(range(count)),
        candidate_nodes=np.arange(count),
        opening=costs[cover.candidates],
    )
    return posed, limit


def _covers(problem: ProblemData, clients: Ints, radius: float) -> csr_array:
    """By candidate and then by each of the clients: whether it is within the radius."""
    if (matrix := problem.matrix) is not None:
        return csr_array((matrix[:, clients] <= radius) & (matrix[:, clients] < np.inf))
    graph, limit = problem.from_sites()[1], math.nextafter(radius, math.inf)
    candidate_at = np.full(graph.size, -1)
    candidate_at[problem.candidate_nodes] = np.arange(len(problem.opening))

    def rows(nodes: Ints) -> list[Ints]:
        label, found = np.full(graph.size, limit), []
        for node in nodes[:, None]:
            reached = dijkstra(graph, node, np.zeros(1), label)
            label[reached], near = limit, candidate_at[reached]
            found.append(near[near >= 0])
        return found

    with Workers() as workers:
        batches = np.array_split(problem.client_nodes[clients], len(clients) // 64 + 1)
        found = [row for batch in workers.map(rows, batches) for row in batch]
    first = np.cumsum([0, *map(len, found)])
    entries = np.ones(first[-1], np.bool_), np.concatenate([*found, NONE]), first
    return csr_array(csr_array(entries, (len(clients), len(problem.opening))).T)
