from dataclasses import replace
from itertools import combinations

import networkx
import numpy as np
import pandas as pd
import pytest
from faces import data_of, with_details
from plans import grid, placed, street, with_sites
from scipy.sparse.csgraph import dijkstra
from scipy.spatial import Delaunay

import hubsite
from hubsite.network.ways import Ways, metres_between
from hubsite.report.palette import colouring
from hubsite.report.plan_scene import plan_scene
from hubsite.report.roads import Roads, plan_roads
from hubsite.report.scene import lengths, network_scene
from hubsite.report.views import by_site


def length_by_site(plan):
    """Under the last, what belongs to no site."""
    count = len(plan.site_nodes) + 1
    return np.bincount(plan.segment_site % count, lengths(plan.scene.segments.ends), count)


def test_there_is_no_scene_without_coordinates():
    assert network_scene(data_of(hubsite.Network.from_edges([(1, 2, 1)]))) is None
    assert network_scene(data_of(placed([(1, 2, 1)], {1: (np.nan, 0), 2: (0, np.nan)}))) is None
    assert (
        plan_scene(data_of(hubsite.solve(hubsite.Problem.from_cost_matrix([[1.0]], k=1)))) is None
    )


def test_nodes_without_coordinates_are_left_out():
    places = {"a": (0, 0), "b": (3, 4), "c": (np.nan, 9)}
    scene = network_scene(data_of(placed([("a", "b", 1), ("b", "c", 1)], places)))
    assert scene.segments.ends.tolist() == [[[0, 0], [3, 4]]]
    assert np.isnan(scene.nodes[2]).all()
    assert scene.box == (0, 0, 3, 4)


@pytest.mark.parametrize("west", [(10.0, 60.0), (179.9, -16.8), (359.95, 51.5)])
def test_a_region_is_true_to_scale_wherever_it_lies(west):
    degrees = np.add(west, [(0, 0), (0.2, 0), (0.2, 0.1)])
    degrees[1:, 0] -= 360 * (west[0] > 179)  # across the date line, or the zero of 0 to 360
    network = placed([(0, 1, 1), (1, 2, 1)], dict(enumerate(degrees)), geographic=True)
    scene = network_scene(data_of(network))
    true = metres_between(degrees[:-1], degrees[1:])
    assert lengths(scene.segments.ends) == pytest.approx(true, rel=0.005)
    assert scene.nodes[0, 0] < scene.nodes[1, 0]


def test_a_route_over_the_date_line_leaves_the_map_and_comes_back():
    places = {lon: (lon, lon / 2) for lon in range(-170, 171, 20)} | {"pole": (0, -90)}
    scene = network_scene(data_of(placed([(170, -170, 1)], places, geographic=True)))
    one, other = scene.segments.ends
    assert sorted([one[1, 0], other[0, 0]]) == pytest.approx(np.array([-1, 1]) * scene.box.right)
    assert one[1, 1] == pytest.approx(other[0, 1])
    assert abs(one[1, 0] - one[0, 0]) == pytest.approx(scene.box.width * 10 / 360)
    assert np.isfinite(scene.nodes).all()


def test_edges_follow_the_shapes_of_their_ways():
    one, points = np.ones(1), np.array([(0, 0), (0, 3), (1, 3), (1, 0)], float)
    ways = Ways(np.array([0]), np.array([1]), one, one, np.array([0, 4]), points, one > 0)
    segments = network_scene(data_of(street("ab", ways=ways))).segments
    assert lengths(segments.ends).tolist() == [3, 1, 3]
    assert segments.shares[1] == pytest.approx([3 / 7, 4 / 7])


@pytest.mark.parametrize("direction", ["to-site", "from-site"])
def test_every_node_belongs_to_its_nearest_site_within_the_cutoff(direction):
    rng = np.random.default_rng(0)
    edges = [(*rng.choice(60, 2).tolist(), rng.uniform(1, 2)) for _ in range(150)]
    network = placed(edges, dict(enumerate(rng.random((60, 2)))), directed=True)
    result = with_sites(network, [3, 14, 15], demand={9: 1}, cutoff=4, direction=direction)
    matrix = data_of(network).graph.to_scipy()
    distances = dijkstra(matrix if direction == "from-site" else matrix.T, indices=result.sites)
    expected = np.where(distances.min(axis=0) <= 4, distances.argmin(axis=0), -1)
    assert set(expected) == {-1, 0, 1, 2}
    assert plan_scene(data_of(result)).node_site.tolist() == expected.tolist()


def test_a_road_changes_colour_at_the_watershed_and_at_the_cutoff():
    places = {"a": (0, 0), "b": (4, 0), "c": (16, 0)}
    network = placed([("a", "b", 4), ("b", "c", 12)], places)
    assert length_by_site(plan_scene(data_of(with_sites(network, ["a", "c"])))) == pytest.approx(
        [8, 8, 0]
    )
    limited = plan_scene(data_of(with_sites(network, ["a", "c"], cutoff=5)))
    assert length_by_site(limited) == pytest.approx([5, 5, 6])


@pytest.mark.parametrize(("direction", "owned"), [("to-site", [0, 1, 0]), ("from-site", [1, 0, 0])])
def test_a_one_way_street_belongs_to_the_end_that_trips_can_use(direction, owned):
    network = placed([("a", "b", 1)], {"a": (0, 0), "b": (1, 0)}, directed=True)
    plan = plan_scene(data_of(with_sites(network, ["a", "b"], direction=direction)))
    assert length_by_site(plan) == pytest.approx(owned)


def test_snapped_points_add_no_roads_and_a_site_serves_the_road_around_it():
    network = placed([("a", "b", 24)], {"a": (0, 0), "b": (24, 0)})
    site = pd.DataFrame({"id": ["s"], "x": [12.0], "y": [1.0]})
    people = pd.DataFrame({"x": [11.0, 23.0], "y": [-1.0, 2.0]})
    result = hubsite.solve(hubsite.Problem(network, k=1, candidates=site, demand=people, cutoff=3))
    plan = plan_scene(data_of(result))
    assert not plan.scene.segments.ends[:, :, 1].any()
    assert length_by_site(plan) == pytest.approx([6, 18])
    assert plan.scene.nodes[plan.site_nodes].tolist() == [[12, 1]]


def test_neighbours_in_a_plane_never_share_a_colour():
    triangles = Delaunay(np.random.default_rng(1).random((2000, 2))).simplices
    pairs = np.vstack([triangles[:, pair] for pair in combinations(range(3), 2)])
    colours = colouring(2000, pairs, np.ones(len(pairs)))
    assert (colours[pairs[:, 0]] != colours[pairs[:, 1]]).all()


def test_catchments_that_share_a_road_differ():
    sites = np.random.default_rng(2).choice(900, 60, replace=False).tolist()
    plan = plan_scene(data_of(with_sites(grid(30), sites)))
    tail, head = plan.node_site[plan.scene.ways.tail], plan.node_site[plan.scene.ways.head]
    assert not plan.scene.tangled
    assert ((plan.colours[tail] != plan.colours[head]) == (tail != head)).all()


def test_of_a_tangle_the_links_that_trips_take_are_coloured():
    points = np.random.default_rng(3).random((50, 2))
    edges = [(a, b, np.hypot(*(points[a] - points[b]))) for a, b in combinations(range(50), 2)]
    result = data_of(with_sites(placed(edges, dict(enumerate(points))), [0, 1]))
    plan = plan_scene(result)
    roads = plan_roads(plan, [by_site(result, plan)])
    assert plan.scene.tangled
    assert np.count_nonzero(roads.shade) == 48
    assert 48 < len(roads.shade) < len(edges) / 4


def test_simplified_roads_are_few_and_still_hang_together():
    ends = network_scene(data_of(grid(60))).segments.ends
    roads = Roads(ends, np.zeros((len(ends), 1), np.int64)).simplified(1000)
    assert 700 < len(roads.shade) <= 1000
    points, pairs = np.unique(roads.ends.reshape(-1, 2), axis=0, return_inverse=True)
    network = hubsite.Network.from_edges((a, b, 1) for a, b in pairs.reshape(-1, 2))
    assert np.isfinite(dijkstra(data_of(network).graph.to_scipy(), indices=0)).all()
    assert (np.ptp(points, axis=0) > 55).all()


def test_openstreetmap_is_credited_for_its_own_data_only(data):
    for name in ("West-Oakland.osm", "maisons_laffitte.graphml"):
        network = hubsite.read_network(data / "osm" / name)
        assert "OpenStreetMap" in network_scene(data_of(network)).credit
    graph = networkx.MultiDiGraph([(1, 2, {"length": 5})], crs="epsg:4326")
    networkx.set_node_attributes(graph, {1: {"x": 0, "y": 0}, 2: {"x": 1, "y": 0}})
    assert network_scene(data_of(hubsite.Network.from_networkx(graph))).credit
    with_details(network, replace(data_of(network).details, notes=("roads.shp: read 12 lines.",)))
    assert network_scene(data_of(network)).credit is None
