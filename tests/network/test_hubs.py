from dataclasses import replace

import numpy as np
import pytest
from kinds_of_network import KINDS, network_of, places
from scipy.sparse.csgraph import dijkstra

import hubsite
from hubsite.api.faces import data_of
from hubsite.network import hubs
from hubsite.network.sweeps import sweep
from hubsite.runtime.workers import Workers


def assert_keeps_distances(network):
    hierarchy = hubs.hierarchy_of(network, Workers(1))
    assert sorted(hierarchy.rank) == list(range(network.n_nodes))
    for graph in hierarchy.leaving, hierarchy.entering:
        assert (graph.head < np.maximum(graph.tails(), hierarchy.core)).all()
    seeds = hierarchy.rank.astype(np.uint32)[:, None]
    found = [sweep(hierarchy, seed)[0][hierarchy.rank] for seed in seeds]
    np.testing.assert_allclose(found, dijkstra(network.graph.to_scipy()), rtol=1e-13)


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("direction", ["to-site", "from-site"])
@pytest.mark.parametrize("posing", ["nodes", "points", "walks"])
@pytest.mark.parametrize("kind", KINDS)
def test_saved_hubs_serve_every_problem(tmp_path, monkeypatch, kind, posing, direction):
    monkeypatch.setattr("hubsite.network.shortcuts._MOST_SHORTCUTS", 12)  # leaves a core
    hubsite.prepare(network_of(kind, tmp_path), tmp_path / "ready")
    network = hubsite.read_network(tmp_path / "ready")
    details = data_of(network).details
    assert (bool(details.turns), bool(details.zones)) == (kind == "turns", kind == "zones")
    monkeypatch.setattr(hubs, "contract", None)
    problem = hubsite.Problem(network, k=2, direction=direction, **places(posing))
    assert_keeps_distances(data_of(problem).network)


@pytest.mark.parametrize("seed", range(8))
def test_any_nodes_may_be_called_the_roads_and_any_hubs_be_offered(tmp_path, seed):
    """Most such points are short cuts, and the saved hubs are of another graph."""
    rng = np.random.default_rng(seed)
    hubsite.prepare(network_of("one-way", tmp_path), tmp_path / "ready")
    saved = data_of(hubsite.read_network(tmp_path / "ready")).details.hubs
    network = data_of(network_of(KINDS[seed % 2], tmp_path))
    roads = rng.permutation(network.n_nodes)[: [1, 20, 35, 36][seed // 2]]
    details = replace(network.details, roads=roads, hubs=saved)
    assert_keeps_distances(replace(network, details=details))
