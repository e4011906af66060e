"""Reading a network: telling its format, and handing the file to that format's reader."""

import os
from collections.abc import Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from functools import partial
from itertools import count, takewhile
from pathlib import Path

import numpy as np

from hubsite.errors import InputError, counted, first_few
from hubsite.inputs.files.text import FilePath, Text, read_text
from hubsite.inputs.networks import (
    aequilibrae,
    dimacs,
    edge_table,
    gmns,
    graphml,
    gtfs,
    lines,
    orlib,
    osm,
    tntp,
)
from hubsite.inputs.networks.edge_list import EdgeList
from hubsite.inputs.networks.format import Format
from hubsite.inputs.networks.nodes import list_nodes, matched
from hubsite.inputs.tables.request import COLUMN_ROLES, check_roles
from hubsite.inputs.tables.sources import Source, holds_text, name_of
from hubsite.model.checks import is_frame
from hubsite.model.declaring import declarations
from hubsite.model.settings import Settings, feed_role
from hubsite.network.components import main_component
from hubsite.network.network import Details, NetworkData, build_network
from hubsite.network.space import named_system
from hubsite.network.units import FASTEST_WALK
from hubsite.runtime import limits

# A file has the first format that claims it. Text that none claims is an edge table.
_FORMATS: dict[str, Format] = {
    module.FORMAT.name: module.FORMAT
    for module in (osm, graphml, gtfs, gmns, aequilibrae, lines, edge_table, tntp, dimacs, orlib)
}
_NO_MODES = "--mode (mode= in Python) does not apply"


def network_in(files: Mapping[str, Path], how: Settings) -> NetworkData:
    """`files` are by role."""
    feeds = takewhile(files.__contains__, map(feed_role, count()))
    return network_of(files["network"], files.get("nodes"), how, [files[role] for role in feeds])


def network_of(
    source: Source, nodes: Source | None, how: Settings, feeds: Sequence[FilePath] = ()
) -> NetworkData:
    check_roles(how.columns)
    listing = partial(
        list_nodes, nodes, columns=how.columns, layer=how.layers.get("nodes"), crs=how.crs
    )
    with limits.within_memory(name_of(source)), ThreadPoolExecutor(1) as beside:
        early = beside.submit(listing) if _worth_a_thread(nodes) else None
        name, edges, mode = _read(source, how, transit=bool(feeds))
    format = _FORMATS[name]
    notes = (*edges.notes, *_idle_columns(how.columns, format, nodes is not None))
    details = replace(edges.details, default_k=edges.default_k, notes=notes)
    if isinstance(how.speed, float) and (how.speed <= FASTEST_WALK or feeds or mode == "walk"):
        details = replace(details, walking=how.speed)
    if nodes is not None:
        with limits.within_memory(name_of(nodes)):
            added = matched(early.result() if early else listing(), edges.ids)
        details = _with_nodes(details, added)
    if how.crs is not None and not (details.geographic or details.crs):
        details = replace(details, **named_system(how.crs)._asdict())
    directed = edges.directed and how.directed is not False
    with limits.within_memory(name_of(source)):
        network = build_network(
            edges.ids, edges.tails, edges.heads, edges.lengths, directed=directed, details=details
        )
        if feeds:
            from hubsite.inputs.networks.gtfs.door_to_door import with_transit  # slow to import

            # Unless a mode chose them, one-way streets are so for cars.
            two_way = mode is None and not how.directed
            network = with_transit(network, name_of(source), feeds, how, two_way=two_way)
    if format.of_stops or format.is_map or details.ways is not None:
        return replace(network, details=_with_main_part(network, stops=format.of_stops))
    return network


def _worth_a_thread(nodes: Source | None) -> bool:
    """Reading a very large file beside the edges would raise the peak of memory."""
    is_file = isinstance(nodes, str | os.PathLike) and os.path.isfile(nodes)  # noqa: PTH113
    return is_file and 1e6 < Path(name_of(nodes)).stat().st_size < 2e7 and holds_text(nodes)


def files_of(path: Path) -> list[Path]:
    """The files that make up a network, if its format has several."""
    return next(filter(None, (one.files(path) for one in _FORMATS.values() if one.files)), [])


def _read(
    source: Source, how: Settings, *, transit: bool = False
) -> tuple[str, EdgeList, str | None]:
    """The name of the format, the edges, and the mode that they were read for, if any."""
    if hasattr(source, "is_multigraph"):
        raise InputError("This is a NetworkX graph. Give it to Network.from_networkx.")
    if isinstance(source, str | os.PathLike):
        source = os.path.expanduser(os.fsdecode(source))  # noqa: PTH111 (Path raises on ~nobody)
    format = _binary_format(source) if how.format is None else _named_format(how.format)
    if format is None or format.holds_text:
        source = read_text(source)  # type: ignore[arg-type]  # it refuses what is no path
        format, name = format or _text_format(source), source.name
    elif isinstance(source, str) or (format.takes_frames and is_frame(source)):
        name = source if isinstance(source, str) else "The frame"
    else:
        raise InputError(
            f"Expected the path of a file, not a value of type {type(source).__name__}."
        )
    if transit:
        how = _for_streets(name, format, how)
    _check_options(name, format, how)
    if transit and how.mode is None and "mode" in format.options:
        try:
            return format.name, format.read(source, replace(how, mode="walk")), "walk"
        except InputError as error:  # only its reader can tell whether a table has modes
            if _NO_MODES not in str(error):
                raise
    return format.name, format.read(source, how), how.mode


def _for_streets(name: str, format: Format, how: Settings) -> Settings:
    """Without the settings that only the feeds take."""
    if format.of_stops:
        raise InputError(
            f"{name}: --transit (transit= in Python) joins feeds to streets, but this is "
            f"{format.called}. Give the streets as the network, and each feed with --transit."
        )
    if (how.mode or "").lower() == "drive":
        raise InputError(
            "With --transit (transit= in Python), --mode drive would put a car at every stop. "
            "Leave it out to walk."
        )
    keeps_speed = format is osm.FORMAT or isinstance(how.speed, str)
    speed = how.speed if keeps_speed else None
    turns = how.turns and "turns" not in format.options  # cut streets would not keep them
    return replace(how, day=None, window=None, speed=speed, turns=turns)


def _named_format(name: object) -> Format:
    for format in _FORMATS.values():
        if str(name).lower() in (format.name, *format.also_called):
            return format
    raise InputError(
        f"--format (format= in Python) must be one of {first_few(sorted(_FORMATS), 20)}, not "
        f"{name!r}."
    )


def _binary_format(source: Source) -> Format | None:
    """The format, unless it takes reading the file as text to tell."""
    if is_frame(source):
        return lines.FORMAT if hasattr(source, "geom_type") else edge_table.FORMAT
    # A look at a pipe would take away its first bytes.
    if not (isinstance(source, str) and (os.path.isfile(source) or os.path.isdir(source))):  # noqa: PTH112, PTH113
        return None
    claims = (one for one in _FORMATS.values() if one.holds_file and one.holds_file(Path(source)))
    return next(claims, None)


def _text_format(text: Text) -> Format:
    if dimacs.holds_coordinates(text):
        raise text.error(
            "This file holds DIMACS coordinates and no edges. Give the .gr file as the network, "
            "and this one as --nodes (nodes= in Python)."
        )
    claims = (one for one in _FORMATS.values() if one.holds_text and one.holds_text(text))
    return next(claims, edge_table.FORMAT)


def _check_options(name: str, format: Format, how: Settings) -> None:
    given = vars(how) | {"layer": how.layers.get("network")}
    usual = {option: (default, about.flag) for option, default, about in declarations(Settings)}
    for option in dict.fromkeys(option for one in _FORMATS.values() for option in one.options):
        default, flag = usual.get(option, (None, f"--{option}"))
        if option not in format.options and given[option] != default:
            raise InputError(
                f"{name}: This is read as {format.called}, to which {flag} ({option}= in "
                "Python) does not apply. Leave it out"
                f"{', or add a feed with --transit' * (option in gtfs.FORMAT.options)}."
            )


def _idle_columns(columns: Mapping[str, str], format: Format, has_nodes: bool) -> list[str]:
    """Notes and not errors, because a saved plan may have been made with such an option."""
    unused = [key for key in COLUMN_ROLES["network"] if key not in format.roles]
    causes = dict.fromkeys(unused, f"the network is {format.called}")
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


def _with_main_part(network: NetworkData, *, stops: bool) -> Details:
    """A map has islands and one-way stubs, whose default demand no plan could reach."""
    details = network.details
    usual = np.arange(network.n_nodes) if details.default_nodes is None else details.default_nodes
    kept = usual[main_component(network.graph, usual)[usual]]
    notes = details.notes
    if outside := len(usual) - len(kept):
        notes += (
            f"Outside the largest strongly connected part: {outside:,} of "
            f"{counted(len(usual), 'station' if stops else 'node')}, used only if named by id.",
        )
    return replace(details, default_nodes=kept, stops_only=stops, notes=notes)
