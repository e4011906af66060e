"""Coordinates and names for the nodes of a network, from a table or a DIMACS .co file."""

from dataclasses import replace

import numpy as np

from hubsite.arrays import Floats, Ints
from hubsite.errors import counted, first_few
from hubsite.io import dimacs
from hubsite.io.cells import Cells
from hubsite.io.columns import Columns
from hubsite.io.lookup import locate
from hubsite.io.roles import COORDINATES, ID, LAT, LON, NAME, X, Y
from hubsite.io.table import Table, parse_table
from hubsite.io.text import FilePath, Text, quoted, read_text
from hubsite.network.ids import Ids
from hubsite.network.network import Details


def read_nodes(path: FilePath, ids: Ids) -> Details:
    """What a node file says about the nodes `ids`, in their order.

    A listed node that the network lacks is left out: nothing could reach it, so its default
    demand would make every plan infeasible.
    """
    text = read_text(path)
    listed, details = _parse_co(text) if dimacs.holds_coordinates(text) else _parse_table(text)
    positions = locate(listed, ids)
    rows = np.flatnonzero(positions >= 0)
    if not len(rows):
        sample = _few(listed, np.arange(min(len(listed), 3)))
        raise text.error(
            f"None of its ids is in the network. They look like {sample}, and the "
            f"network's like {first_few(ids.values[:3])}. Use the same ids in both files."
        )
    source = np.full(len(ids), -1)  # the row of each node; -1 picks a blank added at the end
    source[positions[rows]] = rows
    coordinates = names = None
    if details.coordinates is not None:
        coordinates = np.vstack([details.coordinates, [np.nan, np.nan]])[source]
    if details.names is not None:
        names = list(map([*details.names, ""].__getitem__, source.tolist()))

    notes = list(details.notes)
    if len(extra := np.flatnonzero(positions < 0)):
        count = counted(len(extra), "node")
        notes.append(f"{text.name}: left out {count} that no edge touches: {_few(listed, extra)}.")
    if absent := ids.take(np.flatnonzero(source < 0)):
        count = counted(len(absent), "node")
        notes.append(f"{text.name}: lacks {count} of the network: {first_few(absent, 3)}.")
    return replace(details, coordinates=coordinates, names=names, notes=tuple(notes))


def _few(listed: Cells | Ints, rows: Ints) -> str:
    return first_few(listed.take(rows) if isinstance(listed, Cells) else listed[rows].tolist(), 3)


def _parse_co(text: Text) -> tuple[Ints, Details]:
    nodes, points, geographic = dimacs.parse_coordinates(text)
    unit = "longitude and latitude in millionths of a degree" if geographic else "x and y"
    notes = (*text.notes, f"{text.name}: read as DIMACS coordinates, {unit}.")
    return nodes, Details(coordinates=points, geographic=geographic, notes=notes)


def _parse_table(text: Text) -> tuple[Cells, Details]:
    table = parse_table(text, (ID, NAME, *COORDINATES))
    columns = Columns(table)
    if table.header is None:
        raise table.error(
            "A node table needs a header, to tell longitude from latitude. Add a first line "
            "such as id,lon,lat or id,x,y,name."
        )
    node = columns.node_id((NAME, *COORDINATES))
    points, geographic = _read_points(columns)
    name = columns.find(NAME)
    if points is None and name is None:
        raise table.error(
            f"No column gives coordinates or names. The columns are {first_few(table.header, 12)}. "
            "Name them lon and lat, x and y, or name."
        )
    listed = table.ids(node)
    names = None if name is None else table.columns[name]
    _check_repeats(table, node, listed, points, names)
    return listed, Details(
        coordinates=points, geographic=geographic, names=names, notes=columns.notes()
    )


def _read_points(columns: Columns) -> tuple[Floats | None, bool]:
    table = columns.table
    for across, up in ((LON, LAT), (X, Y)):
        x, y = columns.find(across), columns.find(up)
        if x is None and y is None:
            continue
        if x is None or y is None:
            raise columns.missing(across if x is None else up)
        points = np.column_stack([table.numbers(x, optional=True), table.numbers(y, optional=True)])
        if across is LON and len(outside := np.argwhere(np.abs(points) > (360, 90))):
            row, axis = outside[0].tolist()
            column = (x, y)[axis]
            raise table.error(
                f"{quoted(table.columns[column][row])} is not a {(LON, LAT)[axis].what} in "
                "degrees. Check whether the two columns are swapped, and name them x and y if "
                "they are in other units.",
                row,
                column,
            )
        points[np.isnan(points).any(axis=1)] = np.nan
        return points, across is LON
    return None, False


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
            f"{quoted(listed[row])} is on line {table.lines[first]} too, with other values. "
            "Remove one of the rows.",
            row,
            node,
        )
