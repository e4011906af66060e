"""What is said of a plan's alternatives, on the terminal and in the page."""

import numpy as np

from hubsite.engine.alternatives.choices import choices_of, chosen, positions
from hubsite.engine.standing import every_trip
from hubsite.errors import counted
from hubsite.model.plan import ResultData
from hubsite.model.tables import Columns, site_names
from hubsite.model.words import amount, percent
from hubsite.report.marks import site_texts
from hubsite.report.measures import Served
from hubsite.report.text import aligned

_NAMED = 3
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
        mean = Served.by_trips(every_trip(plan), 0).measures(plan.problem.demand).mean
        return [name, amount(plan.value), amount(mean, 4), worse, gap, differ]

    return [
        [
            "Plan",
            result.problem.objective.names[0],
            "Mean trip",
            "Worse by",
            "Proven gap",
            "Sites that differ",
        ],
        row("Best", result),
        *(row(f"Alternative {n}", plan) for n, plan in enumerate(result.alternatives, 1)),
    ]


def swaps(result: ResultData) -> list[str]:
    """For each alternative, the choices in which it differs in substance from the best plan."""

    def own(plan: ResultData, other: ResultData, closing: bool) -> str:
        choices = choices_of(plan)
        sites = np.concatenate(chosen(plan))[
            choices.given_up(positions(other)) & (choices.closes == closing)
        ]
        ids, names = (
            plan.problem.candidates.take(sites[:_NAMED]),
            site_names(plan.problem, sites[:_NAMED]),
        )
        table: Columns = {"site": ids, "name": names}
        named = [site_texts(table, row, brief=True)[0] for row in range(len(ids))]
        return ", ".join(named) + f" and {len(sites) - _NAMED:,} more" * (len(sites) > _NAMED)

    def said(other: ResultData, verb: str, closing: bool) -> str:
        new, old = own(other, result, closing), own(result, other, closing)
        if new and old:
            return f"{verb} {new} in place of {old}"
        return (
            f"also {verb} {new}"
            if new
            else old and f"{'keeps' if closing else 'does without'} {old}"
        )

    return [
        f"Alternative {number} {deeds}."
        for number, other in enumerate(result.alternatives, 1)
        if not result.problem.lost
        and (
            deeds := ", and ".join(
                filter(None, [said(other, "opens", False), said(other, "closes", True)])
            )
        )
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
    lines = [
        *(aligned(rows, left=1) if rows else ()),
        *swaps(result),
        *filter(None, [shortfall(result)]),
    ]
    return ["", *lines] if lines else []
