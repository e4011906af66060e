"""One field of many protocol buffers at once, as arrays. No read leaves its message."""

from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from hubsite.runtime.arrays import Ints
from hubsite.runtime.kernels import kernel

Bytes: TypeAlias = NDArray[np.uint8]

_NUMBER, _EIGHT_BYTES, _STRING, _FOUR_BYTES = 0, 1, 2, 5  # the types of field
_FAULT = -1


class MalformedError(ValueError):
    """The data breaks the rules of its format."""


class Runs(NamedTuple):
    """List i is ``values[first[i]:first[i + 1]]``."""

    first: Ints
    values: Ints

    @classmethod
    def of(cls, counts: Ints, values: Ints) -> "Runs":
        return cls(np.append(0, np.cumsum(counts)), values)

    def counts(self) -> Ints:
        return np.diff(self.first)

    def owners(self) -> Ints:
        """The list that each value is in."""
        return np.repeat(np.arange(len(self.first) - 1), self.counts())

    def take(self, rows: Ints) -> "Runs":
        counts = self.first[rows + 1] - self.first[rows]
        first = np.append(0, np.cumsum(counts))
        entries = np.arange(first[-1]) + np.repeat(self.first[rows] - first[:-1], counts)
        return Runs(first, self.values[entries])

    def each(self) -> list[list[int]]:
        values, first = self.values.tolist(), self.first.tolist()
        return [values[first[row] : first[row + 1]] for row in range(len(first) - 1)]


class Messages:
    """Message i is ``data[starts[i]:ends[i]]``, and is part of the message ``parent[i]``."""

    def __init__(self, data: Bytes, starts: Ints, ends: Ints, parent: Ints) -> None:
        self.data, self.starts, self.ends, self.parent = data, starts, ends, parent

    @classmethod
    def of(cls, contents: list[bytes]) -> "Messages":
        first = np.cumsum([0, *map(len, contents)], dtype=np.int64)
        data = np.frombuffer(b"".join(contents), np.uint8)
        return cls(data, first[:-1], first[1:], np.arange(len(contents)))

    def __len__(self) -> int:
        return len(self.starts)

    def take(self, rows: Ints) -> "Messages":
        return Messages(self.data, self.starts[rows], self.ends[rows], self.parent[rows])

    def contents(self) -> list[bytes]:
        view = self.data.data
        ends = zip(self.starts.tolist(), self.ends.tolist(), strict=True)
        return [view[start:end].tobytes() for start, end in ends]

    def parts(self, field: int) -> "Messages":
        """The strings or messages in a field, in their order."""
        return self._fields(field, _STRING)

    def numbers(self, field: int, *, summed: bool = False) -> Runs:
        """Each message's list. If `summed`, it is written as signed differences."""
        parts = self._fields(field, _NUMBER)
        counts = np.zeros(len(self), np.int64)
        values = np.empty(int((parts.ends - parts.starts).sum()), np.int64)
        count = _unpack(self.data, parts.starts, parts.ends, parts.parent, summed, counts, values)
        if count == _FAULT:
            raise MalformedError("a number has no end")
        values.resize(count, refcheck=False)
        return Runs.of(counts, values)

    def number(self, field: int, default: int | None = None, *, signed: bool = False) -> Ints:
        """Each message's one value. Without a default, it must be there."""
        first, values = self.numbers(field)
        given = first[1:] > first[:-1]
        if default is None and not given.all():
            raise MalformedError("an object lacks its id or its place")
        found, last = np.full(len(self), default or 0), values[first[1:][given] - 1]
        found[given] = (last >> 1 & 2**63 - 1) ^ -(last & 1) if signed else last
        return found

    def _fields(self, field: int, kind: int) -> "Messages":
        count = len(self)  # a guess, which holds if none has the field twice
        while True:
            starts, ends, parent = np.empty((3, count), np.int64)
            count = _find(self.data, self.starts, self.ends, field, kind, starts, ends, parent)
            if count == _FAULT:
                raise MalformedError("a field is of the wrong type or length")
            if count <= len(starts):
                return Messages(self.data, starts[:count], ends[:count], parent[:count])


@kernel
def _varint(data: Bytes, at: int, end: int) -> tuple[int, int]:
    """A number and the position after it, which is beyond `end` if it is faulty."""
    value = shift = 0
    while at < end and shift < 64:
        byte = data[at]
        value |= (byte & 127) << shift
        at += 1
        if byte < 128:
            return value, at
        shift += 7
    return 0, end + 1


@kernel
def _find(
    data: Bytes, starts: Ints, ends: Ints, field: int, kind: int, low: Ints, high: Ints, owner: Ints
) -> int:
    """Counts a field, and notes where its contents are while there is room.

    Numbers may stand alone or be packed into a string, and are the same bytes either way.
    """
    count = 0
    for message in range(len(starts)):
        at, end = starts[message], ends[message]
        while at < end:
            key, at = _varint(data, at, end)
            if key & 7 == _STRING:
                size, at = _varint(data, at, end)
            elif key & 7 == _NUMBER:
                size = _varint(data, at, end)[1] - at
            else:
                size = 8 if key & 7 == _EIGHT_BYTES else 4 if key & 7 == _FOUR_BYTES else _FAULT
            if key < 8 or size < 0 or size > end - at:
                return _FAULT
            if key >> 3 == field:
                if key & 7 != _STRING and key & 7 != kind:
                    return _FAULT
                if count < len(low):
                    low[count], high[count], owner[count] = at, at + size, message
                count += 1
            at += size
    return count


@kernel
def _unpack(
    data: Bytes, starts: Ints, ends: Ints, owner: Ints, summed: bool, counts: Ints, values: Ints
) -> int:
    """`values` has room for a number for each byte."""
    count = total = 0
    for part in range(len(starts)):
        at, end, before = starts[part], ends[part], count
        if counts[owner[part]] == 0:
            total = 0
        while at < end:
            value, at = _varint(data, at, end)
            if at > end:
                return _FAULT
            total += (value >> 1 & 0x7FFF_FFFF_FFFF_FFFF) ^ -(value & 1)
            values[count] = total if summed else value
            count += 1
        counts[owner[part]] += count - before
    return count
