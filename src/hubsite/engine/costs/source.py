"""What the engine asks of a network or a matrix."""

import copy
from abc import ABC, abstractmethod
from typing import Self

from hubsite.engine.costs.survey import Groups, Survey, Surveyor
from hubsite.engine.costs.tariff import Tariff
from hubsite.network.table import Lists
from hubsite.runtime.arrays import Floats, Ints
from hubsite.runtime.workers import Workers


class Source(ABC):
    """Costs between clients and candidates, both named by position, computed on request."""

    def __init__(self, tariff: Tariff, workers: Workers) -> None:
        self.tariff = tariff
        self.workers = workers

    def on(self, workers: Workers) -> Self:
        """The same costs, computed under the limits of other workers."""
        other = copy.copy(self)
        other.workers = workers
        return other

    def with_tariff(self, tariff: Tariff) -> Self:
        other = copy.copy(self)
        other.tariff = tariff
        return other

    @abstractmethod
    def nearest(self, sites: Ints) -> tuple[Floats, Ints]:
        """Each client's distance to the nearest of the sites, and that site; or inf and -1."""

    @abstractmethod
    def second_distances(self, sites: Ints) -> Floats:
        """Each client's distance to the second nearest of the sites, or inf."""

    @abstractmethod
    def anchors(self) -> Ints:
        """For each candidate its nearest client, or -1."""

    def for_cover(self, clients: Ints, candidates: Ints) -> tuple["Source", Ints, Ints]:
        """Those of each that matter to a cover, and a source that has only those candidates.

        A client is left out only if whoever serves some listed one serves it too, and a candidate
        only if a listed one serves all that it does. The `candidates` are all that there are.
        """
        return self, clients, candidates

    def rows(self, clients: Ints, radius: float) -> Lists:
        """For each of the clients, the candidates within the radius and their distances."""
        raise NotImplementedError

    def components(self) -> tuple[Ints, Ints]:
        """A number for each client and each candidate. No trip joins two different ones."""
        raise NotImplementedError

    @abstractmethod
    def is_integral(self) -> bool:
        """Whether every finite distance is a whole number."""

    @abstractmethod
    def longest_sum(self) -> int:
        """At most how many roundings go into one distance."""

    @abstractmethod
    def survey(self, reach: Floats) -> Survey:
        """Searches for the pairs that cost less than the client's `reach`."""

    @property
    def surveyor(self) -> Surveyor:
        """As much of this as it takes to make surveys."""
        return self

    def columns(self, candidates: Ints, reach: Floats) -> Lists:
        """For each candidate, the clients that it serves for less than their reach."""
        return self.survey(reach).columns(candidates)

    def gains(self, candidates: Ints, prices: Floats) -> Floats:
        """g(i) = Σ max(0, price − cost) over all clients, for each candidate, or a little more."""
        return self.survey(prices).gains(Groups.singles(candidates), prices)
