"""Cutting text into rows of trimmed cells, by a known separator and the quoting rules of CSV.

Arrow's reader is about as fast on a large table, but gives no ragged rows, line numbers or
errors for stray quotes, and loading it takes longer than reading most files. The csv module takes
ten times as long. benchmarks/libraries.py measures both.
"""

import re

import numpy as np

from hubsite.inputs.files.text import Text
from hubsite.runtime import limits
from hubsite.runtime.arrays import Ints
from hubsite.runtime.cells import Bytes, Cells
from hubsite.runtime.kernels import kernel

SPACES = " "

_TAB, _LINE_END, _SPACE, _QUOTE = b'\t\n "'
_CELL_BYTES = 24  # its bounds in the rows and in its column, and what it is read as
_LONGEST_CELL = 131_072  # characters; more suggests a quote that swallowed the rows after it


def split_cells(text: Text, separator: str) -> tuple[Cells, Ints, Ints]:
    """The cells of the rows that hold anything, each row's first cell, and each row's line.

    The first cells end with the number of cells. A quote counts only at the start of a cell, and
    padding may surround a quoted cell. With `SPACES`, any run of spaces and tabs separates.
    """
    cells, firsts, lines, fault = _attempt(text, separator, _LONGEST_CELL)
    if fault and _is_bare(text.content, separator):
        cells, firsts, lines, fault = _attempt(text, separator, len(text.content))
    if fault:
        raise text.error(
            "A cell here is never closed by its quote, has text after it, or is far too long. "
            'Put quotes around the whole cell, and write a quote inside it as "".',
            fault,
        )
    if len(cells) > limits.MOST_COLUMNS:
        limits.check_columns(text.name, int(np.diff(firsts).max()))
    return cells, firsts, lines


def _is_bare(content: str, separator: str) -> bool:
    """Whether there are no quotes and no blank first cells. Such a file may have any long cell."""
    if separator == SPACES or '"' in content:
        return False
    return not re.search(rf"\n[\s{re.escape(separator)}]", "\n" + content.rstrip("\n") + "\n")


def _attempt(text: Text, separator: str, longest: int) -> tuple[Cells, Ints, Ints, int]:
    # The kernels rewrite `data` in place, and rely on its last byte being a line end.
    content = text.content if text.content.endswith("\n") else text.content + "\n"
    data = np.frombuffer(bytearray(content, "utf-8"), np.uint8)
    mark = np.frombuffer(bytearray(separator, "utf-8"), np.uint8)
    if separator == SPACES:
        data = data[: _strip_lines(data)]
    elif '"' in content:
        data = data[: _unpad_quotes(data, mark)]
    most_rows = np.count_nonzero(data == _LINE_END)
    most_cells = int(most_rows + np.count_nonzero(data == mark[0]))
    limits.check_memory(text.name, f"Its {most_cells:,} cells", _CELL_BYTES * most_cells)
    bounds = np.zeros(most_cells + 1, np.int64)
    firsts, lines = np.zeros(most_rows + 1, np.int64), np.zeros(most_rows, np.int64)
    rows, fault = _split(data, mark, longest, bounds, firsts, lines)
    bounds = bounds[: firsts[rows] + 1]
    return Cells(data[: bounds[-1]], bounds), firsts[: rows + 1], lines[:rows], fault


@kernel
def _split(
    data: Bytes, mark: Bytes, longest: int, bounds: Ints, firsts: Ints, lines: Ints
) -> tuple[int, int]:
    """Pack the cells into the front of `data`. Returns the rows, and the line of a fault or 0."""
    read = write = bounds[0]
    cells, rows, line = 0, 0, 1
    while read < len(data):
        if cells == firsts[rows]:
            lines[rows] = line
        start = write
        while data[read] == _SPACE:
            read += 1
        if data[read] == _QUOTE:
            read, write, line_ends = _unquote(data, read, write)
            line += line_ends
            if read == len(data) or not (data[read] == _LINE_END or _is_mark(data, read, mark)):
                return rows, lines[rows]
        while not (data[read] == _LINE_END or _is_mark(data, read, mark)):
            data[write] = data[read]
            read, write = read + 1, write + 1
        if write - start > longest and _characters(data, start, write) > longest:
            return rows, lines[rows]
        row_ends = data[read] == _LINE_END
        read += 1 if row_ends else len(mark)
        if write > start and not (_SPACE < data[start] < 128 and _SPACE < data[write - 1] < 128):
            write = _trim(data, start, write)
        data[write] = 0
        write, cells = write + 1, cells + 1
        bounds[cells] = write
        if row_ends:
            line += 1
            if write - bounds[firsts[rows]] > cells - firsts[rows]:
                rows += 1
                firsts[rows] = cells
            else:  # every cell of the row is empty
                cells, write = firsts[rows], bounds[firsts[rows]]
    return rows, 0


@kernel
def _unquote(data: Bytes, read: int, write: int) -> tuple[int, int, int]:
    """Copy the cell that the quote at `read` opens. Returns both positions, and its line ends."""
    read, line_ends = read + 1, 0
    while read < len(data):
        if data[read] == _QUOTE:
            read += 1
            if data[read] != _QUOTE:
                break
        line_ends += data[read] == _LINE_END
        data[write] = data[read]
        read, write = read + 1, write + 1
    return read, write, line_ends


@kernel
def _unpad_quotes(data: Bytes, mark: Bytes) -> int:
    """Drop the padding between a quote and a separator or line end. Returns the new size."""
    read, write = 0, 0
    while read < len(data):
        stop = read
        while data[stop] == _SPACE or (data[stop] == _TAB and mark[0] != _TAB):
            stop += 1
        if stop > read and write:
            closed = data[write - 1] == _QUOTE and (write < 2 or data[write - 2] != _QUOTE)
            opens = data[stop] == _QUOTE and write >= len(mark)
            if (closed and (data[stop] == _LINE_END or _is_mark(data, stop, mark))) or (
                opens and _is_mark(data, write - len(mark), mark)
            ):
                read = stop
        while read <= stop:
            data[write] = data[read]
            read, write = read + 1, write + 1
    return write


@kernel
def _strip_lines(data: Bytes) -> int:
    """Trim every line, and make tabs spaces. Returns the new size."""
    start, write = 0, 0
    for read in range(len(data)):
        byte = data[read]
        if byte == _LINE_END:
            write = _trim(data, start, write)
            start = write + 1
        data[write] = _SPACE if byte == _TAB else byte
        write += 1
    return write


@kernel
def _trim(data: Bytes, start: int, stop: int) -> int:
    """`str.strip` in place. Returns the new end."""
    write = end = read = start
    while read < stop:
        byte = data[read]
        size = 1 if byte < 0x80 else 2 if byte < 0xE0 else 3 if byte < 0xF0 else 4
        code = np.int64(byte if size == 1 else byte & (0x7F >> size))
        for at in range(read + 1, read + size):
            code = (code << 6) | (data[at] & 0x3F)
        blank = (
            0x09 <= code <= 0x0D
            or 0x1C <= code <= 0x20
            or 0x2000 <= code <= 0x200A
            or (code == 0x85) | (code == 0xA0) | (code == 0x1680) | (code == 0x3000)
            or (code == 0x2028) | (code == 0x2029) | (code == 0x202F) | (code == 0x205F)
        )
        if write > start or not blank:
            for at in range(read, read + size):
                data[write] = data[at]
                write += 1
        end = end if blank else write
        read += size
    return end


@kernel
def _is_mark(data: Bytes, at: int, mark: Bytes) -> bool:
    matched = 0
    while matched < len(mark) and data[at + matched] == mark[matched]:
        matched += 1
    return matched == len(mark)


@kernel
def _characters(data: Bytes, start: int, stop: int) -> int:
    count = 0
    for at in range(start, stop):
        count += data[at] & 0xC0 != 0x80
    return count
