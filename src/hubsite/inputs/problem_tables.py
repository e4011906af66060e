"""The settings of a problem that come as tables: from files, or from data frames."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any, TypeVar

import numpy as np

from hubsite.inputs.places.placing import places_of
from hubsite.inputs.places.reading import Places, read_candidates, read_demand, read_opening_costs
from hubsite.inputs.tables.lookup import locate
from hubsite.inputs.tables.roles import check_roles
from hubsite.model import checks
from hubsite.model.posing import WithPoints
from hubsite.network.ids import Id, Ids, Located
from hubsite.network.network import Network
from hubsite.network.points import Points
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
    open: list[Id] = field(default_factory=list)  # the sites under evaluation

    def read_frames(
        self, demand_column: str | None, network: Network | None, rows: Ids, columns: Ids
    ) -> None:
        """`rows` are the ids that demand may name, and `columns` those for candidates."""
        check_roles(self.columns)
        if checks.is_frame(self.demand):
            self.read_demand(self.demand, demand_column, None, rows, network)
        if checks.is_frame(fees := self.opening_cost):
            self._read_fees(fees, columns, network)
        if checks.is_frame(self.candidates):
            self.read_candidates(self.candidates, None, columns, network)

    def _read_fees(self, fees: Any, known: Ids, network: Network | None) -> None:
        """Priced points are the candidates too, unless others are given."""
        if self.candidates is None and (
            hasattr(fees, "geometry") or not read_opening_costs(fees)[0].has_ids
        ):
            self.candidates = fees
        if self.candidates is fees:
            self.opening_cost = None
            self.read_candidates(fees, None, known, network)
            if self.opening_cost is None:  # no header says so, but a lone column may be the cost
                self.opening_cost = read_opening_costs(fees)[1]
        else:
            priced, costs = read_opening_costs(fees)
            ids = _indexed(priced, fees, known).ids
            self.opening_cost = list(zip(ids, costs.tolist(), strict=True))

    def read_demand(
        self,
        source: Any,
        column: str | None,
        layer: str | None,
        known: Ids,
        network: Network | None,
    ) -> None:
        table = _indexed(
            read_demand(source, column=column, columns=self.columns, layer=layer), source, known
        )
        self.demand = places_of(table, table.weights, known, network, self.assumed, self.notes)

    def read_candidates(
        self, source: Any, layer: str | None, known: Ids, network: Network | None
    ) -> None:
        table = _indexed(read_candidates(source, columns=self.columns, layer=layer), source, known)
        self.candidates = found = places_of(table, None, known, network, self.assumed, self.notes)
        ids, rows = (
            (known, found.positions) if isinstance(found, Located) else (found.ids, found.rows)
        )
        musts = checks.id_list("required", () if self.required is None else self.required)
        self.required = musts + ids.take(rows[table.required_rows])
        if table.names is not None:
            self.site_names = dict(zip(ids.take(rows), table.names, strict=True))
        if table.opening_costs is not None and self.opening_cost is None:
            self.opening_cost = table.opening_costs
        elif table.opening_costs is not None:
            self.notes.append("--opening-cost replaces the opening costs in the candidate table.")

    def read_open(
        self, source: Any, layer: str | None, known: Ids, network: Network | None
    ) -> None:
        """After the candidates. Points that are not among them become candidates too."""
        table = read_candidates(source, columns=self.columns, layer=layer)
        listed = self.candidates if isinstance(self.candidates, Points) else None
        if listed and table.has_ids and _are_among(table, listed):
            self.open += table.ids
            return
        found = places_of(table, None, known, network, self.assumed, self.notes)
        if isinstance(found, Located):
            ids = known.take(found.positions)
        else:
            taken, unnamed = listed.ids if listed else known, not table.has_ids
            while unnamed or (taken.find_all(found.ids.values) >= 0).any():
                found = found._replace(ids=Ids([f"open {site}" for site in found.ids.values]))
                unnamed = False
            ids, self.candidates = found.ids.take(found.rows), WithPoints(self.candidates, found)
        self.open += ids
        if table.names is not None:
            self.site_names |= zip(ids, table.names, strict=True)


def _are_among(table: Places, candidates: Points) -> bool:
    """Two tables may well number their rows alike, so the places must agree too."""
    rows = candidates.ids.find_all(list(table.ids))
    if (rows < 0).any():
        return False
    return table.points is None or np.array_equal(table.points, candidates.coordinates[rows])


def _indexed(table: Rows, source: Any, known: Ids) -> Rows:
    """The rows of a frame with no ids go by its index, so that results line up with it."""
    if not checks.is_frame(source) or len(source) != len(table.ids):
        return table
    if table.has_ids and not _by_first_level(table, source.index, known):
        return table
    return replace(table, ids=source.index.tolist(), has_ids=False)


def _by_first_level(table: Places, index: Any, known: Ids) -> bool:
    """Whether points go by just the first level of an index, which does not tell them apart."""
    return (
        table.points is not None
        and index.nlevels > 1
        and len(set(table.ids)) < len(table.ids)
        and list(table.ids) == index.get_level_values(0).tolist()
        and bool((locate(table.ids, known) < 0).all())
    )
