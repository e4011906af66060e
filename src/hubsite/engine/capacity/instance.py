"""A problem with capacities in the engine's form."""

import math

import numpy as np

from hubsite.engine.capacity.flow import Choices, Flow, cheapest_flow
from hubsite.engine.capacity.gains import Limited, Sizes, shrink
from hubsite.engine.capacity.knapsacks import Sack
from hubsite.engine.capacity.packing import packed, without_detours
from hubsite.engine.capacity.yard import Yard
from hubsite.engine.costs.instance import Instance, Plan, Sharing
from hubsite.engine.costs.tariff import Tariff
from hubsite.model.allowance import MARGIN
from hubsite.model.capacities import Allocation
from hubsite.model.curves import Decay
from hubsite.model.plan import Start
from hubsite.model.problem import ProblemData
from hubsite.network.table import Lists, build_table
from hubsite.runtime.arrays import Floats, Ints, all_whole

_FEW_CLIENTS = 100  # in a full site: with more, keeping them whole hardly changes its gain
_SMALL_TABLE = 300_000
_MOST_WIDENINGS = 8
_STAND_IN = 30  # what a pair that is left out is taken to cost, as a multiple of the reach
_SHORTER = 1e-10  # what the longest trip costs in coverage, so that ties go to short ones
_ROUNDS = 30  # of packing


class Capacitated(Instance):
    """Required sites are columns like the others, and a ceiling is only what the unserved pay.

    Attributes:
        sizes: The limits that plans keep.
        needed: The load that must be served.
        lumpy: Whether sites hold so few clients that it matters that they are whole.
    """

    def _pose(self, problem: ProblemData) -> None:
        self._allow(problem)
        assert problem.capacities is not None
        self.capacities, curve = problem.capacities, problem.curve
        self.split, self.held_sites = self.capacities.split, problem.required
        # A trip beyond the reach is impossible, and not only of no use.
        tariff = Tariff.of(problem.demand[self.clients], curve)
        self.tariff = tariff._replace(within=float(curve.reach), beyond=np.inf)
        hopeful = self.tariff._replace(within=self.tariff.within * (1 + self.blur))
        self.source = self.source.with_tariff(hopeful)
        self.opening = problem.fees
        self.fixed_cost = float(self.opening[problem.required].sum())
        self.ceiling = self.tariff.demand * curve.ceiling
        distances, self.home = self.nearest(np.union1d(self.optional, problem.required))
        self.floor = np.minimum(self.tariff.costs(distances), self.ceiling)
        self._integral = None if self.capacities.keeps_whole(problem.demand) else False

        load = self.capacities.load[self.clients]
        self._widest = self.sizes = Sizes(load, *self.capacities.limits)
        if self.split:  # a flow would use up the margin
            most = np.minimum(self.capacities.most, 2 * load.sum())
            self.sizes = Sizes(load, self.capacities.least, most)
        self.needed = float(load.sum()) if curve.ceiling == np.inf else 0.0
        unequal = load.any() and (np.ptp(load[load > 0]) > 0 or not all_whole(load))
        few = unequal and np.median(self.sizes.most) < _FEW_CLIENTS * load.mean()
        self.lumpy = bool(few) and not self.split

    @property
    def surveyor(self) -> Limited:
        return Limited(self.source.surveyor, self._widest, self.held_sites, self.lumpy)

    def sampled(self, clients: Ints, starts: Ints) -> Limited:
        sizes = self._widest._replace(load=np.add.reduceat(self.sizes.load, starts))
        return Limited(super().sampled(clients, starts), sizes, self.held_sites, whole=False)

    def held_gain(self, prices: Floats) -> float:
        gains = self.surveyor.held_gains(prices)
        return float(gains.sum() + 4 * self.rounding * np.abs(gains).sum())

    def repair(
        self,
        columns: Lists,
        batch: Ints,
        turns: Ints,
        allowed: Floats,
        prices: Floats,
        gains: Floats,
    ) -> None:
        sack = Sack.for_columns(columns)
        shrink(columns, batch, turns, allowed, self._widest.of(batch), sack, prices, gains)

    def yard(self, candidates: Ints, reach: Floats) -> Yard:
        """With the pairs that cost less than `reach`. The candidates include the required sites."""
        held = np.isin(candidates, self.held_sites)
        columns, opening = self.source.columns(candidates, reach), self.opening[candidates] * ~held
        table = build_table(columns, self.ceiling, opening, self.workers)
        return Yard(table, self.sizes.of(candidates), self.room.of(candidates), held, self.split)

    def second_costs(self, sites: Ints) -> Floats:
        return super().second_costs(np.union1d(sites, self.held_sites))

    def resumed(self, start: Start) -> Plan:
        if (saved := start.allocation) is None:
            return self.evaluate(start.sites)
        toll = np.nan_to_num(saved.toll)
        return self._plan(start.sites, saved._replace(toll=toll), None, None)

    def evaluate(self, sites: Ints) -> Plan:
        return self.assigned(np.union1d(sites, self.held_sites))

    def assigned(
        self,
        sites: Ints,
        tolls: Floats | None = None,
        serving: Ints | None = None,
        *,
        hurried: bool = False,
    ) -> Plan:
        """The plan of these sites, the required ones among them. Its cost is inf if none is found.

        It is the best one if clients may be split, unless `hurried`.
        `tolls` say where to begin, and `serving` names
        a site or -1 for each whole client, which is then not searched for.
        """
        if self.sizes.most[sites].sum() < self.needed * (1 - 1e-11):
            return self.no_plan(sites)
        if serving is None and (plan := self.by_nearest(sites)) is not None:
            return plan
        choices, lengths, flow = self._flow(sites, tolls, serving, hurried)
        if flow is None:
            return self.no_plan(sites)
        rows, column = choices.rows, np.append(sites, -1)[choices.rows.member]
        if self.split:
            amounts = flow.share * self.sizes.load[choices.owner]
            needed = (
                amounts
                > 1e-14
                * np.where(choices.sizes.least > 0, choices.sizes.least, np.inf)[rows.member]
            )
            entries = np.flatnonzero((flow.share > 1e-13) | needed)
        else:
            rows.cost[self._stand_ins(choices)] = np.inf
            if serving is None:
                found = packed(choices, flow, _ROUNDS, self.workers)[0]
            else:
                found = np.flatnonzero(column == serving[choices.owner])
            if found is None or len(found) < rows.size:
                return self.no_plan(sites)
            entries = without_detours(choices, found)
        entries = entries[column[entries] >= 0]
        share = np.minimum(flow.share[entries], 1) if self.split else np.ones(len(entries))
        client, worth = self.clients[choices.owner[entries]], flow.worth[rows.member[entries]]
        allocation = Allocation(client, column[entries], share, lengths[entries], worth)
        return self._plan(sites, allocation, choices, flow)

    def no_plan(self, sites: Ints) -> Plan:
        return Plan(np.setdiff1d(sites, self.held_sites), self.ceiling, math.inf)

    def breach(self, sites: Ints) -> float:
        """The share of the load that is beyond a limit if everybody goes to the nearest site."""
        (distance, site), (load, least, most) = self.nearest(sites), self.sizes
        loads = np.bincount(site + 1, load * (distance <= self.tariff.within), len(most) + 1)[
            sites + 1
        ]
        beyond = np.maximum(loads - most[sites], least[sites] - loads)
        return float(beyond[beyond > 0].sum() / (load.sum() or 1))

    def by_nearest(self, sites: Ints) -> Plan | None:
        """The plan in which they do, if that keeps the limits."""
        if self.breach(sites):
            return None
        distance, site = self.nearest(sites)
        served = np.flatnonzero((distance <= self.tariff.within) & (site >= 0))
        trips = self.clients[served], site[served], np.ones(len(served)), distance[served]
        plan = self._plan(sites, Allocation(*trips, np.zeros(len(served))), None, None)
        return plan if plan.cost < math.inf else None

    def _flow(
        self, sites: Ints, tolls: Floats | None, serving: Ints | None, hurried: bool
    ) -> tuple[Choices, Floats, Flow | None]:
        """On ever more pairs, until none that is left out could help. Also each entry's length."""
        load, reach = self.sizes.load, self._first_reach(sites, tolls, serving)
        tolls = np.zeros(len(sites)) if tolls is None else tolls
        for widening in range(_MOST_WIDENINGS + 1):
            reach[(reach >= self.ceiling) | (widening == _MOST_WIDENINGS)] = np.inf
            choices, lengths = self._choices(sites, reach)
            flow = cheapest_flow(choices, tolls, self.workers)
            if reach.min(initial=np.inf) == np.inf:
                break
            if flow is None or flow.share[self._stand_ins(choices)].any():
                reach *= 2 + widening
                continue
            tolls, subsidy = (
                flow.tolls[:-1],
                -flow.tolls[:-1][self.sizes.least[sites] > 0].min(initial=0),
            )
            wanted = choices.two_cheapest(np.maximum(flow.tolls, -subsidy))[0] + subsidy * load
            if hurried or (wanted < reach * (1 - 1e-9)).all():
                break
            reach = np.maximum(reach, 1.2 * wanted)
        return choices, lengths, flow

    def _stand_ins(self, choices: Choices) -> Ints:
        """The entries at which going unserved stands for the pairs that are left out."""
        entries = choices.listed[choices.first[-2] :].astype(np.int64)
        return entries[choices.rows.cost[entries] < self.ceiling[choices.owner[entries]]]

    def _first_reach(self, sites: Ints, tolls: Floats | None, serving: Ints | None) -> Floats:
        if len(sites) * len(self.clients) <= _SMALL_TABLE or self.tariff.decay == Decay.STEP:
            return np.full(len(self.clients), np.inf)
        distance, site = self.nearest(sites)
        paid, demand, toll = (
            self.tariff.costs(distance),
            self.tariff.demand,
            np.zeros(len(self.opening)),
        )
        if tolls is not None:
            toll[sites] = np.maximum(tolls, 0) - tolls.min(initial=0)
        typical = demand * paid.sum(where=paid < np.inf) / demand.sum()
        reach = (1.5 if serving is None else 6) * (paid + toll[site] * self.sizes.load + typical)
        return np.where(reach > 0, reach, np.inf)

    def _choices(self, sites: Ints, reach: Floats) -> tuple[Choices, Floats]:
        within, count = self.tariff.within, len(self.clients)
        source = self.plain if self.blur and within < np.inf else self.source
        radii = np.minimum(self.tariff.radii(reach), np.nextafter(within, np.inf))
        columns = source.with_tariff(Tariff(np.ones(count), 1.0)).columns(sites, radii)
        self.workers.require(50 * len(columns.member))
        unserved = np.minimum(_STAND_IN * reach, self.ceiling)
        choices = Choices.of(columns, np.arange(len(sites)), unserved, self.sizes.of(sites))
        lengths, demand = choices.rows.cost.copy(), self.tariff.demand[choices.owner]
        costs = self.tariff._replace(demand=demand).costs(lengths)
        if self.tariff.decay == Decay.STEP and within > 0:
            costs += _SHORTER * demand * (lengths / within)
        np.copyto(choices.rows.cost, costs, where=choices.rows.member < len(sites))
        return choices, lengths

    def _plan(
        self, sites: Ints, allocation: Allocation, choices: Choices | None, flow: Flow | None
    ) -> Plan:
        """Every plan passes through here, and is checked against the user's own limits."""
        problem, limits = self.problem, self.capacities
        order = np.argsort(allocation.client * len(self.opening) + allocation.site)
        allocation = Allocation._make(part[order] for part in allocation)
        used = np.union1d(np.flatnonzero(np.bincount(allocation.site)), self.held_sites)
        weights = allocation.share * limits.load[allocation.client]
        loads, noise = (
            np.bincount(allocation.site, weights, len(self.opening))[used],
            MARGIN * (1 if self.split else 2),
        )
        if (loads > limits.most[used] * (1 + noise)).any() or (
            loads < limits.least[used] * (1 - noise)
        ).any():
            return self.no_plan(sites)
        paid = allocation.unit_costs(problem.curve, len(problem.clients))[self.clients]
        paid *= self.tariff.demand
        cost = float(paid.sum() + self.opening[used].sum())
        if self.split and self.integral and math.isclose(cost, np.rint(cost), rel_tol=1e-13):
            cost = float(np.rint(cost))
        sharing = Sharing(allocation, np.zeros(len(self.opening)), None)
        if choices is not None and flow is not None:
            sharing.tolls[sites] = flow.tolls[:-1]
            sharing = sharing._replace(ends=choices.two_cheapest(flow.tolls))
        return Plan(np.setdiff1d(used, self.held_sites), paid, cost, sharing)
