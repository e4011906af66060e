"""Which of today's sites are among the candidates, and ids for those that are not."""

from collections.abc import Sequence

import numpy as np

from hubsite.inputs.tables.lookup import locate
from hubsite.network.ids import Id, Ids
from hubsite.network.points import Points


def spelled_as(ids: Sequence[Id], *known: Ids) -> list[Id]:
    """Each id as the first of the `known` that has it. Any other stays as it is."""
    spelled = list(ids)
    for some in reversed(known):
        for row, at in enumerate(locate(ids, some).tolist()):
            spelled[row] = spelled[row] if at < 0 else some.values[at]
    return spelled


def among(
    sites: Points, has_ids: bool, candidates: Points | None, nodes: Ids
) -> tuple[list[Id], Points | None]:
    """The id of each row, and the sites that are no candidates.

    A site is the candidate on its very spot. Ids alone do not tell, as two tables may well number
    their rows alike. Of several on one spot, it is the one with its id, or else the next one.
    """
    same = np.full(len(sites.ids), -1)
    if candidates is not None and candidates.system == sites.system:
        namesakes = candidates.ids.find_all(sites.ids.values) if has_ids else same.copy()
        for site in np.argsort(namesakes < 0, kind="stable"):
            here = np.flatnonzero((candidates.coordinates == sites.coordinates[site]).all(axis=1))
            if len(here := np.setdiff1d(here, same)):
                same[site] = namesakes[site] if namesakes[site] in here else here[0]
    taken, own, unnamed = candidates.ids if candidates else nodes, [*sites.ids.values], not has_ids
    while unnamed or (taken.find_all(own)[same < 0] >= 0).any():
        own, unnamed = [f"existing {site}" for site in own], False
    ids = [own[site] if at < 0 else taken.values[at] for site, at in enumerate(same.tolist())]
    strangers = sites._replace(ids=Ids(own)).of_rows(same[sites.rows] < 0)
    return [ids[site] for site in sites.rows], strangers if len(strangers.ids) else None
