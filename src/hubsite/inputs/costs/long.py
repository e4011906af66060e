"""Long cost tables: a client, a site and a cost in each row."""

from typing import NamedTuple

import numpy as np

from hubsite.errors import InputError
from hubsite.inputs.files.text import quoted
from hubsite.inputs.tables.columns import Columns
from hubsite.inputs.tables.groups import groups_of
from hubsite.inputs.tables.lookalikes import first_twins
from hubsite.inputs.tables.looks import holds_codes, is_measure
from hubsite.inputs.tables.roles import (
    CLIENT,
    COORDINATES,
    COST,
    DEMAND,
    DESTINATION,
    ENDS,
    GROUP,
    ID,
    ORIGIN,
    ROW_NUMBER,
    SITE,
    header_words,
    unit_of,
)
from hubsite.inputs.tables.table import Table
from hubsite.model.carried import Carried
from hubsite.model.sheets import Sheet
from hubsite.network.ids import Id
from hubsite.runtime import limits
from hubsite.runtime.arrays import Floats, Ints
from hubsite.runtime.cells import Cells, Groups

_NAME_THEM = "--column client=HEADER and --column site=HEADER (columns= in Python)"
_NO_DEMAND = {"lat", "lon", "lng", "long", "longitude", "x", "y", "cost", "time", "minutes"}


class Costs(NamedTuple):
    matrix: Floats
    clients: list[Id]
    sites: list[Id]
    demand: Floats | None
    unit: str | None
    remarks: list[str]
    doubts: list[str]
    says_inf: bool = False  # whether a place's cost to itself is written out as infinite
    sheet: Sheet | None = None  # by client


class _End(NamedTuple):
    column: int
    ids: Cells  # by row
    groups: Groups

    def earlier(self) -> Ints:
        """For each row, the first with the same id."""
        return self.groups.first[self.groups.of]

    def decides(self, values: Floats | Ints) -> bool:
        return bool((values == values[self.earlier()]).all())

    def distinct(self, table: Table) -> list[Id]:
        return list(table.id_values(self.column, self.ids, self.groups.first))


def read_long(columns: Columns, weighed: bool) -> Costs:
    table = columns.table
    client, site = columns.find(CLIENT), columns.find(SITE)
    certain = client is not None or site is not None
    client = columns.find(ORIGIN) if client is None else client
    site = columns.find(DESTINATION) if site is None else site
    headed = client is not None and site is not None
    cost = columns.find(COST)
    demand = columns.find(DEMAND)
    if cost is None and (cost := columns.amount(COST)) is None:
        raise columns.missing(COST)
    clients, sites = (_end(table, at) for at in _both_ends(columns, client, site))

    weights, remarks = None if demand is None else table.amounts(demand, "demand"), []
    by_client, by_site = (weights is not None and end.decides(weights) for end in (clients, sites))
    if not (certain or headed):
        if by_client == by_site:
            raise _which_end(columns, clients, sites, "Nothing tells")
        if by_site:
            clients, sites = sites, clients
        remarks.append(f"the clients are in {table.label(clients.column)}, as each has one demand")
    elif demand is not None and weights is not None and not by_client:
        if by_site and not certain:
            cause = f"{table.label(demand)} goes with the destinations, so it is unclear"
            raise _which_end(columns, clients, sites, cause)
        if not by_site or columns.is_named(DEMAND):
            raise _two_demands(table, demand, weights, clients)
        columns.release(demand)  # it describes the sites
        weights = None
    for end, role in ((clients, CLIENT), (sites, SITE)):
        columns.take(end.column, role)
        if twins := first_twins(end.ids.take(end.groups.first)):
            one, other = map(quoted, twins)
            remarks.append(f"ids are kept as typed, so {one} and {other} are two {role.what}s")
    doubts = _unused_demand(columns, clients) if weighed and weights is None else []
    if table.holds_times(cost):
        said = unit_of(columns.header[cost]) in ("seconds", "hours")
        (doubts if said else remarks).append("the times are read as minutes")
    return Costs(
        _matrix(table, cost, clients, sites),
        clients.distinct(table),
        sites.distinct(table),
        None if weights is None else weights[clients.groups.first],
        table.unit(cost),
        remarks,
        doubts,
        sheet=_grouped(columns, clients),
    )


def _grouped(columns: Columns, clients: _End) -> Sheet | None:
    if (at := columns.named(GROUP)) is None:
        return None
    table, groups = columns.table, groups_of(columns.header[at], columns.table.columns[at])
    if len(clashes := np.flatnonzero(groups.of_row != groups.of_row[clients.earlier()])):
        row = int(clashes[0])
        raise table.error(
            f"The client {quoted(clients.ids[row])} is in another group on "
            f"{table.where(clients.earlier()[row])}. Give it the same in all its rows.",
            row,
            at,
        )
    groups = groups._replace(of_row=groups.of_row[clients.groups.first])
    return Sheet(table.name, Carried(), groups=groups)


def _unused_demand(columns: Columns, clients: _End) -> list[str]:
    table = columns.table
    return [
        f"each client counts 1, and the column {table.label(at)} is not used. If it holds the "
        f"demand, name it with {columns.options[DEMAND]}"
        for at in columns.left(besides=(ROW_NUMBER, ID, *ENDS, *COORDINATES))
        if columns.holds_numbers(at)
        and not holds_codes(columns.header[at], table.columns[at])
        and not is_measure(columns.header[at])
        and _NO_DEMAND.isdisjoint(header_words(columns.header[at]))
        and len((values := table.columns[at].distinct()).first) > 1
        and clients.decides(values.of)
        and len(clients.groups.first) < len(table.lines)
    ]


def empty_matrix(table: Table, clients: int, sites: int) -> Floats:
    limits.check_matrix(table.name, clients, sites, copies=2)  # a problem keeps one of its own
    return np.full((clients, sites), np.inf)


def _both_ends(columns: Columns, client: int | None, site: int | None) -> tuple[int, int]:
    """Fill in the ends that no header gives, if just as many columns are left."""
    lacking = (client is None) + (site is None)
    left = columns.left(besides=(ROW_NUMBER, *COORDINATES))
    if lacking and len(left) > lacking:
        left = [at for at in left if columns.fits(at, ORIGIN, DESTINATION)]
    if lacking and len(left) != lacking:
        raise columns.table.error(
            "Cannot tell which columns hold the clients and the sites. The columns are "
            f"{columns.listed(list(range(len(columns.header))))}. Name them with {_NAME_THEM}."
        )
    return left[0] if client is None else client, left[-1] if site is None else site


def _end(table: Table, column: int) -> _End:
    ids = table.ids(column)
    return _End(column, ids, ids.distinct())


def _which_end(columns: Columns, one: _End, other: _End, cause: str) -> InputError:
    first, second = (columns.table.label(end.column) for end in (one, other))
    return columns.table.error(
        f"{cause} which of {first} and {second} holds the clients and which the sites. Name them "
        f"with {_NAME_THEM}."
    )


def _two_demands(table: Table, column: int, weights: Floats, clients: _End) -> InputError:
    earlier = clients.earlier()
    row = int((weights != weights[earlier]).argmax())
    return table.error(
        f"The client {quoted(clients.ids[row])} has another demand on {table.where(earlier[row])}. "
        "Give it the same in all its rows, or rename the column if it is not the demand.",
        row,
        column,
    )


def _matrix(table: Table, column: int, clients: _End, sites: _End) -> Floats:
    costs, pairs = table.costs(column), (clients.groups.of, sites.groups.of)
    matrix = empty_matrix(table, len(clients.groups.first), len(sites.groups.first))
    matrix[pairs] = costs
    if len(clashes := np.flatnonzero(matrix[pairs] != costs)):
        same = np.flatnonzero(
            (pairs[0] == pairs[0][clashes[0]]) & (pairs[1] == pairs[1][clashes[0]])
        )
        row = int(same[costs[same] != costs[same[0]]][0])
        raise table.error(
            f"The client {quoted(clients.ids[row])} and the site {quoted(sites.ids[row])} are on "
            f"{table.where(same[0])} too, with another cost. Keep one row for each pair.",
            row,
            column,
        )
    return matrix
