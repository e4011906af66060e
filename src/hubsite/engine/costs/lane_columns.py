"""From the rows of a search in lanes to columns, of clients or of cells."""

from typing import NamedTuple, TypeAlias

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros
from numpy.typing import NDArray

from hubsite.engine.costs.fleet import Terrain
from hubsite.engine.costs.tariff import Powers, trip_cost, under_costs
from hubsite.network.lanes import Lanes
from hubsite.network.table import Lists
from hubsite.runtime.arrays import Floats, Indices
from hubsite.runtime.kernels import kernel
from hubsite.runtime.vectors import (
    filled,
    lanes_below,
    load,
    maximum,
    minus,
    plus,
    store,
    widened,
)

Masks: TypeAlias = NDArray[np.uint64]  # by row, a bit for each lane


@kernel
def price_lanes(
    terrain: Terrain, lanes: Lanes, radii: Floats, reach: Floats, masks: Masks, counts: Indices
) -> None:
    for row in range(1, len(masks)):
        client = terrain.client_at[lanes.node[row]]
        if client < 0:
            continue
        near, lanes.node[row] = lanes_below(load(lanes.rows, row), filled(radii[client])), client
        while near:
            lane = trailing_zeros(near)
            near &= near - np.uint64(1)
            lanes.rows[row, lane] = trip_cost(terrain.tariff, client, lanes.rows[row, lane])
            within = lanes.rows[row, lane] < reach[client]
            masks[row] |= np.uint64(within) << lane
            counts[lane] += within


class CellRows(NamedTuple):
    of_client: Indices
    reach: Floats  # by client
    saved: Floats  # a row for each cell; these may be the rows of the lanes, which are read first
    scratch: Floats


@kernel
def add_up_cells(terrain: Terrain, powers: Powers, lanes: Lanes, rows: int, cells: CellRows) -> int:
    """What each cell saves on its reach. Returns how many there are."""
    count, unit = 0, 1 / lanes.scale
    for row in range(1, rows + 1):
        client = terrain.client_at[lanes.node[row]]
        if client >= 0:
            distances = widened(load(lanes.rows, row), unit)
            costs = under_costs(terrain.tariff, powers, client, distances, cells.scratch)
            saved = maximum(minus(filled(cells.reach[client]), costs), filled(0.0))
            cell = cells.of_client[client]
            if lanes.row[cell]:
                saved = plus(load(cells.saved, lanes.row[cell]), saved)
            else:
                count += 1
                lanes.row[cell], lanes.node[count] = count, cell
            store(cells.saved, lanes.row[cell], saved)
    for cell in lanes.node[1 : count + 1]:
        lanes.row[cell] = 0
    return count


@kernel
def price_cells(cell: Indices, rows: Floats, total: Floats, masks: Masks, counts: Indices) -> None:
    for row in range(1, len(masks)):
        most = filled(total[cell[row]])
        costs = maximum(minus(most, load(rows, row)), filled(0.0))
        store(rows, row, costs)
        near = masks[row] = lanes_below(costs, most)
        while near:
            counts[trailing_zeros(near)] += 1
            near &= near - np.uint64(1)


@kernel
def write_columns(members: Indices, rows: Floats, masks: Masks, free: Indices, out: Lists) -> None:
    for row in range(1, len(masks)):
        member, mask = members[row], masks[row]
        while mask:
            lane = trailing_zeros(mask)
            mask &= mask - np.uint64(1)
            out.member[free[lane]], out.cost[free[lane]] = member, rows[row, lane]
            free[lane] += 1
