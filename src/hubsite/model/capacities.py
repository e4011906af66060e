"""Sites that can fill up, and who goes where when they do."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from hubsite.model.allowance import MARGIN
from hubsite.model.curves import Curve
from hubsite.model.words import amount
from hubsite.runtime.arrays import Floats, Ints, all_whole


@dataclass(frozen=True, eq=False)
class Capacities:
    """The loads at an open site add up to at least its `least` and at most its `most`."""

    most: Floats  # by candidate; inf if there is no limit
    least: Floats
    load: Floats  # by client; 0 for one with no demand
    split: bool  # whether a client may use several sites

    @cached_property
    def _unit(self) -> float:
        """Every sum of loads is a multiple of this. It is 0 if nothing of the kind is known."""
        if self.split or not all_whole(self.load) or self.load.sum() > 1e11:
            return 0.0
        return float(np.gcd.reduce(self.load.astype(np.int64)))

    @cached_property
    def limits(self) -> tuple[Floats, Floats]:
        """The least and the most load that each site can have in any plan. Both are finite.

        Where loads are fractions, a margin lets 0.1 and 0.2 fit within 0.3.
        """
        least, most = self.least, np.minimum(self.most, math.fsum(self.load))
        if unit := self._unit:
            return np.ceil(least / unit) * unit, np.floor(most / unit) * unit
        return least * (1 - MARGIN), most * (1 + MARGIN)

    def keeps_whole(self, demand: Floats) -> bool:
        """Whether some best plan has a whole cost, if every trip and every fee has."""
        if not self.split:
            return True
        loaded = self.load > 0  # a flow of whole amounts is as good as any
        parts = self.most, self.least, self.load, demand[loaded] / self.load[loaded]
        return all(map(all_whole, parts))

    def terms(self) -> list[str]:
        """Phrases for the line that states the problem."""
        terms = [] if self.most.min() == math.inf else [f"capacity {_span(self.most)}"]
        terms += [f"minimum load {_span(self.least)}"] if self.least.any() else []
        return [*terms, "clients may be split"] if self.split else terms


def _span(values: Floats) -> str:
    low, high = values.min(), values.max()
    if high == math.inf:
        return f"{amount(low)} or more"
    return amount(low) if low == high else f"{amount(low)} to {amount(high)}"


class Allocation(NamedTuple):
    """An entry for each site that a client with demand uses, in order of client and then of site.

    What a client's shares lack of 1 is unserved.
    """

    client: Ints  # positions in the problem
    site: Ints  # positions of candidates
    share: Floats  # above 0; exactly 1 unless clients may be split
    distance: Floats
    toll: Floats  # of the entry's site: what one more unit of room there would save

    def unserved(self, clients: int) -> Floats:
        """The share of each client. What mere rounding leaves over counts as none."""
        left = 1 - np.bincount(self.client, self.share, clients)
        return np.where(left > MARGIN, left, 0.0)

    def unit_costs(self, curve: Curve, clients: int) -> Floats:
        """What each client pays for each unit of its demand."""
        left = self.unserved(clients)
        trips = np.bincount(self.client, self.share * curve.costs(self.distance), clients)
        return np.asarray(trips + left * np.where(left > 0, curve.ceiling, 0))
