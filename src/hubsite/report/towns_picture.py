"""The picture that `hubsite inspect --picture` draws: towns and parts, each at a few scales."""

import io
import textwrap
import warnings
from typing import Any

import numpy as np

from hubsite.errors import InputError
from hubsite.highway.sketch import sketches
from hubsite.highway.survey import Survey
from hubsite.model.words import printable
from hubsite.network.network import NetworkData
from hubsite.report import towns_map
from hubsite.report.palette import INK, NEUTRAL, PALETTE
from hubsite.report.scene import Box, Scene, network_scene
from hubsite.report.towns_panels import Panel, caption, part_panels, town_panels
from hubsite.runtime.arrays import Floats
from hubsite.runtime.extras import optional_module

_WIDTH = 14  # inches, as are the next two
_HEADING = 0.6
_MARGINS = 2.05
_WIDE = 1.6  # a map that is this many times wider than high gets half of the width, not a third


def check_drawing() -> None:
    _matplotlib("figure")


def scene_to_draw(network: NetworkData) -> Scene:
    if (scene := network_scene(network)) is None:
        raise InputError(
            "The picture needs coordinates, and this network has none. Give them with --nodes, or "
            "leave out --picture."
        )
    return scene


def towns_picture(found: Survey, scene: Scene, name: str, kind: str) -> bytes:
    """`name` goes into the title."""
    stream = io.BytesIO()
    own = {"svg.fonttype": "none", "text.parse_math": False, "agg.path.chunksize": 20_000}
    # The user's own settings could ask for TeX, or for a dark ground.
    with _matplotlib("style").context(["default", own]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph")  # an SVG's text is set by whatever shows it
        title = f"Towns and decomposition of {printable(name) if kind == 'svg' else _legible(name)}"
        figure = _figure(found.network, scene, title, found.rho, found.seed)
        figure.savefig(stream, format=kind, dpi=150)
    return stream.getvalue()


def _matplotlib(module: str) -> Any:
    return optional_module(f"matplotlib.{module}", "report", "Drawing a picture")


def _legible(name: str) -> str:
    """With the letters that the font lacks spelled out, and not drawn as empty boxes."""
    fonts = _matplotlib("font_manager")
    known = fonts.get_font(fonts.findfont(fonts.FontProperties(weight="bold"))).get_charmap()
    return "".join(c if ord(c) in known else ascii(c)[1:-1] for c in printable(name))


def _figure(network: NetworkData, scene: Scene, title: str, rho: float, seed: int) -> Any:
    located = ~np.isnan(scene.nodes[:, 0])
    found = sketches(network, located, rho, seed)
    rows = [town_panels(found, network.unit), part_panels(found, network.unit)]
    drawn = scene.nodes[located & (found.far.vertex_of >= 0)]
    box = Box.around(drawn)
    shape = float(np.clip(box.width / box.height, 0.8, 2.4))
    whole = close = towns_map.view_of(scene, _shaped(drawn, shape))
    if found.near is not found.far:
        close = towns_map.view_of(scene, _shaped(scene.nodes[found.near.nodes], shape))

    figure, grid = _blank(shape, max(map(len, rows)))
    for axes, panels in zip(grid, rows, strict=True):
        for ax, panel in zip(axes, panels, strict=False):
            towns_map.draw_panel(ax, scene, whole if panel.sketch is found.far else close, panel)
            _name(ax, panel)
        for ax in axes[len(panels) :]:
            ax.set_axis_off()
    if close is not whole:
        towns_map.outline(grid[0][len(rows[0]) - 1], close.box)
    words = (
        f"{caption(found, int((~located).sum()))} Hubs hit a shortest path of every pair between "
        "r and 4r apart. A town is the ball of radius r around a node that is over 2r from every "
        f"hub. Parts are of one random decomposition, with rho {rho:g} and seed {seed}."
    )
    _annotate(figure, title, f"{words} Map data {scene.credit}." if scene.credit else words)
    return figure


def _shaped(points: Floats, shape: float) -> Box:
    """A box around the points that is `shape` times as wide as high."""
    box = Box.around(points, 0.03)
    x, y = (box.left + box.right) / 2, (box.bottom + box.top) / 2
    half = max(box.width / shape, box.height) / 2
    return Box(x - half * shape, y - half, x + half * shape, y + half)


def _blank(shape: float, panels: int) -> tuple[Any, Any]:
    """A figure, and its axes by kind of panel and then by level."""
    rows, columns = (panels, 2) if shape > _WIDE else (2, panels)
    across = (_WIDTH - 0.5) / max(columns, 2 if shape > _WIDE else 3)
    height = rows * (across / shape + _HEADING) + _MARGINS
    figure = _matplotlib("figure").Figure((_WIDTH, height), layout="constrained")
    figure.get_layout_engine().set(rect=(0.01, 1.45 / height, 0.98, 1 - _MARGINS / height))
    grid = figure.subplots(rows, columns, squeeze=False)
    return figure, grid.T if shape > _WIDE else grid


def _name(ax: Any, panel: Panel) -> None:
    ax.set_title(panel.heading, loc="left", fontsize=11.5, weight="bold", color=INK, pad=19)
    above = {"xycoords": "axes fraction", "xytext": (0, 5), "textcoords": "offset points"}
    ax.annotate(panel.figures, (0, 1), fontsize=9, color=INK, in_layout=False, **above)


def _annotate(figure: Any, title: str, words: str) -> None:
    inch, line = 1 / figure.get_figheight(), _matplotlib("lines").Line2D
    title = title if len(title) <= 90 else f"{title[:89]}…"
    figure.text(0.015, 1 - 0.2 * inch, title, va="top", fontsize=16, weight="bold", color=INK)
    wrapped = textwrap.fill(words, 185, break_on_hyphens=False)
    figure.text(0.015, 1.0 * inch, wrapped, va="top", fontsize=9.5, color=INK)

    def dot(colour: str) -> Any:
        return line([], [], color=colour, **towns_map.DOT)

    keys = {
        "A town or a part, by colour": tuple(map(dot, PALETTE[:3])),
        "A town of one node": line([], [], **towns_map.LONE),
        "Sprawl": dot(NEUTRAL),
        "Hub": line([], [], markersize=7, **towns_map.HUB),
        "The largest part": dot(towns_map.LARGEST),
        "Its interface": line([], [], markersize=5, **towns_map.INTERFACE),
    }
    figure.legend(
        list(keys.values()),
        list(keys),
        handler_map={tuple: _matplotlib("legend_handler").HandlerTuple(None)},
        loc="lower left",
        bbox_to_anchor=(0.008, 1.05 * inch),
        ncols=len(keys),
        frameon=False,
        fontsize=10.5,
    )
