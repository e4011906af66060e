"""A k-d tree that is nothing but an order of its points, so that it can be saved as one array.

Node 1 is the root, and node i has the children 2i and 2i + 1. The nodes of a level share the order
evenly. Their boxes are measured from the points, so any order gives right answers.
"""

from typing import NamedTuple

import numpy as np

from hubsite.runtime.arrays import Floats, Ints
from hubsite.runtime.kernels import kernel

_LEAF = 16  # points at most


class PointTree(NamedTuple):
    order: Ints
    points: Floats  # in that order
    boxes: Floats  # by node: the three lowest coordinates, and the three highest

    @classmethod
    def of(cls, points: Floats, order: Ints | None = None) -> "PointTree":
        """It may reorder the `points`, rows of three numbers. `order` is of an earlier tree."""
        leaves = 1 << (max(len(points) - 1, 0) // _LEAF).bit_length()
        if order is None:
            order = np.arange(len(points))
            _arrange(points, order, leaves)
        else:
            points = points.take(order, axis=0)
        tree = cls(order, points, np.empty((2 * leaves, 6)))
        _measure(tree.points, tree.boxes)
        return tree

    def nearest(self, places: Floats, count: int, slack: float = 0.0) -> tuple[Floats, Ints]:
        """For each place, the distance to the last of its `count` nearest points, and those points.

        They are in no order. With `slack`, that distance may be too long by this share.
        """
        squares, rows = np.empty(len(places)), np.zeros((len(places), count), np.int64)
        heap, stack = np.empty(count), np.empty(64, np.int64)
        places = np.ascontiguousarray(places, np.float64)
        _search(self, places, (1.0 + slack) ** 2, heap, stack, squares, rows)
        return np.sqrt(squares), rows


@kernel
def _arrange(points: Floats, order: Ints, leaves: int) -> None:
    size, parts = len(points), 1
    while parts < leaves:
        for part in range(parts):
            start, stop = part * size // parts, (part + 1) * size // parts
            axis, widest = 0, 0.0
            for other in range(3):
                low, high = np.inf, -np.inf
                for row in range(start, stop, (stop - start) // 32 + 1):
                    low, high = min(low, points[row, other]), max(high, points[row, other])
                if high - low > widest:
                    axis, widest = other, high - low
            _select(points, order, axis, start, (2 * part + 1) * size // (2 * parts), stop - 1)
        parts *= 2


@kernel
def _select(points: Floats, order: Ints, axis: int, low: int, middle: int, high: int) -> None:
    """Hoare's selection: no row before `middle` is then higher on the axis than one after it."""
    while low < high:
        left, right = low, high
        # A pivot from a scattered place keeps sorted and mirrored rows from taking long.
        pivot = points[low + (low + high) * 1_000_003 % 2_147_483_647 % (high - low + 1), axis]
        while left <= right:
            while points[left, axis] < pivot:
                left += 1
            while points[right, axis] > pivot:
                right -= 1
            if left <= right:
                for at in range(3):
                    points[left, at], points[right, at] = points[right, at], points[left, at]
                order[left], order[right] = order[right], order[left]
                left, right = left + 1, right - 1
        if right < middle:
            low = left
        if middle < left:
            high = right


@kernel
def _measure(points: Floats, boxes: Floats) -> None:
    size, leaves = len(points), len(boxes) // 2
    for node in range(2 * leaves - 1, 0, -1):
        for axis in range(3):
            if node < leaves:
                low = min(boxes[2 * node, axis], boxes[2 * node + 1, axis])
                high = max(boxes[2 * node, axis + 3], boxes[2 * node + 1, axis + 3])
            else:
                low, high, leaf = np.inf, -np.inf, node - leaves
                for row in range(leaf * size // leaves, (leaf + 1) * size // leaves):
                    low, high = min(low, points[row, axis]), max(high, points[row, axis])
            boxes[node, axis], boxes[node, axis + 3] = low, high


@kernel
def _square_to_box(boxes: Floats, node: int, place: Floats) -> float:
    square = 0.0
    for axis in range(3):
        gap = max(boxes[node, axis] - place[axis], place[axis] - boxes[node, axis + 3], 0.0)
        square += gap * gap
    return square


@kernel
def _replace_top(heap: Floats, found: Ints, square: float, point: int) -> None:
    at = 0
    while 2 * at + 1 < len(heap):
        left, right = 2 * at + 1, min(2 * at + 2, len(heap) - 1)
        child = right if heap[right] > heap[left] else left
        if heap[child] <= square:
            break
        heap[at], found[at], at = heap[child], found[child], child
    heap[at], found[at] = square, point


@kernel
def _search(
    tree: PointTree,
    places: Floats,
    stretch: float,
    heap: Floats,
    stack: Ints,
    squares: Floats,
    rows: Ints,
) -> None:
    order, points, boxes = tree
    size, leaves = len(points), len(boxes) // 2
    for query in range(len(places)):
        place, depth, stack[0] = places[query], 1, 1
        for at in range(len(heap)):
            heap[at] = np.inf
        while depth:
            depth -= 1
            node = stack[depth]
            if not stretch * _square_to_box(boxes, node, place) < heap[0]:
                continue
            if node < leaves:
                left = _square_to_box(boxes, 2 * node, place)
                nearer = 2 * node + (_square_to_box(boxes, 2 * node + 1, place) < left)
                stack[depth], stack[depth + 1], depth = nearer ^ 1, nearer, depth + 2
                continue
            leaf = node - leaves
            for row in range(leaf * size // leaves, (leaf + 1) * size // leaves):
                square = 0.0
                for axis in range(3):
                    square += (points[row, axis] - place[axis]) ** 2
                if square < heap[0]:
                    _replace_top(heap, rows[query], square, order[row])
        squares[query] = heap[0]
