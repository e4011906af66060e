"""A small network for each way in which posing changes a graph, and points beside it."""

import itertools

import numpy as np
import pandas as pd
from osm_maps import node, restriction, road, write

import hubsite

SIDE = 6
KINDS = "two-way", "one-way", "turns", "zones"
_SPOTS = list(itertools.product(range(SIDE), repeat=2))
_BLOCKS = [
    (SIDE * x + y + 1, SIDE * x + y + 1 + step)
    for x, y in _SPOTS
    for step, fits in ((1, y < SIDE - 1), (SIDE, x < SIDE - 1))
    if fits
]


def network_of(kind, folder):
    """A grid of streets, a thousandth of a degree apart."""
    rng = np.random.default_rng(0)
    one_way = rng.random(len(_BLOCKS)) < 0.15
    if kind == "turns":
        tags = np.where(one_way, "oneway=yes", "")
        ways = [road(at + 1, ends, tags[at]) for at, ends in enumerate(_BLOCKS)]
        pairs = itertools.permutations(enumerate(_BLOCKS, 1), 2)
        meeting = [([a], one[1], [b]) for (a, one), (b, other) in pairs if one[1] == other[0]]
        bans = [restriction(at, "no_left_turn", *ban) for at, ban in enumerate(meeting[::9], 1)]
        nodes = [node(at, at=spot) for at, spot in enumerate(_SPOTS, 1)]
        return hubsite.read_network(write(folder, *nodes, *ways, *bans))
    nodes = pd.DataFrame(np.array(_SPOTS) / 1000, columns=["lon", "lat"])
    nodes = nodes.assign(id=range(1, SIDE**2 + 1), name=[f"Straße {at}" for at in nodes.index])
    edges = pd.DataFrame(_BLOCKS, columns=["source", "target"])
    edges["minutes"] = rng.uniform(1, 3, len(edges))
    if kind == "zones":
        arcs = [(a, b, t) for *ends, t in edges.itertuples(False) for a, b in (ends, ends[::-1])]
        (path := folder / "town_net.tntp").write_text(
            f"<NUMBER OF ZONES> 3\n<NUMBER OF NODES> {SIDE**2}\n<FIRST THRU NODE> 4\n"
            f"<NUMBER OF LINKS> {len(arcs)}\n<END OF METADATA>\n"
            "~\tinit_node\tterm_node\tcapacity\tlength\tfftt\t;\n"
            + "".join(f"\t{a}\t{b}\t900\t1\t{t + a % 2}\t;\n" for a, b, t in arcs)
        )
        return hubsite.read_network(path, nodes=nodes, weight="fftt in minutes")
    return hubsite.read_network(
        edges.assign(oneway=one_way) if kind == "one-way" else edges, nodes=nodes
    )


def points(seed, count):
    """Many share an edge, some a spot, and some lie on junctions."""
    rng = np.random.default_rng(seed)
    spots = rng.uniform(0, SIDE - 1, (count, 2))
    spots[: count // 3] = np.column_stack([rng.uniform(2, 3, count // 3), [2.1] * (count // 3)])
    spots[::4] = spots[::4].round()
    spots[1::7] = spots[1]
    frame = pd.DataFrame(spots / 1000, columns=["lon", "lat"])
    return frame.assign(id=[f"p{seed}-{at}" for at in range(count)])


def places(posing):
    """Arguments of `Problem`."""
    if posing == "nodes":
        return {}
    return {"demand": points(1, 60), "candidates": points(2, 25), "access": posing == "walks"}
