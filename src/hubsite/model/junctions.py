"""Turn restrictions, as a plain directed graph."""

from dataclasses import replace

import numpy as np

from hubsite.model.problem import ProblemData
from hubsite.network.ids import Ids
from hubsite.network.network import NetworkData, build_network
from hubsite.network.turn_graph import turn_graph
from hubsite.runtime.arrays import inverse


def with_junctions_split(problem: ProblemData, network: NetworkData) -> ProblemData:
    """A restricted junction becomes its inner nodes, one for its client and one for its site.

    They take its place in that order, which keeps every list ascending and the points last. All
    have its id, and an id finds the last of them. Ways end at the clients' nodes, whose distances
    a map shows. Inner nodes have no coordinates. Those that serve points come between the roads and
    the points, with an empty id, so that the roads are numbered alike whatever the points.
    """
    market, old, own = problem.competitors, network.details, np.arange(network.n_nodes)
    sites = np.append(problem.candidate_nodes, market.nodes if market else own[:0])
    outward = problem.direction == "from-site"
    (tails, heads, lengths), owner, arrival = turn_graph(
        network, sites if outward else problem.client_nodes
    )
    of_client, of_site = (arrival, own) if outward else (own, arrival)
    rank = np.zeros(len(owner), np.int64)
    rank[of_client], rank[of_site] = 1, 2
    order = np.lexsort((rank, owner))
    place, owner = inverse(order), owner[order]
    of_client, of_site = place[of_client], place[of_site]

    assert old.turns is not None
    assert old.ways is not None
    assert old.coordinates is not None
    details = replace(
        old,
        turns=None,
        roads=place[owner[place] < old.turns.nodes],
        coordinates=np.where(rank[order, None] > 0, old.coordinates[owner], np.nan),
        ways=old.ways._replace(tail=of_client[old.ways.tail], head=of_client[old.ways.head]),
        names=old.names and [old.names[node] for node in owner[owner < len(old.names)].tolist()],
        default_nodes=None if old.default_nodes is None else of_site[old.default_nodes],
    )
    nameless = (rank[order] == 0) & (owner == old.turns.nodes)
    ids = Ids([*network.ids, ""]).subset(np.where(nameless, len(own), owner))
    arcs = place[tails], place[heads], lengths
    return replace(
        problem,
        network=build_network(ids, *arcs, directed=True, details=details),
        client_nodes=of_client[problem.client_nodes],
        candidate_nodes=of_site[problem.candidate_nodes],
        competitors=market and market._replace(nodes=of_site[market.nodes]),
    )
