"""The syntax that all TNTP files share, and their trips and nodes as tables."""

import re
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from hubsite.errors import InputError, counted, warning
from hubsite.inputs.files.text import Text, quoted
from hubsite.inputs.tables.table import Table
from hubsite.runtime import limits
from hubsite.runtime.arrays import Flags, Floats, Ints
from hubsite.runtime.cells import Cells

_HEAD = 1 << 16
_TAGGED = re.compile(
    r'(?im)^[ \t"]*<(number.of.(zones|nodes|links)|total.od.flow|end.of.metadata)>'
)
_ORIGIN = re.compile(r'(?im)^[ \t"]*origin\W+\d')
_NODE_HEADER = re.compile(r"(?i)[\s~]*node\w*[ \t]+[xl]\w*[ \t]+[yl]\w*[ \t]*;")
_TAG = re.compile(r'(?m)^[ \t"]*<([^>\n]*)>(.*)')
_COMMENT = re.compile(r"~.*")
_NUMBER = re.compile(r'[\s,;"]*([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)[\s,;"]*(~.*)?')
_FIRST_ROW = re.compile(r'(?m)^[ \t,;"]*[-+.]?\d.*')
_GAPS = np.isin(np.arange(256), list(b' \t\n\v\f;"'))
_CELL_BYTES = 40


class Document(NamedTuple):
    text: Text
    tags: dict[str, str]  # the metadata, by name in capitals
    body: str  # with the lines of metadata left empty

    def number(self, tag: str) -> float | None:
        """None if the file does not say, as by -1."""
        if tag not in self.tags:
            return None
        if not (value := _NUMBER.fullmatch(self.tags[tag])):
            message = f"<{tag}> is {quoted(self.tags[tag].strip())}. Write it as a number."
            raise self.text.error(message)
        return None if float(value[1]) < 0 else float(value[1])


class Rows(NamedTuple):
    table: Table  # with no header
    above: list[str]  # the lines before its first row, but for the metadata
    first: str


def has_metadata(text: Text) -> bool:
    return _TAGGED.search(text.content, 0, _HEAD) is not None


def holds_trips(text: Text) -> bool:
    marked = text.suffix == ".tntp" or has_metadata(text)
    return marked and _ORIGIN.search(text.content, 0, _HEAD) is not None


def parse_document(text: Text) -> Document:
    end = text.content.find("\n", text.content.rfind("<") + 1) + 1 or len(text.content)
    head, tags = text.content[:end], dict[str, str]()
    for name, value in _TAG.findall(head):
        tag = " ".join(name.upper().replace("_", " ").split()).replace("THROUGH", "THRU")
        if tags.setdefault(tag, value) != value and tag != "ORIGINAL HEADER":
            raise text.error(f"<{tag}> is given twice. Remove one of the lines.")
    return Document(text, tags, _TAG.sub("", head) + text.content[end:])


def parse_rows(document: Document) -> Rows:
    """Rows of equally many cells, of which the first is a number."""
    text, body = document.text, document.body
    if not (first := _FIRST_ROW.search(body)):
        raise text.error("The file has no rows of numbers. Check that it was saved in full.")
    above, rest = body[: first.start()].split("\n")[:-1], body[first.start() :]
    if len(first[0].replace(";", " ").split()) == 1:  # saved again as CSV
        rest = rest.replace(",", " ")
    cells, lines = _cells(text, "\n" * len(above) + rest)
    starts = np.flatnonzero(np.diff(lines, prepend=0))
    widths = np.diff(starts, append=len(lines))
    if len(odd := np.flatnonzero(widths != widths[0])):
        raise text.error(
            f"The row has {counted(int(widths[odd[0]]), 'cell')}, but the first has {widths[0]}. "
            "Correct it, or check that the file is whole.",
            lines[starts[odd[0]]],
        )
    limits.check_columns(text.name, int(widths[0]))
    columns = [cells.take(starts + column) for column in range(widths[0])]
    return Rows(Table(text.name, None, columns, lines[starts], text.notes), above, first[0])


def node_numbers(table: Table, column: int) -> Ints:
    values = table.numbers(column)
    if len(bad := np.flatnonzero((values < 0) | (values >= 2**53) | (values % 1 != 0))):
        row = int(bad[0])
        message = f"The node {quoted(table.columns[column][row])} is not a whole number from 0."
        raise table.error(f"{message} Correct it.", row, column)
    return values.astype(np.int64)


def tntp_table(text: Text, role: str) -> Table | None:
    """The table that a TNTP file gives in this role, or None if it is no such file."""
    if holds_trips(text):
        if role not in ("demand", "candidates"):
            raise misplaced_trips(text)
        return (_demand_by_origin if role == "demand" else _zones)(parse_document(text))
    if role == "nodes" and (text.suffix == ".tntp" or _NODE_HEADER.match(text.content)):
        return _nodes(parse_document(text))
    if role != "network" and has_metadata(text):
        raise text.error("This is a TNTP network. Give it as the network.")
    return None


def misplaced_trips(text: Text) -> InputError:
    return text.error(
        "This file holds TNTP trips. Give it as --demand, and the _net.tntp file as the network."
    )


def _cells(text: Text, body: str) -> tuple[Cells, Ints]:
    """What lies between spaces and semicolons outside of comments, and the line of each."""
    data = np.frombuffer(bytearray(_COMMENT.sub("", body) + "\n", "utf-8"), np.uint8)
    edges = np.diff(_GAPS[data], prepend=True)
    count = int(np.count_nonzero(edges)) // 2
    limits.check_memory(text.name, counted(count, "cell"), _CELL_BYTES * count)
    starts, stops = np.flatnonzero(edges).reshape(-1, 2).T.copy()
    lines = np.searchsorted(np.flatnonzero(data == ord("\n")), starts) + 1
    return Cells(data, np.zeros(1, np.int64)).cut(starts, stops), lines


def _nodes(document: Document) -> Table:
    table, above, _ = parse_rows(document)
    if "NUMBER OF LINKS" in document.tags or len(table.columns) < 3:
        raise table.error("Expected rows of a node, x and y. Give the _node.tntp file as --nodes.")
    headers = [re.findall(r'[^\s,;"~]+', line) for line in above]
    headers = [cells for cells in headers if len(cells) == len(table.columns)]
    if not headers and len(table.columns) > 3:
        raise table.error("No header names the columns. Add a first line, with a word for each.")
    return replace(table, header=headers[-1] if headers else ["node", "x", "y"])


def _demand_by_origin(document: Document) -> Table:
    pairs, opens = _pairs(document)
    origins = pairs.take(np.flatnonzero(opens))
    ids = node_numbers(origins, 1)
    trips = pairs.amounts(1, "number of trips") * ~opens
    demand = np.add.reduceat(np.minimum(trips, 1e290), np.flatnonzero(opens))
    # A zone from which nobody leaves may have no link, and so be no node.
    if not len(kept := np.flatnonzero(demand)):
        raise pairs.error("No origin has any trips. Check that the file is whole.")
    columns = [Cells.of(map(repr, values[kept].tolist())) for values in (ids, demand)]
    notes = (*document.text.notes, *_trips_notes(document, demand))
    return Table(pairs.name, ["id", "demand"], columns, origins.lines[kept], notes)


def _zones(document: Document) -> Table:
    """Also those from which nobody leaves."""
    pairs, opens = _pairs(document)
    named = [pairs.take(np.flatnonzero(rows)) for rows in (opens, ~opens)]
    every = np.append(node_numbers(named[0], 1), node_numbers(named[1], 0))
    zones, first = np.unique(every, return_index=True)
    lines = np.append(named[0].lines, named[1].lines)[first]
    notes = (*document.text.notes, f"{pairs.name}: TNTP trips, of which every zone is taken.")
    return Table(pairs.name, ["id"], [Cells.of(map(repr, zones.tolist()))], lines, notes)


def _pairs(document: Document) -> tuple[Table, Flags]:
    """A row for each ``Origin 1`` and each ``2 : 300``, and which rows are of the first kind."""
    text = document.text
    body = re.sub(r"origin[ \t]*:?", "origin:", document.body.lower()).replace(":", " : ")
    cells, lines = _cells(text, body)
    heads = np.append(cells.data[cells.bounds[:-1]], [0, 0, 0])
    opens = heads[: len(cells) : 3] == ord("o")
    wrong = (heads[:-3] == ord(":")) != (np.arange(len(cells)) % 3 == 1)
    wrong[:1] |= ~opens[:1]
    wrong[-1:] |= len(cells) % 3 > 0
    if wrong.any() or not len(cells):
        raise text.error(
            "Expected 'Origin ZONE', followed by 'ZONE : TRIPS;' for each destination. Correct "
            "the line, or check that the file is whole.",
            lines[wrong.argmax()] if len(cells) else None,
        )
    rows = np.arange(0, len(cells), 3)
    return Table(text.name, None, [cells.take(rows), cells.take(rows + 2)], lines[rows]), opens


def _trips_notes(document: Document, demand: Floats) -> list[str]:
    name, total, stated = document.text.name, demand.sum(), document.number("TOTAL OD FLOW")
    notes = [f"{name}: TNTP trips, added up by origin."]
    if stated and abs(total - stated) > 1e-3 * stated:  # each entry is rounded
        remark = f"its trips add up to {total:,.10g}, but <TOTAL OD FLOW> is {stated:,.10g}"
        notes.append(warning(f"{name}: {remark}. Check that the file is whole."))
    return notes
