"""`hubsite sweep`."""

import importlib.util
import re
import sys
from fractions import Fraction
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, get_args

from hubsite.cli import shared
from hubsite.cli.checkpoints import Failures
from hubsite.cli.flags import Chosen, Flags, option, with_flags
from hubsite.cli.interrupts import Interrupts
from hubsite.cli.progress import solving_line
from hubsite.errors import InputError, counted
from hubsite.model.declaring import Group
from hubsite.model.options import Options
from hubsite.model.settings import Axis, Settings
from hubsite.model.words import printable
from hubsite.runtime.clock import clock
from hubsite.runtime.extras import how_to_install

if TYPE_CHECKING:
    from hubsite.model.plan import Start, SweepData
    from hubsite.model.problem import Loaded
    from hubsite.store.plan_writer import Packed

_FORM = "FROM:TO[:STEP]"
_WHOLE, _DECIMAL = r"\d{1,18}", r"\d{1,18}(?:\.\d{1,18})?(?:[eE][+-]?\d{1,2})?"
_MOST_VALUES = 100_001  # one more than a sweep takes


@with_flags
def command(
    *,
    k: Annotated[
        str | None, option("-k", _FORM, "Both ends count. Or a list: 1:5,10,20.", Group.QUESTION)
    ] = None,
    add: Annotated[
        str | None, option("--add", _FORM, "How many to add to today's sites.", Group.QUESTION)
    ] = None,
    close: Annotated[
        str | None, option("--close", _FORM, "How many of them to close.", Group.QUESTION)
    ] = None,
    budget: Annotated[
        str | None, option("--budget", _FORM, "One budget, or those to try.", Group.QUESTION)
    ] = None,
    within: Annotated[
        str | None, option("--within", _FORM, "One distance, or those to try.", Group.OBJECTIVES)
    ] = None,
    files: shared.InputFiles,
    question: Annotated[Chosen, Flags(Settings, without=[*get_args(Axis), "open"])],
    effort: shared.Effort,
    scheduler: shared.Scheduler = None,
    out: Annotated[Path | None, option("--out", "DIR", "Save the table and a plot here.")] = None,
    resume: Annotated[
        bool, option("--resume", None, "Go on from the sweep or checkpoint in --out.")
    ] = False,
    no_report: Annotated[bool, option("--no-report", None, "Leave out the plot.")] = False,
    as_json: Annotated[bool, option("--json", None, "Print sweep.json, not the table.")] = False,
) -> None:
    """Show cost and bound against the number of sites, the budget or --within."""
    started = clock()
    if resume and out is None:
        raise InputError("--resume goes on from a saved sweep. Add --out DIR, its folder.")
    with solving_line() as show:
        from hubsite.engine.sweep import checked_values, run_sweep
        from hubsite.report import sweeps
        from hubsite.store.folder import check_folder
        from hubsite.store.plan_writer import packed
        from hubsite.store.sweep_writer import SWEEP_FILES, sweep_json

        over, given = _axis(
            {"k": k, "add": add, "close": close, "within": within, "budget": budget}
        )
        ks, choices = checked_values(given[over], over), Options(**effort)
        widest = {name: (min if name == "close" else max)(given[name]) for name in given}
        job = shared.job_of(files, question | widest)
        picture = not no_report and importlib.util.find_spec("matplotlib") is not None
        if out is not None:
            check_folder(out, SWEEP_FILES[: 2 + picture], job.files.values())
        interrupts, failures = Interrupts(), Failures()

        def checkpoint(so_far: "SweepData") -> None:
            assert out is not None
            with failures.told_once():
                _save(so_far, loaded, out, held, picture=False)

        with shared.cluster_client(scheduler) as client, shared.loading(job, as_json) as loaded:
            held = packed(loaded.problem, copy=False) if out else None
            starts, loaded = _resumed(out, loaded, ks, over) if resume and out else (None, loaded)
            found = run_sweep(
                loaded.problem,
                ks,
                choices,
                started,
                lambda done: show(f"Solved {done:,} of {len(ks):,}"),
                client,
                starts=starts,
                keeper=checkpoint if out else None,
                over=over,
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
        sys.exit(130)


def _values(name: Axis, text: str) -> list[float]:
    whole = name not in ("within", "budget")
    values, number = list[float](), _WHOLE if whole else _DECIMAL
    for part in text.replace(" ", "").split(","):
        match = re.fullmatch(f"({number})(?::({number})(?::({number}))?)?", part, re.ASCII)
        first, last, step = map(
            Fraction, (match[1], match[2] or match[1], match[3] or 1) if match else (1, 0, 0)
        )
        if last < first or not step:
            raise InputError(
                f"{'-k' if name == 'k' else f'--{name}'} takes rising ranges or single values, "
                f"such as 1:20, 10:100:10 or 2,4,8, not {part!r}."
            )
        turns = range(min((last - first) // step + 1, _MOST_VALUES))
        values += ((int if whole else float)(first + turn * step) for turn in turns)
    return values


def _axis(texts: dict[Axis, str | None]) -> tuple[Axis, dict[Axis, list[float]]]:
    """The setting that has many values, and the values of each that was given."""
    given = {name: _values(name, text) for name, text in texts.items() if text is not None}
    many = [name for name in given if len(set(given[name])) > 1]
    if len(many) > 1 or not given:
        raise InputError(
            "Give a range to just one of -k, --add, --close, --within and --budget, as in -k 1:20."
        )
    return (many or list(given))[0], given


def _resumed(
    out: Path, loaded: "Loaded", ks: list[float], over: Axis
) -> tuple[dict[float, "Start"], "Loaded"]:
    from hubsite.api.resuming import saved_sweep

    starts = saved_sweep(out, loaded, ks, over)
    return starts, loaded.noting(
        f"Resumed {counted(len(starts), 'value')} of {over} from the sweep in {out}."
        if starts
        else f"{out} holds none of these values of {over} to resume; starting afresh."
    )


def _save(
    found: "SweepData", loaded: "Loaded", out: Path, held: "Packed | None", picture: bool
) -> str:
    """The names of the files. The tables go first, so that the slower plot cannot lose them."""
    from hubsite.report import sweep_plot
    from hubsite.store.folder import write_files
    from hubsite.store.sweep_writer import PICTURE, sweep_files

    write_files(out, files := sweep_files(found, loaded, out, held), drop=[PICTURE])
    if picture and not found.interrupted:
        write_files(out, drawn := {PICTURE: sweep_plot.sweep_picture(found)})
        files |= drawn
    return ", ".join(files)
