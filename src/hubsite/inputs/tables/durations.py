"""Times that are written as on a clock or with their units, as minutes."""

import re
from functools import lru_cache

import numpy as np

from hubsite.inputs.files.text import quoted
from hubsite.inputs.tables.numbers import CellError, is_endless
from hubsite.runtime.arrays import Floats
from hubsite.runtime.cells import Cells

_COUNT = r"\d{1,9}(?:\.\d{1,9})?"
# Each has the days, hours, minutes and seconds as its groups.
_FORMS = [
    re.compile(form, re.ASCII | re.IGNORECASE)
    for form in (
        r"(?:(\d{1,9})(?: days?,? |\.))?(\d{1,9}):([0-5]?\d):([0-5]\d(?:[.,]\d{1,9})?)",
        rf"P(?:({_COUNT})D)?(?:T(?=\d)(?:({_COUNT})H)?(?:({_COUNT})M)?(?:({_COUNT})S)?|(?<=0D))",
        # A lone "m" may be metres.
        rf"(?=\d)(?!{_COUNT} ?m$)(?:({_COUNT}) ?days?,? ?)?(?:({_COUNT}) ?(?:hours?|hrs?|h),? ?)?"
        rf"(?:({_COUNT}) ?(?:minutes?|mins?|m),? ?)?(?:({_COUNT}) ?(?:seconds?|secs?|s))?",
    )
]
_TWO_PARTS = re.compile(r"\d{1,9}:[0-5]\d(\.\d{1,9})?", re.ASCII)
_SECONDS = (86400, 3600, 60, 1)


def is_duration(cell: str) -> bool:
    return bool(_TWO_PARTS.fullmatch(cell)) or _minutes(cell) is not None


def parse_durations(cells: Cells, header: str) -> Floats:
    """NaN where there is no value. Only the `header` can tell what ``6:30`` is."""
    groups, said = cells.distinct(), header.lower()
    values = np.empty(len(groups.first))
    for at, cell in enumerate(cells.take(groups.first)):
        row, minutes = int(groups.first[at]), _minutes(cell)
        if minutes is None and _TWO_PARTS.fullmatch(cell):
            if ("h:mm" in said) == ("m:ss" in said):
                raise CellError(
                    row,
                    f"{quoted(cell)} may be hours and minutes, or minutes and seconds. End its "
                    "header, or the first, in (h:mm) or (mm:ss), or write the times as h:mm:ss.",
                )
            large, small = map(float, cell.split(":"))
            minutes = (60 * large + small) / (1 if "h:mm" in said else 60)
        elif minutes is None and not (is_endless(cell) or cell in ("0", "NaT")):
            raise CellError(
                row, f"{quoted(cell)} is not a time such as 0:06:30, unlike others. Correct it."
            )
        values[at] = (0 if cell == "0" else np.nan) if minutes is None else minutes
    return values[groups.of]


@lru_cache(maxsize=1 << 14)  # the columns of a wide table share their times
def _minutes(cell: str) -> float | None:
    for form in _FORMS:
        if found := form.fullmatch(cell):
            counts = (float((count or "0").replace(",", ".")) for count in found.groups())
            return sum(count * unit for count, unit in zip(counts, _SECONDS, strict=True)) / 60
    return None
