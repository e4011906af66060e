"""Where the plan of `solve` or `evaluate` goes: the terminal, and the folder of --out."""

import itertools
import os
import sys
from collections.abc import Callable, Iterable, Mapping
from functools import partial
from pathlib import Path

from hubsite.api.saving import add_report, compared_files, titled, to_leave_out
from hubsite.cli.checkpoints import Failures, warn
from hubsite.cli.interrupts import Interrupts
from hubsite.cli.progress import live_line
from hubsite.errors import InputError
from hubsite.model.plan import ResultData, Start
from hubsite.model.problem import Loaded
from hubsite.model.words import amount, printable
from hubsite.report.comparison import ComparisonData, with_today
from hubsite.report.comparison_tables import comparison_keys
from hubsite.report.page import page_available
from hubsite.report.page.shown import Shown
from hubsite.runtime.extras import how_to_install
from hubsite.store.folder import ForeignFileError, check_folder, write_files
from hubsite.store.plan_writer import (
    NEEDED_FILES,
    OPTIONAL_FILES,
    PROBLEM,
    REPORT,
    RESULT,
    Description,
    Packed,
    describe,
    packed,
    plan_files,
    to_json,
)
from hubsite.store.saved_alternatives import (
    MARK,
    check_subfolders,
    remove_alternatives,
    share_problem,
    subfolders,
)


class Output:
    def __init__(
        self,
        folder: Path | None,
        inputs: Iterable[Path],
        *,
        as_json: bool,
        report: bool,
        copy: bool = True,
        title: str | None = None,
        alternatives: int = 0,
    ) -> None:
        """Fails at once if the folder cannot take a plan."""
        self.folder, self.as_json, self.report = folder, as_json, report
        self._failures = Failures()
        self._holds_better: Callable[[Path, ResultData, Loaded], bool] = lambda *_: False
        self._copy, self._title, self._inputs = copy, title, list(inputs)
        self._held: Packed | None = None
        self._stale: list[str] = []
        self._left_out: list[str] = []
        if folder is not None:
            inputs = self._inputs
            check_folder(folder, NEEDED_FILES, inputs)
            check_subfolders(folder, alternatives, inputs)
            self._left_out = to_leave_out(folder, inputs, report, warn, copy)
            read = set(map(os.path.realpath, inputs))  # such as an earlier plan's map layers
            self._stale = [n for n in OPTIONAL_FILES if os.path.realpath(folder / n) not in read]
        self.interrupts = Interrupts()

    def resume(self, loaded: Loaded) -> tuple[Start | None, Loaded]:
        """Where the plan in the folder left off, and the job with a remark on that."""
        from hubsite.api.resuming import holds_better, saved_start  # slow to import

        assert self.folder is not None
        self._holds_better = holds_better
        problem, (value, bound) = loaded.problem, map(str.lower, loaded.problem.objective.names)
        if (start := saved_start(self.folder, loaded)) is None:
            remark = f"There is no plan in {self.folder} to resume; starting afresh."
        else:
            remark = (
                f"Resumed from the plan in {self.folder}: {value} "
                f"{amount(problem.value(start.cost))}, {bound} "
                f"{amount(problem.value(start.lower_bound))}."
            )
        return start, loaded.noting(remark)

    def checkpoint(self, result: ResultData, loaded: Loaded) -> None:
        if (folder := self.folder) is None:
            return
        with self._failures.told_once():
            held = self._packed(loaded)
            if write_files(
                folder,
                plan_files(result, describe(result, loaded, folder, held), held, self._left_out),
                self._stale,
                provided=lambda: not self._holds_better(folder, result, loaded),
            ):
                remove_alternatives(folder, self._inputs)

    def deliver(
        self,
        result: ResultData,
        loaded: Loaded,
        summary: Callable[[ComparisonData | None, Path | None], str],
        *,
        better: ResultData | None = None,
        more: Mapping[str, object] | None = None,
    ) -> None:
        """`summary` takes the plan against today, and the folder if it was saved to.

        `more` has further keys of result.json.
        """
        interrupts = self.interrupts
        interrupts.hold()
        interrupts.pressed |= (better or result).status == "interrupted"

        today = with_today(result)
        more = {**(more or {}), **(comparison_keys(today) if today else {})}

        def described(folder: Path) -> Description:
            held = self._packed(loaded) if self.folder else None
            return describe(result, loaded, folder, held) | more

        description, saved_in, remarks = described(self.folder or Path()), None, []
        try:
            if self.folder is not None:
                self._save(self.folder, result, self._packed(loaded), described, today)
                saved_in = self.folder
                reports = self._save_alternatives(self.folder, result, loaded)
                if self.report and not interrupts.pressed:
                    with interrupts.allowed(), live_line("Writing the report"):
                        saved = to_json(description).encode()
                        remarks += self._publish(self.folder, saved, result, today, loaded, better)
                        for add in reports:
                            add()
                if result.status == "interrupted" and better is None:
                    remarks.append("To go on from here, run the same command with --resume.")
        finally:  # a plan that could not be saved is still shown
            if self.as_json:
                print(to_json(description), end="", flush=True)
            else:
                print(summary(today, saved_in), *remarks, sep="\n", flush=True)
            interrupts.release()
        if interrupts.pressed:
            sys.exit(130)

    def _packed(self, loaded: Loaded) -> Packed:
        if self._held is None:
            try:
                self._held = packed(
                    loaded.problem, copy=self._copy and PROBLEM not in self._left_out
                )
            except MemoryError:
                warn(f"There is not the memory for {PROBLEM}, so this plan needs its input files.")
                self._held = packed(loaded.problem, copy=False)
        return self._held

    def _save(
        self,
        folder: Path,
        result: ResultData,
        held: Packed,
        described: Callable[[Path], Description],
        today: ComparisonData | None,
    ) -> None:
        tables = compared_files(folder, today, self._inputs, warn)
        try:
            files = plan_files(result, described(folder), held, self._left_out)
            write_files(folder, files | tables, self._stale)
        except ForeignFileError as error:  # it came during the run, whose work must not be lost
            spares = (folder / f"plan-{number}" for number in itertools.count(2))
            spare = next(path for path in spares if not os.path.lexists(path))
            write_files(spare, plan_files(result, described(spare), held) | tables)
            raise InputError(f"{error} For now, the plan is saved in {spare}.") from None

    def _save_alternatives(
        self, folder: Path, result: ResultData, loaded: Loaded
    ) -> list[Callable[[], object]]:
        """In place of any earlier ones. It returns what adds the report of each."""
        count, held, inputs = len(result.alternatives), self._packed(loaded), self._inputs
        remove_alternatives(folder, inputs)
        check_subfolders(folder, count, inputs)
        reports: list[Callable[[], object]] = []
        places = zip(result.alternatives, subfolders(folder, count), strict=True)
        for number, (other, place) in enumerate(places, 1):
            left_out = to_leave_out(place, inputs, self.report, warn, bool(held.files))
            own = packed(loaded.problem, copy=False) if PROBLEM in left_out else held
            today = with_today(other)
            more = {MARK: number, **(comparison_keys(today) if today else {})}
            files = plan_files(other, describe(other, loaded, place, own) | more, own, left_out)
            write_files(place, files | compared_files(place, today, inputs, warn))
            share_problem(folder, place)
            shown = Shown(other, today, titled(self._title, number), _source(loaded), loaded.notes)
            reports.append(partial(add_report, place, files[RESULT], shown, left_out))
        return reports

    def _publish(
        self,
        folder: Path,
        saved: bytes,
        result: ResultData,
        today: ComparisonData | None,
        loaded: Loaded,
        better: ResultData | None,
    ) -> list[str]:
        """Add the report, and give the summary's line about it."""
        left_out = self._left_out
        shown = Shown(result, today, self._title, _source(loaded), loaded.notes, better)
        if not add_report(folder, saved, shown, left_out):
            return ["Another run has replaced this plan meanwhile."]
        if not page_available():
            return [f"For a report with a map, {how_to_install('report')}"]
        return [] if REPORT in left_out else [f"Report: {printable(folder / REPORT)}"]


def _source(loaded: Loaded) -> str:
    files = loaded.job.files
    return (files.get("network") or files["costs"]).absolute().name
