"""`hubsite evaluate`."""

from dataclasses import replace
from pathlib import Path
from typing import Annotated

from hubsite.cli import shared
from hubsite.cli.flags import Chosen, Flags, option, with_flags
from hubsite.cli.progress import showing_gap, solving_line
from hubsite.errors import InputError
from hubsite.model.declaring import Group
from hubsite.model.options import Options
from hubsite.model.settings import Settings
from hubsite.runtime.clock import clock

_OPEN_FILE = option(
    "--open-file", "FILE", "The same, by ids or coordinates, or a plan.", Group.QUESTION
)


@with_flags
def command(
    *,
    listed: Annotated[Chosen, Flags(Settings, only=["open"])],
    open_file: Annotated[Path | None, _OPEN_FILE] = None,
    files: shared.InputFiles,
    question: Annotated[Chosen, Flags(Settings, without=["k", "add", "open"])],
    effort: shared.Effort,
    scheduler: shared.Scheduler = None,
    out: shared.Out = None,
    title: shared.Title = None,
    as_json: shared.Json = False,
    no_report: shared.NoReport = False,
    no_copy: shared.NoCopy = False,
) -> None:
    """Cost given sites, and bound what better ones could save."""
    started = clock()
    with solving_line() as show:
        from hubsite.cli.output import Output
        from hubsite.cli.site_lists import sites_of_plan
        from hubsite.engine.evaluate import run_evaluation
        from hubsite.report.evaluation import evaluation_keys, evaluation_summary

        choices = Options(**effort)
        planned = sites_of_plan(open_file) if open_file else None
        job = shared.job_of(files, question | {"open": (*listed.get("open", ()), *(planned or ()))})
        if open_file and planned is None:
            job.files["open"] = open_file
        elif not job.settings.open and "existing" in files:
            job.files["open"] = job.files.pop("existing")
            named = job.settings.layers.items()
            layers = {"open" if role == "existing" else role: name for role, name in named}
            job = job._replace(settings=replace(job.settings, layers=layers))
        elif not job.settings.open:
            raise InputError("Name the sites to evaluate: --open ID,ID or --open-file FILE.")
        output = Output(
            out,
            job.files.values(),
            as_json=as_json,
            report=not no_report,
            copy=not no_copy,
            title=title,
        )
        with shared.cluster_client(scheduler) as client, shared.loading(job, as_json) as loaded:
            show("Solving")
            watcher = showing_gap(show, loaded.problem)
            found = run_evaluation(loaded.problem, loaded.open, choices, started, watcher, client)
            output.interrupts.hold()
    output.deliver(
        found.given,
        loaded,
        lambda today, saved_in: evaluation_summary(found, today, loaded, saved_in),
        better=found.best,
        more=evaluation_keys(found),
    )
