"""`hubsite solve`."""

import time
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Annotated

from hubsite.cli import options
from hubsite.cli.groups import with_groups
from hubsite.cli.options import option
from hubsite.cli.problem import EffortOptions, ProblemOptions
from hubsite.cli.progress import showing_gap, solving_line
from hubsite.errors import InputError


@dataclass(frozen=True)
class _Tuning:
    rho: Annotated[float | None, option("--rho", "X", "ptas: the precision; 2^-20.")] = None
    sigma: Annotated[float | None, option("--sigma", "X", "ptas: the scaling factor; 4.")] = None
    repetitions: Annotated[int | None, option("--repetitions", "N", "ptas: draws; 2.")] = None
    program: Annotated[str | None, option("--program", "NAME", "ptas: dominance, or table.")] = None
    max_states: Annotated[int | None, option("--max-states", "N", "ptas: the budget; 10000.")] = (
        None
    )


@with_groups
def command(
    *,
    k: options.K = None,
    what: ProblemOptions,
    start: Annotated[
        list[str] | None, option("--start", "ID,ID", "Begin with these sites; never end worse.")
    ] = None,
    start_file: Annotated[
        Path | None, option("--start-file", "FILE", "The same, from a table of ids or a plan.")
    ] = None,
    effort: EffortOptions,
    method: Annotated[
        str, option("--method", "NAME", "auto, or ptas for the paper's scheme.")
    ] = "auto",
    tuning: _Tuning,
    out: options.Out = None,
    resume: Annotated[
        bool, option("--resume", None, "Go on from the plan or checkpoint in --out.")
    ] = False,
    no_report: options.NoReport = False,
    as_json: options.Json = False,
) -> None:
    """Choose sites, and prove how close their cost is to the best."""
    started = time.perf_counter()
    if resume and out is None:
        raise InputError("--resume goes on from a saved plan. Add --out DIR, its folder.")
    with solving_line() as show:
        from hubsite.cli.output import Output
        from hubsite.cli.site_lists import listed_sites
        from hubsite.engine.loop import run, start_from
        from hubsite.inputs.job import load_job
        from hubsite.model.options import SchemeOptions
        from hubsite.report.summary import solve_summary

        tuned = {name: value for name, value in asdict(tuning).items() if value is not None}
        choices = effort.checked(method, SchemeOptions(**tuned) if tuned else None)
        output = Output(out, what.files.values(), as_json=as_json, report=not no_report)
        sites = (*options.split_ids(start), *(listed_sites(start_file) if start_file else ()))
        with effort.client() as client:
            loaded = load_job(what.job(k))
            given = start_from(loaded.problem, sites) if sites else None
            if resume and (saved := output.resume(loaded)):
                given = saved._replace(rivals=(given.sites,) if given else ())
            show("Solving")
            result = run(
                loaded.problem,
                choices,
                started,
                showing_gap(show),
                start=given,
                keeper=(lambda result: output.checkpoint(result, loaded)) if out else None,
                client=client,
            )
            output.interrupts.hold()
    output.deliver(result, loaded, lambda saved_in: solve_summary(result, loaded, saved_in))
