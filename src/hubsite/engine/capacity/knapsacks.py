"""What one site gains when it cannot take everybody."""

from typing import NamedTuple

import numpy as np

from hubsite.network.table import Lists
from hubsite.runtime.arrays import Flags, Floats, Ints
from hubsite.runtime.kernels import kernel

MOST_WHOLE_ITEMS = 150  # beyond this, cutting one of them changes next to nothing
_MOST_STEPS = 20_000  # of one search; `verify` goes much further


class Sack(NamedTuple):
    """Items, each with a worth and a size, and scratch space for as many."""

    worth: Floats
    size: Floats
    ratio: Floats
    order: Ints
    trying: Flags
    taken: Flags

    @classmethod
    def for_items(cls, count: int) -> "Sack":
        floats, flags = np.empty((3, count)), np.empty((2, count), np.bool_)
        return cls(floats[0], floats[1], floats[2], np.empty(count, np.int64), flags[0], flags[1])

    @classmethod
    def for_columns(cls, columns: Lists) -> "Sack":
        return cls.for_items(int(np.diff(columns.first).max(initial=0)))


@kernel
def best_toll(sack: Sack, count: int, least: float, most: float) -> float:
    """The worth for each unit of size from which on items are taken, if they may be cut.

    It is -inf if all of them together are less than `least`.
    """
    wanted = total = 0.0
    for item in range(count):
        total += sack.size[item]
        wanted += sack.size[item] if sack.worth[item] > 0 else 0.0
    if least <= wanted <= most:
        return 0.0
    if total * (1 + 2.0**-52 * count) < least:
        return -np.inf
    over, start, stop = wanted > most, 0, 0
    left = most if over else least - wanted
    for item in range(count):
        if sack.size[item] > 0 and (sack.worth[item] > 0) == over:
            sack.order[stop], sack.ratio[item] = item, sack.worth[item] / sack.size[item]
            stop += 1
    pivot = 0.0
    while start < stop:  # quickselect, by size
        pivot = sack.ratio[sack.order[(start + stop) // 2]]
        better, at, worse, above, equal = start, start, stop, 0.0, 0.0
        while at < worse:
            item = sack.order[at]
            if sack.ratio[item] < pivot:
                worse -= 1
                sack.order[at], sack.order[worse] = sack.order[worse], item
                continue
            if sack.ratio[item] > pivot:
                sack.order[at], sack.order[better] = sack.order[better], item
                better, above = better + 1, above + sack.size[item]
            else:
                equal += sack.size[item]
            at += 1
        if above > left:
            stop = better
        elif above + equal >= left:
            break
        else:
            start, left = worse, left - above - equal
    return pivot


@kernel
def tolled_gain(sack: Sack, count: int, least: float, most: float, toll: float) -> float:
    """No choice of items within the limits is worth more, whatever the toll."""
    gain = 0.0
    for item in range(count):
        gain += max(sack.worth[item] - toll * sack.size[item], 0.0)
    if toll >= 0:
        return gain + toll * most
    # A subsidy cancels against the rest, so rounding is allowed for here.
    return gain * (1 + 2.0**-50 * (count + 4)) + toll * least * (1 - 2.0**-50)


@kernel
def whole_gain(sack: Sack, count: int, most: float) -> float:
    """The greatest worth of whole items, which are then `taken`.

    If the search is given up, it is inf, and the best items found are taken.
    """
    free, items = 0.0, 0
    for item in range(count):
        useful = sack.worth[item] > 0 and sack.size[item] <= most
        sack.taken[item] = useful and sack.size[item] == 0
        if sack.taken[item]:
            free += sack.worth[item]
        elif useful:
            sack.order[items], sack.ratio[item] = item, sack.worth[item] / sack.size[item]
            items += 1
    _sort_by_ratio(sack, items)
    best, worth, left, at = -1.0, 0.0, most, 0
    for _ in range(_MOST_STEPS):
        # Take items in turn while they fit. With a part of the next, that is an upper bound.
        end, hope, spare = at, worth, left
        while end < items and sack.size[sack.order[end]] <= spare:
            hope, spare = hope + sack.worth[sack.order[end]], spare - sack.size[sack.order[end]]
            end += 1
        if hope + (spare * sack.ratio[sack.order[end]] if end < items else 0.0) > best:
            for place in range(at, end):
                sack.trying[place] = True
            worth, left, at = hope, spare, end
            while at < items and sack.size[sack.order[at]] > left:
                sack.trying[at] = False
                at += 1
            if at < items:
                continue
            if worth > best:
                best = worth
                for place in range(items):
                    sack.taken[sack.order[place]] = sack.trying[place]
        while at > 0 and not sack.trying[at - 1]:
            at -= 1
        if at == 0:
            return free + best
        sack.trying[at - 1] = False
        worth, left = 0.0, most  # added up afresh, so that no rounding builds up
        for place in range(at - 1):
            if sack.trying[place]:
                worth += sack.worth[sack.order[place]]
                left -= sack.size[sack.order[place]]
    return np.inf


@kernel
def _sort_by_ratio(sack: Sack, items: int) -> None:
    stride = 1
    while stride * 12 < items:
        stride = 3 * stride + 1
    while stride:
        for place in range(stride, items):
            item, hole = sack.order[place], place
            while hole >= stride and sack.ratio[sack.order[hole - stride]] < sack.ratio[item]:
                sack.order[hole] = sack.order[hole - stride]
                hole -= stride
            sack.order[hole] = item
        stride //= 3
