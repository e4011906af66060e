"""The places of the nodes that ways name, the barriers among them, and named places."""

from typing import NamedTuple

import numpy as np

from hubsite.inputs.networks.osm.access import BARRIER_KEYS, stops
from hubsite.inputs.networks.osm.landmarks import Place, named_places
from hubsite.inputs.networks.osm.modes import Mode
from hubsite.inputs.networks.osm.pbf_file import PbfFile
from hubsite.inputs.networks.osm.tag_table import Rule
from hubsite.runtime.arrays import Flags, Floats, Ints


class FoundNodes(NamedTuple):
    """The arrays have a row for each id that was asked for."""

    places: Floats  # NaN if the file lacks it
    blocked: Flags
    repeated: Flags
    named: list[Place]


def read_nodes(file: PbfFile, mode: Mode, ids: Ints, inline: tuple[Ints, Floats]) -> FoundNodes:
    """`ids` are in rising order. A node's own place comes before one that a way holds for it."""
    places, named = np.full((len(ids), 2), np.nan), []
    blocked, copies = np.zeros(len(ids), np.bool_), np.zeros(len(ids), np.int64)
    rows, at = _among(inline[0], ids)
    places[at] = inline[1][rows]
    barrier = Rule({*BARRIER_KEYS, *mode.access_keys}, lambda tags: (stops(tags, mode),), 1)
    for nodes in file.nodes():
        rows, at = _among(nodes.ids, ids)
        found = nodes.places(rows)
        known = ~np.isnan(found[:, 0])
        places[at[known]] = found[known]
        np.add.at(copies, at, 1)
        tagged = nodes.tags.tagged()[rows]
        blocked[at[tagged][barrier(nodes.tags.take(rows[tagged]))[:, 0] > 0]] = True
        named += named_places(nodes, file.deleted.nodes)
    return FoundNodes(places, blocked, copies > 1, named)


def _among(some: Ints, ids: Ints) -> tuple[Ints, Ints]:
    """Which of some are among the ids, and where."""
    if not len(some) or not len(ids):
        return some[:0], some[:0]
    low, high = np.searchsorted(ids, [some.min(), some.max()])  # a short range in a sorted file
    at = np.minimum(low + np.searchsorted(ids[low:high], some), len(ids) - 1)
    rows = np.flatnonzero(ids[at] == some)
    return rows, at[rows]
