"""Checks of single settings. Each takes a name and a value, and returns the value as it is used.

Nothing here imports NumPy, as `--help` needs the settings.
"""

import contextlib
import math
import numbers
import re
from collections.abc import Callable
from typing import TypeAlias, TypeGuard

from hubsite.errors import InputError

Check: TypeAlias = Callable[[str, object], object]

_SIZE = re.compile(r"\s*(\d+\.?\d*|\.\d+)\s*([kmgt])(i?)b?\s*", re.IGNORECASE | re.ASCII)


def is_number(value: object) -> TypeGuard[float]:
    return isinstance(value, numbers.Real) and not isinstance(value, bool)


def is_frame(value: object) -> bool:
    """A DataFrame, GeoDataFrame or GeoSeries, told without importing pandas."""
    return hasattr(value, "iloc") and (hasattr(value, "columns") or hasattr(value, "geom_type"))


def whole_number(name: str, value: object, least: int = 1) -> int:
    if not (is_number(value) and least <= value < math.inf and value == int(value)):
        raise InputError(f"{name} must be a whole number of at least {least}, not {value!r}.")
    return int(value)


def number(name: str, value: object, *, positive: bool = False) -> float:
    if not (is_number(value) and 0 <= value < 1e308 and (value > 0 or not positive)):
        allowed = "above 0" if positive else "of at least 0"
        raise InputError(f"{name} must be a finite number {allowed}, not {_plain(value)!r}.")
    return float(value)


def positive(name: str, value: object) -> float:
    return number(name, value, positive=True)


def limit(name: str, value: object) -> float | None:
    """A non-negative number, or None for inf."""
    return None if is_number(value) and value == math.inf else number(name, value)


def text(name: str, value: object) -> str:
    if not isinstance(value, str):
        raise InputError(f"{name} must be given as a string, not as {value!r}.")
    return value


def truth(name: str, value: object) -> bool:
    if not isinstance(value := _plain(value), bool):
        raise InputError(f"{name} must be True, False or None, not {value!r}.")
    return value


def switch(name: str, value: object) -> bool:
    if not isinstance(value := _plain(value), bool):
        raise InputError(f"{name} must be True or False, not {value!r}.")
    return value


def one_of(*allowed: str) -> Check:
    def check(name: str, value: object) -> object:
        if not (isinstance(value, str) and value in allowed):
            raise InputError(f"{name} must be {' or '.join(map(repr, allowed))}, not {value!r}.")
        return str(value)

    return check


def share(name: str, value: object) -> float:
    """Above 0 and up to 1, or text such as ``"95%"``."""
    found = value
    if isinstance(value, str):
        with contextlib.suppress(ValueError):
            text = value.strip()
            found = float(f"{text[:-1].strip()}e-2" if text.endswith("%") else text)
    if not (is_number(found) and 0 < found <= 1):
        raise InputError(
            f"{name} must be a share above 0 and up to 1, such as 0.95 or '95%', not "
            f"{_plain(value)!r}."
        )
    return float(found)


def decay_parts(rule: object) -> tuple[str, float]:
    """Its name, and its rate or 0."""
    name, colon, rate = str(rule).strip().lower().partition(":")
    if name in ("step", "linear") and not colon:
        return name, 0.0
    with contextlib.suppress(ValueError):
        if name in ("exp", "power") and 1e-100 < float(rate) < 1e100:
            return name, float(rate)
    raise InputError(
        f"decay must be step, linear, exp:B or power:B with a B above 0, as in exp:0.1, "
        f"not {rule!r}."
    )


def decay(_: str, rule: object) -> str:
    name, rate = decay_parts(rule)
    return f"{name}:{rate!r}".removesuffix(".0") if rate else name


def column_or(number: Check) -> Check:
    """Text that is no number names a column."""

    def check(name: str, value: object) -> object:
        if isinstance(value, str):
            try:
                value = float(value)
            except ValueError:
                return str(value)
        return number(name, value)

    return check


def size_in_bytes(name: str, value: object) -> int | None:
    """A number of bytes, or text such as ``"2GB"`` or ``"512 MiB"``."""
    if value is None or (is_number(value) and value == math.inf):
        return None
    size = value if is_number(value) else 0
    if isinstance(value, str) and (parts := _SIZE.fullmatch(value)):
        size = float(parts[1]) * (1024 if parts[3] else 1000) ** " kmgt".index(parts[2].lower())
    if not 1e6 <= size < 1e30:
        raise InputError(
            f"{name} must be a size of at least 1MB with its unit, such as '500MB' or '4GB' (in "
            f"Python also a number of bytes), not {value!r}."
        )
    return int(size)


def _plain(value: object) -> object:
    """A NumPy scalar as Python's own."""
    return value.item() if hasattr(value, "item") and getattr(value, "shape", None) == () else value
