"""What a plan with capacities does for each client."""

import numpy as np

from hubsite.engine.costs.instance import source_of
from hubsite.model.capacities import Allocation
from hubsite.model.plan import Service
from hubsite.model.problem import ProblemData
from hubsite.runtime.arrays import Floats, Ints
from hubsite.runtime.workers import Workers


def allocated_service(
    problem: ProblemData, sites: Ints, allocation: Allocation, prices: Floats
) -> Service:
    """`sites` include the required ones. A client with no demand is given its nearest."""
    with Workers(1) as workers:
        source = source_of(problem, np.arange(len(problem.clients)), workers)
        nearest, site = source.nearest(sites)
    demand, curve = problem.demand, problem.curve
    site[(demand > 0) | (nearest > curve.reach)] = -1
    distance = np.where(site < 0, np.inf, nearest)
    rising = np.lexsort((-allocation.distance, allocation.share))  # the last one written stays
    site[allocation.client[rising]] = allocation.site[rising]
    distance[allocation.client[rising]] = allocation.distance[rising]
    paid = demand * np.where(demand > 0, allocation.unit_costs(curve, len(demand)), 0)
    return Service(site, distance, paid, prices, allocation, nearest)
