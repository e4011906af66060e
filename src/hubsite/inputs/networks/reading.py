"""Reading a network: telling its format, and handing the file to that format's reader."""

import os
from collections.abc import Callable, Mapping
from dataclasses import replace
from pathlib import Path
from types import MappingProxyType
from typing import Any, NamedTuple

import numpy as np

from hubsite.errors import InputError, counted, first_few
from hubsite.inputs import layers
from hubsite.inputs.files.text import FilePath, Text, read_text
from hubsite.inputs.networks import dimacs, gtfs, orlib, osm
from hubsite.inputs.networks.edge_list import EdgeList
from hubsite.inputs.networks.edge_table import read_edges
from hubsite.inputs.networks.graphml import reader as graphml
from hubsite.inputs.networks.lines.reader import read_lines
from hubsite.inputs.networks.nodes import read_nodes
from hubsite.inputs.tables.roles import COLUMN_ROLES, check_roles
from hubsite.inputs.tables.sources import holds_binary_table, name_of
from hubsite.model import checks
from hubsite.network.components import main_component
from hubsite.network.network import Details, Network
from hubsite.network.space import named_system
from hubsite.runtime import limits

# What each format is called in messages, and the options that only some formats take.
_FORMATS = {
    "csv": ("an edge table", {"weight", "layer"}),
    "dimacs": ("a DIMACS file", set()),
    "orlib": ("an OR-Library file", set()),
    "osm": ("OpenStreetMap data", {"weight", "mode"}),
    "lines": ("a line layer", {"weight", "layer", "tolerance"}),
    "graphml": ("GraphML", {"weight"}),
    "gtfs": ("a GTFS feed", {"day", "window"}),
}
_ALSO_CALLED = {
    **dict.fromkeys(["table", "tsv", "excel", "xlsx", "parquet"], "csv"),
    **dict.fromkeys(["gpkg", "geopackage", "shp", "shapefile", "geojson"], "lines"),
    "pbf": "osm",
}


class Reading(NamedTuple):
    """The options of `read_network`."""

    format: str | None = None
    weight: str | None = None
    directed: bool | None = None
    mode: str | None = None
    day: str | None = None
    window: str | None = None
    tolerance: float | None = None
    crs: str | None = None
    columns: Mapping[str, str] = MappingProxyType({})
    layer: str | None = None
    node_layer: str | None = None


def read_network(
    path: FilePath | Any,
    *,
    format: str | None = None,
    nodes: FilePath | Any | None = None,
    weight: str | None = None,
    directed: bool | None = None,
    mode: str | None = None,
    layer: str | None = None,
    columns: Mapping[str, str] | None = None,
    tolerance: float | None = None,
    day: str | None = None,
    window: str | None = None,
    crs: str | None = None,
) -> Network:
    """Read a network from a file, a DataFrame of edges or a GeoDataFrame of lines.

    docs/inputs.md gives the rules of each format. Ids from a text table are text as typed, in the
    order of their first appearance.

    Args:
        path: The file, folder or frame.
        format: ``"csv"`` for any table, ``"dimacs"``, ``"orlib"``, ``"osm"``, ``"lines"``,
            ``"graphml"`` or ``"gtfs"``. By default the name and content of the file decide.
        nodes: A node table or DIMACS ``.co`` file, for coordinates and names. It adds no nodes:
            one that the network lacks is left out.
        weight: The column or attribute that holds the lengths. For OpenStreetMap, ``"time"`` in
            minutes (the default) or ``"length"`` in metres.
        directed: By default the format or a one-way column decides. False makes every edge
            two-way. True makes the rows of a table one-way, except those marked as two-way.
        mode: For OpenStreetMap: ``"drive"`` (the default), ``"walk"`` or ``"bike"``.
        layer: The layer or sheet, in a file that has several.
        columns: Headers by role, where they do not settle it, as in ``{"source": "A"}``.
        tolerance: For a line layer: vertices this near each other, in metres, are one.
        day, window: For GTFS: the service day and the hours, as in ``"07:00-09:00"``.
        crs: The coordinate system of a node table's x and y, as in ``"EPSG:32722"``.

    Raises:
        InputError: If a file cannot be read, or could be read in more than one way.
    """
    how = Reading(format, weight, directed, mode, day, window, tolerance, crs, columns or {}, layer)
    return network_of(path, nodes, how)


def network_of(source: Any, nodes: Any, how: Reading) -> Network:
    with limits.within_memory(name_of(source)):
        format, edges = _read(source, _checked(how))
    notes = (*edges.notes, *_idle_columns(how.columns, format, nodes is not None))
    details = replace(edges.details, default_k=edges.default_k, notes=notes)
    if nodes is not None:
        with limits.within_memory(name_of(nodes)):
            added = read_nodes(nodes, edges.ids, columns=how.columns, layer=how.node_layer)
        details = _with_nodes(details, added)
    if how.crs is not None and not (details.geographic or details.crs):
        details = replace(details, **named_system(how.crs)._asdict())
    directed = edges.directed and how.directed is not False
    with limits.within_memory(name_of(source)):
        network = Network(
            edges.ids, edges.tails, edges.heads, edges.lengths, directed=directed, details=details
        )
    if format in ("osm", "lines", "gtfs") or (format == "graphml" and details.ways is not None):
        network._details = _with_main_part(network, stops=format == "gtfs")
    return network


def _checked(how: Reading) -> Reading:
    for name in ("weight", "mode", "day", "window", "crs", "layer"):
        if not isinstance(value := getattr(how, name), str | None):
            raise InputError(f"{name} must be given as a string, not as {value!r}.")
    if not isinstance(how.directed, bool | np.bool_ | None):
        raise InputError(f"directed must be True, False or None, not {how.directed!r}.")
    check_roles(how.columns)
    format = None if how.format is None else str(how.format).lower()
    if format is not None and (format := _ALSO_CALLED.get(format, format)) not in _FORMATS:
        raise InputError(
            f"--format (format= in Python) must be one of {first_few(list(_FORMATS), 9)}, not "
            f"{how.format!r}."
        )
    return how._replace(
        format=format,
        directed=None if how.directed is None else bool(how.directed),
        tolerance=None if how.tolerance is None else checks.number("tolerance", how.tolerance),
    )


def _read(source: Any, how: Reading) -> tuple[str, EdgeList]:
    if hasattr(source, "is_multigraph"):
        raise InputError("This is a NetworkX graph. Give it to Network.from_networkx.")
    if isinstance(source, str | os.PathLike):
        source = os.path.expanduser(os.fsdecode(source))  # noqa: PTH111 (Path raises on ~nobody)
    format = how.format or _binary_format(source)
    weight, directed, columns, layer = how.weight, how.directed, how.columns, how.layer
    if format in (None, "dimacs", "orlib"):
        text = read_text(source)
        format = format or _text_format(text)
        _check_options(text.name, format, how)
        if format == "csv":
            return format, read_edges(text, weight=weight, directed=directed, columns=columns)
        parse = dimacs.parse_dimacs if format == "dimacs" else orlib.parse_orlib
        return format, parse(text, directed=directed)

    assert format is not None
    if not isinstance(source, str) and not (format in ("csv", "lines") and checks.is_frame(source)):
        raise InputError(
            f"Expected the path of a file, not a value of type {type(source).__name__}."
        )
    _check_options(source if isinstance(source, str) else "The frame", format, how)
    shared: dict[str, Any] = {"weight": weight, "directed": directed}
    readers: dict[str, Callable[[], EdgeList]] = {
        "csv": lambda: read_edges(source, columns=columns, layer=layer, **shared),
        "osm": lambda: osm.read_osm(source, mode=how.mode, weight=weight),
        "lines": lambda: read_lines(
            source, layer=layer, tolerance=how.tolerance, crs=how.crs, columns=columns, **shared
        ),
        "graphml": lambda: graphml.read_graphml(source, **shared),
        "gtfs": lambda: gtfs.read_gtfs(source, day=how.day, window=how.window),
    }
    return format, readers[format]()


def _binary_format(source: Any) -> str | None:
    """The format, unless it takes reading the file as text to tell."""
    if checks.is_frame(source):
        return "lines" if hasattr(source, "geom_type") else "csv"
    # A look at a pipe would take away its first bytes.
    if not (isinstance(source, str) and (os.path.isfile(source) or os.path.isdir(source))):  # noqa: PTH112, PTH113
        return None
    tests = {
        "osm": osm.holds_osm,
        "graphml": graphml.holds_graphml,
        "gtfs": gtfs.holds_gtfs,
        "csv": holds_binary_table,
        "lines": layers.holds_layer,
    }
    return next((format for format, holds in tests.items() if holds(Path(source))), None)


def _text_format(text: Text) -> str:
    if dimacs.holds_coordinates(text):
        raise text.error(
            "This file holds DIMACS coordinates and no edges. Give the .gr file as the network, "
            "and this one as --nodes (nodes= in Python)."
        )
    if dimacs.holds_arcs(text):
        return "dimacs"
    return "orlib" if orlib.holds_orlib(text) else "csv"


def _check_options(name: str, format: str, how: Reading) -> None:
    what, allowed = _FORMATS[format]
    for option in ("weight", "mode", "layer", "tolerance", "day", "window"):
        if option not in allowed and getattr(how, option) is not None:
            raise InputError(
                f"{name}: This is read as {what}, to which --{option} ({option}= in Python) does "
                "not apply. Leave it out."
            )


def _idle_columns(columns: Mapping[str, str], format: str, has_nodes: bool) -> list[str]:
    """Notes and not errors, because a saved plan may have been made with such an option."""
    used = {"csv": COLUMN_ROLES["network"], "lines": ["oneway"]}.get(format, ())
    causes = {
        key: f"the network is {_FORMATS[format][0]}"
        for key in COLUMN_ROLES["network"]
        if key not in used
    }
    if not has_nodes:
        causes |= dict.fromkeys(COLUMN_ROLES["nodes"], "no node table is given")
    return [f"--column {key} has no effect, as {causes[key]}." for key in columns if key in causes]


def _with_nodes(details: Details, added: Details) -> Details:
    """A node table's coordinates count only if the network has no shapes of its own."""
    details = replace(
        details, names=added.names or details.names, notes=details.notes + added.notes
    )
    if added.coordinates is None or details.ways is not None:
        return details
    return replace(
        details, coordinates=added.coordinates, geographic=added.geographic, crs=added.crs
    )


def _with_main_part(network: Network, *, stops: bool) -> Details:
    """A map has islands and one-way stubs, whose default demand no plan could reach."""
    details = network._details
    usual = np.arange(network.n_nodes) if details.default_nodes is None else details.default_nodes
    kept = usual[main_component(network._graph, usual)[usual]]
    notes = details.notes
    if outside := len(usual) - len(kept):
        notes += (
            f"Outside the largest strongly connected part: {outside:,} of "
            f"{counted(len(usual), 'station' if stops else 'node')}, used only if named by id.",
        )
    return replace(details, default_nodes=kept, stops_only=stops, notes=notes)
