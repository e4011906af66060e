"""The shapes of a network's edges, for snapping points onto them."""

from typing import NamedTuple

import numpy as np

from hubsite.runtime.arrays import Flags, Floats, Ints

EARTH_RADIUS = 6_371_009.0  # the mean, in metres


class Ways(NamedTuple):
    """Way i runs from node `tail` to node `head` through ``points[first[i]:first[i + 1]]``.

    Its points include both ends. Loops and parallel ways are kept, as people live along them.
    """

    tail: Ints
    head: Ints
    forward: Floats  # its length from tail to head, or inf if it cannot be travelled that way
    backward: Floats
    first: Ints
    points: Floats  # one (x, y) row each, in the system of the network's coordinates
    usable: Flags  # whether a trip may begin or end along it, unlike on a motorway or a ferry

    def arcs(self) -> tuple[Ints, Ints, Floats]:
        """The tails, heads and lengths of the directions that can be travelled."""
        lengths = np.concatenate([self.forward, self.backward])
        open_ = lengths < np.inf
        tails, heads = np.append(self.tail, self.head), np.append(self.head, self.tail)
        return tails[open_], heads[open_], lengths[open_]


def metres_between(here: Floats, there: Floats) -> Floats:
    """Great-circle distances between rows of longitude and latitude."""
    (lon, lat), (other_lon, other_lat) = np.radians(here).T, np.radians(there).T
    across = np.cos(lat) * np.cos(other_lat) * np.sin((other_lon - lon) / 2) ** 2
    half_chord = np.sqrt(np.minimum(np.sin((other_lat - lat) / 2) ** 2 + across, 1))
    return np.asarray(2 * EARTH_RADIUS * np.arcsin(half_chord))
