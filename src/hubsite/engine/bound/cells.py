"""Neighbouring clients merged into cells that choose one site together.

A cell's cost is the exact sum of its clients' costs, so little is lost while cells are small beside
a site's catchment. Cells only guide: bounds and plans are always evaluated on the true clients.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from hubsite.engine.costs.from_hubs import HubSource
from hubsite.engine.costs.instance import Instance
from hubsite.network.table import Table, build_table
from hubsite.runtime.arrays import Flags, Floats, Indices, Ints
from hubsite.runtime.kernels import kernel

_LEAST_MERGING = 1.5  # clients per cell, below which merging is not worth its error


class Cells(NamedTuple):
    """Each is a run of clients."""

    starts: Ints
    of_client: Indices

    @classmethod
    def from_cuts(cls, cuts: Flags) -> "Cells":
        return cls(np.flatnonzero(cuts), np.cumsum(cuts, dtype=np.uint32) - np.uint32(1))

    @classmethod
    def singles(cls, count: int) -> "Cells":
        return cls.from_cuts(np.ones(count, np.bool_))

    @property
    def merge(self) -> bool:
        return len(self.starts) < len(self.of_client)

    def sums(self, values: Floats) -> Floats:
        return np.add.reduceat(values, self.starts) if self.merge else values

    def shares(self, totals: Floats, weights: Floats, most: Floats) -> Floats:
        """Each cell's total, shared among its clients by weight. None gets more than its `most`."""
        if not self.merge:
            return np.minimum(totals, most)
        shares = np.zeros(len(weights))
        _share_out(np.append(self.starts, len(weights)), totals, weights, most, shares)
        return shares

    def table(self, instance: Instance, candidates: Ints, reach: Floats) -> Table:
        """A row for each cell, in which no client pays more than its own reach."""
        if not self.merge:
            return instance.table(candidates, reach)
        total = self.sums(reach)
        source = instance.source
        assert isinstance(source, HubSource)
        survey, places = instance.shared(source.surveyor, reach), source.surveyor.candidate_places
        columns = survey.merged_columns(candidates, places[candidates], self.starts)
        return build_table(columns, total, instance.opening[candidates], instance.workers)


def cells_for(source: HubSource, most_nodes: NDArray[np.floating]) -> Cells:
    """Cells that span at most so many nodes, a number given for each client."""
    cuts = source.client_spans > most_nodes
    cuts[0] = True
    worthwhile = _LEAST_MERGING * np.count_nonzero(cuts) < len(cuts)
    return Cells.from_cuts(cuts) if worthwhile else Cells.singles(len(cuts))


@kernel
def _share_out(first: Ints, totals: Floats, weights: Floats, most: Floats, shares: Floats) -> None:
    for cell in range(len(totals)):
        clients, ratio = range(np.uint32(first[cell]), np.uint32(first[cell + 1])), 0.0
        for _ in range(4):  # what full clients cannot take goes to the others
            left, weight = totals[cell], 0.0
            for client in clients:
                full = shares[client] == most[client]
                left -= most[client] if full else 0.0
                weight += 0.0 if full else weights[client]
            if not (weight > 0 and left / weight > ratio):
                break
            ratio = left / weight
            for client in clients:
                shares[client] = min(most[client], ratio * weights[client])
