"""The same problem for many values of one setting, such as k."""

import contextlib
import dataclasses
import math
from collections.abc import Callable, Collection, Iterable, Mapping
from functools import partial
from itertools import islice
from typing import get_args

import numpy as np

from hubsite.engine.chains import chains_of, solve_chain
from hubsite.engine.costs.instance import Instance
from hubsite.engine.findings import Family, Findings, finding_of
from hubsite.engine.objectives import method_for
from hubsite.engine.run import Run, as_today
from hubsite.engine.supervisor import (
    Minutes,
    Pace,
    despite_ctrl_c,
    outcome_of,
    supervise,
    workers_for,
)
from hubsite.errors import InputError, NoPlanFound, UnreachableDemandError
from hubsite.model.allowance import MARGIN
from hubsite.model.checks import number, one_of, whole_number
from hubsite.model.objectives import Threshold
from hubsite.model.options import Options
from hubsite.model.plan import EARNED, Finding, ResultData, Start, Status, SweepData
from hubsite.model.posing import with_today_settled
from hubsite.model.problem import ProblemData
from hubsite.model.settings import OF_TODAY, Axis
from hubsite.model.today import HOW_TO_GIVE
from hubsite.runtime.clock import clock
from hubsite.runtime.workers import Workers

_MOST_VALUES = 100_000
_WORTH_ANOTHER = 0.2  # attempt: the share of the time limit that must be left


def checked_values(values: object, over: str) -> list[float]:
    one_of(*get_args(Axis))("over", over)
    if (
        isinstance(values, str)
        or not isinstance(values, Iterable)
        or getattr(values, "ndim", 1) == 0
    ):
        raise InputError(f"ks must be values of {over}, such as range(1, 21), not {values!r}.")
    check = (
        number if over in ("within", "budget") else partial(whole_number, least=int(over == "k"))
    )
    distinct = {check(over, value) for value in islice(values, _MOST_VALUES + 1)}
    if not 0 < len(distinct) <= _MOST_VALUES:
        raise InputError(f"A sweep takes from 1 to {_MOST_VALUES:,} values of {over}.")
    return sorted(distinct)


def _possible(problem: ProblemData, over: Axis, values: list[float]) -> list[float]:
    """Those that leave room for the required sites."""
    if over == "within":
        return values
    today = problem.allowance.today
    if over in OF_TODAY:
        if today is None:
            raise InputError(f"To sweep over {over}, there must be sites today. {HOW_TO_GIVE}")
        return _accepted(problem, over, values)
    if today and over == "k":
        raise InputError("With today's sites, sweep over add or close (--add, --close), not k.")
    if not problem.objective.limits_sites:
        raise InputError(
            f"The objective {problem.objective.name} finds the number of sites, so it has no "
            f"{over} to sweep. Sweep over within instead."
        )
    if over == "k":
        return [k for k in values if k >= len(problem.required)]
    if problem.allowance.budget is None:
        raise InputError("To sweep over the budget, pose the problem with one.")
    spent = math.fsum(problem.opening[problem.required])
    if not (possible := [budget for budget in values if spent <= budget * (1 + MARGIN)]):
        raise InputError(f"The required sites cost {spent:,.15g}, which is above every budget.")
    return _accepted(problem, over, possible) if today else possible


def _accepted(problem: ProblemData, over: Axis, values: list[float]) -> list[float]:
    accepted, refusal = [], None
    for value in values:
        try:
            varied = problem.varied(over, value)
        except InputError as error:
            refusal = error
        else:
            accepted.append(value)
            with_today_settled(varied)
    if refusal and not accepted:
        raise refusal
    return accepted


def run_sweep(
    problem: ProblemData,
    ks: list[float],
    options: Options,
    started: float,
    watcher: Callable[[int], None] = lambda done: None,
    client: object = None,
    *,
    starts: Mapping[float, Start] | None = None,
    keeper: Callable[[SweepData], None] | None = None,
    over: Axis = "k",
) -> SweepData:
    """`sweep`, for a caller whose clock started earlier, or who shows, saves or resumes it."""
    allowed = _possible(problem, over, ks)
    problem = problem.varied(over, allowed[0] if over == "close" else ks[-1])
    attempts: list[Findings] = []  # what was resumed, and then each round of solving
    families: list[Family] = []
    pace = Pace()

    def work() -> None:
        shared = (
            _shared_instance(problem, int(allowed[0]), pool) if _in_chains(problem, over) else None
        )
        families.append(family := Family(problem, over, options, pool, shared))
        limit = math.inf if options.time_limit is None else options.time_limit
        attempts.append(family.taken_up(starts or {}))
        done = set(_with_status(attempts[0], EARNED))
        left = [k for k in allowed if k not in done]
        while left:
            _attempt(family, left, started + limit, attempts)
            # Time that easy values have left over goes to those that ran out of it.
            spare = started + (1 - _WORTH_ANOTHER) * limit > clock()
            left = _with_status(attempts[-1], ["time_limit"]) if spare else []

    def so_far() -> list[Findings]:
        return [attempt.copy() for attempt in attempts.copy()]

    def made_of(found: list[Findings], stopped: Status) -> SweepData:
        best: dict[float, Finding] = {}
        errors: dict[float, InputError] = {}
        for k, one in (item for attempt in found for item in attempt.items()):
            if isinstance(one, InputError):
                errors[k] = one
            else:
                best[k] = families[0].combined(best[k], one) if k in best else one
        if not best:
            raise _why_none(stopped, errors)
        if stopped != "interrupted":  # then a resumed value that had no turn had no time
            late = _with_status(dict(best), ["interrupted"])
            best |= {k: best[k]._replace(status="time_limit") for k in late}
        findings = families[0].reconciled(dict(sorted(best.items())))
        possible = set(allowed)
        refuted = {k for k, error in errors.items() if isinstance(error, UnreachableDemandError)}
        infeasible = [k for k in ks if k not in best and (k not in possible or k in refuted)]
        seconds = clock() - started
        return SweepData(
            findings, infeasible, stopped == "interrupted", seconds, problem, options, over
        )

    def meanwhile() -> None:
        found = so_far()
        watcher(len(set[float]().union(*found)))
        if keeper is None or not pace.is_due:
            return
        if solved := sum(type(one) is Finding for each in found[1:] for one in each.values()):
            pace.keep(solved, lambda: keeper(made_of(found, "interrupted")))

    with workers_for(options, client) as pool:
        stopped = supervise(work, pool, meanwhile)
        return despite_ctrl_c(lambda: made_of(so_far(), stopped))


def result_at(sweep: SweepData, at: float) -> ResultData:
    found = sweep.findings[at]
    with Workers(1) as workers:
        result = Family(sweep.problem, sweep.over, sweep.options, workers).rebuilt(found)
    # Plain searches may prove a last bit more than hubs did, and the table should agree.
    lower, dual = found.start.lower_bound, found.start.dual_bound
    return dataclasses.replace(result, status=found.status, lower_bound=lower, dual_bound=dual)


def _in_chains(problem: ProblemData, over: Axis) -> bool:
    """Whether one value can go on with the table and the prices of the next."""
    objective = problem.objective
    plain = not isinstance(objective, Threshold) and not objective.shares and not problem.curve.hard
    return over == "k" and plain and problem.allowance.budget is None and not problem.capacities


def _solve_alone(
    family: Family,
    seconds: float,
    tell: Callable[[Findings], None] | None,
    earlier: Mapping[float, Start],
    values: list[float],
) -> Findings:
    """Each value by its objective's own method, within so many seconds."""
    findings: Findings = {}
    for at in values:
        started, options = clock(), family.options
        if at in earlier and seconds <= 0:
            continue
        problem, workers = family.problem.varied(family.over, at), family.workers.apart()
        rng, minutes = np.random.default_rng(options.seed), Minutes(options, started)
        start = earlier.get(at) or as_today(problem)
        run = Run(problem, options, workers, rng, started + seconds, start, (), None, minutes)
        try:
            stopped = outcome_of(partial(method_for(problem), run))
            findings[at] = finding_of(
                at, minutes.result("interrupted" if workers.stopped else stopped)
            )
        except (UnreachableDemandError, NoPlanFound) as error:
            findings[at] = error
        if tell is not None:
            tell(findings)
    return findings


def _shared_instance(problem: ProblemData, least_k: int, workers: Workers) -> Instance:
    instance = Instance(problem, workers)
    workers.guarding = True
    with contextlib.suppress(MemoryError):  # each value can still get a plan without hubs
        if instance.wants_hubs:
            instance = Instance(problem, workers, sites=least_k + 1)
    workers.guarding = False  # from here on, each value answers for itself
    return instance


def _attempt(family: Family, ks: list[float], end: float, attempts: list[Findings]) -> None:
    """Add one that goes on from the others."""
    # Prices are too large to send with every task. Without them, a bound of this run would lose
    # its certificate, so only resumed bounds go along: they never had one.
    earlier = {
        k: one.start._replace(prices=None)
        if place == 0
        else Start(one.start.sites, allocation=one.start.allocation)
        for place, attempt in enumerate(attempts)
        for k, one in attempt.items()
        if isinstance(one, Finding)
    }
    found: Findings = {}
    attempts.append(found)
    workers, shared = family.workers, family.shared
    chains = [[value] for value in ks] if shared is None else chains_of(ks)
    slots = (workers.cluster and workers.cluster.slots) or workers.threads
    seconds = (end - clock()) / math.ceil(len(chains) / slots)
    tell = None if workers.cluster else found.update  # it cannot be called from elsewhere
    if shared is None:
        workers.spread(
            partial(_solve_alone, family, seconds, tell, earlier),
            chains,
            family.problem,
            found.update,
        )
    else:
        work = partial(solve_chain, shared, family.options, seconds, tell, earlier)
        workers.spread(work, chains, shared, found.update)


def _with_status(found: Findings, statuses: Collection[str]) -> list[float]:
    return [k for k, one in found.items() if isinstance(one, Finding) and one.status in statuses]


def _why_none(stopped: Status, errors: dict[float, InputError]) -> BaseException:
    if stopped == "interrupted":
        return KeyboardInterrupt()
    return errors[max(errors)] if errors else MemoryError()
