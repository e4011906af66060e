"""Ways that meet on the ground, but share no node."""

import numpy as np

from hubsite.inputs.networks.osm.extract import Extract
from hubsite.network.space import DEGREES
from hubsite.runtime.arrays import Flags, Floats, Ints, inverse

_ONE_SPOT = 1e-4  # metres; far less than a step in the last digit of a coordinate
_NEIGHBOURS = 12


def gaps(extract: Extract, tolerance: float) -> Ints:
    """Pairs of nodes on one spot, and of a dead end and the nearest node within the tolerance."""
    nodes, way = extract.nodes, extract.way
    known = ~np.isnan(extract.places[nodes, 0])
    end = (np.diff(way, prepend=-1) != 0) | (np.diff(way, append=-1) != 0)
    spots = _spots(extract)
    ranked = np.sort(spots)
    seeds = np.isin(spots, ranked[1:][ranked[1:] == ranked[:-1]])[nodes] & known
    targets = np.flatnonzero(known if tolerance else seeds)
    dead = end & known & (np.bincount(nodes)[nodes] == 1) & (tolerance > 0)
    if not len(starts := np.flatnonzero(seeds | dead)):
        return np.empty((0, 2), np.int64)

    if tolerance:
        away, found = _nearest(extract.places[nodes[targets]], np.searchsorted(targets, starts))
    else:
        away, found = _on_the_spot(spots[nodes[targets]])
    row, rank = np.nonzero(away <= np.where(dead[starts], tolerance, 0)[:, None] + _ONE_SPOT)
    one, other = starts[row], targets[found[row, rank]]

    both_end = end[one] & end[other]
    layer, level = (extract.heights[way[one]] == extract.heights[way[other]]).T
    # A bridge ends where the next way begins, on another layer.
    fit = level & (both_end | (layer & (way[one] != way[other])))
    fit &= ~_are_joined(extract, nodes[one], nodes[other])
    nearest = np.flatnonzero(fit)[np.unique(one[fit], return_index=True)[1]]
    chosen = np.union1d(nearest, np.flatnonzero(fit & (away[row, rank] <= _ONE_SPOT)))
    pairs = np.column_stack([nodes[one[chosen]], nodes[other[chosen]]])
    return np.unique(np.sort(pairs, axis=1), axis=0)


def bridged(extract: Extract, pairs: Ints, speed: float) -> Extract:
    """With a short two-way link for each pair, so that both nodes keep their ids."""
    count, names = len(pairs), extract.names
    return extract._replace(
        nodes=np.append(extract.nodes, pairs),
        way=np.append(extract.way, len(extract.usable) + np.arange(2 * count) // 2),
        speeds=np.vstack([extract.speeds, np.full((count, 2), speed)]),
        minutes=np.append(extract.minutes, np.zeros(count)),
        usable=np.append(extract.usable, np.zeros(count, np.bool_)),
        names=names and names._replace(of_way=np.pad(names.of_way, (0, count))),
        heights=np.vstack([extract.heights, np.zeros((count, 2), np.int64)]),
    )


def _spots(extract: Extract) -> Ints:
    """A number for each node, which is equal for those on one spot."""
    lon, lat = np.rint(np.nan_to_num(extract.places, nan=200) * 1e7).astype(np.int64).T
    return np.asarray((lon << 32) + lat)


def _nearest(places: Floats, rows: Ints) -> tuple[Floats, Ints]:
    """For some of the places, the metres to their neighbours, and which those are."""
    from scipy.spatial import KDTree

    space = DEGREES.space(places)
    # Nodes on one spot would make a single leaf, and each search would go through all of it.
    space += np.random.default_rng(0).random(space.shape) * _ONE_SPOT / 10
    away, found = KDTree(space, balanced_tree=False).query(space[rows], _NEIGHBOURS)
    return np.asarray(away), np.asarray(found)


def _on_the_spot(spots: Ints) -> tuple[Floats, Ints]:
    """`_nearest` at no distance. To import SciPy's tree takes longer than to read a town."""
    order = np.argsort(spots, kind="stable")
    first = np.searchsorted(spots[order], spots)[:, None]
    end = np.searchsorted(spots[order], spots, "right")[:, None]
    steps = np.arange(_NEIGHBOURS)
    found = order[first + (inverse(order)[:, None] - first + steps) % (end - first)]
    return np.where(steps < end - first, 0.0, np.inf), found


def _are_joined(extract: Extract, one: Ints, other: Ints) -> Flags:
    """Whether they are one node, or follow each other on some way."""

    def key(first: Ints, second: Ints) -> Ints:
        return np.asarray(np.minimum(first, second) * size + np.maximum(first, second))

    size, nodes = len(extract.node_ids), extract.nodes
    near = np.zeros(size, np.bool_)
    near[one] = True
    steps = np.flatnonzero((np.diff(extract.way) == 0) & (near[nodes[:-1]] | near[nodes[1:]]))
    return np.asarray(
        (one == other) | np.isin(key(one, other), key(nodes[steps], nodes[steps + 1]))
    )
