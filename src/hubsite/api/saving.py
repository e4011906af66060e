"""Saving a plan with its report. The plan goes first, so the slower report can fail alone."""

import os
import warnings
from collections.abc import Callable, Collection, Iterator, Sequence
from functools import partial
from pathlib import Path

from hubsite.errors import InputError, warning
from hubsite.model import checks
from hubsite.model.plan import ResultData
from hubsite.report.comparison import ComparisonData, with_today
from hubsite.report.comparison_tables import comparison_keys, tables_of
from hubsite.report.map_layers import geopackage, layers_available
from hubsite.report.page import page_available, report_page
from hubsite.report.page.shown import Shown
from hubsite.store.csv_writer import csv_bytes
from hubsite.store.folder import check_folder, read_files, taken_names, write_files
from hubsite.store.plan_writer import (
    LAYERS,
    NEEDED_FILES,
    OPTIONAL_FILES,
    PROBLEM,
    PROGRESS,
    REPORT,
    RESULT,
    Description,
    standalone_files,
)
from hubsite.store.saved_alternatives import (
    MARK,
    check_subfolders,
    remove_alternatives,
    share_problem,
    subfolders,
)
from hubsite.store.saved_plan import folder_path


def save_result(
    result: ResultData, folder: str | os.PathLike[str], report: bool, title: str | None
) -> None:
    path, title = folder_path(folder), title and checks.text("title", title)
    check_folder(path, (*NEEDED_FILES, PROBLEM), ())
    check_subfolders(path, len(result.alternatives), ())
    warn = partial(warnings.warn, stacklevel=6)
    reports = [_save(result, path, {}, report, warn)]
    remove_alternatives(path, ())
    places = zip(result.alternatives, subfolders(path, len(result.alternatives)), strict=True)
    for number, (other, place) in enumerate(places, 1):
        reports.append(_save(other, place, {MARK: number}, report, warn))
        share_problem(path, place)
    if report:
        problem = result.problem
        notes = [*(problem.network.details.notes if problem.network else ()), *problem.notes]
        notes += map(warning, problem.warnings)
        notes = list(dict.fromkeys(notes))  # a plan of the command has the network's among its own
        for number, add in enumerate(reports):
            add(titled(title, number), notes)


def titled(title: str | None, number: int) -> str | None:
    """The heading of an alternative's report. The plan itself has the number 0."""
    if not number:
        return title
    return f"{title}: alternative {number}" if title else f"Alternative {number}"


def _save(
    result: ResultData, path: Path, more: Description, report: bool, warn: Callable[[str], None]
) -> Callable[[str | None, list[str]], bool]:
    """It returns what adds the report, given a title and notes."""
    left_out = to_leave_out(path, (), report, warn)
    today = with_today(result)
    files = standalone_files(result, left_out, more | (comparison_keys(today) if today else {}))
    files |= compared_files(path, today, (), warn)
    write_files(path, files, OPTIONAL_FILES)
    saved, name = files[RESULT], path.resolve().name
    return lambda title, notes: add_report(
        path, saved, Shown(result, today, title, name, notes), left_out
    )


def to_leave_out(
    folder: Path,
    inputs: Sequence[Path],
    report: bool,
    warn: Callable[[str], None],
    copy: bool = True,
) -> list[str]:
    """The files that a plan can do without, and whose names the user's own files have."""
    wanted = {
        PROGRESS: True,
        PROBLEM: copy,
        REPORT: report and page_available(),
        LAYERS: report and layers_available(),
    }
    return in_the_way(folder, [name for name in wanted if wanted[name]], inputs, warn)


def compared_files(
    folder: Path, found: ComparisonData | None, inputs: Sequence[Path], warn: Callable[[str], None]
) -> dict[str, bytes]:
    """The tables of a comparison, but for those whose names the user's own files have."""
    if found is None:
        return {}
    tables = {f"{name}.csv": table for name, table in tables_of(found).items()}
    taken = in_the_way(folder, list(tables), inputs, warn)
    return {
        name: csv_bytes(table(found), for_people=True)
        for name, table in tables.items()
        if name not in taken
    }


def in_the_way(
    folder: Path, names: list[str], inputs: Sequence[Path], warn: Callable[[str], None]
) -> list[str]:
    taken = taken_names(folder, names, inputs)
    for name in taken:
        warn(
            f"{folder / name} is an input, or is not as hubsite wrote it, so it stays as it is and "
            "this plan gets none. Move it, or choose another folder."
        )
    return taken


def add_report(folder: Path, saved: bytes, shown: Shown, left_out: Collection[str]) -> bool:
    """Add what the installed extras can make to the plan whose ``result.json`` is `saved`.

    Returns False if another run has replaced that plan meanwhile.
    """

    def still_there() -> bool:
        return read_files(folder, [RESULT]).contents.get(RESULT) == saved

    def parts() -> Iterator[dict[str, bytes]]:
        if page_available() and REPORT not in left_out:
            yield {REPORT: report_page(shown)}
        if layers_available() and LAYERS not in left_out and (layers := geopackage(shown.result)):
            yield {LAYERS: layers}

    try:
        return all(write_files(folder, part, provided=still_there) for part in parts())
    except (InputError, OSError, MemoryError) as error:
        cause = "Out of memory." if isinstance(error, MemoryError) else error
        raise InputError(f"The plan is saved, but not all of its report. {cause}") from None
