"""A layer of lines as a network."""

import math
import os
from collections.abc import Mapping
from numbers import Real
from typing import Any, NamedTuple

import numpy as np

from hubsite.errors import InputError, counted, first_few
from hubsite.inputs.layers.points import geometries
from hubsite.inputs.layers.reading import geo_module, read_layer
from hubsite.inputs.networks.edge_list import EdgeList
from hubsite.inputs.networks.lines import attributes
from hubsite.inputs.networks.lines.attributes import BACKWARD, BOTH, CLOSED, FORWARD
from hubsite.inputs.networks.lines.ground import Ground, ground_of
from hubsite.inputs.networks.lines.joining import joined_vertices, line_ends
from hubsite.inputs.networks.lines.loose_ends import loose_ends_remark
from hubsite.inputs.tables.roles import plain_header, unit_of
from hubsite.inputs.tables.sources import holds_parquet
from hubsite.network.ids import Ids
from hubsite.network.network import Details
from hubsite.network.space import named_system
from hubsite.network.ways import Ways
from hubsite.runtime.arrays import Floats, Ints

DEFAULT_TOLERANCE = 0.1  # metres: above the rounding of coordinates, below the width of a path
_LINE, _RING, _FIRST_COLLECTION = 1, 2, 4  # shapely's type ids


class _Pieces(NamedTuple):
    """Lines cut at their junctions. Piece i runs through ``vertices[first[i]:first[i + 1]]``."""

    vertices: Ints
    first: Ints
    line: Ints
    metres: Floats


def read_lines(
    source: Any,
    *,
    layer: str | None = None,
    weight: str | None = None,
    directed: bool | None = None,
    tolerance: float | None = None,
    columns: Mapping[str, str] | None = None,
    crs: str | None = None,
) -> EdgeList:
    """Read a path or a GeoDataFrame. Nodes are numbered from 1, as the lines come upon them.

    Lines join where they have vertices within `tolerance` metres. An edge's length is in metres
    on the ground, or else its share, by length, of its feature's attribute `weight`.
    """
    tolerance = _checked_tolerance(tolerance)
    name, frame = _frame_of(source, layer)
    parts, rows = _line_parts(geometries(frame, name), name)
    skipped = len(frame) - len(np.unique(rows))
    one_way, ways_of = _directions(frame, rows, directed, (columns or {}).get("oneway"), name)
    closed = len(np.unique(rows[ways_of == CLOSED]))
    parts, rows, ways_of = (values[ways_of != CLOSED] for values in (parts, rows, ways_of))
    if not len(parts):
        raise InputError(f"{name}: Every line is closed to travel. Check attribute {one_way!r}.")

    points, line = geo_module("shapely").get_coordinates(parts, return_index=True)
    told = None if crs is None or frame.crs is not None else named_system(crs).geographic
    ground = ground_of(points, line, rows[line], frame.crs, name, told)
    pieces = _cut(joined_vertices(ground.space(), line, tolerance, name), line, ground, name)
    lengths, unit, measure = _lengths(frame, weight, rows[pieces.line], pieces, ground, name)
    ways, coordinates = _ways(pieces, lengths, ways_of[pieces.line], ground)

    is_directed = one_way is not None or bool(directed)
    remarks = [f"{counted(len(parts), 'line')}, with {measure}", ground.remark]
    remarks.append("directed as drawn" if directed else "undirected")
    if one_way is not None:
        remarks[-1] = f"{np.count_nonzero(ways_of):,} one-way by {one_way!r}"
    remarks.append(f"left out {counted(closed, 'closed feature')}" if closed else None)
    remarks.append(f"skipped {counted(skipped, 'feature')} with no line" if skipped else None)
    step = "units" if ground.degrees is None else "m"
    joined = f"joined at vertices within {tolerance:g} {step}"
    notes = [f"{name}: {'; '.join(filter(None, remarks))}; {joined}."]
    if loose := loose_ends_remark(ways, pieces.metres, ground.geographic, tolerance, step):
        notes.append(f"{name}: {loose}")
    return EdgeList(
        Ids(range(1, len(coordinates) + 1)),
        *(ways.arcs() if is_directed else (ways.tail, ways.head, lengths)),
        directed=is_directed,
        notes=tuple(notes),
        details=Details(
            coordinates=coordinates,
            geographic=ground.geographic,
            crs=ground.crs,
            ways=ways,
            unit=unit,
        ),
    )


def _checked_tolerance(tolerance: object) -> float:
    if tolerance is None:
        return DEFAULT_TOLERANCE
    if not isinstance(tolerance, Real) or not 0 <= float(tolerance) < math.inf:
        raise InputError(
            "--tolerance (tolerance= in Python) must be a number of metres, at least 0, not "
            f"{tolerance!r}."
        )
    return float(tolerance)


def _frame_of(source: Any, layer: str | None) -> tuple[str, Any]:
    is_path = isinstance(source, str | os.PathLike)
    if is_path and holds_parquet(source):
        from hubsite.inputs.tables.parquet import parquet_layer

        if layer is not None:
            raise InputError(
                f"{source}: Parquet has no layers. Leave out --layer (layer= in Python)."
            )
        return os.fsdecode(source), parquet_layer(os.fsdecode(source)).reset_index(drop=True)
    if is_path:
        frame, name = read_layer(source, layer, lines=True), os.fsdecode(source)
        found = frame.attrs["layer"]
        return (name if found in name else f"{name}, layer {found!r}"), frame
    if layer is not None:
        raise InputError("layer= chooses among the layers of a file. Leave it out for a frame.")
    return f"The {type(source).__name__}", source


def _line_parts(shapes: Any, name: str) -> tuple[Any, Ints]:
    """The single lines within the shapes, and the row of each."""
    shapely = geo_module("shapely")
    parts, rows = shapes, np.arange(len(shapes))
    while (shapely.get_type_id(parts) >= _FIRST_COLLECTION).any():
        parts, within = shapely.get_parts(parts, return_index=True)
        rows = rows[within]
    lines = np.isin(shapely.get_type_id(parts), (_LINE, _RING)) & ~shapely.is_empty(parts)
    if not lines.any():
        kinds = sorted({part.geom_type for part in parts if part is not None and not part.is_empty})
        raise InputError(
            f"{name}: A network needs lines, but the layer holds {first_few(kinds) or 'no shapes'}."
            " Give a layer of streets or tracks; points and polygons serve as demand or candidates."
        )
    return parts[lines], rows[lines]


def _directions(
    frame: Any, rows: Ints, directed: bool | None, named: str | None, name: str
) -> tuple[Any, Ints]:
    """The one-way attribute, if one applies, and the direction of each line."""
    column = None if directed is False else attributes.one_way_attribute(frame, named, name)
    if column is None:
        return None, np.full(len(rows), FORWARD if directed else BOTH)
    return column, attributes.read_directions(frame, column, rows, name)


def _cut(vertices: Ints, line: Ints, ground: Ground, name: str) -> _Pieces:
    """Cut the lines at every vertex that is used twice."""
    moves = np.append(True, (np.diff(vertices) != 0) | (np.diff(line) != 0))
    moves &= np.bincount(line[moves])[line] > 1
    if not moves.any():
        raise InputError(
            f"{name}: No line is longer than the tolerance. Check the layer's coordinate system, "
            "or give a smaller --tolerance (tolerance= in Python)."
        )
    vertices, line = vertices[moves], line[moves]
    ends = line_ends(line)
    cuts = np.flatnonzero(ends | (np.bincount(vertices)[vertices] > 1))
    within = line[cuts[:-1]] == line[cuts[1:]]
    starts, stops = cuts[:-1][within], cuts[1:][within]
    metres = np.add.reduceat(ground.steps(vertices), cuts[:-1])[within]
    sizes = stops - starts + 1
    first = np.append(0, np.cumsum(sizes))
    along = np.repeat(starts - first[:-1], sizes) + np.arange(first[-1])
    return _Pieces(vertices[along], first, line[starts], metres)


def _lengths(
    frame: Any, weight: str | None, rows: Ints, pieces: _Pieces, ground: Ground, name: str
) -> tuple[Floats, str | None, str]:
    """The length of each piece, their unit, and words for the note."""
    headers = [plain_header(str(column)) for column in attributes.attributes(frame)]
    if weight is None or (weight == "length" and weight not in headers):
        if ground.degrees is None:
            return pieces.metres, None, "lengths in the layer's own unit"
        return pieces.metres, "metres", "lengths in metres"
    column = attributes.find_attribute(frame, weight, name, "--weight (weight= in Python)")
    used, feature = np.unique(rows, return_inverse=True)
    weights = attributes.read_weights(frame, column, used, name)
    metres = np.maximum(pieces.metres, 1e-12)
    share = metres / np.bincount(feature, metres)[feature]
    return weights[feature] * share, unit_of(str(column)), f"lengths from {column!r}"


def _ways(pieces: _Pieces, lengths: Floats, ways_of: Ints, ground: Ground) -> tuple[Ways, Floats]:
    """The pieces between numbered nodes, and the coordinates of those."""
    ends = pieces.vertices[np.column_stack([pieces.first[:-1], pieces.first[1:] - 1]).ravel()]
    vertices, met, node = np.unique(ends, return_index=True, return_inverse=True)
    order = np.argsort(met)
    tail, head = np.argsort(order)[node].reshape(-1, 2).T.copy()
    forward = np.where(ways_of == BACKWARD, np.inf, lengths)
    backward = np.where(ways_of == FORWARD, np.inf, lengths)
    usable = np.ones(len(lengths), np.bool_)
    ways = Ways(tail, head, forward, backward, pieces.first, ground.points[pieces.vertices], usable)
    return ways, ground.points[vertices[order]]
