"""The seam of allowances: which sets of sites may open, and the best of them for given profits."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from hubsite.errors import InputError, counted
from hubsite.runtime.arrays import Floats, Ints


class Room(NamedTuple):
    """What may open beside the sites that are settled. It is all that a bound needs to know.

    A candidate's profit is its gain at some prices, less its opening cost.
    """

    places: int

    def after(self, opened: Ints) -> "Room":
        return Room(self.places - len(opened))

    def best(self, profits: Floats) -> float:
        """No allowed set has a larger sum of profits."""
        return float(highest(profits, self.places).sum())

    def level(self, profits: Floats) -> float:
        """The profit above which one more candidate would raise `best`."""
        best = highest(profits, self.places)
        return float(best.min()) if len(best) == self.places > 0 else 0.0

    def opening_penalties(self, profits: Floats) -> Floats:
        """By how much `best` falls, at least, if each candidate has to open."""
        return np.asarray(np.maximum(self.level(profits) - profits, 0))

    def closing_penalties(self, profits: Floats) -> Floats:
        """By how much `best` falls, at least, if each candidate has to stay closed."""
        stand_in = Room(self.places + 1).level(profits)
        return np.asarray(np.maximum(profits - stand_in, 0))


def highest(profits: Floats, count: int) -> Floats:
    """The positive profits, the `count` highest at most."""
    positive = profits[profits > 0]
    if len(positive) <= count:
        return positive
    return np.partition(positive, len(positive) - count - 1)[len(positive) - count :]


@dataclass(frozen=True, eq=False)
class Allowance:
    k: int | None
    required: Ints  # positions of candidates, ascending

    def __post_init__(self) -> None:
        if self.k is not None and len(self.required) > self.k:
            raise InputError(
                f"There are {len(self.required):,} required sites but k is {self.k:,}, and "
                "required sites count toward k. Raise k or require fewer sites."
            )

    def room(self, candidates: int) -> Room:
        """Beside the required sites."""
        return Room(min(self.k or candidates, candidates) - len(self.required))

    def terms(self) -> list[str]:
        """Phrases for the line that states the problem."""
        terms = [] if self.k is None else [f"at most {counted(self.k, 'site')}"]
        return [*terms, f"{len(self.required):,} required"] if len(self.required) else terms
