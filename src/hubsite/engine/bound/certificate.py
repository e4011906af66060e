"""The bound that a set of prices proves."""

import math
from typing import NamedTuple

import numpy as np

from hubsite.engine.costs.instance import Instance
from hubsite.model.allowance import Room
from hubsite.runtime.arrays import Floats


class Certificate(NamedTuple):
    prices: Floats
    gains: Floats  # of every candidate at these prices, or overestimates
    bound: float


def lagrangian_bound(
    prices: Floats, gains: Floats, opening: Floats, room: Room, fixed_cost: float, error: float
) -> float:
    """The bound that prices prove, given for every candidate its gain or an overestimate of it.

    No price may exceed the client's ceiling. Each term is moved by its worst relative `error`
    toward a lower bound, so the result also holds in exact arithmetic.
    """
    income = float(prices.sum()) + fixed_cost
    profits = gains * (1 + error)
    profits -= opening
    return income * (1 - error) - room.best(profits) * (1 + error)


def certify(instance: Instance, prices: Floats, gains: Floats) -> Certificate:
    terms = instance.opening, instance.room, instance.fixed_cost, instance.rounding
    held = instance.held_gain(prices) * (1 + 2 * instance.rounding)
    return Certificate(prices, gains, max(lagrangian_bound(prices, gains, *terms) - held, 0.0))


def floor_certificate(instance: Instance) -> Certificate:
    """Every client pays at least for its nearest candidate. At those prices nobody gains."""
    folded = not instance.problem.objective.shares and not instance.problem.capacities
    prices = (
        instance.ceiling if folded and not instance.k else instance.floor
    )  # no gain counts then
    return certify(instance, prices, np.zeros(len(instance.opening)))


def rounded_up(instance: Instance, bound: float) -> float:
    """When every plan has a whole cost, so has the best one."""
    return float(math.ceil(bound)) if instance.integral else bound
