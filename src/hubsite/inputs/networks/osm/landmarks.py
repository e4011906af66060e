"""Water and the names of places, for maps."""

from enum import IntEnum
from typing import Any, NamedTuple

import numpy as np

from hubsite.inputs.networks.osm.modes import Tags
from hubsite.inputs.networks.osm.pbf_objects import Nodes, off_earth
from hubsite.network.scenery import PLACE_KINDS, Lines, Scenery
from hubsite.runtime.arrays import Floats, Ints
from hubsite.runtime.extras import optional_module

WATER_KEYS = ("natural", "waterway", "landuse", "tunnel", "location")  # all that its rules read
_WATER = (("natural", "water"), ("waterway", "riverbank"), ("landuse", "reservoir"))
_RIVERS = (("waterway", "river"), ("waterway", "canal"))
_COAST = ("natural", "coastline")
_RANKS = {kind: rank for rank, kind in enumerate(PLACE_KINDS)} | {"borough": 2, "quarter": 4}
_FINEST = 1 / 5000  # of the map's width: what is simplified away
_SPECK = 5  # so many times that is the side of the smallest water
_MOST_POINTS, _MOST_PLACES = 100_000, 2000
_MOST_USES = 4  # a bank is part of one body of water, or of two


Place = tuple[int, int, str, float, float]  # rank, population negated, name, longitude, latitude


class Water(IntEnum):
    NONE = 0
    HIDDEN = 1
    COAST = 2
    RIVER = 3
    LAKE = 4


class Waterways(NamedTuple):
    """The ways that are water or lie around it."""

    ids: Ints
    kinds: Ints  # the `Water` of each
    courses: Lines  # with NaN where the file lacks a node
    lakes: list[list[int]]  # the ways around each multipolygon


def water_of(tags: Tags) -> Water:
    for water, kinds in (Water.COAST, [_COAST]), (Water.RIVER, _RIVERS), (Water.LAKE, _WATER):
        if any(tags.get(key) == value for key, value in kinds):
            return Water.HIDDEN if _is_hidden(tags) else water
    return Water.NONE


def is_lake(tags: Tags) -> bool:
    return not _is_hidden(tags) and any(tags.get(key) == value for key, value in _WATER)


def _is_hidden(tags: Tags) -> bool:
    return tags.get("tunnel", "no") != "no" or tags.get("location") == "underground"


def named_places(nodes: Nodes, deleted: set[int]) -> list[Place]:
    kinds, kind = nodes.tags.column("place")
    rows = np.flatnonzero(np.array([one in _RANKS for one in kinds])[kind])
    points, places = nodes.places(rows), []
    fit = ~(np.isnan(points[:, 0]) | off_earth(points))
    rows, points = rows[fit], points[fit]
    found = nodes.ids[rows].tolist(), nodes.tags.take(rows).each(), points.tolist()
    for node, tags, (lon, lat) in zip(*found, strict=True):
        if (name := tags.get("name", "").strip()) and node not in deleted:
            people = tags.get("population", "")[:12]
            size = int(people) if people.isdecimal() else 0
            places.append((_RANKS[tags["place"]], -size, name, lon, lat))
    return places


def scenery(water: Waterways, places: list[Place], roads: Floats) -> Scenery | None:
    """Of the region around `roads`. None if there is none, or if it is damaged."""
    if not (places or len(water.ids)) or off_earth(water.courses.points).any():
        return None
    if not len(roads := roads[~np.isnan(roads[:, 0])]):
        return None
    shapely = optional_module("shapely", "geo", "Reading OpenStreetMap data")
    low, high = roads.min(axis=0), roads.max(axis=0)
    width = max(float((high - low).max()), 0.01)
    region = shapely.box(*(low - width / 2), *(high + width / 2))
    try:
        shapes = _shapes(shapely, water)
        shapes = [some[shapely.intersects(shapely.envelope(some), region)] for some in shapes]
        rings, holes, shores, rivers = _simplified(shapely, shapes, _FINEST * width)
    except (ValueError, shapely.errors.ShapelyError):
        return None
    places = sorted(set(places))
    points = np.array([place[3:] for place in places]).reshape(-1, 2)
    kept = np.flatnonzero(shapely.intersects_xy(region, *points.T))[:_MOST_PLACES]
    ranks = np.array([places[at][0] for at in kept], np.int64)
    names = [places[at][2] for at in kept]
    return Scenery(rings, holes, shores, rivers, names, points[kept], ranks)


def _shapes(shapely: Any, water: Waterways) -> list[Any]:
    """The areas, the shores and the rivers."""
    courses = dict(zip(water.ids.tolist(), water.courses.each(), strict=True))
    shores, rivers, ponds = (
        water.ids[water.kinds == kind].tolist() for kind in (Water.COAST, Water.RIVER, Water.LAKE)
    )
    members = {way for ways in water.lakes for way in ways}
    areas, allowed = [], _MOST_USES * (sum(map(len, courses.values())) + _MOST_POINTS)
    for ways in water.lakes + [[way] for way in ponds if way not in members]:
        banks = [courses.get(way, np.empty((0, 2))) for way in dict.fromkeys(ways)]
        if (allowed := allowed - sum(map(len, banks))) >= 0 and _close(banks):
            lines = shapely.multilinestrings([shapely.linestrings(bank) for bank in banks])
            areas.append(shapely.build_area(lines))
        else:
            shores += ways
    return [shapely.get_parts(np.array(areas, object))] + [
        _joined(shapely, [courses[way] for way in sorted(courses.keys() & ways)])
        for ways in (shores, rivers)
    ]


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
