"""The cheapest way to share clients among open sites: a transportation problem.

Sites are few and clients many, so shortest paths are sought among the sites alone. An arc between
two of them is the client that is cheapest to move. It begins from any tolls, which general solvers
of flows do not, and a search asks again and again with nearly the same sites.
"""

import heapq
from typing import NamedTuple

import numpy as np

from hubsite.engine.capacity.gains import Sizes
from hubsite.model.allowance import MARGIN
from hubsite.network.table import Lists, take_lists, transposed
from hubsite.runtime.arrays import Flags, Floats, Index, Indices, Ints, offsets
from hubsite.runtime.kernels import allocating_kernel, kernel
from hubsite.runtime.workers import Workers

_WORK_PER_CALL = 20_000_000
_THINNING, _FAR_OFF = 6, 8  # a sample goes first if this many clients of each site must move
_DONE, _STUCK, _PAUSED = range(3)


class Choices(NamedTuple):
    """The open sites of each client. The last column stands for going unserved."""

    rows: Lists
    owner: Indices  # the client of each entry
    first: Indices  # column i has the entries `listed[first[i]:first[i + 1]]`
    listed: Indices
    sizes: Sizes

    @classmethod
    def of(cls, columns: Lists, sites: Ints, unserved: Floats, sizes: Sizes) -> "Choices":
        """For some of the columns."""
        first = offsets(
            np.append(np.diff(columns.first)[sites], np.count_nonzero(unserved < np.inf))
        )
        indices = np.empty((3, first[-1]), np.uint32)
        rows = Lists(np.zeros(len(unserved) + 1, np.uint32), indices[0], np.empty(first[-1]))
        limits = np.append(sizes.least[sites], 0), np.append(sizes.most[sites], np.inf)
        choices = cls(rows, indices[1], first, indices[2], Sizes(sizes.load, *limits))
        _fill_choices(columns, sites, unserved, choices)
        return choices

    def two_cheapest(self, tolls: Floats) -> tuple[Floats, Floats]:
        """Each client's lowest cost, tolls included, and its next lowest."""
        first, second = np.full((2, self.rows.size), np.inf)
        _two_cheapest(self.rows, self.sizes.load, tolls, first, second)
        return first, second


class Flow(NamedTuple):
    """Each client uses only entries at which cost + toll · load is least."""

    share: Floats  # by entry
    tolls: Floats  # by column
    worth: Floats  # by column: what one more unit of room would save
    work: int

    def mains(self, choices: Choices) -> Ints:
        """An entry that each client uses: that of half of it or more, if there is one."""
        used, mains = np.flatnonzero(self.share), np.empty(choices.rows.size, np.int64)
        mains[choices.owner[used]] = used
        most = used[self.share[used] >= 0.5]
        mains[choices.owner[most]] = most
        return mains


class _State(NamedTuple):
    """Nodes are the columns and then the sink, to which each column passes on its load."""

    amount: Floats  # by entry, in units of load
    tolls: Floats  # by node
    excess: Floats
    passed: Floats  # by column
    stale: Flags  # by column: whether its arcs must be found again
    arc_first: Indices
    arc_count: Ints
    arc_cost: Floats  # by arc
    arc_from: Indices  # the client's entry at the tail
    arc_to: Indices
    slot: Ints  # scratch, by column


def cheapest_flow(choices: Choices, tolls: Floats, workers: Workers) -> Flow | None:
    """None if the limits cannot be kept. `tolls`, by site, only say where to begin."""
    rows, load, count = choices.rows, choices.sizes.load, len(tolls) + 1
    degrees = np.diff(rows.first)
    if not degrees.all():
        return None
    neighbours = np.bincount(rows.member, degrees[choices.owner], count).astype(np.int64)
    first = offsets(np.minimum(neighbours, count))
    state = _State(
        np.zeros(len(rows.member)),
        np.append(tolls, (0.0, 0.0)),
        np.zeros(count + 1),
        np.empty(count),
        np.ones(count, np.bool_),
        first,
        np.zeros(count, np.int64),
        np.empty(first[-1]),
        np.empty(first[-1], np.uint32),
        np.empty(first[-1], np.uint32),
        np.full(count, -1),
    )
    _begin(choices, state)
    worth, work = np.zeros(count + 1), 6 * len(rows.member) + 50_000
    if rows.size > 60 * count and np.abs(state.excess).sum() > 2 * _FAR_OFF * count * load.mean():
        state.tolls[:-2], spent = _sampled_tolls(choices, tolls, workers)
        state.amount[:], state.excess[:], work = 0, 0, work + spent
        _begin(choices, state)
    outcome = _PAUSED
    while outcome == _PAUSED:
        workers.check_limits()
        outcome, spent = _balance(choices, state, float(load.sum()), worth)
        work += spent
    if outcome == _STUCK:
        return None
    tolls = state.tolls[:-1] - state.tolls[-1]
    _mend_rounding(choices, state)
    return Flow(state.amount / np.where(load > 0, load, 1)[choices.owner], tolls, worth[:-1], work)


def _mend_rounding(choices: Choices, state: _State) -> None:
    """What is a trace beside the whole load may be too much for one small site."""
    (load, least, most), used = choices.sizes, np.flatnonzero(state.amount)
    used = used[load[choices.owner[used]] > 0]
    loads = np.bincount(choices.rows.member[used], state.amount[used], len(most))
    eased = Sizes(load, least * (1 - MARGIN / 4), most * (1 + MARGIN / 4))
    state.passed[:] = np.clip(loads, eased.least, eased.most)
    state.excess[:-1] = loads - state.passed
    if state.excess[:-1].any():
        state.excess[-1] = -state.excess[:-1].sum()
        _balance(choices._replace(sizes=eased), state, 0.0, np.empty(len(state.excess)))


def _sampled_tolls(choices: Choices, tolls: Floats, workers: Workers) -> tuple[Floats, int]:
    """Those of a smaller problem of the same shape, and the work that it took."""
    rows, (load, least, most) = choices.rows, choices.sizes
    clients = np.arange(_THINNING // 2, rows.size, _THINNING)
    columns = transposed(take_lists(rows, clients), len(most))
    unserved, scale = np.full(len(clients), np.inf), load[clients].sum() / load.sum()
    unserved[columns.member[columns.first[-2] :]] = columns.cost[columns.first[-2] :]
    sizes = Sizes(load[clients], least[:-1] * scale, most[:-1] * scale)
    flow = cheapest_flow(
        Choices.of(columns, np.arange(len(tolls)), unserved, sizes), tolls, workers
    )
    return (tolls, 0) if flow is None else (flow.tolls[:-1], flow.work)


@kernel
def _two_cheapest(rows: Lists, load: Floats, tolls: Floats, first: Floats, second: Floats) -> None:
    for client in range(len(load)):
        for entry in range(rows.first[client], rows.first[client + 1]):
            cost = rows.cost[entry] + tolls[rows.member[entry]] * load[client]
            second[client] = min(second[client], max(cost, first[client]))
            first[client] = min(first[client], cost)


@kernel
def _fill_choices(columns: Lists, sites: Ints, unserved: Floats, out: Choices) -> None:
    rows = out.rows
    for site in sites:
        for entry in range(columns.first[site], columns.first[site + 1]):
            rows.first[columns.member[entry]] += 1
    total = 0
    for client in range(len(unserved)):
        total += rows.first[client] + (unserved[client] < np.inf)
        rows.first[client] = total
    rows.first[-1], used = total, 0
    for column in range(len(sites)):
        for entry in range(columns.first[sites[column]], columns.first[sites[column] + 1]):
            _list_choice(out, used, columns.member[entry], column, columns.cost[entry])
            used += 1
    for client in range(len(unserved)):
        if unserved[client] < np.inf:
            _list_choice(out, used, client, len(sites), unserved[client])
            used += 1


@kernel
def _list_choice(out: Choices, place: int, client: Index, column: int, cost: float) -> None:
    """Each row is filled from its end, which leaves `first` pointing at its start."""
    out.rows.first[client] -= 1
    entry = out.listed[place] = out.rows.first[client]
    out.rows.member[entry], out.rows.cost[entry], out.owner[entry] = column, cost, client


@kernel
def _begin(choices: Choices, state: _State) -> None:
    rows, sizes = choices.rows, choices.sizes
    for client in range(len(sizes.load)):
        best, lowest, size = rows.first[client], np.inf, sizes.load[client]
        for entry in range(rows.first[client], rows.first[client + 1]):
            cost = rows.cost[entry] + state.tolls[rows.member[entry]] * size
            if cost <= lowest:
                best, lowest = entry, cost
        state.amount[best] = size if size > 0 else 1.0
        state.excess[rows.member[best]] += size
    for column in range(len(state.passed)):
        toll, least, most = state.tolls[column], sizes.least[column], sizes.most[column]
        within = min(max(state.excess[column], least), most)
        state.passed[column] = most if toll > 0 else least if toll < 0 else within
        state.excess[column] -= state.passed[column]
        state.excess[-1] -= state.excess[column]


@kernel
def _add_arcs(choices: Choices, state: _State, column: int, entries: Indices) -> None:
    """Those that the clients of these entries of the column give it."""
    rows, start = choices.rows, np.int64(state.arc_first[column])
    for arc in range(start, start + state.arc_count[column]):
        state.slot[rows.member[state.arc_to[arc]]] = arc
    for entry in entries:
        if state.amount[entry] <= 0 or choices.sizes.load[choices.owner[entry]] == 0:
            continue
        client = choices.owner[entry]
        per_unit = 1 / choices.sizes.load[client]
        for other in range(rows.first[client], rows.first[client + 1]):
            head, cost = rows.member[other], (rows.cost[other] - rows.cost[entry]) * per_unit
            arc = state.slot[head]
            if other == entry or (arc >= 0 and state.arc_cost[arc] <= cost):
                continue
            if arc < 0:
                arc = state.slot[head] = start + state.arc_count[column]
                state.arc_count[column] += 1
            state.arc_cost[arc], state.arc_from[arc], state.arc_to[arc] = cost, entry, other
    for arc in range(start, start + state.arc_count[column]):
        state.slot[rows.member[state.arc_to[arc]]] = -1


class _Paths(NamedTuple):
    distance: Floats  # by node, in costs with tolls
    before: Ints
    arc: Ints
    settled: Flags
    seen: Ints


@allocating_kernel
def _search(
    choices: Choices, state: _State, paths: _Paths, source: int, noise: float
) -> tuple[int, int, int]:
    """Dijkstra's, to the nearest node that lacks load. Returns it or -1, nodes seen, and work."""
    sizes, tolls, sink, member = choices.sizes, state.tolls, len(state.passed), choices.rows.member
    distance, before, via, settled, seen = paths
    heap, count, work = [(0.0, -source)], 1, 0  # the sink wins a tie
    distance[source], seen[0] = 0.0, source
    while heap:
        length, negated = heapq.heappop(heap)
        node = -negated
        if settled[node]:
            continue
        settled[node] = True
        if state.excess[node] < -noise:
            return node, count, work
        if node < sink and state.stale[node]:
            state.stale[node], state.arc_count[node] = False, 0
            entries = choices.listed[choices.first[node] : choices.first[node + 1]]
            _add_arcs(choices, state, node, entries)
            work += 3 * len(entries)
        arcs = sink if node == sink else state.arc_count[node] + 1
        work += 4 * arcs + 20
        for place in range(arcs):
            arc, cost = -1, 0.0
            if node == sink:
                head, usable = place, state.passed[place] > sizes.least[place]
            elif place == 0:
                head, usable = sink, state.passed[node] < sizes.most[node]
            else:
                arc = state.arc_first[node] + place - 1
                head, usable, cost = int(member[state.arc_to[arc]]), True, state.arc_cost[arc]
            further = length + max(cost + tolls[head] - tolls[node], 0.0)
            if usable and further < distance[head]:
                if distance[head] == np.inf:
                    seen[count] = head
                    count += 1
                distance[head], before[head], via[head] = further, node, arc
                heapq.heappush(heap, (further, -head))
    return -1, count, work


@kernel
def _passes_through(state: _State, paths: _Paths, node: int, leaving: int, source: int) -> bool:
    """Whether one client both enters the node and leaves it. What it has there is then no limit."""
    entering = -1 if node == source else paths.arc[node]
    return bool(entering >= 0 and state.arc_to[entering] == state.arc_from[leaving])


@kernel
def _send(choices: Choices, state: _State, paths: _Paths, source: int, target: int) -> None:
    sizes, sink = choices.sizes, len(state.passed)
    sent, node = min(state.excess[source], -state.excess[target]), target
    while node != source:
        tail = paths.before[node]
        if node == sink:
            sent = min(sent, sizes.most[tail] - state.passed[tail])
        elif tail == sink:
            sent = min(sent, state.passed[node] - sizes.least[node])
        elif not _passes_through(state, paths, tail, paths.arc[node], source):
            sent = min(sent, state.amount[state.arc_from[paths.arc[node]]])
        node = tail
    state.excess[source] -= sent
    state.excess[target] += sent
    node, through = target, False
    while node != source:
        tail = paths.before[node]
        if node == sink:
            full = sent == sizes.most[tail] - state.passed[tail]
            state.passed[tail] = sizes.most[tail] if full else state.passed[tail] + sent
        elif tail == sink:
            bare = sent == state.passed[node] - sizes.least[node]
            state.passed[node] = sizes.least[node] if bare else state.passed[node] - sent
        else:
            arc = paths.arc[node]
            if not through:
                state.amount[state.arc_to[arc]] += sent
                if not state.stale[node]:
                    _add_arcs(choices, state, node, state.arc_to[arc : arc + 1])
            through = _passes_through(state, paths, tail, arc, source)
            if not through:
                state.amount[state.arc_from[arc]] -= sent
                state.stale[tail] |= state.amount[state.arc_from[arc]] <= 0
        node = tail


@allocating_kernel
def _balance(choices: Choices, state: _State, total: float, worth: Floats) -> tuple[int, int]:
    nodes, work, noise = len(state.excess), 0, 2.0**-48 * total
    indices = np.empty((3, nodes), np.int64)
    paths = _Paths(
        np.full(nodes, np.inf), indices[0], indices[1], np.zeros(nodes, np.bool_), indices[2]
    )
    for source in range(nodes):
        while state.excess[source] > noise:
            if work > _WORK_PER_CALL:
                return _PAUSED, work
            target, seen, spent = _search(choices, state, paths, source, noise)
            work += spent
            if target >= 0:
                for node in paths.seen[:seen]:
                    state.tolls[node] += max(paths.distance[target] - paths.distance[node], 0.0)
                _send(choices, state, paths, source, target)
            elif state.excess[source] > noise * (nodes + 64):
                return _STUCK, work
            else:  # what rounding has left over
                state.excess[source] = 0.0
            for node in paths.seen[:seen]:
                paths.distance[node], paths.settled[node] = np.inf, False
    work += _search(choices, state, paths, nodes - 1, np.inf)[2]
    for node in range(nodes):
        worth[node] = max(state.tolls[node] - state.tolls[-1] - paths.distance[node], 0.0)
    return _DONE, work
