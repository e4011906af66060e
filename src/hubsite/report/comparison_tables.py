"""A comparison as tables of figures, for files and frames."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from hubsite.errors import InputError
from hubsite.model import tables
from hubsite.model.carried import Column, Words
from hubsite.model.plan import ResultData
from hubsite.model.tables import Columns, IdColumn
from hubsite.network.ids import Id
from hubsite.report.comparison import ComparisonData, Effect, with_today
from hubsite.report.frames import data_frame, frame_of
from hubsite.runtime.arrays import Floats

NAMES = "changes", "gains", "groups"
_OF_SITES = "site", "name", "lon", "lat", "x", "y"
_MEASURES = {
    "mean": "mean_trip",
    "ninetieth": "p90_trip",
    "longest": "longest_trip",
    "covered": "share_covered",
    "cut_off": "share_no_route",
}


def change_table(found: ComparisonData) -> Columns:
    """A row for each site that opens, closes or stays, with the demand that it serves."""
    (then, now), (opened, closed, kept) = found.site_tables, found.changes
    rows = [
        *(("opened", now, row, -1, row) for row in opened.tolist()),
        *(("closed", then, row, row, -1) for row in closed.tolist()),
        *(("kept", now, row, int(found.partner[row]), row) for row in kept.tolist()),
    ]
    if found.is_with_today:  # the same rows, with the user's columns
        table = tables.change_table(found.after.result)
    else:
        table = {
            name: [own[name][row] if name in own else "" for _, own, row, *_ in rows]
            for name in _OF_SITES
            if name in now and (name in then or name == "name")
        }
        table["change"] = [change for change, *_ in rows]
    for name, own, at in ("demand_before", then, 3), ("demand_after", now, 4):
        table[name] = np.append(own["demand"], 0)[np.array([row[at] for row in rows], np.int64)]
    return table


def changed_sites(found: ComparisonData) -> dict[str, list[Id]]:
    (then, now), rows = (side.result.sites for side in found.sides), found.changes._asdict()
    return {name: [(then if name == "closed" else now)[row] for row in rows[name]] for name in rows}


def gain_table(found: ComparisonData) -> Columns:
    """A row for each row of demand. A gain is by how much its trip gets shorter."""
    problem = found.problem
    rows = np.flatnonzero(found.earlier[problem.row_client] >= 0)
    clients = problem.row_client[rows]
    then, now = (side.served.trip[clients] for side in found.sides)
    table: Columns = {"client": IdColumn(problem.clients, clients)}
    if found.groups is not None:
        table["group"] = Column.coded(Words.of(found.groups.names), found.groups.of_row[rows])
    both = np.maximum(then, now) < np.inf
    gain = np.subtract(then, now, out=np.full(len(rows), np.nan), where=both)
    gain[np.abs(gain) <= 1e-9 * np.where(both, now, 0)] = 0
    trips = {"trip_before": _finite(then), "trip_after": _finite(now), "gain": gain}
    return table | {"demand": problem.row_demand[rows], **trips}


def group_table(found: ComparisonData) -> Columns:
    """A row for each group, if there are any, and a last one for all."""
    rows = [_figures(effect, found.within) for effect in (*found.by_group, found.overall)]
    words = Words.of(effect.name for effect in (*found.by_group, found.overall))
    names: Columns = {"group": Column.coded(words, np.arange(len(rows)))}
    return names | {name: _finite(np.array([row[name] for row in rows])) for name in rows[0]}


def _figures(effect: Effect, within: float) -> dict[str, float]:
    figures = {"demand": effect.after.demand, "within": within}
    sides = (
        {"_before": effect.before, "_after": effect.after} if effect.before else {"": effect.after}
    )
    for field, name in _MEASURES.items():
        figures |= {name + ending: getattr(side, field) for ending, side in sides.items()}
    for name, shift in ("gain", effect.gain), ("loss", effect.loss):
        if shift is not None:
            headers = f"demand_with_{name}", f"mean_{name}", f"largest_{name}"
            figures |= zip(headers, (shift.demand, shift.mean, shift.most), strict=True)
    return figures


def _finite(values: Floats) -> Floats:
    return np.where(np.isfinite(values), values, np.nan)


def tables_of(found: ComparisonData) -> dict[str, Callable[[ComparisonData], Columns]]:
    """By the name of its frame, and of its file without the ending."""
    both = {"changes": change_table, "gains": gain_table} if found.before else {}
    return {**both, "groups": group_table}


def comparison_keys(found: ComparisonData) -> dict[str, object]:
    """For JSON."""

    def plain(effect: Effect) -> dict[str, float | None]:
        figures = _figures(effect, found.within).items()
        return {name: value if math.isfinite(value) else None for name, value in figures}

    groups = {effect.name: plain(effect) for effect in found.by_group}
    return {"measures": plain(found.overall), **({"groups": groups} if groups else {})}


def frame_against_today(result: ResultData, name: str) -> Any:
    if name == "changes" and (result.changes is None or result.problem.lost):
        return data_frame(result, name)
    found = with_today(result)
    if found is None or name not in tables_of(found):
        needs = "group_column= or existing=" if name == "groups" else "existing="
        raise InputError(f"There is no table of {name}, as the problem has no {needs}.")
    return frame_of(tables_of(found)[name](found))
