"""Competitors and attractions, from what a caller or a reader gives."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from hubsite.errors import InputError, counted, first_few
from hubsite.model import amounts, checks
from hubsite.model.problem import Competitors
from hubsite.network.ids import Id, Ids, Located
from hubsite.network.points import Points
from hubsite.runtime.arrays import Floats, Ints


class Columns(NamedTuple):
    """Attractions from two tables, one for each row."""

    sites: Sequence[Id]  # of ours
    ours: Floats
    theirs: Floats


def rival_rows(given: object, ids: Ids, within: str) -> tuple[Ids, Ints]:
    """Ids, and the position among them of each competitor as it was listed."""
    if isinstance(given, Points):
        return given.ids, given.rows
    if isinstance(given, Located):
        return ids, given.positions
    return ids, ids.positions(
        amounts.id_list("competitors", given, len(ids)), "competitors", within
    )


def competitors_of(
    rivals: tuple[Ids, Ints], attraction: object, listed: Sequence[Id], candidates: Ids
) -> Competitors:
    """`listed` are the candidates as they were given. Competitors in one place add up."""
    ids, rows = rivals
    if not len(rows):
        raise InputError("competitors is empty. Give at least one, or ask for coverage instead.")
    nodes, place, shops = np.unique(rows, return_inverse=True, return_counts=True)
    own = ids.subset(nodes)
    if attraction is None or checks.is_number(attraction):
        ours = checks.positive("attraction", 1 if attraction is None else attraction)
        return Competitors(own, nodes, shops.astype(np.float64), np.array([ours]))
    theirs = ids.take(rows)
    if isinstance(attraction, Columns):
        listed, attraction = attraction.sites, np.concatenate(attraction[1:])
    named, values = amounts.amounts(
        "attraction", attraction, [*listed, *theirs], "candidate and competitor"
    )
    if named is None:
        pulls = np.bincount(place, values[len(listed) :]).astype(np.float64)
        return Competitors(own, nodes, pulls, _each(candidates, listed, values[: len(listed)]))
    return Competitors(
        own, nodes, shops * _each(own, named, values), _each(candidates, named, values)
    )


def _each(sites: Ids, named: Sequence[Id], values: Floats) -> Floats:
    found, each = sites.find_all(named), np.full(len(sites), np.nan)
    found, values = found[found >= 0], values[found >= 0]
    each[found] = values
    if clashes := sites.take(np.unique(found[each[found] != values])):
        raise InputError(f"There are two attractions for {first_few(clashes)}. Keep one each.")
    if lacking := sites.take(np.flatnonzero(np.isnan(each))):
        raise InputError(
            f"There is no attraction for {counted(len(lacking), 'site')}: {first_few(lacking)}. "
            "Give one to each candidate, required site and competitor."
        )
    return each
