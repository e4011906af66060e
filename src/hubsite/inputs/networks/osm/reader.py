"""From an OpenStreetMap file to the edges of a network."""

import os

import numpy as np

from hubsite.errors import InputError, counted, first_few
from hubsite.inputs.files.text import FilePath
from hubsite.inputs.networks.edge_list import EdgeList
from hubsite.inputs.networks.osm.extract import read_extract
from hubsite.inputs.networks.osm.files import unpacked
from hubsite.inputs.networks.osm.folding import Folded, fold
from hubsite.inputs.networks.osm.modes import MODES
from hubsite.network.ids import Ids
from hubsite.network.network import Details

_UNITS = {"time": "minutes", "length": "metres"}


def read_osm(path: FilePath, *, mode: str | None = None, weight: str | None = None) -> EdgeList:
    """Read the ways that a mode can travel, from PBF or XML, plain or compressed.

    Nodes are the junctions, ends of ways and barriers, with their OpenStreetMap ids. A barrier
    that stops the mode becomes one node for each edge that reaches it, in order of way id: the
    first keeps the id, and each further one is 10¹² further from zero. All components are kept.

    Args:
        path: The extract. Its content decides the format, whatever its name.
        mode: ``"drive"`` (the default), ``"walk"`` or ``"bike"``.
        weight: ``"time"`` in minutes (the default), or ``"length"`` in metres.
    """
    name = os.fsdecode(path)
    mode = _choice(name, "mode", mode, tuple(MODES))
    weight = _choice(name, "weight", weight, tuple(_UNITS))
    with unpacked(name) as source:
        extract = read_extract(source, MODES[mode])
    folded = fold(extract, timed=weight == "time")
    if not folded.used:
        raise _no_roads(name, mode, folded.clipped)
    ways, unit = folded.ways, _UNITS[weight]
    return EdgeList(
        Ids(folded.ids),
        *ways.arcs(),
        directed=not np.array_equal(ways.forward, ways.backward),
        notes=_notes(folded, mode, unit),
        details=Details(coordinates=folded.coordinates, geographic=True, ways=ways, unit=unit),
    )


def _choice(name: str, option: str, value: str | None, allowed: tuple[str, ...]) -> str:
    """The first that is allowed is the default."""
    chosen = allowed[0] if value is None else str(value).lower()
    if chosen not in allowed:
        raise InputError(
            f"{name}: For OpenStreetMap data, --{option} ({option}= in Python) must be one of "
            f"{first_few(allowed)}, not {value!r}."
        )
    return chosen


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


def _notes(folded: Folded, mode: str, unit: str) -> tuple[str, ...]:
    note = f"Read {counted(folded.used, 'OpenStreetMap way')} to {mode} on, in {unit}"
    if folded.barriers:
        note += f", cut at {counted(folded.barriers, 'barrier')}"
    if not folded.clipped:
        return (f"{note}.",)
    return f"{note}.", f"Split {counted(folded.clipped, 'way')} at nodes that the extract lacks."
