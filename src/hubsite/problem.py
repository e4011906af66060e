"""The problem: who needs service, where sites may open, and what a plan costs."""

from collections.abc import Iterable
from typing import Any, Literal, TypeAlias

import numpy as np

from hubsite import settings
from hubsite.arrays import Floats, Ints
from hubsite.errors import InputError, counted, first_few
from hubsite.network.graph import Graph
from hubsite.network.ids import Id, Ids, Located
from hubsite.network.network import Network

Direction: TypeAlias = Literal["to-site", "from-site"]
# One number for all, a mapping or Series by id, (id, amount) pairs, or one number per id.
Amounts: TypeAlias = float | Iterable[Any]


class Problem:
    """Choose a set S of candidates that minimises

        Σ opening_cost(i) over i in S  +  Σ demand(j) · distance(j, S) ** power over clients j.

    Args:
        network: Where the clients and candidates lie.
        k: Open at most this many sites. At least one of `k` and `opening_cost` must be given.
        opening_cost: One number, a mapping by id, or one number per candidate.
        power: 1 is k-median and 2 is k-means with centres on candidates. Any positive number.
        demand: A mapping by node id, ``(id, demand)`` pairs, or one number per node. The default
            is 1 on every node. Pairs with the same id add up.
        candidates: The ids where a site may open. The default is every node.
        required: Sites that must open. They count toward `k`, and are candidates too.
        cutoff: A client with no site within this distance is unserved, and pays as if it
            travelled exactly this far.
        direction: On a directed network, whether trips go ``"to-site"`` or ``"from-site"``.

    Raises:
        InputError: A setting cannot be used.
    """

    _network: Network | None = None
    _matrix: Floats | None = None  # one row per candidate, one column per client

    def __init__(
        self,
        network: Network,
        *,
        k: int | None = None,
        opening_cost: Amounts | None = None,
        power: float = 1,
        demand: Amounts | None = None,
        candidates: Iterable[Id] | None = None,
        required: Iterable[Id] | None = None,
        cutoff: float | None = None,
        direction: Direction = "to-site",
    ) -> None:
        if not isinstance(network, Network):
            raise InputError(
                f"network must be a hubsite.Network, not {type(network).__name__}. Make one with "
                "read_network or a Network.from_* method, or use Problem.from_cost_matrix."
            )
        if direction not in ("to-site", "from-site"):
            raise InputError(f"direction must be 'to-site' or 'from-site', not {direction!r}.")
        self._network, self._direction = network, direction
        if k is None and opening_cost is None:
            k = network._details.default_k
        self._set_clients(network._ids, demand, "node", "the network")
        self._set_candidates(network._ids, candidates, required, opening_cost, "the network")
        self._set_objective(k, opening_cost, power, cutoff)
        self._check_range(network._graph.length, network.n_nodes)

    @classmethod
    def from_cost_matrix(
        cls,
        costs: Any,
        *,
        k: int | None = None,
        opening_cost: Amounts | None = None,
        power: float = 1,
        demand: Amounts | None = None,
        candidates: Iterable[Id] | None = None,
        required: Iterable[Id] | None = None,
        cutoff: float | None = None,
        client_ids: Iterable[Id] | None = None,
        candidate_ids: Iterable[Id] | None = None,
    ) -> "Problem":
        """A problem whose distances are a table: a row per client and a column per candidate.

        ``inf`` means that the candidate cannot serve the client. The entries need not be a
        metric. Ids default to the labels of a DataFrame, and otherwise to positions.
        """
        matrix = _checked_matrix(costs)
        rows = _axis_ids(costs, "index", client_ids, matrix.shape[0], "client_ids")
        columns = _axis_ids(costs, "columns", candidate_ids, matrix.shape[1], "candidate_ids")
        if not matrix.min() >= 0:
            row, column = np.argwhere(~(matrix >= 0))[0]
            raise InputError(
                f"The cost from client {rows.values[row]!r} to candidate "
                f"{columns.values[column]!r} is {matrix[row, column]:g}. Costs must be at least "
                "0; use inf where a candidate cannot serve a client."
            )
        self = cls.__new__(cls)
        self._direction = "to-site"
        self._set_clients(rows, demand, "row", "the matrix's rows")
        self._set_candidates(columns, candidates, required, opening_cost, "the matrix's columns")
        self._set_objective(k, opening_cost, power, cutoff)
        self._matrix = _transposed(matrix, self._client_nodes, self._candidate_nodes)
        self._check_range(self._matrix, 1)
        return self

    def _set_clients(self, ids: Ids, demand: Amounts | None, owner: str, within: str) -> None:
        nodes, weights = _demand_rows(ids, demand, owner, within)
        # Rows that name the same id are one client; the rows are kept for the assignment table.
        self._client_nodes = _distinct(len(ids), nodes)
        client_at = np.empty(len(ids), np.int64)
        client_at[self._client_nodes] = np.arange(len(self._client_nodes))
        self._row_client: Ints = client_at[nodes]
        self._row_demand = weights
        self._demand: Floats = np.bincount(self._row_client, weights).astype(np.float64)
        self._clients = ids.subset(self._client_nodes)

    def _set_candidates(
        self,
        ids: Ids,
        candidates: Iterable[Id] | None,
        required: Iterable[Id] | None,
        opening_cost: Amounts | None,
        within: str,
    ) -> None:
        listed = np.arange(len(ids))
        if isinstance(candidates, Located):
            listed = candidates.positions
        elif candidates is not None:
            listed = ids.positions(settings.id_list("candidates", candidates), "candidates", within)
        musts = settings.id_list("required", () if required is None else required)
        forced = _distinct(len(ids), ids.positions(musts, "required", within))
        self._candidate_nodes = _distinct(len(ids), np.concatenate([listed, forced]))
        if not len(self._candidate_nodes):
            raise InputError("candidates is empty. Give at least one, or leave it out for all.")
        self._candidates = ids.subset(self._candidate_nodes)
        self._required: Ints = np.searchsorted(self._candidate_nodes, forced)
        self._opening = _opening_costs(opening_cost, ids, listed, self._candidate_nodes, within)

    def _set_objective(
        self, k: int | None, opening_cost: Amounts | None, power: float, cutoff: float | None
    ) -> None:
        if k is None and opening_cost is None:
            raise InputError(
                "Nothing limits the number of sites. Give k (-k), an opening cost "
                "(--opening-cost), or both."
            )
        self._k = None if k is None else settings.whole_number("k", k, 1)
        if self._k is not None and len(self._required) > self._k:
            raise InputError(
                f"There are {len(self._required):,} required sites but k is {self._k:,}, and "
                "required sites count toward k. Raise k or require fewer sites."
            )
        self._power = settings.number("power", power, positive=True)
        self._cutoff = settings.optional_limit("cutoff", cutoff)

    def _check_range(self, lengths: Floats, most_per_trip: int) -> None:
        """No cost may overflow, or underflow to zero: either would make plans look alike."""
        cutoff, demand = self._cutoff or 1.0, self._demand
        with np.errstate(over="ignore", under="ignore"):
            longest = lengths.max(initial=1, where=lengths < np.inf) * most_per_trip
            dearest = np.maximum(longest, cutoff) ** self._power * max(demand.sum(), 1)
            shortest = lengths.min(initial=min(cutoff, 1), where=lengths > 0)
            cheapest = shortest**self._power * demand.min(initial=1, where=demand > 0)
            too_large = not dearest + self._opening.sum() < 1e280
        if too_large or cheapest < 1e-280:
            raise InputError(
                f"With power {self._power:g} some costs are too "
                f"{'large' if too_large else 'small'} for floating point. Use a lower power, or "
                "other units for lengths and demands."
            )

    def _from_sites(self) -> tuple[Graph, Graph]:
        """The graph in which a path from a site to a client has their distance, and its reverse."""
        assert self._network is not None
        forward, reverse = self._network._graph, self._network._reverse
        return (forward, reverse) if self._direction == "from-site" else (reverse, forward)

    @property
    def k(self) -> int | None:
        return self._k

    @property
    def power(self) -> float:
        return self._power

    @property
    def cutoff(self) -> float | None:
        return self._cutoff

    def __repr__(self) -> str:
        return (
            f"<Problem: {counted(len(self._clients), 'client')}, "
            f"{counted(len(self._candidates), 'candidate')}, k={self._k}, power={self._power:g}>"
        )


def _distinct(size: int, positions: Ints) -> Ints:
    """`np.unique` in linear time."""
    present = np.zeros(size, np.bool_)
    present[positions] = True
    return np.flatnonzero(present)


def _demand_rows(ids: Ids, demand: Amounts | None, owner: str, within: str) -> tuple[Ints, Floats]:
    if isinstance(demand, Located) and demand.amounts is not None:
        return demand.positions, demand.amounts
    named, weights = settings.amounts("demand", 1 if demand is None else demand, ids.values, owner)
    if not len(weights):
        raise InputError("demand is empty. Give at least one client, or leave it out.")
    return np.arange(len(ids)) if named is None else ids.positions(named, "demand", within), weights


def _opening_costs(
    given: Amounts | None, ids: Ids, listed: Ints, candidates: Ints, within: str
) -> Floats:
    if given is None or settings.is_number(given):
        return np.full(len(candidates), settings.number("opening_cost", given or 0))
    named, amounts = settings.amounts("opening_cost", given, ids.take(listed), "candidate")
    nodes = listed if named is None else ids.positions(named, "opening_cost", within)
    by_node = np.full(len(ids), np.nan)
    by_node[nodes] = amounts
    if clashes := ids.take(np.unique(nodes[by_node[nodes] != amounts])):
        raise InputError(f"There are two opening costs for {first_few(clashes)}. Keep one each.")
    if lacking := ids.take(candidates[np.isnan(by_node[candidates])]):
        raise InputError(
            f"There is no opening cost for {counted(len(lacking), 'candidate')}: "
            f"{first_few(lacking)}. Give each candidate and required site one, or list only the "
            "priced ones as candidates."
        )
    return by_node[candidates]


def _checked_matrix(costs: Any) -> Floats:
    if hasattr(costs, "tocoo"):
        raise InputError(
            "costs must be dense, with inf where a candidate cannot serve a client. For a sparse "
            "matrix of edge lengths, use Network.from_scipy."
        )
    try:
        if np.ma.isMaskedArray(costs):
            costs = np.ma.filled(costs.astype(np.float64), np.inf)
        matrix = np.asarray(costs, np.float64)
    except (TypeError, ValueError, OverflowError) as error:
        raise InputError(f"costs must be a table of numbers: {error}.") from None
    if matrix.ndim != 2 or not matrix.size:
        raise InputError(
            "costs must have a row per client and a column per candidate, and at least one of "
            f"each, but its shape is {matrix.shape}."
        )
    return matrix


def _transposed(matrix: Floats, rows: Ints, columns: Ints) -> Floats:
    """A copy, made in strips that fit the cache."""
    copy = np.empty((len(columns), len(rows)))
    for start in range(0, len(rows), 64):
        copy[:, start : start + 64] = matrix[rows[start : start + 64]].take(columns, axis=1).T
    return copy


def _axis_ids(costs: Any, axis: str, given: Iterable[Id] | None, count: int, name: str) -> Ids:
    if given is None and hasattr(costs, "columns") and hasattr(costs, "index"):
        given, name = getattr(costs, axis), f"The DataFrame's {axis}"
    return Ids(range(count)) if given is None else Ids.checked(given, count, name)
