"""The tables of a plan: its sites, its assignment and its certificate."""

import codecs
import math
import re
from collections.abc import Iterator, Mapping, Sequence
from itertools import repeat
from types import NoneType
from typing import Any, TypeAlias

import numpy as np

from hubsite.arrays import Floats
from hubsite.network.ids import Id
from hubsite.result import Result

Columns: TypeAlias = dict[str, Sequence[Any] | Floats]

_FORMULA = re.compile(r"'*\s*[=+\-@]|'*[\t\r]")
_NEGATIVE_NUMBER = re.compile(r"-\d+(\.\d+)?")
_FORMULA_START = re.compile(r"\0['\s=+\-@]")  # among cells that each follow a \0
_ROWS_AT_ONCE = 65_536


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
    serving, which = np.unique(service.site, return_inverse=True)
    sites = [None if site < 0 else problem._candidates.values[site] for site in serving.tolist()]
    return {
        "client": problem._clients.take(clients),
        "demand": demand,
        "site": list(map(sites.__getitem__, which[clients].tolist())),
        "distance": service.distance[clients],
        "cost": service.cost[clients] * share,
    }


def certificate_table(result: Result) -> Columns:
    problem = result._problem
    clients = np.flatnonzero(problem._demand > 0)
    return {"client": problem._clients.take(clients), "price": result._service.price[clients]}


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


def cells(values: Sequence[Any] | Floats) -> list[str]:
    """`cell` for each value, with no Python step per value for numbers and ordinary ids."""
    if isinstance(values, np.ndarray):
        return _number_cells(values)
    kinds = set(map(type, values))
    if kinds <= {int, str, NoneType}:
        texts = list(map(str, map({None: ""}.get, values, values) if NoneType in kinds else values))
        if str not in kinds or not _FORMULA_START.search("\0" + "\0".join(texts)):
            return texts
    return list(map(cell, values))


def _number_cells(values: Floats) -> list[str]:
    texts = np.full(len(values), "", object)
    # From 1e16 on, `repr` writes an exponent.
    whole = (values == np.floor(values)) & (values < 1e16) & ~np.signbit(values)
    texts[whole] = list(map(str, values[whole].astype(np.int64).tolist()))
    other = np.isfinite(values) & ~whole
    texts[other] = list(map(str.removesuffix, map(repr, values[other].tolist()), repeat(".0")))
    return list(texts.tolist())


def csv_bytes(table: Columns, *, for_people: bool) -> bytes:
    content = b"".join(block.encode() for block in _blocks(table))
    # Without a byte-order mark, Excel reads other alphabets in the local code page.
    return codecs.BOM_UTF8 + content if for_people and not content.isascii() else content


def _blocks(table: Columns) -> Iterator[str]:
    yield ",".join(table) + "\r\n"
    for start in range(0, max(map(len, table.values())), _ROWS_AT_ONCE):
        block = (_quoted(cells(column[start : start + _ROWS_AT_ONCE])) for column in table.values())
        yield "\r\n".join(map(",".join, zip(*block, strict=True))) + "\r\n"


def _quoted(texts: list[str]) -> list[str]:
    if not _needs_quotes("".join(texts)):
        return texts
    return ['"' + text.replace('"', '""') + '"' if _needs_quotes(text) else text for text in texts]


def _needs_quotes(text: str) -> bool:
    return "," in text or '"' in text or "\r" in text or "\n" in text
