"""One panel of the picture of towns, on matplotlib axes."""

from typing import Any, NamedTuple

import numpy as np
from scipy.spatial import KDTree

from hubsite.report.palette import INK, NEUTRAL, PALETTE, colouring
from hubsite.report.scene import Box, Scene
from hubsite.report.towns_panels import ALONE, SPRAWL, UNSEEN, Panel
from hubsite.runtime.arrays import Floats, Ints

LARGEST = "#cc3311"
DOT = {"marker": "o", "markeredgewidth": 0, "linestyle": ""}
LONE = DOT | {"color": PALETTE[0], "markerfacecolor": "white", "markeredgewidth": 0.6}
HUB = DOT | {"marker": "^", "color": INK}
INTERFACE = HUB | {"marker": "D", "markeredgecolor": "white", "markeredgewidth": 0.3}
# The one that is too like the colour of the largest part is left to the towns.
_PART_COLOURS = [colour if colour != "#d55e00" else "#999933" for colour in PALETTE]
_PIXELS = 800
_MOST_DOTS = 6000
_MOST_ROUTES = 2000


class View(NamedTuple):
    """What can be told apart within a box, which bounds the work on the largest networks."""

    box: Box
    nodes: Ints
    segments: Ints


def view_of(scene: Scene, box: Box) -> View:
    nodes, segments = scene.nodes[:, None], scene.segments.ends
    return View(box, _one_per_pixel(nodes, box), _one_per_pixel(segments, box))


def draw_panel(ax: Any, scene: Scene, view: View, panel: Panel) -> None:
    ends, way = scene.segments.ends[view.segments], scene.segments.way[view.segments]
    tail, head = panel.group[scene.ways.tail[way]], panel.group[scene.ways.head[way]]
    nodes = view.nodes[panel.group[view.nodes] != UNSEEN]
    if panel.largest < 0 and (panel.group >= 0).sum() <= _MOST_DOTS:
        nodes = np.union1d(nodes, np.flatnonzero(panel.group >= 0))  # no town hides in a pixel
    group, dense = panel.group[nodes], len(nodes) > _MOST_DOTS
    size = float(np.clip(130 / np.sqrt(len(nodes) + 1), 0.8 if dense else 2.2, 9))
    faint = scene.tangled and len(ends) > _MOST_ROUTES
    width = 0.2 if faint else float(np.clip(size / 3.5, 0.45, 0.6 if scene.tangled else 1.5))

    def dots(chosen: Ints, **style: Any) -> None:
        ax.plot(*scene.nodes[chosen].T, rasterized=dense, **style)

    _lines(ax, ends, "#eef0f2" if faint else "#e2e5e9", width)
    # Towns that are few and small are drawn large, and above the hubs.
    rare = panel.largest < 0 and (group >= 0).sum() < len(group) / 4
    for colour, groups in _colours(scene, nodes, panel).items():
        if not faint:
            _lines(ax, ends[np.isin(tail, groups) & (tail == head)], colour, width)
        raised = rare and groups[0] >= 0
        style = {"markersize": max(size, 6.5), "zorder": 4} if raised else {"markersize": size}
        dots(nodes[np.isin(group, groups)], color=colour, **DOT, **style)
    dots(nodes[group == ALONE], markersize=size, **LONE)

    mark = float(np.clip(55 / np.sqrt(len(panel.marked) + 1), 2.2, 7))
    if panel.largest < 0:
        ax.plot(*scene.nodes[panel.marked].T, markersize=mark, **HUB)
    else:
        ax.plot(*scene.nodes[panel.marked].T, markersize=max(0.7 * mark, 3), **INTERFACE)
    box = view.box
    ax.set(xlim=(box.left, box.right), ylim=(box.bottom, box.top), xticks=[], yticks=[], aspect=1)
    ax.spines[:].set_color(NEUTRAL)


def outline(ax: Any, box: Box) -> None:
    left, bottom, right, top = box
    ax.plot([left, right, right, left, left], [bottom, bottom, top, top, bottom], c=INK, lw=1)


def _one_per_pixel(shapes: Floats, box: Box) -> Ints:
    """Rows of one or two points that may touch the box, without those that look the same."""
    low, high = shapes.min(axis=1), shapes.max(axis=1)
    rows = np.flatnonzero(((high >= box[:2]) & (low <= box[2:])).all(axis=1))
    pixels = (shapes[rows] - box[:2]) * (_PIXELS / max(box.width, box.height))
    places = (pixels.clip(-(2**13), 2**13) + 2**13).astype(np.int64)
    places = places.reshape(len(rows), 2 * shapes.shape[1])
    return rows[np.unique(places @ (1 << 15 * np.arange(places.shape[1])), return_index=True)[1]]


def _lines(ax: Any, ends: Floats, colour: str, width: float) -> None:
    # One line with gaps is far quicker to draw than a collection of short ones.
    points = np.concatenate([ends, np.full((len(ends), 1, 2), np.nan)], axis=1).reshape(-1, 2)
    ax.plot(*points.T, c=colour, lw=width, zorder=1, rasterized=len(ends) > _MOST_DOTS)


def _colours(scene: Scene, nodes: Ints, panel: Panel) -> dict[str, Ints]:
    """The groups of each colour, in the order of drawing. Groups that lie side by side differ."""
    nodes = nodes[(panel.group[nodes] >= 0) & ~np.isnan(scene.nodes[nodes, 0])]
    nodes = nodes[:: len(nodes) // 20_000 + 1]
    pairs = np.empty((0, 2), np.int64)
    if (count := min(6, len(nodes))) > 1:
        near = KDTree(scene.nodes[nodes]).query(scene.nodes[nodes], count)[1]
        pairs = panel.group[np.column_stack([np.repeat(nodes, count), nodes[np.ravel(near)]])]
    pairs, weights = np.unique(pairs, axis=0, return_counts=True)
    place = colouring(max(int(panel.group.max()) + 1, 0), pairs, weights.astype(np.float64))
    colours = np.array(PALETTE if panel.largest < 0 else _PART_COLOURS)[place]
    colours[np.arange(len(colours)) == panel.largest] = LARGEST
    groups = {str(colour): np.flatnonzero(colours == colour) for colour in np.unique(colours)}
    return {NEUTRAL: np.array([SPRAWL]), **groups}
