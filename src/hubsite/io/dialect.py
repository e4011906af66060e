"""From text to rows of cells: finding the separator, and splitting by it."""

import csv
import io
import re
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import islice, repeat
from typing import TypeAlias

from hubsite.io.text import Text

SPACES = " "
ONE_COLUMN = "\x1f"  # a separator that text does not hold

# On a tie the earlier wins: commas also occur in numbers and names, and the others seldom do.
_SEPARATORS = "\t;|,"
_DECLARED = re.compile(r'\s*"?sep=(.)"?[,;\t ]*$', re.IGNORECASE | re.MULTILINE)
_COMMENT = re.compile(r"^#+[ \t](.*)|^#+$", re.MULTILINE)
_QUOTED = re.compile(r'"[^"]*"')
_PADDING_TAB = re.compile(r"(?<=[,;])\t+|\t+(?=[,;])")
_NOT_SPACED = re.compile(r"[;|]|(?<!\d),|,(?!\d)")
_SAMPLE_LINES = 200

_Split: TypeAlias = tuple[list[str], list[int], list[int]]  # as in `Rows`


@dataclass(frozen=True)
class Rows:
    """The rows of a file that hold anything, end to end. Cells are not yet trimmed."""

    cells: list[str]
    widths: list[int]
    lines: list[int]  # where each row starts
    separator: str
    comments: dict[int, str]  # by line, without the mark

    def __iter__(self) -> Iterator[list[str]]:
        cells = iter(self.cells)
        return (list(islice(cells, width)) for width in self.widths)


def split_rows(text: Text, is_name: Callable[[str], bool]) -> Rows:
    """Split a table. `is_name` tells whether a cell is a known name of a column."""
    content, separator = text.content, None
    if declared := _DECLARED.match(content):
        separator = declared[1]
        content = "\n" * declared[0].count("\n") + content[declared.end() :]
        if separator == '"' or separator.isalnum():
            raise text.error(f"sep={separator} cannot separate columns. Remove that line.")
    comments = {}
    if content.startswith("#") or "\n#" in content:
        for line, words in enumerate(content.split("\n"), 1):
            if comment := _COMMENT.match(words):
                comments[line] = comment[1] or ""
        content = _COMMENT.sub("", content)
    separator = separator or _find_separator(content, is_name)
    split = _split_plain(content, separator) or _split(text, content, separator)
    return Rows(*split, separator, comments)


def split_comment(comment: str, separator: str) -> list[str]:
    """The cells of a comment, which may be the header."""
    return comment.split(None if separator in (SPACES, "\t") else separator)


def _find_separator(content: str, is_name: Callable[[str], bool]) -> str:
    head = _QUOTED.sub("q", content.lstrip()[:100_000])
    head = _PADDING_TAB.sub("", head) if "\t" in head else head
    sample = list(islice(filter(None, map(str.strip, head.split("\n"))), _SAMPLE_LINES))
    votes = {mark: sum(mark in line for line in sample) for mark in _SEPARATORS}
    best = max(votes, key=votes.__getitem__)
    spaced = _spaced_rows(sample, is_name)
    if spaced > votes[best]:
        return SPACES
    # The last lines count too, because a long title may outnumber the rows of a small table.
    if 2 * votes[best] >= len(sample) or all(best in line for line in sample[-2:]):
        return best
    return ONE_COLUMN


def _spaced_rows(sample: list[str], is_name: Callable[[str], bool]) -> int:
    """How many lines read as space-separated rows, as opposed to ids such as ``New York``."""
    rows = [line.split() for line in sample if not _NOT_SPACED.search(line)]
    if any(sum(map(is_name, row)) >= 2 and not is_name(" ".join(row)) for row in rows[:10]):
        wide = sum(len(row) > 1 for row in rows)
        return wide if 2 * wide > len(sample) else 0
    if not rows or is_name(sample[0]):
        return 0
    width, count = Counter(map(len, rows)).most_common(1)[0]
    rows = [row for row in rows if len(row) == width]
    numeric = sum(any(re.match(r"[-+.]?\d", cell) for cell in row[1:]) for row in rows)
    if width == 2 and count > 1 and len({row[0] for row in rows}) == 1:
        return 0  # Store 1, Store 2
    return count if 2 * count > len(sample) and 2 * numeric >= count else 0


def _split_plain(content: str, separator: str) -> _Split | None:
    """Split a file with no quotes and no blank first cells in one go, which is much faster."""
    content = content.rstrip("\n")
    if separator == SPACES or '"' in content:
        return None
    if re.search(rf"\n[\s{re.escape(separator)}]", f"\n{content}\n"):
        return None
    widths = [count + 1 for count in map(str.count, content.split("\n"), repeat(separator))]
    cells = content.replace("\n", separator).split(separator)
    return cells, widths, list(range(1, len(widths) + 1))


def _split(text: Text, content: str, separator: str) -> _Split:
    if separator == SPACES:
        content = "\n".join(map(str.strip, content.replace("\t", " ").split("\n")))
    elif '"' in content:
        # The csv module takes padding outside the quotes for a stray quote.
        pad, mark = "[ ]" if separator == "\t" else "[ \t]", re.escape(separator)
        content = re.sub(rf'"(?<!""){pad}+(?={mark}|$)', '"', content, flags=re.MULTILINE)
        content = re.sub(rf'(?<={mark}){pad}+"', '"', content)
    reader = csv.reader(
        io.StringIO(content), delimiter=separator, skipinitialspace=True, strict=True
    )
    cells, widths, lines, line = [], [], [], 1
    try:
        for row in reader:
            if row and (row[0].strip() or "".join(row).strip()):
                cells += row
                widths.append(len(row))
                lines.append(line)
            line = reader.line_num + 1
    except csv.Error:
        raise text.error(
            "A cell here is never closed by its quote, has text after it, or is far too long. "
            'Put quotes around the whole cell, and write a quote inside it as "".',
            line,
        ) from None
    return cells, widths, lines
