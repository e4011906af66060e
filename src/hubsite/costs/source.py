"""What the engine asks of a network or a matrix."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from typing import TypeAlias

import numpy as np

from hubsite.arrays import Floats, Ints
from hubsite.costs.table import Lists, column_gains, empty_lists, join
from hubsite.costs.tariff import Tariff
from hubsite.workers import Workers

# Writes the columns of the leading candidates while the buffer has room, and returns how many.
Scan: TypeAlias = Callable[[Ints, Lists], int]


class Source(ABC):
    """Costs between clients and candidates, both named by position, computed on request."""

    def __init__(self, tariff: Tariff, workers: Workers) -> None:
        self.tariff = tariff
        self.workers = workers

    @abstractmethod
    def nearest(self, sites: Ints) -> tuple[Floats, Ints]:
        """Each client's distance to the nearest of the sites, and that site; or inf and -1."""

    @abstractmethod
    def second_distances(self, sites: Ints) -> Floats:
        """Each client's distance to the second nearest of the sites, or inf."""

    @abstractmethod
    def anchors(self) -> Ints:
        """For each candidate its nearest client, or -1."""

    @abstractmethod
    def coverage(self, clients: Ints) -> tuple[Ints, Lists]:
        """Candidates, and the clients that each can serve at all, for covering `clients`.

        A candidate is left out only if a listed one serves all that it does, and a client only if
        a listed one has the same servers.
        """

    @abstractmethod
    def is_integral(self) -> bool:
        """Whether every finite distance is a whole number."""

    @abstractmethod
    def longest_sum(self) -> int:
        """At most how many additions go into one distance."""

    @abstractmethod
    def _scanner(self, reach: Floats) -> Callable[[], Scan]:
        """A maker of scans, each with its own workspace, for the pairs cheaper than `reach`."""

    def columns(self, candidates: Ints, reach: Floats) -> Lists:
        """For each candidate, the clients that it serves for less than their reach."""
        new_scan = self._scanner(reach)

        def collect(batch: Ints) -> list[Lists]:
            return [join([piece]) for piece in self._pieces(new_scan(), batch)]

        collected = self.workers.map(collect, _batches(candidates))
        return join([piece for pieces in collected for piece in pieces])

    def gains(self, candidates: Ints, prices: Floats) -> Floats:
        """g(i) = Σ max(0, price − cost) over all clients, for each candidate. Stores no column."""
        new_scan = self._scanner(prices)

        def add_up(batch: Ints) -> list[Floats]:
            return [column_gains(piece, prices) for piece in self._pieces(new_scan(), batch)]

        sums = self.workers.map(add_up, _batches(candidates))
        return np.concatenate([np.empty(0), *(piece for pieces in sums for piece in pieces)])

    def _pieces(self, scan: Scan, candidates: Ints) -> Iterator[Lists]:
        """Columns in pieces that share one buffer: each is overwritten by the next."""
        buffer = empty_lists(len(candidates), len(self.tariff.demand) + 100_000)
        while len(candidates):
            self.workers.check_clock()
            done = scan(candidates, buffer)
            used = buffer.first[done]
            yield Lists(buffer.first[: done + 1], buffer.member[:used], buffer.cost[:used])
            candidates = candidates[done:]


def _batches(candidates: Ints) -> list[Ints]:
    size = min(max(len(candidates) // 16, 16), 1024)
    return [candidates[start : start + size] for start in range(0, len(candidates), size)]
