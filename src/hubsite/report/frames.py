"""A plan's tables as pandas data frames."""

import contextlib
from collections.abc import Callable, Collection, Sequence
from types import NoneType
from typing import Any

import numpy as np

from hubsite.errors import InputError, first_few
from hubsite.model.carried import Column
from hubsite.model.plan import ResultData
from hubsite.model.tables import (
    Columns,
    assignment_table,
    certificate_table,
    change_table,
    progress_table,
    site_table,
)
from hubsite.network.ids import Id
from hubsite.runtime.extras import optional_module

_ID_COLUMNS = ("site", "client", "name", "change", "candidate")
# A table with no rows has no values to tell these from.
_DTYPES = {"required": np.bool_, "served": np.bool_, "clients": np.int64}


_TABLES: dict[str, Callable[[ResultData], Columns]] = {
    "sites": site_table,
    "assignment": assignment_table,
    "changes": change_table,
    "certificate": certificate_table,
    "progress": lambda result: progress_table(result.history),
}


def data_frame(result: ResultData, table: str) -> Any:
    check_choice("table", table, _TABLES)
    return frame_of(_TABLES[table](result))


def check_choice(name: str, given: object, allowed: Collection[str]) -> None:
    if not isinstance(given, str) or given not in allowed:
        raise InputError(f"{name} must be one of {first_few(list(allowed))}, not {given!r}.")


def frame_of(columns: Columns) -> Any:
    """Ids keep their type and value, and a distance that does not exist is NaN."""
    pandas = optional_module("pandas", "report", "Making a data frame")
    return pandas.DataFrame({name: _series(pandas, name, one) for name, one in columns.items()})


def holds_text(name: str, values: object) -> bool:
    """Or ids of any type."""
    return values.kind == "text" if isinstance(values, Column) else name in _ID_COLUMNS


def _series(pandas: Any, name: str, values: Any) -> Any:
    if holds_text(name, values):
        return _ids(pandas, list(values))
    if not isinstance(values, Column):
        return _numbers(name, values)
    if values.kind == "real":
        return values.values
    blank, flags = np.isnan(values.values), values.kind == "flag"
    plain = values.codes > 0 if flags else values.codes
    masked = pandas.arrays.BooleanArray if flags else pandas.arrays.IntegerArray
    return masked(plain, blank) if blank.any() else plain


def _numbers(name: str, values: Any) -> Any:
    shared = name == "clients" and float in map(type, values)
    numbers: Any = np.array(values, np.float64 if shared else _DTYPES.get(name, np.float64))
    return np.where(np.isinf(numbers), np.nan, numbers) if name == "distance" else numbers


def _ids(pandas: Any, values: Sequence[Id]) -> Any:
    """Left to itself, pandas would turn whole numbers beside a None into floats."""
    kinds = set(map(type, values))
    with contextlib.suppress(OverflowError, UnicodeEncodeError):
        if kinds - {NoneType} == {int}:
            if NoneType not in kinds:
                return np.array(values, np.int64)
            numbers = np.array([value or 0 for value in values], np.int64)
            missing = np.array([value is None for value in values])
            return pandas.arrays.IntegerArray(numbers, missing)
        if kinds - {NoneType} == {str}:
            return pandas.Series(values)
    return pandas.Series(np.fromiter(values, object, len(values)), dtype=object)
