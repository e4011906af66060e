"""Measuring a line layer on the ground, whatever its coordinate system."""

from typing import Any, NamedTuple

import numpy as np

from hubsite.errors import InputError
from hubsite.inputs.layers.reading import geo_module
from hubsite.inputs.layers.systems import in_degrees, placed
from hubsite.network.space import named_system
from hubsite.runtime.arrays import Floats, Ints

_LONGEST_STEP = 0.01  # in degrees, about 1 km: what the median step of a street stays below
_DEGREE = 111_200.0  # metres


class Ground(NamedTuple):
    """The vertices of a layer, as they are kept and as they are measured."""

    points: Floats  # degrees, or as in the layer if it is projected
    degrees: Floats | None  # None if the system is unknown, and lengths are in the layer's unit
    crs: str | None
    remark: str | None = None

    @property
    def geographic(self) -> bool:
        return self.degrees is not None and self.crs is None

    @property
    def unit(self) -> str:
        return "units" if self.degrees is None else "m"

    @property
    def measured_in(self) -> str | None:
        return None if self.degrees is None else "metres"

    def space(self) -> Floats:
        """Coordinates in which short distances are true: from the Earth's centre, in metres."""
        if self.degrees is None:
            return self.points
        earth = geo_module("pyproj").Geod(ellps="WGS84")
        lon, lat = np.radians(self.degrees).T
        radius = earth.a / np.sqrt(1 - earth.es * np.sin(lat) ** 2)
        ring, height = radius * np.cos(lat), radius * (1 - earth.es) * np.sin(lat)
        return np.column_stack([ring * np.cos(lon), ring * np.sin(lon), height])

    def steps(self, vertices: Ints) -> Floats:
        """The distance from each of the vertices to the next, on the WGS 84 ellipsoid."""
        if self.degrees is None:
            return np.asarray(np.hypot(*np.diff(self.points[vertices], axis=0).T))
        lon, lat = self.degrees[vertices].T
        earth = geo_module("pyproj").Geod(ellps="WGS84")
        return np.array(earth.inv(lon[:-1], lat[:-1], lon[1:], lat[1:])[2], np.float64, ndmin=1)

    def with_points_between(self, vertices: Ints, shares: Floats) -> "Ground":
        """Add a point at some share of the step from each of the vertices to the next."""

        def extended(points: Floats) -> Floats:
            part = shares[:, None]
            return np.vstack([points, (1 - part) * points[vertices] + part * points[vertices + 1]])

        degrees = None if self.degrees is None else extended(self.degrees)
        return self._replace(points=extended(self.points), degrees=degrees)

    def scale(self, vertices: Ints) -> Floats:
        """Roughly the metres in a unit of x and of y, at each of the vertices."""
        if self.geographic:
            across = np.cos(np.radians(self.points[vertices, 1])).clip(1e-6)
            return _DEGREE * np.column_stack([across, np.ones(len(vertices))])
        sample = np.arange(min(len(self.points), 1000))
        units = np.hypot(*np.diff(self.points[sample], axis=0).T)
        ratios = self.steps(sample)[units > 0] / units[units > 0]
        return np.full((len(vertices), 2), np.median(ratios[ratios > 0]) if ratios.any() else 1.0)


def ground_of(
    points: Floats, line: Ints, rows: Ints, frame: Any, name: str, told: str | None
) -> Ground:
    """`line` and `rows` give the line and the feature of each vertex.

    `told` is the system that the user has named, if any. It serves a layer that has none.
    """
    crs = frame.crs
    points, geographic, projection = placed(points, rows, crs, name)
    if geographic is None and told is not None:
        # Saved plans have measured a projected layer, and one of whole numbers, in its own unit.
        if named_system(told).geographic:
            applies = _like_degrees(points, line) or _doubtful(points)
        else:
            applies = "bare_shapes" in frame.attrs and not _like_degrees(points, line)
        if applies:
            crs = geo_module("pyproj").CRS(told)
            points, geographic, projection = placed(points, rows, crs, name)
            if geographic:
                return Ground(points, points, None, "in degrees, as --crs says")
    if geographic:
        return Ground(points, points, None)
    if projection is not None:
        if _like_degrees(points, line):
            raise InputError(
                f"{name}: The layer claims to be projected ({crs.name}), but its coordinates look "
                "like degrees. Give it its true coordinate system, such as EPSG:4326."
            )
        return Ground(points, in_degrees(points, rows, crs, name), projection)
    if _like_degrees(points, line):
        return Ground(points, points, None, "it names no coordinate system, so degrees are assumed")
    if _doubtful(points) and told is None:
        raise InputError(
            f"{name}: The layer names no coordinate system, and its numbers could be degrees or "
            "lie in a plane. Name its system with --crs (crs= in Python)."
        )
    return Ground(points, None, None, "no known system fits its numbers: taken as a plane")


def _doubtful(points: Floats) -> bool:
    return bool((np.abs(points) <= (180, 90)).all() and (points % 1).any())


def _like_degrees(points: Floats, line: Ints) -> bool:
    if not (np.abs(points) <= (180, 90)).all():
        return False
    steps = np.hypot(*np.diff(points, axis=0).T)[np.diff(line) == 0]
    return bool(steps.any() and np.median(steps[steps > 0]) < _LONGEST_STEP)
