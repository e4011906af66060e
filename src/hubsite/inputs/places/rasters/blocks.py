"""Summing cells into square blocks as they are read."""

import numpy as np

from hubsite.runtime import limits
from hubsite.runtime.arrays import Floats, Ints


class Blocks:
    """They start at the raster's first cell, so that they are the same for any network.

    Attributes:
        side: In cells. It doubles while there are too many blocks, and so ends at one that will do.
    """

    def __init__(self, side: int, width: int) -> None:
        self.side, self._width = side, width
        self._parts = [(np.zeros(0, np.int64), np.zeros((3, 0)))]
        self._held = 0

    def add(self, rows: Ints, columns: Ints, amounts: Floats) -> None:
        sums = np.array([amounts, amounts * rows, amounts * columns])
        self._parts.append(self._summed(rows * self._width + columns, sums))
        self._held += len(self._parts[-1][0])
        if self._held > 1.5 * limits.MOST_CELLS:
            self._gather()

    def gathered(self) -> tuple[Ints, Floats, Floats]:
        """The first row and column of each block, those of its weighted centre, and its amount."""
        self._gather()
        cells, sums = self._parts[0]
        corners = np.array(np.divmod(cells, self._width))
        return corners, corners + 0.0 if self.side == 1 else sums[1:] / sums[0], sums[0]

    def _gather(self) -> None:
        cells, sums = self._summed(*map(np.hstack, zip(*self._parts, strict=True)))
        while len(cells) > limits.MOST_CELLS:
            self.side *= 2
            cells, sums = self._summed(cells, sums)
        self._parts, self._held = [(cells, sums)], len(cells)

    def _summed(self, cells: Ints, sums: Floats) -> tuple[Ints, Floats]:
        rows, columns = np.divmod(cells, self._width)
        corners = cells - rows % self.side * self._width - columns % self.side
        cells, block = np.unique(corners, return_inverse=True)
        return cells, np.array([np.bincount(block, part) for part in sums], np.float64)
