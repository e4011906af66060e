"""One point for each feature of a layer."""

from typing import Any

import numpy as np

from hubsite.errors import InputError, counted
from hubsite.inputs.layers.reading import geo_module
from hubsite.inputs.layers.systems import feature_error, placed
from hubsite.runtime.arrays import Floats

_LINES = (1, 2, 5)  # shapely's type ids


def points_of(frame: Any, name: str) -> tuple[Floats, bool | None, str | None]:
    """An (x, y) row for each feature, whether those are degrees, and their system if projected.

    A polygon gives a point inside it, and a line the point halfway along. Degrees are WGS 84.
    The second value is None if the system is unknown, or is said to be degrees and cannot be.
    """
    shapely = geo_module("shapely")
    shapes = geometries(frame, name)
    if len(bad := np.flatnonzero(shapely.is_missing(shapes) | shapely.is_empty(shapes))):
        advice = f"Correct or remove {counted(len(bad), 'such row')}."
        raise feature_error(name, bad[0], f"The geometry is empty. {advice}")
    corners, rows = shapely.get_coordinates(shapes, return_index=True)
    placed(corners, rows, None, name)  # GEOS answers at random where one is not finite
    lines = np.isin(shapely.get_type_id(shapes), _LINES)
    spots = shapely.point_on_surface(shapes)
    spots[lines] = shapely.line_interpolate_point(shapes[lines], 0.5, normalized=True)
    points = corners[np.searchsorted(rows, np.arange(len(shapes)))]
    found = ~shapely.is_empty(spots)  # a shape without extent keeps its first corner
    points[found] = shapely.get_coordinates(spots[found])
    return placed(points, np.arange(len(points)), frame.crs, name)


def geometries(frame: Any, name: str) -> Any:
    """The shapes of a GeoDataFrame or GeoSeries, as an array."""
    try:
        shapes = frame.geometry.to_numpy()
    except AttributeError:
        raise InputError(f"{name} has no geometry column. Set one with set_geometry.") from None
    if not len(shapes):
        raise InputError(f"{name} has no rows. Give it at least one feature.")
    return shapes
