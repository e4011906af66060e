"""What a graph in the manner of OSMnx says beyond its edges, in memory or read from a file."""

import math
import re
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from hubsite.network.network import Details
from hubsite.network.scenery import StreetNames
from hubsite.network.ways import Ways
from hubsite.runtime.arrays import Floats, Ints

_UNITS = {"length": "metres", "travel_time": "seconds"}
_DEGREES = re.compile(r"^\s*(GEOGC|GEODCRS)|longlat|latlong|CRS:?84|^\W*epsg:4326$", re.IGNORECASE)
_PROJECTED = re.compile(r"PROJC|\+proj=|epsg:(3857|32[67]\d\d)\b", re.IGNORECASE)
_CODED = re.compile(r"^epsg:\d+$|^GEO[GD]C|^\+proj=", re.IGNORECASE)
# NAD 83 and ETRS 89 are within two metres of it.
_WGS_84 = re.compile(r"^(?!.*towgs84).*WGS.?(19)?84|^epsg:(4326|4269|4258)$", re.IGNORECASE)
_OLD_STYLE = re.compile(r"init\W+(epsg:\d+)", re.IGNORECASE)
_LINE = re.compile(r"\s*LINESTRING\s*Z?M?\s*\(([^()]*)\)\s*", re.IGNORECASE)
_LISTED = re.compile(r"""\[\s*(['"])(.*?)\1\s*[],]""")

Point = tuple[float, float]


class Street(NamedTuple):
    """One edge of the graph."""

    tail: int
    head: int
    length: float
    two_way: bool
    shape: Sequence[Point]  # in either direction; empty if the edge is straight
    usable: bool
    name: str


def details_of_networkx(graph: Any, weight: str) -> Details:
    """Coordinates, their system, the unit and the ways, with nodes in `graph.nodes` order."""
    points = [(_number(at.get("x")), _number(at.get("y"))) for _, at in graph.nodes(data=True)]
    coordinates = np.array(points, np.float64).reshape(-1, 2)
    if not np.isfinite(coordinates).all(axis=1).any():
        return Details()
    position = {node: at for at, node in enumerate(graph.nodes)}
    two_way = not graph.is_directed()
    streets = [
        Street(
            position[tail],
            position[head],
            _number(edge.get(weight)),
            two_way,
            shape_of(edge.get("geometry")) or (),
            is_usable(edge),
            street_name(edge.get("name")),
        )
        for tail, head, edge in graph.edges(data=True)
    ]
    return details_of(coordinates, streets, graph.graph, weight)


def details_of(
    coordinates: Floats, streets: Sequence[Street], about: Mapping[str, Any], weight: str
) -> Details:
    """`about` holds the graph's own attributes. There are ways only if every end has a place."""
    known = np.isfinite(coordinates[:, 0]) & np.isfinite(coordinates[:, 1])
    unit = units_of(about).get(weight)
    if not known.any():
        return Details(unit=unit)
    coordinates = np.where(known[:, None], coordinates, np.nan)
    geographic, crs = _system(about.get("crs"), coordinates[known])
    placed = streets and all(known[street.tail] and known[street.head] for street in streets)
    ways, names = _paired_ways(streets, coordinates) if placed else (None, None)
    return Details(
        coordinates=coordinates, geographic=geographic, crs=crs, ways=ways, streets=names, unit=unit
    )


def units_of(about: Mapping[str, Any]) -> dict[str, str]:
    """By attribute, for a graph that is from OSMnx."""
    return _UNITS if "crs" in about or "osmnx" in str(about.get("created_with")).lower() else {}


def _paired_ways(streets: Sequence[Street], coordinates: Floats) -> tuple[Ways, StreetNames | None]:
    """One way for each two edges that run along the same points in opposite directions."""
    places: list[Point] = [(x, y) for x, y in coordinates.tolist()]
    kept: list[Street] = []
    backward: list[float] = []
    courses: list[tuple[Point, ...]] = []
    single: dict[tuple[int, int, tuple[Point, ...]], list[int]] = {}
    for street in streets:
        tail, head = street.tail, street.head
        course = _course(street.shape, places[tail], places[head])
        if not street.two_way:
            if opposite := single.get((head, tail, course[::-1])):
                backward[opposite.pop(0)] = street.length
                continue
            single.setdefault((tail, head, course), []).append(len(kept))
        kept.append(street)
        backward.append(street.length if street.two_way else np.inf)
        courses.append(course)
    first: Ints = np.cumsum([0, *map(len, courses)], dtype=np.int64)
    ways = Ways(
        tail=np.array([street.tail for street in kept], np.int64),
        head=np.array([street.head for street in kept], np.int64),
        forward=np.array([street.length for street in kept], np.float64),
        backward=np.array(backward, np.float64),
        first=first,
        points=np.array([point for course in courses for point in course], np.float64),
        usable=np.array([street.usable for street in kept], np.bool_),
    )
    return ways, StreetNames.of(street.name for street in kept)


def street_name(value: Any) -> str:
    """OSMnx lists the names of the ways that it merged, and saves the list as text.

    >>> street_name("['High Street', 'Low Street']"), street_name(math.nan)
    ('High Street', '')
    """
    if isinstance(value, list | tuple | np.ndarray):
        value = value[0] if len(value) else ""
    if not isinstance(value, str) or value in ("nan", "None"):
        return ""
    return (listed[2] if (listed := _LISTED.match(value)) else value).strip()


def shape_of(geometry: Any) -> list[Point] | None:
    """The points of a shapely line or its well-known text. None if it is neither."""
    try:
        if not isinstance(geometry, str):
            rows = list(geometry.coords)
        elif line := _LINE.fullmatch(geometry):
            rows = [point.split() for point in line[1].split(",")]
        else:
            return None
        points = [(float(row[0]), float(row[1])) for row in rows]
    except (AttributeError, NotImplementedError, IndexError, ValueError):
        return None
    return points if all(abs(x) < 1e15 and abs(y) < 1e15 for x, y in points) else None


def is_usable(edge: Mapping[str, Any]) -> bool:
    """Whether a trip may begin along the edge. Its road class may be a list, or a list's text."""
    return "motorway" not in str(edge.get("highway")) and edge.get("route") != "ferry"


def _course(shape: Sequence[Point], start: Point, stop: Point) -> tuple[Point, ...]:
    """The points from `start` to `stop`, whichever way the shape is drawn."""
    if shape:
        along = math.dist(shape[0], start) + math.dist(shape[-1], stop)
        if math.dist(shape[-1], start) + math.dist(shape[0], stop) < along:
            shape = shape[::-1]
        shape = shape[shape[0] == start : len(shape) - (shape[-1] == stop)]
    return (start, *shape, stop)


def _system(crs: Any, points: Floats) -> tuple[bool, str | None]:
    """Whether the points are degrees, and their system unless WGS 84. This needs no pyproj."""
    text = "" if crs is None else str(crs).strip()
    if text in ("", "None"):
        return False, None
    if old := _OLD_STYLE.search(text):
        text = old[1]
    in_range = bool((np.abs(points) <= (180, 90)).all())
    datum = text if in_range and _CODED.search(text) and not _WGS_84.search(text) else None
    if _DEGREES.search(text):
        return in_range, datum
    # Any other code is taken at its numbers: no real projection keeps a network within this range.
    return (True, datum) if in_range and not _PROJECTED.search(text) else (False, text)


def _number(value: Any) -> float:
    try:
        return float(value)
    except (TypeError, ValueError, OverflowError):
        return math.nan
