"""What `solve` returns. Its methods import what they hand over to, to keep a start quick."""

import os
from dataclasses import dataclass, field, fields, replace
from functools import cached_property
from typing import Any, Literal

from hubsite.api.faces import face_of
from hubsite.api.problem import Problem
from hubsite.errors import InputError, counted
from hubsite.model.plan import ResultData, Status
from hubsite.network.ids import Id


@dataclass(frozen=True, eq=False, repr=False)
class Result:
    """A plan, and the proof of how far from the best it can be.

    Attributes:
        sites: The ids of the open sites, required ones included.
        cost: The plan's true cost.
        lower_bound: No allowed plan costs less.
        dual_bound: The part of `lower_bound` that `prices` alone prove.
        status: ``"optimal"``, ``"within_eps"``, or why the run stopped short: ``"time_limit"``,
            ``"memory_limit"``, ``"interrupted"`` or ``"unproven"``. An alternative that is beyond
            `eps` has the status ``"alternative"``.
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
    _data: ResultData = field(kw_only=True)
    _problem: Problem | None = field(kw_only=True)

    @cached_property
    def __data__(self) -> ResultData:
        """With this result's own fields, which `dataclasses.replace` may have changed."""
        return replace(self._data, **{name: getattr(self, name) for name in _SHARED})

    @property
    def value(self) -> float:
        """What the objective measures. Where more is better, the total demand less `cost`."""
        return self.__data__.value

    @property
    def bound(self) -> float:
        """No allowed plan has a better value."""
        return self.__data__.bound

    @property
    def gap(self) -> float | None:
        """The larger of `value` and `bound` over the smaller, less 1. None if just one is 0."""
        return self.__data__.gap

    @property
    def assignment(self) -> dict[Id, Id | None]:
        """The site that serves each client, or None if it is unserved. Of several, the one with
        the largest share; ``to_frame("assignment")`` has them all."""
        return self.__data__.assignment

    @property
    def changes(self) -> dict[str, list[Id]]:
        """The sites that are ``"opened"``, ``"closed"`` and ``"kept"``, against today's."""
        return self.__data__.changed_ids or {"opened": list(self.sites), "closed": [], "kept": []}

    @cached_property
    def alternatives(self) -> list["Result"]:
        """Further plans that differ in substance, best first, if `solve` was asked for any."""
        return [result_of(other, self._problem) for other in self._data.alternatives]

    @property
    def prices(self) -> dict[Id, float]:
        """The certificate of `dual_bound`: a price for each client with positive demand."""
        return self.__data__.prices

    @property
    def scheme_steps(self) -> dict[str, Any] | None:
        """With ``method="ptas"``, what each step of the scheme did, as in ``result.json``."""
        return self._data.scheme_steps and self._data.scheme_steps.plain()

    @property
    def problem(self) -> Problem:
        """What was solved."""
        if self._problem is None:
            raise self._lost("has no problem")
        return self._problem

    def to_frame(
        self,
        table: Literal[
            "sites", "assignment", "certificate", "progress", "changes", "gains", "groups"
        ] = "sites",
    ) -> Any:
        """One of the plan's tables as a pandas DataFrame."""
        from hubsite.report.comparison_tables import NAMES, frame_against_today
        from hubsite.report.frames import data_frame

        if isinstance(table, str) and table in NAMES:
            return frame_against_today(self.__data__, table)
        return data_frame(self.__data__, table)

    def to_geoframe(
        self, layer: Literal["sites", "demand", "catchments", "changes", "leeway"] = "sites"
    ) -> Any:
        """One of the plan's map layers as a GeoDataFrame."""
        from hubsite.report.map_layers import geo_frame

        return geo_frame(self._whole("has no map"), layer)

    def plot(self, ax: Any = None) -> Any:
        """Draw the plan on matplotlib axes, or on new ones, and return the axes."""
        from hubsite.report.plot import plot_result

        return plot_result(self._whole("has no map"), ax)

    def save(
        self, folder: str | os.PathLike[str], *, report: bool = True, title: str | None = None
    ) -> None:
        """Write what ``hubsite solve --out`` writes.

        With `report`, and the extra of that name, this includes the page and the map layers.
        """
        from hubsite.api.saving import save_result

        save_result(self._whole("cannot be saved again"), folder, report, title)

    @classmethod
    def load(cls, folder: str | os.PathLike[str]) -> "Result":
        """Read a plan that `save` or ``hubsite solve --out`` wrote."""
        from hubsite.api.loading import load_result

        data, problem = load_result(folder)
        return result_of(data, None if problem is None else face_of(Problem, problem))

    def _whole(self, otherwise: str) -> ResultData:
        if self._data.problem.lost:
            raise self._lost(otherwise)
        return self.__data__

    def _lost(self, outcome: str) -> InputError:
        return InputError(
            f"This plan holds only its tables, so it {outcome}. {self._data.problem.lost}"
        )

    def _repr_html_(self) -> str:
        from hubsite.report.notebook import result_html

        return result_html(self.__data__)

    def __repr__(self) -> str:
        gap = "unknown" if self.gap is None else f"{self.gap:.3%}"
        value, bound = map(str.lower, self._data.problem.objective.names)
        return (
            f"<Result: {self.status}, {counted(len(self.sites), 'site')}, {value} "
            f"{self.value:,.10g}, {bound} {self.bound:,.10g}, gap {gap}>"
        )


_SHARED = [shared.name for shared in fields(Result) if not shared.name.startswith("_")]


def result_of(data: ResultData, problem: Problem | None) -> Result:
    return Result(*(getattr(data, name) for name in _SHARED), _data=data, _problem=problem)
