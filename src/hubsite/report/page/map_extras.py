"""What the page's map has beside the roads, the demand and the open sites."""

from typing import Any

import numpy as np

from hubsite.engine.leeway import MOST_LOSS
from hubsite.model.plan import ResultData
from hubsite.model.words import percent
from hubsite.report.backdrop import Backdrop, Marks
from hubsite.report.leeway import leeway_of
from hubsite.report.marks import shortened
from hubsite.report.page.charts import FONT, bokeh
from hubsite.report.page.sites import Row
from hubsite.report.palette import CLOSED, INK, NEW, SHORE, WATER
from hubsite.report.plan_scene import PlanScene
from hubsite.runtime.arrays import Floats

_MOST_MARKS, _MOST_TOWNS, _LONGEST_LABEL = 5_000, 2_000, 32


def add_backdrop(figure: Any, around: Backdrop, origin: Floats) -> None:
    """It lies over the pictures of the roads, which are opaque."""
    figure.multi_polygons([], [], color=WATER, fill_alpha=0.75, line_color=None, name="water")
    figure.line(*(around.banks - origin).astype(np.float32).T, color=SHORE, line_width=1.5)


def add_leeway(
    figure: Any, result: ResultData, plan: PlanScene, rows: list[Row], origin: Floats
) -> str:
    """Returns what its marks mean."""
    problem, moves = result.problem, leeway_of(result)
    if not len(moves.site) or problem.locations is None:
        return ""
    kept = np.random.default_rng(0).permutation(len(moves.site))[:_MOST_MARKS]
    sites, titles = (
        result.positions,
        {row.site: row.title for row in rows},
    )
    x, y = (
        plan.scene.projection.of(problem.locations.candidates[moves.candidate[kept]]) - origin
    ).T
    columns = {
        "site": [titles[row] for row in np.searchsorted(sites, moves.site[kept]).tolist()],
        "label": [shortened(site, 60) for site in problem.candidates.take(moves.candidate[kept])],
        "loss": list(map(percent, moves.loss[kept].tolist())),
    }
    source = bokeh("models").ColumnDataSource({"x": x, "y": y, **columns})
    style = {"size": 5, "fill_color": "white", "line_color": NEW, "line_width": 1.2}
    marks = figure.scatter("x", "y", source=source, name="leeway", visible=False, **style)
    add_hover(
        figure,
        marks,
        [("In place of", "@site"), ("Candidate", "@label"), ("Loss", "@loss")],
        "above",
    )
    some = "Places" if moves.complete and len(kept) == len(moves.site) else "Some of the places"
    return f"{some} to which one site could move for under {MOST_LOSS:.0%} loss"


def add_others(figure: Any, around: Backdrop, origin: Floats) -> None:
    figure.multi_polygons([], [], fill_color=None, line_color=INK, line_width=1.5, name="plots")
    for marks, name, style in (
        (around.competitors, "Competitor", {"marker": "triangle", "line_color": INK}),
        (around.closed, "Closed", {"marker": "circle_x", "line_color": CLOSED}),
    ):
        x, y = (marks.places[:_MOST_MARKS] - origin).T
        labels = [shortened(text, 60) for text in marks.names[:_MOST_MARKS]]
        source = bokeh("models").ColumnDataSource({"x": x, "y": y, "label": labels})
        drawn = figure.scatter(
            "x", "y", source=source, name=name, fill_color="white", line_width=2.5, **style
        )
        add_hover(figure, drawn, [(name, "@label")], "above")


def add_labels(
    figure: Any, around: Backdrop, rows: list[Row], sites: Floats, origin: Floats
) -> list[tuple[float, float, str, bool]]:
    """Returns them for map.js to choose from, in order: a place, a text, and whether of a site."""
    common: dict[str, Any] = {
        "text_font": {"value": FONT},
        "text_align": "center",
        "text_baseline": "middle",
    }
    common |= {"background_fill_color": "white", "padding": 1, "border_radius": 3}
    for name, style in {
        "town names": {
            "text_color": "#4a5562",
            "text_font_style": "italic",
            "background_fill_alpha": 0.7,
        },
        "site names": {
            "text_color": INK,
            "text_font_style": "bold",
            "background_fill_alpha": 0.9,
        },
    }.items():
        figure.text([], [], [], name=name, text_font_size="12px", **common, **style)
    new = [row for row in rows if row.new]
    named = Marks(
        sites[[row.site for row in new]],
        [row.name.partition(" & ")[0] if row.name.startswith("near ") else row.name for row in new],
    )
    return [
        (float(x), float(y), shortened(text, _LONGEST_LABEL), marks is not around.towns)
        for marks in (named, around.closed, around.towns)
        for (x, y), text in zip(marks.places[:_MOST_TOWNS] - origin, marks.names, strict=False)
        if not np.isnan(x) and not text.isdigit()  # the id of a junction tells nobody anything
    ]


def add_hover(figure: Any, marks: Any, rows: list[tuple[str, str]], side: str) -> None:
    """Unlike a template, rows are set as text, so no name can become markup.

    A site may lie on a client, so each kind of tooltip keeps to a `side` of its own.
    """
    hover = bokeh("models").HoverTool(renderers=[marks], tooltips=rows, attachment=side)
    if "limit" in hover.properties():  # older versions list every mark under the pointer
        hover.limit = 1
    figure.add_tools(hover)
