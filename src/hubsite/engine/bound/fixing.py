"""Reduced-cost fixing: what no plan below a given cost can use."""

import numpy as np

from hubsite.engine.bound.certificate import Certificate
from hubsite.engine.costs.instance import Instance
from hubsite.runtime.arrays import Floats, Ints


def shrunk(instance: Instance, certificate: Certificate, limit: float) -> tuple[Ints, Floats]:
    """The candidates that a plan cheaper than `limit` may open, and a reach for each client.

    Whatever a client pays above its price adds to the bound, so in such a plan each client pays
    less than its reach, or its ceiling. Capping costs at the reach therefore changes nothing below
    the limit.
    """
    prices, gains = certificate.prices, certificate.gains[instance.optional]
    opening = instance.opening[instance.optional]
    profits = gains - opening
    income = float(prices.sum()) + instance.fixed_cost - instance.held_gain(prices)
    room = instance.room.of(instance.optional)
    spent = room.best(profits)
    error = (
        4
        * instance.rounding
        * (prices.sum() + instance.fixed_cost + spent + opening[profits > 0].sum() + limit)
    )
    slack = max(limit - (income - spent), 0) + error
    kept = room.opening_penalties(profits) < slack + instance.rounding * gains
    return instance.optional[kept], np.minimum(prices + slack, instance.ceiling)
