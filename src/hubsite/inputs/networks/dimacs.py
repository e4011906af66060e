"""The shortest-path formats of the 9th DIMACS Challenge: arcs (.gr) and coordinates (.co)."""

import re
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from hubsite.inputs.files.text import Text, quoted
from hubsite.inputs.networks.edge_list import EdgeList
from hubsite.inputs.networks.format import Format
from hubsite.inputs.networks.records import parse_records
from hubsite.network.ids import Ids
from hubsite.runtime.arrays import Floats, Ints

# Each starts at the line end before, because a search for a fixed character is far faster.
_COMMENT = re.compile(r"\n[ \t]*+c.*")
_PROBLEM = re.compile(r"\n[ \t]*+(p.*)")
_FIRST_LINE = re.compile(r"^[ \t]*([^c\s].*)", re.MULTILINE)
_ARCS_HEADER = re.compile(r"p\s+sp\s+(\d{1,30})\s+(\d{1,30})\s*", re.ASCII)
_COORDINATES_HEADER = re.compile(r"p\s+aux\s+sp\s+co\s+(\d{1,30})\s*", re.ASCII)


class _Header(NamedTuple):
    line: int
    counts: list[int]


def holds_arcs(text: Text) -> bool:
    return text.suffix == ".gr" or _opens_with(text, r"p\s+sp\s+\d+\s+\d|a\s+\d+\s+\d+\s+\S+\s*$")


def holds_coordinates(text: Text) -> bool:
    return text.suffix == ".co" or _opens_with(text, r"p\s+aux\s+sp\s|v\s+\d+(\s+-?[\d.]+){2}\s*$")


def parse_dimacs(text: Text, *, directed: bool | None) -> EdgeList:
    """Read arcs. Ids count from 1, or from 0 if an arc touches node 0."""
    body, header = _split_header(text, _ARCS_HEADER, "p sp NODES ARCS")
    records = parse_records(body, ("tail", "head", "length"), "a")
    if header:
        records.check_count(header.counts[1], "arc", header.line)
    if not len(records):
        raise text.error("The file has no arcs. Add lines of the form 'a TAIL HEAD LENGTH'.")
    tails, heads = records.nodes(0), records.nodes(1)
    first = int(min(tails.min(), heads.min(), 1))
    size = header.counts[0] if header else int(max(tails.max(), heads.max())) + 1 - first
    records.check_size(size, header.line if header else None)
    ids = range(first, first + size)
    records.check_range(0, ids)
    records.check_range(1, ids)
    directed = directed is not False
    note = f"{text.name}: read as DIMACS, {'directed' if directed else 'undirected'}"
    note += "" if first else ", with ids from 0"
    note += "." if header else "; it has no 'p' line to show that it is whole."
    lengths = records.lengths()
    return EdgeList(Ids(ids), tails - first, heads - first, lengths, directed, (*text.notes, note))


def parse_coordinates(text: Text) -> tuple[Ints, Floats, bool]:
    """The nodes of a .co file, their coordinates, and whether those are degrees."""
    body, header = _split_header(text, _COORDINATES_HEADER, "p aux sp co NODES")
    records = parse_records(body, ("node", "x", "y"), "v")
    if header:
        records.check_count(header.counts[0], "node", header.line)
    if not len(records):
        raise text.error("The file has no coordinates. Add lines of the form 'v NODE X Y'.")
    nodes, points = records.nodes(0), records.values[:, 1:]
    if not (np.diff(nodes) > 0).all():
        once = np.zeros(len(nodes), np.bool_)
        once[np.unique(nodes, return_index=True)[1]] = True
        records.check(once, 0, "has coordinates on an earlier line too. Remove one of the lines.")
    # The format names no unit. Road networks use millionths of a degree, and most grids in
    # metres stay below ten million.
    x, y = np.abs(points).max(axis=0)
    geographic = bool(x <= 180e6 and y <= 90e6 and max(x, y) > 10e6)
    return nodes, points / 1e6 if geographic else points, geographic


def _opens_with(text: Text, pattern: str) -> bool:
    line = _FIRST_LINE.search(text.content)
    return bool(line and re.match(pattern, line[1]))


def _split_header(text: Text, pattern: re.Pattern[str], form: str) -> tuple[Text, _Header | None]:
    """The text with its comments and its first 'p' line blanked, and what that line says."""
    # Searches for one letter skip the many lines of numbers that follow the last such line.
    last = max(text.content.rfind("c"), text.content.rfind("p"), 0)
    end = text.content.find("\n", last) + 1 or len(text.content)
    content, header = _COMMENT.sub("\n", "\n" + text.content[:end]), None
    if problem := _PROBLEM.search(content):
        line = content.count("\n", 0, problem.end())
        if not (counts := pattern.fullmatch(problem[1])):
            raise text.error(
                f"Expected {form!r}, but found {quoted(problem[1])}. Correct it.", line
            )
        header = _Header(line, [int(count) for count in counts.groups()])
        content = content[: problem.start(1)] + content[problem.end() :]
    return replace(text, content=content[1:] + text.content[end:]), header


FORMAT = Format(
    "dimacs",
    "a DIMACS file",
    lambda text, how: parse_dimacs(text, directed=how.directed),
    holds_text=holds_arcs,
)
