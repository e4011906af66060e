import itertools

import numpy as np
import pytest
from faces import data_of
from oracle import all_pairs
from scipy.sparse import csr_array

from hubsite import InputError, Network
from hubsite.highway import dimension, estimate
from hubsite.highway.dimension import highway_dimension
from hubsite.highway.estimate import estimate_dimension, greedy_hubs
from hubsite.network.generators import appendix_graph, hub_and_spoke, road_network


def grid(side, length=1):
    cells = list(itertools.product(range(side), repeat=2))
    ends = [((x, y), end) for x, y in cells for end in [(x + 1, y), (x, y + 1)] if max(end) < side]
    return Network.from_edges((*pair, length) for pair in ends)


def random_edges(seed):
    rng = np.random.default_rng(seed)
    size = int(rng.integers(2, 8))
    lengths = [[1], [0, 1, 2], [1, 2, 3, 8, 9, 16], [1, 7, 8, 20, 64, 200]][seed % 4]
    pairs = rng.integers(size, size=(rng.integers(1, 3 * size), 2)).tolist()
    return size, [(u, v, int(rng.choice(lengths))) for u, v in pairs], seed % 3 == 0


def by_definition(size, edges, directed):
    """Every simple path, every r at or between the values where anything changes, every hub set."""
    distance = all_pairs(size, edges, directed)
    arcs = edges if directed else edges + [(v, u, length) for u, v, length in edges]
    paths, waiting = set(), [((node,), 0) for node in range(size)]
    while waiting:
        nodes, length = waiting.pop()
        if length == distance[nodes[0], nodes[-1]]:
            paths.add((frozenset(nodes), length))
            waiting += [
                ((*nodes, v), length + more)
                for u, v, more in arcs
                if u == nodes[-1] and v not in nodes
            ]
    finite = np.unique(distance[distance < np.inf])
    radii = {
        r + nudge for r in [*finite, *finite / 8] for nudge in (-0.01, 0, 0.01) if r + nudge > 0
    }
    most = 0
    for r, centre in itertools.product(radii, range(size)):
        ball = set(np.flatnonzero(distance[centre] <= 8 * r).tolist())
        long = [nodes for nodes, length in paths if length > r and nodes <= ball]
        while not any(
            all(not nodes.isdisjoint(hubs) for nodes in long)
            for hubs in itertools.combinations(ball, min(most, len(ball)))
        ):
            most += 1
    return most


def test_the_exact_dimension_is_that_of_the_definition():
    seen = set()
    for seed in range(120):
        size, edges, directed = random_edges(seed)
        network = Network.from_edges(edges, directed=directed, nodes=range(size))
        expected = by_definition(size, edges, directed)
        assert highway_dimension(data_of(network)) == expected, seed
        seen.add(expected)
    assert seen >= {0, 1, 2, 3, 4}


def test_stars_and_grids():
    assert highway_dimension(hub_and_spoke(60, hubs=1)) == 1
    assert [highway_dimension(data_of(grid(side))) for side in (3, 4)] == [4, 8]


@pytest.mark.parametrize("shape", [(1, 5), (2, 2), (2, 6), (3, 3), (5, 2), (8, 1)])
def test_the_appendix_graph_has_highway_dimension_one(shape):
    assert highway_dimension(appendix_graph(*shape)) == 1


@pytest.mark.parametrize("unit", [0.1, 1e-300, 3e300])
def test_the_unit_of_length_does_not_matter(unit):
    assert highway_dimension(data_of(grid(4, unit))) == 8


def test_decimal_lengths_tie_as_written():
    def ring(*lengths):
        return Network.from_edges((i, (i + 1) % 3, length) for i, length in enumerate(lengths))

    assert 0.1 + 0.7 < 0.8
    assert (
        highway_dimension(data_of(ring(0.1, 0.7, 0.8)))
        == highway_dimension(data_of(ring(1, 7, 8)))
        == 2
    )
    assert highway_dimension(data_of(ring(1, 7, 9))) == 1


def test_each_budget_gives_a_refusal(monkeypatch):
    with pytest.raises(InputError, match="at most 150 nodes"):
        highway_dimension(hub_and_spoke(151))
    monkeypatch.setattr(dimension, "MOST_PROGRAMS", 0)
    with pytest.raises(InputError, match="integer programs"):
        highway_dimension(data_of(grid(4)))
    free = [(u, v, 0) for u, v in itertools.combinations(range(12), 2)]
    with pytest.raises(InputError, match="30,000 shortest paths"):
        highway_dimension(data_of(Network.from_edges([*free, (0, 12, 1), (12, 13, 100)])))


@pytest.fixture(autouse=True)
def _smaller_samples(monkeypatch):
    monkeypatch.setattr(estimate, "_WORK", 100_000)


def peak(network, seed=0):
    return max((scale.hubs for scale in estimate_dimension(data_of(network), seed)), default=0)


def test_estimates_are_near_the_exact_value():
    for network in (grid(7), road_network(100), hub_and_spoke(100, hubs=12)):
        assert peak(network) == pytest.approx(highway_dimension(data_of(network)), rel=0.3)


def test_estimates_tell_large_families_apart():
    assert peak(hub_and_spoke(5000, hubs=1)) == 1
    assert peak(appendix_graph(4, 6)) == 1
    assert 15 <= peak(hub_and_spoke(2000, hubs=20)) <= 20
    assert peak(grid(40)) > 100


def test_estimates_follow_the_seed_and_describe_their_samples():
    network = road_network(2000)
    scales = estimate_dimension(data_of(network), 1)
    assert (
        scales == estimate_dimension(data_of(network), 1) != estimate_dimension(data_of(network), 2)
    )
    assert all(1 <= scale.hubs <= min(scale.nodes, scale.paths) for scale in scales)
    assert 0 < max(scale.missed for scale in scales) < 0.2
    assert scales[0].nodes < 50 < scales[-1].nodes == 2000


def test_estimates_cope_with_directed_split_and_zero_length_networks():
    for seed in range(24):
        size, edges, directed = random_edges(seed)
        network = Network.from_edges(edges, directed=directed, nodes=range(size))
        assert abs(peak(network) - highway_dimension(data_of(network))) <= 1
    assert peak(grid(20, 0)) == 0
    assert peak(grid(4, 1e308)) >= 1


def test_greedy_hubs_take_the_busiest_node_first():
    rows = [[1, 1, 0, 0, 0], [0, 1, 1, 0, 0], [0, 1, 0, 1, 0], [0, 0, 0, 1, 1], [0, 0, 1, 0, 1]]
    assert np.flatnonzero(greedy_hubs(csr_array(np.array(rows, bool)))).tolist() == [1, 4]
