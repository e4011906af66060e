"""The graph of the paper's Appendix A: highway dimension 1, and any doubling dimension."""

import numpy as np

from hubsite.errors import InputError
from hubsite.network.generators.sizes import MOST_NODES, whole
from hubsite.network.ids import Ids
from hubsite.network.network import Details, NetworkData, build_network

BASE = 88  # 11c, for c = 8
# Two leaves are up to 2 · 88^height apart, and float64 holds every whole number only below 2^53.
MOST_HEIGHT = 8


def appendix_graph(height: int, branching: int) -> NetworkData:
    """A complete tree whose edges shrink 88-fold at each depth, with a shortcut to every leaf.

    The root is 0, and the children of v start at ``branching * v + 1``. Edges below depth i are
    88^(height − i) long, and each shortcut from the root is 88^height long. So the way down
    through the hubs of ever smaller towns is longer than the shortcut by a fixed factor.

    >>> appendix_graph(2, 3)
    <Network: 13 nodes, 21 edges, undirected>
    """
    height, branching = whole("height", height, 1), whole("branching", branching, 1)
    if height > MOST_HEIGHT:
        raise InputError(
            f"At height {height} distances reach {BASE}^{height}, which float64 cannot hold "
            f"exactly. Use a height of at most {MOST_HEIGHT}."
        )
    widths = [branching**depth for depth in range(height + 1)]
    size = sum(widths)
    if size > MOST_NODES:
        raise InputError(
            f"That height and branching give more than {MOST_NODES:,} nodes. Lower one of them."
        )
    depth = np.repeat(np.arange(height + 1), widths)
    children, leaves = np.arange(1, size), np.arange(size - widths[-1], size)
    scale = np.array([BASE ** (height - level) for level in range(height + 1)], np.float64)
    across = np.concatenate([(np.arange(width) + 0.5) * widths[-1] / width for width in widths])
    return build_network(
        Ids(range(size)),
        np.concatenate([(children - 1) // branching, np.zeros_like(leaves)]),
        np.concatenate([children, leaves]),
        np.concatenate([scale[depth[children] - 1], np.full(len(leaves), scale[0])]),
        directed=False,
        details=Details(
            coordinates=np.column_stack([across, (height - depth) * widths[-1] / height])
        ),
    )
