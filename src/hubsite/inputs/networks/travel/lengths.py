"""Choosing and reading the column of lengths, or the two columns of a pair."""

import numpy as np

from hubsite.errors import InputError
from hubsite.inputs.files.text import quoted
from hubsite.inputs.networks.travel.headers import (
    ALLOWED,
    Pair,
    find_pairs,
    is_speed,
    is_suspect,
    is_time,
)
from hubsite.inputs.networks.travel.measure import Measure
from hubsite.inputs.networks.travel.words import NO, YES, words_of
from hubsite.inputs.tables.columns import Columns
from hubsite.inputs.tables.edge_roles import LENGTH, LEVEL, REVERSE, SOURCE
from hubsite.inputs.tables.numbers import is_endless, is_missing
from hubsite.inputs.tables.roles import ATTRIBUTE, COORDINATES, ID, ROW_NUMBER, plain_header
from hubsite.inputs.tables.table import Table
from hubsite.inputs.tables.typed_cells import Stored, as_text
from hubsite.network.units import METRES
from hubsite.runtime.arrays import Flags, Floats

_NEVER = (ID, ROW_NUMBER, ATTRIBUTE, LEVEL, *COORDINATES)
# Stand-ins for no passage, such as the 1,000,000 of osm2po.
_HUGE = [10.0**digits - less for digits in range(5, 16) for less in (0, 1)] + [2.0**31 - 1]


def find_length(columns: Columns, measure: Measure, *, guess: bool) -> int | None:
    """Take the column of lengths, which in a pair is that from source to target.

    To `guess` is to take the only column of numbers that has no other meaning.
    """
    header, pairs, offered = columns.header, find_pairs(columns), _offered(columns)
    if (weight := measure.weight) is not None:
        key = plain_header(weight)
        fits = [at for at in columns.left() if header[at] == weight.strip()]
        fits = fits or [at for at in columns.left() if key and plain_header(header[at]) == key]
        fits = fits or [pair.forward for pair in pairs if plain_header(pair.stem) == key]
        if not fits:
            raise no_length(columns, weight)
        # To name the way back must not turn the network round.
        there = {pair.backward: pair.forward for pair in pairs}
        if fits[0] in there and not columns.is_named(REVERSE):
            if columns.is_named(SOURCE):
                raise columns.table.error(
                    f"{quoted(weight)} is the way back. Give {columns.options[LENGTH]} the way "
                    f"there, or name the other of the two with {columns.options[REVERSE]}."
                )
            fits[0] = there[fits[0]]
    else:
        fits = [at for at in offered if columns.fits(at, LENGTH)]
        fits = fits or [pair.forward for pair in pairs if LENGTH.fits(pair.stem)]
        if guess and not fits:
            fits = list(filter(columns.holds_numbers, offered))
            fits = fits or list(filter(columns.table.holds_times, offered))
        if measure.timed:
            fits = [at for at in fits if not is_time(header[at])] or fits
            fits = [at for at in fits if measure.unit(header[at]) in METRES] or fits
    if len(fits) > 1:
        alike = len({header[at] for at in fits}) < len(fits)
        way = "Rename all but one" if alike else f"Choose one with {columns.options[LENGTH]}"
        raise columns.table.error(
            f"More than one column could give the length: {columns.listed(fits)}. {way}."
        )
    return columns.take(fits[0], LENGTH) if fits else None


def no_length(columns: Columns, weight: str | None = None) -> InputError:
    cause = "No column gives the length"
    if weight is not None:
        cause = f"No column for the length is named {quoted(weight)}"
    if numeric := list(filter(columns.holds_numbers, _offered(columns))):
        way = f"Give {columns.options[LENGTH]} one of these: {columns.listed(numeric)}"
    else:
        every = columns.listed(list(range(len(columns.header)))) or "none"
        way = f"The columns are {every}. Add one that is headed {quoted(weight or 'length')}"
    if any(map(is_speed, columns.header)):
        way += ". A speed is not a length: --speed makes minutes of a length and a speed"
    return columns.table.error(f"{cause}. {way}.")


def pair_of(columns: Columns, length: int | None) -> Pair | None:
    """Take the column of the way back, if the length has one."""
    if (named := columns.named(REVERSE)) is not None:
        if length is None:
            raise columns.table.error(
                f"--column reverse gives the way back. Name the way there with "
                f"{columns.options[LENGTH]}."
            )
        return Pair(length, named, columns.header[length])
    left = set(columns.left())
    for pair in find_pairs(columns):
        if pair.forward == length and pair.backward in left:
            columns.take(pair.backward, REVERSE)
            return pair
    return None


def read_single(table: Table, column: int, passable: Flags) -> Floats:
    """A closed row may hold anything."""
    lengths = np.full(len(passable), np.inf)
    rows = table if passable.all() else table.take(np.flatnonzero(passable))
    lengths[passable] = rows.lengths(column)
    return lengths


def read_pair(table: Table, pair: Pair) -> Floats:
    """A row for each direction, with inf for no passage and NaN for an empty cell."""
    both = np.array([_signed(table, pair.forward), _signed(table, pair.backward)])
    lopsided = np.isin(both, _HUGE) & (both / 10 > both[::-1]) & (both[::-1] >= 0)
    # osm2pgrouting negates a length, which may be 0.
    both[(np.signbit(both) & ~np.isnan(both)) | np.isin(both, np.unique(both[lopsided]))] = np.inf
    return both


def _signed(table: Table, column: int) -> Floats:
    cells = table.columns[column]
    if isinstance(cells, Stored) and cells.values.dtype.kind in "iuf":
        return cells.numbers()
    if table.holds_times(column):
        return table.costs(column)
    text = as_text(cells)
    shapes = text.shapes()
    infinite = [is_endless(cell) and not is_missing(cell) for cell in text.take(shapes.first)]
    finite = np.flatnonzero(~np.array(infinite, np.bool_)[shapes.of])
    values = np.full(len(cells), np.inf)
    if len(finite):
        rows = table.take(finite) if any(infinite) else table
        values[finite] = rows.numbers(column, optional=True)
    return values


def _offered(columns: Columns) -> list[int]:
    backward = {pair.backward for pair in find_pairs(columns)}
    left = columns.left(besides=_NEVER)
    return [
        at
        for at in left
        if at not in backward and (not is_suspect(columns.header[at]) or _is_measure(columns, at))
    ]


def _is_measure(columns: Columns, at: int) -> bool:
    """A column such as ``car`` may say whether cars can pass, or how long they take."""
    flags = YES | NO | {""}
    return columns.fits(at, ALLOWED) and not flags >= set(words_of(columns.table.columns[at]).plain)
