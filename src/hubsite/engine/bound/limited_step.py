"""A step of the fractional openings under two limits: on their number, and on their cost."""

import math

import numpy as np

from hubsite.model.allowance import Rates, Room
from hubsite.runtime.arrays import Floats
from hubsite.runtime.kernels import kernel

LEAST_OPENING = math.exp(-16)


def first_rates(room: Room, profit: float, y: Floats) -> Rates:
    """A typical `profit`, put down to the limit that these openings press harder on."""
    if (
        room.costs is None
        or (spent := float(room.costs @ y)) * room.places <= room.budget * y.sum()
    ):
        return Rates(profit)
    return Rates(0.0, profit * float(y.sum()) / spent)


@kernel
def _grown(y: float, step: float, excess: float, most: float) -> float:
    return min(max(y * math.exp(min(max(step * excess, -2.0), 2.0)), LEAST_OPENING), most)


@kernel
def limited_step(
    y: Floats,
    step: Floats,
    profit: Floats,
    costs: Floats,
    places: int,
    budget: float,
    rates: Floats,
    most: float,
) -> None:
    """Scale each y by exp(step · (profit − charge)), with `rates` that keep within both limits."""
    for turn in range(6 if budget < np.inf else 3):
        by_cost = budget < np.inf and turn % 2 == 1
        total = slope = 0.0
        for site in range(len(y)):
            size = costs[site] if by_cost else 1.0
            grown = _grown(
                y[site], step[site], profit[site] - rates[0] - rates[1] * costs[site], most
            )
            total += size * grown
            slope += size * size * grown * step[site]
        limit = budget if by_cost else places
        if slope > 0 and limit > 0:  # Newton's step on the logarithm of the total
            rates[int(by_cost)] = max(
                rates[int(by_cost)] + math.log(total / limit) * total / slope, 0.0
            )
    count = spent = 0.0
    for site in range(len(y)):
        y[site] = _grown(
            y[site], step[site], profit[site] - rates[0] - rates[1] * costs[site], most
        )
        count += y[site]
        spent += y[site] * costs[site]
    scale = min(places / count, budget / spent if spent > 0 else 1.0, 1.0)
    for site in range(len(y)):
        y[site] *= scale
