"""The towns of a road network: where they lie, and their streets. Places are x + iy, in metres."""

import math
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra
from scipy.spatial import KDTree

from hubsite.runtime.arrays import Flags, Floats, Ints

Places: TypeAlias = NDArray[np.complex128]

_BLOCK = 110.0  # between neighbouring junctions
_PLOT = 2200.0  # between neighbouring villages
_SMALLEST, _LARGEST = 5, 4000  # junctions in a town
_LAYOUTS = 12


class Towns(NamedTuple):
    centre: Places
    size: Ints  # in junctions


class Streets(NamedTuple):
    """The junctions of town t are ``first[t]:first[t + 1]``, and its centre comes first."""

    first: Ints
    places: Places
    tails: Ints
    heads: Ints


class _Layout(NamedTuple):
    """A grid in the order in which a town grows over it, so that every prefix is connected."""

    places: Places
    tails: Ints
    heads: Ints  # sorted, and each above its tail
    vital: Flags  # the streets of a spanning tree


def as_points(places: Places) -> Floats:
    return np.column_stack([places.real, places.imag])


def radii(size: Ints) -> Floats:
    """How far the streets of a town may reach."""
    return _BLOCK * (0.8 * np.sqrt(size) + 1)


def found_towns(junctions: int, rng: np.random.Generator) -> Towns:
    """Towns that fill a disc without touching, with this many junctions in all."""
    largest = min(_LARGEST, max(junctions // 4, _SMALLEST))
    half = math.isqrt(junctions // 80) + 2
    while True:
        towns = _scatter(half, largest, rng)
        total = np.cumsum(towns.size)
        if len(total) and total[-1] >= junctions:
            count = int(np.searchsorted(total, junctions)) + 1
            towns.size[count - 1] -= total[count - 1] - junctions
            return Towns(towns.centre[:count], towns.size[:count])
        half += half // 4 + 1


def _scatter(half: int, largest: int, rng: np.random.Generator) -> Towns:
    """Towns within `half` plots of the middle, nearest first. Their sizes follow a power law."""
    steps = np.arange(-half, half + 1)
    plots = (steps[:, None] + 1j * steps).ravel()
    plots += rng.uniform(-0.45, 0.45, len(plots)) + 1j * rng.uniform(-0.45, 0.45, len(plots))
    plots = plots[np.abs(plots) <= half]
    centre = (_PLOT * plots[np.argsort(np.abs(plots), kind="stable")]).astype(np.complex128)
    rarity = rng.uniform((_SMALLEST / (largest + 1)) ** 0.8, 1, len(centre))
    size = (_SMALLEST * rarity ** (-1 / 0.8)).astype(np.int64)
    radius, points = radii(size), as_points(centre)
    # A town swallows the smaller ones that it would touch, which lie within twice its radius.
    near = KDTree(points).query_ball_point(points, 2 * radius)
    big = np.repeat(np.arange(len(size)), [len(found) for found in near])
    small = np.concatenate(list(near))
    larger = (size[big] > size[small]) | ((size[big] == size[small]) & (big < small))
    touching = np.abs(centre[big] - centre[small]) < radius[big] + radius[small]
    stays = np.ones(len(size), np.bool_)
    stays[small[larger & touching]] = False
    return Towns(centre[stays], size[stays])


def lay_streets(towns: Towns, rng: np.random.Generator) -> Streets:
    """Give each town a bent and turned grid with gaps, which thins out to dead ends at its rim."""
    first = np.concatenate([[0], np.cumsum(towns.size)])
    places = np.empty(first[-1], np.complex128)
    tails, heads = [], []
    for kind in range(min(_LAYOUTS, len(towns.size))):
        chosen = np.arange(kind, len(towns.size), _LAYOUTS)
        size, start = towns.size[chosen], first[chosen]
        layout = _grow(int(size.max()), rng)
        town, rank = runs(size)
        bent = _bend(layout.places[rank], town, size, rng)
        places[start[town] + rank] = towns.centre[chosen][town] + bent

        town, street = runs(np.searchsorted(layout.heads, size))
        chance = 0.75 - 0.55 * layout.heads[street] / size[town]
        built = layout.vital[street] | (rng.random(len(street)) < chance)
        tails.append((start[town] + layout.tails[street])[built])
        heads.append((start[town] + layout.heads[street])[built])
    return Streets(first, places, np.concatenate(tails), np.concatenate(heads))


def runs(counts: Ints) -> tuple[Ints, Ints]:
    """For consecutive runs of these lengths, each item's run and its position within it."""
    run = np.repeat(np.arange(len(counts)), counts)
    return run, np.arange(len(run)) - (np.cumsum(counts) - counts)[run]


def _grow(size: int, rng: np.random.Generator) -> _Layout:
    """Growth is a search with random delays, which gives a town its ragged outline."""
    half = math.isqrt(size) + 1
    steps = np.arange(-half, half + 1)
    cell = np.arange(len(steps) ** 2).reshape(len(steps), -1)
    one = np.concatenate([cell[:-1].ravel(), cell[:, :-1].ravel()])
    other = np.concatenate([cell[1:].ravel(), cell[:, 1:].ravel()])
    delays = csr_array((rng.exponential(size=len(one)) ** 2 + 1e-6, (one, other)), (cell.size,) * 2)
    reached, parent, _ = dijkstra(delays, False, [cell.size // 2], True, min_only=True)
    order = np.argsort(reached, kind="stable")
    rank = np.argsort(order)
    tails, heads = np.minimum(rank[one], rank[other]), np.maximum(rank[one], rank[other])
    vital = (parent[one] == other) | (parent[other] == one)
    by_head = np.argsort(heads, kind="stable")
    places = (steps[:, None] + 1j * steps).ravel()[order]
    return _Layout(places, tails[by_head], heads[by_head], vital[by_head])


def _bend(grid: Places, town: Ints, size: Ints, rng: np.random.Generator) -> Places:
    """Grid points as offsets from their town's centre. No step here can fold the grid."""
    phase = rng.uniform(0, 2 * np.pi, (3, len(size)))[:, town]
    x = grid.real + 1.2 * (np.sin(grid.imag / 5 + phase[0]) - np.sin(phase[0]))
    y = grid.imag + 1.2 * (np.sin(x / 6 + phase[1]) - np.sin(phase[1]))
    x, y = np.array([x, y]) + rng.uniform(-0.17, 0.17, (2, len(grid)))
    offsets: Places = _BLOCK * (x + 1j * y) * np.exp(1j * phase[2])
    reach = np.maximum.reduceat(np.abs(offsets), np.cumsum(size) - size)
    offsets *= np.minimum(radii(size) / reach, 1)[town]
    return offsets
