"""From the whole problem to the few candidates of a proof's trees, and the trees' bound."""

import itertools
import math
from collections.abc import Callable

import numpy as np

from hubsite.check.choice import Left, costs_of
from hubsite.check.gains import gaining_trips, stay_below
from hubsite.check.market import Utilities
from hubsite.check.nodes import Ground, Limits, Node, Pairs, income, nets_of
from hubsite.check.prices import gains_at, sum_error, unserved_costs
from hubsite.check.program import Table, none_below
from hubsite.check.trees import tree_bound
from hubsite.model.derivation import Branches, Derivation
from hubsite.model.problem import ProblemData
from hubsite.runtime.arrays import Floats, Ints, all_whole
from hubsite.runtime.workers import Workers


class Core:
    """Its columns are those of each tree in turn, and then the other required sites."""

    def __init__(self, problem: ProblemData, proof: Derivation) -> None:
        self.problem, self.proof = problem, proof
        listed = np.concatenate([tree.columns for tree in proof.trees])
        self.columns = np.append(listed, np.setdiff1d(problem.required, listed))
        self.required = np.isin(self.columns, problem.required)
        self.ceiling, limits = unserved_costs(problem), None
        self.reach = np.where(problem.demand > 0, proof.reach, 0)
        if problem.capacities is not None:
            least, most = (values[self.columns] for values in problem.capacities.limits)
            limits = Limits(problem.capacities.load, least, most, problem.capacities.split)
        elif not problem.objective.shares:  # so no trip that is left out has a gain
            self.ceiling = np.minimum(self.ceiling, self.reach)
        self.prices = np.minimum(np.maximum(proof.prices, 0), np.minimum(self.ceiling, self.reach))
        self.pairs = _pairs(problem, self.columns, self.reach)
        self.ground = Ground(
            problem.fees[self.columns],
            costs_of(problem)[self.columns],
            Left.of(problem),
            self.ceiling,
            sum_error(problem),
            problem.demand if problem.objective.shares else None,
            limits,
        )
        self.nets = nets_of(self.ground, self.pairs, self.prices)
        self.left = self.ground.left.after(self.ground.costs[self.required])

    def holds_all_below(self, enough: float, sites: int) -> bool:
        """Whether no plan that costs less opens another candidate, or needs a trip beyond reach."""
        problem, (level, rate) = self.problem, self.proof.rates
        charged = self.nets + level + rate * self.ground.costs
        optional = ~self.required & self.left.fits(self.ground.costs)
        # This is a bound if no other candidate gains more than its fee and its charge. One that
        # gains less adds the difference by opening.
        bound = self._sum(level, rate, *np.minimum(charged[optional], 0))
        lacking = max(enough - bound, 0)
        if (limits := problem.capacities) is not None:
            # A whole client adds what its trip costs beyond its price, unless it fills a minimum.
            short = (problem.demand > 0) & (self.reach < np.inf)
            if short.any() and (limits.split or limits.least.any()):
                return False
            if ((self.reach - self.prices < lacking) & short & (self.reach < self.ceiling)).any():
                return False
        costs = costs_of(problem)
        others = np.setdiff1d(np.flatnonzero(self.left.fits(costs)), self.columns)
        most = (problem.fees + level + rate * costs) * (1 - 2.0**-51) - lacking
        most -= self.ground.error * np.abs(most)
        *_, gains = gains_at(problem, self.prices)
        return not len(others) or stay_below(problem, gains, others, most, sites)

    def bound(self, enough: float, advance: Callable[[float], None]) -> float:
        """On the plans that it holds."""
        if self.proof.kind == "tree":
            return self._by_tree(enough, advance)
        listed = sum(len(tree.columns) for tree in self.proof.trees)
        if self.problem.capacities or self.problem.objective.shares or self.required[:listed].any():
            return 0.0
        return self._by_parts(advance) if self.proof.kind == "parts" else self._by_program(enough)

    def _by_program(self, enough: float) -> float:
        """It leaves out any budget, which can only lower a bound."""
        ground, held, ceiling = self.ground, self.required[self.pairs.column], self.ceiling.copy()
        np.minimum.at(ceiling, self.pairs.client[held], self.pairs.value[held])
        pairs = self.pairs.take(self.pairs.value < ceiling[self.pairs.client])
        fees, prices = ground.fees[~self.required], np.minimum(self.prices, ceiling)
        # Each merge may err by the rounding of what it adds, unless those sums are whole.
        size = enough + 2 * prices.sum()
        exact = all(map(all_whole, (pairs.value, fees, ceiling))) and size < 2**52
        limit = enough + 4 * ground.error * size * (1 if exact else len(self.proof.merges) + 1)
        limit -= math.fsum(ground.fees[self.required])
        table = Table(pairs, fees, ceiling, min(self.left.places, len(fees)), prices)
        return (
            enough
            if ceiling.max() < np.inf and none_below(table, self.proof.merges, limit)
            else 0.0
        )

    def _by_tree(self, enough: float, advance: Callable[[float], None]) -> float:
        (tree,), ground = self.proof.trees, self.ground
        if not np.array_equal(np.sort(tree.clients), np.flatnonzero(self.problem.demand > 0)):
            return 0.0
        ground = ground._replace(
            ceiling=ground.ceiling[tree.clients],
            demand=None if ground.demand is None else ground.demand[tree.clients],
            limits=ground.limits and ground.limits._replace(load=ground.limits.load[tree.clients]),
        )
        pairs = self.pairs._replace(client=_numbers(tree, len(self.prices))[self.pairs.client])
        served = (ground.ceiling == np.inf) & (ground.limits is not None)
        root = Node(pairs, self.required, np.zeros_like(self.required), served)
        return tree_bound(ground, root, tree.steps, enough, self._ticking(advance))

    def _by_parts(self, advance: Callable[[float], None]) -> float:
        """Each part may serve a client for its price. Only one, its home, may ask for more."""
        trees, pairs, prices = self.proof.trees, self.pairs, self.prices
        starts = np.cumsum([0, *(len(tree.columns) for tree in trees)])
        home, asked = np.full(len(prices), -1), prices.copy()
        for part, tree in enumerate(trees):
            highest = asked[tree.clients]
            for step in tree.steps:
                np.maximum(highest, step.prices[: len(highest)], out=highest)
            home[tree.clients[highest > asked[tree.clients]]], asked[tree.clients] = part, highest
        # And no more than the client would pay in any other part, or at a required site.
        elsewhere = np.searchsorted(starts, pairs.column, "right") - 1 != home[pairs.client]
        at_home = self.ceiling.copy()
        np.minimum.at(at_home, pairs.client[elsewhere], pairs.value[elsewhere])
        (level, rate), tick = self.proof.charges, self._ticking(advance)

        def excess(part: int) -> float:
            """What the part's sites and clients cost at least, beyond the prices of those."""
            tree, start, stop = trees[part], starts[part], starts[part + 1]
            rows, count = slice(*np.searchsorted(pairs.column, [start, stop])), stop - start
            own = Pairs(pairs.column[rows] - start, pairs.client[rows], pairs.value[rows])
            number, usual = _numbers(tree, len(prices))[own.client], prices[tree.clients]
            raised = np.where(home[tree.clients] == part, at_home[tree.clients], 0)
            fees = self.ground.fees[start:stop] + level + rate * self.ground.costs[start:stop]
            ground = Ground(
                fees, np.zeros(count), Left(count), np.maximum(usual, raised), self.ground.error
            )
            ground = ground._replace(fees=nets_of(ground, own.take(number < 0), prices))
            undecided, own = (
                np.zeros(count, np.bool_),
                own._replace(client=number).take(number >= 0),
            )
            root = Node(own, undecided, undecided, np.zeros(len(usual), np.bool_))
            if not tree_bound(ground, root, tree.steps, tree.bound, tick) >= tree.bound:
                return -math.inf
            return math.fsum([tree.bound, *-usual])

        with Workers() as workers:
            return self._sum(level, rate, *workers.map(excess, range(len(trees))))

    def _sum(self, level: float, rate: float, *terms: float) -> float:
        """With the prices and the required sites, less the charges on all that is allowed."""
        others = np.delete(costs_of(self.problem), self.problem.required)
        refunds = -level * self.left.most(others), -rate * self.left.budget if rate else 0.0
        every = [
            income(self.prices, self.ground.error),
            *self.nets[self.required],
            *refunds,
            *terms,
        ]
        if not np.isfinite(every).all():
            return float(min(every) if min(every) == -math.inf else math.inf)
        return math.fsum(every) - 2.0**-51 * math.fsum(map(abs, every))

    def _ticking(self, advance: Callable[[float], None]) -> Callable[[], None]:
        count, total = itertools.count(), sum(tree.length for tree in self.proof.trees) + 1
        return lambda: advance(min(next(count) / total, 1))


def _numbers(tree: Branches, clients: int) -> Ints:
    numbers = np.full(clients, -1)
    numbers[tree.clients] = np.arange(len(tree.clients))
    return numbers


def _pairs(problem: ProblemData, columns: Ints, reach: Floats) -> Pairs:
    market = Utilities(problem) if problem.objective.shares else None
    trips, curve = market.trips if market else gaining_trips(problem, reach), problem.curve

    def listed(batch: Ints) -> list[tuple[Ints, Floats]]:
        found = []
        for group, (clients, distances) in zip(
            batch[:, None], trips.from_candidates(list(batch[:, None])), strict=True
        ):
            near = (distances <= curve.reach) & (distances < np.inf)
            clients, distances = clients[near], distances[near]
            if market:
                found.append((clients, market.of(group, clients, distances)))
            else:
                costs = problem.demand[clients] * curve.costs(distances)
                found.append((clients[costs < reach[clients]], costs[costs < reach[clients]]))
        return found

    with Workers() as workers:
        batches = workers.map(listed, np.array_split(columns, len(columns) // 64 + 1))
    clients, values = zip(*itertools.chain(*batches), (columns[:0], reach[:0]), strict=True)
    column = np.repeat(np.arange(len(clients)), list(map(len, clients)))
    return Pairs(column, np.concatenate(clients), np.concatenate(values))
