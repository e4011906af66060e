"""The page's map as a Bokeh figure. `map.js` fills its roads and demand with what is in view."""

from typing import Any, NamedTuple

import numpy as np

from hubsite.model.plan import ResultData
from hubsite.report.backdrop import Backdrop, backdrop
from hubsite.report.comparison import Side
from hubsite.report.marks import site_size
from hubsite.report.page.charts import FONT, blank_figure, bokeh
from hubsite.report.page.map_data import LIVE_DOTS, LIVE_PIECES, MapData, map_data, moved
from hubsite.report.page.map_extras import (
    add_backdrop,
    add_hover,
    add_labels,
    add_leeway,
    add_others,
)
from hubsite.report.page.shown import Shown
from hubsite.report.page.sites import MOST_SITES, Row, site_rows
from hubsite.report.page.words import unit_of
from hubsite.report.palette import INK, NEW, PALETTE, STAR
from hubsite.report.plan_scene import PlanScene
from hubsite.report.roads import line_width
from hubsite.report.scene import Box
from hubsite.report.views import View, views_of
from hubsite.runtime.arrays import Floats

_OF_CLIENTS = "colour", "label", "demand", "trip", "site", "detour", "earlier"
_LOAD = "load "  # before the header, in the name of a column of the sites


class PageMap(NamedTuple):
    figure: Any
    settings: dict[str, Any]  # for map.js
    remarks: list[str]
    shape: float  # width over height
    views: list[View]
    around: Backdrop
    leeway: str  # what its marks mean; empty if there are none


def page_map(shown: Shown, plan: PlanScene, rows: list[Row]) -> PageMap:
    result, today, better = shown.result, shown.today, shown.cheaper
    views, around = views_of(result, plan, today), backdrop(result, plan, today)
    data = map_data(result, plan, rows, views, around, today)
    others = np.empty((0, 2)) if better is None else _places(better, plan)
    corners = np.vstack([np.reshape(plan.view, (2, 2)), others, around.closed.places])
    view = Box.around(corners - data.origin)
    figure = _frame(view, plan)
    _add_pictures(figure, data)
    add_backdrop(figure, around, data.origin)
    for shade in range(max(len(view.shades) for view in views)):
        figure.line([], [], line_join="round", name=f"roads {shade}")
    _add_demand(figure, result, today.before if today else None)
    leeway = add_leeway(figure, result, plan, rows, data.origin) if shown.is_chosen else ""
    add_others(figure, around, data.origin)
    if better is not None:
        _add_better_sites(figure, _site_source(better, site_rows(better), others - data.origin))
    source = _site_source(result, rows, plan.sites - data.origin)
    source.data["colour"] = [PALETTE[plan.colours[site]] for site in source.data["site"]]
    _add_sites(figure, source)
    labels = add_labels(figure, around, rows, plan.sites, data.origin)
    settings = _settings(result, plan, rows, data, views) | {"home": view, "labels": labels}
    return PageMap(figure, settings, data.remarks, view.width / view.height, views, around, leeway)


def _settings(
    result: ResultData, plan: PlanScene, rows: list[Row], data: MapData, views: list[View]
) -> dict[str, Any]:
    demand = result.problem.demand
    return {
        "pictures": [picture.width / picture.box.width for picture in data.pictures],
        "columns": data.columns,
        "views": [view.shades for view in views],
        "livePieces": LIVE_PIECES,
        "liveDots": LIVE_DOTS,
        "evenDemand": len(np.unique(demand[demand > 0])) == 1,
        "lineWidth": line_width(plan),
        "tangled": plan.scene.tangled,
        "siteSize": site_size(len(rows)),
        "unit": unit_of(result),
    }


def _places(result: ResultData, plan: PlanScene) -> Floats:
    problem = result.problem
    assert problem.locations is not None
    sites = result.positions
    return plan.scene.projection.of(problem.locations.candidates[sites])


def _frame(view: Box, plan: PlanScene) -> Any:
    models = bokeh("models")
    ranges = {"x_range": (view.left, view.right), "y_range": (view.bottom, view.top)}
    # Bokeh's own thinning while panning would join points that lie on different roads.
    plain = {"x_axis_type": None, "y_axis_type": None, "min_border": 0, "lod_threshold": None}
    figure = blank_figure("map", **ranges, **plain)
    pan, zoom = models.PanTool(), models.WheelZoomTool(zoom_on_axis=False, speed=1 / 400)
    figure.add_tools(pan, zoom)
    figure.toolbar.update(active_drag=pan, active_scroll=zoom)
    if plan.scene.projection.regional:
        bar = models.ScaleBar(
            range=figure.x_range,
            location="bottom_left",
            bar_length=0.13,
            bar_line_width=1.5,
            bar_line_color=INK,
            border_line_color=None,
            background_fill_alpha=0.8,
            label_text_font=FONT,
            label_text_font_size="11px",
            label_text_color=INK,
            margin=6,
            padding=5,
        )
        figure.add_layout(bar)
    return figure


def _add_pictures(figure: Any, data: MapData) -> None:
    for level, picture in enumerate(data.pictures):
        for view, address in enumerate(picture.addresses):
            box, name = moved(picture.box, data.origin), f"picture {view} {level}"
            place = {"x": box.left, "y": box.top, "w": box.width, "h": box.height}
            figure.image_url([address], name=name, visible=False, **place)


def _add_demand(figure: Any, result: ResultData, before: Side | None) -> None:
    def source(*columns: str) -> Any:
        return bokeh("models").ColumnDataSource({name: [] for name in (*columns, *_OF_CLIENTS)})

    def marks(name: str, **style: Any) -> Any:
        style |= {"size": "size", "hit_dilation": 2}
        return figure.scatter("x", "y", source=source("x", "y", "size"), name=name, **style)

    outline = {"fill_color": "colour", "fill_alpha": 0.4, "line_color": "white", "line_width": 0.7}
    tracts = figure.multi_polygons("xs", "ys", source=source("xs", "ys"), name="tracts", **outline)
    served = marks("demand", fill_color="colour", fill_alpha=0.65, line_color=None)
    unserved = marks("unserved", marker="x", line_color=INK, line_width=1.1)
    who = [("Client", "@label"), ("Demand", "@demand")]
    trip, lack = [("Site", "@site"), ("Trip", "@trip")], "none within reach"
    if result.problem.capacities is not None:
        marks("detoured", fill_color=None, line_color=INK, line_width=1.2)
        trip, lack = [*trip, ("Detour", "@detour")], "none within reach takes it"
    earlier = [("Trip before", "@earlier")] * (before is not None)
    add_hover(figure, served, [*who, *trip, *earlier], "below")
    add_hover(figure, tracts, [*who, *trip, *earlier], "below")
    add_hover(figure, unserved, [*who, ("Site", lack), *earlier], "below")


def _add_better_sites(figure: Any, source: Any) -> None:
    style = {"marker": "diamond", "fill_color": "white", "line_color": INK, "line_width": 2}
    marks = figure.scatter("x", "y", source=source, name="better", **style)
    add_hover(figure, marks, [("Best plan's site", "@label"), *_service(source)], "horizontal")


def _add_sites(figure: Any, source: Any) -> None:
    style = {"fill_color": "fill", "line_color": "colour", "marker": "marker", "source": source}
    new = {axis: source.data[axis][np.array(source.data["fill"]) == NEW] for axis in "xy"}
    figure.scatter(**new, marker="star", fill_color=STAR, line_color=INK, name="stars")
    figure.scatter("x", "y", source=source, color="white", marker="marker", name="rims")
    marks = figure.scatter("x", "y", name="sites", **style)
    font = {"text_font": {"value": FONT}, "text_font_size": "11px", "text_font_style": "bold"}
    centred = {"text_align": "center", "text_baseline": "middle", "text_color": "white"}
    figure.text("x", "y", "rank", source=source, name="ranks", **font, **centred)
    add_hover(figure, marks, [("Site", "@label"), *_service(source)], "above")


def _site_source(result: ResultData, rows: list[Row], places: Floats) -> Any:
    """The busiest site comes last, and so lies on top."""
    rows, unit = rows[:MOST_SITES][::-1], unit_of(result)
    x, y = places[[row.site for row in rows]].T
    columns = {
        "site": [row.site for row in rows],
        "rank": [str(row.rank) for row in rows],
        "label": [row.title for row in rows],
        "demand": [row.demand.text for row in rows],
        "mean": [f"{row.mean.text} {unit}" for row in rows],
        "longest": [f"{row.longest.text} {unit}" for row in rows],
        "fill": [NEW if row.new else INK for row in rows],
        "marker": ["square" if row.full else "circle" for row in rows],
    }
    for header in rows[0].loads if rows else ():
        columns[_LOAD + header] = [row.loads[header].text for row in rows]
    return bokeh("models").ColumnDataSource({"x": x, "y": y, **columns})


def _service(source: Any) -> list[tuple[str, str]]:
    """The rows of a site's tooltip."""
    loads = [(key.removeprefix(_LOAD), f"@{{{key}}}") for key in source.data if _LOAD in key]
    trips = [("Mean trip", "@mean"), ("Longest trip", "@longest")]
    return [("Demand served", "@demand"), *loads, *trips]
