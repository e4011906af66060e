"""A plan on matplotlib axes."""

from collections.abc import Sequence
from itertools import pairwise
from typing import Any

import numpy as np

from hubsite.errors import InputError
from hubsite.model.plan import ResultData
from hubsite.model.tables import site_table
from hubsite.report.backdrop import Backdrop, backdrop
from hubsite.report.comparison import with_today
from hubsite.report.loads import client_detours, full_sites
from hubsite.report.marks import dot_sizes, shortened, site_size
from hubsite.report.palette import CLOSED, INK, NEW, PALETTE, SHORE, WATER
from hubsite.report.plan_scene import PlanScene, plan_scene
from hubsite.report.roads import Roads, line_width, plan_roads
from hubsite.report.views import View, by_site
from hubsite.runtime.arrays import Floats
from hubsite.runtime.extras import optional_module

_POINTS_PER_PIXEL = 0.72
_MOST_PIECES = 1_000_000
_MOST_DOTS = 20_000  # more would hide the roads, which show the same catchments
_MOST_LABELS = 12
_SENT = "Sent past a nearer site"
_PIECES_AT_ONCE = 20_000  # Agg refuses a path that covers too many pixels


def plot_result(result: ResultData, ax: Any = None) -> Any:
    """Draw the catchments, the demand and the sites, and return the axes.

    Raises:
        InputError: There are no coordinates to draw with, or matplotlib is missing.
    """
    axes = optional_module("matplotlib.axes", "report", "Drawing a plan")
    if not (ax is None or isinstance(ax, axes.Axes)):
        raise InputError(f"ax must be one matplotlib Axes, or None, not {type(ax).__name__}.")
    if (plan := plan_scene(result)) is None:
        raise InputError(f"There is no map to draw. {way_to_a_map(result)}")
    view = plan.view
    if ax is None:
        pyplot = optional_module("matplotlib.pyplot", "report", "Drawing a plan")
        shape = np.array([view.width, view.height]) / max(view.width, view.height)
        ax = pyplot.subplots(figsize=np.maximum(9 * shape, 4), layout="constrained")[1]
    catchments, around = by_site(result, plan), backdrop(result, plan, with_today(result))
    _draw_backdrop(ax, around, catchments)
    roads = plan_roads(plan, [catchments]).simplified(_MOST_PIECES)
    _draw_roads(ax, roads, catchments.shades, _POINTS_PER_PIXEL * line_width(plan))
    _draw_demand(ax, result, plan)
    _draw_sites(ax, result, plan)
    ax.set(xlim=(view.left, view.right), ylim=(view.bottom, view.top), aspect="equal")
    ax.set_axis_off()
    _explain(ax, plan)
    return ax


def way_to_a_map(result: ResultData) -> str:
    if result.problem.network is None:
        return (
            "A cost matrix does not say where places are. For a map, give the demand and the "
            "candidates coordinates beside their ids."
        )
    return (
        "The network has no coordinates. For a map, give them in a table of nodes, with --nodes "
        "(nodes= in Python)."
    )


def _draw_roads(ax: Any, roads: Roads, shades: Sequence[str], width: float) -> None:
    """`width` is in points. A few long lines draw many times faster than a line for each piece."""
    for shade, colour in enumerate(shades):
        line = roads.line(shade)
        for start in range(0, len(line), _PIECES_AT_ONCE):
            x, y = line[start : start + _PIECES_AT_ONCE + 1].T
            ax.plot(x, y, color=colour, linewidth=width, solid_capstyle="round", zorder=1)


def _draw_backdrop(ax: Any, around: Backdrop, view: View) -> None:
    paths, collections = (
        optional_module(f"matplotlib.{name}", "report", "Drawing a plan")
        for name in ("path", "collections")
    )
    shades = around.tracts and np.array(view.shades)[view.clients[around.tracts.owner]]
    for areas, style in (
        (around.water, {"facecolors": WATER, "zorder": 0}),
        (around.tracts, {"facecolors": shades, "alpha": 0.3, "edgecolors": "white", "zorder": 0}),
        (around.plots, {"facecolors": "none", "edgecolors": INK, "zorder": 2}),
    ):
        if areas is not None:
            rings = [
                paths.Path(ring, closed=True)
                for ring in np.split(areas.corners, areas.rings[1:])[:-1]
            ]
            parts = [paths.Path.make_compound_path(*rings[a:b]) for a, b in pairwise(areas.parts)]
            ax.add_collection(collections.PathCollection(parts, **style))
    if len(around.banks):
        ax.plot(*around.banks.T, color=SHORE, linewidth=0.8, zorder=0)
    for marks, label, look in (
        (around.closed, "Closed site", {"marker": "X", "c": CLOSED}),
        (around.competitors, "Competitor", {"marker": "^", "c": "white", "edgecolors": INK}),
    ):
        if marks.names:
            ax.scatter(*marks.places.T, _areas(13), zorder=3, label=label, **look)


def _draw_demand(ax: Any, result: ResultData, plan: PlanScene) -> None:
    problem, site = result.problem, result.serving
    places = plan.clients
    shown = (problem.demand > 0) & ~np.isnan(places[:, 0])
    served, unserved = np.flatnonzero(shown & (site >= 0)), np.flatnonzero(shown & (site < 0))
    sizes = dot_sizes(problem.demand)
    if 0 < len(served) <= _MOST_DOTS:
        colours = np.array(PALETTE)[plan.colours[site[served]]]
        style = {"c": colours, "alpha": 0.6, "linewidths": 0, "label": "Demand"}
        ax.scatter(*places[served].T, _areas(sizes[served]), zorder=2, **style)
    if 0 < len(sent := served[client_detours(result)[served] > 0]) <= _MOST_DOTS:
        style = {"facecolors": "none", "edgecolors": INK, "linewidths": 0.5, "label": _SENT}
        ax.scatter(*places[sent].T, _areas(sizes[sent]), zorder=2, **style)
    if len(unserved):
        many = len(unserved) > _MOST_DOTS
        style = {"c": INK, "marker": "x", "linewidths": 0.1 if many else 0.7, "label": "Unserved"}
        area = 0.5 if many else _areas(np.maximum(sizes[unserved], 4))
        ax.scatter(*places[unserved].T, area, zorder=2, **style)


def _draw_sites(ax: Any, result: ResultData, plan: PlanScene) -> None:
    if not result.sites:
        return
    places = plan.sites
    size = min(site_size(len(places)), 16)
    style = {"c": INK, "edgecolors": "white", "linewidths": size / 8}
    full = full_sites(table := site_table(result))
    new = np.array(table.get("change", [""] * len(full))) == "new"
    for label, marker, rows in ("Site", "o", ~full & ~new), ("Full site", "s", full):
        if rows.any():
            ax.scatter(*places[rows].T, _areas(size), marker=marker, zorder=3, label=label, **style)
    if new.any():
        style |= {"c": NEW, "marker": "*", "label": "New site"}
        ax.scatter(*places[new].T, _areas(2 * size), zorder=2.9, **style)
    # The id of a junction tells nobody where it is, so only names and worded ids are written.
    names = table.get("name", [site if isinstance(site, str) else "" for site in result.sites])
    if len(places) > _MOST_LABELS:
        return
    effects = optional_module("matplotlib.patheffects", "report", "Drawing a plan")
    halo = [effects.withStroke(linewidth=3, foreground="white")]
    style = {"ha": "center", "size": 9, "color": INK, "path_effects": halo, "usetex": False}
    for name, place in zip(names, places, strict=True):
        if name and not np.isnan(place[0]):
            text = shortened(name, 28)
            ax.annotate(text, place, (0, 9), textcoords="offset points", parse_math=False, **style)


def _areas(pixels: Floats | float) -> Floats:
    return np.asarray((_POINTS_PER_PIXEL * pixels) ** 2)


def _explain(ax: Any, plan: PlanScene) -> None:
    """The legend and the credit lie below the map, where they hide nothing."""
    if labels := ax.get_legend_handles_labels()[1]:
        place = {"loc": "upper left", "bbox_to_anchor": (0, 0), "borderaxespad": 0}
        spacing = {"ncols": 3, "handletextpad": 0.1, "columnspacing": 1}
        legend = ax.legend(frameon=False, fontsize=9, reverse=True, **place, **spacing)
        for label, handle in zip(reversed(labels), legend.legend_handles, strict=True):
            if label in ("Site", "Full site", "New site"):
                handle.set(sizes=[60], linewidth=1)
            elif label in ("Demand", "Unserved", _SENT):
                handle.set(sizes=[25], linewidth=label != "Demand")
            if label == "Demand":  # it comes in every colour
                handle.set_facecolor("#8a939e")
    if credit := plan.scene.credit:
        corner = {"ha": "right", "va": "bottom", "transform": ax.transAxes}
        backing = {"facecolor": "white", "alpha": 0.8, "linewidth": 0, "pad": 2}
        ax.text(0.995, 0.005, credit, size=7, color=INK, bbox=backing, **corner)
