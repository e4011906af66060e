"""The settings of a problem that come as tables: from files, or from data frames."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from itertools import compress
from pathlib import Path
from typing import Any

import numpy as np

from hubsite.errors import InputError, first_few, warning
from hubsite.inputs.places.matching import among, on_the_spot, spelled_as
from hubsite.inputs.places.outside import (
    Ground,
    Rows,
    check_inside,
    ids_for,
    rows_inside,
    without_outside,
)
from hubsite.inputs.places.placing import places_of, sheet_of
from hubsite.inputs.places.rasters import holds_raster, read_raster
from hubsite.inputs.places.reading import (
    CandidateTable,
    DemandTable,
    read_candidates,
    read_demand,
    read_opening_costs,
)
from hubsite.inputs.places.whereabouts import Places
from hubsite.inputs.tables.groups import groups_of
from hubsite.inputs.tables.lookup import locate
from hubsite.inputs.tables.request import COLUMN_ROLES, check_roles
from hubsite.inputs.tables.roles import (
    ATTRACTION,
    CAPACITY,
    EXISTING,
    MIN_LOAD,
    OPENING_COST,
    REQUIRED,
)
from hubsite.inputs.tables.sources import Source
from hubsite.model.amounts import amounts as amounts_of
from hubsite.model.amounts import id_list
from hubsite.model.checks import is_frame
from hubsite.model.competition import Columns
from hubsite.model.matrices import CostMatrix
from hubsite.model.posing import Given
from hubsite.model.settings import Settings
from hubsite.network.ids import Id, Ids, Located
from hubsite.network.points import Points
from hubsite.network.space import System, named_system
from hubsite.runtime.arrays import Ints

_FLAGS = {"existing": EXISTING, "required": REQUIRED}  # either table of sites may have these


@dataclass
class Tables:
    """Reads tables into `given`."""

    given: Given
    settings: Settings
    ground: Ground  # a matrix gains the places that it has left out
    open: list[Id] = field(default_factory=list)  # the sites under evaluation
    _ours: list[tuple[Id, float]] | None = None  # the attractions of candidates and today's sites
    _candidates: CandidateTable | None = None
    _marks: list[Id] = field(default_factory=list)  # the candidates that are marked as today's

    def __post_init__(self) -> None:
        self._asked = replace(self.given.limits)  # with the names of columns

    @property
    def clients(self) -> Ids:
        """That demand may name."""
        return self.ground.clients if isinstance(self.ground, CostMatrix) else self.ground.nodes

    @property
    def sites(self) -> Ids:
        """That candidates may name."""
        return self.ground.sites if isinstance(self.ground, CostMatrix) else self.ground.nodes

    @property
    def _attraction(self) -> str | None:
        """Its column."""
        return _column(self.settings.attraction)

    @property
    def _assumed(self) -> System | None:
        """The system of bare x and y."""
        return None if self.settings.crs is None else named_system(self.settings.crs)

    def read_frames(self) -> None:
        check_roles(self.settings.columns)
        if is_frame(self.given.demand) or holds_raster(self.given.demand):
            self.read_demand(self.given.demand)
        if is_frame(self.given.opening_cost):
            self._read_fees(self.given.opening_cost)
        if is_frame(self.given.candidates):
            self.read_candidates(self.given.candidates)
        if is_frame(self.given.existing):
            self.read_existing(self.given.existing)
        if is_frame(self.given.competitors):
            self.read_competitors(self.given.competitors)

    def read_mapping(self) -> None:
        """Demand by id, as a table of it would be."""
        ids, weights = amounts_of("demand", self.given.demand, (), "client")
        if len(weights):
            table = DemandTable(name="demand", ids=ids or [], weights=weights)
            self.given.demand = self._inside(table)[1]

    def _read_fees(self, fees: Source) -> None:
        """Priced points are the candidates too, unless others are given."""
        given = self.given
        if given.candidates is None and (
            hasattr(fees, "geometry") or not read_opening_costs(fees)[0].has_ids
        ):
            given.candidates = fees
        if given.candidates is fees:
            given.opening_cost = None
            self.read_candidates(fees, priced=True)
            if given.opening_cost is None:  # no header says so, but a lone column may be the cost
                given.opening_cost = read_opening_costs(fees)[1]
        else:
            priced, costs = read_opening_costs(fees)
            ids = _indexed(priced, fees, self.sites).ids
            given.opening_cost = list(zip(ids, costs.tolist(), strict=True))

    def read_demand(self, source: Source) -> None:
        how, limits = self.settings, self.given.limits
        self.given.from_raster = holds_raster(source)
        table = (
            self._cells(source)
            if self.given.from_raster
            else read_demand(
                source,
                column=how.demand_column,
                columns=how.columns,
                layer=how.layers.get("demand"),
                load=_column(limits.load),
                unweighted=how.unweighted,
                group=self.given.group_column,
            )
        )
        table = _indexed(table, source, self.clients)
        table, self.given.demand = self._inside(table)
        self.given.demand_name = table.name
        groups = None if table.groups is None else groups_of(table.group_header, table.groups)
        self.given.sheets.demand = sheet_of(table, self._assumed)._replace(groups=groups)
        if table.loads is not None:
            limits.load = table.loads

    def _cells(self, source: Any) -> DemandTable:
        if isinstance(self.ground, CostMatrix):
            raise InputError(
                f"{source}: The cells of a raster have no ids in a cost table. Give a network, or "
                "a table of the demand by the cost table's ids."
            )
        if _column(self.given.limits.load) or self.given.group_column:
            raise InputError(
                f"{source}: A raster has no column of loads or groups. Leave that option out; "
                "--groups (groups= in Python) takes polygons."
            )
        return read_raster(source, self.ground, self.settings)

    def read_candidates(self, source: Source, *, priced: bool = False) -> None:
        given, how = self.given, self.settings
        apart = given.existing is not None  # today's sites have a table or a list of their own
        columns = dict(how.columns)
        if header := _column(given.opening_cost):
            columns["opening-cost"], given.opening_cost = header, None
        elsewhere = _FLAGS if isinstance(given.existing, Path) or is_frame(given.existing) else {}
        table = read_candidates(
            source,
            columns={key: name for key, name in columns.items() if key not in elsewhere},
            marked=apart or (how.add, how.close) != (None, None),
            layer=how.layers.get("candidates"),
            attraction=self._attraction,
            capacity=_column(given.limits.capacity),
            min_load=_column(given.limits.min_load),
            priced=priced or given.opening_cost is not None,
            optional={role: how.columns.get(key) for key, role in elsewhere.items()},
        )
        table, found = self._inside(_indexed(table, source, self.sites))
        given.candidates, known = found, self.sites
        given.notes += table.doubts
        ids, rows = (
            (known, found.positions) if isinstance(found, Located) else (found.ids, found.rows)
        )
        given.required = id_list(
            "required", () if given.required is None else given.required, len(known), len(rows)
        )
        self._take_columns(table, ids, rows)
        self._candidates = table
        if table.existing is not None:
            self._marks = ids.take(rows[table.existing > 0])
            if not apart:
                given.existing = self._marks
                _marked(table)
        if table.opening_costs is not None and given.opening_cost is None:
            given.opening_cost = table.opening_costs
        elif table.opening_costs is not None:
            given.notes.append("--opening-cost replaces the opening costs in the candidate table.")

    def read_existing(self, source: Source) -> None:
        """After the candidates. What is named for those counts here too, if the table has it."""
        given, how, earlier = self.given, self.settings, self._candidates
        names = {role: how.columns.get(key) for key, role in COLUMN_ROLES["candidates"].items()}
        del names[OPENING_COST]
        capacity, min_load = _column(self._asked.capacity), _column(self._asked.min_load)
        alone = earlier is None  # if so, every column that is named must be here
        table = read_candidates(
            source,
            columns=how.columns,
            layer=how.layers.get("existing"),
            attraction=self._attraction if alone else None,
            capacity=capacity if alone else None,
            min_load=min_load if alone else None,
            priced=given.opening_cost is not None,
            today=True,
            optional=names | {CAPACITY: capacity, MIN_LOAD: min_load, ATTRACTION: self._attraction},
        )
        for key, role in _FLAGS.items():
            if names[role] and role not in {*table.named, *(earlier.named if earlier else ())}:
                raise InputError(
                    f"{table.name}: no column is named {names[role]!r}. Correct --column "
                    f"{key}=HEADER (columns= in Python), or leave it out."
                )
        table, given.existing = self._today(_marked(_indexed(table, source, self.sites)))
        given.notes += table.doubts
        self._take_columns(table, Ids(given.existing), np.arange(len(given.existing)))
        if left := list(compress(self._marks, Ids(given.existing).find_all(self._marks) < 0)):
            doubt = (
                f"The candidates mark {first_few(left, 3)} as open today, but only the sites of "
                f"{table.name} count as such. Add them there if they are."
            )
            given.notes.append(warning(doubt))

    def _today(self, table: CandidateTable) -> tuple[CandidateTable, list[Id]]:
        """The rows that count, and the id of each."""
        given, skip = self.given, self.settings.skip_outside
        listed = given.candidates if isinstance(given.candidates, Points) else None
        if listed and table.has_ids and (table.points is None or np.isnan(table.points).all()):
            given.notes += table.notes  # they are candidates, or else nodes
            found = Located(
                np.maximum(locate(table.ids, listed.ids), locate(table.ids, self.sites))
            )
            if not (skip and (found.positions >= 0).any()):
                check_inside(table, found, self.ground)
            table = without_outside(table, found.positions >= 0, self.ground, given.notes)
            return table, spelled_as(table.ids, listed.ids, self.sites)
        table, places = self._inside(table, as_points=bool(listed))
        if isinstance(places, Located):
            return table, self.sites.take(places.positions)
        ids, given.existing_points = among(places, table.has_ids, listed, self.sites, given.notes)
        return table, ids

    def _take_columns(self, table: CandidateTable, ids: Ids, rows: Ints) -> None:
        """What a table says of each site, beside what an earlier one has said."""
        given, limits = self.given, self.given.limits
        sites = ids.take(rows)
        given.sheets.sites.append(sheet_of(table, self._assumed, sites))

        def joined(earlier: object, values: Iterable[Any]) -> list[tuple[Id, Any]]:
            """Of a candidate that is open today, what today's table says counts."""
            known, stated = earlier if isinstance(earlier, list) else [], set(sites)
            kept = (pair for pair in known if pair[0] not in stated)
            return [*kept, *zip(sites, values, strict=True)]

        if table.capacities is not None:
            limits.capacity = joined(limits.capacity, table.capacities.tolist())
        if table.min_loads is not None:
            limits.min_load = joined(limits.min_load, table.min_loads.tolist())
        if table.attractions is not None:
            self._ours = joined(self._ours, table.attractions.tolist())
        self._take_names(table, sites)
        if table.required.any():
            musts = id_list("required", () if given.required is None else given.required)
            given.required = musts + ids.take(rows[table.required > 0])

    def _take_names(self, table: Places, sites: list[Id]) -> None:
        names = self.given.site_names
        streets = not isinstance(self.ground, CostMatrix) and self.ground.details.streets
        if table.names is not None or (table.ids_are_names and streets):  # not by their streets
            named = zip(sites, table.names or map(str, table.ids), strict=True)
            names |= {site: name for site, name in named if name or site not in names}

    def read_competitors(self, source: Source) -> None:
        """After the candidates."""
        how = self.settings
        layer = how.layers.get("competitors")
        table = read_candidates(
            source, columns=how.columns, layer=layer, attraction=self._attraction, merging=False
        )
        table = _indexed(table, source, self.sites)
        self.given.competitors = found = self._placed(table)
        if isinstance(found, Located):
            rivals = self.sites.take(found.positions)
            self.given.sheets.competitors.append(sheet_of(table, self._assumed, rivals))
        if table.attractions is not None:
            if self._ours is None:
                raise InputError(
                    f"--attraction names the column {self._attraction!r}, which the candidates "
                    "need too. Add a table of them (--candidates FILE), or give one number."
                )
            sites, ours = zip(*self._ours, strict=True)
            self.given.attraction = Columns([*sites], np.array(ours), table.attractions)

    def read_open(self, source: Source) -> None:
        """After the candidates. Points that are not among them become candidates too."""
        given, how = self.given, self.settings
        # With no others, these are today's sites, and may be named and marked as such.
        roles = COLUMN_ROLES["existing"] if given.existing is None else {}
        table = read_candidates(
            source,
            columns={key: name for key, name in how.columns.items() if key != "existing" or roles},
            layer=how.layers.get("open"),
            optional={role: how.columns.get(key) for key, role in roles.items()},
        )
        table = _marked(table)
        if (
            given.existing_points
            and not (table := self._not_today(table, given.existing_points)).ids
        ):
            return
        listed = given.candidates if isinstance(given.candidates, Points) else None
        if listed and table.has_ids and _are_among(table, listed):
            self.open += table.ids
            return
        found = self._placed(table)
        if isinstance(found, Located):
            ids = self.sites.take(found.positions)
        else:
            taken, unnamed = listed.ids if listed else self.sites, not table.has_ids
            while unnamed or (taken.find_all(found.ids.values) >= 0).any():
                found = found._replace(ids=Ids([f"open {site}" for site in found.ids.values]))
                unnamed = False
            ids, given.further = found.ids.take(found.rows), found
        self.open += ids
        given.sheets.sites.insert(0, sheet_of(table, self._assumed, ids))
        self._take_names(table, ids)

    def _not_today(self, table: CandidateTable, today: Points) -> CandidateTable:
        """Opens the rows that are sites of today, and returns the others."""
        same, sheet = locate(table.ids, today.ids), sheet_of(table, self._assumed)
        if sheet.points is not None:
            rows = Points(table.name, Ids(table.ids), sheet.points, sheet.system, same)
            same = on_the_spot(rows, table.has_ids, today)
        self.open += today.ids.take(same[same >= 0])
        return table.take(np.flatnonzero(same < 0))

    def _found(self, table: Places, *, as_points: bool = False) -> Located | Points:
        amounts = table.weights if isinstance(table, DemandTable) else None
        network = None if isinstance(self.ground, CostMatrix) else self.ground
        known = Ids([]) if as_points else ids_for(table, self.ground)
        return places_of(table, amounts, known, network, self._assumed, self.given.notes)

    def _placed(self, table: Places) -> Located | Points:
        """Sites, all of which must be there."""
        found = self._found(table)
        check_inside(table, found, self.ground)
        return found

    def _inside(self, table: Rows, *, as_points: bool = False) -> tuple[Rows, Located | Points]:
        table, found, self.ground = rows_inside(
            table,
            self._found(table, as_points=as_points),
            self.ground,
            self.settings,
            self.given.notes,
        )
        return table, found


def _column(setting: object) -> str | None:
    return setting if isinstance(setting, str) else None


def _marked(table: CandidateTable) -> CandidateTable:
    """The rows that are open today."""
    if table.existing is None:
        return table
    if not table.existing.any():
        raise InputError(f"{table.name}: no row is marked as open today. Mark at least one.")
    return table.take(np.flatnonzero(table.existing))


def _are_among(table: Places, candidates: Points) -> bool:
    """Two tables may well number their rows alike, so the places must agree too."""
    rows = candidates.ids.find_all(list(table.ids))
    if (rows < 0).any():
        return False
    return table.points is None or np.array_equal(table.points, candidates.coordinates[rows])


def _indexed(table: Rows, source: Any, known: Ids) -> Rows:
    """The rows of a frame with no ids go by its index, so that results line up with it."""
    if not is_frame(source) or len(source) != len(table.ids):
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
