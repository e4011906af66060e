"""The same problem for many values of k."""

import dataclasses
import math
import time
from collections.abc import Callable, Iterable, Iterator, Mapping
from functools import partial
from typing import Any

from hubsite.chains import Finding, chains_of, rebuilt, reconciled, solve_chain
from hubsite.costs.instance import Instance
from hubsite.errors import InputError, counted
from hubsite.options import Options
from hubsite.problem import Problem, check_problem
from hubsite.result import Result
from hubsite.settings import whole_number
from hubsite.supervisor import supervise, workers_for
from hubsite.workers import Workers

_MOST_VALUES = 100_000


@dataclasses.dataclass(frozen=True, eq=False, repr=False)
class Sweep(Mapping[int, Result]):
    """A mapping from k, in ascending order, to its `Result`, which is made on each request.

    Attributes:
        infeasible: The values of k that are too small for the required sites, or to reach all the
            demand. They have no result.
        interrupted: Whether Ctrl-C cut the sweep short. Values that it never reached are missing.
        seconds: Wall time, set-up included.
    """

    infeasible: list[int]
    interrupted: bool
    seconds: float
    _findings: dict[int, Finding] = dataclasses.field(kw_only=True)
    _problem: Problem = dataclasses.field(kw_only=True)
    _options: Options = dataclasses.field(kw_only=True)

    @property
    def costs(self) -> dict[int, float]:
        """By k. They never rise with it."""
        return {k: found.start.cost for k, found in self._findings.items()}

    @property
    def lower_bounds(self) -> dict[int, float]:
        return {k: found.start.lower_bound for k, found in self._findings.items()}

    def to_frame(self) -> Any:
        """A pandas DataFrame with a row for each k."""
        from hubsite.report.sweeps import sweep_frame

        return sweep_frame(self)

    def plot(self, ax: Any = None) -> Any:
        """Draw cost and bound against k on matplotlib axes, or on new ones, and return them."""
        from hubsite.report.sweeps import plot_sweep

        return plot_sweep(self, ax)

    def _repr_html_(self) -> str:
        from hubsite.report.sweeps import sweep_html

        return sweep_html(self)

    def __getitem__(self, k: int) -> Result:
        found = self._findings[k]
        with Workers(1) as workers:
            result = rebuilt(Instance(self._problem, workers), found, self._options)
        # Plain searches may prove a last bit more than hubs did, and the table should agree.
        lower, dual = found.start.lower_bound, found.start.dual_bound
        return dataclasses.replace(result, status=found.status, lower_bound=lower, dual_bound=dual)

    def __contains__(self, k: object) -> bool:
        return k in self._findings

    def __iter__(self) -> Iterator[int]:
        return iter(self._findings)

    def __len__(self) -> int:
        return len(self._findings)

    def __repr__(self) -> str:
        return f"<Sweep: {counted(len(self), 'value')} of k from {min(self):,} to {max(self):,}>"


def sweep(
    problem: Problem,
    ks: Iterable[int],
    *,
    eps: float = 0.01,
    time_limit: float | None = None,
    seed: int = 0,
    threads: int | None = None,
    memory_limit: int | str | None = None,
    client: Any = None,
) -> Sweep:
    """Solve the problem with each of `ks` in place of its own k, reusing work between them.

    `time_limit` is for all values together. The other arguments are those of `solve`.

    >>> from hubsite import Network, Problem
    >>> road = Network.from_edges([("a", "b", 1), ("b", "c", 2), ("c", "d", 9)])
    >>> sweep(Problem(road, k=3), range(1, 4)).costs
    {1: 14.0, 2: 3.0, 3: 1.0}
    """
    check_problem(problem)
    options = Options.checked(eps, time_limit, seed, threads, "auto", None, memory_limit)
    return run_sweep(problem, checked_ks(ks), options, time.perf_counter(), client=client)


def checked_ks(ks: Any) -> list[int]:
    if isinstance(ks, str) or not isinstance(ks, Iterable):
        raise InputError(f"ks must be values of k, such as range(1, 21), not {ks!r}.")
    values = {whole_number("k", k, 1) for k, _ in zip(ks, range(_MOST_VALUES + 1), strict=False)}
    if not 0 < len(values) <= _MOST_VALUES:
        raise InputError(f"A sweep takes from 1 to {_MOST_VALUES:,} values of k.")
    return sorted(values)


def run_sweep(
    problem: Problem,
    ks: list[int],
    options: Options,
    started: float,
    watcher: Callable[[int], None] = lambda done: None,
    client: Any = None,
) -> Sweep:
    """`sweep`, for a caller whose clock started earlier or who shows progress."""
    problem = problem._with_k(ks[-1])
    allowed = [k for k in ks if k >= len(problem._required)]
    found: dict[int, Finding | InputError] = {}
    instances: list[Instance] = []

    def work() -> None:
        pool.guarding = True
        instance = Instance(problem, pool)
        if instance.wants_hubs:
            instance = Instance(problem, pool, sites=allowed[0] + 1)
        instances.append(instance)
        chains = chains_of(allowed)
        limit = math.inf if options.time_limit is None else options.time_limit
        waves = math.ceil(len(chains) / (pool.cluster.slots if pool.cluster else pool.threads))
        seconds = (started + limit - time.perf_counter()) / waves
        tell = None if pool.cluster else found.update  # it cannot be called from elsewhere
        pool.guarding = False  # each value answers for itself if memory runs short
        pool.spread(
            partial(solve_chain, instance, options, seconds, tell), chains, instance, found.update
        )

    with workers_for(options, client) as pool:
        stopped = supervise(work, pool, lambda: watcher(len(found)))
        outcomes = dict(sorted(found.copy().items()))
        findings = {k: one for k, one in outcomes.items() if isinstance(one, Finding)}
        if not findings:
            raise _why_none(stopped, outcomes)
        findings = reconciled(instances[0], findings, options)
    too_few = [k for k in ks if k < allowed[0] or isinstance(outcomes.get(k), InputError)]
    return Sweep(
        too_few,
        stopped == "interrupted",
        time.perf_counter() - started,
        _findings=findings,
        _problem=problem,
        _options=options,
    )


def _why_none(stopped: str, outcomes: dict[int, Finding | InputError]) -> BaseException:
    if stopped == "interrupted":
        return KeyboardInterrupt()
    errors = [error for error in outcomes.values() if isinstance(error, InputError)]
    return errors[-1] if errors else MemoryError()
