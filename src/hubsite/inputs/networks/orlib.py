"""OR-Library's p-median format: a line ``n m p``, then m lines of two nodes and a length."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np

from hubsite.errors import counted
from hubsite.inputs.files.text import Text
from hubsite.inputs.networks.edge_list import EdgeList
from hubsite.inputs.networks.format import Format
from hubsite.inputs.networks.records import parse_records
from hubsite.network.ids import Ids

_HEADER = re.compile(
    r"\s*(\d{1,30})[ \t]+(\d{1,30})[ \t]+(\d{1,30})[ \t]*$", re.ASCII | re.MULTILINE
)
_ENDS = re.compile(r"\n[^\S\n]*+(\d{1,30})[^\S\n]++(\d{1,30})\b", re.ASCII)
_FILLED_LINE = re.compile(r"\n[^\S\n]*+\S")


def holds_orlib(text: Text) -> bool:
    """Whether the first line is a header and not an edge. If it could be either, ask."""
    if not (header := _HEADER.match(text.content)):
        return False
    if Path(text.name).name.lower().startswith("pmed"):
        return True
    size, count, k = map(int, header.groups())
    if size < 2 or _many_strays(text.content, header.end(), size):
        return False
    lines = sum(1 for _ in _FILLED_LINE.finditer(text.content, header.end()))
    if count == lines and 1 <= k <= size:
        return True
    if count > size or (count >= size - 1 and 1 <= k <= size):
        raise text.error(
            f"This may be an edge, or an OR-Library header for {counted(size, 'node')}, "
            f"{counted(count, 'edge')} and {counted(k, 'site')} that does not match the "
            f"{counted(lines, 'line')} after it. If it is an edge, pass --format csv "
            "(format= in Python). Otherwise the file is cut short or damaged: copy it again.",
            _line_of(header),
        )
    return False


def parse_orlib(text: Text, *, directed: bool | None) -> EdgeList:
    """Read a p-median instance. Of repeated edges the last counts, as the known optima assume."""
    if not (header := _HEADER.match(text.content)):
        raise text.error(
            "An OR-Library file starts with three whole numbers: nodes, edges and sites. Add "
            "them, or pass another --format (format= in Python)."
        )
    size, count, k = map(int, header.groups())
    line = _line_of(header)
    body = replace(text, content="\n" * (line - 1) + text.content[header.end() :])
    records = parse_records(body, ("node", "node", "length"))
    records.check_count(count, "edge", line)
    records.check_size(size, line)
    if not 1 <= k <= size:
        raise text.error(f"The header asks for {k} sites. Give a number from 1 to {size}.", line)
    ids = range(1, size + 1)
    records.check_range(0, ids)
    records.check_range(1, ids)
    tails, heads, lengths = records.nodes(0) - 1, records.nodes(1) - 1, records.lengths()
    if not directed:
        tails, heads = np.minimum(tails, heads), np.maximum(tails, heads)
    last = count - 1 - np.unique((tails * size + heads)[::-1], return_index=True)[1]
    note = f"{text.name}: read as OR-Library p-median, {'' if directed else 'un'}directed"
    note += f", with k = {k} unless -k or an opening cost is given"
    note += "." if len(last) == count else "; of repeated edges the last counts."
    notes = (*text.notes, note)
    return EdgeList(Ids(ids), tails[last], heads[last], lengths[last], bool(directed), notes, k)


def _many_strays(content: str, start: int, size: int) -> bool:
    """Whether over a tenth of the edges leave the nodes. Fewer are damage, which is reported."""
    edges, strays, most_edges = 0, 0, content.count("\n", start)
    for ends in _ENDS.finditer(content, start):
        edges += 1
        strays += not (1 <= int(ends[1]) <= size and 1 <= int(ends[2]) <= size)
        if 10 * strays > most_edges:
            return True
    return 10 * strays > edges


def _line_of(header: re.Match[str]) -> int:
    return header[0].count("\n") + 1


FORMAT = Format(
    "orlib",
    "an OR-Library file",
    lambda text, how: parse_orlib(text, directed=how.directed),
    holds_text=holds_orlib,
)
