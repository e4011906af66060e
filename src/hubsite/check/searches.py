"""Many searches side by side, for the verifier alone.

Each node has a row of labels, one for each search. A node waits for a turn whenever one of its
labels falls, and in its turn it offers them along its arcs. When none waits, no arc can lower a
label, so the labels are the distances: to the last bit those of Dijkstra's search, in whatever
order the turns came. The order only saves turns, and most where the searches start close together.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from hubsite.network.graph import Graph
from hubsite.runtime.arrays import Flags, Floats, Indices, Ints
from hubsite.runtime.kernels import kernel
from hubsite.runtime.vectors import (
    LANES,
    empty_rows,
    filled,
    lanes_below,
    load,
    minimum,
    plus,
    store,
)

BYTES_PER_NODE = 8 * LANES + 32  # at most, on each thread
# Searches that cross from afar take more turns than these, and are then made one by one.
_TURNS_PER_ROW, _TURNS_PER_SEED = 16, 100


class _Space(NamedTuple):
    """Rows are handed out from 1 on, as nodes are reached."""

    labels: Floats
    row: Indices  # by node; 0 if it has none
    node: Indices  # by row, as are the next two
    waits: Flags
    due: Floats  # about its least label, so that a correction catches up with the front
    now: Indices  # a ring of the waiting rows that are due
    later: Indices  # the other waiting rows


def side_by_side(
    graph: Graph, seeds: Ints, sizes: list[int], limit: Floats
) -> Iterator[tuple[int, Indices, Floats]]:
    """For some groups of `seeds` at a time: how many, the nodes reached, and a row for each.

    A label is the distance from the nearest member of its group, if some shortest path stays below
    the `limit` of each of its nodes. Otherwise it is no less. The next step overwrites the arrays.
    """
    size, first = graph.size + 1, np.cumsum([0, *sizes])
    node, now, later = (np.empty(size, np.uint32) for _ in range(3))
    row, waits, due = np.zeros(size, np.uint32), np.empty(size, np.bool_), np.empty(size)
    space = _Space(empty_rows(size, np.float64), row, node, waits, due, now, later)
    some = np.sort(graph.length[:: len(graph.length) // 100 + 1])
    stride = 2 * float(some[len(some) // 2] if len(some) else 0) or 1.0
    batches = [first[at : at + LANES + 1] for at in range(0, len(sizes), LANES)][::-1]
    while batches:
        batch = batches.pop()
        count = len(batch) - 1
        if rows := _search(graph, seeds, batch, limit, stride, space):
            yield count, node[1:rows], space.labels[1:rows]
        else:
            batches += [batch[at : at + 2] for at in range(count)][::-1]


@kernel
def _seed(seeds: Ints, first: Ints, space: _Space) -> int:
    rows = 0
    for lane in range(len(first) - 1):
        for node in seeds[first[lane] : first[lane + 1]]:
            if not space.row[node]:
                space.later[rows] = rows + 1
                rows += 1
                space.row[node], space.node[rows] = rows, node
                space.waits[rows], space.due[rows] = True, 0.0
                store(space.labels, rows, filled(np.inf))
            space.labels[space.row[node], lane] = 0.0
    return rows


@kernel
def _search(
    graph: Graph, seeds: Ints, first: Ints, limit: Floats, stride: float, space: _Space
) -> int:
    """The number of the first unused row, or 0 if several searches gave up."""
    labels, row_of, node_of, waits, due, now, later = space
    rows = put_off = _seed(seeds, first, space)
    clock, step = 0.0, stride
    turns, several = -_TURNS_PER_SEED * rows, len(first) > 2
    patient = True
    while put_off and patient:
        clock += step
        waiting, put_off, front, back = put_off, 0, 0, 0
        for row in later[:waiting]:
            if due[row] <= clock:
                now[back], back = row, back + 1
            else:
                later[put_off], put_off = row, put_off + 1
        step = 2 * step if 8 * back < waiting else stride  # so few passes are in vain
        while front != back and patient:
            turns += 1
            patient = turns < _TURNS_PER_ROW * rows or not several
            row, front = now[front], front + 1 if front + 1 < len(now) else 0
            waits[row], tail, own = False, node_of[row], load(labels, row)
            for arc in range(graph.first[tail], graph.first[tail + 1]):
                head, offer = graph.head[arc], plus(own, filled(graph.length[arc]))
                other, bar = row_of[head], filled(limit[head])
                if other:
                    held = load(labels, other)
                    if not lanes_below(offer, minimum(held, bar)):
                        continue
                    store(labels, other, minimum(offer, held))
                elif lanes_below(offer, bar):
                    rows += 1
                    other = row_of[head] = np.uint32(rows)
                    node_of[other], waits[other], due[other] = head, False, np.inf
                    store(labels, other, offer)
                else:
                    continue
                due[other] = min(due[other], due[row] + graph.length[arc])
                if not waits[other] and due[other] <= clock:
                    now[back], back = other, back + 1 if back + 1 < len(now) else 0
                elif not waits[other]:
                    later[put_off], put_off = other, put_off + 1
                waits[other] = True
    for node in node_of[1 : rows + 1]:
        row_of[node] = 0
    return rows + 1 if patient else 0
