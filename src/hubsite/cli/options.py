"""Single options that several commands take, and the reading of their values."""

import csv
from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any

import typer

from hubsite.errors import InputError


class Direction(StrEnum):
    TO_SITE = "to-site"
    FROM_SITE = "from-site"


def option(flag: str, metavar: str | None, text: str) -> Any:
    return typer.Option(flag, metavar=metavar, help=text)


_NETWORK = "An edge table, OpenStreetMap data, a line layer, GraphML, GTFS, DIMACS or OR-Library."
NetworkFile = Annotated[Path, typer.Argument(metavar="NETWORK", help=_NETWORK)]
NetworkUnlessCosts = Annotated[Path | None, typer.Argument(metavar="NETWORK", help=_NETWORK)]
CostsFile = Annotated[
    Path | None, option("--costs", "FILE", "A table of costs, long or wide, in place of NETWORK.")
]
K = Annotated[int | None, option("-k", "N", "Open at most this many sites.")]
OpeningCost = Annotated[
    float | None, option("--opening-cost", "X", "The cost of a site, in the units of trip costs.")
]
Power = Annotated[
    float, option("--power", "Q", "A trip costs demand * distance^Q; 1 is k-median, 2 is k-means.")
]
Way = Annotated[Direction, option("--direction", None, "Which way trips go on one-way edges.")]
DemandFile = Annotated[
    Path | None, option("--demand", "FILE", "Demand by node id or coordinates; else 1 per node.")
]
DemandColumn = Annotated[
    str | None, option("--demand-column", "NAME", "The column that holds the demand.")
]
CandidatesFile = Annotated[
    Path | None,
    option("--candidates", "FILE", "Ids or points where a site may open; else any node."),
]
Required = Annotated[
    list[str] | None, option("--required", "ID,ID", "Sites that must open; they count toward k.")
]
Cutoff = Annotated[
    float | None,
    option("--cutoff", "D", "A client with no site within D is unserved, and pays as if at D."),
]
Format = Annotated[
    str | None,
    option("--format", "NAME", "csv, osm, lines, graphml, gtfs, dimacs or orlib; else detected."),
]
NodesFile = Annotated[Path | None, option("--nodes", "FILE", "Names and coordinates by node id.")]
Weight = Annotated[
    str | None,
    option("--weight", "NAME", "The column of edge lengths. OpenStreetMap: time, or length."),
]
Directed = Annotated[bool, option("--directed", None, "Edges run from source to target only.")]
Mode = Annotated[str | None, option("--mode", "NAME", "OpenStreetMap: drive, or walk or bike.")]
Day = Annotated[str | None, option("--day", "DAY", "GTFS: a date or the name of a weekday.")]
Window = Annotated[str | None, option("--window", "HH:MM-HH:MM", "GTFS: the hours of service.")]
Tolerance = Annotated[
    float | None, option("--tolerance", "METRES", "Line layers: vertices this near are one.")
]
Crs = Annotated[
    str | None, option("--crs", "NAME", "The system of x and y columns, such as EPSG:32722.")
]
SnapLimit = Annotated[
    float | None, option("--snap-limit", "METRES", "Most points must lie this near the network.")
]
Columns = Annotated[
    list[str] | None, option("--column", "ROLE=HEADER", "Name a column, as in source=A. Repeats.")
]
Layers = Annotated[
    list[str] | None,
    option("--layer", "[FILE=]NAME", "The layer or sheet of NETWORK, or as in demand=Sheet2."),
]
Out = Annotated[Path | None, option("--out", "DIR", "Save the plan, its proof and a report here.")]
NoReport = Annotated[bool, option("--no-report", None, "Leave out the page and the map layers.")]
Json = Annotated[bool, option("--json", None, "Print result.json, not the summary.")]
_FILE_ROLES = ("network", "nodes", "demand", "candidates", "costs", "open")


def columns_by_role(pairs: list[str] | None) -> dict[str, str]:
    if faulty := [pair for pair in pairs or () if "=" not in pair]:
        raise InputError(f"--column takes a role and a header, as in source=A, not {faulty[0]!r}.")
    return {role.strip(): header for role, _, header in (p.partition("=") for p in pairs or ())}


def layers_by_file(names: list[str] | None, main: str = "network") -> dict[str, str]:
    layers: dict[str, str] = {}
    for name in names or ():
        role, sign, rest = name.partition("=")
        layers |= {role: rest} if sign and role in _FILE_ROLES else {main: name}
    return layers


def split_ids(lists: list[str] | None) -> tuple[str, ...]:
    """Ids from comma-separated lists, in which an id that has a comma is quoted."""
    lines = [line for text in lists or () for line in text.splitlines()]
    rows = csv.reader(lines, skipinitialspace=True)
    return tuple(item.strip() for row in rows for item in row if item.strip())
