"""A problem described by files and settings, as the command line gives it and a plan saves it."""

import hashlib
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from hubsite.io.formats import read_network
from hubsite.io.lookup import positions
from hubsite.io.points import read_candidates, read_demand
from hubsite.network.ids import Id, Located
from hubsite.problem import Amounts, Direction, Problem


@dataclass(frozen=True)
class Settings:
    """These names are the keys of ``settings`` in a saved plan, so they never change."""

    k: int | None = None
    opening_cost: float | None = None
    power: float = 1.0
    required: tuple[str, ...] = ()
    cutoff: float | None = None
    direction: Direction = "to-site"
    format: str | None = None
    weight: str | None = None
    directed: bool | None = None
    demand_column: str | None = None


class Job(NamedTuple):
    """`files` has the role ``network``, and may have ``nodes``, ``demand`` and ``candidates``."""

    files: dict[str, Path]
    settings: Settings


class Loaded(NamedTuple):
    job: Job
    problem: Problem
    digests: dict[str, str | None]  # by role
    site_names: dict[Id, str]  # from the candidate table
    notes: list[str]  # what the readers understood


def digest(path: Path) -> str | None:
    """The file's SHA-256, or None for a pipe or a file that cannot be read."""
    try:
        if not path.is_file():
            return None
        with path.open("rb") as stream:
            return hashlib.file_digest(stream, "sha256").hexdigest()
    except OSError:
        return None


def load_job(job: Job) -> Loaded:
    files, settings = job
    digests = {role: digest(path) for role, path in files.items()}
    network = read_network(
        files["network"],
        format=settings.format,
        nodes=files.get("nodes"),
        weight=settings.weight,
        directed=settings.directed,
    )
    notes = list(network._details.notes)

    demand = None
    if "demand" in files:
        rows = read_demand(files["demand"], column=settings.demand_column)
        demand = Located(positions(rows.ids, network._ids, str(files["demand"])), rows.weights)
        notes += rows.notes

    candidates, required, names = None, list(settings.required), {}
    opening_cost: Amounts | None = settings.opening_cost
    if "candidates" in files:
        table = read_candidates(files["candidates"])
        candidates = Located(positions(table.ids, network._ids, str(files["candidates"])))
        required += table.required
        if table.names is not None:
            names = dict(zip(network._ids.take(candidates.positions), table.names, strict=True))
        notes += table.notes
        if table.opening_costs is not None and opening_cost is None:
            opening_cost = table.opening_costs
        elif table.opening_costs is not None:
            notes.append("--opening-cost replaces the opening costs in the candidate table.")

    problem = Problem(
        network,
        k=settings.k,
        opening_cost=opening_cost,
        power=settings.power,
        demand=demand,
        candidates=candidates,
        required=required,
        cutoff=settings.cutoff,
        direction=settings.direction,
    )
    return Loaded(job, problem, digests, names, notes)
