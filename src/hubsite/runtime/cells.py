"""Many short texts in two flat arrays, so that a large table needs no Python object per cell.

Arrow's string arrays are a little faster on a large table, but loading its kernels would add over
0.1 s to every run. benchmarks/libraries.py measures that.
"""

from collections.abc import Iterable, Iterator, Sequence
from functools import reduce
from operator import add
from typing import NamedTuple, TypeAlias, overload

import numpy as np
from numpy.typing import NDArray

from hubsite.runtime.arrays import Ints
from hubsite.runtime.kernels import kernel

Bytes: TypeAlias = NDArray[np.uint8]

END = "\0"  # follows every cell, so no cell may hold it
_ZERO, _ONE, _NINE = b"019"
_ROWS_AT_ONCE = 65_536


class Groups(NamedTuple):
    """Cells put in groups, which are numbered in the order of their first appearance."""

    first: Ints  # by group: its first cell
    of: Ints  # by cell: its group

    def repeats(self) -> Ints:
        """The cells that are not the first of their group."""
        return np.flatnonzero(self.first[self.of] != np.arange(len(self.of)))


class Cells(Sequence[str]):
    """Cell i is the UTF-8 text in ``data[bounds[i]:bounds[i + 1]]``, without its `END`."""

    def __init__(self, data: Bytes, bounds: Ints) -> None:
        self.data, self.bounds = data, bounds

    @classmethod
    def of(cls, texts: Iterable[str]) -> "Cells":
        return cls.split(END.join([*texts, ""]))

    @classmethod
    def split(cls, joined: str) -> "Cells":
        """The inverse of `joined`."""
        return cls.packed(np.frombuffer(bytearray(joined, "utf-8"), np.uint8))

    @classmethod
    def packed(cls, data: Bytes) -> "Cells":
        return cls(data, np.concatenate([[0], np.flatnonzero(data == 0) + 1]))

    @classmethod
    def by_row(cls, columns: Sequence["Cells"]) -> "Cells":
        """The first cell of each column, then the second of each, and so on."""
        count, width = len(columns[0]), len(columns)
        data = np.empty(sum(len(column.data) for column in columns), np.uint8)
        bounds = np.zeros(width * count + 1, np.int64)
        for start in range(0, count, _ROWS_AT_ONCE):
            rows = np.arange(start, min(start + _ROWS_AT_ONCE, count))
            block = reduce(add, (column.take(rows) for column in columns))
            block = block.take(np.arange(len(block)).reshape(width, -1).T.ravel())
            at = bounds[width * start]
            data[at : at + len(block.data)] = block.data
            bounds[width * start :][: len(block.bounds)] = at + block.bounds
        return cls(data, bounds)

    def joined(self) -> str:
        """All the cells, each followed by `END`."""
        return str(self.data.data, "utf-8")

    def __len__(self) -> int:
        return len(self.bounds) - 1

    @overload
    def __getitem__(self, at: int) -> str: ...
    @overload
    def __getitem__(self, at: slice) -> list[str]: ...
    def __getitem__(self, at: int | slice) -> str | list[str]:
        rows = range(len(self))[at]
        if isinstance(rows, range):
            return list(self.take(np.arange(rows.start, rows.stop, rows.step)))
        return str(self.data[self.bounds[rows] : self.bounds[rows + 1] - 1].data, "utf-8")

    def __iter__(self) -> Iterator[str]:
        texts = self.joined().split(END)
        texts.pop()
        return iter(texts)

    def __add__(self, other: "Cells") -> "Cells":
        bounds = np.concatenate([self.bounds[:-1], other.bounds + len(self.data)])
        return Cells(np.concatenate([self.data, other.data]), bounds)

    def sizes(self) -> Ints:
        """The length of each cell in bytes."""
        return np.diff(self.bounds) - 1

    def take(self, rows: Ints) -> "Cells":
        bounds = np.zeros(len(rows) + 1, np.int64)
        bounds[1:] = self.bounds[1:][rows]
        return self._gathered(self.bounds[:-1][rows], bounds)

    def cut(self, starts: Ints, stops: Ints) -> "Cells":
        """New cells from spans of `data`, each of which lies within one cell."""
        return self._gathered(starts, np.append(0, stops + 1))

    def _gathered(self, starts: Ints, bounds: Ints) -> "Cells":
        """`bounds` come as 0 and the place after each cell's end, and are changed in place."""
        bounds[1:] -= starts
        np.cumsum(bounds, out=bounds)
        data = np.empty(bounds[-1], np.uint8)
        _gather(self.data, starts, data, bounds)
        return Cells(data, bounds)

    def distinct(self) -> Groups:
        """Group equal cells."""
        first, of = np.empty(len(self), np.int64), self.hashes()
        # A small table goes first: it stays in the cache, and soon shows what size is needed.
        size, enough = 1 << 13, 2 << len(self).bit_length()
        while True:
            size = min(size, enough)
            count, done = _group(self.data, self.bounds, np.zeros(size, np.int64), first, of)
            if done == len(self):
                return Groups(first[:count].copy(), of)
            _hash(self.data, self.bounds, of[:done])
            size = 1 << (size * len(self) // done).bit_length()

    def hashes(self) -> Ints:
        codes = np.empty(len(self), np.int64)
        _hash(self.data, self.bounds, codes)
        return codes

    def among(self, texts: Iterable[str]) -> Ints:
        """The cells that equal one of a few printable texts, and rarely some others."""
        wanted, codes = np.sort(Cells.of(["", *texts]).hashes()), self.hashes()
        return np.flatnonzero(wanted[np.searchsorted(wanted[:-1], codes)] == codes)

    def shapes(self) -> Groups:
        """Group cells that differ only in their digits, and agree on which runs start with 0.

        A column of numbers has few shapes, and no rule on how numbers are written tells two cells
        of one shape apart. So a rule need be applied only to the first cell of each.
        """
        data = np.empty_like(self.data)
        _blur_digits(self.data, data)
        return Cells(data, self.bounds).distinct()


@kernel
def _gather(source: Bytes, starts: Ints, data: Bytes, bounds: Ints) -> None:
    for cell in range(len(starts)):
        start, to, size = starts[cell], bounds[cell], bounds[cell + 1] - bounds[cell] - 1
        at = 0
        while at < size:
            data[to + at] = source[start + at]
            at += 1
        data[to + size] = 0


@kernel
def _hash(data: Bytes, bounds: Ints, codes: Ints) -> None:
    for cell in range(len(codes)):
        code = 0
        for at in range(bounds[cell], bounds[cell + 1]):
            code = (code ^ data[at]) * 0x2545F4914F6CDD1D
        codes[cell] = code ^ ((code >> 32) & 0xFFFFFFFF)


@kernel
def _group(data: Bytes, bounds: Ints, slots: Ints, first: Ints, of: Ints) -> tuple[int, int]:
    """Turn each cell's hash in `of` into its group, until the hash table gets crowded.

    It returns the numbers of groups and of cells done.

    There are 2^n `slots`. A used one holds 1 + a group in its low 40 bits, and bits of that
    group's hash above them.
    """
    count, mask, low = 0, len(slots) - 1, (1 << 40) - 1
    for cell in range(len(of)):
        slot, mark = of[cell] & mask, of[cell] & ~low
        while slots[slot]:
            if slots[slot] & ~low == mark:
                here, there = bounds[cell], bounds[first[(slots[slot] & low) - 1]]
                while data[here] == data[there] and data[here]:
                    here, there = here + 1, there + 1
                if data[here] == data[there]:
                    break
            slot = (slot + 1) & mask
        if not slots[slot]:
            if 3 * count > 2 * len(slots):
                return count, cell
            first[count] = cell
            count += 1
            slots[slot] = mark | count
        of[cell] = (slots[slot] & low) - 1
    return count, len(of)


@kernel
def _blur_digits(source: Bytes, data: Bytes) -> None:
    """Make every digit a 1, except a 0 that starts a run."""
    in_run = False
    for at in range(len(source)):
        byte = source[at]
        digit = (byte >= _ZERO) & (byte <= _NINE)
        data[at] = _ONE if digit & (in_run | (byte != _ZERO)) else byte
        in_run = digit
