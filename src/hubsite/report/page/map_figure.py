"""The page's map as a Bokeh figure. `map.js` fills its roads and demand with what is in view."""

from typing import Any, NamedTuple

import numpy as np

from hubsite.model.plan import ResultData
from hubsite.report.marks import site_size
from hubsite.report.page.charts import FONT, blank_figure, bokeh
from hubsite.report.page.map_data import LIVE_DOTS, LIVE_PIECES, MapData, map_data, moved
from hubsite.report.page.sites import MOST_SITES, Row, site_rows
from hubsite.report.page.words import unit_of
from hubsite.report.palette import INK, PALETTE
from hubsite.report.plan_scene import PlanScene, site_nodes
from hubsite.report.roads import SHADES, line_width
from hubsite.report.scene import Box
from hubsite.runtime.arrays import Floats

_DOT_COLUMNS = ("x", "y", "size", "colour", "label", "demand", "trip", "site", "detour")
_LOAD = "load "  # before the header, in the name of a column of the sites


class PageMap(NamedTuple):
    figure: Any
    settings: dict[str, Any]  # for map.js
    remarks: list[str]
    shape: float  # width over height


def page_map(
    result: ResultData, plan: PlanScene, rows: list[Row], better: ResultData | None
) -> PageMap:
    data = map_data(result, plan, rows)
    others = np.empty((0, 2)) if better is None else _places(better, plan) - data.origin
    view = Box.around(np.vstack([np.reshape(plan.view, (2, 2)) - data.origin, others]))
    figure = _frame(view, plan)
    _add_roads(figure, data)
    _add_demand(figure, capacitated=result.problem.capacities is not None)
    if better is not None:
        _add_better_sites(figure, _site_source(better, site_rows(better), others))
    source = _site_source(result, rows, plan.scene.nodes[plan.site_nodes] - data.origin)
    source.data["colour"] = [PALETTE[plan.colours[site]] for site in source.data["site"]]
    _add_sites(figure, source)
    settings = _settings(result, plan, rows, data) | {"home": view}
    return PageMap(figure, settings, data.remarks, view.width / view.height)


def _settings(
    result: ResultData, plan: PlanScene, rows: list[Row], data: MapData
) -> dict[str, Any]:
    demand = result.problem.demand
    return {
        "pictures": [picture.width / picture.box.width for picture in data.pictures],
        "columns": data.columns,
        "shades": SHADES,
        "livePieces": LIVE_PIECES,
        "liveDots": LIVE_DOTS,
        "evenDemand": len(np.unique(demand[demand > 0])) == 1,
        "lineWidth": line_width(plan),
        "tangled": plan.scene.tangled,
        "siteSize": site_size(len(rows)),
        "unit": unit_of(result),
    }


def _places(result: ResultData, plan: PlanScene) -> Floats:
    network = result.problem.network
    assert network is not None
    assert network.details.coordinates is not None
    return plan.scene.projection.of(network.details.coordinates[site_nodes(result)])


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


def _add_roads(figure: Any, data: MapData) -> None:
    for level, picture in enumerate(data.pictures):
        box = moved(picture.box, data.origin)
        place = {"x": box.left, "y": box.top, "w": box.width, "h": box.height}
        figure.image_url([picture.address], name=f"picture {level}", visible=False, **place)
    for shade, colour in enumerate(SHADES):
        figure.line([], [], color=colour, line_join="round", name=f"roads {shade}")


def _add_demand(figure: Any, capacitated: bool) -> None:
    def marks(name: str, **style: Any) -> Any:
        source = bokeh("models").ColumnDataSource({column: [] for column in _DOT_COLUMNS})
        style |= {"size": "size", "hit_dilation": 2}
        return figure.scatter("x", "y", source=source, name=name, **style)

    served = marks("demand", fill_color="colour", fill_alpha=0.65, line_color=None)
    unserved = marks("unserved", marker="x", line_color=INK, line_width=1.1)
    who = [("Client", "@label"), ("Demand", "@demand")]
    trip, lack = [("Site", "@site"), ("Trip", "@trip")], "none within reach"
    if capacitated:
        marks("detoured", fill_color=None, line_color=INK, line_width=1.2)
        trip, lack = [*trip, ("Detour", "@detour")], "none within reach takes it"
    _add_hover(figure, served, [*who, *trip], "below")
    _add_hover(figure, unserved, [*who, ("Site", lack)], "below")


def _add_better_sites(figure: Any, source: Any) -> None:
    style = {"marker": "diamond", "fill_color": "white", "line_color": INK, "line_width": 2}
    marks = figure.scatter("x", "y", source=source, name="better", **style)
    _add_hover(figure, marks, [("Best plan's site", "@label"), *_service(source)], "horizontal")


def _add_sites(figure: Any, source: Any) -> None:
    style = {"fill_color": INK, "line_color": "colour", "marker": "marker", "source": source}
    figure.scatter("x", "y", source=source, color="white", marker="marker", name="rims")
    marks = figure.scatter("x", "y", name="sites", **style)
    font = {"text_font": {"value": FONT}, "text_font_size": "11px", "text_font_style": "bold"}
    centred = {"text_align": "center", "text_baseline": "middle", "text_color": "white"}
    figure.text("x", "y", "rank", source=source, name="ranks", **font, **centred)
    _add_hover(figure, marks, [("Site", "@label"), *_service(source)], "above")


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


def _add_hover(figure: Any, marks: Any, rows: list[tuple[str, str]], side: str) -> None:
    """Unlike a template, rows are set as text, so no name can become markup.

    A site may lie on a client, so each kind of tooltip keeps to a `side` of its own.
    """
    hover = bokeh("models").HoverTool(renderers=[marks], tooltips=rows, attachment=side)
    if "limit" in hover.properties():  # older versions list every mark under the pointer
        hover.limit = 1
    figure.add_tools(hover)
