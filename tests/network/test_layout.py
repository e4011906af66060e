import numpy as np
from faces import data_of
from hypothesis import given, settings
from oracle import cases
from scipy.sparse.csgraph import connected_components, dijkstra

from hubsite.network.contraction import contract
from hubsite.network.generators import road_network
from hubsite.network.graph import build_graph
from hubsite.network.layout import nested_layout
from hubsite.network.sweeps import sweep
from hubsite.runtime.workers import Workers


@settings(max_examples=200)
@given(cases(most=20))
def test_cutting_at_a_span_leaves_connected_runs_of_at_most_that_size(case):
    network = case.network()
    order, span = data_of(network).layout
    assert sorted(order) == list(range(case.size))
    arcs = data_of(network).graph.to_scipy()
    for size in (1, 2, 3, 7, 20):
        runs = np.split(order, np.flatnonzero(span > size)[1:])
        assert max(map(len, runs)) <= size
    assert len(runs) == connected_components(arcs, connection="weak")[0]


def test_roads_contract_with_few_shortcuts_and_alike_on_any_number_of_threads():
    network = road_network(20_000, seed=0)
    one, three = (
        contract(data_of(network).graph, data_of(network).layout, Workers(n), symmetric=True)
        for n in (1, 3)
    )
    assert one.core < 200
    assert len(one.leaving.head) < 1.5 * len(data_of(network).graph.head)
    assert np.array_equal(one.rank, three.rank)
    assert all(map(np.array_equal, one.leaving, three.leaving))


def test_a_random_graph_keeps_a_large_core_rather_than_fill_up_with_shortcuts():
    ends = np.random.default_rng(0).integers(0, 3000, (2, 9000))
    lengths = np.tile(np.random.default_rng(1).random(9000), 2)
    graph = build_graph(3000, ends.ravel(), ends[::-1].ravel(), lengths)
    hierarchy = contract(graph, nested_layout(graph, graph), Workers(1), symmetric=True)
    assert hierarchy.leaving.first[hierarchy.core] < 3 * len(graph.head)


def test_distances_are_kept_around_a_node_that_is_joined_to_all():
    rng, rim = np.random.default_rng(0), np.arange(600)
    ends = np.array([np.tile(rim, 2), np.append(np.roll(rim, 1), np.full(600, 600))])
    lengths = np.tile(np.append(rng.integers(1, 9, 600), rng.integers(1, 99, 600)), 2)
    graph = build_graph(601, ends.ravel(), ends[::-1].ravel(), lengths)
    hierarchy = contract(graph, nested_layout(graph, graph), Workers(1), symmetric=False)
    found = sweep(hierarchy, hierarchy.rank[:1].astype(np.uint32))[0][hierarchy.rank]
    assert np.array_equal(found, dijkstra(graph.to_scipy(), indices=0))
