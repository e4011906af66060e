"""The candidates and the reach that the table holds, and how they follow the prices."""

import numpy as np

from hubsite.arrays import Floats, Ints
from hubsite.bound.prices import Relaxation
from hubsite.costs.instance import Instance, Plan

_HEADROOM = 0.25  # how far a client's reach exceeds its price, as a share of the distance
_NEWCOMERS_PER_SITE = 4
_NEWCOMER_OPENING = 0.02
_KEEP_ABOVE = 0.95  # a closed candidate stays while it earns this share of what it needs


class WorkingSet:
    """Some of the candidates, with the price iteration that runs on their table.

    Attributes:
        candidates: The instance's candidate for each column of the table, ascending.
    """

    def __init__(self, instance: Instance, plan: Plan, sample: Ints) -> None:
        self.instance = instance
        self._anchors = instance.source.anchors()
        self.candidates = np.union1d(plan.sites, sample)
        self._start_from(plan)

    def newcomers(self, gains: Floats) -> Ints:
        """Outside candidates that beat the level, spread out and not all around one peak."""
        excess = gains - self.instance.opening - self.relaxation.level
        excess[self.candidates] = 0
        hopeful = np.flatnonzero(excess > 0)
        hopeful = hopeful[np.argsort(-excess[hopeful], kind="stable")]
        # Group them by the working candidate nearby, and take the best of each group first.
        rows = self.relaxation.table.rows
        group = np.append(rows.member, np.uint32(0))[rows.first[self._anchors[hopeful]]]
        by_group = np.argsort(group, kind="stable")
        rank = np.empty(len(hopeful), np.int64)
        rank[by_group] = np.arange(len(group)) - np.searchsorted(group[by_group], group[by_group])
        budget = int(_NEWCOMERS_PER_SITE * self.relaxation.y.sum()) + 32
        return hopeful[np.argsort(rank, kind="stable")[:budget]]

    def renew(self, plan: Plan, newcomers: Ints) -> None:
        """Take in the newcomers and the plan's sites, drop the hopeless, and refit the reach."""
        old, relaxation = self.candidates, self.relaxation
        if plan.cost < self._first_cost / 4:  # the prices are on the scale of a far worse plan
            self.candidates = np.unique(np.concatenate([old, plan.sites, newcomers]))
            self._start_from(plan)
            return
        needed = (relaxation.level + relaxation.table.opening) * _KEEP_ABOVE
        kept = relaxation.awake() | (relaxation.gains >= needed)
        self.candidates = np.unique(np.concatenate([old[kept], plan.sites, newcomers]))
        y = np.full(len(self.candidates), _NEWCOMER_OPENING)
        y[np.searchsorted(self.candidates, old[kept])] = relaxation.y[kept]
        y *= relaxation.y.sum() / y.sum()
        pressed = relaxation.prices >= relaxation.table.reach * (1 - 1e-9)
        self._build(plan, self._second_costs(plan), relaxation.prices, y, np.where(pressed, 3, 1))

    def _start_from(self, plan: Plan) -> None:
        """At an optimum a price lies between the client's costs at its nearest two sites."""
        self._first_cost = plan.cost
        second = self._second_costs(plan)
        alone = plan.paid + self._typical_costs(plan)
        prices = np.where(second < plan.cost, (plan.paid + second) / 2, alone)
        y = np.full(len(self.candidates), max(len(plan.sites), 1) / len(self.candidates))
        self._build(plan, second, prices, y, 1)

    def _second_costs(self, plan: Plan) -> Floats:
        # No good plan lets one client pay twice the cost of a whole plan.
        return np.minimum(self.instance.second_costs(plan.sites), 2 * plan.cost)

    def _typical_costs(self, plan: Plan) -> Floats:
        """The avoidable cost of the plan, shared out by demand."""
        instance, demand = self.instance, self.instance.tariff.demand
        avoidable = (plan.paid - instance.floor).sum() + instance.opening[plan.sites].sum()
        return np.asarray(demand / demand.sum() * avoidable)

    def _build(
        self, plan: Plan, second: Floats, prices: Floats, y: Floats, stretch: Ints | int
    ) -> None:
        instance = self.instance
        least = 0.02 * self._typical_costs(plan)
        # Prices need room to rise, and swaps need each client's second site in the table.
        room = (1 + _HEADROOM) ** min(instance.tariff.power, 6) - 1
        wanted = prices + stretch * room * (np.maximum(prices - instance.floor, 0) + least)
        # Prices far above the plan's cost would only cancel out, and take the precision with them.
        highest = np.minimum(instance.ceiling, 64 * plan.cost)
        reach = np.minimum(np.maximum(wanted, 1.05 * second), highest)
        table = instance.table(self.candidates, reach)
        # Where demand is very uneven, a light client's price may still have far to go.
        least = np.maximum(least, least.mean())
        self.relaxation = Relaxation(table, instance.k, prices, y, least, instance.workers)
