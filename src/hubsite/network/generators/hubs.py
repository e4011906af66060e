"""Hub-and-spoke networks, like an airline's."""

import math

import numpy as np

from hubsite.errors import InputError
from hubsite.network.generators.sizes import MOST_EDGES, MOST_NODES, whole
from hubsite.network.ids import Ids
from hubsite.network.network import Details, NetworkData, build_network

_SIDE = 10_000
_SHORTEST_SPOKE, _LONGEST_SPOKE = 50, 500


def hub_and_spoke(nodes: int, *, hubs: int | None = None, seed: int = 0) -> NetworkData:
    """Hubs that are all joined to each other, and other nodes that each hang on one hub.

    The hubs come first, and lie at random in a square of side 10,000. There are √nodes / 2 of
    them by default. A spoke is 50 to 500 long.

    >>> hub_and_spoke(100)
    <Network: 100 nodes, 105 edges, undirected>
    """
    nodes = whole("nodes", nodes, 1, MOST_NODES)
    hubs = max(round(math.sqrt(nodes) / 2), 1) if hubs is None else whole("hubs", hubs, 1, nodes)
    if math.comb(hubs, 2) > MOST_EDGES:
        raise InputError(
            f"Joining {hubs:,} hubs to each other takes more than {MOST_EDGES:,} edges. Ask for "
            "fewer hubs."
        )
    rng = np.random.default_rng(whole("seed", seed, 0))
    places = _SIDE * (rng.random(hubs) + 1j * rng.random(hubs))
    one, other = np.triu_indices(hubs, 1)
    # Rounding up keeps the triangle inequality, so no stopover beats a direct link.
    links = np.maximum(np.ceil(np.abs(places[one] - places[other])), 1)
    home = rng.integers(hubs, size=nodes - hubs)
    spokes = rng.integers(_SHORTEST_SPOKE, _LONGEST_SPOKE + 1, len(home))
    ends = places[home] + spokes * np.exp(2j * np.pi * rng.random(len(home)))
    places = np.concatenate([places, ends])
    return build_network(
        Ids(range(nodes)),
        np.concatenate([one, home]),
        np.concatenate([other, np.arange(hubs, nodes)]),
        np.concatenate([links, spokes]),
        directed=False,
        details=Details(coordinates=np.column_stack([places.real, places.imag]).round()),
    )
