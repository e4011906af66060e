"""Where the places of a problem lie on its map."""

from typing import NamedTuple

from hubsite.network.space import System
from hubsite.runtime.arrays import Floats


class Locations(NamedTuple):
    """A row of x or longitude, and y or latitude, for each place. NaN where it is not known."""

    clients: Floats
    candidates: Floats
    competitors: Floats  # no rows if there are none
    system: System
