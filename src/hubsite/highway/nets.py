"""Nets and Talwar's split tree, on any table of distances."""

import numpy as np

from hubsite.highway.metric import top_level
from hubsite.runtime.arrays import Floats, Ints
from hubsite.runtime.kernels import kernel


def greedy_net(distance: Floats, points: Ints, radius: float) -> Ints:
    """A δ-net: its points are more than δ apart, and every other point is within δ of one."""
    net = np.empty_like(points)
    return net[: _greedy_net(distance, points, radius, net)]


def split_tree(distance: Floats, points: Ints, rng: np.random.Generator) -> Ints:
    """Talwar's random hierarchy: row i gives the level-i cluster of each point.

    A cluster on level i has diameter at most 2^(i+1), and the last row is a single cluster. If the
    points are more than 2 apart, row 0 has only singletons.
    """
    top = top_level(float(distance[np.ix_(points, points)].max()))
    nets = [points]
    for level in range(1, top):
        nets.append(greedy_net(distance, nets[-1], 2.0 ** (level - 2)))
    rank = np.empty(len(distance), np.int64)
    rank[points] = rng.permutation(len(points))
    stretch = rng.uniform(0.5, 1)

    clusters = np.zeros((top + 1, len(points)), np.int64)
    for level in reversed(range(top)):
        # Each point is within 2^(level−1) of this net, so it always finds a centre.
        centres = nets[level][np.argsort(rank[nets[level]])]
        picked = (distance[np.ix_(points, centres)] <= stretch * 2.0**level).argmax(axis=1)
        together = clusters[level + 1] * len(centres) + picked
        clusters[level] = np.unique(together, return_inverse=True)[1]
    return clusters


@kernel
def _greedy_net(distance: Floats, points: Ints, radius: float, net: Ints) -> int:
    count = 0
    for point in points:
        for other in net[:count]:
            if distance[point, other] <= radius:
                break
        else:
            net[count] = point
            count += 1
    return count
