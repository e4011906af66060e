"""Cutting ways at junctions, barriers and missing nodes, and folding their shape points away."""

from typing import NamedTuple

import numpy as np

from hubsite.inputs.networks.osm.extract import Extract
from hubsite.network.ways import Ways, metres_between
from hubsite.runtime.arrays import Flags, Floats, Ints

_SIDE_STEP = 10**12  # between the ids of a barrier's sides; far above any id in OpenStreetMap
_PIECE = 1 << 14  # segments that are measured at once, so that the workings stay in the cache


class Folded(NamedTuple):
    ids: list[int]
    coordinates: Floats
    ways: Ways
    parent: Ints  # the way of the extract that each is part of
    used: int  # the ways of the file that gave an edge
    clipped: int  # those that name a node that it lacks
    barriers: int  # the nodes that keep edges apart


def fold(extract: Extract, *, timed: bool) -> Folded:
    """An edge for each stretch between junctions, in minutes if `timed` and else in metres."""
    fresh = (np.diff(extract.nodes, prepend=-1) != 0) | (np.diff(extract.way, prepend=-1) != 0)
    nodes, way = extract.nodes[fresh], extract.way[fresh]  # without a node named twice running
    known = ~np.isnan(extract.places[:, 0])[nodes]
    clipped = np.bincount(way[~known], minlength=len(extract.usable)) > 0
    onward = np.zeros(len(nodes), np.bool_)  # whether a segment joins an entry to the next
    onward[:-1] = known[:-1] & known[1:] & (way[:-1] == way[1:])
    starts, ends = _stretches(nodes, onward, extract.blocked)

    counts = ends - starts + 1
    first = np.append(0, np.cumsum(counts))
    points = extract.places[nodes[np.arange(first[-1]) + np.repeat(starts - first[:-1], counts)]]
    parent = way[starts]
    metres = _metres(points, first)
    speeds = _speeds(extract, parent, metres, clipped)
    lengths = np.full(speeds.shape, np.inf)
    np.divide(metres[:, None], speeds if timed else 1, out=lengths, where=speeds > 0)

    tips = np.column_stack([nodes[starts], nodes[ends]]).ravel()
    origin, side, position = _vertices(tips, extract.blocked)
    tail, head = position.reshape(-1, 2).T.copy()
    forward, backward = lengths.T.copy()
    return Folded(
        ids=_ids(extract.node_ids, origin, side),
        coordinates=extract.places[origin],
        ways=Ways(tail, head, forward, backward, first, points, extract.usable[parent]),
        parent=parent,
        used=int(np.count_nonzero(np.bincount(parent))),
        clipped=int(clipped.sum()),
        barriers=int((side == 1).sum()),
    )


def _stretches(nodes: Ints, onward: Flags, blocked: Flags) -> tuple[Ints, Ints]:
    """The entries at which each edge starts and ends."""
    inward = np.roll(onward, 1)
    visits = np.bincount(nodes[onward | inward], minlength=len(blocked))
    cut = ((visits > 1) | blocked)[nodes] | (onward != inward)
    return np.flatnonzero(cut & onward), np.flatnonzero(cut & inward)


def _metres(points: Floats, first: Ints) -> Floats:
    here, there = points[:-1], points[1:]
    steps = np.empty(len(here))
    for start in range(0, len(steps), _PIECE):
        piece = slice(start, start + _PIECE)
        steps[piece] = metres_between(here[piece], there[piece])
    steps[first[1:-1] - 1] = 0  # from the end of one edge to the start of the next
    return np.add.reduceat(steps, first[:-1])


def _speeds(extract: Extract, parent: Ints, metres: Floats, clipped: Flags) -> Floats:
    """Metres a minute on each edge, forward and backward."""
    speeds = extract.speeds * (1000 / 60)
    whole = np.bincount(parent, metres, minlength=len(clipped))
    # A duration is for the whole crossing, and says nothing of a part of unknown size.
    timetabled = (extract.minutes > 0) & (whole > 0) & ~clipped
    pace = whole[timetabled] / extract.minutes[timetabled]
    speeds[timetabled] = np.where(speeds[timetabled] > 0, pace[:, None], 0)
    return speeds[parent]


def _vertices(tips: Ints, blocked: Flags) -> tuple[Ints, Ints, Ints]:
    """The node and side of each vertex, and the vertex of each tip of an edge.

    Tips at one node share a vertex. At a barrier each has its own, so none leads to another.
    """
    order = np.argsort(tips, kind="stable")
    ranked = tips[order]
    new = (np.diff(ranked, prepend=-1) != 0) | blocked[ranked]
    position = np.empty_like(tips)
    position[order] = np.cumsum(new) - 1
    origin = ranked[new]
    return origin, np.arange(len(origin)) - np.searchsorted(origin, origin), position


def _ids(node_ids: Ints, origin: Ints, side: Ints) -> list[int]:
    ids: list[int] = node_ids[origin].tolist()
    step = max(_SIDE_STEP, 10 ** len(str(max(map(abs, ids), default=0))))
    for vertex in np.flatnonzero(side).tolist():
        ids[vertex] += int(side[vertex]) * (step if ids[vertex] >= 0 else -step)
    return ids
