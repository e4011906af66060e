"""The attributes of a line layer, read as the columns of an edge table are."""

from collections.abc import Collection, Mapping
from dataclasses import replace
from typing import Any

from hubsite.errors import InputError, first_few
from hubsite.inputs.networks.travel.headers import column_called
from hubsite.inputs.networks.travel.lengths import find_length
from hubsite.inputs.networks.travel.measure import SHAPES, Measure
from hubsite.inputs.networks.travel.reading import EDGES, Travel, travel_of
from hubsite.inputs.tables.columns import Columns
from hubsite.inputs.tables.frames import layer_table
from hubsite.inputs.tables.request import Request
from hubsite.inputs.tables.roles import plain_header
from hubsite.inputs.tables.table import Table
from hubsite.network.from_graphs import street_name
from hubsite.network.scenery import StreetNames
from hubsite.runtime.arrays import Ints

__all__ = ["Travel", "attributes", "find_attribute", "read_names", "read_travel"]

# Those of OpenStreetMap, the US Census, Ordnance Survey, HERE and city maps, the likeliest first.
_NAMES = ("streetname", "roadname", "name", "fullname", "name1", "stname", "street")


class _Attributes(Table):
    def error(self, message: str, row: int | None = None, column: int | None = None) -> InputError:
        line = "" if row is None else f", {self.where(row)}"
        place = "" if column is None else f", attribute {self.label(column)}"
        return InputError(f"{self.name}{line}{place}: {message}")


def read_travel(
    frame: Any,
    rows: Ints,
    name: str,
    *,
    weight: str | None,
    speed: float | str | None,
    unit: str | None,
    directed: bool | None,
    columns: Mapping[str, str],
    used: Collection[Any] = (),
) -> Travel:
    """For the given `rows`. `unit` is that of the shapes. `used` say how lines join."""
    named = {
        role: str(find_attribute(frame, header, name, f"--column {role}=NAME (columns= in Python)"))
        for role, header in columns.items()
        if role in ("oneway", "reverse")
    }
    chosen = Columns(_table(frame, rows, name), Request(EDGES, named))
    joining = {"", *(str(attribute).strip() for attribute in used)}
    chosen.hide([at for at, header in enumerate(chosen.header) if header in joining])
    measure = Measure(chosen, weight, speed, {SHAPES: unit})
    asked = measure.weight
    measured = asked is None or (asked == "length" and column_called(chosen, asked) is None)
    if measured and unit not in (None, measure.unit(SHAPES)):
        raise InputError(f"{name}: Its lines are measured in {unit}. Leave out --weight.")
    length = None if measured else find_length(chosen, measure, guess=False)
    travel = travel_of(chosen, length, measure, directed=directed, drawn=True)
    if not (unused := chosen.left()):
        return travel
    return travel._replace(notes=(f"{name}: ignored {chosen.listed(unused, 5)}.", *travel.notes))


def read_names(frame: Any, taken: Collection[Any]) -> tuple[list[Any], StreetNames | None]:
    """The attribute that names the streets, if there is one, and the name of each row."""
    headers = [plain_header(str(column)) for column in getattr(frame, "columns", ())]
    for at in (headers.index(header) for header in _NAMES if header in headers):
        column = frame.columns[at]
        if column not in taken and (
            names := StreetNames.of(map(street_name, frame.iloc[:, at].tolist()))
        ):
            return [column], names
    return [], None


def find_attribute(frame: Any, wanted: str, name: str, option: str) -> Any:
    """The column that the user named, in any case."""
    columns, plain = attributes(frame), plain_header(wanted)
    fits = [column for column in columns if column == wanted]
    fits = fits or [column for column in columns if plain_header(str(column)) == plain]
    if len(fits) != 1:
        raise InputError(
            f"{name}: {'Several attributes are' if fits else 'No attribute is'} called {wanted!r}. "
            + (f"Give {option} one of {first_few(columns, 20)}." if columns else "It has none.")
        )
    return fits[0]


def attributes(frame: Any) -> list[Any]:
    return [column for column in getattr(frame, "columns", ()) if column != frame.geometry.name]


def _table(frame: Any, rows: Ints, name: str) -> Table:
    table = layer_table(frame.to_frame() if frame.ndim == 1 else frame, name, Request(EDGES))
    table = replace(table, geometry=None).take(rows)
    return _Attributes(
        name, table.header, table.columns, table.lines, numeric=table.numeric, place=table.place
    )
