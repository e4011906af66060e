"""A table of costs with loads and limits, and plans on it."""

from typing import NamedTuple

import numpy as np

from hubsite.engine.capacity.flow import Choices, Flow, cheapest_flow
from hubsite.engine.capacity.gains import Sizes
from hubsite.engine.capacity.packing import packed
from hubsite.model.allowance import Room
from hubsite.network.table import Lists, Table, keep_members, table_of_rows, take_lists
from hubsite.runtime.arrays import Flags, Floats, Ints
from hubsite.runtime.kernels import kernel
from hubsite.runtime.workers import Workers


class Filling(NamedTuple):
    """A plan on a yard."""

    cost: float
    sites: Ints  # columns, the held ones too
    tolls: Floats  # of those
    serving: Ints  # by row, its column or -1; if it may be split, one of them


class Yard(NamedTuple):
    """A row that no site takes pays the table's reach, which may be inf."""

    table: Table
    sizes: Sizes
    room: Room  # beside the held columns
    held: Flags  # the columns that are open in any case; they have no opening cost
    split: bool

    def part(self, rows: Ints, columns: Flags, room: Room) -> "Yard":
        """`room` has the costs of all the columns."""
        reach = self.table.reach[rows]
        kept = keep_members(take_lists(self.table.rows, rows), columns, np.full(len(rows), np.inf))
        table = table_of_rows(kept, reach, self.table.opening[columns])
        sizes = self.sizes.of(columns)._replace(load=self.sizes.load[rows])
        return Yard(table, sizes, room.of(columns), self.held[columns], self.split)

    def paid(self, plan: Filling) -> Floats:
        """By row, if each is whole. It is inf for a pair that is not in the table."""
        rows, paid = self.table.rows, np.where(plan.serving < 0, self.table.reach, np.inf)
        used = np.flatnonzero(np.repeat(plan.serving, np.diff(rows.first)) == rows.member)
        paid[np.searchsorted(rows.first, used, "right") - 1] = rows.cost[used]
        return paid

    def allows(self, sites: Ints) -> bool:
        return not self.room.after(sites[~self.held[sites]]).is_overdrawn


class Filler:
    """Makes plans on a yard, and counts its work."""

    def __init__(self, yard: Yard, workers: Workers) -> None:
        self.yard, self.workers, self.work = yard, workers, 0

    def take_work(self) -> int:
        work, self.work = self.work, 0
        return work + 1

    def flow(self, sites: Ints, tolls: Floats) -> tuple[Choices, Flow | None, float]:
        """With its cost. No plan of these sites is cheaper."""
        table = self.yard.table
        choices = Choices.of(table.columns, sites, table.reach, self.yard.sizes)
        flow = cheapest_flow(choices, tolls, self.workers)
        self.work += 100_000 + (flow.work if flow else 10 * len(choices.owner))
        if flow is None:
            return choices, None, np.inf
        return (
            choices,
            flow,
            float((flow.share * choices.rows.cost).sum() + table.opening[sites].sum()),
        )

    def filled(
        self, sites: Ints, tolls: Floats, bar: float = np.inf, rounds: int = 20
    ) -> Filling | None:
        """A plan of these sites that costs less than `bar`, if one is found."""
        choices, flow, cost = self.flow(sites, tolls)
        if flow is None or cost >= bar:
            return None
        if self.yard.split:
            return Filling(
                cost, sites, flow.tolls[:-1], _serving(choices, sites, flow.mains(choices))
            )
        fees = float(self.yard.table.opening[sites].sum())
        entries, work = packed(choices, flow, rounds, self.workers, bar - fees)
        self.work += work + 200_000
        if entries is None:
            return None
        cost = float(choices.rows.cost[entries].sum()) + fees
        return Filling(cost, sites, flow.tolls[:-1], _serving(choices, sites, entries))

    def centred(self, plan: Filling, rounds: int = 20) -> Filling:
        """Move each site to where its clients pay least, and share them out, while it pays."""
        yard = self.yard
        while True:
            order = np.argsort(plan.serving, kind="stable")
            ends = np.searchsorted(plan.serving[order], np.stack([plan.sites, plan.sites + 1]))
            taken, sites = yard.held.copy(), plan.sites.copy()
            taken[sites] = True
            scratch, costs = np.zeros((2, len(taken))), yard.room.costs
            money = np.zeros(len(taken)) if costs is None else costs
            saved = _centre(
                yard.table, yard.sizes, yard.held, money, order, ends, taken, sites, scratch
            )
            self.work += 3 * len(yard.table.rows.member) + 10 * len(taken) + 50_000
            if saved <= 1e-12 * plan.cost:
                return plan
            if not yard.split:
                moved = np.full(len(taken) + 1, -1)
                moved[plan.sites] = sites
                plan = Filling(plan.cost - saved, sites, plan.tolls, moved[plan.serving])
            if (better := self.filled(sites, plan.tolls, plan.cost * (1 - 1e-12), rounds)) is None:
                return plan
            plan = better


def _serving(choices: Choices, sites: Ints, entries: Ints) -> Ints:
    return np.append(sites, -1)[choices.rows.member[entries]]


@kernel
def _centre(
    table: Table,
    sizes: Sizes,
    held: Flags,
    costs: Floats,
    order: Ints,
    ends: Ints,
    taken: Flags,
    sites: Ints,
    scratch: Floats,
) -> float:
    """Returns what the moves save. None of them needs more of the budget."""
    rows: Lists = table.rows
    paid, count, saved = scratch[0], scratch[1], 0.0
    for place in range(len(sites)):
        site, clients, load = sites[place], order[ends[0, place] : ends[1, place]], 0.0
        if held[site] or not len(clients):
            continue
        for client in clients:
            load += sizes.load[client]
            for entry in range(rows.first[client], rows.first[client + 1]):
                paid[rows.member[entry]] += rows.cost[entry]
                count[rows.member[entry]] += 1
        best, before = site, paid[site] + table.opening[site]
        lowest, load = before, min(max(load, sizes.least[site]), sizes.most[site])
        for other in rows.member[rows.first[clients[0]] : rows.first[clients[0] + 1]]:
            fits = sizes.least[other] <= load <= sizes.most[other] and costs[other] <= costs[site]
            usable = fits and count[other] == len(clients) and not taken[other]
            if usable and paid[other] + table.opening[other] < lowest:
                best, lowest = np.int64(other), paid[other] + table.opening[other]
        taken[site], taken[best], sites[place] = False, True, best
        saved += before - lowest
        for client in clients:
            for other in rows.member[rows.first[client] : rows.first[client + 1]]:
                paid[other] = count[other] = 0.0
    return saved
