"""`hubsite evaluate`."""

import time
from pathlib import Path
from typing import Annotated

from hubsite.cli import options
from hubsite.cli.groups import with_groups
from hubsite.cli.options import option
from hubsite.cli.problem import EffortOptions, ProblemOptions
from hubsite.cli.progress import showing_gap, solving_line
from hubsite.errors import InputError


@with_groups
def command(
    *,
    open: Annotated[list[str] | None, option("--open", "ID,ID", "The sites to evaluate.")] = None,
    open_file: Annotated[
        Path | None, option("--open-file", "FILE", "The same, by ids or coordinates, or a plan.")
    ] = None,
    what: ProblemOptions,
    effort: EffortOptions,
    out: options.Out = None,
    no_report: options.NoReport = False,
    as_json: options.Json = False,
) -> None:
    """Cost given sites, and bound what better ones could save."""
    started = time.perf_counter()
    with solving_line() as show:
        from hubsite.cli.output import Output
        from hubsite.cli.site_lists import sites_of_plan
        from hubsite.engine.evaluate import run_evaluation
        from hubsite.inputs.job import load_job
        from hubsite.report.evaluation import evaluation_keys, evaluation_summary

        choices = effort.checked()
        planned = sites_of_plan(open_file) if open_file else None
        job = what.job(None, (*options.split_ids(open), *(planned or ())))
        if open_file and planned is None:
            job.files["open"] = open_file
        elif not job.settings.open:
            raise InputError("Name the sites to evaluate: --open ID,ID or --open-file FILE.")
        output = Output(out, job.files.values(), as_json=as_json, report=not no_report)
        with effort.client() as client:
            loaded = load_job(job)
            show("Solving")
            watcher = showing_gap(show)
            found = run_evaluation(loaded.problem, loaded.open, choices, started, watcher, client)
            output.interrupts.hold()
    output.deliver(
        found.given,
        loaded,
        lambda saved_in: evaluation_summary(found, loaded, saved_in),
        better=found.best,
        more=evaluation_keys(found),
    )
