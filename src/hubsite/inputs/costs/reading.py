"""Cost tables: long, with a row for each pair, or wide, with a column for each site."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from hubsite.errors import counted
from hubsite.inputs.costs.long import read_long
from hubsite.inputs.costs.wide import read_wide, row_ids
from hubsite.inputs.places.reading import DEMAND_OPTION
from hubsite.inputs.tables.columns import Columns
from hubsite.inputs.tables.header import find_matrix_header
from hubsite.inputs.tables.numbers import is_number
from hubsite.inputs.tables.request import Kind, Request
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
)
from hubsite.inputs.tables.sources import Source, open_table
from hubsite.inputs.tables.table import Table
from hubsite.network.ids import Id
from hubsite.runtime import limits
from hubsite.runtime.arrays import Floats

_COSTS = Kind(
    "costs",
    (*ENDS, COST, DEMAND, ID),
    # A sheet of candidates may have a site and a cost too, but never a client.
    lambda has: (has(CLIENT) or has(ORIGIN)) and (has(SITE) or has(DESTINATION)),
    (DEMAND, DEMAND_OPTION),
    find_matrix_header,
    fewest_columns=2,
)


@dataclass(frozen=True)
class CostTable:
    matrix: Floats  # a row per client and a column per site; inf where it cannot serve
    client_ids: list[Id]
    site_ids: list[Id]
    demand: Floats | None  # one per client, if the table has it
    unit: str | None
    notes: tuple[str, ...]
    name: str  # of the file, for messages


@limits.within_memory("The cost table")
def read_costs(
    source: Source,
    *,
    demand_column: str | None = None,
    columns: Mapping[str, str] | None = None,
    layer: str | None = None,
) -> CostTable:
    """Read a long or a wide table. Clients and sites come in the order of first appearance."""
    request = Request(_COSTS, columns, layer, demand_column)
    table = open_table(source, request)
    if table.header is None or len(table.columns) < 2:
        cause = "It has only one column." if len(table.columns) < 2 else "No header is recognised."
        raise table.error(
            f"{cause} Start a long cost table with a line such as client,site,cost, and a wide one "
            "with 'client' and then the ids of the sites. If it has a header, name the clients' "
            "column with --column client=HEADER."
        )
    chosen = Columns(table, request)
    matrix, clients, sites, demand, unit, remarks = (read_long if _is_long(chosen) else read_wide)(
        chosen
    )
    remarks.append(f"{counted(len(clients), 'client')} and {counted(len(sites), 'site')}")
    if missing := np.count_nonzero(np.isinf(matrix)):
        if missing == matrix.size:
            raise table.error("No pair has a cost. Check that the table was saved in full.")
        remarks.append(f"no cost for {counted(int(missing), 'pair')}, which cannot serve")
        row_of = {client: row for row, client in enumerate(clients)}
        pairs = ((site, row_of[site], at) for at, site in enumerate(sites) if site in row_of)
        if set(sites) == set(clients) and any(matrix[row, at] == np.inf for _, row, at in pairs):
            remarks.append("that includes places to themselves, so write 0 there if they can")
    return CostTable(matrix, clients, sites, demand, unit, chosen.notes(*remarks), table.name)


def _is_long(columns: Columns) -> bool:
    named = [columns.is_named(role) for role in (CLIENT, SITE)]
    if columns.is_named(COST) or all(named):
        return True
    # The corner of a wide table may say what its cells are, and a weight may be a demand.
    costs = [at for at in columns.left(besides=(DEMAND,)) if columns.fits(at, COST)]
    if costs == [0] and (not columns.holds_numbers(0) or is_number(columns.header[-1])):
        return False
    if costs:
        return True
    # Without a header for the costs, a table is long if it has a second column of ids.
    first, _ = row_ids(columns)
    aside = (ROW_NUMBER, NAME, DEMAND, *COORDINATES)
    rest = [at for at in columns.left(besides=aside) if at != first]
    if any(columns.is_called(at, *ENDS) for at in rest) or any(map(columns.holds_words, rest[:1])):
        return True
    if any(named) or len(rest) < 2 or is_number(columns.header[rest[-1]]):
        return False
    numbered = columns.holds_numbers(first) and not columns.is_called(first, CLIENT)
    if numbered and len(rest) > 2 and _lists_pairs(columns.table, rest[0], rest[1]):
        raise columns.table.error(
            f"The columns {columns.listed(rest[:2])} may hold the costs of two sites, or the ids "
            "of pairs. For pairs, name the columns with --column client=HEADER, site=HEADER and "
            "cost=HEADER. For sites, head the first column 'client'."
        )
    ids = columns.table.columns[first]
    return len(rest) == 2 and len(ids.distinct().first) < len(ids)


def _lists_pairs(table: Table, one: int, other: int) -> bool:
    """Whether two columns run through most pairs of their values once, as costs seldom do."""
    left, right = table.columns[one].distinct(), table.columns[other].distinct()
    rows, sizes = len(table.lines), (len(left.first), len(right.first))
    dense = 1 < min(sizes) <= max(sizes) < rows and sizes[0] * sizes[1] <= 2 * rows
    return dense and len(np.unique(left.of * sizes[1] + right.of)) == rows
