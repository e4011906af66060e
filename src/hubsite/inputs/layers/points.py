"""One point for each feature of a layer, and the polygons that they stand for."""

from typing import Any

import numpy as np

from hubsite.errors import InputError, counted
from hubsite.inputs.layers.reading import geo_module
from hubsite.inputs.layers.systems import feature_error, placed
from hubsite.model.polygons import Polygons
from hubsite.runtime.arrays import Floats

_LINES = (1, 2, 5)  # shapely's type ids
_POLYGONS = (3, 6)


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


def polygons_of(frame: Any, name: str) -> Polygons | None:
    """In the system of `points_of`, which must have passed the frame."""
    shapely, shapes = geo_module("shapely"), geometries(frame, name)
    rows = np.flatnonzero(np.isin(shapely.get_type_id(shapes), _POLYGONS))
    parts, row = shapely.get_parts(shapes[rows], return_index=True)
    drawn = shapely.get_num_points(shapely.get_exterior_ring(parts)) >= 4
    if not drawn.any():
        return None
    rings, part = shapely.get_rings(parts[drawn], return_index=True)
    sizes, row = shapely.get_num_points(rings), rows[row[drawn]]
    rings, part, sizes = rings[sizes >= 4], part[sizes >= 4], sizes[sizes >= 4]
    try:
        corners = placed(shapely.get_coordinates(rings), row[part].repeat(sizes), frame.crs, name)
    except InputError:  # a corner is off the Earth, but the point inside is all that a plan needs
        return None
    (held, counts), of_row = np.unique(row, return_counts=True), np.full(len(shapes), -1)
    of_row[held] = np.arange(len(held))
    ends = [np.append(0, np.cumsum(runs)) for runs in (sizes, np.bincount(part), counts)]
    return Polygons(corners.points, ends[0], ends[1], ends[2], of_row)


def geometries(frame: Any, name: str) -> Any:
    """The shapes of a GeoDataFrame or GeoSeries, as an array."""
    try:
        shapes = frame.geometry.to_numpy()
    except AttributeError:
        raise InputError(f"{name} has no geometry column. Set one with set_geometry.") from None
    if not len(shapes):
        raise InputError(f"{name} has no rows. Give it at least one feature.")
    return shapes
