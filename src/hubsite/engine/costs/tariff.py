"""The one step from distance to cost. The engine needs only that it never decreases."""

import functools
import math
from typing import Any, NamedTuple

import numpy as np

from hubsite.model.curves import Curve, Decay
from hubsite.runtime.arrays import Floats
from hubsite.runtime.kernels import inner_kernel, kernel
from hubsite.runtime.vectors import LANES, filled, load, maximum, minimum, minus, store, times

_BITS = 12
_TINY = float(np.finfo(np.float64).tiny)
_STEP, _LINEAR, _EXP = int(Decay.STEP), int(Decay.LINEAR), int(Decay.EXP)
_OCTAVES = 64  # of the table of a decay, half of them below 1


class Tariff(NamedTuple):
    """A trip costs demand · what its `Curve` says. A cutoff is left to the clients' ceilings."""

    demand: Floats
    power: float
    decay: int = 0
    rate: float = 0.0
    within: float = np.inf
    beyond: float = np.inf  # the cost of a longer trip

    @classmethod
    def of(cls, demand: Floats, curve: Curve) -> "Tariff":
        within = float(curve.reach) if curve.jumps else np.inf
        beyond = 1.0 if curve.decay else np.inf
        return cls(demand, float(curve.power), int(curve.decay), float(curve.rate), within, beyond)

    def costs(self, distances: Floats) -> Floats:
        """The cost of each client's trip, bit for bit as the searches compute it."""
        costs = np.empty(len(distances))
        _trip_costs(self, distances, costs)
        return costs

    def radii(self, costs: Floats) -> Floats:
        """For each client a distance at and beyond which a trip costs at least `costs`.

        It is a little generous, so that rounding in a long sum of lengths cannot cut off a trip.
        """
        radii = np.empty(len(costs))
        _radii(self, costs, radii)
        return radii


@kernel
def _radii(tariff: Tariff, costs: Floats, radii: Floats) -> None:
    for client in range(len(costs)):
        exact = costs[client] / tariff.demand[client] * (1 + 1e-12) + _TINY
        if tariff.decay == _STEP:
            exact = np.inf
        elif tariff.decay == _LINEAR:
            exact *= tariff.rate
        elif tariff.decay:
            exact = -math.log1p(-min(exact, 1.0)) / tariff.rate
            exact = exact if tariff.decay == _EXP else math.expm1(exact)
        elif tariff.power != 1:
            exact = math.sqrt(exact) if tariff.power == 2 else exact ** (1 / tariff.power)
        radii[client] = min(exact, tariff.within) * (1 + 1e-6) + _TINY if costs[client] > 0 else 0.0


@kernel
def _faded(tariff: Tariff, distance: float) -> float:
    if tariff.decay == _STEP:
        return 0.0
    if tariff.decay == _LINEAR:
        return min(distance / tariff.rate, 1.0)
    return -math.expm1(-tariff.rate * (distance if tariff.decay == _EXP else math.log1p(distance)))


@kernel
def trip_cost(tariff: Tariff, client: int, distance: float) -> float:
    if distance > tariff.within:
        distance = tariff.beyond
    elif tariff.decay:
        distance = _faded(tariff, distance)
    elif tariff.power == 2:
        distance *= distance
    elif tariff.power != 1:
        distance **= tariff.power
    return float(tariff.demand[client] * distance)


class Powers(NamedTuple):
    """Two factors whose product is a little less than distance ** power, by the bits of a float.

    For a decay, the second alone is a little less than the cost, by the bits of distance · `scale`.
    """

    by_exponent: Floats
    by_mantissa: Floats  # for its leading bits, so that the distance is rounded down
    scale: float = 1.0


def powers_of(tariff: Tariff) -> Powers:
    return (
        _decay_table(tariff.decay, tariff.rate) if tariff.decay > _LINEAR else _powers(tariff.power)
    )


@functools.lru_cache(maxsize=4)
def _decay_table(decay: int, rate: float) -> Powers:
    octaves, steps = (
        np.exp2(np.arange(_OCTAVES) - _OCTAVES // 2),
        1 + np.arange(2**_BITS) / 2**_BITS,
    )
    distances = np.outer(octaves, steps).ravel() / rate * (1 - 1e-9)
    costs = Curve(decay=Decay(decay), rate=rate).costs(distances) * (1 - 1e-15)
    costs[0] = 0
    return Powers(np.empty(0), costs, rate)


@functools.lru_cache(maxsize=4)
def _powers(power: float) -> Powers:
    with np.errstate(over="ignore"):
        by_exponent = np.exp2(np.arange(-1023, 1025) * power) * (1 - 1e-9)
        by_mantissa = (1 + np.arange(2**_BITS) / 2**_BITS) ** power
    by_exponent[by_exponent < 1e-290] = by_exponent[0] = 0
    by_exponent[-1] = np.inf
    return Powers(by_exponent, np.minimum(by_mantissa, 1e300))


@inner_kernel
def under_costs(
    tariff: Tariff, powers: Powers, client: int, distances: Any, scratch: Floats
) -> Any:
    """`trip_cost` for a row of distances. `scratch` has room for one row.

    With a curved decay, or a power other than 1 or 2, the costs are up to 0.025% · power too low,
    as a look-up is many times faster than a power.
    """
    demand = tariff.demand[client]
    if tariff.power == 1 and not tariff.decay:
        costs = times(filled(demand), distances)
    elif tariff.decay == _STEP:
        costs = filled(0.0)
    elif tariff.decay == _LINEAR:
        costs = times(filled(demand / tariff.rate), distances)
    elif tariff.power == 2:
        costs = times(filled(demand), times(distances, distances))
    else:
        store(scratch, 0, distances)
        _look_up(tariff.decay, powers, scratch[0])
        costs = times(filled(demand), load(scratch, 0))
    if tariff.within == np.inf:
        return costs
    excess = times(minus(distances, filled(tariff.within)), filled(1e300))
    return maximum(costs, minimum(excess, filled(tariff.beyond * demand)))


@inner_kernel
def _look_up(decay: int, powers: Powers, row: Floats) -> None:
    if decay:
        for lane in range(LANES):
            bits = np.float64(row[lane] * powers.scale).view(np.int64) >> (52 - _BITS)
            place = max(int(bits) - ((1023 - _OCTAVES // 2) << _BITS), 0)
            row[lane] = powers.by_mantissa[min(place, len(powers.by_mantissa) - 1)]
    else:
        for lane in range(LANES):
            pattern = np.float64(row[lane]).view(np.uint64)
            exponent = (pattern >> np.uint64(52)) & np.uint64(2047)
            mantissa = (pattern >> np.uint64(52 - _BITS)) & np.uint64(2**_BITS - 1)
            row[lane] = powers.by_exponent[exponent] * powers.by_mantissa[mantissa]


@kernel
def _trip_costs(tariff: Tariff, distances: Floats, costs: Floats) -> None:
    for client in range(len(distances)):
        costs[client] = trip_cost(tariff, client, distances[client])
