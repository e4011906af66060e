"""One run of a method: its threads and limits, its first plan, and the result made of it."""

import copy
import math
from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, TypeAlias

import numpy as np

from hubsite.engine.bound.first_bound import zone_certificate
from hubsite.engine.costs.from_hubs import HubSource
from hubsite.engine.costs.from_network import NetworkSource
from hubsite.engine.costs.instance import Instance, source_of
from hubsite.engine.record import Record, Watcher
from hubsite.engine.search.cover import gave_up
from hubsite.engine.search.seeding import first_plan, seed_plan
from hubsite.engine.supervisor import Keeper, Minutes, supervise, workers_for
from hubsite.model.options import Options
from hubsite.model.plan import ResultData, Start, Status
from hubsite.model.problem import ProblemData
from hubsite.runtime.clock import clock
from hubsite.runtime.workers import OutOfTime, Workers

_LEAST_SEEKING = 30.0  # seconds: a plan that comes late is better than none


@dataclass(frozen=True)
class Run:
    """What a method works with."""

    problem: ProblemData
    options: Options
    workers: Workers
    rng: np.random.Generator
    deadline: float
    start: Start | None
    without: Collection[str]  # steps to leave out, for tests and measurements
    watcher: Watcher | None
    minutes: Minutes
    hubs: Instance | None = None  # of an earlier run on the same network, for the same clients

    def first_record(self, instance: Instance, *, hurried: bool) -> Record:
        """From here on there is a plan to return, and so the limits hold."""
        jobs: list[Callable[[], Any]] = [partial(self._first_record, instance, hurried)]
        if hurried and self.workers.threads > 1 and not self.options.memory_limit:
            jobs.append(self._lay_out)  # the hubs need it next, and it takes as long
        record: Record = self.workers.map(lambda job: job(), jobs)[0]
        self.hold_to_limits()
        return record

    def _lay_out(self) -> None:
        with suppress(MemoryError):  # it will come again, when there is a plan to return
            assert self.problem.network is not None
            _ = self.problem.network.layout

    def _first_record(self, instance: Instance, hurried: bool) -> Record:
        plan, complete = first_plan(instance, self.start, self.rng, self.deadline, hurried)
        record = Record(instance, plan, self.options.eps, self.watcher)
        if self.start is not None:
            record.take_up(self.start)
        self.minutes.follow(record)
        if not complete and not (self.start and record.earned()):
            record.offer_plan(seed_plan(instance, plan, self.rng, hurried))
        return record

    def hold_to_limits(self) -> None:
        self.workers.deadline, self.workers.guarding = self.deadline, True

    @contextmanager
    def seeking(self, aim: str) -> Iterator[None]:
        """For a search for the first plan that may be long. Limits hold, but leave no plan."""
        self.hold_to_limits()
        self.workers.deadline = max(self.deadline, clock() + _LEAST_SEEKING)
        try:
            yield
        except (OutOfTime, MemoryError) as stop:
            raise gave_up(stop, aim, "or ask for less") from None
        finally:
            self.workers.deadline, self.workers.guarding = math.inf, False

    def with_hubs(self, record: Record) -> Record:
        """The same record on an instance that searches through the network's hubs."""
        self.workers.check_limits()
        if self.deadline < math.inf or self.options.memory_limit:
            record.keep_in_reserve(zone_certificate(record.instance, record.plan))
        if self.hubs is None:
            instance = Instance(self.problem, self.workers, sites=len(record.plan.sites) + 1)
        else:
            instance = _through_the_same_hubs(self.hubs, self.problem, self.workers)
        return self.minutes.follow(record.moved_to(instance))


def _through_the_same_hubs(earlier: Instance, problem: ProblemData, workers: Workers) -> Instance:
    """The problem may have other candidates."""
    hubs, plain = earlier.source, source_of(problem, earlier.clients, workers)
    assert isinstance(hubs, HubSource)
    assert isinstance(plain, NetworkSource)
    assert problem.network is not None
    source = HubSource(plain, problem.network.layout, hubs.hierarchy, hubs.surveyor.workspaces)
    frame = copy.copy(earlier)
    frame.workers, frame.source, frame.plain = workers, source, plain
    return Instance.beside(frame, problem)


# Works until its record has earned a status, or it can do no more.
Method: TypeAlias = Callable[[Run], None]


def as_today(problem: ProblemData) -> Start | None:
    """Where sites may move, a run begins with today's, so that none moves for no gain."""
    sites = np.setdiff1d(problem.allowance.existing, problem.required)
    allowed = (
        len(sites) and not problem.capacities and problem.allowance.allows(sites, problem.opening)
    )
    return Start(sites) if allowed else None


def run_method(
    method: Method,
    problem: ProblemData,
    options: Options,
    started: float,
    watcher: Watcher | None = None,
    without: Collection[str] = (),
    *,
    start: Start | None = None,
    keeper: Keeper | None = None,
    client: object = None,
    sequel: Callable[[Run, ResultData, Status], ResultData] | None = None,
) -> ResultData:
    """The time limit counts from `started`. `watcher` shows progress, and `keeper` saves it.

    A `sequel` goes on from the result, and is left at least half of the time.
    """
    deadline = math.inf if options.time_limit is None else started + options.time_limit
    rng, minutes = np.random.default_rng(options.seed), Minutes(options, started, keeper)
    with workers_for(options, client) as pool:
        start = start or as_today(problem)
        run = Run(problem, options, pool, rng, deadline, start, without, watcher, minutes)
        first = run if sequel is None else replace(run, deadline=(clock() + deadline) / 2)
        stopped = supervise(lambda: method(first), pool, minutes.checkpoint)
        result = minutes.result(stopped)
        return result if sequel is None else sequel(run, result, stopped)
