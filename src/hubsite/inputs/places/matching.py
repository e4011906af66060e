"""Which of today's sites are among the candidates, and ids for those that are not."""

from collections.abc import Sequence

import numpy as np

from hubsite.errors import counted
from hubsite.inputs.tables.lookup import locate
from hubsite.network.ids import Id, Ids
from hubsite.network.points import Points
from hubsite.network.space import PLANE
from hubsite.runtime.arrays import Ints

_SAME_SPOT = 1.0  # metres; exports round coordinates, and conversions move them


def spelled_as(ids: Sequence[Id], *known: Ids) -> list[Id]:
    """Each id as the first of the `known` that has it. Any other stays as it is."""
    spelled = list(ids)
    for some in reversed(known):
        for row, at in enumerate(locate(ids, some).tolist()):
            spelled[row] = spelled[row] if at < 0 else some.values[at]
    return spelled


def on_the_spot(sites: Points, has_ids: bool, others: Points | None) -> Ints:
    """For each site, the one of the `others` that it is, or -1.

    Ids alone do not tell, as two tables may well number their rows alike. Of several on one spot,
    it is the one with its id, or else the next one.
    """
    from scipy.spatial import KDTree  # slow to import

    same = np.full(len(sites.ids), -1)
    if others is None:
        return same
    own, theirs = (table.system or PLANE for table in (sites, others))
    if not (own.on_earth and theirs.on_earth):
        own = theirs = PLANE
    here, there = own.space(sites.coordinates), theirs.space(others.coordinates)
    known, rows = (np.flatnonzero(np.isfinite(xyz).all(axis=1)) for xyz in (there, here))
    tree, free = KDTree(there[known]), np.ones(len(there), np.bool_)
    namesakes = others.ids.find_all(sites.ids.values) if has_ids else same.copy()
    for site in rows[np.argsort(namesakes[rows] < 0, kind="stable")]:
        near = known[tree.query_ball_point(here[site], _SAME_SPOT * own.on_earth)]
        if len(near := np.sort(near[free[near]])):
            same[site] = namesakes[site] if namesakes[site] in near else near[0]
            free[same[site]] = False
    return same


def among(
    sites: Points, has_ids: bool, candidates: Points | None, nodes: Ids, notes: list[str]
) -> tuple[list[Id], Points | None]:
    """The id of each row, and the sites that are no candidates."""
    same, taken = on_the_spot(sites, has_ids, candidates), candidates.ids if candidates else nodes
    ids, renamed = [*sites.ids.values], []
    clashing = taken.find_all(ids) >= 0
    for site, at in enumerate(same.tolist()):
        if at >= 0:
            ids[site] = taken.values[at]
        elif clashing[site] or not has_ids:
            while max(taken.find(name := f"existing {ids[site]}"), sites.ids.find(name)) >= 0:
                ids[site] = name
            ids[site] = name
            renamed.append(name)
    if renamed and has_ids:
        notes.append(
            f"{sites.name}: {counted(len(renamed), 'site')} had the id of a "
            f"{'candidate' if candidates else 'node'} elsewhere, and got another, as in "
            f"{renamed[0]!r}."
        )
    strangers = sites._replace(ids=Ids(ids)).of_rows(same[sites.rows] < 0)
    return [ids[site] for site in sites.rows], strangers if len(strangers.ids) else None
