"""What is said of a plan's alternatives, on the terminal and in the page."""

from hubsite.errors import counted
from hubsite.model.plan import ResultData
from hubsite.model.words import amount, percent
from hubsite.report.text import aligned

_STOPPED = {
    "time_limit": " before the time limit",
    "memory_limit": " before the memory ran out",
    "interrupted": " before the run was interrupted",
}


def alternative_rows(result: ResultData) -> list[list[str]]:
    """A header, the plan itself and then each alternative. Nothing if it has none."""
    if not result.alternatives:
        return []

    def row(name: str, plan: ResultData) -> list[str]:
        shown, worse, differ = plan.as_replayable(), "", ""
        if plan is not result:
            loss = abs(plan.value - result.value)
            worse = percent(loss / result.value) if result.value else amount(loss)
            differ = f"{plan.differing:,}"
        gap = "0%" if shown.status == "optimal" else percent(shown.gap)
        return [name, amount(plan.value), worse, gap, differ]

    return [
        ["Plan", result.problem.objective.names[0], "Worse by", "Proven gap", "Sites that differ"],
        row("Best", result),
        *(row(f"Alternative {n}", plan) for n, plan in enumerate(result.alternatives, 1)),
    ]


def shortfall(result: ResultData) -> str:
    """A sentence, if there are fewer alternatives than were asked for."""
    if result.shortfall is None:
        return ""
    found = len(result.alternatives)
    said = "No alternative was found"
    if found:
        asked = counted(result.sought, "alternative")
        said = f"Only {found} of {asked} {'was' if found == 1 else 'were'} found"
    usual = ": no other plan that was tried is allowed and differs enough"
    return f"{said}{_STOPPED.get(result.shortfall, usual)}."


def alternative_lines(result: ResultData) -> list[str]:
    rows = alternative_rows(result)
    lines = [*(aligned(rows, left=1) if rows else ()), *filter(None, [shortfall(result)])]
    return ["", *lines] if lines else []
