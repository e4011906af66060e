"""`hubsite sweep`."""

import importlib.util
import itertools
import re
import time
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from hubsite.cli import shared
from hubsite.cli.checkpoints import Failures
from hubsite.cli.flags import Chosen, Flags, option, with_flags
from hubsite.cli.interrupts import Interrupts
from hubsite.cli.progress import solving_line
from hubsite.errors import InputError, counted
from hubsite.model.declaring import Group
from hubsite.model.options import Options
from hubsite.model.settings import Settings
from hubsite.model.words import printable
from hubsite.runtime.extras import how_to_install

if TYPE_CHECKING:
    from hubsite.model.plan import Start, SweepData
    from hubsite.model.problem import Loaded
    from hubsite.store.plan_writer import Packed

_RANGE = re.compile(r"(\d{1,18})(?::(\d{1,18})(?::([1-9]\d{0,17}))?)?", re.ASCII)


@with_flags
def command(
    *,
    k: Annotated[
        str,
        option("-k", "FROM:TO[:STEP]", "Both ends count. Or a list: 1:5,10,20.", Group.QUESTION),
    ],
    files: shared.InputFiles,
    question: Annotated[Chosen, Flags(Settings, without=["k", "open"])],
    effort: shared.Effort,
    scheduler: shared.Scheduler = None,
    out: Annotated[Path | None, option("--out", "DIR", "Save the table and a plot here.")] = None,
    resume: Annotated[
        bool, option("--resume", None, "Go on from the sweep or checkpoint in --out.")
    ] = False,
    no_report: Annotated[bool, option("--no-report", None, "Leave out the plot.")] = False,
    as_json: Annotated[bool, option("--json", None, "Print sweep.json, not the table.")] = False,
) -> None:
    """Show cost and bound against the number of sites."""
    started = time.perf_counter()
    if resume and out is None:
        raise InputError("--resume goes on from a saved sweep. Add --out DIR, its folder.")
    with solving_line() as show:
        from hubsite.engine.sweep import checked_ks, run_sweep
        from hubsite.inputs.job import load_job
        from hubsite.report import sweeps
        from hubsite.store.folder import check_folder
        from hubsite.store.plan_writer import packed
        from hubsite.store.sweep_writer import SWEEP_FILES, sweep_json

        ks, choices = checked_ks(itertools.chain(*_ranges(k))), Options(**effort)
        job = shared.job_of(files, question | {"k": ks[-1]})
        picture = not no_report and importlib.util.find_spec("matplotlib") is not None
        if out is not None:
            check_folder(out, SWEEP_FILES[: 2 + picture], job.files.values())
        interrupts, failures = Interrupts(), Failures()

        def checkpoint(so_far: "SweepData") -> None:
            assert out is not None
            with failures.told_once():
                _save(so_far, loaded, out, held, picture=False)

        with shared.cluster_client(scheduler) as client:
            loaded = load_job(job)
            held = packed(loaded.problem, copy=False) if out else None
            starts, loaded = _resumed(out, loaded, ks) if resume and out else (None, loaded)
            found = run_sweep(
                loaded.problem,
                ks,
                choices,
                started,
                lambda done: show(f"Solved {done:,} of {len(ks):,}"),
                client,
                starts=starts,
                keeper=checkpoint if out else None,
            )
            interrupts.hold()
    remark = ""
    try:
        if out is not None:
            remark = f"\n\nSaved in {printable(out)}: {_save(found, loaded, out, held, picture)}."
            if found.interrupted:
                remark += " To go on from here, run the same command with --resume."
            elif not picture and not no_report:
                remark += f" For a plot too, {how_to_install('report')}"
    finally:  # what could not be saved is still shown
        if as_json:
            print(sweep_json(found, loaded, out or Path(), held), end="", flush=True)
        else:
            print(sweeps.sweep_summary(found, loaded) + remark, flush=True)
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


def _resumed(out: Path, loaded: "Loaded", ks: list[int]) -> tuple[dict[int, "Start"], "Loaded"]:
    from hubsite.api.resuming import saved_sweep

    starts = saved_sweep(out, loaded, ks)
    return starts, loaded.noting(
        f"Resumed {counted(len(starts), 'value')} of k from the sweep in {out}."
        if starts
        else f"{out} holds none of these values of k to resume; starting afresh."
    )


def _save(
    found: "SweepData", loaded: "Loaded", out: Path, held: "Packed | None", picture: bool
) -> str:
    """The names of the files. The tables go first, so that the slower plot cannot lose them."""
    from hubsite.report import sweeps
    from hubsite.store.folder import write_files
    from hubsite.store.sweep_writer import PICTURE, sweep_files

    write_files(out, files := sweep_files(found, loaded, out, held), drop=[PICTURE])
    if picture and not found.interrupted:
        write_files(out, drawn := {PICTURE: sweeps.sweep_picture(found)})
        files |= drawn
    return ", ".join(files)
