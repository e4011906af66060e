"""Candidates grouped with their neighbours, at any fraction of the local catchment."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from hubsite.engine.costs.from_hubs import HubSource
from hubsite.engine.costs.instance import Instance, Plan
from hubsite.engine.costs.survey import Groups
from hubsite.runtime.arrays import Flags, Floats, Indices, Ints
from hubsite.runtime.kernels import kernel

_NOISES, _NOISE = 1024, 10.0


class Runs(NamedTuple):
    """Of the candidates in their order, each with the place of its hub."""

    start: Ints
    stop: Ints
    hub: Ints

    def holding(self, places: Ints) -> "Runs":
        runs = np.searchsorted(self.start, places, "right") - 1
        runs = np.unique(runs[(runs >= 0) & (places < self.stop[runs])])
        return Runs(self.start[runs], self.stop[runs], self.hub[runs])


class Districts:
    """It only steers the work: any grouping gives valid bounds.

    Attributes:
        catchments: For each client, about how many nodes its site serves in the plan.
    """

    def __init__(
        self, instance: Instance, source: HubSource, plan: Plan, anchors: NDArray[np.integer]
    ) -> None:
        self.source = source
        self.catchments = _catchments(instance, source, plan).astype(np.float32)
        self._sizes = self.catchments[anchors[source.candidates_in_order]]

    def importance(self) -> Floats:
        """By candidate: the higher, the more of a hub."""
        importance = np.empty(len(self._sizes))
        importance[self.source.candidates_in_order] = self.source.candidate_standings
        return -importance

    def places_of(self, candidates: Ints) -> Ints:
        """In their order."""
        places = self.source.surveyor.candidate_places
        if len(places) == self.source.graph.size:
            return places[candidates].astype(np.int64)
        return np.searchsorted(places[self.source.candidates_in_order], places[candidates])

    def runs(self, share: float, within: Runs | None = None, noise: Floats | None = None) -> Runs:
        """As `groups`, for all candidates or those `within`. Each `noise` gives other hubs."""
        within = within or Runs(*np.array([[0], [len(self._sizes)], [0]]))
        out = Runs(*np.empty((3, (within.stop - within.start).sum()), np.int64))
        terms = self.source.candidate_spans, self._sizes, self.source.candidate_standings
        count = _split(within, *terms, np.ones(_NOISES) if noise is None else noise, share, out)
        return Runs(*(column[:count].copy() for column in out))

    @staticmethod
    def noise(rng: np.random.Generator) -> Floats:
        return _NOISE ** rng.random(_NOISES)

    def groups(self, chosen: Flags, share: float, least: float = 0) -> Groups:
        """The chosen candidates, in groups of at most this share of a catchment.

        Where that is fewer than `least` nodes, each candidate is a group of its own. Groups that
        follow each other are mostly neighbours.
        """
        order, spans = self.source.candidates_in_order, self.source.candidate_spans
        out = Groups(np.empty(len(order), np.int64), np.empty(len(order) + 1, np.int64))
        count = _group(order, spans, self._sizes, chosen, float(share), float(least), out)
        return Groups(out.members[: out.first[count]], out.first[: count + 1])

    def around(self, sites: Ints, share: float, count: int, rng: np.random.Generator) -> Ints:
        """About `count` candidates for each site, from the nearest part of its catchment."""
        distance, site = self.source.nearest_at(self.source.candidate_nodes, sites)
        reached = np.flatnonzero(site >= 0)
        reached = reached[np.lexsort((distance[reached], site[reached]))]
        starts = np.flatnonzero(np.diff(site[reached], prepend=-1))
        sizes = np.diff(np.append(starts, len(reached)))
        widths = np.minimum(np.maximum(share * sizes, count), sizes)
        return reached[
            starts[:, None] + (widths[:, None] * rng.random((len(starts), count))).astype(np.int64)
        ].ravel()

    def hubs(self, chosen: Flags, share: float) -> Ints:
        """The most important candidate of each of those groups."""
        return best_of(self.groups(chosen, share), self.importance())


def districts_of(instance: Instance, plan: Plan, anchors: NDArray[np.integer]) -> Districts | None:
    """Only a large network has them."""
    source = instance.source
    return Districts(instance, source, plan, anchors) if isinstance(source, HubSource) else None


def best_of(groups: Groups, values: Floats) -> Ints:
    """The member of each group that has the highest value."""
    best = np.empty(groups.size, np.int64)
    _best_of(groups, values, best)
    return best


def _catchments(instance: Instance, source: HubSource, plan: Plan) -> Floats:
    served = plan.paid < instance.ceiling
    if not served.any():
        return np.ones(len(served))
    site = source.nearest(np.union1d(plan.sites, instance.held_sites))[1]
    nodes = np.diff(source.client_places, prepend=-1)
    sizes = np.bincount(site[served], nodes[served], len(instance.opening))[site]
    return np.where(served, sizes, sizes[served].mean())


@kernel
def _group(
    order: Ints,
    spans: Ints,
    sizes: NDArray[np.float32],
    chosen: Flags,
    share: float,
    least: float,
    out: Groups,
) -> int:
    used = count = 0
    cut = True
    for place in range(len(order)):
        cut |= (share * sizes[place] < spans[place]) | (share * sizes[place] < least)
        if chosen[order[place]]:
            out.members[used], out.first[count] = order[place], used
            used, count, cut = used + 1, count + cut, False
    out.first[count] = used
    return count


@kernel
def _split(
    runs: Runs,
    spans: Ints,
    sizes: NDArray[np.float32],
    standings: Indices,
    noise: Floats,
    share: float,
    out: Runs,
) -> int:
    last, best = -1, 0.0
    for run in range(len(runs.start)):
        for place in range(runs.start[run], runs.stop[run]):
            if place == runs.start[run] or share * sizes[place] < spans[place]:
                last, best = last + 1, -np.inf
                out.start[last] = place
            out.stop[last], own = place + 1, -noise[place % _NOISES] * standings[place]
            out.hub[last], best = place if own > best else out.hub[last], max(own, best)
    return last + 1


@kernel
def _best_of(groups: Groups, values: Floats, best: Ints) -> None:
    for group in range(len(best)):
        best[group] = groups.members[groups.first[group]]
        for member in groups.members[groups.first[group] + 1 : groups.first[group + 1]]:
            if values[member] > values[best[group]]:
                best[group] = member
