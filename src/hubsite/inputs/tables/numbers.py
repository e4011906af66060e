"""From cells to numbers, with either decimal mark and with thousands separators."""

import re
from collections.abc import Callable, Sequence
from unicodedata import normalize

import numpy as np

from hubsite.inputs.files.text import quoted
from hubsite.inputs.tables.decimals import short_decimals
from hubsite.runtime.arrays import Flags, Floats
from hubsite.runtime.cells import END, Cells, Groups


def _pattern(decimal: str, thousands: str) -> re.Pattern[str]:
    grouped = rf"[1-9]\d{{0,2}}(?:[{thousands}' ]\d{{3}})+"
    lakhs = rf"[1-9]\d?(?:[{thousands}]\d\d)+[{thousands}]\d{{3}}"
    digits = rf"(?:\d+|{grouped}|{lakhs})(?:[{decimal}]\d*)?|[{decimal}]\d+"
    return re.compile(rf"[-+]?(?:{digits})(?:[eE][-+]?\d+)?", re.ASCII)


_PATTERNS = {".": _pattern(".", ","), ",": _pattern(",", ".")}
_TO_PYTHON = {".": str.maketrans("", "", ",' "), ",": str.maketrans(",", ".", ".' ")}
_TYPOGRAPHY = str.maketrans("\u2212\u2019", "-'")
_WIDE = re.compile("[\uff01-\uff5e\u2009\u202f]+")
_RESPELLED = re.compile("[\uff01-\uff5e\u2212]")  # digits, signs and marks beyond ASCII
_PLAIN = re.compile(r"[-+.\deE]*", re.ASCII)
_EITHER = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")
_CURRENCIES = "$€£¥₹"
_MISSING = frozenset({"", "na", "n/a", "#n/a", "nan", "null", "none", "-", "?", "\\n"})
_CELLS_AT_ONCE = 65_536


class CellError(Exception):
    """A cell that cannot be used. The table adds the file, line and column."""

    def __init__(self, row: int, message: str) -> None:
        super().__init__(message)
        self.row = row


def is_missing(cell: str) -> bool:
    return cell.lower() in _MISSING


def is_endless(cell: str) -> bool:
    """Whether a cell says that there is no value, or that it is infinite."""
    return is_missing(cell) or cell.lower().removeprefix("+") in ("inf", "infinity", "∞")


def is_number(cell: str) -> bool:
    cell = _tidy(cell, _CURRENCIES)
    return any(pattern.fullmatch(cell) for pattern in _PATTERNS.values())


def decimal_marks(cells: Cells) -> set[str]:
    """The decimal marks that some cell shows beyond doubt."""
    samples = cells.take(cells.shapes().first)
    fits = ([mark for mark in ".," if _PATTERNS[mark].fullmatch(cell)] for cell in samples)
    return {marks[0] for marks in fits if len(marks) == 1}


def parse_numbers(
    cells: Cells,
    settle: Callable[[str], str | None],
    *,
    optional: bool,
    is_absent: Callable[[str], bool] = is_missing,
) -> Floats:
    """Convert a column, all of which must use the same decimal mark.

    If the column reads both ways, `settle` gets a doubtful cell such as ``1,234`` and returns
    the decimal mark, or None if nothing tells. If it is `optional`, a missing value becomes NaN.
    """
    shapes = cells.shapes()
    samples = list(cells.take(shapes.first))
    absent = [optional and is_absent(cell) for cell in samples]
    samples = ["0" if gone else cell for cell, gone in zip(samples, absent, strict=True)]
    joined = "".join(samples)
    currency = next((sign for sign in _CURRENCIES if sign in joined), "")
    try:
        mark = _choose_mark(samples, currency, settle)
    except CellError as fault:
        raise CellError(int(shapes.first[fault.row]), str(fault)) from None

    values = short_decimals(cells, mark)
    missing = _by_cell(absent, shapes)
    respelled = _by_cell([bool(_RESPELLED.search(cell)) for cell in samples], shapes)
    left = np.flatnonzero((np.isnan(values) | respelled) & ~missing)
    for start in range(0, len(left), _CELLS_AT_ONCE):
        rows = left[start : start + _CELLS_AT_ONCE]
        text = _tidy(cells.take(rows).joined(), "").replace(currency, "")
        values[rows] = np.array(text.translate(_TO_PYTHON[mark]).split(END)[:-1], np.float64)
    values[missing] = np.nan
    return values


def _by_cell(by_shape: list[bool], shapes: Groups) -> Flags:
    return np.array(by_shape, np.bool_)[shapes.of]


def _choose_mark(cells: list[str], currency: str, settle: Callable[[str], str | None]) -> str:
    tidy = [_tidy(cell, currency) for cell in cells]
    marks = [mark for mark, pattern in _PATTERNS.items() if all(map(pattern.fullmatch, tidy))]
    if not marks:
        raise _first_fault(cells, tidy)
    joined = "".join(cells)
    doubtful = all(_EITHER.fullmatch(cell) for cell in cells if "." in cell)
    plain = _PLAIN.fullmatch(joined) and not doubtful
    if len(marks) == 1 or plain or not ("." in joined or "," in joined):
        return marks[0]
    row = next(row for row, cell in enumerate(tidy) if "." in cell or "," in cell)
    if (settled := settle(tidy[row])) is None:
        raise _doubt(row, tidy[row])
    return settled


def _tidy(cell: str, currency: str) -> str:
    if not cell.isascii():
        # Wide digits and narrow spaces become plain ones; a footnote's ¹ must not.
        cell = _WIDE.sub(lambda wide: normalize("NFKC", wide[0]), cell).translate(_TYPOGRAPHY)
    return cell.strip(currency + " ")


def _doubt(row: int, cell: str) -> CellError:
    whole, fraction = re.sub("[.,]", "", cell), cell.replace(",", ".") + "0"
    return CellError(
        row,
        f"{quoted(cell)} may have a thousands separator or a decimal mark, and no other number "
        f"tells which. Write it as {whole} or as {fraction}, and the others like it.",
    )


def _first_fault(cells: Sequence[str], tidy: list[str]) -> CellError:
    shown: dict[str, str] = {}  # for each decimal mark, the first cell that needs it
    for row, cell in enumerate(cells):
        marks = [mark for mark, pattern in _PATTERNS.items() if pattern.fullmatch(tidy[row])]
        if not cell:
            return CellError(row, "The cell is empty. Fill it in or remove the row.")
        if not marks:
            return CellError(
                row,
                f"{quoted(cell)} is not a finite number. Write one such as 12.5, without a unit, "
                "or remove the row.",
            )
        if len(marks) == 1:
            shown.setdefault(marks[0], cell)
        if len(shown) == 2:
            break
    first, second = map(quoted, shown.values())
    return CellError(
        row, f"{second} has another decimal mark than {first} above it. Use one throughout."
    )
