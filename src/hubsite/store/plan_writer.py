"""Saving a plan. docs/plans.md describes the format."""

import dataclasses
import json
import os
from collections.abc import Collection
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

import hubsite
from hubsite.api.result import Result
from hubsite.inputs.job import Loaded, Settings
from hubsite.model.tables import assignment_table, certificate_table, site_table
from hubsite.store.csv_writer import Columns, csv_bytes
from hubsite.store.manifest import checksum
from hubsite.store.problem_store import as_saved, problem_bytes
from hubsite.store.saved_fields import FORMAT
from hubsite.store.saved_ids import ids_to_json

if TYPE_CHECKING:
    from hubsite.engine.sweep import Sweep

RESULT, CERTIFICATE, SITES, ASSIGNMENT, PROGRESS = FILES = (
    "result.json",
    "certificate.csv",
    "sites.csv",
    "assignment.csv",
    "progress.csv",
)
NEEDED_FILES = FILES[:4]  # any other is left out if the user has a file of that name
# Only some plans have these. Any that an earlier plan left would not match a new one.
PROBLEM, REPORT, LAYERS = OPTIONAL_FILES = "problem.npz", "report.html", "plan.gpkg"
SWEEP = "sweep.json"
PROGRESS_COLUMNS = "seconds", "cost", "lower_bound"
_MOST_PROGRESS_ROWS = 500


def describe(result: Result, loaded: Loaded, folder: Path) -> dict[str, Any]:
    """The object of ``result.json``. Relative paths in it start from `folder`."""
    return _described(result, loaded.job.settings, _inputs(loaded, folder))


def describe_sweep(
    sweep: "Sweep", plans: list[dict[str, Any]], loaded: Loaded, folder: Path
) -> dict[str, Any]:
    """The object of ``sweep.json``."""
    settings = dataclasses.replace(loaded.job.settings, k=None, cutoff=loaded.problem.cutoff)
    return {
        "format": FORMAT,
        "hubsite_version": hubsite.__version__,
        "eps": sweep._options.eps,
        "unit": sweep._problem._unit,
        "seconds": round(sweep.seconds, 3),
        "interrupted": sweep.interrupted,
        "infeasible": sweep.infeasible,
        "plans": plans,
        "settings": dataclasses.asdict(settings),
        "inputs": _inputs(loaded, folder),
    }


def _inputs(loaded: Loaded, folder: Path) -> dict[str, Any]:
    return {
        role: _locations(path, folder) | {"sha256": loaded.digests[role]}
        for role, path in loaded.job.files.items()
    }


def _described(result: Result, settings: Settings, inputs: dict[str, Any]) -> dict[str, Any]:
    problem, options = result._problem, result._options
    trips = result._trips
    settings = dataclasses.replace(settings, k=problem.k, cutoff=problem.cutoff)
    how = options._asdict() | {"scheme": options.scheme and dataclasses.asdict(options.scheme)}
    scheme = {"scheme_cost": result.scheme_cost, "plan_from": result.plan_from}
    return {
        "format": FORMAT,
        "hubsite_version": hubsite.__version__,
        "status": result.status,
        "cost": result.cost,
        "lower_bound": result.lower_bound,
        "dual_bound": result.dual_bound,
        "proof": result._proof,
        "gap": result.gap,
        **(scheme if options.scheme else {}),
        "unit": problem._unit,
        "seconds": round(result.seconds, 3),
        "unserved_clients": trips.unserved_clients,
        "unserved_demand": trips.unserved_demand,
        "sites": ids_to_json(result.sites),
        "settings": dataclasses.asdict(settings) | how,
        "inputs": inputs,
    }


def _locations(path: Path, folder: Path) -> dict[str, str | None]:
    """Both ways to an input: the plan may later move alone, or together with its inputs."""
    try:
        relative = Path(os.path.relpath(path.resolve(), folder.resolve())).as_posix()
    except ValueError:  # on another drive
        relative = None
    return {"path": str(path.resolve()), "relative_path": relative}


def to_json(description: dict[str, Any]) -> str:
    return json.dumps(description, indent=2, allow_nan=False) + "\n"


def plan_files(
    result: Result, description: dict[str, Any], left_out: Collection[str] = ()
) -> dict[str, bytes]:
    files = {
        RESULT: to_json(description).encode(),
        CERTIFICATE: csv_bytes(certificate_table(result), for_people=False),
        SITES: csv_bytes(site_table(result), for_people=True),
        ASSIGNMENT: csv_bytes(assignment_table(result), for_people=True),
        PROGRESS: csv_bytes(_thinned_progress(result), for_people=False),
    }
    return {name: content for name, content in files.items() if name not in left_out}


def standalone_files(result: Result, left_out: Collection[str] = ()) -> dict[str, bytes]:
    """A plan whose only input is a copy of its problem, among its own files."""
    problem = as_saved(result._problem)
    sites = problem._candidates.take(problem._candidates.positions(result.sites, "sites"))
    result = dataclasses.replace(result, sites=sites, _problem=problem)
    copy, opening = problem_bytes(problem), problem._opening
    settings = Settings(
        opening_cost=float(opening[0]) if 0 < opening.min() == opening.max() else None,
        power=problem.power,
        required=tuple(ids_to_json(problem._candidates.take(problem._required))),
        direction=problem._direction,
    )
    inputs = {"problem": {"path": PROBLEM, "relative_path": PROBLEM, "sha256": checksum(copy)}}
    description = _described(result, settings, inputs)
    return plan_files(result, description, left_out) | {PROBLEM: copy}


def _thinned_progress(result: Result) -> Columns:
    """Evenly spaced rows, with the first and the last."""
    history = result._history
    rows = np.linspace(0, len(history) - 1, min(len(history), _MOST_PROGRESS_ROWS)).round()
    seconds, cost, bound = history[rows.astype(np.int64)].T
    return dict(zip(PROGRESS_COLUMNS, (seconds.round(3), cost, bound), strict=True))
