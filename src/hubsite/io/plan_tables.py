"""The tables of a plan: its sites, its assignment and its certificate."""

import codecs
import contextlib
import math
import re
from collections.abc import Sequence
from types import NoneType
from typing import Any, TypeAlias

import numpy as np

from hubsite.arrays import Floats
from hubsite.io.cells import Cells
from hubsite.io.decimals import spelled
from hubsite.result import Result

Columns: TypeAlias = dict[str, Sequence[Any] | Floats]

_FORMULA = re.compile(r"'*\s*[=+\-@]|'*[\t\r]")
_NEGATIVE_NUMBER = re.compile(r"-\d+(\.\d+)?")
_FORMULA_START = re.compile(r"\0['\s=+\-@]")  # among cells that each follow a \0
_ROWS_AT_ONCE = 65_536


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
    serving, which = np.unique(service.site, return_inverse=True)
    sites = [None if site < 0 else problem._candidates.values[site] for site in serving.tolist()]
    snaps = problem._client_snaps
    return {
        "client": problem._clients.take(clients),
        "demand": demand,
        "site": list(map(sites.__getitem__, which[clients].tolist())),
        "distance": service.distance[clients],
        "cost": service.cost[clients] * share,
        **({} if snaps is None else {"snap_distance": snaps[clients]}),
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


def cells(values: Sequence[Any]) -> list[str]:
    """`cell` for each value, with no Python step per value for ordinary ids."""
    kinds = set(map(type, values))
    if kinds <= {int, str, NoneType}:
        texts = list(map(str, map({None: ""}.get, values, values) if NoneType in kinds else values))
        if str not in kinds or not _FORMULA_START.search("\0" + "\0".join(texts)):
            return texts
    return list(map(cell, values))


def csv_bytes(table: Columns, *, for_people: bool) -> bytes:
    blocks = [",".join(table).encode() + b"\r\n"]
    for start in range(0, max(map(len, table.values())), _ROWS_AT_ONCE):
        part = slice(start, start + _ROWS_AT_ONCE)
        blocks.append(_lines([_packed(column[part]) for column in table.values()]))
    # Without a byte-order mark, Excel reads other alphabets in the local code page.
    marked = for_people and not all(map(bytes.isascii, blocks))
    return b"".join([codecs.BOM_UTF8, *blocks] if marked else blocks)


def _lines(columns: list[Cells]) -> bytes:
    # A separator replaces the end of each cell. An empty column makes room for the line feed.
    rows = len(columns[0])
    packed = Cells.by_row([*columns, Cells.packed(np.zeros(rows, np.uint8))])
    packed.data[packed.bounds[1:].reshape(rows, -1) - 1] = list(b"," * (len(columns) - 1) + b"\r\n")
    return packed.data.tobytes()


def _packed(column: Sequence[Any] | Floats) -> Cells:
    if isinstance(column, np.ndarray):
        return _packed_numbers(column)
    if set(map(type, column)) == {int}:
        with contextlib.suppress(OverflowError):
            return spelled(np.array(column, np.int64))
    return Cells.of(_quoted(cells(column)))


def _packed_numbers(values: Floats) -> Cells:
    # From 1e16 on, `cell` writes an exponent.
    whole = (values == np.floor(values)) & (values < 1e16) & ~np.signbit(values)
    fraction = np.isfinite(values) & (values != np.floor(values))
    rest = ~(whole | fraction)
    kinds = (
        spelled(values[whole].astype(np.int64))
        + Cells.of(map(repr, values[fraction].tolist()))
        + Cells.of(map(cell, values[rest].tolist()))
    )
    rows = np.concatenate([np.flatnonzero(kind) for kind in (whole, fraction, rest)])
    return kinds.take(np.argsort(rows, kind="stable"))


def _quoted(texts: list[str]) -> list[str]:
    if not _needs_quotes("".join(texts)):
        return texts
    return ['"' + text.replace('"', '""') + '"' if _needs_quotes(text) else text for text in texts]


def _needs_quotes(text: str) -> bool:
    return "," in text or '"' in text or "\r" in text or "\n" in text
