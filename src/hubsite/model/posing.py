"""The problem: who needs service, where sites may open, and what a plan costs."""

import copy
import warnings
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, Literal, NamedTuple, TypeAlias

import numpy as np

from hubsite.errors import FarPointsWarning, InputError, counted, first_few
from hubsite.model import checks
from hubsite.model.matrices import axis_ids, checked_matrix, transposed
from hubsite.network.graph import Graph
from hubsite.network.ids import Id, Ids, Located
from hubsite.network.network import Network
from hubsite.network.points import Points, join_points
from hubsite.runtime.arrays import Floats, Ints, distinct

Direction: TypeAlias = Literal["to-site", "from-site"]
# One number for all, a mapping or Series by id, (id, amount) pairs, or one number per id.
Amounts: TypeAlias = float | Iterable[Any]


class _Given(NamedTuple):
    demand: Any
    candidates: Any
    required: Any
    opening_cost: Any


class WithPoints(NamedTuple):
    """Candidates, and further ones at points of their own. All must be snapped in one go."""

    listed: Any
    points: Points


class Problem:
    """Choose a set S of candidates that minimises

        Σ opening_cost(i) over i in S  +  Σ demand(j) · distance(j, S) ** power over clients j.

    Args:
        network: Where the clients and candidates lie.
        k: Open at most this many sites. At least one of `k` and `opening_cost` must be given.
        opening_cost: One number, a mapping by id, one number per candidate, or a frame.
        power: 1 is k-median and 2 is k-means with centres on candidates. Any positive number.
        demand: A mapping by node id, ``(id, demand)`` pairs, one number per node, or a frame. The
            default is 1 on every node. Pairs with the same id add up.
        candidates: The ids where a site may open, or a frame. The default is every node.
        required: Sites that must open. They count toward `k`, and are candidates too.
        cutoff: A client with no site within this distance is unserved, and pays as if it
            travelled exactly this far.
        direction: On a directed network, whether trips go ``"to-site"`` or ``"from-site"``.
        demand_column: The column of the `demand` frame that holds the demand.
        columns: Other headers of the frames by role, as in ``{"demand-x": "east"}``.
        snap_limit: Most points must lie this near the network, in metres; by default 2 km.

    A frame is a DataFrame or GeoDataFrame, read as a table from a file is: see docs/inputs.md.
    Its rows name nodes by id, or give points that are snapped onto the network.

    Raises:
        InputError: A setting cannot be used.
    """

    _network: Network | None = None  # with a node for each snapped point
    _matrix: Floats | None = None  # one row per candidate, one column per client
    _unit: str | None = None
    _candidates: Ids
    _candidate_nodes: Ints  # ascending
    _opening: Floats
    _client_snaps: Floats | None = None  # how far each was moved onto the network
    _candidate_snaps: Floats | None = None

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
        demand_column: str | None = None,
        columns: Mapping[str, str] | None = None,
        snap_limit: float | None = None,
    ) -> None:
        if not isinstance(network, Network):
            raise InputError(
                f"network must be a hubsite.Network, not {type(network).__name__}. Make one with "
                "read_network or a Network.from_* method, or use Problem.from_cost_matrix."
            )
        if direction not in ("to-site", "from-site"):
            raise InputError(f"direction must be 'to-site' or 'from-site', not {direction!r}.")
        self._network, self._direction, self._unit = network, direction, network.unit
        ids, usual = network._ids, network._details.default_nodes
        further = None
        if isinstance(candidates, WithPoints):
            candidates, further = candidates
        given = _Given(demand, candidates, required, opening_cost)
        demand, candidates, required, opening_cost = self._read(
            given, demand_column, columns, ids, ids
        )
        if k is None and opening_cost is None:
            k = network._details.default_k
        if usual is not None and (demand is None or checks.is_number(demand)):
            each = 1 if demand is None else checks.number("demand", demand)
            demand = Located(usual, np.full(len(usual), float(each)))

        if isinstance(demand, Points):
            self._set_clients(demand.ids, Located(demand.rows, demand.amounts), "", "")
        else:
            self._set_clients(ids, demand, "node", "the network")
        if usual is not None and candidates is None:
            own = usual if isinstance(demand, Points) else self._client_nodes
            candidates = Located(distinct(len(ids), np.append(usual, own)))
        if isinstance(candidates, Points):
            listed = Located(candidates.rows)
            self._set_candidates(candidates.ids, listed, required, opening_cost, candidates.name)
        else:
            self._set_candidates(ids, candidates, required, opening_cost, "the network")
        self._set_objective(k, opening_cost, power, cutoff)
        self._join(network, (demand, candidates, further), snap_limit)
        self._check_range(self._network._graph.length, self._network.n_nodes)

    def _read(
        self, given: _Given, column: str | None, columns: Any, rows: Ids, sites: Ids
    ) -> _Given:
        """The same settings, with frames read as tables."""
        self._notes: list[str] = []
        self._warnings: list[str] = []
        self._site_names: dict[Id, str] = {}
        if column is not None and not checks.is_frame(given.demand):
            raise InputError("demand_column names a column of a frame. Give demand as a DataFrame.")
        if not any(map(checks.is_frame, (given.demand, given.candidates, given.opening_cost))):
            return given
        from hubsite.inputs.problem_tables import Tables

        tables = Tables(*given, columns=columns or {})
        tables.read_frames(column, self._network, rows, sites)
        self._notes, self._site_names = tables.notes, tables.site_names
        return _Given(tables.demand, tables.candidates, tables.required, tables.opening_cost)

    def _join(self, network: Network, sides: tuple[Any, Any, Any], limit: float | None) -> None:
        """Snap the points. Until now, their nodes were counted from 0."""
        limit = None if limit is None else checks.number("snap_limit", limit, positive=True)
        if not (tables := [given for given in sides if isinstance(given, Points)]):
            return
        joined = join_points(network, tables, limit)
        self._network, self._warnings = joined.network, joined.warnings
        demand, candidates, further = sides
        places = zip(joined.starts, joined.distances, strict=True)
        if isinstance(demand, Points):
            start, self._client_snaps = next(places)
            self._client_nodes += start
        if isinstance(candidates, Points):
            start, self._candidate_snaps = next(places)
            self._candidate_nodes += start
        if isinstance(further, Points):
            self._add_candidates(further.ids.values, *next(places))
        self._notes += joined.notes
        for warning in joined.warnings:
            warnings.warn(warning, FarPointsWarning, stacklevel=3)

    def _add_candidates(self, ids: Sequence[Id], start: int, snaps: Floats) -> None:
        earlier = self._candidate_snaps
        earlier = np.zeros(len(self._opening)) if earlier is None else earlier
        self._opening = np.append(self._opening, np.full(len(ids), self._common_fee(ids)))
        self._candidates = Ids([*self._candidates.values, *ids])
        self._candidate_nodes = np.append(self._candidate_nodes, start + np.arange(len(ids)))
        self._candidate_snaps = np.append(earlier, snaps)

    def _common_fee(self, newcomers: Sequence[Id]) -> float:
        if np.ptp(self._opening):
            raise InputError(
                f"There is no opening cost for {first_few(newcomers)}. Give each open site a row "
                "among the candidates."
            )
        return float(self._opening[0])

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
        demand_column: str | None = None,
        columns: Mapping[str, str] | None = None,
    ) -> "Problem":
        """A problem whose distances are a table: a row per client and a column per candidate.

        ``inf`` means that the candidate cannot serve the client. The entries need not be a
        metric. Ids default to the labels of a DataFrame, and otherwise to positions.
        """
        matrix = checked_matrix(costs)
        rows = axis_ids(costs, "index", client_ids, matrix.shape[0], "client_ids")
        sites = axis_ids(costs, "columns", candidate_ids, matrix.shape[1], "candidate_ids")
        if not matrix.min() >= 0:
            row, column = np.argwhere(~(matrix >= 0))[0]
            raise InputError(
                f"The cost from client {rows.values[row]!r} to candidate "
                f"{sites.values[column]!r} is {matrix[row, column]:g}. Costs must be at least "
                "0; use inf where a candidate cannot serve a client."
            )
        self = cls.__new__(cls)
        self._direction = "to-site"
        given = _Given(demand, candidates, required, opening_cost)
        demand, candidates, required, opening_cost = self._read(
            given, demand_column, columns, rows, sites
        )
        self._set_clients(rows, demand, "row", "the matrix's rows")
        self._set_candidates(sites, candidates, required, opening_cost, "the matrix's columns")
        self._set_objective(k, opening_cost, power, cutoff)
        self._matrix = transposed(matrix, self._client_nodes, self._candidate_nodes)
        self._check_range(self._matrix, 1)
        return self

    def _set_clients(self, ids: Ids, demand: Amounts | None, owner: str, within: str) -> None:
        nodes, weights = checks.demand_rows(ids, demand, owner, within)
        # Rows that name the same id are one client; the rows are kept for the assignment table.
        self._client_nodes = distinct(len(ids), nodes)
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
            listed = ids.positions(checks.id_list("candidates", candidates), "candidates", within)
        musts = checks.id_list("required", () if required is None else required)
        forced = distinct(len(ids), ids.positions(musts, "required", within))
        self._candidate_nodes = distinct(len(ids), np.concatenate([listed, forced]))
        if not len(self._candidate_nodes):
            raise InputError("candidates is empty. Give at least one, or leave it out for all.")
        self._candidates = ids.subset(self._candidate_nodes)
        self._required: Ints = np.searchsorted(self._candidate_nodes, forced)
        self._opening = checks.opening_costs(
            opening_cost, ids, listed, self._candidate_nodes, within
        )

    def _set_objective(
        self, k: int | None, opening_cost: Amounts | None, power: float, cutoff: float | None
    ) -> None:
        if k is None and opening_cost is None:
            raise InputError(
                "Nothing limits the number of sites. Give k (-k), an opening cost "
                "(--opening-cost), or both."
            )
        self._set_k(k)
        self._power = checks.number("power", power, positive=True)
        self._cutoff = checks.optional_limit("cutoff", cutoff)

    def _set_k(self, k: int | None) -> None:
        self._k = None if k is None else checks.whole_number("k", k, 1)
        if self._k is not None and len(self._required) > self._k:
            raise InputError(
                f"There are {len(self._required):,} required sites but k is {self._k:,}, and "
                "required sites count toward k. Raise k or require fewer sites."
            )

    def _with_k(self, k: int) -> "Problem":
        other = copy.copy(self)
        other._set_k(k)
        return other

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

    @property
    def snap_distances(self) -> dict[str, dict[Id, float]]:
        """For ``"demand"`` and ``"candidates"``: how far each point was moved, by id."""
        sides = {
            "demand": (self._clients, self._client_snaps),
            "candidates": (self._candidates, self._candidate_snaps),
        }
        return {
            side: {} if snaps is None else dict(zip(ids.values, snaps.tolist(), strict=True))
            for side, (ids, snaps) in sides.items()
        }

    def __repr__(self) -> str:
        return (
            f"<Problem: {counted(len(self._clients), 'client')}, "
            f"{counted(len(self._candidates), 'candidate')}, k={self._k}, power={self._power:g}>"
        )


def check_problem(problem: object) -> None:
    if not isinstance(problem, Problem):
        raise InputError(f"problem must be a hubsite.Problem, not {type(problem).__name__}.")
