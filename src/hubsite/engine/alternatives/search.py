"""One alternative after another, each the cheapest found that differs from all before it."""

import contextlib
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import cached_property
from itertools import chain, islice

import numpy as np

from hubsite.engine.alternatives.barred import best_without
from hubsite.engine.alternatives.choices import Choices, choices_of, positions
from hubsite.engine.alternatives.guide import Guide
from hubsite.engine.bracket import Bracket
from hubsite.engine.costs.from_hubs import HubSource
from hubsite.engine.objectives.thresholds import bracket_of
from hubsite.engine.record import Record
from hubsite.engine.run import Run
from hubsite.engine.service import instance_of
from hubsite.engine.supervisor import despite_ctrl_c, supervise
from hubsite.model.objectives import Threshold
from hubsite.model.plan import EARNED, ResultData, Start, Status
from hubsite.runtime.arrays import Flags, Ints
from hubsite.runtime.clock import clock
from hubsite.runtime.workers import Workers

_SMALL, _LARGE = 250_000, 5e9  # pairs of a client and a candidate
_SOLVES, _SOLVES_IF_SMALL, _SPARE_SOLVES = 3, 8, 6  # for each alternative; spare if none is found
_DRAWS = 200


def with_alternatives(
    count: int, announce: Callable[[int], None], run: Run, best: ResultData, ended: Status
) -> ResultData:
    """Whatever stops the search, what it has found is kept. It `announce`s each number."""
    search = _Search(run, best)
    stopped: Status = "interrupted"
    with contextlib.suppress(KeyboardInterrupt):
        if ended != "interrupted":
            if run.minutes.keeper is not None:
                run.minutes.keeper(best)
            stopped = supervise(lambda: search.find(count, announce), run.workers)
    return despite_ctrl_c(lambda: search.ranked(count, stopped))


class _Search:
    def __init__(self, run: Run, best: ResultData) -> None:
        assert run.minutes.record is not None
        self.base = run.minutes.record.instance
        has_hubs = isinstance(self.base.source, HubSource) and "hubs" not in run.without
        self.run = replace(run, hubs=self.base if has_hubs else None)
        self.best, self.problem, self.rng = best, best.problem, run.rng
        self.chosen: list[tuple[ResultData, Choices]] = []
        self.spare: list[ResultData] = []  # those that lost may differ enough from the winner too

    def find(self, count: int, announce: Callable[[int], None]) -> None:
        self.run.hold_to_limits()
        self.chosen.append((self.best, choices_of(self.best)))
        for number in range(1, count + 1 if len(self.chosen[0][1].plan) else 0):
            self.run.workers.check_limits()
            announce(number)
            now = clock()
            if (
                found := self._next(now + (self.run.deadline - now) / (count + 1 - number))
            ) is None:
                self.run.workers.check_limits()  # which may be why
                return
            self.chosen.append((found, choices_of(found)))

    def _next(self, deadline: float) -> ResultData | None:
        """Past its own `deadline` it goes on only for want of any plan."""
        problem, choices = self.problem, Choices.joined([choices for _, choices in self.chosen])
        self.spare = [one for one in self.spare if self._differs(one, choices)]
        pairs = len(problem.clients) * len(problem.opening)
        solves = _SOLVES_IF_SMALL if pairs <= _SMALL else _SOLVES if pairs <= _LARGE else 1
        for turn, (banned, hint) in enumerate(islice(self._bans(choices), solves + _SPARE_SOLVES)):
            late = clock() >= deadline
            if self.spare and (turn >= solves or late):
                break
            self.run.workers.check_limits()
            run = replace(self.run, deadline=self.run.deadline if late else deadline)
            start = best_without(run, *choices.ruling(banned), hint)
            if start and (found := self._costed(start)) and self._differs(found, choices):
                self.spare.append(found)
        return min(self.spare, key=lambda one: (one.cost, one.trips.mean), default=None)

    def _bans(self, choices: Choices) -> Iterator[tuple[Flags, Ints | None]]:
        """Choices to give up, and a plan to begin with. Where the guide's run out, any will do."""
        known = np.concatenate([positions(result) for result, _ in self.chosen])
        leads = [] if "guide" in self.run.without else self.guide.leads(choices, known)
        drawn = ((choices.enough(self.rng.random(len(choices.plan))), None) for _ in range(_DRAWS))
        seen = set()
        for banned, hint in chain((lead[1:] for lead in leads), drawn):
            if banned.tobytes() not in seen:
                seen.add(banned.tobytes())
                yield banned, hint

    @cached_property
    def guide(self) -> Guide:
        return Guide(self.best, self.base, self.rng)

    def _differs(self, result: ResultData, choices: Choices) -> bool:
        """Merely to leave sites out is no other plan, unless that saves their cost."""
        problem, sites = self.problem, positions(result)
        within = (np.isin(sites, positions(other)).all() for other, _ in self.chosen)
        return not (
            choices.lacking(choices.given_up(sites)).any()
            or np.array_equal(sites, np.union1d(problem.required, problem.allowance.existing))
            or (not problem.fees.any() and any(within))
        )

    def _costed(self, start: Start) -> ResultData | None:
        """On the problem as it was posed, whose bound holds for every plan."""
        problem, options, workers = self.problem, self.run.options, self._unhurried
        ledger: Record | Bracket
        if isinstance(problem.objective, Threshold):
            ledger = bracket_of(problem, workers, options.eps)
            ledger.offer_start(start)
        else:
            plan = (instance := instance_of(problem, workers)).resumed(start)
            idle = float(instance.opening[np.setdiff1d(start.sites, plan.sites)].sum())
            plan = plan._replace(sites=start.sites, cost=plan.cost + idle)
            ledger = Record(instance, plan, options.eps)
        cost, bounds = ledger.plan.cost, self.best.as_start()
        if cost == np.inf or not problem.allowance.allows(start.sites, problem.opening):
            return None
        if cost < bounds.lower_bound:  # as good as an optimal plan, and added up in another order
            assert cost >= bounds.lower_bound * (1 - 1e-9) - 1e-12 * problem.total_demand
            bounds = bounds._replace(lower_bound=cost, dual_bound=min(bounds.dual_bound, cost))
        ledger.take_bounds(bounds)
        return ledger.settled().result("alternative", options, self.run.minutes.started)

    @property
    def _unhurried(self) -> Workers:
        workers = self.run.workers.apart()
        workers.deadline = np.inf
        return workers

    def ranked(self, count: int, stopped: Status) -> ResultData:
        best, seconds = self.best, clock() - self.run.minutes.started
        first, rest = best, list[ResultData]()
        if chosen := sorted(self.chosen, key=lambda one: one[0].cost):
            first, its_choices = chosen[0]
            for other, choices in chosen[1:]:
                ways = its_choices.given_up(positions(other)), choices.given_up(positions(first))
                status = other.status if other.status in EARNED else "alternative"
                rest.append(replace(other, status=status, differing=int(max(map(sum, ways)))))
        if first is not best:
            status = (
                first.status if first.status in EARNED or best.status in EARNED else best.status
            )
            history = np.vstack([best.history, [first.seconds, first.cost, first.lower_bound]])
            first = replace(first, status=status, history=history)
        shortfall = None if len(rest) == count else stopped
        return replace(
            first, seconds=seconds, alternatives=tuple(rest), sought=count, shortfall=shortfall
        )
