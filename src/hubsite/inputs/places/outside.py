"""Rows that name a place which the network or the cost table lacks."""

from typing import TypeVar

import numpy as np

from hubsite.errors import SKIP_OUTSIDE, InputError, counted, first_few, warning
from hubsite.inputs.places.reading import CandidateTable, DemandTable
from hubsite.inputs.places.whereabouts import Places
from hubsite.inputs.tables.lookup import locate
from hubsite.model.matrices import CostMatrix, with_clients
from hubsite.model.settings import Settings
from hubsite.network.ids import Id, Ids, Located, plain
from hubsite.network.network import NetworkData
from hubsite.network.points import Placer, Points
from hubsite.runtime.arrays import Flags

Ground = NetworkData | CostMatrix
Rows = TypeVar("Rows", bound=Places)


def ids_for(table: Places, ground: Ground) -> Ids:
    """Those that the table may name."""
    if not isinstance(ground, CostMatrix):
        return ground.nodes
    return ground.clients if isinstance(table, DemandTable) else ground.sites


def check_inside(table: Places, found: Located | Points, ground: Ground) -> None:
    if isinstance(found, Located) and (found.positions < 0).any():
        raise _unknown_error(table, found, ground, _likely_slip(table, found, ground))


def rows_inside(
    table: Rows, found: Located | Points, ground: Ground, how: Settings, notes: list[str]
) -> tuple[Rows, Located | Points, Ground]:
    """The rows that count, and where they are. A matrix gains the clients that it has left out."""
    if isinstance(found, Points):
        if not how.skip_outside or isinstance(ground, CostMatrix):
            return table, found, ground
        inside = Placer(ground, [found], how.snap_limit).on_network(found)[found.rows]
        return without_outside(table, inside, ground, notes), found.of_rows(inside), ground
    if (inside := found.positions >= 0).all():
        return table, found, ground
    slip, amounts = _likely_slip(table, found, ground), found.amounts
    if (slip and not how.skip_outside) or not inside.any():
        raise _unknown_error(table, found, ground, slip)
    if how.skip_outside:
        notes += [warning(f"{table.name}: {slip}")] if slip else []
        kept = Located(found.positions[inside], None if amounts is None else amounts[inside])
        return without_outside(table, inside, ground, notes), kept, ground
    advice = f"If they lie outside, leave them out with {SKIP_OUTSIDE}."
    if not (isinstance(ground, CostMatrix) and ground.omits) or amounts is None:
        raise _unknown_error(table, found, ground, advice)
    if (matter := amounts[~inside].any()) and how.serves_all:
        advice += " If they have no route, count them as unserved with --cutoff."
        raise _unknown_error(table, found, ground, advice)
    unknown = _unknown_ids(table, found)
    note = (
        f"{table.name}: the cost table has no row for {counted(len(unknown), 'client')}, "
        f"which no site can serve: {first_few(unknown, 3)}."
    )
    notes.append(warning(note) if matter else note)
    ground = with_clients(ground, unknown)
    return table, Located(locate(table.ids, ground.clients), amounts), ground


def without_outside(table: Rows, inside: Flags, ground: Ground, notes: list[str]) -> Rows:
    if inside.all():
        return table
    if not inside.any():
        raise InputError(f"{table.name}: every row lies outside. Check the coordinates.")
    named = [table.ids[row] for row in np.flatnonzero(~inside).tolist()]
    if isinstance(table, CandidateTable) and table.required[~inside].any():
        musts = [name for name, must in zip(named, table.required[~inside], strict=True) if must]
        raise InputError(
            f"{table.name}: {first_few(musts)} must open, but lies outside {_called(ground)}. "
            "Correct or remove it."
        )
    share = ""
    if isinstance(table, DemandTable) and (lost := table.weights[~inside].sum()):
        share = f", with {100 * lost / table.weights.sum():.3g}% of the demand"
    notes.append(
        f"{table.name}: left out {counted(len(named), 'row')} outside {_called(ground)}{share}: "
        f"{first_few(named, 3)}."
    )
    return table.take(np.flatnonzero(inside))


def _unknown_ids(table: Places, found: Located) -> list[Id]:
    values = (plain(table.ids[row]) for row in np.flatnonzero(found.positions < 0).tolist())
    return list({repr(value): value for value in values}.values())


def _likely_slip(table: Places, found: Located, ground: Ground) -> str:
    """The way out, if the unknown ids seem to be a mistake, and not places that lie outside."""
    known, positions = ids_for(table, ground), found.positions
    needed = max(int(np.count_nonzero(positions >= 0)), min(len(known), len(positions)) // 2)
    for header, cells in table.others.items():
        nodes = locate(cells, known)
        # Small amounts are also the ids of a numbered network, but they repeat.
        if header and len(np.unique(nodes[nodes >= 0])) > needed:
            role = "demand" if isinstance(table, DemandTable) else "candidate"
            return (
                f"The column {header!r} has ids that match: name it with --column "
                f"{role}-id={header} (columns= in Python)."
            )
    unknown = _unknown_ids(table, found)
    spelt = {
        _loosely(value): value
        for value in known.take(np.setdiff1d(np.arange(len(known)), positions))
    }
    if "" in spelt and list(map(str, unknown)) == [str(len(known))]:
        return f"Its ids seem to count from 1, and those of {_called(ground)} from 0."
    for value in unknown:
        if (twin := spelt.get(_loosely(value))) is not None:
            return f"{value!r} may be {twin!r}, but ids are kept as typed. Write them alike."
    return ""


def _unknown_error(table: Places, found: Located, ground: Ground, advice: str) -> InputError:
    unknown, known = _unknown_ids(table, found), ids_for(table, ground).values[:3]
    return InputError(
        f"{table.name} has {counted(len(unknown), 'unknown id')}: {first_few(unknown)}. Correct or "
        f"remove them; ids in {_called(ground)} look like {first_few(known)}. {advice}".strip()
    )


def _called(ground: Ground) -> str:
    return "the cost table" if isinstance(ground, CostMatrix) else "the network"


def _loosely(value: Id) -> str:
    """Without what spreadsheets and typists change. Nothing is left of 0."""
    return "".join(str(value).casefold().removesuffix(".0").lstrip("0").split())
