"""The contraction hierarchy of a network, which a prepared one brings along.

Points never shorten a trip between two nodes of the roads. So the roads are contracted alone, and
the points are then ranked below them. That is done in the same way whether or not the roads' hubs
were saved, which makes the plans the same.
"""

import numpy as np

from hubsite.network.attaching import with_points
from hubsite.network.contraction import contract
from hubsite.network.graph import build_graph
from hubsite.network.hierarchy import Hierarchy
from hubsite.network.ids import Ids
from hubsite.network.network import Details, NetworkData
from hubsite.runtime.workers import Workers

_CONTRACTION_BYTES = 110  # for each arc, at the peak


def hierarchy_of(network: NetworkData, workers: Workers) -> Hierarchy:
    """Of `network.graph`.

    Raises:
        MemoryError: It does not fit.
    """
    if network.details.roads is not None:
        roads = roads_of(network)
        if found := with_points(network, roads.graph, hierarchy_of(roads, workers), workers):
            return found
    graph, saved = network.graph, network.details.hubs
    if saved and saved.graph.equals(graph):
        return saved.hierarchy
    workers.require(_CONTRACTION_BYTES * len(graph.head))
    return contract(graph, network.layout, workers, symmetric=network.reverse is graph)


def roads_of(network: NetworkData) -> NetworkData:
    """Without the nodes that serve points, and numbered as in `Details.roads`."""
    if (nodes := network.details.roads) is None:
        return network
    graph, number = network.graph, np.full(network.n_nodes, -1)
    number[nodes] = np.arange(len(nodes))
    tails, heads = np.repeat(number, np.diff(graph.first)), number[graph.head]
    kept = (tails >= 0) & (heads >= 0)
    tails, heads = tails[kept], heads[kept]
    roads = build_graph(len(nodes), tails, heads, graph.length[kept])
    details = Details(hubs=network.details.hubs)
    return NetworkData(Ids(range(len(nodes))), roads, network.directed, details)
