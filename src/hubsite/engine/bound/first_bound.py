"""A weak bound for the price of one search, for a large run that is cut short very early."""

import numpy as np

from hubsite.engine.bound.certificate import Certificate, certify
from hubsite.engine.costs.from_network import NetworkSource
from hubsite.engine.costs.instance import Instance, Plan
from hubsite.model.allowance import highest
from hubsite.network.paths import second_distances

_ZONES_PER_SITE = 3


def zone_certificate(instance: Instance, plan: Plan) -> Certificate:
    """Cut the network into more zones than there are sites: most zones must then do without.

    A client's price is its cost from the nearest node of another zone. So no candidate gains
    outside its own zone, and none gains more than the sum of the prices there.
    """
    source, network = instance.source, instance.problem.network
    assert network is not None
    assert isinstance(source, NetworkSource)
    layout = network.layout
    size = source.graph.size / (_ZONES_PER_SITE * (len(plan.sites) + 1))
    zone = np.cumsum((layout.span > size).astype(np.int64))[layout.places()]
    instance.workers.check_limits()
    outside = second_distances(source.graph, np.zeros(len(zone)), zone)[source.client_nodes]
    blur = 2.0**-50 * len(zone) * (instance.problem.curve.jumps and not network.adds_exactly)
    # Costs from other zones, added up in any order, must not round to below these prices.
    prices = instance.tariff.costs(outside * (1 - blur)) * max(1 - 2 * instance.rounding, 0)
    prices = np.minimum(prices, np.minimum(instance.ceiling, plan.cost))

    # All the candidates of a zone count, so the dearest zones are scaled down to one level.
    of_client = zone[source.client_nodes]
    sums = np.bincount(of_client, prices, zone.max() + 1).astype(np.float64)
    level = highest(sums, len(plan.sites) + 1).min(initial=sums.max())
    if instance.k > 2 * len(plan.sites):  # opening costs, and not k, keep the sites few
        level = min(level, instance.opening.min())
    prices *= np.divide(level, sums, out=np.ones(len(sums)), where=sums > level)[of_client]
    sums = np.bincount(of_client, prices, len(sums)).astype(np.float64)
    return certify(instance, prices, sums[zone[source.candidate_nodes]])
