"""A plan beside an earlier one, or beside today's sites: what changes, and for whom."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from hubsite.engine.standing import every_trip, todays_plan
from hubsite.errors import InputError, counted, first_few
from hubsite.model.groups import Groups
from hubsite.model.plan import ResultData
from hubsite.model.problem import ProblemData
from hubsite.model.tables import Columns, site_table
from hubsite.model.today import Changes
from hubsite.model.words import amount, printable
from hubsite.report.measures import Measures, Served, Shift, own_reach, round_reach
from hubsite.runtime.arrays import Floats, Ints

_SAME_CLIENTS = "Plans compare only on the same clients. Solve both with one table of demand."


class Side(NamedTuple):
    label: str
    result: ResultData
    served: Served  # by client of the later plan


class Effect(NamedTuple):
    """On all clients, or on a group of them. Without an earlier plan, there is only `after`."""

    name: str
    after: Measures
    before: Measures | None = None
    gain: Shift | None = None
    loss: Shift | None = None


@dataclass(frozen=True, eq=False)
class ComparisonData:
    before: Side | None
    after: Side
    within: float  # what the share covered goes by
    groups: Groups | None  # by row of the later plan's demand
    earlier: Ints  # by client of the later plan, its position in the earlier; -1 if it has none
    remarks: tuple[str, ...] = ()
    is_with_today: bool = False

    @property
    def problem(self) -> ProblemData:
        return self.after.result.problem

    @property
    def sides(self) -> list[Side]:
        return [side for side in (self.before, self.after) if side]

    @cached_property
    def overall(self) -> Effect:
        return self._effect("All", np.arange(len(self.problem.clients)), self.problem.demand)

    @property
    def routes_differ(self) -> bool:
        """Then the two means are not of the same clients."""
        return any(shift and shift.routeless for shift in (self.overall.gain, self.overall.loss))

    @cached_property
    def by_group(self) -> list[Effect]:
        """Of the groups that have demand."""
        if self.groups is None:
            return []
        order, problem = np.argsort(self.groups.of_row, kind="stable"), self.problem
        ends = np.cumsum(np.bincount(self.groups.of_row, minlength=len(self.groups.names)))
        return [
            self._effect(name, problem.row_client[rows], problem.row_demand[rows])
            for name, rows in zip(self.groups.names, np.split(order, ends), strict=False)
            if problem.row_demand[rows].any()
        ]

    def _effect(self, name: str, clients: Ints, demand: Floats) -> Effect:
        now = self.after.served.take(clients)
        if self.before is None:
            return Effect(name, now.measures(demand))
        then = self.before.served.take(clients)
        shifts = Shift.of(then.trip, now.trip, demand), Shift.of(now.trip, then.trip, demand)
        return Effect(name, now.measures(demand), then.measures(demand), *shifts)

    @cached_property
    def site_tables(self) -> list[Columns]:
        """One for each of the `sides`."""
        return [site_table(side.result) for side in self.sides]

    @cached_property
    def partner(self) -> Ints:
        """For each site of the later plan, the row of the same site in the earlier, or -1."""
        assert self.before is not None
        then, now = self.site_tables
        if self.before.result.problem.candidates is self.problem.candidates:
            return _partners([then["site"]], [now["site"]])
        axes = [name for name in ("lon", "lat", "x", "y") if name in then and name in now]
        if not axes or any(np.isnan(table[axes[0]]).any() for table in (then, now)):
            return _partners([list(map(str, then["site"]))], [list(map(str, now["site"]))])
        # Two problems may number their points alike, or give one place two ids.
        return _partners(*([np.round(table[name], 7) for name in axes] for table in (then, now)))

    @property
    def changes(self) -> Changes:
        """Rows of the table of sites: of the earlier plan for those closed, else of the later."""
        closed = np.setdiff1d(np.arange(len(self.sides[0].result.sites)), self.partner)
        return Changes(np.flatnonzero(self.partner < 0), closed, np.flatnonzero(self.partner >= 0))


def _partners(then: Sequence[Iterable[object]], now: Sequence[Iterable[object]]) -> Ints:
    waiting: dict[object, list[int]] = {}
    for row, key in enumerate(zip(*then, strict=True)):
        waiting.setdefault(key, []).append(row)
    found = (waiting.get(key) or [-1] for key in zip(*now, strict=True))
    return np.array([rows.pop(0) for rows in found], np.int64)


def with_today(result: ResultData) -> ComparisonData | None:
    """None if there are neither sites today nor groups."""
    today, problem = todays_plan(result), result.problem
    if today is not None:
        remarks = [
            "No way was found for today's sites to keep the limits on loads, so today's figures "
            "take every client to its nearest site."
        ] * (problem.capacities is not None and today.problem.capacities is None)
        return replace(
            compared(today, result, ("Today", "Plan"), None, remarks), is_with_today=True
        )
    if problem.groups is None:
        return None
    trip = every_trip(result)
    within = own_reach(problem) or round_reach(problem, trip)
    after = Side("Plan", result, Served.of(result, trip, within))
    return ComparisonData(None, after, within, problem.groups, np.arange(len(trip)))


def compared(
    first: ResultData,
    second: ResultData,
    labels: tuple[str, str],
    within: float | None = None,
    remarks: list[str] | None = None,
) -> ComparisonData:
    then, now, remarks = first.problem, second.problem, remarks or []
    earlier = _earlier(then, now, labels)
    if then.unit and now.unit and then.unit != now.unit:
        raise InputError(
            f"Trips are in {then.unit} in {labels[0]}, but in {now.unit} in {labels[1]}. Solve "
            "both with the same --weight."
        )
    old, new = every_trip(first), every_trip(second)
    if any(
        (one.unserved[trips < np.inf] > 0).any() for one, trips in ((first, old), (second, new))
    ):
        remarks.append("These trips count the unserved too, as going to the nearest site.")
    if within is None:
        within = own_reach(now) or own_reach(then) or round_reach(then, old)
    before = Side(labels[0], first, Served.of(first, old, within).take(earlier))
    after = Side(labels[1], second, Served.of(second, new, within))
    remarks += (
        f"The plan {printable(label)} holds only its tables, so its unserved clients "
        "count as having no route."
        for label, result in zip(labels, (first, second), strict=True)
        if result.problem.lost and result.unserved.any()
    )
    groups = now.groups or _carried_over(then, now, earlier)
    found = ComparisonData(before, after, within, groups, earlier, tuple(remarks))
    if _times_differ(found):
        remark = "The same trips take other times in the two plans, so more differs than the sites."
        return replace(found, remarks=(*remarks, remark))
    return found


def _earlier(then: ProblemData, now: ProblemData, labels: tuple[str, str]) -> Ints:
    if then.clients is now.clients and then.row_demand is now.row_demand:
        return np.arange(len(now.clients))
    earlier, paying = then.clients.find_all(now.clients.values), now.demand > 0
    only = [
        then.clients.take(np.setdiff1d(np.flatnonzero(then.demand > 0), earlier)),
        now.clients.take(np.flatnonzero(paying & (earlier < 0))),
    ]
    for label, ids in zip(labels, only, strict=True):
        if ids:
            raise InputError(
                f"Only {label} has {counted(len(ids), 'client')}: {first_few(ids)}. {_SAME_CLIENTS}"
            )
    demand = np.where(earlier < 0, 0, then.demand[earlier])
    if len(unequal := np.flatnonzero(~np.isclose(demand, now.demand, 1e-9, 0))):
        at = int(unequal[0])
        raise InputError(
            f"The demand differs for {counted(len(unequal), 'client')}: {now.clients.values[at]!r} "
            f"has {amount(demand[at])} in {labels[0]}, and {amount(now.demand[at])} in "
            f"{labels[1]}. {_SAME_CLIENTS}"
        )
    if moved := now.clients.take(_elsewhere(then, now, earlier)):
        raise InputError(
            f"The coordinates differ for {counted(len(moved), 'client')}: {first_few(moved)}. "
            f"Points with no ids go by their rows. {_SAME_CLIENTS}"
        )
    return earlier


def _elsewhere(then: ProblemData, now: ProblemData, earlier: Ints) -> Ints:
    """The clients that both give as points in one system, but not at one place."""
    old, new = (
        one.table_locations if one.client_snaps is None else one.locations for one in (then, now)
    )
    if old is None or new is None or old.system != new.system:
        return earlier[:0]
    points = old.clients[earlier], new.clients
    near = np.isclose(*points, 0, 1e-5) if new.system.geographic else np.isclose(*points, 1e-7, 0)
    known = (now.demand > 0) & np.isfinite(points).all(axis=(0, 2))
    return np.flatnonzero(known & ~near.all(axis=1))


def _carried_over(then: ProblemData, now: ProblemData, earlier: Ints) -> Groups | None:
    """The groups of the earlier plan, if each of its clients is in just one."""
    if then.groups is None:
        return None
    of_client = np.zeros(len(then.clients), np.int64)
    of_client[then.row_client] = then.groups.of_row
    if not np.array_equal(of_client[then.row_client], then.groups.of_row):
        return None
    return then.groups._replace(of_row=of_client[earlier][now.row_client])


def _times_differ(found: ComparisonData) -> bool:
    """Whether some client uses one site in both plans, and takes longer in one."""
    then, now = (side.result for side in found.sides)
    if then.problem.candidates is now.problem.candidates:
        return False
    rows = then.serving[found.earlier], now.serving
    same = (
        (rows[0] >= 0) & (rows[0] == np.append(found.partner, -1)[rows[1]]) & (found.earlier >= 0)
    )
    trips = then.service.distance[found.earlier][same], now.service.distance[same]
    return not np.allclose(*trips, rtol=1e-6)
