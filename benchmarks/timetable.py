"""A plain timetable search, as the reference for transit.py. It shares no code with the reader.

From each departure minute it finds the earliest arrival, with any number of walks and changes.
"""

import heapq
import io
import zipfile
from datetime import date, timedelta
from pathlib import Path
from typing import NamedTuple

import numba
import numpy as np
import pandas as pd
import shapely
from scipy.sparse import csr_array

METRES_A_MINUTE = 5000 / 60


class Events(NamedTuple):
    """The calls of all vehicles, each vehicle's in order. Times are minutes of the chosen day."""

    vehicle: np.ndarray
    board: np.ndarray  # the node from which it is boarded, or -1
    alight: np.ndarray
    arrival: np.ndarray
    departure: np.ndarray


def flat(lon_lat: np.ndarray, latitude: float) -> np.ndarray:
    """In metres, near that latitude."""
    return lon_lat * [np.cos(np.radians(latitude)), 1] * 111_195


def table(feed: Path, name: str) -> pd.DataFrame | None:
    with zipfile.ZipFile(feed) as archive:
        if f"{name}.txt" not in archive.namelist():
            return None
        found = pd.read_csv(io.BytesIO(archive.read(f"{name}.txt")), dtype=str)
    return found.rename(columns=str.strip).drop_duplicates()


def minutes(times: pd.Series) -> pd.Series:
    known = {
        text: sum(int(part) * unit for part, unit in zip(text.split(":"), (60, 1, 1 / 60)))  # noqa: B905
        for text in times.dropna().unique()
    }
    return times.map(known)


def services(feed: Path, day: date) -> set[str]:
    weeks, dates, text = table(feed, "calendar"), table(feed, "calendar_dates"), f"{day:%Y%m%d}"
    weeks = weeks[(weeks.start_date <= text) & (text <= weeks.end_date)]
    found = set(weeks.service_id[weeks[f"{day:%A}".lower()] == "1"])
    for _, row in () if dates is None else dates[dates.date == text].iterrows():
        (found.add if row.exception_type == "1" else found.discard)(row.service_id)
    return found


def calls_of(feed: Path, day: date, rng: np.random.Generator) -> pd.DataFrame:
    """A row for each call of each vehicle of that day and the next, with its station and place."""
    stops, trips = table(feed, "stops").set_index("stop_id"), table(feed, "trips")
    calls = table(feed, "stop_times").astype({"stop_sequence": int})
    running = [
        trips.trip_id[trips.service_id.isin(services(feed, day + timedelta(n)))] for n in (0, 1)
    ]
    calls = calls[calls.trip_id.isin(pd.concat(running))].sort_values(["trip_id", "stop_sequence"])
    parents = stops.get("parent_station", pd.Series(index=stops.index, dtype=str))
    calls["station"] = calls.stop_id.map(parents).fillna(calls.stop_id)
    for axis in "lon", "lat":
        calls[axis] = calls.station.map(stops[f"stop_{axis}"]).astype(float)
    hops = np.diff(flat(calls[["lon", "lat"]].to_numpy(), calls.lat.mean()), axis=0)
    along = np.append(0, np.cumsum(np.hypot(*hops.T) + 1e-6))
    for end in "arrival", "departure":
        time = minutes(calls[f"{end}_time"])
        time += 1440 * (time < time.groupby(calls.trip_id).transform("first"))
        calls[end] = np.interp(along, along[time.notna()], time.dropna())
    for name, column in ("boards", "pickup_type"), ("alights", "drop_off_type"):
        calls[name] = calls[column] != "1" if column in calls else True
    starts = calls.groupby("trip_id").departure.first()
    shifts = dict.fromkeys(starts.index, np.zeros(1))
    if (spells := table(feed, "frequencies")) is not None:
        spells = spells.assign(start=minutes(spells.start_time), end=minutes(spells.end_time))
        for trip, own in spells[spells.trip_id.isin(starts.index)].groupby("trip_id"):
            # Only the rate is known, so each line has a phase of its own.
            every, phase = own.headway_secs.astype(float) / 60, rng.random()
            times = map(np.arange, own.start + phase * every, own.end, every)
            shifts[trip] = np.concatenate(list(times)) - starts[trip]
    vehicles = [
        (trip, shift + 1440 * later)
        for later, own in enumerate(running)
        for trip in own
        for shift in shifts.get(trip, ())
    ]
    calls = (
        pd.DataFrame(vehicles, columns=["trip_id", "shift"])
        .reset_index(names="vehicle")
        .merge(calls)
    )
    calls[["arrival", "departure"]] += calls[["shift"]].to_numpy()
    return calls.sort_values(["vehicle", "stop_sequence"])


def beside_streets(ways, size: int, places: np.ndarray) -> list[tuple[int, int, float]]:
    """Two-way walks that tie place i, as node ``size + i``, to the nearest of the ways."""
    latitude = places[:, 1].mean()
    owner = np.repeat(np.arange(len(ways.tail)), np.diff(ways.first))
    lines = shapely.linestrings(flat(ways.points, latitude), indices=owner)
    usable, points = np.flatnonzero(ways.usable), shapely.points(flat(places, latitude))
    nearest = usable[shapely.STRtree(lines[usable]).nearest(points)]
    shares = np.nan_to_num(shapely.line_locate_point(lines[nearest], points, normalized=True))
    aside = shapely.distance(lines[nearest], points)
    walks, along = [], {}
    for place in np.flatnonzero(aside <= 500):  # the others are beyond the map
        way, share, step = nearest[place], shares[place], aside[place] / METRES_A_MINUTE
        others = along.setdefault(way, [(ways.tail[way], 0, 0), (ways.head[way], 1, 0)])
        for node, at, further in others:
            walks.append((size + place, node, step + abs(share - at) * ways.forward[way] + further))
        others.append((size + place, share, step))
    return walks


class Timetable:
    """`arcs` are rows of tail, head and minutes. The `calls` have nodes to board and to alight."""

    def __init__(self, size: int, arcs: np.ndarray, calls: pd.DataFrame) -> None:
        calls = calls.assign(
            board=calls.board.where(calls.boards, -1), alight=calls.alight.where(calls.alights, -1)
        )
        events = Events._make(calls[column].to_numpy(copy=True) for column in Events._fields)
        arcs = pd.DataFrame(arcs).groupby([0, 1], as_index=False).min().to_numpy()
        walks = csr_array((arcs[:, 2], arcs[:, :2].T.astype(int)), (size, size))
        order = np.lexsort((events.departure, events.board))
        first = np.searchsorted(events.board[order], np.arange(size + 1))
        self._parts = walks.indptr, walks.indices, walks.data, events, order, first

    def times(self, source: int, target: int, starts: np.ndarray) -> np.ndarray:
        """The minutes that the trip takes from each of the `starts`, which ascend."""
        return _search(*self._parts, source, target, starts[::-1].astype(float))[::-1]


@numba.njit
def _search(first_walk, head, length, events, order, first, source, target, starts):
    """Whoever leaves earlier can wait, so each search only improves on the one before."""
    reached, ridden = np.full(len(first) - 1, np.inf), np.zeros(len(order), np.bool_)
    untried, found = first[1:].copy(), np.empty(len(starts))
    for row, start in enumerate(starts):
        reached[source], heap = start, [(start, source)]
        while heap:
            time, node = heapq.heappop(heap)
            if time >= reached[target]:
                break
            if time > reached[node]:
                continue
            for walk in range(first_walk[node], first_walk[node + 1]):
                if time + length[walk] < reached[head[walk]]:
                    reached[head[walk]] = time + length[walk]
                    heapq.heappush(heap, (time + length[walk], np.int64(head[walk])))
            while (
                untried[node] > first[node] and events.departure[order[untried[node] - 1]] >= time
            ):
                untried[node] -= 1
                call = order[untried[node]]
                if events.departure[call] >= reached[target]:
                    continue
                vehicle, call = events.vehicle[call], call + 1
                while call < len(ridden) and events.vehicle[call] == vehicle and not ridden[call]:
                    ridden[call], stop = True, events.alight[call]
                    if stop >= 0 and events.arrival[call] < reached[stop]:
                        reached[stop] = events.arrival[call]
                        heapq.heappush(heap, (events.arrival[call], stop))
                    call += 1
        found[row] = reached[target] - start
    return found
