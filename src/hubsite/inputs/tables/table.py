"""The one table: any source as columns of cells, and a column as ids, numbers or flags."""

import re
from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import islice
from typing import NamedTuple

import numpy as np

from hubsite.errors import InputError, counted
from hubsite.inputs.files.text import Text, quoted
from hubsite.inputs.tables.dialect import Rows, split_rows
from hubsite.inputs.tables.durations import is_duration, parse_durations
from hubsite.inputs.tables.header import HeaderFinder, find_header, name_test, trimmed
from hubsite.inputs.tables.numbers import (
    CellError,
    decimal_marks,
    is_endless,
    is_missing,
    parse_numbers,
)
from hubsite.inputs.tables.roles import Role, unit_of
from hubsite.inputs.tables.splitter import SPACES
from hubsite.inputs.tables.typed_cells import Stored, as_text, blank, typed_text
from hubsite.model.polygons import Polygons
from hubsite.network.ids import Id, plain
from hubsite.runtime.arrays import Floats, Ints
from hubsite.runtime.cells import Cells

YES_NO = {
    **dict.fromkeys(["yes", "y", "true", "1", "1.0"], 1),
    **dict.fromkeys(["no", "n", "false", "0", "0.0", ""], 0),
}
# How exports keep a spreadsheet from dropping leading zeros.
_FORMULA_ID = re.compile(r'=".*"')
_NO_ROWS = "The table has no rows of data. Check that it was saved in full."
_ROUNDED_ID = re.compile(r"\d([.,]\d+)?E\+\d\d")


class Points(NamedTuple):
    xy: Floats  # one row for each of the table's; NaN where it is blank
    geographic: bool | None  # whether they are degrees, if that is known
    crs: str | None  # if they are projected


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
    place: str = "line {}"  # how a message names one of `lines`
    labels: list[Id] | None = None  # a frame's own headers; its ids keep their values too
    indexed: bool = False  # whether the first column was the index of a frame
    typed: bool = False  # whether its source tells numbers from text
    geometry: Callable[[], Points] | None = None  # reads the shapes of a layer
    polygons: Callable[[], Polygons | None] = lambda: None  # once `geometry` has passed them

    def take(self, rows: Ints) -> "Table":
        """Some rows of a table that has no geometry."""
        columns = [cells.take(rows) for cells in self.columns]
        return replace(self, columns=columns, lines=self.lines[rows])

    def where(self, row: int) -> str:
        return self.place.format(self.lines[row])

    def label(self, column: int) -> str:
        """A column for a message: its quoted header, or else its number."""
        header = self.header[column] if self.header else ""
        return quoted(header) if header else str(column + 1)

    def error(self, message: str, row: int | None = None, column: int | None = None) -> InputError:
        line = "" if row is None else f", {self.where(row)}"
        place = "" if column is None else f", column {self.label(column)}"
        return InputError(f"{self.name}{line}{place}: {message}")

    def ids(self, column: int) -> Cells:
        """A column as ids: text, kept as typed."""
        self._check_usable(column, lambda cell: False)
        cells = without_formulas(as_text(self.columns[column]))
        joined = cells.joined()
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
                    message = "was rounded by a spreadsheet or as a float. Store the ids as text."
                else:
                    continue
                raise self.error(f"The id {quoted(cell)} {message}", row, column)
        return cells

    def id_values(self, column: int, ids: Cells, rows: Ints | None = None) -> Sequence[Id]:
        """The `ids` of a column, or some `rows` of them, as the user knows them.

        That is as text, unless a frame holds them as something else.
        """
        ids, cells = ids if rows is None else ids.take(rows), self.columns[column]
        if self.labels is None or not isinstance(cells, Stored):
            return ids
        values = (cells if rows is None else cells.take(rows)).values.tolist()
        if cells.values.dtype != object:
            return list(values)
        if not all(issubclass(kind, Hashable) for kind in set(map(type, values))):
            row = next(at for at, id_ in enumerate(cells.values) if not isinstance(id_, Hashable))
            raise self.error(f"{quoted(cells[row])} is not one id. Give each row one.", row, column)
        pairs = zip(values, ids, strict=True)
        return [text if isinstance(value, str) else plain(value) for value, text in pairs]

    def numbers(self, column: int, *, optional: bool = False) -> Floats:
        """A column as finite numbers. If it is `optional`, a missing value becomes NaN."""
        values = self._parse(column, is_missing if optional else None)
        if len(bad := np.flatnonzero(np.isinf(values))):
            row = int(bad[0])
            cell = quoted(self.columns[column][row])
            raise self.error(f"{cell} is too large. Write a finite number.", row, column)
        return values

    def costs(self, column: int) -> Floats:
        """A column as numbers of at least 0, with inf for a missing or infinite value."""
        values = (
            self._times(column) if self.holds_times(column) else self._parse(column, is_endless)
        )
        if len(bad := np.flatnonzero(values < 0)):
            row = int(bad[0])
            raise self.error(
                f"The cost {quoted(self.columns[column][row])} is negative. Correct it, or leave "
                "the cell empty if the site cannot serve the client.",
                row,
                column,
            )
        values[np.isnan(values)] = np.inf
        return values

    def lengths(self, column: int) -> Floats:
        """`amounts` that may be written as times."""
        if not self.holds_times(column):
            return self.amounts(column, "length")
        if np.isnan(values := self._times(column)).any():
            message = "The length is missing. Fill it in or remove the row."
            raise self.error(message, int(np.isnan(values).argmax()), column)
        return values

    def holds_times(self, column: int) -> bool:
        """Whether lengths or costs are written as in ``0:06:30``. They are read as minutes."""
        cells = self.columns[column]
        if isinstance(cells, Stored) and cells.values.dtype.kind in "iuf":
            return False
        first = map(cells.__getitem__, range(min(len(cells), 200)))
        return is_duration(
            next((cell for cell in first if cell != "0" and not is_endless(cell)), "")
        )

    def unit(self, column: int) -> str | None:
        """Of lengths or costs."""
        header = self.header[column] if self.header else ""
        return "minutes" if self.holds_times(column) else unit_of(header)

    def _times(self, column: int) -> Floats:
        # In a wide table, the corner speaks for all.
        said = f"{self.header[0]} {self.header[column]}" if self.header else ""
        try:
            return parse_durations(self.columns[column], said)
        except CellError as fault:
            raise self.error(str(fault), fault.row, column) from None

    def _limits(self, column: int, what: str) -> Floats:
        """Unlike a cost, a limit that is missing is not taken for an infinite one."""
        values, cells = self._parse(column, is_endless), self.columns[column]
        rows = np.flatnonzero(np.isnan(values))
        for row, cell in zip(rows.tolist(), cells.take(rows), strict=True):
            if is_missing(cell):
                message = f"The {what} is missing. Write a number, or inf for no limit."
                raise self.error(message, row, column)
        values[rows] = np.inf
        return values

    def amounts(self, column: int, what: str, *, endless: bool = False) -> Floats:
        """A column as numbers of at least 0. They are finite, unless they may be `endless`."""
        values = self._limits(column, what) if endless else self.numbers(column)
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

    def _parse(self, column: int, is_absent: Callable[[str], bool] | None) -> Floats:
        """What is stored as a number is taken as it is. Only text is read by its marks."""
        self._check_usable(column, is_absent or (lambda cell: False))
        cells, values, rows = self.columns[column], None, None
        if isinstance(cells, Stored):
            values = cells.numbers()
            rows = np.flatnonzero(np.isnan(values))
            if not len(rows) or (is_absent and cells.values.dtype.kind == "f"):
                return values
            cells = cells.take(rows).text
        try:
            parsed = parse_numbers(
                cells,
                self._decimal_mark,
                optional=bool(is_absent),
                is_absent=is_absent or is_missing,
            )
        except CellError as fault:
            row = fault.row if rows is None else int(rows[fault.row])
            raise self.error(str(fault), row, column) from None
        if values is None:
            return parsed
        values[rows] = parsed
        return values

    def _check_usable(self, column: int, is_absent: Callable[[str], bool]) -> None:
        cells = self.columns[column]
        for row, cell in cells.unusable() if isinstance(cells, Stored) else []:
            if not is_absent(cell.text):
                raise self.error(f"{quoted(cell.text)} {cell.why}", row, column)

    @cached_property
    def _marks_shown(self) -> set[str]:
        texts = (typed_text(self.columns[column]) for column in self.numeric)
        return {mark for cells in texts for mark in decimal_marks(cells)}

    def _decimal_mark(self, doubtful: str) -> str | None:
        """What the rest of the table says about a cell such as ``1,234``."""
        if len(shown := self._marks_shown) == 1:
            return min(shown)
        return "." if "." in doubtful and not shown and not self.point_may_group else None


def parse_table(
    text: Text, roles: Sequence[Role], *named: str | None, find: HeaderFinder = find_header
) -> Table:
    """Split a text table. Its header is known by the `roles`, or by columns the user `named`."""
    is_name = name_test(roles, named)
    rows = split_rows(text, is_name)
    header, start = find(text.error, rows, is_name) if rows.cells else (None, 0)
    if start == len(rows.lines):
        raise text.error(_NO_ROWS)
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
    return Table(
        text.name,
        header,
        [columns[at] for at in kept],
        rows.lines[start:],
        text.notes + ((f"{text.name}: skipped {' and '.join(skipped)}.",) if skipped else ()),
        _numeric_columns(header, roles),
        point_may_group=rows.separator == ";",
    )


def stored_table(table: Table, roles: Sequence[Role]) -> Table:
    """A table from a source other than text, without its empty rows and unnamed empty columns."""
    if table.geometry is None:
        empty = np.arange(len(table.lines))
        for cells in table.columns:
            empty = empty[blank(cells.take(empty))]
        if len(empty):
            table = table.take(np.delete(np.arange(len(table.lines)), empty))
    if not len(table.lines):
        raise table.error(_NO_ROWS)
    header, labels = table.header, table.labels
    kept = [
        at
        for at, cells in enumerate(table.columns)
        if (header and header[at]) or not blank(cells).all()
    ]
    header = header and [header[at] for at in kept]
    return replace(
        table,
        header=header,
        columns=[table.columns[at] for at in kept],
        labels=labels and [labels[at] for at in kept],
        numeric=_numeric_columns(header, roles),
        typed=True,
    )


def _numeric_columns(header: list[str] | None, roles: Sequence[Role]) -> tuple[int, ...]:
    numeric = [role for role in roles if role.numeric]
    return tuple(at for at, cell in enumerate(header or []) if any(r.fits(cell) for r in numeric))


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


def without_formulas(cells: Cells) -> Cells:
    if not (cells.data[cells.bounds[:-1]] == ord("=")).any():
        return cells
    shapes = cells.shapes()
    fits = [bool(_FORMULA_ID.fullmatch(cell)) for cell in cells.take(shapes.first)]
    wrapped = np.array(fits, np.int64)[shapes.of]
    return cells.cut(cells.bounds[:-1] + 2 * wrapped, cells.bounds[1:] - 1 - wrapped)
