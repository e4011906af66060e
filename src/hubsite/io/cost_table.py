"""Cost tables: long, with a row for each pair, or wide, with a column for each site."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from hubsite.arrays import Floats
from hubsite.errors import counted
from hubsite.io.columns import Columns
from hubsite.io.costs_long import read_long
from hubsite.io.costs_wide import read_wide
from hubsite.io.header import find_matrix_header
from hubsite.io.numbers import is_number
from hubsite.io.points import DEMAND_OPTION
from hubsite.io.request import Kind, Request
from hubsite.io.roles import (
    CLIENT,
    COORDINATES,
    COST,
    DEMAND,
    DESTINATION,
    ID,
    NAME,
    ORIGIN,
    ROW_NUMBER,
    SITE,
)
from hubsite.io.sources import Source, open_table
from hubsite.network.ids import Id

_ENDS = (CLIENT, SITE, ORIGIN, DESTINATION)
_COSTS = Kind(
    "costs",
    (*_ENDS, COST, DEMAND, ID),
    # A sheet of candidates may have a site and a cost too, but never a client.
    lambda has: (has(CLIENT) or has(ORIGIN)) and (has(SITE) or has(DESTINATION)),
    (DEMAND, DEMAND_OPTION),
    find_matrix_header,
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
        raise table.error(
            "A cost table needs a header and at least two columns. Start a long one with a line "
            "such as client,site,cost, and a wide one with 'client' and then the ids of the sites."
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
    table, named = columns.table, [columns.is_named(role) for role in (CLIENT, SITE)]
    if columns.is_named(COST) or all(named):
        return True
    # The corner of a wide table may say what its cells are, and a weight may be a demand.
    costs = [at for at in columns.left(besides=(DEMAND,)) if columns.fits(at, COST)]
    if costs == [0] and (not columns.holds_numbers(0) or is_number(columns.header[-1])):
        return False
    if costs:
        return True
    ends = [at for at in columns.left() if columns.is_called(at, *_ENDS)]
    if len(ends) == 1 and ends[0] > 1 and not any(named) and columns.is_called(ends[0], CLIENT):
        ids = table.columns[ends[0]]
        return len(ids.distinct().first) < len(ids) or columns.holds_words(0)
    aside = (ROW_NUMBER, NAME, DEMAND, *COORDINATES)
    rest = [at for at in columns.left(besides=aside) if any(named) or at > 0]
    if any(named):
        return any(columns.is_called(at, *_ENDS) or columns.holds_words(at) for at in rest)
    if not columns.header[0] and columns.counts_rows(0) and len(rest) > 1:
        # Either the clients of a wide table, or the row numbers of a long one.
        return columns.holds_words(rest[1]) or all(columns.is_called(at, *_ENDS) for at in rest[:2])
    if any(columns.is_called(at, *_ENDS) for at in rest) or (rest and columns.holds_words(rest[0])):
        return True
    first = table.columns[0]
    repeats = len(first.distinct().first) < len(first)
    return repeats and len(rest) == 2 and not is_number(columns.header[rest[-1]])
