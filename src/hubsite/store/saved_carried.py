"""What a saved problem carries of the user's tables: groups, columns, polygons and coordinates."""

from dataclasses import replace
from types import NoneType
from typing import cast, get_args

import numpy as np

from hubsite.model.carried import Carried, Column, Kind, Words
from hubsite.model.groups import Groups
from hubsite.model.locations import Locations
from hubsite.model.polygons import Polygons
from hubsite.model.problem import ProblemData
from hubsite.network.space import System
from hubsite.runtime.arrays import Floats
from hubsite.store.saved_arrays import Archive, Numbers

_PLACES = "clients", "candidates", "competitors"


def carried_parts(problem: ProblemData) -> tuple[dict[str, object], dict[str, Numbers]]:
    """Its entries in the description, and its arrays."""
    about: dict[str, object] = {}
    arrays: dict[str, Numbers] = {}
    if groups := problem.groups:
        about |= {"group_column": groups.column, "group_names": groups.names}
        arrays["row_group"] = groups.of_row
    if where := problem.table_locations:
        about |= where.system._asdict()
        arrays |= {f"{side}_xy": getattr(where, side) for side in _PLACES}
    for side, carried in (("row", problem.row_carried), ("site", problem.site_carried)):
        if carried.columns:
            about[f"{side}_columns"] = list(carried.columns)
            about[f"{side}_kinds"] = [column.kind for column in carried.columns.values()]
        for at, column in enumerate(carried.columns.values()):
            if column.kind == "text":
                arrays[f"{side}_words_{at}"] = column.words.data
            arrays[f"{side}_column_{at}"] = (
                column.codes + 1 if column.kind == "text" else column.values
            )
        if polygons := carried.polygons:
            parts = polygons._replace(of_row=polygons.of_row + 1)._asdict()
            arrays |= {f"{side}_polygon_{name}": part for name, part in parts.items()}
    return about, arrays


def with_carried(problem: ProblemData, saved: Archive) -> ProblemData:
    rows = len(problem.row_client)
    return replace(
        problem,
        groups=_groups(saved, rows),
        table_locations=_locations(saved, problem),
        row_carried=_carried(saved, "row", rows),
        site_carried=_carried(saved, "site", len(problem.candidates)),
    )


def _groups(saved: Archive, rows: int) -> Groups | None:
    if "row_group" not in saved:
        return None
    column, names = saved.about.take("group_column", str), saved.about.texts("group_names")
    saved.require("group_names", len(set(names)) == len(names) and _is_text(column, *names))
    return Groups(column, tuple(names), saved.positions("row_group", len(names), rows))


def _locations(saved: Archive, problem: ProblemData) -> Locations | None:
    if "clients_xy" not in saved:
        return None
    rivals = problem.competitors.ids if problem.competitors else ()
    counts = map(len, (problem.clients, problem.candidates, rivals))
    clients, candidates, competitors = (
        _points(saved, f"{side}_xy", count) for side, count in zip(_PLACES, counts, strict=True)
    )
    system = System(saved.about.take("geographic", bool), saved.about.take("crs", str, NoneType))
    return Locations(clients, candidates, competitors, system)


def _points(saved: Archive, name: str, count: int) -> Floats:
    points = saved.floats(name, 2 * count).reshape(-1, 2)
    saved.require(name, not (np.abs(points) > 1e15).any())
    return points


def _carried(saved: Archive, side: str, rows: int) -> Carried:
    columns, key = {}, f"{side}_columns"
    if key in saved.about.values:
        headers, kinds = saved.about.texts(key), saved.about.texts(f"{side}_kinds")
        known = set(kinds) <= set(get_args(Kind)) and _is_text(*headers)
        saved.require(key, known and len(set(headers)) == len(headers) == len(kinds))
        for at, (header, kind) in enumerate(zip(headers, kinds, strict=True)):
            columns[header] = _column(saved, side, at, cast(Kind, kind), rows)
    return Carried(columns, _polygons(saved, f"{side}_polygon_", rows))


def _column(saved: Archive, side: str, at: int, kind: Kind, rows: int) -> Column:
    name = f"{side}_column_{at}"
    if kind == "text":
        data = saved.positions(key := f"{side}_words_{at}", 256).astype(np.uint8)
        saved.require(key, str(data.data, "utf-8", "ignore").encode() == data.data)
        return Column.coded(words := Words(data), saved.positions(name, len(words) + 1, rows) - 1)
    values = saved.floats(name, rows)
    unfit = (np.abs(values) >= 2**53) | (np.floor(values) < values)
    saved.require(name, kind == "real" or not unfit.any())
    return Column(kind, values)


def _polygons(saved: Archive, prefix: str, rows: int) -> Polygons | None:
    """Shapely does not check offsets."""
    if f"{prefix}of_row" not in saved:
        return None
    features = saved.offsets(f"{prefix}features")
    parts = saved.offsets(f"{prefix}parts", int(features[-1]))
    rings = saved.offsets(f"{prefix}rings", int(parts[-1]))
    corners = _points(saved, f"{prefix}corners", int(rings[-1]))
    filled = np.diff(features).all() and np.diff(parts).all() and (np.diff(rings) >= 4).all()
    saved.require(f"{prefix}rings", filled and len(corners) and np.isfinite(corners).all())
    saved.require(f"{prefix}rings", np.array_equal(corners[rings[:-1]], corners[rings[1:] - 1]))
    of_row = saved.positions(f"{prefix}of_row", len(features), rows) - 1
    return Polygons(corners, rings, parts, features, of_row)


def _is_text(*texts: str) -> bool:
    """Whether a table can hold them."""
    whole = "".join(texts)
    return all(texts) and "\0" not in whole and whole.encode(errors="replace").decode() == whole
