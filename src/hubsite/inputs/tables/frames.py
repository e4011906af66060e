"""Data frames and map layers as tables. Whoever has a frame has imported pandas already."""

import re
import sys
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from hubsite.errors import InputError
from hubsite.inputs.layers import points_of
from hubsite.inputs.layers.own_fields import own_fields
from hubsite.inputs.layers.points import polygons_of
from hubsite.inputs.tables.request import Request
from hubsite.inputs.tables.table import Points, Table, stored_table
from hubsite.inputs.tables.typed_cells import Stored, spelling, text_cells

_UNNAMED = re.compile(r"Unnamed: \d+")  # what pandas calls a column that had no header


def is_frame(source: object) -> bool:
    pandas = sys.modules.get("pandas")
    return pandas is not None and isinstance(source, pandas.DataFrame | pandas.Series)


def frame_table(frame: Any, request: Request) -> Table:
    """A table whose ids keep their Python values."""
    if frame.ndim == 1:
        frame = frame.to_frame("value" if frame.name is None else frame.name)
    name = f"The {request.kind.name} DataFrame"
    return _table(frame, name, request, "row {} (from 0)", 0)


def layer_table(frame: Any, name: str, request: Request) -> Table:
    """A table of what a vector file holds. Its ids are text, like those of any file."""
    name += "" if request.layer is None else f", layer {request.layer!r}"
    return replace(_table(frame, name, request, "row {}", 1), labels=None)


def frame_points(frame: Any, name: str) -> Points:
    return Points(*points_of(frame, name))


def _table(frame: Any, name: str, request: Request, place: str, first_row: int) -> Table:
    if frame.columns.nlevels > 1:
        raise InputError(f"{name}: Its columns have several levels. Keep one, with droplevel.")
    shapes = [str(kind) == "geometry" for kind in frame.dtypes]
    pairs = [pair for pair, shape in zip(frame.items(), shapes, strict=True) if not shape]
    if any(shapes) and request.kind.name != "network":  # whose reader sets them aside itself
        idle = own_fields(frame, request.headers)
        pairs = [pair for pair in pairs if pair[0] not in idle]
    index = _index_columns(frame)
    labels = [label for label, _ in index + pairs]
    header = [
        "" if _UNNAMED.fullmatch(text) else text for text in text_cells(map(spelling, labels))
    ]
    numbered = _is_default(frame.columns) and not (index or request.headers)
    return stored_table(
        Table(
            name,
            None if numbered and request.kind.name != "costs" else header,
            [_stored(values) for _, values in index + pairs],
            np.arange(len(frame)) + first_row,
            place=place,
            labels=labels,
            indexed=bool(index),
            geometry=partial(frame_points, _with_geometry(frame), name) if any(shapes) else None,
            polygons=lambda: polygons_of(_with_geometry(frame), name) if any(shapes) else None,
        ),
        request.kind.roles,
    )


def _with_geometry(frame: Any) -> Any:
    """A merge or a rename can leave shapes in a frame that does not know it has them."""
    if getattr(frame, "active_geometry_name", None) in list(frame.columns):
        return frame
    shapes = next(values for _, values in frame.items() if str(values.dtype) == "geometry")
    return sys.modules["geopandas"].GeoDataFrame(geometry=shapes.array)


def _is_default(axis: Any) -> bool:
    counts = type(axis).__name__ == "RangeIndex" and (axis.start, axis.step) == (0, 1)
    return counts and axis.name is None


def _index_columns(frame: Any) -> list[tuple[Any, Any]]:
    if _is_default(frame.index):
        return []
    return [
        (label, frame.index.get_level_values(level))
        for level, label in enumerate(frame.index.names)
        if label is None or label not in list(frame.columns)
    ]


def _stored(series: Any) -> Stored:
    if isinstance(series.dtype, np.dtype) and series.dtype.kind in "iuf":
        return Stored(series.to_numpy())
    values = series.astype(object).to_numpy(copy=True)
    values[np.asarray(series.isna())] = None
    return Stored(values)
