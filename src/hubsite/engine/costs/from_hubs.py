"""Costs on a large network, from searches through its hubs."""

from dataclasses import replace
from typing import Self

import numpy as np

from hubsite.engine.costs.fleet import Workspaces
from hubsite.engine.costs.from_network import NetworkSource
from hubsite.engine.costs.hub_surveyor import HubSurveyor
from hubsite.engine.costs.in_lanes import InLanes
from hubsite.engine.costs.tariff import Tariff
from hubsite.network.hierarchy import Hierarchy
from hubsite.network.hubs import hierarchy_of
from hubsite.network.layout import Layout
from hubsite.network.network import NetworkData
from hubsite.network.sweeps import sweep, sweep_two
from hubsite.runtime.arrays import Floats, Indices, Ints
from hubsite.runtime.memory import release_free_memory
from hubsite.runtime.vectors import LANES
from hubsite.runtime.workers import Workers

_WORKSPACE_BYTES = 12 * LANES + 20  # for each node that one sweep reaches
_CATCHMENTS_PER_SWEEP = 30


def through_hubs(plain: NetworkSource, network: NetworkData, sites: int) -> "HubSource":
    """`sites` is about how many will open: with fewer, searches go further and need more memory.

    Raises:
        MemoryError: The hubs do not fit.
    """
    graph, workers = plain.graph, plain.workers
    workspace = _WORKSPACE_BYTES * graph.size * min(_CATCHMENTS_PER_SWEEP / sites, 1)
    hierarchy = hierarchy_of(network, workers)
    hierarchy = hierarchy if graph is network.graph else hierarchy.reversed()
    workers.check_limits()
    release_free_memory()  # contraction leaves behind more than the hierarchy itself takes
    workers.require(workspace)
    fitting = int(workers.memory.room() / 3 / workspace)
    workspaces = Workspaces(graph.size, min(max(fitting, 1), workers.threads))
    return HubSource(plain, network.layout, hierarchy, workspaces)


class HubSource(NetworkSource):
    """The same costs as `plain` gives, but for the order in which lengths are added.

    Attributes:
        candidates_in_order: The candidates, with neighbours close together.
        candidate_spans: `Layout.span` for that order.
        client_places: The place of each client in the layout. They ascend.
        client_spans: `Layout.span` for the clients.
        candidate_ranks, client_ranks: Their names in the hierarchy.
        client_standings, candidate_standings: See `Hierarchy.standings`. The latter are in order.
    """

    def __init__(
        self, plain: NetworkSource, layout: Layout, hierarchy: Hierarchy, workspaces: Workspaces
    ) -> None:
        nodes = plain.client_nodes, plain.candidate_nodes
        super().__init__((plain.graph, plain.reverse), *nodes, plain.tariff, plain.workers)
        self.hierarchy, standings = hierarchy, hierarchy.standings()
        place = layout.places().astype(np.uint32)
        self.client_places = place[self.client_nodes]
        self.client_spans = layout.spans_between(self.client_places)
        candidate_places = place[self.candidate_nodes]
        self.candidates_in_order = layout.in_order(self.candidate_nodes)
        self.candidate_spans = layout.spans_between(candidate_places[self.candidates_in_order])

        self.client_ranks = hierarchy.rank[self.client_nodes].astype(np.uint32)
        self.candidate_ranks = hierarchy.rank[self.candidate_nodes].astype(np.uint32)
        self.client_standings = standings[self.client_ranks]
        self.candidate_standings = standings[self.candidate_ranks[self.candidates_in_order]]
        self._surveyor = HubSurveyor(
            hierarchy,
            self.client_ranks,
            self.candidate_ranks,
            candidate_places,
            self.tariff,
            workspaces,
            self.workers,
        )

    @property
    def surveyor(self) -> HubSurveyor:
        return self._surveyor

    def on(self, workers: Workers) -> Self:
        other = super().on(workers)
        other._surveyor = replace(self._surveyor, workers=workers)  # noqa: SLF001
        return other

    def with_tariff(self, tariff: Tariff) -> Self:
        other = super().with_tariff(tariff)
        other._surveyor = replace(self._surveyor, tariff=tariff)  # noqa: SLF001
        return other

    def longest_sum(self) -> int:
        # Beside the additions along a path, each round of contraction may drop an arc for a
        # detour that only rounds to the same length. Each of the path's arcs can meet that fate.
        return 3 * self.graph.size

    def _spread(self, nodes: Indices, sites: Ints) -> tuple[Floats, Ints]:
        distances, origin = sweep(self.hierarchy, self.candidate_ranks[sites])
        ranks = self.client_ranks if nodes is self.client_nodes else self.hierarchy.rank[nodes]
        distances = distances[ranks]
        return distances, origin[ranks]

    def second_distances(self, sites: Ints) -> Floats:
        return sweep_two(self.hierarchy, self.candidate_ranks[sites])[self.client_ranks]

    def anchors(self) -> Ints:
        own = self._surveyor.terrain.client_at[self.candidate_ranks]
        if own.min(initial=0) >= 0:
            return own.astype(np.int64)
        return sweep(self.hierarchy.reversed(), self.client_ranks)[1][self.candidate_ranks]

    def survey(self, reach: Floats) -> InLanes:
        return self._surveyor.survey(reach)
