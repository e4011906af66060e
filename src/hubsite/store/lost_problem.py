"""A plan that holds no problem, and whose inputs no longer give it: all that its tables say."""

import math
import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from hubsite.model.capacities import Allocation, Capacities
from hubsite.model.objectives import Threshold
from hubsite.model.plan import Service
from hubsite.model.problem import ProblemData
from hubsite.network.ids import Id, Ids
from hubsite.network.network import Details, NetworkData, build_network
from hubsite.network.units import FASTEST_WALK
from hubsite.runtime.arrays import Floats, Ints
from hubsite.store.cell_text import cells, unguarded
from hubsite.store.lost_columns import groups_among, split_table
from hubsite.store.plan_writer import ASSIGNMENT, SITES
from hubsite.store.problem_store import objective_named, saved_allowance
from hubsite.store.saved_fields import damaged
from hubsite.store.saved_plan import SavedPlan, saved_settings

_WHOLE = re.compile(r"0|-?[1-9][0-9]{0,17}")


def from_tables(plan: SavedPlan, why: str) -> tuple[ProblemData, Service]:
    """A stand-in whose candidates are the open and then the closed sites, and its service.

    The service lacks the prices.
    """
    sites, settings = plan.claim().sites, saved_settings(plan.result)
    listed, required = plan.columns(SITES, "site", "required")
    served, serving = plan.columns(ASSIGNMENT, "client", "site")
    position = {text: at for at, text in enumerate(listed)}
    if listed != cells(sites) or not {*serving} <= {*listed, ""} or not served:
        raise damaged(plan.folder, "its tables do not have the sites of its result")
    client_at = {text: at for at, text in enumerate(dict.fromkeys(served))}
    rows = np.array([client_at[text] for text in served])
    site, distance = np.full(len(client_at), -1), np.empty(len(client_at))
    site[rows] = serving_rows = np.array([position.get(text, -1) for text in serving])
    distance[rows] = _numbers(plan, ASSIGNMENT, "distance", math.inf)
    cost = np.bincount(rows, _numbers(plan, ASSIGNMENT, "cost")).astype(np.float64)
    (of_sites, further), (of_clients, carried) = (
        split_table(plan, SITES),
        split_table(plan, ASSIGNMENT),
    )
    ids, existing = _with_closed(plan, sites)
    rows_of_sites = np.append(np.arange(len(sites)), np.full(len(ids) - len(sites), -1))
    carried, groups = groups_among(carried, settings, plan)
    client_snaps, has_names = None, "name" in of_sites
    if "snap_distance" in of_clients:
        client_snaps = np.empty(len(client_at))
        client_snaps[rows] = _numbers(plan, ASSIGNMENT, "snap_distance")
    names = map(unguarded, plan.columns(SITES, "name")[0]) if has_names else ()
    snapped = "snap_distance" in of_sites
    musts = np.flatnonzero([text == "yes" for text in required])
    problem = ProblemData(
        objective=objective_named(plan.result).of(settings, "competitors" in plan.inputs.values),
        allowance=saved_allowance(settings, musts, existing),
        network=_places(plan, of_sites, len(ids), len(client_at)),
        direction=settings.direction,
        unit=plan.result.take("unit", str, type(None)),
        access=settings.access,
        walking=speed
        if isinstance(speed := settings.speed, float) and speed <= FASTEST_WALK
        else None,
        clients=_client_ids(list(client_at), sites),
        client_nodes=len(ids) + np.arange(len(client_at)),
        row_client=rows,
        row_demand=_numbers(plan, ASSIGNMENT, "demand"),
        client_snaps=client_snaps,
        candidates=ids,
        candidate_nodes=np.arange(len(ids)),
        opening=_by_site(plan, "opening_cost", len(ids)),
        candidate_snaps=_by_site(plan, "snap_distance", len(ids)) if snapped else None,
        site_names=dict(zip(sites, names, strict=False)),
        groups=groups,
        row_carried=carried,
        site_carried=further.take(rows_of_sites),
        lost=why,
    )
    is_sum = not isinstance(problem.objective, Threshold)
    if is_sum and not math.isclose(
        cost.sum() + problem.fees.sum(), plan.claim().cost, rel_tol=1e-9
    ):
        raise damaged(plan.folder, "the costs in its tables do not add up to that of its result")
    service = Service(site, distance, cost, np.zeros(len(cost)))
    if "share" in of_clients:
        return _with_capacities(plan, problem, service, serving_rows, "min_load" in of_sites)
    return problem, service


def _with_closed(plan: SavedPlan, sites: Sequence[Id]) -> tuple[Ids, Ints | None]:
    """And the positions of today's sites, if there are any."""
    if "kept" not in plan.result.values:
        return Ids(sites), None
    kept, closed = plan.result.ids("kept"), plan.result.ids("closed")
    if not {*kept} <= {*sites} or len({*sites, *closed}) < len(sites) + len(closed):
        raise damaged(plan.folder, "the sites that it keeps and closes do not fit its open ones")
    ids = Ids([*sites, *closed])
    return ids, np.unique(ids.find_all([*kept, *closed]))


def _with_capacities(
    plan: SavedPlan, problem: ProblemData, service: Service, site: Ints, floored: bool
) -> tuple[ProblemData, Service]:
    """Until now, each row of the table counted as a row of demand. `site` is by such row."""
    client, count = problem.row_client, len(problem.clients)
    blanks = {"share": math.nan, "load": math.nan, "distance": math.inf, "detour": 0.0}
    share, load, distance, detour = plan.numbers(ASSIGNMENT, blanks)
    if not (share > 0).all():
        raise damaged(plan.folder / ASSIGNMENT, "a share is not above 0")
    main = np.empty(count, np.int64)
    rising = np.lexsort((-distance, share, site >= 0))  # the last one written stays
    main[client[rising]] = rising
    rows = np.flatnonzero(site == site[main][client])  # one for each row of demand
    row_demand, row_load = (
        _undivided(part[rows], share[rows]) for part in (problem.row_demand, load)
    )
    most = _by_site(plan, "capacity", len(problem.opening), math.inf)
    least = _by_site(plan, "min_load", len(most)) if floored else np.zeros(len(most))
    loads = np.bincount(client[rows], row_load).astype(np.float64)
    problem = replace(
        problem,
        row_client=client[rows],
        row_demand=row_demand,
        row_load=row_load,
        row_carried=problem.row_carried.take(rows),
        groups=problem.groups and problem.groups._replace(of_row=problem.groups.of_row[rows]),
        capacities=Capacities(most, least, loads, saved_settings(plan.result).split),
    )
    used = np.unique(client * (len(most) + 1) + site + 1, return_index=True)[1]
    used = used[(site[used] >= 0) & (problem.demand[client[used]] > 0)]
    toll = _numbers(plan, SITES, "toll")[site[used]]
    return problem, service._replace(
        site=site[main],
        distance=distance[main],
        allocation=Allocation(client[used], site[used], share[used], distance[used], toll),
        nearest=(distance - detour)[main],
    )


def _undivided(parts: Floats, share: Floats) -> Floats:
    """The wholes, without the trace that the division leaves."""
    wholes, split = parts / share, share != 1
    wholes[split] = [float(f"{whole:.15g}") for whole in wholes[split]]
    return wholes


def _numbers(plan: SavedPlan, table: str, name: str, empty: float = math.nan) -> Floats:
    return plan.numbers(table, {name: empty})[0]


def _by_site(plan: SavedPlan, name: str, count: int, empty: float = math.nan) -> Floats:
    """With 0 for the closed ones."""
    values = _numbers(plan, SITES, name, empty)
    return np.pad(values, (0, count - len(values)))


def _client_ids(texts: list[str], sites: Sequence[Id]) -> Ids:
    """A table does not tell 7 from "7". The sites do, as the result keeps their type."""
    if set(map(type, sites)) == {int} and all(map(_WHOLE.fullmatch, texts)):
        return Ids(list(map(int, texts)))
    return Ids(list(map(unguarded, texts)))


def _places(plan: SavedPlan, header: list[str], sites: int, clients: int) -> NetworkData:
    """A node for each site and then each client, with no edges."""
    points = None
    if axes := [name for name in ("lon", "lat", "x", "y") if name in header]:
        points = np.full((sites + clients, 2), np.nan)
        known = np.transpose([_numbers(plan, SITES, axis) for axis in axes[:2]])
        points[: len(known)] = known
    details, none = Details(coordinates=points, geographic="lon" in header), np.empty(0, np.int64)
    nodes = Ids(range(sites + clients))
    return build_network(nodes, none, none, np.empty(0), directed=False, details=details)
