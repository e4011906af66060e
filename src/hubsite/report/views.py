"""The ways to colour a plan's map: by site, by length of trip, and by the change in it."""

import math
from collections.abc import Iterable
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from hubsite.engine.standing import every_trip
from hubsite.model.plan import ResultData
from hubsite.model.words import amount, printable
from hubsite.network.paths import spread
from hubsite.report.comparison import ComparisonData
from hubsite.report.measures import own_reach
from hubsite.report.palette import GAINS, LOSSES, NEUTRAL, PALETTE, TRIPS
from hubsite.report.plan_scene import PlanScene, site_nodes
from hubsite.runtime.arrays import Floats, Ints


class View(NamedTuple):
    name: str
    shades: tuple[str, ...]  # the first is neutral
    segments: Ints  # a place in `shades` for each
    clients: Ints
    keys: tuple[tuple[str, str], ...] = ()  # a colour and its meaning
    caption: str = ""  # of the keys


def by_site(result: ResultData, plan: PlanScene) -> View:
    shades = plan.colour_of(plan.segment_site) + 1, plan.colour_of(result.serving) + 1
    return View("Catchments", (NEUTRAL, *PALETTE), *shades)


def views_of(result: ResultData, plan: PlanScene, today: ComparisonData | None) -> list[View]:
    trips = today.after.served.trip if today else every_trip(result)
    views = [by_site(result, plan), _by_trip(result, plan, trips)]
    if today and today.before:
        views.append(_by_change(plan, today, today.before.result, today.before.served.trip))
    return [view for view in views if view]


def _by_trip(result: ResultData, plan: PlanScene, trips: Floats) -> View | None:
    problem = result.problem
    if not (step := _step(trips, problem.demand, len(TRIPS))):
        return None
    if reach := own_reach(problem):  # then one of the borders is that of coverage
        step = reach / min((1, 2, 3, 4, 5), key=lambda parts: abs(math.log(reach / parts / step)))
    borders = step * np.arange(1, len(TRIPS), dtype=np.float64)

    def shades(values: Floats) -> Ints:
        return np.where(values < np.inf, 1 + np.searchsorted(borders * (1 + 1e-12), values), 0)

    roads = np.zeros(len(plan.segment_site), np.int64)
    if plan.node_trip is not None:
        roads = shades(_along(plan, plan.node_trip))
    keys = tuple(zip(TRIPS, _spans(borders), strict=True))
    caption = f"Trip in {printable(problem.unit)}" if problem.unit else "Length of trip"
    return View("Trips", (NEUTRAL, *TRIPS), roads, shades(trips), keys, caption)


def _by_change(
    plan: PlanScene, today: ComparisonData, before: ResultData, earlier: Floats
) -> View | None:
    gains, demand = _gains(earlier, today.after.served.trip), today.problem.demand
    if not gains[demand > 0].any():
        return None
    borders = (_step(np.abs(gains), demand * (gains != 0), len(GAINS)) or 1) * np.array([1.0, 2.0])

    def shades(values: Floats) -> Ints:
        level = 1 + np.searchsorted(borders, np.abs(values))
        return np.where(values == 0, 0, level + len(GAINS) * (values < 0))

    roads = np.zeros(len(plan.segment_site), np.int64)
    if (
        plan.node_trip is not None
        and (then := _trips_on(plan, today.after.result, before)) is not None
    ):
        roads = shades(_gains(_along(plan, then), _along(plan, plan.node_trip)))
    keys = [(NEUTRAL, "no change")]
    for colours, word in (GAINS, "shorter"), (LOSSES, "longer"):
        keys += zip(colours, (f"{span} {word}" for span in _spans(borders)), strict=True)
    keys = [keys[shade] for shade in np.union1d(roads, shades(gains)[demand > 0])]
    unit = today.problem.unit
    caption = f"Change in {printable(unit)}" if unit else "Change in the trip"
    return View("Change", (NEUTRAL, *GAINS, *LOSSES), roads, shades(gains), tuple(keys), caption)


def _gains(then: Floats, now: Floats) -> Floats:
    differs = np.minimum(then, now) < np.maximum(then, now) * (1 - 1e-9)
    return np.subtract(then, now, out=np.zeros(len(now)), where=differs)


def _trips_on(plan: PlanScene, after: ResultData, before: ResultData) -> Floats | None:
    """By node, those of the earlier plan, if it has the same roads."""
    ways, then, now = plan.scene.ways, before.problem.network, after.problem.network
    if then is None or now is None or before.problem.capacities is not None:
        return None
    count = int(max(ways.tail.max(initial=0), ways.head.max(initial=0))) + 1
    old, new = then.details.coordinates, now.details.coordinates
    if old is None or new is None or not np.array_equal(old[:count], new[:count], equal_nan=True):
        return None
    return spread(before.problem.from_sites()[0], site_nodes(before).astype(np.uint32))[0]


def _along(plan: PlanScene, by_node: Floats) -> Floats:
    """In the middle of each segment, going by the ends of its way."""
    segments, ways = plan.scene.segments, plan.scene.ways
    share = segments.shares.mean(axis=1).clip(1e-9, 1 - 1e-9)
    tail, head = by_node[ways.tail[segments.way]], by_node[ways.head[segments.way]]
    return np.asarray((1 - share) * tail + share * head)


def _step(values: Floats, weights: Floats, classes: int) -> float:
    """A round width for classes that hold nearly all of the weight, or 0."""
    known = (weights > 0) & (values < np.inf)
    if not known.any():
        return 0.0
    most = np.quantile(values[known], 0.95, weights=weights[known], method="inverted_cdf")
    if not (width := float(most or values[known].max()) / classes):
        return 0.0
    steps = (factor * 10.0 ** math.floor(math.log10(width)) for factor in (1, 2, 3, 5, 10))
    return min(steps, key=lambda step: abs(math.log(step / width)))


def _spans(borders: Iterable[float]) -> list[str]:
    texts = [amount(border, 3) for border in borders]
    return [f"up to {texts[0]}", *(f"{a}–{b}" for a, b in pairwise(texts)), f"over {texts[-1]}"]
