"""A sweep as a picture."""

import io
from typing import Any

import numpy as np

from hubsite.engine.standing import every_trip, nearest_trips
from hubsite.engine.sweep import result_at
from hubsite.model.objectives.base import length
from hubsite.model.plan import SweepData
from hubsite.model.words import amount, printable
from hubsite.report.measures import Measures, Served, own_reach, round_reach
from hubsite.report.sweeps import verdict
from hubsite.runtime.extras import optional_module

_COST, _BOUND = "#d55e00", "#0072b2"
_MOST_MARKERS = 60
_AXES = {
    "k": "Number of sites allowed, k",
    "within": "Within",
    "budget": "Budget",
    "add": "Sites added",
    "close": "Sites closed",
}


def plot_sweep(sweep: SweepData, ax: Any) -> Any:
    if ax is None:
        pyplot = optional_module("matplotlib.pyplot", "report", "Plotting")
        ax = pyplot.figure(layout="constrained").add_subplot()
    problem, ks, unit = sweep.problem, list(sweep.findings), printable(sweep.problem.unit or "")
    costs, bounds = (
        list(map(problem.value, one.values())) for one in (sweep.costs, sweep.lower_bounds)
    )
    marker, name = "o" if len(ks) <= _MOST_MARKERS else "", problem.objective.names[0]
    labels = "Cost of the plan found", "No plan costs less"
    if problem.objective.name != "travel":
        labels = "The plan found", "No plan does better"
    ax.fill_between(ks, bounds, costs, color=_BOUND, alpha=0.15, linewidth=0)
    ax.plot(ks, costs, color=_COST, marker=marker, markersize=4, label=labels[0])
    ax.plot(ks, bounds, color=_BOUND, linestyle="--", linewidth=1, label=labels[1])
    costs_in = "" if problem.fees.any() else problem.objective.cost_unit(unit)
    ax.set_ylabel(f"{name} ({costs_in})" if costs_in else name, parse_math=False)
    ax.set_ylim(bottom=0)
    ax.yaxis.set_major_formatter(lambda value, _: amount(value))
    ax.legend(frameon=False)
    return _framed(ax, sweep)


def _framed(ax: Any, sweep: SweepData) -> Any:
    ticker = optional_module("matplotlib.ticker", "report", "Plotting")
    unit = printable(sweep.problem.unit or "") * (sweep.over == "within")
    ax.set_xlabel(_AXES[sweep.over] + (unit and f" ({unit})"), parse_math=False)
    whole = sweep.over not in ("within", "budget")
    ax.xaxis.set_major_locator(ticker.MaxNLocator(6, integer=whole, steps=[1, 2, 5, 10]))
    ax.xaxis.set_major_formatter(lambda value, _: amount(value))
    ax.grid(alpha=0.25)
    ax.spines[["top", "right"]].set_visible(False)
    return ax


def measured(sweep: SweepData) -> tuple[dict[float, Measures], float | None]:
    """Of evenly spread values, with the distance that covers unless that is what varies."""
    problem, plans = sweep.problem, list(zip(sweep.findings, sweep.sites, strict=True))
    rows = np.unique(np.linspace(0, len(plans) - 1, _MOST_MARKERS).round().astype(int))
    within = None
    if sweep.over != "within":
        middle = plans[len(plans) // 2][1]
        within = own_reach(problem) or round_reach(problem, nearest_trips(problem, middle))
    found = {}
    for at, sites in (plans[row] for row in rows):
        if problem.capacities is None:
            served = Served.by_trips(nearest_trips(problem, sites), within or at)
        else:
            served = Served.of(result := result_at(sweep, at), every_trip(result), within or at)
        found[at] = served.measures(problem.demand)
    return found, within


def sweep_picture(sweep: SweepData) -> bytes:
    figures = optional_module("matplotlib.figure", "report", "Plotting")
    figure = figures.Figure(figsize=(9, 7), dpi=150, layout="constrained")
    panels = figure.subplot_mosaic([["trip", "share"], ["value", "value"]])
    (found, within), unit = measured(sweep), printable(sweep.problem.unit or "")
    reach = "that distance" if within is None else length(within, unit)
    for name, title, values in (
        ("trip", f"Mean trip{unit and f' ({unit})'}", [one.mean for one in found.values()]),
        ("share", f"Demand within {reach}", [100 * one.covered for one in found.values()]),
    ):
        ax = _framed(panels[name], sweep)
        ax.plot(list(found), values, color=_COST, marker="o", markersize=4, clip_on=False)
        ax.set_title(title, loc="left", weight="bold", parse_math=False)
        ax.set_ylim(0, 100 if name == "share" else 1.05 * np.nanmax([*values, 0]) or 1)
    panels["share"].yaxis.set_major_formatter("{x:.0f}%")
    plot_sweep(sweep, panels["value"]).set_title(verdict(sweep)[0], loc="left", size=10)
    figure.savefig(stream := io.BytesIO(), format="png")
    return stream.getvalue()
