"""Sites that reach all the demand, or the proof that no allowed plan does."""

import heapq

import numpy as np

from hubsite.engine.costs.instance import Instance
from hubsite.errors import NoPlanFound, UnreachableDemandError, counted, first_few
from hubsite.model.allowance import highest
from hubsite.model.problem import ProblemData
from hubsite.network.table import ENTRY_BYTES, Lists, empty_lists, join, take_lists, transposed
from hubsite.runtime.arrays import Flags, Ints
from hubsite.runtime.clock import clock
from hubsite.runtime.kernels import allocating_kernel
from hubsite.runtime.workers import OutOfTime, Workers

_SMALL_TABLE, _FIRST_ROWS = 1_000_000, 8  # what is searched whatever the limits
_LEAST_SECONDS = 2.0  # for the rest: a plan that comes late is better than none
_PROGRAM_BYTES = 250  # that HiGHS takes for each entry


def covering_sites(instance: Instance, deadline: float) -> Ints:
    """At most k sites with which every client pays a finite cost.

    On a directed network or a matrix this is set cover. The greedy choice nearly always settles
    it, and an integer program decides the rest.
    """
    stranded = np.flatnonzero(instance.floor == np.inf)
    if len(stranded):
        raise UnreachableDemandError(
            f"No candidate can reach {named_clients(instance, stranded)}. Add candidates that "
            f"reach them, {_OTHER_WAYS}{stub_advice(instance.problem)}"
        )
    needy = np.flatnonzero(instance.ceiling == np.inf)
    if not len(needy):
        return needy
    if instance.k:
        guess = instance.evaluate(instance.home[needy[:1]])
        if guess.cost < np.inf:
            return guess.sites
    try:
        sample = _Sample(instance, needy, deadline)
        greedy = sample.greedy_sites()
        sites = greedy if len(greedy) <= instance.k else sample.fewer_sites(greedy)
    except (OutOfTime, MemoryError) as stop:
        ways = "raise k, or set a cutoff (--cutoff) to let clients go unserved"
        raise gave_up(stop, "reaches all the demand", ways) from None
    if len(sites) <= instance.k:
        return sites
    missed = np.flatnonzero(instance.evaluate(greedy[: instance.k]).paid == np.inf)
    raise UnreachableDemandError(
        f"No plan with k = {instance.problem.k:,} can reach all the demand, as not every site can "
        f"reach every client. For example, one plan leaves out {named_clients(instance, missed)}. "
        f"Raise k to {len(sites) + len(instance.problem.required):,}, {_OTHER_WAYS}"
        f"{stub_advice(instance.problem)}"
    )


def gave_up(stop: OutOfTime | MemoryError, aim: str, ways: str) -> NoPlanFound:
    late = isinstance(stop, OutOfTime)
    cause, wanted = ("time limit passed", "time") if late else ("memory ran short", "memory")
    return NoPlanFound(
        f"The {cause} before any plan was found that {aim}. Allow more {wanted}, {ways}."
    )


_OTHER_WAYS = "remove their demand, or set a cutoff (--cutoff) to let clients go unserved."


def stub_advice(problem: ProblemData) -> str:
    """For a map whose every node is a client. Only one from NetworkX has no default nodes."""
    network = problem.network
    if network is None or network.details.ways is None or network.details.default_nodes is not None:
        return ""
    return (
        " To leave the graph's islands and one-way stubs out of the default clients, pass "
        "main_component=True to Network.from_networkx."
    ) * (len(problem.clients) == network.n_nodes)


def named_clients(instance: Instance, positions: Ints) -> str:
    ids = instance.problem.clients.take(np.sort(instance.clients[positions]))
    return f"{counted(len(ids), 'client')}: {first_few(ids)}"


def evenly_spread(items: Ints, most: int) -> Ints:
    """From the first to the last."""
    return items[np.linspace(0, len(items) - 1, min(most, len(items)), dtype=np.int64)]


class _Sample:
    """The rows of some clients. It grows by those that a cover of it misses.

    A row for everybody could take the square of the network's size, but where rows are long, a
    cover of a few misses few.
    """

    def __init__(self, instance: Instance, needy: Ints, deadline: float) -> None:
        self.instance, self.deadline, self.workers = instance, deadline, instance.workers.apart()
        source = instance.source.on(self.workers)
        self.source, self.unseen, self.candidates = source.for_cover(
            needy, np.arange(len(instance.opening))
        )
        self.rows = empty_lists(0, 0)

    def greedy_sites(self) -> Ints:
        """They serve everybody, however many that takes."""
        network = self.instance.problem.network
        search = len(self.candidates) if network is None else network.n_nodes
        first = self._add(self.unseen, max(_SMALL_TABLE // search, _FIRST_ROWS))
        sites = self.candidates[_greedy_cover(self._columns(first), first.size)]
        self.workers.deadline = max(self.deadline, clock() + _LEAST_SECONDS)
        # A process that is beyond its memory limit already should still get a plan.
        self.workers.guarding = self.workers.guarding or self.workers.memory.room() > 0
        while len(missed := self._missed(sites)):
            rows = self._add(missed, self.rows.size)
            sites = np.append(sites, self.candidates[_greedy_cover(self._columns(rows), rows.size)])
        return sites

    def fewer_sites(self, known: Ints) -> Ints:
        """A cover of at most k if there is one, and otherwise one no larger than the `known`."""
        k = self.instance.k
        if len(self.rows.member) * len(self.unseen) <= _SMALL_TABLE * self.rows.size:
            self._add(self.unseen, len(self.unseen))
        while True:
            columns = self._columns(self.rows)
            if len(self.unseen) and highest(np.diff(columns.first) * 1.0, k).sum() < self.rows.size:
                return known
            if len(chosen := _greedy_cover(columns, self.rows.size)) > k:
                chosen = _least_cover(columns, self.rows.size, k, self.workers)
            sites = self.candidates[chosen]
            if not len(missed := self._missed(sites)):
                return min(sites, known, key=len)
            if len(sites) > k:  # too many even for the sample
                return known
            self._add(missed, self.rows.size)

    def _missed(self, sites: Ints) -> Ints:
        if not len(self.unseen):
            return self.unseen
        return np.extract(self.instance.evaluate(sites).paid[self.unseen] == np.inf, self.unseen)

    def _add(self, clients: Ints, count: int) -> Lists:
        """The rows of at most so many of the clients."""
        clients = evenly_spread(clients, count)
        rows = self.source.rows(clients, self.instance.tariff.within)
        self.workers.require(ENTRY_BYTES * (len(self.rows.member) + len(rows.member)))
        self.rows, self.unseen = join([self.rows, rows]), np.setdiff1d(self.unseen, clients)
        return rows

    def _columns(self, rows: Lists) -> Lists:
        self.workers.require(ENTRY_BYTES * len(rows.member))
        return transposed(rows, len(self.candidates))


def _greedy_cover(columns: Lists, n_clients: int) -> Ints:
    chosen, sizes = np.empty(n_clients, np.int64), np.diff(columns.first).astype(np.int64)
    return chosen[: _take_largest(columns, sizes, np.ones(n_clients, np.bool_), chosen)]


@allocating_kernel
def _take_largest(columns: Lists, sizes: Ints, uncovered: Flags, chosen: Ints) -> int:
    queue, count = [(-sizes[column], column) for column in range(len(sizes))], 0
    heapq.heapify(queue)
    while queue:
        promised, column = heapq.heappop(queue)
        clients, new = columns.member[columns.first[column] : columns.first[column + 1]], 0
        for client in clients:
            new += uncovered[client]
        if new and new == -promised:
            chosen[count] = column
            count += 1
            for client in clients:
                uncovered[client] = False
        elif new:
            heapq.heappush(queue, (-new, column))
    return count


def _least_cover(columns: Lists, n_clients: int, k: int, workers: Workers) -> Ints:
    """A cover of at most k columns if one exists, and otherwise a larger one."""
    from scipy.optimize import Bounds, LinearConstraint, milp
    from scipy.sparse import csc_array

    lists = np.split(columns.member, columns.first[1:-1])
    unlike = np.array(list({part.tobytes(): at for at, part in enumerate(lists)}.values()))
    columns = take_lists(columns, unlike)
    workers.require(_PROGRAM_BYTES * len(columns.member))
    entries = columns.member.astype(np.int32), columns.first.astype(np.int32)
    serves = csc_array((np.ones(len(columns.member)), *entries), (n_clients, columns.size))
    ones, seconds = np.ones(columns.size), 1.0
    while True:  # in growing slices, because any cover of k, or any bound above k, is enough
        answer = milp(
            ones,
            constraints=LinearConstraint(serves, lb=1),
            integrality=np.ones(columns.size, np.int64),
            bounds=Bounds(0, 1),
            options={"time_limit": seconds, "mip_rel_gap": 0},
        )
        if answer.x is not None:
            chosen = unlike[answer.x > 0.5]
            if len(chosen) <= k or answer.success or (answer.mip_dual_bound or 0) > k + 0.01:
                return np.asarray(chosen)
        seconds = min(3 * seconds, workers.deadline - clock())
        workers.check_limits()
