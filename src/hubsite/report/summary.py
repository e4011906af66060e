"""The summaries that `hubsite solve` and `hubsite verify` print."""

import math
import re
from pathlib import Path

from hubsite.errors import counted
from hubsite.model.plan import EARNED, ResultData
from hubsite.model.problem import Loaded, ProblemData
from hubsite.model.proof import Audit
from hubsite.model.settings import Axis
from hubsite.model.tables import site_table
from hubsite.model.words import amount, percent, printable
from hubsite.report.access import access_remark
from hubsite.report.alternatives import alternative_lines
from hubsite.report.answer import answer
from hubsite.report.comparison import ComparisonData
from hubsite.report.comparison_text import comparison_lines
from hubsite.report.loads import load_columns, load_rows, load_text
from hubsite.report.marks import site_texts
from hubsite.report.scheme_rows import scheme_rows
from hubsite.report.text import aligned, note_lines

_SITES_SHOWN = 20
STOPS = {
    "time_limit": "Stopped at the time limit",
    "memory_limit": "Ran out of memory",
    "interrupted": "Interrupted",
    "unproven": "The bound stopped rising",
}
_PROOFS = {
    "prices": "all of it proven by the prices",
    "rounding": "the dual bound rounded, as every plan has a whole value",
    "parts": "replayed part by part",
    "program": "replayed by a dynamic program",
    "branching": "replayed branch by branch",
}


def solve_summary(
    result: ResultData, today: ComparisonData | None, loaded: Loaded, saved_in: Path | None
) -> str:
    lines = [
        problem_line(loaded.problem),
        "",
        verdict_of(result, today),
        *aligned(figure_rows(result), left=2),
        *_hint(result),
        *filter(None, [unreplayed(result), access_remark(result)]),
        *(comparison_lines(today, saved_in is not None) if today and today.before else ()),
        *site_lines(result, saved_in),
        *(comparison_lines(today, saved_in is not None) if today and not today.before else ()),
        *alternative_lines(result),
        *note_lines(loaded.notes),
        *saved_lines(saved_in),
    ]
    return "\n".join(lines)


def unreplayed(result: ResultData) -> str:
    if result.replayable is None:
        return ""
    gap = percent(result.as_replayable().gap)
    return f"This proof was too large to save whole. What is saved confirms a gap of {gap}."


def _priced_out(result: ResultData) -> str:
    """If opening costs, which may be money, keep a plan from opening what it is allowed."""
    problem, count = result.problem, len(result.sites)
    if problem.objective.name != "travel" or not problem.fees.any() or count >= (problem.k or 0):
        return ""
    return (
        f"It has {count:,} of the {counted(problem.k or 0, 'site')} allowed, as opening costs are "
        "added to the trips. If they are money, give a --budget, or set them aside with "
        "--opening-cost 0."
    )


def _hint(result: ResultData) -> list[str]:
    if remark := _priced_out(result):
        return [remark]
    cutoff = result.problem.settings().cutoff
    if cutoff is None or not result.trips.unserved_clients:
        return []
    return [
        "These sites keep travel low. To serve the most demand instead, use --objective coverage "
        f"--within {cutoff:.15g}."
    ]


def saved_lines(saved_in: Path | None) -> list[str]:
    if saved_in is None:
        return []
    folder = printable(saved_in)
    argument = f'"{folder}"' if " " in folder else folder
    return ["", f"Saved in {folder}. To check it: hubsite verify {argument}"]


def problem_line(problem: ProblemData, *, varying: Axis | None = None) -> str:
    if problem.lost:
        return "Problem: not known, as this plan holds only its tables."
    allowance, terms = problem.allowance, problem.objective.terms(printable(problem.unit or ""))
    if varying == "within":
        terms = [
            re.sub(r"within .*?(?= with decay|$)", "within each distance", term) for term in terms
        ]
    rivals = [counted(len(problem.competitors.ids), "competitor")] if problem.competitors else []
    parts = [
        counted(int((problem.demand > 0).sum()), "client"),
        counted(len(problem.candidates), "candidate"),
        *rivals,
        *allowance.terms(varying),
        *terms,
        *(problem.capacities.terms() if problem.capacities else ()),
    ]
    if problem.network is not None and problem.network.directed:
        parts.append(
            "trips to the site" if problem.direction == "to-site" else "trips from the site"
        )
    return f"Problem: {', '.join(parts)}."


def _unit(problem: ProblemData) -> str:
    return f" {printable(problem.unit)}" if problem.unit else ""


def verdict_of(result: ResultData, today: ComparisonData | None) -> str:
    if result.problem.lost:
        return "This plan is shown as it was saved, and is not checked."
    return "\n".join(filter(None, [answer(result, today), _proven(result)]))


def closeness(result: ResultData, best: str) -> str:
    """What follows "is proven to"."""
    if result.problem.objective.name == "travel":
        return f"cost at most {percent(result.gap)} more than {best}"
    return f"be within {percent(result.gap)} of {best}"


def _proven(result: ResultData) -> str:
    if result.status == "optimal":
        exact = result.lower_bound == result.cost
        return f"This plan is proven optimal{'' if exact else ', to one part in a billion'}."
    proven = f"This plan is proven to {closeness(result, 'the best one')}."
    if result.status == "alternative":
        return "Nothing is proven about this alternative." if result.gap is None else proven
    if result.status == "within_eps" or (result.gap and result.replayable == result.lower_bound):
        return proven
    short = f"{STOPS[result.status]} before reaching the {percent(result.eps)} asked for."
    return f"{short}\n{'Nothing is proven about this plan yet.' if result.gap is None else proven}"


def figure_rows(result: ResultData) -> list[tuple[str, str]]:
    problem, service = result.problem, result.service
    cost, unit = amount(result.value), _unit(problem)
    names, fees = problem.objective.names, result.fees
    if fees and problem.objective.name == "travel" and problem.fees.any():
        cost += f" ({amount(service.cost.sum())} for trips, {amount(fees)} for opening)"
    elif cost_unit := problem.objective.cost_unit(unit.strip()):
        cost += f" ({cost_unit})"
    elif problem.objective.more_is_better:
        cost += f" of {amount(problem.total_demand)}"
    budget = problem.allowance.budget
    rows = [
        (
            "Sites",
            f"{len(result.sites):,}"
            + ("" if budget is None else f", costing {amount(fees)} of {amount(budget)}"),
        ),
        (names[0], cost),
        (names[1], amount(result.bound)),
        ("Gap", "0%" if result.status == "optimal" else percent(result.gap)),
        ("Status", result.status),
        *scheme_rows(result),
    ]
    mean, longest, unserved, lost = result.trips
    if not math.isnan(mean):
        trips = f"mean {amount(mean, 4)}{unit}, longest {amount(longest, 4)}{unit}"
        rows.append(("Trips", trips + ", of those served" * bool(unserved)))
    if unserved:
        share = percent(lost / problem.demand.sum())
        rows.append(("Unserved", f"{counted(unserved, 'client')}, {share} of demand"))
    if problem.capacities is not None:
        rows += load_rows(result, site_table(result))
    return [*rows, ("Time", f"{result.seconds:.1f} s")]


def site_lines(result: ResultData, saved_in: Path | None) -> list[str]:
    if not result.sites:
        return []
    table = site_table(result)
    texts = [name for name in ("site", "name") if name in table]
    # The id of a junction tells nobody where it is.
    axes = ["lon", "lat"] if "lon" in table else []
    network = result.problem.network
    if network is not None and network.details.crs is not None and "x" in table:
        axes = ["x", "y"]
    demand = "Nearest demand" if result.problem.objective.shares else "Demand"
    decimals = 5 if "lon" in table else 0
    loads = load_columns(result)
    headers = [demand, *(column.header for column in loads), "Mean trip", "Longest trip"]
    rows = [[*(name.title() for name in texts + axes), *headers]]
    busiest = sorted(range(len(result.sites)), key=lambda row: -table["demand"][row])
    for row in busiest[:_SITES_SHOWN]:
        trips = (amount(table[name][row], 4) for name in ("mean_distance", "max_distance"))
        labels = site_texts(table, row)
        place = (f"{table[name][row]:.{decimals}f}".replace("nan", "-") for name in axes)
        held = (load_text(name, table[name][row]) for _, name in loads)
        rows.append([*labels, *place, amount(table["demand"][row]), *held, *trips])
    lines = ["", *aligned(rows, left=len(texts))]
    if len(busiest) > _SITES_SHOWN:
        where = "--out or --json gives them all" if saved_in is None else "see sites.csv"
        lines.append(f"  and {len(busiest) - _SITES_SHOWN:,} more; {where}")
    return lines


def verify_summary(audit: Audit) -> str:
    claim, found, problem, inputs, remarks = audit
    if not found or problem is None:
        faults = (f"  {printable(fault)}" for fault in found.mismatches)
        return "\n".join(["The plan does NOT verify.", *faults, *map(printable, remarks)])
    confirmed = found.lower_bound
    status = claim.status
    if claim.replayable is not None and status in EARNED:
        status = (
            problem.earned(
                claim.cost,
                confirmed,
                claim.eps,
                exactly=problem.tells_units(claim.cost) and float(confirmed).is_integer(),
            )
            or "as far as the saved proof goes"
        )
    rests = _PROOFS.get(claim.proof, "")
    if found.not_replayed:
        claimed = amount(problem.value(claim.lower_bound))
        rests = f"confirmed; the plan claims {claimed}, but holds no proof of the rest"
    elif claim.proof not in ("prices", "rounding") and claim.derivation is None:
        rests = _PROOFS["prices"]
    checked = "not checked: its table is gone" if claim.assignment is None else "nearest sites"
    if claim.shares is not None:
        checked = "every share and trip, and every site's load"
    value, dual, bound = (
        amount(problem.value(cost)) for cost in (found.cost, found.dual_bound, confirmed)
    )
    gap = percent(problem.gap(claim.cost, confirmed))
    rows = [
        ("Inputs", inputs),
        (
            problem.objective.names[0],
            f"{value}, recomputed for {counted(len(claim.sites), 'site')}",
        ),
        ("Assignment", checked),
        ("Dual bound", f"{dual}, recomputed from the prices"),
        (problem.objective.names[1], f"{bound}, {rests}"),
        ("Gap", f"{'0%' if status == 'optimal' else gap} ({status})"),
    ]
    lines = [problem_line(problem), "The plan verifies.", *aligned(rows, left=2)]
    return "\n".join([*lines, *map(printable, remarks)])
