"""A plan that holds no problem, and whose inputs no longer give it: all that its tables say."""

import math
import re
from collections.abc import Sequence

import numpy as np

from hubsite.model.allowance import Allowance
from hubsite.model.objectives import Threshold
from hubsite.model.plan import Service
from hubsite.model.problem import ProblemData
from hubsite.network.ids import Id, Ids
from hubsite.network.network import Details, NetworkData, build_network
from hubsite.runtime.arrays import Floats
from hubsite.store.cell_text import cells, unguarded
from hubsite.store.plan_writer import ASSIGNMENT, SITES
from hubsite.store.problem_store import objective_named
from hubsite.store.saved_fields import damaged
from hubsite.store.saved_plan import SavedPlan, saved_settings

_WHOLE = re.compile(r"0|-?[1-9][0-9]{0,17}")


def from_tables(plan: SavedPlan, why: str) -> tuple[ProblemData, Service]:
    """A stand-in whose candidates are the open sites, and its service but for the prices."""
    sites, settings = plan.claim().sites, saved_settings(plan.result)
    listed, required = plan.columns(SITES, "site", "required")
    served, serving = plan.columns(ASSIGNMENT, "client", "site")
    position = {text: at for at, text in enumerate(listed)}
    if listed != cells(sites) or not {*serving} <= {*listed, ""} or not served:
        raise damaged(plan.folder, "its tables do not have the sites of its result")
    client_at = {text: at for at, text in enumerate(dict.fromkeys(served))}
    rows = np.array([client_at[text] for text in served])
    site, distance = np.full(len(client_at), -1), np.empty(len(client_at))
    site[rows] = [position.get(text, -1) for text in serving]
    distance[rows] = _numbers(plan, ASSIGNMENT, "distance", math.inf)
    cost = np.bincount(rows, _numbers(plan, ASSIGNMENT, "cost")).astype(np.float64)
    client_snaps, has_names = None, "name" in plan.header(SITES)
    if "snap_distance" in plan.header(ASSIGNMENT):
        client_snaps = np.empty(len(client_at))
        client_snaps[rows] = _numbers(plan, ASSIGNMENT, "snap_distance")
    names = map(unguarded, plan.columns(SITES, "name")[0]) if has_names else ()
    snapped = "snap_distance" in plan.header(SITES)
    problem = ProblemData(
        objective=objective_named(plan.result).of(settings, "competitors" in plan.inputs.values),
        allowance=Allowance(
            settings.k, np.flatnonzero([text == "yes" for text in required]), settings.budget
        ),
        network=_places(plan, len(sites), len(client_at)),
        direction=settings.direction,
        unit=plan.result.take("unit", str, type(None)),
        clients=_client_ids(list(client_at), sites),
        client_nodes=len(sites) + np.arange(len(client_at)),
        row_client=rows,
        row_demand=_numbers(plan, ASSIGNMENT, "demand"),
        client_snaps=client_snaps,
        candidates=Ids(sites),
        candidate_nodes=np.arange(len(sites)),
        opening=_numbers(plan, SITES, "opening_cost"),
        candidate_snaps=_numbers(plan, SITES, "snap_distance") if snapped else None,
        site_names=dict(zip(sites, names, strict=False)),
        lost=why,
    )
    is_sum = not isinstance(problem.objective, Threshold)
    if is_sum and not math.isclose(
        cost.sum() + problem.fees.sum(), plan.claim().cost, rel_tol=1e-9
    ):
        raise damaged(plan.folder, "the costs in its tables do not add up to that of its result")
    return problem, Service(site, distance, cost, np.zeros(len(cost)))


def _numbers(plan: SavedPlan, table: str, name: str, empty: float = math.nan) -> Floats:
    (texts,) = plan.columns(table, name)
    try:
        return np.array([float(text) if text else empty for text in texts], np.float64)
    except ValueError as error:
        raise damaged(plan.folder / table, str(error)) from None


def _client_ids(texts: list[str], sites: Sequence[Id]) -> Ids:
    """A table does not tell 7 from "7". The sites do, as the result keeps their type."""
    if set(map(type, sites)) == {int} and all(map(_WHOLE.fullmatch, texts)):
        return Ids(list(map(int, texts)))
    return Ids(list(map(unguarded, texts)))


def _places(plan: SavedPlan, sites: int, clients: int) -> NetworkData:
    """A node for each site and then each client, with no edges."""
    header, points = plan.header(SITES), None
    if axes := [name for name in ("lon", "lat", "x", "y") if name in header]:
        points = np.full((sites + clients, 2), np.nan)
        points[:sites] = np.transpose([_numbers(plan, SITES, axis) for axis in axes[:2]])
    details, none = Details(coordinates=points, geographic="lon" in header), np.empty(0, np.int64)
    nodes = Ids(range(sites + clients))
    return build_network(nodes, none, none, np.empty(0), directed=False, details=details)
