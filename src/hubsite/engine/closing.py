"""Which of today's sites to close, where none can open.

Most stay, so the general method's openings say little. But the sites are few enough for one table,
and the choice deserves better than any plan within eps: closing any few may cost less than that.
"""

import numpy as np

from hubsite.engine.bound.certificate import certify
from hubsite.engine.costs.instance import Instance
from hubsite.engine.record import Record
from hubsite.engine.search.swaps import improve, trimmed
from hubsite.model.allowance import Room
from hubsite.network.table import Table, column_gains
from hubsite.runtime.arrays import Floats, Ints

_MOST_ROUNDS = 8


def close_least_missed(record: Record) -> None:
    instance = record.instance
    every, order = instance.optional, np.arange(len(instance.optional))
    table = _table(instance, every)
    # At what their second site would cost, each site gains just what closing it alone would lose.
    _offer_prices(record, table, table.reach)
    sites = trimmed(table, Room(len(every), instance.k, np.ones(len(every))), order)
    for _ in range(_MOST_ROUNDS):
        instance.workers.check_limits()
        table = _table(instance, every[sites])
        sites, before = improve(table, Room(instance.k), sites, order), np.sort(sites)
        if np.array_equal(sites, before):
            break
    record.offer_plan(plan := instance.evaluate(every[sites]))
    if plan.cost < np.inf:
        # These give each open site all that it can gain without a closed one gaining more. If no
        # closed site then gains as much as any open one, the bound is the plan's cost.
        closed = instance.tariff.costs(instance.nearest(np.delete(every, sites))[0])
        _offer_prices(record, table, np.minimum(np.maximum(plan.paid, closed), table.reach))


def _table(instance: Instance, sites: Ints) -> Table:
    """With all that it takes to swap one of the sites. Any finite cost does for a lone client."""
    reach = instance.second_costs(sites)
    lone = 2 * (instance.floor.sum() + reach.sum(where=reach < np.inf)) + 1
    return instance.table(instance.optional, np.where(reach < np.inf, reach, lone))


def _offer_prices(record: Record, table: Table, prices: Floats) -> None:
    """They are within the table's reach, so it has all gains of the sites that can be open."""
    gains = np.zeros(len(record.instance.opening))
    gains[record.instance.optional] = column_gains(table.columns, prices)
    record.offer_certificate(certify(record.instance, prices, gains))
