"""One node of the branch and bound: its table, its bound, and how it splits."""

from typing import NamedTuple

import numpy as np

from hubsite.engine.bound.certificate import lagrangian_bound
from hubsite.engine.exact.climb import Relaxed, climb
from hubsite.engine.exact.groups import branching_group
from hubsite.engine.exact.trail import Origin
from hubsite.engine.search.rounding import Openings, rounded_plan
from hubsite.engine.search.swaps import improve
from hubsite.model.allowance import Room
from hubsite.model.derivation import NONE
from hubsite.network.table import (
    Lists,
    Table,
    join,
    keep_members,
    plan_cost,
    restricted,
    table_of_rows,
    with_sites_open,
)
from hubsite.runtime.arrays import Flags, Floats, Ints, offsets
from hubsite.runtime.workers import Workers

_OVERHEAD = 400_000  # the work of a node apart from its table, as a number of entries


class Subproblem(NamedTuple):
    """Open columns of a table, on which a client pays at most its reach."""

    table: Table
    room: Room
    least: Floats  # the scale of each client's price steps
    rounding: float  # a bound on the relative error of a sum of its costs

    def cost(self, sites: Ints) -> float:
        return plan_cost(self.table, sites)

    def improved(self, sites: Ints) -> Ints:
        return improve(self.table, self.room, sites, np.arange(self.table.columns.size))

    def prices_of(self, sites: Ints) -> Floats:
        return with_sites_open(self.table, sites)

    def keeping(self, columns: Flags) -> "Subproblem":
        table = restricted(self.table, columns, self.table.reach)
        return self._replace(table=table, room=self.room.of(columns))

    def explore(self, node: "Node", bar: float, rounds: bool, workers: Workers) -> "Outcome":
        return explore(self, node, bar, rounds, workers)


class Node(NamedTuple):
    """The plans that open `opened`, else only `free` columns, and one of each set in `wanted`."""

    bound: float
    opened: Ints
    free: Flags
    wanted: tuple[Ints, ...]
    prices: Floats  # where to start: for the clients, and then for the wanted sets
    y: Floats  # where to start: for every column
    origin: Origin = Origin()

    @classmethod
    def root(cls, prices: Floats, y: Floats) -> "Node":
        return cls(0.0, np.empty(0, np.int64), np.ones(len(y), np.bool_), (), prices, y)


class Outcome(NamedTuple):
    children: list[Node]  # with `sites`, they hold all of the node's plans that are below the bar
    sites: Ints | None
    work: int
    prices: Floats | None = None  # that show it, unless the node has one plan or none
    group: Ints = NONE  # that it was split on


def explore(problem: Subproblem, node: Node, bar: float, rounds: bool, workers: Workers) -> Outcome:
    """Bound a node, and split it unless all its plans cost more than `bar`."""
    node, room = without_met_wants(node), problem.room.after(node.opened)
    if room.is_overdrawn:
        return Outcome([], None, 1)
    node = affordable(node, room)
    columns = np.flatnonzero(node.free)
    room = room.of(columns)
    if not room.places or not len(columns):
        return Outcome([], node.opened, len(problem.least))
    relaxed = _relaxed(problem, node, columns, room, bar)
    fees, fixed = relaxed.fees, float(problem.table.opening[node.opened].sum())
    error = problem.rounding + 2.0**-52 * len(node.wanted)
    y = np.maximum(node.y[columns], 0.02 * max(node.y.sum(), 1) / len(columns))
    prices, gains, y, awake, rate, work = climb(
        relaxed, node.prices, y, bar - fixed * (1 - error), error, workers
    )
    work += 2 * len(problem.table.rows.member) + _OVERHEAD
    # It holds however the prices were found: none is above the reach, and the gains are theirs.
    value = lagrangian_bound(prices, gains, fees, room, fixed, error)
    if value > bar:
        return Outcome([], None, work, prices)
    sites, table = None, table_of_rows(relaxed.rows, relaxed.reach, fees)
    if rounds or y[y > 0.9].sum() > y.sum() - 0.3:
        rounded = rounded_plan(Openings(table, room, prices, y, awake, rate), None)
        sites = np.concatenate([node.opened, columns[rounded]])
        work += 4 * len(table.rows.member)

    slack = (bar - value) * (1 + error) + error * abs(bar)
    node, undecided = narrowed(node, room, gains * (1 + error) - fees, slack, value, prices, y)
    if problem.room.after(node.opened).places <= 0 or not undecided.any():
        return Outcome([node], sites, work, prices)
    children, group = _split(node, columns[branching_group(table, prices, gains, y, undecided)])
    return Outcome(children, sites, work, prices, group)


def affordable(node: Node, room: Room) -> Node:
    return (
        node if room.costs is None else node._replace(free=node.free & (room.costs <= room.budget))
    )


def narrowed(
    node: Node, room: Room, profits: Floats, slack: float, bound: float, prices: Floats, y: Floats
) -> tuple[Node, Flags]:
    """Fix the free columns whose other choice would raise the bound by more than the `slack`.

    Also returns which of them are still free. The room and the arrays are by free column.
    """
    columns = np.flatnonzero(node.free)
    useless = room.opening_penalties(profits) > slack
    needed = room.closing_penalties(profits) > slack
    free, all_y = node.free.copy(), np.zeros(len(node.free))
    free[columns[useless | needed]] = False
    all_y[columns] = y
    opened = np.concatenate([node.opened, columns[needed]])
    return Node(max(bound, node.bound), opened, free, node.wanted, prices, all_y), ~(
        useless | needed
    )


def without_met_wants(node: Node) -> Node:
    """Drop the wanted sets that hold an open column."""
    if not node.wanted:
        return node
    covered = np.zeros(len(node.free), np.bool_)
    covered[node.opened] = True
    kept = [place for place, group in enumerate(node.wanted) if not covered[group].any()]
    clients = len(node.prices) - len(node.wanted)
    prices = np.append(node.prices[:clients], node.prices[clients:][kept])
    return node._replace(wanted=tuple(node.wanted[place] for place in kept), prices=prices)


def _relaxed(problem: Subproblem, node: Node, columns: Ints, room: Room, bar: float) -> Relaxed:
    """A wanted set is one more client, whom its columns serve for nothing."""
    whole = problem.table
    reach, least = with_sites_open(whole, node.opened), problem.least
    rows = keep_members(whole.rows, node.free, reach)
    if node.wanted:
        sets = [np.searchsorted(columns, group[node.free[group]]) for group in node.wanted]
        members = np.concatenate(sets).astype(np.uint32)
        first = offsets(np.array([len(group) for group in sets], np.int64))
        rows = join([rows, Lists(first, members, np.zeros(len(members)))])
        # Any penalty for leaving a set closed gives a valid bound, and this one rules it out.
        gap = max(bar - node.bound, 1e-9 * abs(bar))
        reach = np.append(reach, np.full(len(sets), 20 * gap))
        least = np.append(least, np.full(len(sets), 0.3 * gap))
    return Relaxed(rows, reach, least, whole.opening[columns], room)


def _split(node: Node, group: Ints) -> tuple[list[Node], Ints]:
    """Either a column of the group opens, or none does."""
    free = node.free.copy()
    free[group] = False
    if not all(free[earlier].any() for earlier in node.wanted):
        # The group may be wanted already. A single column makes sure that the search ends.
        free[group[1:]], group = True, group[:1]
    if len(group) == 1:
        some = node._replace(opened=np.append(node.opened, group), free=free)
    else:
        some = node._replace(wanted=(*node.wanted, group), prices=np.append(node.prices, 0))
    return [node._replace(free=free), some], group
