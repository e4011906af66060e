"""A problem described by files and settings, as the command line gives it and a plan saves it."""

import sys
import warnings
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

from hubsite.errors import FarPointsWarning, InputError
from hubsite.inputs.checksums import digest
from hubsite.inputs.costs.reading import read_costs
from hubsite.inputs.networks.reading import Reading, network_of
from hubsite.inputs.problem_tables import Tables
from hubsite.inputs.tables.roles import COLUMN_ROLES, check_roles
from hubsite.model.given_sites import problem_around
from hubsite.model.posing import Direction, Problem
from hubsite.network.ids import Id, Ids
from hubsite.network.network import Network
from hubsite.network.space import named_system


@dataclass(frozen=True)
class Settings:
    """These names are the keys of ``settings`` in a saved plan, so they never change."""

    k: int | None = None
    opening_cost: float | None = None
    power: float = 1.0
    required: tuple[str, ...] = ()
    open: tuple[str, ...] = ()  # the sites under evaluation: they are candidates, and set k
    cutoff: float | None = None
    direction: Direction = "to-site"
    format: str | None = None
    weight: str | None = None
    directed: bool | None = None
    demand_column: str | None = None
    mode: str | None = None
    day: str | None = None
    window: str | None = None
    tolerance: float | None = None
    crs: str | None = None
    snap_limit: float | None = None
    columns: dict[str, str] = field(default_factory=dict)  # headers by role
    layers: dict[str, str] = field(default_factory=dict)  # sheets or layers by the role of a file

    def reading(self) -> Reading:
        shared = {name: getattr(self, name) for name in Reading._fields if hasattr(self, name)}
        return Reading(
            **shared, layer=self.layers.get("network"), node_layer=self.layers.get("nodes")
        )


class Job(NamedTuple):
    """The roles of `files` are network or costs, and maybe nodes, demand, candidates and open."""

    files: dict[str, Path]
    settings: Settings


class Loaded(NamedTuple):
    job: Job
    problem: Problem
    digests: dict[str, str | None]  # by role
    notes: list[str]  # what the readers understood
    open: tuple[Id, ...] = ()  # the sites under evaluation


def load_job(job: Job) -> Loaded:
    files, settings = job
    check_roles(settings.columns)
    if strays := sorted(settings.layers.keys() - files.keys()):
        raise InputError(f"--layer names a layer for the {strays[0]}, but there is no such file.")
    digests = {role: digest(path) for role, path in files.items()}
    assumed = None if settings.crs is None else named_system(settings.crs)
    tables = Tables(None, None, settings.required, settings.opening_cost, settings.columns, assumed)
    tables.open += settings.open
    problem = (_of_costs if "costs" in files else _of_network)(job, tables)
    problem._site_names = tables.site_names
    if tables.open:
        problem = problem_around(problem, tables.open)
    far = (f"Warning: {warning}" for warning in problem._warnings)
    said = [*tables.notes, *_idle_columns(job), *problem._notes, *far]
    notes = list(dict.fromkeys(said))  # one file may serve twice
    return Loaded(job, problem, digests, notes, tuple(tables.open))


def _idle_columns(job: Job) -> list[str]:
    """The network's reader speaks for its own roles and those of the nodes."""
    given = {
        *job.files,
        *["nodes"] * ("network" in job.files),
        *["candidates"] * ("open" in job.files),
    }
    return [
        f"--column {key} has no effect, as there is no {table} file."
        for table, roles in COLUMN_ROLES.items()
        for key in roles
        if table not in given and key in job.settings.columns
    ]


def _of_network(job: Job, tables: Tables) -> Problem:
    files, settings = job
    network = network_of(files["network"], files.get("nodes"), settings.reading())
    tables.notes += network._details.notes
    shared = _with_tables(job, tables, network, network._ids, network._ids)
    with warnings.catch_warnings(action="ignore", category=FarPointsWarning):  # they become notes
        return Problem(
            network, direction=settings.direction, snap_limit=settings.snap_limit, **shared
        )


def _of_costs(job: Job, tables: Tables) -> Problem:
    files, settings = job
    column = None if "demand" in files else settings.demand_column
    layer = settings.layers.get("costs")
    costs = read_costs(files["costs"], demand_column=column, columns=settings.columns, layer=layer)
    tables.notes += costs.notes
    tables.demand = costs.demand
    if costs.demand is not None and "demand" in files:
        tables.notes.append("--demand replaces the demand in the cost table.")
    clients, sites = Ids(list(costs.client_ids)), Ids(list(costs.site_ids))
    shared = _with_tables(job, tables, None, clients, sites)
    problem = Problem.from_cost_matrix(
        costs.matrix, client_ids=clients.values, candidate_ids=sites.values, **shared
    )
    problem._unit = costs.unit
    return problem


def _with_tables(
    job: Job, tables: Tables, network: Network | None, clients: Ids, sites: Ids
) -> dict[str, Any]:
    """The arguments that both kinds of problem take."""
    files, settings = job
    if "demand" in files:
        layer = settings.layers.get("demand")
        tables.read_demand(files["demand"], settings.demand_column, layer, clients, network)
    if "candidates" in files:
        layer = settings.layers.get("candidates")
        tables.read_candidates(files["candidates"], layer, sites, network)
    if "open" in files:
        tables.read_open(files["open"], settings.layers.get("open"), sites, network)
    return {
        "k": sys.maxsize if tables.open else settings.k,  # until the open sites are counted
        "opening_cost": tables.opening_cost,
        "power": settings.power,
        "demand": tables.demand,
        "candidates": tables.candidates,
        "required": tables.required,
        "cutoff": settings.cutoff,
    }
