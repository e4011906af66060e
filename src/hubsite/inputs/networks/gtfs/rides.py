"""The expected time from one station to another without a change of vehicle.

Every two stations of a trip get an arc of their own, so staying aboard costs no new wait, and all
the lines that join the two can share one wait.
"""

import math
from collections.abc import Container, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from hubsite.inputs.networks.gtfs.trips import Calls
from hubsite.runtime import limits
from hubsite.runtime.arrays import Flags, Floats, Ints

_BLOCK = 1 << 21  # ride times in memory at once


class Arcs(NamedTuple):
    tail: Ints
    head: Ints
    seconds: Floats

    def join(self, *others: "Arcs") -> "Arcs":
        return Arcs._make(map(np.concatenate, zip(self, *others, strict=True)))

    def take(self, rows: Flags) -> "Arcs":
        return Arcs._make(column[rows] for column in self)


class Rides(NamedTuple):
    """Each pair of stations that one line joins."""

    tail: Ints
    head: Ints
    seconds: Floats  # the median
    departures: Floats
    seated: bool = False  # whether they go on into a later trip, whose vehicles other lines list


class Line(NamedTuple):
    """Vehicles that call alike."""

    rows: Ints  # their calls, with a row for each
    leaving: Floats  # by those calls: the departures in the window
    pairs: Flags | None = None  # by the calls of a row: from which to which, if not all in order


def lines_of(calls: Calls, station: Ints, counts: Floats, repeated: Container[int]) -> list[Line]:
    """The trips that leave in the window. `counts` are the departures of each call.

    A repeated trip stands for many vehicles, so it is a line by itself.
    """
    first = np.flatnonzero(calls.starts())
    ends = np.append(first[1:], len(counts))
    leaving = np.append(0, np.cumsum(counts > 0))
    first, ends = (at[leaving[ends - 1] > leaving[first]] for at in (first, ends))
    groups: dict[tuple[bytes, int], list[int]] = {}
    for at, pattern in enumerate(patterns(calls, station, first, ends)):
        trip = int(calls.trip[first[at]])
        groups.setdefault((pattern, trip if trip in repeated else -1), []).append(at)
    found = (
        first[own][:, None] + np.arange(ends[own[0]] - first[own[0]]) for own in groups.values()
    )
    return [Line(rows, counts[rows]) for rows in found]


def patterns(calls: Calls, station: Ints, first: Ints, ends: Ints) -> Iterator[bytes]:
    """For each run of calls, a key that is the same for those that call alike."""
    signs = 4 * station + 2 * calls.boards + calls.alights
    return (
        signs[low:high].tobytes() for low, high in zip(first.tolist(), ends.tolist(), strict=True)
    )


def rides_of(calls: Calls, station: Ints, lines: Sequence[Line], name: str) -> list[Rides]:
    """Of each line that has any."""
    pairs = sum(
        math.comb(line.rows.shape[1], 2) if line.pairs is None else int(line.pairs.sum())
        for line in lines
    )
    way_out = "Each two stops of a trip get an edge: check the trip ids in stop_times.txt."
    limits.check_network(name, int(station.max(initial=0)) + 1, pairs, way_out)
    return [rides for line in lines if len((rides := _rides(calls, station, line)).tail)]


def with_waits(rides: Sequence[Rides], span: int) -> Arcs:
    """Waiting and riding between stations, in a window of `span` seconds.

    A traveller takes the first vehicle of the few quickest lines. With n departures in all, that
    costs span / 2n and their mean ride, and the number of lines is the one that costs least.
    """
    tail, head, ride, count = map(np.concatenate, zip(*(one[:4] for one in rides), strict=True))
    pair = tail * (head.max() + 1) + head
    order = np.lexsort((ride, pair))
    first = np.flatnonzero(np.diff(pair[order], prepend=-1))
    sizes = np.diff(first, append=len(order))

    best, vehicles = np.full(len(first), np.inf), np.zeros(len(first))
    total = np.full(len(first), span / 2)
    left = np.arange(len(first))
    for rank in range(sizes.max()):
        left = left[sizes[left] > rank]
        line = order[first[left] + rank]
        vehicles[left] += count[line]
        total[left] += count[line] * ride[line]
        best[left] = np.minimum(best[left], total[left] / vehicles[left])
    return Arcs(tail[order[first]], head[order[first]], best)


def _rides(calls: Calls, station: Ints, line: Line) -> Rides:
    rows, leaving, pairs = line
    stations = station[rows[0]]
    boards = np.flatnonzero(calls.boards[rows[0]] & leaving.any(axis=0))
    median = np.empty((len(boards), rows.shape[1]))
    arrival, departure = calls.arrival[rows], calls.departure[rows]
    step = max(_BLOCK // rows.size, 1)
    for low in range(0, len(boards), step):
        some = boards[low : low + step]
        taken = leaving[:, some] > 0
        # By trip, start and end. Trips that leave the start outside the window sort last.
        times = arrival[:, None, :] - np.where(taken, departure[:, some], -np.inf)[:, :, None]
        times.sort(axis=0)
        size, at = taken.sum(axis=0), np.arange(len(some))
        median[low : low + step] = (times[(size - 1) // 2, at] + times[size // 2, at]) / 2

    later = boards[:, None] < np.arange(len(stations)) if pairs is None else pairs[boards]
    start, end = np.nonzero(later & calls.alights[rows[0]] & (stations[boards, None] != stations))
    tail, head, ride = stations[boards[start]], stations[end], median[start, end]
    count = leaving.sum(axis=0)[boards[start]]
    if len(set(stations.tolist())) == len(stations):
        return Rides(tail, head, ride, count, pairs is not None)
    # A vehicle that passes a station twice is still one vehicle.
    order = np.argsort(ride, kind="stable")
    once = order[np.unique((tail * (stations.max() + 1) + head)[order], return_index=True)[1]]
    return Rides(tail[once], head[once], ride[once], count[once], pairs is not None)
