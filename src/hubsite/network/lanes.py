"""Many pruned searches at once, one in each vector lane, over a contraction hierarchy.

No heap is needed: the searches climb to the hubs, and then each node below takes its distances
from the few arcs that enter it from above (PHAST: Delling, Goldberg, Nowatzyk and Werneck, 2011).
Nodes are named by rank throughout.
"""

from typing import Any, NamedTuple

import numpy as np
from numba.cpython.unsafe.numbers import leading_zeros, trailing_zeros
from numpy.typing import NDArray

from hubsite.network.graph import Graph
from hubsite.network.hierarchy import Hierarchy
from hubsite.runtime.arrays import Flags, Floats, Index, Indices, Ints
from hubsite.runtime.kernels import kernel
from hubsite.runtime.vectors import FAR, empty_rows, further, lanes_below, load, minimum, store

_ONE = np.uint64(1)


class _Descents(NamedTuple):
    """A `Graph` whose lengths are rounded down: they only decide which nodes are visited."""

    first: Indices
    head: Indices
    length: NDArray[np.float32]


class Slopes(NamedTuple):
    """A hierarchy as the searches read it."""

    core: int
    up: Graph  # with the arcs of the core
    down: _Descents
    from_above: Graph  # the arcs of `down` and others, stored at their heads


class _Queue(NamedTuple):
    """A set of nodes that gives them up in order: a bit for each, and a flag for each 4,096."""

    words: NDArray[np.uint64]
    busy: Flags


class Lanes(NamedTuple):
    """A reusable workspace. Row 0 is infinite, and stands for every node that has none.

    In narrow rows a distance is a whole number of 1 / `scale`, and `FAR` is infinite. Each length
    is rounded down, so no distance there is longer than in wide rows.
    """

    rows: NDArray[Any]
    scale: float
    least: Floats  # by row: the least of its lanes
    node: Indices  # by row
    row: Indices  # by node
    queue: _Queue


def slopes_toward(hierarchy: Hierarchy, targets: Indices) -> Slopes:
    """Searches will descend only to the targets and the nodes above them."""
    _, core, leaving, entering = hierarchy
    wanted, first = np.zeros(entering.size, np.bool_), np.zeros(entering.size + 1, np.uint32)
    wanted[targets] = True
    _count_descents(entering, core, wanted, first)
    down = _Descents(first, np.empty(first[-1], np.uint32), np.empty(first[-1], np.float32))
    _place_descents(entering, core, wanted, down)
    return Slopes(core, leaving, down, entering)


@kernel
def _count_descents(entering: Graph, core: int, wanted: Flags, ends: Indices) -> None:
    for node in range(len(wanted) - 1, core - 1, -1):
        if wanted[node]:
            for arc in range(entering.first[node], entering.first[node + 1]):
                wanted[entering.head[arc]] = True
                ends[entering.head[arc]] += 1
    for node in range(len(wanted)):
        ends[node + 1] += ends[node]


@kernel
def _place_descents(entering: Graph, core: int, wanted: Flags, down: _Descents) -> None:
    """Each list is filled from its end, which leaves `first` pointing at its start."""
    for node in range(len(wanted) - 1, core - 1, -1):
        if wanted[node]:
            for arc in range(entering.first[node], entering.first[node + 1]):
                tail = entering.head[arc]
                down.first[tail] -= 1
                down.head[down.first[tail]] = node
                length = min(entering.length[arc], 1e38) * (1 - 2.0**-22)
                down.length[down.first[tail]] = length if length > 1e-37 else 0.0


def new_lanes(nodes: int) -> tuple[Lanes, Lanes]:
    """With wide rows and with narrow ones. They share the rest, so only one may be in use."""
    blocks = nodes // 4096 + 1
    queue = _Queue(np.zeros(64 * blocks, np.uint64), np.zeros(blocks, np.bool_))
    numbers = np.zeros(nodes + 1, np.uint32), np.zeros(nodes, np.uint32)
    wide = Lanes(empty_rows(nodes + 1, np.float64), 1.0, np.empty(nodes + 1), *numbers, queue)
    narrow = wide._replace(rows=empty_rows(nodes + 1, np.int32))
    wide.rows[0], narrow.rows[0], wide.least[0] = np.inf, FAR, np.inf
    return wide, narrow


@kernel
def _push(queue: _Queue, node: Index, wanted: bool) -> None:
    queue.words[np.uint32(node >> 6)] |= np.uint64(wanted) << np.uint64(node & 63)
    queue.busy[np.uint32(node >> 12)] |= wanted


@kernel
def _enter(lanes: Lanes, node: Index, count: int) -> int:
    """Give the node a row unless it has one. Returns the number of rows."""
    if lanes.row[node] == 0:
        count += 1
        lanes.row[node], lanes.node[count], lanes.least[count] = count, node, np.inf
        store(lanes.rows, count, load(lanes.rows, 0))
    return count


@kernel
def _lift(up: Graph, limit: Floats, lanes: Lanes, node: Index, count: int) -> int:
    here, least = load(lanes.rows, lanes.row[node]), lanes.least[lanes.row[node]]
    for arc in range(up.first[node], up.first[node + 1]):
        head, length = np.int64(up.head[arc]), up.length[arc]
        if least + length < limit[head]:
            count = _enter(lanes, head, count)
            row = lanes.row[head]
            old, new = load(lanes.rows, row), further(here, length, lanes.scale)
            store(lanes.rows, row, minimum(new, old))
            _push(
                lanes.queue,
                head,
                (lanes_below(new, old) != 0) | (least + length < lanes.least[row]),
            )
            lanes.least[row] = min(lanes.least[row], least + length)
    return count


@kernel
def _climb(up: Graph, limit: Floats, lanes: Lanes, count: int) -> int:
    """Sweep toward the lowest rank. Only arcs of the core lead back, and ask for another sweep."""
    words, busy = lanes.queue
    again = True
    while again:
        again = False
        for block in range(len(busy) - 1, -1, -1):
            if not busy[block]:
                continue
            busy[block], again = False, True
            for word in range(64 * block + 63, 64 * block - 1, -1):
                ahead = ~np.uint64(0)
                while words[word] & ahead:
                    bit = np.uint64(63) - leading_zeros(words[word] & ahead)
                    words[word] ^= _ONE << bit
                    ahead = (_ONE << bit) - _ONE
                    count = _lift(up, limit, lanes, 64 * word + np.int64(bit), count)
    return count


@kernel
def _descend(slopes: Slopes, limit: Floats, lanes: Lanes, count: int) -> int:
    """Sweep toward the highest rank. A node's row is final before any node below reads it."""
    core, _, down, above = slopes
    rows, scale, leasts, _, row_of, (words, busy) = lanes
    for block in range(len(busy)):
        if not busy[block]:
            continue
        for word in range(np.uint32(64 * block), np.uint32(64 * block + 64)):
            while words[word]:
                node = np.uint32(np.uint64(64 * word) + trailing_zeros(words[word]))
                words[word] &= words[word] - _ONE
                row = row_of[node]
                best, least = load(rows, row), leasts[row]
                if node >= core:
                    for arc in range(above.first[node], above.first[node + 1]):
                        source, length = row_of[above.head[arc]], above.length[arc]
                        best = minimum(further(load(rows, source), length, scale), best)
                        least = min(leasts[source] + length, least)
                if row == 0:
                    count += 1
                    row = row_of[node] = np.uint32(count)
                    lanes.node[row] = node
                store(rows, row, best)
                leasts[row] = least
                for arc in range(down.first[node], down.first[node + 1]):
                    head = down.head[arc]
                    _push(lanes.queue, np.int64(head), least + down.length[arc] < limit[head])
        busy[block] = False
    return count


@kernel
def search_lanes(slopes: Slopes, limit: Floats, lanes: Lanes, seeds: Indices, first: Ints) -> int:
    """Lane l searches from all of ``seeds[first[l]:first[l + 1]]``. Returns the number of rows.

    Rows 1 and up then hold the distances to `lanes.node`. The distance to a target is exact if its
    path reaches each node before that node's `limit`. Others may be too long, or have no row.
    """
    count = 0
    for lane in range(len(first) - 1):
        for position in range(first[lane], first[lane + 1]):
            node = np.int64(seeds[position])
            if limit[node] > 0:
                count = _enter(lanes, node, count)
                lanes.rows[lanes.row[node], lane], lanes.least[lanes.row[node]] = 0, 0.0
                _push(lanes.queue, node, True)
    count = _climb(slopes.up, limit, lanes, count)
    for node in lanes.node[1 : count + 1]:
        _push(lanes.queue, np.int64(node), True)
    count = _descend(slopes, limit, lanes, count)
    for node in lanes.node[1 : count + 1]:
        lanes.row[node] = 0
    return count
