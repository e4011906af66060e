"""From demand and candidate tables to what a problem takes: nodes by id, or points to snap."""

from collections import Counter
from collections.abc import Sequence

import numpy as np

from hubsite.errors import InputError, counted
from hubsite.inputs.places.node_or_point import are_nodes
from hubsite.inputs.places.whereabouts import Places
from hubsite.inputs.tables.lookup import locate
from hubsite.model.sheets import Sheet
from hubsite.network.ids import Id, Ids, Located
from hubsite.network.network import NetworkData
from hubsite.network.points import Points
from hubsite.network.space import DEGREES, System
from hubsite.runtime.arrays import Floats


def places_of(
    table: Places,
    amounts: Floats | None,
    known: Ids,
    network: NetworkData | None,
    assumed: System | None,
    notes: list[str],
) -> Located | Points:
    """Ids count if they are `known`, unless the coordinates beside them say otherwise.

    An unknown id is at -1. `assumed` is the system of bare x and y. What was understood is added
    to `notes`.
    """
    notes += table.notes
    if table.points is not None and network is None and not table.has_ids:
        raise InputError(
            f"{table.name} has no ids, and with a cost table coordinates cannot stand in for them. "
            "Add a column of the cost table's ids."
        )
    if table.points is not None and network is not None:
        nodes = locate(table.ids, known) if table.has_ids else np.array([-1])
        coordinates = network.details.coordinates
        named = bool((nodes >= 0).any() if coordinates is None else (nodes >= 0).all())
        system = _system(table, assumed)
        if named and not are_nodes(table, system, nodes, network.details):
            named = False
            notes.append(
                f"{table.name}: its ids are also nodes of the network, but those lie elsewhere, "
                "so its coordinates are used."
            )
        if not named:
            if table.points_fault is not None:
                raise table.points_fault
            return _points(table, amounts, system, notes)
        notes.append(f"{table.name}: its ids are taken as nodes, and its coordinates are not used.")
    return Located(locate(table.ids, known), amounts)


def sheet_of(table: Places, assumed: System | None, ids: Sequence[Id] = ()) -> Sheet:
    system = None if table.points is None else _system(table, assumed)
    return Sheet(table.name, table.carried, table.points, system, ids)


def _system(table: Places, assumed: System | None) -> System | None:
    assert table.points is not None
    if table.system is not None:
        return table.system
    if assumed is not None and assumed.geographic and table.in_columns:
        return assumed  # headers do not tell the datum
    if assumed is not None and table.geographic and (np.abs(table.points) > 360).any():
        return assumed  # the headers say degrees, and the user and the numbers say otherwise
    return DEGREES if table.geographic else System(False, table.crs) if table.crs else assumed


def _points(
    table: Places, amounts: Floats | None, system: System | None, notes: list[str]
) -> Points:
    """Rows with one id on one spot are one place. On other spots, the id gets a number."""
    assert table.points is not None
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
