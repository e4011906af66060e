"""From a feed to a network for one day and one window."""

import numpy as np

from hubsite.errors import InputError, counted
from hubsite.inputs.files.text import FilePath
from hubsite.inputs.networks.edge_list import EdgeList
from hubsite.inputs.networks.gtfs.departures import Spells, count_departures, read_spells
from hubsite.inputs.networks.gtfs.feed import Feed
from hubsite.inputs.networks.gtfs.period import (
    DAY,
    DAY_OPTION,
    WINDOW_OPTION,
    Calendar,
    Window,
    clock,
    named,
    parse_window,
)
from hubsite.inputs.networks.gtfs.rides import Arcs, ride_arcs
from hubsite.inputs.networks.gtfs.stops import Stops, read_stops
from hubsite.inputs.networks.gtfs.transfers import LONGEST_WALK, read_transfers
from hubsite.inputs.networks.gtfs.trips import Calls, read_calls
from hubsite.network.ids import Ids
from hubsite.network.network import Details
from hubsite.runtime.arrays import Flags, Floats, Ints

_DAYS_BEFORE = 2  # whose trips may still be under way


def read_gtfs(path: FilePath, *, day: str | None = None, window: str | None = None) -> EdgeList:
    """Read a feed as a directed network in minutes. Its stations with service come first.

    Args:
        path: A zip file or a folder.
        day: ``2024-05-14``, ``20240514`` or ``tuesday``. By default a typical weekday of the feed.
        window: The hours in which travellers board, by default ``07:00-09:00``.
    """
    hours = parse_window(window)
    feed = Feed(path)
    stops = read_stops(feed)
    trips, chosen, runs = _running_trips(feed, day, hours)
    calls = read_calls(feed, trips, np.any(list(runs.values()), axis=0), stops)
    spells = read_spells(feed, trips)
    counts = count_departures(calls, spells, runs, hours, feed.name)
    rides = ride_arcs(calls, stops.station[calls.stop], counts, spells, hours.length, feed.name)
    if not len(rides.tail):
        raise _no_service(feed, calls.take(runs[0][calls.trip]), spells, chosen, hours)

    stations = np.union1d(rides.tail, rides.head)
    node = np.full(len(stops.ids), -1)
    node[stations] = np.arange(len(stations))
    within, walks = read_transfers(feed, stops, node[stops.station], stops.places[stations])
    arcs, owners = _joined(Arcs(node[rides.tail], node[rides.head], rides.seconds), walks, within)
    notes = [
        f"{feed.name}: {counted(len(stations), 'station')} with service on {named(chosen)}, "
        f"{hours}. Times approximate the timetable: half the headway, the median ride, transfers "
        f"and walks of up to {LONGEST_WALK} m."
    ]
    if feed.remarks:
        notes.append(f"{feed.name}: {'; '.join(feed.remarks)}.")
    return EdgeList(
        _ids(stops, stations, owners),
        arcs.tail,
        arcs.head,
        arcs.seconds / 60,
        True,
        tuple(notes),
        details=_details(stops, stations[owners], len(stations)),
    )


def _running_trips(
    feed: Feed, day: str | None, hours: Window
) -> tuple[dict[str, int], int, dict[int, Flags]]:
    """The row of each trip, the chosen day, and the trips that run on it and the days around."""
    calendar = Calendar(feed)
    sheet = feed.sheet("trips.txt", ("trip_id", "service_id"))
    trips = sheet.index("trip_id", "service_id")
    service = sheet.positions("service_id", calendar.services)
    feed.remark(np.sum(service < 0), "trip", "had a service that no calendar lists")
    listed = np.zeros(sheet.size, np.bool_)
    listed[list(trips.values())] = True
    listed &= service >= 0
    chosen = calendar.choose(day, np.bincount(service[listed], minlength=len(calendar.services)))
    days = range(-_DAYS_BEFORE, (hours.stop - 1) // DAY + 1)
    return trips, chosen, {at: listed & calendar.running(chosen + at)[service] for at in days}


def _no_service(feed: Feed, calls: Calls, spells: Spells, day: int, hours: Window) -> InputError:
    times = calls.departure[~np.isin(calls.trip, list(spells))].tolist()
    for trip in set(spells) & set(calls.trip.tolist()):
        times += [time for spell in spells[trip] for time in spell[:2]]
    facts = [f"its trips run from {clock(min(times))} to {clock(max(times))}"] if times else []
    return feed.error(
        "; ".join([f"No trip can be boarded on {named(day)}, {hours}", *facts, *feed.remarks])
        + f". Change {WINDOW_OPTION} or {DAY_OPTION}."
    )


def _joined(rides: Arcs, walks: Arcs, within: Floats) -> tuple[Arcs, Ints]:
    """All the arcs, and the station of each node.

    A path may pass through a station's node, so no change there can cost more than leaving the
    station and entering it again. Each of those therefore takes half the time of a change. Such a
    station gets a boarding and an alighting node, so that a walk from platform to platform of two
    stations pays only its own time.
    """
    stations, slow = np.arange(len(within)), np.flatnonzero(within)
    board, alight = stations.copy(), stations.copy()
    board[slow] = len(stations) + np.arange(len(slow))
    alight[slow] = board[slow] + len(slow)
    inner = (within[walks.tail] > 0) | (within[walks.head] > 0)
    groups = [
        Arcs(board[rides.tail], alight[rides.head], rides.seconds),
        Arcs(slow, board[slow], within[slow] / 2),
        Arcs(alight[slow], slow, within[slow] / 2),
        walks,
        Arcs(alight[walks.tail[inner]], board[walks.head[inner]], walks.seconds[inner]),
    ]
    arcs = Arcs._make(map(np.concatenate, zip(*groups, strict=True)))
    return arcs, np.concatenate([stations, slow, slow])


def _ids(stops: Stops, stations: Ints, owners: Ints) -> Ids:
    slow = [stops.ids[row] for row in np.split(stations[owners[len(stations) :]], 2)[0].tolist()]
    mark = "@"
    while any(mark in stop for stop in stops.ids):
        mark += "@"
    inner = [f"{stop}{mark}{role}" for role in ("boarding", "alighting") for stop in slow]
    return Ids([stops.ids[row] for row in stations.tolist()] + inner)


def _details(stops: Stops, rows: Ints, stations: int) -> Details:
    placed = not np.isnan(stops.places[rows]).all()
    return Details(
        coordinates=stops.places[rows] if placed else None,
        geographic=placed,
        unit="minutes",
        default_nodes=np.arange(stations),
        names=[stops.names[row] for row in rows.tolist()],
    )
