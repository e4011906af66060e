"""Several versions of one object, in a file that does not say that it holds history."""

from collections.abc import Hashable, Iterable

import numpy as np

from hubsite.inputs.networks.osm.files import not_a_snapshot
from hubsite.inputs.networks.osm.pbf_objects import Nodes, Ways, off_earth
from hubsite.runtime.arrays import Ints


def check_versions(name: str, noun: str, batches: Iterable[Nodes | Ways], repeated: Ints) -> None:
    """Overpass and merged extracts repeat objects too, so the copies of those ids are compared.

    A copy may come without its version, its tags or its shape.
    """
    if not len(repeated):
        return
    codes: dict[Hashable, int] = {}
    ids, *parts = np.hstack([_described(objects, repeated, codes) for objects in batches])
    differs = np.zeros(len(ids), np.bool_)
    for part in parts:
        rows = np.flatnonzero(part)
        _, first, group = np.unique(ids[rows], return_index=True, return_inverse=True)
        differs[rows] |= part[rows] != part[rows[first]][group]
    if differs.any():
        raise not_a_snapshot(name, f"several versions of the {noun} {ids[differs.argmax()]}")


def _described(objects: Nodes | Ways, among: Ints, codes: dict[Hashable, int]) -> Ints:
    """A row of ids, and one for each part: equal numbers for equal parts, and 0 for none."""

    def code(part: Hashable) -> int:
        return codes.setdefault(part, len(codes) + 1) if part else 0

    rows = np.flatnonzero(np.isin(objects.ids, among))
    table, tags = objects.tags.take(rows), np.zeros(len(rows), np.int64)
    tagged = np.flatnonzero(table.tagged())
    tags[tagged] = [code(frozenset(one.items())) for one in table.take(tagged).each()]
    if isinstance(objects, Ways):
        shapes = np.array([code(tuple(refs)) for refs in objects.refs(rows).each()], np.int64)
    else:
        places = objects.places(rows)
        on_earth = ~(off_earth(places) | np.isnan(places[:, 0]))
        lon, lat = np.rint(np.where(on_earth, places.T, 0) * 1e7).astype(np.int64)
        shapes = ((lon << 32) + lat + 2**31) * on_earth
    deleted = objects.deleted[rows] + 1
    return np.vstack([objects.ids[rows], deleted, objects.versions[rows], tags, shapes])
