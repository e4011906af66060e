"""`hubsite solve`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from hubsite.cli import shared
from hubsite.cli.flags import Chosen, Flags, option, with_flags
from hubsite.cli.progress import showing_gap, solving_line
from hubsite.errors import InputError
from hubsite.model.declaring import Group
from hubsite.model.options import Options, SchemeOptions
from hubsite.model.settings import Settings, split_ids
from hubsite.runtime.clock import clock

if TYPE_CHECKING:
    from hubsite.report.comparison import ComparisonData

_START = option("--start", "ID,ID", "Begin with these sites; never end worse.", Group.EFFORT)
_START_FILE = option(
    "--start-file", "FILE", "The same, from a table of ids or a plan.", Group.EFFORT
)
_ALTERNATIVES = option(
    "--alternatives", "N", "Also seek N plans that differ in substance.", Group.QUESTION
)
_RESUME = option("--resume", None, "Go on from the plan or checkpoint in --out.")


@with_flags
def command(
    *,
    k: Annotated[Chosen, Flags(Settings, only=["k"])],
    files: shared.InputFiles,
    question: Annotated[Chosen, Flags(Settings, without=["k", "open"])],
    alternatives: Annotated[int, _ALTERNATIVES] = 0,
    effort: Annotated[Chosen, Flags(Options)],
    tuning: Annotated[Chosen, Flags(SchemeOptions, unset=True)],
    start: Annotated[list[str] | None, _START] = None,
    start_file: Annotated[Path | None, _START_FILE] = None,
    scheduler: shared.Scheduler = None,
    out: shared.Out = None,
    title: shared.Title = None,
    as_json: shared.Json = False,
    resume: Annotated[bool, _RESUME] = False,
    no_report: shared.NoReport = False,
    no_copy: shared.NoCopy = False,
) -> None:
    """Choose sites, and prove how close their cost is to the best."""
    started = clock()
    if resume and out is None:
        raise InputError("--resume goes on from a saved plan. Add --out DIR, its folder.")
    with solving_line() as show:
        from hubsite.api.solve import count_of_alternatives, run
        from hubsite.cli.output import Output
        from hubsite.model.given_sites import start_from

        job = shared.job_of(files, k | question)
        options = Options(**effort, scheme=SchemeOptions(**tuning) if tuning else None)
        if options.scheme:
            from hubsite.ptas.scheme import check_settings

            check_settings(job.settings)
        output = Output(
            out,
            job.files.values(),
            as_json=as_json,
            report=not no_report,
            copy=not no_copy,
            title=title,
            alternatives=count_of_alternatives(alternatives, options),
        )
        sites = split_ids(start or [])
        if start_file:
            from hubsite.cli.site_lists import listed_sites

            sites += listed_sites(start_file)
        with shared.cluster_client(scheduler) as client, shared.loading(job, as_json) as loaded:
            given = start_from(loaded.problem, sites) if sites else None
            saved, loaded = output.resume(loaded) if resume else (None, loaded)
            if saved:
                given = saved._replace(rivals=(given.sites,) if given else ())
            show("Solving")
            result = run(
                loaded.problem,
                options,
                started,
                showing_gap(show, loaded.problem),
                start=given,
                keeper=(lambda result: output.checkpoint(result, loaded)) if out else None,
                client=client,
                alternatives=alternatives,
                announce=lambda number: show(f"Seeking alternative {number} of {alternatives}"),
            )
            output.interrupts.hold()

    def summary(today: "ComparisonData | None", saved_in: Path | None) -> str:
        from hubsite.report.summary import solve_summary

        return solve_summary(result, today, loaded, saved_in)

    output.deliver(result, loaded, summary)
