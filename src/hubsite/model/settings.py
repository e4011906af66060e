"""What to solve: the files, and the settings that pose a problem on them.

The names of the fields are keys in every saved plan, so they never change.
"""

import csv
from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Literal, TypeAlias

from hubsite.errors import InputError
from hubsite.model import checks
from hubsite.model.declaring import Declared, Group, setting
from hubsite.model.speeds import checked_speed

Direction: TypeAlias = Literal["to-site", "from-site"]
Axis: TypeAlias = Literal["k", "within", "budget", "add", "close"]  # what a sweep runs over

MAIN_FILE = ""  # in `Settings.layers`, until it is known whether that is a network or costs
# How a prepared network begins. As in PNG, a copy that changes line ends would change it.
PREPARED_SIGNATURE = b"\x89hubsite\r\n\x1a\n"
PREPARED_SUFFIX = ".hubsite"
NETWORK_HELP = (
    "An edge table, OpenStreetMap, a line layer, GraphML, GTFS, a model or a prepared file."
)
_FILE_ROLES = (
    "network",
    "nodes",
    "demand",
    "candidates",
    "existing",
    "competitors",
    "groups",
    "costs",
    "open",
)
OF_OBJECTIVES = "power", "cutoff", "max_trip", "within", "decay", "target"
OF_NETWORKS = "format", "weight", "directed", "mode", "speed", "turns", "tolerance", "day", "window"
OF_TODAY = "add", "close"
OF_CAPACITIES = "capacity", "min_load", "load_column", "split"
OF_TRUE_TIMES = "speed", "turns", "access", "merge_cells"
QUESTION, OTHER, READING = Group.QUESTION, Group.OBJECTIVES, Group.READING
CAPACITIES = Group.CAPACITIES
_count = partial(checks.whole_number, least=0)


def split_ids(lists: list[str]) -> tuple[str, ...]:
    """Ids from comma-separated lists, in which an id that has a comma is quoted."""
    lines = [line for text in lists for line in text.splitlines()]
    rows = csv.reader(lines, skipinitialspace=True)
    return tuple(item.strip() for row in rows for item in row if item.strip())


def feed_role(position: int) -> str:
    """Each feed is a file with a role of its own."""
    return f"transit_{position + 1}" if position else "transit"


def _columns_by_role(pairs: list[str]) -> dict[str, str]:
    if faulty := [pair for pair in pairs if "=" not in pair]:
        raise InputError(f"--column takes a role and a header, as in source=A, not {faulty[0]!r}.")
    return {role.strip(): header for role, _, header in (pair.partition("=") for pair in pairs)}


def _layers_by_file(names: list[str]) -> dict[str, str]:
    layers: dict[str, str] = {}
    for name in names:
        role, sign, rest = name.partition("=")
        layers |= {role: rest} if sign and role in _FILE_ROLES else {MAIN_FILE: name}
    return layers


# fmt: off
@dataclass(frozen=True, kw_only=True)
class Files(Declared):
    """The name of each field is the role of its file."""

    network: Path | None = setting(
        None, "NETWORK", NETWORK_HELP, QUESTION)
    transit: tuple[Path, ...] = setting(  # see `feed_role`
        (), "--transit FEED", "Go on foot and by this GTFS feed, door to door. Repeats.",
        QUESTION, parse=lambda names: tuple(map(Path, names)), needs_network=True)
    demand: Path | None = setting(
        None, "--demand FILE", "By node id, coordinates or GeoTIFF; else 1 per node.", QUESTION)
    candidates: Path | None = setting(
        None, "--candidates FILE", "Ids or points where a site may open; else any node.", QUESTION)
    existing: Path | None = setting(
        None, "--existing FILE", "Today's sites, by ids or as points.", QUESTION)
    costs: Path | None = setting(
        None, "--costs FILE", "A table of costs, long or wide, in place of NETWORK.", QUESTION)
    competitors: Path | None = setting(
        None, "--competitors FILE", "Their sites, given as candidates are.", OTHER)
    groups: Path | None = setting(
        None, "--groups FILE", "Districts as polygons, or groups by client id.", QUESTION)
    nodes: Path | None = setting(
        None, "--nodes FILE", "Names and coordinates by node id.", READING, needs_network=True)


@dataclass(frozen=True, kw_only=True)
class Settings(Declared):
    k: int | None = setting(
        None, "-k N", "Open at most this many sites.", QUESTION, checks.whole_number)
    add: int | None = setting(
        None, "--add N", "Open at most this many sites beside today's.", QUESTION, _count)
    close: int | None = setting(
        None, "--close N", "Close this many of today's; with --add, move them.", QUESTION, _count)
    opening_cost: float | str | None = setting(
        None, "--opening-cost NUMBER|COLUMN", "Of a site; added to trip costs, unless --budget.",
        QUESTION, checks.column_or(checks.number), typed=str)
    budget: float | None = setting(
        None, "--budget X", "The most that the opening costs may add up to.",
        QUESTION, checks.number)
    required: tuple[str, ...] = setting(
        (), "--required ID,ID", "Sites that must open; they count toward k.",
        QUESTION, parse=split_ids)
    open: tuple[str, ...] = setting(  # they are candidates, and set k
        (), "--open ID,ID", "The sites to evaluate.", QUESTION, parse=split_ids)
    power: float = setting(
        1.0, "--power Q", "A trip costs demand * distance^Q; 1 is k-median, 2 is k-means.",
        QUESTION, checks.positive)
    cutoff: float | None = setting(
        None, "--cutoff D", "A client with no site within D is unserved, and pays as if at D.",
        QUESTION, checks.limit)
    max_trip: float | None = setting(
        None, "--max-trip D", "No client may be further than D from a site.",
        QUESTION, checks.limit)
    direction: Direction = setting(
        "to-site", "--direction", "Which way trips go on one-way edges.",
        QUESTION, checks.one_of("to-site", "from-site"), needs_network=True)

    objective: str = setting(
        "travel", "--objective NAME", "travel, coverage, fewest, worst or market.",
        OTHER, checks.one_of("travel", "coverage", "fewest", "worst", "market"))
    within: float | None = setting(
        None, "--within D", "A site covers the clients up to this far away.", OTHER, checks.limit)
    decay: str | None = setting(
        None, "--decay RULE", "step, linear, exp:B or power:B. Else step; for market, exp:0.1.",
        OTHER, checks.decay)
    target: float | None = setting(
        None, "--target SHARE", "fewest, worst: the demand that counts, as 0.95 or 95%; else all.",
        OTHER, checks.share, typed=str)
    attraction: float | str | None = setting(
        None, "--attraction NUMBER|COLUMN", "Of our sites against 1 for theirs, or one for each.",
        OTHER, checks.column_or(checks.positive), typed=str)

    capacity: float | str | None = setting(
        None, "--capacity NUMBER|COLUMN", "The most load at a site, or a column of the candidates.",
        CAPACITIES, checks.column_or(checks.limit), typed=str)
    min_load: float | str | None = setting(
        None, "--min-load NUMBER|COLUMN", "The least load at an open site.",
        CAPACITIES, checks.column_or(checks.number), typed=str)
    load_column: str | None = setting(
        None, "--load-column NAME", "The room that each client takes; else its demand.",
        CAPACITIES, checks.text)
    split: bool = setting(
        False, "--split", "A client may be shared among sites.", CAPACITIES, checks.switch)

    group_column: str | None = setting(
        None, "--group-column NAME", "Give figures by this column of the demand, or of --groups.",
        QUESTION, checks.text)

    demand_column: str | None = setting(
        None, "--demand-column NAME", "The column that holds the demand.", READING)
    merge_cells: int | None = setting(
        None, "--merge-cells N", "GeoTIFF: sum each N x N cells into one client.",
        READING, checks.whole_number, needs_network=True)
    unweighted: bool = setting(
        False, "--unweighted", "Each row of the demand counts 1.", READING, checks.switch)
    skip_outside: bool = setting(
        False, "--skip-outside", "Leave out demand and candidates that are not on the network.",
        READING, checks.switch)
    weight: str | None = setting(
        None, "--weight NAME", "The column of edge lengths. OpenStreetMap: time, or length.",
        READING, checks.text, needs_network=True)
    mode: str | None = setting(
        None, "--mode NAME", "For maps and models: drive, or walk or bike.",
        READING, checks.text, needs_network=True)
    speed: float | str | None = setting(
        None, "--speed NUMBER|COLUMN", "In km/h: makes minutes of lengths, or sets the pace.",
        READING, checked_speed, typed=str, needs_network=True)
    turns: bool = setting(
        True, "--no-turns", "OpenStreetMap: ignore turn restrictions.",
        READING, checks.switch, needs_network=True)
    directed: bool | None = setting(
        None, "--directed", "Edges run from source to target only.",
        READING, checks.truth, needs_network=True)
    columns: Mapping[str, str] = setting(  # headers by role
        {}, "--column ROLE=HEADER", "Name a column, as in source=A. Repeats.",
        READING, parse=_columns_by_role)
    layers: Mapping[str, str] = setting(  # sheets or layers by the role of a file
        {}, "--layer [FILE=]NAME", "The layer or sheet of NETWORK, or as in demand=Sheet2.",
        READING, parse=_layers_by_file)
    format: str | None = setting(
        None, "--format NAME", "Such as csv, osm, lines, gtfs, gmns or tntp; else detected.",
        READING, needs_network=True)
    crs: str | None = setting(
        None, "--crs NAME", "The system of coordinate columns, such as EPSG:32722.",
        READING, checks.text)
    snap_limit: float | None = setting(
        None, "--snap-limit METRES", "Most points must lie this near the network.",
        READING, checks.positive, needs_network=True)
    access: bool = setting(
        False, "--access", "Count the walk between each point and the network.",
        READING, checks.switch, needs_network=True)
    tolerance: float | None = setting(
        None, "--tolerance METRES", "Line layers, OpenStreetMap: ends this near join.",
        READING, checks.number, needs_network=True)
    day: str | None = setting(
        None, "--day DAY", "GTFS: a date or the name of a weekday.",
        READING, checks.text, needs_network=True)
    window: str | None = setting(
        None, "--window HH:MM-HH:MM", "GTFS: the hours of service.",
        READING, checks.text, needs_network=True)
    all_changes: bool = False  # no flag: it reads a feed as 0.1.0 did, for that release's plans

    @property
    def serves_all(self) -> bool:
        """Whether there is no plan if some demand is out of reach."""
        if self.objective == "travel":
            return self.cutoff is None
        return self.objective in ("fewest", "worst") and self.target in (None, 1)
# fmt: on
