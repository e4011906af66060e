"""GraphML files, and OSMnx graphs in memory."""

import gzip

import networkx as nx
import numpy as np
import pytest
from edge_lists import all_distances, check_ways, distance
from shapely import LineString

from hubsite.errors import InputError
from hubsite.inputs.networks.graphml.reader import holds_graphml, read_graphml
from hubsite.network.from_graphs import details_of_networkx
from hubsite.network.network import Details

PLAIN = """<?xml version="1.0" encoding="UTF-8"?>
<graphml xmlns="http://graphml.graphdrawing.org/xmlns">
<key id="w" for="edge" attr.name="weight" attr.type="double"><default>2</default></key>
<key id="n" for="node" attr.name="label"/>
<graph edgedefault="undirected">
<edge source="007" target="7"><data key="w">1.5</data></edge>
<node id="007"><data key="n">Mill &amp; Weir</data></node><node id="7"/><node id="NA"/>
<edge source="7" target="NA"/>
</graph></graphml>"""


def streets(crs="epsg:4326"):
    """A bent street drawn one way for both directions, a parallel one, a motorway and a loop."""
    graph = nx.MultiDiGraph(crs=crs)
    graph.add_nodes_from([(5, {"x": 2.0, "y": 48.0}), (3, {"x": 2.2, "y": 48.0})])
    graph.add_node(9, x=2.4, y=48.0)
    bend = LineString([(2.0, 48.0), (2.05, 48.1), (2.1, 48.1), (2.2, 48.0)])
    loop = LineString([(2.4, 48.0), (2.5, 48.1), (2.5, 48.0), (2.4, 48.0)])
    graph.add_edge(5, 3, length=30, travel_time=3, geometry=bend, oneway=False, osmid=[1, 2])
    graph.add_edge(3, 5, length=20, travel_time=9, oneway=True)
    graph.add_edge(3, 5, length=31, travel_time=4, geometry=bend, oneway=False)
    graph.add_edge(3, 9, length=7, travel_time=1, highway=["motorway", "trunk"], oneway=False)
    graph.add_edge(9, 9, length=8, travel_time=1, geometry=loop)
    graph.add_edge(9, 9, length=8, travel_time=1, geometry=loop.reverse())
    return graph


def as_text(graph):
    graph = graph.copy()
    for *_, values in [*graph.nodes(data=True), *graph.edges(data=True)]:
        values.update({key: str(value) for key, value in values.items()})
    return "\n".join(nx.generate_graphml(graph))


@pytest.fixture
def read(tmp_path):
    def read(text, **options):
        (tmp_path / "a.graphml").write_text(text, encoding="utf-8")
        return read_graphml(tmp_path / "a.graphml", **options)

    return read


def test_plain_graphml(read):
    edges = read(PLAIN)
    assert edges.ids.values == ("007", "7", "NA")
    assert (edges.directed, distance(edges, "NA", "007")) == (False, 3.5)
    assert edges.details == Details(names=["Mill & Weir", "", ""])


def test_the_file_or_the_option_directs_edges(read):
    mixed = PLAIN.replace('target="NA"', 'target="NA" directed="true"')
    assert distance(read(mixed), "7", "007") == 1.5
    assert distance(read(mixed), "NA", "7") == np.inf
    assert distance(read(mixed, directed=False), "NA", "7") == 2
    assert distance(read(PLAIN, directed=True), "7", "007") == np.inf
    assert distance(read(PLAIN.replace("undirected", "directed")), "7", "007") == np.inf


def test_detection_and_gzip(tmp_path):
    (tmp_path / "a.xml.gz").write_bytes(gzip.compress(PLAIN.encode()))
    (tmp_path / "b.xml").write_text("<osm/>")
    assert [holds_graphml(tmp_path / name) for name in ("a.xml.gz", "b.xml", "")] == [1, 0, 0]
    assert list(read_graphml(tmp_path / "a.xml.gz").lengths) == [1.5, 2]


def test_nested_graphs_and_an_editors_markup(read):
    group = """<node id="NA"><data key="g"><y:Shape xmlns:y="y"><node id="x"/></y:Shape></data>
        <graph><node id="in"/><edge source="in" target="7"/></graph></node>"""
    edges = read(PLAIN.replace('<node id="NA"/>', group))
    assert edges.ids.values == ("007", "7", "NA", "in")
    assert distance(edges, "in", "NA") == 4


def test_both_directions_of_a_street_are_one_way(read):
    edges = read(as_text(streets()))
    check_ways(edges)
    assert distance(edges, "9", "3") == np.inf
    for details in (edges.details, details_of_networkx(streets(), "length")):
        ways = details.ways
        assert list(ways.forward) == [30, 20, 7, 8]
        assert list(ways.backward) == [31, np.inf, np.inf, 8]
        assert list(ways.usable) == [True, True, False, True]
        assert list(np.diff(ways.first)) == [4, 2, 2, 4]
        assert (details.geographic, details.crs, details.unit) == (True, None, "metres")
    ways = read(as_text(streets()), directed=False).details.ways
    assert list(ways.forward) == list(ways.backward) == [30, 20, 7, 8]


def test_travel_time(read):
    edges = read(as_text(streets()), weight="time")
    assert (distance(edges, "3", "5"), edges.details.unit) == (4, "seconds")


@pytest.mark.parametrize(
    ("crs", "geographic", "kept"),
    [
        ("+init=epsg:4326", True, None),
        ("{'init': 'epsg:4326'}", True, None),
        ("EPSG:4269", True, None),
        ("EPSG:32631", False, "EPSG:32631"),
        ("+proj=utm +zone=31", False, "+proj=utm +zone=31"),
        ("", False, None),
    ],
)
def test_coordinate_systems(read, crs, geographic, kept):
    for details in read(as_text(streets(crs))).details, details_of_networkx(streets(crs), "length"):
        assert (details.geographic, details.crs) == (geographic, kept)


def test_degrees_beside_x_and_y(read):
    graph = nx.Graph([(1, 2, {"length": 5})])
    graph.add_nodes_from([(1, {"x": 4e5, "y": 5e6, "lon": 2, "lat": 48}), (2, {})])
    details = read(as_text(graph)).details
    assert (details.geographic, list(details.coordinates[0]), details.ways) == (True, [2, 48], None)
    graph.graph["crs"] = "EPSG:2154"
    details = read(as_text(graph)).details
    assert (details.crs, list(details.coordinates[0])) == ("EPSG:2154", [4e5, 5e6])


def test_a_graph_without_places_has_no_details():
    assert details_of_networkx(nx.path_graph(3), "weight") == Details()
    assert details_of_networkx(nx.Graph(), "weight") == Details()


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("1.5", "[1.5, 2]", r"line 6: .*'\[1.5, 2\]' as its 'weight'"),
        ("1.5", "-1", "at least 0"),
        ("1.5", "nan", "finite"),
        ("<default>2</default>", "", "line 8: .*has no 'weight'"),
        ('"weight"', '"km"', "no attribute 'length' or 'weight'. Give --weight .* 'km'"),
        ('<node id="NA"/>', "", "'NA', which is no node"),
        ('<node id="NA"/>', '<node id="7"/>', "declared twice"),
        ('<node id="NA"/>', "<hyperedge/>", "hyperedge"),
        ("</graph>", "</graph><graph/>", "second graph"),
        ("</graph></graphml>", "", "cut short"),
        ("<graphml ", '<!DOCTYPE g [<!ENTITY a "b">]><graphml ', "entities"),
        ("UTF-8", "Klingon", "UTF-8"),
        (PLAIN, "<osm/>", "<osm>, not GraphML"),
        (PLAIN, "a,b,1", "not GraphML"),
        (PLAIN, "<graphml><graph/></graphml>", "no edges"),
        (PLAIN, "", "empty"),
    ],
    ids=lambda text: text[:20],
)
def test_faults_are_named(read, old, new, message):
    with pytest.raises(InputError, match=message):
        read(PLAIN.replace(old, new))


def test_distances_are_those_of_networkx(data):
    path = data / "osm" / "maisons_laffitte.graphml"
    graph, edges = nx.read_graphml(path, force_multigraph=True), read_graphml(path)
    assert list(edges.ids.values) == list(graph.nodes)
    check_ways(edges)
    for *_, values in graph.edges(data=True):
        values["length"] = float(values["length"])
    found = all_distances(edges)
    for at in range(0, len(graph), 10):
        known = nx.single_source_dijkstra_path_length(graph, edges.ids.values[at], weight="length")
        assert np.allclose(found[at], [known.get(node, np.inf) for node in graph], rtol=1e-12)

    two_way = sum(value == "False" for *_, value in graph.edges(data="oneway"))
    for ways in edges.details.ways, details_of_networkx(graph, "length").ways:
        assert 2 * np.isfinite(ways.backward).sum() == two_way
