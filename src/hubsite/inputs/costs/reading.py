"""Cost tables: long, with a row for each pair, or wide, with a column for each site."""

from collections.abc import Mapping

import numpy as np

from hubsite.errors import counted, first_few, warning
from hubsite.inputs.costs.long import read_long
from hubsite.inputs.costs.routers import holds_answer, read_answer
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
    GROUP,
    ID,
    NAME,
    ORIGIN,
    ROW_NUMBER,
    SITE,
)
from hubsite.inputs.tables.sources import Source, name_of, open_table
from hubsite.inputs.tables.table import Table
from hubsite.model.matrices import CostMatrix, screened
from hubsite.network.ids import Ids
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


@limits.within_memory("The cost table")
def read_costs(
    source: Source,
    *,
    demand_column: str | None = None,
    columns: Mapping[str, str] | None = None,
    layer: str | None = None,
    weighed: bool = True,
    group: str | None = None,
) -> CostMatrix:
    """Read a long or a wide table. Clients and sites come in the order of first appearance.

    It is not `weighed` if the demand comes from elsewhere.
    """
    request = Request(_COSTS, columns, layer, demand_column, {GROUP: group})
    if holds_answer(source):
        return screened(read_answer(source, request), name_of(source), typed=True)
    table = open_table(source, request)
    if table.header is None or len(table.columns) < 2:
        cause = "It has only one column." if len(table.columns) < 2 else "No header is recognised."
        raise table.error(
            f"{cause} Start a long cost table with a line such as client,site,cost, and a wide one "
            "with 'client' and then the ids of the sites. If it has a header, name the clients' "
            "column with --column client=HEADER."
        )
    chosen = Columns(table, request)
    if (at := chosen.named(GROUP)) is not None and chosen.fits(at, DEMAND, COST, *ENDS):
        message = "This column is part of the problem. For groups, copy it under another header."
        raise table.error(message, column=at)
    found = read_long(chosen, weighed) if _is_long(chosen) else read_wide(chosen)
    matrix, clients, sites = found.matrix, Ids(found.clients), Ids(found.sites)
    remarks = [
        *found.remarks,
        f"{counted(len(clients), 'client')} and {counted(len(sites), 'site')}",
    ]
    if np.isinf(matrix.min()):
        raise table.error("No pair has a cost. Check that the table was saved in full.")
    doubts = found.doubts
    if np.isinf(matrix.max()):
        doubts += _fill_diagonal(table, matrix, clients, sites, found.says_inf)
    if missing := np.count_nonzero(np.isinf(matrix)):
        remarks.append(f"no cost for {counted(int(missing), 'pair')}, which cannot serve")
    notes = (*chosen.notes(*remarks), *(warning(f"{table.name}: {doubt}.") for doubt in doubts))
    costs = CostMatrix(
        matrix, clients, sites, found.unit, notes, found.demand, omits=True, sheet=found.sheet
    )
    return screened(costs, table.name, typed=True)


def _fill_diagonal(
    table: Table, matrix: Floats, clients: Ids, sites: Ids, says_inf: bool
) -> list[str]:
    """Tables of distances among places often leave out the zeros, and some a whole half.

    Returns the doubts.
    """
    rows = clients.find_all(sites.values)
    shared, given = np.flatnonzero(rows >= 0), np.isfinite(matrix)
    own = given[rows[shared], shared]
    places = len(clients) + len(sites) - len(shared)
    among = given[np.ix_(rows[shared], shared)]
    once = (
        places > 2 and len(shared) >= max(places - 2, 2) and not np.triu(among & among.T, 1).any()
    )
    if once and 2 * (given.sum() - own.sum()) == places * (places - 1):
        raise table.error(
            "Each pair of places has a cost in one direction only. Add the other direction, or "
            "give the table as the network, in which a trip may go either way and by other places."
        )
    # In a sparse table, client 1 may lack site 1 by chance, and be another place.
    chance = (1 - given.sum() / max(given.size - len(shared), 1)) ** len(shared)
    named = not any(is_number(str(site)) for site in sites.take(shared))
    nested = len(shared) == min(len(clients), len(sites))
    nested &= len(shared) > 2
    if own.all() or not (named or nested) or matrix[rows[shared], shared][own].any():
        return []
    if says_inf or own.any() or len(shared) == 1 or not (named or chance < 0.01):
        lacking = sites.take(shared[~own & given[rows[shared]].any(axis=1)])
        doubt = (
            f"with no cost to itself, a site cannot serve the client of its id: "
            f"{first_few(lacking, 3)}. If they are one place, give that pair the cost 0"
        )
        return [doubt] if lacking and (named or not own.any()) else []
    matrix[rows[shared], shared] = 0
    return [
        "no place has a cost to itself, so that is taken as 0. If the clients and the sites are "
        "different places, give them different ids"
    ]


def _is_long(columns: Columns) -> bool:
    named = [columns.is_named(role) for role in (CLIENT, SITE)]
    if columns.is_named(COST) or all(named):
        return True
    # The corner of a wide table may say what its cells are, and a weight may be a demand.
    costs = [at for at in columns.left(besides=(DEMAND,)) if columns.fits(at, COST)]
    amounts = columns.holds_numbers(0) or columns.table.holds_times(0)
    if costs == [0] and (not amounts or is_number(columns.header[-1])):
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
