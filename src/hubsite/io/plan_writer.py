"""Saving a plan. docs/plans.md describes the format."""

import contextlib
import dataclasses
import json
import os
import tempfile
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import hubsite
from hubsite.errors import InputError
from hubsite.io.job import Loaded
from hubsite.io.plan_tables import assignment_table, certificate_table, csv_bytes, site_table
from hubsite.options import Options
from hubsite.result import Result

FORMAT = 1
RESULT, CERTIFICATE, SITES, ASSIGNMENT = FILES = (
    "result.json",
    "certificate.csv",
    "sites.csv",
    "assignment.csv",
)


def describe(result: Result, loaded: Loaded, options: Options, folder: Path) -> dict[str, Any]:
    """The object of ``result.json``. Relative paths in it start from `folder`."""
    problem = loaded.problem
    unserved = (result._service.site < 0) & (problem._demand > 0)
    settings = dataclasses.replace(loaded.job.settings, k=problem.k, cutoff=problem.cutoff)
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
        "unserved_clients": int(unserved.sum()),
        "unserved_demand": float(problem._demand[unserved].sum()),
        "sites": result.sites,
        "settings": dataclasses.asdict(settings) | how,
        "inputs": {
            role: _locations(path, folder) | {"sha256": loaded.digests[role]}
            for role, path in loaded.job.files.items()
        },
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


def check_folder(folder: Path, inputs: Iterable[Path]) -> None:
    """Fail before solving if the plan could not be saved, or would replace the user's own files."""
    try:
        present = [folder / name for name in FILES if (folder / name).exists()]
        for path in present:
            if not _holds_plan(folder) or path.resolve() in map(Path.resolve, inputs):
                raise InputError(
                    f"Saving the plan would overwrite {path}, which is an input or was not "
                    "written by hubsite. Choose another folder for --out, or move that file."
                )
        nearest = next(path for path in (folder, *folder.absolute().parents) if path.exists())
        tempfile.TemporaryFile(dir=nearest).close()
    except OSError as error:
        raise _unwritable(folder, error) from None


def _holds_plan(folder: Path) -> bool:
    try:
        saved = json.loads((folder / RESULT).read_bytes())
    except (OSError, ValueError):
        return False
    return isinstance(saved, dict) and "hubsite_version" in saved


def save_plan(folder: Path, result: Result, description: dict[str, Any]) -> None:
    """Write all files under other names first, so that a failure leaves an older plan whole."""
    contents = {
        RESULT: to_json(description).encode(),
        CERTIFICATE: csv_bytes(certificate_table(result), for_people=False),
        SITES: csv_bytes(site_table(result), for_people=True),
        ASSIGNMENT: csv_bytes(assignment_table(result), for_people=True),
    }
    drafts = {name: folder / f".{name}.{os.getpid()}.part" for name in contents}
    try:
        folder.mkdir(parents=True, exist_ok=True)
        for name, draft in drafts.items():
            draft.write_bytes(contents[name])
        for name, draft in drafts.items():
            draft.replace(folder / name)
    except OSError as error:
        raise _unwritable(folder, error) from None
    finally:
        for draft in drafts.values():
            with contextlib.suppress(OSError):
                draft.unlink()


def _unwritable(folder: Path, error: OSError) -> InputError:
    return InputError(
        f"Cannot save the plan in {folder}: {error.strerror}. Give --out a folder that can be "
        "written to and has room."
    )
