"""Section 5 of the paper: SAT as clustering or facility location in highway dimension 1.

Costs have about two digits per clause and unit of power, and the answer rests on the last one,
so all of this is in Python integers.
"""

from collections.abc import Iterable
from functools import cached_property
from typing import Literal, NamedTuple, TypeAlias

from hubsite.engine.costs.instance import Instance
from hubsite.errors import InputError, counted, first_few
from hubsite.model.checks import whole_number
from hubsite.model.formula import Formula
from hubsite.model.posing import Given, network_problem
from hubsite.model.problem import ProblemData
from hubsite.model.settings import Settings
from hubsite.network.from_python import from_triples
from hubsite.network.generators.appendix import BASE
from hubsite.network.whole_paths import Arcs, both_ways, whole_distances
from hubsite.ptas.whole_search import MOST_STEPS, cheapest
from hubsite.runtime.workers import Workers

Objective: TypeAlias = Literal["clustering", "facility location"]
OBJECTIVES: tuple[Objective, ...] = ("clustering", "facility location")

MOST_VARIABLES = 100_000
MOST_CLAUSES = 5000
MOST_EXPONENT = 100_000  # clauses × power
# The exact search runs Dijkstra from each candidate, and keeps a cost for each client.
_MOST_SCANS = 2_000_000  # candidates × edges
_MOST_TABLE = 300_000_000  # candidates × clients × clauses × power, which is about its bytes


class Answer(NamedTuple):
    cost: int
    sites: list[str]


class Reduction:
    """The instance G_φ, whose optimum meets a threshold exactly when the formula is satisfiable.

    Variable x is a path ``tx``, ``ux``, ``fx`` of unit edges: two candidates and, between them, a
    client. Clause i is a client ``vi``, 88^i away from the candidate of each of its literals.
    Clustering opens at most one site per variable; in facility location each site costs 1.

    >>> reduction = Reduction(Formula(2, ((1, 2), (-1,))))
    >>> reduction.threshold("clustering") == 2 + 88 + 88**2
    True
    >>> reduction.decide()
    (False, True)
    """

    def __init__(self, formula: Formula, power: float = 1) -> None:
        self.formula, self.power = formula, whole_number("power", power, 1)
        self.k = whole_number("The number of variables", formula.variables, 0)
        _check(formula, self.power)
        self.ids = [f"{kind}{x}" for x in range(1, self.k + 1) for kind in "tuf"]
        self.ids += [f"v{i}" for i in range(1, len(formula.clauses) + 1)]
        self.clients = [name for name in self.ids if name[0] in "uv"]
        self.candidates = [name for name in self.ids if name[0] in "tf"]
        self._position = {name: node for node, name in enumerate(self.ids)}

    @cached_property
    def edges(self) -> list[tuple[str, str, int]]:
        edges = [(f"u{x}", f"{kind}{x}", 1) for x in range(1, self.k + 1) for kind in "tf"]
        for i, clause in enumerate(self.formula.clauses, 1):
            length = BASE**i
            edges += [(f"v{i}", _site(literal), length) for literal in dict.fromkeys(clause)]
        return edges

    @cached_property
    def arcs(self) -> Arcs:
        """The graph by position in `ids`."""
        at = self._position
        return both_ways(len(at), ((at[u], at[v], length) for u, v, length in self.edges))

    def threshold(self, objective: Objective) -> int:
        """The cost of a satisfying assignment. Every other plan costs more."""
        ratio: int = BASE**self.power
        trips: int = ratio * (ratio ** len(self.formula.clauses) - 1) // (ratio - 1)
        return self.k + trips + _fee(objective) * self.k

    def cost(self, sites: Iterable[str], objective: Objective) -> int | None:
        """None if the sites leave a client unserved, or are more than clustering allows."""
        opened = self._opened(sites)
        distance = whole_distances(self.arcs, (self._position[site] for site in opened))
        trips = [distance.get(self._position[client]) for client in self.clients]
        if None in trips or (objective == "clustering" and len(opened) > self.k):
            return None
        return int(sum(trip**self.power for trip in trips if trip) + _fee(objective) * len(opened))

    def sites(self, assignment: Iterable[bool]) -> list[str]:
        return [_site(x if value else -x) for x, value in enumerate(assignment, 1)]

    def assignment(self, sites: Iterable[str]) -> tuple[bool, ...]:
        """The value of each variable. It satisfies the formula if the sites meet a threshold."""
        opened, variables = self._opened(sites), range(1, self.k + 1)
        if unclear := [x for x in variables if (_site(x) in opened) == (_site(-x) in opened)]:
            raise InputError(
                f"These sites are no assignment: they open both sites or neither for "
                f"{counted(len(unclear), 'variable')}: {first_few(unclear)}."
            )
        return tuple(_site(x) in opened for x in variables)

    def _opened(self, sites: Iterable[str]) -> set[str]:
        opened = set(sites)
        if unknown := sorted(opened.difference(self.candidates), key=str):
            raise InputError(f"Sites look like 't1' or 'f1'. Remove {first_few(unknown)}.")
        return opened

    def optimum(
        self, objective: Objective, *, most: int | None = None, steps: int = MOST_STEPS
    ) -> Answer | None:
        """The best plan, or None if none serves every client at a cost of at most `most`."""
        k = self.k if objective == "clustering" else None
        best = cheapest(self._costs, k=k, opening_cost=_fee(objective), most=most, steps=steps)
        return best and Answer(best.cost, [self.candidates[site] for site in best.sites])

    def decide(
        self, objective: Objective = "clustering", *, steps: int = MOST_STEPS
    ) -> tuple[bool, ...] | None:
        """A satisfying assignment or None, from an exact search for a plan within the threshold.

        Raises:
            InputError: If the instance is too large, or the search takes more than `steps`.
        """
        best = self.optimum(objective, most=self.threshold(objective), steps=steps)
        return None if best is None else self.assignment(best.sites)

    @cached_property
    def _costs(self) -> list[dict[int, int]]:
        sites, exponent = len(self.candidates), len(self.formula.clauses) * self.power
        if (
            sites * len(self.edges) > _MOST_SCANS
            or sites * len(self.clients) * exponent > _MOST_TABLE
        ):
            raise InputError(
                f"An instance with {counted(sites, 'candidate')} and costs near {BASE}^{exponent} "
                "is too large for the exact search. Use a smaller formula or a lower power."
            )
        costs: dict[int, dict[int, int]] = {self._position[client]: {} for client in self.clients}
        for site, name in enumerate(self.candidates):
            for node, distance in whole_distances(self.arcs, [self._position[name]]).items():
                if node in costs:
                    costs[node][site] = distance**self.power
        return list(costs.values())

    def problem(self, objective: Objective) -> ProblemData:
        """The instance for `hubsite.solve`, if that can tell its costs one unit apart.

        A cost that meets the threshold then shows the formula satisfiable, and a lower bound above
        the threshold shows it unsatisfiable.
        """
        if obstacle := self.obstacle():
            raise InputError(f"{obstacle} Decide it in integers, or use a smaller formula.")
        return self._problem(objective)

    def edge_rows(self) -> list[tuple[str, str, int]]:
        """The edges, and a loop for each empty clause: nothing else keeps its node in a table."""
        clauses = enumerate(self.formula.clauses, 1)
        return [*self.edges, *((f"v{i}", f"v{i}", 0) for i, clause in clauses if not clause)]

    def obstacle(self) -> str | None:
        """Why the float64 solver cannot decide this instance, if it cannot."""
        if () in self.formula.clauses:
            empty = self.formula.clauses.index(()) + 1
            return f"Clause {empty} is empty, so no plan can serve its client."
        if not self.k:
            return "The formula has no variables, so the instance has no nodes."
        exponent = len(self.formula.clauses) * self.power
        if max(BASE**exponent, self.power) < 2**53:
            # A false clause is two unit edges further from a site, so no optimum exceeds this.
            clauses = range(1, len(self.formula.clauses) + 1)
            dearest = 2 * self.k + sum((BASE**i + 2) ** self.power for i in clauses)
            if all(self._tells_units_apart(objective, dearest) for objective in OBJECTIVES):
                return None
        return (
            f"Costs reach {BASE}^{exponent}, where sums in float64 cannot tell a satisfying "
            "assignment from a plan that costs one unit more."
        )

    def _tells_units_apart(self, objective: Objective, cost: int) -> bool:
        """Slightly stricter than the test by which the solver calls a whole optimum exact."""
        return cost * Instance(self._problem(objective), Workers(1)).rounding < 0.0099

    def _problem(self, objective: Objective) -> ProblemData:
        return network_problem(
            from_triples(self.edges),
            Settings(k=self.k if objective == "clustering" else None, power=self.power),
            Given(dict.fromkeys(self.clients, 1), self.candidates, opening_cost=_fee(objective)),
        )


def _site(literal: int) -> str:
    return f"t{literal}" if literal > 0 else f"f{-literal}"


def _fee(objective: Objective) -> int:
    if objective not in OBJECTIVES:
        raise InputError(f"objective must be one of {first_few(OBJECTIVES)}, not {objective!r}.")
    return int(objective == "facility location")


def _check(formula: Formula, power: int) -> None:
    variables, clauses = formula
    if variables > MOST_VARIABLES or len(clauses) > MOST_CLAUSES:
        raise InputError(
            f"The reduction takes at most {MOST_VARIABLES:,} variables and {MOST_CLAUSES:,} "
            f"clauses, and this formula has {variables:,} and {len(clauses):,}. Use a smaller one."
        )
    if max(len(clauses), 1) * power > MOST_EXPONENT:
        raise InputError(
            f"Costs grow as {BASE}^(clauses × power), and that exponent may be at most "
            f"{MOST_EXPONENT:,}. Use a lower power."
        )
    for i, clause in enumerate(clauses, 1):
        if unknown := [literal for literal in clause if not 0 < abs(literal) <= variables]:
            raise InputError(
                f"Clause {i} has the literal {unknown[0]}, but variables run from 1 to {variables}."
            )
