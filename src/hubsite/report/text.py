"""Numbers, names and tables as terminal text."""

import math
import re
import unicodedata
from collections.abc import Sequence

_NUMBER = re.compile(r"-?[\d,]+((?:\.\d+)?%?)")


def amount(value: float, digits: int = 7) -> str:
    """With thousands separators, and decimals only up to `digits` significant ones."""
    if not math.isfinite(value):
        return "-"
    if 10 ** (digits - 1) <= abs(value) < 1e15:
        return f"{value:,.0f}"
    return f"{value:,.{digits}g}"


def percent(gap: float | None) -> str:
    """Rounded up to three significant digits, so that it never overstates a proof."""
    return "unknown" if gap is None or not math.isfinite(gap) else _percent(gap, 1)


def percent_down(share: float) -> str:
    """Rounded down, so that 99.99% is not taken for all."""
    return _percent(share, -1)


def _percent(share: float, way: int) -> str:
    if share <= 0:
        return "0%"
    decimals = max(2 - math.floor(math.log10(100 * share)), 0)
    digits = way * math.ceil(way * 100 * share * 10**decimals - 1e-9)
    text = f"{digits / 10**decimals:,.{decimals}f}"
    return f"{text.rstrip('0').rstrip('.') if decimals else text}%"


def printable(value: object) -> str:
    """Users' text with control characters spelled out, so that it cannot steer a terminal."""
    return "".join(
        ascii(letter)[1:-1] if unicodedata.category(letter) in ("Cc", "Cs") else letter
        for letter in str(value)
    )


def _width(text: str) -> int:
    return sum(
        0 if unicodedata.combining(letter) else 1 + (unicodedata.east_asian_width(letter) in "WF")
        for letter in text
    )


def _on_the_point(column: Sequence[str]) -> list[str]:
    """With spaces after the numbers, so that their decimal points line up when flush right."""
    tails = [len(number[1]) if (number := _NUMBER.fullmatch(text)) else None for text in column]
    longest = max(tail or 0 for tail in tails)
    return [
        text if tail is None else text + " " * (longest - tail)
        for text, tail in zip(column, tails, strict=True)
    ]


def aligned(rows: Sequence[Sequence[str]], left: int, *, points: bool = True) -> list[str]:
    """Rows as indented lines, with the first `left` columns flush left and the rest flush right.

    Turn `points` off where a column holds figures of several kinds.
    """
    columns: list[Sequence[str]] = list(zip(*rows, strict=True))
    if points:
        columns[left:] = map(_on_the_point, columns[left:])
    rows = list(zip(*columns, strict=True))
    widths = [max(map(_width, column)) for column in columns]

    def padded(column: int, text: str) -> str:
        space = " " * (widths[column] - _width(text))
        return text + space if column < left else space + text

    return [("  " + "  ".join(map(padded, range(len(row)), row))).rstrip() for row in rows]
