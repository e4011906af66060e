"""Feeds joined to streets: each rule on a tiny town, with exact values."""

import geopandas
import numpy as np
import pandas as pd
import pytest
import shapely
from binary_files import zipped
from feeds import STOPS, TRANSFERS, WEEK, line, tables
from scipy.sparse.csgraph import dijkstra

import hubsite
from hubsite import InputError, Problem, read_network
from hubsite.api.faces import data_of
from hubsite.runtime import limits

# The stops A to E lie on the junctions a to e, which are 144 minutes apart on foot.
NODES = pd.DataFrame({"id": list("abcde"), "lon": np.arange(5) / 10, "lat": 1.0})
ENDS = pd.DataFrame({"source": list("abcd"), "target": list("bcde")})
ROAD = ENDS.assign(length_m=12_000)
METRE = 1 / 111_195.08  # in degrees of latitude


def stops(**places):
    """Further ones, by longitude and by metres north of the road."""
    rows = (f"{stop},,{lon},{1 + north * METRE},\n" for stop, (lon, north) in places.items())
    return STOPS + "".join(rows)


@pytest.fixture
def feed(tmp_path):
    def feed(trips, **others):
        path = tmp_path / f"feed{len(list(tmp_path.glob('feed*')))}"
        path.write_bytes(zipped(tables(trips, **others)))
        return path

    return feed


def town(*feeds, road=ROAD, nodes=NODES, **options):
    return read_network(road, nodes=nodes, transit=feeds, **options)


def minutes(network, *pairs):
    data = data_of(network)
    found = dijkstra(data.graph.to_scipy())
    return pytest.approx(
        [found[tuple(data.nodes.positions(pair, "ends"))] for pair in pairs], abs=0.04
    )


def notes(network):
    return " ".join(data_of(network).details.notes)


def test_a_trip_is_walks_a_wait_and_a_ride_or_the_walk_alone(feed):
    network = read_network(ROAD, nodes=NODES, transit=feed(line("B:0 C:4 D:9")))
    assert minutes(network, "bc", "bd", "ae", "cb") == [5 + 4, 5 + 9, 144 + 14 + 144, 144]
    assert (network.unit, network.directed, network.ids[:5]) == ("minutes", True, tuple("abcde"))


def test_a_stop_cuts_its_street_and_the_step_to_it_counts(feed):
    listed = stops(P=(0.025, 100), Q=(0.075, -50), R=(0.35, 0))
    network = town(feed(line("P:0 R:7") + line("R:0 Q:7"), stops=listed))
    assert minutes(network, "ae", "eb", "ba") == [36 + 1.2 + 12 + 72, 72 + 12 + 0.6 + 36, 144]
    # A point on that street goes straight to the stop, and not by way of a junction.
    people = pd.DataFrame({"lon": [0.03], "lat": [1.0], "demand": [1]})
    problem = Problem(network, k=1, demand=people, candidates=["e"])
    assert hubsite.solve(problem).cost == pytest.approx(7.2 + 1.2 + 12 + 72, abs=0.04)


def test_lines_share_the_wait_until_they_part(feed):
    network = town(feed(line("A:0 B:4 C:9", every=20) + line("A:0 B:4 D:9", every=20, start=310)))
    assert minutes(network, "ab", "ac", "ad") == [5 + 4, 10 + 9, 10 + 9]


@pytest.mark.parametrize(("north", "expected"), [(100, 5 + 10 + 1.2), (450, 10 + 10)])
def test_a_line_from_a_stop_nearby_shares_the_wait(feed, north, expected):
    listed = stops(P=(0, north), Q=(0.1, north))
    trips = line("A:0 B:10", every=20) + line("P:0 Q:10", every=20, start=310)
    assert minutes(town(feed(trips, stops=listed)), "ab") == [expected]


def test_a_line_with_two_stops_nearby_counts_once(feed):
    listed = stops(P=(0, 50), Q=(0.1, 50))
    assert minutes(town(feed(line("P:0 A:1 B:11 Q:12", every=20), stops=listed)), "ab") == [20]


def test_feeds_may_reuse_ids_and_meet_only_on_the_streets(feed):
    moved = "stop_id,stop_lon,stop_lat\nA,0.2,1\nB,0.4,1\n"
    network = town(feed(line("A:0 B:4")), feed(line("A:0 B:6", every=20), stops=moved))
    assert minutes(network, "ae") == [9 + 144 + 16]
    assert network.ids[5:] == ("A@transit", "B@transit", "A@transit_2", "B@transit_2")


def test_feeds_that_share_stops_share_the_wait_and_the_platform(feed):
    listed = stops(P=(0, 300), Q=(0.1, 300))
    one, other = (feed(line("P:0 Q:4", 20, start), stops=listed) for start in (300, 310))
    assert minutes(town(one, other), "ab") == [3.6 + 5 + 4 + 3.6]


def test_a_vehicle_in_two_feeds_counts_once(feed):
    one, other = feed(line("A:0 B:4")), feed(line("A:0 B:4") + line("C:0 D:4"))
    assert minutes(town(one, other), "ab", "cd") == [9, 9]
    with pytest.raises(InputError, match=r"feed0: All its trips are also in .*feed0"):
        town(one, one)


def test_beyond_the_map_one_rides_through_changes_and_crosses_the_road(feed):
    listed = stops(X=(0.1, 5000), Y=(0.1, 5100), Z=(0.2, 90_000), W=(0.3, 90_000))
    trips = line("A:0 Z:3 B:6 X:8") + line("Y:0 E:5") + line("Z:0 W:5")
    network = town(feed(trips, stops=listed))
    assert minutes(network, "ab", "ae") == [11, 13 + 1.3 * 1.2 + 10]
    assert "3 stations on the streets, and 3 beyond them" in notes(network)
    assert "1 line left out, being over 20 km from the streets" in notes(network)


def test_a_ferry_joins_an_island(feed):
    network = town(feed(line("B:0 D:20") + line("D:0 B:20")), road=ROAD.drop(2))
    assert minutes(network, "ae", "ea") == [144 + 25 + 144] * 2


def test_the_time_of_a_change_is_paid_only_at_an_interchange(feed):
    rules = TRANSFERS + "".join(f"{stop},{stop},2,180\n" for stop in "ABC")
    network = town(feed(line("A:0 B:4") + line("B:0 C:4"), transfers=rules))
    assert minutes(network, "ac", "ab") == [9 + 3 + 9, 9 + 1.5]


def test_a_change_from_a_local_to_its_express_takes_its_time(feed):
    local, rules = line("A:0 B:20 C:40 D:60 E:80"), TRANSFERS + "C,C,2,180\n"
    assert minutes(town(feed(local + line("A:0 C:2 E:4"), transfers=rules)), "be") == [25 + 3 + 7]
    # Nobody changes from a vehicle that turns short, so the end of a trip there costs nothing.
    assert minutes(town(feed(local + line("B:0 C:20"), transfers=rules)), "ac") == [5 + 40]


def test_a_change_where_a_loop_ends_takes_its_time(feed):
    loop = feed(line("A:0 B:4 C:8 D:12 A:16"), transfers=TRANSFERS + "A,A,2,180\n")
    assert minutes(town(loop), "db") == [9 + 3 + 9]


@pytest.mark.parametrize(("rule", "change"), [("2,0", 0), ("2,120", 2), ("0,", 173.44)])
def test_a_stated_walk_is_no_short_cut_for_walkers(feed, rule, change):
    bus = feed(line("A:0 B:4") + line("C:0 D:4"), transfers=f"{TRANSFERS}B,C,{rule}\n")
    network = town(bus, road=ROAD.assign(length_m=[12_000, 24_000, 12_000, 12_000]))
    assert minutes(network, "bc", "ad") == [288, 9 + change + 9]


def test_stops_on_one_spot_do_not_join_their_streets(feed):
    # The road comes back 100 m north of itself, with a stop on each side of the middle.
    nodes = NODES.assign(lon=[0, 0.1, 0.1, 0, -0.1], lat=1 + METRE * np.array([0, 0, *[100] * 3]))
    listed = stops(P=(0, 48), Q=(0, 52), R=(-0.1, 100))
    network = town(feed(line("B:0 P:4") + line("Q:0 R:4"), stops=listed), nodes=nodes)
    assert minutes(network, "ad", "be") == [144 + 18.06 + 144, 9 + 0.06 + 9]


def test_a_stated_time_that_the_streets_undercut_is_noted(feed):
    rules, listed = TRANSFERS + "B,P,2,600\n", stops(P=(0.1, 50))
    network = town(feed(line("A:0 B:4") + line("P:0 C:4"), stops=listed, transfers=rules))
    assert "1 time in transfers.txt may not be kept" in notes(network)


@pytest.mark.parametrize(
    ("first", "second", "pair", "expected"),
    [
        ("A:0 B:10", "B:0 P:1 C:9", "ab", 10 + 10),  # and not also by P, on the next trip
        ("B:0 P:1", "P:0 C:9", "bc", 10 + 10),  # and not also from P
    ],
)
def test_a_vehicle_that_goes_on_as_another_trip_counts_once(feed, first, second, pair, expected):
    later = 300 + int(first.rpartition(":")[2])
    trips = line(first, 20, stop=700) + line(second, 20, later, stop=700)
    links = "".join(f"{trip},{trip + 20},4\n" for trip in range(20))
    rules = "from_trip_id,to_trip_id,transfer_type\n" + links
    network = town(feed(trips, stops=stops(P=(0.1, 200)), transfers=rules))
    assert minutes(network, pair) == [expected]


@pytest.mark.parametrize(("zone", "start"), [("UTC", 600), ("America/Los_Angeles", 120)])
def test_a_feed_of_another_time_zone_is_shifted(feed, zone, start):
    home = feed(line("A:0 B:4"), agency="agency_timezone\nAmerica/Sao_Paulo")
    trips = line("C:0 D:4", 30, 0, start) + line("C:0 D:4", 10, start, start + 120)
    with pytest.warns(UserWarning, match=f"Its times are in {zone}. The window is in those of"):
        network = town(home, feed(trips, agency=f"agency_timezone\n{zone}"))
    assert minutes(network, "ab", "cd") == [9, 9]


def test_time_zones_that_agree_or_are_unknown(feed):
    def zoned(calls, zone):
        return feed(line(calls), agency=f"agency_timezone\n{zone}")

    home = zoned("A:0 B:4", "Europe/Paris")
    for zone in "Europe/Berlin", "", "a,b":
        assert "Paris" not in notes(town(home, zoned("C:0 D:4", zone)))
    with pytest.warns(UserWarning, match="zone 'Middle Earth' is taken to be the first feed's"):
        assert minutes(town(home, zoned("C:0 D:4", "Middle Earth")), "cd") == [9]


@pytest.mark.parametrize(
    ("hours", "idle"), [({"stop": 480}, "08:30-09:00"), ({"start": 480}, "07:00-07:30")]
)
def test_a_feed_that_fills_only_part_of_the_window_is_a_warning(feed, hours, idle):
    with pytest.warns(UserWarning, match=f"Nothing runs in {idle}"):
        town(feed(line("A:0 B:4", **hours)))
    assert "Nothing runs" not in notes(town(feed(line("A:0 B:4", every=60))))


def test_a_stated_walk_counts_and_a_ban_is_a_warning(feed):
    rules = TRANSFERS + "B,C,2,120\nC,B,3,\n"
    with pytest.warns(UserWarning, match="1 ban in transfers.txt not kept, as streets join"):
        network = town(feed(line("A:0 B:4") + line("C:0 D:4"), transfers=rules))
    assert minutes(network, "ad") == [9 + 2 + 9]


@pytest.mark.parametrize(
    ("column", "value", "speed", "walk"),
    [
        ("length_km", 12, None, 144),
        ("length", 12_000, None, 144),  # metres, by the coordinates
        ("length_m", 12_000, 4, 180),
        ("seconds", 9000, None, 150),
    ],
)
def test_lengths_become_minutes_on_foot(feed, column, value, speed, walk):
    listed = stops(P=(0.1, 100))
    network = town(
        feed(line("P:0 C:4"), stops=listed), road=ENDS.assign(**{column: value}), speed=speed
    )
    assert minutes(network, "ac") == [walk + 6 / (speed or 5) + 9]


def test_a_projected_layer_keeps_its_system_and_is_walked_both_ways(feed):
    shape = shapely.linestrings([[0, 1], [0.05, 1], [0.05, 1.05], [0.1, 1.05]])
    rows = {"oneway": ["yes"], "length_m": [18_000]}
    layer = geopandas.GeoDataFrame(rows, geometry=[shape], crs=4326).to_crs(32631)
    listed = stops(P=(0.05, 0.025 / METRE))
    network = read_network(layer, weight="length_m", transit=feed(line("P:0 A:4"), stops=listed))
    assert minutes(network, network.ids[1::-1]) == [108 + 9]
    details = data_of(network).details
    assert details.coordinates[2] == pytest.approx(details.coordinates[-1], abs=1)
    assert "1 one-way edge can be walked both ways" in notes(network)


def test_a_map_or_a_table_with_modes_is_walked(feed, tmp_path):
    nodes = "".join(f'<node id="{at + 1}" lon="{at / 10}" lat="1"/>' for at in range(3))
    way = '<way id="1"><nd ref="1"/><nd ref="2"/><nd ref="3"/><tag k="highway" v="footway"/></way>'
    (path := tmp_path / "town.osm").write_text(f'<osm version="0.6">{nodes}{way}</osm>')
    bus = feed(line("A:0 B:4"))
    assert minutes(read_network(path, transit=bus), (1, 3)) == [9 + 133.4138]
    road = ROAD.assign(allowed_uses=["walk", "walk", "auto", "walk"])
    assert minutes(town(bus, road=road), "ac", "cd") == [9 + 144, np.inf]


def test_driving_times_get_a_warning(feed):
    with pytest.warns(UserWarning, match="times are those of about 56 km/h"):
        town(feed(line("A:0 B:4")), road=ENDS.assign(minutes=12))


def test_clients_and_sites_are_never_inner_nodes(feed):
    network = town(feed(line("A:0 B:4")))
    problem = Problem(network, k=1)
    assert data_of(problem).clients.values == data_of(problem).candidates.values == tuple("abcde")
    inner = ["A@transit"]
    for named in {"demand": {inner[0]: 1}}, {"candidates": inner}, {"required": inner}:
        with pytest.raises(InputError, match="1 inner node of a transit feed: 'A@transit'"):
            Problem(network, k=1, **named)
    with pytest.raises(InputError, match="inner node"):
        Problem(network, k=1, objective=hubsite.MarketShare(competitors=inner))
    with pytest.raises(InputError, match="inner node"):
        hubsite.evaluate(problem, inner)


@pytest.mark.parametrize(
    ("direction", "cost"), [("to-site", 7.2 + 14 + 14.4), ("from-site", 309.6)]
)
def test_todays_site_as_a_point_in_each_direction(feed, direction, cost):
    home, site = (pd.DataFrame({"id": [lon], "lon": lon, "lat": 1.0}) for lon in (0.095, 0.31))
    network = town(feed(line("B:0 C:4:1:1 D:9")))
    problem = Problem(network, demand=home, existing=site.assign(id="old"), direction=direction)
    assert hubsite.solve(problem).cost == pytest.approx(cost)
    assert minutes(network, "bc", "cd") == [144, 144]  # nobody gets on or off at C


def test_the_default_day_is_one_on_which_all_feeds_run(feed):
    later = WEEK + "week,0,0,1,1,0,0,0,20240115,20240229\n"
    network = town(feed(line("A:0 B:4")), feed(line("C:0 D:4"), calendar=later))
    assert "Wednesday 2024-01-17, 07:00-09:00" in notes(network)


@pytest.mark.parametrize(
    ("first", "day", "message"),
    [
        ("0301", None, "no day on which all .*feed0 runs .* 2024-01-31; .*feed1 runs from Friday"),
        ("0115", "2024-01-09", "feed1: No trip runs on Tuesday 2024-01-09. The feed runs from Mon"),
        (
            "0115",
            "2024-01-20",
            "feed1: No trip runs on Sat.*, and on Friday 2024-01-19 at the near",
        ),
        ("0115", "sunday", "feed1: No trip runs on a Sunday. The feed runs from"),
    ],
)
def test_a_feed_that_does_not_run_says_when_it_does(feed, first, day, message):
    daily = feed(line("A:0 B:4") + line("A:0 B:4", service="end"))
    later = feed(line("C:0 D:4"), calendar=WEEK + f"week,1,1,1,1,1,0,0,2024{first},20240331\n")
    with pytest.raises(InputError, match=message):
        town(daily, later, day=day)


def test_a_feed_of_other_hours_is_a_warning_unless_it_is_the_only_one(feed):
    night, message = feed(line("A:0 B:4", start=60, stop=120)), "trips run from 01:00 to 01:54"
    with pytest.warns(UserWarning, match=message):
        assert minutes(town(night, feed(line("C:0 D:4"))), "ab", "cd") == [144, 9]
    with pytest.raises(InputError, match=message):
        town(night)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (
            {"nodes": NODES.assign(lat=3)},
            "stops are at .* to 1.000, and the streets at .* to 3.000",
        ),
        ({"nodes": NODES.assign(lon=1, lat=NODES.lon)}, "longitude and latitude swapped"),
        ({"nodes": None}, "needs streets with coordinates"),
        ({"nodes": NODES[["id"]].assign(x=5e5 + np.arange(5), y=1e5)}, "Name it with --crs"),
        ({"road": ENDS.assign(length=12)}, "needs the unit of the lengths"),
        ({"mode": "drive"}, "would put a car at every stop"),
        ({"window": "03:00-04:00"}, "No trip can be boarded"),
    ],
)
def test_streets_that_do_not_fit_are_refused(feed, options, message):
    with pytest.raises(InputError, match=message):
        town(feed(line("A:0 B:4")), **options)


def test_what_is_no_feed_or_no_street_is_refused(feed):
    bus = feed(line("A:0 B:4"))
    with pytest.raises(InputError, match="joins feeds to streets, but this is a GTFS feed"):
        read_network(bus, transit=bus)
    with pytest.raises(InputError, match="not a value of type int"):
        read_network(ROAD, nodes=NODES, transit=3)
    with pytest.raises(InputError, match="or add a feed with --transit"):
        town(day="monday")


def test_the_size_is_limited(feed, monkeypatch):
    monkeypatch.setattr(limits, "MOST_ARCS", 9)
    with pytest.raises(InputError, match="10 one-way edges are over the limit of 9"):
        town(feed(line("A:0 B:1 C:2 D:3 E:4")))
