"""The candidates' part of the bound, for `verify`: plain searches and the triangle inequality."""

import heapq
import itertools
from collections.abc import Callable
from typing import TypeAlias

import numpy as np

from hubsite.model.problem import ProblemData
from hubsite.network.graph import Graph
from hubsite.runtime.arrays import Floats, Ints
from hubsite.runtime.kernels import allocating_kernel
from hubsite.runtime.workers import Workers

NOISE = 1e-12  # two orders of adding the same float64 terms agree to this
_GROUPS_PER_SITE = 400  # to begin with; larger groups are seldom ruled out

Run: TypeAlias = tuple[int, int]
# For each group of candidates, Σ max(0, price − cost from the group's nearest member).
Gains: TypeAlias = Callable[[list[Ints]], Floats]


def counted_nets(
    problem: ProblemData, prices: Floats, error: float, sites: int, advance: Callable[[float], None]
) -> list[float]:
    """net(i) of the required sites, and the lowest negative ones of as many others as may open.

    No member of a group gains more than the group does. So the group with the lowest net is split
    again and again, and once it is a single candidate, no other has a lower net. The number of
    `sites` in the plan only sizes the work.
    """
    gains = (_network_gains if problem.matrix is None else _matrix_gains)(problem, prices)
    others = np.delete(np.arange(len(problem.opening)), problem.required)
    places = len(others) if problem.k is None else problem.k - len(problem.required)
    others, span, runs = _first_groups(problem, others, sites)
    priced, first, plain = 0, len(runs) + 1, len(runs) == len(others)

    def nets(groups: list[Ints]) -> Floats:
        nonlocal priced
        # How many groups will have to be split is not known, so the share is then a guess.
        advance(min(priced / first, 1) if plain else 1 - 0.5 ** (priced / first))
        priced += len(groups)
        least_opening = np.array([problem.opening[group].min() for group in groups])
        return np.asarray(least_opening - gains(groups) * (1 + error))

    with Workers() as workers:

        def all_nets(groups: list[Ints]) -> list[float]:
            size = min(len(groups) // 16 + 1, 256)
            batches = [groups[start : start + size] for start in range(0, len(groups), size)]
            return [net for batch in workers.map(nets, batches) for net in batch.tolist()]

        at_once = min(4 * sites + 4, 512)  # more would split groups that need not be
        lowest: list[float] = []
        heap: list[tuple[float, Run]] = []
        while runs and len(lowest) < places:
            for entry in zip(all_nets([others[slice(*run)] for run in runs]), runs, strict=True):
                heapq.heappush(heap, entry)
            runs = []
            while heap and heap[0][0] < 0 and len(lowest) < places and len(runs) < at_once:
                start, stop = run = heap[0][1]
                if stop - start > 1:
                    runs += _split(span, run, span[start + 1 : stop].max() // 3)
                elif runs:  # one of those may yet be lower
                    break
                else:
                    lowest.append(heap[0][0])
                heapq.heappop(heap)
        return all_nets(list(problem.required[:, None])) + lowest


def _first_groups(problem: ProblemData, others: Ints, sites: int) -> tuple[Ints, Ints, list[Run]]:
    """The candidates in another order, a positive number for each boundary, and runs of them.

    The network's layout puts neighbours together, which is fast. Any order would be right.
    """
    network, span, size = problem.network, np.ones(len(others), np.int64), 0
    if network is not None and (size := network.n_nodes // (_GROUPS_PER_SITE * max(sites, 1))):
        places = network.layout.places()[problem.candidate_nodes[others]]
        others, span = others[np.argsort(places)], network.layout.spans_between(np.sort(places))
    return others, span, _split(span, (0, len(others)), size) if len(others) else []


def _split(span: Ints, run: Run, size: int) -> list[Run]:
    start, stop = run
    cuts = start + 1 + np.flatnonzero(span[start + 1 : stop] > size)
    return list(itertools.pairwise([start, *cuts.tolist(), stop]))


def _matrix_gains(problem: ProblemData, prices: Floats) -> Gains:
    matrix, clients = problem.matrix, np.flatnonzero(prices > 0)
    assert matrix is not None
    prices, demand = prices[clients], problem.demand[clients]

    def gain(group: Ints) -> float:
        costs = demand * problem.curve.costs(matrix[group].min(axis=0)[clients])
        return float(np.maximum(prices - costs, 0).sum())

    return lambda groups: np.array([gain(group) for group in groups])


def _network_gains(problem: ProblemData, prices: Floats) -> Gains:
    clients = np.flatnonzero(prices > 0)
    prices, demand, power = prices[clients], problem.demand[clients], problem.curve.power
    # Client j adds nothing from radius(j) on. By the triangle inequality, a search that reaches
    # node u no sooner than max over j of radius(j) − distance(u, j) can stop there.
    graph, reverse = problem.from_sites()
    nodes, tiny = problem.client_nodes[clients], np.finfo(np.float64).tiny
    with np.errstate(over="ignore"):
        radius = (prices / demand * (1 + NOISE) + tiny) ** (1 / power) * (1 + 1e-6) + tiny
    slack = np.zeros(graph.size)
    dijkstra(reverse, nodes, -radius, slack)
    limit, price_at, demand_at = -slack, np.zeros(graph.size), np.zeros(graph.size)
    price_at[nodes], demand_at[nodes] = prices, demand

    def gains(groups: list[Ints]) -> Floats:
        seeds = problem.candidate_nodes[np.concatenate(groups)]
        first = np.cumsum([0, *map(len, groups)])
        return _search_gains(graph, seeds, first, limit, price_at, demand_at, power)

    return gains


@allocating_kernel
def _search_gains(
    graph: Graph,
    seeds: Ints,
    first: Ints,
    limit: Floats,
    price: Floats,
    demand: Floats,
    power: float,
) -> Floats:
    gains, label = np.zeros(len(first) - 1), limit.copy()
    for group in range(len(gains)):
        members = seeds[first[group] : first[group + 1]]
        for node in dijkstra(graph, members, np.zeros(len(members)), label):
            travel = label[node] if power == 1 else label[node] ** power
            gains[group] += max(price[node] - demand[node] * travel, 0.0)
            label[node] = limit[node]
    return gains


@allocating_kernel
def dijkstra(graph: Graph, seeds: Ints, start: Floats, label: Floats) -> Ints:
    """Lower each label to start + distance from the seeds, and list the nodes whose label fell."""
    heap = [(start[position], seeds[position]) for position in range(len(seeds))]
    heapq.heapify(heap)
    reached = []
    while heap:
        distance, node = heapq.heappop(heap)
        if distance < label[node]:
            label[node] = distance
            reached.append(node)
            for arc in range(graph.first[node], graph.first[node + 1]):
                if distance + graph.length[arc] < label[graph.head[arc]]:
                    heapq.heappush(heap, (distance + graph.length[arc], np.int64(graph.head[arc])))
    return np.array(reached, np.int64)
