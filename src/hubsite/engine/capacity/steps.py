"""The steps that improve the plan and the bound of a run with capacities."""

import itertools
from collections.abc import Collection
from typing import NamedTuple

import numpy as np

from hubsite.engine.bound.fixing import shrunk
from hubsite.engine.bound.pricing import Pass
from hubsite.engine.capacity.ascent import Ascent, Rules
from hubsite.engine.capacity.branching import Search, step_scale
from hubsite.engine.capacity.instance import Capacitated
from hubsite.engine.capacity.moves import dive, swapped
from hubsite.engine.capacity.regions import changed, region_around, solved_again
from hubsite.engine.capacity.working import TolledSet
from hubsite.engine.capacity.yard import Filler, Filling, Yard
from hubsite.engine.exact.schedule import Steps, when_affordable
from hubsite.engine.record import Record
from hubsite.runtime.arrays import Floats, Ints

_CHEAP_ENTRIES, _MOST_ENTRIES = 300_000, 3_000_000
_BYTES_PER_ENTRY = 200
_AT_ONCE = 2  # nodes or regions, at least
_PACE = 0.25  # of a dive
_REGION_CLIENTS, _REGION_NODES = 30, 20  # at first
_LAST_PACE = 1e-4  # of the ascent


class _Ground(NamedTuple):
    """A yard whose rows are the clients themselves."""

    candidates: Ints
    yard: Yard
    reach: Floats


class CapacitySteps:
    def __init__(
        self, record: Record, working: TolledSet, rng: np.random.Generator, without: Collection[str]
    ) -> None:
        self.record, self.working, self.rng, self.without = record, working, rng, without
        self.instance: Capacitated = working.instance
        self._prices: Floats | None = None  # for whole clients

    def in_round(self, passes: int, near: bool) -> Steps:
        """Beside the prices: a plan made at once, or a dive when they have nearly settled."""
        return self._from_openings(_PACE if near and "dives" not in self.without else 1, 0.0)

    def dives(self) -> Steps:
        for turn in itertools.count():
            yield from self._from_openings(_PACE / (1 + turn % 3), 0.5)

    def _from_openings(self, pace: float, noise: float) -> Steps:
        working = self.working
        candidates, filler = working.candidates, Filler(working.yard, self.instance.workers)
        sites, tolls = yield from dive(working.relaxation, pace, noise, self.rng)
        if (plan := filler.filled(sites, tolls)) is not None:
            plan = filler.centred(plan)
            if pace < 1 and "swaps" not in self.without:
                plan = yield from swapped(filler, plan, patience=len(sites) // 2 + 10)
            yield self._offer(candidates, filler.yard, plan)
        yield filler.take_work()

    def swaps(self) -> Steps:
        """From the best plan, ever more patiently."""
        for turn in itertools.count():
            working, best = self.working, self.record.plan
            candidates, filler = working.candidates, Filler(working.yard, self.instance.workers)
            every = np.union1d(best.sites, self.instance.held_sites)
            if np.isin(every, candidates).all() and best.sharing is not None:
                start = filler.filled(np.searchsorted(candidates, every), best.sharing.tolls[every])
                if start is not None:
                    plan = yield from swapped(
                        filler, start, patience=(len(every) + 10) * (turn + 1)
                    )
                    yield self._offer(candidates, filler.yard, plan) if plan is not start else 1
            yield filler.take_work() + 20 * len(filler.yard.table.rows.member) * 2 ** min(turn, 20)

    def _offer(self, candidates: Ints, yard: Yard, plan: Filling) -> int:
        """Returns the work."""
        instance, order = self.instance, np.argsort(plan.sites)
        sites, tolls = candidates[plan.sites[order]], plan.tolls[order]
        whole = yard.table.rows.size == len(instance.clients)
        if plan.cost + instance.fixed_cost > self.record.plan.cost * (1 + 0.1 * (not whole)):
            return 1
        serving = None if yard.split else np.append(candidates, -1)[plan.serving]
        found = instance.assigned(sites, tolls, serving)
        if found.cost == np.inf and serving is not None:
            found = instance.assigned(sites, tolls)
        self.record.offer_plan(found)
        return 1500 * len(instance.clients) + 1_000_000

    def _ground(self, candidates: Ints, reach: Floats) -> _Ground | None:
        """None if it is too large."""
        instance = self.instance
        candidates = np.union1d(np.union1d(candidates, self.record.plan.sites), instance.held_sites)
        if len(candidates) * len(reach) <= _CHEAP_ENTRIES:
            reach = np.full(len(reach), np.inf)
        else:
            sample = candidates[:: len(candidates) // 32 + 1]
            entries = (
                len(instance.source.columns(sample, reach).member) / len(sample) * len(candidates)
            )
            if entries > min(_MOST_ENTRIES, instance.workers.memory.room() / _BYTES_PER_ENTRY):
                return None
        return _Ground(candidates, instance.yard(candidates, reach), reach)

    def _nearby_ground(self) -> _Ground | None:
        """With the pairs that good plans are likely to use, and those of the best."""
        working = self.working
        reach = 1.5 * np.maximum(working.reach, self.record.plan.paid) + 50 * working.least
        return self._ground(self.instance.optional, reach) or self._ground(
            working.candidates, reach
        )

    def knapsacks(self) -> Steps:
        """Prices that count on clients being whole."""
        record, instance = self.record, self.instance
        while (ground := self._nearby_ground()) is not None:
            yard, before = ground.yard, record.certificate.bound
            prices, caps = self._start_prices(), np.minimum(ground.reach, instance.ceiling)
            rules = Rules.of(yard.held, yard.table.opening, yard.sizes.most, yard.room, 0.0)
            scale = step_scale(yard, prices)
            ascent = Ascent(
                yard.table.rows,
                caps,
                yard.sizes,
                rules,
                prices,
                scale,
                whole=True,
                error=0.0,
            )
            for turn in range(1, 200):
                aim = record.plan.cost - instance.fixed_cost
                yield ascent.climb(20, aim, aim) + 50_000
                ended = ascent.pace < _LAST_PACE or ascent.value >= aim
                if (
                    ended
                    or turn % 10 == 0
                    or ascent.value + instance.fixed_cost > record.enough(record.plan.cost)
                ):
                    self._prices = np.maximum(ascent.prices, 0)
                    pricing = Pass(
                        instance, self.working.districts, self._prices, self._level(ground)
                    )
                    for _ in pricing.clear():
                        record.offer_certificate(pricing.certificate())
                    yield 2 * len(prices) * len(instance.opening) + 1_000_000
                if ended:
                    break
            if record.certificate.bound - before <= 0.02 * record.gap:
                return

    def _level(self, ground: _Ground) -> float | Floats:
        return self.instance.room.charges(self.working.relaxation.threshold()) * 0.8

    def _start_prices(self) -> Floats:
        return self.working.prices if self._prices is None else self._prices

    def regions(self) -> Steps:
        """Regions grow, and get more nodes, whenever a turn round the plan has hardly helped."""
        record, instance, level = self.record, self.instance, 0
        while (ground := self._nearby_ground()) is not None:
            (candidates, yard, _), best = ground, record.plan
            assert best.sharing is not None
            sites = np.searchsorted(candidates, np.union1d(best.sites, instance.held_sites))
            serving, allocation = (
                np.full(len(instance.problem.clients), -1),
                best.sharing.allocation,
            )
            serving[allocation.client] = np.searchsorted(candidates, allocation.site)
            plan = Filling(
                best.cost - instance.fixed_cost,
                sites,
                np.zeros(len(sites)),
                serving[instance.clients],
            )
            per_site = len(instance.clients) / max(len(sites), 1)
            size = max(round(_REGION_CLIENTS * 1.3**level / per_site), 2 + level)
            if size >= len(sites):
                return
            seeds, start = self.rng.permutation(sites)[: 2 * len(sites) // size + 4], plan.cost
            batch = min(max(len(sites) // (8 * size), _AT_ONCE), 16)  # few enough to seldom meet
            for first in range(0, len(seeds), batch):
                usable = [
                    seed for seed in seeds[first : first + batch].tolist() if seed in plan.sites
                ]
                regions = [region_around(yard, plan, seed, size, self.rng) for seed in usable]
                plan, work = self._with_regions(yard, plan, regions, _REGION_NODES * (level + 1))
                if plan.cost + instance.fixed_cost < record.plan.cost - 0.05 * record.gap:
                    work += self._offer(candidates, yard, plan)
                yield work
            if plan.cost + instance.fixed_cost < record.plan.cost * (1 - 1e-12):
                yield self._offer(candidates, yard, plan)
            level += start - plan.cost <= 0.02 * record.gap

    def _with_regions(
        self, yard: Yard, plan: Filling, regions: list[Ints], nodes: int
    ) -> tuple[Filling, int]:
        workers, unit = self.instance.workers, 0.95 * self.instance.integral
        paid, prices, start = yard.paid(plan), self._start_prices(), plan
        outcomes = workers.map(
            lambda region: solved_again(
                yard, start, paid, prices, region, nodes, unit, workers.alone()
            ),
            regions,
        )
        for change, _, _ in outcomes:
            plan = plan if change is None else changed(yard, plan, change)
        return plan, 1 + sum(work for *_, work in outcomes)

    def _core(self) -> tuple[_Ground, float] | None:
        """Every plan that costs less than the limit which comes with it."""
        record, instance = self.record, self.instance
        limit = record.plan.cost * (1 + 1e-9)
        candidates, reach = shrunk(instance, record.certificate, limit)
        # A far pair may take a small share of a client, or fill a site up to its minimum.
        if instance.split or instance.sizes.least.any():
            reach = np.full(len(reach), np.inf)
        ground = self._ground(candidates, reach)
        return ground and (ground, limit)

    def branching(self) -> Steps:
        record, instance, fixed = self.record, self.instance, self.instance.fixed_cost
        pause = 2000 * len(self.working.relaxation.table.rows.member)
        (candidates, yard, _), limit = yield from when_affordable(
            self._core, pause, lambda: record.gap
        )
        search = Search(
            yard,
            self._start_prices(),
            record.plan.cost - fixed,
            lambda cost: record.enough(min(cost + fixed, record.plan.cost)) - fixed,
            instance.rounding,
        )
        offered, work = None, 20 * len(yard.table.rows.member)
        while not search.finished:
            search.cost = min(search.cost, record.plan.cost - fixed)
            work += search.advance(_AT_ONCE, instance.workers)
            if search.plan is not None and search.plan is not offered:
                work += self._offer(candidates, yard, offered := search.plan)
            bound = (search.bound + fixed) - 2.0**-51 * (abs(search.bound) + fixed)
            record.offer_bound(min(bound, limit) if bound > 0 else 0.0, "branching")
            yield work
            work = 0
