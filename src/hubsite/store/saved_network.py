"""A network as part of an archive."""

from types import NoneType

import numpy as np

from hubsite.network.ids import Ids
from hubsite.network.network import Details, NetworkData, build_network
from hubsite.network.ways import Ways
from hubsite.runtime.arrays import Floats, offsets
from hubsite.store.saved_arrays import Archive, Arrays
from hubsite.store.saved_ids import ids_to_json


def about_network(network: NetworkData) -> dict[str, object]:
    details = network.details
    return {
        "ids": ids_to_json(network.ids),
        "directed": bool(network.directed),
        "geographic": bool(details.geographic),
        "crs": details.crs,
        "unit": details.unit,
        "stops_only": details.stops_only,
        "names": None if details.names is None else list(details.names),
        "default_k": details.default_k,
        "notes": details.notes,
    }


def network_arrays(network: NetworkData) -> Arrays:
    graph, details = network.graph, network.details
    first, heads, lengths = graph
    if not network.directed:  # each edge once
        tails = graph.tails()
        once = tails < heads
        first = offsets(np.bincount(tails[once], minlength=graph.size))
        heads, lengths = heads[once], lengths[once]
    ways = {} if details.ways is None else details.ways._asdict()
    return {
        "arc_first": first,
        "arc_head": heads,
        "arc_length": lengths,
        **{f"way_{name}": array for name, array in ways.items()},
        "coordinates": details.coordinates,
        "default_nodes": details.default_nodes,
    }


def read_saved_network(saved: Archive) -> NetworkData:
    about = saved.about.section("network")
    ids = Ids(about.ids("ids", dict))
    size = len(ids)
    first = saved.offsets("arc_first", size)
    heads = saved.positions("arc_head", size, int(first[-1]))
    lengths = saved.amounts("arc_length", len(heads))
    names = about.texts("names")
    saved.require("names", size and len(names) <= size)  # snapped points have none
    details = Details(
        coordinates=_points(saved, "coordinates", size) if "coordinates" in saved else None,
        geographic=about.take("geographic", bool),
        crs=about.take("crs", str, NoneType),
        ways=_read_ways(saved, size) if "way_tail" in saved else None,
        unit=about.take("unit", str, NoneType),
        default_nodes=saved.positions("default_nodes", size) if "default_nodes" in saved else None,
        stops_only=about.take("stops_only", bool),
        names=names or None,
        default_k=about.take("default_k", int, NoneType),
        notes=tuple(about.texts("notes")),
    )
    tails = np.repeat(np.arange(size), np.diff(first))
    directed = about.take("directed", bool)
    return build_network(ids, tails, heads, lengths, directed=directed, details=details)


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
        saved.positions("way_usable", 2, count).astype(np.bool_),
    )


def _points(saved: Archive, name: str, count: int) -> Floats:
    return saved.floats(name, 2 * count).reshape(count, 2)
