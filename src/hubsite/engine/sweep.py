"""The same problem for many values of k."""

import contextlib
import dataclasses
import math
import time
from collections.abc import Callable, Collection, Iterable, Mapping
from functools import partial

from hubsite.engine.chains import (
    Findings,
    chains_of,
    combined,
    rebuilt,
    reconciled,
    solve_chain,
    taken_up,
)
from hubsite.engine.costs.instance import Instance
from hubsite.engine.supervisor import Pace, despite_ctrl_c, supervise, workers_for
from hubsite.errors import InputError
from hubsite.model.checks import whole_number
from hubsite.model.options import Options
from hubsite.model.plan import EARNED, Finding, ResultData, Start, Status, SweepData
from hubsite.model.problem import ProblemData
from hubsite.runtime.workers import Workers

_MOST_VALUES = 100_000
_WORTH_ANOTHER = 0.2  # attempt: the share of the time limit that must be left


def checked_ks(ks: object) -> list[int]:
    if isinstance(ks, str) or not isinstance(ks, Iterable) or getattr(ks, "ndim", 1) == 0:
        raise InputError(f"ks must be values of k, such as range(1, 21), not {ks!r}.")
    values = {whole_number("k", k, 1) for k, _ in zip(ks, range(_MOST_VALUES + 1), strict=False)}
    if not 0 < len(values) <= _MOST_VALUES:
        raise InputError(f"A sweep takes from 1 to {_MOST_VALUES:,} values of k.")
    return sorted(values)


def run_sweep(
    problem: ProblemData,
    ks: list[int],
    options: Options,
    started: float,
    watcher: Callable[[int], None] = lambda done: None,
    client: object = None,
    *,
    starts: Mapping[int, Start] | None = None,
    keeper: Callable[[SweepData], None] | None = None,
) -> SweepData:
    """`sweep`, for a caller whose clock started earlier, or who shows, saves or resumes it."""
    problem = problem.with_k(ks[-1])
    allowed = [k for k in ks if k >= len(problem.required)]
    attempts: list[Findings] = []  # what was resumed, and then each round of solving
    instances: list[Instance] = []
    pace = Pace()

    def work() -> None:
        instances.append(instance := _shared_instance(problem, allowed[0], pool))
        limit = math.inf if options.time_limit is None else options.time_limit
        attempts.append(taken_up(instance, starts or {}, options))
        done = set(_with_status(attempts[0], EARNED))
        left = [k for k in allowed if k not in done]
        while left:
            _attempt(instance, left, options, started + limit, attempts)
            # Time that easy values have left over goes to those that ran out of it.
            spare = started + (1 - _WORTH_ANOTHER) * limit > time.perf_counter()
            left = _with_status(attempts[-1], ["time_limit"]) if spare else []

    def so_far() -> list[Findings]:
        return [attempt.copy() for attempt in attempts.copy()]

    def made_of(found: list[Findings], stopped: Status) -> SweepData:
        best: dict[int, Finding] = {}
        errors: dict[int, InputError] = {}
        for k, one in (item for attempt in found for item in attempt.items()):
            if isinstance(one, InputError):
                errors[k] = one
            else:
                best[k] = combined(instances[0], best[k], one, options) if k in best else one
        if not best:
            raise _why_none(stopped, errors)
        if stopped != "interrupted":  # then a resumed value that had no turn had no time
            late = _with_status(dict(best), ["interrupted"])
            best |= {k: best[k]._replace(status="time_limit") for k in late}
        findings = reconciled(instances[0], dict(sorted(best.items())), options)
        infeasible = [k for k in ks if k not in best and (k < allowed[0] or k in errors)]
        seconds = time.perf_counter() - started
        return SweepData(findings, infeasible, stopped == "interrupted", seconds, problem, options)

    def meanwhile() -> None:
        found = so_far()
        watcher(len(set[int]().union(*found)))
        if keeper is None or not pace.is_due:
            return
        if solved := sum(type(one) is Finding for each in found[1:] for one in each.values()):
            pace.keep(solved, lambda: keeper(made_of(found, "interrupted")))

    with workers_for(options, client) as pool:
        stopped = supervise(work, pool, meanwhile)
        return despite_ctrl_c(lambda: made_of(so_far(), stopped))


def result_at(sweep: SweepData, k: int) -> ResultData:
    found = sweep.findings[k]
    with Workers(1) as workers:
        result = rebuilt(Instance(sweep.problem, workers), found, sweep.options)
    # Plain searches may prove a last bit more than hubs did, and the table should agree.
    lower, dual = found.start.lower_bound, found.start.dual_bound
    return dataclasses.replace(result, status=found.status, lower_bound=lower, dual_bound=dual)


def _shared_instance(problem: ProblemData, least_k: int, workers: Workers) -> Instance:
    instance = Instance(problem, workers)
    workers.guarding = True
    with contextlib.suppress(MemoryError):  # each value can still get a plan without hubs
        if instance.wants_hubs:
            instance = Instance(problem, workers, sites=least_k + 1)
    workers.guarding = False  # from here on, each value answers for itself
    return instance


def _attempt(
    instance: Instance, ks: list[int], options: Options, end: float, attempts: list[Findings]
) -> None:
    """Add one that goes on from the others."""
    # Prices are too large to send with every task. Without them, a bound of this run would lose
    # its certificate, so only resumed bounds go along: they never had one.
    earlier = {
        k: one.start._replace(prices=None) if place == 0 else Start(one.start.sites)
        for place, attempt in enumerate(attempts)
        for k, one in attempt.items()
        if isinstance(one, Finding)
    }
    found: Findings = {}
    attempts.append(found)
    workers, chains = instance.workers, chains_of(ks)
    slots = (workers.cluster and workers.cluster.slots) or workers.threads
    seconds = (end - time.perf_counter()) / math.ceil(len(chains) / slots)
    tell = None if workers.cluster else found.update  # it cannot be called from elsewhere
    workers.spread(
        partial(solve_chain, instance, options, seconds, tell, earlier),
        chains,
        instance,
        found.update,
    )


def _with_status(found: Findings, statuses: Collection[str]) -> list[int]:
    return [k for k, one in found.items() if isinstance(one, Finding) and one.status in statuses]


def _why_none(stopped: Status, errors: dict[int, InputError]) -> BaseException:
    if stopped == "interrupted":
        return KeyboardInterrupt()
    return errors[max(errors)] if errors else MemoryError()
