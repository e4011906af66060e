"""The options that describe a problem, for every command that takes one."""

import csv
from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any

import typer


class Direction(StrEnum):
    TO_SITE = "to-site"
    FROM_SITE = "from-site"


def option(flag: str, metavar: str | None, text: str) -> Any:
    return typer.Option(flag, metavar=metavar, help=text)


NetworkFile = Annotated[
    Path, typer.Argument(metavar="NETWORK", help="An edge table, or a DIMACS or OR-Library file.")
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
    Path | None, option("--demand", "FILE", "Demand by node id. Without it, each node has 1.")
]
DemandColumn = Annotated[
    str | None, option("--demand-column", "NAME", "The column that holds the demand.")
]
CandidatesFile = Annotated[
    Path | None, option("--candidates", "FILE", "Ids where a site may open. Without it, anywhere.")
]
Required = Annotated[
    list[str] | None, option("--required", "ID,ID", "Sites that must open; they count toward k.")
]
Cutoff = Annotated[
    float | None,
    option("--cutoff", "D", "A client with no site within D is unserved, and pays as if at D."),
]
Format = Annotated[
    str | None, option("--format", "NAME", "csv, dimacs or orlib. Without it, it is detected.")
]
NodesFile = Annotated[Path | None, option("--nodes", "FILE", "Names and coordinates by node id.")]
Weight = Annotated[str | None, option("--weight", "NAME", "The column that holds edge lengths.")]
Directed = Annotated[bool, option("--directed", None, "Edges run from source to target only.")]


def split_ids(lists: list[str] | None) -> tuple[str, ...]:
    """Ids from comma-separated lists, in which an id that has a comma is quoted."""
    lines = [line for text in lists or () for line in text.splitlines()]
    rows = csv.reader(lines, skipinitialspace=True)
    return tuple(item.strip() for row in rows for item in row if item.strip())
