"""The steps that improve the plan: each makes other good plans and mixes them with the best."""

import itertools
from collections.abc import Generator, Iterator
from functools import partial

import numpy as np

from hubsite.engine.bound.fixing import shrunk
from hubsite.engine.bound.working_set import WorkingSet
from hubsite.engine.costs.instance import Plan
from hubsite.engine.exact.recombination import best_mixture
from hubsite.engine.exact.schedule import Steps
from hubsite.engine.record import Record
from hubsite.engine.search.rounding import rounded_plan
from hubsite.engine.search.swaps import anneal

_MOST_PARENTS = 8
_HEATS = 0.02, 0.08  # the range of annealing's heat, as a share of what a site earns
_NEIGHBOURHOODS, _NEIGHBOURS = (1 / 30, 1 / 100, 1 / 10, 1 / 300), 8  # shares of a catchment
_SHIFTING_HEAT, _SHIFTING_SWEEPS = 0.03, 10
_LONGEST_ANNEALING = 600_000_000  # table entries


class PlanSteps:
    """Endless streams of work.

    Attributes:
        suggestions: Sets of sites from other steps, to be mixed in. They may have more than k.
    """

    def __init__(
        self, record: Record, working: WorkingSet, rng: np.random.Generator, *, mixing: bool = True
    ) -> None:
        self.record, self.working, self.rng, self.mixing = record, working, rng, mixing
        self.instance = record.instance
        self.suggestions: list[Plan] = []

    def from_openings(self) -> Steps:
        """Noisy roundings of the fractional openings: as many as the dynamic program can mix."""
        parents = 4

        def rounded(rng: np.random.Generator) -> Plan:
            sites = rounded_plan(self.working.relaxation.openings(), rng)
            return self.instance.evaluate(self.working.candidates[sites])

        while True:
            fresh = self.instance.workers.map(rounded, self.rng.spawn(parents - 1))
            entries = len(self.working.relaxation.table.rows.member)
            if districts := self.working.districts:  # costing a plan may dwarf a small table
                entries += districts.source.graph.size + 10_000
            work = 25 * len(fresh) * max(entries, 10_000)
            left_out = yield from self._mix(fresh, work)
            parents = min(max(parents + 1 - left_out, 3), _MOST_PARENTS)

    def from_annealing(self) -> Steps:
        """Walks away from the best plan, for where the openings are too vague to guide."""
        for turn in itertools.count():
            yield from self._mix(*self._annealed(sweeps=10 * (turn + 2) ** 2))

    def from_neighbours(self) -> Steps:
        """Shifts the sites among candidates near them, on a large network.

        Where credit ends at a radius, a site gains much from small moves that cells cannot see.
        """
        instance, working = self.instance, self.working
        for share in itertools.cycle(_NEIGHBOURHOODS):
            if (districts := working.districts) is None:
                return
            sites = self.record.plan.sites
            near = districts.around(sites, share, _NEIGHBOURS, self.rng)
            candidates = np.union1d(sites, np.intersect1d(near, instance.optional))
            table, room = instance.table(candidates, instance.ceiling), instance.room.of(candidates)
            heat = (
                _SHIFTING_HEAT
                * share**0.5
                * instance.problem.value(self.record.plan.cost)
                / max(len(sites), 1)
            )
            heats = heat * np.linspace(1, 0.1, _SHIFTING_SWEEPS)
            start = np.searchsorted(candidates, sites)
            found = instance.workers.map(
                partial(anneal, table, room, start, heats), self.rng.spawn(2)
            )
            for columns in found:
                self.record.offer_plan(instance.evaluate(candidates[columns]))
            yield 10 * _SHIFTING_SWEEPS * len(table.columns.member) + 3_000_000

    def _annealed(self, sweeps: int) -> tuple[list[Plan], int]:
        instance, plan, relaxation = self.instance, self.record.plan, self.working.relaxation
        candidates = shrunk(instance, self.record.certificate, plan.cost)[0]
        if len(candidates) > 3 * len(self.working.candidates):
            candidates = self.working.candidates
        candidates = np.union1d(candidates, plan.sites)
        reach = np.minimum(np.maximum(self.working.reach, 1.2 * plan.paid), instance.ceiling)
        table = instance.table(candidates, reach)
        sweep = 4 * len(table.columns.member) + 100 * len(candidates) + 60_000
        sweeps = min(sweeps, max(_LONGEST_ANNEALING // sweep, 5))
        earnings = relaxation.level + float(
            np.average(
                relaxation.table.opening + (relaxation.charges - relaxation.level),
                weights=relaxation.y,
            )
        )
        start = np.searchsorted(candidates, plan.sites)

        def cooling(heat: float) -> Iterator[float]:
            for share in np.linspace(1, 0.3, sweeps):
                instance.workers.check_limits()
                yield heat * share

        def annealed(rng: np.random.Generator) -> Plan:
            heats = cooling(earnings * np.exp(rng.uniform(*np.log(_HEATS))))
            return instance.evaluate(
                candidates[anneal(table, instance.room.of(candidates), start, heats, rng)]
            )

        return instance.workers.map(annealed, self.rng.spawn(2)), 2 * (sweeps + 10) * sweep

    def _mix(self, fresh: list[Plan], work: int) -> Generator[int, None, int]:
        """Mix as many of the plans as fit in the program's budget. Returns how many did not."""
        record = self.record
        plans = [record.plan, *self.suggestions[-1:], *sorted(fresh, key=lambda plan: plan.cost)]
        self.suggestions.clear()
        for plan in fresh:
            record.offer_plan(plan)
        yield work
        parents = list({plan.sites.tobytes(): plan for plan in [record.plan, *plans]}.values())
        count = len(parents) if self.mixing else 0
        while count > 1:
            prices = record.certificate.prices
            mixture = best_mixture(self.instance, parents[:count], prices, self.rng)
            if mixture.sites is not None:
                record.offer_plan(self.instance.evaluate(mixture.sites))
            yield mixture.work
            if mixture.sites is not None:
                break
            count = count * 2 // 3
        return len(parents) - count
