"""A network with turn restrictions, and the points on it, as a plain directed graph."""

from typing import NamedTuple

import numpy as np

from hubsite.network.network import NetworkData
from hubsite.network.splitting import between_ends, nearer_ends
from hubsite.network.turns import Turns, arc_table
from hubsite.network.ways import Ways
from hubsite.runtime.arrays import Flags, Floats, Ints

Arcs = tuple[Ints, Ints, Floats]


class TurnGraph(NamedTuple):
    """The network's own nodes come first. Trips begin at those, free to leave by any way."""

    arcs: Arcs
    owner: Ints  # of each node: its junction, or itself; for a lane, the first point
    arrival: Ints  # for each of the network's nodes, the node at which trips to it end


def turn_graph(network: NetworkData, origins: Ints) -> TurnGraph:
    """Trips begin at the points among the `origins`, and end at the other points.

    A junction with copies gets a node for arriving, which they all lead to. No road leads on from
    that, and none passes through a point near it, so neither offers a way round a ban.
    """
    ways, turns, size = network.details.ways, network.details.turns, network.n_nodes
    assert ways is not None
    assert turns is not None
    assert size == turns.nodes + len(turns.point_way)
    start, end = (
        np.where(state < turns.nodes, state, state + len(turns.point_way))
        for state in (turns.start, turns.end)
    )
    turns, split = turns._replace(start=start, end=end), np.unique(turns.junction)
    owner = np.concatenate([np.arange(size), turns.junction, split])
    arrival = np.arange(size)
    arrival[split] = np.arange(len(owner) - len(split), len(owner))
    states = np.append(split, size + np.arange(len(turns.junction)))

    is_split, is_origin = arrival >= size, np.isin(np.arange(size), origins)
    way, share = turns.point_way, turns.point_share
    points, host = np.arange(turns.nodes, size), nearer_ends(ways, way, share)
    inner = between_ends(share)
    along = points[inner & (is_split[ways.tail[way]] | is_split[ways.head[way]])]
    on_junction = ~inner & is_split[host]
    leaving, ending = (on_junction & (is_origin[points] == role) for role in (True, False))
    lanes, count = _lanes(ways, turns, along, is_origin, len(owner))

    graph, replaced = network.graph, is_split.copy()
    replaced[along] = True
    kept = ~(replaced[graph.tails()] | replaced[graph.head])
    parts = [
        (graph.tails()[kept], graph.head[kept].astype(np.int64), graph.length[kept]),
        (turns.start, turns.end, arc_table(ways)[2][turns.arc]),
        _ties(states, arrival[owner[states]]),
        _ties(points[leaving], host[leaving]),
        _ties(arrival[host[ending]], points[ending]),
        *lanes,
    ]
    tails, heads, lengths = map(np.concatenate, zip(*parts, strict=True))
    return TurnGraph(
        (tails, heads, lengths), np.append(owner, np.full(count, turns.nodes)), arrival
    )


def _lanes(
    ways: Ways, turns: Turns, points: Ints, is_origin: Flags, first: int
) -> tuple[list[Arcs], int]:
    """The arcs for points along ways, and how many nodes they add from `first` on.

    Each direction of a way gets a lane with a node for each spot. It is entered by every move along
    it and from origins, and leads only to destinations. Origins also lead straight to its far end.
    """
    lengths = arc_table(ways)[2]
    way, share = turns.point_way[points - turns.nodes], turns.point_share[points - turns.nodes]
    point, arc, share = (
        np.tile(points, 2),
        np.append(2 * way, 2 * way + 1),
        np.append(share, 1 - share),
    )
    order = np.lexsort((share, arc))
    order = order[lengths[arc[order]] < np.inf]
    point, arc, share = point[order], arc[order], share[order]
    fresh = (np.diff(arc, prepend=-1) != 0) | (np.diff(share, prepend=-1) != 0)
    spot, lane, at = first + np.cumsum(fresh) - 1, arc[fresh], share[fresh]

    onward = np.flatnonzero(np.diff(lane) == 0)
    moves = np.flatnonzero(np.isin(turns.arc, lane))
    entry = np.searchsorted(lane, turns.arc[moves])
    far_end, free = np.zeros(len(lengths), np.int64), turns.start < turns.nodes
    far_end[turns.arc[free]] = turns.end[free]
    begins = is_origin[point]
    arcs = [
        (turns.start[moves], first + entry, at[entry] * lengths[lane[entry]]),
        (first + onward, first + onward + 1, np.diff(at)[onward] * lengths[lane[onward]]),
        (point[begins], far_end[arc[begins]], ((1 - share) * lengths[arc])[begins]),
        _ties(point[begins], spot[begins]),
        _ties(spot[~begins], point[~begins]),
    ]
    return arcs, len(lane)


def _ties(tails: Ints, heads: Ints) -> Arcs:
    return tails, heads, np.zeros(len(tails))
