"""The units of lengths, times and speeds. Nothing here imports NumPy, as `--help` needs it."""

import re

METRES = {"metres": 1, "km": 1000, "miles": 1609.344, "feet": 0.3048}
MINUTES = {"seconds": 1 / 60, "minutes": 1, "hours": 60}
WALKING, FASTEST_WALK = 5.0, 8.0  # km/h

KM_PER_HOUR = {"km/h": 1, "mph": 1.609344, "m/s": 3.6, "knots": 1.852, "ft/min": 0.018288}
_PER = r"[ _/-]*(?:p|per)?[ _-]*"
_SPELLINGS = {
    "km/h": rf"(?:k|kms?|kilomet(?:er|re)s?){_PER}(?:h|hr|hour|u)",
    "mph": rf"mp/?h|(?:mi|miles?){_PER}(?:h|hr|hour)",
    "m/s": rf"(?:m|met(?:er|re)s?){_PER}(?:s|sec|second)",
    "knots": "knots?|kts?|kn",
    "ft/min": rf"(?:ft|feet){_PER}min(?:ute)?",
}
_UNIT = re.compile(rf"(?<![a-z])(?:{'|'.join(f'({one})' for one in _SPELLINGS.values())})(?![a-z])")
_AMOUNT = re.compile(r"(-?\d{1,9}(?:[.,]\d*)?|[.,]\d+) ?(.{0,30})")


def speed_unit(text: str, *, whole: bool = False) -> str | None:
    """The key of `KM_PER_HOUR` that the text holds, or is as a `whole`.

    >>> [speed_unit(text) for text in ("speed_kph", "Speed (mi/h)", "SpeedMPH", "speed")]
    ['km/h', 'mph', 'mph', None]
    """
    text = text[:100].strip().lower().replace("speed", "speed ")
    found = _UNIT.fullmatch(text) if whole else _UNIT.search(text)
    return list(_SPELLINGS)[found.lastindex - 1] if found and found.lastindex else None


def speed_of(text: str) -> tuple[float, str | None] | None:
    """The number and any unit of a speed such as ``30 mph``. None if the text is something else."""
    if found := _AMOUNT.fullmatch(text.strip()):
        unit = speed_unit(found[2], whole=True)
        if unit or not found[2]:
            return float(found[1].replace(",", ".")), unit
    return None
