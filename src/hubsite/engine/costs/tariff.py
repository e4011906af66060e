"""The one step from distance to cost. The engine needs only that it never decreases."""

import functools
from typing import Any, NamedTuple

import numpy as np

from hubsite.runtime.arrays import Floats
from hubsite.runtime.kernels import kernel
from hubsite.runtime.vectors import LANES, filled, load, times

_BITS = 12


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


def all_whole(values: Floats) -> bool:
    return bool((values == np.floor(values)).all())


@kernel
def trip_cost(tariff: Tariff, client: int, distance: float) -> float:
    if tariff.power == 2:
        distance *= distance
    elif tariff.power != 1:
        distance **= tariff.power
    return float(tariff.demand[client] * distance)


class Powers(NamedTuple):
    """Two factors whose product is a little less than distance ** power, by the bits of a float."""

    by_exponent: Floats
    by_mantissa: Floats  # for its leading bits, so that the distance is rounded down


@functools.lru_cache(maxsize=4)
def powers_of(power: float) -> Powers:
    with np.errstate(over="ignore"):
        by_exponent = np.exp2(np.arange(-1023, 1025) * power) * (1 - 1e-9)
        by_mantissa = (1 + np.arange(2**_BITS) / 2**_BITS) ** power
    by_exponent[by_exponent < 1e-290] = by_exponent[0] = 0
    by_exponent[-1] = np.inf
    return Powers(by_exponent, np.minimum(by_mantissa, 1e300))


@kernel
def under_costs(tariff: Tariff, powers: Powers, client: int, rows: Floats, row: int) -> Any:
    """`trip_cost` for a row of distances, which it may overwrite.

    With a power other than 1 or 2 the costs are up to 0.025% · power too low, as a look-up is
    many times faster than a power.
    """
    if tariff.power == 2:
        return times(filled(tariff.demand[client]), times(load(rows, row), load(rows, row)))
    if tariff.power != 1:
        for lane in range(LANES):
            bits = np.float64(rows[row, lane]).view(np.uint64)
            exponent = (bits >> np.uint64(52)) & np.uint64(2047)
            mantissa = (bits >> np.uint64(52 - _BITS)) & np.uint64(2**_BITS - 1)
            rows[row, lane] = powers.by_exponent[exponent] * powers.by_mantissa[mantissa]
    return times(filled(tariff.demand[client]), load(rows, row))


@kernel
def _trip_costs(tariff: Tariff, distances: Floats, costs: Floats) -> None:
    for client in range(len(distances)):
        costs[client] = trip_cost(tariff, client, distances[client])
