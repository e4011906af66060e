"""Who may pass: access tags, one-way tags and barriers."""

import re
from functools import lru_cache

from hubsite.inputs.networks.osm.modes import BIKE, DRIVE, WALK, Mode, Tags

_INVITATIONS = frozenset(
    {"yes", "designated", "official", "permissive", "destination", "customers", "dismount"}
)
_DIRECTIONS = {
    **dict.fromkeys(("yes", "true", "1"), (True, False)),
    **dict.fromkeys(("-1", "reverse"), (False, True)),
    **dict.fromkeys(("no", "false", "0", "alternating"), (True, True)),
    "reversible": (False, False),
}
_CYCLEWAY_KEYS = ("cycleway", "cycleway:both", "cycleway:left", "cycleway:right")
_WALLS = frozenset({"yes", "wall", "fence"})
_OPEN_TO_CARS = frozenset(
    {"gate", "lift_gate", "swing_gate", "sliding_gate", "sally_port", "entrance", "arch", "no"}
    | {"cattle_grid", "border_control", "toll_booth", "height_restrictor"}
)
# All that the rules below read, beside the keys of a `Mode`. They are shown no other tags.
BARRIER_KEYS = ("barrier", "highway", "locked", "sensory", "bollard", "kerb")
DIRECTION_KEYS = (
    *("junction", "highway", "oneway", "oneway:bicycle"),
    *(key + suffix for key in _CYCLEWAY_KEYS for suffix in ("", ":oneway")),
)


def access(tags: Tags, mode: Mode, direction: str = "") -> bool | None:
    """Whether the most specific access tag lets the mode in; None without one.

    `direction` is ":forward" or ":backward" on a way.

    >>> access({"access": "no", "motor_vehicle": "destination"}, DRIVE)
    True
    """
    for key in mode.access_keys:
        if value := tags.get(key + direction) or tags.get(key):
            said = words(value)
            return said.isdisjoint(mode.refusals) or bool((said & _INVITATIONS) - mode.refusals)
    return None


@lru_cache(maxsize=1024)
def words(value: str) -> frozenset[str]:
    return frozenset(re.split(r"[;,\s]+", value.lower()))


def invited(tags: Tags, mode: Mode) -> bool:
    """Whether a tag names the mode as welcome. ``access=yes`` does not open a footway to cars."""
    return any(words(tags[key]) & _INVITATIONS for key in mode.access_keys[:-1] if key in tags)


def directions(tags: Tags, mode: Mode) -> tuple[bool, bool]:
    """Whether one-way rules allow travel along the way, and against it."""
    if mode is BIKE and "oneway:bicycle" not in tags and _has_contraflow(tags):
        return True, True
    for key in mode.oneway_keys:
        if (value := tags.get(key)) in _DIRECTIONS:
            return _DIRECTIONS[value]
    implied = (
        tags.get("junction") in ("roundabout", "circular") or tags.get("highway") == "motorway"
    )
    return True, mode is WALK or not implied


def _has_contraflow(tags: Tags) -> bool:
    against = ("no", "yes" if tags.get("oneway") == "-1" else "-1")
    return any(
        lane.startswith("opposite") or tags.get(f"{key}:oneway") in against
        for key in _CYCLEWAY_KEYS
        if (lane := tags.get(key, "no")) not in ("no", "separate")
    )


def stops(tags: Tags, mode: Mode) -> bool:
    """Whether a node with these tags cannot be passed."""
    barrier = tags.get("barrier")
    if tags.get("highway") == "crossing" and barrier in (None, "kerb"):
        return False  # its tags are about those who cross, and not the traffic on the road
    if (allowed := access(tags, mode)) is not None:
        return not allowed
    if barrier and tags.get("locked") == "yes":
        return True
    if barrier == "fence" and tags.get("sensory") in ("audible", "audio"):
        return False  # a sound that keeps cattle in
    if mode is not DRIVE:
        return barrier in _WALLS
    if barrier is None or barrier in _OPEN_TO_CARS:
        return False
    return tags.get("bollard") != "rising" and tags.get("kerb") not in ("lowered", "flush")
