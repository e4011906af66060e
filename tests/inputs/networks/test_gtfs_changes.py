"""Changing vehicles in a GTFS feed, and staying seated."""

from itertools import count

import numpy as np
import pytest
from edge_lists import all_distances, distance

from hubsite.errors import is_warning
from hubsite.inputs.networks.gtfs.network import read_gtfs

# A to H are 11 km apart. N is 222 m from B, whose platforms are B1 and B2. M is 11 m from A.
STOPS = (
    "stop_id,stop_lon,stop_lat,parent_station\nN,1.102,0,\nM,1.0001,0,\nB1,,,B\nB2,,,B\n"
    + "".join(f"{stop},{1 + at / 10},0,\n" for at, stop in enumerate("ABCDEFGH"))
)
WALK = 222.4 * 1.3 / (5000 / 60)
RULES = "from_stop_id,to_stop_id,transfer_type,min_transfer_time,"
RULES += "from_route_id,to_route_id,from_trip_id,to_trip_id"


@pytest.fixture
def read(tmp_path):
    """A route is its calls as ``stop:minute``. Its trips, as a0 and a1, leave an hour apart."""
    numbers = count()

    def read(*rules, blocks="", idle="", hours=2, more=None, **routes):
        trips = ["trip_id,route_id,service_id,block_id"]
        times = ["trip_id,stop_id,stop_sequence,arrival_time,departure_time"]
        for route, calls in routes.items():
            for hour in range(hours):
                block = f"bus{hour}" if route in blocks else ""
                trips.append(f"{route}{hour},{route},{'no' if route in idle else 'yes'},{block}")
                for at, (stop, minute) in enumerate(call.split(":") for call in calls.split()):
                    time = "{}:{:02}:00".format(*divmod(420 + 60 * hour + int(minute), 60))
                    times.append(f"{route}{hour},{stop},{at},{time},{time}")
        files = {
            "stops": [STOPS],
            "trips": trips,
            "stop_times": times,
            "calendar_dates": ["service_id,date,exception_type", "yes,20240102,1", "no,20240106,1"],
            "transfers": [RULES, *(rule + "," * (7 - rule.count(",")) for rule in rules)],
        }
        (folder := tmp_path / str(next(numbers))).mkdir()
        for name, rows in (files | (more or {})).items():
            (folder / f"{name}.txt").write_text("\n".join(rows))
        return read_gtfs(folder)

    return read


def warned(edges):
    return " ".join(filter(is_warning, edges.notes))


@pytest.mark.parametrize(
    ("rules", "change", "doubt"),
    [
        (["B,N,0,0"], WALK, ""),
        (["B,N,,0"], WALK, ""),
        (["B,N,1,0"], WALK, "1 timed transfer point"),
        (["B,N,0,300"], 5, ""),
        (["B,N,2,0"], 0, ""),
        (["B,N,3"], np.inf, ""),
        (["B2,N,3"], WALK, "1 ban"),
        (["B1,N,3", "B2,N,3"], np.inf, ""),
        (["B,N,2,60", "B1,N,3", "B2,N,3"], np.inf, ""),
        (["B,N,3", "B1,N,2,60"], 1, "1 ban"),
        (["B,N,3,,c"], WALK, "1 ban"),
        (["B,N,3,,,b"], np.inf, ""),
        (["B,N,3,,,,a0,b0"], WALK, "1 ban"),
        (["B,N,3", "B,N,2,120,a,b"], 2, "1 ban"),
        (["B,N,3,,d"], WALK, ""),  # that route does not run
        (["B,N,3,,unknown"], WALK, "no known stop, route or trip"),
        (["B,N,2,420,,,a0,b0"], 7, ""),
        (["B,N,2,60", "B,N,2,420,,,a0,b0"], 1, ""),
        (["B,N,2,60", "B,N,2,420,,b"], 7, ""),
        (["B,N,2,60,,,a0", "B,N,2,60,,,a1", "B,N,2,60,,,c0", "B,N,2,420,,b"], 1, ""),
    ],
)
def test_rules_between_two_stations(read, rules, change, doubt):
    edges = read(*rules, a="A:0 B1:10", b="N:20 C:30", c="D:0 B2:10", d="E:0 B2:9", idle="d")
    assert distance(edges, "A", "C") == pytest.approx(80 + change, abs=0.01)
    assert doubt in warned(edges) if doubt else not warned(edges)


def test_a_ban_counts_by_the_platforms_where_vehicles_arrive(read):
    routes = {"a": "A:0 B1:10", "b": "N:20 C:30", "c": "B2:0 D:10"}
    assert distance(read("B1,N,3", **routes), "A", "C") == np.inf
    edges = read("B2,N,3", **routes)
    assert (distance(edges, "A", "C"), warned(edges)) == (pytest.approx(80 + WALK, abs=0.01), "")


def test_a_rule_for_routes_times_a_change_within_a_station(read):
    routes = {"a": "A:0 B1:10 D:20", "b": "E:10 B2:20 C:30"}
    assert distance(read("B,B,2,60", "B1,B2,2,240,a,b", **routes), "A", "C") == 84
    assert distance(read("B1,B1,0,0", "B1,B2,2,240", **routes), "A", "C") == 84


def linked(kind, one, other):
    return [f",,{kind},,,,{one}{hour},{other}{hour}" for hour in (0, 1)]


@pytest.mark.parametrize(
    ("rules", "blocks", "second", "minutes"),
    [
        ([], "ab", "B2:12 C:22", 52),
        ([], "", "B2:12 C:22", 80),
        (linked(4, "a", "b"), "", "B2:12 C:22", 52),
        (linked(5, "a", "b"), "ab", "B2:12 C:22", 80),
        (linked(4, "a", "c"), "ab", "B2:12 C:22", 80),
        ([], "ab", "B2:9 C:19", 80),  # no vehicle can do that
        ([], "abc", "B2:12 C:22", 80),  # nor be in two places
        ([], "ab", "D:12 C:22", np.inf),  # it runs empty in between
        (linked(4, "a", "b"), "", "D:12 C:22", 52),
    ],
)
def test_staying_seated(read, rules, blocks, second, minutes):
    edges = read(*rules, blocks=blocks, a="A:0 B1:10", b=second, c="B2:14 E:30")
    assert (distance(edges, "A", "C"), warned(edges)) == (minutes, "")


def test_a_block_is_the_trips_that_run_on_the_day(read):
    edges = read(blocks="abc", idle="b", a="A:0 B:10", b="B:11 C:20", c="B:12 D:22")
    assert distance(edges, "A", "D") == 52


def test_trains_divide_and_join(read):
    rules = [rule for pair in ("ac", "bc", "cd", "ce") for rule in linked(4, *pair)]
    edges = read(*rules, a="A:0 C:9", b="B:2 C:9", c="C:10 D:20", d="D:21 E:30", e="D:22 F:35")
    assert [distance(edges, *pair) for pair in ("AE", "AF", "BE", "BF")] == [60, 65, 58, 63]


def test_a_trip_cut_into_pieces_gives_the_same_times(read):
    other = "A:5 E:40 H:45"  # it shares the wait
    whole = read(a="A:0 B:5 C:9 D:20 E:31 F:44 G:70", z=other)
    cut = read(blocks="abc", a="A:0 B:5 C:9", b="C:9 D:20", c="D:20 E:31 F:44 G:70", z=other)
    assert cut.ids.values == whole.ids.values
    assert np.array_equal(all_distances(cut), all_distances(whole))


def test_a_loop_is_ridden_past_its_terminus_but_counts_once(read):
    edges = read(
        blocks="abc", a="A:0 B:5 C:10 A:15", b="A:16 B:21 C:26 A:31", c="A:32 B:37 C:42 A:47"
    )
    assert [distance(edges, *pair) for pair in ("CB", "BC")] == [15 + 11, 10 + 5]


def test_going_out_and_back_adds_no_edges(read):
    routes = {"a": "A:0 B:5 C:10 D:15", "b": "D:16 C:21 N:26 M:31"}
    plain, blocked = read(**routes), read(blocks="ab", **routes)
    assert len(blocked.tails) == len(plain.tails)
    assert np.array_equal(blocked.lengths, plain.lengths)


def test_links_that_cannot_be_kept_are_a_warning(read):
    assert "2 in-seat transfers" in warned(read(*linked(4, "a", "b"), a="A:9 B:20", b="B:0 C:5"))
    more = {"frequencies": ["trip_id,start_time,end_time,headway_secs", "b0,7:00,9:00,3600"]}
    edges = read(*linked(4, "a", "b"), hours=1, more=more, a="A:0 B:10", b="B:12 C:22")
    assert (distance(edges, "A", "C"), "1 in-seat transfer" in warned(edges)) == (110, True)
