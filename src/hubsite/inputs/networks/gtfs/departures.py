"""How often each call is made within the window."""

import numpy as np

from hubsite.inputs.networks.gtfs.feed import Feed, amount, seconds
from hubsite.inputs.networks.gtfs.period import DAY, Window
from hubsite.inputs.networks.gtfs.trips import Calls
from hubsite.runtime import limits
from hubsite.runtime.arrays import Flags, Floats

# By trip: when each of its spells starts and ends, and the seconds between its departures.
Spells = dict[int, list[tuple[float, float, float]]]


def read_spells(feed: Feed, trips: dict[str, int]) -> Spells:
    """The trips that frequencies.txt repeats."""
    sheet = feed.sheet("frequencies.txt", ("trip_id", "start_time", "end_time", "headway_secs"))
    trip = sheet.positions("trip_id", trips)
    feed.remark(np.sum(trip < 0), "row", "of frequencies.txt named no known trip")
    start, end = (sheet.values(column, seconds, "a time") for column in ("start_time", "end_time"))
    headway = sheet.values("headway_secs", _headway, "a number of seconds, at least 1")
    rows = zip(start.tolist(), (end + DAY * (end < start)).tolist(), headway.tolist(), strict=True)
    spells: Spells = {}
    for one, spell in sorted(set(zip(trip.tolist(), rows, strict=True))):
        if one >= 0:
            spells.setdefault(one, []).append(spell)
    return spells


def count_departures(
    calls: Calls, spells: Spells, runs: dict[int, Flags], window: Window, name: str
) -> Floats:
    """By call: the vehicles that leave it in the window, which is a fraction for a repeated trip.

    `runs` says which trips run on each service day, counted from the chosen one.
    """
    counts = np.zeros(len(calls.trip))
    for day, running in runs.items():
        time = calls.departure + day * DAY
        counts += running[calls.trip] & (window.start <= time) & (time < window.stop)
    for trip, own in spells.items():
        rows = slice(*np.searchsorted(calls.trip, [trip, trip + 1]))
        counts[rows] = 0
        after = calls.departure[rows] - calls.departure[rows][:1]
        what = f"{len(own):,} frequencies of a trip with {len(after):,} stops"
        limits.check_memory(name, what, 24 * len(own) * len(after), "Check frequencies.txt.")
        start, end, headway = np.array(own).T[:, :, None]
        for shift in (after + day * DAY for day, running in runs.items() if running[trip]):
            shared = np.minimum(end + shift, window.stop) - np.maximum(start + shift, window.start)
            counts[rows] += (np.maximum(shared, 0) / headway).sum(axis=0)
    return counts


def _headway(word: str) -> float:
    if (value := amount(word)) < 1:
        raise ValueError(word)
    return value
