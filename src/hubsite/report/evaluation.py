"""What `hubsite evaluate` says."""

import math
from pathlib import Path

from hubsite.model.plan import EvaluationData, ResultData
from hubsite.model.problem import Loaded
from hubsite.model.tables import site_table
from hubsite.model.words import amount, percent, percent_down, printable
from hubsite.report.access import access_remark
from hubsite.report.comparison import ComparisonData
from hubsite.report.comparison_text import comparison_lines
from hubsite.report.loads import detoured_share, full_sites
from hubsite.report.summary import STOPS, problem_line, saved_lines, site_lines
from hubsite.report.text import aligned, note_lines


def evaluation_keys(found: EvaluationData) -> dict[str, object]:
    """What result.json holds beside the keys of the given plan."""
    best = found.best
    return {
        "max_saving": found.max_saving,
        "saving": found.saving,
        "best": {"status": best.status, "cost": best.cost, "sites": best.sites},
    }


def evaluation_summary(
    found: EvaluationData, today: ComparisonData | None, loaded: Loaded, saved_in: Path | None
) -> str:
    given, best = found.given, found.best
    lines = [
        problem_line(given.problem),
        "",
        *_verdict(found),
        *aligned(_figures(found), left=1, points=False),
        *filter(None, [access_remark(given)]),
        *(comparison_lines(today, saved_in is not None) if today else ()),
        *site_lines(given, saved_in),
    ]
    if found.saving > 0:
        lines += ["", "The best plan found:", *site_lines(best, None)[1:]]
    return "\n".join([*lines, *note_lines(loaded.notes), *saved_lines(saved_in)])


def room_for_better(given: ResultData, best: ResultData) -> list[str]:
    """In the words of an objective other than travel."""
    objective = given.problem.objective
    own = objective.headline(
        given.facts._replace(bound=math.inf if objective.more_is_better else 0)
    )
    if given.status == "optimal":
        return [own, "These sites are proven optimal."]
    if best.cost < given.cost:
        return [own, f"With the best plan found: {objective.headline(best.facts)}"]
    return [objective.headline(given.facts), "No better plan was found."]


def _verdict(found: EvaluationData) -> list[str]:
    if found.given.problem.objective.name != "travel":
        return room_for_better(*found)
    plans = found.given.problem.allowance.plans()
    if found.given.status == "optimal":
        if len(found.given.sites) == len(found.given.problem.candidates):
            return ["These sites are all the candidates, so there is no other place to compare."]
        return [f"These sites are proven optimal: no {plans} costs less."]
    most = f"{amount(found.max_saving)} ({percent(found.max_saving / found.cost)})"
    saving = f"{amount(found.saving)} ({percent_down(found.saving / found.cost)})"
    if found.best.status == "optimal":
        return [f"The best {plans} saves {saving} on these, and is proven optimal."]
    lines = [
        f"No {plans} can save more than {most} on these.",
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
        [problem.objective.names[0], *(amount(plan.value) for plan in plans)],
        [problem.objective.names[1], *(amount(plan.bound) for plan in plans)],
        [f"Mean trip{unit}", *(amount(trip.mean, 4) for trip in trips)],
        [f"Longest trip{unit}", *(amount(trip.longest, 4) for trip in trips)],
    ]
    if any(trip.unserved_clients for trip in trips):
        shares = (trip.unserved_demand / problem.demand.sum() for trip in trips)
        rows.append(["Unserved demand", *map(percent, shares)])
    if problem.capacities is not None:
        rows.append(["Full sites", *(f"{full_sites(site_table(one)).sum():,}" for one in plans)])
        rows.append(["Sent past a nearer site", *(percent(detoured_share(one)) for one in plans)])
    return rows
