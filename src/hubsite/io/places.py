"""From demand and candidate tables to what a problem takes: nodes by id, or points to snap."""

from collections import Counter

import numpy as np

from hubsite.arrays import Floats, Ints
from hubsite.errors import InputError, counted
from hubsite.io.lookup import locate, positions
from hubsite.io.points import CandidateTable, DemandTable
from hubsite.network.ids import Id, Ids, Located
from hubsite.network.network import Network
from hubsite.network.points import Points
from hubsite.network.space import DEGREES, System

_FEWEST_TO_FIT = 8  # with fewer places, a fit to their nodes could be an accident


def places_of(
    table: DemandTable | CandidateTable,
    amounts: Floats | None,
    known: Ids,
    network: Network | None,
    assumed: System | None,
    notes: list[str],
) -> Located | Points:
    """Ids count if they are `known`, unless the coordinates beside them say otherwise.

    `assumed` is the system of bare x and y. What was understood is added to `notes`.
    """
    notes += table.notes
    if table.points is not None and network is None and not table.has_ids:
        raise InputError(
            f"{table.name} has no ids, and with a cost table coordinates cannot stand in for them. "
            "Add a column of the cost table's ids."
        )
    if table.points is not None and network is not None:
        nodes = locate(table.ids, known) if table.has_ids else np.array([-1])
        coordinates = network._details.coordinates
        named = bool((nodes >= 0).any() if coordinates is None else (nodes >= 0).all())
        if named and coordinates is not None and not _lie_on(table.points, nodes, coordinates):
            named = False
            notes.append(
                f"{table.name}: its ids are also nodes of the network, but those lie elsewhere, "
                "so its coordinates are used."
            )
        if not named:
            if table.points_fault is not None:
                raise table.points_fault
            return _points(table, amounts, assumed, notes)
        notes.append(f"{table.name}: its ids are taken as nodes, and its coordinates are not used.")
    within = "the network" if network else "the cost table"
    return Located(positions(table.ids, known, table.name, within), amounts)


def _points(
    table: DemandTable | CandidateTable,
    amounts: Floats | None,
    assumed: System | None,
    notes: list[str],
) -> Points:
    """Rows with one id on one spot are one place. On other spots, the id gets a number."""
    assert table.points is not None
    system = DEGREES if table.geographic else System(False, table.crs) if table.crs else assumed
    if assumed is not None and table.geographic and (np.abs(table.points) > 360).any():
        system = assumed  # the headers say degrees, and the user and the numbers say otherwise
    ids, coordinates = list(table.ids), table.points
    rows = np.arange(len(ids))
    if len(set(ids)) < len(ids):
        keys = list(zip(ids, map(bytes, coordinates + 0.0), strict=True))
        place = {key: number for number, key in enumerate(dict.fromkeys(keys))}
        rows = np.array([place[key] for key in keys])
        coordinates = coordinates[np.unique(rows, return_index=True)[1]]
        ids, renamed = _numbered([name for name, _ in place])
        if renamed:
            notes.append(
                f"{table.name}: {counted(len(renamed), 'place')} had the id of another, and got "
                f"a number, as in {renamed[0]!r}."
            )
    return Points(table.name, Ids(ids), coordinates, system, rows, amounts)


def _numbered(ids: list[Id]) -> tuple[list[Id], list[str]]:
    taken, distinct, renamed = set(ids), [], []
    seen: Counter[Id] = Counter()
    for name in ids:
        seen[name] += 1
        if seen[name] > 1:
            while f"{name} #{seen[name]}" in taken:
                seen[name] += 1
            renamed.append(name := f"{name} #{seen[name]}")
        distinct.append(name)
    return distinct, renamed


def _lie_on(points: Floats, nodes: Ints, coordinates: Floats) -> bool:
    """Whether the points are where the nodes with their ids are, in whatever system.

    Places that are simply numbered from 1 have the ids of nodes by accident.
    """
    known = np.isfinite(points + coordinates[nodes]).all(axis=1)
    if not known.any():
        return True
    points, named = points[known], coordinates[nodes[known]]
    if len(np.unique(nodes[known])) < _FEWEST_TO_FIT:
        extent = np.nanmax(coordinates, axis=0) - np.nanmin(coordinates, axis=0)
        return bool(np.median(np.hypot(*(points - named).T)) <= 0.02 * np.hypot(*extent))
    # Within a region, any two systems differ by little more than a linear map.
    points, named = points - points.mean(axis=0), named - named.mean(axis=0)
    misfit = points - named @ np.linalg.lstsq(named, points)[0]
    return bool(np.median(np.hypot(*misfit.T)) <= 0.2 * np.median(np.hypot(*points.T)))
