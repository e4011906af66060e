"""Stops, and the stations that they belong to."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from hubsite.inputs.files.text import quoted
from hubsite.inputs.networks.gtfs.feed import Feed, Sheet
from hubsite.network.units import WALKING
from hubsite.network.ways import metres_between
from hubsite.runtime.arrays import Floats, Ints

LONGEST_WALK = 400  # metres in a straight line
DETOUR = 1.3  # streets are so many times as long as a straight line
PACE = DETOUR / (WALKING / 3.6)  # seconds for each straight metre
_DEEPEST = 4  # GTFS has two levels, boarding area to platform to station; feeds add their own


class Stops(NamedTuple):
    """By row of stops.txt."""

    row: dict[str, int]  # by id
    ids: list[str]
    names: list[str]
    places: Floats  # longitude and latitude, or NaN
    station: Ints  # the row of its topmost parent, or its own

    def apart(self, one: Ints, other: Ints) -> Floats:
        """The metres between the stations of two stops, or NaN."""
        one, other = np.broadcast_arrays(self.station[one], self.station[other])
        metres = metres_between(self.places[one.ravel()], self.places[other.ravel()])
        return np.where(one == other, 0, metres.reshape(one.shape))


def read_stops(feed: Feed) -> Stops:
    details = ("stop_name", "stop_lon", "stop_lat", "parent_station")
    sheet = feed.sheet("stops.txt", ("stop_id",), details)
    row = sheet.index("stop_id", *details[1:])
    ids, parents = sheet.texts("stop_id"), sheet.texts("parent_station")
    orphans = sum(parent != "" and parent not in row for parent in parents)
    feed.account.remark(orphans, "stop", "with an unknown parent station stood alone")
    parent = np.array([row.get(up, row[own]) for own, up in zip(ids, parents, strict=True)])
    station = parent
    for _ in range(_DEEPEST):
        station = parent[station]
    if len(bad := np.flatnonzero(parent[station] != station)):
        message = f"The parents of {quoted(ids[bad[0]])} never end in a station. Correct them."
        raise sheet.error(message, int(bad[0]), "parent_station")
    return Stops(row, ids, sheet.texts("stop_name"), _places(sheet, station), station)


def unused_mark(ids: Sequence[str]) -> str:
    """For making ids that differ from all of these."""
    mark = "@"
    while any(mark in one for one in ids):
        mark += "@"
    return mark


def _places(sheet: Sheet, station: Ints) -> Floats:
    """A station without a place takes that of one of its stops, and the other way round."""
    places = np.column_stack(
        [
            sheet.values("stop_lon", lambda word: _degrees(word, 180), "a longitude"),
            sheet.values("stop_lat", lambda word: _degrees(word, 90), "a latitude"),
        ]
    )
    # Feeds write 0, 0 for a place that is not known.
    places[np.isnan(places).any(axis=1) | ~places.any(axis=1)] = np.nan
    lends = ~np.isnan(places[:, 0]) & np.isnan(places[station, 0])
    places[station[lends]] = places[lends]
    return np.where(np.isnan(places), places[station], places)


def _degrees(word: str, most: int) -> float:
    if abs(value := float(word or "nan")) > most:
        raise ValueError(word)
    return value
