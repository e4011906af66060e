"""Lines of three numbers, of which DIMACS and OR-Library files are made."""

import io
import re
from dataclasses import dataclass
from itertools import islice

import numpy as np
from numpy.typing import NDArray

from hubsite.arrays import Flags, Floats, Ints
from hubsite.errors import InputError, counted
from hubsite.io.text import Text, quoted

# Nodes beyond two an edge touch none. So many of them mean a faulty size, and would fill memory.
_MOST_ISOLATED = 1_000_000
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
        if not 0 < size <= 2 * len(self) + _MOST_ISOLATED:
            raise self.text.error(
                f"A network of {counted(size, 'node')} does not go with "
                f"{counted(len(self), 'edge')}. Number the nodes from 1 without gaps and give "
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
    raw = text.content.encode()
    # Integers convert three times as fast, but NumPy before 2.3 would round fractions to them.
    whole = not raw.translate(None, b"0123456789- \t\n" + tag.encode())
    try:
        try:
            table = _load(raw, tag, "i8" if whole else "f8")
        except ValueError:  # perhaps only beyond 64 bits
            table = _load(raw, tag, "f8")
    except ValueError:
        raise _first_fault(text, fields, tag) from None
    if tag and (table["tag"] != tag).any():
        raise _first_fault(text, fields, tag)
    records = Records(text, fields, table["values"].astype(np.float64))
    for field in range(3):
        good = np.isfinite(records.values[:, field])
        records.check(good, field, "is not a finite number. Correct it.")
    return records


def _load(raw: bytes, tag: str, kind: str) -> NDArray[np.void]:
    layout = np.dtype([("tag", "U2"), ("values", kind, 3)] if tag else [("values", kind, 3)])
    return np.loadtxt(io.TextIOWrapper(io.BytesIO(raw), "utf-8"), layout, comments=None, ndmin=1)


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
