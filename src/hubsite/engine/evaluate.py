"""How good the sites are that somebody already has."""

import math
import time
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np

from hubsite.api.result import Result, Start
from hubsite.engine.costs.instance import Instance, Plan
from hubsite.engine.loop import run, start_from
from hubsite.engine.record import Record, Watcher
from hubsite.engine.search.cover import named_clients
from hubsite.engine.supervisor import despite_ctrl_c
from hubsite.errors import UnreachableDemandError
from hubsite.model.checks import id_list
from hubsite.model.given_sites import problem_around
from hubsite.model.options import Options
from hubsite.model.posing import Problem, check_problem
from hubsite.network.ids import Id
from hubsite.runtime.workers import Workers


@dataclass(frozen=True, eq=False, repr=False)
class Evaluation:
    """Given sites, beside the best plan found with no more sites than they have.

    Attributes:
        given: The given sites as a plan. Its bound holds for every plan of that size.
        best: The best such plan found. It costs no more.
    """

    given: Result
    best: Result

    @property
    def cost(self) -> float:
        """Of the given sites."""
        return self.given.cost

    @property
    def saving(self) -> float:
        """What `best` saves."""
        return self.given.cost - self.best.cost

    @property
    def max_saving(self) -> float:
        """No plan of that size saves more."""
        return max(self.given.cost - self.given.lower_bound, self.saving)

    def __repr__(self) -> str:
        return (
            f"<Evaluation: cost {self.cost:,.10g}, a better plan saves {self.saving:,.10g}, "
            f"and none more than {self.max_saving:,.10g}>"
        )


def evaluate(
    problem: Problem,
    sites: Iterable[Id],
    *,
    eps: float = 0.01,
    time_limit: float | None = None,
    seed: int = 0,
    threads: int | None = None,
    memory_limit: int | str | None = None,
    client: Any = None,
) -> Evaluation:
    """The cost of the given sites, and at most how much a better plan of that size would save.

    Required sites are open too, and their number together replaces the problem's own k. A node
    need not be among the candidates. The other arguments are those of `solve`.

    >>> from hubsite import Network, Problem
    >>> road = Network.from_edges([("a", "b", 1), ("b", "c", 2), ("c", "d", 9)])
    >>> found = evaluate(Problem(road, k=2), ["a", "c"])
    >>> found.cost, found.max_saving, found.best.sites
    (10.0, 7.0, ['b', 'd'])
    """
    check_problem(problem)
    options = Options.checked(eps, time_limit, seed, threads, "auto", None, memory_limit)
    sites = id_list("sites", sites)
    return run_evaluation(
        problem_around(problem, sites), sites, options, time.perf_counter(), None, client
    )


def run_evaluation(
    problem: Problem,
    sites: Iterable[Id],
    options: Options,
    started: float,
    watcher: Watcher | None = None,
    client: Any = None,
) -> Evaluation:
    """`evaluate`, for a problem that is already the `problem_around` the sites."""
    with Workers(1) as workers:
        instance = Instance(problem, workers)
        chosen = start_from(problem, sites).sites
        useful = instance.evaluate(chosen)
        if useful.cost == math.inf:
            missed = named_clients(instance, np.flatnonzero(useful.paid == math.inf))
            raise UnreachableDemandError(
                f"These sites cannot reach {missed}. Add sites, remove that demand, or set a "
                "cutoff (--cutoff) to let clients go unserved."
            )
        start = Start(useful.sites, cost=useful.cost)
        best = run(problem, options, started, watcher, start=start, client=client)
        # A site that serves nobody is still open, and paid for.
        idle = float(instance.opening[np.setdiff1d(chosen, useful.sites)].sum())

        def given() -> Result:
            record = Record(instance, Plan(chosen, useful.paid, useful.cost + idle), options.eps)
            record.take_bounds(best._as_start())
            return record.settled().result(best.status, options, started)

        return Evaluation(despite_ctrl_c(given), best)
