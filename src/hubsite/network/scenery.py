"""What a map shows beside the roads. No trip depends on any of it."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from hubsite.runtime.arrays import Flags, Floats, Ints

PLACE_KINDS = ("city", "town", "suburb", "village", "neighbourhood")  # by rank


class StreetNames(NamedTuple):
    names: Sequence[str]  # distinct; the first is empty
    of_way: Ints  # for each of the network's `Ways`, a place in `names`

    @classmethod
    def of(cls, names: Iterable[str]) -> "StreetNames | None":
        """From the name of each way. None if all are empty."""
        table = {"": 0}
        of_way = np.array([table.setdefault(name, len(table)) for name in names], np.int64)
        return cls(list(table), of_way) if len(table) > 1 else None

    def take(self, ways: Ints) -> "StreetNames":
        return self._replace(of_way=self.of_way[ways])


class Lines(NamedTuple):
    """Line i runs through ``points[first[i]:first[i + 1]]``, which are at least two."""

    first: Ints
    points: Floats  # one (x, y) row each

    def each(self) -> list[Floats]:
        return np.split(self.points, self.first[1:])[:-1]


class Scenery(NamedTuple):
    """Simplified for a map of the whole network, and in the system of its coordinates.

    Any part may be empty, and may reach beyond the roads.

    Attributes:
        water: Closed rings to fill. Each outline runs anticlockwise and is followed by its holes,
            which run clockwise.
        holes: Whether each ring of `water` is a hole.
        shores: Lines to draw but never to fill: the coast, and what the file has of the banks of
            water that its edge cuts.
        rivers: The middle lines of rivers and canals.
        place_names: In order of rank, and within one the more populous first.
        place_points: One (x, y) row for each.
        place_ranks: For each, a place in `PLACE_KINDS`: 0 is a city.
    """

    water: Lines
    holes: Flags
    shores: Lines
    rivers: Lines
    place_names: Sequence[str]
    place_points: Floats
    place_ranks: Ints
