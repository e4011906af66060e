"""Joining the places that are given as points onto a problem's network."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from hubsite.errors import InputError, first_few
from hubsite.model.given import Given
from hubsite.model.loads import widened
from hubsite.model.problem import ProblemData
from hubsite.model.settings import Settings
from hubsite.model.site_ids import SiteIds
from hubsite.network.ids import Id, Ids
from hubsite.network.points import Points, join_points
from hubsite.runtime.arrays import Floats


def snapped(
    problem: ProblemData, settings: Settings, given: Given, named: SiteIds
) -> tuple[ProblemData, Floats]:
    """With a node for each point, and how far those were moved.

    Until now, the points of each table were counted from 0.
    """
    sides = given.demand, *named.tables, given.further, given.competitors
    if not (tables := [side for side in sides if isinstance(side, Points)]):
        return problem, np.zeros(0)
    assert problem.network is not None
    joined = join_points(
        problem.network,
        tables,
        settings.snap_limit,
        serve_all=settings.serves_all,
        walked=settings.access,
    )
    places = zip(joined.starts, joined.distances, strict=True)
    if isinstance(given.demand, Points):
        start, snaps = next(places)
        problem = replace(problem, client_nodes=problem.client_nodes + start, client_snaps=snaps)
    if placed := [next(places) for _ in named.tables]:
        nodes = np.concatenate([named.nodes, *(at + np.arange(len(far)) for at, far in placed)])
        snaps = np.concatenate([np.zeros(len(named.nodes)), *(far for _, far in placed)])
        chosen = problem.candidate_nodes
        problem = replace(problem, candidate_nodes=nodes[chosen], candidate_snaps=snaps[chosen])
    if given.further is not None:
        problem = _with_candidates(problem, given.further.ids.values, *next(places))
    if isinstance(given.competitors, Points) and (market := problem.competitors):
        market = market._replace(nodes=market.nodes + next(places)[0])
        problem = replace(problem, competitors=market)
    notes = (*problem.notes, *joined.notes)
    problem = replace(problem, network=joined.network, notes=notes, warnings=tuple(joined.warnings))
    return problem, np.concatenate(joined.distances)


def _with_candidates(
    problem: ProblemData, ids: Sequence[Id], start: int, snaps: Floats
) -> ProblemData:
    earlier = problem.candidate_snaps
    earlier = np.zeros(len(problem.opening)) if earlier is None else earlier
    return replace(
        problem,
        opening=np.append(problem.opening, np.full(len(ids), common_fee(problem, ids))),
        capacities=widened(problem.capacities, len(problem.opening) + len(ids), ids),
        candidates=Ids([*problem.candidates.values, *ids]),
        candidate_nodes=np.append(problem.candidate_nodes, start + np.arange(len(ids))),
        candidate_snaps=np.append(earlier, snaps),
    )


def common_fee(problem: ProblemData, newcomers: Sequence[Id]) -> float:
    """The opening cost of sites that join the candidates. These must all be alike."""
    if problem.competitors and len(problem.competitors.ours) > 1:
        raise InputError(
            f"There is no attraction for {first_few(newcomers)}. Give each open site a row "
            "among the candidates."
        )
    fees = np.delete(problem.opening, problem.allowance.existing)
    if (fees != fees[:1]).any():
        raise InputError(
            f"There is no opening cost for {first_few(newcomers)}. Give each open site a row "
            "among the candidates."
        )
    return float(fees.max(initial=0))
