"""Clients that a decomposition cuts from their surroundings on a far too high level."""

import math

import numpy as np

from hubsite.highway.decomposition import Part
from hubsite.highway.metric import Metric
from hubsite.ptas.coarse import Clustering
from hubsite.runtime.arrays import Floats, Ints


def level_offset(eps: float, power: float, sigma: float) -> float:
    """τ = log₂(σ (q+1)^q / ε^(q+1))."""
    return math.log2(sigma) + power * math.log2(power + 1) - (power + 1) * math.log2(eps)


def cut_levels(metric: Metric, root: Part, radius: Floats) -> Floats:
    """By vertex of W, the highest level on which its ball in W is not within one part, or −inf."""
    levels = np.full(metric.size, -np.inf)
    for part in root.walk():
        for child in part.children:
            others = np.setdiff1d(part.members, child.members, assume_unique=True)
            cut = (
                metric.distance[np.ix_(child.members, others)].min(axis=1) <= radius[child.members]
            )
            levels[child.members[cut]] = np.maximum(levels[child.members[cut]], part.level - 1)
    return levels


def with_clients_moved(
    instance: Clustering, root: Part, approximate: Ints, eps: float, sigma: float
) -> Clustering:
    """I_D: each badly cut client of W moves to its nearest site in the approximate solution L.

    A client is badly cut if its ball of radius r = 3·L_c/ε is cut above level log₂ r + τ.
    """
    to_sites = instance.metric.distance[approximate]
    radius = 3 * to_sites.min(axis=0) / eps
    levels = cut_levels(instance.metric, root, radius)
    exposed = np.flatnonzero((levels > -np.inf) & (instance.demand > 0))  # so the radius is not 0
    allowed = np.log2(radius[exposed]) + level_offset(eps, instance.power, sigma)
    badly_cut = exposed[levels[exposed] > allowed]
    demand = instance.demand.copy()
    demand[badly_cut] = 0
    np.add.at(
        demand, approximate[to_sites[:, badly_cut].argmin(axis=0)], instance.demand[badly_cut]
    )
    return instance._replace(demand=demand)
