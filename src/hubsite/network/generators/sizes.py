"""The limits that every family shares. They are below those on what is read, in `limits`."""

import numbers

from hubsite.errors import InputError

MOST_NODES = 50_000_000
MOST_EDGES = 100_000_000


def whole(name: str, value: object, least: int, most: int | None = None) -> int:
    if isinstance(value, numbers.Integral) and not isinstance(value, bool):
        count = int(value)
        if least <= count and (most is None or count <= most):
            return count
    allowed = f"of at least {least}" if most is None else f"from {least} to {most:,}"
    raise InputError(f"{name} must be a whole number {allowed}, not {value!r}.")
