"""A caller's lists of ids and amounts as arrays, or what is wrong with them."""

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from hubsite.errors import InputError, counted, first_few
from hubsite.model.checks import is_number, number
from hubsite.network.ids import Id, Ids, Located, plain, plain_list
from hubsite.runtime.arrays import Floats, Ints, light

_NONE = np.empty(0, np.int64)


def id_list(name: str, values: Any, *sizes: int) -> list[Id]:
    """`sizes` are those that a mask over the possible ids would have."""
    if (
        isinstance(values, str | bytes)
        or not isinstance(values, Iterable)
        or getattr(values, "ndim", 1) == 0
    ):
        raise InputError(f"{name} must be a list of ids, such as [{values!r}], not one value.")
    listed = plain_list(values)
    flags = plain_list(values.values()) if isinstance(values, Mapping) else listed
    if listed and all(isinstance(value, bool | np.bool_) for value in flags):
        raise InputError(f"{name} must be a list of ids, not a mask of True and False.")
    if all(isinstance(flag, int | float | str) and flag in (0, 1, "0", "1") for flag in flags):
        by_id = isinstance(values, Mapping) and not all(flags)
        if by_id or (len(flags) in sizes and len(flags) > 2):
            raise InputError(
                f"{name} must be a list of ids, but this is a mask of 0 and 1, one for each "
                "place. Give the ids of those with a 1, as numpy.flatnonzero does for positions."
            )
    return listed


def amounts(
    name: str, given: Any, order: Sequence[Id], owner: str, *, endless: bool = False
) -> tuple[list[Id] | None, Floats]:
    """Non-negative amounts and their ids. The ids are None for amounts that follow `order`.

    Takes one number for all, a mapping or Series by id, (id, amount) pairs, or one number per id.
    They are finite, unless they may be `endless`.
    """
    if is_number(given):
        return None, np.full(len(order), _one(name, given, endless))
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
    bad = np.flatnonzero(~((endless | np.isfinite(array)) & (array >= 0)))
    if len(bad):
        whose = [(ids or order)[row] for row in bad.tolist()]
        allowed = "a number of at least 0, or inf" if endless else "a finite number of at least 0"
        raise InputError(
            f"{name} must be {allowed}, but is {plain(values[bad[0]])!r} for "
            f"{whose[0]!r}. Correct it for {counted(len(bad), 'id')}: {first_few(whose)}."
        )
    return ids, array


def _one(name: str, given: object, endless: bool) -> float:
    return math.inf if endless and given == math.inf else number(name, given)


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


class Listing(NamedTuple):
    """The candidates, as positions among some `ids`."""

    ids: Ids
    listed: Ints  # as they were given
    nodes: Ints  # distinct and ascending, with the required sites and today's
    within: str  # what the ids are of

    def each(
        self, name: str, what: str, given: object, *, endless: bool = False, free: Ints = _NONE
    ) -> Floats:
        """An amount for each of `nodes`, and 0 for those that are `free`.

        `name` is the argument's, and `what` is for sentences.
        """
        ids, listed, candidates, within = self
        if is_number(given):
            return light(np.where(np.isin(candidates, free), 0, _one(name, given, endless)))
        named, values = amounts(name, given, ids.take(listed), "candidate", endless=endless)
        nodes = listed if named is None else ids.positions(named, name, within)
        by_node = np.full(len(ids), np.nan)
        by_node[nodes] = values
        if clashes := ids.take(np.unique(nodes[by_node[nodes] != values])):
            plural = "capacities" if what == "capacity" else f"{what}s"
            raise InputError(f"There are two {plural} for {first_few(clashes)}. Keep one each.")
        by_node[free] = 0
        if lacking := ids.take(candidates[np.isnan(by_node[candidates])]):
            raise InputError(
                f"There is no {what} for {counted(len(lacking), 'candidate')}: "
                f"{first_few(lacking)}. Give one to each candidate and required or existing site, "
                "or list as candidates only those that have one."
            )
        return by_node[candidates]
