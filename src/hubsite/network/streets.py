"""The names of the streets at a network's nodes."""

import numpy as np

from hubsite.network.network import NetworkData
from hubsite.network.ways import EARTH_RADIUS, Ways
from hubsite.runtime.arrays import Floats, Ints

_REACH = 300.0  # metres, or the units of a plane
_AT_ONCE = 64  # nodes


def street_names(network: NetworkData, nodes: Ints) -> list[str]:
    """The nearest named street to each node, or "A & B" where two meet. Empty if none is near."""
    details = network.details
    ways, streets, found = details.ways, details.streets, [""] * len(nodes)
    if ways is None or streets is None or details.coordinates is None:
        return found
    starts, stops, name = _named_segments(ways, streets.of_way)
    low, high = np.minimum(starts, stops), np.maximum(starts, stops)
    places = details.coordinates[nodes]
    scales = np.ones(places.shape)
    if details.geographic:
        scales[:, 0] = np.cos(np.radians(places[:, 1]))
        scales *= np.radians(EARTH_RADIUS)
    lowest, highest = places - _REACH / scales, places + _REACH / scales
    order = np.argsort(places[:, 0])
    order = order[np.isfinite(places[order]).all(axis=1)]
    for start in range(0, len(order), _AT_ONCE):
        rows = order[start : start + _AT_ONCE]  # in one strip of the map
        west, east = lowest[rows, 0].min(), highest[rows, 0].max()
        strip = np.flatnonzero((high[:, 0] >= west) & (low[:, 0] <= east))
        (left, bottom), (right, top) = low[strip].T.copy(), high[strip].T.copy()
        for row in rows.tolist():
            (west, south), (east, north) = lowest[row], highest[row]
            near = strip[(top >= south) & (bottom <= north) & (right >= west) & (left <= east)]
            ends = ((end[near] - places[row]) * scales[row] for end in (starts, stops))
            away = _from_origin(*ends)
            nearest = name[near[away <= min(away.min(initial=np.inf) + 1e-6, _REACH)]]
            found[row] = " & ".join(sorted({streets.names[one] for one in nearest})[:2])
    return found


def _named_segments(ways: Ways, of_way: Ints) -> tuple[Floats, Floats, Ints]:
    name = np.repeat(of_way, np.diff(ways.first))
    name[ways.first[1:] - 1] = 0
    segments = np.flatnonzero(name)
    return ways.points[segments], ways.points[segments + 1], name[segments]


def _from_origin(starts: Floats, stops: Floats) -> Floats:
    steps = stops - starts
    squares = (steps**2).sum(axis=1)
    shares = (-(starts * steps).sum(axis=1) / np.where(squares > 0, squares, 1)).clip(0, 1)
    return np.asarray(np.hypot(*(starts + shares[:, None] * steps).T))
