"""A caller's lists of ids and amounts as arrays, or what is wrong with them."""

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from hubsite.errors import InputError, counted, first_few
from hubsite.model.checks import is_number, number
from hubsite.network.ids import Id, Ids, Located, plain, plain_list
from hubsite.runtime.arrays import Floats, Ints


def id_list(name: str, values: Any) -> list[Id]:
    if (
        isinstance(values, str | bytes)
        or not isinstance(values, Iterable)
        or getattr(values, "ndim", 1) == 0
    ):
        raise InputError(f"{name} must be a list of ids, such as [{values!r}], not one value.")
    listed = plain_list(values)
    flags = values.values() if isinstance(values, Mapping) else listed
    if listed and all(isinstance(value, bool | np.bool_) for value in flags):
        raise InputError(f"{name} must be a list of ids, not a mask of True and False.")
    return listed


def amounts(
    name: str, given: Any, order: Sequence[Id], owner: str
) -> tuple[list[Id] | None, Floats]:
    """Non-negative amounts and their ids. The ids are None for amounts that follow `order`.

    Takes one number for all, a mapping or Series by id, (id, amount) pairs, or one number per id.
    """
    if is_number(given):
        return None, np.full(len(order), number(name, given))
    if isinstance(given, str | set) or hasattr(given, "columns") or not isinstance(given, Iterable):
        raise InputError(
            f"{name} must be a number, a mapping or Series by id, or a list with one number per "
            f"{owner}, not {type(given).__name__}."
        )
    ids = None
    values: Any = given
    if not _is_vector(given):
        values = list(given.items() if hasattr(given, "items") else given)
        if _are_pairs(values):
            ids, values = plain_list(pair[0] for pair in values), [pair[1] for pair in values]
    if ids is None and len(values) != len(order):
        raise InputError(
            f"{name} has {counted(len(values), 'value')} for {counted(len(order), owner)}. "
            f"Give one per {owner}, or a mapping by id."
        )
    array = _floats(values)
    bad = np.flatnonzero(~(np.isfinite(array) & (array >= 0)))
    if len(bad):
        whose = [(ids or order)[row] for row in bad.tolist()]
        raise InputError(
            f"{name} must be a finite number of at least 0, but is {plain(values[bad[0]])!r} for "
            f"{whose[0]!r}. Correct it for {counted(len(bad), 'id')}: {first_few(whose)}."
        )
    return ids, array


def _is_vector(given: Any) -> bool:
    return type(given) is np.ndarray and given.ndim == 1 < given.size and given.dtype.kind in "iuf"


def _are_pairs(values: list[Any]) -> bool:
    kinds = set(map(type, values))
    return all(issubclass(kind, tuple | list) for kind in kinds) and set(map(len, values)) <= {2}


def _floats(values: Any) -> Floats:
    if isinstance(values, np.ndarray):
        return values.astype(np.float64)
    return np.fromiter(map(_float_or_nan, values), np.float64, len(values))


def _float_or_nan(value: Any) -> float:
    try:
        return float(value)
    except (TypeError, ValueError, OverflowError):
        return math.nan


def demand_rows(ids: Ids, demand: object, owner: str, within: str) -> tuple[Ints, Floats]:
    if isinstance(demand, Located) and demand.amounts is not None:
        return demand.positions, demand.amounts
    named, weights = amounts("demand", 1 if demand is None else demand, ids.values, owner)
    if not len(weights):
        raise InputError("demand is empty. Give at least one client, or leave it out.")
    return np.arange(len(ids)) if named is None else ids.positions(named, "demand", within), weights


def opening_costs(given: object, ids: Ids, listed: Ints, candidates: Ints, within: str) -> Floats:
    if given is None or is_number(given):
        return np.full(len(candidates), number("opening_cost", given or 0))
    named, fees = amounts("opening_cost", given, ids.take(listed), "candidate")
    nodes = listed if named is None else ids.positions(named, "opening_cost", within)
    by_node = np.full(len(ids), np.nan)
    by_node[nodes] = fees
    if clashes := ids.take(np.unique(nodes[by_node[nodes] != fees])):
        raise InputError(f"There are two opening costs for {first_few(clashes)}. Keep one each.")
    if lacking := ids.take(candidates[np.isnan(by_node[candidates])]):
        raise InputError(
            f"There is no opening cost for {counted(len(lacking), 'candidate')}: "
            f"{first_few(lacking)}. Give each candidate and required site one, or list only the "
            "priced ones as candidates."
        )
    return by_node[candidates]
