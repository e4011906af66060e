"""The expected time from one station to another without a change of vehicle.

Every two stations of a trip get an arc of their own, so staying aboard costs no new wait, and all
the lines that join the two can share one wait.
"""

import math
from collections.abc import Container, Iterator
from typing import NamedTuple

import numpy as np

from hubsite.inputs.networks.gtfs.trips import Calls
from hubsite.runtime import limits
from hubsite.runtime.arrays import Floats, Ints

_BLOCK = 1 << 21  # ride times in memory at once


class Arcs(NamedTuple):
    tail: Ints
    head: Ints
    seconds: Floats


def ride_arcs(
    calls: Calls, station: Ints, counts: Floats, repeated: Container[int], span: int, name: str
) -> Arcs:
    """Waiting and riding between stations. `counts` are departures in a window of `span` seconds.

    A traveller takes the first vehicle of the few quickest lines. With n departures in all, that
    costs span / 2n and their mean ride, and the number of lines is the one that costs least.
    """
    patterns = list(_patterns(calls, station, counts, repeated))
    pairs = sum(math.comb(rows.shape[1], 2) for rows in patterns)
    way_out = "Each two stops of a trip get an edge: check the trip ids in stop_times.txt."
    limits.check_network(name, int(station.max(initial=0)) + 1, pairs, way_out)
    rides = [_rides(calls, station, counts, rows) for rows in patterns]
    if not sum(len(ride[0]) for ride in rides):
        return Arcs(np.empty(0, np.int64), np.empty(0, np.int64), np.empty(0))
    tail, head, ride, count = map(np.concatenate, zip(*rides, strict=True))
    pair = tail * (head.max() + 1) + head
    order = np.lexsort((ride, pair))
    first = np.flatnonzero(np.diff(pair[order], prepend=-1))
    lines = np.diff(first, append=len(order))

    best, vehicles = np.full(len(first), np.inf), np.zeros(len(first))
    total = np.full(len(first), span / 2)
    left = np.arange(len(first))
    for rank in range(lines.max()):
        left = left[lines[left] > rank]
        line = order[first[left] + rank]
        vehicles[left] += count[line]
        total[left] += count[line] * ride[line]
        best[left] = np.minimum(best[left], total[left] / vehicles[left])
    return Arcs(tail[order[first]], head[order[first]], best)


def _patterns(
    calls: Calls, station: Ints, counts: Floats, repeated: Container[int]
) -> Iterator[Ints]:
    """For each group of trips that call alike, their calls: one row for each trip.

    A repeated trip stands for many vehicles, so it is a group by itself.
    """
    first = np.flatnonzero(calls.starts())
    stops = np.append(first[1:], len(counts))
    signs = 4 * station + 2 * calls.boards + calls.alights
    leaving = np.append(0, np.cumsum(counts > 0))
    groups: dict[tuple[bytes, int], list[int]] = {}
    for at in np.flatnonzero(leaving[stops - 1] > leaving[first]).tolist():
        trip = int(calls.trip[first[at]])
        key = signs[first[at] : stops[at]].tobytes(), trip if trip in repeated else -1
        groups.setdefault(key, []).append(at)
    for group in groups.values():
        yield first[group][:, None] + np.arange(stops[group[0]] - first[group[0]])


def _rides(
    calls: Calls, station: Ints, counts: Floats, rows: Ints
) -> tuple[Ints, Ints, Floats, Floats]:
    """Each pair of stations that one pattern joins, with its median ride and its departures."""
    stations, leaving = station[rows[0]], counts[rows]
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

    later = boards[:, None] < np.arange(len(stations))
    start, end = np.nonzero(later & calls.alights[rows[0]] & (stations[boards, None] != stations))
    tail, head, ride = stations[boards[start]], stations[end], median[start, end]
    count = leaving.sum(axis=0)[boards[start]]
    if len(set(stations.tolist())) == len(stations):
        return tail, head, ride, count
    # A vehicle that passes a station twice is still one vehicle.
    order = np.argsort(ride, kind="stable")
    once = order[np.unique((tail * (stations.max() + 1) + head)[order], return_index=True)[1]]
    return tail[once], head[once], ride[once], count[once]
