"""The straight walk between a point and the network, as plain arcs."""

from dataclasses import replace

import numpy as np

from hubsite.errors import InputError
from hubsite.model.problem import ProblemData
from hubsite.network.ids import Ids
from hubsite.network.network import NetworkData, build_network
from hubsite.network.space import System
from hubsite.network.units import METRES, MINUTES, WALKING
from hubsite.runtime.arrays import Flags, Floats, Ints

SAME_SPOT = 1.0  # metres
_OPTION = "--access (access= in Python)"
_NEIGHBOURS = 4


def walking_speed(problem: ProblemData) -> float:
    """In km/h."""
    return problem.walking or WALKING


def metre_of(problem: ProblemData) -> float | None:
    """What a metre's walk counts in the problem's unit, if that is known."""
    if problem.unit in MINUTES:
        return 0.06 / walking_speed(problem) / MINUTES[problem.unit]
    return 1 / METRES[problem.unit] if problem.unit in METRES else None


def with_walks(problem: ProblemData, snaps: Floats) -> ProblemData:
    """The network's last nodes are points, which lie `snaps` metres from it.

    Each hands its arcs to a new node, its foot, and is tied to that by its walk. No path leads
    through a point and back to the network, so those between other nodes are as they were.
    """
    if not len(snaps):
        note = "--access has no effect, as no place is given by coordinates."
        return replace(problem, notes=(*problem.notes, note))
    network = problem.network
    assert network is not None
    details, size = network.details, network.n_nodes
    system, metre = System(details.geographic, details.crs), metre_of(problem)
    if metre is None:
        raise InputError(
            f"{_OPTION} needs the unit of the network's lengths. Put it in their header, as in "
            'length_km or minutes, or give --weight "length in m" (weight= in Python).'
        )
    if not system.on_earth:
        raise InputError(
            f"{_OPTION} measures walks in metres, but the network is in a coordinate system that "
            "it does not name. Name it with --crs (crs= in Python)."
        )
    assert details.coordinates is not None
    points, feet = np.arange(size - len(snaps), size), size + np.arange(len(snaps))
    is_client = np.isin(points, problem.client_nodes)
    spot = _spots(np.column_stack([system.space(details.coordinates[points]), snaps]), ~is_client)
    # In a directed network, walks lead only from where trips begin and to where they end.
    begins = (is_client == (problem.direction == "to-site")) & network.directed
    # Of the others, those of one spot share the walk of the first, and so lie 0 apart.
    door = np.full(len(points), -1)
    door[spot[~begins][::-1]] = points[~begins][::-1]
    door = door[spot]
    own, tied = door == points, (door >= 0) & (door != points)
    graph, walks = network.graph, metre * snaps
    moved = np.append(np.arange(points[0]), feet)
    arcs = [
        (points[begins], feet[begins], walks[begins]),
        (feet[own], points[own], walks[own]),
        (
            np.where(begins, points, door)[tied],
            np.where(begins, door, points)[tied],
            0 * walks[tied],
        ),
        (moved[graph.tails()], moved[graph.head], graph.length),
    ]
    pace = f", at {walking_speed(problem):.3g} km/h" * (problem.unit in MINUTES)
    return replace(
        problem,
        network=_with_feet(network, len(feet), *map(np.concatenate, zip(*arcs, strict=True))),
        access=True,
        notes=(*problem.notes, f"Trips include the straight walks to and from the network{pace}."),
    )


def _with_feet(
    network: NetworkData, count: int, tails: Ints, heads: Ints, lengths: Floats
) -> NetworkData:
    """They have no id and no coordinates."""
    assert network.details.coordinates is not None
    coordinates = np.vstack([network.details.coordinates, np.full((count, 2), np.nan)])
    ids, details = (
        Ids([*network.ids, *[""] * count]),
        replace(network.details, coordinates=coordinates),
    )
    return build_network(ids, tails, heads, lengths, directed=network.directed, details=details)


def _spots(places: Floats, is_site: Flags) -> Ints:
    """A number that a site shares with the points on its spot, and no other two share.

    A place includes its walk, as of two points on an island one may have been moved off it.
    """
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components
    from scipy.spatial import KDTree

    count = len(places)
    if not is_site.any():
        return np.arange(count)
    distinct, first = np.unique(places[is_site], axis=0, return_index=True)
    away, near = KDTree(distinct).query(places, _NEIGHBOURS, distance_upper_bound=SAME_SPOT)
    point, rank = np.nonzero(np.asarray(away) < np.inf)
    site = np.flatnonzero(is_site)[first[np.asarray(near)[point, rank]]]
    pairs = coo_array((np.ones(len(point)), (point, site)), shape=(count, count))
    return connected_components(pairs, directed=False)[1].astype(np.int64)
