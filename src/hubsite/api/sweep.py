"""`sweep`."""

import dataclasses
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from hubsite.api.faces import argument, face_of
from hubsite.api.problem import Problem
from hubsite.api.result import Result, result_of
from hubsite.engine.sweep import checked_values, result_at, run_sweep
from hubsite.errors import counted
from hubsite.model.checks import size_in_bytes
from hubsite.model.options import Options
from hubsite.model.plan import SweepData
from hubsite.model.problem import ProblemData
from hubsite.model.settings import Axis
from hubsite.runtime.clock import clock


@dataclasses.dataclass(frozen=True, eq=False, repr=False)
class Sweep(Mapping[float, Result]):
    """A mapping from k, in ascending order, to its `Result`, which is made on each request.

    Attributes:
        infeasible: The values of k that are too small for the required sites, or to reach all the
            demand. They have no result.
        interrupted: Whether Ctrl-C cut the sweep short. Values that it never reached are missing.
        seconds: Wall time, set-up included.
    """

    infeasible: list[float]
    interrupted: bool
    seconds: float
    _data: SweepData = dataclasses.field(kw_only=True)

    @property
    def __data__(self) -> SweepData:
        return self._data

    @property
    def costs(self) -> dict[float, float]:
        """By k. They never rise with it."""
        return self._data.costs

    @property
    def lower_bounds(self) -> dict[float, float]:
        return self._data.lower_bounds

    def to_frame(self) -> Any:
        """A pandas DataFrame with a row for each k."""
        from hubsite.report.sweeps import sweep_frame

        return sweep_frame(self._data)

    def plot(self, ax: Any = None) -> Any:
        """Draw cost and bound against k on matplotlib axes, or on new ones, and return them."""
        from hubsite.report.sweep_plot import plot_sweep

        return plot_sweep(self._data, ax)

    def _repr_html_(self) -> str:
        from hubsite.report.sweeps import sweep_html

        return sweep_html(self._data)

    def __getitem__(self, k: float) -> Result:
        result = result_at(self._data, k)
        return result_of(result, face_of(Problem, result.problem))

    __eq__, __hash__ = object.__eq__, object.__hash__  # as for results

    def __contains__(self, k: object) -> bool:
        return k in self._data.findings

    def __iter__(self) -> Iterator[float]:
        return iter(self._data.findings)

    def __len__(self) -> int:
        return len(self._data.findings)

    def __repr__(self) -> str:
        values = f"{counted(len(self), 'value')} of {self._data.over}"
        return f"<Sweep: {values} from {min(self):,} to {max(self):,}>"


def sweep(
    problem: Problem,
    ks: Iterable[float],
    *,
    eps: float = 0.01,
    time_limit: float | None = None,
    seed: int = 0,
    threads: int | None = None,
    memory_limit: int | str | None = None,
    client: Any = None,
    over: Axis = "k",
) -> Sweep:
    """Solve the problem with each of `ks` in place of its own k, reusing work between them.

    With ``over="within"``, ``"budget"``, ``"add"`` or ``"close"``, the values are of that setting.
    `time_limit` is for all values together. The other arguments are those of `solve`.

    >>> from hubsite import Network, Problem
    >>> road = Network.from_edges([("a", "b", 1), ("b", "c", 2), ("c", "d", 9)])
    >>> sweep(Problem(road, k=3), range(1, 4)).costs
    {1: 14.0, 2: 3.0, 3: 1.0}
    """
    data = argument("problem", problem, ProblemData)
    memory = size_in_bytes("memory_limit", memory_limit)
    options = Options(eps, time_limit, seed, threads, memory_limit=memory)
    found = run_sweep(data, checked_values(ks, over), options, clock(), client=client, over=over)
    return Sweep(found.infeasible, found.interrupted, found.seconds, _data=found)
