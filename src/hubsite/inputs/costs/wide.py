"""Wide cost tables: a row for each client and a column for each site."""

import contextlib
from dataclasses import replace
from itertools import islice

import numpy as np

from hubsite.errors import InputError
from hubsite.inputs.costs.long import Costs, empty_matrix
from hubsite.inputs.costs.summaries import without_summaries
from hubsite.inputs.files.text import quoted
from hubsite.inputs.tables.columns import Columns
from hubsite.inputs.tables.coordinates import find_axes, read_points
from hubsite.inputs.tables.further import further_columns
from hubsite.inputs.tables.groups import groups_of
from hubsite.inputs.tables.looks import counts_things, holds_codes, may_name_a_site
from hubsite.inputs.tables.roles import (
    CLIENT,
    COORDINATES,
    COST,
    DEMAND,
    DESTINATION,
    ENDS,
    GROUP,
    ID,
    NAME,
    ORIGIN,
    ROW_NUMBER,
    SITE,
    Role,
    header_words,
    unit_of,
)
from hubsite.inputs.tables.table import Table
from hubsite.model.carried import Carried
from hubsite.model.sheets import Sheet
from hubsite.network.ids import Id, plain
from hubsite.network.space import DEGREES
from hubsite.runtime.arrays import Floats
from hubsite.runtime.cells import Cells


def read_wide(columns: Columns) -> Costs:
    """The rows are the clients, unless the header of their ids says that they are sites."""
    corner, down = row_ids(columns)
    _check_corner(columns, columns.take(corner, down))
    across = SITE if down is CLIENT else CLIENT
    ids = columns.table.ids(corner)
    places = set(ids)
    cells = _cost_columns(columns, places)
    columns.hide(cells)
    demand = columns.find(DEMAND)
    counts = [at for at in columns.left() if counts_things(columns.header[at])]
    if demand is None and (counts := list(filter(columns.holds_numbers, counts))):
        demand = columns.only(counts, DEMAND)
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
    remarks, doubts = list[str](), list[str]()
    kept = without_summaries(table, rows, matrix, "row", remarks, doubts)
    if len(kept) < len(rows):
        rows, matrix, table = [rows[at] for at in kept], matrix[kept], table.take(kept)
    kept = without_summaries(table, heads, matrix.T, "column", remarks, doubts)
    if len(kept) < len(heads):
        heads, cells, matrix = (
            [heads[at] for at in kept],
            [cells[at] for at in kept],
            matrix[:, kept],
        )
    remarks.insert(0, f"each of {columns.listed(cells, 3)} is a {across.what}")
    if odd := _odd_one_out(list(map(str, heads)), places):
        doubts.append(
            f"the column {quoted(odd)} is taken as a {across.what}, though its header stands "
            f"out. If it is the demand, name it with {columns.options[DEMAND]}"
        )
    unit = unit_of(columns.header[corner]) if columns.fits(corner, COST) else None
    if _holds_times(table, cells, matrix):
        unit = "minutes"
        remarks.append("the times are read as minutes")
    own = (
        (rows.index(head), at)
        for at, head in zip(cells, heads, strict=True)
        if head in places and head in rows
    )
    says_inf = any(table.columns[at][row].lower().startswith("inf") for row, at in islice(own, 1))
    if down is SITE:
        return Costs(matrix.T, heads, rows, None, unit, remarks, doubts, says_inf)
    weights = None if demand is None else table.amounts(demand, "demand")
    return Costs(
        matrix, rows, heads, weights, unit, remarks, doubts, says_inf, _sheet(columns, table)
    )


def _sheet(columns: Columns, table: Table) -> Sheet:
    """What else the rows say of the clients. `table` has the rows that count."""
    at, points = columns.named(GROUP), None
    groups = None if at is None else groups_of(columns.header[at], table.columns[at])
    rest = Columns(table)
    rest.hide(np.setdiff1d(range(len(table.columns)), columns.left()).tolist())
    with contextlib.suppress(InputError):  # coordinates only draw the map
        if axes := find_axes(rest):
            points = read_points(rest, axes)
    carried = Carried(further_columns(table, rest.left() if points else columns.left()))
    system = DEGREES if points and points.geographic else None
    return Sheet(table.name, carried, points.xy if points else None, system, groups=groups)


def _holds_times(table: Table, cells: list[int], matrix: Floats) -> bool:
    timed = np.array(list(map(table.holds_times, cells)))
    if not timed.any():
        return False
    if len(bare := np.flatnonzero(~timed & ((matrix > 0) & (matrix < np.inf)).any(axis=0))):
        raise table.error(
            "This column holds plain numbers, and others hold times. If it is the demand, name it "
            "with --demand-column. Otherwise write all costs alike.",
            column=cells[bare[0]],
        )
    return True


def _odd_one_out(heads: list[str], places: set[str]) -> str | None:
    """A count, or a first or last header beside numbers, the rows' ids or ``site_7``."""
    if counts := [head for head in heads if counts_things(head) and head not in places]:
        return None if _are_codes(heads) else counts[0]
    for odd, rest in ((heads[0], heads[1:]), (heads[-1], heads[:-1])):
        if len(rest) > 2 and odd not in places and not any(map(str.isdigit, odd)):
            stems = {head.rstrip("0123456789") for head in rest}
            if places.issuperset(rest) or (
                len(stems) == 1 and not odd.startswith(min(stems) or "0")
            ):
                return odd
    return None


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


def _cost_columns(columns: Columns, places: set[str]) -> list[int]:
    """All that are left, but for a demand, names and the like."""
    sure = [at for at in columns.left() if not _describes_rows(columns, at)]
    heads, certain = [columns.header[at] for at in sure], set(sure)
    sizes, coded = set(map(len, heads)) or {1}, _are_codes(heads)
    named = any(head not in places and not any(map(str.isdigit, head)) for head in heads)

    def is_place(column: int) -> bool:
        header = columns.header[column]
        alike = len(header) in sizes and (len(header) == 1 or header.isupper())
        if header in places or (coded and len(header) <= 3 and alike):
            return True
        doubtful = counts_things(header) and not columns.fits(column, DEMAND)
        return doubtful and named and not coded and may_name_a_site(header)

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


def _are_codes(heads: list[str]) -> bool:
    """Among codes of one length, POP is an airport and X is the site before Y."""
    sizes = set(map(len, heads))
    alike = sizes <= {1} or (len(sizes) == 1 and all(map(str.isupper, heads)))
    return alike and all(map(str.isalpha, heads))


def _describes_rows(columns: Columns, column: int) -> bool:
    if columns.fits(column, DEMAND, *COORDINATES) or columns.is_called(column, ROW_NUMBER):
        return True
    if counts_things(columns.header[column]) or _holds_ids(columns, column):
        return True
    if columns.fits(column, ID, NAME):  # but a site may be called Airport
        return columns.holds_words(column) or columns.header[column].lower() == "id"
    return columns.holds_prose(column)


def _holds_ids(columns: Columns, column: int) -> bool:
    """As under ``zip`` or ``tract_id``. ``POLYID`` must count the rows, to differ from MADRID."""
    header, cells = columns.header[column], columns.table.columns[column]
    last, endings = "".join(header_words(header)[-1:]), ("id", "code", "fips", "zip")
    if not last.endswith(endings) or not holds_codes(header, cells):
        return False
    sample = np.array(cells[:200], np.int64)
    counting = sample[0] <= 1 < len(sample) and bool((np.diff(sample) == 1).all())
    return last in endings or (counting and not header.istitle())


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
