"""Where the cells of a raster lie, and which of them are near a network."""

from collections.abc import Iterator
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from hubsite.errors import InputError
from hubsite.inputs.places.rasters.files import EMBED, Raster
from hubsite.network.ids import Ids
from hubsite.network.network import NetworkData
from hubsite.network.points import Placer, Points
from hubsite.network.snapping import Snapper
from hubsite.network.space import DEGREES, System, named_system
from hubsite.runtime import limits
from hubsite.runtime.arrays import Flags, Floats, Ints

Window = tuple[int, int, int, int]  # the first row and column, and those past the last

TILE = 256  # cells a side
_WIDEST = 16  # tiles that are read at once
_PATCH = 8  # cells a side, for which one search mostly does
_SAMPLES = np.linspace(0, 1, 5)  # along each side of a box


class Grid(NamedTuple):
    height: int
    width: int
    transform: Floats  # times a column, a row and 1, it gives x and y
    system: System | None

    def points(self, rows: Floats | Ints, columns: Floats | Ints) -> Floats:
        """The centres of cells."""
        (a, b, c), (d, e, f) = self.transform
        across, down = columns.ravel() + 0.5, rows.ravel() + 0.5
        return np.column_stack([a * across + b * down + c, d * across + e * down + f])

    def boxes(self, side: int) -> Ints:
        """The first row and column of each square, of those that cover it."""
        return np.mgrid[: self.height : side, : self.width : side].reshape(2, -1).T

    def windows(self, tiles: Ints) -> Iterator[Window]:
        """Tiles side by side are read together, so that a strip is not unpacked for each."""
        rows, columns = tiles[np.lexsort(tiles.T[::-1])].T
        fresh = (np.diff(rows, prepend=-1) != 0) | (np.diff(columns, prepend=-1) != TILE)
        starts = np.flatnonzero(fresh | (columns % (_WIDEST * TILE) == 0))
        for start, count in zip(starts, np.diff(starts, append=len(rows)).tolist(), strict=True):
            top, left = int(rows[start]), int(columns[start])
            yield top, left, min(top + TILE, self.height), min(left + count * TILE, self.width)

    def extent(self) -> str:
        corners = np.meshgrid([-0.5, self.height - 0.5], [-0.5, self.width - 0.5])
        return extent_of(self.points(*corners), self.system)


def extent_of(points: Floats, system: System | None) -> str:
    """In degrees if it can be, so that two can be compared."""
    points = points[np.isfinite(points).all(axis=1)]
    if system and system.on_earth and np.isfinite(there := system.converted(points, DEGREES)).all():
        points, system = there, DEGREES
    (west, south), (east, north) = points.min(axis=0), points.max(axis=0)
    x, y = ("longitude", "latitude") if system and system.geographic else ("x", "y")
    return f"{x} {west:.7g} to {east:.7g} and {y} {south:.7g} to {north:.7g}"


def grid_of(raster: Raster) -> Grid:
    data, system = raster.data, None
    transform = np.reshape(data.transform[:6], (2, 3))
    if (
        data.transform.is_identity
        or not (np.abs(transform) < 1e15).all()
        or not data.transform.determinant
    ):
        raise InputError(
            f"{raster.name}: It does not say where its cells lie; world files and control points "
            f"are not read. {EMBED}"
        )
    if data.crs:
        code = data.crs.to_authority(confidence_threshold=100)
        with suppress(InputError):  # one of a building site, or one that is damaged
            system = named_system(":".join(code) if code else data.crs.to_wkt())
    return Grid(data.height, data.width, transform, system)


class Reach:
    """The places within the snap limit of a network's edges, also of those on islands."""

    def __init__(self, network: NetworkData, grid: Grid, name: str, limit: float | None) -> None:
        nothing = Points(name, Ids([]), np.zeros((0, 2)), grid.system, np.zeros(0, np.int64))
        placer, self._grid, self._name = Placer(network, [nothing], limit), grid, name
        self.limit, self.system = placer.limit, placer.system
        others = [] if placer.main.inside.all() else [Snapper(network, self.system, outside=True)]
        self._parts = [part for part in (placer.main, *others) if not part.is_empty]

    def tiles(self) -> Ints:
        """Those that may have a cell within reach. Squares that may are quartered until then."""
        grid, side = self._grid, TILE
        while 32 * side < max(grid.height, grid.width):
            side *= 2
        boxes = grid.boxes(side)
        while len(boxes := boxes[self._may_reach(boxes, side)]) and side > TILE:
            limits.check_window(self._name, len(boxes) * TILE**2)
            side //= 2
            boxes = (boxes[:, None] + side * np.mgrid[:2, :2].reshape(2, -1).T).reshape(-1, 2)
            boxes = boxes[(boxes < (grid.height, grid.width)).all(axis=1)]
        limits.check_window(self._name, len(boxes) * TILE**2)
        return boxes

    def _may_reach(self, boxes: Ints, side: int) -> Flags:
        """No cell is further from a sample than two samples are from each other."""
        sizes = np.minimum(side, (self._grid.height, self._grid.width) - boxes) - 1
        rows, columns = (boxes[:, :, None] + sizes[:, :, None] * _SAMPLES).transpose(1, 0, 2)
        places = self._space(*np.broadcast_arrays(rows[:, :, None], columns[:, None]))
        away = self._rough(places).reshape(len(boxes), -1).min(axis=1)
        places = places.reshape(len(boxes), len(_SAMPLES), len(_SAMPLES), 3)
        steps = (np.linalg.norm(np.diff(places, axis=axis), axis=3) for axis in (1, 2))
        step = np.sum([np.fmax.reduce(some, axis=(1, 2)) for some in steps], axis=0)
        # At the rim of a projection, a lone sample may be all that lies on the Earth.
        return np.asarray((away < np.inf) & ~(away > self.limit + step))

    def holds(self, rows: Ints, columns: Ints) -> Flags:
        """The distances of two cells differ by no more than they are apart."""
        places = self._space(rows, columns)
        patches = rows // _PATCH * self._grid.width + columns // _PATCH
        _, first, patch = np.unique(patches, return_index=True, return_inverse=True)
        away = self._distances(places[first])[patch]
        apart = np.linalg.norm(places - places[first[patch]], axis=1)
        near = away + apart <= self.limit
        unsure = ~near & ~(away - apart > self.limit) | (away == np.inf)
        near[unsure] = self._distances(places[unsure]) <= self.limit
        return np.asarray(near)

    def _space(self, rows: Floats | Ints, columns: Floats | Ints) -> Floats:
        points, system = self._grid.points(rows, columns), self._grid.system or self.system
        points[system.geographic & (np.abs(points) > (360, 90)).any(axis=1)] = np.nan
        return system.space(points)

    def _rough(self, places: Floats) -> Floats:
        return np.asarray(np.min([part.rough_distances(places) for part in self._parts], axis=0))

    def _distances(self, places: Floats) -> Floats:
        """Beyond the limit, they may be too low."""
        found = [part.rough_distances(places) for part in self._parts]
        for part, distances in zip(self._parts, found, strict=True):
            near = distances <= self.limit
            distances[near] = part.snap(places[near]).distance
        return np.asarray(np.min(found, axis=0))
