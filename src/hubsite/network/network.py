"""The network that users build or read."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from hubsite.errors import InputError, counted, first_few
from hubsite.network.graph import Graph, build_graph
from hubsite.network.ids import Id, Ids, plain
from hubsite.network.ways import Ways
from hubsite.runtime import limits
from hubsite.runtime.arrays import Floats, Ints

if TYPE_CHECKING:
    from hubsite.network.layout import Layout


@dataclass(frozen=True, kw_only=True)
class Details:
    """What a file says beyond the edges."""

    coordinates: Floats | None = None  # one (x, y) row per node; NaN where it is not known
    geographic: bool = False  # whether x and y are longitude and latitude
    crs: str | None = None  # of coordinates that are projected, as pyproj reads it, if known
    ways: Ways | None = None  # without them, edges are taken as straight
    unit: str | None = None  # of lengths, in the plural: "minutes", "metres", "km"
    default_nodes: Ints | None = None  # the clients and candidates if none are given; else all
    stops_only: bool = False  # whether points join at `default_nodes`, and not along edges
    names: Sequence[str] | None = None  # one per node; empty where it is not known
    default_k: int | None = None
    notes: tuple[str, ...] = ()  # what the reader understood, a short sentence each


class Network:
    """Nodes with the user's ids, joined by edges of non-negative length.

    Make one with `hubsite.read_network` or a ``from_*`` method. Of parallel edges the shortest
    counts, self edges are ignored, and edges of length zero are kept.
    """

    def __init__(
        self,
        ids: Ids,
        tails: Ints,
        heads: Ints,
        lengths: Floats,
        *,
        directed: bool,
        details: Details | None = None,
    ) -> None:
        """Private: edges by node position. This is the one validator of every way in."""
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
        if not directed:
            tails, heads = np.concatenate([tails, heads]), np.concatenate([heads, tails])
            lengths = np.concatenate([lengths, lengths])
        self._ids = ids
        self._graph = build_graph(len(ids), tails, heads, lengths)
        self._directed = directed
        self._details = details or Details()

    @classmethod
    def from_edges(
        cls,
        edges: Iterable[Sequence[Any]],
        *,
        directed: bool = False,
        nodes: Iterable[Id] | None = None,
    ) -> "Network":
        """Build a network from ``(source, target, length)`` triples, or a DataFrame of edges.

        Nodes are ordered as in `nodes`, which may add isolated ones, then by first appearance.

        >>> Network.from_edges([("a", "b", 2.0), ("b", "c", 1.5)])
        <Network: 3 nodes, 2 edges, undirected>
        """
        if hasattr(edges, "iloc") and hasattr(edges, "columns"):
            from hubsite.inputs.networks.reading import read_network

            if nodes is not None:
                raise InputError("With a frame of edges, give nodes to hubsite.read_network.")
            return read_network(edges, directed=directed or None)
        if isinstance(edges, str) or not isinstance(edges, Iterable):
            raise InputError(
                f"edges must be (source, target, length) triples, not {edges!r}. "
                "For a file, use hubsite.read_network."
            )
        listed = dict.fromkeys(map(plain, () if nodes is None else nodes))
        position = {node: index for index, node in enumerate(listed)}
        ends, lengths = [], []
        for edge in edges:
            try:
                source, target, length = edge
                lengths.append(math.nan if length is None else float(length))
                ends += [position.setdefault(plain(end), len(position)) for end in (source, target)]
            except (TypeError, ValueError, OverflowError):
                raise InputError(
                    "Each edge must be (source, target, length), with a number as its length, "
                    f"but one is {edge!r}."
                ) from None
        if any(node is None or node != node for node in position):
            raise InputError("An edge has a missing end (None or NaN). Correct or remove it.")
        if twins := [node for node in position if isinstance(node, int) and str(node) in position]:
            raise InputError(
                f"Some ids occur both as numbers and as text, which would split the network: "
                f"{first_few(twins)}. Use one type for all ids."
            )
        tails, heads = np.array(ends, np.int64).reshape(-1, 2).T
        return cls(Ids(list(position)), tails, heads, np.array(lengths), directed=directed)

    @classmethod
    def from_scipy(
        cls, matrix: Any, *, directed: bool = True, ids: Iterable[Id] | None = None
    ) -> "Network":
        """Build a network from a square SciPy sparse matrix of lengths.

        Each stored entry (row, column) is an edge from row to column, a stored zero included.
        Ids default to positions.
        """
        if not hasattr(matrix, "tocoo") or matrix.shape != (matrix.shape[0],) * 2:
            raise InputError(
                "matrix must be a square SciPy sparse matrix. For a dense table of costs, use "
                "Problem.from_cost_matrix."
            )
        way_out = "Check its shape, and number the nodes from 0 without gaps."
        limits.check_network("matrix", matrix.shape[0], matrix.nnz, way_out)
        size, entries = matrix.shape[0], matrix.tocoo()
        return cls(
            Ids(range(size)) if ids is None else Ids.checked(ids, size, "ids"),
            entries.row.astype(np.int64),
            entries.col.astype(np.int64),
            entries.data.astype(np.float64),
            directed=directed,
        )

    @classmethod
    def from_networkx(cls, graph: Any, *, weight: str | None = None) -> "Network":
        """Build a network from any NetworkX graph; it is directed if the graph is.

        `weight` names the edge attribute that holds the length. It may be left out when the
        edges have exactly one of ``weight`` and ``length``.
        """
        if not hasattr(graph, "is_directed"):
            raise InputError(f"graph must be a NetworkX graph, not {type(graph).__name__}.")
        present = sorted({key for *_, data in graph.edges(data=True) for key in data}, key=str)
        fits = [key for key in present if key in ([weight] if weight else ["weight", "length"])]
        if len(fits) != 1 and graph.number_of_edges():
            raise InputError(
                f"Cannot tell which edge attribute is the length (weight={weight!r}). Pass one "
                f"that the edges have: {first_few(present, 12) or 'they have none'}."
            )
        edges = graph.edges(data=fits[0]) if fits else ()
        network = cls.from_edges(edges, directed=graph.is_directed(), nodes=graph.nodes)
        if fits:
            from hubsite.network.from_graphs import details_of_networkx

            network._details = details_of_networkx(graph, fits[0])
        return network

    @property
    def ids(self) -> Sequence[Id]:
        """The node ids. A list of demands, one per node, follows this order."""
        return self._ids.values

    @property
    def directed(self) -> bool:
        return self._directed

    @property
    def unit(self) -> str | None:
        """The unit of its lengths, such as ``"minutes"`` or ``"metres"``, if its source says."""
        return self._details.unit

    @property
    def n_nodes(self) -> int:
        return len(self._ids)

    @property
    def n_edges(self) -> int:
        """Edges without loops and parallels. Each direction counts in a directed network."""
        return len(self._graph.head) // (1 if self._directed else 2)

    @cached_property
    def _reverse(self) -> Graph:
        return self._graph.reversed() if self._directed else self._graph

    @cached_property
    def _layout(self) -> "Layout":
        from hubsite.network.layout import nested_layout

        return nested_layout(self._graph, self._reverse)

    def __repr__(self) -> str:
        kind = "directed" if self._directed else "undirected"
        return (
            f"<Network: {counted(self.n_nodes, 'node')}, {counted(self.n_edges, 'edge')}, {kind}>"
        )
