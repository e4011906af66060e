"""A layer of lines as a network."""

import math
from collections.abc import Mapping
from dataclasses import replace
from numbers import Real
from typing import Any

import numpy as np

from hubsite.errors import InputError, counted
from hubsite.inputs.layers.own_fields import own_fields
from hubsite.inputs.layers.reading import geo_module
from hubsite.inputs.networks.edge_list import EdgeList
from hubsite.inputs.networks.lines.attributes import read_names, read_travel
from hubsite.inputs.networks.lines.features import frame_of, line_parts, on_lengths, tallies
from hubsite.inputs.networks.lines.ground import ground_of
from hubsite.inputs.networks.lines.junctions import Junctions
from hubsite.inputs.networks.lines.loose_ends import loose_ends_notes
from hubsite.inputs.networks.lines.overture import holds_segments
from hubsite.inputs.networks.lines.pieces import cut, streets_of

DEFAULT_TOLERANCE = 0.1  # metres: above the rounding of coordinates, below the width of a path


def read_lines(
    source: Any,
    *,
    layer: str | None = None,
    weight: str | None = None,
    directed: bool | None = None,
    tolerance: float | None = None,
    columns: Mapping[str, str] | None = None,
    crs: str | None = None,
    mode: str | None = None,
    speed: float | str | None = None,
) -> EdgeList:
    """Read a path or a GeoDataFrame.

    Lines join by their node ids, or else where they touch within `tolerance` metres, on one level.
    An edge's length is in metres on the ground, or else its share, by length, of its feature's
    attribute `weight`. A `speed` makes minutes of either.
    """
    tolerance, columns = _checked_tolerance(tolerance), columns or {}
    name, frame = frame_of(source, layer)
    if holds_segments(frame):
        from hubsite.inputs.networks.lines.overture.reader import read_segments  # loads Arrow

        return read_segments(frame, name, mode, weight, speed, tolerance, columns, crs)
    if mode is not None:
        raise InputError(
            f"{name}: This is read as a line layer, to which --mode (mode= in Python) does not "
            "apply, unless it holds Overture's segments. Leave it out."
        )
    parts, rows = line_parts(frame, name)
    drawn, feature = np.unique(rows, return_inverse=True)
    points, line = geo_module("shapely").get_coordinates(parts, include_z=True, return_index=True)
    ground = ground_of(points[:, :2].copy(), line, rows[line], frame, name, crs)
    junctions = Junctions(frame, rows, line, ground, tolerance, columns, name)
    asked = [weight or "", *columns.values()]
    naming, names = read_names(frame, asked)
    used = *junctions.used, *naming, *own_fields(frame, asked)
    travel = read_travel(
        frame,
        drawn,
        name,
        weight=weight,
        speed=speed,
        unit=ground.measured_in,
        directed=directed,
        columns=columns,
        used=used,
    )
    amounts = np.column_stack([travel.forward, travel.backward])[feature]
    amounts[junctions.turned] = amounts[junctions.turned, ::-1]
    is_open = amounts.min(axis=1) < np.inf
    drawing = junctions.join(is_open, points[:, 2])
    pieces = cut(drawing, ground, name)
    share = np.maximum(pieces.metres, 1e-12) if travel.weighted is None else pieces.shares(feature)
    streets = streets_of(pieces, drawing, ground, amounts[pieces.line] * share[:, None])

    ids = junctions.ids(streets)
    measured = on_lengths(travel, ground)
    remarks = [f"{counted(int(is_open.sum()), 'line')}, with {measured}", ground.remark]
    remarks += travel.timing, travel.remark, *junctions.remarks
    remarks += (f"street names from {column!r}" for column in naming)
    remarks += tallies(
        (len(drawn) - len(np.unique(feature[is_open])), "closed feature", "left out {}"),
        (len(frame) - len(drawn), "feature", "skipped {} with no line"),
        (streets.twins, "edge", "merged {} drawn twice"),
        (junctions.turned.sum() * travel.directed, "line", "turned {} to run source to target"),
    )
    notes = [f"{name}: {'; '.join(filter(None, remarks))}.", *junctions.warnings]
    notes += *loose_ends_notes(streets, ground, tolerance, name, junctions.advice), *travel.notes
    edges = streets.edge_list(ids, ground, travel.directed, travel.unit, notes)
    names = names and names.take(rows[streets.lines])
    return replace(edges, details=replace(edges.details, streets=names))


def _checked_tolerance(tolerance: object) -> float:
    if tolerance is None:
        return DEFAULT_TOLERANCE
    if not isinstance(tolerance, Real) or not 0 <= float(tolerance) < math.inf:
        raise InputError(
            "--tolerance (tolerance= in Python) must be a number of metres, at least 0, not "
            f"{tolerance!r}."
        )
    return float(tolerance)
