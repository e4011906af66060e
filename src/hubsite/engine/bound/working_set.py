"""The candidates, the cells and the reach that the table holds, and how they follow the prices."""

import numpy as np
from numpy.typing import NDArray

from hubsite.engine.bound.cells import Cells, cells_for
from hubsite.engine.bound.districts import Districts, districts_of
from hubsite.engine.bound.prices import Relaxation
from hubsite.engine.costs.instance import Instance, Plan
from hubsite.model.allowance import Rates
from hubsite.model.curves import Decay
from hubsite.network.table import Table
from hubsite.runtime.arrays import Floats, Ints

_HEADROOM = 0.25  # how far a client's reach exceeds its price, as a share of the distance
_NEWCOMERS_PER_SITE = 8
_NEWCOMER_OPENING = 0.02
_KEEP_ABOVE = 0.95  # a closed candidate stays while it earns this share of what it needs
_FIRST_SHARE = 1 / 5  # of a catchment, for each of the hubs that it starts with
_MOST_HUBS = 4  # as a multiple of what that share should give, or of a sample
_FIRST_CELLS_PER_SITE, _FEWEST_CELLS = 24, 4000
_LEAST_CELLS_PER_SITE = 8  # when memory is scarce
_RESURVEY = 0.1  # the change in a plan's cost after which its catchments are measured again
_WIDE_GAP, _LEAST_PACE = 0.1, 0.3  # prices move at full pace down to this gap
_BYTES_PER_ENTRY = 80  # while a table is built, with room for more candidates


def _first_cells_per_site(plan: Plan) -> float:
    return max(_FIRST_CELLS_PER_SITE, _FEWEST_CELLS / (len(plan.sites) + 1))


class WorkingSet:
    """Some of the candidates, with the price iteration that runs on their table.

    On a large network the table's rows are cells of clients. They start coarse, and `sharpen`
    makes them finer, down to single clients.

    Attributes:
        candidates: The instance's candidate for each column of the table, ascending.
        districts: The neighbourhoods of the candidates, on a large network.
        reach: That of the table, by client.
    """

    def __init__(
        self, instance: Instance, plan: Plan, sample: Ints, prices: Floats | None = None
    ) -> None:
        """Any `prices`, by client, are only where the iteration begins."""
        self.instance = instance
        self._anchors = instance.source.anchors().astype(np.int32)
        self._pace = 1.0
        self._second: tuple[float, Ints, Floats] | None = None  # for a plan's cost and sites
        self._surveyed = plan.cost  # of the plan that the districts are from
        self._cells_per_site = _first_cells_per_site(plan)
        self.districts = districts_of(self.instance, plan, self._anchors)
        if self.districts and len(sample) < len(instance.optional):
            sample = self._first_hubs(self.districts, plan, sample)
        self.candidates = np.union1d(plan.sites, np.append(sample, instance.held_sites))
        self._start_from(plan, prices)

    @property
    def prices(self) -> Floats:
        """By client. None exceeds its reach, and so none its ceiling."""
        return self.cells.shares(self.relaxation.prices, self._profile, self.reach)

    @property
    def least(self) -> Floats:
        """By client, the least steps of the iteration."""
        # Where demand is very uneven, a light client's price may still have far to go.
        demand = self.instance.tariff.demand
        return np.asarray(self._least_rate * np.maximum(demand, demand.mean()))

    def sharpen(self, factor: float) -> float:
        """Use this many times as many cells from the next `renew` on, as far as memory allows.

        Returns the factor that it could afford.
        """
        before = self._cells_per_site
        size = _BYTES_PER_ENTRY * (len(self.relaxation.table.rows.member) + 1)
        fitting = self.instance.workers.memory.room(factor * size) / size
        wanted = self._cells_per_site * min(factor, max(fitting, 0.5))
        self._cells_per_site = max(wanted, min(self._cells_per_site, _LEAST_CELLS_PER_SITE))
        return self._cells_per_site / before if self.cells.merge else 1.0

    def newcomers(self, gains: Floats) -> Ints:
        """Outside candidates that beat the level, spread out and not all around one peak."""
        excess = (
            gains
            - self.instance.opening
            - self.instance.room.charges(Rates(self.relaxation.level, self.relaxation.rate))
        )
        excess[self.candidates] = 0
        hopeful = np.flatnonzero(excess > 0)
        hopeful = hopeful[np.argsort(-excess[hopeful], kind="stable")]
        # Group them by the working candidate nearby, and take the best of each group first.
        rows, cell = self.relaxation.table.rows, self.cells.of_client[self._anchors[hopeful]]
        group = np.append(rows.member, np.uint32(0))[rows.first[cell]]
        by_group = np.argsort(group, kind="stable")
        rank = np.empty(len(hopeful), np.int64)
        rank[by_group] = np.arange(len(group)) - np.searchsorted(group[by_group], group[by_group])
        budget = int(_NEWCOMERS_PER_SITE * self.relaxation.y.sum()) + 32
        return hopeful[np.argsort(rank, kind="stable")[:budget]]

    def renew(self, plan: Plan, newcomers: Ints, gap: float = np.inf) -> None:
        """Take in the newcomers and the plan's sites, drop the hopeless, and refit the reach.

        The `gap` in sight says how far prices have still to go.
        """
        self._pace = min(max(np.sqrt(gap / plan.cost / _WIDE_GAP), _LEAST_PACE), 1.0)
        old, relaxation = self.candidates, self.relaxation
        if abs(plan.cost - self._surveyed) > _RESURVEY * plan.cost:
            self.districts = districts_of(self.instance, plan, self._anchors)
            self._surveyed = plan.cost
        if plan.cost < self._first_cost / 4:  # the prices are on the scale of a far worse plan
            self.candidates = np.unique(np.concatenate([old, plan.sites, newcomers]))
            self._start_from(plan)
            return
        needed = (relaxation.charges + relaxation.table.opening) * _KEEP_ABOVE
        kept = relaxation.awake() | (relaxation.gains >= needed)
        self.candidates = np.unique(np.concatenate([old[kept], plan.sites, newcomers]))
        y = np.full(len(self.candidates), _NEWCOMER_OPENING)
        y[np.searchsorted(self.candidates, old[kept])] = relaxation.y[kept]
        y *= relaxation.y.sum() / y.sum()
        pressed = relaxation.prices >= relaxation.table.reach * (1 - 1e-9)
        stretch = np.where(pressed, 3, 1).astype(np.uint8)[self.cells.of_client]
        self._build(plan, self._ends(plan), self.prices, y, stretch)

    def move_to(self, instance: Instance, plan: Plan) -> None:
        """Go on with the same candidates and prices, for an instance with a slightly smaller k."""
        self.instance, self._cells_per_site = instance, _first_cells_per_site(plan)
        self._second, self._surveyed = None, np.inf
        self.renew(plan, np.empty(0, np.int64))

    def _first_hubs(self, districts: Districts, plan: Plan, sample: Ints) -> Ints:
        instance, needy = self.instance, plan.paid > self.instance.floor
        wanted = np.zeros(len(instance.opening), np.bool_)
        wanted[instance.home[needy]] = True
        hubs = districts.hubs(wanted, _FIRST_SHARE)
        expected = (1 / (_FIRST_SHARE * districts.catchments[needy])).sum()
        if len(hubs) <= _MOST_HUBS * max(expected, len(sample)):
            return hubs
        # The spokes of a star form no groups, and all of them would make a dense table.
        leading = np.argsort(-districts.importance()[hubs])[: len(sample)]
        return np.union1d(sample, hubs[leading])

    def _start_from(self, plan: Plan, prices: Floats | None = None) -> None:
        """At an optimum a price lies between the client's costs at its nearest two sites."""
        self._first_cost = plan.cost
        ends = first, second = self._ends(plan)
        if prices is None:
            alone = first + self._typical_cost(plan) * self.instance.tariff.demand
            prices = np.where(second < plan.cost, (first + second) / 2, alone)
        else:
            prices = np.clip(prices, self.instance.floor, self.instance.ceiling)
        y = np.full(len(self.candidates), max(len(plan.sites), 1) / len(self.candidates))
        self._build(plan, ends, prices, y, 1)

    def _ends(self, plan: Plan) -> tuple[Floats, Floats]:
        """What each client pays at its best site, and at its next best."""
        known = self._second
        if known is None or known[0] != plan.cost or known[1] is not plan.sites:
            # No good plan lets one client pay twice the cost of a whole plan.
            second = np.minimum(self.instance.second_costs(plan.sites), 2 * plan.cost)
            known = self._second = plan.cost, plan.sites, second
        return plan.paid, known[2]

    def _typical_cost(self, plan: Plan) -> float:
        """The avoidable cost of the plan, for each unit of demand."""
        instance = self.instance
        avoidable = (plan.paid - instance.floor).sum() + instance.opening[plan.sites].sum()
        return float(avoidable / instance.tariff.demand.sum())

    def _build(
        self,
        plan: Plan,
        ends: tuple[Floats, Floats],
        prices: Floats,
        y: Floats,
        stretch: NDArray[np.uint8] | int,
    ) -> None:
        instance, (first, second) = self.instance, ends
        self._least_rate = 0.02 * self._typical_cost(plan)
        least = self._least_rate * instance.tariff.demand
        # Prices need room to rise, and swaps need each client's second site in the table.
        wanted = np.maximum(prices - instance.floor, 0) + least
        wanted *= stretch * ((1 + _HEADROOM) ** min(instance.tariff.power, 6) - 1)
        wanted += prices
        wanted = self._beyond(np.maximum(wanted, 1.05 * second, out=wanted))
        # Within a cell, good prices follow the mean cost of the nearest two sites.
        profile = first + np.where(second < plan.cost, second, first + 50 * least) + least
        del least
        # Prices far above the plan's cost would only cancel out, and take the precision with them.
        highest = np.minimum(instance.ceiling, 64 * plan.cost)
        if instance.tariff.decay == Decay.STEP:  # the table is the same, and swaps see true costs
            wanted = highest
        while True:
            cells = self._cells()
            reach = (
                highest if wanted is highest else cells.shares(cells.sums(wanted), profile, highest)
            )
            try:
                table = cells.table(instance, self.candidates, reach)
                break
            except MemoryError:
                if not self.districts or self._cells_per_site <= _LEAST_CELLS_PER_SITE:
                    raise
            self._cells_per_site = max(0.6 * self._cells_per_site, _LEAST_CELLS_PER_SITE)
        self.cells, self._profile, self.reach = cells, profile, reach
        self.relaxation = self._relaxed(table, cells.sums(prices), y, cells.sums(self.least))

    def _beyond(self, prices: Floats) -> Floats:
        """The cost from which on a pair is of no use at these prices."""
        return prices

    def _relaxed(self, table: Table, prices: Floats, y: Floats, least: Floats) -> Relaxation:
        room = self.instance.room.of(self.candidates)
        return Relaxation(table, room, prices, y, least, self.instance.workers, self._pace)

    def _cells(self) -> Cells:
        if not self.districts:
            return Cells.singles(len(self.instance.clients))
        return cells_for(self.districts.source, self.districts.catchments / self._cells_per_site)
