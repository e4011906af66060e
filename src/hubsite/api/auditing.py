"""Reading a saved plan back, and checking it against the inputs that it names."""

import dataclasses
import math
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from types import NoneType
from typing import NamedTuple

from hubsite.check.claims import Claim, Verification, check
from hubsite.errors import InputError
from hubsite.inputs.checksums import digest
from hubsite.inputs.job import Job, load_job
from hubsite.model.posing import Problem
from hubsite.network.ids import Id
from hubsite.store.csv_writer import cell, cells
from hubsite.store.manifest import checksum
from hubsite.store.plan_writer import ASSIGNMENT, CERTIFICATE, PROBLEM, RESULT, SITES
from hubsite.store.problem_store import read_problem
from hubsite.store.saved_fields import Fields, damaged
from hubsite.store.saved_plan import SavedPlan, open_plan, saved_settings


class Audit(NamedTuple):
    claim: Claim
    verification: Verification
    problem: Problem | None = None  # None if an input has changed


def audit_plan(folder: Path, advance: Callable[[float], None]) -> Audit:
    plan = open_plan(folder)
    claim, faults = plan.claim(), list[str]()
    if (problem := problem_of(plan, faults)) is None:
        return Audit(claim, Verification(tuple(faults), math.nan, math.nan, math.nan))
    claim = with_tables(plan, problem, claim, faults)
    found = check(problem, claim, advance)
    return Audit(
        claim, dataclasses.replace(found, mismatches=(*found.mismatches, *faults)), problem
    )


def problem_of(plan: SavedPlan, faults: list[str]) -> Problem | None:
    """None if an input has changed, which `faults` then tells."""
    if plan.is_standalone:
        return _copied_problem(plan, faults)
    files, changes = _find_inputs(plan.folder, plan.result.section("inputs"))
    faults += changes
    if changes:
        return None
    loaded = load_job(Job(files, saved_settings(plan.result)))
    loaded.problem._notes = loaded.notes
    return loaded.problem


def _copied_problem(plan: SavedPlan, faults: list[str]) -> Problem | None:
    path, content = plan.folder / PROBLEM, plan.content(PROBLEM)
    if checksum(content) != plan.result.section("inputs").section("problem").take("sha256", str):
        faults.append(f"The problem file {path} has changed since it was saved.")
        return None
    problem, settings = read_problem(path, content), plan.result.section("settings").values
    for name in ("k", "power", "cutoff", "direction"):
        if settings.get(name) != getattr(problem, f"_{name}"):
            faults.append(f"{RESULT} and {PROBLEM} do not give the same {name}.")
    return problem


def _find_inputs(folder: Path, inputs: Fields) -> tuple[dict[str, Path], list[str]]:
    files, faults = {}, []
    for role in dict.fromkeys(["costs" if "costs" in inputs.values else "network", *inputs.values]):
        entry = inputs.section(role)
        expected = entry.take("sha256", str, NoneType)
        if expected is None:
            raise InputError(
                f"The {role} was read from a pipe, so the plan cannot be checked against it. "
                "Solve again from a file."
            )
        places = [entry.location("path")]
        if entry.values.get("relative_path") is not None:
            places.insert(0, folder / entry.location("relative_path"))
        digests = {place: found for place in places if (found := digest(place))}
        if not digests:
            raise InputError(
                f"Cannot read the {role} file of this plan. Put it back at "
                f"{' or at '.join(dict.fromkeys(str(place.resolve()) for place in places))}."
            )
        # A plan that moved with its inputs is about the copies beside it, even changed ones.
        files[role] = next(iter(digests))
        if digests[files[role]] != expected:
            faults.append(f"The {role} file {files[role].resolve()} has changed since the solve.")
    return files, faults


class _Clients(NamedTuple):
    ids: Sequence[Id]
    spelled: list[str]  # as the tables of a plan give them

    def named(self, column: list[str]) -> Iterable[Id]:
        """The ids that a column names. Text that names no client stays as it is."""
        if column == self.spelled:
            return self.ids
        return map(dict(zip(self.spelled, self.ids, strict=True)).get, column, column)


def with_tables(plan: SavedPlan, problem: Problem, claim: Claim, faults: list[str]) -> Claim:
    """The claim with its prices, and with its assignment unless that table was deleted."""
    clients = _Clients(problem._clients.values, cells(problem._clients.values))
    prices = _read_prices(plan, clients, faults)
    sites = {cell(site): site for site in claim.sites}
    if SITES in plan.files.contents:
        (listed,) = plan.columns(SITES, "site")
        if sorted(listed) != sorted(sites):
            faults.append(f"{SITES} and {RESULT} do not list the same sites.")
    if ASSIGNMENT not in plan.files.contents:
        return claim._replace(prices=prices)
    served, serving = plan.columns(ASSIGNMENT, "client", "site")
    if not _one_site_each(served, serving, clients.spelled):
        faults.append(f"{ASSIGNMENT} does not give each client exactly one site.")
    meant = {"": None, **sites}
    assignment = dict(zip(clients.named(served), map(meant.get, serving, serving), strict=True))
    return claim._replace(prices=prices, assignment=assignment)


def _read_prices(plan: SavedPlan, clients: _Clients, faults: list[str]) -> dict[Id, float]:
    priced, amounts = plan.columns(CERTIFICATE, "client", "price")
    try:
        prices = dict(zip(clients.named(priced), map(float, amounts), strict=True))
    except ValueError as error:
        raise damaged(plan.folder / CERTIFICATE, str(error)) from None
    if len(prices) < len(priced):
        faults.append(f"{CERTIFICATE} lists a client twice.")
    return prices


def _one_site_each(served: list[str], serving: list[str], clients: list[str]) -> bool:
    if served == clients:
        return True
    site_of = dict(zip(served, serving, strict=True))
    return site_of.keys() == set(clients) and list(map(site_of.get, served)) == serving
