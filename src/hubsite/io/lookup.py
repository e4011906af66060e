"""Finding the ids of a table among those of a network that was read from a file."""

import numpy as np

from hubsite.arrays import Ints
from hubsite.io.cells import Cells
from hubsite.io.decimals import spelled
from hubsite.network.ids import Ids


def locate(listed: Cells | Ints, ids: Ids) -> Ints:
    """The position of each listed id, or -1. A file's ids are all text, or a range of numbers."""
    if not isinstance(ids.values, range):
        known = Cells.of(ids.values)
    elif isinstance(listed, Cells):
        known = spelled(np.arange(ids.values.start, ids.values.stop))
    else:
        found = listed - ids.values.start
        return np.where((found >= 0) & (found < len(ids)), found, -1)
    # The known ids are distinct and come first, so their groups are their positions.
    both = known + (listed if isinstance(listed, Cells) else spelled(listed))
    found = both.distinct().of[len(ids) :]
    return np.where(found < len(ids), found, -1)


def positions(listed: Cells, ids: Ids, what: str) -> Ints:
    """`Ids.positions` for a column: an unknown id is an error."""
    found = locate(listed, ids)
    if len(unknown := np.flatnonzero(found < 0)):
        found[unknown] = ids.positions(list(listed.take(unknown)), what)
    return found
