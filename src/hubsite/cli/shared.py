"""The flags that several commands take, and what is made of them."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from hubsite.cli.flags import Chosen, Flags, option, tell_override
from hubsite.cli.interrupts import surviving_broken_sockets
from hubsite.errors import InputError, is_warning
from hubsite.model.declaring import Group, declarations
from hubsite.model.options import Options
from hubsite.model.settings import MAIN_FILE, Files, Settings, feed_role
from hubsite.model.words import printable

if TYPE_CHECKING:
    from hubsite.model.problem import Job, Loaded

InputFiles = Annotated[Chosen, Flags(Files)]
Effort = Annotated[Chosen, Flags(Options, without=["method"])]
Scheduler = Annotated[
    str | None,
    option("--scheduler", "ADDRESS", "Share the work on this Dask cluster.", Group.EFFORT),
]
Out = Annotated[Path | None, option("--out", "DIR", "Save the plan, its proof and a report here.")]
Title = Annotated[str | None, option("--title", "TEXT", "The heading of the report.")]
NoReport = Annotated[bool, option("--no-report", None, "Leave out the page and the map layers.")]
NoCopy = Annotated[
    bool,
    option("--no-problem-copy", None, "Leave out problem.npz; the plan then needs its inputs."),
]
Json = Annotated[bool, option("--json", None, "Print result.json, not the summary.")]


def job_of(files: Chosen, question: Chosen) -> "Job":
    from hubsite.model.problem import Job

    if "demand_column" in question and not files.keys() & {"demand", "costs"}:
        raise InputError("--demand-column names a column of the demand table. Add --demand FILE.")
    if ("network" in files) == ("costs" in files):
        raise InputError("Give either a NETWORK file or a cost table (--costs FILE).")
    main = "costs" if "costs" in files else "network"
    for name, _, about in (*declarations(Files), *declarations(Settings)):
        if main == "costs" and about.needs_network and name in files | question:
            raise InputError(
                f"{about.flag} applies to a network, not to --costs. Leave it out; --column "
                "names the client, site and cost columns."
            )
    return Job({main: files[main], **by_role(files)}, settings_of(question, main))


def by_role(files: Chosen) -> dict[str, Path]:
    feeds = {feed_role(at): feed for at, feed in enumerate(files.get("transit", ()))}
    return files | feeds


def settings_of(question: Chosen, main: str) -> Settings:
    """`main` is the role of the file that a layer with no role belongs to."""
    named = question.get("layers", {}).items()
    tell_override("--layer", [layer for role, layer in named if role in (main, MAIN_FILE)])
    layers = {main if role == MAIN_FILE else role: layer for role, layer in named}
    return replace(Settings(**question), layers=layers)


@contextmanager
def loading(job: "Job", as_json: bool) -> Iterator["Loaded"]:
    """Its warnings go to stderr wherever no summary will show them."""
    from hubsite.api.opening import open_job

    loaded, shown = open_job(job), not as_json
    try:
        yield loaded
    except InputError:
        shown = False
        raise
    finally:
        for note in () if shown else filter(is_warning, loaded.notes):
            print(printable(note), file=sys.stderr)


@contextmanager
def cluster_client(scheduler: str | None) -> Iterator[object]:
    """A Dask client, or None."""
    if scheduler is None:
        yield None
        return
    from hubsite.runtime.cluster import connected

    with surviving_broken_sockets(), connected(scheduler) as client:
        yield client
