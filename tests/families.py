"""Graphs on which the paper's lemmas are checked, from low to high highway dimension."""

import math

import numpy as np
from faces import data_of
from hypothesis import strategies as st
from oracle import Case, road_case

from hubsite.network.generators import appendix_graph, hub_and_spoke


def _tree(rng, size, length):
    depth, edges = [0], []
    for node in range(1, size):
        parent = int(rng.integers(node))
        depth.append(depth[parent] + 1)
        edges.append((parent, node, length(depth[node])))
    return edges


def _grid(rng, size):
    side = max(math.isqrt(size), 2)
    across = [(node, node + 1, 1) for node in range(side * side) if (node + 1) % side]
    return across + [(node, node + side, 1) for node in range(side * side - side)]


def _edges_of(network):
    graph = data_of(network).graph
    return list(
        zip(graph.tails().tolist(), graph.head.tolist(), graph.length.tolist(), strict=True)
    )


FAMILIES = {
    "star": lambda rng, size: [(0, leaf, int(rng.integers(10, 101))) for leaf in range(1, size)],
    "shrinking tree": lambda rng, size: _tree(
        rng, size, lambda depth: max(int(rng.uniform(1, 2) * 4 ** (7 - depth)), 1)
    ),
    "mixed tree": lambda rng, size: _tree(rng, size, lambda _: int(2 ** rng.uniform(0, 12))),
    "grid": _grid,
    "roads": lambda rng, size: road_case(rng.integers(999), size, whole=False).edges,
    "hubs": lambda rng, size: _edges_of(hub_and_spoke(size, seed=int(rng.integers(999)))),
    "appendix": lambda rng, size: _edges_of(appendix_graph(2, max(math.isqrt(size) - 1, 2))),
    "zeros": lambda rng, size: _tree(rng, size, lambda _: int(rng.choice([0, 1, 9, 900]))),
}


def family_case(name, seed, size, **settings):
    edges = FAMILIES[name](np.random.default_rng(seed), size)
    return Case(1 + max(max(edge[:2]) for edge in edges), edges, **settings)


def family_cases(most):
    names = st.sampled_from(list(FAMILIES))
    return st.builds(family_case, names, st.integers(0, 10**6), st.integers(4, most))


RHOS = st.sampled_from([1 / 2, 1 / 8, 1 / 64, 2.0**-20])
