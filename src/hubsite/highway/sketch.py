"""Towns and parts to look at, for a network of any size.

Towns need all pairs of distances, the same both ways. A network that has no such metric is stood
in for by ones that do: itself with two-way edges, a close-up, or a coarse copy.
"""

from typing import Literal, NamedTuple

import numpy as np
from scipy.sparse.csgraph import connected_components

from hubsite.errors import InputError
from hubsite.highway.decomposition import Part, decompose
from hubsite.highway.metric import MOST_NODES, Metric, metric_of
from hubsite.highway.towns import Towns
from hubsite.network.graph import Graph
from hubsite.network.ids import Ids
from hubsite.network.network import NetworkData, build_network
from hubsite.network.paths import spread
from hubsite.runtime.arrays import Flags, Floats, Ints

_CLOSE_UP_NODES = 1200
_COARSE_NODES = 2000


class Sketch(NamedTuple):
    """The towns and one random decomposition of a network that stands in for the user's."""

    kind: Literal["whole", "close-up", "coarse"]
    nodes: Ints  # the user's nodes that it has
    vertex_of: Ints  # by the user's node: the vertex that stands for it, or -1
    towns: Towns
    roots: list[Part]
    grain: float = 0.0  # most nodes lie this near to their vertex

    @property
    def levels(self) -> range:
        return range(len(self.towns.covers))

    def radius(self, level: int) -> float:
        return 2.0**level / self.towns.metric.scale

    def towns_on(self, level: int) -> Ints:
        """By vertex, a number for its town, or -1 in the sprawl."""
        distance, sprawl = self.towns.metric.distance, self.towns.sprawl[level]
        number = np.full(len(sprawl), -1)
        # A town's diameter is at most r, and all else is further from it.
        number[~sprawl] = (distance[~sprawl] <= 2.0**level).argmax(axis=1)
        return number

    def parts_on(self, level: int) -> list[Part]:
        return [part for root in self.roots for part in root.parts_on(level)]

    def nodes_at(self, vertices: Ints) -> Ints:
        return self.nodes[np.isin(self.vertex_of[self.nodes], vertices)]


class Sketches(NamedTuple):
    near: Sketch  # for small scales
    far: Sketch  # for large ones; the same, if the network is small enough
    two_way: bool  # whether one-way edges had to be opened in both directions


def sketches(network: NetworkData, located: Flags, rho: float, seed: int) -> Sketches:
    """`located` flags the nodes that can be drawn. The whole is decomposed as in `survey`."""
    graph = network.graph
    if network.n_nodes <= MOST_NODES:
        metric, two_way = _whole_metric(network)
        every = np.arange(graph.size)
        whole = _sketch("whole", metric, every, every, rho, seed)
        return Sketches(whole, whole, two_way)
    graph = _two_way(graph).graph if network.directed else graph
    labels = connected_components(graph.to_scipy(), directed=False)[1]
    main = np.flatnonzero(labels == np.bincount(labels[located]).argmax())
    rng = np.random.default_rng(seed)
    near = _close_up(graph, main, int(rng.choice(main[located[main]])), rho, seed)
    return Sketches(near, _coarse(graph, _sample(graph, main, rng), rho, seed), network.directed)


def _whole_metric(network: NetworkData) -> tuple[Metric, bool]:
    try:
        return metric_of(network), False
    except InputError:
        if not network.directed:
            raise
    return metric_of(_two_way(network.graph)), True


def _two_way(graph: Graph) -> NetworkData:
    return _merged(graph, np.arange(graph.size), graph.length)


def _merged(graph: Graph, place: Ints, lengths: Floats) -> NetworkData:
    """The undirected network in which each node has become its `place`, or is dropped for -1."""
    tails, heads = place[graph.tails()], place[graph.head]
    kept = (tails >= 0) & (heads >= 0) & (tails != heads)
    ids = Ids(range(int(place.max()) + 1))
    return build_network(ids, tails[kept], heads[kept], lengths[kept], directed=False)


def _close_up(graph: Graph, main: Ints, centre: int, rho: float, seed: int) -> Sketch:
    distance = spread(graph, np.array([centre], np.uint32))[0]
    distance[centre] = -1
    nodes = main[np.argsort(distance[main], kind="stable")[:_CLOSE_UP_NODES]]
    place = np.full(graph.size, -1)
    place[nodes] = np.arange(len(nodes))
    metric = metric_of(_merged(graph, place, graph.length))
    return _sketch("close-up", metric, nodes, place, rho, seed)


def _sample(graph: Graph, main: Ints, rng: np.random.Generator) -> Ints:
    """Busy junctions are favoured, as shortest paths run through them."""
    weight = (1.0 + np.diff(graph.first)[main]) ** 2
    return rng.choice(main, min(_COARSE_NODES, len(main)), replace=False, p=weight / weight.sum())


def _coarse(graph: Graph, nodes: Ints, rho: float, seed: int) -> Sketch:
    """Each node joins the nearest of `nodes`. An edge of the copy is as long as a real path."""
    distance, place = spread(graph, nodes.astype(np.uint32))
    lengths = distance[graph.tails()] + graph.length + distance[graph.head]
    sketch = _sketch("coarse", metric_of(_merged(graph, place, lengths)), nodes, place, rho, seed)
    return sketch._replace(grain=float(np.quantile(distance[place >= 0], 0.9)))


def _sketch(
    kind: Literal["whole", "close-up", "coarse"],
    metric: Metric,
    nodes: Ints,
    place: Ints,
    rho: float,
    seed: int,
) -> Sketch:
    towns, rng = Towns(metric, rho), np.random.default_rng(seed)
    roots = [decompose(towns, town.members, rng) for town in towns.all if town.parent is None]
    return Sketch(kind, nodes, np.append(metric.vertex_of, -1)[place], towns, roots)
