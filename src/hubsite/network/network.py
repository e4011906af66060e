"""A network as plain data, and the one validator of every way to make one."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from hubsite.errors import InputError, counted, first_few
from hubsite.network.graph import Graph, build_graph
from hubsite.network.hierarchy import Hierarchy
from hubsite.network.ids import Id, Ids
from hubsite.network.layout import Layout, nested_layout
from hubsite.network.scenery import Scenery, StreetNames
from hubsite.network.turns import Turns
from hubsite.network.ways import Ways
from hubsite.runtime import limits
from hubsite.runtime.arrays import Flags, Floats, Ints, all_whole


class Hubs(NamedTuple):
    """A hierarchy that was made earlier. It is used only for a graph that equals its own."""

    graph: Graph
    hierarchy: Hierarchy


class SnapIndex(NamedTuple):
    """What takes a `Snapper` more than one pass to find."""

    inside: Flags  # by way: whether it is of the main part
    order: Ints  # of the `PointTree`


@dataclass(frozen=True, kw_only=True)
class Details:
    """What a file says beyond the edges."""

    coordinates: Floats | None = None  # one (x, y) row per node; NaN where it is not known
    geographic: bool = False  # whether x and y are longitude and latitude
    crs: str | None = None  # as pyproj reads it, if it is known and is not WGS 84
    ways: Ways | None = None  # without them, edges are taken as straight
    turns: Turns | None = None  # they are not in the graph until a problem is posed on it
    main_ways: Flags | None = None  # those of the main part, if their ends do not tell
    streets: StreetNames | None = None  # of the `ways`
    scenery: Scenery | None = None
    unit: str | None = None  # of lengths, in the plural: "minutes", "metres", "km"
    walking: float | None = None  # km/h, if the user has set a speed that is one of walking
    default_nodes: Ints | None = None  # the clients and candidates if none are given; else all
    stops_only: bool = False  # whether points join at `default_nodes`, and not along edges
    inner: range = range(0)  # the nodes of a transit feed, which are no clients or sites
    zones: int = 0  # so many of the first nodes may begin or end a trip, but not be passed through
    names: Sequence[str] | None = None  # one per node; empty where it is not known
    default_k: int | None = None
    notes: tuple[str, ...] = ()  # what the reader understood, a short sentence each
    hubs: Hubs | None = None  # of a prepared network: those of its `roads`
    # Once posing has changed the graph: the nodes that serve no point, in an order that is the same
    # for every problem.
    roads: Ints | None = None


@dataclass(frozen=True, eq=False, repr=False)
class NetworkData:
    nodes: Ids
    graph: Graph  # with both arcs of each edge, unless it is directed
    directed: bool
    details: Details
    # A prepared network has these. Unlike the details, they do not outlast a change to the graph.
    saved_layout: Layout | None = None
    snap_index: SnapIndex | None = None

    @property
    def ids(self) -> Sequence[Id]:
        return self.nodes.values

    @property
    def unit(self) -> str | None:
        return self.details.unit

    @property
    def n_nodes(self) -> int:
        return len(self.nodes)

    @property
    def n_edges(self) -> int:
        return len(self.graph.head) // (1 if self.directed else 2)

    def check_places(self, nodes: Ints, what: str) -> None:
        """`what` names the list that has the `nodes`."""
        inner = self.details.inner
        if named := self.nodes.take(nodes[(inner.start <= nodes) & (nodes < inner.stop)]):
            raise InputError(
                f"{what} has {counted(len(named), 'inner node')} of a transit feed: "
                f"{first_few(named, 3)}. Name nodes of the streets, or give places by coordinates."
            )

    @cached_property
    def reverse(self) -> Graph:
        """The graph itself if each arc has its reverse, which halves the work on it."""
        reverse = self.graph.reversed() if self.directed else self.graph
        return self.graph if reverse.equals(self.graph) else reverse

    @cached_property
    def adds_exactly(self) -> bool:
        """Whether a path has the same length in whatever order its edges are added up."""
        lengths = self.graph.length
        return bool(lengths.sum() < 2**53 and all_whole(lengths))

    @cached_property
    def layout(self) -> Layout:
        return self.saved_layout or nested_layout(self.graph, self.reverse)

    def __repr__(self) -> str:
        kind = "directed" if self.directed else "undirected"
        return (
            f"<Network: {counted(self.n_nodes, 'node')}, {counted(self.n_edges, 'edge')}, {kind}>"
        )


def build_network(
    ids: Ids,
    tails: Ints,
    heads: Ints,
    lengths: Floats,
    *,
    directed: bool,
    details: Details | None = None,
) -> NetworkData:
    """From edges by node position."""
    if not len(ids):
        raise InputError("The network has no nodes. Give it at least one edge.")
    limits.check_network("The network", len(ids), len(tails) * (1 if directed else 2))
    bad = np.flatnonzero(~(np.isfinite(lengths) & (lengths >= 0)))
    if len(bad):
        length = lengths[bad[0]]
        fault = "missing" if np.isnan(length) else "negative" if length < 0 else "infinite"
        raise InputError(
            f"The length of the edge from {ids.values[tails[bad[0]]]!r} to "
            f"{ids.values[heads[bad[0]]]!r} is {fault} ({length:g}). Lengths must be finite "
            f"and at least 0: correct or remove {counted(len(bad), 'such edge')}."
        )
    graph = (build_graph if directed else _two_way)(len(ids), tails, heads, lengths)
    return NetworkData(ids, graph, directed, details or Details())


def _two_way(size: int, tails: Ints, heads: Ints, lengths: Floats) -> Graph:
    """Sorting each edge once, and then mirroring it, takes half the memory of sorting both arcs."""
    up = build_graph(size, np.minimum(tails, heads), np.maximum(tails, heads), lengths)
    down = up.reversed()
    graph = Graph(
        up.first + down.first, np.empty(2 * len(up.head), np.uint32), np.empty(2 * len(up.head))
    )
    for half, before in (down, up.first[:-1]), (up, down.first[1:]):
        places = np.repeat(before, np.diff(half.first))
        places += np.arange(len(places), dtype=np.uint32)
        graph.head[places], graph.length[places] = half.head, half.length
    return graph
