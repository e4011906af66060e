"""The bound by parts: integer optima of the parts, held together by prices.

Split the candidates into parts, and charge the level θ for each site in place of the limit k. A
client with candidates below its price in several parts is *cut*: each of them may serve it for at
most its price, and all but one price is taken back. Any other client belongs to one part, and pays
at most its cheapest candidate elsewhere. No plan gains by this, so

    bound = Σ the parts' optima + Σ price · (1 − the number of its parts) − k·θ.

A budget is charged for in the same way.
"""

import heapq
import math
from functools import partial

import numpy as np

from hubsite.engine.bound.certificate import lagrangian_bound
from hubsite.engine.costs.instance import Instance
from hubsite.engine.exact.closeness import surpluses
from hubsite.engine.exact.core import Core
from hubsite.engine.exact.node import Node, Subproblem
from hubsite.engine.exact.trail import Trail, room_for_proof
from hubsite.engine.exact.tree import Tree
from hubsite.model.allowance import Rates, Room
from hubsite.model.derivation import Derivation
from hubsite.network.table import Lists, column_gains, keep_members, table_of_rows, take_lists
from hubsite.runtime.arrays import Floats, Ints
from hubsite.runtime.kernels import kernel
from hubsite.runtime.workers import Workers

_SLICE = 30_000_000  # the work that one part does at a time
_NEGLIGIBLE = 0.03  # the share of a part's own gap that is not worth closing


def partition(core: Core, size: float, rng: np.random.Generator) -> Ints:
    """The part of each column. A part has openings of about `size` at most.

    Parts grow from the partly open sites, joining those that share the most clients first. The
    linear bound is weak where fractional sites compete, so those links count most.
    """
    from scipy.sparse import csr_array

    y = np.minimum(core.y, 1)
    support = np.flatnonzero(y >= min(0.01, y.max()))
    surplus = surpluses(core.table.columns, np.minimum(1.2 * core.prices, core.table.reach))
    weighted = surplus[support].multiply((y * (1.1 - y))[support, None]).tocsr()
    links = (weighted @ weighted.T).tocoo()
    strength = links.data * rng.lognormal(0, 0.3, links.nnz)
    part = _agglomerate(y[support], links.row, links.col, strength, size)
    # Every other column joins the part that takes the most of its clients.
    member = csr_array((y[support], (part, np.arange(len(support)))))
    chosen = np.asarray((surplus @ (member @ surplus[support]).T).argmax(axis=1), np.int64).ravel()
    chosen[support] = part
    return chosen


def _agglomerate(mass: Floats, tails: Ints, heads: Ints, strength: Floats, size: float) -> Ints:
    links: list[dict[int, float]] = [{} for _ in mass]
    for tail, head, weight in zip(tails.tolist(), heads.tolist(), strength.tolist(), strict=True):
        if tail < head:
            links[tail][head] = links[head][tail] = weight
    masses, leader = mass.tolist(), np.arange(len(mass))

    def entry(one: int, other: int) -> tuple[float, int, int]:
        return -links[one][other] / (masses[one] * masses[other]) ** 0.5, one, other

    queue = sorted(
        entry(one, other) for one in range(len(mass)) for other in links[one] if one < other
    )
    while queue:
        _, one, other = best = heapq.heappop(queue)
        if (
            other not in links[one]
            or best != entry(one, other)
            or masses[one] + masses[other] > size
        ):
            continue
        masses[one] += masses[other]
        leader[leader == other] = one
        for neighbour, weight in links[other].items():
            del links[neighbour][other]
            if neighbour != one:
                links[one][neighbour] = links[neighbour][one] = (
                    links[one].get(neighbour, 0) + weight
                )
        links[other] = {}
        for neighbour in links[one]:
            heapq.heappush(queue, entry(one, neighbour))
    return np.unique(leader, return_inverse=True)[1]


class Parts:
    """A search in each part. Their bounds add up to a bound on the whole at any moment."""

    def __init__(self, instance: Instance, core: Core, part: Ints, sites: Ints) -> None:
        """`sites` are the columns of a good plan."""
        self.instance, self.core = instance, core
        table = core.table
        prices = np.minimum(core.prices, table.reach)
        home, reach = np.full(len(prices), -1), table.reach.copy()
        _find_homes(table.rows, part, prices, home, reach)
        self._columns = [np.flatnonzero(part == label) for label in np.unique(part)]
        copies, whole = np.zeros(len(prices)), instance.room.of(core.candidates)
        charged = table.opening + whole.charges(Rates(core.level, core.rate))

        self._room = room_for_proof(instance)

        def search(columns: Ints) -> tuple[Ints, Tree]:
            height = np.where(home == part[columns[0]], reach, prices)
            lists = take_lists(table.columns, columns)
            clients = np.unique(lists.member[lists.cost < height[lists.member]]).astype(np.int64)
            inside = part == part[columns[0]]
            rows = keep_members(take_lists(table.rows, clients), inside, height[clients])
            own = table_of_rows(rows, height[clients], charged[columns])
            room, start = Room(len(columns)), prices[clients]
            gains = column_gains(own.columns, start)
            dual = lagrangian_bound(start, gains, own.opening, room, 0.0, instance.rounding)
            root = Node.root(start, core.y[columns])._replace(bound=dual)
            problem = Subproblem(own, room, core.least[clients], instance.rounding)
            known = np.flatnonzero(np.isin(columns, sites))
            return clients, Tree(problem, root, known, partial(_nearly, dual), Trail(self._room))

        searches = instance.workers.map(search, self._columns)
        self._trees = [tree for _, tree in searches]
        self._names = [
            (core.candidates[columns], instance.clients[clients])
            for columns, (clients, _) in zip(self._columns, searches, strict=True)
        ]
        for clients, _ in searches:
            copies[clients] += 1
        self._income = float(prices.sum()) + instance.fixed_cost
        self._refund = float((copies * prices).sum()) + instance.k * core.level
        self._refund += core.rate and core.rate * whole.budget

    def _total(self, values: list[float]) -> float:
        error = 2 * self.instance.rounding
        total = (self._income + math.fsum(values)) * (1 - error) - self._refund * (1 + error)
        return min(total, self.core.limit)

    @property
    def bound(self) -> float:
        return self._total([tree.bound for tree in self._trees])

    @property
    def finished(self) -> bool:
        return all(tree.finished for tree in self._trees)

    @property
    def potential(self) -> float:
        """The bound cannot rise above this."""
        return self._total([tree.bound if tree.finished else tree.cost for tree in self._trees])

    def derivation(self) -> Derivation | None:
        """Of the `bound`, unless it has grown too large."""
        trails = [tree.trail for tree in self._trees]
        used = sum(self._room - trail.room for trail in trails)
        if used + 8 * sum(len(clients) for _, clients in self._names) >= self._room:
            for trail in trails:
                trail.give_up()
            return None
        pairs = zip(self._trees, self._names, strict=True)
        trees = tuple(tree.trail.so_far(*names, tree.bound) for tree, names in pairs)
        charges = Rates(self.core.level, self.core.rate)
        return self.core.root._replace(kind="parts", charges=charges, trees=trees)

    def sites(self) -> Ints:
        """The columns of the parts' best plans. There may be more than k."""
        pieces = zip(self._columns, self._trees, strict=True)
        return np.concatenate([columns[tree.sites] for columns, tree in pieces])

    def advance(self) -> int:
        """Give each unfinished part a slice of work, in parallel. Returns the work done."""
        workers = self.instance.workers
        places = [place for place, tree in enumerate(self._trees) if not tree.finished]
        trees = [self._trees[place] for place in places]
        done = workers.spread(partial(_advanced, workers.alone()), trees)
        for place, (tree, _) in zip(places, done, strict=True):
            self._trees[place] = tree
        return sum(work for _, work in done)


def _nearly(dual: float, cost: float) -> float:
    return cost - _NEGLIGIBLE * (cost - dual) - 1e-9 * cost


def _advanced(workers: Workers, tree: Tree) -> tuple[Tree, int]:
    work = 0
    while work < _SLICE and not tree.finished:
        work += tree.advance(1, workers)
    return tree, work


@kernel
def _find_homes(rows: Lists, part: Ints, prices: Floats, home: Ints, reach: Floats) -> None:
    """A client is at home in the part of its cheapest column, unless it is cut."""
    for client in range(len(prices)):
        first = rows.first[client]
        for entry in range(first, rows.first[client + 1]):
            home[client] = part[rows.member[first]]
            if part[rows.member[entry]] != home[client]:
                reach[client] = max(rows.cost[entry], prices[client])
                break
