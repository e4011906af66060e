"""Putting together what a row's columns say: each may close a direction, and none opens one."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from hubsite.errors import InputError, counted, warning
from hubsite.inputs.networks.travel import unused
from hubsite.inputs.networks.travel.directions import BACKWARD, FORWARD, find_flag
from hubsite.inputs.networks.travel.headers import (
    Pair,
    column_called,
    find_pairs,
    is_speed,
    is_time,
)
from hubsite.inputs.networks.travel.lengths import pair_of, read_pair, read_single
from hubsite.inputs.networks.travel.measure import SHAPES, Measure
from hubsite.inputs.networks.travel.modes import find_access
from hubsite.inputs.networks.travel.twins import is_osmnx_digraph
from hubsite.inputs.tables.columns import Columns
from hubsite.inputs.tables.edge_roles import (
    DIRECTION,
    LENGTH,
    ONE_WAY,
    REVERSE,
    SOURCE,
    TARGET,
    TWO_WAY,
)
from hubsite.inputs.tables.request import Kind
from hubsite.inputs.tables.roles import plain_header
from hubsite.runtime.arrays import Flags, Floats, Ints

EDGES = Kind(
    "network",
    (SOURCE, TARGET, LENGTH, REVERSE, ONE_WAY, TWO_WAY),
    lambda has: has(SOURCE) and has(TARGET),
    (LENGTH, "--weight (weight= in Python)"),
    fewest_columns=3,
)
_OPEN = "open. If it is not, write -1"


class Travel(NamedTuple):
    """What it takes to travel each feature as drawn, and against that. Where it is closed, inf."""

    forward: Floats
    backward: Floats
    weighted: str | None  # the attribute that they are from. If None, they multiply the length.
    unit: str | None  # of that attribute, or of that product
    directed: bool
    timing: str  # a remark on speeds, if any
    remark: str  # on directions, for the layer's note
    notes: tuple[str, ...]  # on attributes that are not used


def travel_of(
    columns: Columns,
    length: int | None,
    measure: Measure,
    *,
    directed: bool | None,
    mode: str | None = None,
    drawn: bool = False,
) -> Travel:
    """The rows are `drawn` if they are lines."""
    rows = _Rows(columns)
    pair = pair_of(columns, length)
    arcs = directed is not False and not columns.is_named(ONE_WAY) and is_osmnx_digraph(columns)
    # What a pair holds for a closed direction is no length, even if direction is to be ignored.
    if (directed is not False or pair) and not arcs:
        rows.follow_flag(bool(directed))
    flagged = bool(rows.stating)
    if pair is not None:
        lengths = rows.follow_pair(pair, flagged or arcs, bool(directed))
    elif directed is not False:
        rows.follow_other_pairs(flagged or arcs)
    if access := find_access(columns, mode, drawn=drawn):
        rows.open &= _by_direction(access.ways)
        rows.doubts.append(access.doubt)
        arcs |= access.arcs and directed is not False
    if arcs or (directed and not rows.stating):
        rows.open[1] = False
    if not (passable := rows.open[0] | rows.open[1]).any():
        causes = columns.listed(rows.stating) or "its modes"
        raise columns.table.error(f"Every row is closed to travel. Check {causes}.")

    if pair is None:
        single = 1.0 if length is None else read_single(columns.table, length, passable)
        lengths = np.broadcast_to(single, rows.open.shape)
    lengths = np.where(rows.open, lengths, np.inf)
    rows.doubts += _doubt_length(columns, length, lengths[0])
    header = None if length is None else columns.header[length]
    times = length is not None and columns.table.holds_times(length)
    measured = measure.of(lengths, pair.stem if pair else header or SHAPES, times=times)
    forward, backward = measured.lengths
    if directed is False:
        forward = backward = np.minimum(forward, backward)
    one_way = directed is not False and bool(directed or flagged or (forward != backward).any())

    remark = "undirected"
    if one_way and rows.stating and not arcs:
        count = int(np.count_nonzero(rows.open[0] != rows.open[1]))
        remark = f"directed, with {counted(count, 'one-way row')}"
        remark = f"{count:,} one-way by {columns.listed(rows.stating)}" if drawn else remark
    elif one_way:
        remark = "directed as drawn" if drawn else "directed"
        remark += ", as each direction has a row" * arcs
    timed = is_time(f"{header} {measured.unit}")
    rows.doubts += unused.doubts(
        columns,
        directions=directed is not False,
        stated=one_way or bool(rows.stating),
        speeds=not (timed or measure.weight is not None or "cost" in (header or "").lower()),
    )
    remark = ", ".join(filter(None, [remark, access and access.remark]))
    doubts = (warning(f"{columns.table.name}: {doubt}") for doubt in rows.doubts if doubt)
    return Travel(
        forward,
        backward,
        header,
        measured.unit,
        one_way,
        measured.remark,
        remark,
        (*measured.notes, *doubts),
    )


class _Rows:
    def __init__(self, columns: Columns) -> None:
        self.columns, self.table = columns, columns.table
        self.open = np.ones((2, len(self.table.lines)), np.bool_)  # forward, and backward
        self.stating: list[int] = []  # the columns that directions are from
        self.doubts: list[str] = []

    def follow_flag(self, directed: bool) -> None:
        if flag := find_flag(self.columns, directed):
            self.open &= _by_direction(flag.ways)
            self.stating.append(flag.column)
            self.doubts.append(flag.doubt)

    def follow_pair(self, pair: Pair, flagged: bool, directed: bool) -> Floats:
        """The lengths. Where a flag has said that a direction is open, it must have one."""
        lengths = read_pair(self.table, pair)
        if unfilled := np.isnan(lengths[1]).all():
            lengths[1] = lengths[0]
            if self.open[1].any() and (flagged or not directed):
                there, back = map(self.table.label, pair[:2])
                self.doubts.append(f"{back} is empty, so {there} is taken for the way back too.")
        empty = np.isnan(lengths) & self.open
        if len(faulty := np.argwhere((empty if flagged else empty & empty[::-1]).T)):
            row, side = faulty[0].tolist()
            message = "The length is missing. Fill it in, or write -1 for no passage."
            raise self.table.error(message, row, (pair.forward, pair.backward)[side])
        if empty.any():
            self._doubt(pair, empty, "empty", "no passage. If it is not, fill it in")
        if not flagged and (free := (lengths == 0) & (lengths[::-1] > 0)).any():
            self._doubt(pair, free & np.isfinite(lengths[::-1]), "0", _OPEN)
        self.open &= np.isfinite(lengths)
        self.stating += () if unfilled else pair[:2]
        return lengths

    def follow_other_pairs(self, flagged: bool) -> None:
        """Costs close a direction even where the lengths come from elsewhere."""
        left = set(self.columns.left())
        for pair in find_pairs(self.columns):
            if not (LENGTH.fits(pair.stem) and {pair.forward, pair.backward} <= left):
                continue
            try:
                costs = read_pair(self.table, pair)
            except InputError:  # a column that is not asked for may hold anything
                continue
            if np.isnan(costs[1]).all():
                continue
            if not flagged and (lone := np.isnan(costs) & np.isfinite(costs[::-1])).any():
                self._doubt(pair, lone, "empty", _OPEN)
            if not flagged:
                steep = np.isfinite(costs) & (costs / 100 >= costs[::-1]) & (costs[::-1] > 0)
                self._doubt(pair, steep, "at least 100 times the other", _OPEN)
            self.open &= costs != np.inf
            self.stating += [self.columns.take(at, DIRECTION) for at in pair[:2]]

    def _doubt(self, pair: Pair, cells: Flags, value: str, meaning: str) -> None:
        if count := int(np.count_nonzero(cells)):
            self.doubts.append(
                f"One of {self.columns.listed(list(pair[:2]))} is {value} in "
                f"{counted(count, 'row')}. That direction is taken as {meaning}."
            )


def _by_direction(ways: Ints) -> Flags:
    return np.array([ways & FORWARD, ways & BACKWARD], np.bool_)


def _doubt_length(columns: Columns, length: int | None, forward: Floats) -> Iterator[str]:
    if length is None:
        return
    table = columns.table
    if is_speed(columns.header[length]):
        yield f"{table.label(length)} {unused.AS_LENGTH}"
    metres = column_called(columns, "lengthm")
    if metres is not None and plain_header(columns.header[length]) in ("cost", "length"):
        row = int(np.argmax(np.where(np.isfinite(forward), forward, 0)))
        cell = table.columns[metres][row].replace(",", ".")
        if cell.replace(".", "", 1).isdecimal() and 2e4 < float(cell) / (forward[row] or 1) < 2e5:
            yield (
                f"{table.label(length)} is in degrees, which are shorter east to west. Give "
                "--weight length_m (weight= in Python)."
            )
