"""From a feed to a network for one day and one window."""

import numpy as np

from hubsite.errors import counted
from hubsite.inputs.files.text import FilePath
from hubsite.inputs.networks.edge_list import EdgeList
from hubsite.inputs.networks.gtfs.period import named
from hubsite.inputs.networks.gtfs.rides import with_waits
from hubsite.inputs.networks.gtfs.service import read_services
from hubsite.inputs.networks.gtfs.stops import LONGEST_WALK, Stops, unused_mark
from hubsite.inputs.networks.gtfs.transfers import transfer_times, where_of_use, with_platforms
from hubsite.network.ids import Ids
from hubsite.network.network import Details
from hubsite.runtime.arrays import Ints


def read_gtfs(
    path: FilePath, *, day: str | None = None, window: str | None = None, all_changes: bool = False
) -> EdgeList:
    """Read a feed as a directed network in minutes. Its stations with service come first.

    Args:
        path: A zip file or a folder.
        day: ``2024-05-14``, ``20240514`` or ``tuesday``. By default a typical weekday of the feed.
        window: The hours in which travellers board, by default ``07:00-09:00``.
        all_changes: Keep the time of a change even at stations where none is of use.
    """
    (service,) = read_services([path], day, window)
    feed, stops, hours = service.feed, service.stops, service.hours
    stations, rides = service.rides()
    if not rides:
        raise feed.error(service.why_idle())
    within, walks = transfer_times(service, stations, np.zeros(len(stations), np.bool_))
    slow, direct = np.flatnonzero(within), with_waits(rides, hours.length)
    within = within if all_changes else where_of_use(within, direct)
    arcs = with_platforms(direct, walks, within, slow)
    notes = [
        f"{feed.name}: {counted(len(stations), 'station')} with service on "
        f"{named(service.trips.day)}, {hours}. Times approximate the timetable: half the headway, "
        f"the median ride, transfers and walks of up to {LONGEST_WALK} m.",
        *feed.account.notes(),
    ]
    ids, mark = [stops.ids[row] for row in stations.tolist()], unused_mark(stops.ids)
    ids += [f"{ids[at]}{mark}{role}" for role in ("boarding", "alighting") for at in slow.tolist()]
    rows = np.append(stations, np.tile(stations[slow], 2))
    details = _details(stops, rows, len(stations))
    return EdgeList(Ids(ids), *arcs[:2], arcs.seconds / 60, True, tuple(notes), details=details)


def _details(stops: Stops, rows: Ints, stations: int) -> Details:
    placed = not np.isnan(stops.places[rows]).all()
    return Details(
        coordinates=stops.places[rows] if placed else None,
        geographic=placed,
        unit="minutes",
        default_nodes=np.arange(stations),
        names=[stops.names[row] for row in rows.tolist()],
    )
