"""The tables of a plan and of a sweep."""

import math
from collections.abc import Iterator, Sequence
from typing import TypeAlias

import numpy as np

from hubsite.model.plan import ResultData, SweepData
from hubsite.network.ids import Id, Ids
from hubsite.runtime.arrays import Floats, Ints

Columns: TypeAlias = dict[str, Sequence[Id] | Floats]

PROGRESS_COLUMNS = "seconds", "cost", "lower_bound"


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
    """One row for each open site. Names from the candidate table go before the network's own."""
    problem, service = result.problem, result.service
    sites = problem.candidates.positions(result.sites, "sites")
    table: Columns = {"site": result.sites}
    details = problem.network.details if problem.network else None
    nodes = problem.candidate_nodes[sites]
    known = (details and details.names) or ()  # snapped points come after the nodes with names
    own, names = [known[node] if node < len(known) else "" for node in nodes], problem.site_names
    labels = [names.get(site) or name for site, name in zip(result.sites, own, strict=True)]
    if any(labels):
        table["name"] = labels
    if details and details.coordinates is not None:
        axes = ("lon", "lat") if details.geographic else ("x", "y")
        table.update(zip(axes, details.coordinates[nodes].T.tolist(), strict=True))

    served = (service.site >= 0) & (problem.demand > 0)
    row = np.searchsorted(sites, service.site[served])
    weight, distance = problem.demand[served], service.distance[served]
    demand = np.bincount(row, weight, len(sites))
    mean, longest = np.full(len(sites), np.nan), np.full(len(sites), np.nan)
    np.divide(np.bincount(row, weight * distance, len(sites)), demand, out=mean, where=demand > 0)
    np.fmax.at(longest, row, distance)
    table |= {
        "required": np.isin(sites, problem.required).tolist(),
        "opening_cost": problem.opening[sites].tolist(),
        "clients": np.bincount(row, minlength=len(sites)).tolist(),
        "demand": demand.tolist(),
        "mean_distance": mean.tolist(),
        "max_distance": longest.tolist(),
    }
    if problem.candidate_snaps is not None:
        table["snap_distance"] = problem.candidate_snaps[sites].tolist()
    return table


def assignment_table(result: ResultData) -> Columns:
    """One row for each row of demand, in the order given."""
    problem, service = result.problem, result.service
    clients, demand = problem.row_client, problem.row_demand
    share = np.divide(demand, problem.demand[clients], out=np.zeros(len(demand)), where=demand > 0)
    serving = np.flatnonzero(np.bincount(service.site + 1)) - 1
    which = np.zeros(serving[-1] + 2, np.int64)
    which[serving + 1] = np.arange(len(serving))
    sites = [None if site < 0 else problem.candidates.values[site] for site in serving.tolist()]
    snaps = problem.client_snaps
    return {
        "client": IdColumn(problem.clients, clients),
        "demand": demand,
        "site": IdColumn(Ids(sites), which[service.site[clients] + 1]),
        "distance": service.distance[clients],
        "cost": service.cost[clients] * share,
        **({} if snaps is None else {"snap_distance": snaps[clients]}),
    }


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
        "open": [len(one.start.sites) + len(sweep.problem.required) for one in found],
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
    ids, required = sweep.problem.candidates, sweep.problem.required
    return [ids.take(np.union1d(one.start.sites, required)) for one in sweep.findings.values()]
