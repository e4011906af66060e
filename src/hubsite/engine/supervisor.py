"""The calling thread watches over a run, which works on a thread of its own.

Python handles Ctrl-C only between its own instructions. A thread that merely waits can answer at
once, however long the kernel or the integer program that the run is in.
"""

import threading
from collections.abc import Callable
from typing import Protocol, Self, TypeAlias, TypeVar

from hubsite.engine.costs.instance import Instance, Plan
from hubsite.errors import NoPlanFound
from hubsite.model.options import Options
from hubsite.model.plan import ResultData, Status
from hubsite.runtime.arrays import Ints
from hubsite.runtime.clock import clock
from hubsite.runtime.memory import Budget
from hubsite.runtime.workers import Outcome, OutOfTime, Workers

Keeper: TypeAlias = Callable[[ResultData], None]

_GLANCE = 0.05  # seconds
_GRACE = 0.2  # seconds for the work to stop by itself, before it is left to end alone
_FIRST_CHECKPOINT, _LEAST_INTERVAL = 0.5, 2.0  # seconds
_CHECKPOINT_SHARE = 0.05  # of the time, at most


def outcome_of(work: Callable[[], object]) -> Status:
    """Do the work, and say why it stopped if it has not earned a status."""
    try:
        work()
    except OutOfTime:
        return "time_limit"
    except MemoryError:
        return "memory_limit"
    return "unproven"


def supervise(
    work: Callable[[], object], workers: Workers, meanwhile: Callable[[], None] = lambda: None
) -> Status:
    """`outcome_of`, which may also be ``"interrupted"``. Other errors are raised here."""
    ending: list[Status | BaseException] = []
    done = threading.Event()

    def guarded() -> None:
        try:
            ending.append(outcome_of(work))
        except BaseException as error:
            ending.append(error)
        done.set()

    try:
        threading.Thread(target=guarded, name="hubsite").start()
        while not done.wait(_GLANCE):
            meanwhile()
        if isinstance(outcome := ending.pop(), BaseException):
            raise outcome
        return outcome
    except KeyboardInterrupt:
        return "interrupted"
    finally:
        if not done.is_set():
            workers.stop()
            done.wait(_GRACE)


def despite_ctrl_c(finish: Callable[[], Outcome]) -> Outcome:
    """For the short, repeatable step that makes the result: one Ctrl-C must not lose the run."""
    try:
        return finish()
    except KeyboardInterrupt:
        return finish()


class Pace:
    """Spaces out checkpoints, so that they take little of a run's time."""

    def __init__(self) -> None:
        self._kept: object = None
        self._due = clock() + _FIRST_CHECKPOINT

    @property
    def is_due(self) -> bool:
        return clock() >= self._due

    def keep(self, state: object, save: Callable[[], None]) -> None:
        """Save, unless the `state` is that of the last checkpoint."""
        began, pause = clock(), _FIRST_CHECKPOINT
        if state != self._kept:
            save()
            pause = max((clock() - began) / _CHECKPOINT_SHARE, _LEAST_INTERVAL)
        self._kept, self._due = state, began + pause


class Ledger(Protocol):
    """The best plan and bound of a run."""

    @property
    def instance(self) -> Instance: ...
    @property
    def plan(self) -> Plan: ...
    @property
    def bound(self) -> float: ...
    def offer_equal(self, sites: Ints) -> None: ...
    def settled(self) -> Self: ...
    def result(self, stopped: Status, options: Options, started: float) -> ResultData: ...


Kept = TypeVar("Kept", bound=Ledger)


class Minutes:
    """Follows the record of a run, and makes results of it from another thread."""

    def __init__(self, options: Options, started: float, keeper: Keeper | None = None) -> None:
        self.options, self.started, self.keeper = options, started, keeper
        self.record: Ledger | None = None
        self._pace = Pace()

    def follow(self, record: Kept) -> Kept:
        self.record = record
        return record

    def result(self, stopped: Status) -> ResultData:
        if (record := self.record) is None:  # there is no plan to return
            if stopped == "time_limit":
                raise NoPlanFound(
                    "The time limit passed before there was any plan. Allow more time."
                )
            raise KeyboardInterrupt if stopped == "interrupted" else MemoryError
        return despite_ctrl_c(lambda: record.settled().result(stopped, self.options, self.started))

    def checkpoint(self) -> None:
        """Hand the keeper a result, if one is due and there is news."""
        if (keeper := self.keeper) is None or self.record is None or not self._pace.is_due:
            return
        record = self.record.settled()
        self._pace.keep(
            (record.plan.cost, record.bound),
            lambda: keeper(record.result("interrupted", self.options, self.started)),
        )


def workers_for(options: Options, client: object) -> Workers:
    if client is None:
        return Workers(options.threads, Budget(options.memory_limit))
    from hubsite.runtime.cluster import DaskCluster  # Dask is an extra

    return Workers(options.threads, Budget(options.memory_limit), DaskCluster(client))
