"""Costs from a sparse table that says who can serve whom, for nothing."""

import numpy as np

from hubsite.engine.costs.source import Source
from hubsite.engine.costs.survey import Groups, Survey
from hubsite.engine.costs.tariff import Tariff
from hubsite.network.table import Lists, column_gains, take_lists
from hubsite.runtime.arrays import Floats, Ints
from hubsite.runtime.workers import Workers


class ListSource(Source):
    """No column is empty."""

    def __init__(self, columns: Lists, tariff: Tariff, workers: Workers) -> None:
        super().__init__(tariff, workers)
        self.lists = columns

    def nearest(self, sites: Ints) -> tuple[Floats, Ints]:
        taken, which = take_lists(self.lists, sites), np.full(len(self.tariff.demand), -1)
        which[taken.member] = np.repeat(sites, np.diff(taken.first))
        return np.where(which < 0, np.inf, 0.0), which

    def second_distances(self, sites: Ints) -> Floats:
        servers = np.bincount(
            take_lists(self.lists, sites).member, minlength=len(self.tariff.demand)
        )
        return np.where(servers > 1, 0.0, np.inf)

    def anchors(self) -> Ints:
        return self.lists.member[self.lists.first[:-1]].astype(np.int64)

    def is_integral(self) -> bool:
        return True

    def longest_sum(self) -> int:
        return 1

    def survey(self, reach: Floats) -> Survey:
        return _Listed(self.lists, reach)


class _Listed(Survey):
    def __init__(self, lists: Lists, reach: Floats) -> None:
        self.lists, self.reach = lists, reach

    def columns(self, candidates: Ints) -> Lists:
        taken = take_lists(self.lists, candidates)
        kept = self.reach[taken.member] > 0
        first = np.append(0, np.cumsum(kept))[taken.first].astype(np.uint32)
        return Lists(first, taken.member[kept], taken.cost[kept])

    def gains(self, groups: Groups, prices: Floats) -> Floats:
        gains = column_gains(self.lists, prices)[groups.members]
        return np.maximum.reduceat(gains, groups.first[:-1])
