"""A sweep as a table and as text."""

from typing import Any

from hubsite.errors import counted, first_few
from hubsite.model.plan import EARNED, SweepData
from hubsite.model.problem import Loaded
from hubsite.model.tables import sweep_sites, sweep_table
from hubsite.model.words import amount, percent, percent_down, printable
from hubsite.report.notebook import html_table
from hubsite.report.summary import problem_line
from hubsite.report.text import aligned, note_lines
from hubsite.runtime.extras import optional_module

_TOO = {"k": "few", "add": "few", "close": "many", "within": "little", "budget": "little"}
_NOUNS = {"k": "k", "within": "distance", "budget": "budget", "add": "number", "close": "number"}


def sweep_frame(sweep: SweepData) -> Any:
    pandas = optional_module("pandas", "report", "Making a data frame")
    return (
        pandas.DataFrame(sweep_table(sweep)).assign(sites=sweep_sites(sweep)).set_index(sweep.over)
    )


def _step_name(sweep: SweepData) -> str:
    if sweep.over == "close":
        return "Loss"
    return "Gain" if sweep.problem.objective.more_is_better else "Saving"


def _readable(sweep: SweepData) -> dict[str, list[str]]:
    """Without the columns that would say the same in every row."""
    table = sweep_table(sweep)
    demand = sweep.problem.total_demand
    gaps = zip(table["gap"], table["status"], strict=True)
    problem, over = sweep.problem, sweep.over
    values, bounds = (list(map(problem.value, table[name])) for name in ("cost", "lower_bound"))
    savings, (value, bound) = (
        zip(table["saving"][1:], values, strict=False),
        problem.objective.names,
    )
    more = problem.objective.more_is_better
    columns = {
        over: [f"{at:,}" if over == "k" else amount(at) for at in table[over]],
        "Open": [f"{count:,}" for count in table["open"]] * (table["open"] != table[over]),
        value: list(map(amount, values)),
        "Share": [percent_down(one / (demand or 1)) for one in values] * more,
        bound: list(map(amount, bounds)),
        "Gap": ["0%" if status == "optimal" else percent(gap) for gap, status in gaps],
        _step_name(sweep): [
            "",
            *(
                f"{(-saved if over == 'close' else saved) / (before or 1) + 0.0:.1%}"
                if before or not saved
                else "-"
                for saved, before in savings
            ),
        ],
        "Mean trip": [amount(mean, 4) for mean in table["mean_distance"]],
        "Longest trip": [amount(longest, 4) for longest in table["max_distance"]],
    }
    if any(table["unserved_demand"]):
        columns["Unserved"] = [f"{lost / demand:.1%}" for lost in table["unserved_demand"]]
    if not set(table["status"]) <= set(EARNED):
        columns["Status"] = list(table["status"])
    return {name: column for name, column in columns.items() if column}


def verdict(sweep: SweepData) -> list[str]:
    table = sweep_table(sweep)
    short = sum(status not in EARNED for status in table["status"])
    worst = percent(max(table["gap"]))
    travel, over = sweep.problem.objective.name == "travel", _NOUNS[sweep.over]
    close = f"cost at most {worst} more than" if travel else f"be within {worst} of"
    lines = [f"Each plan is proven to {close} the best one for its {over}."]
    if set(table["status"]) == {"optimal"}:
        lines = [f"Each plan is proven optimal for its {over}."]
    elif short:
        asked = percent(sweep.options.eps)
        lines = [f"{counted(short, 'plan')} stopped short of the {asked} asked for."]
    if sweep.interrupted:
        lines.append(f"Interrupted: the values of {sweep.over} that were not reached are left out.")
    if sweep.infeasible:
        lines.append(
            f"There is no plan for {sweep.over} = {first_few(sweep.infeasible)}: too "
            f"{_TOO[sweep.over]} for the required "
            "sites, or to reach all the demand."
        )
    return lines


def sweep_summary(sweep: SweepData, loaded: Loaded) -> str:
    columns, unit = _readable(sweep), sweep.problem.unit
    rows = [list(columns), *zip(*columns.values(), strict=True)]
    trips = f" Trips are in {printable(unit)}." if unit else ""
    lines = [
        problem_line(sweep.problem, varying=sweep.over),
        "",
        *verdict(sweep),
        *aligned(rows, left=0),
        f"{_step_name(sweep)} is against the row above.{trips} Time: {sweep.seconds:.1f} s.",
        *note_lines(loaded.notes),
    ]
    return "\n".join(lines)


def sweep_html(sweep: SweepData) -> str:
    return html_table(_readable(sweep), note=" ".join(verdict(sweep)))
