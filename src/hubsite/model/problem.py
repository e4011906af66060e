"""A problem as plain data. Ids stop here: below, clients and candidates are positions."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Literal, NamedTuple

import numpy as np

from hubsite.model.allowance import Allowance, Spending
from hubsite.model.capacities import Capacities
from hubsite.model.carried import Carried
from hubsite.model.curves import Curve, Decay
from hubsite.model.groups import Groups
from hubsite.model.locations import Locations
from hubsite.model.objectives.base import Objective, Threshold
from hubsite.model.settings import OF_TODAY, Axis, Direction, Settings
from hubsite.network.graph import Graph
from hubsite.network.ids import Id, Ids
from hubsite.network.network import NetworkData
from hubsite.network.space import System
from hubsite.runtime.arrays import Floats, Ints, light

OPTIMAL_GAP = 1e-9


class Competitors(NamedTuple):
    ids: Ids
    nodes: Ints
    attraction: Floats
    ours: Floats  # the attraction of each candidate, or one number for all
    matrix: Floats | None = None  # one row per competitor, if the problem has a matrix


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class ProblemData:
    """Distances come from a `network` or from a `matrix`. posing.py makes and checks one."""

    objective: Objective
    allowance: Allowance

    network: NetworkData | None = None  # with a node for each snapped point
    matrix: Floats | None = None  # one row per candidate, one column per client
    direction: Direction = "to-site"
    unit: str | None = None  # of distances
    access: bool = False  # whether the network has the walks between the points and its edges
    walking: float | None = None  # km/h, if it is not the usual speed

    clients: Ids
    client_nodes: Ints  # ascending
    row_client: Ints  # by row of demand, as several may name one client
    row_demand: Floats
    row_load: Floats | None = None  # with capacities, unless loads go by the rows' demand
    client_snaps: Floats | None = None  # how far each was moved onto the network

    candidates: Ids
    candidate_nodes: Ints  # ascending
    opening: Floats
    candidate_snaps: Floats | None = None
    competitors: Competitors | None = None
    capacities: Capacities | None = None
    groups: Groups | None = None
    site_names: Mapping[Id, str] = field(default_factory=dict)
    row_carried: Carried = field(default_factory=Carried)  # polygons are in the map's system
    site_carried: Carried = field(default_factory=Carried)  # by candidate
    table_locations: Locations | None = None  # for a matrix; `locations` serves both kinds

    notes: tuple[str, ...] = ()  # what the readers understood
    warnings: tuple[str, ...] = ()
    # Set if this holds only the trips that a plan saved, and says why its own problem is lost.
    lost: str | None = None

    @cached_property
    def demand(self) -> Floats:
        """By client."""
        return np.bincount(self.row_client, self.row_demand).astype(np.float64)

    @cached_property
    def total_demand(self) -> float:
        return float(self.demand.sum())

    @cached_property
    def locations(self) -> Locations | None:
        """None if no client and no candidate has coordinates."""
        where = self.table_locations
        if self.network and (xy := (details := self.network.details).coordinates) is not None:
            rivals = self.competitors.nodes if self.competitors else self.client_nodes[:0]
            system = System(details.geographic, details.crs)
            where = Locations(xy[self.client_nodes], xy[self.candidate_nodes], xy[rivals], system)
        return where if where and any(np.isfinite(side).any() for side in where[:2]) else None

    @cached_property
    def fees(self) -> Floats:
        """What each candidate adds to the cost if it opens. Under a budget, that is nothing."""
        budgeted = self.allowance.budget is not None
        fees = np.zeros(len(self.opening)) if budgeted else self.objective.fees(self.opening).copy()
        fees[self.allowance.existing] = 0
        return light(fees)

    @cached_property
    def spending(self) -> Spending | None:
        return self.allowance.spending(self.opening)

    @property
    def curve(self) -> Curve:
        """Where lengths are fractions, a margin lets 0.1 and 0.2 be within 0.3."""
        curve = self.objective.curve
        if curve.jumps and self.network is not None and not self.network.adds_exactly:
            # In a market, a trace of linear credit would win a whole client who has no other.
            early = curve.decay == Decay.LINEAR and self.objective.shares
            return curve._replace(
                reach=curve.reach * (1 + 1e-12), rate=curve.rate * (1 - 1e-12 * early)
            )
        return curve

    @property
    def is_plain_coverage(self) -> bool:
        """Whether all that counts is to have some open site within reach."""
        return self.curve.decay == Decay.STEP and not self.objective.shares and not self.capacities

    def gap(self, cost: float, lower_bound: float) -> float | None:
        return self.objective.gap(cost, lower_bound, self.total_demand)

    def optimal_gap(self, cost: float) -> float:
        """A gap this small is the noise of float64 sums, and counts as none.

        A huge cost that no plan avoids must not hide a difference that ordinary trips make.
        """
        slack, noise = 0.01 * self._grain, 16 * self._rounding * cost  # nothing finer can be told
        if cost < 2**53 and float(cost).is_integer() and self._grain >= 1:
            slack = min(slack, max(noise, 0.5))
        else:
            slack = max(slack, noise)
        return min(OPTIMAL_GAP, slack / (self.value(cost) or 1))

    def tells_units(self, cost: float) -> bool:
        """Whether the rounding of a bound of this size stays well below 1."""
        return cost * self._rounding < 0.1

    @property
    def _rounding(self) -> float:
        nodes = 1 if self.network is None else self.network.n_nodes
        sites = min(self.k or len(self.opening), len(self.opening))
        return 2.0**-52 * (len(self.clients) + nodes * self.curve.steepness + 4 * sites + 16)

    def earned(
        self, cost: float, bound: float, eps: float, *, exactly: bool = False
    ) -> Literal["optimal", "within_eps"] | None:
        """Whole costs that float64 tells apart are optimal only `exactly`."""
        if (gap := self.gap(cost, bound)) is None:
            return None
        if gap <= 0 or (not exactly and gap <= OPTIMAL_GAP and gap <= self.optimal_gap(cost)):
            return "optimal"
        return "within_eps" if gap <= eps else None

    @cached_property
    def _grain(self) -> float:
        """By how much two ordinary choices differ: the lowest tenth of such steps."""

        def low(steps: Floats) -> float:
            steps = steps[(steps > 0) & (steps < np.inf)]
            return float(np.quantile(steps, 0.1, method="lower")) if len(steps) else np.inf

        fees = low(np.diff(np.unique(self.fees)))
        if self.objective.more_is_better or (self.matrix is None and self.network is None):
            return min(fees, low(self.demand))
        if self.objective.name == "fewest":
            return min(fees, low(self.fees))
        if self.matrix is None:
            trips = low(self.from_sites()[0].length ** self.curve.power)
        else:
            some = self.matrix[:, :: len(self.clients) // 200 + 1]
            costs = np.minimum(some, self.curve.reach) ** self.curve.power
            least = costs.min(axis=0)
            above = costs.min(axis=0, where=costs > least, initial=np.inf)
            trips = low(above[least < np.inf] - least[least < np.inf])
        return min(fees, trips if self.objective.name == "worst" else trips * low(self.demand))

    def value(self, cost: float) -> float:
        return self.objective.value(cost, self.total_demand)

    def at_most(self, cost: float) -> "ProblemData":
        """For a `Threshold`: the least demand missed by a plan that costs no more than this."""
        assert isinstance(self.objective, Threshold)
        objective, allowance = self.objective.at_most(cost, self.allowance, self.fees)
        return replace(self, objective=objective, allowance=allowance)

    @property
    def k(self) -> int | None:
        return self.allowance.k

    @property
    def required(self) -> Ints:
        return self.allowance.required

    def settings(self) -> Settings:
        """Those that the data shows. The others were about reading it."""
        settings = self.allowance.stated(Settings(direction=self.direction))
        if limits := self.capacities:
            most, least = _common(limits.most), _common(limits.least) or None
            settings = replace(settings, capacity=most, min_load=least, split=limits.split)
        return self.objective.stated(settings)

    def with_k(self, k: int | None) -> "ProblemData":
        return replace(self, allowance=replace(self.allowance, k=k))

    def varied(self, setting: Axis, value: float) -> "ProblemData":
        """With another value of a setting that a sweep may run over."""
        if setting == "k":
            return self.with_k(int(value))
        if (today := self.allowance.today) and setting in OF_TODAY:
            add, close = (value, today.close) if setting == "add" else (today.add or 0, value)
            today = today._replace(add=int(add), close=int(close))
            return replace(self, allowance=Allowance.around(today, self.allowance.budget))
        if setting == "budget":
            return replace(self, allowance=replace(self.allowance, budget=value))
        stated = replace(self.settings(), within=value)
        return replace(self, objective=self.objective.of(stated, self.competitors is not None))

    def from_sites(self) -> tuple[Graph, Graph]:
        """The graph in which a path from a site to a client has their distance, and its reverse."""
        assert self.network is not None
        forward, reverse = self.network.graph, self.network.reverse
        return (forward, reverse) if self.direction == "from-site" else (reverse, forward)


def _common(values: Floats) -> float | None:
    return float(values[0]) if values.min() == values.max() else None


class Job(NamedTuple):
    """A problem as the command line gives it. `files` are by role: those of `Files`, and open."""

    files: dict[str, Path]
    settings: Settings


class Loaded(NamedTuple):
    """A job whose files have been read."""

    job: Job
    problem: ProblemData
    digests: dict[str, str | None]  # by role
    open: tuple[Id, ...] = ()  # the sites under evaluation
    remarks: tuple[str, ...] = ()  # on this run, and not on its problem

    @property
    def notes(self) -> tuple[str, ...]:
        return (*self.problem.notes, *self.remarks)

    def noting(self, remark: str) -> "Loaded":
        return self._replace(remarks=(*self.remarks, remark))


class Preview(NamedTuple):
    """What some files hold, as far as they were given."""

    notes: tuple[str, ...]
    network: NetworkData | None
    demand: Floats | None = None  # by row
    candidates: int | None = None
    problem: ProblemData | None = None  # if places were set on a network or a cost table
