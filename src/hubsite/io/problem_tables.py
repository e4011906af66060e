"""The settings of a problem that come as tables: from files, or from data frames."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any, TypeVar

from hubsite import settings
from hubsite.io.places import places_of
from hubsite.io.points import Places, read_candidates, read_demand, read_opening_costs
from hubsite.io.roles import check_roles
from hubsite.network.ids import Id, Ids, Located
from hubsite.network.network import Network
from hubsite.network.space import System

Rows = TypeVar("Rows", bound=Places)


@dataclass
class Tables:
    """Each setting starts as the caller gave it, and ends as `Problem` takes it."""

    demand: Any
    candidates: Any
    required: Any
    opening_cost: Any
    columns: Mapping[str, str] = field(default_factory=dict)
    assumed: System | None = None  # of bare x and y
    site_names: dict[Id, str] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)

    def read_frames(
        self, demand_column: str | None, network: Network | None, rows: Ids, columns: Ids
    ) -> None:
        """`rows` are the ids that demand may name, and `columns` those for candidates."""
        check_roles(self.columns)
        if settings.is_frame(self.demand):
            self.read_demand(self.demand, demand_column, None, rows, network)
        if settings.is_frame(fees := self.opening_cost):
            if self.candidates is None and hasattr(fees, "geometry"):
                self.candidates, self.opening_cost = fees, None
            else:
                ids, costs = read_opening_costs(fees)
                self.opening_cost = list(zip(ids, costs.tolist(), strict=True))
        if settings.is_frame(self.candidates):
            self.read_candidates(self.candidates, None, columns, network)

    def read_demand(
        self,
        source: Any,
        column: str | None,
        layer: str | None,
        known: Ids,
        network: Network | None,
    ) -> None:
        table = _indexed(
            read_demand(source, column=column, columns=self.columns, layer=layer), source
        )
        self.demand = places_of(table, table.weights, known, network, self.assumed, self.notes)

    def read_candidates(
        self, source: Any, layer: str | None, known: Ids, network: Network | None
    ) -> None:
        table = _indexed(read_candidates(source, columns=self.columns, layer=layer), source)
        self.candidates = found = places_of(table, None, known, network, self.assumed, self.notes)
        ids, rows = (
            (known, found.positions) if isinstance(found, Located) else (found.ids, found.rows)
        )
        musts = settings.id_list("required", () if self.required is None else self.required)
        self.required = musts + ids.take(rows[table.required_rows])
        if table.names is not None:
            self.site_names = dict(zip(ids.take(rows), table.names, strict=True))
        if table.opening_costs is not None and self.opening_cost is None:
            self.opening_cost = table.opening_costs
        elif table.opening_costs is not None:
            self.notes.append("--opening-cost replaces the opening costs in the candidate table.")


def _indexed(table: Rows, source: Any) -> Rows:
    """The rows of a frame with no ids go by its index, so that results line up with it."""
    if table.has_ids or not settings.is_frame(source) or len(source) != len(table.ids):
        return table
    return replace(table, ids=source.index.tolist())
