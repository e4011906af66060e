"""What runs in the chosen hours, by one feed or by several."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from hubsite.inputs.files.text import FilePath
from hubsite.inputs.networks.gtfs.departures import Spells, count_departures, read_spells
from hubsite.inputs.networks.gtfs.feed import Feed
from hubsite.inputs.networks.gtfs.period import (
    DAY_OPTION,
    WINDOW_OPTION,
    Season,
    Window,
    choose_day,
    clock,
    local_windows,
    named,
    parse_window,
)
from hubsite.inputs.networks.gtfs.rides import Line, Rides, lines_of, rides_of
from hubsite.inputs.networks.gtfs.rules import Rules, read_rules
from hubsite.inputs.networks.gtfs.seated import through_lines
from hubsite.inputs.networks.gtfs.stops import Stops, read_stops
from hubsite.inputs.networks.gtfs.trips import Calls, Schedule, Trips, read_calls
from hubsite.runtime.arrays import Ints, distinct

_PARTS = 4  # a window is not filled if its first or last quarter is idle


class Service(NamedTuple):
    feed: Feed
    season: Season
    hours: Window
    stops: Stops
    trips: Trips
    calls: Calls
    spells: Spells
    rules: Rules
    lines: list[Line]

    def rides(self) -> tuple[Ints, list[Rides]]:
        """The rows of the stations that have service, and the rides by position among them."""
        station, size = self.stops.station[self.calls.stop], len(self.stops.ids)
        rides = rides_of(self.calls, station, self.lines, self.feed.name)
        ends = [station[:0], *(end for one in rides for end in (one.tail, one.head))]
        stations, node = distinct(size, np.concatenate(ends)), np.full(size, -1)
        node[stations] = np.arange(len(stations))
        return stations, [one._replace(tail=node[one.tail], head=node[one.head]) for one in rides]

    def ridden(self) -> Calls:
        """The calls of the trips that can be ridden."""
        rows = np.zeros(len(self.calls.stop), np.bool_)
        for line in self.lines:
            rows[line.rows] = True
        return self.calls.take(rows)

    def why_idle(self) -> str:
        """For a feed with no rides. It raises an error if the cause is the day."""
        day, running, spells = self.trips.day, self.trips.runs[0], self.spells
        if not running.any():
            raise self.season.lacks(day)
        calls = self.calls.take(running[self.calls.trip])
        times = calls.departure[~np.isin(calls.trip, list(spells))].tolist()
        for trip in set(spells) & set(calls.trip.tolist()):
            times += [time for spell in spells[trip] for time in spell[:2]]
        facts = [f"its trips run from {clock(min(times))} to {clock(max(times))}"] if times else []
        facts += self.feed.account.remarks + self.feed.account.doubts
        cause = "; ".join([f"No trip can be boarded on {named(day)}, {self.hours}", *facts])
        return f"{cause}. Change {WINDOW_OPTION} or {DAY_OPTION}."


def read_services(
    paths: Sequence[FilePath], day: str | None, window: str | None
) -> Iterator[Service]:
    """On one day, which by default is one on which they all run."""
    asked = parse_window(window)
    feeds = [(feed, read_stops(feed), Schedule(feed)) for feed in map(Feed, paths)]
    chosen = choose_day(day, [schedule.season for _, _, schedule in feeds])
    windows = local_windows([feed for feed, _, _ in feeds], chosen, asked)
    for (feed, stops, schedule), hours in zip(feeds, windows, strict=True):
        trips = schedule.on(chosen, hours)
        calls = read_calls(feed, trips, stops)
        spells, rules = read_spells(feed, trips.row), read_rules(feed, stops, trips)
        counts = count_departures(calls, spells, trips.runs, hours, feed.name)
        lines = lines_of(calls, stops.station[calls.stop], counts, spells)
        lines += through_lines(feed, rules, stops, trips, calls, spells, hours)
        service = Service(feed, schedule.season, hours, stops, trips, calls, spells, rules, lines)
        feed.account.doubts += _idle_ends(service)
        yield service


def _idle_ends(service: Service) -> Iterator[str]:
    """Waits take the departures as spread over the window, so a feed must fill it."""
    (start, stop), step = service.hours, service.hours.length // _PARTS
    if not step or all(line.leaving.sum(axis=0).max() <= _PARTS for line in service.lines):
        return  # so rare a line leaves such gaps anyway
    for end in Window(start, start + step), Window(stop - step, stop):
        counts = count_departures(
            service.calls, service.spells, service.trips.runs, end, service.feed.name
        )
        if not counts.any():
            yield (
                f"Nothing runs in {end}, but waits are as if its trips were spread over "
                f"{service.hours}. Choose a {WINDOW_OPTION} that they fill"
            )
