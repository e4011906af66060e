"""A network with its layout, hubs and snapping index, as one file."""

import contextlib
import os
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from hubsite.errors import InputError
from hubsite.model.settings import PREPARED_SIGNATURE, PREPARED_SUFFIX
from hubsite.network.graph import Graph
from hubsite.network.hierarchy import Hierarchy
from hubsite.network.ids import Id, Ids, Integers
from hubsite.network.layout import APART, Layout
from hubsite.network.network import Hubs, NetworkData, SnapIndex
from hubsite.runtime import limits
from hubsite.runtime.cells import END, Cells
from hubsite.store import disk
from hubsite.store.mapped_file import file_pieces, open_mapped
from hubsite.store.saved_arrays import Archive, Arrays
from hubsite.store.saved_fields import DamagedError, damaged
from hubsite.store.saved_ids import ids_to_json
from hubsite.store.saved_network import about_details, detail_arrays, read_details

# Raise it when an array gets another meaning, as a rank or an arc of the hubs might.
FORMAT = 1
_NODES_AT_ONCE = 65_536


def is_prepared(path: Path) -> bool:
    """A look at a pipe would take away its first bytes, and a prepared one cannot be mapped."""
    with contextlib.suppress(OSError, ValueError):
        if path.is_file():
            with path.open("rb") as stream:
                return stream.read(len(PREPARED_SIGNATURE)) == PREPARED_SIGNATURE
    return False


def claims_to_be_prepared(path: Path) -> bool:
    return is_prepared(path) or (path.suffix.lower() == PREPARED_SUFFIX and os.path.isfile(path))  # noqa: PTH113 (Path raises on a name that is too long)


def check_target(path: Path) -> None:
    """Fails before the work if the file could not be made."""
    with disk.saving(f"the network as {path}"):
        _check_replaceable(path)
        disk.check_writable(path.parent)


def _check_replaceable(path: Path) -> None:
    if os.path.lexists(path) and not is_prepared(path):
        raise InputError(
            f"{path} exists and is no prepared network, so it is not overwritten. Choose another "
            f"name, such as one that ends in {PREPARED_SUFFIX}, or move it."
        )


def save_prepared(path: Path, network: NetworkData) -> None:
    """It gets its name once it is whole. Runs that have mapped an older file keep that."""
    details, layout, index = network.details, network.saved_layout, network.snap_index
    assert details.hubs is not None
    roads, hierarchy = details.hubs
    about = about_details(network) | {"core": int(hierarchy.core)}
    graphs = {
        "arc": network.graph,
        "road": None if roads is network.graph else roads,
        "leaving": hierarchy.leaving,
        "entering": None if hierarchy.entering is hierarchy.leaving else hierarchy.entering,
    }
    arrays = {**detail_arrays(details), "rank": hierarchy.rank}
    for name, parts in (*graphs.items(), ("layout", layout), ("snap", index)):
        arrays |= {f"{name}_{key}": part for key, part in parts._asdict().items()} if parts else {}
    for name, values in ("ids", network.ids), ("names", details.names or ()):
        packed = _packed(name, values)
        arrays |= packed
        about[name] = None if packed else ids_to_json(values)
    with disk.saving(f"the network as {path}"), disk.draft_of(path) as draft:
        disk.write_new(draft, file_pieces(FORMAT, {"network": about}, arrays))
        _check_replaceable(path)
        disk.rename(draft, path)
    disk.flush_names(path.parent)


def _packed(name: str, values: Sequence[Id]) -> Arrays:
    """Nothing, unless all are texts or all are integers that arrays can hold."""
    if not isinstance(values, range | Cells | Integers):
        kinds = set(map(type, values))
        with contextlib.suppress(UnicodeError, OverflowError):
            if kinds == {int}:
                values = Integers(np.array(values, np.int64))
            elif kinds == {str} and END not in "".join(values):
                values = Cells.of(values)
    if isinstance(values, Cells):
        return {f"{name}_text": values.data, f"{name}_bounds": values.bounds}
    return {f"{name}_numbers": values.numbers} if isinstance(values, Integers) else {}


def open_prepared(path: Path) -> NetworkData:
    """Checksums find damage. The other checks keep kernels within their arrays, come what may."""
    try:
        with limits.within_memory(str(path)):
            return _network(open_mapped(path, FORMAT))
    except DamagedError as error:
        raise damaged(path, error.fault, "prepare it again from its source") from None
    except OSError as error:
        raise InputError(
            f"{path}: The file cannot be mapped into memory ({error.strerror}). Check its "
            "permissions and the limits on memory, or copy it to a local disk."
        ) from None


def _network(saved: Archive) -> NetworkData:
    about, graph = saved.about.section("network"), _sorted_graph(saved, "arc")
    size = graph.size
    if "ids_numbers" in saved:
        ids = Ids(Integers(saved.integers("ids_numbers")))
    else:
        ids = Ids(_texts(saved, "ids") if "ids_text" in saved else about.ids("ids", dict))
    saved.require("ids", len(ids) == size)
    names = _texts(saved, "names") if "names_text" in saved else about.texts("names")
    roads = _sorted_graph(saved, "road") if "road_first" in saved else graph
    hubs = Hubs(roads, _hierarchy(saved, roads.size, about.take("core", int)))
    details = replace(read_details(saved, size, names), hubs=hubs)
    layout = index = None
    if "layout_order" in saved:
        span = saved.positions("layout_span", APART + 1, size)
        saved.require("layout_span", span[0] == APART and span.min() > 0)
        layout = Layout(saved.distinct("layout_order", size, size), span)
    if "snap_order" in saved:
        order = saved.distinct("snap_order", saved.size_of("snap_order"))
        index = SnapIndex(saved.flags("snap_inside", None), order)
    return NetworkData(ids, graph, about.take("directed", bool), details, layout, index)


def _texts(saved: Archive, name: str) -> Cells:
    data, bounds = saved.whole(f"{name}_text", np.uint8, 256), saved.offsets(f"{name}_bounds")
    texts, ends = Cells(data, bounds), bounds[1:]
    whole = bounds[-1] == len(data) == np.count_nonzero(data) + len(ends)
    saved.require(name, whole and (ends > bounds[:-1]).all() and not data[ends - 1].any())
    try:
        if data.max(initial=0) > 127:
            texts.joined()
    except UnicodeError:
        raise saved.about.invalid(name) from None
    return texts


def _graph(saved: Archive, name: str, nodes: int | None = None) -> Graph:
    arcs = saved.size_of(f"{name}_head")
    saved.require(f"{name}_head", arcs < 2**32)
    first = saved.whole(f"{name}_first", np.uint32, arcs + 1, nodes and nodes + 1)
    spans = 1 < len(first) <= limits.MOST_NODES + 1 and first[0] == 0 and first[-1] == arcs
    saved.require(f"{name}_first", spans and (first[1:] >= first[:-1]).all())
    head = saved.whole(f"{name}_head", np.uint32, len(first) - 1)
    return Graph(first, head, saved.amounts(f"{name}_length", arcs))


def _sorted_graph(saved: Archive, name: str) -> Graph:
    first, head, _ = graph = _graph(saved, name)
    rising = np.ones(len(head) + 1, np.bool_)
    np.greater(head[1:], head[:-1], out=rising[1:-1])
    rising[first] = True
    saved.require(f"{name}_head", rising.all())
    return graph


def _hierarchy(saved: Archive, nodes: int, core: int) -> Hierarchy:
    saved.require("core", 0 <= core <= nodes)

    def upward(name: str) -> Graph:
        """An arc leads to a lower rank, or stays in the core."""
        first, head, _ = graph = _graph(saved, name, nodes)
        for start in range(0, nodes, _NODES_AT_ONCE):
            ends = first[start : start + _NODES_AT_ONCE + 1]
            ranks = np.arange(start, start + len(ends) - 1, dtype=np.uint32).clip(min=core)
            below = head[ends[0] : ends[-1]] < np.repeat(ranks, np.diff(ends))
            saved.require(f"{name}_head", below.all())
        return graph

    leaving = upward("leaving")
    entering = upward("entering") if "entering_first" in saved else leaving
    return Hierarchy(saved.distinct("rank", nodes, nodes), core, leaving, entering)
