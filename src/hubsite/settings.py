"""Checks that turn a caller's settings into numbers and arrays, or say what is wrong."""

import math
import numbers
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from hubsite.arrays import Floats
from hubsite.errors import InputError, counted, first_few
from hubsite.network.ids import Id, plain


def is_number(value: object) -> bool:
    return isinstance(value, numbers.Real) and not isinstance(value, bool)


def whole_number(name: str, value: Any, least: int) -> int:
    if not (is_number(value) and least <= value < math.inf and value == int(value)):
        raise InputError(f"{name} must be a whole number of at least {least}, not {value!r}.")
    return int(value)


def number(name: str, value: Any, *, positive: bool = False) -> float:
    if not (is_number(value) and 0 <= value < 1e308 and (value > 0 or not positive)):
        allowed = "above 0" if positive else "of at least 0"
        raise InputError(f"{name} must be a finite number {allowed}, not {plain(value)!r}.")
    return float(value)


def optional_limit(name: str, value: Any) -> float | None:
    """A non-negative number, or None for no limit, which inf also means."""
    return (
        None if value is None or (is_number(value) and value == math.inf) else number(name, value)
    )


def id_list(name: str, values: Any) -> list[Id]:
    if isinstance(values, str | bytes) or not isinstance(values, Iterable):
        raise InputError(f"{name} must be a list of ids, such as [{values!r}], not one value.")
    listed = [plain(value) for value in values]
    flags = values.values() if isinstance(values, Mapping) else listed
    if listed and all(isinstance(value, bool | np.bool_) for value in flags):
        raise InputError(f"{name} must be a list of ids, not a mask of True and False.")
    return listed


def amounts(
    name: str, given: Any, order: Iterable[Id], owner: str
) -> tuple[list[Id] | None, Floats]:
    """Non-negative amounts and their ids. The ids are None for amounts that follow `order`.

    Takes one number for all, a mapping or Series by id, (id, amount) pairs, or one number per id.
    """
    ordered = list(order)
    if is_number(given):
        return None, np.full(len(ordered), number(name, given))
    if isinstance(given, str | set) or hasattr(given, "columns") or not isinstance(given, Iterable):
        raise InputError(
            f"{name} must be a number, a mapping or Series by id, or a list with one number per "
            f"{owner}, not {type(given).__name__}."
        )
    values = list(given.items() if hasattr(given, "items") else given)
    ids = None
    if all(isinstance(value, tuple | list) and len(value) == 2 for value in values):
        ids, values = [plain(pair[0]) for pair in values], [pair[1] for pair in values]
    elif len(values) != len(ordered):
        raise InputError(
            f"{name} has {counted(len(values), 'value')} for {counted(len(ordered), owner)}. "
            f"Give one per {owner}, or a mapping by id."
        )
    array = np.array([_float_or_nan(value) for value in values], np.float64)
    bad = np.flatnonzero(~(np.isfinite(array) & (array >= 0)))
    if len(bad):
        whose = [(ids or ordered)[row] for row in bad]
        raise InputError(
            f"{name} must be a finite number of at least 0, but is {plain(values[bad[0]])!r} for "
            f"{whose[0]!r}. Correct it for {counted(len(bad), 'id')}: {first_few(whose)}."
        )
    return ids, array


def _float_or_nan(value: Any) -> float:
    try:
        return float(value)
    except (TypeError, ValueError, OverflowError):
        return math.nan
