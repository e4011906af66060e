"""Street names and scenery, from each reader to a saved problem."""

import geopandas
import networkx as nx
import numpy as np
import pytest
import shapely
from osm_maps import node, relation, road, way, write

import hubsite
from hubsite.api.faces import data_of
from hubsite.inputs.networks.osm import read_osm
from hubsite.network.ids import Ids
from hubsite.network.points import Points, join_points
from hubsite.network.streets import street_names
from hubsite.store.saved_arrays import Archive, archive_bytes
from hubsite.store.saved_network import about_network, network_arrays, read_saved_network

STREETS = (
    *(node(id) for id in (1, 2, 3, 5, 9)),
    node(4, at=(2, 1)),
    road(1, [1, 2, 3], "name=Rua São João"),
    road(2, [2, 4], "ref=B 7"),
    road(3, [3, 5, 9]),
)


def square(first, west, south, side):
    corners = (0, 0), (0, side), (side, side), (side, 0)
    return [node(first + i, at=(west + x, south + y)) for i, (x, y) in enumerate(corners)]


LAKE = (
    *square(10, 0, 2, 4),
    *square(20, 1, 3, 1),
    way(10, [10, 11, 12], ""),
    way(11, [10, 13, 12], ""),
    way(12, [20, 21, 22, 23, 20], ""),
    relation(1, [10, 11, 12], "type=multipolygon,natural=water"),
)
PLACES = (
    node(30, "place=village,name=Small,population=90", at=(1, 1)),
    node(31, "place=village,name=Large,population=800", at=(2, 2)),
    node(32, "place=city,name=City", at=(3, 3)),
    node(33, "place=city,name=Far", at=(900, 3)),
    node(34, "place=farm,name=Farm", at=(3, 4)),
)


def network_of(folder, *items):
    return data_of(hubsite.read_network(write(folder, *items)))


def test_nodes_and_points_are_named_for_the_nearest_street(tmp_path):
    network = network_of(tmp_path, *STREETS)
    assert list(network.ids) == [1, 2, 3, 4, 9]
    places = np.array([[0.0021, 0.0007], [0.005, 0]])
    points = Points("homes", Ids(["a", "b"]), places, None, np.arange(2))
    joined = join_points(network, [points], None).network
    street = "Rua São João"
    expected = [street, f"B 7 & {street}", street, "B 7", "", "B 7", street]
    assert street_names(joined, np.arange(7)) == expected
    assert street_names(joined, np.arange(0)) == []


def test_without_names(tmp_path):
    network = network_of(tmp_path, node(1), node(2), road(1, [1, 2]))
    assert (network.details.streets, network.details.scenery) == (None, None)
    assert street_names(network, np.arange(2)) == ["", ""]


@pytest.mark.parametrize("header", ["name", "FULLNAME", "Street_Name"])
def test_names_in_a_layer(header):
    shapes = [None, *(shapely.LineString([(x, 0), (x + 1000, 0)]) for x in (0, 1000))]
    frame = geopandas.GeoDataFrame({header: ["None of it", "Elm", None]}, geometry=shapes, crs=3857)
    network = data_of(hubsite.read_network(frame))
    assert street_names(network, np.arange(3)) == ["Elm", "Elm", ""]
    assert f"street names from {header!r}" in network.details.notes[0]


def test_names_in_a_graph(tmp_path):
    graph = nx.Graph()
    graph.add_nodes_from((at, {"x": 1000.0 * at, "y": 0.0}) for at in range(3))
    graph.add_edge(0, 1, length=1, name=str(["Rue de l'Est", "Quai"]))
    graph.add_edge(1, 2, length=1, name="Elm")
    nx.write_graphml(graph, path := tmp_path / "streets.graphml")
    for network in hubsite.read_network(path), hubsite.Network.from_networkx(graph):
        found = street_names(data_of(network), np.arange(3))
        assert found == ["Rue de l'Est", "Elm & Rue de l'Est", "Elm"]


def test_a_lake_with_an_island_a_river_and_places(tmp_path):
    others = (
        *square(40, 6, 2, 0.002),
        way(13, [40, 41, 42, 43, 40], "natural=water"),
        way(14, [13, 5, 99, 9], "waterway=river"),
        way(15, [10, 1], "waterway=river,tunnel=culvert"),
    )
    scenery = read_osm(write(tmp_path, *STREETS, *LAKE, *PLACES, *others)).details.scenery
    rings = [shapely.LinearRing(1000 * ring) for ring in scenery.water.each()]
    assert [(shapely.Polygon(ring).area, ring.is_ccw) for ring in rings] == [(16, True), (1, False)]
    assert (scenery.holes.tolist(), scenery.shores.each()) == ([False, True], [])
    assert scenery.rivers.points.tolist() == [[0.004, 0.002], [0.005, 0]]
    assert scenery.place_names == ["City", "Large", "Small"]
    assert scenery.place_ranks.tolist() == [0, 3, 3]


@pytest.mark.parametrize("lacking", ['<node id="11"', '<way id="11"', '<way id="12"'])
def test_water_that_is_cut_keeps_only_its_banks(tmp_path, lacking):
    items = [item for item in LAKE if not item.startswith(lacking)]
    scenery = read_osm(write(tmp_path, *STREETS, *items)).details.scenery
    assert scenery.water.each() == []
    length = sum(shapely.LineString(1000 * line).length for line in scenery.shores.each())
    assert length == pytest.approx(16 if "12" in lacking else 12)


def test_damaged_water_costs_only_the_scenery(tmp_path):
    river = node(50, at=(0, 95_000)), way(50, [1, 50], "waterway=river")
    assert read_osm(write(tmp_path, *STREETS, *river)).details.scenery is None


def test_saved_and_checked(tmp_path):
    network = network_of(tmp_path, *STREETS, *LAKE, *PLACES)

    def again(**changes):
        arrays = {**network_arrays(network), **changes}
        content = archive_bytes({"network": about_network(network)}, arrays)
        return read_saved_network(Archive.unzipped(tmp_path, content)).details

    np.testing.assert_equal(again().scenery, network.details.scenery)
    np.testing.assert_equal(again().streets, network.details.streets)
    faults = {"way_street": [7] * 4, "water_holes": [1, 0], "place_points": [np.nan] * 6}
    for name, values in faults.items():
        with pytest.raises(hubsite.InputError, match=name):
            again(**{name: np.array(values)})


def test_the_speed_of_walking_can_be_set_and_no_other(tmp_path):
    path = write(tmp_path, node(1), node(2), road(1, [1, 2]))
    usual, slow = (
        data_of(hubsite.read_network(path, mode="walk", speed=speed)).graph.length
        for speed in (None, 4)
    )
    assert slow == pytest.approx(usual * 5 / 4)
    with pytest.raises(hubsite.InputError, match="the speed of walking"):
        hubsite.read_network(path, speed=40)
