"""The steps of the price iteration: of the prices, and of the openings under one limit or two."""

import math
from typing import NamedTuple

import numpy as np

from hubsite.model.allowance import Rates, Room
from hubsite.network.table import Lists
from hubsite.runtime.arrays import Floats
from hubsite.runtime.kernels import kernel

LEAST_OPENING = math.exp(-16)
STEPS = 50  # between restarts
PRICE_STEP = 0.1  # relative to how far the price is above the client's cheapest cost
# A candidate sleeps if it is less open than this, and earns too little by more than this share.
DROWSY, SHORTFALL = math.exp(-9), 0.015


class Clients(NamedTuple):
    price: Floats
    step: Floats
    cap: Floats  # the most that the price may become
    price_sum: Floats


def first_rates(room: Room, profit: float, y: Floats) -> Rates:
    """A typical `profit`, put down to the limit that these openings press harder on."""
    if (
        room.costs is None
        or (spent := float(room.costs @ y)) * room.places <= room.budget * y.sum()
    ):
        return Rates(profit)
    return Rates(0.0, profit * float(y.sum()) / spent)


@kernel
def price_step(
    rows: Lists, clients: Clients, y: Floats, gains: Floats, start: int, stop: int
) -> None:
    """Move each price to the p with p − old = step · (1 − the opening cheaper than p)."""
    for client in range(np.uint32(start), np.uint32(stop)):
        step = clients.step[client]
        price = clients.price[client] + step
        begin = end = np.uint64(rows.first[client])
        last, passed = np.uint64(rows.first[client + 1]), -np.inf
        while end < last and rows.cost[end] < price:
            passed = rows.cost[end]
            price -= step * y[rows.member[end]]
            end += np.uint64(1)
        price = min(max(price, passed), clients.cap[client])
        for entry in range(begin, end):
            gains[rows.member[entry]] += price - rows.cost[entry]
        clients.price[client] = price
        clients.price_sum[client] += price


@kernel
def counted_step(y: Floats, step: Floats, profit: Floats, places: int, level: float) -> float:
    """Scale each y by exp(step · (profit − level)), with the level that keeps to the places."""
    total = weight = 0.0
    for site in range(len(y)):
        total += y[site] * (1 + min(max(step[site] * (profit[site] - level), -2.0), 2.0))
        weight += y[site] * step[site]
    # The level is exact to first order, and scaling removes what is left.
    level = max(level + (total - places) / weight, 0.0)
    for site in range(len(y)):
        power = min(max(step[site] * (profit[site] - level), -2.0), 2.0)
        # Padé's quotient for exp, with which the loop compiles to vector instructions.
        grown = y[site] * (12 + power * (6 + power)) / (12 - power * (6 - power))
        y[site] = min(max(grown, LEAST_OPENING), 2.0)
    total = 0.0
    for site in range(len(y)):
        total += y[site]
    for site in range(len(y) if total > places else 0):
        y[site] *= places / total
    return level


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
