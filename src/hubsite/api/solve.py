"""`solve`."""

from collections.abc import Callable, Collection, Iterable
from functools import partial
from typing import Any, Literal

from hubsite.api.faces import argument, data_of
from hubsite.api.problem import Problem
from hubsite.api.result import Result, result_of
from hubsite.engine.objectives import method_for
from hubsite.engine.record import Watcher
from hubsite.engine.run import run_method
from hubsite.engine.supervisor import Keeper
from hubsite.errors import InputError
from hubsite.model.checks import size_in_bytes, whole_number
from hubsite.model.given_sites import start_from
from hubsite.model.options import Options, SchemeOptions
from hubsite.model.plan import ResultData, Start
from hubsite.model.problem import ProblemData
from hubsite.model.proof import claim_of
from hubsite.network.ids import Id
from hubsite.runtime.clock import clock

_MOST_ALTERNATIVES = 100


def solve(
    problem: Problem,
    *,
    eps: float = 0.01,
    time_limit: float | None = None,
    seed: int = 0,
    threads: int | None = None,
    method: Literal["auto", "ptas"] = "auto",
    scheme: SchemeOptions | None = None,
    memory_limit: int | str | None = None,
    start: Iterable[Id] | Result | None = None,
    client: Any = None,
    alternatives: int = 0,
) -> Result:
    """Find a plan, and prove that it costs at most (1 + eps) times the optimum.

    Args:
        problem: What to solve.
        eps: The gap to prove; 0.01 is 1%.
        time_limit: Seconds after which the best plan and bound so far are returned.
        seed: The same problem and seed give the same plan on any number of threads, unless the
            run is cut short or memory is scarce.
        threads: How many to use. The default is one for each core.
        method: ``"auto"`` for the default method, or ``"ptas"`` for the approximation scheme of
            Feldmann and Saulpic, which takes only small networks. See docs/paper.md.
        scheme: The constants of that scheme.
        memory_limit: The most memory that the whole process may hold, in bytes or as text such
            as ``"4GB"``. The default adds 80% of what is free to what it holds now.
        start: The ids of a plan to begin with, or an earlier result. The answer costs no more.
        client: A Dask ``distributed.Client``, whose workers share the work. The plan is the same.
        alternatives: How many further plans to seek, which differ in substance from the best and
            from each other. See docs/alternatives.md.

    Returns:
        The plan and its proof; `Result.status` says whether `eps` was reached. Ctrl-C also
        returns the best plan so far, with the status ``"interrupted"``.

    Raises:
        InputError: An argument cannot be used.
        UnreachableDemandError: No allowed plan reaches all the demand.

    >>> from hubsite import Network, Problem
    >>> road = Network.from_edges([("a", "b", 1), ("b", "c", 2), ("c", "d", 9)])
    >>> result = solve(Problem(road, k=2))
    >>> result.sites, result.cost, result.status
    (['b', 'd'], 3.0, 'optimal')
    """
    data = argument("problem", problem, ProblemData)
    memory = size_in_bytes("memory_limit", memory_limit)
    options = Options(eps, time_limit, seed, threads, method, scheme, memory)
    if isinstance(start, Result):
        given: Start | None = _start_of(data, data_of(start))
    else:
        given = None if start is None else start_from(data, start)
    started = clock()
    found = run(data, options, started, start=given, client=client, alternatives=alternatives)
    return result_of(found, problem)


def _start_of(problem: ProblemData, earlier: ResultData) -> Start:
    start = start_from(problem, earlier.sites)._replace(cost=earlier.cost)
    if earlier.problem is not problem or problem.capacities is None:
        return start
    from hubsite.check.claims import check_plan  # slow to import, and seldom needed

    faults: list[str] = []
    check_plan(problem, claim_of(earlier), faults)  # a caller may have replaced its sites
    return start if faults else start._replace(allocation=earlier.service.allocation)


def run(
    problem: ProblemData,
    options: Options,
    started: float,
    watcher: Watcher | None = None,
    without: Collection[str] = (),
    *,
    start: Start | None = None,
    keeper: Keeper | None = None,
    client: object = None,
    alternatives: int = 0,
    announce: Callable[[int], None] = lambda number: None,
) -> ResultData:
    """`run_method`, with the method that the options and the objective ask for."""
    method, sequel = method_for(problem), None
    if count := count_of_alternatives(alternatives, options):
        from hubsite.engine.alternatives.search import with_alternatives  # slow to import

        sequel = partial(with_alternatives, count, announce)
    if options.scheme is not None:
        from hubsite.ptas.method import by_scheme  # slow to import, and seldom asked for

        method = by_scheme
    return run_method(
        method,
        problem,
        options,
        started,
        watcher,
        without,
        start=start,
        keeper=keeper,
        client=client,
        sequel=sequel,
    )


def count_of_alternatives(given: object, options: Options) -> int:
    count = whole_number("alternatives", given, least=0)
    if count > _MOST_ALTERNATIVES:
        raise InputError(f"alternatives must be at most {_MOST_ALTERNATIVES}, not {count:,}.")
    if count and options.scheme is not None:
        raise InputError("The paper's scheme gives no alternatives. Leave out --method ptas.")
    return count
