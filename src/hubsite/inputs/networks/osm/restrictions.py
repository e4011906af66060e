"""Turn restrictions: which relations bind a mode."""

from collections import defaultdict
from typing import NamedTuple

from hubsite.inputs.networks.osm.access import words
from hubsite.inputs.networks.osm.modes import Mode, Tags
from hubsite.inputs.networks.osm.pbf_objects import Member

_TIMES = ("day_on", "day_off", "hour_on", "hour_off", "date_on", "date_off", "time")
_TURNS = ("left_turn", "right_turn", "straight_on", "u_turn")
_SIGNS = {"no_entry", "no_exit", *(f"{kind}_{turn}" for kind in ("no", "only") for turn in _TURNS)}


class Relation(NamedTuple):
    """Its members are ids, each once."""

    sign: str  # empty if it is not a known one
    timed: bool  # whether it holds only at times, or under some other condition
    from_ways: list[int]
    via_nodes: list[int]
    via_ways: list[int]
    to_ways: list[int]


def restriction(members: list[Member], tags: Tags, mode: Mode) -> Relation | None:
    """None if the relation does not bind the mode. The most specific tag decides."""
    kind, _, subject = tags.get("type", "").partition(":")
    vehicles = mode.access_keys[:-1]
    if kind != "restriction" or subject not in ("", *vehicles):
        return None
    keys = [*(f"restriction:{vehicle}" for vehicle in vehicles), "restriction"]
    exempt = words(tags.get("except", ""))
    keys = keys[: next((at for at, vehicle in enumerate(vehicles) if vehicle in exempt), None)]
    sign = next((tags[key] for key in keys if key in tags), None)
    timed = any(key in tags for key in _TIMES)
    if sign is None:
        timed = any(f"{key}:conditional" in tags for key in keys)
        if not timed and any(key.startswith("restriction") for key in tags):
            return None
    elif sign in ("none", "give_way", "stop") or sign.endswith("_on_red"):
        return None
    refs: dict[tuple[str, str], dict[int, None]] = defaultdict(dict)
    for role, form, ref in members:
        refs[role, form][ref] = None
    roles = ("from", "w"), ("via", "n"), ("via", "w"), ("to", "w")
    return Relation(sign if sign in _SIGNS else "", timed, *(list(refs[role]) for role in roles))
