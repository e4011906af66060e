"""Many searches from candidates that share one reach, and what they find."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from typing import NamedTuple, Protocol, TypeAlias

import numpy as np

from hubsite.network.table import ENTRY_BYTES, Lists, column_gains, empty_lists, join
from hubsite.runtime.arrays import Floats, Ints
from hubsite.runtime.workers import Workers

# Writes the columns of the leading candidates while the buffer has room, and returns how many.
Scan: TypeAlias = Callable[[Ints, Lists], int]


class Groups(NamedTuple):
    """Group i holds the candidates ``members[first[i]:first[i + 1]]``."""

    members: Ints
    first: Ints

    @classmethod
    def singles(cls, candidates: Ints) -> "Groups":
        return cls(candidates, np.arange(len(candidates) + 1))

    @property
    def size(self) -> int:
        return len(self.first) - 1

    def take(self, chosen: Ints) -> "Groups":
        """Some of the groups, in ascending order."""
        sizes, kept = np.diff(self.first), np.zeros(self.size, np.bool_)
        kept[chosen] = True
        return Groups(self.members[np.repeat(kept, sizes)], np.append(0, np.cumsum(sizes[kept])))

    def pieces(self, most: int, unit: int) -> list["Groups"]:
        """At most so many runs of groups, which all start at a multiple of `unit`."""
        step = unit * (self.size // (unit * most) + 1)
        runs = (self.first[start : start + step + 1] for start in range(0, self.size, step))
        return [Groups(self.members[first[0] : first[-1]], first - first[0]) for first in runs]


def joined(pieces: list[Lists], workers: Workers) -> Lists:
    if len(pieces) == 1:
        return pieces[0]
    workers.require(ENTRY_BYTES * sum(len(piece.member) for piece in pieces))
    return join(pieces)


class Survey(ABC):
    @abstractmethod
    def columns(self, candidates: Ints) -> Lists:
        """For each candidate, the clients that it serves for less than their reach."""

    @abstractmethod
    def gains(self, groups: Groups, prices: Floats) -> Floats:
        """For each group, no less than the gain of any member. No price may exceed its reach."""


class Surveyor(Protocol):
    def survey(self, reach: Floats) -> Survey: ...


class OneByOne(Survey):
    """`new_scan` makes scans, each with a workspace of its own."""

    def __init__(self, new_scan: Callable[[], Scan], clients: int, workers: Workers) -> None:
        self.new_scan, self.clients, self.workers = new_scan, clients, workers

    def columns(self, candidates: Ints) -> Lists:
        def collect(batch: Ints) -> list[Lists]:
            return [join([piece]) for piece in self._pieces(batch)]

        collected = self.workers.map(collect, _batches(candidates))
        return joined([piece for pieces in collected for piece in pieces], self.workers)

    def gains(self, groups: Groups, prices: Floats) -> Floats:
        def add_up(batch: Ints) -> list[Floats]:
            return [column_gains(piece, prices) for piece in self._pieces(batch)]

        sums = self.workers.map(add_up, _batches(groups.members))
        gains = np.concatenate([np.empty(0), *(piece for pieces in sums for piece in pieces)])
        return np.maximum.reduceat(gains, groups.first[:-1])

    def _pieces(self, candidates: Ints) -> Iterator[Lists]:
        """Columns in pieces that share one buffer: each is overwritten by the next."""
        scan, buffer = self.new_scan(), empty_lists(len(candidates), self.clients + 100_000)
        while len(candidates):
            self.workers.check_limits()
            done = scan(candidates, buffer)
            used = buffer.first[done]
            yield Lists(buffer.first[: done + 1], buffer.member[:used], buffer.cost[:used])
            candidates = candidates[done:]


def _batches(candidates: Ints) -> list[Ints]:
    size = min(max(len(candidates) // 16, 16), 1024)
    return [candidates[start : start + size] for start in range(0, len(candidates), size)]
