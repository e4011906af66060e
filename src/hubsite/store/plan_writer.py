"""Saving a plan. docs/plans.md describes the format."""

import json
import os
from collections.abc import Collection, Mapping
from dataclasses import asdict, replace
from pathlib import Path
from typing import NamedTuple, TypeAlias

import numpy as np

from hubsite.errors import warnings_in
from hubsite.model.plan import ResultData
from hubsite.model.problem import Job, Loaded, ProblemData
from hubsite.model.settings import Settings
from hubsite.model.tables import assignment_table, certificate_table, progress_table, site_table
from hubsite.runtime import release
from hubsite.runtime.arrays import Floats
from hubsite.store.csv_writer import csv_bytes
from hubsite.store.manifest import checksum
from hubsite.store.problem_store import as_saved, fingerprint, problem_bytes
from hubsite.store.saved_fields import FORMAT, settings_json
from hubsite.store.saved_ids import ids_to_json
from hubsite.store.saved_proof import proof_bytes

Description: TypeAlias = dict[str, object]

RESULT, CERTIFICATE, SITES, ASSIGNMENT, PROGRESS, PROBLEM, PROOF = FILES = (
    "result.json",
    "certificate.csv",
    "sites.csv",
    "assignment.csv",
    "progress.csv",
    "problem.npz",
    "proof.npz",
)
NEEDED_FILES = (*FILES[:4], PROOF)  # any other is left out if the user has a file of that name
REPORT, LAYERS = "report.html", "plan.gpkg"
COMPARISON, COMPARED = "comparison.json", ("changes.csv", "gains.csv", "groups.csv")
# An earlier plan's would not match a new one.
OPTIONAL_FILES = PROBLEM, PROOF, REPORT, LAYERS, COMPARISON, *COMPARED
_MOST_PROGRESS_ROWS = 500


class Packed(NamedTuple):
    """What a plan holds of its problem. It is made once for all the checkpoints of a run."""

    about: Description
    files: dict[str, bytes]


def packed(problem: ProblemData, *, copy: bool) -> Packed:
    about: Description = {"fingerprint": fingerprint(problem), "file": None, "sha256": None}
    if not copy:
        return Packed(about, {})
    content = problem_bytes(problem)
    return Packed(about | {"file": PROBLEM, "sha256": checksum(content)}, {PROBLEM: content})


def describe(result: ResultData, loaded: Loaded, folder: Path, held: Packed | None) -> Description:
    """The object of ``result.json``. Relative paths in it start from `folder`."""
    problem, options, trips = result.problem, result.options, result.trips
    steps = result.scheme_steps and result.scheme_steps.plain()
    scheme = {
        "scheme_cost": result.scheme_cost,
        "plan_from": result.plan_from,
        "scheme_steps": steps,
    }
    return {
        **heading(problem),
        "status": result.status,
        "value": result.value,
        "bound": result.bound,
        "cost": result.cost,
        "lower_bound": result.lower_bound,
        "dual_bound": result.dual_bound,
        "proof": result.proof,
        "replayable_bound": result.replayable,
        "gap": result.gap,
        **(scheme if options.scheme else {}),
        "unit": problem.unit,
        "seconds": round(result.seconds, 3),
        "unserved_clients": trips.unserved_clients,
        "unserved_demand": trips.unserved_demand,
        "sites": ids_to_json(result.sites),
        **{name: ids_to_json(ids) for name, ids in result.changed_ids.items()},
        **_alternatives(result),
        "warnings": warnings_in(loaded.notes),
        "settings": settings_json(settings_with(loaded)) | asdict(options),
        "problem": held and held.about,
        "inputs": named_inputs(loaded, folder),
    }


def alternative_name(number: int) -> str:
    return f"alternative-{number}"


def _alternatives(result: ResultData) -> Description:
    listed = [
        {
            "folder": alternative_name(number),
            "value": other.value,
            "gap": other.gap,
            "status": other.status,
            "sites": ids_to_json(other.sites),
            "sites_that_differ": other.differing,
        }
        for number, other in enumerate(result.alternatives, 1)
    ]
    search = {"asked_for": result.sought, "stopped": result.shortfall}
    return {"alternatives": listed, "alternatives_search": search} if result.sought else {}


def heading(problem: ProblemData) -> Description:
    return {
        "format": FORMAT,
        "hubsite_version": release.VERSION,
        "objective": problem.objective.name,
    }


def settings_with(loaded: Loaded) -> Settings:
    """As they are saved. A file may have given k, or the sites under evaluation."""
    problem = loaded.problem
    return problem.objective.stated(problem.allowance.stated(loaded.job.settings))


def named_inputs(loaded: Loaded, folder: Path) -> Description:
    return {
        role: _locations(path, folder) | {"sha256": loaded.digests[role]}
        for role, path in loaded.job.files.items()
    }


def _locations(path: Path, folder: Path) -> dict[str, str | None]:
    """Both ways to an input: the plan may later move alone, or together with its inputs."""
    try:
        relative = Path(os.path.relpath(path.resolve(), folder.resolve())).as_posix()
    except ValueError:  # on another drive
        relative = None
    return {"path": str(path.resolve()), "relative_path": relative}


def to_json(description: Mapping[str, object]) -> str:
    return json.dumps(description, indent=2, allow_nan=False) + "\n"


def plan_files(
    result: ResultData, description: Description, held: Packed, left_out: Collection[str] = ()
) -> dict[str, bytes]:
    files = {
        RESULT: to_json(description).encode(),
        CERTIFICATE: csv_bytes(certificate_table(result), for_people=False),
        SITES: csv_bytes(site_table(result), for_people=True),
        ASSIGNMENT: csv_bytes(assignment_table(result), for_people=True),
        PROGRESS: csv_bytes(progress_table(_thinned(result.history)), for_people=False),
    }
    if result.derivation is not None:
        files[PROOF] = proof_bytes(result.derivation)
    return {name: content for name, content in files.items() if name not in left_out} | held.files


def standalone_files(
    result: ResultData, left_out: Collection[str] = (), more: Description | None = None
) -> dict[str, bytes]:
    """A plan from Python, which names no input files."""
    problem = as_saved(result.problem)
    sites = problem.candidates.take(problem.candidates.positions(result.sites, "sites"))
    result, opening = replace(result, sites=sites, problem=problem), problem.opening
    settings = replace(
        problem.settings(),
        opening_cost=float(opening[0]) if 0 < opening.min() == opening.max() else None,
        required=tuple(ids_to_json(problem.candidates.take(problem.allowance.named))),
    )
    held = packed(problem, copy=True)
    description = describe(result, Loaded(Job({}, settings), problem, {}), Path(), held)
    return plan_files(result, description | (more or {}), held, left_out)


def _thinned(history: Floats) -> Floats:
    """Evenly spaced rows, with the first and the last."""
    rows = np.linspace(0, len(history) - 1, min(len(history), _MOST_PROGRESS_ROWS)).round()
    kept = history[rows.astype(np.int64)]
    kept[:, 0] = kept[:, 0].round(3)
    return kept
