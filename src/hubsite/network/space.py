"""Coordinates in any system, brought into one space where straight lines measure distance."""

from typing import Any, NamedTuple

import numpy as np

from hubsite.errors import InputError
from hubsite.network.ways import EARTH_RADIUS
from hubsite.runtime.arrays import Floats
from hubsite.runtime.extras import optional_module


class System(NamedTuple):
    """Degrees (on WGS 84 if no `crs` is named), a known projection, or an unknown plane."""

    geographic: bool
    crs: str | None = None

    @property
    def on_earth(self) -> bool:
        return self.geographic or self.crs is not None

    def space(self, points: Floats) -> Floats:
        """Rows of three numbers: metres from the Earth's centre, or else the plane's own units."""
        if not self.on_earth:
            return np.column_stack([points, np.zeros(len(points))])
        with np.errstate(invalid="ignore"):
            lon, lat = np.radians(self.converted(points, DEGREES)).T
            ring = np.cos(lat)
            unit = np.column_stack([ring * np.cos(lon), ring * np.sin(lon), np.sin(lat)])
        return np.asarray(EARTH_RADIUS * unit)

    def converted(self, points: Floats, target: "System") -> Floats:
        """Both systems must be on Earth, or the same. Points that do not convert become inf."""
        if self == target:
            return points
        systems = (_parsed(system.crs or "EPSG:4326") for system in (self, target))
        change = _pyproj().Transformer.from_crs(*systems, always_xy=True)
        return np.column_stack(change.transform(points[:, 0].tolist(), points[:, 1].tolist()))


DEGREES, PLANE = System(True), System(False)


def named_system(crs: str) -> System:
    """Degrees on another datum lie up to a kilometre from the same numbers on WGS 84."""
    parsed = _parsed(crs)
    if parsed.to_2d().equals("EPSG:4326", ignore_axis_order=True):
        return DEGREES
    return System(parsed.is_geographic, crs)


def could_be_degrees(points: Floats) -> bool:
    return not (np.abs(points) > (360, 90)).any()


def _pyproj() -> Any:
    return optional_module("pyproj", "geo", "Converting between coordinate systems")


def _parsed(crs: str) -> Any:
    pyproj = _pyproj()
    try:
        parsed = pyproj.CRS(crs)
    except (pyproj.exceptions.CRSError, UnicodeError):
        parsed = None
    if parsed is None or not (parsed.is_geographic or parsed.is_projected):
        raise InputError(
            f"{crs[:80]!r} is not a known coordinate system of the Earth. Give one such as "
            "EPSG:32722."
        )
    return parsed
