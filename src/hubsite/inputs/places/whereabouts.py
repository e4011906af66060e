"""Which place each row of a table is: a node by its id, or a point."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Self

import numpy as np

from hubsite.errors import InputError
from hubsite.inputs.tables.columns import Columns
from hubsite.inputs.tables.coordinates import find_axes, legible_points, read_points
from hubsite.inputs.tables.further import further_columns
from hubsite.inputs.tables.roles import (
    COORDINATES,
    ID,
    LABEL,
    NAME,
    Role,
    X,
)
from hubsite.inputs.tables.table import Points
from hubsite.inputs.tables.typed_cells import blank
from hubsite.model.carried import Carried
from hubsite.network.ids import Id
from hubsite.network.space import System
from hubsite.runtime.arrays import Floats, Ints
from hubsite.runtime.cells import Cells


@dataclass(frozen=True, kw_only=True)
class Places:
    """The entries of a table. They may be nodes if it `has_ids`, and else are `points`."""

    name: str  # of the file, for messages
    ids: Sequence[Id]  # `Cells` from a file, and a list of Python values from a frame
    has_ids: bool = True  # if not, `ids` only number the rows: from 1, or as a frame's index does
    names: list[str] | None = None
    ids_are_names: bool = False
    points: Floats | None = None  # x or longitude first; NaN where blank or faulty
    geographic: bool | None = None  # None if nothing says whether the points are degrees
    crs: str | None = None  # of projected points
    system: System | None = None  # of the points, if their source is sure of it
    points_fault: InputError | None = None  # why the points cannot be used, if anyone needs them
    in_columns: bool = False  # whether the points are from two columns, and not from shapes
    notes: tuple[str, ...] = ()
    others: Mapping[str, Cells] = field(default_factory=dict)  # columns that could hold ids
    carried: Carried = field(default_factory=Carried)

    def take(self, rows: Ints) -> Self:
        taken: dict[str, Any] = {
            key: _take(values, rows)
            for key, values in vars(self).items()
            if isinstance(values, list | Cells | Carried | np.ndarray)
        }
        return replace(self, **taken)


class Whereabouts:
    """The columns that say which place a row is: first chosen, and later read."""

    keys: Cells  # the ids as text, once read

    def __init__(self, columns: Columns, others: tuple[Role, ...]) -> None:
        self._columns, self._axes = columns, None
        self.fault: InputError | None = None
        try:
            self._axes = find_axes(columns)
        except InputError as fault:
            if columns.is_named(X):
                raise
            self.fault = fault
        self.has_points = bool(self._axes or self.fault or columns.table.geometry)
        self.id = columns.find_id((*others, *COORDINATES))
        if self.id is None and (self.fault or not self.has_points):
            raise self.fault or columns.missing(ID, "or give coordinates as lon and lat")

    def read(self, *remarks: str, carrying: tuple[Role, ...] = ()) -> Places:
        """`carrying` has the roles that a plan's tables do not show otherwise."""
        columns, table = self._columns, self._columns.table
        if self.id is not None and self.has_points and self._is_patchy_label(self.id):
            columns.release(self.id)
            self.id = None
        ids: Sequence[Id]
        if self.id is None:
            ids = list(range(1, len(table.lines) + 1))
            self.keys = Cells.of(map(str, ids))
            remarks = ("rows are numbered from 1", *remarks)
        else:
            self.keys = table.ids(self.id)
            ids = table.id_values(self.id, self.keys)
        numbered = self.has_points and table.indexed and self.id == 0 and columns.counts_rows(0)
        has_ids = self.id is not None and not numbered
        points = self._read_points()
        if self.fault and not has_ids:
            raise self.fault
        others, name = columns.left(besides=COORDINATES), columns.find_name()
        further = further_columns(table, [*columns.left(), *columns.holding(*carrying)])
        return Places(
            name=table.name,
            ids=ids,
            has_ids=has_ids,
            names=None if name is None else list(table.columns[name]),
            ids_are_names=self.id is not None and columns.fits(self.id, NAME, LABEL),
            points=None if points is None else points.xy,
            geographic=None if points is None else points.geographic,
            crs=None if points is None else points.crs,
            points_fault=self.fault,
            in_columns=self._axes is not None,
            others={columns.header[at]: table.columns[at] for at in others},
            carried=Carried(further, None if self._axes or self.fault else table.polygons()),
            notes=columns.notes(*remarks),
        )

    def _read_points(self) -> Points | None:
        """After a fault, the points that can be read still tell whether the ids are nodes."""
        try:
            points = read_points(self._columns, self._axes)
        except InputError as fault:
            points, self.fault = None, self.fault or fault
        if points is None and self.fault:
            return legible_points(self._columns, self._axes)
        return points

    def _is_patchy_label(self, column: int) -> bool:
        """Whether a column stands in for the ids, as names do, but some rows lack it."""
        columns = self._columns
        return not columns.surely_ids(column) and bool(blank(columns.table.columns[column]).any())


def _take(values: Any, rows: Ints) -> Any:
    if isinstance(values, Cells | Carried):
        return values.take(rows)
    return [values[row] for row in rows] if isinstance(values, list) else values[rows]
