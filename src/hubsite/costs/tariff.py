"""The one step from distance to cost. The engine needs only that it never decreases."""

from typing import NamedTuple

import numpy as np

from hubsite.arrays import Floats
from hubsite.jit import kernel


class Tariff(NamedTuple):
    """A trip costs demand · distance ** power."""

    demand: Floats
    power: float

    def costs(self, distances: Floats) -> Floats:
        """The cost of each client's trip, bit for bit as the searches compute it."""
        costs = np.empty(len(distances))
        _trip_costs(self, distances, costs)
        return costs

    def radii(self, costs: Floats) -> Floats:
        """For each client a distance at and beyond which a trip costs at least `costs`.

        It is a little generous, so that rounding in a long sum of lengths cannot cut off a trip.
        """
        tiny = np.finfo(np.float64).tiny
        with np.errstate(over="ignore"):
            exact = (costs / self.demand * (1 + 1e-12) + tiny) ** (1 / self.power)
            return np.where(costs > 0, exact * (1 + 1e-6) + tiny, 0.0)

    def is_integral(self) -> bool:
        """Whether whole distances give whole costs."""
        return self.power.is_integer() and all_whole(self.demand)


def all_whole(values: Floats) -> bool:
    return bool((values == np.floor(values)).all())


@kernel
def trip_cost(tariff: Tariff, client: int, distance: float) -> float:
    if tariff.power == 2:
        distance *= distance
    elif tariff.power != 1:
        distance **= tariff.power
    return float(tariff.demand[client] * distance)


@kernel
def _trip_costs(tariff: Tariff, distances: Floats, costs: Floats) -> None:
    for client in range(len(distances)):
        costs[client] = trip_cost(tariff, client, distances[client])
