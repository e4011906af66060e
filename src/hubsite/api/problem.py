"""The problem: who needs service, where sites may open, and what a plan costs."""

import os
import warnings
from collections.abc import Iterable, Mapping
from typing import Any, TypeAlias, TypeVar, cast

from hubsite.api.faces import argument, face_of, warn_of
from hubsite.api.network import Network
from hubsite.api.objectives import Question, asking
from hubsite.errors import FarPointsWarning, InputError, counted
from hubsite.model.checks import is_frame
from hubsite.model.loads import Limits
from hubsite.model.matrices import CostMatrix, cost_matrix, screened
from hubsite.model.posing import Given, matrix_problem, network_problem, objective_of
from hubsite.model.problem import ProblemData
from hubsite.model.settings import Direction, Settings
from hubsite.network.ids import Id, Ids
from hubsite.network.network import NetworkData

# One number for all, a mapping or Series by id, (id, amount) pairs, or one number per id.
Amounts: TypeAlias = float | Iterable[Any]

Ground = TypeVar("Ground", NetworkData, CostMatrix)

_TO_A_NETWORK = (
    " Make one with read_network or a Network.from_* method, or use Problem.from_cost_matrix."
)


class Problem:
    """Choose a set S of candidates that minimises

        Σ opening_cost(i) over i in S  +  Σ demand(j) · distance(j, S) ** power over clients j.

    Args:
        network: Where the clients and candidates lie.
        k: Open at most this many sites. At least one of `k` and `opening_cost` must be given.
        opening_cost: One number, a mapping by id, one number per candidate, a frame, or the
            name of a column of the `candidates` frame.
        power: 1 is k-median and 2 is k-means with centres on candidates. Any positive number.
        demand: A mapping by node id, ``(id, demand)`` pairs, one number per node, a frame, or the
            path of a GeoTIFF. The default is 1 on every node. Pairs with the same id add up.
        candidates: The ids where a site may open, or a frame. The default is every node.
        required: Sites that must open. They count toward `k`, and are candidates too.
        cutoff: A client with no site within this distance is unserved, and pays as if it
            travelled exactly this far.
        direction: On a directed network, whether trips go ``"to-site"`` or ``"from-site"``.
        demand_column: The column of the `demand` frame that holds the demand, or the band.
        columns: Other headers of the frames by role, as in ``{"demand-x": "east"}``.
        snap_limit: Most points must lie this near the network, in metres; by default 2 km.
        objective: Another question than the least travel: a `Coverage`, `FewestSites`, `WorstTrip`
            or `MarketShare`.
        budget: The most that the sites may cost to open. That cost is then no part of the sum.
        max_trip: No client may be further than this from a site.
        capacity: The most load that a site can take: one number, a mapping by id, one number per
            candidate, or the name of a column of the `candidates` frame. ``inf`` is no limit.
        min_load: The least load that an open site must have, in the same forms.
        load: The room that a client takes, by default its demand: one number, a mapping by id,
            one number per row of demand, or the name of a column of the `demand` frame.
        split: Whether a client may be shared among sites. See docs/capacities.md.
        unweighted: Count each row of the `demand` frame as 1, whatever columns it has.
        skip_outside: Leave out the rows of frames that do not lie on the network.
        existing: Today's sites, as ids or a frame. They need not be among the candidates, and
            cost nothing to keep. `add` and `close` then take the place of `k`.
        add: The most sites that may be new.
        close: How many of today's sites to close. With `add`, they may move.
        groups: A frame of polygons that hold the clients, or of each client's id and group.
        group_column: The column of `groups`, or else of the `demand` frame, that names the groups.
        merge_cells: Sum each N × N cells of a GeoTIFF into one client, at their weighted centre.
        access: Count the straight walk between each point and the network, at both ends of a trip.

    A frame is a DataFrame or GeoDataFrame, read as a table from a file is: see docs/inputs.md.
    Its rows name nodes by id, or give points that are snapped onto the network.

    Raises:
        InputError: A setting cannot be used.
    """

    __data__: ProblemData

    def __init__(
        self,
        network: Network,
        *,
        k: int | None = None,
        opening_cost: Amounts | str | None = None,
        power: float = 1,
        demand: Amounts | str | os.PathLike[str] | None = None,
        candidates: Iterable[Id] | None = None,
        required: Iterable[Id] | None = None,
        cutoff: float | None = None,
        direction: Direction = "to-site",
        demand_column: str | None = None,
        columns: Mapping[str, str] | None = None,
        snap_limit: float | None = None,
        objective: Question | None = None,
        budget: float | None = None,
        max_trip: float | None = None,
        capacity: Amounts | str | None = None,
        load: Amounts | str | None = None,
        min_load: Amounts | str | None = None,
        split: bool = False,
        unweighted: bool = False,
        skip_outside: bool = False,
        existing: Iterable[Id] | None = None,
        add: int | None = None,
        close: int | None = None,
        groups: Any = None,
        group_column: str | None = None,
        merge_cells: int | None = None,
        access: bool = False,
    ) -> None:
        data = argument("network", network, NetworkData, _TO_A_NETWORK)
        settings = Settings(
            k=k,
            power=power,
            cutoff=cutoff,
            direction=direction,
            demand_column=demand_column,
            columns=columns or {},
            snap_limit=snap_limit,
            merge_cells=merge_cells,
            access=access,
            budget=budget,
            max_trip=max_trip,
            split=split,
            unweighted=unweighted,
            skip_outside=skip_outside,
            add=add,
            close=close,
            group_column=group_column,
        )
        limits = Limits(capacity, min_load, load, settings.split)
        given = Given(
            demand, candidates, required, existing, opening_cost=opening_cost, limits=limits
        )
        given.group_column = settings.group_column if groups is None else None
        settings = _with_question(objective, settings, given)
        _read_frames(given, settings, data)
        self.__data__ = _grouped(network_problem(data, settings, given), groups, settings)
        warn_of(self.__data__.notes)
        for warning in self.__data__.warnings:
            warnings.warn(warning, FarPointsWarning, stacklevel=2)

    @classmethod
    def from_cost_matrix(
        cls,
        costs: Any,
        *,
        k: int | None = None,
        opening_cost: Amounts | str | None = None,
        power: float = 1,
        demand: Amounts | None = None,
        candidates: Iterable[Id] | None = None,
        required: Iterable[Id] | None = None,
        cutoff: float | None = None,
        client_ids: Iterable[Id] | None = None,
        candidate_ids: Iterable[Id] | None = None,
        demand_column: str | None = None,
        columns: Mapping[str, str] | None = None,
        objective: Question | None = None,
        budget: float | None = None,
        max_trip: float | None = None,
        capacity: Amounts | str | None = None,
        load: Amounts | str | None = None,
        min_load: Amounts | str | None = None,
        split: bool = False,
        unweighted: bool = False,
        skip_outside: bool = False,
        existing: Iterable[Id] | None = None,
        add: int | None = None,
        close: int | None = None,
        groups: Any = None,
        group_column: str | None = None,
    ) -> "Problem":
        """A problem whose distances are a table: a row per client and a column per candidate.

        ``inf`` means that the candidate cannot serve the client. The entries need not be a
        metric. Ids default to the labels of a DataFrame, and otherwise to positions. A frame
        with a row for each pair, or with a column of demand, is read as a cost table from a file
        is, and so is the parsed JSON of a routing service.
        """
        settings = Settings(
            k=k,
            power=power,
            cutoff=cutoff,
            demand_column=demand_column,
            columns=columns or {},
            budget=budget,
            max_trip=max_trip,
            split=split,
            unweighted=unweighted,
            skip_outside=skip_outside,
            add=add,
            close=close,
            group_column=group_column,
        )
        limits = Limits(capacity, min_load, load, settings.split)
        given = Given(
            demand, candidates, required, existing, opening_cost=opening_cost, limits=limits
        )
        given.group_column = settings.group_column if groups is None else None
        settings = _with_question(objective, settings, given)
        table = _costs_of(costs, client_ids, candidate_ids, settings, given)
        given.notes += table.notes
        data = matrix_problem(_read_frames(given, settings, table), settings, given)
        data = _grouped(data, groups, settings)
        warn_of(data.notes)
        return face_of(cls, data)

    @property
    def k(self) -> int | None:
        return self.__data__.k

    @property
    def power(self) -> float:
        return self.__data__.settings().power

    @property
    def cutoff(self) -> float | None:
        return self.__data__.settings().cutoff

    @property
    def snap_distances(self) -> dict[str, dict[Id, float]]:
        """For ``"demand"`` and ``"candidates"``: how far each point was moved, by id."""
        data = self.__data__
        sides = {
            "demand": (data.clients, data.client_snaps),
            "candidates": (data.candidates, data.candidate_snaps),
        }
        return {
            side: {} if snaps is None else dict(zip(ids.values, snaps.tolist(), strict=True))
            for side, (ids, snaps) in sides.items()
        }

    def __repr__(self) -> str:
        data = self.__data__
        terms = f"power={self.power:g}" if data.objective.name == "travel" else data.objective.name
        return (
            f"<Problem: {counted(len(data.clients), 'client')}, "
            f"{counted(len(data.candidates), 'candidate')}, k={self.k}, {terms}>"
        )


def _with_question(question: Question | None, settings: Settings, given: Given) -> Settings:
    settings = asking(question, settings, given)
    contested, priced = given.competitors is not None, given.opening_cost is not None
    given.limits.check(objective_of(settings, contested, priced))
    if isinstance(settings.attraction, str) and not is_frame(given.competitors):
        raise InputError(
            "attraction names a column. Give the competitors and candidates as frames."
        )
    return settings


def _grouped(problem: ProblemData, groups: object, settings: Settings) -> ProblemData:
    if groups is None and settings.group_column is None:
        return problem
    if not (groups is None or hasattr(groups, "iloc")):
        raise InputError(
            "groups must be a GeoDataFrame of polygons, or a DataFrame or Series with the group "
            f"of each client's id, not {type(groups).__name__}. For a column of the demand, give "
            "group_column."
        )
    from hubsite.inputs.places.grouping import with_groups  # slow to import

    return with_groups(problem, groups, settings)


def _costs_of(
    costs: Any,
    client_ids: Iterable[Id] | None,
    site_ids: Iterable[Id] | None,
    settings: Settings,
    given: Given,
) -> CostMatrix:
    if not (isinstance(costs, dict) or (is_frame(costs) and site_ids is None and costs.ndim == 2)):
        return screened(cost_matrix(costs, client_ids, site_ids), "costs", typed=False)
    from hubsite.inputs.costs.frames import as_table, doubts_of_matrix  # slow to import
    from hubsite.inputs.costs.reading import read_costs

    demand, group = given.demand, given.group_column if given.demand is None else None
    own, columns = settings.demand_column if demand is None else None, settings.columns
    source = costs if isinstance(costs, dict) else as_table(costs, columns, own, group)
    if source is None:
        table = cost_matrix(costs, client_ids)._replace(notes=doubts_of_matrix(costs))
        return screened(table, "costs", typed=False)
    weighed = demand is None and not settings.unweighted
    table = read_costs(source, demand_column=own, columns=columns, weighed=weighed, group=group)
    if client_ids is not None:
        if is_frame(costs) and len(table.clients) < len(costs):
            raise InputError("costs names its clients in a column. Leave out client_ids.")
        table = table._replace(clients=Ids.checked(client_ids, len(table.clients), "client_ids"))
    if site_ids is not None:
        sites = Ids.checked(site_ids, len(table.sites), "candidate_ids")
        table = table._replace(sites=sites, site_names={})
    return table if weighed else table._replace(demand=None)


def _read_frames(given: Given, settings: Settings, ground: Ground) -> Ground:
    """Into `given`. A matrix may gain rows."""
    in_costs = given.demand is None and isinstance(ground, CostMatrix) and ground.omits
    in_file = isinstance(given.demand, str | os.PathLike)
    if not (is_frame(given.demand) or in_file or in_costs):
        if settings.demand_column is not None:
            raise InputError("demand_column names a column of a frame. Give demand as a DataFrame.")
        if settings.unweighted and given.demand is not None:
            raise InputError("unweighted is for the rows of a frame. Give demand as a DataFrame.")
    by_id = hasattr(given.demand, "items") and not is_frame(given.demand)
    lenient = by_id and (settings.skip_outside or (isinstance(ground, CostMatrix) and ground.omits))
    parts = given.demand, given.candidates, given.existing, given.opening_cost, given.competitors
    if not (lenient or in_file or any(map(is_frame, parts))):
        return ground
    from hubsite.inputs.problem_tables import Tables  # slow to import

    tables = Tables(given, settings, ground)
    if lenient:
        tables.read_mapping()
    tables.read_frames()
    return cast(Ground, tables.ground)
