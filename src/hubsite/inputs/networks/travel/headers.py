"""What a header says by itself: that it is a speed, a flag, or one direction of two."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from hubsite.inputs.tables.columns import Columns
from hubsite.inputs.tables.edge_roles import DIRECTION, LENGTH, MODES, ONE_WAY, TWO_WAY
from hubsite.inputs.tables.roles import Role, names, plain_header, unit_of
from hubsite.network.units import MINUTES

BARRED = Role(
    "closure", (names("closed isclosed roadclosed closure blocked private restricted disabled"),)
)
ALLOWED = Role(
    "access",
    (
        names("open isopen active isactive enabled passable routable drivable access")
        + names("motorvehicle motorcar vehicle car auto arauto"),
    ),
)
STATUS = Role("status", (names("status roadstatus linkstatus operationalstate"),))

_SPEED = re.compile(
    r"speed|veloci|vitesse|geschwindigkeit|snelheid|(?<![a-z])(v0|spd|kmph|[km]ph|kmh)"
    r"|(km|miles?|mi|(?<![a-z])m)[ _/-]+(per[ _-])?(h|hr|hour|s)(?![a-z])"
)
_NO_SPEED = re.compile(r"time|length|dist|cost|minutes|seconds|duration")
# What marks the way back in a header, and what may stand for it in that of the way there.
_MARKS = {
    "ba": ("ab",),
    "tf": ("ft",),
    "bwd": ("fwd",),
    "bw": ("fw",),
    "backward": ("forward", ""),
    "reverse": ("forward", ""),
    "rev": ("fwd", ""),
    "back": ("forward", "forth", "there", "out", ""),
    "return": ("outward", "out", ""),
    "^r": ("",),
    "^to": ("fr", "from"),
}
_MARK = re.compile("|".join(_MARKS), re.IGNORECASE)
_CUT_SHORT = {"reverseco": "reverse_cost"}  # by the ten letters of a Shapefile
_LONGEST = 100


class Pair(NamedTuple):
    """The columns of one measure, from source to target and back."""

    forward: int
    backward: int
    stem: str  # what their headers share


def is_speed(header: str) -> bool:
    lower = header[:_LONGEST].lower()
    return bool(_SPEED.search(lower)) and not _NO_SPEED.search(lower)


def is_time(header: str) -> bool:
    return unit_of(header) in MINUTES or bool(re.search("time|duration", header.lower()))


def is_suspect(header: str) -> bool:
    """Whether a column is neither an end nor a length, and may change the meaning of its row."""
    roles = ONE_WAY, TWO_WAY, DIRECTION, MODES, BARRED, ALLOWED, STATUS
    return is_speed(header) or is_backward(header) or any(role.fits(header) for role in roles)


def is_backward(header: str) -> bool:
    """Whether a header is that of a length of the way back."""
    stems = (f"{before} {after}" for before, mark, after in _marked(header) if mark != "^to")
    return any(map(LENGTH.fits, stems))


def column_called(columns: Columns, plain: str) -> int | None:
    return next((at for at, name in enumerate(columns.header) if plain_header(name) == plain), None)


def has(columns: Columns, *plain: str) -> bool:
    return set(plain) <= set(map(plain_header, columns.header))


def find_pairs(columns: Columns) -> list[Pair]:
    by_name = {plain_header(header): at for at, header in enumerate(columns.header) if header}
    found: dict[int, Pair] = {}
    for at, header in enumerate(columns.header):
        for before, mark, after in _marked(header):
            stem = f"{before} {after}".strip(" _")
            measure = mark == "^r" and (LENGTH.fits(stem) or MODES.fits(stem))
            if mark[0] == "^" and not (measure or is_speed(stem)):  # R is also "right"
                continue
            for other in _MARKS[mark]:
                if (forward := by_name.get(plain_header(before + other + after))) is not None:
                    found.setdefault(at, Pair(forward, at, stem))
    return list(found.values())


def _marked(header: str) -> Iterator[tuple[str, str, str]]:
    """The header parted at each mark that it may have."""
    header = _CUT_SHORT.get(plain_header(header), header)
    if len(header) <= _LONGEST and _MARK.search(header):
        for mark in _MARKS:
            for found in re.finditer(mark, header, re.IGNORECASE):
                yield header[: found.start()], mark, header[found.end() :]
