import doctest

import numpy as np
import pytest
from faces import data_of
from scipy.sparse.csgraph import connected_components, dijkstra
from scipy.spatial import KDTree

from hubsite import InputError
from hubsite.network.generators import (
    appendix,
    appendix_graph,
    hub_and_spoke,
    hubs,
    road_network,
    roads,
)


def degrees(network):
    return np.diff(data_of(network).graph.first)


@pytest.mark.parametrize("family", [hub_and_spoke, road_network])
def test_every_size_is_exact_connected_and_whole(family):
    for nodes in [*range(1, 60), 100, 333, 2000]:
        network = family(nodes, seed=nodes)
        graph = data_of(network).graph
        assert list(network.ids) == list(range(nodes))
        assert connected_components(graph.to_scipy())[0] == 1
        assert (graph.length >= 1).all()
        assert (graph.length % 1 == 0).all()
        assert data_of(network).details.coordinates.shape == (nodes, 2)


@pytest.mark.parametrize("family", [hub_and_spoke, road_network])
def test_the_seed_decides(family):
    one, again, other = (family(500, seed=seed).graph for seed in (1, 1, 2))
    assert all(map(np.array_equal, one, again))
    assert not np.array_equal(one.length, other.length)


def test_hubs_are_joined_directly_and_spokes_hang_on_one():
    network = hub_and_spoke(400)
    matrix = data_of(network).graph.to_scipy()
    assert network.n_edges == 45 + 390
    assert (degrees(network)[10:] == 1).all()
    assert 50 <= matrix[10:].data.min() < matrix[10:].data.max() <= 500
    assert np.array_equal(dijkstra(matrix)[:10, :10], matrix[:10, :10].toarray())
    assert degrees(hub_and_spoke(30, hubs=1))[0] == 29


def test_the_appendix_shortcut_beats_the_way_through_the_hubs():
    matrix = appendix_graph(3, 2).graph.to_scipy()
    assert [matrix[0, 1], matrix[1, 3], matrix[3, 7]] == [88**3, 88**2, 88]
    distance = dijkstra(matrix, indices=0)
    assert (distance[7:] == 88**3).all()
    assert matrix[0, 1] + matrix[1, 3] + matrix[3, 7] > (1 + 1 / 88) * distance[7]


def test_the_lowest_and_the_highest_appendix_graph():
    assert appendix_graph(1, 4).graph.length.tolist() == [88] * 8
    assert int(dijkstra(appendix_graph(8, 2).graph.to_scipy(), indices=510).max()) < 2**53


@pytest.mark.parametrize("nodes", [30_000, 120_000])
def test_roads_have_the_same_degrees_at_every_size(nodes):
    share = np.bincount(degrees(road_network(nodes))) / nodes
    assert share[1:5] == pytest.approx([0.09, 0.50, 0.29, 0.12], abs=0.04)
    assert share[5:].sum() < 0.002


def test_far_trips_are_faster_than_near_ones():
    network = road_network(60_000)
    points = data_of(network).details.coordinates
    sources = np.arange(0, 60_000, 6000)
    tenths = dijkstra(data_of(network).graph.to_scipy(), indices=sources)
    metres = np.linalg.norm(points[sources, None] - points, axis=2)
    near, far = (metres > 0) & (metres < 500), metres > 40_000
    assert np.median(metres[far] / tenths[far]) > 2 * np.median(metres[near] / tenths[near])


def test_roads_hardly_ever_cross():
    network = road_network(10_000, seed=3)
    graph, places = data_of(network).graph, data_of(network).details.coordinates @ [1, 1j]
    once = graph.tails() < graph.head
    start, end = places[graph.tails()[once]], places[graph.head[once]]
    middle = (start + end) / 2
    one, other = KDTree(np.c_[middle.real, middle.imag]).query_pairs(600, output_type="ndarray").T

    def straddles(a, b):
        way = (end[a] - start[a]).conj()
        return (way * (start[b] - start[a])).imag * (way * (end[b] - start[a])).imag < 0

    assert (straddles(one, other) & straddles(other, one)).sum() < 0.003 * network.n_edges


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: road_network(0), "nodes must be a whole number from 1"),
        (lambda: road_network(10**12), "to 50,000,000"),
        (lambda: road_network(10, seed=-1), "seed must be"),
        (lambda: hub_and_spoke(2.5), "not 2.5"),
        (lambda: hub_and_spoke(5, hubs=6), "hubs must be a whole number from 1 to 5"),
        (lambda: hub_and_spoke(10**6, hubs=10**5), "fewer hubs"),
        (lambda: appendix_graph(9, 2), "float64"),
        (lambda: appendix_graph(8, 100), "Lower one"),
        (lambda: appendix_graph(2, 0), "branching must be"),
    ],
)
def test_bad_sizes_are_refused(make, message):
    with pytest.raises(InputError, match=message):
        make()


@pytest.mark.parametrize("module", [appendix, hubs, roads])
def test_the_docstring_examples_run(module):
    assert doctest.testmod(module) == (0, 1)
