"""The options that describe a problem, and how hard to work on it."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from hubsite.cli import options
from hubsite.cli.interrupts import surviving_broken_sockets
from hubsite.cli.options import option
from hubsite.errors import InputError

if TYPE_CHECKING:
    from hubsite.inputs.job import Job
    from hubsite.model.options import Options, SchemeOptions


@dataclass(frozen=True)
class ProblemOptions:
    """All but the number of sites, which each command takes in its own way."""

    network: options.NetworkUnlessCosts = None
    opening_cost: options.OpeningCost = None
    power: options.Power = 1
    direction: options.Way = options.Direction.TO_SITE
    demand: options.DemandFile = None
    demand_column: options.DemandColumn = None
    candidates: options.CandidatesFile = None
    required: options.Required = None
    cutoff: options.Cutoff = None
    format: options.Format = None
    nodes: options.NodesFile = None
    weight: options.Weight = None
    directed: options.Directed = False
    mode: options.Mode = None
    day: options.Day = None
    window: options.Window = None
    tolerance: options.Tolerance = None
    column: options.Columns = None
    layer: options.Layers = None
    crs: options.Crs = None
    snap_limit: options.SnapLimit = None
    costs: options.CostsFile = None

    def __post_init__(self) -> None:
        if self.demand_column is not None and self.demand is None and self.costs is None:
            raise InputError(
                "--demand-column names a column of the demand table. Add --demand FILE."
            )
        if (self.network is None) == (self.costs is None):
            raise InputError("Give either a NETWORK file or a cost table (--costs FILE).")
        for_networks = "nodes format weight directed direction mode day window tolerance crs"
        for name in [*for_networks.split(), "snap_limit"] if self.costs else ():
            if getattr(self, name) is not getattr(ProblemOptions, name):
                raise InputError(
                    f"--{name.replace('_', '-')} applies to a network, not to --costs. Leave it "
                    "out; --column names the client, site and cost columns."
                )

    @property
    def files(self) -> dict[str, Path]:
        roles = "network", "costs", "nodes", "demand", "candidates"
        return {role: path for role in roles if (path := getattr(self, role)) is not None}

    def job(self, k: int | None, open: tuple[str, ...] = ()) -> "Job":
        from hubsite.inputs.job import Job, Settings

        as_given = (
            "opening_cost power cutoff format weight demand_column mode day window tolerance crs "
            "snap_limit"
        )
        settings = Settings(
            k=k,
            open=open,
            required=options.split_ids(self.required),
            direction=self.direction.value,
            directed=self.directed or None,
            columns=options.columns_by_role(self.column),
            layers=options.layers_by_file(self.layer, "costs" if self.costs else "network"),
            **{name: getattr(self, name) for name in as_given.split()},
        )
        return Job(self.files, settings)


@dataclass(frozen=True)
class EffortOptions:
    eps: Annotated[float, option("--eps", "E", "The gap to prove; 0.01 is 1%.")] = 0.01
    time_limit: Annotated[
        float | None, option("--time-limit", "SECONDS", "Stop then, with the best plan so far.")
    ] = None
    memory_limit: Annotated[
        str | None,
        option("--memory-limit", "SIZE", "Such as 4GB; without it, most of what is free."),
    ] = None
    seed: Annotated[int, option("--seed", "N", "The same seed gives the same plan.")] = 0
    threads: Annotated[int | None, option("--threads", "N", "Without it, one per core.")] = None
    scheduler: Annotated[
        str | None, option("--scheduler", "ADDRESS", "Share the work on this Dask cluster.")
    ] = None

    def checked(self, method: str = "auto", scheme: "SchemeOptions | None" = None) -> "Options":
        from hubsite.model.options import Options

        return Options.checked(
            self.eps, self.time_limit, self.seed, self.threads, method, scheme, self.memory_limit
        )

    @contextmanager
    def client(self) -> Iterator[Any]:
        """A Dask client, or None."""
        if self.scheduler is None:
            yield None
            return
        from hubsite.runtime.cluster import connected

        with surviving_broken_sockets(), connected(self.scheduler) as client:
            yield client
