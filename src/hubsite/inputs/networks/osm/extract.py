"""From an extract to flat arrays: its relations, then the ways that matter, then their nodes."""

from typing import NamedTuple

import numpy as np

from hubsite.errors import InputError
from hubsite.inputs.networks.osm.files import Source
from hubsite.inputs.networks.osm.history import check_versions
from hubsite.inputs.networks.osm.landmarks import Waterways, scenery
from hubsite.inputs.networks.osm.modes import Mode
from hubsite.inputs.networks.osm.nodes import read_nodes
from hubsite.inputs.networks.osm.pbf_file import as_pbf
from hubsite.inputs.networks.osm.pbf_objects import off_earth
from hubsite.inputs.networks.osm.relations import read_relations
from hubsite.inputs.networks.osm.restrictions import Relation
from hubsite.inputs.networks.osm.ways import read_ways
from hubsite.network.scenery import Lines, Scenery, StreetNames
from hubsite.runtime.arrays import Flags, Floats, Ints, inverse


class Extract(NamedTuple):
    """The ways that a mode can travel, and the nodes that they name, both in order of id."""

    node_ids: Ints
    places: Floats  # the longitude and latitude of each node; NaN if the file lacks it
    blocked: Flags  # whether each node stops the mode
    nodes: Ints  # the nodes of all ways in turn, as positions in `node_ids`
    way: Ints  # the way that each entry of `nodes` belongs to
    way_ids: Ints
    speeds: Floats  # for each way, km/h forward and backward; 0 where it is closed
    minutes: Floats  # for each way, its timetabled duration or 0
    usable: Flags
    heights: Ints  # for each way, codes for its layer and its level
    names: StreetNames | None
    deleted: int  # the objects that the file marks so
    restrictions: list[Relation]
    scenery: Scenery | None


def read_extract(source: Source, mode: Mode, *, turns: bool) -> Extract:
    with as_pbf(source) as file:
        related = read_relations(file, mode, turns=turns)
        ways = read_ways(file, mode, related)
        roads, water = ways.roads, ways.water
        ids, entries = np.unique(
            np.append(roads.refs.values, water.refs.values), return_inverse=True
        )
        on_roads, on_water = np.split(entries, [len(roads.refs.values)])
        found = read_nodes(file, mode, ids, ways.inline)
        _check_places(file.name, ids, found.places, on_roads)
        is_used = np.bincount(on_roads, minlength=len(ids)) > 0
        check_versions(file.name, "node", file.nodes(), ids[is_used & found.repeated])
        check_versions(file.name, "way", file.ways(), ways.repeated)
    found.places[np.isin(ids, list(file.deleted.nodes))] = np.nan
    node_ids, places = ids[is_used], found.places[is_used]
    courses = Lines(water.refs.first, found.places[on_water])
    waterways = Waterways(water.ids, water.facts[:, 0].astype(np.int64), courses, related.lakes)
    return Extract(
        node_ids,
        places,
        blocked=found.blocked[is_used],
        nodes=(np.cumsum(is_used) - 1)[on_roads],
        way=roads.refs.owners(),
        way_ids=roads.ids,
        speeds=roads.facts[:, :2],
        minutes=roads.facts[:, 2],
        usable=roads.facts[:, 3] > 0,
        heights=roads.facts[:, 4:6].astype(np.int64),
        names=_street_names(ways.names, roads.facts[:, 6].astype(np.int64)),
        deleted=len(file.deleted.nodes) + len(ways.deleted) + len(file.deleted.relations),
        restrictions=related.restrictions,
        scenery=scenery(waterways, found.named, places),
    )


def _check_places(name: str, ids: Ints, places: Floats, used: Ints) -> None:
    if len(strays := used[off_earth(places)[used]]):
        lon, lat = places[strays[0]]
        raise InputError(
            f"{name}: Node {ids[strays[0]]} has longitude {lon:g} and latitude {lat:g}, which is "
            "not on Earth. Check whether the two are swapped, and export it again."
        )


def _street_names(texts: list[str], codes: Ints) -> StreetNames | None:
    """In the order of the ways, so that the order of the file does not matter."""
    used, first, place = np.unique(codes, return_index=True, return_inverse=True)
    order = np.argsort(first)
    names = StreetNames.of(texts[code] for code in used[order].tolist())
    return names and names.take(inverse(order)[place])
