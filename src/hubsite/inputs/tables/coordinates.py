"""Where the rows of a table lie: from two of its columns, or from the shapes of a layer."""

import numpy as np

from hubsite.inputs.tables.columns import Columns
from hubsite.inputs.tables.roles import LAT, LON, X, Y
from hubsite.inputs.tables.table import Points
from hubsite.runtime.arrays import Floats


def find_axes(columns: Columns) -> tuple[int, int] | None:
    """Take the columns of x and y. Named ones go first, then a layer's shapes, then headers."""
    if columns.is_named(X) or columns.is_named(Y):
        x, y = (
            columns.find(plane) if columns.is_named(plane) else columns.find_any(degrees, plane)
            for degrees, plane in ((LON, X), (LAT, Y))
        )
        if x is None or y is None:
            raise columns.missing(X if x is None else Y)
        return x, y
    if columns.table.geometry is None:
        for across, up in ((LON, LAT), (X, Y)):
            x, y = columns.find(across), columns.find(up)
            if x is not None and y is not None:
                return x, y
            if x is not None or y is not None:
                raise columns.missing(across if x is None else up)
    return None


def read_points(columns: Columns, axes: tuple[int, int] | None) -> Points | None:
    """A point for each row, with NaN where either coordinate is blank."""
    table = columns.table
    if axes is None:
        return None if table.geometry is None else table.geometry()
    xy = np.column_stack([table.numbers(axis, optional=True) for axis in axes])
    xy[np.isnan(xy).any(axis=1)] = np.nan
    return _headed(columns, axes, xy)


def legible_points(columns: Columns, axes: tuple[int, int] | None) -> Points:
    """The points of a faulty table, with NaN where a coordinate is not a plain number."""
    table = columns.table
    if axes is None:
        return Points(np.full((len(table.lines), 2), np.nan), None, None)
    xy = np.column_stack([list(map(_plain_number, table.columns[axis])) for axis in axes])
    xy[~np.isfinite(xy).all(axis=1)] = np.nan
    return _headed(columns, axes, xy)


def _plain_number(cell: str) -> float:
    try:
        return float(cell.replace(",", "."))
    except ValueError:
        return np.nan


def _headed(columns: Columns, axes: tuple[int, int], xy: Floats) -> Points:
    # Either header will do for either axis, as that is how the user mends swapped columns.
    degrees = all(columns.fits(axis, LON, LAT) for axis in axes)
    return Points(xy, degrees or None, None)
