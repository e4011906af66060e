"""The tables of a plan: its sites, its assignment and its certificate."""

import csv
import io
import math
import re
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, TypeAlias

import numpy as np

from hubsite.network.ids import Id
from hubsite.result import Result

Columns: TypeAlias = dict[str, Sequence[Any]]

_FORMULA = re.compile(r"'*\s*[=+\-@]|'*[\t\r]")
_NEGATIVE_NUMBER = re.compile(r"-\d+(\.\d+)?")


def site_table(result: Result, names: Mapping[Id, str]) -> Columns:
    """One row for each open site. `names` go before the network's own."""
    problem, service = result._problem, result._service
    sites = problem._candidates.positions(result.sites, "sites")
    table: Columns = {"site": result.sites}
    details = problem._network._details if problem._network else None
    nodes = problem._candidate_nodes[sites]
    own = [details.names[node] if details and details.names else "" for node in nodes]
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
    return table | {
        "required": np.isin(sites, problem._required).tolist(),
        "opening_cost": problem._opening[sites].tolist(),
        "clients": np.bincount(row, minlength=len(sites)).tolist(),
        "demand": demand.tolist(),
        "mean_distance": mean.tolist(),
        "max_distance": longest.tolist(),
    }


def assignment_table(result: Result) -> Columns:
    """One row for each row of demand, in the order given."""
    problem, service = result._problem, result._service
    clients, demand = problem._row_client, problem._row_demand
    share = np.divide(demand, problem._demand[clients], out=np.zeros(len(demand)), where=demand > 0)
    ids = problem._clients.take(clients)
    return {
        "client": ids,
        "demand": demand.tolist(),
        "site": [result.assignment[client] for client in ids],
        "distance": service.distance[clients].tolist(),
        "cost": (service.cost[clients] * share).tolist(),
    }


def certificate_table(result: Result) -> Columns:
    return {"client": list(result.prices), "price": list(result.prices.values())}


def cell(value: object) -> str:
    """A value as CSV text that loses nothing, and that no spreadsheet runs as a formula.

    Text that could be taken for a formula gets one more leading apostrophe, so two different ids
    never give the same cell.
    """
    if isinstance(value, float):
        return repr(value).removesuffix(".0") if math.isfinite(value) else ""
    if isinstance(value, bool):
        return "yes" if value else "no"
    text = "" if value is None else str(value)
    return f"'{text}" if _FORMULA.match(text) and not _NEGATIVE_NUMBER.fullmatch(text) else text


def csv_bytes(table: Columns, *, for_people: bool) -> bytes:
    stream = io.StringIO()
    writer = csv.writer(stream)
    writer.writerow(table)
    columns: Iterable[Iterable[str]] = (map(cell, column) for column in table.values())
    writer.writerows(zip(*columns, strict=True))
    text = stream.getvalue()
    # Without a byte-order mark, Excel reads other alphabets in the local code page.
    return text.encode("utf-8-sig" if for_people and not text.isascii() else "utf-8")
