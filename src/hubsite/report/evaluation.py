"""What `hubsite evaluate` says."""

from pathlib import Path

from hubsite.errors import counted
from hubsite.model.plan import EvaluationData
from hubsite.model.problem import Loaded
from hubsite.model.words import amount, percent, percent_down, printable
from hubsite.report.summary import STOPS, problem_line, saved_lines, site_lines
from hubsite.report.text import aligned


def evaluation_keys(found: EvaluationData) -> dict[str, object]:
    """What result.json holds beside the keys of the given plan."""
    best = found.best
    return {
        "max_saving": found.max_saving,
        "saving": found.saving,
        "best": {"status": best.status, "cost": best.cost, "sites": best.sites},
    }


def evaluation_summary(found: EvaluationData, loaded: Loaded, saved_in: Path | None) -> str:
    given, best = found.given, found.best
    lines = [
        *map(printable, loaded.notes),
        problem_line(given.problem),
        "",
        *_verdict(found),
        *aligned(_figures(found), left=1, points=False),
        *site_lines(given, saved_in),
    ]
    if found.saving > 0:
        lines += ["", "The best plan found:", *site_lines(best, None)[1:]]
    return "\n".join([*lines, *saved_lines(saved_in)])


def _verdict(found: EvaluationData) -> list[str]:
    size = counted(len(found.given.sites), "site")
    if found.given.status == "optimal":
        if len(found.given.sites) == len(found.given.problem.candidates):
            return ["These sites are all the candidates, so there is no other place to compare."]
        return [f"These sites are proven optimal: no plan of {size} costs less."]
    most = f"{amount(found.max_saving)} ({percent(found.max_saving / found.cost)})"
    saving = f"{amount(found.saving)} ({percent_down(found.saving / found.cost)})"
    if found.best.status == "optimal":
        return [f"The best plan of {size} saves {saving} on these, and is proven optimal."]
    lines = [
        f"No plan of {size} can save more than {most} on these.",
        f"The best one found saves {saving}." if found.saving > 0 else "No better one was found.",
    ]
    if stop := STOPS.get(found.best.status):
        lines.insert(0, f"{stop} before reaching the {percent(found.best.eps)} asked for.")
    return lines


def _figures(found: EvaluationData) -> list[list[str]]:
    plans, problem = (found.given, found.best), found.given.problem
    trips = [plan.trips for plan in plans]
    unit = f" ({printable(problem.unit)})" if problem.unit else ""
    rows = [
        ["", "Given", "Best found"],
        ["Sites", *(f"{len(plan.sites):,}" for plan in plans)],
        ["Cost", *(amount(plan.cost) for plan in plans)],
        ["Lower bound", *(amount(plan.lower_bound) for plan in plans)],
        [f"Mean trip{unit}", *(amount(trip.mean, 4) for trip in trips)],
        [f"Longest trip{unit}", *(amount(trip.longest, 4) for trip in trips)],
    ]
    if any(trip.unserved_clients for trip in trips):
        shares = (trip.unserved_demand / problem.demand.sum() for trip in trips)
        rows.append(["Unserved demand", *map(percent, shares)])
    return rows
