"""The page's two charts. Their titles and units are in the HTML, where text is never TeX."""

from itertools import pairwise
from typing import Any

import numpy as np

from hubsite.model.plan import ResultData
from hubsite.model.problem import ProblemData
from hubsite.model.words import amount
from hubsite.report.page.trips import Trips
from hubsite.report.palette import INK, PALETTE
from hubsite.runtime.arrays import Floats
from hubsite.runtime.extras import optional_module

FONT = "system-ui, sans-serif"
_MUTED, _RULE, _BAR = "#5b6572", "#e4e7eb", "#8fb8d6"
_MOST_STEPS = 500
_TICKS = """
const step = ticks.length > 1 ? Math.abs(ticks[1] - ticks[0]) : Math.abs(tick) || 1;
const largest = Math.max(...ticks.map(Math.abs), step);
const extreme = largest >= 1e15 || step < 1e-6;
const notation = extreme ? "scientific" : largest < 1e5 ? "standard" : "compact";
return tick.toLocaleString("en", {notation, maximumSignificantDigits: 8});
"""


def bokeh(module: str) -> Any:
    return optional_module(f"bokeh.{module}", "report", "Writing the report")


def blank_figure(name: str, **options: Any) -> Any:
    """It fills its place on the page, and has no tools."""
    figure = bokeh("plotting").figure
    plain = {"tools": "", "toolbar_location": None, "outline_line_color": None}
    return figure(name=name, sizing_mode="stretch_both", **plain, **options)


def trips_chart(trips: Trips) -> Any:
    models, edges, earlier = bokeh("models"), trips.edges, trips.earlier
    top = float(max(trips.shares.max(), 0 if earlier is None else earlier.max()))
    chart = _chart("trips", x_range=(0, edges[-1]), y_range=(0, 1.28 * top))
    chart.yaxis.formatter = models.NumeralTickFormatter(format="0.[0]%")
    bars = {"left": edges[:-1], "right": edges[1:], "share": trips.shares}
    spans = [f"{amount(a)} to under {amount(b)}" for a, b in pairwise(edges)]
    source = models.ColumnDataSource(bars | {"span": spans})
    drawn = chart.quad(
        "left", "right", "share", 0, source=source, fill_color=_BAR, line_color="white"
    )
    if earlier is not None:
        chart.step(edges, np.append(earlier, 0), mode="after", color=PALETTE[5], line_width=1.5)
    tooltips = [("Trip", "@span"), ("Demand", "@share{0.0%}")]
    chart.add_tools(models.HoverTool(renderers=[drawn], tooltips=tooltips))
    # Both labels lie on the side with more room, and the higher one passes over the other's line.
    crowded = trips.ninetieth > 0.55 * edges[-1]
    marks = [("Median", trips.median), ("90th percentile", trips.ninetieth)]
    for (name, at), height in zip(marks, (1.06, 1.18) if crowded else (1.18, 1.06), strict=True):
        chart.line([at, at], [0, height * top], color=INK, line_width=1.2, line_dash=[4, 3])
        align = "right" if crowded and at > 0.3 * edges[-1] else "left"
        font = {"text_font": FONT, "text_font_size": "12px", "text_color": INK}
        backing = {"background_fill_color": "white", "text_align": align}
        text = f"{name} {amount(at, 3)}"
        chart.add_layout(models.Label(x=at, y=height * top, text=text, **font, **backing))
    return chart


def progress_steps(result: ResultData) -> Floats | None:
    """Rows of seconds, cost and bound, up to the end of the run. None if none were kept."""
    history = result.history
    if not len(history):
        return None
    rows = np.linspace(0, len(history) - 1, min(len(history), _MOST_STEPS)).round().astype(int)
    end = max(result.seconds, history[-1, 0]), result.cost, result.lower_bound
    steps = np.vstack([history[rows], end])
    return np.where(np.isfinite(steps), steps, np.nan)


def progress_chart(steps: Floats, problem: ProblemData) -> Any:
    models, names = bokeh("models"), problem.objective.names
    band = _band(steps)
    if problem.objective.more_is_better:
        steps = np.column_stack([steps[:, 0], problem.total_demand - steps[:, 1:]])
        band = _band(steps[:, [0, 2, 1]])
    seconds, cost, bound = steps.T
    chart = _chart("progress", x_range=(0, 1.03 * seconds[-1] or 1), y_range=band)
    texts = {
        f"{name}_text": [amount(value, digits) for value in column]
        for name, column, digits in (("time", seconds, 3), ("cost", cost, 7), ("bound", bound, 7))
    }
    source = models.ColumnDataSource({"seconds": seconds, "cost": cost, "bound": bound} | texts)
    dots = []
    for name, colour, dash in (("cost", PALETTE[5], []), ("bound", PALETTE[0], [5, 3])):
        style = {"source": source, "color": colour}
        chart.step("seconds", name, mode="after", line_width=2, line_dash=dash, **style)
        dots.append(chart.scatter("seconds", name, size=5 if len(steps) < 60 else 3, **style))
    tooltips = [("Seconds", "@time_text"), (names[0], "@cost_text"), (names[1], "@bound_text")]
    chart.add_tools(models.HoverTool(renderers=dots, tooltips=tooltips))
    return chart


def _band(steps: Floats) -> tuple[float, float]:
    """Far-off first guesses would flatten the rest of the run, so they show only if they lasted."""
    seconds, cost, bound = steps.T
    lasted = np.append(seconds[1:], np.inf) > (seconds[0] + seconds[-1]) / 2
    high = cost[cost <= np.where(lasted, 3, 1.3) * cost[-1]].max()
    low = bound[bound >= np.where(lasted, 0, 0.7) * bound[-1]].min()
    margin = 0.12 * max(high - low, 0.01 * high) or 1
    return float(max(low - margin, -margin / 8)), float(high + margin)


def _chart(name: str, **ranges: Any) -> Any:
    chart = blank_figure(name, min_border_left=0, min_border_right=16, **ranges)
    for axis in chart.axis:
        axis.formatter = bokeh("models").CustomJSTickFormatter(code=_TICKS)
        axis.ticker.desired_num_ticks = 5
        axis.update(
            major_label_text_font=FONT,
            major_label_text_font_size="12px",
            major_label_text_color=_MUTED,
            minor_tick_line_color=None,
            major_tick_in=0,
        )
    chart.xaxis.axis_line_color = chart.xaxis.major_tick_line_color = _MUTED
    chart.yaxis.axis_line_color = chart.yaxis.major_tick_line_color = None
    chart.xgrid.visible = False
    chart.ygrid.grid_line_color = _RULE
    return chart
