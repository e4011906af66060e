"""`hubsite sweep`."""

import importlib.util
import itertools
import re
import time
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from hubsite.cli.checkpoints import Failures
from hubsite.cli.groups import with_groups
from hubsite.cli.interrupts import Interrupts
from hubsite.cli.options import option
from hubsite.cli.problem import EffortOptions, ProblemOptions
from hubsite.cli.progress import solving_line
from hubsite.errors import InputError, counted
from hubsite.report.text import printable
from hubsite.runtime.extras import how_to_install

if TYPE_CHECKING:
    from hubsite.api.result import Start
    from hubsite.engine.sweep import Sweep
    from hubsite.inputs.job import Loaded

_RANGE = re.compile(r"(\d{1,18})(?::(\d{1,18})(?::([1-9]\d{0,17}))?)?", re.ASCII)


@with_groups
def command(
    *,
    k: Annotated[str, option("-k", "FROM:TO[:STEP]", "Both ends count. Or a list: 1:5,10,20.")],
    what: ProblemOptions,
    effort: EffortOptions,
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

        ks, choices = checked_ks(itertools.chain(*_ranges(k))), effort.checked()
        picture = not no_report and importlib.util.find_spec("matplotlib") is not None
        if out is not None:
            check_folder(out, sweeps.FILES[: 2 + picture], what.files.values())
        interrupts, failures = Interrupts(), Failures()

        def checkpoint(so_far: "Sweep") -> None:
            assert out is not None
            with failures.told_once():
                _save(so_far, loaded, out, picture=False)

        with effort.client() as client:
            loaded = load_job(what.job(ks[-1]))
            found = run_sweep(
                loaded.problem,
                ks,
                choices,
                started,
                lambda done: show(f"Solved {done:,} of {len(ks):,}"),
                client,
                starts=_resumed(out, loaded, ks) if resume and out else None,
                keeper=checkpoint if out else None,
            )
            interrupts.hold()
    remark = ""
    try:
        if out is not None:
            remark = f"\n\nSaved in {printable(out)}: {_save(found, loaded, out, picture)}."
            if found.interrupted:
                remark += " To go on from here, run the same command with --resume."
            elif not picture and not no_report:
                remark += f" For a plot too, {how_to_install('report')}"
    finally:  # what could not be saved is still shown
        if as_json:
            print(sweeps.sweep_json(found, loaded, out or Path()), end="", flush=True)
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


def _resumed(out: Path, loaded: "Loaded", ks: list[int]) -> dict[int, "Start"]:
    from hubsite.api.resuming import saved_sweep

    starts = saved_sweep(out, loaded, ks)
    loaded.notes.append(
        f"Resumed {counted(len(starts), 'value')} of k from the sweep in {out}."
        if starts
        else f"{out} holds none of these values of k to resume; starting afresh."
    )
    return starts


def _save(found: "Sweep", loaded: "Loaded", out: Path, picture: bool) -> str:
    """The names of the files. The tables go first, so that the slower plot cannot lose them."""
    from hubsite.report import sweeps
    from hubsite.store.folder import write_files

    write_files(out, files := sweeps.sweep_files(found, loaded, out), drop=[sweeps.PICTURE])
    if picture and not found.interrupted:
        write_files(out, drawn := {sweeps.PICTURE: sweeps.sweep_picture(found)})
        files |= drawn
    return ", ".join(files)
