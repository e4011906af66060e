"""How much candidates have to do with each other, from the clients that they share.

This needs no metric, so it serves directed networks and cost matrices too.
"""

from typing import TYPE_CHECKING

import numpy as np

from hubsite.network.table import Lists
from hubsite.runtime.arrays import Floats

if TYPE_CHECKING:
    from scipy.sparse import csr_array


def surpluses(columns: Lists, heights: Floats) -> "csr_array":
    """[candidate, client]: how far the cost lies below the client's height, scaled to at most 1."""
    from scipy.sparse import csr_array

    below = np.maximum(heights[columns.member] - columns.cost, 0) / heights.max(initial=1e-300)
    arrays = below, columns.member.astype(np.int64), columns.first.astype(np.int64)
    matrix = csr_array(arrays, (columns.size, len(heights)))
    matrix.eliminate_zeros()
    return matrix
