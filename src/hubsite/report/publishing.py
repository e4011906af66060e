"""Saving a plan with its report. The plan goes first, so the slower report can fail alone."""

import os
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

from hubsite.errors import InputError
from hubsite.io.folder import ForeignFileError, check_folder, read_files, write_files
from hubsite.io.plan_writer import (
    FILES,
    LAYERS,
    OPTIONAL_FILES,
    PROBLEM,
    REPORT,
    RESULT,
    standalone_files,
)
from hubsite.io.saved_plan import folder_path
from hubsite.report.map_layers import geopackage, layers_available
from hubsite.report.page import page_available, report_page
from hubsite.result import Result


def save_result(result: Result, folder: str | os.PathLike[str], report: bool) -> None:
    path = folder_path(folder)
    check_folder(path, (*FILES, PROBLEM), ())
    if report:
        check_report_folder(path, (), "pass report=False")
    files = standalone_files(result)
    write_files(path, files, OPTIONAL_FILES)
    if report:
        notes = result._problem._notes
        add_report(path, files[RESULT], result, title=path.resolve().name, notes=notes)


def check_report_folder(folder: Path, inputs: Iterable[Path], way_out: str) -> None:
    """`way_out` says how to save without the report."""
    names = [REPORT] * page_available() + [LAYERS] * layers_available()
    try:
        check_folder(folder, names, inputs)
    except ForeignFileError as error:
        raise ForeignFileError(f"{error} Or {way_out}.") from None


def add_report(
    folder: Path,
    saved: bytes,
    result: Result,
    *,
    title: str,
    notes: Sequence[str],
    better: Result | None = None,
) -> bool:
    """Add what the installed extras can make to the plan whose ``result.json`` is `saved`.

    Returns False if another run has replaced that plan meanwhile.
    """

    def still_there() -> bool:
        return read_files(folder, [RESULT]).contents.get(RESULT) == saved

    def parts() -> Iterator[dict[str, bytes]]:
        if page_available():
            yield {REPORT: report_page(result, title=title, notes=notes, better=better)}
        if layers_available() and (layers := geopackage(result)) is not None:
            yield {LAYERS: layers}

    try:
        return all(write_files(folder, part, provided=still_there) for part in parts())
    except (InputError, OSError, MemoryError) as error:
        cause = "Out of memory." if isinstance(error, MemoryError) else error
        raise InputError(f"The plan is saved, but not all of its report. {cause}") from None
