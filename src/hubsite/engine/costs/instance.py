"""A problem in the one form that the engine solves."""

import copy
from functools import cached_property
from typing import NamedTuple

import numpy as np

from hubsite.engine.costs.from_hubs import through_hubs
from hubsite.engine.costs.from_matrix import MatrixSource
from hubsite.engine.costs.from_network import NetworkSource
from hubsite.engine.costs.source import Source
from hubsite.engine.costs.tariff import Tariff, all_whole
from hubsite.model.allowance import Room
from hubsite.model.problem import ProblemData
from hubsite.network.table import Table, build_table
from hubsite.runtime.arrays import Floats, Ints
from hubsite.runtime.workers import Workers

# On fewer nodes, one plain search at a time is done before hubs would have paid for themselves.
_LARGE_NETWORK = 5000


class Plan(NamedTuple):
    """The sites chosen beside the required ones, with exact costs."""

    sites: Ints
    paid: Floats  # by client
    cost: float


def source_of(problem: ProblemData, clients: Ints, workers: Workers) -> Source:
    """The costs between the given clients of a problem and all of its candidates."""
    if problem.matrix is None:
        return _network_source(problem, clients, workers)
    whole = len(clients) == len(problem.clients)
    matrix = problem.matrix if whole else problem.matrix.take(clients, axis=1)
    return MatrixSource(matrix, Tariff(problem.demand[clients], problem.curve.power), workers)


def _network_source(problem: ProblemData, clients: Ints, workers: Workers) -> NetworkSource:
    nodes = problem.client_nodes[clients], problem.candidate_nodes
    tariff = Tariff(problem.demand[clients], problem.curve.power)
    return NetworkSource(problem.from_sites(), *nodes, tariff, workers)


class Instance:
    """Open sites as `room` allows; each client pays its cheapest site or its `ceiling`.

    Required sites and what the unserved pay are both folded into the ceiling, and clients without
    demand are left out, so no later step knows of them.

    Attributes:
        clients: The problem's position of each client.
        ceiling: What each client pays if no more sites open. May be inf.
        floor: What each client pays if every site opens.
        home: Each client's nearest candidate.
        fixed_cost: The opening cost of the required sites.
    """

    def __init__(self, problem: ProblemData, workers: Workers, sites: int | None = None) -> None:
        """Given about how many `sites` will open, it finds the network's hubs and uses them."""
        self.problem, self.workers = problem, workers
        self.clients = np.flatnonzero(problem.demand > 0)
        if sites is None or problem.network is None:
            self.source = source_of(problem, self.clients, workers)
        else:
            # Neighbours then lie together in every array by client, and cells are runs.
            layout = problem.network.layout
            workers.check_limits()
            places = layout.places()[problem.client_nodes[self.clients]]
            self.clients = self.clients[np.argsort(places)]
            plain = _network_source(problem, self.clients, workers)
            self.source = through_hubs(plain, layout, sites)
        self.tariff = self.source.tariff
        self.opening = problem.opening
        everything = np.arange(len(self.opening))
        self.optional = np.delete(everything, problem.required)
        self.fixed_cost = float(self.opening[problem.required].sum())
        served = np.minimum(self.source.nearest(problem.required)[0], problem.curve.reach)
        self.ceiling = self.tariff.costs(served)
        distances, self.home = self.source.nearest(everything)
        self.floor = np.minimum(self.tariff.costs(distances), self.ceiling)

    @property
    def room(self) -> Room:
        return self.problem.allowance.room(len(self.opening))

    @property
    def k(self) -> int:
        """How many sites may open beside the required ones."""
        return self.room.places

    def with_k(self, k: int) -> "Instance":
        """For the problem with that k. Nothing else here depends on it."""
        other = copy.copy(self)
        other.problem = self.problem.with_k(k)
        return other

    def on(self, workers: Workers) -> "Instance":
        other = copy.copy(self)
        other.workers, other.source = workers, self.source.on(workers)
        return other

    @property
    def wants_hubs(self) -> bool:
        network = self.problem.network
        return network is not None and network.n_nodes >= _LARGE_NETWORK and self.k > 0

    def evaluate(self, sites: Ints) -> Plan:
        """The true cost of opening the sites. Those that would serve nobody stay closed."""
        distances, nearest = self.source.nearest(np.unique(sites))
        costs = self.tariff.costs(distances)
        used = np.flatnonzero(np.bincount(nearest[costs < self.ceiling]))
        paid = np.minimum(costs, self.ceiling)
        return Plan(used, paid, float(paid.sum() + self.opening[used].sum() + self.fixed_cost))

    def table(self, candidates: Ints, reach: Floats) -> Table:
        """The costs below each client's reach, with a column for each of the candidates."""
        columns = self.source.columns(candidates, reach)
        return build_table(columns, reach, self.opening[candidates], self.workers)

    def second_costs(self, sites: Ints) -> Floats:
        """What each client would pay if its cheapest site closed."""
        return np.minimum(self.tariff.costs(self.source.second_distances(sites)), self.ceiling)

    @cached_property
    def integral(self) -> bool:
        """Whether every plan has a whole cost."""
        return (
            self.problem.curve.keeps_whole
            and all_whole(self.tariff.demand)
            and all_whole(self.opening)
            and self.source.is_integral()
        )

    @property
    def rounding(self) -> float:
        """A bound on the relative float64 error of a sum of costs, or of k gains, however added."""
        per_cost = self.source.longest_sum() * max(self.problem.curve.steepness, 1)
        return 2.0**-52 * (len(self.clients) + per_cost + 4 * self.k + 16)
