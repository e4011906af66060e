"""The speed of each row in each direction, from a column of speeds or from a pair."""

import re
from collections.abc import Mapping
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from hubsite.errors import InputError, counted, first_few, warning
from hubsite.inputs.files.text import quoted
from hubsite.inputs.networks.osm.measures import speed_limit
from hubsite.inputs.networks.travel.headers import column_called, find_pairs, has, is_speed
from hubsite.inputs.networks.travel.words import YES, words_of
from hubsite.inputs.tables.columns import Columns
from hubsite.inputs.tables.numbers import is_missing
from hubsite.inputs.tables.roles import Role, plain_header
from hubsite.inputs.tables.typed_cells import typed_text
from hubsite.model.speeds import SPEED_OPTION, checked_speed
from hubsite.network.units import KM_PER_HOUR, speed_of, speed_unit
from hubsite.runtime.arrays import Flags, Floats, Ints

SPEED = Role("speed", (("speed",),))
# Those of OpenStreetMap, Geofabrik, GMNS, AequilibraE, HERE and TomTom, the likeliest first.
_CLASSES = "highway fclass facilitytype linktypename linktype roadclass funcclass frc class".split()  # noqa: SIM905
_UNKNOWN = [998, 999, 9999, 99999]
_ITEM = re.compile(r"[;|]|['\"],? ?|, |[][]")  # OSMnx lists the limits of the ways that it merged
_OF_OSM = re.compile(r"[a-z]{2}(-[a-z]+)?:|walk$|.*\d;\d")
_FEW = 0.02  # of the rows may lack a speed with no warning


class Speeds(NamedTuple):
    km_per_hour: Floats  # a row for forward, and one for backward
    remark: str
    notes: tuple[str, ...] = ()


def lone_speed(columns: Columns) -> str | None:
    """What ``--speed`` would be, if just one column or pair holds speeds."""
    stems = {at: pair.stem for pair in find_pairs(columns) for at in pair[:2]}
    found = {
        plain_header(name := stems.get(at, columns.header[at])): name
        for at in speed_columns(columns)
    }
    return next(iter(found.values())) if len(found) == 1 else None


def speed_columns(columns: Columns) -> list[int]:
    aside = re.compile(r"source|type|conditional|advisory|hgv|variable|unit|zone")
    left = (at for at in columns.left() if is_speed(columns.header[at]))
    return [at for at in left if not aside.search(columns.header[at].lower())]


class SpeedColumns:
    """Takes the columns that are `asked` for, as ``HEADER [in UNIT] [or NUMBER]``.

    `units` are those that the format gives, by plain header.
    """

    def __init__(self, columns: Columns, asked: str, units: Mapping[str, str | None]) -> None:
        self._columns, self._table, self._units = columns, columns.table, units
        self._unit: str | None = None
        self._otherwise: float | None = None
        self._unread: list[str] = []
        name, _, last = asked.rpartition(" or ")
        if name and not self._find(asked) and speed_of(last):
            asked, self._otherwise = name, float(str(checked_speed("speed", last)))
        name, _, last = asked.rpartition(" in ")
        if name and not self._find(asked) and (unit := speed_unit(last, whole=True)):
            asked, self._unit = name, unit
        if not (sides := self._find(asked)):
            offered = speed_columns(columns) or columns.left()
            raise self._table.error(
                f"No column for the speed is named {quoted(asked)}. Give {SPEED_OPTION} a speed "
                f'such as 30 or "20 mph", or one of these: {columns.listed(offered) or "none"}.'
            )
        self._name, self._sides = asked, sides
        self._all = sorted({columns.take(at, SPEED) for side in sides for at in side})

    def _find(self, name: str) -> list[list[int]]:
        """For each direction, its own column and then the one for both."""
        columns, key = self._columns, plain_header(name)
        left = [at for at in columns.left() if key and plain_header(columns.header[at]) == key]
        both = [at for at in left if columns.header[at] == name.strip()] or left
        if len(both) > 1:
            raise self._table.error(
                f"More than one column could give the speed: {columns.listed(both)}. Rename all "
                "but one."
            )
        for pair in find_pairs(columns):
            if {*both} & {*pair[:2]} or plain_header(pair.stem) == key:
                stem = column_called(columns, plain_header(pair.stem))
                return [[at] if stem is None else [at, stem] for at in pair[:2]]
        forward = column_called(columns, f"{key}forward")
        return [both if forward is None else [forward, *both], both] if both else []

    def read(self, open_: Flags) -> Speeds:
        """`open_` has the directions that need a speed."""
        read = {at: self._column(at) for at in self._all}
        speeds = np.full(open_.shape, np.nan)
        for side, sources in zip(speeds, self._sides, strict=True):
            for at in sources:
                np.copyto(side, read[at], where=np.isnan(side))
        turned = column_called(self._columns, "reversed")
        if turned is not None and has(self._columns, "osmid"):  # OSMnx keeps the way's own tags
            against = words_of(self._table.columns[turned]).where(YES.__contains__)
            speeds = np.where(against, speeds[::-1], speeds)
        listed, notes = self._columns.listed(self._all), list[str]()
        if lone := np.count_nonzero(np.isnan(speeds) & open_ & ~np.isnan(speeds[::-1])):
            text = (
                f"{self._table.name}: In {counted(int(lone), 'row')}, an open direction has no "
                f"speed in {listed}, and got that of the other. If it is closed, add a column "
                "'oneway'."
            )
            notes.append(warning(text))
        speeds = np.where(np.isnan(speeds), speeds[::-1], speeds)
        passable = open_[0] | open_[1]
        if (lacking := np.isnan(speeds[0]) & passable).any():
            notes.append(self._fill(speeds, lacking, passable & ~lacking))
        used = speeds[open_]
        span = " to ".join(dict.fromkeys(f"{value:.3g}" for value in (used.min(), used.max())))
        return Speeds(speeds, f"at {span} km/h by {listed}", tuple(notes))

    def _column(self, at: int) -> Floats:
        """In km/h, and NaN where there is none."""
        header, cells = self._columns.header[at], self._table.columns[at]
        bare, stated, of_osm = None, np.full(len(cells), np.nan), header.startswith("maxspeed")
        if "none" not in typed_text(cells).joined():
            with suppress(InputError):
                bare = self._table.numbers(at, optional=True)
        shown = set[str]()
        if bare is None:
            words = words_of(cells)
            of_osm = of_osm or any(_OF_OSM.match(word.lower()) for word in words.typed)
            read = [self._cell(word, shown, of_osm=of_osm) for word in words.typed]
            bare, stated = np.array(read)[words.of].T
        bare = np.where((bare > 0) & ~np.isin(bare, _UNKNOWN), bare, np.nan)
        unit = self._unit or speed_unit(header) or self._units.get(plain_header(header))
        if unit is None and not (of_osm or shown == {"km/h"} or np.isnan(bare).all()):
            row = int(np.isnan(bare).argmin())
            raise self._table.error(
                f'The speed {quoted(cells[row])} has no unit. Give --speed "{self._name} in km/h" '
                f'or "{self._name} in mph" (speed= in Python), or put the unit in the header.',
                row,
                at,
            )
        return np.asarray(np.fmin(bare * KM_PER_HOUR[unit or "km/h"], stated))

    def _cell(self, cell: str, shown: set[str], *, of_osm: bool) -> tuple[float, float]:
        """The lowest bare number, and the lowest speed that has a unit, in km/h."""
        bare, stated = [], []
        for item in filter(None, map(str.strip, _ITEM.split(cell))):
            if found := speed_of(item):
                if found[1]:
                    shown.add(found[1])
                    stated.append(found[0] * KM_PER_HOUR[found[1]])
                else:
                    bare.append(found[0])
            elif (item == "none" and of_osm) or not is_missing(item):
                stated.append(limit := speed_limit(item) or 0)
                self._unread += [] if limit else [item[:40]]
        lowest = [min((one for one in some if one > 0), default=np.nan) for some in (bare, stated)]
        return lowest[0], lowest[1]

    def _fill(self, speeds: Floats, lacking: Flags, known: Flags) -> str:
        """Gives a speed to the rows that have none, and says which."""
        listed, name = self._columns.listed(self._all), self._table.name
        unread = list(dict.fromkeys(self._unread))
        such = f" (not understood: {first_few(unread, 3)})" if unread else ""
        count = f"{np.count_nonzero(lacking):,} of {counted(int((lacking | known).sum()), 'row')}"
        text = f"{name}: {count} had no speed in {listed}{such}, and got "
        if self._otherwise is not None:
            speeds[:, lacking] = self._otherwise
            return f"{text}{self._otherwise:.3g} km/h."
        if not known.any():
            raise self._table.error(
                f"No row has a speed above 0 in {listed}{such}. Give {SPEED_OPTION} another "
                "column, or a number."
            )
        usual = float(np.quantile(speeds[0, known], 0.5, method="lower"))
        speeds[:, lacking], got = usual, f"the median, {usual:.3g} km/h"
        classes = (column_called(self._columns, header) for header in _CLASSES)
        if (at := next((at for at in classes if at is not None), None)) is not None:
            kind = words_of(self._table.columns[at]).of
            speeds[:, lacking] = _medians(speeds[0], kind, known, usual)[kind[lacking]]
            got = f"the median of their {self._table.label(at)}, or else {usual:.3g} km/h"
        text += f'{got}. To choose, give --speed "{self._name} or 30".'
        return warning(text) if lacking.sum() > _FEW * known.sum() else text


def _medians(values: Floats, kind: Ints, known: Flags, otherwise: float) -> Floats:
    """The lower one of each kind."""
    sizes = np.bincount(kind[known], minlength=kind.max() + 1)
    ranked = values[known][np.lexsort((values[known], kind[known]))]
    return np.where(sizes > 0, ranked[np.cumsum(sizes) - sizes // 2 - 1], otherwise)
