"""A sweep as a table, a picture and text."""

import io
import math
from pathlib import Path
from typing import Any

import numpy as np

from hubsite.api.result import EARNED, relative_gap
from hubsite.engine.sweep import Sweep
from hubsite.errors import counted, first_few
from hubsite.inputs.job import Loaded
from hubsite.report.notebook import html_table
from hubsite.report.summary import problem_line
from hubsite.report.text import aligned, amount, percent, printable
from hubsite.runtime.extras import optional_module
from hubsite.store.csv_writer import Columns, csv_bytes
from hubsite.store.plan_writer import SWEEP, describe_sweep, to_json

TABLE, DETAILS, PICTURE = FILES = "sweep.csv", SWEEP, "sweep.png"
_COST, _BOUND = "#d55e00", "#0072b2"
_MOST_MARKERS = 60


def sweep_table(sweep: Sweep) -> Columns:
    """`saving` is against the row before."""
    found = list(sweep._findings.values())
    costs, bounds = list(sweep.costs.values()), list(sweep.lower_bounds.values())
    gaps = map(relative_gap, costs, bounds)
    return {
        "k": list(sweep),
        "open": [len(one.start.sites) + len(sweep._problem._required) for one in found],
        "cost": costs,
        "lower_bound": bounds,
        "gap": [math.nan if gap is None else gap for gap in gaps],
        "status": [one.status for one in found],
        "saving": [before - cost for before, cost in zip([math.nan, *costs], costs, strict=False)],
        "mean_distance": [one.trips.mean for one in found],
        "max_distance": [one.trips.longest for one in found],
        "unserved_demand": [one.trips.unserved_demand for one in found],
    }


def sweep_frame(sweep: Sweep) -> Any:
    pandas = optional_module("pandas", "report", "Making a data frame")
    return pandas.DataFrame(sweep_table(sweep)).assign(sites=_sites(sweep)).set_index("k")


def _sites(sweep: Sweep) -> list[list[Any]]:
    ids, required = sweep._problem._candidates, sweep._problem._required
    return [ids.take(np.union1d(one.start.sites, required)) for one in sweep._findings.values()]


def sweep_json(sweep: Sweep, loaded: Loaded, folder: Path) -> str:
    table = sweep_table(sweep) | {"sites": _sites(sweep)}
    plans = [
        {name: None if value != value else value for name, value in zip(table, row, strict=True)}
        for row in zip(*table.values(), strict=True)
    ]
    return to_json(describe_sweep(sweep, plans, loaded, folder))


def sweep_files(sweep: Sweep, loaded: Loaded, folder: Path) -> dict[str, bytes]:
    table = csv_bytes(sweep_table(sweep), for_people=True)
    return {TABLE: table, DETAILS: sweep_json(sweep, loaded, folder).encode()}


def _readable(sweep: Sweep) -> dict[str, list[str]]:
    """Without the columns that would say the same in every row."""
    table = sweep_table(sweep)
    costs, demand = table["cost"], float(sweep._problem._demand.sum())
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


def _verdict(sweep: Sweep) -> list[str]:
    table = sweep_table(sweep)
    short = sum(status not in EARNED for status in table["status"])
    worst = percent(max(table["gap"]))
    lines = [f"Each plan is proven to cost at most {worst} more than the best one for its k."]
    if set(table["status"]) == {"optimal"}:
        lines = ["Each plan is proven optimal for its k."]
    elif short:
        asked = percent(sweep._options.eps)
        lines = [f"{counted(short, 'plan')} stopped short of the {asked} asked for."]
    if sweep.interrupted:
        lines.append("Interrupted: the values of k that were not reached are left out.")
    if sweep.infeasible:
        lines.append(
            f"There is no plan for k = {first_few(sweep.infeasible)}: too few for the required "
            "sites, or to reach all the demand."
        )
    return lines


def sweep_summary(sweep: Sweep, loaded: Loaded) -> str:
    columns, unit = _readable(sweep), sweep._problem._unit
    rows = [list(columns), *zip(*columns.values(), strict=True)]
    trips = f" Trips are in {printable(unit)}." if unit else ""
    lines = [
        *map(printable, loaded.notes),
        problem_line(sweep._problem, with_k=False),
        "",
        *_verdict(sweep),
        *aligned(rows, left=0),
        f"Saving is against the row above.{trips} Time: {sweep.seconds:.1f} s.",
    ]
    return "\n".join(lines)


def sweep_html(sweep: Sweep) -> str:
    return html_table(_readable(sweep), note=" ".join(_verdict(sweep)))


def plot_sweep(sweep: Sweep, ax: Any) -> Any:
    ticker = optional_module("matplotlib.ticker", "report", "Plotting")
    if ax is None:
        pyplot = optional_module("matplotlib.pyplot", "report", "Plotting")
        ax = pyplot.figure(layout="constrained").add_subplot()
    ks, costs, bounds = list(sweep), list(sweep.costs.values()), list(sweep.lower_bounds.values())
    marker = "o" if len(ks) <= _MOST_MARKERS else ""
    ax.fill_between(ks, bounds, costs, color=_BOUND, alpha=0.15, linewidth=0)
    ax.plot(ks, costs, color=_COST, marker=marker, markersize=4, label="Cost of the plan found")
    ax.plot(ks, bounds, color=_BOUND, linestyle="--", linewidth=1, label="No plan costs less")
    ax.set_xlabel("Number of sites allowed, k")
    unit, problem = sweep._problem._unit, sweep._problem
    plain = unit and problem.power == 1 and not problem._opening.any()
    ax.set_ylabel(f"Cost (demand × {printable(unit)})" if plain else "Cost", parse_math=False)
    ax.set_ylim(bottom=0)
    ax.xaxis.set_major_locator(ticker.MaxNLocator(integer=True, steps=[1, 2, 5, 10]))
    ax.yaxis.set_major_formatter(lambda value, _: amount(value))
    ax.grid(alpha=0.25)
    ax.spines[["top", "right"]].set_visible(False)
    ax.legend(frameon=False)
    return ax


def sweep_picture(sweep: Sweep) -> bytes:
    figures = optional_module("matplotlib.figure", "report", "Plotting")
    figure = figures.Figure(figsize=(8, 4.8), dpi=150, layout="constrained")
    plot_sweep(sweep, figure.add_subplot()).set_title(_verdict(sweep)[0], loc="left", size=10)
    figure.savefig(stream := io.BytesIO(), format="png")
    return stream.getvalue()
