"""Values as the cells of a saved table."""

import math
import re
from collections.abc import Sequence
from types import NoneType

import numpy as np

from hubsite.network.ids import Id
from hubsite.runtime.arrays import Flags, Floats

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
    values = list(values)  # packed ids would be unpacked for each pass
    kinds = set(map(type, values))
    if kinds <= {int, str, NoneType}:
        texts: list[Id] = list(map({None: ""}.get, values, values)) if NoneType in kinds else values
        texts = list(map(str, texts)) if int in kinds else texts
        if str not in kinds or not _FORMULA_START.search("\0" + "\0".join(texts)):
            return texts
    return list(map(cell, values))


def ordinary_numbers(values: Floats) -> tuple[Flags, Flags]:
    """The whole numbers and the fractions that libraries spell as `cell` does."""
    whole = (values == np.floor(values)) & (values < 1e16) & ~np.signbit(values)
    fraction = (np.abs(values) >= 1e-4) & (np.abs(values) < 1e10) & (values != np.floor(values))
    return whole, fraction


def unguarded(text: str) -> str:
    """The text that `cell` wrote so."""
    return text[1:] if text[:1] == "'" and cell(text[1:]) == text else text


def quoted_cells(values: Sequence[Id]) -> list[str]:
    texts = cells(values)
    return list(map(_quoted, texts)) if _needs_quotes("".join(texts)) else texts


def _quoted(text: str) -> str:
    return '"' + text.replace('"', '""') + '"' if _needs_quotes(text) else text


def _needs_quotes(text: str) -> bool:
    return "," in text or '"' in text or "\r" in text or "\n" in text
