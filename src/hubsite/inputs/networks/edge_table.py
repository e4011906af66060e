"""Edge tables: a source, a target and a length in each row."""

import re
from collections.abc import Mapping
from dataclasses import replace
from itertools import filterfalse

import numpy as np

from hubsite.errors import counted, first_few, warning
from hubsite.inputs.files.text import quoted
from hubsite.inputs.networks.edge_list import EdgeList
from hubsite.inputs.networks.format import Format
from hubsite.inputs.networks.travel.headers import column_called, has, is_suspect
from hubsite.inputs.networks.travel.lengths import find_length, no_length
from hubsite.inputs.networks.travel.measure import Measure
from hubsite.inputs.networks.travel.reading import EDGES, Travel, travel_of
from hubsite.inputs.networks.travel.twins import Twins, find_twins
from hubsite.inputs.tables.columns import Columns
from hubsite.inputs.tables.edge_roles import LENGTH, SOURCE, TARGET
from hubsite.inputs.tables.lookalikes import first_twins
from hubsite.inputs.tables.numbers import is_missing
from hubsite.inputs.tables.request import Request
from hubsite.inputs.tables.roles import (
    COORDINATES,
    DEMAND,
    ID,
    NAME,
    ROW_NUMBER,
    plain_header,
    unit_of,
)
from hubsite.inputs.tables.sources import Source, holds_binary_table, open_table
from hubsite.inputs.tables.table import Table
from hubsite.inputs.tables.typed_cells import as_text
from hubsite.model.settings import Settings
from hubsite.network.ids import Ids
from hubsite.network.network import Details
from hubsite.runtime.arrays import Ints
from hubsite.runtime.cells import END, Cells


def read_edges(
    source: Source,
    *,
    weight: str | None = None,
    directed: bool | None = None,
    mode: str | None = None,
    columns: Mapping[str, str] | None = None,
    layer: str | None = None,
    speed: float | str | None = None,
    units: Mapping[str, str | None] | None = None,
) -> EdgeList:
    """Read an edge table. Its ids come in the order of their first appearance.

    `units` are those that its format gives, by plain header.
    """
    table = source
    if not isinstance(table, Table):
        table = open_table(source, Request(EDGES, columns, layer, weight))
    table, own_units = _without_units(table)
    bare = table.header is None and not (weight or "").startswith("length in ")
    # A weight may be what two headers have in common, which `Columns` would not find.
    chosen = Columns(table, Request(EDGES, columns, layer, weight if bare else None))
    measure = Measure(chosen, weight, speed, {**(units or {}), **own_units})
    ends, length, by_name = _choose(chosen, measure)
    nodes, ids, tails, heads = _number_nodes(table, *ends)
    travel = travel_of(chosen, length, measure, directed=directed, mode=mode)
    if travel.directed and not by_name:
        raise chosen.missing(SOURCE)
    if directed is not False:
        travel = _with_twins(chosen, travel, find_twins(tails, heads, *travel[:2]))

    forward, backward = np.isfinite(travel.forward), np.isfinite(travel.backward)
    remarks, details = [*filter(None, [travel.timing, travel.remark])], Details(unit=travel.unit)
    if not (passable := forward | backward).all():
        remarks.append(f"left out {counted(int(np.count_nonzero(~passable)), 'closed row')}")
        # The others may be named, but no plan could serve them as default clients.
        details = replace(details, default_nodes=np.union1d(tails[passable], heads[passable]))
    backward &= travel.directed
    doubts = [warning(f"{table.name}: {doubt}.") for doubt in _doubt_ids(table, nodes, ends)]
    notes = (*chosen.notes(*remarks), *doubts, *travel.notes)
    del table, chosen, measure  # the cells take more memory than the arcs
    return EdgeList(
        ids,
        np.concatenate([tails[forward], heads[backward]]),
        np.concatenate([heads[forward], tails[backward]]),
        np.concatenate([travel.forward[forward], travel.backward[backward]]),
        travel.directed,
        notes,
        details=details,
    )


def read_as_set(
    source: Source, how: Settings, units: Mapping[str, str | None] | None = None
) -> EdgeList:
    return read_edges(
        source,
        weight=how.weight,
        directed=how.directed,
        mode=how.mode,
        columns=how.columns,
        layer=how.layers.get("network"),
        speed=how.speed,
        units=units,
    )


def _with_twins(columns: Columns, travel: Travel, twins: Twins) -> Travel:
    """For a table that may have a row for each direction, and does not say so."""
    doubt, gmns = "", has(columns, "linkid", "fromnodeid")
    if travel.directed:
        if twins.most and not twins.alike:
            doubt = (
                "Most two-way rows have another for the way back, not always of the same length, "
                "and the shorter counts. If each row is one direction, remove the column of "
                "directions and give --directed (directed= in Python)."
            )
    elif not twins.most:
        doubt = gmns * (
            "No column 'directed' is filled in, so every link is two-way. If each is one "
            "direction, give --directed (directed= in Python)."
        )
    elif not (twins.every and twins.alike):
        if gmns:  # which is how its tools read it
            closed = np.full(len(travel.backward), np.inf)
            return travel._replace(backward=closed, directed=True, remark="directed, as in GMNS")
        doubt = (
            "Most rows have another for the way back, but not all, or not of the same length. If "
            "each row is one direction, give --directed (directed= in Python)."
        )
    notes = (warning(f"{columns.table.name}: {doubt}"),) * bool(doubt)
    return travel._replace(notes=travel.notes + notes)


def _without_units(table: Table) -> tuple[Table, dict[str, str | None]]:
    """Visum writes the unit into every length, as in ``0.532km``. The units are by header."""
    plain, columns, units = list(map(plain_header, table.header or ())), list(table.columns), {}
    for at, header in enumerate(plain if {"fromnodeno", "vonknotnr"} & set(plain) else ()):
        if unit := re.search(r"(?<=\d)(km|m|mi|ft)$", columns[at][0]):
            columns[at] = Cells.split(as_text(columns[at]).joined().replace(unit[0] + END, END))
            units[header] = unit_of(unit[0])
    return replace(table, columns=columns), units


def _choose(columns: Columns, measure: Measure) -> tuple[tuple[int, int], int, bool]:
    """The columns of the ends and the length, and whether it is known which end is which."""
    table = columns.table
    if table.header is None:
        if len(table.columns) != 3:
            raise table.error(
                f"The table has {counted(len(table.columns), 'column')} and no known header. An "
                "edge table needs a source, a target and a length: add a first line that names "
                "its columns, such as source,target,length."
            )
        return (columns.take(0, SOURCE), columns.take(1, TARGET)), columns.take(2, LENGTH), True

    source, target = _find_ends(columns)
    by_name = source is not None and target is not None
    length = find_length(columns, measure, guess=by_name)
    if source is None and target is None and length is not None:
        # If the table proves undirected, the two columns left need no known names.
        left = columns.left(besides=(ROW_NUMBER, ID, NAME, DEMAND, *COORDINATES))
        if len(ends := [at for at in left if not is_suspect(columns.header[at])]) == 2:
            source, target = columns.take(ends[0], SOURCE), columns.take(ends[1], TARGET)
    if source is None or target is None:
        as_lines = "or join its shapes into a network with --format lines (format= in Python)"
        raise columns.missing(SOURCE if source is None else TARGET, as_lines * bool(table.geometry))
    if length is None:
        raise no_length(columns)
    return (source, target), length, by_name


def _find_ends(columns: Columns) -> tuple[int | None, int | None]:
    """In the undirected graphs of OSMnx, only `from` and `to` keep a street's direction."""
    source, target = (column_called(columns, name) for name in ("from", "to"))
    free = not (columns.is_named(SOURCE) or columns.is_named(TARGET))
    if source is not None and target is not None and free and has(columns, "u", "v", "key"):
        return columns.take(source, SOURCE), columns.take(target, TARGET)
    return columns.find(SOURCE), columns.find(TARGET)


def _number_nodes(table: Table, source: int, target: int) -> tuple[Cells, Ids, Ints, Ints]:
    """The ids as text and as the user knows them, and the two ends of each row."""
    sources, targets = table.ids(source), table.ids(target)
    ends = Cells.by_row([sources, targets])
    nodes = ends.distinct()
    texts = ends.take(nodes.first)
    if table.labels is None:
        return texts, Ids(texts), nodes.of[::2], nodes.of[1::2]
    rows, sides = np.divmod(nodes.first, 2)
    values = (
        iter(table.id_values(source, sources, rows[sides == 0])),
        iter(table.id_values(target, targets, rows[sides == 1])),
    )
    ids = Ids([next(values[side]) for side in sides.tolist()])
    return texts, ids, nodes.of[::2], nodes.of[1::2]


def _doubt_ids(table: Table, nodes: Cells, ends: tuple[int, int]) -> list[str]:
    """Remarks on ids that may cut the network apart or tie it together by accident."""
    if not nodes.data.tobytes().translate(None, b"0123456789" + END.encode()):
        return []
    remarks = []
    if twins := first_twins(nodes):
        one, other = map(quoted, twins)
        floats = [
            at for at in ends if table.columns[at].joined().count(".0" + END) == len(table.lines)
        ]
        if len(floats) == 1:
            raise table.error(
                f"Every id here ends in .0, unlike those at the other end, so {one} and {other} "
                "would be two nodes. Write the ids of both columns alike.",
                column=floats[0],
            )
        remarks.append(f"ids are kept as typed, so {one} and {other} are two nodes")
    # The first ids mostly settle this, which spares a pass over all of them.
    if all(map(is_missing, filterfalse(str.isdigit, nodes[:100]))):
        words = list(filterfalse(str.isdigit, nodes))
        if 0 < len(words) < len(nodes) and all(map(is_missing, words)):
            remarks.append(f"{first_few(words)} is taken as a node, not as a missing value")
    return remarks


FORMAT = Format(
    "csv",
    "an edge table",
    read_as_set,
    holds_binary_table,
    options=("weight", "layer", "mode", "speed"),
    roles=("source", "target", "oneway", "reverse"),
    also_called=("table", "tsv", "excel", "xlsx", "parquet", "pgrouting"),
    takes_frames=True,
)
