"""What a plan has chosen, and when another plan gives a choice up."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from hubsite.model.plan import ResultData
from hubsite.network.paths import new_search, settle
from hubsite.runtime.arrays import Flags, Floats, Ints

SHARE = 1 / 3  # of a plan's choices, which an alternative gives up


class Choices(NamedTuple):
    """Of one plan or several. Each is to open a new site, or to close one of today's.

    Another plan gives up an opening if it has no new site nearby, and a closure if it keeps the
    site. `choice` and `candidate` are pairs, which list the candidates in question.
    """

    closes: Flags
    plan: Ints  # by choice
    choice: Ints
    candidate: Ints

    @classmethod
    def joined(cls, several: Sequence["Choices"]) -> "Choices":
        starts = np.cumsum([0, *(len(one.closes) for one in several)])
        parts = (
            (one.closes, one.plan + place, one.choice + starts[place], one.candidate)
            for place, one in enumerate(several)
        )
        return cls._make(map(np.concatenate, zip(*parts, strict=True)))

    def among(self, candidates: Ints) -> "Choices":
        """With only these candidates, numbered by their place among them."""
        kept = np.isin(self.candidate, candidates)
        places = np.searchsorted(candidates, self.candidate[kept])
        return self._replace(choice=self.choice[kept], candidate=places)

    def given_up(self, sites: Ints) -> Flags:
        hits = np.bincount(self.choice[np.isin(self.candidate, sites)], minlength=len(self.plan))
        return np.asarray((hits > 0) == self.closes)

    def lacking(self, given_up: Flags) -> Ints:
        """For each plan, how many more of its choices an alternative has to give up."""
        needed = np.ceil(SHARE * np.bincount(self.plan) - 1e-9)
        return np.maximum(needed - np.bincount(self.plan, given_up), 0).astype(np.int64)

    def enough(self, keys: Floats) -> Flags:
        """Just enough of each plan's choices, by the lowest keys."""
        order = np.lexsort((keys, self.plan))
        rank = np.arange(len(order)) - np.searchsorted(self.plan, self.plan)
        chosen = np.zeros(len(order), np.bool_)
        chosen[order] = rank < self.lacking(chosen)[self.plan]
        return chosen

    def ruling(self, given_up: Flags) -> tuple[Ints, Ints]:
        """The candidates that must then stay closed, and those that must stay open."""
        pairs, closes = given_up[self.choice], self.closes[self.choice]
        return np.unique(self.candidate[pairs & ~closes]), np.unique(self.candidate[pairs & closes])


def positions(result: ResultData) -> Ints:
    return np.sort(result.positions)


def mean_trip(result: ResultData) -> float:
    return 0.0 if math.isnan(mean := result.trips.mean) else mean


def _given(result: ResultData) -> Ints:
    return np.union1d(result.problem.required, result.problem.allowance.existing)


def chosen(result: ResultData) -> tuple[Ints, Ints]:
    """The sites that it opens and those that it closes, which are its choices in turn."""
    sites, given = positions(result), _given(result)
    return np.setdiff1d(sites, given), np.setdiff1d(given, sites)


def choices_of(result: ResultData) -> Choices:
    problem, flows, (opened, closed) = result.problem, result.flows, chosen(result)
    count = len(problem.opening)
    demand = np.bincount(flows.site, flows.demand, count)[opened]
    travel = np.bincount(flows.site, flows.demand * flows.distance, count)[opened]
    radii = np.maximum(travel / np.where(demand > 0, demand, 1), mean_trip(result))
    around = _on_the_network if problem.matrix is None else _by_its_clients
    is_new = ~np.isin(np.arange(count), _given(result))
    lists = [near[is_new[near]] for near in around(result, opened, radii)]
    lists += list(closed[:, None])
    numbers = np.arange(len(lists))
    return Choices(
        numbers >= len(opened),
        np.zeros(len(lists), np.int64),
        np.repeat(numbers, [len(near) for near in lists]),
        np.concatenate([numbers[:0], *lists]),
    )


def _on_the_network(result: ResultData, sites: Ints, radii: Floats) -> Iterator[Ints]:
    """The candidates within each site's radius, in either direction."""
    problem = result.problem
    assert problem.network is not None
    graphs, size = problem.from_sites()[: 1 + problem.network.directed], problem.network.n_nodes
    searches = [new_search(graph, np.zeros(size)) for graph in graphs]
    candidate_at = np.full(size, -1)
    candidate_at[problem.candidate_nodes] = np.arange(len(problem.opening))
    for node, radius in zip(problem.candidate_nodes[sites], radii, strict=True):
        seed, start, found = np.array([node], np.uint32), -radius * (1 + 1e-9) - 1e-300, []
        for graph, search in zip(graphs, searches, strict=True):
            nodes = search.settled[: settle(graph, search, seed, np.array([start]))]
            search.label[nodes] = 0
            found.append(candidate_at[nodes])
        near = np.unique(np.concatenate(found))
        yield near[near >= 0]


def _by_its_clients(result: ResultData, sites: Ints, radii: Floats) -> Iterator[Ints]:
    """A matrix has no distance between sites, but no trip can differ by more than that."""
    matrix, flows = result.problem.matrix, result.flows
    assert matrix is not None
    for site, radius in zip(sites, radii, strict=True):
        clients, near = flows.client[flows.site == site], np.arange(len(matrix))
        for start in range(0, len(clients), 64):
            some = clients[start : start + 64]
            trips = matrix[np.ix_(near, some)]
            # A table may leave out long trips, and a gap in it says nothing of how far they are.
            change = np.where(trips < np.inf, abs(trips - matrix[site, some]), 0)
            near = near[change.max(axis=1) <= radius * (1 + 1e-9)]
        reaches = (matrix[np.ix_(near, clients)] < np.inf).sum(axis=1) > len(clients) / 2
        yield np.union1d(near[reaches], site)
