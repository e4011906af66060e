"""A pass of osmium over a file, into flat arrays."""

from array import array
from itertools import chain, islice
from typing import Any, NamedTuple

import numpy as np

from hubsite.errors import InputError
from hubsite.inputs.networks.osm.access import stops
from hubsite.inputs.networks.osm.files import Source, damaged
from hubsite.inputs.networks.osm.history import Objects, check_versions, not_a_snapshot
from hubsite.inputs.networks.osm.landmarks import WATER_KEYS, Landmarks
from hubsite.inputs.networks.osm.modes import DRIVE, Mode, Tags
from hubsite.inputs.networks.osm.passage import WAY_KEYS, Passage, height, passage
from hubsite.inputs.networks.osm.pbf_blocks import check_blocks
from hubsite.inputs.networks.osm.xml_marks import Deleted, scan_xml
from hubsite.network.scenery import Scenery
from hubsite.runtime.arrays import Flags, Floats, Ints
from hubsite.runtime.extras import optional_module

_PER_DEGREE = 10_000_000  # osmium's coordinates are whole numbers
_NOWHERE = 2**31 - 1  # and this one stands for none


class Extract(NamedTuple):
    """The ways that a mode can travel, and the nodes that they name, both in order of id."""

    node_ids: Ints
    places: Floats  # the longitude and latitude of each node; NaN if the file lacks it
    blocked: Flags  # whether each node stops the mode
    nodes: Ints  # the nodes of all ways in turn, as positions in `node_ids`
    way: Ints  # the way that each entry of `nodes` belongs to
    speeds: Floats  # for each way, km/h forward and backward; 0 where it is closed
    minutes: Floats  # for each way, its timetabled duration or 0
    usable: Flags
    heights: Ints  # for each way, codes for its layer and its level
    deleted: int  # the objects that the file marks so
    names: list[str]  # of each way
    scenery: Scenery | None


def read_extract(source: Source, mode: Mode) -> Extract:
    osmium = optional_module("osmium", "geo", "Reading OpenStreetMap data")
    if source.format == "pbf":
        listed, deleted = check_blocks(source), Deleted(set(), set(), set())
    else:
        listed, deleted = scan_xml(source)
    try:
        file = osmium.io.File(str(source.path), source.format)
        if osmium.FileProcessor(file).header.has_multiple_object_versions:
            raise not_a_snapshot(source.name)
        found = _Found(mode, deleted)
        index, locator = _scan(osmium, file, found)
        for item in osmium.FileProcessor(file, osmium.osm.WAY) if found.outlines else ():
            if item.id in found.outlines:
                found.add_travelled(item, *found.outlines[item.id])
        refs, way, passages, names = found.ways_by_id()
        node_ids, nodes = np.unique(refs, return_inverse=True)
        check_versions(osmium, file, source.name, listed, Objects(node_ids, np.asarray(found.seen)))
        if len(node_ids) and node_ids[0] < 0:  # osmium's index holds no negative ids
            for node in osmium.FileProcessor(file, osmium.osm.NODE):
                if node.id < 0:
                    found.add_place(node.id, node.location)
    except InputError:
        raise
    except (RuntimeError, ValueError, IndexError, osmium.InvalidLocationError) as error:
        raise damaged(source.name, error) from None
    places = _places(node_ids, index, np.asarray(found.places).reshape(-1, 3))
    if deleted.nodes:
        places[[node in deleted.nodes for node in node_ids.tolist()]] = np.nan
    _check_range(source.name, node_ids, places)
    blocked = np.isin(node_ids, np.asarray(found.barriers))
    speeds, minutes, usable = passages[:, :2], passages[:, 2], passages[:, 3] > 0
    heights, gone = passages[:, 4:].astype(np.int64), sum(map(len, deleted))
    roads = places[~np.isnan(places[:, 0])]
    scenery = found.landmarks.scenery(osmium, file, locator, deleted.ways, roads)
    return Extract(
        node_ids,
        places,
        blocked,
        nodes,
        way,
        speeds,
        minutes,
        usable,
        heights,
        gone,
        names,
        scenery,
    )


class _Found:
    """What a pass collects. An object of osmium's is valid only until the next is read."""

    def __init__(self, mode: Mode, deleted: Deleted) -> None:
        self.mode, self.deleted = mode, deleted
        self.seen = array("q")  # the ids of ways that may be roads, open to the mode or not
        self.outlines: dict[int, tuple[Passage, tuple[int, int], str]] = {}  # of areas, by way
        self.ways = array("q")  # id and number of nodes
        self.passages = array("d")
        self.names: list[str] = []
        self.landmarks = Landmarks()
        self.refs = array("q")
        self.barriers = array("q")
        self.places = array("q")  # id, x and y of nodes that the index cannot supply

    def add_node(self, node: Any) -> None:
        tags = _tags(node)
        if node.id not in self.deleted.nodes:
            self.landmarks.add_node(node, tags)
        if stops(tags, self.mode):
            self.barriers.append(node.id)

    def add_way(self, way: Any) -> None:
        self.seen.append(way.id)
        if travel := passage(tags := _tags(way), self.mode):
            self.add_travelled(way, travel, height(tags), tags.get("name") or tags.get("ref", ""))

    def add_relation(self, relation: Any) -> None:
        """The ways around a multipolygon mostly have no tags of their own."""
        tags = _tags(relation)
        gone = relation.deleted or relation.id in self.deleted.relations
        if tags.get("type") != "multipolygon" or gone:
            return
        self.landmarks.add_multipolygon(relation, tags)
        if self.mode is not DRIVE and (travel := passage(tags, self.mode)):
            area = travel, height(tags), tags.get("name", "")
            for way in (member.ref for member in relation.members if member.type == "w"):
                self.seen.append(way)
                self.outlines[way] = max(area, self.outlines.get(way, area))

    def add_travelled(self, way: Any, travel: Passage, codes: tuple[int, int], name: str) -> None:
        if way.deleted:
            self.deleted.ways.add(way.id)
        if way.id in self.deleted.ways:
            return
        self.ways.extend((way.id, len(way.nodes)))
        self.passages.extend((*travel, *codes))
        self.names.append(name.strip())
        for node in way.nodes:
            self.refs.append(node.ref)
            if node.location.valid():  # on the way itself, as from Overpass's "out geom"
                self.add_place(node.ref, node.location)

    def add_place(self, node: int, location: Any) -> None:
        self.places.extend((node, location.x, location.y))

    def ways_by_id(self) -> tuple[Ints, Ints, Floats, list[str]]:
        """Node ids, the way of each, and the `Passage`, height and name of each way."""
        ids, counts = np.asarray(self.ways).reshape(-1, 2).T
        chosen = np.unique(ids, return_index=True)[1]
        starts, counts = (np.cumsum(counts) - counts)[chosen], counts[chosen]
        way = np.repeat(np.arange(len(chosen)), counts)
        entries = np.arange(len(way)) + (starts - (np.cumsum(counts) - counts))[way]
        return (
            np.asarray(self.refs)[entries],
            way,
            np.asarray(self.passages).reshape(-1, 6)[chosen],
            [self.names[at] for at in chosen],
        )


def _tags(item: Any) -> Tags:
    # Stopping by count spares the C++ exception that ends osmium's iterator.
    return dict(islice(item.tags, len(item.tags)))


def _scan(osmium: Any, file: Any, found: _Found) -> tuple[Any, Any]:
    """Hand roads, areas and barriers to `found`, and return an index of where every node is."""
    index = osmium.index.create_map("flex_mem")
    locator = osmium.NodeLocationsForWays(index)
    locator.apply_nodes_to_ways = False  # a way may come before its nodes
    roads = osmium.filter.KeyFilter(*WAY_KEYS)
    roads.enable_for(osmium.osm.WAY)
    areas = osmium.filter.KeyFilter(*WAY_KEYS, *WATER_KEYS)
    areas.enable_for(osmium.osm.RELATION)
    barriers = osmium.filter.KeyFilter("barrier", "place", *found.mode.access_keys)
    barriers.enable_for(osmium.osm.NODE)
    items = osmium.FileProcessor(file).with_filter(areas)
    add = {"n": found.add_node, "w": found.add_way, "r": found.add_relation}
    for item in items.with_filter(locator).with_filter(roads).with_filter(barriers):
        add[item.type_str()](item)
    # The index must be sorted before a lookup, and only locating a way makes osmium sort it.
    locator.apply_nodes_to_ways = True
    for _ in osmium.FileProcessor(osmium.io.FileBuffer(b"w1\n", "opl")).with_filter(locator):
        pass
    locator.ignore_errors()
    return index, locator


def _places(node_ids: Ints, index: Any, others: Ints) -> Floats:
    def look_up(node: np.int64) -> tuple[int, int]:
        try:
            location = index.get(node) if node >= 0 else None
        except KeyError:
            location = None
        return (_NOWHERE, _NOWHERE) if location is None else (location.x, location.y)

    pairs = chain.from_iterable(map(look_up, node_ids))
    places = np.fromiter(pairs, np.int64, 2 * len(node_ids)).reshape(-1, 2)
    others = others[np.isin(others[:, 0], node_ids)]
    places[np.searchsorted(node_ids, others[:, 0])] = others[:, 1:]
    return np.where((places == _NOWHERE).any(axis=1, keepdims=True), np.nan, places / _PER_DEGREE)


def _check_range(name: str, node_ids: Ints, places: Floats) -> None:
    if len(outside := np.flatnonzero((np.abs(places) > (180, 90)).any(axis=1))):
        lon, lat = places[outside[0]]
        raise InputError(
            f"{name}: Node {node_ids[outside[0]]} has longitude {lon:g} and latitude {lat:g}, "
            "which is not on Earth. Check whether the two are swapped, and export it again."
        )
