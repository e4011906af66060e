"""The trips that run, and the calls that they make, with every time filled in."""

from typing import NamedTuple

import numpy as np

from hubsite.inputs.networks.gtfs.feed import ONLY_ON_DEMAND, Feed, Sheet, amount
from hubsite.inputs.networks.gtfs.period import DAY, Calendar, Window
from hubsite.inputs.networks.gtfs.stops import Stops
from hubsite.network.ways import metres_between
from hubsite.runtime.arrays import Flags, Floats, Ints

# A stop on request, by telephone or by a word to the driver, counts as a stop.
_ALLOWED = {"": 1, "0": 1, "1": 0, "2": 1, "3": 1}
_FIXED = ("stop_id", "arrival_time", "departure_time")
_FLEXIBLE = (
    "location_group_id",
    "location_id",
    "start_pickup_drop_off_window",
    "end_pickup_drop_off_window",
    # As drafts spelt them. Many feeds with no trip on demand still have these, empty.
    "start_pickup_dropoff_window",
    "end_pickup_dropoff_window",
)
_DAYS_BEFORE = 2  # whose trips may still be under way


class Trips(NamedTuple):
    """By row of trips.txt."""

    row: dict[str, int]  # by id
    routes: dict[str, int]  # their numbers, by id
    route: Ints  # or -1
    block: Ints  # or -1
    day: int  # the chosen one
    runs: dict[int, Flags]  # on that day, which is 0, and on the days around it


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


class Schedule:
    """The trips of a feed, until a day is chosen."""

    def __init__(self, feed: Feed) -> None:
        self._calendar = calendar = Calendar(feed)
        sheet = feed.sheet("trips.txt", ("trip_id", "service_id"), ("route_id", "block_id"))
        self._sheet, self._row = sheet, sheet.index("trip_id", "service_id")
        self._service = service = sheet.positions("service_id", calendar.services)
        fate = "had a service that no calendar lists"
        feed.account.doubt(np.sum(service < 0), "trip", fate, sheet.size)
        self._listed = np.zeros(sheet.size, np.bool_)
        self._listed[list(self._row.values())] = True
        self._listed &= service >= 0
        trips = np.bincount(service[self._listed], minlength=len(calendar.services))
        self.season = calendar.season(trips)

    def on(self, day: int, hours: Window) -> Trips:
        sheet, days = self._sheet, range(-_DAYS_BEFORE, max(hours.stop - 1, 0) // DAY + 1)
        runs = {at: self._listed & self._calendar.running(day + at)[self._service] for at in days}
        route, block = (
            sheet.positions(key, sheet.numbers(key)) for key in ("route_id", "block_id")
        )
        return Trips(self._row, sheet.numbers("route_id"), route, block, day, runs)


def read_calls(feed: Feed, trips: Trips, stops: Stops) -> Calls:
    """The fixed calls of the trips that run, but for trips whose times make no sense."""
    optional = (*_FIXED, "pickup_type", "drop_off_type", *_FLEXIBLE)
    sheet = feed.sheet("stop_times.txt", ("trip_id", "stop_sequence"), optional)
    fixed = ~np.any([sheet.filled(column) for column in _FLEXIBLE], axis=0)
    if not fixed.any():
        raise feed.error(ONLY_ON_DEMAND)
    sheet.require(*_FIXED)
    calls = Calls(
        sheet.values("trip_id", trips.row.__getitem__, "a trip of trips.txt").astype(np.int64),
        _stops_called(sheet, stops, fixed),
        sheet.times("arrival_time"),
        sheet.times("departure_time"),
        sheet.choices("pickup_type", _ALLOWED, "0, 1, 2 or 3") == 1,
        sheet.choices("drop_off_type", _ALLOWED, "0, 1, 2 or 3") == 1,
    )
    sequence = sheet.values("stop_sequence", amount, "a number")
    running = np.any(list(trips.runs.values()), axis=0)
    uncalled = running & (np.bincount(calls.trip, minlength=len(running)) == 0)
    feed.account.doubt(uncalled.sum(), "trip", "had no stop times", running.sum())
    flexible = np.unique(calls.trip[~fixed])
    fate = "on demand (GTFS-Flex) left out, but for any rides between stops with fixed times"
    feed.account.doubt(trips.runs[0][flexible].sum(), "trip", fate)
    rows = np.flatnonzero(running[calls.trip] & fixed)
    rows = rows[np.lexsort((sequence[rows], calls.trip[rows]))]
    calls = calls.take(rows)
    calls = calls._replace(
        arrival=np.where(np.isnan(calls.arrival), calls.departure, calls.arrival),
        departure=np.where(np.isnan(calls.departure), calls.arrival, calls.departure),
    )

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


def _stops_called(sheet: Sheet, stops: Stops, fixed: Flags) -> Ints:
    """Drafts of GTFS-Flex put the id of a zone where that of a stop belongs."""
    stop = sheet.positions("stop_id", stops.row)
    if len(unknown := np.flatnonzero((stop < 0) & fixed & sheet.filled("stop_id"))):
        raise sheet.unexpected("a stop of stops.txt", int(unknown[0]), "stop_id")
    return stop


def _without(calls: Calls, faulty: Flags, feed: Feed, fate: str) -> Calls:
    trips = np.unique(calls.trip[faulty])
    feed.account.doubt(len(trips), "trip", fate, calls.starts().sum())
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
