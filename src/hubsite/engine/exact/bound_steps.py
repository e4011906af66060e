"""The steps that raise the bound past that of prices."""

import itertools
from collections.abc import Generator

import numpy as np

from hubsite.engine.bound.working_set import WorkingSet
from hubsite.engine.costs.instance import Plan
from hubsite.engine.exact.core import Core, find_core
from hubsite.engine.exact.decomposed import solve_table
from hubsite.engine.exact.node import Node, Subproblem
from hubsite.engine.exact.parts import Parts, partition
from hubsite.engine.exact.schedule import Steps
from hubsite.engine.exact.tree import Tree
from hubsite.engine.record import Record

_FIRST_PART_SIZE = 8.0  # in sites
_DRAWS_ON_LARGE = 6
_MOST_STATES, _PROGRAM_ENTRIES = 8000, 200_000
_NODES_AT_ONCE = 4  # fixed, so that the search is the same on any number of threads


class BoundSteps:
    def __init__(self, record: Record, working: WorkingSet, rng: np.random.Generator) -> None:
        self.record, self.working, self.rng = record, working, rng
        self.instance = record.instance

    def parts(self, suggestions: list[Plan]) -> Steps:
        """Prove each part's optimum, and then start again with larger parts, newly drawn.

        The parts' best sites go to `suggestions`.
        """
        record, size = self.record, _FIRST_PART_SIZE
        charge, draws = _Charge(self.instance.k), itertools.count(1)
        # On a large network a part of many sites is very slow, and another cut is the better bet.
        draws_per_size = _DRAWS_ON_LARGE if self.working.districts else 1
        while len(record.plan.sites) > 2 * _FIRST_PART_SIZE:
            core = find_core(self.working, record.certificate, record.plan, stretch=1.2)
            if core is None:
                return
            yield _setting_up(core)
            labels = partition(core, size, self.rng)
            core = core._replace(level=core.level * charge.factor)
            parts = Parts(self.instance, core, labels, core.columns_of(record.plan.sites))
            yield _setting_up(core) + 2_000_000 * (int(labels.max()) + 1)
            while (
                not parts.finished
                and parts.potential - max(parts.bound, record.bound) > 0.03 * record.gap
            ):
                work = parts.advance()
                record.offer_bound(parts.bound, "parts")
                yield work
            sites = core.candidates[parts.sites()]
            suggestions[:] = [self.instance.evaluate(sites)]
            if charge.factor != 1 and parts.potential < record.certificate.bound - record.gap:
                charge.retreat()
                continue
            settled = not core.level or core.level * charge.adjust(len(sites)) < 0.3 * record.gap
            if settled and next(draws) % draws_per_size == 0:
                # Parts of half the whole are work for branching, so new cuts are tried instead.
                grow = 3 * size < len(record.plan.sites)
                size = 1.6 * size if grow else max(size / 2, _FIRST_PART_SIZE)

    def program(self) -> Steps:
        """Run the dynamic program on the whole core, with a growing budget, while that is small.

        Gaps in separate regions multiply the work of branching, but only add to this.
        """
        record, instance, states = self.record, self.instance, 250
        while states <= _MOST_STATES:
            core = find_core(self.working, record.certificate, record.plan, 1.5, _PROGRAM_ENTRIES)
            if core is None:
                return
            # Each merge may err by the rounding of all that it adds, unless those sums are whole.
            size = record.plan.cost + 2 * core.prices.sum()
            error = (
                instance.rounding
                * size
                * (8 if instance.integral and size < 2**52 else 8 * len(core.candidates))
            )
            limit = record.enough(record.plan.cost) - instance.fixed_cost + 2 * error
            found = solve_table(
                core.table, instance.k, limit, core.prices, states, self.rng, instance.workers
            )
            if found.choice is not None:
                record.offer_plan(instance.evaluate(core.candidates[found.choice.sites]))
            if found.complete:
                least = limit if found.choice is None else min(limit, found.choice.cost)
                record.offer_bound(min(least + instance.fixed_cost - error, core.limit), "program")
            yield found.work + _setting_up(core)
            states *= 2

    def branching(self) -> Steps:
        """Search the whole core. It ends without a proof only at the limit of floating point."""
        for attempt in itertools.count():
            core = yield from self._affordable_core(stretch=1.5 * 2**attempt)
            yield from self._search(core)
            if core.whole_reach:
                return

    def _affordable_core(self, stretch: float) -> Generator[int, None, Core]:
        """A core shrinks with the gap, so wait until the other steps have made one fit."""
        record, pause = self.record, 50 * len(self.working.relaxation.table.rows.member)
        tries, gap = 0, record.gap
        while tries < 8:
            if (
                core := find_core(self.working, record.certificate, record.plan, stretch)
            ) is not None:
                yield _setting_up(core)
                return core
            yield pause * 2**tries
            tries, gap = (0, record.gap) if record.gap < 0.9 * gap else (tries + 1, gap)
        raise MemoryError

    def _search(self, core: Core) -> Steps:
        """Ends early if the core's short reach makes a plan look cheaper than it is."""
        record, instance = self.record, self.instance
        fixed = instance.fixed_cost
        tree = Tree(
            Subproblem(core.table, instance.room, core.least, instance.rounding),
            Node.root(core.prices, core.y),
            core.columns_of(record.plan.sites),
            lambda cost: record.enough(min(cost + fixed, record.plan.cost)) - fixed,
        )
        offered = np.inf
        while not tree.finished:
            work = tree.advance(_NODES_AT_ONCE, instance.workers)
            if tree.cost < offered:
                offered = tree.cost
                record.offer_plan(instance.evaluate(core.candidates[tree.sites]))
            bound = (tree.bound + fixed) - 2.0**-51 * (abs(tree.bound) + fixed)
            record.offer_bound(min(bound, core.limit), "branching")
            yield work
            if not core.whole_reach and tree.cost + fixed < record.plan.cost * (1 - 1e-12):
                return


class _Charge:
    """The parts are strongest at a charge per site for which they open k sites together.

    Whole sites need not ask for the same charge as fractional ones, so it is searched for.
    """

    def __init__(self, k: int) -> None:
        self.k, self.factor = k, 1.0
        self._step, self._excess = 1.0, 0

    def retreat(self) -> None:
        """The prices suit only a charge near their own: far from it, the parts prove nothing."""
        self.factor, self._step, self._excess = 1.0, self._step / 16, 0

    def adjust(self, opened: int) -> float:
        """Move the factor. Returns what that may gain, in units of the charge."""
        excess, before = opened - self.k, self.factor
        if excess * self._excess < 0:
            self._step /= 2
        self._excess = excess
        self.factor *= min(max(opened / self.k, 0.5), 2) ** self._step
        return float(abs(excess * (self.factor / before - 1)))


def _setting_up(core: Core) -> int:
    return 3_000_000 + 50 * len(core.table.rows.member)
