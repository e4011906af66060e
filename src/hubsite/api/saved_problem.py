"""The problem of a saved plan: from its own copy, or from the input files that it names."""

import contextlib
from dataclasses import replace
from pathlib import Path
from types import NoneType
from typing import NamedTuple

from hubsite.api.opening import open_job
from hubsite.errors import InputError, MissingExtraError
from hubsite.inputs.checksums import digest, file_digest
from hubsite.model.problem import Job, ProblemData
from hubsite.model.settings import OF_OBJECTIVES, OF_TODAY
from hubsite.runtime import release
from hubsite.store.manifest import checksum
from hubsite.store.plan_writer import PROBLEM, RESULT
from hubsite.store.problem_store import fingerprint, objective_named, read_problem
from hubsite.store.saved_plan import SavedPlan, saved_fingerprint, saved_settings


class Inputs(NamedTuple):
    """What became of the files that a plan was solved from."""

    files: dict[str, Path]  # by role: those that were found
    changed: list[str]  # a sentence for each
    missing: list[str]  # the same, with the way out


class Reading(NamedTuple):
    """What unchanged inputs give now."""

    problem: ProblemData | None
    difference: str | None  # a sentence, if that is known not to be the plan's problem


def holds_copy(plan: SavedPlan) -> bool:
    """A plan whose copy was deleted, to save room, falls back on its inputs."""
    usable = PROBLEM in plan.files.contents or not plan.inputs.values
    return plan.copy_checksum is not None and usable


def copied_problem(plan: SavedPlan, faults: list[str]) -> ProblemData | None:
    path, content = plan.folder / PROBLEM, plan.content(PROBLEM)
    if checksum(content) != plan.copy_checksum:
        faults.append(f"The problem file {path} has changed since it was saved.")
        return None
    problem = read_problem(path, content)
    stated, held = saved_settings(plan.result), problem.settings()
    names = "k", "budget", "direction", "split", *OF_OBJECTIVES, *OF_TODAY
    unequal = [name for name in names if getattr(stated, name) != getattr(held, name)]
    if not isinstance(stated.capacity, str) and stated.capacity != held.capacity:
        unequal.append("capacity")
    if not isinstance(stated.min_load, str) and (stated.min_load or None) != held.min_load:
        unequal.append("min_load")
    if objective_named(plan.result) is not type(problem.objective):
        unequal.append("objective")
    faults += (f"{RESULT} and {PROBLEM} do not give the same {name}." for name in unequal)
    return problem


def find_inputs(plan: SavedPlan) -> Inputs:
    found, named = Inputs({}, [], []), plan.inputs
    main = "costs" if "costs" in named.values else "network"
    for role in dict.fromkeys(
        [main, *named.values] if named.values or not holds_copy(plan) else []
    ):
        entry = named.section(role)
        if (expected := entry.take("sha256", str, NoneType)) is None:
            found.missing.append(
                f"The {role} was read from a pipe, so the plan cannot be checked against it. "
                "Solve again from a file."
            )
            continue
        places = [entry.location("path")]
        if entry.values.get("relative_path") is not None:
            places.insert(0, plan.folder / entry.location("relative_path"))
        # A plan that moved with its inputs is about the copies beside it, even changed ones.
        place, now = next(((one, sha) for one in places if (sha := digest(one))), (None, None))
        if place is None:
            found.missing.append(
                f"Cannot read the {role} file of this plan. Put it back at "
                f"{' or at '.join(dict.fromkeys(str(one.resolve()) for one in places))}."
            )
            continue
        found.files[role] = place
        # Release 0.1.0 read a GMNS link table without the files beside it.
        if now != expected and not (place.is_file() and file_digest(place) == expected):
            found.changed.append(f"The {role} file {place.resolve()} has changed since the solve.")
    return found


def read_again(plan: SavedPlan, inputs: Inputs, expected: str | None = None) -> Reading:
    """`expected` is the fingerprint, if it is known better than from the plan's own word."""
    from hubsite.inputs.networks.osm import holds_osm  # slow to import

    settings, network = saved_settings(plan.result), inputs.files.get("network")
    if plan.result.values.get("hubsite_version") == "0.1.0" and network:
        # That release knew no turn restrictions, and timed the changes at every station.
        settings = replace(settings, turns=not holds_osm(network), all_changes=True)
    job, expected = Job(inputs.files, settings), expected or saved_fingerprint(plan.result)
    try:
        problem = open_job(job).problem
    except MissingExtraError:
        raise
    except InputError as error:
        return Reading(None, f"{read_differently(plan)} It now refuses them: {error}")
    differs = expected is not None and expected != fingerprint(problem)
    return Reading(problem, read_differently(plan) if differs else None)


def read_differently(plan: SavedPlan) -> str:
    """The cause, when unchanged inputs do not give the problem that a plan was solved for."""
    then = plan.result.values.get("hubsite_version")
    cause = f"hubsite {release.VERSION} reads them differently than when {then} saved the plan"
    advice = _on_node_numbers(plan) if then == "0.1.0" else ""
    if plan.is_intact:
        return f"The input files are unchanged, but {cause}.{advice}"
    return f"The input files are unchanged, so either the plan was edited, or {cause}.{advice}"


def _on_node_numbers(plan: SavedPlan) -> str:
    """Release 0.1.0 numbered the nodes of a line layer, even if the layer had ids for them."""
    from hubsite.inputs.networks.lines import FORMAT, node_ids  # slow to import

    network = find_inputs(plan).files.get("network")
    with contextlib.suppress(InputError):
        if network and FORMAT.holds_file and FORMAT.holds_file(network):
            return f" To solve with that release's node numbers, add {node_ids.BY_SHAPES}."
    return ""
