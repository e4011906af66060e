"""Excel and OpenDocument workbooks: choosing the sheet, and reading it as a table."""

import datetime
import io
from bisect import bisect
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple

import numpy as np
from python_calamine import CalamineWorkbook, PasswordError, SheetTypeEnum, SheetVisibleEnum

from hubsite.errors import InputError, counted, first_few
from hubsite.inputs.files.archives import XLS
from hubsite.inputs.files.text import read_bytes
from hubsite.inputs.tables.dialect import Rows
from hubsite.inputs.tables.header import SAMPLED_ROWS
from hubsite.inputs.tables.request import Request
from hubsite.inputs.tables.roles import plain_header
from hubsite.inputs.tables.sheet_faults import faulty_cells
from hubsite.inputs.tables.table import Table, stored_table
from hubsite.inputs.tables.typed_cells import Stored, Unusable, spelling, text_cells
from hubsite.inputs.tables.workbook_trial import WAY_OUT, check_workbook
from hubsite.runtime import limits

# What people call the sheet of each table.
_SHEET_NAMES = {
    **dict.fromkeys(["edges", "links", "arcs", "roads", "network"], "network"),
    **dict.fromkeys(["nodes", "vertices"], "nodes"),
    **dict.fromkeys(["demand", "demands", "clients", "customers"], "demand"),
    **dict.fromkeys(["candidates", "sites", "facilities"], "candidates"),
    **dict.fromkeys(["costs", "distances", "matrix"], "costs"),
}
_TODAY = "existing", "existingsites", "today", "current", "currentsites"
_CELL_BYTES = 32  # of a cell, empty or not, in Calamine
_TIMES = (datetime.date, datetime.time, datetime.timedelta)
_NO_TIMES = (
    "is stored as a date or time, which a spreadsheet may have made of what was typed. Format "
    "the column as text or as numbers, and enter the value again."
)


class _Sheet(NamedTuple):
    title: str
    name: str  # for messages
    rows: dict[int, list[Any]]  # those that hold anything, by their number on the screen
    width: int
    merged: list[tuple[tuple[int, int], tuple[int, int]]]  # corners, counted from 0


def workbook_table(name: str, request: Request) -> Table:
    raw, file_size = read_bytes(name)
    with _explained(name, old=raw.startswith(XLS)):
        check_workbook(raw, name, file_size, request.layer)
        book = CalamineWorkbook.from_filelike(io.BytesIO(raw))
    sheets = [_load(book, raw, name, title, file_size) for title in _titles(book, name, request)]
    sheets = [sheet for sheet in sheets if sheet.rows] or sheets[:1]
    # That passes over a sheet of remarks, whatever the headers of the other one.
    sheets = [sheet for sheet in sheets if sheet.width >= request.kind.fewest_columns] or sheets
    if not sheets:
        raise InputError(f"{name}: The workbook shows no sheet of cells. Check that it was saved.")
    if request.kind.name == "existing":
        sheets = [sheet for sheet in sheets if plain_header(sheet.title) in _TODAY] or sheets
    fitting = sheets if len(sheets) == 1 else [sheet for sheet in sheets if _fits(sheet, request)]
    if len(fitting) != 1:
        titles = first_few([sheet.title for sheet in fitting or sheets], 12)
        raise InputError(
            f"{name}: Cannot tell which sheet holds the {request.kind.name}: {titles}. Choose one "
            f"with {request.layer_option}."
        )
    return _table(fitting[0], request)


@contextmanager
def _explained(name: str, *, old: bool = False) -> Iterator[None]:
    """Calamine does not say why it cannot open an `old` workbook, as those of .xls are."""
    try:
        yield
    except PasswordError:
        raise InputError(f"{name}: The workbook has a password. Save a copy without.") from None
    except (InputError, KeyboardInterrupt, SystemExit, MemoryError):
        raise
    except BaseException as error:  # a panic in Rust is no Exception
        if str(error).startswith("Cell limit"):  # which newer releases of Calamine have
            raise InputError(f"{name}: {error}. {WAY_OUT}") from None
        if old:
            raise InputError(
                f"{name}: The file is damaged or cut short, or a sheet is over the limit for its "
                f"size. {WAY_OUT}"
            ) from None
        raise InputError(
            f"{name}: The file is damaged, cut short or not a workbook. Copy or save it again, "
            "or give it the suffix .csv if it is text."
        ) from None


def _titles(book: CalamineWorkbook, name: str, request: Request) -> list[str]:
    """The sheets to look at: the one named, or else all that are not hidden."""
    sheets = [sheet for sheet in book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
    if request.layer is None:
        return [sheet.name for sheet in sheets if sheet.visible == SheetVisibleEnum.Visible]
    titles, wanted = [sheet.name for sheet in sheets], request.layer.strip().casefold()
    if request.layer in titles:
        return [request.layer]
    if alike := [title for title in titles if title.strip().casefold() == wanted]:
        return alike
    raise InputError(
        f"{name}: No sheet is named {request.layer!r}. Give {request.layer_option} one of these: "
        f"{first_few(titles, 12)}."
    )


def _load(book: CalamineWorkbook, raw: bytes, name: str, title: str, file_size: int) -> _Sheet:
    with _explained(name):
        sheet = book.get_sheet_by_name(title)
        merged = getattr(sheet, "merged_cell_ranges", None) or []
        faults = faulty_cells(raw, title)
        bottom, right = sheet.end or (-1, -1)
        width = 1 + max([right, *(column for _, column in faults)])
        size = _CELL_BYTES * width * (bottom + 1 + len({row for row, _ in faults if row > bottom}))
        limits.check_expansion(f"{name}, sheet {title!r}", file_size, size, WAY_OUT)
        grid: list[list[Any]] = sheet.to_python(skip_empty_area=False)
    rows = {number: row for number, row in enumerate(grid, 1) if any(map(_is_filled, row))}
    for (row, column), fault in faults.items():
        rows.setdefault(row + 1, [""] * width)
        rows[row + 1] += [""] * (width - len(rows[row + 1]))
        rows[row + 1][column] = fault
    if faults:
        rows = {
            number: rows[number] + [""] * (width - len(rows[number])) for number in sorted(rows)
        }
    return _Sheet(title, f"{name}, sheet {title!r}", rows, width, merged)


def _is_filled(cell: object) -> bool:
    return not isinstance(cell, str) or bool(cell.strip())


def _fits(sheet: _Sheet, request: Request) -> bool:
    """By name and header alone: a faulty cell must not make another sheet look like the one."""
    if (kind := _SHEET_NAMES.get(plain_header(sheet.title))) == request.kind.name:
        return True
    if request.kind.name == "existing" and plain_header(sheet.title) in ("sites", "facilities"):
        kind = None  # these may as well be today's
    try:
        return kind is None and request.fits(_find_header(sheet, request)[0] or [])
    except InputError:  # something like a header is there
        return True


def _find_header(sheet: _Sheet, request: Request) -> tuple[list[str] | None, int]:
    numbers = list(sheet.rows)[:SAMPLED_ROWS]
    top = [list(text_cells(map(spelling, sheet.rows[number]))) for number in numbers]
    if not any(map(any, top)):
        return None, 0
    # A table may start in any column.
    margin = min(next(at for at, cell in enumerate(row) if cell) for row in top if any(row))
    cells = text_cells(cell for row in top for cell in row[margin:])
    firsts = np.arange(len(top) + 1) * (len(top[0]) - margin)
    header, start = request.kind.find_header(
        lambda message, row: InputError(f"{sheet.name}, row {row}: {message}"),
        Rows(cells, firsts, np.array(numbers), "\t", {}),
        request.is_name,
    )
    return (None if header is None else top[start - 1]), start


def _table(sheet: _Sheet, request: Request) -> Table:
    header, start = _find_header(sheet, request)
    rows = dict(list(sheet.rows.items())[start:])
    numbers = list(rows)
    for (top, left), (bottom, _) in sheet.merged:
        # A cell merged downward holds for each of its rows.
        if top + 1 in rows and left < len(rows[top + 1]):
            for number in numbers[bisect(numbers, top + 1) : bisect(numbers, bottom + 1)]:
                rows[number][left] = rows[top + 1][left]
    skipped = f"{sheet.name}: skipped {counted(start - 1, 'row')} above the header."
    return stored_table(
        Table(
            sheet.name,
            header,
            list(map(_stored, zip(*rows.values(), strict=True))),
            np.array(numbers, np.int64),
            (skipped,) if start > 1 else (),
            point_may_group=True,
            place="row {}",
        ),
        request.kind.roles,
    )


def _stored(column: tuple[object, ...]) -> Stored:
    if not any(issubclass(kind, _TIMES) for kind in set(map(type, column))):
        return Stored.of_values(column)
    return Stored.of_values(
        Unusable(str(cell), _NO_TIMES) if isinstance(cell, _TIMES) else cell for cell in column
    )
