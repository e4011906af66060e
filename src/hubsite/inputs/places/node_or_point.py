"""Whether a table's ids mean nodes of the network, or only happen to equal their ids."""

import numpy as np

from hubsite.inputs.places.whereabouts import Places
from hubsite.network.network import Details
from hubsite.network.space import PLANE, System, could_be_degrees
from hubsite.runtime.arrays import Floats, Ints

_FEWEST_TO_FIT = 8  # with fewer places, a fit to their nodes could be an accident
_NEIGHBOURS = 16  # coordinates may be so rough that this many nodes lie nearer than their own
_SAMPLE = 301


def are_nodes(table: Places, system: System | None, nodes: Ints, details: Details) -> bool:
    """`nodes` has the node with each row's id. `system` is the table's, if it is known.

    The ids are those nodes unless the table's points lie elsewhere, as they do for places that
    are simply numbered from 1.
    """
    points, coordinates = table.points, details.coordinates
    if points is None or coordinates is None:
        return True
    if not len(rows := np.flatnonzero(np.isfinite(points + coordinates[nodes]).all(axis=1))):
        return table.points_fault is None or not _number_rows(table, len(coordinates))
    rows = rows[:: len(rows) // _SAMPLE + 1]
    points, nodes = points[rows], nodes[rows]

    own = System(details.geographic, details.crs)
    system = system or own
    if not own.on_earth:
        system = own = PLANE
    at_nodes = _lie_at(points, system, nodes, own, coordinates)
    swapped = (
        _lie_at(points[:, ::-1], system, nodes, own, coordinates) if at_nodes is None else False
    )
    if at_nodes or swapped:
        return True
    few = len(np.unique(nodes)) < _FEWEST_TO_FIT
    if few and swapped is None:  # the coordinates tell nothing
        return not _number_rows(table, len(coordinates))
    fit = not few and _fit(points, coordinates[nodes])
    if at_nodes is None:  # their system may be another
        return fit or not _are_numbers(table, 1000 * len(coordinates))
    # Places numbered along one road also fit the nodes numbered along another.
    return fit and not _number_rows(table, len(coordinates))


def _number_rows(table: Places, n_nodes: int) -> bool:
    """Whether the ids are about 1 to N, for far fewer rows than there are nodes."""
    return 2 * len(table.ids) < n_nodes and _are_numbers(table, 2 * len(table.ids))


def _are_numbers(table: Places, most: int) -> bool:
    """Whether the ids could come from counting to `most`, unlike names or OpenStreetMap ids."""
    texts = map(str, table.ids)
    return all(text.isdecimal() and len(text) < 19 and int(text) <= most for text in texts)


def _lie_at(
    points: Floats, system: System, nodes: Ints, own: System, coordinates: Floats
) -> bool | None:
    """Whether most points are at their nodes. None if most are nowhere near the network."""
    from scipy.spatial import KDTree

    places, named = system.space(points), own.space(coordinates[nodes])
    if (system.geographic and not could_be_degrees(points)) or not np.isfinite(places).all():
        return None
    away = np.linalg.norm(places - named, axis=1)
    if np.median(away) <= 0.2 * min(_spread(places), _spread(named)):
        return True
    everywhere = own.space(coordinates[np.isfinite(coordinates).all(axis=1)])
    everywhere = everywhere[np.isfinite(everywhere).all(axis=1)]
    extent = np.linalg.norm(np.ptp(everywhere, axis=0))
    tree = KDTree(everywhere, balanced_tree=False)
    nearest, rough = np.transpose(tree.query(places, [1, _NEIGHBOURS])[0])
    if np.median(nearest) > extent:
        return None
    # A place may also be listed under the node that is nearest to it.
    allowed = np.maximum(np.minimum(rough, 0.02 * extent), 1.5 * nearest)
    allowed[nearest > 0.1 * extent] = 0  # from afar, every node is about the nearest
    return bool(np.mean(away <= allowed) > 0.5)


def _fit(points: Floats, named: Floats) -> bool:
    """Within a region, any two systems differ by little more than a linear map."""
    points, named = points - points.mean(axis=0), named - named.mean(axis=0)
    misfit = points - named @ np.linalg.lstsq(named, points)[0]
    return bool(np.median(np.hypot(*misfit.T)) <= 0.2 * _spread(points))


def _spread(points: Floats) -> float:
    return float(np.median(np.linalg.norm(points - np.median(points, axis=0), axis=1)))
