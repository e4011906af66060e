"""The lines of a plan's map by colour, kept to a number that can be drawn."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from hubsite.report.plan_scene import PlanScene
from hubsite.report.scene import TANGLED, Box, lengths
from hubsite.report.views import View
from hubsite.runtime.arrays import Floats, Ints

_FINEST = 15  # the logarithm of the cells on a side, so that a pair of cells fits in 64 bits


class Roads(NamedTuple):
    ends: Floats  # by piece, end and axis
    shade: Ints  # by piece and view

    def line(self, shade: int) -> Floats:
        """The pieces of a shade of the first view, as x and y, with NaN where the pen is lifted."""
        ends = self.ends[self.shade[:, 0] == shade]
        points = np.concatenate([np.full((len(ends), 1, 2), np.nan), ends], axis=1)
        kept = np.ones((len(ends), 3), np.bool_)
        kept[1:, :2] = (ends[1:, 0] != ends[:-1, 1]).any(axis=1, keepdims=True)
        return points[kept]

    def simplified(self, most: int) -> "Roads":
        """At most so many pieces, by merging the points in each cell of a grid.

        Unlike dropping pieces, this leaves no gaps in a road.
        """
        if len(self.shade) <= most:
            return self
        points = self.ends.reshape(-1, 2)
        box = Box.around(points)
        scaled = (points - (box.left, box.bottom)) / max(box.width, box.height)
        coarse, fine = 1.0, float(_FINEST)
        for _ in range(6):
            middle = (coarse + fine) / 2
            links = np.sort(_links(_cells(scaled, middle)))
            fits = np.count_nonzero(np.diff(links, prepend=-1)) <= most
            coarse, fine = (middle, fine) if fits else (coarse, middle)
        cells = _cells(scaled, coarse)
        links, rows = np.unique(_links(cells), return_index=True)
        rows = np.sort(rows[links >= 0])
        kept = self.ends[rows].reshape(-1, 2)
        _, first, cell = np.unique(cells[rows].ravel(), return_index=True, return_inverse=True)
        return Roads(kept[first[cell]].reshape(-1, 2, 2), self.shade[rows])


def plan_roads(plan: PlanScene, views: Sequence[View]) -> Roads:
    """Of the edges in a tangle that no trip takes, only the shorter ones are kept."""
    scene = plan.scene
    ends, shade = scene.segments.ends, np.column_stack([view.segments for view in views])
    if not scene.tangled:
        return Roads(ends, shade)
    idle = np.flatnonzero(plan.segment_site < 0)
    length = lengths(ends[idle])
    order = np.argsort(length, kind="stable")
    ink = TANGLED / 2 * np.sqrt(len(scene.nodes)) * max(scene.box.width, scene.box.height)
    rows = np.append(
        idle[order[np.cumsum(length[order]) <= ink]], np.flatnonzero(plan.segment_site >= 0)
    )
    return Roads(ends[rows], shade[rows])


def line_width(plan: PlanScene) -> float:
    """In pixels, for the whole map on a screen: thinner where there are more edges."""
    if plan.scene.tangled:
        return 0.6
    return float(np.clip(70 / np.sqrt(len(plan.scene.ways.tail) + 1), 0.7, 2.2))


def _cells(scaled: Floats, fineness: float) -> Ints:
    """By piece and end."""
    column, row = (scaled * (2**fineness - 1)).astype(np.int64).T
    return np.asarray(column << _FINEST | row).reshape(-1, 2)


def _links(cells: Ints) -> Ints:
    """One number for each pair of cells, or -1 for a piece within a cell."""
    low, high = np.minimum(*cells.T), np.maximum(*cells.T)
    return np.where(low == high, -1, low << 2 * _FINEST | high)
