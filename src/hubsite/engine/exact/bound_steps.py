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
from hubsite.engine.exact.schedule import Steps, when_affordable
from hubsite.engine.exact.trail import Trail, room_for_proof
from hubsite.engine.exact.tree import Searchable, Tree
from hubsite.engine.record import Record
from hubsite.model.derivation import Beyond, Derivation
from hubsite.runtime.arrays import Ints

_FIRST_PART_SIZE = 8.0  # in sites
_DRAWS_ON_LARGE = 6
_MOST_STATES, _PROGRAM_ENTRIES, _FEW_COLUMNS = 8000, 200_000, 64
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
        charge, draws, far_behind = _Charge(), itertools.count(1), 0
        # On a large network a part of many sites is very slow, and another cut is the better bet.
        draws_per_size = _DRAWS_ON_LARGE if self.working.districts else 1
        while len(record.plan.sites) > 2 * _FIRST_PART_SIZE:
            core = find_core(self.working, record.certificate, record.plan, stretch=1.2)
            if core is None:
                return
            yield _setting_up(core)
            labels = partition(core, size, self.rng)
            core = core._replace(level=core.level * charge.factor, rate=core.rate * charge.factor)
            parts = Parts(self.instance, core, labels, core.columns_of(record.plan.sites))
            yield _setting_up(core) + 2_000_000 * (int(labels.max()) + 1)
            while (
                not parts.finished
                and parts.potential - max(parts.bound, record.bound) > 0.03 * record.gap
            ):
                work = parts.advance()
                record.offer_bound(Beyond.of(parts.bound, "parts", parts.derivation()))
                yield work
            # Where most clients are cut, no draw adds much to prices. Each then waits longer.
            # A draw that falls far below them is only a sign of a poor charge.
            priced = record.certificate.bound
            if abs(parts.potential - priced) < 0.1 * (record.beyond_prices.bound - priced):
                far_behind += 1
                yield far_behind**2 * _setting_up(core)
            else:
                far_behind = 0
            sites = core.candidates[parts.sites()]
            suggestions[:] = [self.instance.evaluate(sites)]
            if charge.factor != 1 and parts.potential < record.certificate.bound - record.gap:
                charge.retreat()
                continue
            room = self.instance.room
            given = core.level * room.places
            charged = core.level * len(sites)
            if core.rate and room.costs is not None:
                given, charged = (
                    given + core.rate * room.budget,
                    charged + core.rate * room.costs[sites].sum(),
                )
            settled = not given or charge.adjust(charged, given) < 0.3 * record.gap
            if settled and next(draws) % draws_per_size == 0:
                # Parts of half the whole are work for branching, so new cuts are tried instead.
                grow = 3 * size < len(record.plan.sites)
                size = 1.6 * size if grow else max(size / 2, _FIRST_PART_SIZE)

    def program(self) -> Steps:
        """Run the dynamic program on the whole core, with a growing budget, while that is small.

        Gaps in separate regions multiply the work of branching, but only add to this.
        """
        record, instance, states = self.record, self.instance, 250
        while states <= _MOST_STATES and instance.room.costs is None:  # it counts only sites
            core = find_core(self.working, record.certificate, record.plan, 1.5, _PROGRAM_ENTRIES)
            if core is None:
                return
            rows, columns = core.table.rows, len(core.candidates)
            if columns > _FEW_COLUMNS and 2 * len(rows.member) > columns * rows.size:
                return  # most sites share most clients, so there are no separate regions
            # Each merge may err by the rounding of all that it adds, unless those sums are whole.
            size = record.plan.cost + 2 * core.prices.sum()
            merges = 1 if instance.integral and size < 2**52 else len(core.candidates)
            error = 8 * merges * instance.rounding * size
            limit = record.enough(record.plan.cost) - instance.fixed_cost + 2 * error
            found = solve_table(
                core.table, instance.k, limit, core.prices, states, self.rng, instance.workers
            )
            if found.choice is not None:
                record.offer_plan(instance.evaluate(core.candidates[found.choice.sites]))
            if found.complete:
                least = limit if found.choice is None else min(limit, found.choice.cost)
                bound = min(least + instance.fixed_cost - error, core.limit)
                trees = (Trail().so_far(core.candidates, instance.clients, bound),)
                shown = core.root._replace(kind="program", trees=trees, merges=found.merges)
                record.offer_bound(Beyond.of(bound, "program", shown))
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
        record, pause = self.record, 50 * len(self.working.relaxation.table.rows.member)
        core = yield from when_affordable(
            lambda: find_core(self.working, record.certificate, record.plan, stretch),
            pause,
            lambda: record.gap,
        )
        yield _setting_up(core)
        return core

    def _search(self, core: Core) -> Steps:
        """Ends early if the core's short reach makes a plan look cheaper than it is."""
        instance = self.instance
        problem = Subproblem(
            core.table, instance.room.of(core.candidates), core.least, instance.rounding
        )
        root = Node.root(core.prices, core.y)
        return tree_steps(
            self.record, problem, root, core.candidates, core.limit, core.root, core.whole_reach
        )


def tree_steps(
    record: Record,
    problem: Searchable,
    root: Node,
    candidates: Ints,
    limit: float,
    proof: Derivation,
    exact: bool,
) -> Steps:
    """The `problem` holds every plan cheaper than `limit`, at its true cost if it is `exact`."""
    instance, fixed = record.instance, record.instance.fixed_cost
    tree = Tree(
        problem,
        root,
        np.flatnonzero(np.isin(candidates, record.plan.sites)),
        lambda cost: record.enough(min(cost + fixed, record.plan.cost)) - fixed,
        Trail(room_for_proof(instance)),
    )
    offered = np.inf
    while not tree.finished:
        work = tree.advance(_NODES_AT_ONCE, instance.workers)
        if tree.cost < offered:
            offered = tree.cost
            record.offer_plan(instance.evaluate(candidates[tree.sites]))
        offer_tree(record, tree.bound, tree.trail, candidates, limit, proof)
        yield work
        if not exact and tree.cost + fixed < record.plan.cost * (1 - 1e-12):
            return


def offer_tree(
    record: Record, bound: float, trail: Trail, candidates: Ints, limit: float, root: Derivation
) -> None:
    """`bound` is that of a search on the core, without the fees of the required sites."""
    fixed = record.instance.fixed_cost
    if (bound := min((bound + fixed) - 2.0**-51 * (abs(bound) + fixed), limit)) > 0:
        shown = root._replace(trees=(trail.so_far(candidates, record.instance.clients, bound),))
        record.offer_bound(Beyond.of(bound, "branching", shown if trail.is_whole else None))


class _Charge:
    """The parts are strongest at a charge per site for which they open k sites together.

    Whole sites need not ask for the same charge as fractional ones, so it is searched for.
    """

    def __init__(self) -> None:
        self.factor, self._step, self._excess = 1.0, 1.0, 0.0

    def retreat(self) -> None:
        """The prices suit only a charge near their own: far from it, the parts prove nothing."""
        self.factor, self._step, self._excess = 1.0, self._step / 16, 0

    def adjust(self, charged: float, given: float) -> float:
        """Move the factor, by the charges on the parts' sites and on all that is allowed.

        Returns what that may gain.
        """
        excess, before = charged - given, self.factor
        if excess * self._excess < 0:
            self._step /= 2
        self._excess = excess
        self.factor *= min(max(charged / given, 0.5), 2) ** self._step
        return float(abs(excess * (self.factor / before - 1)))


def _setting_up(core: Core) -> int:
    return 3_000_000 + 50 * len(core.table.rows.member)
