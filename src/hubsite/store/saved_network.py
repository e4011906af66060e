"""A network as part of an archive."""

from collections.abc import Sequence
from types import NoneType

import numpy as np

from hubsite.network.ids import Ids
from hubsite.network.network import Details, NetworkData, build_network
from hubsite.network.scenery import PLACE_KINDS, Lines, Scenery, StreetNames
from hubsite.network.turns import Turns
from hubsite.network.ways import Ways
from hubsite.runtime.arrays import Floats, offsets
from hubsite.store.saved_arrays import Archive, Arrays
from hubsite.store.saved_ids import ids_to_json

_LINES = ("water", "shores", "rivers")
_TURNS = ("junction", "start", "end", "arc")


def about_network(network: NetworkData) -> dict[str, object]:
    names = network.details.names
    listed = {"ids": ids_to_json(network.ids), "names": None if names is None else list(names)}
    return listed | about_details(network)


def about_details(network: NetworkData) -> dict[str, object]:
    """All but the ids and the names of the nodes."""
    details = network.details
    return {
        "directed": bool(network.directed),
        "geographic": bool(details.geographic),
        "crs": details.crs,
        "unit": details.unit,
        "stops_only": details.stops_only,
        "zones": details.zones,
        "walking": details.walking,
        "streets": details.streets and list(details.streets.names),
        "places": details.scenery and list(details.scenery.place_names),
        "default_k": details.default_k,
        "notes": details.notes,
    }


def network_arrays(network: NetworkData) -> Arrays:
    graph = network.graph
    first, heads, lengths = graph
    if not network.directed:  # each edge once
        tails = graph.tails()
        once = tails < heads
        first = offsets(np.bincount(tails[once], minlength=graph.size))
        heads, lengths = heads[once], lengths[once]
    arcs: Arrays = {"arc_first": first, "arc_head": heads, "arc_length": lengths}
    return {**arcs, **detail_arrays(network.details)}


def detail_arrays(details: Details) -> Arrays:
    ways = {} if details.ways is None else details.ways._asdict()
    turns = _TURNS if details.turns else ()  # they have points only in the midst of posing
    return {
        **{f"turn_{name}": getattr(details.turns, name) for name in turns},
        "roads": details.roads,
        **{f"way_{name}": array for name, array in ways.items()},
        "coordinates": details.coordinates,
        "default_nodes": details.default_nodes,
        "way_main": details.main_ways,
        "inner_ends": np.array([details.inner[0], details.inner[-1]]) if details.inner else None,
        "way_street": details.streets and details.streets.of_way,
        **(_scenery_arrays(details.scenery) if details.scenery else {}),
    }


def _scenery_arrays(scenery: Scenery) -> Arrays:
    lines = {
        f"{name}_{part}": array
        for name in _LINES
        for part, array in getattr(scenery, name)._asdict().items()
    }
    places = {"place_points": scenery.place_points, "place_ranks": scenery.place_ranks}
    return {**lines, "water_holes": scenery.holes, **places}


def read_saved_network(saved: Archive) -> NetworkData:
    about = saved.about.section("network")
    ids = Ids(about.ids("ids", dict))
    size = len(ids)
    first = saved.offsets("arc_first", size)
    heads = saved.positions("arc_head", size, int(first[-1]))
    lengths = saved.amounts("arc_length", len(heads))
    details = read_details(saved, size, about.texts("names"))
    saved.require("network", not (details.turns or details.zones))  # posing puts them in the graph
    tails = np.repeat(np.arange(size), np.diff(first))
    directed = about.take("directed", bool)
    return build_network(ids, tails, heads, lengths, directed=directed, details=details)


def read_details(saved: Archive, size: int, names: Sequence[str]) -> Details:
    about = saved.about.section("network")
    saved.require("names", size and len(names) <= size)  # snapped points have none
    saved.require("roads", "roads" not in saved or saved.size_of("roads"))
    saved.require("default_nodes", "default_nodes" in saved or not about.take("stops_only", bool))
    ways, streets = _read_ways(saved, size) if "way_tail" in saved else None, None
    if ways and (table := about.texts("streets")):
        streets = StreetNames(table, saved.positions("way_street", len(table), len(ways.tail)))
    main = None
    if ways and "way_main" in saved:
        main = saved.flags("way_main", len(ways.tail))
    low, high = saved.positions("inner_ends", size, 2) if "inner_ends" in saved else (0, -1)
    zones, walking = about.take("zones", int, NoneType) or 0, about.take("walking", float, NoneType)
    saved.require("zones", 0 <= zones <= size and not (zones and ways))
    saved.require("walking", walking is None or 0 < walking < np.inf)
    return Details(
        turns=_read_turns(saved, size, ways) if "turn_arc" in saved else None,
        zones=zones,
        walking=walking,
        roads=saved.distinct("roads", size) if "roads" in saved else None,
        coordinates=_points(saved, "coordinates", size) if "coordinates" in saved else None,
        geographic=about.take("geographic", bool),
        crs=about.take("crs", str, NoneType),
        ways=ways,
        main_ways=main,
        streets=streets,
        scenery=_read_scenery(saved, about.texts("places")) if "water_first" in saved else None,
        unit=about.take("unit", str, NoneType),
        default_nodes=saved.positions("default_nodes", size) if "default_nodes" in saved else None,
        stops_only=about.take("stops_only", bool),
        inner=range(low, high + 1),
        names=names or None,
        default_k=about.take("default_k", int, NoneType),
        notes=tuple(about.texts("notes")),
    )


def _read_turns(saved: Archive, nodes: int, ways: Ways | None) -> Turns:
    saved.require("turn_arc", ways and "coordinates" in saved)
    assert ways is not None
    junction, arc = (
        saved.positions("turn_junction", nodes),
        saved.positions("turn_arc", 2 * len(ways.tail)),
    )
    start, end = (
        saved.positions(name, nodes + len(junction), len(arc))
        for name in ("turn_start", "turn_end")
    )
    return Turns(nodes, junction, start, end, arc)


def _read_ways(saved: Archive, nodes: int) -> Ways:
    tail = saved.positions("way_tail", nodes)
    count = len(tail)
    first = saved.offsets("way_first", count)
    saved.require("way_first", np.diff(first).all())
    return Ways(
        tail,
        saved.positions("way_head", nodes, count),
        saved.lengths("way_forward", count),
        saved.lengths("way_backward", count),
        first,
        _points(saved, "way_points", int(first[-1])),
        saved.flags("way_usable", count),
    )


def _read_scenery(saved: Archive, places: list[str]) -> Scenery:
    def finite(name: str, count: int) -> Floats:
        saved.require(name, np.isfinite(points := _points(saved, name, count)).all())
        return points

    def lines(name: str) -> Lines:
        first = saved.offsets(f"{name}_first")
        saved.require(f"{name}_first", (np.diff(first) > 1).all())
        return Lines(first, finite(f"{name}_points", int(first[-1])))

    water, shores, rivers = map(lines, _LINES)
    holes = saved.flags("water_holes", len(water.first) - 1)
    saved.require("water_holes", not holes[:1].any())
    points = finite("place_points", len(places))
    ranks = saved.positions("place_ranks", len(PLACE_KINDS), len(places))
    return Scenery(water, holes, shores, rivers, places, points, ranks)


def _points(saved: Archive, name: str, count: int) -> Floats:
    return saved.floats(name, 2 * count).reshape(count, 2)
