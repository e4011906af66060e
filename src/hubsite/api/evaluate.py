"""`evaluate`."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from hubsite.api.faces import argument, data_of, face_of
from hubsite.api.problem import Problem
from hubsite.api.result import Result, result_of
from hubsite.engine.evaluate import run_evaluation
from hubsite.model.amounts import id_list
from hubsite.model.checks import size_in_bytes
from hubsite.model.given_sites import problem_around
from hubsite.model.options import Options
from hubsite.model.plan import EvaluationData
from hubsite.model.problem import ProblemData
from hubsite.network.ids import Id
from hubsite.runtime.clock import clock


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
    def __data__(self) -> EvaluationData:
        return EvaluationData(data_of(self.given), data_of(self.best))

    @property
    def cost(self) -> float:
        """Of the given sites."""
        return self.given.cost

    @property
    def saving(self) -> float:
        """What `best` saves."""
        return self.__data__.saving

    @property
    def max_saving(self) -> float:
        """No plan of that size saves more."""
        return self.__data__.max_saving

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
    data = argument("problem", problem, ProblemData)
    memory = size_in_bytes("memory_limit", memory_limit)
    options = Options(eps, time_limit, seed, threads, memory_limit=memory)
    sites = id_list("sites", sites, len(data.candidates))
    data = problem_around(data, sites)
    given, best = run_evaluation(data, sites, options, clock(), client=client)
    around = face_of(Problem, data)
    return Evaluation(result_of(given, around), result_of(best, around))
