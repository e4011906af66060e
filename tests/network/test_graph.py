import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from hubsite.network.graph import build_graph

NODES = st.integers(0, 4)


def arcs(graph):
    return list(zip(graph.tails(), graph.head, graph.length, strict=True))


@given(st.lists(st.tuples(NODES, NODES, st.integers(0, 3))))
def test_arcs_are_sorted_without_loops_and_parallels(given_arcs):
    shortest = {(u, v): length for u, v, length in sorted(given_arcs, reverse=True) if u != v}
    tails, heads, lengths = np.array(given_arcs, np.int64).reshape(-1, 3).T
    graph = build_graph(6, tails, heads, lengths.astype(float))
    assert arcs(graph) == sorted((u, v, length) for (u, v), length in shortest.items())
    assert arcs(graph.reversed()) == sorted((v, u, length) for u, v, length in arcs(graph))


@pytest.mark.parametrize("end", [-1, 2])
def test_an_end_outside_the_nodes_never_reaches_a_kernel(end):
    with pytest.raises(ValueError, match="among the nodes"):
        build_graph(2, np.array([end]), np.array([0]), np.ones(1))
