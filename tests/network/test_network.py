import networkx as nx
import numpy as np
import pytest
from faces import data_of
from scipy.sparse import coo_array

from hubsite import InputError, Network
from hubsite.network.ids import Ids


def arcs(network):
    graph, ids = data_of(network).graph, network.ids
    triples = zip(graph.tails(), graph.head, graph.length, strict=True)
    return {(ids[tail], ids[head]): length for tail, head, length in triples}


def test_the_shortest_parallel_counts_loops_go_and_zeros_stay():
    network = Network.from_edges([("a", "b", 5), ("b", "a", 2), ("b", "b", 1), ("b", "c", 0)])
    assert arcs(network) == {("a", "b"): 2, ("b", "a"): 2, ("b", "c"): 0, ("c", "b"): 0}
    assert (network.n_nodes, network.n_edges, network.directed) == (3, 2, False)


def test_scipy_entries_are_not_added_up_and_stored_zeros_are_edges():
    matrix = coo_array(([3, 4, 0], ([0, 0, 1], [1, 1, 2])), (3, 3))
    assert arcs(Network.from_scipy(matrix, ids="xyz")) == {("x", "y"): 3, ("y", "z"): 0}


def test_networkx_keeps_direction_and_isolated_nodes():
    graph = nx.MultiDiGraph([(1, 2, {"length": 4}), (1, 2, {"length": 3})])
    graph.add_node((7, 7))
    network = Network.from_networkx(graph)
    assert (arcs(network), network.ids) == ({(1, 2): 3}, (1, 2, (7, 7)))


@pytest.mark.parametrize(
    ("build", "cause"),
    [
        (lambda: Network.from_edges([(1, 2, -1)]), "from 1 to 2 is negative"),
        (lambda: Network.from_edges([(1, 2, None)]), "missing"),
        (lambda: Network.from_edges([(1, 2, np.inf)]), "infinite"),
        (lambda: Network.from_edges([(1, 2)]), "source, target, length"),
        (lambda: Network.from_edges([(1, np.nan, 1)]), "missing end"),
        (lambda: Network.from_edges([]), "no nodes"),
        (lambda: Network.from_edges("roads.csv"), "read_network"),
        (lambda: Network.from_scipy(np.eye(2)), "from_cost_matrix"),
        (lambda: Network.from_scipy(coo_array((2, 2)), ids="aa"), "repeats 'a'"),
        (lambda: Network.from_networkx(nx.path_graph(3)), "they have none"),
        (lambda: Network.from_networkx(nx.Graph([(1, 2, {"km": 1})]), weight="kn"), "'km'"),
    ],
)
def test_bad_networks_are_refused_by_cause(build, cause):
    with pytest.raises(InputError, match=cause):
        build()


def test_ids_match_by_spelling_but_leading_zeros_matter():
    assert [Ids(["007", "7"]).find(value) for value in (7, 7.0, "007", "07", [])] == [
        1,
        1,
        0,
        -1,
        -1,
    ]
    assert Ids(range(1, 9)).find("7") == 6
