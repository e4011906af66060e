"""What the page's map shows, in a size that has a bound whatever the network."""

import base64
import gzip
import json
from typing import Any, NamedTuple

import numpy as np

from hubsite.errors import counted
from hubsite.model.plan import ResultData
from hubsite.report.backdrop import Backdrop
from hubsite.report.comparison import ComparisonData
from hubsite.report.loads import client_detours
from hubsite.report.marks import dot_sizes, shortened
from hubsite.report.page.pictures import Picture, pictures_of
from hubsite.report.page.sites import MOST_SITES, Row
from hubsite.report.plan_scene import PlanScene
from hubsite.report.roads import plan_roads
from hubsite.report.scene import Box
from hubsite.report.views import View
from hubsite.runtime.arrays import Floats, Ints

MOST_PIECES = 400_000
MOST_CLIENTS = 100_000
# What a canvas redraws fast enough to follow the mouse. With more in view, it shows a picture.
LIVE_PIECES = 30_000
LIVE_DOTS = 5_000
_PICTURE_PIECES = 1_000_000
_LONGEST_LABEL = 60


class MapData(NamedTuple):
    """Its coordinates count from `origin`, so that single precision is enough."""

    origin: Floats
    pictures: list[Picture]  # of the roads, the coarsest first; none if they are few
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
    ways, unknown = plan.scene.ways, np.isnan(plan.scene.nodes[:, 0])
    if result.problem.network is not None:  # a junction's inner copies are no places
        ends = np.concatenate([ways.tail, ways.head, result.problem.client_nodes])
        unknown &= np.bincount(ends, minlength=len(unknown)) > 0
    if missing := int(unknown.sum()):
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
    pictures = pictures_of(finer, plan.scene.box, views) if len(roads.shade) > LIVE_PIECES else []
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
