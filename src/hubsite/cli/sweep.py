"""`hubsite sweep`."""

import importlib.util
import itertools
import re
import time
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from hubsite.cli.groups import with_groups
from hubsite.cli.interrupts import Interrupts
from hubsite.cli.options import option
from hubsite.cli.problem import EffortOptions, ProblemOptions
from hubsite.cli.progress import solving_line
from hubsite.errors import InputError
from hubsite.report.text import printable

if TYPE_CHECKING:
    from hubsite.sweep import Sweep

_RANGE = re.compile(r"(\d{1,18})(?::(\d{1,18})(?::([1-9]\d{0,17}))?)?", re.ASCII)


@with_groups
def command(
    *,
    k: Annotated[str, option("-k", "FROM:TO[:STEP]", "Both ends count. Or a list: 1:5,10,20.")],
    what: ProblemOptions,
    effort: EffortOptions,
    out: Annotated[Path | None, option("--out", "DIR", "Save the table and a plot here.")] = None,
    no_report: Annotated[bool, option("--no-report", None, "Leave out the plot.")] = False,
    as_json: Annotated[bool, option("--json", None, "Print sweep.json, not the table.")] = False,
) -> None:
    """Show cost and bound against the number of sites."""
    started = time.perf_counter()
    with solving_line() as show:
        from hubsite.io.folder import check_folder
        from hubsite.io.job import load_job
        from hubsite.report import sweeps
        from hubsite.sweep import checked_ks, run_sweep

        ks, choices = checked_ks(itertools.chain(*_ranges(k))), effort.checked()
        picture = not no_report and importlib.util.find_spec("matplotlib") is not None
        if out is not None:
            check_folder(out, sweeps.FILES[: 2 + picture], what.files.values())
        interrupts = Interrupts()
        with effort.client() as client:
            loaded = load_job(what.job(ks[-1]))
            found = run_sweep(
                loaded.problem,
                ks,
                choices,
                started,
                lambda done: show(f"Solved {done:,} of {len(ks):,}"),
                client,
            )
            interrupts.hold()
    remark = ""
    try:
        if out is not None:
            remark = f"\n\nSaved in {printable(out)}: {_save(found, out, picture)}."
            if not picture and not no_report:
                remark += ' For a plot too, run in hubsite\'s folder: pip install ".[report]"'
    finally:  # what could not be saved is still shown
        text = sweeps.sweep_json(found) if as_json else sweeps.sweep_summary(found, loaded) + remark
        print(text.rstrip(), flush=True)
        interrupts.release()
    if found.interrupted or interrupts.pressed:
        raise typer.Exit(130)


def _ranges(text: str) -> Iterator[range]:
    for part in text.replace(" ", "").split(","):
        match = _RANGE.fullmatch(part)
        if match is None or int(match[2] or match[1]) < int(match[1]):
            raise InputError(
                f"-k takes rising ranges or single values, such as 1:20, 10:100:10 or 2,4,8, not "
                f"{part!r}."
            )
        yield range(int(match[1]), int(match[2] or match[1]) + 1, int(match[3] or 1))


def _save(found: "Sweep", out: Path, picture: bool) -> str:
    """The names of the files. The tables go first, so that the slower plot cannot lose them."""
    from hubsite.io.folder import write_files
    from hubsite.report import sweeps

    write_files(out, files := sweeps.sweep_files(found), drop=[sweeps.PICTURE])
    if picture and not found.interrupted:
        write_files(out, drawn := {sweeps.PICTURE: sweeps.sweep_picture(found)})
        files |= drawn
    return ", ".join(files)
