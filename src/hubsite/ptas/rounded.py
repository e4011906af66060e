"""Rounded interface-respecting distances."""

from collections.abc import Sequence

import numpy as np

from hubsite.highway.decomposition import Part
from hubsite.highway.metric import Metric
from hubsite.runtime.arrays import Flags, Floats, Ints
from hubsite.runtime.kernels import kernel
from hubsite.runtime.workers import Workers

# The shift makes a detour by a higher part's interface never look shorter than the proper route.
SHIFT = 69
_BLOCK = 128  # facilities at a time, so that their rounded distances stay in the cache


def rounded(distance: Floats, level: int, rho: float) -> Floats:
    """⟨x⟩_i: up to a positive multiple of ρ·2^i, and shifted by 69 of them."""
    unit = rho * 2.0**level
    return np.asarray((SHIFT + np.maximum(np.ceil(distance / unit), 1)) * unit)


def rounded_distances(
    metric: Metric, roots: Sequence[Part], rho: float, clients: Ints, sites: Ints, workers: Workers
) -> Floats:
    """dist′[client, site]: by the best interface point of the lowest part that holds both.

    Only the site's side is rounded. It is infinite between different decompositions.
    """
    row_of, column_of = np.full(metric.size, -1), np.full(metric.size, -1)
    row_of[clients], column_of[sites] = np.arange(len(clients)), np.arange(len(sites))
    result = np.where(clients[:, None] == sites, 0.0, np.inf)
    for part in (part for root in roots for part in root.walk() if part.children):
        members = np.concatenate([child.members for child in part.children])
        child = np.repeat(np.arange(len(part.children)), [len(c.members) for c in part.children])
        here, there = row_of[members] >= 0, column_of[members] >= 0
        if not (here.any() and there.any()):
            continue
        first_leg = metric.distance[np.ix_(members[here], part.interface)]
        second_leg = rounded(
            metric.distance[np.ix_(part.interface, members[there])], part.level, rho
        )
        apart = child[here, None] != child[there]
        block = np.ix_(row_of[members[here]], column_of[members[there]])
        result[block] = np.where(apart, _via(first_leg, second_leg, apart, workers), result[block])
    return result


def _via(first_leg: Floats, second_leg: Floats, wanted: Flags, workers: Workers) -> Floats:
    """The min-plus product, at least where it is wanted."""

    def product(start: int) -> Floats:
        legs = np.ascontiguousarray(second_leg[:, start : start + _BLOCK])
        best = np.full((len(first_leg), legs.shape[1]), np.inf)
        rows = np.flatnonzero(wanted[:, start : start + _BLOCK].any(axis=1))
        _min_plus(first_leg, legs, rows, best)
        return best

    return np.hstack(workers.map(product, range(0, second_leg.shape[1], _BLOCK)))


@kernel
def _min_plus(first_leg: Floats, second_leg: Floats, rows: Ints, best: Floats) -> None:
    for row in rows:
        for point in range(len(second_leg)):
            leg, onward, out = first_leg[row, point], second_leg[point], best[row]
            for column in range(len(out)):
                total = leg + onward[column]
                out[column] = total if total < out[column] else out[column]
