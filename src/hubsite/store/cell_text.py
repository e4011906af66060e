"""Values as the cells of a saved table."""

import math
import re
from collections.abc import Sequence
from types import NoneType

from hubsite.network.ids import Id

_FORMULA = re.compile(r"'*\s*[=+\-@]|'*[\t\r]")
_NEGATIVE_NUMBER = re.compile(r"-\d+(\.\d+)?")
_FORMULA_START = re.compile(r"\0['\s=+\-@]")  # among cells that each follow a \0


def cell(value: object) -> str:
    """A value as CSV text that loses nothing, and that no spreadsheet runs as a formula.

    Text that could be taken for a formula gets one more leading apostrophe, so two different ids
    never give the same cell.
    """
    if isinstance(value, float):
        return repr(value).removesuffix(".0") if math.isfinite(value) else ""
    if isinstance(value, bool):
        return "yes" if value else "no"
    text = "" if value is None else str(value)
    return f"'{text}" if _FORMULA.match(text) and not _NEGATIVE_NUMBER.fullmatch(text) else text


def cells(values: Sequence[Id]) -> list[str]:
    """`cell` for each value, with no Python step per value for ordinary ids."""
    kinds = set(map(type, values))
    if kinds <= {int, str, NoneType}:
        texts = list(map(str, map({None: ""}.get, values, values) if NoneType in kinds else values))
        if str not in kinds or not _FORMULA_START.search("\0" + "\0".join(texts)):
            return texts
    return list(map(cell, values))


def unguarded(text: str) -> str:
    """The text that `cell` wrote so."""
    return text[1:] if text[:1] == "'" and cell(text[1:]) == text else text
