"""The tables of a plan and of a sweep."""

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import TypeAlias

import numpy as np

from hubsite.model.capacities import Allocation
from hubsite.model.carried import Column, Words, free_headers
from hubsite.model.plan import ResultData, Service, SweepData
from hubsite.model.problem import ProblemData
from hubsite.model.today import Changes
from hubsite.network.ids import Id, Ids
from hubsite.network.streets import street_names
from hubsite.runtime.arrays import Floats, Ints

Columns: TypeAlias = dict[str, Sequence[Id] | Floats]

PROGRESS_COLUMNS = "seconds", "cost", "lower_bound"
# Readers tell by these columns what a plan has, so the user's never go by their names.
_OF_PLACES = "name", "lon", "lat", "x", "y", "snap_distance", "change", "geometry"
_OF_SITES = *_OF_PLACES, "load", "min_load", "utilisation", "toll"
_OF_CLIENTS = "snap_distance", "share", "served", "geometry"


class IdColumn(Sequence[Id]):
    """The ids at some positions, which a writer can spell once for all tables and checkpoints."""

    def __init__(self, ids: Ids, positions: Ints) -> None:
        self.ids, self.positions = ids, positions

    def __len__(self) -> int:
        return len(self.positions)

    def __getitem__(self, at: int | slice) -> Id:
        if isinstance(at, slice):
            return IdColumn(self.ids, self.positions[at])
        return self.ids.values[int(self.positions[at])]

    def __iter__(self) -> Iterator[Id]:
        return iter(self.ids.take(self.positions))


def site_table(result: ResultData) -> Columns:
    """One row for each open site."""
    problem, flows = result.problem, result.flows
    sites = result.positions
    table = _whereabouts(problem, sites) | {"site": result.sites}
    row, weight, distance = np.searchsorted(sites, flows.site), flows.demand, flows.distance
    split = problem.capacities is not None and problem.capacities.split
    demand = np.bincount(row, weight, len(sites))
    mean, longest = np.full(len(sites), np.nan), np.full(len(sites), np.nan)
    np.divide(np.bincount(row, weight * distance, len(sites)), demand, out=mean, where=demand > 0)
    np.fmax.at(longest, row, distance)
    table |= {
        "required": np.isin(sites, problem.allowance.named).tolist(),
        "opening_cost": problem.opening[sites].tolist(),
        "clients": np.bincount(row, flows.share if split else None, len(sites)).tolist(),
        "demand": demand.tolist(),
        "mean_distance": mean.tolist(),
        "max_distance": longest.tolist(),
    }
    if problem.candidate_snaps is not None:
        table["snap_distance"] = problem.candidate_snaps[sites].tolist()
    table |= _site_loads(result, sites)
    if problem.allowance.today:
        kept = np.isin(sites, problem.allowance.existing)
        table["change"] = np.where(kept, "kept", "new").tolist()
    return table | _further(problem.site_carried.columns, sites, *table, *_OF_SITES)


def change_table(result: ResultData) -> Columns:
    """A row for each site that opens, closes or stays. With no sites today, all of them open."""
    problem, (sites, change) = result.problem, changed_sites(result)
    table = _whereabouts(problem, sites) | {"change": change}
    return table | _further(problem.site_carried.columns, sites, *table, *_OF_SITES)


def changed_sites(result: ResultData) -> tuple[Ints, list[str]]:
    """The candidate in each row of `change_table`, and what becomes of it."""
    plan = result.positions
    changes = result.changes or Changes(plan, plan[:0], plan[:0])
    return np.concatenate(changes), np.repeat(Changes._fields, list(map(len, changes))).tolist()


def site_names(problem: ProblemData, sites: Ints) -> list[str]:
    """Of these candidates. The user's name, else the network's, else a street's, else none."""
    # Snapped points come after the nodes with names.
    known = (problem.network and problem.network.details.names) or ()
    pairs = zip(
        problem.candidates.take(sites), problem.candidate_nodes[sites].tolist(), strict=True
    )
    names = [
        problem.site_names.get(site) or (known[node] if node < len(known) else "")
        for site, node in pairs
    ]
    if problem.network is None or all(names):
        return names
    streets = street_names(problem.network, problem.candidate_nodes[sites])
    return [
        name or (street and f"near {street}") for name, street in zip(names, streets, strict=True)
    ]


def _whereabouts(problem: ProblemData, sites: Ints) -> Columns:
    table: Columns = {"site": problem.candidates.take(sites)}
    if any(names := site_names(problem, sites)):
        table["name"] = names
    if (where := problem.locations) and np.isfinite(where.candidates).any():
        axes = ("lon", "lat") if where.system.geographic else ("x", "y")
        table.update(zip(axes, where.candidates[sites].T.tolist(), strict=True))
    return table


def _further(columns: Mapping[str, Column], rows: Ints, *taken: str) -> Columns:
    headers = free_headers(list(columns), taken)
    return dict(zip(headers, (column.take(rows) for column in columns.values()), strict=True))


def _site_loads(result: ResultData, sites: Ints) -> Columns:
    limits, plan = result.problem.capacities, result.service.allocation
    if limits is None or plan is None:
        return {}
    row, most = np.searchsorted(sites, plan.site), limits.most[sites]
    load = np.bincount(row, plan.share * limits.load[plan.client], len(sites)).astype(np.float64)
    # Shares that fill a site add up to its capacity only within rounding.
    for limit in (most, limits.least[sites]):
        load = np.where(np.isclose(load, limit, 1e-12, 0), limit, load)
    used, toll = np.full(len(sites), np.nan), np.zeros(len(sites))
    np.divide(load, most, out=used, where=(most > 0) & (most < np.inf))
    toll[row] = plan.toll + 0.0  # not -0
    return {
        "load": load.tolist(),
        "capacity": most.tolist(),
        **({"min_load": limits.least[sites].tolist()} if limits.least.any() else {}),
        "utilisation": used.tolist(),
        "toll": toll.tolist(),
    }


def assignment_table(result: ResultData) -> Columns:
    """One row for each row of demand, in the order given; with capacities, for each share."""
    table, further, _ = assignment_parts(result)
    last = {"share": table.pop("share")} if "share" in table else {}
    return table | further | last


def assignment_parts(result: ResultData) -> tuple[Columns, Columns, Ints]:
    """Its own columns, the user's with the groups first, and the row of demand for each row."""
    problem, (table, rows) = result.problem, _own_assignment(result)
    further: Columns = {}
    if groups := problem.groups:
        column = Column.coded(Words.of(groups.names), groups.of_row)
        further = _further({groups.column: column}, rows, *table, *_OF_CLIENTS)
    further |= _further(problem.row_carried.columns, rows, *table, *further, *_OF_CLIENTS)
    return table, further, rows


def _own_assignment(result: ResultData) -> tuple[Columns, Ints]:
    problem, service = result.problem, result.service
    if service.allocation is not None:
        return _share_table(problem, service, service.allocation)
    clients, demand = problem.row_client, problem.row_demand
    share = np.divide(demand, problem.demand[clients], out=np.zeros(len(demand)), where=demand > 0)
    trips = service.site[clients], service.distance[clients], service.cost[clients] * share
    return _trip_table(problem, clients, demand, *trips), np.arange(len(clients))


def _trip_table(
    problem: ProblemData, clients: Ints, demand: Floats, site: Ints, distance: Floats, cost: Floats
) -> Columns:
    serving = np.flatnonzero(np.bincount(site + 1)) - 1
    which = np.zeros(serving[-1] + 2, np.int64)
    which[serving + 1] = np.arange(len(serving))
    sites = [None if one < 0 else problem.candidates.values[one] for one in serving.tolist()]
    snaps = problem.client_snaps
    return {
        "client": IdColumn(problem.clients, clients),
        "demand": demand,
        "site": IdColumn(Ids(sites), which[site + 1]),
        "distance": distance,
        "cost": cost,
        **({} if snaps is None else {"snap_distance": snaps[clients]}),
    }


def _share_table(problem: ProblemData, service: Service, plan: Allocation) -> tuple[Columns, Ints]:
    """Demand, cost and load are the share's part of the row's, so that each column adds up."""
    left = plan.unserved(len(problem.clients))
    rest = np.flatnonzero(left)  # a client with no demand is among them, with its nearest site
    idle = problem.demand[rest] == 0
    client, share = np.append(plan.client, rest), np.append(plan.share, left[rest])
    site = np.append(plan.site, np.where(idle, service.site[rest], -1))
    distance = np.append(plan.distance, np.where(idle, service.distance[rest], np.inf))

    counts = np.bincount(client)
    each = counts[problem.row_client]
    row = np.repeat(np.arange(len(each)), each)
    start = (np.cumsum(counts) - counts)[problem.row_client] - (np.cumsum(each) - each)
    entry = np.argsort(client, kind="stable")[start[row] + np.arange(len(row))]
    client, site, share, distance = client[entry], site[entry], share[entry], distance[entry]

    demand, served = problem.row_demand[row] * share, site >= 0
    unit_cost = np.where(served, problem.curve.costs(distance), problem.curve.ceiling)
    cost = demand * np.where(demand > 0, unit_cost, 0) + 0.0  # not -0
    detour = np.full(len(row), np.nan)
    detour[served] = service.detours(client[served], distance[served])
    more = {"load": _row_loads(problem)[row] * share, "detour": detour, "share": share}
    return _trip_table(problem, client, demand, site, distance, cost) | more, row


def _row_loads(problem: ProblemData) -> Floats:
    assert problem.capacities is not None
    if problem.row_load is not None:
        return problem.row_load
    own, clients = problem.row_demand, problem.row_client
    load, demand = problem.capacities.load[clients], problem.demand[clients]
    part = np.divide(own, demand, out=np.zeros(len(own)), where=own > 0)
    return np.where(load == demand, own, load * part)


def certificate_table(result: ResultData) -> Columns:
    problem = result.problem
    clients = np.flatnonzero(problem.demand > 0)
    return {"client": IdColumn(problem.clients, clients), "price": result.service.price[clients]}


def progress_table(history: Floats) -> Columns:
    return dict(zip(PROGRESS_COLUMNS, np.reshape(history, (-1, 3)).T, strict=True))


def sweep_table(sweep: SweepData) -> Columns:
    """`saving` is against the row before."""
    found = list(sweep.findings.values())
    costs, bounds = list(sweep.costs.values()), list(sweep.lower_bounds.values())
    gaps = map(sweep.problem.gap, costs, bounds)
    values = {"value": costs, "bound": bounds} if sweep.problem.objective.name != "travel" else {}
    return {
        sweep.over: list(sweep.findings),
        "open": list(map(len, sweep.sites)),
        **{name: list(map(sweep.problem.value, column)) for name, column in values.items()},
        "cost": costs,
        "lower_bound": bounds,
        "gap": [math.nan if gap is None else gap for gap in gaps],
        "status": [one.status for one in found],
        "saving": [before - cost for before, cost in zip([math.nan, *costs], costs, strict=False)],
        "mean_distance": [one.trips.mean for one in found],
        "max_distance": [one.trips.longest for one in found],
        "unserved_demand": [one.trips.unserved_demand for one in found],
    }


def sweep_sites(sweep: SweepData) -> list[list[Id]]:
    return list(map(sweep.problem.candidates.take, sweep.sites))
