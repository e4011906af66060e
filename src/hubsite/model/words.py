"""Numbers and users' text, as every summary and page writes them."""

import math
import unicodedata
from decimal import ROUND_CEILING, ROUND_FLOOR, Decimal


def amount(value: float, digits: int = 7) -> str:
    """With thousands separators, and decimals only up to `digits` significant ones."""
    if not math.isfinite(value):
        return "-"
    if 10 ** (digits - 1) <= abs(value) < 1e15:
        return f"{value:,.0f}"
    return f"{value:,.{digits}g}"


def amount_toward(value: float, way: int, digits: int = 7) -> str:
    """`amount`, rounded up for a `way` of 1 and down for -1, so that a sentence stays true."""
    if not 0 < value < 1e15:
        return amount(value)
    step = Decimal(10) ** min(math.floor(math.log10(value)) + 1 - digits, 0)
    return amount(
        float(Decimal(f"{value:.12g}").quantize(step, ROUND_CEILING if way > 0 else ROUND_FLOOR))
    )


def telling_digits(one: float, other: float, way: int = 0) -> int:
    """Three, or as many as it takes to show that two amounts differ, within reason."""

    def text(value: float, digits: int) -> str:
        return amount_toward(value, way, digits) if way else amount(value, digits)

    return next((count for count in (3, 4, 5) if text(one, count) != text(other, count)), 3)


def percent(gap: float | None) -> str:
    """Rounded up to three significant digits, so that it never overstates a proof."""
    return "unknown" if gap is None or not math.isfinite(gap) else _percent(gap, 1)


def percent_down(share: float) -> str:
    """Rounded down, so that 99.99% is not taken for all."""
    return _percent(share, -1)


def percent_short(share: float) -> str:
    """A share that is known to be less than all, whatever floating point makes of it."""
    return percent_down(min(share, 0.999))


def share_text(share: float) -> str:
    """A share that the user gave."""
    return "all" if share == 1 else f"{100 * share:.10g}%"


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
