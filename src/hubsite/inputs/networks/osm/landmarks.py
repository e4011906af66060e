"""Water and the names of places, for maps."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any

import numpy as np

from hubsite.inputs.networks.osm.listing import Listed, list_ways, tags_of
from hubsite.inputs.networks.osm.modes import Tags
from hubsite.network.scenery import PLACE_KINDS, Lines, Scenery
from hubsite.runtime.arrays import Floats
from hubsite.runtime.extras import optional_module

_WATER = (("natural", "water"), ("waterway", "riverbank"), ("landuse", "reservoir"))
_RIVERS = (("waterway", "river"), ("waterway", "canal"))
_COAST = ("natural", "coastline")
_RANKS = {kind: rank for rank, kind in enumerate(PLACE_KINDS)} | {"borough": 2, "quarter": 4}
_FINEST = 1 / 5000  # of the map's width: what is simplified away
_SPECK = 5  # so many times that is the side of the smallest water
_MOST_POINTS, _MOST_PLACES = 100_000, 2000
_MOST_USES = 4  # a bank is part of one body of water, or of two


class Landmarks:
    """Gathers nodes and relations as they are read."""

    def __init__(self) -> None:
        self.places: list[tuple[int, int, str, float, float]] = []
        self.lakes: dict[int, list[int]] = {}  # the ways around each multipolygon of water

    def add_node(self, node: Any, tags: Tags) -> None:
        rank, name = _RANKS.get(tags.get("place", "")), tags.get("name", "").strip()
        if rank is not None and name and node.location.valid():
            people = tags.get("population", "")[:12]
            size = int(people) if people.isdecimal() else 0
            self.places.append((rank, -size, name, node.location.lon, node.location.lat))

    def add_multipolygon(self, relation: Any, tags: Tags) -> None:
        if _is_open(tags, *_WATER):
            self.lakes[relation.id] = [one.ref for one in relation.members if one.type == "w"]

    def scenery(
        self,
        osmium: Any,
        file: Any,
        locator: Any,
        by_id: Callable[[set[int]], Any],
        deleted: set[int],
        roads: Floats,
    ) -> Scenery | None:
        """Of the region around `roads`. None if there is none, or if it is damaged."""
        roads = roads[~np.isnan(roads[:, 0])]
        members = {way for ways in self.lakes.values() for way in ways}
        filters = [osmium.filter.TagFilter(*_WATER, *_RIVERS, _COAST)]
        filters += [by_id(members)] if members else []
        with suppress(RuntimeError, ValueError, osmium.InvalidLocationError):
            listings = [list_ways(osmium, file, one, locator) for one in filters]
            if len(roads) and (self.places or any(len(listed.ids) for listed in listings)):
                return self._drawn(listings, deleted, roads)
        return None

    def _drawn(self, listings: list[Listed], deleted: set[int], roads: Floats) -> Scenery:
        shapely = optional_module("shapely", "geo", "Reading OpenStreetMap data")
        courses = {
            way: course
            for listed in listings
            for way, course in zip(
                listed.ids.tolist(), Lines(listed.first, listed.places).each(), strict=True
            )
            if way not in deleted
        }
        bodies, shores, rivers = list(self.lakes.values()), set[int](), set[int]()
        members = {way for ways in bodies for way in ways}
        for way, tags in zip(listings[0].ids.tolist(), map(tags_of, listings[0].tags), strict=True):
            if _is_open(tags, _COAST):
                shores.add(way)
            elif _is_open(tags, *_RIVERS):
                rivers.add(way)
            elif _is_open(tags, *_WATER) and way not in members:
                bodies.append([way])
        areas, allowed = [], _MOST_USES * (sum(map(len, courses.values())) + _MOST_POINTS)
        for ways in bodies:
            banks = [courses.get(way, np.empty((0, 2))) for way in dict.fromkeys(ways)]
            if (allowed := allowed - sum(map(len, banks))) >= 0 and _close(banks):
                lines = shapely.multilinestrings([shapely.linestrings(bank) for bank in banks])
                areas.append(shapely.build_area(lines))
            else:
                shores.update(ways)

        low, high = roads.min(axis=0), roads.max(axis=0)
        width = max(float((high - low).max()), 0.01)
        region = shapely.box(*(low - width / 2), *(high + width / 2))
        shapes = [shapely.get_parts(np.array(areas, object))] + [
            _joined(shapely, [courses[way] for way in sorted(ways & courses.keys())])
            for ways in (shores, rivers)
        ]
        shapes = [some[shapely.intersects(shapely.envelope(some), region)] for some in shapes]
        water, holes, edges, streams = _simplified(shapely, shapes, _FINEST * width)
        places = sorted(set(self.places))
        points = np.array([place[3:] for place in places]).reshape(-1, 2)
        kept = np.flatnonzero(shapely.intersects_xy(region, *points.T))[:_MOST_PLACES]
        ranks = np.array([places[at][0] for at in kept], np.int64)
        names = [places[at][2] for at in kept]
        return Scenery(water, holes, edges, streams, names, points[kept], ranks)


def _is_open(tags: Tags, *kinds: tuple[str, str]) -> bool:
    """Whether it is of one of the kinds, and under the sky."""
    hidden = tags.get("tunnel", "no") != "no" or tags.get("location") == "underground"
    return not hidden and any(tags.get(key) == value for key, value in kinds)


def _close(banks: list[Floats]) -> bool:
    """Whether they are whole, and make rings. What lacks a part has no known inside."""
    if not banks or any(len(bank) < 2 or np.isnan(bank).any() for bank in banks):
        return False
    ends = sorted(tuple(bank[end].tolist()) for bank in banks for end in (0, -1))
    return ends[::2] == ends[1::2]


def _joined(shapely: Any, courses: list[Floats]) -> Any:
    """Lines as long as they can be made, but broken where a node is missing."""
    points = np.vstack([row for course in courses for row in (course, [np.nan] * 2)] or [[0, 0]])
    known = ~np.isnan(points[:, 0])
    run = np.cumsum(~known)[known]
    long = np.bincount(run)[run] > 1
    if not long.any():
        return np.empty(0, object)
    run = np.unique(run[long], return_inverse=True)[1]
    lines = shapely.linestrings(points[known][long], indices=run)
    return shapely.get_parts(shapely.line_merge(shapely.multilinestrings(lines)))


def _simplified(shapely: Any, shapes: list[Any], step: float) -> tuple[Lines, Any, Lines, Lines]:
    """Of areas, shores and rivers: the rings, which of those are holes, and the two others."""
    while True:
        areas, *lines = (shapely.simplify(some, step) for some in shapes)
        side = _SPECK * step
        rings, area = shapely.get_rings(areas[shapely.area(areas) > side**2], return_index=True)
        holes = np.diff(area, prepend=-1) == 0
        rings = np.where(shapely.is_ccw(rings) == holes, shapely.reverse(rings), rings)
        large = shapely.area(shapely.polygons(rings)) > side**2 if len(rings) else holes
        parts = rings[large], *(some[shapely.length(some) > 4 * side] for some in lines)
        counts = [shapely.get_num_coordinates(part) for part in parts]
        if sum(count.sum() for count in counts) <= _MOST_POINTS:
            water, shores, rivers = (
                Lines(np.append(0, np.cumsum(count, dtype=np.int64)), shapely.get_coordinates(part))
                for part, count in zip(parts, counts, strict=True)
            )
            return water, holes[large], shores, rivers
        step *= 2
