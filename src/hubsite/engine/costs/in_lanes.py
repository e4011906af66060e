"""Gains and columns of 32 candidates, or groups of candidates, in each sweep."""

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cached_property
from queue import LifoQueue
from typing import NamedTuple, TypeAlias

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros
from numpy.typing import NDArray

from hubsite.engine.costs.survey import Groups, Survey, joined
from hubsite.engine.costs.tariff import Powers, Tariff, powers_of, trip_cost, under_costs
from hubsite.network.lanes import Lanes, Slopes, new_lanes, search_lanes
from hubsite.network.table import ENTRY_BYTES, Lists, empty_lists, take_lists
from hubsite.runtime.arrays import Floats, Indices, Ints, inverse, offsets
from hubsite.runtime.kernels import kernel
from hubsite.runtime.vectors import (
    FAR,
    LANES,
    empty_rows,
    filled,
    lanes_below,
    load,
    maximum,
    minus,
    plus,
    store,
    widened,
)
from hubsite.runtime.workers import Workers, usable_cores

_MOST_SPREAD = 4096  # the longest radius over a short one, up to which lanes may be narrow
ROWS_PER_CALL = 400_000  # after which a kernel returns, so that the clock can be read

Masks: TypeAlias = NDArray[np.uint64]  # by row, a bit for each lane


class Terrain(NamedTuple):
    """What all surveys of one source share. Nodes are named by rank."""

    slopes: Slopes
    client_at: Ints  # by node; -1 where there is none
    tariff: Tariff


Search: TypeAlias = tuple[Terrain, Floats, Lanes, Indices, Ints]
Marker: TypeAlias = Callable[[Lanes, Floats, Masks, Indices], None]
# Given a search and the number of its first group, fills leading rows of sums and counts them.
Adder: TypeAlias = Callable[[Search, int, Floats], int]


class Workspaces:
    """Kept between surveys, as touching fresh memory costs as much as the searches in it.

    There are no more than `most`; further threads wait their turn.
    """

    def __init__(self, nodes: int, most: int) -> None:
        self._nodes = nodes
        self._idle: LifoQueue[tuple[Lanes, Lanes] | None] = LifoQueue()
        for _ in range(most):
            self._idle.put(None)

    def __reduce__(self) -> tuple[Callable[[int], "Workspaces"], tuple[int]]:
        return _for_each_core, (self._nodes,)

    @contextmanager
    def borrow(self, scale: float) -> Iterator[tuple[Lanes, Floats]]:
        """Narrow lanes of this scale, or wide ones if it is 0, and the wide rows."""
        both = self._idle.get()
        try:
            both = wide, narrow = both or new_lanes(self._nodes)
            yield narrow._replace(scale=scale) if scale else wide, wide.rows
        finally:
            self._idle.put(both)


def _for_each_core(nodes: int) -> Workspaces:
    return Workspaces(nodes, usable_cores())


class Fleet(NamedTuple):
    terrain: Terrain
    node: Indices  # by candidate
    place: Ints  # by candidate: neighbours have places close together
    workspaces: Workspaces
    workers: Workers


class InLanes(Survey):
    """A lane holds the distances from the nearest member of its group.

    No member is nearer to any client than that, so none gains more than the lane does.
    """

    def __init__(self, fleet: Fleet, reach: Floats, radii: Floats, limit: Floats) -> None:
        self.fleet, self.reach, self.radii, self.limit = fleet, reach, radii, limit

    @cached_property
    def scale(self) -> float:
        """Of narrow lanes, or 0 if they are too coarse. As a power of two it adds no rounding."""
        longest, radii = float(self.radii.max(initial=0)), self.radii[:: len(self.radii) // 999 + 1]
        if not 1e-100 < longest < 1e100 or longest > _MOST_SPREAD * np.quantile(
            radii[radii > 0].tolist() or longest, 0.1
        ):
            return 0.0
        return 2.0 ** math.floor(math.log2(FAR / 2 / longest))

    def gains(self, groups: Groups, prices: Floats) -> Floats:
        """It is fast when groups that follow each other are neighbours."""
        powers = powers_of(self.fleet.terrain.tariff)

        def add_up(search: Search, _: int, sums: Floats) -> int:
            return _add_up(*search, powers, prices, empty_rows(1, np.float64), sums)

        return self.sums(groups, add_up, self.scale)

    def sums(self, groups: Groups, adder: Adder, scale: float = 0.0) -> Floats:
        """Some sum over the clients, for each group. With a `scale` the lanes are narrow."""
        terrain, node, _, workspaces, workers = self.fleet
        seeds = node[groups.members]
        sweeps = -(-groups.size // LANES)
        sums = np.empty((sweeps, LANES))
        step = min(sweeps // 32 + 1, 256)

        def add_up(start: int) -> None:
            stop = min(start + step, sweeps)
            with workspaces.borrow(scale) as (lanes, _):
                while start < stop:
                    workers.check_limits()
                    first = groups.first[start * LANES : stop * LANES + 1]
                    search = terrain, self.limit, lanes, seeds, first
                    start += adder(search, start * LANES, sums[start:stop])

        workers.map(add_up, range(0, sweeps, step))
        return sums.ravel()[: groups.size]

    def columns(self, candidates: Ints) -> Lists:
        def mark(lanes: Lanes, _: Floats, masks: Masks, first: Indices) -> None:
            _price_lanes(self.fleet.terrain, lanes, self.radii, self.reach, masks, first)

        return self._listed(candidates, mark)

    def merged_columns(self, candidates: Ints, cell_of: Indices, total: Floats) -> Lists:
        """For cells of clients, none of which pays more than its reach. `total` is their sum.

        Costs may be a little low, as in `under_costs`.
        """
        terrain = self.fleet.terrain
        powers = powers_of(terrain.tariff)

        def mark(lanes: Lanes, rows: Floats, masks: Masks, counts: Indices) -> None:
            cells = _Cells(cell_of, self.reach, rows, empty_rows(1, np.float64))
            count = _add_up_cells(terrain, powers, lanes, len(masks) - 1, cells)
            _price_cells(lanes.node, rows, total, masks[: count + 1], counts)

        return self._listed(candidates, mark, self.scale)

    def _listed(self, candidates: Ints, mark: Marker, scale: float = 0.0) -> Lists:
        """`mark` leaves costs in the wide rows, names each by its member, and counts each lane's."""
        terrain, node, place, workspaces, workers = self.fleet
        order = np.argsort(place[candidates], kind="stable")
        seeds = node[candidates[order]]

        def collect(start: int) -> Lists:
            batch = seeds[start : start + LANES]
            with workspaces.borrow(scale) as (lanes, rows):
                first = np.arange(len(batch) + 1)
                count = search_lanes(terrain.slopes, self.limit, lanes, batch, first)
                masks, counts = np.zeros(count + 1, np.uint64), np.zeros(LANES, np.uint32)
                mark(lanes, rows, masks, counts)
                ends = offsets(counts)
                workers.require(2 * ENTRY_BYTES * int(ends[-1]))
                piece = empty_lists(len(batch), int(ends[-1]))
                piece.first[:] = ends[: len(batch) + 1]
                _write_columns(lanes.node, rows, masks, ends, piece)
            return piece

        columns = joined(workers.map(collect, range(0, len(seeds), LANES)), workers)
        return take_lists(columns, inverse(order))


@kernel
def _add_up(
    terrain: Terrain,
    limit: Floats,
    lanes: Lanes,
    seeds: Indices,
    first: Ints,
    powers: Powers,
    prices: Floats,
    scratch: Floats,
    sums: Floats,
) -> int:
    """Fill leading rows of `sums` with gains, and return how many."""
    visited, unit = 0, 1 / lanes.scale
    for sweep in range(len(sums)):
        groups = first[sweep * LANES : (sweep + 1) * LANES + 1]
        count = search_lanes(terrain.slopes, limit, lanes, seeds, groups)
        gains = filled(0.0)
        for row in range(1, count + 1):
            client = terrain.client_at[lanes.node[row]]
            if client >= 0:
                distances = widened(load(lanes.rows, row), unit)
                costs = under_costs(terrain.tariff, powers, client, distances, scratch)
                gains = plus(gains, maximum(minus(filled(prices[client]), costs), filled(0.0)))
        store(sums, sweep, gains)
        visited += count
        if visited > ROWS_PER_CALL:
            return sweep + 1
    return len(sums)


@kernel
def _price_lanes(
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


class _Cells(NamedTuple):
    of_client: Indices
    reach: Floats  # by client
    saved: Floats  # a row for each cell; these may be the rows of the lanes, which are read first
    scratch: Floats


@kernel
def _add_up_cells(terrain: Terrain, powers: Powers, lanes: Lanes, rows: int, cells: _Cells) -> int:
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
def _price_cells(cell: Indices, rows: Floats, total: Floats, masks: Masks, counts: Indices) -> None:
    for row in range(1, len(masks)):
        most = filled(total[cell[row]])
        costs = maximum(minus(most, load(rows, row)), filled(0.0))
        store(rows, row, costs)
        near = masks[row] = lanes_below(costs, most)
        while near:
            counts[trailing_zeros(near)] += 1
            near &= near - np.uint64(1)


@kernel
def _write_columns(members: Indices, rows: Floats, masks: Masks, free: Indices, out: Lists) -> None:
    for row in range(1, len(masks)):
        member, mask = members[row], masks[row]
        while mask:
            lane = trailing_zeros(mask)
            mask &= mask - np.uint64(1)
            out.member[free[lane]], out.cost[free[lane]] = member, rows[row, lane]
            free[lane] += 1
