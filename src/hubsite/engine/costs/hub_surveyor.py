"""Surveys through the hubs, with no more data than they need: it is what a cluster is sent."""

from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from hubsite.engine.costs.fleet import Fleet, Terrain, Workspaces
from hubsite.engine.costs.in_lanes import InLanes
from hubsite.engine.costs.tariff import Tariff
from hubsite.network.hierarchy import Hierarchy
from hubsite.network.lanes import Slopes, slopes_toward
from hubsite.network.sweeps import limits
from hubsite.runtime.arrays import Floats, Indices, Ints
from hubsite.runtime.workers import Workers


@dataclass(frozen=True, eq=False)
class HubSurveyor:
    hierarchy: Hierarchy
    client_ranks: Indices
    candidate_ranks: Indices
    candidate_places: Indices  # in the layout
    tariff: Tariff
    workspaces: Workspaces
    workers: Workers
    # Made when first needed, and shared by the copies that have the same clients.
    descents: list[tuple[Slopes, NDArray[np.int32]]] = field(default_factory=list)

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"descents": []}

    @property
    def terrain(self) -> Terrain:
        if not self.descents:
            client_at = np.full(len(self.hierarchy.rank), -1, np.int32)
            client_at[self.client_ranks] = np.arange(len(self.client_ranks))
            self.descents.append((slopes_toward(self.hierarchy, self.client_ranks), client_at))
        return Terrain(*self.descents[0], self.tariff)

    def survey(self, reach: Floats) -> InLanes:
        terrain, radii = self.terrain, self.tariff.radii(reach)
        fleet = Fleet(
            terrain, self.candidate_ranks, self.candidate_places, self.workspaces, self.workers
        )
        return InLanes(fleet, reach, radii, limits(self.hierarchy, self.client_ranks, radii))


class Sampled(NamedTuple):
    """For only some clients, with other demands. It is much faster if they are hubs."""

    whole: HubSurveyor
    clients: Ints
    demand: Floats

    def survey(self, reach: Floats) -> InLanes:
        whole = self.whole
        ranks, tariff = whole.client_ranks[self.clients], whole.tariff._replace(demand=self.demand)
        return replace(whole, client_ranks=ranks, tariff=tariff, descents=[]).survey(reach)
