"""The sizes of a network's covers, towns and interfaces, level by level."""

from typing import NamedTuple

import numpy as np

from hubsite.highway.decomposition import decompose
from hubsite.highway.metric import metric_of
from hubsite.highway.towns import Towns
from hubsite.network.network import NetworkData


class Level(NamedTuple):
    level: int
    radius: float  # in the network's units
    cover: int  # hubs of the shortest-path cover
    towns: int
    sprawl: int  # vertices in no town
    core_hubs: int  # of the towns whose lowest level this is
    parts: int
    largest_interface: int  # among the parts that split below this level


def level_profile(network: NetworkData, rho: float, seed: int) -> list[Level]:
    """The parts and interfaces are those of one random decomposition of each component."""
    metric = metric_of(network)
    towns, rng = Towns(metric, rho), np.random.default_rng(seed)
    roots = [decompose(towns, town.members, rng) for town in towns.all if town.parent is None]
    parts = [part for root in roots for part in root.walk()]
    return [
        Level(
            level,
            2.0**level / metric.scale,
            len(cover),
            towns.counts[level],
            int(towns.sprawl[level].sum()),
            sum(len(town.hubs) for town in towns.all if town.level == level),
            sum(len(root.parts_on(level)) for root in roots),
            max((len(part.interface) for part in parts if part.level == level), default=0),
        )
        for level, cover in enumerate(towns.covers)
    ]
