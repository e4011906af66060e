"""What the page says of a plan. A bound on a gap or a saving is only ever rounded up."""

import re
from typing import NamedTuple

import numpy as np

from hubsite.errors import counted
from hubsite.model.plan import ResultData
from hubsite.model.tables import site_table
from hubsite.model.words import amount, percent, percent_down, printable, telling_digits
from hubsite.report.answer import answer, subject
from hubsite.report.comparison import ComparisonData
from hubsite.report.comparison_text import difference, share, tally, who_gains, within_text
from hubsite.report.evaluation import room_for_better
from hubsite.report.loads import load_rows
from hubsite.report.page.shown import Shown
from hubsite.report.page.trips import Trips
from hubsite.report.summary import closeness

_STOPS = {
    "time_limit": "The run stopped at its time limit",
    "memory_limit": "The run ran out of memory",
    "interrupted": "The run was interrupted",
    "unproven": "The bound stopped rising",
}
_FOLDER = re.compile(r"^(Warning: )?(?:/|[A-Za-z]:\\)(?:[^:]*[/\\])?(?=[^:/\\]+: )")


class Figure(NamedTuple):
    name: str
    value: str
    remark: str = ""


def opening(shown: Shown) -> tuple[str, str, str]:
    """A heading, the sentence that leads, and the proof below it."""
    result, today, count = shown.result, shown.today, len(shown.result.sites)
    if today is not None and shown.compared:
        first, second = (printable(side.label) for side in today.sides)
        return (
            f"From {first} to {second}",
            difference(today),
            " ".join([tally(today), *who_gains(today)]),
        )
    if shown.better is not None:
        return counted(count, "given site"), saving_sentence(result, shown.better), ""
    deed = subject(result)[0].capitalize() or "Today's sites"
    return (
        deed if result.changes else counted(count, "site"),
        answer(result, today),
        proof_sentence(result),
    )


def beats(result: ResultData) -> str:
    """What no plan does, by the bound."""
    return "costs less" if result.problem.objective.name == "travel" else "does better"


def proof_sentence(result: ResultData) -> str:
    if result.status == "optimal":
        if result.lower_bound >= result.cost:
            return f"This plan is proven optimal: no allowed plan {beats(result)}."
        return "This plan is proven optimal, to one part in a billion."
    proven = f"is proven to {closeness(result, 'the best possible one')}."
    if result.status == "within_eps":
        return f"This plan {proven}"
    if result.status == "alternative":
        return f"This alternative {'has no proven gap.' if result.gap is None else proven}"
    if result.replayable is not None:
        shown = "Nothing is confirmed." if result.gap is None else f"By that, this plan {proven}"
        return f"Only a part of the run's proof was saved. {shown}"
    if result.gap is None:
        return f"{_STOPS[result.status]} before anything was proven about this plan."
    short = f"short of the {percent(result.eps)} gap asked for"
    return f"{_STOPS[result.status]} {short}, but this plan {proven}"


def saving_sentence(own: ResultData, better: ResultData) -> str:
    if own.problem.objective.name != "travel":
        return " ".join(room_for_better(own, better))
    plans = own.problem.allowance.plans()
    if own.lower_bound >= own.cost:
        return f"This plan is proven optimal: no {plans} costs less."
    found = "no cheaper one was found"
    if better.cost < own.cost:
        found = f"the best one found saves {percent_down(1 - better.cost / own.cost)}"
    if own.lower_bound <= 0:
        return f"Nothing is proven about how much another {plans} could save; {found}."
    most = percent(1 - own.lower_bound / own.cost)
    return f"Another {plans} can save at most {most} of this plan's cost, and {found}."


def unit_of(result: ResultData) -> str:
    return printable(result.problem.unit or "")


def service_figures(result: ResultData, trips: Trips | None) -> list[Figure]:
    problem, unit = result.problem, unit_of(result)
    total = float(problem.demand.sum())
    served, unserved = float(result.flows.demand.sum()), int(np.count_nonzero(result.unserved))
    part = percent_down(min(served / total, 0.999)) if unserved else "100%" if total else "-"
    lost = f"{counted(unserved, 'client')} unserved" if unserved else f"{amount(total)} in all"
    figures = [
        Figure(
            "Sites",
            f"{len(result.sites):,}",
            f"of {counted(len(problem.candidates), 'candidate')}",
        ),
        Figure("Demand served", part, lost),
    ]
    if trips is not None:
        figures.append(
            Figure("Mean trip" + " of those served" * bool(unserved), amount(trips.mean, 3), unit)
        )
        figures.append(Figure("Longest trip", amount(trips.longest, 3), unit))
    return figures


def changed_figures(today: ComparisonData) -> list[Figure]:
    then, now, unit = today.overall.before, today.overall.after, unit_of(today.after.result)
    assert then is not None
    old, new = (f"{len(side.result.sites):,}" for side in today.sides)
    figures = [Figure("Sites", new, f"from {old}")]
    for name, was, figure in (
        ("Mean trip", then.mean, now.mean),
        ("90th percentile", then.ninetieth, now.ninetieth),
    ):
        digits = telling_digits(was, figure)
        remark = f"{unit}{', ' * bool(unit)}from {amount(was, digits)}"
        figures.append(Figure(name, amount(figure, digits), remark))
    return [*figures, Figure(within_text(today), share(now.covered), f"from {share(then.covered)}")]


def cost_figures(result: ResultData, better: ResultData | None) -> list[Figure]:
    value, bound = result.problem.objective.names
    problem = result.problem
    unit = "" if problem.fees.any() else problem.objective.cost_unit(unit_of(result))
    figures = [Figure(value, amount(result.value), unit)]
    if better is not None:
        figures.append(Figure("Best plan found", amount(better.value)))
    figures.append(Figure(bound, amount(result.bound)))
    if better is None:
        figures.append(Figure("Gap", "0%" if result.status == "optimal" else percent(result.gap)))
    if (budget := problem.allowance.budget) is not None:
        figures.append(Figure("Spent", amount(result.fees), f"of {amount(budget)}"))
    return figures


def cost_meaning(result: ResultData) -> str:
    problem = result.problem
    meaning = problem.objective.definition(unit_of(result), result.fees * problem.fees.any())
    if problem.capacities is None:
        return meaning
    meaning += " Sites keep to their limits, so a client may be sent past a nearer one"
    if problem.curve.ceiling < np.inf:
        return f"{meaning}, or go unserved with one in reach. It then counts as having none."
    return f"{meaning}."


def load_findings(result: ResultData) -> list[Figure]:
    if result.problem.capacities is None:
        return []
    rows = load_rows(result, site_table(result))
    return [Figure(name, f"{phrase[0].upper()}{phrase[1:]}.") for name, phrase in rows]


def note_text(note: str) -> str:
    """A page is sent to others, who need not know in which folder a file was, nor any Python."""
    return printable(_FOLDER.sub(r"\1", re.sub(r" \([^()]* in Python\)", "", note)))
