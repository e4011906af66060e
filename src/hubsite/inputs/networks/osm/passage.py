"""From the tags of a way to how a mode travels it."""

import zlib
from typing import NamedTuple

from hubsite.inputs.networks.osm.access import DIRECTION_KEYS, access, directions, invited
from hubsite.inputs.networks.osm.measures import duration, speed_limit
from hubsite.inputs.networks.osm.modes import BIKE, DRIVE, MODES, PUSHING_SPEED, WALK, Mode, Tags

WAY_KEYS = ("highway", "route", "man_made", "railway")  # a way with none of them is no road
_SHARE_OF_LIMIT = 0.8  # what a car averages
_CARRIERS = ("ferry", "shuttle_train")
_UNBUILT = frozenset(
    {"construction", "proposed", "planned", "no"}
    | {"abandoned", "disused", "razed", "demolished", "dismantled", "destroyed", "removed"}
)
_SIDEWALK_KEYS = ("sidewalk", "sidewalk:both", "sidewalk:left", "sidewalk:right")
_SIDEWALKS = ("yes", "both", "left", "right")
_IMPLICIT_KEYS = ("source:maxspeed", "maxspeed:type", "zone:maxspeed", "zone:traffic")
_MINOR_SPEED = 15  # km/h, up to which a way is too small to be driven at its zone's limit
_DIRECTED_KEYS = (
    *(key for mode in MODES.values() for key in mode.access_keys + mode.limit_keys),
    *(*_IMPLICIT_KEYS, "maxspeed:advisory"),
)
# All that `travel` reads. It is shown no other tags, so that most ways look like many others.
TRAVEL_KEYS = frozenset(
    {*WAY_KEYS, *DIRECTION_KEYS, *_SIDEWALK_KEYS}
    | {key for mode in MODES.values() for key in mode.oneway_keys}
    | {key + direction for key in _DIRECTED_KEYS for direction in ("", ":forward", ":backward")}
    | {"proposed", "construction", "impassable", "status", "smoothness", "service", "area"}
    | {"motorroad", "hov", "hov:lanes", "duration", "bridge", "tunnel", "layer", "level"}
)

Travel = tuple[float, ...]  # a way's `Passage`, and the two codes of its height
CLOSED = (0.0,) * 6


class Passage(NamedTuple):
    forward: float  # km/h along the way, or 0 if that direction is closed
    backward: float
    minutes: float  # the whole of a timetabled crossing, or 0
    usable: bool  # whether a trip may begin or end along it


def travel(tags: Tags, mode: Mode) -> Travel:
    return (*found, *_height(tags)) if (found := passage(tags, mode)) else CLOSED


def passage(tags: Tags, mode: Mode) -> Passage | None:
    """How the mode travels a way, or None if it cannot.

    >>> passage({"highway": "primary", "oneway": "yes", "maxspeed": "50"}, DRIVE)
    Passage(forward=40.0, backward=0.0, minutes=0.0, usable=True)
    """
    kind = _kind(tags)
    if kind is None or not _exists(tags, mode) or not (usual := _usual_speed(tags, kind, mode)):
        return None
    forward, backward = (
        _speed(tags, kind, mode, direction, usual)
        if allowed and access(tags, mode, direction) is not False
        else 0.0
        for direction, allowed in zip(
            (":forward", ":backward"), directions(tags, mode), strict=True
        )
    )
    if not (forward or backward):
        return None
    minutes = duration(tags.get("duration", "")) if kind in _CARRIERS else 0.0
    return Passage(forward, backward, minutes, _has_frontage(tags, kind))


def _height(tags: Tags) -> tuple[int, int]:
    """Codes that are equal for ways on the same layer, and on the same level of a building."""
    bridge, tunnel = (tags.get(key, "no") != "no" for key in ("bridge", "tunnel"))
    layer = tags.get("layer") or str(bridge - tunnel)
    return zlib.crc32(layer.encode()), zlib.crc32(tags.get("level", "0").encode())


def _kind(tags: Tags) -> str | None:
    if (route := tags.get("route")) in _CARRIERS:
        return route
    if highway := tags.get("highway"):
        return highway
    if tags.get("man_made") == "pier":
        return "pier"
    return "platform" if tags.get("railway") == "platform" else None


def _exists(tags: Tags, mode: Mode) -> bool:
    """Whether it can be travelled today. On a built road, ``proposed`` is about a change to it."""
    return (
        tags.get("highway") not in _UNBUILT
        and ("highway" in tags or tags.get("proposed", "no") == "no")
        and (mode is WALK or tags.get("construction", "no") in ("no", "minor", "widening"))
        and tags.get("impassable") != "yes"
        and tags.get("status") != "impassable"
    )


def _usual_speed(tags: Tags, kind: str, mode: Mode) -> float:
    """The speed for the class of way, or 0 if that class is not for the mode."""
    if mode is DRIVE:
        unfit = tags.get("smoothness") == "impassable" or tags.get("service") == "emergency_access"
        if unfit or kind == "steps" or tags.get("area") == "yes" or _is_for_pools(tags):
            return 0
    elif tags.get("motorroad") == "yes" and not invited(tags, mode):
        return 0
    if mode is WALK and kind in ("trunk", "trunk_link") and _has_sidewalk(tags):
        return mode.guest_speed
    speed = mode.speeds.get(kind, 0)
    if mode is BIKE and speed == PUSHING_SPEED and invited(tags, mode):
        return mode.guest_speed
    return speed or (mode.guest_speed if invited(tags, mode) else 0)


def _is_for_pools(tags: Tags) -> bool:
    return set((tags.get("hov:lanes") or tags.get("hov", "")).split("|")) == {"designated"}


def _has_sidewalk(tags: Tags) -> bool:
    return any(tags.get(key) in _SIDEWALKS for key in _SIDEWALK_KEYS)


def _speed(tags: Tags, kind: str, mode: Mode, direction: str, usual: float) -> float:
    if mode is WALK or kind in _CARRIERS:
        return usual
    limit = _limit(tags, mode, direction, usual)
    if mode is DRIVE:
        return _SHARE_OF_LIMIT * limit if limit else usual
    return min(usual, PUSHING_SPEED if tags.get("bicycle") == "dismount" else limit or usual)


def _limit(tags: Tags, mode: Mode, direction: str, usual: float) -> float | None:
    """The signed limit, or else the implicit one, or the advised speed if that is lower."""
    limit = _first_limit(tags, mode.limit_keys, direction)
    if not limit and (limit := _first_limit(tags, _IMPLICIT_KEYS, direction)):
        limit = limit if usual > _MINOR_SPEED else min(limit, usual / _SHARE_OF_LIMIT)
    advised = _first_limit(tags, ("maxspeed:advisory",), direction)
    return min(limit, advised) if limit and advised else limit or advised


def _first_limit(tags: Tags, keys: tuple[str, ...], direction: str) -> float | None:
    for key in keys:
        for name in key + direction, key:
            if name in tags and (limit := speed_limit(tags[name])):
                return limit
    return None


def _has_frontage(tags: Tags, kind: str) -> bool:
    underground = tags.get("tunnel", "no") not in ("no", "building_passage")
    return not underground and kind not in ("motorway", "motorway_link", *_CARRIERS)
