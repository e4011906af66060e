"""Ids as JSON that gives them back exactly."""

import datetime
import math
from collections.abc import Callable, Sequence
from decimal import Decimal
from typing import Any
from uuid import UUID

from hubsite.errors import InputError, first_few
from hubsite.network.ids import Id, Ids, plain
from hubsite.store.cell_text import cells

_AS_THEY_ARE = {str, int, bool, type(None)}
_LONGEST_CELL = 100_000  # Python's csv module reads little more
_LARGEST_IN_RANGE = 2**62  # ranges of ids are computed with in int64
# What JSON lacks is an object with one key, the name of the type. A list is a tuple.
_AS_TEXT: dict[type, tuple[Callable[[Any], str], Callable[[str], Id]]] = {
    bytes: (bytes.hex, bytes.fromhex),
    float: (str, float),
    Decimal: (str, Decimal),
    UUID: (str, UUID),
    datetime.date: (str, datetime.date.fromisoformat),
    datetime.time: (str, datetime.time.fromisoformat),
    datetime.datetime: (str, datetime.datetime.fromisoformat),
}
_READERS = {kind.__name__: read for kind, (_, read) in _AS_TEXT.items()}


def ids_to_json(ids: Sequence[Id]) -> Any:
    if isinstance(ids, range) and max(abs(ids.start), abs(ids.stop)) < _LARGEST_IN_RANGE:
        return {"range": [ids.start, ids.stop, ids.step]}
    listed = list(ids)
    return listed if set(map(type, listed)) <= _AS_THEY_ARE else list(map(_to_json, listed))


def _to_json(value: Id) -> Any:
    value = plain(value)
    kind = type(value)
    if kind in _AS_THEY_ARE or (kind is float and math.isfinite(value)):
        return value
    if kind is tuple:
        return list(map(_to_json, value))
    if kind in _AS_TEXT:
        return {kind.__name__: _AS_TEXT[kind][0](value)}
    raise InputError(
        f"Cannot save the id {value!r}: only a pickle would bring a {kind.__name__} back. Use "
        "text, numbers, bytes, dates, UUIDs or plain tuples of those as ids."
    )


def ids_from_json(saved: Any) -> Sequence[Id]:
    """Raises ValueError for what `ids_to_json` does not write."""
    try:
        match saved:
            case list():
                as_it_is = set(map(type, saved)) <= _AS_THEY_ARE
                return saved if as_it_is else list(map(_from_json, saved))
            case {"range": [int(), int(), int()] as ends} if (
                max(map(abs, ends)) < _LARGEST_IN_RANGE
            ):
                return range(*ends)
    except (KeyError, TypeError, ArithmeticError, RecursionError):
        pass
    raise ValueError("not a list of ids")


def _from_json(saved: Any) -> Id:
    if type(saved) is list:
        return tuple(map(_from_json, saved))
    if type(saved) is not dict:
        return saved
    ((kind, text),) = saved.items()
    value = _READERS[kind](str(text))
    hash(value)  # a signalling NaN has none
    return value


def fit_for_tables(ids: Ids) -> Ids:
    """The ids as they will be read back, which is how tables must spell them."""
    if isinstance(ids.values, range):
        return ids
    values = ids_from_json(ids_to_json(ids.values))
    taken, unfit = {""}, []
    for value, text in zip(values, cells(values), strict=True):
        readable = text.isprintable() or ("\0" not in text and _is_unicode(text))
        if text in taken or len(text) > _LONGEST_CELL or not readable:
            unfit.append(value)
        taken.add(text)
    if unfit:
        raise InputError(
            f"Cannot save a plan with these ids: {first_few(unfit)}. In a CSV table they would be "
            "empty, unreadable, or the same as another id. Rename them."
        )
    return Ids(values)


def _is_unicode(text: str) -> bool:
    return text.encode(errors="replace").decode() == text
