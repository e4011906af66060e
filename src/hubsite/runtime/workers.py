"""Threads for kernels, and the clock and the memory budget that stop them."""

import copy
import itertools
import math
import os
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Any, Protocol, Self, TypeVar

from hubsite.runtime.clock import clock
from hubsite.runtime.memory import Budget

Task = TypeVar("Task")
Outcome = TypeVar("Outcome")


class OutOfTime(Exception):
    """Raised between tasks once the deadline has passed."""


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


class Parcel:
    """An object that does not change, and goes to a cluster once for all the tasks that read it."""


class Cluster(Protocol):
    """Other machines."""

    slots: int  # how many tasks they run at once

    def map(
        self, work: Callable[[Any], Any], tasks: Sequence[Any], resident: object, workers: "Workers"
    ) -> Iterator[tuple[int, Any]]:
        """The place and the outcome of each task that they finish."""

    def close(self) -> None: ...


class Workers:
    """Runs tasks on threads, and returns their outcomes in the order of the tasks.

    Callers cut work into tasks by its size, never by the number of threads. Sums are then taken
    in one order, and a result does not depend on the machine's core count.
    """

    def __init__(
        self,
        threads: int | None = None,
        memory: Budget | None = None,
        cluster: Cluster | None = None,
    ) -> None:
        self.cluster = cluster
        self.memory = memory or Budget()
        self.threads = threads or usable_cores()
        self.deadline = math.inf  # by `clock`
        self.guarding = False  # whether running short of memory stops the work
        self._pool = ThreadPoolExecutor(self.threads, thread_name_prefix="hubsite")
        self._stopped = threading.Event()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._pool.shutdown(wait=not self.stopped, cancel_futures=True)
        if self.cluster is not None:
            self.cluster.close()

    @property
    def stopped(self) -> bool:
        return self._stopped.is_set()

    def stop(self) -> None:
        """From any thread: all work ends at its next check, as if the time were up."""
        self._stopped.set()

    def apart(self) -> "Workers":
        """For work inside a task: the same threads, with limits that it may change for itself."""
        inner = copy.copy(self)
        inner.cluster = None
        return inner

    def alone(self) -> "Workers":
        """For work inside a task: the same limits, and no more threads."""
        inner = self.apart()
        inner.threads = 1
        return inner

    def check_limits(self) -> None:
        if clock() >= self.deadline or self.stopped:
            raise OutOfTime
        if self.guarding:
            self.memory.poll()

    def require(self, size: float) -> None:
        """Call before making arrays of `size` bytes."""
        if self.guarding and size > 1e6 and size > self.memory.room(size):
            raise MemoryError

    def map(self, work: Callable[[Task], Outcome], tasks: Sequence[Task]) -> list[Outcome]:
        outcomes: dict[int, Outcome] = {}
        tickets = itertools.count()
        abandoned = False

        def drain() -> None:
            while not abandoned and (ticket := next(tickets)) < len(tasks):
                self.check_limits()
                outcomes[ticket] = work(tasks[ticket])

        # The calling thread works too, which saves a hand-over on tasks of a millisecond.
        others = [self._pool.submit(drain) for _ in range(min(self.threads, len(tasks)) - 1)]
        try:
            drain()
            for other in others:
                if not other.cancel():
                    other.result()
        finally:
            abandoned = True
        return [outcomes[ticket] for ticket in range(len(tasks))]

    def spread(
        self,
        work: Callable[[Task], Outcome],
        tasks: Sequence[Task],
        resident: object = None,
        each: Callable[[Outcome], None] = lambda outcome: None,
    ) -> list[Outcome]:
        """`map`, on the cluster if there is one. Threads do whatever that does not.

        The work, the tasks and the outcomes must pickle, and only the outcomes count: a task may
        run twice, on copies. `resident` is the large object that the work reads and that later
        calls will read again. `each` hears of the outcomes as they come.
        """
        outcomes: dict[int, Outcome] = {}

        def note(place: int, outcome: Outcome) -> None:
            outcomes[place] = outcome
            each(outcome)

        if self.cluster is not None and tasks:
            for place, outcome in self.cluster.map(work, tasks, resident, self):
                note(place, outcome)
        left = [place for place in range(len(tasks)) if place not in outcomes]
        self.map(lambda place: note(place, work(tasks[place])), left)
        return [outcomes[place] for place in range(len(tasks))]
