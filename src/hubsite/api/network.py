"""The network that users build or read."""

import os
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from hubsite.api.faces import face_of, warn_of
from hubsite.errors import InputError
from hubsite.model.checks import is_frame, switch
from hubsite.model.settings import Settings
from hubsite.network import from_python
from hubsite.network.ids import Id, Ids
from hubsite.network.network import Details, NetworkData, build_network
from hubsite.runtime.arrays import Floats, Ints


class Network:
    """Nodes with the user's ids, joined by edges of non-negative length.

    Make one with `hubsite.read_network` or a ``from_*`` method. Of parallel edges the shortest
    counts, self edges are ignored, and edges of length zero are kept.
    """

    __data__: NetworkData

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
        """Private: edges by node position."""
        self.__data__ = build_network(
            ids, tails, heads, lengths, directed=directed, details=details
        )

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
        if not is_frame(edges):
            return face_of(cls, from_python.from_triples(edges, directed=directed, nodes=nodes))
        if nodes is not None:
            raise InputError("With a frame of edges, give nodes to hubsite.read_network.")
        return read_network(edges, directed=directed or None)

    @classmethod
    def from_scipy(
        cls, matrix: Any, *, directed: bool = True, ids: Iterable[Id] | None = None
    ) -> "Network":
        """Build a network from a square SciPy sparse matrix of lengths.

        Each stored entry (row, column) is an edge from row to column, a stored zero included.
        Ids default to positions.
        """
        return face_of(cls, from_python.from_sparse(matrix, directed=directed, ids=ids))

    @classmethod
    def from_networkx(
        cls, graph: Any, *, weight: str | None = None, main_component: bool = False
    ) -> "Network":
        """Build a network from any NetworkX graph; it is directed if the graph is.

        `weight` names the edge attribute that holds the length. It may be left out when the
        edges have exactly one of ``weight`` and ``length``.

        With `main_component`, the default clients and candidates are the nodes of the largest
        strongly connected component, as for a map that is read from a file. Other nodes stay,
        and count when named by id.
        """
        main_part = switch("main_component", main_component)
        return face_of(cls, from_python.from_networkx(graph, weight, main_part=main_part))

    @property
    def ids(self) -> Sequence[Id]:
        """The node ids. A list of demands, one per node, follows this order."""
        return self.__data__.nodes.unpacked

    @property
    def directed(self) -> bool:
        return self.__data__.directed

    @property
    def unit(self) -> str | None:
        """The unit of its lengths, such as ``"minutes"`` or ``"metres"``, if its source says."""
        return self.__data__.unit

    @property
    def n_nodes(self) -> int:
        return self.__data__.n_nodes

    @property
    def n_edges(self) -> int:
        """Edges without loops and parallels. Each direction counts in a directed network."""
        return self.__data__.n_edges

    def __repr__(self) -> str:
        return repr(self.__data__)


def read_network(
    path: str | os.PathLike[str] | Any,
    *,
    format: str | None = None,
    nodes: str | os.PathLike[str] | Any | None = None,
    weight: str | None = None,
    directed: bool | None = None,
    mode: str | None = None,
    layer: str | None = None,
    columns: Mapping[str, str] | None = None,
    tolerance: float | None = None,
    day: str | None = None,
    window: str | None = None,
    crs: str | None = None,
    speed: float | str | None = None,
    turns: bool = True,
    transit: str | os.PathLike[str] | Iterable[str | os.PathLike[str]] | None = None,
) -> Network:
    """Read a network from a file, a DataFrame of edges or a GeoDataFrame of lines.

    docs/inputs.md gives the rules of each format. Ids from a text table are text as typed, in the
    order of their first appearance.

    Args:
        path: The file, folder or frame. A file from `hubsite.prepare` needs none of the rest.
        format: ``"csv"`` for any table, ``"dimacs"``, ``"orlib"``, ``"osm"``, ``"lines"``,
            ``"graphml"``, ``"gtfs"``, ``"gmns"``, ``"aequilibrae"`` or ``"tntp"``. By default the
            name and content of the file decide.
        nodes: A node table or DIMACS ``.co`` file, for coordinates and names. It adds no nodes:
            one that the network lacks is left out.
        weight: The column or attribute that holds the lengths. For OpenStreetMap, ``"time"`` in
            minutes (the default) or ``"length"`` in metres.
        directed: By default the format or a one-way column decides. False makes every edge
            two-way. True makes the rows of a table one-way, except those marked as two-way.
        mode: For maps and models: ``"drive"`` (the default), ``"walk"`` or ``"bike"``.
        layer: The layer or sheet, in a file that has several.
        columns: Headers by role, where they do not settle it, as in ``{"source": "A"}``.
        tolerance: For a line layer or OpenStreetMap: ends this near, in metres, are joined.
        day, window: For GTFS: the service day and the hours, as in ``"07:00-09:00"``.
        crs: The coordinate system of a node table's x and y, as in ``"EPSG:32722"``.
        speed: In km/h, or a column of speeds: it turns the lengths of a table or a layer into
            minutes. For OpenStreetMap, the speed of walking.
        turns: For OpenStreetMap: whether cars obey turn restrictions.
        transit: A GTFS feed, or a list of them, to join to these streets. Trips are then on foot
            and by transit, in minutes. `speed` is that of walking.

    Raises:
        InputError: If a file cannot be read, or could be read in more than one way.
    """
    from hubsite.api.opening import prepared_at

    if not isinstance(layer, str | None):
        raise InputError(f"layer must be given as a string, not as {layer!r}.")
    how = Settings(
        format=format,
        weight=weight,
        directed=directed,
        mode=mode,
        day=day,
        window=window,
        tolerance=tolerance,
        crs=crs,
        speed=speed,
        turns=turns,
        columns=columns or {},
        layers={} if layer is None else {"network": layer},
    )
    if transit is None:
        transit = ()
    elif isinstance(transit, str | bytes) or not isinstance(transit, Iterable):
        transit = [transit]
    feeds = list(transit)
    roles = ["nodes"] * (nodes is not None) + ["transit"] * len(feeds)
    if (network := prepared_at(path, how, roles)) is None:
        from hubsite.inputs.networks.reading import network_of  # slow to import

        network = network_of(path, nodes, how, feeds)
    warn_of(network.details.notes)
    return face_of(Network, network)
