"""The tables of a plan: its sites, its assignment and its certificate."""

import numpy as np

from hubsite.api.result import Result
from hubsite.network.ids import Ids
from hubsite.store.csv_writer import Columns, IdColumn


def site_table(result: Result) -> Columns:
    """One row for each open site. Names from the candidate table go before the network's own."""
    problem, service = result._problem, result._service
    sites = problem._candidates.positions(result.sites, "sites")
    table: Columns = {"site": result.sites}
    details = problem._network._details if problem._network else None
    nodes = problem._candidate_nodes[sites]
    known = (details and details.names) or ()  # snapped points come after the nodes with names
    own, names = [known[node] if node < len(known) else "" for node in nodes], problem._site_names
    labels = [names.get(site) or name for site, name in zip(result.sites, own, strict=True)]
    if any(labels):
        table["name"] = labels
    if details and details.coordinates is not None:
        axes = ("lon", "lat") if details.geographic else ("x", "y")
        table.update(zip(axes, details.coordinates[nodes].T.tolist(), strict=True))

    served = (service.site >= 0) & (problem._demand > 0)
    row = np.searchsorted(sites, service.site[served])
    weight, distance = problem._demand[served], service.distance[served]
    demand = np.bincount(row, weight, len(sites))
    mean, longest = np.full(len(sites), np.nan), np.full(len(sites), np.nan)
    np.divide(np.bincount(row, weight * distance, len(sites)), demand, out=mean, where=demand > 0)
    np.fmax.at(longest, row, distance)
    table |= {
        "required": np.isin(sites, problem._required).tolist(),
        "opening_cost": problem._opening[sites].tolist(),
        "clients": np.bincount(row, minlength=len(sites)).tolist(),
        "demand": demand.tolist(),
        "mean_distance": mean.tolist(),
        "max_distance": longest.tolist(),
    }
    if problem._candidate_snaps is not None:
        table["snap_distance"] = problem._candidate_snaps[sites].tolist()
    return table


def assignment_table(result: Result) -> Columns:
    """One row for each row of demand, in the order given."""
    problem, service = result._problem, result._service
    clients, demand = problem._row_client, problem._row_demand
    share = np.divide(demand, problem._demand[clients], out=np.zeros(len(demand)), where=demand > 0)
    serving = np.flatnonzero(np.bincount(service.site + 1)) - 1
    which = np.zeros(serving[-1] + 2, np.int64)
    which[serving + 1] = np.arange(len(serving))
    sites = [None if site < 0 else problem._candidates.values[site] for site in serving.tolist()]
    snaps = problem._client_snaps
    return {
        "client": IdColumn(problem._clients, clients),
        "demand": demand,
        "site": IdColumn(Ids(sites), which[service.site[clients] + 1]),
        "distance": service.distance[clients],
        "cost": service.cost[clients] * share,
        **({} if snaps is None else {"snap_distance": snaps[clients]}),
    }


def certificate_table(result: Result) -> Columns:
    problem = result._problem
    clients = np.flatnonzero(problem._demand > 0)
    return {"client": IdColumn(problem._clients, clients), "price": result._service.price[clients]}
