"""Going on from a saved plan or sweep."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from hubsite.api.loading import checked_claim, price_array
from hubsite.check.bounds import check_prices
from hubsite.check.claims import check_conclusions
from hubsite.errors import InputError
from hubsite.model.declaring import differences
from hubsite.model.given_sites import start_from
from hubsite.model.objectives import Threshold
from hubsite.model.plan import ResultData, Start
from hubsite.model.problem import Loaded, ProblemData
from hubsite.model.proof import Claim
from hubsite.model.settings import Axis, Settings
from hubsite.runtime import release
from hubsite.store.folder import read_files
from hubsite.store.plan_writer import ASSIGNMENT, CERTIFICATE, PROOF, RESULT, SITES, settings_with
from hubsite.store.problem_store import fingerprint
from hubsite.store.saved_fields import Fields
from hubsite.store.saved_plan import find_plan, saved_fingerprint, saved_settings
from hubsite.store.sweep_writer import SWEEP, swept_settings


def saved_start(folder: Path, loaded: Loaded) -> Start | None:
    """Where the folder's plan left off, if it has one. It must be of the loaded problem."""
    tables = () if loaded.problem.capacities is None else (SITES, ASSIGNMENT)
    if (plan := find_plan(folder, (RESULT, CERTIFICATE, PROOF, *tables))) is None:
        return None
    if difference := _difference(plan.result, loaded, settings_with(loaded)):
        raise _cannot_resume("plan", folder, difference)
    problem, faults = loaded.problem, list[str]()
    claim = checked_claim(plan, problem, plan.claim(), faults)
    if faults:
        raise _cannot_resume("plan", folder, " ".join(faults))
    sites = np.setdiff1d(problem.candidates.positions(claim.sites, "sites"), problem.required)
    allocation = None if claim.shares is None else claim.shares.allocation(problem)
    check_conclusions(problem, claim, faults)
    if plan.is_intact and _is_current(plan.result, problem) and not faults:
        bounds = claim.dual_bound, claim.lower_bound, plan.result.take("proof", str)
        start = Start(
            sites, price_array(problem, claim), *bounds, cost=claim.cost, allocation=allocation
        )
        return start._replace(derivation=claim.derivation, replayable=claim.replayable)
    bound = _proven_bound(problem, claim)
    prices = price_array(problem, claim) if bound else None
    return Start(sites, prices, bound, bound, cost=claim.cost, allocation=allocation)


def saved_sweep(folder: Path, loaded: Loaded, ks: list[float], over: Axis) -> dict[float, Start]:
    """Those of the values that the folder's sweep holds. It must be of the loaded problem."""
    files = read_files(folder, [SWEEP])
    if SWEEP not in files.contents:
        return {}
    saved = Fields.parsed(folder / SWEEP, files.contents[SWEEP])
    if difference := _difference(saved, loaded, swept_settings(loaded, over)):
        raise _cannot_resume("sweep", folder, difference)
    # A sweep has no prices to replay, so its bounds are either vouched for or proved again.
    vouched = files.is_intact(SWEEP) and _is_current(saved, loaded.problem)
    wanted, starts = set(ks), {}
    for row in saved.sections("plans"):
        if (k := row.take(over, float if over in ("within", "budget") else int)) in wanted:
            starts[k] = start_from(loaded.problem.varied(over, k), row.ids("sites"))._replace(
                cost=row.take("cost", float),
                lower_bound=row.take("lower_bound", float) if vouched else 0.0,
            )
    return starts


def _is_current(saved: Fields, problem: ProblemData) -> bool:
    """Another release may read the same files differently, or have had a fault in its bounds."""
    same = saved.values.get("hubsite_version") == release.VERSION
    return same and saved_fingerprint(saved) == fingerprint(problem)


def _proven_bound(problem: ProblemData, claim: Claim) -> float:
    """What the prices prove, and no more than was claimed. It is 0 if they are not allowed."""
    faults: list[str] = []
    # For a threshold, the prices are checked against the figure, and give none of their own.
    asked = claim if isinstance(problem.objective, Threshold) else claim._replace(dual_bound=0.0)
    proven = check_prices(problem, asked, faults, lambda share: None)
    if faults:
        return 0.0
    # The solver's figure has a margin for rounding. Any other gets one too.
    return claim.dual_bound if 0 <= claim.dual_bound <= proven else proven * (1 - 1e-9)


def holds_better(folder: Path, result: ResultData, loaded: Loaded) -> bool:
    """Whether the folder has a plan of this problem with a lower cost or a higher bound."""
    if (plan := find_plan(folder, [RESULT])) is None:
        return False
    saved = plan.claim()
    better = saved.cost < result.cost or saved.lower_bound > result.lower_bound
    return better and not _difference(plan.result, loaded, settings_with(loaded))


def _difference(description: Fields, loaded: Loaded, settings: Settings) -> str | None:
    """A sentence on how the saved problem differs from the loaded one with these settings."""
    if "inputs" not in description.values:
        return "It does not name its input files."
    inputs, files = description.section("inputs"), loaded.job.files
    if not inputs.values.keys() - {"problem"}:
        return "It was saved from Python, so it does not name its input files."
    for role in dict.fromkeys([*files, *inputs.values]):
        if role == "groups":  # they have no say in the plan
            continue
        if role not in files or role not in inputs.values:
            return f"It was solved {'without' if role in files else 'with'} a {role} file."
        saved = inputs.section(role).values.get("sha256")
        if saved is None or loaded.digests[role] is None:
            return f"A {role} that is read from a pipe cannot be told to be the same."
        if saved != loaded.digests[role]:
            return f"The {role} file {files[role]} is not the one that it was solved with."
    changes = differences(_ungrouped(saved_settings(description)), _ungrouped(settings))
    return f"Its settings differ: {'; '.join(changes)}." if changes else None


def _ungrouped(settings: Settings) -> Settings:
    columns = {role: name for role, name in settings.columns.items() if role != "group-id"}
    layers = {role: name for role, name in settings.layers.items() if role != "groups"}
    return replace(settings, group_column=None, columns=columns, layers=layers)


def _cannot_resume(what: str, folder: Path, cause: str) -> InputError:
    return InputError(
        f"Cannot resume the {what} in {folder}. {cause} Give the same inputs and settings, or "
        f"leave out --resume to replace the {what}."
    )
