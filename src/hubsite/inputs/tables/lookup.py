"""Finding the ids of a table among those of a network, at array speed where it can."""

from collections.abc import Sequence

import numpy as np

from hubsite.inputs.tables.decimals import spelled
from hubsite.network.ids import Id, Ids
from hubsite.runtime.arrays import Ints
from hubsite.runtime.cells import Cells


def locate(listed: Sequence[Id] | Ints, ids: Ids) -> Ints:
    """The position of each listed id, or -1."""
    if not isinstance(listed, Cells | np.ndarray):
        return ids.find_all(listed)
    if isinstance(ids.values, Cells):
        known = ids.values
    elif not isinstance(ids.values, range):
        kinds = set(map(type, ids.values))
        if not (kinds <= {str} or kinds <= {int}):
            return ids.find_all(list(listed) if isinstance(listed, Cells) else listed.tolist())
        known = Cells.of(map(str, ids.values))
    elif isinstance(listed, Cells):
        known = spelled(np.arange(ids.values.start, ids.values.stop))
    else:
        found = listed - ids.values.start
        return np.where((found >= 0) & (found < len(ids)), found, -1)
    # The known ids are distinct and come first, so their groups are their positions.
    both = known + (listed if isinstance(listed, Cells) else spelled(listed))
    found = both.distinct().of[len(ids) :]
    return np.where(found < len(ids), found, -1)
