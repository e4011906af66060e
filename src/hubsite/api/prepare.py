"""Doing once what every run on a network would do."""

import os
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from hubsite.api.faces import argument
from hubsite.api.network import Network
from hubsite.errors import InputError, MissingExtraError
from hubsite.model.posing import Given, network_problem
from hubsite.model.settings import Settings
from hubsite.network.hubs import hierarchy_of, roads_of
from hubsite.network.network import Hubs, NetworkData, SnapIndex
from hubsite.network.snapping import Snapper
from hubsite.network.space import System
from hubsite.runtime.workers import Workers
from hubsite.store.prepared import check_target, save_prepared


def prepare(network: Network, path: str | os.PathLike[str]) -> None:
    """Save a network with its layout, hubs and snapping index, for `read_network` to open at once.

    Plans are the same as on the network itself. An earlier prepared network at `path` is replaced,
    and no other file is. The usual suffix is ``.hubsite``.

    Raises:
        InputError: The file cannot be written, or an id is of a type that cannot be saved.
    """
    data = argument("network", network, NetworkData, " Read it with hubsite.read_network.")
    name = os.fspath(path) if isinstance(path, str | os.PathLike) else None
    if not isinstance(name, str) or not name or "\0" in name:
        raise InputError(f"path must be the path of a file, not {path!r}.")
    target = Path(os.path.expanduser(name))  # noqa: PTH111 (Path raises on ~nobody)
    check_target(target)
    save_prepared(target, prepared(data))


def prepared(network: NetworkData, show: Callable[[str], None] = lambda step: None) -> NetworkData:
    roads, details = network, network.details
    show("Indexing the edges")
    index = _snap_index(network)  # first, as it takes the most memory and keeps the least
    show("Finding the hubs")
    if details.turns or details.zones:  # which every problem puts into the graph
        posed = network_problem(network, Settings(k=1), Given()).network
        assert posed is not None
        roads = roads_of(posed)
    with Workers() as workers:
        hubs = Hubs(roads.graph, hierarchy_of(roads, workers))
    return replace(
        network,
        details=replace(details, hubs=hubs),
        saved_layout=network.layout if roads is network else None,
        snap_index=index,
    )


def _snap_index(network: NetworkData) -> SnapIndex | None:
    details = network.details
    if details.coordinates is None or not network.n_edges:
        return None
    try:
        return Snapper(network, System(details.geographic, details.crs)).index()
    except MissingExtraError:  # then no point could be snapped here either
        return None
