"""Columns that are not used, and look as if they should have been."""

import re
from collections.abc import Iterator

from hubsite.inputs.networks.travel.directions import is_compass
from hubsite.inputs.networks.travel.headers import (
    ALLOWED,
    BARRED,
    STATUS,
    find_pairs,
    has,
    is_backward,
    is_speed,
)
from hubsite.inputs.networks.travel.words import NO, YES, plain_word, words_of
from hubsite.inputs.tables.columns import Columns
from hubsite.inputs.tables.edge_roles import DIRECTION, LENGTH, MODES
from hubsite.inputs.tables.roles import plain_header
from hubsite.inputs.tables.typed_cells import as_text

_DIRECTION = "may give directions. Name it with --column oneway=HEADER, or recode it as yes, no, -1"
_BACKWARD = "may give the way back. Name it with --column reverse=HEADER"
_CLOSURE = "may close some rows, yet all are used. Remove those that are closed"
_MODES = "may keep some rows for other modes, yet all are used. Remove those"
_SPEED = "may give speeds, but trips go by length. For minutes, name it with --speed"
AS_LENGTH = "is taken as the length, so the slowest road is the shortest. Give it to --speed."
CONNECTORS = "marks connectors of zones, and routes may take them as short cuts"

_ONE_WAY = re.compile(r"oneway(?!bi|bus|psv|foot|moped|cond)|einbahn|sentido|fahrtricht|ajosuunta")
_DIRECTION_WORDS = {"ft", "tf", "oneway", "twoway", "bothdirections", "inoppositedirection"}
_NOT_IN_USE = re.compile(r"clos|block|plan|propos|construction|abandon|inactive|disus|demol|^\d$")
_MODE = re.compile(r"(allowed|travel|transport)?modes?")
_KIND = re.compile(r"(link|facility)type(name)?")
_SAMPLE = 200


def doubts(columns: Columns, *, directions: bool, stated: bool, speeds: bool) -> Iterator[str]:
    """`directions` and `speeds` are whether those could matter. Directions may be `stated`."""
    halves = {pair.backward for pair in find_pairs(columns)}
    found: dict[str, list[int]] = {}
    for at in columns.left():
        header = columns.header[at]
        if directions and (at in halves or is_backward(header)) and not is_speed(header):
            lone = at not in halves and columns.holds_numbers(at)
            if lone or (not stated and at in halves and _varies(columns, at)):
                found.setdefault(_BACKWARD if is_backward(header) else _DIRECTION, []).append(at)
        elif speeds and is_speed(header) and _varies(columns, at):
            found.setdefault(_SPEED, []).append(at)
        elif directions and _holds_directions(columns, at, stated):
            found.setdefault(_DIRECTION, []).append(at)
        elif why := _limit(columns, at):
            found.setdefault(why, []).append(at)
    return (f"The unused {columns.listed(these, 3)} {why}." for why, these in found.items())


def _varies(columns: Columns, at: int) -> bool:
    return len(as_text(columns.table.columns[at]).distinct().first) > 1


def _holds_directions(columns: Columns, at: int, stated: bool) -> bool:
    cells, header = columns.table.columns[at], plain_header(columns.header[at])
    if header == "dirflag" and stated:  # it is about shapes
        return False
    if header == "othertags":  # where GDAL puts most tags of OpenStreetMap
        return not stated and '"oneway"=>' in cells.joined()
    if columns.fits(at, DIRECTION) or _ONE_WAY.search(header):
        words = words_of(cells)
        return not is_compass(words) and not set(words.plain) <= NO | {""}
    if stated or columns.fits(at, LENGTH):
        return False
    sample = set(map(plain_word, set(cells[:_SAMPLE]))) - {""}
    others = sample - _DIRECTION_WORDS
    coded = others != sample and sample != {"ft"} and all(len(word) < 5 for word in others)
    return coded or sample == {"f", "t", "b"}


def _limit(columns: Columns, at: int) -> str | None:
    header = plain_header(columns.header[at])
    modes = columns.fits(at, MODES) or _MODE.fullmatch(header)
    if not (modes or _KIND.fullmatch(header) or columns.fits(at, BARRED, ALLOWED, STATUS)):
        return None
    present = set(words_of(columns.table.columns[at]).plain)
    if modes:
        return _MODES if len(present - {""}) > 1 else None
    if columns.fits(at, BARRED):
        closes = bool(present & YES)
    elif columns.fits(at, ALLOWED):
        chosen = header == "access" and has(columns, "osmid", "key")  # by OSMnx's network_type
        closes = not chosen and bool(present & (NO | {"private", "closed"}))
    elif columns.fits(at, STATUS):
        closes = len(present) > 1 and any(map(_NOT_IN_USE.search, present))
    else:
        return CONNECTORS if any("connector" in word for word in present) else None
    return _CLOSURE if closes else None
