"""What `solve` returns."""

import math
import os
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Literal, NamedTuple, TypeAlias

import numpy as np

from hubsite.errors import counted
from hubsite.model.options import Options
from hubsite.model.posing import Problem
from hubsite.network.ids import Id
from hubsite.runtime.arrays import Floats, Ints

Status: TypeAlias = Literal[
    "optimal", "within_eps", "time_limit", "memory_limit", "interrupted", "unproven"
]
EARNED = "optimal", "within_eps"
# The last step of the proof of the lower bound.
Proof: TypeAlias = Literal["prices", "rounding", "parts", "program", "branching"]

# A gap this small is the noise of float64 sums, and counts as none.
OPTIMAL_GAP = 1e-9


def relative_gap(cost: float, bound: float) -> float | None:
    if bound > 0:
        return cost / bound - 1
    return 0.0 if cost == 0 else None


class Service(NamedTuple):
    """By client of the problem."""

    site: Ints  # the position of the candidate that serves it, or -1
    distance: Floats  # to that site; inf if it is unserved
    cost: Floats
    price: Floats


class Trips(NamedTuple):
    """Of the clients with demand. The distances are NaN if none is served."""

    mean: float
    longest: float
    unserved_clients: int
    unserved_demand: float


class Start(NamedTuple):
    """What a run begins with. Its bounds are taken on trust, so they come from no user."""

    sites: Ints  # positions of candidates
    prices: Floats | None = None  # by client of the problem
    dual_bound: float = 0.0  # which those prices prove
    lower_bound: float = 0.0
    proof: Proof = "prices"
    cost: float = math.inf  # as it was saved, which may differ from a fresh sum in its last bits
    rivals: tuple[Ints, ...] = ()  # other plans that the run must not end worse than


@dataclass(frozen=True, eq=False, repr=False)
class Result:
    """A plan, and the proof of how far from the best it can be.

    Attributes:
        sites: The ids of the open sites, required ones included.
        cost: The plan's true cost.
        lower_bound: No allowed plan costs less.
        dual_bound: The part of `lower_bound` that `prices` alone prove.
        status: ``"optimal"``, ``"within_eps"``, or why the run stopped short: ``"time_limit"``,
            ``"memory_limit"``, ``"interrupted"`` or ``"unproven"``.
        eps: The gap that was asked for.
        seconds: Wall time, set-up included.
        scheme_cost: With ``method="ptas"``, the true cost of the scheme's own answer.
        plan_from: With ``method="ptas"``, whether `sites` is the answer of the ``"scheme"``, or the
            cheaper plan of the ``"local_search"`` that it starts from.
    """

    sites: list[Id]
    cost: float
    lower_bound: float
    dual_bound: float
    status: Status
    eps: float
    seconds: float
    scheme_cost: float | None = None
    plan_from: Literal["scheme", "local_search"] | None = None
    _proof: Proof = field(kw_only=True)
    _problem: Problem = field(kw_only=True)
    _service: Service = field(kw_only=True)
    _options: Options = field(kw_only=True)
    _history: Floats = field(kw_only=True)  # rows of seconds, cost and bound, as they improved

    @property
    def gap(self) -> float | None:
        """cost / lower_bound − 1. It is 0 when both are 0, and None when only the bound is."""
        return relative_gap(self.cost, self.lower_bound)

    @cached_property
    def assignment(self) -> dict[Id, Id | None]:
        """The site that serves each client, or None if the client is unserved."""
        sites = [*self._problem._candidates.values, None]
        serving = (sites[site] for site in self._service.site.tolist())
        return dict(zip(self._problem._clients.values, serving, strict=True))

    @cached_property
    def prices(self) -> dict[Id, float]:
        """The certificate of `dual_bound`: a price for each client with positive demand."""
        clients = np.flatnonzero(self._problem._demand > 0)
        prices = self._service.price[clients].tolist()
        return dict(zip(self._problem._clients.take(clients), prices, strict=True))

    @property
    def _trips(self) -> Trips:
        demand, service = self._problem._demand, self._service
        served, lost = (demand > 0) & (service.site >= 0), (demand > 0) & (service.site < 0)
        weight, distance = demand[served], service.distance[served]
        lengths = math.nan, math.nan
        if served.any():
            lengths = float((weight * distance).sum() / weight.sum()), float(distance.max())
        return Trips(*lengths, int(lost.sum()), float(demand[lost].sum()))

    def _as_start(self) -> Start:
        problem = self._problem
        sites = np.setdiff1d(problem._candidates.positions(self.sites, "sites"), problem._required)
        bounds = self.dual_bound, self.lower_bound, self._proof
        return Start(sites, self._service.price, *bounds, self.cost)

    def to_frame(
        self, table: Literal["sites", "assignment", "certificate", "progress"] = "sites"
    ) -> Any:
        """One of the plan's tables as a pandas DataFrame."""
        from hubsite.report.frames import data_frame

        return data_frame(self, table)

    def to_geoframe(self, layer: Literal["sites", "demand", "catchments"] = "sites") -> Any:
        """One of the plan's map layers as a GeoDataFrame."""
        from hubsite.report.map_layers import geo_frame

        return geo_frame(self, layer)

    def plot(self, ax: Any = None) -> Any:
        """Draw the plan on matplotlib axes, or on new ones, and return the axes."""
        from hubsite.report.plot import plot_result

        return plot_result(self, ax)

    def save(self, folder: str | os.PathLike[str], *, report: bool = True) -> None:
        """Write what ``hubsite solve --out`` writes, with a copy of the problem.

        With `report`, and the extra of that name, this includes the page and the map layers.
        """
        from hubsite.api.saving import save_result

        save_result(self, folder, report)

    @classmethod
    def load(cls, folder: str | os.PathLike[str]) -> "Result":
        """Read a plan that `save` or ``hubsite solve --out`` wrote."""
        from hubsite.api.loading import load_result

        return load_result(folder)

    @property
    def problem(self) -> Problem:
        """What was solved."""
        return self._problem

    def _repr_html_(self) -> str:
        from hubsite.report.notebook import result_html

        return result_html(self)

    def __repr__(self) -> str:
        gap = "unknown" if self.gap is None else f"{self.gap:.3%}"
        return (
            f"<Result: {self.status}, {counted(len(self.sites), 'site')}, cost {self.cost:,.10g}, "
            f"lower bound {self.lower_bound:,.10g}, gap {gap}>"
        )
