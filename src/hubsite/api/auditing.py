"""Checking a saved plan against its problem, and that against the inputs that it names."""

import dataclasses
import math
from collections.abc import Callable
from pathlib import Path

from hubsite.api.saved_problem import (
    Inputs,
    copied_problem,
    find_inputs,
    holds_copy,
    read_again,
    read_differently,
)
from hubsite.check.claims import check
from hubsite.errors import InputError, MissingExtraError
from hubsite.model.problem import ProblemData
from hubsite.model.proof import Audit, Claim, Verification
from hubsite.store.problem_store import fingerprint
from hubsite.store.saved_plan import SavedPlan, open_plan, saved_fingerprint
from hubsite.store.saved_tables import check_values, with_tables

Advance = Callable[[float], None]

_AGAIN = "Result.load still opens the plan as it was saved. Solve again for today's reading."


def audit_plan(folder: Path, advance: Advance) -> Audit:
    plan = open_plan(folder)
    claim, inputs = plan.claim(), find_inputs(plan)
    return (_by_copy if holds_copy(plan) else _by_inputs)(plan, claim, inputs, advance)


def _by_copy(plan: SavedPlan, claim: Claim, inputs: Inputs, advance: Advance) -> Audit:
    faults: list[str] = []
    if (problem := copied_problem(plan, faults)) is None:
        return _unchecked(claim, [*faults, *inputs.changed])
    audit = _checked(plan, problem, claim, faults, advance)
    if inputs.changed:
        sound = ("The plan does hold for the problem that was saved with it.",)
        found = _with_faults(audit.verification, inputs.changed)
        return audit._replace(verification=found, remarks=sound if audit.verification else ())
    own = "the plan's own copy of the problem was used"
    if inputs.missing or not inputs.files:
        lack = "not all found" if inputs.files else "not found" if inputs.missing else "none named"
        return audit._replace(inputs=f"{lack}; {own}")
    try:
        difference = read_again(plan, inputs, fingerprint(problem)).difference
    except MissingExtraError:
        return audit._replace(inputs=f"unchanged, but cannot be read with this install; {own}")
    if difference is None:
        return audit
    return audit._replace(inputs=f"unchanged, but read differently; {own}", remarks=(difference,))


def _by_inputs(plan: SavedPlan, claim: Claim, inputs: Inputs, advance: Advance) -> Audit:
    if inputs.missing:
        raise InputError(inputs.missing[0])
    if inputs.changed:
        return _unchecked(claim, inputs.changed)
    problem, difference = read_again(plan, inputs)
    if problem is None or difference:
        return _unchecked(claim, [str(difference)])._replace(remarks=(_AGAIN,) * plan.is_intact)
    audit = _checked(plan, problem, claim, [], advance)
    if audit.verification or saved_fingerprint(plan.result) or plan.is_edited:
        return audit
    return audit._replace(remarks=(read_differently(plan), _AGAIN))


def _checked(
    plan: SavedPlan, problem: ProblemData, claim: Claim, faults: list[str], advance: Advance
) -> Audit:
    claim = with_tables(plan, problem, claim, faults)
    check_values(plan, problem, claim, faults)
    return Audit(claim, _with_faults(check(problem, claim, advance), faults), problem, "unchanged")


def _with_faults(found: Verification, faults: list[str]) -> Verification:
    return dataclasses.replace(found, mismatches=(*found.mismatches, *faults))


def _unchecked(claim: Claim, faults: list[str]) -> Audit:
    return Audit(claim, Verification(tuple(faults), math.nan, math.nan, math.nan))
