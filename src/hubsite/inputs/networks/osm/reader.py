"""From an OpenStreetMap file to the edges of a network."""

import os
from dataclasses import replace

import numpy as np

from hubsite.errors import InputError, counted, first_few, warning
from hubsite.inputs.files.text import FilePath
from hubsite.inputs.networks.edge_list import EdgeList
from hubsite.inputs.networks.osm.extract import Extract, read_extract
from hubsite.inputs.networks.osm.files import unpacked
from hubsite.inputs.networks.osm.folding import Folded, fold
from hubsite.inputs.networks.osm.gaps import bridged, gaps
from hubsite.inputs.networks.osm.manoeuvres import read_turns
from hubsite.inputs.networks.osm.modes import MODES, WALK, Mode
from hubsite.network.components import outside_notes
from hubsite.network.ids import Ids
from hubsite.network.network import Details
from hubsite.network.turns import main_part
from hubsite.runtime.arrays import Ints

_UNITS = {"time": "minutes", "length": "metres"}


def read_osm(
    path: FilePath,
    *,
    mode: str | None = None,
    weight: str | None = None,
    tolerance: float | None = None,
    speed: float | str | None = None,
    turns: bool = True,
) -> EdgeList:
    """Read the ways that a mode can travel, from PBF or XML, plain or compressed.

    Nodes are the junctions, ends of ways and barriers, with their OpenStreetMap ids. A barrier
    that stops the mode becomes one node for each edge that reaches it, in order of way id: the
    first keeps the id, and each further one is 10¹² further from zero. All components are kept.

    Args:
        path: The extract. Its content decides the format, whatever its name.
        mode: ``"drive"`` (the default), ``"walk"`` or ``"bike"``.
        weight: ``"time"`` in minutes (the default), or ``"length"`` in metres.
        tolerance: Join nodes on one spot, and dead ends to a node within so many metres.
        speed: Of walking, in km/h.
        turns: Whether to heed turn restrictions. They are in `Details.turns`, and not in the edges.
    """
    name = os.fsdecode(path)
    mode = _choice(name, "mode", mode, tuple(MODES))
    weight = _choice(name, "weight", weight, tuple(_UNITS))
    rules = MODES[mode] if speed is None else _walking_at(name, mode, speed)
    with unpacked(name) as source:
        extract = read_extract(source, rules, turns=turns)
    pairs = gaps(extract, tolerance or 0)
    links = pairs[:0] if tolerance is None else pairs
    extract = bridged(extract, links, rules.guest_speed)
    folded = fold(extract, timed=weight == "time")
    folded = folded._replace(used=folded.used - len(links))
    if not folded.used:
        raise _no_roads(name, mode, folded.clipped)
    ways, unit = folded.ways, _UNITS[weight]
    bans, on_turns = read_turns(name, extract, folded)
    pace = f" at {speed:g} km/h" if speed is not None and weight == "time" else ""
    notes = _notes(folded, extract, mode, unit + pace) + on_turns
    notes += _gap_notes(name, extract, pairs, tolerance)
    details = Details(
        coordinates=folded.coordinates,
        geographic=True,
        ways=ways,
        turns=bans,
        streets=extract.names and extract.names.take(folded.parent),
        scenery=extract.scenery,
        unit=unit,
    )
    if bans:
        inside, main_ways = main_part(ways, bans)
        details = replace(details, default_nodes=np.flatnonzero(inside), main_ways=main_ways)
        notes += outside_notes(int(inside.sum()), len(inside), "node")
    directed = bans is not None or not np.array_equal(ways.forward, ways.backward)
    return EdgeList(Ids(folded.ids), *ways.arcs(), directed, tuple(notes), details=details)


def _choice(name: str, option: str, value: str | None, allowed: tuple[str, ...]) -> str:
    """The first that is allowed is the default."""
    chosen = allowed[0] if value is None else str(value).lower()
    if chosen not in allowed:
        raise InputError(
            f"{name}: For OpenStreetMap data, --{option} ({option}= in Python) must be one of "
            f"{first_few(allowed)}, not {value!r}."
        )
    return chosen


def _walking_at(name: str, mode: str, speed: float | str) -> Mode:
    if mode != "walk" or isinstance(speed, str):
        raise InputError(
            f"{name}: For OpenStreetMap data, --speed (speed= in Python) is one number, the speed "
            "of walking in km/h. Give it with --mode walk, or leave it out: other speeds come from "
            "the map."
        )
    speeds = {way: usual if way == "ferry" else speed for way, usual in WALK.speeds.items()}
    return WALK._replace(speeds=speeds, guest_speed=speed)


def _no_roads(name: str, mode: str, clipped: int) -> InputError:
    if clipped:
        return InputError(
            f"{name}: The extract has {counted(clipped, 'way')} to {mode} on, but not their "
            "nodes. Export it with the nodes: in Overpass, end the query with (._;>;); out;"
        )
    return InputError(
        f"{name}: The extract has no roads to {mode} on. Check that it is complete and holds "
        "ways tagged highway, or choose another --mode (mode= in Python)."
    )


def _notes(folded: Folded, extract: Extract, mode: str, unit: str) -> list[str]:
    note = f"Read {counted(folded.used, 'OpenStreetMap way')} to {mode} on, in {unit}"
    if folded.barriers:
        note += f", cut at {counted(folded.barriers, 'barrier')}"
    notes = [f"{note}."]
    if folded.clipped:
        notes.append(f"Split {counted(folded.clipped, 'way')} at nodes that the extract lacks.")
    if extract.deleted:
        notes.append(f"Left out {counted(extract.deleted, 'object')} marked as deleted.")
    return notes


def _gap_notes(name: str, extract: Extract, pairs: Ints, tolerance: float | None) -> list[str]:
    if tolerance is not None:
        return [f"Joined {counted(len(pairs), 'pair')} of nodes within {tolerance:g} m."]
    if not len(pairs):
        return []
    (one, other), (lon, lat) = extract.node_ids[pairs[0]], extract.places[pairs[0, 0]]
    more = f", and so for {counted(len(pairs) - 1, 'more pair')}" * (len(pairs) > 1)
    return [
        warning(
            f"{name}: the nodes {one} and {other} are on one spot (longitude {lon:.7f}, latitude "
            f"{lat:.7f}), but their ways are not joined{more}. To join them, give --tolerance 1 "
            "(tolerance= in Python)."
        )
    ]
