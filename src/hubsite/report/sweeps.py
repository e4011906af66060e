"""A sweep as a table, a picture and text."""

import io
from typing import Any

from hubsite.errors import counted, first_few
from hubsite.model.plan import EARNED, SweepData
from hubsite.model.problem import Loaded
from hubsite.model.tables import sweep_sites, sweep_table
from hubsite.model.words import amount, percent, printable
from hubsite.report.notebook import html_table
from hubsite.report.summary import problem_line
from hubsite.report.text import aligned
from hubsite.runtime.extras import optional_module

_COST, _BOUND = "#d55e00", "#0072b2"
_MOST_MARKERS = 60


def sweep_frame(sweep: SweepData) -> Any:
    pandas = optional_module("pandas", "report", "Making a data frame")
    return pandas.DataFrame(sweep_table(sweep)).assign(sites=sweep_sites(sweep)).set_index("k")


def _readable(sweep: SweepData) -> dict[str, list[str]]:
    """Without the columns that would say the same in every row."""
    table = sweep_table(sweep)
    costs, demand = table["cost"], float(sweep.problem.demand.sum())
    gaps = zip(table["gap"], table["status"], strict=True)
    savings = zip(table["saving"][1:], costs, strict=False)
    columns = {
        "k": [f"{k:,}" for k in table["k"]],
        "Open": [f"{count:,}" for count in table["open"]] * (table["open"] != table["k"]),
        "Cost": list(map(amount, costs)),
        "Lower bound": list(map(amount, table["lower_bound"])),
        "Gap": ["0%" if status == "optimal" else percent(gap) for gap, status in gaps],
        "Saving": ["", *(f"{saved / (before or 1):.1%}" for saved, before in savings)],
        "Mean trip": [amount(mean, 4) for mean in table["mean_distance"]],
        "Longest trip": [amount(longest, 4) for longest in table["max_distance"]],
    }
    if any(table["unserved_demand"]):
        columns["Unserved"] = [f"{lost / demand:.1%}" for lost in table["unserved_demand"]]
    if not set(table["status"]) <= set(EARNED):
        columns["Status"] = list(table["status"])
    return {name: column for name, column in columns.items() if column}


def _verdict(sweep: SweepData) -> list[str]:
    table = sweep_table(sweep)
    short = sum(status not in EARNED for status in table["status"])
    worst = percent(max(table["gap"]))
    lines = [f"Each plan is proven to cost at most {worst} more than the best one for its k."]
    if set(table["status"]) == {"optimal"}:
        lines = ["Each plan is proven optimal for its k."]
    elif short:
        asked = percent(sweep.options.eps)
        lines = [f"{counted(short, 'plan')} stopped short of the {asked} asked for."]
    if sweep.interrupted:
        lines.append("Interrupted: the values of k that were not reached are left out.")
    if sweep.infeasible:
        lines.append(
            f"There is no plan for k = {first_few(sweep.infeasible)}: too few for the required "
            "sites, or to reach all the demand."
        )
    return lines


def sweep_summary(sweep: SweepData, loaded: Loaded) -> str:
    columns, unit = _readable(sweep), sweep.problem.unit
    rows = [list(columns), *zip(*columns.values(), strict=True)]
    trips = f" Trips are in {printable(unit)}." if unit else ""
    lines = [
        *map(printable, loaded.notes),
        problem_line(sweep.problem, with_k=False),
        "",
        *_verdict(sweep),
        *aligned(rows, left=0),
        f"Saving is against the row above.{trips} Time: {sweep.seconds:.1f} s.",
    ]
    return "\n".join(lines)


def sweep_html(sweep: SweepData) -> str:
    return html_table(_readable(sweep), note=" ".join(_verdict(sweep)))


def plot_sweep(sweep: SweepData, ax: Any) -> Any:
    ticker = optional_module("matplotlib.ticker", "report", "Plotting")
    if ax is None:
        pyplot = optional_module("matplotlib.pyplot", "report", "Plotting")
        ax = pyplot.figure(layout="constrained").add_subplot()
    ks, costs, bounds = (
        list(sweep.findings),
        list(sweep.costs.values()),
        list(sweep.lower_bounds.values()),
    )
    marker = "o" if len(ks) <= _MOST_MARKERS else ""
    ax.fill_between(ks, bounds, costs, color=_BOUND, alpha=0.15, linewidth=0)
    ax.plot(ks, costs, color=_COST, marker=marker, markersize=4, label="Cost of the plan found")
    ax.plot(ks, bounds, color=_BOUND, linestyle="--", linewidth=1, label="No plan costs less")
    ax.set_xlabel("Number of sites allowed, k")
    unit, problem = sweep.problem.unit, sweep.problem
    costs_in = "" if problem.opening.any() else problem.objective.cost_unit(printable(unit or ""))
    ax.set_ylabel(f"Cost ({costs_in})" if costs_in else "Cost", parse_math=False)
    ax.set_ylim(bottom=0)
    ax.xaxis.set_major_locator(ticker.MaxNLocator(integer=True, steps=[1, 2, 5, 10]))
    ax.yaxis.set_major_formatter(lambda value, _: amount(value))
    ax.grid(alpha=0.25)
    ax.spines[["top", "right"]].set_visible(False)
    ax.legend(frameon=False)
    return ax


def sweep_picture(sweep: SweepData) -> bytes:
    figures = optional_module("matplotlib.figure", "report", "Plotting")
    figure = figures.Figure(figsize=(8, 4.8), dpi=150, layout="constrained")
    plot_sweep(sweep, figure.add_subplot()).set_title(_verdict(sweep)[0], loc="left", size=10)
    figure.savefig(stream := io.BytesIO(), format="png")
    return stream.getvalue()
