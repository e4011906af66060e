"""Cutting ways, with their shapes, so that points which are snapped later find the new nodes."""

from typing import NamedTuple

import numpy as np

from hubsite.network.snapping import Spots
from hubsite.network.space import System
from hubsite.network.ways import Ways
from hubsite.runtime.arrays import Floats, Ints

_DIGITS = 9  # spots whose shares of a way agree in so many are one


class Cut(NamedTuple):
    ways: Ways
    whole: Ints  # by way: the old one that it is a part of
    nodes: Ints  # by spot: a new node, or the end of a way
    first: Ints  # by new node: the first spot on it
    points: Floats  # by new node


def cut_ways(ways: Ways, spots: Spots, system: System, size: int) -> Cut:
    """New nodes are numbered from `size`."""
    share = spots.share.round(_DIGITS)
    nodes = np.where(share < 0.5, ways.tail[spots.way], ways.head[spots.way])
    inner = np.flatnonzero((share > 0) & (share < 1))
    keys = np.column_stack([spots.way, share])[inner]
    _, once, node = np.unique(keys, axis=0, return_index=True, return_inverse=True)
    nodes[inner], first = size + node.ravel(), inner[once]
    way, share, new = spots.way[first], spots.share[first], size + np.arange(len(first))

    steps = np.linalg.norm(np.diff(system.space(ways.points), axis=0), axis=1)
    steps[ways.first[1:-1] - 1] = 0
    along = np.append(0, np.cumsum(np.nan_to_num(steps, posinf=0)))
    start, last = ways.first[way], ways.first[way + 1] - 1
    reached = along[start] + share * (along[last] - along[start])
    after = np.searchsorted(along, reached).clip(start + 1, last)
    part = (reached - along[after - 1]) / np.maximum(steps[after - 1], 1e-300)
    step = ways.points[after] - ways.points[after - 1]
    if system.geographic:
        step[:, 0] -= 360 * np.round(step[:, 0] / 360)
    points = ways.points[after - 1] + part.clip(0, 1)[:, None] * step

    # Each new point is there twice: it ends one part, and opens the next.
    opens = np.zeros(len(ways.points) + 1, np.bool_)
    opens[ways.first] = True
    opens = np.insert(opens, after.repeat(2), np.tile([False, True], len(new)))
    count = len(ways.tail)
    whole = np.insert(np.arange(count), way, way)
    shares = np.insert(np.ones(count), way, share) - np.insert(np.zeros(count), way + 1, share)
    parts = Ways(
        np.insert(ways.tail, way + 1, new),
        np.insert(ways.head, way, new),
        shares * ways.forward[whole],
        shares * ways.backward[whole],
        np.flatnonzero(opens),
        np.insert(ways.points, after.repeat(2), points.repeat(2, axis=0), axis=0),
        ways.usable[whole],
    )
    return Cut(parts, whole, nodes, first, points)
