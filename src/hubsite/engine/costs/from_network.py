"""Costs from pruned shortest-path searches."""

from typing import NamedTuple

import numpy as np

from hubsite.engine.costs.source import Source
from hubsite.engine.costs.survey import OneByOne, Scan, Survey
from hubsite.engine.costs.tariff import Tariff, trip_cost
from hubsite.network.graph import Graph
from hubsite.network.paths import Search, new_search, second_distances, settle, spread
from hubsite.network.table import Lists
from hubsite.runtime.arrays import Floats, Indices, Ints, all_whole
from hubsite.runtime.kernels import kernel
from hubsite.runtime.workers import Workers


class _Targets(NamedTuple):
    client_at: Ints  # by node; -1 where there is none
    limit: Floats  # by node: a search that arrives this late can be within no client's reach
    reach: Floats  # by client
    zero: Floats  # the label of a search's one seed


class NetworkSource(Source):
    """Searches run from candidates to clients in `graph`. A node holds at most one of each."""

    def __init__(
        self,
        graphs: tuple[Graph, Graph],
        client_nodes: Ints | Indices,
        candidate_nodes: Ints | Indices,
        tariff: Tariff,
        workers: Workers,
    ) -> None:
        super().__init__(tariff, workers)
        self.graph, self.reverse = graphs
        self.client_nodes = client_nodes.astype(np.uint32, copy=False)
        self.candidate_nodes = candidate_nodes.astype(np.uint32, copy=False)
        self._latest: tuple[Ints, Floats, Ints] | None = None

    def nearest(self, sites: Ints) -> tuple[Floats, Ints]:
        return self.nearest_at(self.client_nodes, sites)

    def nearest_at(self, nodes: Indices, sites: Ints) -> tuple[Floats, Ints]:
        """`nearest`, for any nodes."""
        if not len(sites):
            return np.full(len(nodes), np.inf), np.full(len(nodes), -1)
        if len(sites) == self.graph.size:  # the candidates are the nodes, in their order
            return np.zeros(len(nodes)), nodes.astype(np.int64)
        distances, origin = self._spread(nodes, sites)
        return distances, np.append(sites, -1)[origin]

    def _spread(self, nodes: Indices, sites: Ints) -> tuple[Floats, Ints]:
        # A run that is cut short at once asks again for its first plan, when time is scarce.
        latest = self._latest
        if latest is None or not np.array_equal(latest[0], sites):
            self._latest = latest = sites, *spread(self.graph, self.candidate_nodes[sites])
        _, distances, origin = latest
        return distances[nodes], origin[nodes]

    def second_distances(self, sites: Ints) -> Floats:
        cells = spread(self.graph, self.candidate_nodes[sites])
        return second_distances(self.graph, *cells)[self.client_nodes]

    def anchors(self) -> Ints:
        return spread(self.reverse, self.client_nodes)[1][self.candidate_nodes]

    def for_cover(self, clients: Ints, candidates: Ints) -> tuple[Source, Ints, Ints]:
        from scipy.sparse.csgraph import connected_components

        if self.tariff.within < np.inf:
            return self, clients, candidates
        component = connected_components(self.graph.to_scipy(), connection="strong")[1].astype(int)
        clients = clients[_upstream(self.graph, component, self.client_nodes[clients])]
        candidates = _upstream(self.graph, component, self.candidate_nodes)
        nodes = (
            self.client_nodes.astype(np.int64),
            self.candidate_nodes[candidates].astype(np.int64),
        )
        fewer = NetworkSource((self.graph, self.reverse), *nodes, self.tariff, self.workers)
        return fewer, clients, candidates

    def rows(self, clients: Ints, radius: float) -> Lists:
        """The lengths of a path are added in the other order."""
        count = len(self.candidate_nodes)
        nodes = self.candidate_nodes.astype(np.int64), self.client_nodes.astype(np.int64)
        tariff, graphs = Tariff(np.ones(count), 1.0), (self.reverse, self.graph)
        backward = NetworkSource(graphs, *nodes, tariff, self.workers)
        return backward.columns(clients, np.full(count, np.nextafter(radius, np.inf)))

    def components(self) -> tuple[Ints, Ints]:
        if spread(self.graph, self.candidate_nodes[:1])[0].max() < np.inf:  # spares loading SciPy
            part = np.zeros(self.graph.size, np.int64)
        else:
            from scipy.sparse.csgraph import connected_components

            part = connected_components(self.graph.to_scipy(), directed=False)[1].astype(np.int64)
        return part[self.client_nodes], part[self.candidate_nodes]

    def is_integral(self) -> bool:
        return all_whole(self.graph.length)

    def longest_sum(self) -> int:
        return self.graph.size

    def survey(self, reach: Floats) -> Survey:
        # limit(u) = max over clients j of radius(j) − distance(u, j), by one search backward.
        limit = -spread(self.reverse, self.client_nodes, -self.tariff.radii(reach), 0.0)[0]
        client_at = np.full(self.graph.size, -1)
        client_at[self.client_nodes] = np.arange(len(reach))
        targets = _Targets(client_at, limit, reach, np.zeros(1))

        def new_scan() -> Scan:
            search = new_search(self.graph, limit)
            return lambda batch, out: _scan(
                self.graph, search, targets, self.tariff, self.candidate_nodes[batch], out
            )

        return OneByOne(new_scan, len(reach), self.workers)


def _upstream(graph: Graph, component: Ints, nodes: Indices) -> Ints:
    """The place of one node in each strong component that no other one's nodes reach."""
    hosts, first = np.unique(component[nodes], return_index=True)
    leaving = component[graph.tails()]
    exits = graph.head[np.isin(leaving, hosts) & (leaving != component[graph.head])]
    return first[spread(graph, np.unique(exits))[1][nodes[first]] < 0]


@kernel
def _scan(
    graph: Graph, search: Search, targets: _Targets, tariff: Tariff, seeds: Indices, out: Lists
) -> int:
    used = visited = 0
    for column in range(len(seeds)):
        # Returning after a buffer's worth of nodes also lets the caller look at the clock.
        if visited + len(targets.reach) > len(out.member):
            return column
        count = settle(graph, search, seeds[column : column + 1], targets.zero)
        visited += count
        for node in search.settled[:count]:
            client = targets.client_at[node]
            if client >= 0:
                cost = trip_cost(tariff, client, search.label[node])
                out.member[used], out.cost[used] = client, cost
                used += cost < targets.reach[client]
            search.label[node] = targets.limit[node]
        out.first[column + 1] = used
    return len(seeds)
