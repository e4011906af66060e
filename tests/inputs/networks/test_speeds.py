"""Minutes from lengths and speeds, in each format."""

import geopandas as gpd
import pandas as pd
import pytest
from model_files import aequilibrae
from shapely import LineString

from hubsite.errors import InputError, is_warning
from hubsite.inputs.networks.reading import network_of
from hubsite.model.settings import Settings

MPH = 1.609344


def read(source, **how):
    """The minutes by arc, and the notes."""
    network = network_of(source, None, Settings(**how))
    graph, ids = network.graph, [int(node) for node in network.ids]
    arcs = zip(graph.tails(), graph.head, graph.length, strict=True)
    found = {(ids[tail], ids[head]): pytest.approx(time, rel=1e-3) for tail, head, time in arcs}
    assert network.unit == "minutes"
    return found, network.details.notes


@pytest.fixture
def saved(tmp_path):
    def save(content, name="edges.csv"):
        (tmp_path / name).write_text(content.replace(" / ", "\n"))
        return tmp_path / name

    return save


@pytest.fixture(params=["file", "frame", "layer"])
def streets(request, saved):
    """In a row from node 1, each of 1 km."""

    def make(columns, **how):
        frame = pd.DataFrame(columns)
        if request.param == "layer":
            ends = [(500_000 + 999.6 * at, 0) for at in range(len(frame) + 1)]
            lines = [LineString(ends[at : at + 2]) for at in frame.index]
            return read(gpd.GeoDataFrame(frame, geometry=lines, crs=32631), **how)
        frame = frame.assign(source=frame.index + 1, target=frame.index + 2, length_m=1000)
        return read(frame if request.param == "frame" else saved(frame.to_csv(index=False)), **how)

    return make


def forward(found):
    return [time for (tail, head), time in sorted(found[0].items()) if tail < head]


def warnings(found):
    return " ".join(filter(is_warning, found[1]))


@pytest.mark.parametrize(
    ("speed", "kmh"),
    [(30, 30), ("30 km/h", 30), ("20mph", 20 * MPH), ("1,5 m/s", 5.4), ("10 knots", 18.52)],
)
def test_one_speed(streets, speed, kmh):
    assert forward(streets({"lanes": [1]}, speed=speed)) == [60 / kmh]


@pytest.mark.parametrize(
    ("header", "cells", "unit", "kmh"),
    [
        ("speed_kph", [20, 60.5], "", [20, 60.5]),
        ("Speed (mph)", [20, 60], "", [20 * MPH, 60 * MPH]),
        ("SPEEDMPH", [20], "", [20 * MPH]),
        ("freespeed_m_s", [10], "", [36]),
        ("v85", [20], " in mph", [20 * MPH]),
        ("maxspeed", [20], " in mph", [20 * MPH]),
        ("V0PRT", ["50km/h", "7,5km/h", "30"], "", [50, 7.5, 30]),
        ("limit", ["30 mph", "40 km/h"], "", [30 * MPH, 40]),
        ("limit", ["50;30", "60", "none"], "", [30, 60, 140]),
        ("maxspeed", ["50", "none"], "", [50, 140]),
        ("maxspeed", ["walk", "DE:urban", "30 mph", "70"], "", [7, 50, 30 * MPH, 70]),
        ("maxspeed", [["50", "30"], ["25 mph", "50"], "60"], "", [30, 25 * MPH, 60]),
    ],
)
def test_a_column(streets, header, cells, unit, kmh):
    found = streets({header: cells}, speed=header + unit)
    assert forward(found) == [60 / one for one in kmh]
    assert not warnings(found)


@pytest.mark.parametrize(
    ("there", "back", "asked"),
    [
        ("maxspeed:forward", "maxspeed:backward", "maxspeed"),
        ("speed_ab", "speed_ba", "speed in km/h"),
        ("FT_KPH", "TF_KPH", "TF_KPH"),
        ("FR_SPD_LIM", "TO_SPD_LIM", "FR_SPD_LIM in kph"),
    ],
)
def test_a_pair(streets, there, back, asked):
    found = streets({there: [60, 30], back: [20, 0], "oneway": ["no", "yes"]}, speed=asked)
    assert found[0] == {(1, 2): 1, (2, 1): 3, (2, 3): 2}
    assert not warnings(found)
    found = streets({there: [60], back: [0]}, speed=asked)
    assert found[0] == {(1, 2): 1, (2, 1): 1}
    assert "got that of the other" in warnings(found)
    assert streets({there: [20], back: [60]}, speed=asked, directed=False)[0][1, 2] == 1


def test_a_direction_overrides_the_limit_of_both(streets):
    columns = {"maxspeed": [60, 30], "maxspeed:forward": [20, None]}
    assert streets(columns, speed="maxspeed")[0] == {(1, 2): 3, (2, 1): 1, (2, 3): 2, (3, 2): 2}
    found = streets(columns | {"maxspeed:backward": [None, 10]}, weight="time")
    assert found[0] == {(1, 2): 3, (2, 1): 1, (2, 3): 2, (3, 2): 6}


def test_missing_speeds(streets):
    columns = {"maxspeed": [60, 20, 30, 0, None, "signals", 999, -1]}
    found = streets(columns, speed="maxspeed")
    assert forward(found) == [1, 3, 2, 2, 2, 2, 2, 2]
    assert "5 of 8 rows had no speed" in warnings(found)
    assert "'signals'), and got the median, 30 km/h" in warnings(found)
    found = streets(columns | {"highway": list("abcabcdd")}, speed="maxspeed")
    assert forward(found) == [1, 3, 2, 1, 3, 2, 2, 2]
    found = streets(columns, speed="maxspeed in km/h or 10")
    assert forward(found)[3:] == [6] * 5
    assert not warnings(found)


@pytest.mark.parametrize(
    ("columns", "how", "message"),
    [
        ({"speed": [30]}, {"speed": "speed"}, 'no unit. Give --speed "speed in km/h"'),
        ({"MAXSPEED": [30]}, {"weight": "time"}, "no unit"),
        ({"speed": ["30 mph", "40"]}, {"speed": "speed"}, "'40' has no unit"),
        ({"kph": [0, None]}, {"speed": "kph"}, "No row has a speed above 0"),
        ({"kph": [30]}, {"speed": "30 mhp"}, "named '30 mhp'.*one of these: 'kph'"),
        ({"kph": [30]}, {"speed": "kph or 0"}, "above 0"),
        ({"kph": [30]}, {"speed": "-3 mph"}, "above 0"),
        ({"kph": [1e-320]}, {"speed": "kph"}, "too large for its speed"),
        ({"time_s": [30]}, {"speed": 30, "weight": "time_s"}, "a time already"),
        ({"cost": [30]}, {"speed": 30, "weight": "cost"}, '--weight "cost in m"'),
        ({"kph": [30], "mph": [20]}, {"weight": "time"}, "not a length: --speed"),
    ],
)
def test_what_must_be_asked(streets, columns, how, message):
    with pytest.raises(InputError, match=message):
        streets(columns, **how)


def test_the_unit_of_lengths(saved):
    for content in "u,v,length / 1,2,3", "1,2,3":
        with pytest.raises(InputError, match='--weight "length in m"'):
            read(saved(content), speed=30)
        assert forward(read(saved(content), speed="30 mph", weight="length in miles")) == [6]
    assert forward(read(saved("u,v,Length in km / 1,2,3"), speed=30, weight="length in km")) == [6]
    assert forward(read(saved("u,v,cost,minutes,length_m / 1,2,9,9,500"), speed=30)) == [1]
    assert forward(read(saved("u,v,osmid,length / 1,2,9,500"), speed=30)) == [1]
    assert forward(read(saved("u,v,minutes / 1,2,9"), speed=4)) == [9]
    plane = gpd.GeoDataFrame(geometry=[LineString([(0, 0), (5280, 0)])])
    with pytest.raises(InputError, match="unit of the lengths"):
        read(plane, speed=30)
    assert forward(read(plane, speed="30 mph", weight="length in feet")) == [2]
    with pytest.raises(InputError, match="measured in metres"):
        read(plane.set_crs(32631), speed=30, weight="length in feet")


def test_the_quicker_road_wins_by_weight_time():
    lane, bypass = [(0, 0), (2000, 0)], [(0, 0), (0, 500), (2000, 500), (2000, 0)]
    lines = gpd.GeoSeries(map(LineString, [lane, bypass]), crs=32631).translate(500_000)
    layer = gpd.GeoDataFrame({"maxspeed": [20, 60]}, geometry=lines)
    assert forward(read(layer, weight="time")) == [3]


def test_transport_models(saved, tmp_path):
    saved("link_id,from_node_id,to_node_id,directed,length,free_speed / 1,1,2,1,2,30", "link.csv")
    saved("dataset_name,long_length,speed / Town,mile,mph", "config.csv")
    assert read(tmp_path / "link.csv", speed="free_speed")[0] == {(1, 2): 4}
    assert read(tmp_path / "link.csv", weight="time")[0] == {(1, 2): 4}
    project = tmp_path / "project.sqlite"
    project.write_bytes(aequilibrae([(1, 2, 0, 500.0, "c")], {1: (8, 47), 2: (8.1, 47)}, set()))
    assert forward(read(project, speed=30)) == [1]
    head = "<NUMBER OF LINKS> 1 / <END OF METADATA> / ~\tinit\tterm\tlength\ttime\tspeed / "
    tntp = saved(head + "1\t2\t5280\t9\t2640\t;", "net.tntp")
    assert read(tntp, weight="length in ft", speed="speed in ft/min")[0] == {(1, 2): 2}
    with pytest.raises(InputError, match=r"one of these: 'length', 'time'\. A speed is not"):
        read(tntp, weight="toll")


def test_graphml(saved):
    def graph(kind, *edges):
        data = ("".join(f'<data key="{k}">{v}</data>' for k, v in edge.items()) for edge in edges)
        listed = (f'<edge source="{n}" target="{n + 1}">{it}</edge>' for n, it in enumerate(data))
        nodes = "".join(f'<node id="{at}"/>' for at in range(len(edges) + 1))
        body = f'<data key="crs">epsg:4326</data>{nodes}{"".join(listed)}'
        return saved(f'<graphml><graph edgedefault="{kind}">{body}</graph></graphml>', "a.graphml")

    path = graph("directed", {"length": 500, "maxspeed": "['30', '50']"}, {"length": 1000})
    found = read(path, weight="time")
    assert found[0] == {(0, 1): 1, (1, 2): 2}
    assert "1 of 2 rows" in warnings(found)
    assert forward(read(path, speed=15)) == [2, 4]
    path = graph("undirected", {"length": 500, "kph_ab": 30, "kph_ba": 20})
    with pytest.raises(InputError, match="Save a directed graph"):
        read(path, speed="kph")
    with pytest.raises(InputError, match=r"one of 'length'\.$"):
        read(path, weight="cost")
