"""The summaries that `hubsite solve` and `hubsite verify` print."""

import math
from pathlib import Path

from hubsite.api.auditing import Audit
from hubsite.api.result import Result
from hubsite.errors import counted
from hubsite.inputs.job import Loaded
from hubsite.model.posing import Problem
from hubsite.model.tables import site_table
from hubsite.report.text import aligned, amount, percent, printable

_SITES_SHOWN = 20
STOPS = {
    "time_limit": "Stopped at the time limit",
    "memory_limit": "Ran out of memory",
    "interrupted": "Interrupted",
    "unproven": "The bound stopped rising",
}
_PROOFS = {
    "rounding": "rounding up, as every plan has a whole cost",
    "parts": "the bound by parts, which this check does not replay",
    "program": "the dynamic program, which this check does not replay",
    "branching": "branching, which this check does not replay",
}


def solve_summary(result: Result, loaded: Loaded, saved_in: Path | None) -> str:
    lines = [
        *map(printable, loaded.notes),
        problem_line(loaded.problem),
        "",
        verdict_of(result),
        *aligned(figure_rows(result), left=2),
        *site_lines(result, saved_in),
        *saved_lines(loaded, saved_in),
    ]
    return "\n".join(lines)


def saved_lines(loaded: Loaded, saved_in: Path | None) -> list[str]:
    if saved_in is None:
        return []
    folder = printable(saved_in)
    argument = f'"{folder}"' if " " in folder else folder
    check = f" To check it: hubsite verify {argument}" if all(loaded.digests.values()) else ""
    return ["", f"Saved in {folder}.{check}"]


def problem_line(problem: Problem, *, with_k: bool = True) -> str:
    parts = [
        counted(int((problem._demand > 0).sum()), "client"),
        counted(len(problem._candidates), "candidate"),
    ]
    if problem.k is not None and with_k:
        parts.append(f"at most {counted(problem.k, 'site')}")
    if len(problem._required):
        parts.append(f"{len(problem._required):,} required")
    if problem.power != 1:
        parts.append(f"power {problem.power:g}")
    if problem.cutoff is not None:
        parts.append(f"cutoff {amount(problem.cutoff)}{_unit(problem)}")
    if problem._network is not None and problem._network.directed:
        parts.append(
            "trips to the site" if problem._direction == "to-site" else "trips from the site"
        )
    return f"Problem: {', '.join(parts)}."


def _unit(problem: Problem) -> str:
    return f" {printable(problem._unit)}" if problem._unit else ""


def verdict_of(result: Result) -> str:
    if result.status == "optimal":
        exact = result.lower_bound == result.cost
        return f"This plan is proven optimal{'' if exact else ', to one part in a billion'}."
    proven = f"This plan is proven to cost at most {percent(result.gap)} more than the best one."
    if result.status == "within_eps":
        return proven
    short = f"{STOPS[result.status]} before reaching the {percent(result.eps)} asked for."
    return f"{short}\n{'Nothing is proven about this plan yet.' if result.gap is None else proven}"


def figure_rows(result: Result) -> list[tuple[str, str]]:
    problem, service = result._problem, result._service
    cost, unit = amount(result.cost), _unit(problem)
    paid = result.sites if problem._opening.any() else []  # spares a search among many ids
    opening = float(problem._opening[problem._candidates.positions(paid, "sites")].sum())
    if opening:
        cost += f" ({amount(service.cost.sum())} for trips, {amount(opening)} for opening)"
    elif unit:
        cost += f" (demand ×{unit}{'' if problem.power == 1 else f'^{problem.power:g}'})"
    rows = [
        ("Sites", f"{len(result.sites):,}"),
        ("Cost", cost),
        ("Lower bound", amount(result.lower_bound)),
        ("Gap", "0%" if result.status == "optimal" else percent(result.gap)),
        ("Status", result.status),
    ]
    if result.plan_from is not None:
        scheme = (
            "did not finish" if result.scheme_cost is None else f"cost {amount(result.scheme_cost)}"
        )
        chosen = "its answer" if result.plan_from == "scheme" else "from the local search before it"
        rows.append(("Scheme", f"{scheme}; this plan is {chosen}"))
    mean, longest, unserved, lost = result._trips
    if not math.isnan(mean):
        rows.append(("Trips", f"mean {amount(mean, 4)}{unit}, longest {amount(longest, 4)}{unit}"))
    if unserved:
        share = percent(lost / problem._demand.sum())
        rows.append(("Unserved", f"{counted(unserved, 'client')}, {share} of demand"))
    return [*rows, ("Time", f"{result.seconds:.1f} s")]


def site_lines(result: Result, saved_in: Path | None) -> list[str]:
    if not result.sites:
        return []
    table = site_table(result)
    texts = [name for name in ("site", "name") if name in table]
    # The id of a junction tells nobody where it is.
    axes = ["lon", "lat"] if "lon" in table else []
    network = result._problem._network
    if network is not None and network._details.crs is not None and "x" in table:
        axes = ["x", "y"]
    decimals = 5 if "lon" in table else 0
    rows = [[*(name.title() for name in texts + axes), "Demand", "Mean trip", "Longest trip"]]
    busiest = sorted(range(len(result.sites)), key=lambda row: -table["demand"][row])
    for row in busiest[:_SITES_SHOWN]:
        trips = (amount(table[name][row], 4) for name in ("mean_distance", "max_distance"))
        labels = (printable(table[name][row]) for name in texts)
        place = (f"{table[name][row]:.{decimals}f}".replace("nan", "-") for name in axes)
        rows.append([*labels, *place, amount(table["demand"][row]), *trips])
    lines = ["", *aligned(rows, left=len(texts))]
    if len(busiest) > _SITES_SHOWN:
        where = "--out or --json gives them all" if saved_in is None else "see sites.csv"
        lines.append(f"  and {len(busiest) - _SITES_SHOWN:,} more; {where}")
    return lines


def verify_summary(audit: Audit) -> str:
    claim, found, problem = audit
    if not found or problem is None:
        faults = (f"  {printable(fault)}" for fault in found.mismatches)
        return "\n".join(["The plan does NOT verify.", *faults])
    rests = "all of it proven by the prices"
    if found.not_replayed:
        rests = f"of which {amount(found.not_replayed, 3)} rests on {_PROOFS[claim.proof]}"
    checked = "not checked: its table is gone" if claim.assignment is None else "nearest sites"
    rows = [
        ("Inputs", "unchanged"),
        ("Cost", f"{amount(found.cost)}, recomputed for {counted(len(claim.sites), 'site')}"),
        ("Assignment", checked),
        ("Dual bound", f"{amount(found.dual_bound)}, recomputed from the prices"),
        ("Lower bound", f"{amount(claim.lower_bound)}, {rests}"),
        ("Gap", f"{'0%' if claim.status == 'optimal' else percent(claim.gap)} ({claim.status})"),
    ]
    return "\n".join([problem_line(problem), "The plan verifies.", *aligned(rows, left=2)])
