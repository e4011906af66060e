"""Coordinates and names for the nodes of a network, from a table or a DIMACS .co file."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple
from unicodedata import normalize

import numpy as np

from hubsite.errors import InputError, counted, first_few
from hubsite.inputs.files.text import Text, quoted, read_text
from hubsite.inputs.networks import dimacs
from hubsite.inputs.tables.columns import Columns
from hubsite.inputs.tables.coordinates import find_axes, read_points
from hubsite.inputs.tables.lookup import locate
from hubsite.inputs.tables.request import Kind, Request
from hubsite.inputs.tables.roles import COORDINATES, ID, LAT, LON, NAME, X, plain_header
from hubsite.inputs.tables.sources import Source, holds_text, open_table
from hubsite.inputs.tables.table import Table
from hubsite.inputs.tables.typed_cells import as_text
from hubsite.network.ids import Id, Ids, plain_list
from hubsite.network.network import Details
from hubsite.network.space import named_system
from hubsite.runtime.arrays import Floats, Ints
from hubsite.runtime.cells import Cells

_NODES = Kind("nodes", (ID, NAME, *COORDINATES), lambda has: has(ID) and (has(LON) or has(X)))


class Listing(NamedTuple):
    """A node file, in its own order."""

    name: str
    ids: Sequence[Id] | Ints
    details: Details


def read_nodes(source: Source, ids: Ids) -> Details:
    return matched(list_nodes(source), ids)


def list_nodes(
    source: Source,
    *,
    columns: Mapping[str, str] | None = None,
    layer: str | None = None,
    crs: str | None = None,
) -> Listing:
    request = Request(_NODES, columns, layer)
    if not isinstance(source, Text) and holds_text(source):
        source = read_text(source)
    if isinstance(source, Text) and dimacs.holds_coordinates(source):
        return Listing(source.name, *_parse_co(source))
    table = source if isinstance(source, Table) else open_table(source, request)
    return Listing(table.name, *_read_table(Columns(table, request), crs))


def matched(listing: Listing, ids: Ids) -> Details:
    """What a node file says about the nodes `ids`, in their order.

    A listed node that the network lacks is left out: nothing could reach it, so its default
    demand would make every plan infeasible.
    """
    name, listed, details = listing
    positions = _positions(listed, ids)
    rows = np.flatnonzero(positions >= 0)
    if not len(rows):
        sample = _few(listed, np.arange(min(len(listed), 3)))
        raise InputError(
            f"{name}: None of its ids is in the network. They look like {sample}, and the "
            f"network's like {first_few(ids.values[:3])}. Use the same ids in both files."
        )
    row_of = np.full(len(ids), -1)  # the row of each node; -1 picks a blank added at the end
    row_of[positions[rows]] = rows
    coordinates = names = None
    if details.coordinates is not None:
        coordinates = np.vstack([details.coordinates, [np.nan, np.nan]]).take(row_of, axis=0)
    if details.names is not None:
        names = list(map([*details.names, ""].__getitem__, row_of.tolist()))

    notes = list(details.notes)
    if len(extra := np.flatnonzero(positions < 0)):
        count = counted(len(extra), "node")
        notes.append(f"{name}: left out {count} that no edge touches: {_few(listed, extra)}.")
    if absent := ids.take(np.flatnonzero(row_of < 0)):
        count = counted(len(absent), "node")
        notes.append(f"{name}: lacks {count} of the network: {first_few(absent, 3)}.")
    return replace(details, coordinates=coordinates, names=names, notes=tuple(notes))


def _positions(listed: Sequence[Id] | Ints, ids: Ids) -> Ints:
    """The position of each listed id, or -1."""
    from_file = isinstance(ids.values, range | Cells) or set(map(type, ids.values)) == {str}
    if from_file and isinstance(listed, Cells | np.ndarray):
        found = locate(listed, ids)
    else:
        found = np.fromiter(map(ids.find, plain_list(listed)), np.int64, len(listed))
    if (found < 0).all():  # a column with a gap becomes floats in pandas
        plain = {str(id_).removesuffix(".0"): at for at, id_ in enumerate(ids.values)}
        if len(plain) == len(ids):
            found[:] = [plain.get(str(id_).removesuffix(".0"), -1) for id_ in plain_list(listed)]
    # Systems differ on whether an accented letter is one character or two.
    unknown = np.flatnonzero(found < 0)
    words = zip(unknown.tolist(), _some(listed, unknown), strict=True)
    if accented := {row: word for row, word in words if not str(word).isascii()}:
        free = np.delete(np.arange(len(ids)), found[found >= 0]).tolist()
        composed = {normalize("NFC", str(ids.values[at])): at for at in free}
        for row, word in accented.items():
            found[row] = composed.get(normalize("NFC", str(word)), -1)
    return found


def _some(listed: Sequence[Id] | Ints, rows: Ints) -> Sequence[Id]:
    return listed.take(rows) if isinstance(listed, Cells) else plain_list(listed[at] for at in rows)


def _few(listed: Sequence[Id] | Ints, rows: Ints) -> str:
    return first_few(_some(listed, rows), 3)


def _parse_co(text: Text) -> tuple[Ints, Details]:
    nodes, points, geographic = dimacs.parse_coordinates(text)
    unit = "longitude and latitude in millionths of a degree" if geographic else "x and y"
    notes = (*text.notes, f"{text.name}: read as DIMACS coordinates, {unit}.")
    return nodes, Details(coordinates=points, geographic=geographic, notes=notes)


def _read_table(columns: Columns, told: str | None) -> tuple[Sequence[Id], Details]:
    table = columns.table
    if table.header is None:
        raise table.error(
            "A node table needs a header, to tell longitude from latitude. Add a first line "
            "such as id,lon,lat or id,x,y,name."
        )
    # The nodes of a transport model also name the zone that they lie in.
    plain = list(map(plain_header, columns.header))
    if {"nodeid", "zoneid"} <= set(plain) and not columns.is_named(ID):
        node: int | None = columns.take(plain.index("nodeid"), ID)
    else:
        node = columns.find_id((NAME, *COORDINATES))
    if node is None:
        raise columns.missing(ID)
    axes = find_axes(columns)
    points, name = read_points(columns, axes), columns.find(NAME)
    if points is None and name is None:
        raise table.error(
            f"No column gives coordinates or names. The columns are {first_few(table.header, 12)}. "
            "Name them lon and lat, x and y, or name, or choose them with --column node-x=HEADER, "
            "node-y or node-name (columns= in Python)."
        )
    if axes and points and points.geographic:
        _check_degrees(table, axes, points.xy)
    listed = table.ids(node)
    names = None if name is None else as_text(table.columns[name])
    xy, geographic, crs = points or (None, None, None)
    if axes and geographic and told and named_system(told).geographic:
        crs = named_system(told).crs  # headers do not tell the datum
    _check_repeats(table, node, listed, xy, names)
    return table.id_values(node, listed), Details(
        coordinates=xy, geographic=bool(geographic), crs=crs, names=names, notes=columns.notes()
    )


def _check_degrees(table: Table, axes: tuple[int, int], points: Floats) -> None:
    if len(outside := np.argwhere(np.abs(points) > (360, 90))):
        row, axis = outside[0].tolist()
        raise table.error(
            f"{quoted(table.columns[axes[axis]][row])} is not a {(LON, LAT)[axis].what} in "
            "degrees. Check whether the two columns are swapped, and name them x and y if "
            "they are in other units.",
            row,
            axes[axis],
        )


def _check_repeats(
    table: Table, node: int, listed: Cells, points: Floats | None, names: Cells | None
) -> None:
    nodes = listed.distinct()
    if not len(rows := nodes.repeats()):
        return
    earlier = nodes.first[nodes.of[rows]]
    differs = np.zeros(len(rows), np.bool_)
    if points is not None:
        here, there = points[rows], points[earlier]
        differs |= ((here != there) & ~(np.isnan(here) & np.isnan(there))).any(axis=1)
    if names is not None:
        name = names.distinct().of
        differs |= name[rows] != name[earlier]
    if differs.any():
        row, first = int(rows[differs][0]), earlier[differs][0]
        raise table.error(
            f"{quoted(listed[row])} is on {table.where(first)} too, with other values. "
            "Remove one of the rows.",
            row,
            node,
        )
