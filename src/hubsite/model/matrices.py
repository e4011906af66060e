"""A caller's table of costs, as the array and the ids that a problem holds."""

from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np

from hubsite.errors import InputError
from hubsite.network.ids import Id, Ids
from hubsite.runtime import limits
from hubsite.runtime.arrays import Floats, Ints


class CostMatrix(NamedTuple):
    costs: Floats  # a row per client and a column per site; inf where it cannot serve
    clients: Ids
    sites: Ids
    unit: str | None = None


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
