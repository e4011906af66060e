"""Changing vehicles: within a station, and on foot between two."""

from statistics import median

import numpy as np

from hubsite.inputs.networks.gtfs.feed import Feed, amount
from hubsite.inputs.networks.gtfs.rides import Arcs
from hubsite.inputs.networks.gtfs.stops import Stops
from hubsite.network.ways import EARTH_RADIUS, metres_between
from hubsite.runtime import limits
from hubsite.runtime.arrays import Floats, Ints

LONGEST_WALK = 400  # metres in a straight line
_PACE = 1.3 / (5 / 3.6)  # seconds per such metre: 5 km/h, along streets that are 1.3 times as long
_WALK_BYTES = 150  # as an entry of a dictionary
_FORBIDDEN = 3
_KINDS = {"": 0, **{str(kind): kind for kind in range(6)}}
_NARROWING = ("from_route_id", "to_route_id", "from_trip_id", "to_trip_id")


def read_transfers(feed: Feed, stops: Stops, node: Ints, places: Floats) -> tuple[Floats, Arcs]:
    """The seconds to change within each station, and the walks between stations.

    `node` gives each stop's station as a row of `places`, or -1 if that has no service.
    """
    within = np.zeros(len(places))
    walks = dict.fromkeys(_neighbours(places, feed.name), np.nan)
    unkept = 0
    for (tail, head), times in _listed(feed, stops, node).items():
        stated = [time for time in times if time < np.inf]
        if tail == head:
            within[tail] = median(stated or [0])
            unkept += np.inf in times
        elif all(time == np.inf for time in times):
            walks.pop((tail, head), None)
        else:
            walks[tail, head] = median(stated or [np.nan])
    feed.remark(unkept, "station", "forbade changes within, which a network cannot express")
    tails, heads = np.array(list(walks), np.int64).reshape(-1, 2).T
    seconds = np.array(list(walks.values()), np.float64)
    on_foot = _PACE * np.nan_to_num(metres_between(places[tails], places[heads]))
    return within, Arcs(tails, heads, np.where(np.isnan(seconds), on_foot, seconds))


def _listed(feed: Feed, stops: Stops, node: Ints) -> dict[tuple[int, int], list[float]]:
    """By pair of stations: the seconds of each rule, NaN if it gives none and inf if it forbids."""
    ends = ("from_stop_id", "to_stop_id")
    sheet = feed.sheet(
        "transfers.txt", ("transfer_type",), (*ends, "min_transfer_time", *_NARROWING)
    )
    kind = sheet.choices("transfer_type", _KINDS, "a number from 0 to 5")
    time = sheet.values("min_transfer_time", lambda w: amount(w) if w else np.nan, "in seconds")
    time[kind == _FORBIDDEN] = np.inf
    source, target = (sheet.positions(end, stops.row) for end in ends)
    general = kind <= _FORBIDDEN
    for column in _NARROWING:
        general &= sheet.positions(column, {"": 0}) == 0
    known = (source >= 0) & (target >= 0)
    feed.remark(np.sum(~general), "transfer", "for single routes or trips ignored")
    feed.remark(np.sum(general & ~known), "transfer", "named no known stop")
    tail, head = node[source], node[target]
    rules: dict[tuple[int, int], list[float]] = {}
    for row in np.flatnonzero(general & known & (tail >= 0) & (head >= 0)).tolist():
        rules.setdefault((int(tail[row]), int(head[row])), []).append(float(time[row]))
    return rules


def _neighbours(places: Floats, name: str) -> list[tuple[int, int]]:
    """The ordered pairs of stations that are a short walk apart."""
    from scipy.spatial import KDTree

    known = np.flatnonzero(~np.isnan(places[:, 0]))
    lon, lat = np.radians(places[known]).T
    space = np.column_stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)])
    tree, reach = KDTree(space), LONGEST_WALK / EARTH_RADIUS
    walks = int(tree.count_neighbors(tree, reach)) - len(known)
    way_out = "Check that the stations in stops.txt do not all have the same coordinates."
    limits.check_memory(name, f"{walks:,} walks between stations", _WALK_BYTES * walks, way_out)
    pairs = known[tree.query_pairs(reach, output_type="ndarray")]
    return [pair for one, other in sorted(pairs.tolist()) for pair in ((one, other), (other, one))]
