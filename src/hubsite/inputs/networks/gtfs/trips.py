"""The calls that trips make, with every time filled in."""

from typing import NamedTuple

import numpy as np

from hubsite.inputs.networks.gtfs.feed import Feed, amount
from hubsite.inputs.networks.gtfs.period import DAY
from hubsite.inputs.networks.gtfs.stops import Stops
from hubsite.network.ways import metres_between
from hubsite.runtime.arrays import Flags, Floats, Ints

# A stop on request, by telephone or by a word to the driver, counts as a stop.
_ALLOWED = {"": 1, "0": 1, "1": 0, "2": 1, "3": 1}


class Calls(NamedTuple):
    """By trip and then in order. Times are seconds from the start of the trip's service day."""

    trip: Ints
    stop: Ints
    arrival: Floats
    departure: Floats
    boards: Flags
    alights: Flags

    def take(self, rows: Ints | Flags) -> "Calls":
        return Calls._make(column[rows] for column in self)

    def starts(self) -> Flags:
        """Whether each call is the first of its trip."""
        return np.asarray(np.diff(self.trip, prepend=-1) != 0)


def read_calls(feed: Feed, trips: dict[str, int], running: Flags, stops: Stops) -> Calls:
    """The calls of the trips that are `running`, but for those whose times make no sense."""
    sheet = feed.sheet(
        "stop_times.txt",
        ("trip_id", "stop_id", "stop_sequence", "arrival_time", "departure_time"),
        ("pickup_type", "drop_off_type"),
    )
    calls = Calls(
        sheet.choices("trip_id", trips, "a trip of trips.txt"),
        sheet.choices("stop_id", {**stops.row, "": -1}, "a stop of stops.txt"),
        sheet.times("arrival_time"),
        sheet.times("departure_time"),
        sheet.choices("pickup_type", _ALLOWED, "0, 1, 2 or 3") == 1,
        sheet.choices("drop_off_type", _ALLOWED, "0, 1, 2 or 3") == 1,
    )
    sequence = sheet.values("stop_sequence", amount, "a number")
    rows = np.flatnonzero(running[calls.trip])
    rows = rows[np.lexsort((sequence[rows], calls.trip[rows]))]
    calls = calls.take(rows)
    calls = calls._replace(
        arrival=np.where(np.isnan(calls.arrival), calls.departure, calls.arrival),
        departure=np.where(np.isnan(calls.departure), calls.arrival, calls.departure),
    )
    uncalled = running & (np.bincount(calls.trip, minlength=len(running)) == 0)
    feed.remark(uncalled.sum(), "trip", "had no stop times")

    starts = calls.starts()
    untimed = np.isnan(calls.arrival) & (starts | np.roll(starts, -1))
    tied = ~starts & (np.diff(sequence[rows], prepend=0) == 0)
    tied &= calls.stop != np.roll(calls.stop, 1)
    fault = "with no fixed stops, order or end times left out"
    calls = _without(calls, untimed | tied | (calls.stop < 0), feed, fault)
    if not len(calls.trip):
        return calls
    calls = _interpolated(_past_midnight(calls), stops)
    early = ~calls.starts() & (calls.arrival < np.roll(calls.departure, 1))
    fault = "whose times run backwards left out"
    return _without(calls, early | (calls.departure < calls.arrival), feed, fault)


def _without(calls: Calls, faulty: Flags, feed: Feed, fate: str) -> Calls:
    trips = np.unique(calls.trip[faulty])
    feed.remark(len(trips), "trip", fate)
    return calls.take(~np.isin(calls.trip, trips)) if len(trips) else calls


def _past_midnight(calls: Calls) -> Calls:
    """Some feeds follow 23:59 with 00:01, where GTFS asks for 24:01."""
    times = np.column_stack([calls.arrival, calls.departure]).ravel()
    timed = np.flatnonzero(~np.isnan(times))
    trip = calls.trip[timed // 2]
    days = np.cumsum(np.diff(times[timed], prepend=0) < -DAY / 2, dtype=np.int64)
    days -= np.maximum.accumulate(np.where(np.diff(trip, prepend=-1) != 0, days, 0))
    times[timed] += DAY * days
    return calls._replace(arrival=times[::2], departure=times[1::2])


def _interpolated(calls: Calls, stops: Stops) -> Calls:
    """Blank times are spread by distance, or evenly where a stop has no place."""
    blank = np.isnan(calls.arrival)
    if not blank.any():
        return calls
    gaps, timed = np.flatnonzero(blank), np.flatnonzero(~blank)
    following = np.searchsorted(timed, gaps)
    before, after = timed[following - 1], timed[following]
    hops = np.append(0, metres_between(stops.places[calls.stop[:-1]], stops.places[calls.stop[1:]]))
    along, unknown = np.cumsum(np.nan_to_num(hops)), np.cumsum(np.isnan(hops))
    share = (gaps - before) / (after - before)
    measured = (unknown[before] == unknown[after]) & (along[after] > along[before])
    np.divide(along[gaps] - along[before], along[after] - along[before], out=share, where=measured)
    arrival, departure = calls.arrival.copy(), calls.departure.copy()
    times = departure[before] + share * (arrival[after] - departure[before])
    arrival[gaps] = departure[gaps] = times
    return calls._replace(arrival=arrival, departure=departure)
