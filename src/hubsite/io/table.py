"""The one table reader: a file as columns of text, and a column as ids, numbers or flags."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import islice

import numpy as np

from hubsite.arrays import Floats, Ints
from hubsite.errors import InputError, counted
from hubsite.io.cells import Cells
from hubsite.io.dialect import Rows, split_rows
from hubsite.io.header import find_header, trimmed
from hubsite.io.numbers import CellError, decimal_marks, parse_numbers
from hubsite.io.roles import Role, plain_header
from hubsite.io.splitter import SPACES
from hubsite.io.text import FilePath, Text, quoted, read_text

YES_NO = {
    **dict.fromkeys(["yes", "y", "true", "1", "1.0"], 1),
    **dict.fromkeys(["no", "n", "false", "0", "0.0", ""], 0),
}
# How exports keep a spreadsheet from dropping leading zeros.
_FORMULA_ID = re.compile(r'=".*"')
_ROUNDED_ID = re.compile(r"\d([.,]\d+)?E\+\d\d")


@dataclass(frozen=True)
class Table:
    """Trimmed cells by column. Nothing that uses a table depends on the format it came from."""

    name: str
    header: list[str] | None
    columns: list[Cells]
    lines: Ints  # the line of each row, for messages
    notes: tuple[str, ...] = ()
    numeric: tuple[int, ...] = ()  # the columns whose headers promise numbers
    point_may_group: bool = False  # whether the file may come from where 1.234 means 1234

    def label(self, column: int) -> str:
        """A column for a message: its quoted header, or else its number."""
        header = self.header[column] if self.header else ""
        return quoted(header) if header else str(column + 1)

    def error(self, message: str, row: int | None = None, column: int | None = None) -> InputError:
        line = "" if row is None else f", line {self.lines[row]}"
        place = "" if column is None else f", column {self.label(column)}"
        return InputError(f"{self.name}{line}{place}: {message}")

    def ids(self, column: int) -> Cells:
        """A column as ids: text, kept as typed."""
        cells = self.columns[column]
        joined = cells.joined()
        if "=" in joined and '="' in joined:
            cells = _without_formulas(cells)
        if not (sizes := cells.sizes()).all():
            raise self.error(
                "The id is empty. Fill it in or remove the row.", int(sizes.argmin()), column
            )
        if "\n" in joined or ("+" in joined and "E+" in joined):
            rows = cells.shapes().first
            for row, cell in zip(rows.tolist(), cells.take(rows), strict=True):
                if "\n" in cell:
                    message = "runs over several lines. Look for a stray quote."
                elif _ROUNDED_ID.fullmatch(cell):
                    message = "was rounded by a spreadsheet. Export the column as text."
                else:
                    continue
                raise self.error(f"The id {quoted(cell)} {message}", row, column)
        return cells

    def numbers(self, column: int, *, optional: bool = False) -> Floats:
        """A column as finite numbers. If it is `optional`, a missing value becomes NaN."""
        cells = self.columns[column]
        try:
            values = parse_numbers(cells, self._decimal_mark, optional=optional)
        except CellError as fault:
            raise self.error(str(fault), fault.row, column) from None
        if len(bad := np.flatnonzero(np.isinf(values))):
            row = int(bad[0])
            raise self.error(f"{quoted(cells[row])} is too large. Correct it.", row, column)
        return values

    def amounts(self, column: int, what: str) -> Floats:
        """A column as finite numbers of at least 0."""
        values = self.numbers(column)
        if len(bad := np.flatnonzero(values < 0)):
            row = int(bad[0])
            raise self.error(
                f"The {what} {quoted(self.columns[column][row])} is negative, and must be at "
                f"least 0. Correct or remove {counted(len(bad), 'such row')}.",
                row,
                column,
            )
        return values

    def choices(self, column: int, meanings: Mapping[str, int], allowed: str) -> Ints:
        """A column of words, in any case, as what they mean. `allowed` lists them for messages."""
        cells = self.columns[column]
        words = cells.distinct()
        meant = []
        for row in words.first.tolist():
            if (meaning := meanings.get(cells[row].lower())) is None:
                message = f"Cannot tell what {quoted(cells[row])} means. Write {allowed}."
                raise self.error(message, row, column)
            meant.append(meaning)
        return np.array(meant, np.int64)[words.of]

    def _decimal_mark(self, doubtful: str) -> str | None:
        """What the rest of the table says about a cell such as ``1,234``."""
        shown = {mark for column in self.numeric for mark in decimal_marks(self.columns[column])}
        if len(shown) == 1:
            return shown.pop()
        return "." if "." in doubtful and not shown and not self.point_may_group else None


def read_table(path: FilePath, roles: Sequence[Role], named: str | None = None) -> Table:
    """Read a table. Its header is known by the `roles` expected, or a column the user `named`."""
    return parse_table(read_text(path), roles, named)


def parse_table(text: Text, roles: Sequence[Role], named: str | None = None) -> Table:
    """`read_table` for a text file that is already read."""
    if not isinstance(named, str | None):
        raise text.error(f"A column is named by its header, as a string, not by {named!r}.")
    wanted = plain_header(named or "")

    def is_name(cell: str) -> bool:
        return any(role.fits(cell) for role in roles) or plain_header(cell) == wanted != ""

    rows = split_rows(text, is_name)
    header, start = find_header(text, rows, is_name) if rows.cells else (None, 0)
    if start == len(rows.lines):
        raise text.error("The table has no rows of data. Check that it was saved in full.")
    width = len(header) if header else max(len(trimmed(row)) for row in islice(rows, 2))
    _check_widths(text, rows, start, width, headed=header is not None)

    columns = [rows.cells.take(rows.firsts[start:-1] + column) for column in range(width)]
    kept = [at for at in range(width) if (header and header[at]) or columns[at].sizes().any()]
    header = header and [header[at] for at in kept]
    skipped = [
        f"{counted(count, 'line')} {where}"
        for count, where in [(start - 1, "above the header"), (len(rows.comments), "of comment")]
        if count > 0
    ]
    numeric = [role for role in roles if role.numeric]
    return Table(
        text.name,
        header,
        [columns[at] for at in kept],
        rows.lines[start:],
        text.notes + ((f"{text.name}: skipped {' and '.join(skipped)}.",) if skipped else ()),
        tuple(at for at, cell in enumerate(header or []) if any(r.fits(cell) for r in numeric)),
        point_may_group=rows.separator == ";",
    )


def _check_widths(text: Text, rows: Rows, start: int, width: int, *, headed: bool) -> None:
    """Empty cells may follow a row. Any other difference may be a shift, and is an error."""
    firsts, bounds = rows.firsts[start:], rows.cells.bounds
    extra = np.diff(firsts) - width
    uneven = np.flatnonzero(extra)
    stops, extra = firsts[uneven + 1], extra[uneven]
    # An empty cell takes one byte.
    faulty = uneven[bounds[stops] - bounds[stops - np.maximum(extra, 0)] != extra]
    if not len(faulty):
        return
    row = rows.cells[firsts[faulty[0]] : firsts[faulty[0] + 1]]
    if len(row) < width:
        count, advice = len(row), "Fill in or remove the row."
        advice += "" if headed else " If it is a title, add a header below it."
    else:
        mark = "a space" if rows.separator == SPACES else repr(rows.separator)
        count, advice = len(trimmed(row)), f"Put quotes around a cell that holds {mark}."
        advice += " Give every column a header." if headed else ""
    raise text.error(
        f"The row has {counted(count, 'cell')}, but the {'header' if headed else 'table'} "
        f"has {counted(width, 'column')}. {advice}",
        rows.lines[start + faulty[0]],
    )


def _without_formulas(cells: Cells) -> Cells:
    shapes = cells.shapes()
    fits = [bool(_FORMULA_ID.fullmatch(cell)) for cell in cells.take(shapes.first)]
    wrapped = np.array(fits, np.int64)[shapes.of]
    return cells.cut(cells.bounds[:-1] + 2 * wrapped, cells.bounds[1:] - 1 - wrapped)
