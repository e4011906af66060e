"""GraphML, as OSMnx writes it and in its plain form."""

import math
import re
from dataclasses import replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from hubsite.errors import first_few, warning
from hubsite.inputs.files import local
from hubsite.inputs.files.text import FilePath, expanded, quoted
from hubsite.inputs.networks.edge_list import EdgeList
from hubsite.inputs.networks.graphml.syntax import Document, Edge, parse_graphml
from hubsite.inputs.networks.travel.headers import is_speed
from hubsite.inputs.networks.travel.measure import Measure, Measured
from hubsite.inputs.networks.travel.speeds import SPEED
from hubsite.inputs.networks.travel.unused import AS_LENGTH
from hubsite.inputs.tables.columns import Columns
from hubsite.inputs.tables.roles import LAT, LON, NAME, Role, X, Y, plain_header
from hubsite.inputs.tables.table import Table
from hubsite.inputs.tables.typed_cells import Stored
from hubsite.network import edge_attributes
from hubsite.network.from_graphs import (
    Point,
    Street,
    details_of,
    is_usable,
    shape_of,
    street_name,
    units_of,
)
from hubsite.network.ids import Ids
from hubsite.network.network import Details
from hubsite.runtime.arrays import Floats

_OPTION = "--weight (weight= in Python)"
_OPENING = re.compile(rb"(\xef\xbb\xbf)?\s*(?=<).*<(\w+:)?graphml[\s>]", re.DOTALL)
_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?")


def holds_graphml(path: FilePath) -> bool:
    """Whether a file is GraphML, by its name or its first bytes."""
    named = expanded(path).name.lower().endswith((".graphml", ".graphml.gz", ".graphmlz"))
    return named or _OPENING.match(local.leading_bytes(path)) is not None


def read_graphml(
    path: FilePath,
    *,
    weight: str | None = None,
    directed: bool | None = None,
    speed: float | str | None = None,
) -> EdgeList:
    """Read a graph. Its ids are text, in the order in which the nodes are declared.

    The file says which edges are directed, unless `directed` is given. A ``oneway`` attribute is
    applied only then, and to undirected edges: in a directed graph, OSMnx has written both
    directions of the other streets.
    """
    document = parse_graphml(path)
    if not document.edges:
        raise document.error("The graph has no edges. Check what was exported.")
    columns = Columns(_table(document))
    units = {plain_header(key): unit for key, unit in units_of(document.about).items()}
    measure = Measure(columns, weight, speed, units)
    weight = _choose_weight(document, measure.weight)
    streets, measured = _measured(document, _streets(document, weight, directed), measure, weight)
    details = replace(_details(document, streets, weight), unit=measured.unit)
    speeds = [columns.header[at] for at in columns.holding(SPEED)]
    if directed is False and details.ways is not None:
        shorter = np.minimum(details.ways.forward, details.ways.backward)
        details = replace(details, ways=details.ways._replace(forward=shorter, backward=shorter))

    is_directed = directed is not False and not all(street.two_way for street in streets)
    arcs = [(street.tail, street.head, street.length) for street in streets]
    if is_directed:
        arcs += [(street.head, street.tail, street.length) for street in streets if street.two_way]
    tails, heads, lengths = zip(*arcs, strict=True)
    return EdgeList(
        Ids(list(document.nodes)),
        np.array(tails, np.int64),
        np.array(heads, np.int64),
        np.array(lengths, np.float64),
        is_directed,
        (
            *_notes(document, streets, [weight, *speeds], details, directed, measured.remark),
            *measured.notes,
        ),
        details=details,
    )


def _table(document: Document) -> Table:
    """The attributes of the edges. One is gathered only if it is looked at."""
    header = sorted({name for edge in document.edges for name in edge.values})
    lines = np.array([edge.line for edge in document.edges])
    return Table(document.name, header, [_Attribute(document, name) for name in header], lines)


class _Attribute(Stored):
    def __init__(self, document: Document, name: str) -> None:
        self._edges, self._name = document.edges, name

    @cached_property
    def values(self) -> NDArray[np.object_]:  # type: ignore[override]
        return np.fromiter((edge.values.get(self._name) for edge in self._edges), object)


def _measured(
    document: Document, streets: list[Street], measure: Measure, weight: str
) -> tuple[list[Street], Measured]:
    lengths = np.array([(one.length, one.length if one.two_way else np.inf) for one in streets])
    measured = measure.of(lengths.T, weight)
    if not measure.timed:
        return streets, measured
    there, back = measured.lengths
    if len(unlike := np.flatnonzero((there != back) & (back < np.inf))):
        message = "The edge has two speeds, but no direction. Save a directed graph."
        raise document.error(message, document.edges[unlike[0]].line)
    pairs = zip(streets, there.tolist(), strict=True)
    return [street._replace(length=minutes) for street, minutes in pairs], measured


def _notes(
    document: Document,
    streets: list[Street],
    used: list[str],
    details: Details,
    directed: bool | None,
    timing: str,
) -> tuple[str, ...]:
    """The first attribute that is `used` is the weight."""
    values, weight = [edge.values for edge in document.edges], used[0]
    used += ["name"] if details.streets else []
    one_way = directed is not False and not all(street.two_way for street in streets)
    courses = [street[:4] for street in streets]
    doubts = [] if directed is False else edge_attributes.doubts(courses, values, weight)
    doubts += [f"{weight!r} {AS_LENGTH}"] * is_speed(weight)
    turned = directed and not all(edge.directed for edge in document.edges)
    if turned and (key := edge_attributes.one_way_key(values)):
        used += [key, "from", "to"]
        if one_way and not any("from" in edge for edge in values):
            doubts.append(
                "one-way edges run from source to target, but an undirected graph may have been "
                "saved with its ends in any order. Check that, or save a directed graph."
            )
    note = f"GraphML, {'directed' if one_way else 'undirected'}, with lengths from {weight!r}"
    note += f"; {timing}" if timing else f" in {details.unit}" if details.unit else ""
    if ignored := edge_attributes.unused(values, *used):
        note += f"; ignored {first_few(ignored)}"
    return f"{document.name}: {note}.", *(warning(f"{document.name}: {text}") for text in doubts)


def _choose_weight(document: Document, wanted: str | None) -> str:
    present = sorted({name for edge in document.edges for name in edge.values})
    if wanted in present:
        return str(wanted)
    meant = ["length", "weight"] if wanted is None else [plain_header(str(wanted))]
    for spelling in [*meant, "traveltime"] if meant == ["time"] else meant:
        if len(fits := [name for name in present if plain_header(name) == spelling]) == 1:
            return fits[0]
    numeric = [
        name
        for name in present
        if not is_speed(name)
        and any(_NUMBER.fullmatch(edge.values.get(name, "")) for edge in document.edges)
    ]
    advice = f"Give {_OPTION} one of {first_few(numeric, 12)}." if numeric else "Add one to each."
    if meant in (["time"], ["traveltime"]):
        advice += " For minutes, give --speed (speed= in Python) a number or an attribute."
    missing = "'length' or 'weight'" if wanted is None else repr(wanted)
    raise document.error(f"The edges have no attribute {missing}. {advice}")


def _streets(document: Document, weight: str, directed: bool | None) -> list[Street]:
    position = {node: at for at, node in enumerate(document.nodes)}
    values = [edge.values for edge in document.edges] if directed else []
    one_way = edge_attributes.one_way_key(values)
    streets = []
    for edge in document.edges:
        for end in edge.source, edge.target:
            if end not in position:
                message = (
                    f"The edge ends at {quoted(end)}, which is no node. Declare or correct it."
                )
                raise document.error(message, edge.line)
        source, target, two_way = edge.source, edge.target, not edge.directed
        if directed and two_way:
            source, target, two_way = _directed(document, edge, one_way)
        streets.append(
            Street(
                position[source],
                position[target],
                _length(document, edge, weight),
                two_way,
                _shape(document, edge),
                is_usable(edge.values),
                street_name(edge.values.get("name")),
            )
        )
    return streets


def _directed(document: Document, edge: Edge, one_way: str | None) -> tuple[str, str, bool]:
    """The ends of an undirected edge in the order of travel, and whether it stays two-way."""
    ends = edge.source, edge.target
    # NetworkX writes the ends in any order, and OSMnx keeps the true one in two attributes.
    if (edge.values.get("to"), edge.values.get("from")) == ends:
        ends = edge.target, edge.source
    if one_way is None:
        return *ends, False
    if (mark := edge_attributes.flag(text := edge.values.get(one_way) or "no")) is None:
        message = f"{one_way!r} is {quoted(text)}. Write true or false, or leave out --directed."
        raise document.error(message, edge.line)
    return (ends[1], ends[0], False) if mark < 0 else (*ends, not mark)


def _length(document: Document, edge: Edge, weight: str) -> float:
    text = edge.values.get(weight, "")
    if _NUMBER.fullmatch(text) and 0 <= (length := float(text)) < math.inf:
        return length
    raise document.error(
        f"The edge from {quoted(edge.source)} to {quoted(edge.target)} has "
        + (f"{quoted(text)} as its {weight!r}" if text else f"no {weight!r}")
        + f". Give it one finite number of at least 0, or choose another attribute with {_OPTION}.",
        edge.line,
    )


def _shape(document: Document, edge: Edge) -> list[Point]:
    text = edge.values.get("geometry", "")
    if not text.upper().startswith("LINESTRING") or text.upper().endswith("EMPTY"):
        return []
    if (shape := shape_of(text)) is None:
        raise document.error(
            f"The geometry {quoted(text)} is damaged. Correct or remove it.", edge.line
        )
    return shape


def _details(document: Document, streets: list[Street], weight: str) -> Details:
    present = sorted({name for node in document.nodes.values() for name in node.values})
    x, y, lon, lat, label = (_attribute(present, role) for role in (X, Y, LON, LAT, NAME))
    # Without a system, x and y beside degrees are where some editor draws the nodes.
    in_degrees = lon and lat and not (x and y and "crs" in document.about)
    coordinates = np.column_stack(
        [_coordinates(document, name) for name in ((lon, lat) if in_degrees else (x, y))]
    )
    details = details_of(coordinates, streets, document.about, weight)
    if in_degrees:
        if len(bad := np.flatnonzero((np.abs(coordinates) > (180, 90)).any(axis=1))):
            raise document.error(
                f"{lon!r} and {lat!r} are no longitude and latitude here. They may be swapped.",
                list(document.nodes.values())[bad[0]].line,
            )
        details = replace(details, geographic=details.coordinates is not None, crs=None)
    names = [node.values.get(label, "") for node in document.nodes.values()] if label else None
    return replace(details, names=names)


def _attribute(present: list[str], role: Role) -> str | None:
    return min(filter(role.fits, present), key=lambda name: role.rank(name) or 0, default=None)


def _coordinates(document: Document, attribute: str | None) -> Floats:
    values = np.full(len(document.nodes), np.nan)
    for at, node in enumerate(document.nodes.values() if attribute else ()):
        text = node.values.get(attribute or "", "")
        if _NUMBER.fullmatch(text):
            values[at] = float(text)
        elif text.lower() not in ("", "nan", "none"):
            message = f"The coordinate {attribute!r} is {quoted(text)}. Write it as a number."
            raise document.error(message, node.line)
    return values
