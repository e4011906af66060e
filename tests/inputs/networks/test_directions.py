"""Direction, as each tool states it, in tables, frames and layers."""

import io

import geopandas as gpd
import pandas as pd
import pytest
from shapely import LineString

from hubsite.errors import InputError, is_warning
from hubsite.inputs.networks.edge_table import read_edges
from hubsite.inputs.networks.lines.reader import read_lines

# Four streets in a row, from node 1 to 5: as drawn, against that, both ways, and closed.
OPEN = {(1, 2), (3, 2), (3, 4), (4, 3)}
LAST = {(4, 5), (5, 4)}


def arcs(edges):
    ids = [int(node) for node in edges.ids.values]
    listed = list(zip(edges.tails, edges.heads, edges.lengths, strict=True))
    listed += [] if edges.directed else [(head, tail, length) for tail, head, length in listed]
    return {(ids[tail], ids[head]): pytest.approx(length) for tail, head, length in listed}


def warnings(edges):
    return " ".join(filter(is_warning, edges.notes))


@pytest.fixture
def table(tmp_path):
    def read(content, **options):
        (tmp_path / "edges.csv").write_text(content.replace(" / ", "\n"))
        return read_edges(tmp_path / "edges.csv", **options)

    return read


@pytest.fixture(params=["file", "frame", "layer"])
def streets(request, table):
    def read(columns, /, **options):
        frame = pd.DataFrame(columns)
        starts = range(1, len(frame) + 1)
        if request.param == "layer":
            lines = [LineString([(100 * at, 0), (100 * at + 100, 0)]) for at in starts]
            return read_lines(gpd.GeoDataFrame(frame, geometry=lines), **options)
        frame = frame.assign(source=starts, target=frame.index + 2)
        if "weight" not in options:
            frame, options = frame.assign(metres=100), options | {"weight": "metres"}
        if request.param == "frame":
            return read_edges(frame, **options)
        return table(frame.to_csv(index=False), **options)

    return read


@pytest.mark.parametrize(
    "columns",
    [
        {"ONEWAY": ["FT", "TF", None, "N"]},
        {"DIR_TRAVEL": ["F", "T", "B", "N"]},
        {"DIR_TRAVEL": ["F", "T", "B", None]},
        {"trafdir": ["FT", "TF", "TW", "NV"]},
        {"TrafDir": ["W", "A", "T", "P"]},
        {"TrafDir": ["W", "A", "T", " "]},
        {"one_way": [1, -1, 2, 3], "oneway": ["YES", "REVERSED", "NO", "REVERSIBLE"]},
        {"oneway": ["yes", "-1", "alternating", "reversible"]},
        {"SENS": ["Sens direct", "Sens inverse", "Double sens", "Sans objet"]},
        {"cost": [1, -1, 1, -1], "reverse_cost": [-1, 1, 1, -1]},
        {"cost": [1, -1, 1, -1], "reverse_co": [-0.0, 1, 1, -1]},
        {"cost": [0.1, 1e6, 0.2, 1e6], "reverse_cost": [1e6, 0.1, 0.2, 1e6]},
        {"FT_Minutes": [1, -1, 1, -1], "TF_Minutes": [float("inf"), 1, 1, -1]},
    ],
)
def test_one_street_of_each_kind(streets, columns):
    for options in {}, {"directed": True}:
        edges = streets(columns, **options)
        assert (arcs(edges), warnings(edges)) == (dict.fromkeys(OPEN, 100), "")


@pytest.mark.parametrize(
    "columns",
    [
        {"oneway": ["F", "T", "B", "B"]},
        {"oneway": ["1.0", "-1.0", "0.0", "NULL"]},
        {"oneway": ["YES", "REVERSED", "NO", "UNKNOWN"]},
        {"direction": [1, -1, 0, 0]},
        {"Dir": [1, -1, 0, 0], "AB_Lanes": [1, 0, 1, 2], "BA_Lanes": [0, 1, 1, 2]},
        {"directionality": ["in direction", "inOppositeDirection", *["both directions"] * 2]},
        {"TRAFFICDIR": ["Same direction", "Opposite direction", "Both directions", "Unknown"]},
        {"RIJRICHTNG": ["H", "T", "B", "O"]},
        {"oneway": [None, "-1", "no", None], "junction": ["roundabout", None, "roundabout", None]},
    ],
)
def test_codes_that_close_nothing(streets, columns):
    edges = streets(columns)
    assert (set(arcs(edges)), warnings(edges)) == (OPEN | LAST, "")
    assert len(arcs(streets(columns, directed=False))) == 8


@pytest.mark.parametrize(
    ("there", "back", "weights"),
    [
        ("cost_s", "reverse_cost_s", ["cost_s", "reverse_cost_s"]),
        ("travel_time_ab", "travel_time_ba", ["travel_time", "travel_time_ba"]),
        ("ABTime", "BATime", ["time"]),
        ("FT_MINUTES", "TF_MINUTES", ["minutes", "ft_minutes"]),
        ("effort_fwd", "effort_bwd", ["effort"]),
        ("LENGTH", "R_LENGTH", ["LENGTH"]),
    ],
)
def test_a_pair_gives_each_direction_its_length(streets, there, back, weights):
    columns = {there: [1, -1, 3], back: [-1, 2, 4]}
    for weight in weights:
        assert arcs(streets(columns, weight=weight)) == {(1, 2): 1, (3, 2): 2, (3, 4): 3, (4, 3): 4}
    assert arcs(streets(columns, weight=there, directed=False))[4, 3] == 3


def test_any_column_may_be_named_as_the_way_back(streets):
    edges = streets({"hin": [1], "her": [2]}, weight="hin", columns={"reverse": "her"})
    assert arcs(edges) == {(1, 2): 1, (2, 1): 2}


def test_gaps_in_a_pair(streets):
    times = {"time_ab": [1, 0, 3], "time_ba": [None, 2, 4]}
    edges = streets(times | {"Dir": [1, -1, 0]}, weight="time")
    assert (set(arcs(edges)), warnings(edges)) == (OPEN, "")
    assert arcs(streets(times | {"Dir": [1, -1, 0]}, weight="time", directed=False))[2, 3] == 2
    edges = streets(times, weight="time")
    assert set(arcs(edges)) == OPEN | {(2, 3)}
    assert "is empty in 1 row" in warnings(edges)
    assert "is 0 in 1 row" in warnings(edges)
    with pytest.raises(InputError, match="'time_ba': The length is missing"):
        streets(times | {"Dir": [0, -1, 0]}, weight="time")


def test_an_empty_way_back(streets):
    costs = {"cost": [1, 2], "reverse_cost": None}
    edges = streets(costs | {"oneway": ["yes", "no"]}, weight="cost")
    assert arcs(edges) == {(1, 2): 1, (2, 3): 2, (3, 2): 2}
    assert "'reverse_cost' is empty" in warnings(edges)
    edges = streets(costs, weight="cost", directed=True)
    assert (arcs(edges), warnings(edges)) == ({(1, 2): 1, (2, 3): 2}, "")


@pytest.mark.parametrize("header", ["directed", "oneway", "two_way", "direction", "dir_flag"])
def test_an_empty_column_leaves_it_to_the_option(streets, header):
    assert set(arcs(streets({header: [None] * 2}, directed=True))) == {(1, 2), (2, 3)}
    assert not streets({header: [None] * 2}).directed


@pytest.mark.parametrize(
    ("columns", "options", "count", "warned"),
    [
        ({"oneway": ["no", "no"]}, {"directed": True}, 4, "--directed has no effect"),
        ({"directed": ["f", None]}, {"directed": True}, 3, ""),
        ({"oneway": ["t", "f"]}, {}, 3, ""),
        ({"direction": [0, 0]}, {"directed": True}, 2, ""),
        ({"direction": [1, 1]}, {}, 2, "'direction' is taken as a one-way flag"),
        ({"direction": [1, 1]}, {"directed": True}, 2, ""),
        ({"osm_id": [7, 8], "fclass": "motorway", "oneway": "F"}, {}, 2, ""),
        ({"cost": [2, 3], "reverse_cost": [2000, 3]}, {}, 4, "100 times the other"),
        ({"time_ab": [9999, 3], "time_ba": [2, 4]}, {}, 4, "100 times the other"),
        ({"osmid": [7, 8], "key": 0, "access": ["no", None]}, {}, 4, ""),
        ({"direction": [0, 1]}, {}, 3, "'direction' is taken as a one-way flag"),
        ({"direction": [0, 1]}, {"directed": True}, 2, "unused 'direction'"),
        ({"direction": [0, 1]}, {"columns": {"oneway": "direction"}}, 3, ""),
        ({"direction": ["forward", "backward"]}, {}, 4, "--column oneway"),
        ({"dir": ["F", "B"]}, {}, 4, "--column oneway"),
        ({"direction": [1, 2]}, {}, 4, "--column oneway"),
        ({"direction": ["N", "SW"]}, {}, 4, ""),
        ({"dir": ["Northbound", "EB"]}, {"directed": True}, 2, ""),
        ({"direction": [1, 270.5]}, {}, 4, ""),
        ({"flow": ["FT", "B"]}, {}, 4, "unused 'flow'"),
        ({"other_tags": ['"oneway"=>"yes"', None]}, {}, 4, "unused 'other_tags'"),
        ({"lanes_ab": [1, 1], "lanes_ba": [0, 1]}, {}, 4, "unused 'lanes_ba'"),
        ({"reverse_cost": [-1, 1]}, {}, 4, "--column reverse"),
        ({"closed": ["no", "yes"]}, {}, 4, "unused 'closed'"),
        ({"access": [None, "private"]}, {}, 4, "unused 'access'"),
        ({"Status": ["built", "Planned"]}, {}, 4, "unused 'Status'"),
        ({"mode": ["bus", "rail"]}, {}, 4, "unused 'mode'"),
        ({"link_type": ["road", "centroid_connector"]}, {}, 4, "connectors"),
        ({"closed": [0, 0], "access": ["yes", None], "status": "open", "mode": "bus"}, {}, 4, ""),
        ({"name": ["Back Lane", "Ft"], "barrier": ["gate", None], "R_ZIP": [1, 2]}, {}, 4, ""),
    ],
)
def test_what_is_in_doubt_is_warned_of(streets, columns, options, count, warned):
    edges = streets(columns, **options)
    assert len(arcs(edges)) == count
    assert warned in warnings(edges) if warned else not warnings(edges)
    assert all(repr(header) in " ".join(edges.notes) for header in columns)


@pytest.mark.parametrize(
    ("columns", "message"),
    [
        ({"oneway": [0, 1, 2]}, "'oneway': Cannot tell what '2' means"),
        ({"oneway": ["N", "S"]}, "Cannot tell what 'S' means"),
        ({"oneway": ["yes", "no"], "directed": [1, 1]}, "different directions.*--column oneway"),
        ({"dir_flag": [1, -1]}, "--directed.*--column oneway=dir_flag"),
        ({"trafdir": ["NV", "NV"]}, "Every row is closed.*'trafdir'"),
    ],
)
def test_what_could_be_read_in_two_ways(streets, columns, message):
    with pytest.raises(InputError, match=message):
        streets(columns)


@pytest.mark.parametrize("speed", ["maxspeed", "free_speed", "km/h", "Speed (mph)", "V0PRT"])
def test_a_speed_is_no_length(table, streets, speed):
    with pytest.raises(InputError, match=r"No column gives the length.*not a length"):
        table(f"u,v,{speed} / 1,2,50")
    with pytest.raises(InputError, match="not a length") as error:
        streets({speed: [50], "slope": [1]}, weight="cost")
    assert speed not in str(error.value)
    assert "may give speeds" in warnings(table(f"u,v,km,{speed} / 1,2,1,50 / 2,3,1,30"))
    assert not warnings(table(f"u,v,minutes,{speed} / 1,2,1,50 / 2,3,1,30"))
    assert "the slowest road" in warnings(streets({speed: [50]}, weight=speed))


def test_the_tables_of_osm2pgrouting(table):
    ways = "gid,source,target,length_m,cost,reverse_cost,cost_s,reverse_cost_s,one_way"
    ways += " / 1,1,2,90,0.001,-0.001,9,-9,1 / 2,2,3,45,0.0005,0.0005,3,4,2"
    with pytest.raises(InputError, match=r"'length_m', 'cost', 'cost_s'\. Choose one"):
        table(ways)
    assert arcs(table(ways, weight="length_m")) == {(1, 2): 90, (2, 3): 45, (3, 2): 45}
    timed = table(ways, weight="cost_s")
    assert (arcs(timed), timed.details.unit) == ({(1, 2): 9, (2, 3): 3, (3, 2): 4}, "seconds")
    assert not warnings(timed)
    assert "in degrees" in warnings(table(ways, weight="cost"))


def test_a_node_of_closed_rows_is_no_default_client(table):
    edges = table("u,v,km,oneway / 1,2,1,B / 2,3,,N")
    assert (len(edges.ids), list(edges.details.default_nodes)) == (3, [0, 1])


def test_each_row_of_osmnx_is_an_arc(table):
    rows = "u,v,key,oneway,reversed,time / 1,2,0,False,False,5 / 2,1,0,False,True,7"
    rows += " / 2,3,0,True,False,1"
    frame = pd.read_csv(io.StringIO(rows.replace(" / ", "\n"))).set_index(["u", "v", "key"])
    lines = [LineString([(100 * u, 0), (100 * v, 0)]) for u, v, _ in frame.index]
    layer = read_lines(gpd.GeoDataFrame(frame, geometry=lines), weight="time")
    for edges in table(rows), read_edges(frame), layer:
        assert (arcs(edges), warnings(edges)) == ({(1, 2): 5, (2, 1): 7, (2, 3): 1}, "")
        assert len(edges.tails) == 3


def test_an_undirected_graph_of_osmnx_has_each_street_once(table):
    edges = table("u,v,key,oneway,length,from,to / 1,2,0,False,5,2,1 / 2,3,0,True,1,3,2")
    assert arcs(edges) == {(1, 2): 5, (2, 1): 5, (3, 2): 1}


def test_rows_in_twins_look_directed(table):
    assert not warnings(table("u,v,km / 1,2,1 / 2,1,1"))
    for rows in "1,2,1 / 2,1,2", "1,2,1 / 2,1,1 / 2,3,1":
        assert "give --directed" in warnings(table(f"u,v,km / {rows}"))
        assert not warnings(table(f"u,v,km / {rows}", directed=False))


def test_twins_of_rows_that_are_flagged_as_two_way(table):
    for header, rows in [
        ("oneway", "1,2,1,False / 2,1,5,False / 2,3,1,True"),
        ("directed", "1,2,1,0 / 2,1,5,1 / 2,3,1,1"),  # as AequilibraE exports GMNS
    ]:
        assert "the shorter counts" in warnings(table(f"u,v,time,{header} / {rows}"))
        assert not warnings(table(f"u,v,time,{header} / {rows.replace('5', '1')}"))
    assert not warnings(table("u,v,km,oneway / 1,2,1,no / 2,1,1,no / 2,3,1,yes / 3,2,2,yes"))


@pytest.mark.parametrize("header", ["car", "auto"])
def test_a_column_named_for_cars_may_hold_their_times(table, header):
    assert arcs(table(f"u,v,{header} / 1,2,12")) == {(1, 2): 12, (2, 1): 12}
    with pytest.raises(InputError, match="More than one column"):
        table(f"u,v,{header},bike / 1,2,12,30")
    assert arcs(table(f"u,v,{header},effort / 1,2,1,30"))[1, 2] == 30


def test_modes_as_words_are_not_read_letter_by_letter(table):
    edges = table("a_node,b_node,km,modes / 1,2,1,bus / 2,3,1,bicycle")
    assert len(arcs(edges)) == 4
    assert "unused 'modes'" in warnings(edges)


def test_visum_with_units_and_in_german(table):
    rows = " / 1;1;2;C;0.532km;50km/h / 1;2;1;;0.532km;0km/h"
    edges = table(
        f"$VISION / * Table: Links / $LINK:NO;FROMNODENO;TONODENO;TSYSSET;LENGTH;V0{rows}"
    )
    assert (arcs(edges), edges.details.unit) == ({(1, 2): 0.532}, "km")
    rows, ends = rows.replace("0.532km", "1,5mi"), {"source": "VONKNOTNR", "target": "NACHKNOTNR"}
    edges = table(f"NR;VONKNOTNR;NACHKNOTNR;VSYSSET;LAENGE;V0{rows}", weight="LAENGE", columns=ends)
    assert (arcs(edges), edges.details.unit) == ({(1, 2): 1.5}, "miles")
    with pytest.raises(InputError, match=r"line 3.*'5m' is not"):
        table("FROMNODENO;TONODENO;LENGTH / 1;2;1km / 2;3;5m")


def test_ids_that_may_cut_or_tie_the_network_are_warned_of(table):
    assert "'1' and '1.0' are two nodes" in warnings(table("u,v,km / 1,2,1 / 1.0,3,1"))
    assert "'NaN' is taken as a node" in warnings(table("u,v,km / 1,NaN,1 / NaN,3,1"))


def test_visum(table):
    links = "NO;FROMNODENO;TONODENO;TSYSSET;LENGTH / 1;1;2;C,W;1 / 1;2;1;;1 / 2;2;3;W;2"
    assert arcs(table(links)) == {(1, 2): 1}
    assert arcs(table(links, mode="W")) == {(1, 2): 1, (2, 3): 2}
    assert "--mode" in warnings(table(links.replace("C,W", "P,W")))
    paired = "FROMNODENO;TONODENO;TSYSSET;LENGTH;R_TSYSSET;R_LENGTH / 1;2;;1;C;1 / 2;3;C;2;C;3"
    assert arcs(table(paired)) == {(2, 1): 1, (2, 3): 2, (3, 2): 3}
