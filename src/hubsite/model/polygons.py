"""The user's polygons as flat arrays, which are saved and checked without a geometry library."""

from typing import Any, NamedTuple

import numpy as np

from hubsite.runtime.arrays import Floats, Ints
from hubsite.runtime.extras import optional_module


class Polygons(NamedTuple):
    """Each of the three offsets says where its runs start, and where the last one ends."""

    corners: Floats
    rings: Ints  # among the corners
    parts: Ints  # among the rings; the first of each part is its outline, and the rest are holes
    features: Ints  # among the parts
    of_row: Ints  # a feature, or -1

    def take(self, rows: Ints) -> "Polygons":
        """A row of -1 has none."""
        return self._replace(of_row=np.where(rows < 0, -1, self.of_row[rows]))

    def over(self, other: "Polygons") -> "Polygons":
        """With the other's polygon for each row that has none."""
        pairs = zip(self[1:4], other[1:4], strict=True)
        rings, parts, features = (np.append(own, more[1:] + own[-1]) for own, more in pairs)
        filled = (self.of_row < 0) & (other.of_row >= 0)
        of_row = np.where(filled, other.of_row + len(self.features) - 1, self.of_row)
        return Polygons(np.vstack([self.corners, other.corners]), rings, parts, features, of_row)

    def shapes(self) -> Any:
        """An array with a Shapely polygon, multipolygon or None for each row."""
        shapely = optional_module("shapely", "report", "Drawing polygons")
        kind, offsets = shapely.GeometryType.MULTIPOLYGON, (self.rings, self.parts, self.features)
        shapes = shapely.from_ragged_array(kind, np.ascontiguousarray(self.corners), offsets)
        single = np.diff(self.features) == 1
        shapes[single] = shapely.get_geometry(shapes[single], 0)
        return np.append(shapes, np.array([None]))[self.of_row]
