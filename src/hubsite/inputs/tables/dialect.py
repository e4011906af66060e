"""From text to rows of cells: finding the separator, and splitting by it."""

import re
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from itertools import islice, pairwise

from hubsite.inputs.files.text import Text
from hubsite.inputs.tables.splitter import SPACES, split_cells
from hubsite.runtime.arrays import Ints
from hubsite.runtime.cells import Cells

ONE_COLUMN = "\x1f"  # a separator that text does not hold

# On a tie the earlier wins: commas also occur in numbers and names, and the others seldom do.
_SEPARATORS = "\t;|,"
_DECLARED = re.compile(r'\s*"?sep=(.)"?[,;\t ]*$', re.IGNORECASE | re.MULTILINE)
# It starts at the line end before, because a search for a fixed character is far faster.
_COMMENT = re.compile(r"\n#+(?:[ \t](.*)|$)", re.MULTILINE)
_QUOTED = re.compile(r'"[^"]*"')
_PADDING_TAB = re.compile(r"(?<=[,;])\t+|\t+(?=[,;])")
_NOT_SPACED = re.compile(r"[;|]|(?<!\d),|,(?!\d)")
_SAMPLE_LINES = 200


@dataclass(frozen=True)
class Rows:
    """The rows of a file that hold anything, as trimmed cells end to end."""

    cells: Cells
    firsts: Ints  # row r has the cells from firsts[r] to before firsts[r + 1]
    lines: Ints  # where each row starts
    separator: str
    comments: dict[int, str]  # by line, without the mark

    def __iter__(self) -> Iterator[list[str]]:
        return (self.cells[first:stop] for first, stop in pairwise(self.firsts))


def split_rows(text: Text, is_name: Callable[[str], bool]) -> Rows:
    """Split a table. `is_name` tells whether a cell is a known name of a column."""
    content, separator = text.content, None
    if declared := _DECLARED.match(content):
        separator = declared[1]
        content = "\n" * declared[0].count("\n") + content[declared.end() :]
        if separator == '"' or separator.isalnum():
            raise text.error(f"sep={separator} cannot separate columns. Remove that line.")
    content, comments = _without_comments(content)
    separator = separator or _find_separator(content, is_name)
    return Rows(*split_cells(replace(text, content=content), separator), separator, comments)


def split_comment(comment: str, separator: str) -> list[str]:
    """The cells of a comment, which may be the header."""
    return comment.split(None if separator in (SPACES, "\t") else separator)


def _without_comments(content: str) -> tuple[str, dict[int, str]]:
    """The text with its comments blanked, and those comments by line."""
    if "#" not in content:
        return content, {}
    content, comments, line, counted_to = "\n" + content, {}, 0, 0
    for comment in _COMMENT.finditer(content):
        line += content.count("\n", counted_to, comment.end())
        comments[line], counted_to = comment[1] or "", comment.end()
    return (_COMMENT.sub("\n", content[:counted_to]) + content[counted_to:])[1:], comments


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
