"""How much of the trips lies between the points and the network, where that is not counted."""

import numpy as np

from hubsite.model.access import SAME_SPOT, metre_of, walking_speed
from hubsite.model.plan import ResultData
from hubsite.model.words import amount, printable
from hubsite.network.units import MINUTES

_WORTH_SAYING = 0.05  # of the mean trip


def access_remark(result: ResultData) -> str:
    """Empty if the walks are counted, or are short, or cannot be put in the unit of trips."""
    problem = result.problem
    if problem.access or (problem.client_snaps is None and problem.candidate_snaps is None):
        return ""
    where, metre, flows = problem.locations, metre_of(problem), result.flows
    if where is None or not where.system.on_earth or metre is None or not flows.demand.any():
        return ""
    sides = (problem.client_snaps, flows.client), (problem.candidate_snaps, flows.site)
    walks = np.sum([snaps[ends] for snaps, ends in sides if snaps is not None], axis=0)
    here, there = map(
        where.system.space, (where.clients[flows.client], where.candidates[flows.site])
    )
    walks[np.linalg.norm(here - there, axis=1) < SAME_SPOT] = 0
    left_out, mean = metre * float(np.average(walks, weights=flows.demand)), result.trips.mean
    if not left_out > _WORTH_SAYING * mean or left_out < metre * SAME_SPOT:
        return ""
    pace = f" at {walking_speed(problem):.3g} km/h" * (problem.unit in MINUTES)
    share = f", or {left_out / mean:.0%} of the mean trip" if left_out < 10 * mean else ""
    return (
        f"Trips leave out the walks to and from the network: {amount(left_out, 3)} "
        f"{printable(problem.unit)} on average{pace}{share}. To count them, give --access."
    )
