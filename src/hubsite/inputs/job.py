"""Reading the files of a job, as the command line gives it and a plan saves it."""

import sys
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from hubsite.errors import InputError, warning
from hubsite.inputs.checksums import digest
from hubsite.inputs.networks.reading import network_in
from hubsite.inputs.tables.request import COLUMN_ROLES, check_roles
from hubsite.model.given_sites import problem_around
from hubsite.model.loads import Limits
from hubsite.model.matrices import CostMatrix
from hubsite.model.objectives import OBJECTIVES
from hubsite.model.posing import Given, matrix_problem, network_problem, objective_of
from hubsite.model.problem import Job, Loaded, ProblemData
from hubsite.model.settings import Settings
from hubsite.network.ids import Id
from hubsite.network.network import NetworkData
from hubsite.network.space import named_system

if TYPE_CHECKING:  # the readers of tables are slow to import, and many jobs have none
    from hubsite.inputs.problem_tables import Tables


def load_job(job: Job, network: NetworkData | None = None) -> Loaded:
    """`network` is that of the job, if it is open already."""
    files, settings = job
    check_roles(settings.columns)
    check_layers(files, settings)
    if settings.crs is not None:
        named_system(settings.crs)
    limits = Limits(settings.capacity, settings.min_load, settings.load_column, settings.split)
    limits.check(objective_of(settings, "competitors" in files, settings.opening_cost is not None))
    limits.check_tables(
        candidates=bool(files.keys() & {"candidates", "existing"}), demand="demand" in files
    )
    digests = {role: digest(path) for role, path in files.items()}
    given = Given(
        required=settings.required,
        existing=files.get("existing"),
        opening_cost=settings.opening_cost,
        attraction=settings.attraction,
        limits=limits,
        group_column=None if "groups" in files else settings.group_column,
    )
    if "costs" in files:
        problem, sites = _of_costs(job, given)
    else:
        problem, sites = _of_network(job, given, network or network_in(files, settings))
    if "groups" in files or problem.groups or settings.group_column is not None:
        from hubsite.inputs.places.grouping import with_groups

        problem = with_groups(problem, files.get("groups"), settings)
    if sites:
        problem = problem_around(problem, sites)
    warned = map(warning, problem.warnings)
    notes = tuple(dict.fromkeys([*problem.notes, *warned]))  # one file may serve twice
    return Loaded(job, replace(problem, notes=notes), digests, tuple(sites))


def check_layers(files: Mapping[str, Path], settings: Settings) -> None:
    if strays := sorted(settings.layers.keys() - files.keys()):
        raise InputError(f"--layer names a layer for the {strays[0]}, but there is no such file.")


def _of_network(job: Job, given: Given, network: NetworkData) -> tuple[ProblemData, list[Id]]:
    """With the sites under evaluation."""
    given.notes += network.details.notes
    if job.files.keys() <= {"network", "nodes"} and not job.settings.open:
        given.notes += _idle_columns(job)
        return network_problem(network, job.settings, given), []
    from hubsite.inputs.problem_tables import Tables

    tables = _with_places(job, Tables(given, job.settings, network))
    return network_problem(network, tables.settings, given), tables.open


def _of_costs(job: Job, given: Given) -> tuple[ProblemData, list[Id]]:
    from hubsite.inputs.costs.reading import read_costs
    from hubsite.inputs.problem_tables import Tables

    files, settings = job
    own = "demand" not in files
    costs = read_costs(
        files["costs"],
        demand_column=settings.demand_column if own else None,
        columns=settings.columns,
        layer=settings.layers.get("costs"),
        weighed=own and not settings.unweighted,
        group=given.group_column if own else None,
    )
    given.notes += costs.notes
    given.demand_name = str(files["costs"])
    if costs.demand is not None and not own:
        given.notes.append("--demand replaces the demand in the cost table.")
    if settings.unweighted:
        costs = costs._replace(demand=None)
    tables = _with_places(job, Tables(given, settings, costs))
    assert isinstance(tables.ground, CostMatrix)
    return matrix_problem(tables.ground, tables.settings, given), tables.open


def _with_places(job: Job, tables: "Tables") -> "Tables":
    tables.open += job.settings.open
    readers = {
        "demand": tables.read_demand,
        "candidates": tables.read_candidates,
        "existing": tables.read_existing,
        "competitors": tables.read_competitors,
        "open": tables.read_open,
    }
    for role, read in readers.items():
        if role in job.files:
            read(job.files[role])
    tables.given.notes += _idle_columns(job)
    limited = OBJECTIVES[job.settings.objective].limits_sites and job.settings.budget is None
    if tables.open and limited:  # until they are counted
        limit: dict[str, Any] = {"k" if tables.given.existing is None else "add": sys.maxsize // 2}
        tables.settings = replace(tables.settings, **limit)
    return tables


def _idle_columns(job: Job) -> list[str]:
    """The network's reader speaks for its own roles and those of the nodes."""
    given = {
        *job.files,
        *["nodes"] * ("network" in job.files),
        *["candidates"] * bool(job.files.keys() & {"open", "competitors", "existing"}),
        *["existing"] * ("open" in job.files),
    }
    return [
        f"--column {key} has no effect, as there is no {table} file."
        for table, roles in COLUMN_ROLES.items()
        for key in roles
        if table not in given and key in job.settings.columns
    ]
