"""What it changes if one site of a plan moves to another candidate, and all else stays."""

import math
from abc import ABC, abstractmethod

import numpy as np

from hubsite.engine.costs.instance import Instance
from hubsite.engine.costs.source import Source
from hubsite.engine.costs.survey import Survey
from hubsite.engine.costs.tariff import Tariff
from hubsite.engine.market.gains import SURE
from hubsite.engine.market.instance import Market
from hubsite.model.objectives import Threshold, Worst
from hubsite.model.plan import ResultData
from hubsite.network.table import Lists
from hubsite.runtime.arrays import Floats, Indices, Ints
from hubsite.runtime.kernels import kernel

_STRETCH = 2.0  # of a trip: with capacities, a place that near still serves the client's area
_ENTRIES_AT_ONCE = 4_000_000


class Mover(ABC):
    """Open sites are named by their slot in `sites`, and clients as the instance numbers them.

    A column is some `clients` and their `trips` to a candidate.

    Attributes:
        work: What it has done so far, in about the time of one entry of a column.
    """

    def __init__(self, result: ResultData, instance: Instance, sites: Ints, most: float) -> None:
        """A rise in the cost beyond `most` may be given as inf."""
        self.result, self.instance, self.sites, self.most = result, instance, sites, most
        self.problem, self.curve, self.work = result.problem, result.problem.curve, 0.0
        self.demand = self.problem.demand[instance.clients]
        exact = instance.plain if instance.blur else instance.source
        self.near, self.nearest = exact.nearest(sites)
        self.second = exact.second_distances(sites)
        self.serving = result.service.site[instance.clients]
        self.slot = self._slots(np.where(self.serving < 0, self.nearest, self.serving))
        self._served = self.demand * (self.serving >= 0)
        self._half = np.bincount(self.slot, self._served, len(sites) + 1) / 2
        self._half[self._half == 0] = np.inf
        self._area = np.minimum(self.second, self.curve.reach)
        self.radius = self._area  # no longer trip to a candidate matters
        self._own = _by_slot(self.slot, len(sites))
        count = len(self.demand)
        self._trial, self._stays = np.full(count, np.inf), np.ones(count, np.bool_)  # scratch
        self._changes = np.empty(count, np.int64), np.empty(count)
        self._spare: float | None = None  # how much more demand a target lets the plan miss
        self._surveys: dict[Source, Survey] = {}
        self.source = instance.source

    def _slots(self, sites: Ints) -> Ints:
        return np.where(sites < 0, len(self.sites), np.searchsorted(self.sites, sites))

    def columns(self, candidates: Ints) -> Lists:
        """Of distances, each on its true side of the reach."""
        source, instance, reach = self.source, self.instance, self.curve.reach
        if source not in self._surveys:
            lengths = source.with_tariff(Tariff(np.ones(len(self.demand)), 1.0))
            wide = np.nextafter(self.radius * (1 + 2 * instance.blur), np.inf)
            self._surveys[source] = lengths.survey(np.maximum(wide, 1e-300))
        columns = self._surveys[source].columns(candidates)
        self.work += len(columns.member)
        if source is instance.plain:
            network = self.problem.network
            nodes = 0 if network is None else network.n_nodes
            # A plain search pays for every node on its way, whether a client is there or not.
            self.work += 5 * len(columns.member) * nodes / len(self.demand)
            self.work += len(candidates) * (5 * nodes / len(self.sites) + len(self.demand) / 20)
        elif reach < np.inf and (abs(columns.cost - reach) < instance.blur * reach).any():
            self.source = instance.plain
            return self.columns(candidates)
        return columns

    def replaceable(self, clients: Indices, trips: Floats) -> Ints:
        """The slots of the sites at least half of whose demand would go to this candidate."""
        taken = np.zeros(len(self._half))
        _add_taken(clients, trips, self.slot, self._area, self._served, taken)
        return (taken >= self._half).nonzero()[0]

    @abstractmethod
    def rise(self, slot: int, candidate: int, clients: Indices, trips: Floats) -> float:
        """Of the plan's cost. It is inf if the move breaks a limit on trips, loads or demand."""

    def _changed(self, slot: int, clients: Indices, trips: Floats) -> tuple[Ints, Floats]:
        """The clients whose trips may change, and their new trips, until the next call."""
        state = self.slot, self.near, self.second, self._trial
        count = _list_changes(clients, trips, slot, self._own[slot], *state, *self._changes)
        self.work += len(clients) / 2
        return self._changes[0][:count], self._changes[1][:count]

    def _count_from(self, paid: float) -> None:
        """What the clients pay in the plan."""
        if isinstance(objective := self.problem.objective, Threshold):
            self._spare = objective.may_miss(self.problem.total_demand) - paid

    def _with_fees(self, more_paid: float, slot: int, candidate: int) -> float:
        fees = float(self.problem.fees[candidate] - self.problem.fees[self.sites[slot]])
        if self._spare is None:
            return more_paid + fees
        return fees if more_paid <= self._spare else math.inf


@kernel
def _add_taken(
    clients: Indices, trips: Floats, slots: Ints, area: Floats, demand: Floats, taken: Floats
) -> None:
    for entry, client in enumerate(clients):
        taken[slots[client]] += demand[client] * (trips[entry] <= area[client])


@kernel
def _list_changes(
    clients: Indices,
    trips: Floats,
    slot: int,
    own: Ints,
    slots: Ints,
    near: Floats,
    second: Floats,
    trial: Floats,
    changed: Ints,
    after: Floats,
) -> int:
    """`trial` is all inf, before and after."""
    count = 0
    for entry, client in enumerate(clients):
        if slots[client] == slot:
            trial[client] = trips[entry]
        elif trips[entry] < near[client]:
            changed[count], after[count] = client, trips[entry]
            count += 1
    for client in own:
        changed[count], after[count] = client, min(trial[client], second[client])
        trial[client] = np.inf
        count += 1
    return count


def _by_slot(slots: Ints, count: int) -> list[Ints]:
    order = np.argsort(slots, kind="stable")
    return np.split(order, np.searchsorted(slots[order], np.arange(1, count + 1)))


class _ToNearest(Mover):
    def __init__(self, result: ResultData, instance: Instance, sites: Ints, most: float) -> None:
        super().__init__(result, instance, sites, most)
        self._paid = self.curve.costs(self.near)
        self._count_from(math.fsum(self.demand * self._paid))

    def rise(self, slot: int, candidate: int, clients: Indices, trips: Floats) -> float:
        changed, after = self._changed(slot, clients, trips)
        more = self.demand[changed] * (self.curve.costs(after) - self._paid[changed])
        return self._with_fees(float(more.sum()), slot, candidate)


class _WorstTrip(Mover):
    """No plan's worst trip is below the bound, so only a narrow band of trips needs sorting."""

    def __init__(self, result: ResultData, instance: Instance, sites: Ints, most: float) -> None:
        super().__init__(result, instance, sites, most)
        objective = self.problem.objective
        assert isinstance(objective, Worst)
        self._low, self._high = result.lower_bound * (1 - 1e-6), result.cost + most
        band = np.flatnonzero((self.near >= self._low) & (self.near <= self._high))
        self._band = band[np.argsort(-self.near[band], kind="stable")]
        beyond = math.fsum(self.demand[self.near > self._high])
        self._may_miss = objective.may_miss(self.problem.total_demand) - beyond

    def rise(self, slot: int, candidate: int, clients: Indices, trips: Floats) -> float:
        changed, after = self._changed(slot, clients, trips)
        demand, high = self.demand[changed], self._high
        spare = self._may_miss + demand[self.near[changed] > high].sum()
        if (spare := spare - demand[after > high].sum()) < 0:
            return math.inf
        self._stays[changed] = False
        band, inside = self._band[self._stays[self._band]], (after >= self._low) & (after <= high)
        self._stays[changed] = True
        lengths = np.concatenate([self.near[band], after[inside]])
        order = np.argsort(-lengths, kind="stable")
        missed = np.concatenate([self.demand[band], demand[inside]])[order].cumsum() > spare
        self.work += 3 * len(order) + 2000
        return (float(lengths[order[missed.argmax()]]) if missed.any() else 0.0) - self.result.cost


class _Sharing(Mover):
    """A client's best utility is kept apart, as taking it from the sum could wipe out the rest."""

    def __init__(self, result: ResultData, instance: Instance, sites: Ints, most: float) -> None:
        super().__init__(result, instance, sites, most)
        assert isinstance(instance, Market)
        self._market, count = instance.surveyor, len(self.demand)
        self.radius = np.full(count, self.curve.reach)
        self._best, self._rest = np.zeros(count), np.zeros(count)
        self._columns: list[tuple[Indices, Floats]] = []

    def learn(self, work: float) -> bool:
        """The utilities of the open sites, if so much work is enough."""
        size = max(_ENTRIES_AT_ONCE // len(self.demand), 32)
        for start in range(0, len(self.sites), size):
            if self.work * len(self.sites) > work * start > 0:
                return False
            batch = self.sites[start : start + size]
            first, members, trips = self.columns(batch)
            for site, begin, end in zip(batch, first, first[1:], strict=False):
                clients = members[begin:end]
                utility, best = self._utility(site, clients, trips[begin:end]), self._best[clients]
                self._rest[clients] += np.minimum(utility, best)
                self._best[clients] = np.maximum(utility, best)
                self._columns.append((clients, utility))
        self._total = self._best + self._rest
        self._paid = _lost(self._total)
        self._count_from(math.fsum(self.demand * self._paid))
        return True

    def _utility(self, candidate: int, clients: Indices, trips: Floats) -> Floats:
        logs = self.curve.log_credits(trips) + self._market.ours[candidate]
        self.work += len(clients)
        with np.errstate(invalid="ignore", over="ignore"):
            scaled = np.minimum(np.exp(logs - self._market.rivals[clients]), SURE)
        return np.where(logs > -np.inf, scaled, 0)

    def rise(self, slot: int, candidate: int, clients: Indices, trips: Floats) -> float:
        (own, utility), total = self._columns[slot], self._total
        before, paid = total[own], self._paid
        total[own] = np.where(utility == self._best[own], self._rest[own], before - utility)
        after = _lost(total[clients] + self._utility(candidate, clients, trips))
        self._stays[clients] = False
        left, self._stays[clients] = own[self._stays[own]], True
        more = (self.demand[clients] * (after - paid[clients])).sum()
        more += (self.demand[left] * (_lost(total[left]) - paid[left])).sum()
        total[own] = before
        self.work += 2 * (len(own) + len(clients))
        return self._with_fees(float(more), slot, candidate)


def _lost(utility: Floats) -> Floats:
    return np.where(utility < SURE, 1 / (1 + utility), 0)


class _WithItsClients(Mover):
    """With capacities. Those whom the new place cannot reach go unserved, if they may."""

    def __init__(self, result: ResultData, instance: Instance, sites: Ints, most: float) -> None:
        super().__init__(result, instance, sites, most)
        assert self.problem.capacities is not None
        flows, self._limits = result.flows, self.problem.capacities
        place = np.zeros(len(self.problem.clients), np.int64)
        place[instance.clients] = np.arange(len(instance.clients))
        self._flows = flows._replace(client=place[flows.client])
        self._loads = flows.share * self._limits.load[flows.client]
        self._own = _by_slot(slots := self._slots(flows.site), len(sites))
        trips = np.where(self.serving < 0, 0, result.service.distance[instance.clients])
        other = np.where(self.nearest == self.serving, self.second, self.near)
        self._area = np.minimum(np.maximum(other, _STRETCH * trips), self.curve.reach)
        self.radius = np.full(len(trips), self.curve.reach)
        if self.problem.network is not None and self.curve.reach == np.inf:
            longest, self.radius = np.zeros(len(sites)), self._area.copy()
            np.maximum.at(longest, slots, flows.distance)
            np.maximum.at(self.radius, self._flows.client, flows.distance + 2 * longest[slots])
        self._count_from(math.fsum(result.unserved))

    def rise(self, slot: int, candidate: int, clients: Indices, trips: Floats) -> float:
        own, flows, (least, most) = self._own[slot], self._flows, self._limits.limits
        self._trial[clients] = trips
        after, self._trial[clients] = self._trial[flows.client[own]], np.inf
        self.work += len(clients)
        load = self._loads[own][(after <= self.curve.reach) & (after < np.inf)].sum()
        if not least[candidate] <= load <= most[candidate]:
            return math.inf
        more = flows.demand[own] * (self.curve.costs(after) - self.curve.costs(flows.distance[own]))
        return self._with_fees(float(more.sum()), slot, candidate)


def mover_for(
    result: ResultData, instance: Instance, sites: Ints, most: float, work: float
) -> Mover | None:
    """None if it would take more than that `work` to begin."""
    problem, terms = result.problem, (result, instance, sites, most)
    if problem.capacities is not None:
        return _WithItsClients(*terms)
    if problem.objective.shares:
        return market if (market := _Sharing(*terms)).learn(work) else None
    return _WorstTrip(*terms) if isinstance(problem.objective, Worst) else _ToNearest(*terms)
