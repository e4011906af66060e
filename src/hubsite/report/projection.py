"""From a network's coordinates to a flat map with the same scale on both axes."""

from typing import NamedTuple

import numpy as np

from hubsite.network.ways import EARTH_RADIUS
from hubsite.runtime.arrays import Floats

_LEAST_OPENING = 30  # degrees of longitude with no node; with less, the map is of the world
_REGION = 25  # degrees of latitude, over which one scale bar is about right
_POLAR = 84
MILLER = 0.8


class Projection(NamedTuple):
    """Plain x and y are kept. Degrees become metres, true at the middle latitude of a region.

    A region is in Mercator's projection. Anything larger is in Miller's, which can show the poles.
    """

    geographic: bool = False
    meridian: float = 0.0  # in the middle of the map, which is cut open opposite to it
    regional: bool = False
    radius: float = EARTH_RADIUS

    @classmethod
    def fitted(cls, points: Floats, geographic: bool) -> "Projection":
        """For at least one point, with no NaN."""
        if not geographic:
            return cls()
        taken = np.flatnonzero(np.bincount(np.floor(points[:, 0]).astype(np.int64) % 360))
        openings = np.diff(taken, append=taken[0] + 360)
        widest = openings.argmax()
        if openings[widest] < _LEAST_OPENING:
            return cls(True)
        meridian = float(taken[widest] + (openings[widest] + 1) / 2) % 360 - 180
        south, north = points[:, 1].min(), points[:, 1].max()
        if north - south > _REGION or max(north, -south) > _POLAR:
            return cls(True, meridian)
        return cls(True, meridian, True, EARTH_RADIUS * np.cos(np.radians(south + north) / 2))

    @property
    def edge(self) -> float:
        """The map is cut open at this x and at its negative."""
        return np.pi * self.radius if self.geographic else np.inf

    def of(self, points: Floats) -> Floats:
        """A point that lacks either coordinate becomes NaN in both."""
        points = np.where(np.isfinite(points).all(axis=1, keepdims=True), points, np.nan)
        if not self.geographic:
            return points
        east = np.radians((points[:, 0] - self.meridian + 180) % 360 - 180)
        squeeze = 1 if self.regional else MILLER
        north = np.arcsinh(np.tan(squeeze * np.radians(points[:, 1].clip(-90, 90)))) / squeeze
        return np.asarray(self.radius * np.column_stack([east, north]))
