"""Streets and feeds as one network of walks, waits, rides and changes.

The streets' nodes come first. All others are inner: stations, platforms, and the spots on the
streets at which stations lie.
"""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from hubsite.errors import InputError, counted, warning
from hubsite.inputs.files.text import FilePath
from hubsite.inputs.networks.gtfs.neighbours import rides_nearby
from hubsite.inputs.networks.gtfs.period import named
from hubsite.inputs.networks.gtfs.rides import Arcs, Line, Rides, with_waits
from hubsite.inputs.networks.gtfs.service import Service, read_services
from hubsite.inputs.networks.gtfs.stops import DETOUR, LONGEST_WALK, unused_mark
from hubsite.inputs.networks.gtfs.streets import LONGEST_LINK, Streets, extent_of
from hubsite.inputs.networks.gtfs.transfers import (
    ONE_SPOT,
    short_walks,
    transfer_times,
    where_of_use,
    with_platforms,
)
from hubsite.model.settings import Settings, feed_role
from hubsite.network.cutting import Cut, cut_ways
from hubsite.network.graph import build_graph
from hubsite.network.ids import Ids
from hubsite.network.network import NetworkData, build_network
from hubsite.network.snapping import Spots
from hubsite.network.space import DEGREES
from hubsite.network.units import WALKING
from hubsite.network.ways import metres_between
from hubsite.runtime.arrays import Floats, Ints

_FURTHEST_LINE = 20_000  # metres from the map, so that a country's feed costs no more than a city's


class _Stations(NamedTuple):
    """Of one feed, or of all."""

    feed: Ints
    row: Ints  # of its stops.txt
    places: Floats
    within: Floats  # the seconds of a change
    way: Ints  # with the next two, the `Spots` on the streets
    share: Floats
    distance: Floats


def with_transit(
    network: NetworkData, name: str, paths: Sequence[FilePath], how: Settings, *, two_way: bool
) -> NetworkData:
    """`name` is that of the streets, and `two_way` lets them be walked against their direction."""
    speed = how.speed if isinstance(how.speed, float) else WALKING
    streets, pace = Streets(network, name, speed, two_way=two_way), 3.6 / speed
    feeds = list(_without_repeats(read_services(paths, how.day, how.window)))
    stations, lines, walks, notes = _gathered(feeds, streets, DETOUR * pace)
    size, span = streets.network.n_nodes, feeds[0].hours.length
    count, placed = len(stations.row), np.flatnonzero(stations.distance < np.inf)
    spots = Spots(stations.way[placed], stations.share[placed], stations.distance[placed])
    cut = cut_ways(streets.ways, spots, streets.system, size)

    # Where there are streets, the feeds' walks are for changing, and no short cuts for walkers.
    changes = np.isin(walks.tail, placed) & np.isin(walks.head, placed)
    slow = np.union1d(np.flatnonzero(stations.within), np.append(*walks.take(changes)[:2]))
    one_stop = metres_between(stations.places[walks.tail], stations.places[walks.head]) <= ONE_SPOT

    # Until the end, stations come first, then their platforms, and then the streets.
    inner = count + 2 * len(slow)
    tails, heads, minutes = cut.ways.arcs()
    link, total = Arcs(placed, inner + cut.nodes, pace * spots.distance), size + len(cut.first)
    paved = Arcs(inner + tails, inner + heads, 60 * minutes)
    paved = paved.join(link, Arcs(link.head, link.tail, link.seconds))
    on_foot = build_graph(inner + total, *paved.join(walks.take(one_stop | ~changes)))
    lines += list(rides_nearby(lines, span, on_foot, stations.within, LONGEST_WALK * pace))
    arcs = with_platforms(with_waits(lines, span), walks, stations.within, slow, changes)
    tails, heads, seconds = arcs.join(paved)
    node = np.roll(np.arange(inner + total), inner)

    owners = np.concatenate([placed[cut.first], np.arange(count), slow, slow])
    roles = np.repeat(
        ["street", "", "boarding", "alighting"], [len(cut.first), count, *[len(slow)] * 2]
    )
    ids, names = _labels(streets.network, feeds, stations, owners, roles.tolist())
    details = replace(
        streets.network.details,
        coordinates=_coordinates(streets, cut, stations.places[owners[len(cut.first) :]]),
        ways=cut.ways,
        streets=(old := streets.network.details).streets and old.streets.take(cut.whole),
        default_nodes=np.arange(size) if old.default_nodes is None else old.default_nodes,
        inner=range(size, len(ids)),
        names=old.names and [*old.names, *names],
        notes=(*old.notes, *streets.notes, *notes),
    )
    return build_network(
        ids, node[tails], node[heads], seconds / 60, directed=True, details=details
    )


def _without_repeats(services: Iterable[Service]) -> Iterator[Service]:
    """A vehicle that two feeds list must not halve the wait."""
    listed: dict[bytes, str] = {}
    for service in services:
        keys, feed = [_key(service, line) for line in service.lines], service.feed
        if keys and all(key in listed for key in keys):
            raise feed.error(f"All its trips are also in {listed[keys[0]]}. Leave one feed out.")
        lines = [line for line, key in zip(service.lines, keys, strict=True) if key not in listed]
        feed.account.remark(len(keys) - len(lines), "line", "that an earlier feed has left out")
        listed |= dict.fromkeys(keys, feed.name)
        yield service._replace(lines=lines)


def _key(service: Service, line: Line) -> bytes:
    places = service.stops.places[service.calls.stop[line.rows[0]]].round(4)
    times = np.sort(service.calls.departure[line.rows[:, 0]])
    return np.concatenate([places.ravel(), times, line.leaving.sum(axis=0)]).tobytes()


def _gathered(
    feeds: Sequence[Service], streets: Streets, pace: float
) -> tuple[_Stations, list[Rides], Arcs, list[str]]:
    """The stations of all feeds, the rides, the walks that are not along streets, and notes."""
    parts, lines, walks, notes, idle, count = [], [], [], [], [], 0
    for number, service in enumerate(feeds):
        service, feed = _near_map(service, streets), service.feed
        rows, rides = service.rides()
        if not rides:
            idle.append(f"{feed.name}: {service.why_idle()}")
            continue
        places = service.stops.places[rows]
        spots = streets.spots(places)
        if not (placed := spots.distance < np.inf).any():
            raise _off_map(service, places, streets)
        within, own = transfer_times(service, rows, placed, pace)
        within = where_of_use(within, with_waits(rides, service.hours.length))
        parts.append(_Stations(np.full(len(rows), number), rows, places, within, *spots))
        lines += [one._replace(tail=one.tail + count, head=one.head + count) for one in rides]
        walks.append(Arcs(own.tail + count, own.head + count, own.seconds))
        count += len(rows)
        beyond = f", and {np.sum(~placed):,} beyond them" * (not placed.all())
        notes += [
            f"{feed.name}: {counted(int(placed.sum()), 'station')} on the streets{beyond}.",
            *feed.account.notes(),
        ]
    if not parts:
        raise InputError(" ".join(idle))
    stations = _Stations._make(map(np.concatenate, zip(*parts, strict=True)))
    tail, head = short_walks(stations.places, stations.distance < np.inf, "--transit").T
    tail, head = (end[stations.feed[tail] != stations.feed[head]] for end in (tail, head))
    across = Arcs(tail, head, pace * metres_between(stations.places[tail], stations.places[head]))
    heading = (
        f"Trips are on foot and by transit on {named(feeds[0].trips.day)}, {feeds[0].hours}. "
        "Times approximate the timetable: half the headway of the lines that will do, and the "
        "median ride."
    )
    return stations, lines, across.join(*walks), [heading, *notes, *map(warning, idle)]


def _near_map(service: Service, streets: Streets) -> Service:
    places, stop = service.stops.places, service.calls.stop
    away = streets.rough_distances(places)
    if away.min() > LONGEST_LINK:
        raise _off_map(service, places, streets)
    near = (away <= _FURTHEST_LINE) | np.isnan(places[:, 0])
    lines = [line for line in service.lines if near[stop[line.rows[0]]].any()]
    fate = f"left out, being over {_FURTHEST_LINE // 1000} km from the streets"
    service.feed.account.remark(len(service.lines) - len(lines), "line", fate)
    return service._replace(lines=lines)


def _off_map(service: Service, places: Floats, streets: Streets) -> InputError:
    swapped = streets.rough_distances(places[:, ::-1]).min() <= LONGEST_LINK
    way_out = "Use a map and a feed of the same place."
    return service.feed.error(
        f"No stop with service lies within {LONGEST_LINK} m of a street. The stops are "
        f"{extent_of(places)}, and the streets {streets.extent()}. "
        + ("One of the two has longitude and latitude swapped." if swapped else way_out)
    )


def _labels(
    streets: NetworkData,
    feeds: Sequence[Service],
    stations: _Stations,
    owners: Ints,
    roles: Sequence[str],
) -> tuple[Ids, list[str]]:
    """All ids, and the names of the inner nodes. Feeds may reuse each other's ids."""
    rows = list(zip(stations.feed[owners].tolist(), stations.row[owners].tolist(), strict=True))
    stops = [feeds[feed].stops.ids[row] for feed, row in rows]
    mark = unused_mark([*(one for one in streets.ids if isinstance(one, str)), *stops])
    inner = (
        mark.join(filter(None, [stop, feed_role(feed), role]))
        for stop, (feed, _), role in zip(stops, rows, roles, strict=True)
    )
    return Ids([*streets.ids, *inner]), [feeds[feed].stops.names[row] for feed, row in rows]


def _coordinates(streets: Streets, cut: Cut, places: Floats) -> Floats:
    own, places = streets.network.details.coordinates, DEGREES.converted(places, streets.system)
    assert own is not None
    return np.vstack([own, cut.points, np.where(np.isfinite(places), places, np.nan)])
