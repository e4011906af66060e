"""What the picture of towns shows: the telling levels, and the words that go with them."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from hubsite.errors import counted
from hubsite.highway.metric import MOST_NODES
from hubsite.highway.sketch import Sketch, Sketches
from hubsite.model.words import amount
from hubsite.runtime.arrays import Ints

SPRAWL, ALONE, UNSEEN = -1, -2, -3  # in place of a group
_PANELS = 3
_PARTS_WANTED = (60, 12, 3)
_HUBS_WANTED = 40
_KINDS = {"whole": "", "close-up": ", close-up", "coarse": ", coarse copy"}


class Panel(NamedTuple):
    sketch: Sketch
    level: int
    heading: str
    figures: str
    group: Ints  # by node: its town or part, counted from 0, or one of the three above
    marked: Ints  # nodes: the hubs of the cover, or the interface of the largest part
    largest: int = -1  # the group of that part


def town_panels(found: Sketches, unit: str | None) -> list[Panel]:
    """The levels with the most nodes in towns and with the last towns, and one with few hubs."""
    near, far, _ = found
    scores = _gathered(near)
    best, last = int(scores.argmax()), int(np.flatnonzero(scores).max(initial=0))
    if not scores.any():  # then show where single nodes give way to the sprawl
        best = last = _nearest(near.towns.counts, near.towns.metric.size // 2 + 1)
    if near is far:
        chosen = _distinct([best, last, _with_few_hubs(far)], near.levels, _PANELS)
        return [_town_panel(near, level, unit) for level in chosen]
    # Towns that are no wider than the cells of the coarse copy come from the sampling.
    scores = _gathered(far) * [far.radius(level) >= far.grain for level in far.levels]
    wide = int(scores.argmax()) if scores.max() > len(far.nodes) / 10 else _with_few_hubs(far)
    close = [_town_panel(near, level, unit) for level in _distinct([best, last], near.levels, 2)]
    return [*close, _town_panel(far, wide, unit)]


def part_panels(found: Sketches, unit: str | None) -> list[Panel]:
    """Parts are weighed by size, so that a few crumbs beside one giant count as about one."""
    sketch = found.far
    sizes = [np.array([len(part.members) for part in sketch.parts_on(at)]) for at in sketch.levels]
    # The top of the tree is never cut, and its foot has only single nodes.
    split = [at for at in sketch.levels if len(sizes[-1]) < len(sizes[at]) < len(sizes[0])]
    levels = list({len(sizes[at]): at for at in reversed(split or sketch.levels)}.values())
    counts = [sizes[at].sum() ** 2 / (sizes[at] ** 2).sum() for at in levels]
    wanted = [levels[_nearest(counts, count)] for count in _PARTS_WANTED]
    return [_part_panel(sketch, level, unit) for level in _distinct(wanted, levels, _PANELS)]


def caption(found: Sketches, undrawn: int) -> str:
    """What the panels were computed on."""
    near, far, two_way = found
    size = len(far.vertex_of)
    lines = [f"All panels are computed on the whole network of {counted(size, 'node')}."]
    if near is not far:
        lines = [
            f"Towns can be built for {MOST_NODES:,} nodes and this network has {size:,}, so the "
            "panels and their counts are of two samples. The close-up (boxed) is the "
            f"{counted(len(near.nodes), 'node')} nearest to a random one, cut out as a network of "
            "their own, which can make towns at its rim. The coarse copy merges each node into the "
            f"nearest of {len(far.nodes):,} random ones, which lengthens paths."
        ]
    if left_out := int((far.vertex_of < 0).sum()):
        lines.append(f"It leaves out {counted(left_out, 'node')} of smaller components.")
    if two_way:
        lines.append("Edges count as two-way, at the shorter of their lengths.")
    if undrawn:
        lines.append(f"Not drawn for lack of coordinates: {counted(undrawn, 'node')}.")
    return " ".join(lines)


def _gathered(sketch: Sketch) -> Ints:
    """By level, the vertices in towns that are neither one vertex nor a whole component."""
    scores = np.zeros(len(sketch.levels), np.int64)
    for town in sketch.towns.all:
        if town.children and town.parent is not None:
            for level in range(town.level, town.parent.level):
                inside = not sketch.towns.sprawl[level, town.members[0]]
                scores[level] += len(town.members) * (inside and town.separation > 2.0**level)
    return scores


def _with_few_hubs(sketch: Sketch) -> int:
    sizes = [len(cover) for cover in sketch.towns.covers]
    peak = int(np.argmax(sizes))
    return peak + _nearest(sizes[peak:], min(_HUBS_WANTED, sizes[peak] // 4 + 1))


def _nearest(counts: Sequence[float], wanted: int) -> int:
    return int(np.abs(np.log(np.maximum(counts, 1e-9) / wanted)).argmin())


def _distinct(wanted: list[int], levels: Sequence[int], count: int) -> list[int]:
    """The wanted levels, made up to `count` by the nearest others."""
    return sorted(sorted(levels, key=lambda at: min(abs(at - one) for one in wanted))[:count])


def _town_panel(sketch: Sketch, level: int, unit: str | None) -> Panel:
    town, cover = sketch.towns_on(level), sketch.towns.covers[level]
    sizes = np.bincount(town[town >= 0], minlength=len(town))
    several = np.where(sizes > 1, np.cumsum(sizes > 1) - 1, ALONE)
    group = np.append(np.where(town < 0, SPRAWL, several[town]), UNSEEN)
    figures = counted(int((sizes > 0).sum()), "town")
    if alone := int((sizes == 1).sum()):
        figures += f" ({alone:,} of one node)"
    figures += f", {int((town < 0).sum()):,} in the sprawl, {counted(len(cover), 'hub')}"
    heading = _heading("Towns", sketch, level, unit)
    return Panel(sketch, level, heading, figures, group[sketch.vertex_of], sketch.nodes_at(cover))


def _part_panel(sketch: Sketch, level: int, unit: str | None) -> Panel:
    parts = sketch.parts_on(level)
    group = np.full(sketch.towns.metric.size + 1, UNSEEN)
    for number, part in enumerate(parts):
        group[part.members] = number
    largest = int(np.argmax([len(part.members) for part in parts]))
    members, interface = parts[largest].members, parts[largest].interface
    figures = (
        f"{counted(len(parts), 'part')}; the largest has {counted(len(members), 'node')} and an "
        f"interface of {len(interface):,}"
    )
    heading, marked = _heading("Parts", sketch, level, unit), sketch.nodes_at(interface)
    return Panel(sketch, level, heading, figures, group[sketch.vertex_of], marked, largest)


def _heading(what: str, sketch: Sketch, level: int, unit: str | None) -> str:
    radius = f"{amount(sketch.radius(level), 4)}{f' {unit}' if unit else ''}"
    return f"{what} at r = {radius}{_KINDS[sketch.kind]}"
