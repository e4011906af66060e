"""A few colours that colour-blind readers can tell apart, shared out so that neighbours differ."""

import heapq

import numpy as np

from hubsite.runtime.arrays import Floats, Ints

# From the sets of Okabe and Ito, and of Tol, without those too pale for a thin line on white.
PALETTE = ("#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#d55e00", "#4b3a9b")
NEUTRAL = "#c3c8ce"  # for what belongs to no site
INK = "#1b2430"
# These darken in order, so that they can be told apart in grey too.
TRIPS = "#c8d62b", "#5ec962", "#21a585", "#2a788e", "#414487", "#440154"
GAINS, LOSSES = ("#8fc1e3", "#3a8bc6", "#08458c"), ("#fdb77a", "#ee6a1a", "#9c3203")
NEW, STAR, CLOSED = "#b3123c", "#ffd23f", "#c62828"
WATER, SHORE = "#d3e6f3", "#a9cbe3"


def colouring(count: int, pairs: Ints, weights: Floats) -> Ints:
    """A place in `PALETTE` for each of `count` regions, given rows of two that are neighbours.

    Regions that lie side by side in a plane always differ. Where the neighbours of a region have
    used up the palette, it shares the colour with which it has the least weight in common.
    """
    borders: list[dict[int, float]] = [{} for _ in range(count)]
    for (one, other), weight in zip(pairs.tolist(), weights.tolist(), strict=True):
        if one != other:
            borders[one][other] = borders[other][one] = borders[one].get(other, 0) + weight
    colours, uses = [-1] * count, [0] * len(PALETTE)
    for region in _smallest_last(borders):
        clash = [0.0] * len(PALETTE)
        for other, weight in borders[region].items():
            if colours[other] >= 0:
                clash[colours[other]] += weight
        colours[region] = min(zip(clash, uses, range(len(PALETTE)), strict=True))[2]
        uses[colours[region]] += 1
    return np.array(colours, np.int64)


def _smallest_last(borders: list[dict[int, float]]) -> list[int]:
    """In a planar graph, this order puts at most five neighbours before each region."""
    left = dict(enumerate(map(len, borders)))
    queue = sorted((degree, region) for region, degree in left.items())
    order = []
    while queue:
        region = heapq.heappop(queue)[1]
        if left.pop(region, None) is not None:
            order.append(region)
            for other in borders[region].keys() & left.keys():
                left[other] -= 1
                heapq.heappush(queue, (left[other], other))
    return order[::-1]
