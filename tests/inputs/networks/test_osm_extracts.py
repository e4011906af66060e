"""Real OpenStreetMap extracts, and their lengths against those of OSMnx."""

import networkx as nx
import numpy as np
import pytest
from osm_maps import graph

from hubsite.errors import InputError
from hubsite.inputs.networks.osm import holds_osm, read_osm
from hubsite.network.ways import metres_between

EXTRACTS = ["West-Oakland.osm", "Helsinki.osm.pbf", "andorra.osm.pbf", "poa_osm.pbf"]
TOP_SPEEDS = {"drive": 112, "walk": 5, "bike": 15}


@pytest.mark.parametrize("mode", TOP_SPEEDS)
@pytest.mark.parametrize("name", EXTRACTS)
def test_an_extract_gives_a_sound_network(data, name, mode):
    assert holds_osm(data / "osm" / name)
    edges = read_osm(data / "osm" / name, mode=mode)
    ways, places = edges.details.ways, edges.details.coordinates
    assert len(set(edges.ids.values)) == len(edges.ids) == len(places)
    assert np.array_equal(ways.points[ways.first[:-1]], places[ways.tail])
    assert np.array_equal(ways.points[ways.first[1:] - 1], places[ways.head])
    timed = np.minimum(ways.forward, ways.backward)[ways.usable]
    direct = metres_between(places[ways.tail], places[ways.head])[ways.usable]
    assert np.isfinite(timed).all()
    assert (direct <= timed * TOP_SPEEDS[mode] / 0.06 + 1e-6).all()
    assert max(map(len, nx.strongly_connected_components(graph(edges)))) > 0.6 * len(places)


def test_a_truncated_extract_is_refused(data, tmp_path):
    content = (data / "osm" / "andorra.osm.pbf").read_bytes()
    (tmp_path / "cut.pbf").write_bytes(content[: len(content) * 9 // 10])
    with pytest.raises(InputError, match="cut short"):
        read_osm(tmp_path / "cut.pbf")


def rule_against(edge, mode):
    """The documented rule that leaves out an edge of OSMnx, which keeps every way of a file."""
    if "highway" not in edge:
        return "not a road"
    if edge.get("access") == "private":
        return "private"
    closed = {"drive": ("footway", "cycleway"), "walk": ("cycleway",), "bike": ()}
    return "class" if edge["highway"] in closed[mode] else None


@pytest.mark.parametrize(
    ("mode", "rules"),
    [
        ("drive", {"not a road", "private", "class"}),
        ("walk", {"not a road", "private", "class"}),
        ("bike", {"not a road", "private"}),
    ],
)
def test_lengths_agree_with_osmnx(data, mode, rules):
    import osmnx

    path = data / "osm" / "West-Oakland.osm"
    theirs = osmnx.graph_from_xml(
        path, bidirectional=mode == "walk", simplify=False, retain_all=True
    )
    reasons = {edge: rule_against(theirs.edges[edge], mode) for edge in theirs.edges}
    assert set(reasons.values()) == {None, *rules}
    theirs.remove_edges_from(edge for edge, reason in reasons.items() if reason)

    edges = read_osm(path, mode=mode, weight="length")
    assert edges.lengths.sum() == pytest.approx(theirs.size("length"), rel=1e-9)
    ours = graph(edges)
    for source, lengths in nx.all_pairs_dijkstra_path_length(ours, weight="length"):
        expected = nx.single_source_dijkstra_path_length(theirs, source, weight="length")
        assert lengths == pytest.approx({n: expected[n] for n in expected if n in ours}, abs=1e-6)
