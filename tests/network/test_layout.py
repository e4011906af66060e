import numpy as np
from hypothesis import given, settings
from oracle import cases
from scipy.sparse.csgraph import connected_components

from hubsite.network.contraction import contract
from hubsite.network.generators import road_network
from hubsite.workers import Workers


@settings(max_examples=200)
@given(cases(most=20))
def test_cutting_at_a_span_leaves_connected_runs_of_at_most_that_size(case):
    network = case.network()
    order, span = network._layout
    assert sorted(order) == list(range(case.size))
    arcs = network._graph.to_scipy()
    for size in (1, 2, 3, 7, 20):
        runs = np.split(order, np.flatnonzero(span > size)[1:])
        assert max(map(len, runs)) <= size
    assert len(runs) == connected_components(arcs, connection="weak")[0]


def test_roads_contract_with_few_shortcuts_and_alike_on_any_number_of_threads():
    network = road_network(20_000, seed=0)
    one, three = (contract(network._graph, network._layout.order, Workers(n)) for n in (1, 3))
    assert one.core < 200
    assert len(one.leaving.head) < 1.5 * len(network._graph.head)
    assert np.array_equal(one.rank, three.rank)
    assert all(map(np.array_equal, one.leaving, three.leaving))
