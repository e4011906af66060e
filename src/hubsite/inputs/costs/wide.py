"""Wide cost tables: a row for each client and a column for each site."""

from dataclasses import replace

import numpy as np

from hubsite.inputs.costs.long import Costs, empty_matrix
from hubsite.inputs.files.text import quoted
from hubsite.inputs.tables.cells import Cells
from hubsite.inputs.tables.columns import Columns
from hubsite.inputs.tables.roles import (
    CLIENT,
    COORDINATES,
    COST,
    DEMAND,
    DESTINATION,
    ENDS,
    ID,
    NAME,
    ORIGIN,
    ROW_NUMBER,
    SITE,
    Role,
    unit_of,
)
from hubsite.inputs.tables.table import Table
from hubsite.inputs.tables.totals import adds_up, says_total
from hubsite.network.ids import Id, plain
from hubsite.runtime.arrays import Floats

_SUMMARIES = (
    "total",
    "sum",
    "average",
    "mean",
    "median",
    "minimum",
    "maximum",
    "nearest",
    "demand",
    "supply",
    "capacity",
)


def read_wide(columns: Columns) -> Costs:
    """The rows are the clients, unless the header of their ids says that they are sites."""
    corner, down = row_ids(columns)
    _check_corner(columns, columns.take(corner, down))
    across = SITE if down is CLIENT else CLIENT
    ids = columns.table.ids(corner)
    cells = _cost_columns(columns, ids)
    columns.hide(cells)
    demand = columns.find(DEMAND)
    # The costs are one body of numbers, so any of them may settle the decimal mark of all.
    table = replace(columns.table, numeric=(*columns.table.numeric, *cells))
    if demand is not None and down is SITE:
        raise table.error(
            "The rows are sites, so they have no demand. Remove the column, and give the demand "
            "in a table of its own.",
            column=demand,
        )
    _check_distinct(table, corner, ids, cells, down, across)
    matrix = empty_matrix(table, len(ids), len(cells))
    for at, column in enumerate(cells):
        matrix[:, at] = table.costs(column)

    rows, heads = list(table.id_values(corner, ids)), [_head(table, at) for at in cells]
    remarks = [f"each of {columns.listed(cells, 3)} is a {across.what}"]
    if _ends_in_total(table, rows, matrix, "row"):
        remarks.append(f"skipped the row {rows.pop()!r}")
        matrix, table = matrix[:-1], table.take(np.arange(len(rows)))
    if _ends_in_total(table, heads, matrix.T, "column"):
        remarks.append(f"skipped the column {heads.pop()!r}")
        matrix = matrix[:, :-1]
    unit = unit_of(columns.header[corner]) if columns.fits(corner, COST) else None
    if down is SITE:
        return Costs(matrix.T, heads, rows, None, unit, remarks)
    weights = None if demand is None else table.amounts(demand, "demand")
    return Costs(matrix, rows, heads, weights, unit, remarks)


def row_ids(columns: Columns) -> tuple[int, Role]:
    """The column that would name the rows of a wide table, and what those rows would be."""
    for role in (CLIENT, SITE):
        if columns.is_named(role) and (column := columns.find(role)) is not None:
            return column, role
    left = columns.left()
    if called := [at for at in left if columns.is_called(at, CLIENT)]:
        return called[0], CLIENT
    column = left[0]
    if len(left) > 2 and columns.counts_rows(column):
        headed = columns.is_called(left[1], SITE, ORIGIN) or columns.header[left[1]].lower() == "id"
        column = left[1] if headed or columns.holds_words(left[1]) else column
    # Of a corner such as ``site/client``, the first word belongs to the rows.
    first = columns.header[column].replace("\\", "/").split("/")[0]
    return column, SITE if SITE.fits(first) or DESTINATION.fits(first) else CLIENT


def _check_corner(columns: Columns, column: int) -> None:
    table, header = columns.table, columns.header[column]
    known = columns.fits(column, *ENDS, ID, ROW_NUMBER, COST) or "/" in header or "\\" in header
    named = columns.is_named(CLIENT) or columns.is_named(SITE)
    if not (known or named or table.indexed or columns.holds_words(column)):
        raise table.error(
            "These numbers may be the ids of the clients, or the costs of a site. If they are "
            f"ids, name the column with {columns.options[CLIENT]}, and else add one that has them.",
            column=column,
        )
    top = [cells[0] for cells in table.take(np.array([0])).columns]
    if sum(map(bool, top)) == 1 and any(role.is_called(top[column]) for role in ENDS):
        raise table.error(
            f"This looks like a second header. Put {quoted(top[column])} in the corner above, and "
            "remove the row.",
            0,
        )


def _cost_columns(columns: Columns, ids: Cells) -> list[int]:
    """All that are left, but for a demand, names and the like."""
    sure = [at for at in columns.left() if not _describes_rows(columns, at)]
    # Among codes of one length, POP is an airport and X is the site before Y.
    sizes = {len(columns.header[at]) for at in sure if columns.header[at].isalpha()}
    coded = sizes <= {1} or (len(sizes) == 1 and all(columns.header[at].isupper() for at in sure))
    coded = coded and all(columns.header[at].isalpha() for at in sure)
    places, certain = set(ids), set(sure)

    def is_place(column: int) -> bool:
        header = columns.header[column]
        alike = len(header) in (sizes or {1}) and (len(header) == 1 or header.isupper())
        return header in places or (coded and len(header) <= 3 and alike)

    cells = [at for at in columns.left() if at in certain or is_place(at)]
    for column in columns.left():
        if not columns.header[column] and column > min(cells, default=0):
            raise columns.table.error(
                "The column has no header. Head it with the id of its site, or remove it.",
                column=column,
            )
    if not cells:
        raise columns.missing(COST, "or add a column for each site")
    return cells


def _describes_rows(columns: Columns, column: int) -> bool:
    if columns.fits(column, DEMAND, *COORDINATES) or columns.is_called(column, ROW_NUMBER):
        return True
    if columns.fits(column, ID, NAME):  # but a site may be called Airport
        return columns.holds_words(column) or columns.header[column].lower() == "id"
    return columns.holds_prose(column)


def _head(table: Table, column: int) -> Id:
    assert table.header is not None
    label = None if table.labels is None else table.labels[column]
    return table.header[column] if isinstance(label, str | None) else plain(label)


def _check_distinct(
    table: Table, corner: int, ids: Cells, cells: list[int], down: Role, across: Role
) -> None:
    assert table.header is not None
    groups = ids.distinct()
    if len(repeats := groups.repeats()):
        row = int(repeats[0])
        raise table.error(
            f"The {down.what} {quoted(ids[row])} is on {table.where(groups.first[groups.of[row]])} "
            "too. Remove one of the rows. If each row is one pair, name the columns with --column "
            "client=HEADER, site=HEADER and cost=HEADER (columns= in Python).",
            row,
            corner,
        )
    heads = Cells.of(table.header[at] for at in cells)
    if len(repeats := heads.distinct().repeats()):
        raise table.error(
            f"Two columns are headed {quoted(heads[repeats[0]])}. Keep one for each {across.what}."
        )


def _ends_in_total(table: Table, labels: list[Id], matrix: Floats, what: str) -> bool:
    """Whether the last row adds up the others. One that only sounds like it is a question."""
    label = str(labels[-1])
    if says_total(label) and adds_up(matrix[-1], matrix[:-1]):
        return True
    if label.lower() in _SUMMARIES:
        raise table.error(
            f"The last {what}, {quoted(label)}, may not hold costs. Remove it, or "
            "rename it if it is a place."
        )
    return False
