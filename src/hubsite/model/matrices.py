"""A caller's table of costs, as the array and the ids that a problem holds."""

from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np

from hubsite.errors import InputError, counted, first_few, warning
from hubsite.model.sentinels import sentinel_in
from hubsite.model.sheets import Sheet
from hubsite.network.ids import Id, Ids
from hubsite.runtime import limits
from hubsite.runtime.arrays import Floats, Ints


class CostMatrix(NamedTuple):
    costs: Floats  # a row per client and a column per site; inf where it cannot serve
    clients: Ids
    sites: Ids
    unit: str | None = None
    notes: tuple[str, ...] = ()  # what was understood
    demand: Floats | None = None  # by client, if the table has it
    site_names: Mapping[Id, str] = {}
    # Whether a place may be absent for having no route, as from a list of the pairs that have one.
    omits: bool = False
    sheet: Sheet | None = None  # what else it says of each client


def cost_matrix(
    costs: Any, client_ids: Iterable[Id] | None = None, site_ids: Iterable[Id] | None = None
) -> CostMatrix:
    matrix = _numbers(costs)
    rows = _axis_ids(costs, "index", client_ids, matrix.shape[0], "client_ids")
    sites = _axis_ids(costs, "columns", site_ids, matrix.shape[1], "candidate_ids")
    if not matrix.min() >= 0:
        row, column = np.argwhere(~(matrix >= 0))[0]
        raise InputError(
            f"The cost from client {rows.values[row]!r} to candidate "
            f"{sites.values[column]!r} is {matrix[row, column]:g}. Costs must be at least "
            "0; use inf where a candidate cannot serve a client."
        )
    return CostMatrix(matrix, rows, sites)


def with_clients(table: CostMatrix, more: list[Id]) -> CostMatrix:
    """With rows for clients that no site can serve."""
    limits.check_matrix("costs", len(table.clients) + len(more), len(table.sites), copies=2)
    costs = np.pad(table.costs, ((0, len(more)), (0, 0)), constant_values=np.inf)
    return table._replace(costs=costs, clients=Ids([*table.clients.values, *more]), demand=None)


def screened(table: CostMatrix, name: str, *, typed: bool) -> CostMatrix:
    """Without what only stands for "no route", and with warnings of what may not be costs.

    In a table that someone `typed` or exported, 9999 is such a mark. A program may mean a penalty.
    """
    costs, doubts = table.costs, []
    while mark := sentinel_in(costs, costs=True):
        marked = (costs >= mark.value) & (costs < np.inf)
        found = f"{mark.value:,.15g}, the cost of {counted(int(marked.sum()), 'pair')},"
        if mark.machine or (mark.nines and typed):
            costs = np.where(marked, np.inf, costs)
            doubts.append(f"{found} is taken to mean no route. If it is a cost, change it a little")
            continue
        if mark.nines or typed or (costs.min(axis=1) == mark.value).any():
            doubts.append(f"{found} counts as a cost. If it means no route, write inf")
        break
    if costs.shape[1] > 2 and 0 < len(rows := np.flatnonzero(~costs.any(axis=1))) < len(costs) / 2:
        doubts.append(
            f"every site costs 0 for {first_few(table.clients.take(rows), 3)}. If 0 means no "
            "route, write inf"
        )
    if not typed and costs.shape[1] == 3 and _lists_pairs(costs[:, 0], costs[:, 1]):
        doubts.append(
            "its three columns are taken as three sites, but the first two look like the ids of "
            "pairs. If so, give a DataFrame with the columns client, site and cost"
        )
    notes = (*table.notes, *(warning(f"{name}: {doubt}.") for doubt in doubts))
    return table._replace(costs=costs, notes=notes)


def _lists_pairs(one: Floats, other: Floats) -> bool:
    """Whether they run through all pairs of their values in order, as costs do not."""
    left, right = np.unique(one), np.unique(other)
    if min(len(left), len(right)) < 2 or len(left) * len(right) != len(one):
        return False
    pairs = left.searchsorted(one) * len(right) + right.searchsorted(other)
    return len(np.unique(pairs)) == len(one) and any((v[1:] >= v[:-1]).all() for v in (one, other))


def _numbers(costs: Any) -> Floats:
    if hasattr(costs, "tocoo"):
        raise InputError(
            "costs must be dense, with inf where a candidate cannot serve a client. For a sparse "
            "matrix of edge lengths, use Network.from_scipy."
        )
    if len(shape := getattr(costs, "shape", ())) == 2:
        # An array of another type is copied, and a broadcast one only looks as if it fitted.
        held = isinstance(costs, np.ndarray) and costs.dtype == np.float64 and all(costs.strides)
        limits.check_matrix("costs", *shape, copies=0 if held else 1)
    try:
        if np.ma.isMaskedArray(costs):
            costs = np.ma.filled(costs.astype(np.float64), np.inf)
        matrix = np.asarray(costs, np.float64)
    except (TypeError, ValueError, OverflowError) as error:
        raise InputError(f"costs must be a table of numbers: {error}.") from None
    if matrix.ndim != 2 or not matrix.size:
        raise InputError(
            "costs must have a row per client and a column per candidate, and at least one of "
            f"each, but its shape is {matrix.shape}."
        )
    return matrix


def transposed(matrix: Floats, rows: Ints, columns: Ints) -> Floats:
    """A copy, made in strips that fit the cache."""
    limits.check_matrix("costs", len(rows), len(columns), copies=1)
    copy = np.empty((len(columns), len(rows)))
    for start in range(0, len(rows), 64):
        copy[:, start : start + 64] = matrix[rows[start : start + 64]].take(columns, axis=1).T
    return copy


def _axis_ids(costs: Any, axis: str, given: Iterable[Id] | None, count: int, name: str) -> Ids:
    if given is None and hasattr(costs, "columns") and hasattr(costs, "index"):
        given, name = getattr(costs, axis), f"The DataFrame's {axis}"
    return Ids(range(count)) if given is None else Ids.checked(given, count, name)
