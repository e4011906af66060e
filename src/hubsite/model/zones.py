"""Zones, at which a trip may begin or end but which it may not pass, as a plain directed graph."""

from dataclasses import replace

import numpy as np

from hubsite.model.junctions import with_junctions_split
from hubsite.model.problem import ProblemData
from hubsite.network.ids import Ids
from hubsite.network.network import build_network
from hubsite.runtime.arrays import Ints


def with_zones_split(problem: ProblemData) -> ProblemData:
    """Each zone becomes a node for its client and one for its site, tied by an arc of no length.

    Seen from the sites, no arc leaves the first and none enters the second, so no path passes
    through either. The clients' nodes come before all others, which keeps every list ascending.
    A network with turn restrictions has no zones, and its junctions are split instead.
    """
    network = problem.network
    if network is not None and network.details.turns:
        return with_junctions_split(problem, network)
    if network is None or not (count := network.details.zones):
        return problem

    def clients_side(nodes: Ints) -> Ints:
        return np.where(nodes < count, nodes, nodes + count)

    outward, zones, old = problem.from_sites()[0], np.arange(count), network.details
    near = np.append(outward.tails(), zones) + count
    far = clients_side(np.append(outward.head, zones))
    assert old.ways is None  # no format has both
    roads = np.arange(count + (network.n_nodes if old.roads is None else len(old.roads)))
    if problem.direction == "from-site":  # the nodes at which trips begin go first
        roads[: 2 * count] = np.roll(roads[: 2 * count], count)
    details = replace(
        old,
        zones=0,
        roads=roads,
        coordinates=None
        if old.coordinates is None
        else np.vstack([old.coordinates[:count], old.coordinates]),
        names=old.names and [*old.names[:count], *old.names],
        default_nodes=None if old.default_nodes is None else old.default_nodes + count,
    )
    ids = Ids([*(f"client in zone {zone}" for zone in network.ids[:count]), *network.ids])
    tails, heads = (near, far) if problem.direction == "from-site" else (far, near)
    lengths, market = np.append(outward.length, np.zeros(count)), problem.competitors
    return replace(
        problem,
        network=build_network(ids, tails, heads, lengths, directed=True, details=details),
        client_nodes=clients_side(problem.client_nodes),
        candidate_nodes=problem.candidate_nodes + count,
        competitors=market and market._replace(nodes=market.nodes + count),
    )
