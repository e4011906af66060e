"""`compare`."""

import os
import warnings
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any, Literal

from hubsite.api.faces import data_of
from hubsite.api.loading import load_result
from hubsite.api.result import Result
from hubsite.api.saving import compared_files, in_the_way
from hubsite.errors import InputError
from hubsite.model import checks
from hubsite.model.plan import ResultData
from hubsite.network.ids import Id
from hubsite.report.comparison import ComparisonData, compared
from hubsite.report.comparison_tables import changed_sites, comparison_keys, tables_of
from hubsite.report.comparison_text import comparison_summary
from hubsite.report.frames import check_choice, frame_of
from hubsite.report.notebook import comparison_html
from hubsite.report.page import page_available, report_page
from hubsite.report.page.shown import Shown
from hubsite.runtime.release import VERSION
from hubsite.store.folder import check_folder, read_files, write_files
from hubsite.store.plan_writer import COMPARISON, REPORT, RESULT, to_json
from hubsite.store.saved_fields import FORMAT
from hubsite.store.saved_ids import ids_to_json
from hubsite.store.saved_plan import folder_path

Plan = Result | str | os.PathLike[str]


@dataclass(frozen=True, eq=False, repr=False)
class Comparison:
    """What changes from one plan to another, and for whom. Printing it gives a summary."""

    _data: ComparisonData = field(kw_only=True)

    @property
    def changes(self) -> dict[str, list[Id]]:
        """The sites that are ``"opened"``, ``"closed"`` and ``"kept"``."""
        return changed_sites(self._data)

    def to_frame(self, table: Literal["gains", "changes", "groups"] = "gains") -> Any:
        """A pandas DataFrame with a row for each client, for each site, or for each group."""
        check_choice("table", table, tables := tables_of(self._data))
        return frame_of(tables[table](self._data))

    def save(
        self, folder: str | os.PathLike[str], *, report: bool = True, title: str | None = None
    ) -> None:
        """Write what ``hubsite compare --out`` writes."""
        title = title and checks.text("title", title)
        warn = partial(warnings.warn, stacklevel=5)
        save_comparison(self._data, folder_path(folder), report, title, warn)

    def _repr_html_(self) -> str:
        return comparison_html(self._data)

    def __repr__(self) -> str:
        return comparison_summary(self._data, saved=False)


def compare(a: Plan, b: Plan, *, within: float | None = None) -> Comparison:
    """What changes from plan `a` to plan `b`. Each is a `Result`, or the folder of a saved one.

    They may answer different questions, but must have the same clients. `within` is the distance
    for the share covered: by default that of either plan, or else a round one near the mean trip.

    >>> from hubsite import Network, Problem, solve
    >>> road = Network.from_edges([("a", "b", 1), ("b", "c", 2), ("c", "d", 9)])
    >>> compare(solve(Problem(road, k=2)), solve(Problem(road, k=3, required=["b"]))).changes
    {'opened': ['c'], 'closed': [], 'kept': ['b', 'd']}
    """
    return Comparison(_data=comparison_of(a, b, within))


def comparison_of(a: Plan, b: Plan, within: float | None) -> ComparisonData:
    within = None if within is None else checks.number("within", within)
    first, second = (
        Path(plan).resolve().name if isinstance(plan, str | os.PathLike) else label
        for plan, label in ((a, "A"), (b, "B"))
    )
    labels = (first, second) if first != second else ("A", "B")
    return compared(_plan(a, "a"), _plan(b, "b"), labels, within)


def _plan(plan: object, name: str) -> ResultData:
    if isinstance(plan, Result):
        return data_of(plan)
    if not isinstance(plan, str | os.PathLike):
        raise InputError(
            f"{name} must be a Result or the folder of a saved plan, not {type(plan).__name__}."
        )
    return load_result(plan)[0]


def comparison_json(found: ComparisonData) -> str:
    sites = {name: ids_to_json(ids) for name, ids in changed_sites(found).items()}
    plans = [side.label for side in found.sides]
    about = {
        "format": FORMAT,
        "hubsite_version": VERSION,
        "plans": plans,
        "unit": found.problem.unit,
    }
    return to_json(about | sites | comparison_keys(found) | {"remarks": found.remarks})


def save_comparison(
    found: ComparisonData,
    folder: Path,
    report: bool,
    title: str | None,
    warn: Callable[[str], None],
) -> list[str]:
    """The names of the files. The tables go first, so that the slower page cannot lose them."""
    check_folder(folder, [COMPARISON], ())
    if RESULT in read_files(folder, [RESULT]).contents:
        raise InputError(
            f"{folder} holds a plan, whose report would be lost. Choose another folder."
        )
    files = {COMPARISON: comparison_json(found).encode(), **compared_files(folder, found, (), warn)}
    write_files(folder, files, [REPORT])
    if report and page_available() and not in_the_way(folder, [REPORT], (), warn):
        write_files(
            folder,
            page := {REPORT: report_page(Shown(found.after.result, found, title))},
        )
        files |= page
    return list(files)
