"""Overture's segments as a network."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from hubsite.errors import InputError, counted, first_few, warning
from hubsite.inputs.layers.reading import geo_module
from hubsite.inputs.networks.edge_list import EdgeList
from hubsite.inputs.networks.lines.attributes import read_travel
from hubsite.inputs.networks.lines.features import line_parts, on_lengths, tallies
from hubsite.inputs.networks.lines.ground import Ground, ground_of
from hubsite.inputs.networks.lines.joining import joined_vertices, line_ends
from hubsite.inputs.networks.lines.node_ids import distinct_ids
from hubsite.inputs.networks.lines.overture.access import Access
from hubsite.inputs.networks.lines.overture.connectors import Connectors, read_connectors
from hubsite.inputs.networks.lines.overture.lists import ITEMS
from hubsite.inputs.networks.lines.pieces import Drawing, cut, streets_of
from hubsite.inputs.networks.osm.modes import MODES
from hubsite.runtime.arrays import Flags, Floats, Ints

_USED = {*ITEMS, "class", "subtype"}
# The rest of the schema, which by name or value could be mistaken for a direction or a length.
_IDLE = {"id", "bbox", "version", "sources", "theme", "type", "names", "subclass", "level"}
_IDLE |= {"subclass_rules", "road_surface", "rail_flags", "width_rules", "routes", "destinations"}
_IDLE |= {"speed_limits", "prohibited_transitions", "update_time"}
_NEEDED = {
    "class": "paths and motorways are open to all",
    "access_restrictions": "no street is one-way or private",
}
_ASTRAY = 10.0  # metres between two places of one connector


class _Marked(NamedTuple):
    """Lines with a vertex at each connector, and wherever access changes."""

    drawing: Drawing  # a connector's joint is its code
    ground: Ground
    at: Floats
    is_mark: Flags
    astray: Ints  # the lines with a connector that another line has elsewhere


def read_segments(
    frame: Any,
    name: str,
    mode: str | None,
    weight: str | None,
    speed: float | str | None,
    tolerance: float,
    columns: Mapping[str, str],
    crs: str | None,
) -> EdgeList:
    """The nodes are the connectors, and the places where access changes between those."""
    if (mode := str("drive" if mode is None else mode).lower()) not in MODES:
        raise InputError(
            f"{name}: --mode (mode= in Python) must be one of {first_few(list(MODES))}, not "
            f"{mode!r}."
        )
    if speed == "speed_limits":
        raise InputError(
            f"{name}: Overture's speed_limits are not read. Give --speed (speed= in Python) a "
            "number, or add an attribute with one speed for each segment."
        )
    parts, rows = line_parts(frame, name)
    if len(split := np.flatnonzero(np.diff(rows) == 0)):
        raise InputError(
            f"{name}, row {rows[split[0]] + 1}: The segment is in several parts, so its connectors "
            "cannot be placed. Select whole segments, and do not clip them."
        )
    points, line = geo_module("shapely").get_coordinates(parts, return_index=True)
    ground = ground_of(points, line, rows[line], frame, name, crs)
    # What is left of the attributes can only be a weight, or something to warn of.
    rest = frame.drop(columns=[key for key in frame if key in _USED | _IDLE and key != weight])
    travel = read_travel(
        rest,
        rows,
        name,
        weight=weight,
        speed=speed,
        unit=ground.measured_in,
        directed=None,
        columns=columns,
    )
    access, space = Access(frame, rows, mode, name), ground.space()

    steps = np.append(0, ground.steps(np.arange(len(line))) * (np.diff(line) == 0))
    metres, along = np.bincount(line, steps).astype(np.float64), np.cumsum(steps)
    at = (along - along[np.searchsorted(line, line)]) / np.maximum(metres, 1e-12)[line]
    at[np.flatnonzero(line_ends(line))[1::2]] = 1
    spot = joined_vertices(space, line, 0, name)
    drawing = Drawing(line, spot, spot)
    connectors = read_connectors(frame, rows, drawing, at, space, name)
    marked = _marked(drawing, ground, at.clip(0, 1), metres, connectors, access, tolerance)

    pieces = cut(marked.drawing, marked.ground, name, marked.is_mark)
    is_open, usable = access.along(pieces.line, marked.at[pieces.ends()].mean(axis=1))
    share = pieces.shares(np.arange(len(rows))) if travel.weighted else pieces.metres.clip(1e-12)
    amounts = np.column_stack([travel.forward, travel.backward])[pieces.line] * share[:, None]
    lengths = np.where(is_open, amounts, np.inf)
    if not len(kept := np.flatnonzero(lengths.min(axis=1) < np.inf)):
        raise InputError(
            f"{name}: No segment is open to {mode} on. Choose another --mode (mode= in Python)."
        )
    streets = streets_of(
        pieces.take(kept), marked.drawing, marked.ground, lengths[kept], usable[kept]
    )

    measured, ways = on_lengths(travel, ground), streets.ways
    count, one_way = len(np.unique(pieces.line[kept])), np.sum(ways.forward != ways.backward)
    remarks = [f"{counted(count, 'Overture segment')} to {mode} on, with {measured}", ground.remark]
    remarks += travel.timing, f"joined at {connectors.source}"
    remarks += tallies(
        (one_way, "edge", "{} one-way"),
        (len(frame) - count, "other feature", "left out {}"),
        (access.timed, "rule", "ignored {} for certain times"),
    )
    if idle := [key for key in ("speed_limits", "prohibited_transitions") if key in frame]:
        remarks.append(f"ignored {first_few(idle)}")
    notes = [f"{name}: {'; '.join(filter(None, remarks))}.", *travel.notes]
    notes += [
        warning(f"{name}: With no attribute {key!r}, {outcome}. Export the segments with it.")
        for key, outcome in _NEEDED.items()
        if key not in frame
    ]
    if len(marked.astray):
        doubt = (
            f"{name}, row {rows[marked.astray[0]] + 1}: One connector lies at two places, on "
            f"{counted(len(marked.astray), 'segment')} in all. If they were clipped, select whole "
            "segments instead."
        )
        notes.append(warning(doubt))
    joints, known = marked.drawing.joint[streets.nodes], len(connectors.ids)
    ids = distinct_ids([connectors.ids[one] if one < known else "" for one in joints.tolist()])
    edges = streets.edge_list(ids, marked.ground, bool(one_way), travel.unit, notes)
    usual = np.flatnonzero(joints < known)
    return replace(
        edges, details=replace(edges.details, default_nodes=usual if len(usual) else None)
    )


def _marked(
    drawing: Drawing,
    ground: Ground,
    at: Floats,
    metres: Floats,
    connectors: Connectors,
    access: Access,
    tolerance: float,
) -> _Marked:
    """Positions are on one scale for all lines here: twice the line's number, plus the share."""
    scale, known = 2 * drawing.line + at, len(connectors.ids)
    marks, tips = 2 * connectors.line + connectors.at, line_ends(drawing.line)
    changed, where = access.changes()
    for more in scale[tips], np.unique(2 * changed + where):
        gaps = _gaps(more, np.sort(marks)) if len(marks) else np.full(len(more), 2)
        fresh = (gaps > 1) | (gaps * metres[(more // 2).astype(np.int64)] > tolerance)
        marks = np.append(marks, more[fresh])
    line = (marks // 2).astype(np.int64)
    code = np.append(connectors.code, known + np.arange(len(marks) - len(connectors.code)))

    # A mark lies on the step up to vertex `after`, or at a vertex if that is very near.
    first, last = np.flatnonzero(tips).reshape(-1, 2)[line].T
    after = np.searchsorted(scale, marks).clip(first + 1, last)
    width = np.maximum(scale[after] - scale[after - 1], 1e-300)
    share = ((marks - scale[after - 1]) / width).clip(0, 1)
    snaps = np.minimum(share, 1 - share) * width * metres[line] <= tolerance
    share = np.where(snaps, share.round(), share)
    ground = ground.with_points_between(after - 1, share)
    own = np.where(snaps, drawing.spot[after - 1 + (share > 0)], len(at) + np.arange(len(marks)))
    spot = np.zeros(code.max() + 1, np.int64)
    spot[code[::-1]] = own[::-1]
    far = ground.steps(np.column_stack([own, spot[code]]).ravel())[::2] > _ASTRAY

    plain = ~tips
    plain[(after - 1 + (share > 0))[snaps]] = False
    inner = np.flatnonzero(plain)
    order = np.argsort(np.append(marks, scale[inner]), kind="stable")
    joint = np.append(code, len(spot) + inner)[order]
    line_of = np.append(line, drawing.line[inner])[order]
    joined = Drawing(line_of, np.append(spot, drawing.spot)[joint], joint)
    shares = np.append(marks, scale[inner])[order] - 2 * line_of
    return _Marked(joined, ground, shares, order < len(marks), np.unique(line[far]))


def _gaps(values: Floats, known: Floats) -> Floats:
    """From each value to the nearest known one of its line, or over 1 if there is none."""
    after = np.searchsorted(known, values)
    sides = known[np.clip([after - 1, after], 0, len(known) - 1)]
    return np.asarray(np.where(sides // 2 == values // 2, np.abs(sides - values), 2).min(axis=0))
