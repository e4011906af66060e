"""The one table reader: a file as columns of text, and a column as ids, numbers or flags."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import islice

import numpy as np

from hubsite.arrays import Floats, Ints
from hubsite.errors import InputError, counted
from hubsite.io.dialect import SPACES, Rows, split_rows
from hubsite.io.header import find_header, trimmed
from hubsite.io.numbers import CellError, decimal_marks, is_missing, parse_numbers
from hubsite.io.roles import Role, plain_header
from hubsite.io.text import FilePath, Text, quoted, read_text

YES_NO = {
    **dict.fromkeys(["yes", "y", "true", "1", "1.0"], 1),
    **dict.fromkeys(["no", "n", "false", "0", "0.0", ""], 0),
}
_ROUNDED_ID = re.compile(r"\d([.,]\d+)?E\+\d\d")


@dataclass(frozen=True)
class Table:
    """Trimmed cells by column. Nothing that uses a table depends on the format it came from."""

    name: str
    header: list[str] | None
    columns: list[list[str]]
    lines: list[int]  # the line of each row, for messages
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

    def ids(self, column: int) -> list[str]:
        """A column as ids: text, kept as typed."""
        cells = self.columns[column]
        joined = "".join(cells)
        if '="' in joined:  # how exports keep a spreadsheet from dropping leading zeros
            cells = [re.sub(r'^="(.*)"$', r"\1", cell) for cell in cells]
        if "" in cells:
            raise self.error(
                "The id is empty. Fill it in or remove the row.", cells.index(""), column
            )
        if "\n" in joined or "E+" in joined:
            for row, cell in enumerate(cells):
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
        missing = [row for row, cell in enumerate(cells) if is_missing(cell)] if optional else []
        if missing:
            cells = ["0" if is_missing(cell) else cell for cell in cells]
        try:
            values = parse_numbers(cells, self._decimal_mark)
        except CellError as fault:
            raise self.error(str(fault), fault.row, column) from None
        if len(bad := np.flatnonzero(np.isinf(values))):
            row = int(bad[0])
            raise self.error(f"{quoted(cells[row])} is too large. Correct it.", row, column)
        values[missing] = np.nan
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
        meant = {cell: meanings.get(cell.lower()) for cell in dict.fromkeys(cells)}
        for cell, meaning in meant.items():
            if meaning is None:
                message = f"Cannot tell what {quoted(cell)} means. Write {allowed}."
                raise self.error(message, cells.index(cell), column)
        return np.array([meant[cell] for cell in cells], np.int64)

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
    if set(rows.widths[start:]) == {width}:
        cells = rows.cells[sum(rows.widths[:start]) :]
    else:
        cells = _even_cells(text, rows, start, width, headed=header is not None)

    columns = [list(map(str.strip, cells[column::width])) for column in range(width)]
    kept = [at for at in range(width) if (header and header[at]) or any(columns[at])]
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


def _even_cells(text: Text, rows: Rows, start: int, width: int, *, headed: bool) -> list[str]:
    """Drop empty cells after a row. Any other difference may be a shift, and is an error."""
    cells = []
    for row, line in islice(zip(rows, rows.lines, strict=True), start, None):
        if len(row) < width:
            count, advice = len(row), "Fill in or remove the row."
            advice += "" if headed else " If it is a title, add a header below it."
        elif "".join(row[width:]).strip():
            mark = "a space" if rows.separator == SPACES else repr(rows.separator)
            count, advice = len(trimmed(row)), f"Put quotes around a cell that holds {mark}."
            advice += " Give every column a header." if headed else ""
        else:
            cells += row[:width]
            continue
        raise text.error(
            f"The row has {counted(count, 'cell')}, but the {'header' if headed else 'table'} "
            f"has {counted(width, 'column')}. {advice}",
            line,
        )
    return cells
