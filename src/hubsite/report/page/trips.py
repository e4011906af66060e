"""How far the served demand travels."""

import math
from typing import NamedTuple

import numpy as np

from hubsite.model.plan import ResultData
from hubsite.runtime.arrays import Floats

_MOST_BARS = 48


class Trips(NamedTuple):
    """Each trip counts by its demand."""

    mean: float
    median: float
    ninetieth: float
    longest: float
    edges: Floats  # of the bars, at round numbers from 0
    shares: Floats  # of the served demand, in each bar
    earlier: Floats | None  # the same for today's sites, or for the other plan


def trips_of(result: ResultData, before: ResultData | None = None) -> Trips | None:
    """None if no demand is served."""
    *_, weight, distance = result.flows
    if not len(weight):
        return None
    median, ninetieth = np.quantile(distance, [0.5, 0.9], weights=weight, method="inverted_cdf")
    longest, share = float(distance.max()), weight / weight.sum()
    then = before.flows if before and len(before.flows.demand) else None
    widest = longest if then is None else max(longest, float(then.distance.max()))
    step = _round_step((widest or 1) / min(_MOST_BARS, 6 + 2 * math.sqrt(len(distance))))
    if (distance == np.floor(distance)).all():  # narrower bars would leave false gaps
        step = max(step, 1)

    def bars(trips: Floats, demand: Floats) -> Floats:
        counts = np.bincount((trips // step).astype(np.int64), demand, int(widest // step) + 1)
        return np.asarray(counts / weight.sum())

    shares, earlier = (
        bars(distance, weight),
        None if then is None else bars(then.distance, then.demand),
    )
    edges = step * np.arange(len(shares) + 1.0)
    return Trips(
        float(share @ distance), float(median), float(ninetieth), longest, edges, shares, earlier
    )


def _round_step(least: float) -> float:
    decade = 10.0 ** math.floor(math.log10(least))
    return next((factor * decade for factor in (1, 2, 5) if factor * decade >= least), 10 * decade)
