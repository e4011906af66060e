"""Lines of three numbers, of which DIMACS and OR-Library files are made."""

import io
import re
from dataclasses import dataclass
from itertools import islice

import numpy as np

from hubsite.errors import InputError, counted
from hubsite.inputs.files.text import Text, quoted
from hubsite.runtime import limits
from hubsite.runtime.arrays import Flags, Floats, Ints
from hubsite.runtime.cells import Bytes
from hubsite.runtime.kernels import kernel

_TAB, _LINE_END, _SPACE, _MINUS, _ZERO, _NINE = b"\t\n -09"
_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?", re.ASCII)


@dataclass(frozen=True)
class Records:
    """One row of `values` for each line of `text` that is not blank."""

    text: Text
    fields: tuple[str, str, str]  # what the three numbers are, for messages
    values: Floats

    def __len__(self) -> int:
        return len(self.values)

    def check(self, good: Flags, field: int, complaint: str) -> None:
        """Raise an error for the first record that is not `good`."""
        if not good.all():
            raise self._error(int(good.argmin()), field, complaint)

    def nodes(self, field: int) -> Ints:
        values = self.values[:, field]
        good = (values >= 0) & (values < 2**53) & (values == np.floor(values))
        self.check(good, field, "is not a whole number of at least 0. Correct it.")
        return values.astype(np.int64)

    def check_range(self, field: int, ids: range) -> None:
        values = self.values[:, field]
        self.check(
            (values >= ids.start) & (values < ids.stop),
            field,
            f"is outside {ids.start} to {ids.stop - 1}, the nodes that the header announces. "
            "Correct it or the header.",
        )

    def lengths(self) -> Floats:
        self.check(self.values[:, 2] >= 0, 2, "is negative. Lengths must be at least 0.")
        return self.values[:, 2].copy()

    def check_count(self, announced: int, noun: str, line: int) -> None:
        most = limits.MOST_NODES if noun == "node" else limits.MOST_ARCS
        if announced > most:
            raise self.text.error(
                f"The header announces {counted(announced, noun)}, over the limit of {most:,}, "
                f"and the file has {len(self):,}. Correct the header.",
                line,
            )
        if announced != len(self):
            advice = (
                "It may be cut short: copy it again, or correct"
                if announced > len(self)
                else "Correct"
            )
            raise self.text.error(
                f"The header announces {counted(announced, noun)}, but the file has "
                f"{len(self):,}. {advice} the header.",
                line,
            )

    def check_size(self, size: int, line: int | None) -> None:
        if not 0 < size <= 2 * len(self) + limits.MOST_ISOLATED:
            raise self.text.error(
                f"A network of {counted(size, 'node')} does not go with "
                f"{counted(len(self), 'edge')}: the limit is two for each edge and "
                f"{limits.MOST_ISOLATED:,} more. Number the nodes from 1 without gaps and give "
                "their count in the header, or save the edges as CSV, where any id will do.",
                line,
            )

    def _error(self, row: int, field: int, complaint: str) -> InputError:
        numbered = enumerate(self.text.content.split("\n"), 1)
        line, words = next(islice((pair for pair in numbered if pair[1].strip()), row, None))
        cell = words.split()[field - 3]
        return self.text.error(f"The {self.fields[field]} {quoted(cell)} {complaint}", line)


def parse_records(text: Text, fields: tuple[str, str, str], tag: str = "") -> Records:
    """Read lines of an optional `tag` and three finite numbers. All other lines must be blank."""
    if not text.content or text.content.isspace():
        return Records(text, fields, np.empty((0, 3)))
    raw = (text.content if text.content.endswith("\n") else text.content + "\n").encode()
    if (values := _whole_records(raw, tag)) is not None:
        return Records(text, fields, values)
    if (values := _any_records(raw, tag)) is None:
        raise _first_fault(text, fields, tag)
    records = Records(text, fields, values)
    for field in range(3):
        records.check(np.isfinite(values[:, field]), field, "is not a finite number. Correct it.")
    return records


def _any_records(raw: bytes, tag: str) -> Floats | None:
    layout = np.dtype([("tag", "U2"), ("values", "f8", 3)] if tag else [("values", "f8", 3)])
    lines = io.TextIOWrapper(io.BytesIO(raw), "utf-8")
    try:
        table = np.loadtxt(lines, layout, comments=None, ndmin=1)
    except ValueError:
        return None
    return None if tag and (table["tag"] != tag).any() else table["values"].astype(np.float64)


def _whole_records(raw: bytes, tag: str) -> Floats | None:
    """`_any_records`, several times as fast, for the usual file: nothing but whole numbers."""
    data = np.frombuffer(raw, np.uint8)
    values = np.empty((3, np.count_nonzero(data == _LINE_END)))  # a field's values lie together
    count = _scan(data, ord(tag) if tag else 0, values)
    return None if count < 0 else values[:, :count].T


@kernel
def _scan(data: Bytes, tag: int, values: Floats) -> int:
    """Count the records and store them, or return -1. The last byte must be a line end."""
    opening = -1 if tag else 0
    at, count, field = 0, 0, opening
    while at < len(data):
        if data[at] == _LINE_END:
            if field != 3 and field != opening:
                return -1
            at, count, field = at + 1, count + (field == 3), opening
        elif data[at] == _SPACE or data[at] == _TAB:
            at += 1
        else:
            if field < 0 and data[at] == tag:
                at += 1
            else:
                negative = data[at] == _MINUS
                at += negative
                start, number = at, 0
                while _ZERO <= data[at] <= _NINE:
                    at, number = at + 1, 10 * number + (data[at] - _ZERO)
                if not (0 <= field < 3 and 0 < at - start <= 18):
                    return -1
                values[field, count] = -number if negative else number
            if data[at] != _SPACE and data[at] != _LINE_END and data[at] != _TAB:
                return -1
            field += 1
    return count


def _first_fault(text: Text, fields: tuple[str, str, str], tag: str) -> InputError:
    form = " ".join([tag, *(field.upper() for field in fields)]).strip()
    for line, content in enumerate(text.content.split("\n"), 1):
        if not (words := content.split()):
            continue
        if len(words) != len(form.split()) or (tag and words[0] != tag):
            return text.error(
                f"Expected {form!r}, but found {quoted(content.strip())}. Correct the line, or "
                "check that the file is whole and in this format.",
                line,
            )
        for field, word in zip(fields, words[-3:], strict=True):
            if not _NUMBER.fullmatch(word):
                return text.error(f"The {field} {quoted(word)} is not a number. Correct it.", line)
    return text.error(f"Expected lines of the form {form!r}. Save the file again as plain text.")
