"""Lowering prices where a candidate gains too much."""

from hubsite.network.table import Lists, gain_of
from hubsite.runtime.arrays import Floats, Ints
from hubsite.runtime.kernels import kernel


@kernel
def shrink(
    columns: Lists, batch: Ints, turns: Ints, allowed: Floats, prices: Floats, gains: Floats
) -> None:
    for column in turns:
        candidate = batch[column]
        gains[candidate] = gain_of(columns, column, prices)
        if gains[candidate] > allowed[candidate]:
            factor = allowed[candidate] / gains[candidate]
            for entry in range(columns.first[column], columns.first[column + 1]):
                client, cost = columns.member[entry], columns.cost[entry]
                prices[client] = min(prices[client], cost + factor * max(prices[client] - cost, 0))
            gains[candidate] = gain_of(columns, column, prices)
