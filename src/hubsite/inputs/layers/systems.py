"""What a layer's coordinates mean."""

from typing import Any, NamedTuple

import numpy as np

from hubsite.errors import InputError
from hubsite.inputs.layers.reading import geo_module
from hubsite.runtime.arrays import Floats, Ints


class Placed(NamedTuple):
    points: Floats
    geographic: bool | None  # whether they are WGS 84 degrees; None if no system is known
    crs: str | None  # if they are projected


def placed(points: Floats, rows: Ints, crs: Any, name: str) -> Placed:
    """Check coordinates against the system that their layer claims. `rows` are for messages."""
    if len(bad := np.flatnonzero(~(np.abs(points) < 1e15).all(axis=1))):
        raise feature_error(name, rows[bad[0]], "A coordinate is missing or infinite. Correct it.")
    if crs is None or crs.name.lower().startswith("undefined"):
        return Placed(points, None, None)
    if crs.is_projected:
        return Placed(points, False, crs.to_2d().to_string())
    if not crs.is_geographic:
        return Placed(points, None, None)
    # GeoJSON claims degrees unless it says otherwise, whatever numbers were written into it.
    if (np.abs(points) > 360).any(axis=1).mean() > 0.5:
        return Placed(points, None, None)
    if len(bad := np.flatnonzero((np.abs(points) > (360, 90)).any(axis=1))):
        x, y = points[bad[0]]
        raise feature_error(
            name,
            rows[bad[0]],
            f"({x:g}, {y:g}) is not a longitude and a latitude, as the layer claims. "
            + (
                "They may be swapped: x must be the longitude."
                if abs(x) <= 90 and abs(y) <= 180
                else "Correct it, or give the layer its true coordinate system."
            ),
        )
    degrees = in_degrees(points, rows, crs, name)
    degrees[degrees[:, 0] > 180, 0] -= 360
    return Placed(degrees, True, None)


def in_degrees(points: Floats, rows: Ints, crs: Any, name: str) -> Floats:
    """WGS 84 longitudes and latitudes."""
    pyproj = geo_module("pyproj")
    try:
        transformer = pyproj.Transformer.from_crs(crs, "EPSG:4326", always_xy=True)
        degrees = np.column_stack(transformer.transform(*points.T.copy()))
    except pyproj.exceptions.ProjError:
        raise InputError(
            f"{name}: Its coordinate system cannot be placed on the Earth. Give the layer a "
            "system with an EPSG code."
        ) from None
    if len(bad := np.flatnonzero(~(np.abs(degrees) <= (720, 90)).all(axis=1))):
        x, y = points[bad[0]]
        raise feature_error(
            name,
            rows[bad[0]],
            f"({x:g}, {y:g}) lies outside the layer's coordinate system. Correct it, or give the "
            "layer its true system.",
        )
    return degrees


def feature_error(name: str, row: int, message: str) -> InputError:
    return InputError(f"{name}, row {row + 1}: {message}")
