"""A problem in the one form that the engine solves."""

import copy
from typing import NamedTuple, Self

import numpy as np

from hubsite.engine.costs.from_hubs import HubSource, through_hubs
from hubsite.engine.costs.from_matrix import MatrixSource
from hubsite.engine.costs.from_network import NetworkSource
from hubsite.engine.costs.hub_surveyor import Sampled
from hubsite.engine.costs.repair import shrink
from hubsite.engine.costs.shared import SharedSurvey
from hubsite.engine.costs.source import Source
from hubsite.engine.costs.survey import Surveyor
from hubsite.engine.costs.tariff import Tariff
from hubsite.model.capacities import Allocation
from hubsite.model.plan import Start
from hubsite.model.problem import ProblemData
from hubsite.network.table import Lists, Table, build_table
from hubsite.runtime.arrays import Floats, Ints, all_whole, light
from hubsite.runtime.workers import Workers

# On fewer nodes, one plain search at a time is done before hubs would have paid for themselves.
_LARGE_NETWORK = 5000


class Sharing(NamedTuple):
    """Who goes where, if sites can fill up."""

    allocation: Allocation
    tolls: Floats  # by candidate
    ends: tuple[Floats, Floats] | None  # each client's two lowest costs with them, if known


class Plan(NamedTuple):
    """The sites chosen beside the required ones, with exact costs."""

    sites: Ints
    paid: Floats  # by client
    cost: float
    sharing: Sharing | None = None

    def as_start(self) -> Start:
        return Start(
            self.sites, cost=self.cost, allocation=self.sharing and self.sharing.allocation
        )


def source_of(problem: ProblemData, clients: Ints, workers: Workers) -> Source:
    """The costs between the given clients of a problem and all of its candidates."""
    if problem.matrix is None:
        return _network_source(problem, clients, workers)
    whole = len(clients) == len(problem.clients)
    matrix = problem.matrix if whole else problem.matrix.take(clients, axis=1)
    return MatrixSource(matrix, Tariff.of(problem.demand[clients], problem.curve), workers)


def _network_source(problem: ProblemData, clients: Ints, workers: Workers) -> NetworkSource:
    nodes = problem.client_nodes[clients], problem.candidate_nodes
    tariff = Tariff.of(problem.demand[clients], problem.curve)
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
        opening: What each candidate adds to the cost if it opens.
        optional: The candidates that are not required, and that a budget could pay for.
        plain: The source without hubs.
        fixed_cost: The opening cost of the required sites.
        held_sites: The required sites that are not folded into the ceiling.
    """

    held_sites: Ints = np.empty(0, np.int64)

    def __init__(
        self,
        problem: ProblemData,
        workers: Workers,
        sites: int | None = None,
        source: Source | None = None,
    ) -> None:
        """Given about how many `sites` will open, it finds the network's hubs and uses them."""
        self.workers, self.clients = workers, np.flatnonzero(problem.demand > 0)
        if sites is None or problem.network is None:
            self.plain = self.source = source or source_of(problem, self.clients, workers)
        else:
            # Neighbours then lie together in every array by client, and cells are runs.
            layout = problem.network.layout
            workers.check_limits()
            self.clients = self.clients[layout.in_order(problem.client_nodes[self.clients])]
            self.plain = plain = _network_source(problem, self.clients, workers)
            self.source = through_hubs(plain, problem.network, sites)
        self._pose(problem)

    @classmethod
    def beside(cls, other: "Instance", problem: ProblemData) -> Self:
        """`posed`, for a question that takes another kind of instance."""
        own = cls.__new__(cls)
        own.workers, own.clients = other.workers, other.clients
        own.source, own.plain = other.source, other.plain
        own._pose(problem)  # noqa: SLF001
        return own

    def _pose(self, problem: ProblemData) -> None:
        self._allow(problem)
        demand, known = problem.demand[self.clients], self.source.tariff.demand
        self.tariff = Tariff.of(known if np.array_equal(demand, known) else demand, problem.curve)
        # Where the cost jumps, a trip that hubs measure may fall on the wrong side. Tables and
        # gains then take it to be within reach, which keeps every bound valid.
        hopeful = self.tariff._replace(within=self.tariff.within * (1 + self.blur))
        self.source = self.source.with_tariff(hopeful)
        self.opening = problem.fees
        self.fixed_cost = float(self.opening[problem.required].sum())
        cutoff = np.inf if problem.curve.jumps else problem.curve.reach
        self.ceiling = self.tariff.costs(np.minimum(self.nearest(problem.required)[0], cutoff))
        distances, self.home = self.nearest(
            np.insert(
                self.optional, np.searchsorted(self.optional, problem.required), problem.required
            )
        )
        self.floor = light(np.minimum(self.tariff.costs(distances), self.ceiling))
        self._integral: bool | None = None

    def _allow(self, problem: ProblemData) -> None:
        self.problem, self.room = problem, problem.allowance.room(problem.opening)
        fitting = (
            problem.opening if self.room.costs is None else self.room.costs
        ) <= self.room.budget
        fitting[problem.required] = False
        self.optional = np.flatnonzero(fitting)

    @property
    def k(self) -> int:
        """How many sites may open beside the required ones."""
        return self.room.places

    def with_k(self, k: int) -> Self:
        return self.allowing(self.problem.with_k(k))

    def allowing(self, problem: ProblemData) -> Self:
        """For a problem that differs only in its allowance. A larger budget needs `posed`."""
        other = copy.copy(self)
        other._allow(problem)  # noqa: SLF001
        return other

    def posed(self, problem: ProblemData) -> Self:
        """For another question about the same places. Any hubs are used again."""
        other = copy.copy(self)
        other._pose(problem)  # noqa: SLF001
        return other

    def on(self, workers: Workers) -> Self:
        other = copy.copy(self)
        other.workers, other.source = workers, self.source.on(workers)
        other.plain = self.plain.on(workers)
        return other

    @property
    def wants_hubs(self) -> bool:
        network = self.problem.network
        return network is not None and network.n_nodes >= _LARGE_NETWORK and self.k > 0

    @property
    def blur(self) -> float:
        """By what share a distance may differ from that of a plain search from the site."""
        network = self.problem.network
        exact = network is None or not isinstance(self.source, HubSource) or network.adds_exactly
        return 0.0 if exact else 2.0**-52 * self.source.longest_sum()

    def nearest(self, sites: Ints) -> tuple[Floats, Ints]:
        """As `Source.nearest`, with every trip on its true side of a jump in the cost."""
        found, within = self.source.nearest(sites), self.tariff.within
        if within < np.inf and self.blur and (abs(found[0] - within) <= self.blur * within).any():
            return self.plain.nearest(sites)
        return found

    def allows(self, sites: Ints) -> bool:
        return self.problem.allowance.allows(sites, self.problem.opening)

    def evaluate(self, sites: Ints) -> Plan:
        """The true cost of opening the sites. Those that would serve nobody stay closed."""
        distances, nearest = self.nearest(np.unique(sites))
        costs = self.tariff.costs(distances)
        used = np.flatnonzero(np.bincount(nearest[costs < self.ceiling]))
        paid = np.minimum(costs, self.ceiling, out=costs)
        return Plan(used, paid, float(paid.sum() + self.opening[used].sum() + self.fixed_cost))

    def resumed(self, start: Start) -> Plan:
        return self.evaluate(start.sites)

    @property
    def surveyor(self) -> Surveyor:
        """What finds the candidates' gains."""
        return self.source.surveyor

    def shared(self, surveyor: Surveyor, reach: Floats) -> SharedSurvey:
        return SharedSurvey(surveyor, reach, self.source.surveyor, self.workers)

    def sampled(self, clients: Ints, starts: Ints) -> Surveyor:
        """On a large network, where each of the clients stands for the run at one of `starts`."""
        assert isinstance(self.source, HubSource)
        return Sampled(self.source.surveyor, clients, np.add.reduceat(self.tariff.demand, starts))

    def repair(
        self,
        columns: Lists,
        batch: Ints,
        turns: Ints,
        allowed: Floats,
        prices: Floats,
        gains: Floats,
    ) -> None:
        """Lower prices until no candidate of the batch gains more than it is allowed."""
        shrink(columns, batch, turns, allowed, prices, gains)

    def held_gain(self, prices: Floats) -> float:
        """What the required sites gain. Below the ceilings, that is nothing."""
        return 0.0

    def table(self, candidates: Ints, reach: Floats) -> Table:
        """The costs below each client's reach, with a column for each of the candidates."""
        columns = self.source.columns(candidates, reach)
        return build_table(columns, reach, self.opening[candidates], self.workers)

    def second_costs(self, sites: Ints) -> Floats:
        """What each client would pay if its cheapest site closed."""
        return np.minimum(self.tariff.costs(self.source.second_distances(sites)), self.ceiling)

    @property
    def integral(self) -> bool:
        """Whether every plan has a whole cost."""
        if self._integral is None:
            whole = all_whole(self.tariff.demand) and all_whole(self.opening)
            self._integral = whole and self.problem.curve.is_whole(self.source.is_integral())
        return self._integral

    @property
    def rounding(self) -> float:
        """A bound on the relative float64 error of a sum of costs, or of k gains, however added."""
        per_cost = self.source.longest_sum() * self.problem.curve.steepness
        return 2.0**-52 * (len(self.clients) + per_cost + 4 * self.k + 16)
