"""Gains and columns of 32 candidates, or groups of candidates, in each sweep."""

import math
from collections.abc import Callable
from functools import cached_property
from typing import TypeAlias

import numpy as np

from hubsite.engine.costs.fleet import Fleet, Terrain
from hubsite.engine.costs.lane_columns import (
    CellRows,
    Masks,
    add_up_cells,
    price_cells,
    price_lanes,
    write_columns,
)
from hubsite.engine.costs.survey import Groups, Survey, joined
from hubsite.engine.costs.tariff import Powers, powers_of, under_costs
from hubsite.network.lanes import Lanes, search_lanes
from hubsite.network.table import ENTRY_BYTES, Lists, empty_lists, take_lists
from hubsite.runtime.arrays import Floats, Indices, Ints, inverse, offsets
from hubsite.runtime.kernels import kernel
from hubsite.runtime.vectors import (
    FAR,
    LANES,
    empty_rows,
    filled,
    load,
    maximum,
    minus,
    plus,
    store,
    widened,
)

_MOST_SPREAD = 4096  # the longest radius over a short one, up to which lanes may be narrow
ROWS_PER_CALL = 400_000  # after which a kernel returns, so that the clock can be read

Search: TypeAlias = tuple[Terrain, Floats, Lanes, Indices, Ints]
Marker: TypeAlias = Callable[[Lanes, Floats, Masks, Indices], None]
# Given a search and the number of its first group, fills leading rows of sums and counts them.
Adder: TypeAlias = Callable[[Search, int, Floats], int]


class InLanes(Survey):
    """A lane holds the distances from the nearest member of its group.

    No member is nearer to any client than that, so none gains more than the lane does. Narrow
    lanes only shorten distances, by about a billionth of the longest radius for each arc.
    """

    def __init__(self, fleet: Fleet, reach: Floats, radii: Floats, limit: Floats) -> None:
        self.fleet, self.reach, self.radii, self.limit = fleet, reach, radii, limit

    @cached_property
    def scale(self) -> float:
        """Of narrow lanes, or 0 if they are too coarse. As a power of two it adds no rounding."""
        longest, some = float(self.radii.max(initial=0)), self.radii[:: len(self.radii) // 999 + 1]
        some = np.sort(np.append(some[some > 0], longest))
        if not 1e-100 < longest < min(1e100, _MOST_SPREAD * some[len(some) // 10]):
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
            price_lanes(self.fleet.terrain, lanes, self.radii, self.reach, masks, first)

        order = np.argsort(self.fleet.place[candidates], kind="stable")
        return take_lists(self._listed(candidates[order], mark), inverse(order))

    def merged_columns(self, candidates: Ints, starts: Ints) -> Lists:
        """For the runs of clients at `starts`, none of which pays more than its reach.

        Costs may be a little low, as in `gains`. It is fast for neighbours that follow each other.
        """
        terrain, total = self.fleet.terrain, np.add.reduceat(self.reach, starts)
        sizes = np.diff(starts, append=len(self.reach))
        cell_of = np.repeat(np.arange(len(starts), dtype=np.uint32), sizes)
        powers = powers_of(terrain.tariff)

        def mark(lanes: Lanes, rows: Floats, masks: Masks, counts: Indices) -> None:
            cells = CellRows(cell_of, self.reach, rows, empty_rows(1, np.float64))
            count = add_up_cells(terrain, powers, lanes, len(masks) - 1, cells)
            price_cells(lanes.node, rows, total, masks[: count + 1], counts)

        return self._listed(candidates, mark, self.scale)

    def _listed(self, candidates: Ints, mark: Marker, scale: float = 0.0) -> Lists:
        """`mark` leaves costs in the wide rows, names their members, and counts each lane's."""
        terrain, node, _, workspaces, workers = self.fleet
        seeds = node[candidates]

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
                write_columns(lanes.node, rows, masks, ends, piece)
            used = piece.first[-1]  # a look-up can give entries to lanes that have no seed
            return Lists(piece.first, piece.member[:used], piece.cost[:used])

        return joined(workers.map(collect, range(0, len(seeds), LANES)), workers)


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
