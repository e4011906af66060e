import numpy as np
import pytest
from faces import data_of
from mapped import located
from scipy.sparse.csgraph import dijkstra

from hubsite.highway import sketch
from hubsite.highway.profile import level_profile
from hubsite.network.generators.appendix import appendix_graph
from hubsite.network.generators.roads import road_network
from hubsite.report.towns_panels import ALONE, SPRAWL, UNSEEN, caption, part_panels, town_panels


def sketches_of(network, seed=0):
    return sketch.sketches(data_of(network), np.ones(network.n_nodes, bool), 0.125, seed)


@pytest.mark.parametrize("network", [road_network(200), road_network(400), appendix_graph(3, 3)])
def test_panels_agree_with_the_table_and_the_definitions(network):
    found, table = sketches_of(network, 5), level_profile(data_of(network), 0.125, 5)
    distance = dijkstra(data_of(network).graph.to_scipy())
    panels = town_panels(found, None)
    assert len({panel.level for panel in panels}) == 3
    proper = any(1 < len(town.members) < network.n_nodes for town in found.far.towns.all)
    assert any(panel.group.max() >= 0 for panel in panels) == proper
    for panel in panels:
        row, group = table[panel.level], panel.group
        assert (len(panel.marked), (group == SPRAWL).sum()) == (row.cover, row.sprawl)
        assert len(set(group[group >= 0])) + (group == ALONE).sum() == row.towns
        remote = distance[panel.marked].min(axis=0, initial=np.inf) > 2 * row.radius
        for node in np.flatnonzero(remote):
            town = [node] if group[node] == ALONE else np.flatnonzero(group == group[node])
            assert np.array_equal(town, np.flatnonzero(distance[node] <= row.radius))
    for panel in part_panels(found, None):
        assert 1 < len(set(panel.group)) == table[panel.level].parts < network.n_nodes
        assert np.bincount(panel.group).argmax() == panel.largest
    assert caption(found, 0).startswith("All panels are computed on the whole network")


def test_a_large_network_is_sampled_and_says_so(monkeypatch):
    for name, value in ("MOST_NODES", 100), ("_CLOSE_UP_NODES", 40), ("_COARSE_NODES", 60):
        monkeypatch.setattr(sketch, name, value)
    roads = road_network(300)
    graph = data_of(roads).graph
    edges = [*zip(graph.tails(), graph.head, graph.length, strict=True), (300, 301, 1)]
    places = dict(enumerate([*data_of(roads).details.coordinates, (0, 0), (1, 1)]))
    found = sketches_of(located(edges, places, directed=True))

    distance = dijkstra(graph.to_scipy())
    near, far = found.near.nodes, found.far.nodes
    assert distance[near[0], near].max() == np.sort(distance[near[0]])[39]
    place = found.far.vertex_of
    coarse = found.far.towns.metric.distance[np.ix_(place[far], place[far])]
    assert (coarse / found.far.towns.metric.scale >= distance[np.ix_(far, far)]).all()
    stands_for = far[np.argsort(place[far])][place[:300]]
    assert np.array_equal(distance[np.arange(300), stands_for], distance[far].min(axis=0))

    panels = town_panels(found, "km") + part_panels(found, "km")
    assert [(panel.group != UNSEEN).sum() for panel in panels] == [40] * 2 + [300] * 4
    assert [panel.heading.split(" km, ")[1] for panel in panels[1:3]] == ["close-up", "coarse copy"]
    for words in "has 302", "two samples", "leaves out 2 nodes", "two-way", "coordinates: 7 nodes":
        assert words in caption(found, 7)
