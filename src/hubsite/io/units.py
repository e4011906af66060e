"""The unit that the name of an attribute states."""

import re

_UNITS = {
    "metres": "m meter meters metre metres",
    "km": "km kilometer kilometers kilometre kilometres",
    "miles": "mi mile miles",
    "feet": "ft feet",
    "seconds": "s sec secs seconds",
    "minutes": "min mins minutes",
    "hours": "h hr hrs hours",
}


def unit_of(name: str) -> str | None:
    """``minutes`` for ``time_min`` or ``Minutes``. None if the last word is no unit."""
    last = re.findall(r"[A-Z]?[a-z]+|[A-Z]+", name)[-1:]
    fits = (unit for unit, words in _UNITS.items() if last and last[0].lower() in words.split())
    return next(fits, None)
