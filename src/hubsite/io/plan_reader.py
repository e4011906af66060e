"""Reading a saved plan back, and checking it against the inputs that it names."""

import csv
import dataclasses
import json
import math
import typing
from collections.abc import Callable, Iterable, Sequence
from itertools import chain
from operator import itemgetter
from pathlib import Path
from types import NoneType
from typing import Any, NamedTuple

from hubsite.errors import InputError
from hubsite.io.checksums import digest
from hubsite.io.job import Job, Settings, load_job
from hubsite.io.plan_tables import cell, cells
from hubsite.io.plan_writer import ASSIGNMENT, CERTIFICATE, FORMAT, RESULT, SITES
from hubsite.network.ids import Id
from hubsite.problem import Problem
from hubsite.result import Status
from hubsite.verify import Claim, Verification, check


class Audit(NamedTuple):
    claim: Claim
    verification: Verification
    problem: Problem | None = None  # None if an input has changed


def audit_plan(folder: Path, advance: Callable[[float], None]) -> Audit:
    if folder.name == RESULT and folder.is_file():
        folder = folder.parent
    saved = _read_result(folder / RESULT)
    claim = _claim(saved)
    files, faults = _find_inputs(folder, saved.section("inputs"))
    if faults:
        return Audit(claim, Verification(tuple(faults), math.nan, math.nan, math.nan))
    problem = load_job(Job(files, _settings(saved.section("settings")))).problem
    claim = _with_tables(folder, problem, claim, faults)
    found = check(problem, claim, advance)
    return Audit(
        claim, dataclasses.replace(found, mismatches=(*found.mismatches, *faults)), problem
    )


class _Fields(NamedTuple):
    """A JSON object whose fields are checked as they are taken."""

    path: Path
    values: dict[str, Any]

    def take(self, key: str, *kinds: type) -> Any:
        value = self.values.get(key)
        if float in kinds and type(value) is int and abs(value) < 1e308:
            return float(value)
        if type(value) not in kinds:
            raise self.damaged(key)
        return value

    def section(self, key: str) -> "_Fields":
        return _Fields(self.path, self.take(key, dict))

    def texts(self, key: str) -> dict[str, str]:
        texts = self.take(key, dict, NoneType) or {}
        if not all(isinstance(text, str) for text in texts.values()):
            raise self.damaged(key)
        return texts

    def damaged(self, key: str) -> InputError:
        return InputError(f"{self.path} is damaged: {key!r} is missing or invalid. Solve again.")


def _read_result(path: Path) -> _Fields:
    try:
        values = json.loads(path.read_bytes())
    except OSError as error:
        raise InputError(
            f"Cannot read {path}: {error.strerror}. Give the folder that `solve --out` wrote."
        ) from None
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path} is damaged: it is not JSON ({error}). Solve again.") from None
    saved = _Fields(path, values if isinstance(values, dict) else {})
    if (version := saved.take("format", int)) > FORMAT:
        raise InputError(
            f"{path} has format {version}, and this hubsite reads formats up to {FORMAT}. "
            "Upgrade hubsite."
        )
    return saved


def _claim(saved: _Fields) -> Claim:
    if saved.take("status", str) not in typing.get_args(Status):
        raise saved.damaged("status")
    return Claim(
        saved.take("sites", list),
        saved.take("cost", float),
        saved.take("lower_bound", float),
        saved.take("dual_bound", float),
        saved.take("gap", float, NoneType),
        saved.take("status", str),
        saved.section("settings").take("eps", float),
        saved.take("proof", str),
        prices={},
        assignment=None,
    )


def _settings(saved: _Fields) -> Settings:
    return Settings(
        k=saved.take("k", int, NoneType),
        opening_cost=saved.take("opening_cost", float, NoneType),
        power=saved.take("power", float),
        required=tuple(saved.take("required", list)),
        cutoff=saved.take("cutoff", float, NoneType),
        direction=saved.take("direction", str),
        format=saved.take("format", str, NoneType),
        weight=saved.take("weight", str, NoneType),
        directed=saved.take("directed", bool, NoneType),
        demand_column=saved.take("demand_column", str, NoneType),
        # Plans from before these options lack them, which means the default.
        **{name: saved.take(name, str, NoneType) for name in ("mode", "day", "window", "crs")},
        tolerance=saved.take("tolerance", float, NoneType),
        snap_limit=saved.take("snap_limit", float, NoneType),
        columns=saved.texts("columns"),
        layers=saved.texts("layers"),
    )


def _find_inputs(folder: Path, inputs: _Fields) -> tuple[dict[str, Path], list[str]]:
    files, faults = {}, []
    for role in dict.fromkeys(["costs" if "costs" in inputs.values else "network", *inputs.values]):
        entry = inputs.section(role)
        expected = entry.take("sha256", str, NoneType)
        if expected is None:
            raise InputError(
                f"The {role} was read from a pipe, so the plan cannot be checked against it. "
                "Solve again from a file."
            )
        original = Path(entry.take("path", str))
        relative = entry.take("relative_path", str, NoneType)
        places = [original] if relative is None else [folder / relative, original]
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


def _with_tables(folder: Path, problem: Problem, claim: Claim, faults: list[str]) -> Claim:
    """The claim with its prices, and with its assignment unless that table was deleted."""
    clients = _Clients(problem._clients.values, cells(problem._clients.values))
    prices = _read_prices(folder / CERTIFICATE, clients, faults)
    sites = {cell(site): site for site in claim.sites}
    if (folder / SITES).exists():
        (listed,) = _read_columns(folder / SITES, "site")
        if sorted(listed) != sorted(sites):
            faults.append(f"{SITES} and {RESULT} do not list the same sites.")
    if not (folder / ASSIGNMENT).exists():
        return claim._replace(prices=prices)
    served, serving = _read_columns(folder / ASSIGNMENT, "client", "site")
    if not _one_site_each(served, serving, clients.spelled):
        faults.append(f"{ASSIGNMENT} does not give each client exactly one site.")
    meant = {"": None, **sites}
    assignment = dict(zip(clients.named(served), map(meant.get, serving, serving), strict=True))
    return claim._replace(prices=prices, assignment=assignment)


def _read_prices(path: Path, clients: _Clients, faults: list[str]) -> dict[Id, float]:
    priced, amounts = _read_columns(path, "client", "price")
    try:
        prices = dict(zip(clients.named(priced), map(float, amounts), strict=True))
    except ValueError as error:
        raise InputError(f"{path} is damaged: {error}. Solve again.") from None
    if len(prices) < len(priced):
        faults.append(f"{CERTIFICATE} lists a client twice.")
    return prices


def _one_site_each(served: list[str], serving: list[str], clients: list[str]) -> bool:
    if served == clients:
        return True
    site_of = dict(zip(served, serving, strict=True))
    return site_of.keys() == set(clients) and list(map(site_of.get, served)) == serving


def _read_columns(path: Path, *names: str) -> list[list[str]]:
    """Exactly as hubsite wrote them: a check should not have to guess at anything."""
    try:
        with path.open(encoding="utf-8-sig", newline="") as stream:
            rows = csv.reader(stream)
            columns = list(map(next(rows, []).index, names))
            picked = map(itemgetter(*columns), filter(None, rows))
            flat = list(picked if len(names) == 1 else chain.from_iterable(picked))
            return [flat[at :: len(names)] for at in range(len(names))]
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}. Solve again.") from None
    except (ValueError, IndexError, csv.Error):
        raise InputError(
            f"{path} is no longer comma-separated UTF-8 with the columns {', '.join(names)}. "
            "Restore it, or solve again."
        ) from None
