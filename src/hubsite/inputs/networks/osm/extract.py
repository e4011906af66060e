"""Passes of osmium over a file, into flat arrays."""

import re
from array import array
from functools import cache, partial
from itertools import islice
from typing import Any, NamedTuple

import numpy as np

from hubsite.errors import InputError
from hubsite.inputs.networks.osm.access import stops
from hubsite.inputs.networks.osm.files import Source, damaged
from hubsite.inputs.networks.osm.history import Objects, check_versions, not_a_snapshot
from hubsite.inputs.networks.osm.landmarks import Landmarks
from hubsite.inputs.networks.osm.listing import Listed, id_filter, list_ways, tags_of, unescaped
from hubsite.inputs.networks.osm.modes import DRIVE, WALK, Mode, Tags
from hubsite.inputs.networks.osm.passage import WAY_KEYS, height, passage
from hubsite.inputs.networks.osm.pbf_blocks import check_blocks
from hubsite.inputs.networks.osm.restrictions import Relation, restriction
from hubsite.inputs.networks.osm.xml_marks import Deleted, scan_xml
from hubsite.network.scenery import Scenery
from hubsite.runtime.arrays import Flags, Floats, Ints
from hubsite.runtime.extras import optional_module

# Tags that no rule reads. Without them, most ways have the same tags as many others.
_IDLE = re.compile(r",(?:\w*name|ref|tiger:|addr:|wiki|note|postal_code|source=|surface)[^,]*")
_NAME, _REF = re.compile(r",name=([^,]+)"), re.compile(r",ref=([^,]+)")
_CLOSED = (0.0,) * 6

Travel = tuple[float, ...]  # a way's `Passage`, and the two codes of its height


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
    names: list[str]  # of each way
    deleted: int  # the objects that the file marks so
    restrictions: list[Relation]
    scenery: Scenery | None


def read_extract(source: Source, mode: Mode, *, turns: bool) -> Extract:
    osmium = optional_module("osmium", "geo", "Reading OpenStreetMap data")
    if source.format == "pbf":
        listed, deleted = check_blocks(source), Deleted(set(), set(), set())
    else:
        listed, deleted = scan_xml(source)
    try:
        file = osmium.io.File(str(source.path), source.format)
        with osmium.io.Reader(file, osmium.osm.NOTHING) as reader:
            header = reader.header()
        if header.has_multiple_object_versions:
            raise not_a_snapshot(source.name)
        found = _Found(mode, deleted, turns=turns and mode is not WALK)
        locator = found.scan(osmium, file)
        by_id = partial(id_filter, osmium, len(listed.ways))
        filters = [osmium.filter.KeyFilter(*WAY_KEYS)]
        filters += [by_id(set(found.outlines))] if found.outlines else []
        options = (header.get(f"pbf_optional_feature_{at}") for at in range(8))
        inline = source.format == "xml" or "LocationsOnWays" in options
        parts = [_located(osmium, file, one, locator, source.name, inline) for one in filters]
        roads, travel, names = found.roads(parts)
        node_ids, nodes = np.unique(roads.refs, return_inverse=True)
        seen = np.concatenate([part.ids for part in parts])
        check_versions(osmium, file, source.name, listed, Objects(node_ids, seen))
        places, known = np.full((len(node_ids), 2), np.nan), ~np.isnan(roads.places[:, 0])
        places[nodes[known]] = roads.places[known]
        _place_new_nodes(osmium, file, node_ids, places, source.name)
    except InputError:
        raise
    except (RuntimeError, ValueError, IndexError, osmium.InvalidLocationError) as error:
        raise damaged(source.name, error) from None
    places[np.isin(node_ids, list(deleted.nodes))] = np.nan
    return Extract(
        node_ids,
        places,
        blocked=np.isin(node_ids, np.asarray(found.barriers)),
        nodes=nodes,
        way=np.repeat(np.arange(len(roads.ids)), np.diff(roads.first)),
        way_ids=roads.ids,
        speeds=travel[:, :2],
        minutes=travel[:, 2],
        usable=travel[:, 3] > 0,
        heights=travel[:, 4:].astype(np.int64),
        names=names,
        deleted=sum(map(len, deleted)),
        restrictions=[found.restrictions[key] for key in sorted(found.restrictions)],
        scenery=found.landmarks.scenery(osmium, file, locator, by_id, deleted.ways, places),
    )


class _Found:
    """What nodes and relations say. An object of osmium's is valid only until the next is read."""

    def __init__(self, mode: Mode, deleted: Deleted, *, turns: bool) -> None:
        self.mode, self.deleted, self.turns = mode, deleted, turns
        self.outlines: dict[int, tuple[Travel, str]] = {}  # of areas, by way
        self.restrictions: dict[int, Relation] = {}
        self.barriers = array("q")
        self.landmarks = Landmarks()

    def scan(self, osmium: Any, file: Any) -> Any:
        """Returns the handler that gives ways the places of their nodes."""
        locator = osmium.NodeLocationsForWays(osmium.index.create_map("flex_mem"))
        locator.ignore_errors()
        nodes = osmium.filter.KeyFilter("barrier", "place", *self.mode.access_keys)
        nodes.enable_for(osmium.osm.NODE)
        items = osmium.FileProcessor(file, osmium.osm.NODE | osmium.osm.RELATION)
        for item in items.with_filter(locator).with_filter(nodes):
            # Stopping by count spares the C++ exception that ends osmium's iterator.
            tags = dict(islice(item.tags, len(item.tags)))
            (self._add_node if item.is_node() else self._add_relation)(item, tags)
        return locator

    def _add_node(self, node: Any, tags: Tags) -> None:
        if node.id not in self.deleted.nodes:
            self.landmarks.add_node(node, tags)
        if stops(tags, self.mode):
            self.barriers.append(node.id)

    def _add_relation(self, relation: Any, tags: Tags) -> None:
        if relation.deleted or relation.id in self.deleted.relations:
            return
        if self.turns and (rule := restriction(relation, tags, self.mode)):
            self.restrictions[relation.id] = rule
        if tags.get("type") != "multipolygon":
            return
        self.landmarks.add_multipolygon(relation, tags)
        if self.mode is not DRIVE and (travel := self._travel(tags)) is not _CLOSED:
            area = travel, tags.get("name", "")  # the ways around it mostly have no tags
            for way in (member.ref for member in relation.members if member.type == "w"):
                self.outlines[way] = max(area, self.outlines.get(way, area))

    def _travel(self, tags: Tags) -> Travel:
        return (*found, *height(tags)) if (found := passage(tags, self.mode)) else _CLOSED

    def roads(self, parts: list[Listed]) -> tuple[Listed, Floats, list[str]]:
        """Of the ways with tags and any outlines, those that the mode travels, with how and their
        names. Of copies, the first."""
        judged, spelt = cache(lambda text: self._travel(tags_of(text))), cache(unescaped)
        texts = [f",{text}" for text in parts[0].tags]
        travel = [judged(_IDLE.sub("", text)) for text in texts]
        names = [
            spelt(name[1]) if (name := _NAME.search(text) or _REF.search(text)) else ""
            for text in texts
        ]
        for way in parts[1].ids.tolist() if parts[1:] else ():
            travel.append(self.outlines[way][0])
            names.append(self.outlines[way][1])
        ways, table = Listed.joined(parts), np.array(travel, np.float64).reshape(-1, 6)
        is_open = table[:, :2].any(axis=1)
        self.deleted.ways.update(ways.ids[is_open & ways.deleted].tolist())
        rows = np.flatnonzero(is_open & ~np.isin(ways.ids, list(self.deleted.ways)))
        rows = rows[np.unique(ways.ids[rows], return_index=True)[1]]
        return ways.take(rows), table[rows], [names[row].strip() for row in rows.tolist()]


def _located(osmium: Any, file: Any, chosen: Any, locator: Any, name: str, inline: bool) -> Listed:
    """With `inline`, a way may hold the places of its nodes, as from Overpass's "out geom"."""
    try:
        ways = list_ways(osmium, file, chosen, locator)
    except osmium.InvalidLocationError:
        for way in (
            osmium.FileProcessor(file, osmium.osm.WAY).with_filter(chosen).with_filter(locator)
        ):
            for node in way.nodes:
                _place(node.ref, node.location, name)
        raise
    if inline and (lacking := np.isnan(ways.places[:, 0])).any():
        ways.places[lacking] = list_ways(osmium, file, chosen).places[lacking]
    return ways


def _place_new_nodes(osmium: Any, file: Any, ids: Ints, places: Floats, name: str) -> None:
    """An editor gives them negative ids, which osmium's index does not hold."""
    row = {node: at for at, node in enumerate(ids[ids < 0].tolist())}
    for node in osmium.FileProcessor(file, osmium.osm.NODE) if row else ():
        if node.id in row and (place := _place(node.id, node.location, name)):
            places[row[node.id]] = place


def _place(node: int, location: Any, name: str) -> tuple[float, float] | None:
    if 2**31 - 1 in (location.x, location.y):  # which stands for none
        return None
    lon, lat = location.lon_without_check(), location.lat_without_check()
    if not location.valid():
        raise InputError(
            f"{name}: Node {node} has longitude {lon:g} and latitude {lat:g}, which is not on "
            "Earth. Check whether the two are swapped, and export it again."
        )
    return lon, lat
