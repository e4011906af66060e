"""The band that holds the demand: which it is, what it seems to be, and its values."""

import math
import re
from collections.abc import Iterator
from pathlib import PurePath

import numpy as np

from hubsite.errors import InputError, counted, warning
from hubsite.inputs.files.text import quoted
from hubsite.inputs.places.rasters.files import EMBED, Raster
from hubsite.inputs.places.rasters.grid import Window
from hubsite.inputs.places.reading import DEMAND_OPTION
from hubsite.inputs.tables.roles import plain_header
from hubsite.model.sentinels import sentinel_in
from hubsite.runtime import limits
from hubsite.runtime.arrays import Floats, Ints

_DENSITY = re.compile(
    r"densit|dichte|densidad|(per|/) ?(sq|km|ha\b|hectare)|km\^?-2|(?<![a-z])(pd|pph)(?![a-z])"
)
_CLASSES = re.compile(
    r"(?<![a-z])(class(es|ification)?|thematic|smod)(?![a-z])|categor|land.?cover"
)
_MOST_MARKS = 3  # more negative values than these are measurements
_DECLARE = "Declare it as the raster's no-data value, as gdal_edit -a_nodata does"


class Band:
    """`wanted` is a description or a number from 1."""

    def __init__(self, raster: Raster, wanted: object) -> None:
        self._raster, self._data, self._name = raster, raster.data, raster.name
        self.number = self._chosen(wanted)
        kind, at = self._data.dtypes[self.number - 1], self.number - 1
        self._scale, self._offset = self._data.scales[at], self._data.offsets[at]
        if "complex" in kind or not (self._scale and math.isfinite(self._scale + self._offset)):
            raise InputError(
                f"{self._name}: Its values or their scale are no real amounts. {EMBED}"
            )
        block = math.prod(self._data.block_shapes[at]) * np.dtype(kind).itemsize * self._data.count
        way_out = "Save it in tiles, as gdal_translate -co TILED=YES does."
        if block > limits.MOST_BLOCK_BYTES:
            raise InputError(
                f"{self._name}: It is stored in blocks of {limits.size_text(block)}, over the "
                f"limit of {limits.size_text(limits.MOST_BLOCK_BYTES)}. {way_out}"
            )
        self._marks: dict[float, int] = {}  # the negative values, and how many cells have each
        self._top = np.zeros(0)  # the two greatest values, as they are stored

    def _chosen(self, wanted: object) -> int:
        colours = [colour.name for colour in self._data.colorinterp]
        names = {
            number: text or ""
            for number, text in enumerate(self._data.descriptions, 1)
            if colours[number - 1] != "alpha"
        }
        if wanted is None:
            if colours[:3] == ["red", "green", "blue"] and not any(names.values()):
                raise InputError(
                    f"{self._name}: This is a picture in colours. Give a raster of counts, or "
                    f"choose a band with {DEMAND_OPTION}."
                )
            fits = list(names)
        else:
            key = plain_header(str(wanted))
            fits = [number for number, text in names.items() if key and plain_header(text) == key]
            fits = fits or [number for number in names if key in (str(number), f"band{number}")]
        if len(fits) != 1:
            listed = [f"{at} ({quoted(text)})" if text else str(at) for at, text in names.items()]
            cause = "" if wanted is None else f"No one band is called {quoted(str(wanted))}. "
            raise InputError(
                f"{self._name}: {cause}It has {counted(len(names), 'band')}: "
                f"{', '.join(listed[:40])}. Choose one with {DEMAND_OPTION}."
            )
        return fits[0]

    def cells(self, window: Window) -> tuple[Ints, Ints, Floats]:
        """The rows, columns and amounts of the cells that hold some."""
        top, left, bottom, right = window
        read = self._data.read(self.number, window=((top, bottom), (left, right)), masked=True)
        with np.errstate(over="ignore", invalid="ignore"):
            # GDAL leaves the no-data value out of a mask that the file has of its own.
            known = ~(np.ma.getmaskarray(read) | np.isnan(read.data) | (read.data == self._none))
            rows, columns = np.nonzero(known if self._offset else known & (read.data != 0))
            stored = read.data[rows, columns].astype(np.float64)
            amounts = stored * self._scale + self._offset
        if (negative := amounts < 0).any():
            self._count_marks(stored[negative])
        if not (amounts < 1e30).all():
            raise self._not_an_amount(stored[(amounts < 1e30).argmin()])
        if len(stored := stored[kept := amounts > 0]):
            below = stored.max(initial=0, where=stored < stored.max())
            self._top = np.unique([*self._top, below, stored.max()])[-2:]
        return rows[kept] + top, columns[kept] + left, amounts[kept]

    @property
    def _none(self) -> float:
        value = self._data.nodatavals[self.number - 1]
        return math.nan if value is None else float(value)

    def _count_marks(self, values: Floats) -> None:
        marks, counts = np.unique(values, return_counts=True)
        for mark, count in zip(marks[:9].tolist(), counts[:9].tolist(), strict=True):
            self._marks[mark] = self._marks.get(mark, 0) + count
        if len(self._marks) > _MOST_MARKS or ((marks > -1) & (marks != np.floor(marks))).any():
            raise InputError(
                f"{self._name}: It has negative amounts, such as "
                f"{max(self._marks) * self._scale + self._offset:g}, and demand is at least 0. "
                "Check that it holds counts, or set those cells to 0."
            )

    def _not_an_amount(self, value: float) -> InputError:
        return InputError(f"{self._name}: The value {value:.10g} is no amount. {_DECLARE}.")

    def remarks(self) -> Iterator[str]:
        """Once the cells are read."""
        text = self._data.descriptions[self.number - 1]
        if text or self._data.count > 1:
            yield f"band {self.number}" + (f" ({quoted(text)})" if text else "")
        if (self._scale, self._offset) != (1, 0):
            yield f"values times {self._scale:g} plus {self._offset:g}, as it says"
        if self._marks:
            marks = " or ".join(f"{mark:g}" for mark in self._marks)
            yield f"took {counted(sum(self._marks.values()), 'cell')} of {marks} as no data"

    def doubts(self) -> Iterator[str]:
        """Once the cells are read."""
        return (warning(f"{self._name}: {doubt}") for doubt in self._doubts())

    def _doubts(self) -> Iterator[str]:
        data, at = self._data, self.number - 1
        if (mark := sentinel_in(self._top)) and mark.machine:
            raise self._not_an_amount(mark.value)
        full = data.dtypes[at] == "uint8" and 255 in self._top and self._top.min() < 128
        if full or (mark and mark.nines):
            yield f"The value {self._top[-1]:g} counts as demand. If it marks no data: {_DECLARE}."
        tags = [*data.tags().values(), *data.tags(self.number).values()]
        said = [data.units[at], data.descriptions[at], *tags, PurePath(self._name).name]
        said = [text[:1000] for text in said if text]
        if dense := next((text for text in said if _DENSITY.search(text.lower())), None):
            yield (
                f"By {quoted(dense)} it may hold densities, but each value counts as the demand of "
                "its cell. If so, multiply them by the cells' areas, or use a raster of counts."
            )
        classed = next((quoted(text) for text in said if _CLASSES.search(text.lower())), None)
        if classed := "its colour table" if data.colorinterp[at].name == "palette" else classed:
            yield f"By {classed} it may hold classes, but each value counts as demand."
        for ending in self._raster.unread:
            yield f"The {ending} file beside it may change its meaning, but is not read. {EMBED}"
