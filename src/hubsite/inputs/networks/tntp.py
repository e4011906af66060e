"""TNTP, the format of the Transportation Networks for Research collection."""

import re
from dataclasses import replace

import numpy as np

from hubsite.errors import InputError, counted, warning
from hubsite.inputs.files.text import Text, quoted
from hubsite.inputs.networks.edge_list import EdgeList
from hubsite.inputs.networks.format import Format
from hubsite.inputs.networks.travel.headers import is_speed
from hubsite.inputs.networks.travel.lengths import find_length
from hubsite.inputs.networks.travel.measure import Measure
from hubsite.inputs.networks.travel.unused import AS_LENGTH
from hubsite.inputs.tables import tntp
from hubsite.inputs.tables.columns import Columns
from hubsite.inputs.tables.edge_roles import LENGTH, SOURCE, TARGET
from hubsite.inputs.tables.request import Kind, Request
from hubsite.inputs.tables.roles import CAPACITY, Role, names, plain_header
from hubsite.inputs.tables.table import Table
from hubsite.model.settings import Settings
from hubsite.network.ids import Ids
from hubsite.network.network import Details
from hubsite.runtime.arrays import Floats, Ints

_LINKS = Kind("network", (), lambda has: True, (LENGTH, "--weight (weight= in Python)"))
_STANDARD = (
    *("init_node", "term_node", "capacity", "length", "free_flow_time"),
    *("b", "power", "speed", "toll", "link_type"),
)
_INIT = Role(SOURCE.what, (names("init tail", "node") + names("a"),))
_TERM = Role(TARGET.what, (names("term head", "node"), names("b")))
_TIME = Role("length", (names("freeflow ff f", "time traveltime") + names("fft fftt time"),))
_LENGTH = Role("length", (names("length len distance dist"),))
_LIKE_A_HEADER = re.compile(r"init|tail|from|source|start|anode")
_IN_STANDARD_ORDER = re.compile(r"[a-z]{,30}?cap.{,30}?(len|dist).{,30}?(time|fft)")
_KNOWN_TAGS = re.compile(
    r"NUMBER OF (ZONES|NODES|LINKS)|FIRST THRU NODE|ORIGINAL HEADER|END OF METADATA"
    r"|(TOLL|DISTANCE) FACTOR"
)
_FEWEST_TO_JUDGE = 20


def _read(text: Text, how: Settings) -> EdgeList:
    """Ids are text, as in any table. Zones come first, and each kind in order of appearance."""
    if tntp.holds_trips(text):
        raise tntp.misplaced_trips(text)
    document = tntp.parse_document(text)
    table = _with_header(tntp.parse_rows(document))
    columns = Columns(table, Request(_LINKS, how.columns))
    measure = Measure(columns, _weight(table, how.weight), how.speed)
    source, target = _needed(columns, SOURCE, _INIT), _needed(columns, TARGET, _TERM)
    measure.weight = _weight(table, measure.weight)
    named = None if measure.weight is None else find_length(columns, measure, guess=False)
    chosen = _needed(columns, _LENGTH, LENGTH, _TIME) if named is None else named
    lengths = table.amounts(chosen, "length", endless=True)
    measured = measure.one_way(lengths, columns.header[chosen])

    ends = np.column_stack([tntp.node_numbers(table, end) for end in (source, target)])
    nodes, zones, ends = _numbered(ends, document.number("FIRST THRU NODE") or 0)
    _check_counts(document, len(nodes), len(lengths))
    directed, open_ = how.directed is not False, lengths < np.inf
    remarks = [f"TNTP, {'directed' if directed else 'undirected'}"]
    remarks += filter(None, [measured.remark])
    if zones:
        remarks.append(f"no route passes through its {counted(zones, 'zone')}")
    if not open_.all():
        remarks.append(f"left out {counted(int((~open_).sum()), 'link')} of infinite length")
    remarks += [f"ignored <{tag}>" for tag in document.tags if not _KNOWN_TAGS.fullmatch(tag)][:3]
    doubts = (warning(f"{text.name}: {it}") for it in _doubts(document, columns, chosen, lengths))
    return EdgeList(
        Ids(list(map(str, nodes.tolist()))),
        ends[open_, 0],
        ends[open_, 1],
        measured.lengths[0, open_],
        directed,
        (*columns.notes(*remarks), *measured.notes, *doubts),
        details=Details(unit=measured.unit, zones=zones),
    )


def _with_header(rows: tntp.Rows) -> Table:
    """The header is a comment like any other. Without one, the format gives the order."""
    table, width = rows.table, len(rows.table.columns)
    lines = [line.strip('~;," \t').partition("\t;")[0] for line in reversed(rows.above)]
    for line in lines:
        for gap in r"[\t;]", ",", r"\s{2,}", r"\s(?![\s(\[])":
            cells = [name for cell in re.split(gap, line) if (name := cell.strip('" \t'))]
            whole = len(cells) == width and "node" not in map(str.lower, cells)  # of "Init node"
            if whole and any(_TIME.fits(cell) or LENGTH.fits(cell) for cell in cells):
                return replace(table, header=cells)
    header = next((line for line in lines if _LIKE_A_HEADER.match(plain_header(line))), "")
    # Between tabs, a cell may be empty, which moves the later ones.
    usual = _IN_STANDARD_ORDER.match(plain_header(header)) and "\t\t" not in rows.first.strip()
    if width < 5 or (header and not usual):
        raise table.error(
            f"Cannot tell what the {counted(width, 'cell')} of a row are. Put a line above the "
            f"rows that starts with ~ and names each, with tabs between them"
            + (f": {quoted(header)} does not." if header else ".")
        )
    # Beyond the time, files differ.
    known = _STANDARD[:5] if header else _STANDARD
    return replace(table, header=[*known, *[""] * width][:width])


def _weight(table: Table, wanted: str | None) -> str | None:
    """The file's own header, for any usual name of the time or the length."""
    header = table.header or []
    plain = wanted and " in " not in wanted  # which states a unit
    role = next((role for role in (_TIME, _LENGTH) if plain and role.fits(wanted or "")), None)
    fits = list(filter(role.fits, header)) if role else []
    return fits[0] if len(fits) == 1 and wanted not in header else wanted


def _needed(columns: Columns, *roles: Role) -> int:
    if (column := columns.find_any(*roles)) is None:
        raise columns.missing(next(role for role in roles if role in columns.options))
    return column


def _numbered(ends: Ints, first_thru: float) -> tuple[Ints, int, Ints]:
    """The nodes, how many of them are zones, and the ends as positions among them."""
    nodes, first, node = np.unique(ends.ravel(), return_index=True, return_inverse=True)
    is_zone = (nodes < first_thru) & (first_thru > 1)  # 1 means none, also if there is a node 0
    order = np.lexsort((first, ~is_zone))
    return nodes[order], int(is_zone.sum()), np.argsort(order)[node].reshape(-1, 2)


def _check_counts(document: tntp.Document, nodes: int, links: int) -> None:
    """The number of nodes often includes some that no link touches."""
    for noun, found in ("link", links), ("node", nodes):
        stated = document.number(tag := f"NUMBER OF {noun.upper()}S")
        if stated is not None and (stated < found or (stated > found and noun == "link")):
            advice = "It may be cut short: copy it again, or correct" * (stated > found)
            raise document.text.error(
                f"<{tag}> is {stated:,.15g}, but the file has {counted(found, noun)}. "
                f"{advice or 'Correct'} that line."
            )


def _doubts(document: tntp.Document, columns: Columns, chosen: int, used: Floats) -> list[str]:
    table = columns.table
    doubts = [
        f"<{tag}> is not applied. To count it, add a column of costs and name it with --weight."
        for tag in ("TOLL FACTOR", "DISTANCE FACTOR")
        if columns.fits(chosen, _TIME) and document.number(tag)
    ]
    doubts += [f"{table.label(chosen)} {AS_LENGTH}"] * is_speed(columns.header[chosen])
    for column in (at for at in columns.left() if columns.fits(at, CAPACITY, _LENGTH, _TIME)):
        try:
            values = table.costs(column)
        except InputError:  # a column that is not asked for may hold anything
            continue
        if columns.fits(column, CAPACITY):
            if 0 < len(none := np.flatnonzero(values == 0)) < len(used):
                doubts.append(
                    f"{counted(len(none), 'link')} with a capacity of 0 can be travelled, as on "
                    f"{table.where(none[0])}. If they are closed, remove them."
                )
        elif len(used) >= _FEWEST_TO_JUDGE and not _grows_with(used, values):
            doubts.append(
                f"{table.label(chosen)} does not grow with {table.label(column)}, so one of them "
                "may be a filler. --weight (weight= in Python) chooses."
            )
    return doubts


def _grows_with(values: Floats, others: Floats) -> bool:
    large = others > np.sort(others)[len(others) // 2]
    return not large.any() or bool(np.median(values[large]) > np.median(values[~large]))


FORMAT = Format(
    "tntp",
    "a TNTP network",
    _read,
    holds_text=tntp.has_metadata,
    options=("weight", "speed"),
    roles=("source", "target"),
)
