"""What the page's map shows, in a size that has a bound whatever the network."""

import base64
import gzip
import io
import json
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from hubsite.errors import counted
from hubsite.model.plan import ResultData
from hubsite.report.backdrop import Backdrop
from hubsite.report.comparison import ComparisonData
from hubsite.report.loads import client_detours
from hubsite.report.marks import dot_sizes, shortened
from hubsite.report.page.sites import MOST_SITES, Row
from hubsite.report.plan_scene import PlanScene
from hubsite.report.plot import draw_roads
from hubsite.report.roads import Roads, plan_roads
from hubsite.report.scene import Box, lengths
from hubsite.report.views import View
from hubsite.runtime.arrays import Floats, Ints
from hubsite.runtime.extras import optional_module

MOST_PIECES = 400_000
MOST_CLIENTS = 100_000
# What a canvas redraws fast enough to follow the mouse. With more in view, it shows a picture.
LIVE_PIECES = 30_000
LIVE_DOTS = 5_000
_SMALL, _LARGE = 900, 2400  # the longer sides of pictures, in pixels
_PICTURE_PIECES = 1_000_000
_LONGEST_LABEL = 60


class Picture(NamedTuple):
    address: str
    width: int
    box: Box


class MapData(NamedTuple):
    """Its coordinates count from `origin`, so that single precision is enough."""

    origin: Floats
    pictures: list[list[Picture]]  # of the roads by view, the coarsest first; none if they are few
    columns: dict[str, dict[str, str]]
    remarks: list[str]  # on what is left out


def map_data(
    result: ResultData,
    plan: PlanScene,
    rows: list[Row],
    views: list[View],
    around: Backdrop,
    today: ComparisonData | None,
) -> MapData:
    origin = np.reshape(plan.view, (2, 2)).mean(axis=0)
    every = plan_roads(plan, views)
    finer = every.simplified(_PICTURE_PIECES)
    roads = finer.simplified(MOST_PIECES)
    remarks = []
    if len(every.shade) < len(plan.segment_site):
        remarks.append("Of the links that no trip takes, only the shorter ones are drawn.")
    if len(roads.shade) < len(every.shade):
        remarks.append(
            f"To keep this page small, the network's {len(every.shade):,} lines are simplified "
            f"to {len(roads.shade):,}."
        )
    clients, on_demand = _clients_shown(result, plan)
    if missing := int(np.isnan(plan.scene.nodes[:, 0]).sum()):
        what = "place" if result.problem.network is None else "node"
        remarks.append(f"Left out for lack of coordinates: {counted(missing, what)}.")
    if len(rows) > MOST_SITES:
        remarks.append(f"Only the {MOST_SITES:,} busiest sites are marked.")
    serving = set(result.serving[clients].tolist())
    columns = {
        "siteNames": _packed_json({row.site: row.title for row in rows if row.site in serving}),
        "ends": _packed((roads.ends - origin).astype("<f4")),
        "shade": _packed(roads.shade.astype("u1")),
        "clientShade": _packed(
            np.column_stack([view.clients[clients] for view in views]).astype("u1")
        ),
        **_demand_columns(result, plan, clients, origin),
    }
    if today and today.before:
        columns["earlier"] = _packed(today.before.served.trip[clients].astype("<f4"))
    shown = np.full(len(plan.clients), -1)
    shown[clients] = np.arange(len(clients))
    tracts = around.tracts and around.tracts._replace(owner=shown[around.tracts.owner])
    for name, areas in {"water": around.water, "tracts": tracts, "plots": around.plots}.items():
        if areas is not None:
            columns[f"{name} corners"] = _packed((areas.corners - origin).astype("<f4"))
            offsets = list(areas._asdict().items())[1:]
            columns |= {f"{name} {part}": _packed(values.astype("<i4")) for part, values in offsets}
    if tracts is None and result.problem.row_carried.polygons:
        remarks.append("There are too many polygons to draw, so clients are shown as dots.")
    frames = _frames(finer, plan.scene.box) if len(roads.shade) > LIVE_PIECES else []
    pictures = [
        [_picture(finer, at, view.shades, *frame) for frame in frames]
        for at, view in enumerate(views)
    ]
    return MapData(origin, pictures, columns, remarks + on_demand)


def moved(box: Box, origin: Floats) -> Box:
    return Box(*(np.array(box) - np.tile(origin, 2)).tolist())


def _clients_shown(result: ResultData, plan: PlanScene) -> tuple[Ints, list[str]]:
    """The largest first, and equals in random order, so that any first few are a fair sample."""
    problem = result.problem
    placed = ~np.isnan(plan.clients[:, 0])
    clients = np.random.default_rng(0).permutation(np.flatnonzero((problem.demand > 0) & placed))
    clients = clients[np.argsort(-problem.demand[clients], kind="stable")]
    remarks = []
    if len(clients) > LIVE_DOTS:
        remarks.append("Zoom in to see more of the demand.")
    if len(clients) > MOST_CLIENTS:
        remarks.append(f"The map holds {MOST_CLIENTS:,} of the {len(clients):,} clients.")
        # The unserved have a claim to half of the room, however small their demand.
        unserved = np.flatnonzero(result.service.site[clients] < 0)[: MOST_CLIENTS // 2]
        turn = np.arange(len(clients))
        turn[unserved] = -1
        clients = clients[np.sort(np.argsort(turn, kind="stable")[:MOST_CLIENTS])]
    return clients, remarks


def _demand_columns(
    result: ResultData, plan: PlanScene, clients: Ints, origin: Floats
) -> dict[str, dict[str, str]]:
    problem = result.problem
    nodes, labels = problem.client_nodes[clients], problem.clients.take(clients)
    names = problem.network.details.names if problem.network else None
    if names is not None and problem.client_snaps is None:
        pairs = zip((names[node] for node in nodes.tolist()), labels, strict=True)
        labels = [f"{name} ({label})" if name else label for name, label in pairs]
    sites, sent = result.serving[clients], {}
    if (shares := result.service.allocation) is not None:
        main = np.zeros(len(problem.clients))
        np.maximum.at(main, shares.client, shares.share)
        parts = {"detour": client_detours(result), "share": main}
        sent = {name: _packed(part[clients].astype("<f8")) for name, part in parts.items()}
    return {
        **sent,
        "place": _packed((plan.clients[clients] - origin).astype("<f4")),
        "demand": _packed(problem.demand[clients].astype("<f8")),
        "trip": _packed(result.service.distance[clients].astype("<f8")),
        "site": _packed(sites.astype("<i4")),
        "size": _packed(dot_sizes(problem.demand)[clients].astype("<f4")),
        "label": _packed_json([shortened(label, _LONGEST_LABEL) for label in labels]),
    }


def _packed(values: Any) -> dict[str, str]:
    return {"type": values.dtype.name, "data": _zipped(values.tobytes())}


def _packed_json(value: object) -> dict[str, str]:
    return {"type": "json", "data": _zipped(json.dumps(value, ensure_ascii=False).encode())}


def _zipped(content: bytes) -> str:
    return base64.b64encode(gzip.compress(content, 3, mtime=0)).decode()


def _frames(roads: Roads, whole: Box) -> list[tuple[Box, int]]:
    """Where a few roads lead far out, the sharper pictures cover only the rest."""
    core = Box.around(np.quantile(roads.ends[:, 0], [0.002, 0.998], axis=0), 0.03)
    if core.width * core.height > 0.7 * whole.width * whole.height:
        return [(whole, _SMALL), (whole, _LARGE)]
    return [(whole, _SMALL), (core, _SMALL), (core, _LARGE)]


def _picture(roads: Roads, view: int, colours: Sequence[str], box: Box, side: int) -> Picture:
    figures, agg, images = (
        optional_module(name, "report", "Writing the report")
        for name in ("matplotlib.figure", "matplotlib.backends.backend_agg", "PIL.Image")
    )
    size = np.ceil(side * np.array([box.width, box.height]) / max(box.width, box.height))
    figure = figures.Figure(size / 64, dpi=64, facecolor="white", layout="none")
    ax = figure.add_axes((0, 0, 1, 1), xlim=(box.left, box.right), ylim=(box.bottom, box.top))
    ax.set_axis_off()
    ink = lengths(roads.ends).sum() * size[0] / box.width
    # Thin enough to leave most of the paper white. At this dpi, a point is about a pixel.
    draw_roads(
        ax,
        roads,
        view,
        colours,
        float(np.clip(0.2 * size.prod() / ink, 0.3, 0.8 if side == _SMALL else 1.5)),
    )
    canvas = agg.FigureCanvasAgg(figure)
    canvas.draw()
    image = images.fromarray(np.asarray(canvas.buffer_rgba())).convert("RGB")
    image = image.quantize(96, images.Quantize.FASTOCTREE)
    # Quantising greys the paper a little, which would show as a box on the page.
    shades = np.reshape(image.getpalette(), (-1, 3))
    image.putpalette(np.where(shades.min(1, keepdims=True) > 245, 255, shades).ravel().tolist())
    image.save(png := io.BytesIO(), "png")
    address = f"data:image/png;base64,{base64.b64encode(png.getvalue()).decode()}"
    return Picture(address, image.width, box)
