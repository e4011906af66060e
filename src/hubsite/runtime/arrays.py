"""Names for the array types that the whole package passes around."""

from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.float64]
Ints: TypeAlias = NDArray[np.int64]
Flags: TypeAlias = NDArray[np.bool_]
# Unsigned, because Numba then indexes without testing for a negative position.
Indices: TypeAlias = NDArray[np.uint32]
Index: TypeAlias = int | np.int64 | np.uint32


def offsets(counts: Ints | Indices) -> Indices:
    """Where each of consecutive runs of the given lengths starts, and where the last one ends."""
    first = np.zeros(len(counts) + 1, np.int64)
    np.cumsum(counts, out=first[1:])
    if first[-1] >= 2**32:
        raise MemoryError("more than 2^32 entries in one sparse array")
    return first.astype(np.uint32)


def distinct(size: int, positions: Ints) -> Ints:
    """`np.unique` in linear time."""
    present = np.zeros(size, np.bool_)
    present[positions] = True
    return np.flatnonzero(present)


def inverse(order: Ints) -> Ints:
    """The place of each item in a permutation."""
    place = np.empty(len(order), np.int64)
    place[order] = np.arange(len(order))
    return place


def light(values: Floats) -> Floats:
    """The same numbers. Fresh zeros take no memory until they are written."""
    return values if values.any() else np.zeros(len(values))


def all_whole(values: Floats) -> bool:
    flat = values.ravel()  # in pieces that stay in the processor's cache
    pieces = (flat[start : start + 50_000] for start in range(0, len(flat), 50_000))
    return all((piece == np.floor(piece)).all() for piece in pieces)
