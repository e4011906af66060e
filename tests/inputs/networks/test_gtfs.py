"""GTFS feeds as networks: each rule on a tiny feed, and two real feeds."""

import csv
import zipfile
from collections import defaultdict
from itertools import count, pairwise

import numpy as np
import pytest
from edge_lists import all_distances, distance
from feeds import CALENDAR, DATES, FREQUENCIES, STOPS, TRANSFERS, line, tables

from hubsite.errors import InputError, is_warning
from hubsite.inputs.networks.gtfs.feed import holds_gtfs
from hubsite.inputs.networks.gtfs.network import read_gtfs


@pytest.fixture
def save(tmp_path):
    numbers = count()

    def save(files):
        (folder := tmp_path / f"feed{next(numbers)}").mkdir()
        for name, content in files.items():
            (folder / name).write_bytes(content)
        return folder

    return save


@pytest.fixture
def read(save):
    return lambda trips, day=None, window=None, **others: read_gtfs(
        save(tables(trips, **others)), day=day, window=window
    )


def zipped(path, files, *folders):
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for folder in folders:
            for name, content in files.items():
                archive.writestr(zipfile.ZipInfo(folder + name), content, zipfile.ZIP_DEFLATED)
    return path


def warned(edges):
    return " ".join(filter(is_warning, edges.notes))


def test_a_journey_is_one_wait_and_the_ride(read):
    edges = read(line("A:0 B:4 C:9"))
    assert [distance(edges, *pair) for pair in ("AB", "BC", "AC", "CA")] == [9, 10, 14, np.inf]
    assert edges.ids.values == ("A", "B", "C")
    details = edges.details
    assert (details.unit, details.geographic, details.ways) == ("minutes", True, None)
    assert (details.names[1], list(details.coordinates[1])) == ("Stop B", [0.1, 1])
    assert "Tuesday 2024-01-02, 07:00-09:00. Times approximate the timetable" in edges.notes[0]


def test_the_ride_is_the_median_within_the_window(read):
    trips = [
        ("week", start, ["A:0", f"B:{ride}"]) for start, ride in [(420, 5), (440, 6), (460, 30)]
    ]
    assert distance(read(trips + line("A:0 B:1", start=540)), "A", "B") == 20 + 6


def test_a_change_costs_a_new_wait(read):
    assert distance(read(line("A:0 B:4") + line("B:0 C:5", every=20)), "A", "C") == 5 + 4 + 10 + 5


def test_lines_on_a_trunk_share_the_wait_until_they_part(read):
    edges = read(line("A:0 B:4 C:9", every=20) + line("A:0 B:4 D:9", every=20, start=310))
    assert [distance(edges, "A", stop) for stop in "BCD"] == [5 + 4, 10 + 9, 10 + 9]


@pytest.mark.parametrize(("local", "expected"), [(40, 5 + 10), (12, 2.5 + 11)])
def test_a_local_counts_only_if_it_is_worth_boarding(read, local, expected):
    edges = read(line("A:0 C:10") + line(f"A:0 B:5 C:{local}"))
    assert distance(edges, "A", "C") == expected


def test_a_vehicle_that_passes_twice_counts_once(read):
    edges = read(line("A:0 B:2 C:3 B:4 A:6"))
    assert [distance(edges, *pair) for pair in ("AB", "BA")] == [7, 7]


def test_pickup_and_drop_off_types(read):
    edges = read(line("A:0 B:2:1:0 C:4:2:1 D:6 E:8:1:1"))
    assert [distance(edges, *pair) for pair in ("AB", "BD", "AC", "CD")] == [7, np.inf, np.inf, 7]
    assert "E" not in edges.ids.values


def test_blank_times_are_spread_by_distance(read):
    assert distance(read(line("A:0 B: E:20")), "A", "B") == pytest.approx(5 + 5, abs=1e-3)
    edges = read(line("A:0 B: E:20"), stops="stop_id\nA\nB\nE")
    assert (distance(edges, "A", "B"), edges.details.coordinates) == (5 + 10, None)


def test_frequencies_repeat_a_trip(read):
    spells = FREQUENCIES + "0,06:00:00,08:00:00,600\n" * 2 + "0,08:00:00,10:00:00,300\n"
    edges = read([("week", 0, ["A:0", "B:30", "C:35"])], frequencies=spells)
    assert distance(edges, "A", "B") == pytest.approx(60 / (6 + 12) + 30)
    assert distance(edges, "B", "C") == pytest.approx(60 / (9 + 6) + 5)


@pytest.mark.parametrize(
    ("spell", "from_a", "from_b"),
    [
        ("07:00:00,08:01:00,3600,1", 2, 2),
        ("07:00:00,08:00:00,3600,1", 1, 1),
        ("07:00:00,08:01:00,3600,1.0", 2, 2),
        ("06:40:00,09:00:00,3000,1", 2, 3),
        ("07:00:00,08:01:00,3600,0", 61 / 60, 61 / 60),
        ("07:00:00,08:01:00,3600,", 61 / 60, 61 / 60),
    ],
)
def test_exact_times_are_whole_departures(read, spell, from_a, from_b):
    spells = FREQUENCIES.replace("\n", f",exact_times\n0,{spell}")
    edges = read([("week", 0, ["A:0", "B:30", "C:35"])], frequencies=spells)
    assert distance(edges, "A", "B") == pytest.approx(60 / from_a + 30)
    assert distance(edges, "B", "C") == pytest.approx(60 / from_b + 5)


def test_trips_of_the_days_around_midnight(read):
    late = line("A:0 B:4", start=24 * 60, stop=26 * 60)
    assert distance(read(late, day="2024-01-06", window="00:00-01:00"), "A", "B") == 9
    with pytest.raises(InputError, match=r"run from 24:00 to 25:54.*--window"):
        read(late, day="2024-01-08", window="00:00-01:00")
    early = line("A:0 B:4", start=0, stop=60, service="end")
    assert distance(
        read(early + late[:1], day="friday", window="23:00-01:00"), "A", "B"
    ) == pytest.approx(4 + 60 / 7)
    wrapped = [("week", 0, ["A:1438", "B:3"])]
    assert distance(read(wrapped, window="23-24"), "A", "B") == 30 + 5


@pytest.mark.parametrize(
    ("day", "chosen", "ride"),
    [
        (None, "Wednesday 2024-01-03", 4),
        ("Tuesday", "Tuesday 2024-01-09", 4),
        ("sun", "Sunday 2024-01-07", 8),
        ("20240102", "Tuesday 2024-01-02", 8),
        ("2024-01-05", "Friday 2024-01-05", 4),
    ],
)
def test_the_day_is_typical_or_the_one_given(read, day, chosen, ride):
    trips = line("A:0 B:4") + line("A:0 B:8", stop=600, service="end")
    edges = read(trips, day=day, calendar_dates=DATES + "week,20240102,2\nend,20240102,1")
    assert chosen in edges.notes[0]
    assert distance(edges, "A", "B") == 5 + ride


def test_a_thin_service_that_never_ends_is_not_typical(read):
    calendar = CALENDAR + "ever,1,1,1,1,1,1,1,20200101,20991231"
    edges = read(line("A:0 B:4") + line("C:0 D:4", every=60, service="ever"), calendar=calendar)
    assert "2024-01-02" in edges.notes[0]


def test_either_calendar_is_enough(read):
    edges = read(line("A:0 B:4"), calendar=None, calendar_dates=DATES + "week,20240601,1")
    assert "Saturday 2024-06-01" in edges.notes[0]


def test_stops_belong_to_their_topmost_station(read):
    stops = STOPS + "north,,0.1,1,B\nsouth,,0.1,1,B\ndoor,,,,south\n"
    edges = read(line("A:0 north:4") + line("door:0 C:5"), stops=stops)
    assert (edges.ids.values, distance(edges, "A", "C")) == (("A", "B", "C"), 19)


def test_a_change_within_a_station_takes_its_time(read):
    stops = STOPS + "B@boarding,,5,5,\n"
    trips = line("A:0 B:4 B@boarding:6") + line("B:0 C:5")
    edges = read(trips, stops=stops, transfers=TRANSFERS + "B,B,2,180")
    assert distance(edges, "A", "C") == 19 + 3
    assert distance(edges, "A", "B") == 9 + 1.5
    assert distance(edges, "A", "B@boarding") == 11
    assert len(set(edges.ids.values)) == len(edges.details.names) == 6
    assert edges.ids.take(edges.details.default_nodes) == ["A", "B", "C", "B@boarding"]


def test_trips_pay_for_no_change_where_none_is_of_use(read):
    rules = TRANSFERS + "".join(f"{stop},{stop},2,180\n" for stop in "ABC")
    edges = read(line("A:0 B:4 C:9") + line("C:0 B:5 A:9"), transfers=rules)
    assert [distance(edges, *pair) for pair in ("AB", "BC", "CA")] == [9, 10, 14]
    assert "B@boarding" in edges.ids.values


def test_transfers_between_stations(read):
    rules = TRANSFERS + "B,B,2,180\nC,C,2,180\nB,C,2,240\n"
    edges = read(line("A:0 B:4") + line("C:0 D:5"), transfers=rules)
    assert [distance(edges, *pair) for pair in ("AD", "BC", "CB")] == [19 + 4, 4, np.inf]


def test_short_walks_unless_forbidden(read):
    trips, stops = line("A:0 B:4") + line("C:0 D:5"), STOPS.replace("C,0.2,", "C,0.103,")
    walk = 333.5 * 1.3 / (5000 / 60)
    assert distance(read(trips, stops=stops), "A", "D") == pytest.approx(19 + walk, abs=0.01)
    assert distance(read(trips, stops=stops.replace("0.103", "0.104")), "A", "D") == np.inf
    edges = read(trips, stops=stops, transfers=TRANSFERS + "B,C,3,\nA,A,3,\nA,Z,0,")
    assert distance(edges, "B", "C") == np.inf
    assert distance(edges, "C", "B") == pytest.approx(walk, abs=0.01)
    assert "1 transfer named no known stop" in warned(edges)
    assert "1 ban in transfers.txt not kept" in warned(edges)


def test_senseless_trips_are_left_out_with_a_note(read):
    edges = read(line("A:0 B:4") + line("A:9 C:4", every=999) + line("A:0 D:", every=999))
    assert edges.ids.values == ("A", "B")
    assert "1 trip whose times run backwards" in warned(edges)
    assert "1 trip with no fixed stops, order or end times" in warned(edges)


@pytest.mark.parametrize("column", ["location_id", "location_group_id", "stop_id"])
def test_trips_on_demand_are_counted_and_keep_their_fixed_rides(read, column):
    def flexible(trip, order):
        cells = {"stop_id": "", "location_id": "", "location_group_id": "", column: "zone"}
        return f"{trip},{order},,,{','.join(cells.values())},07:00:00\n"

    head = "trip_id,stop_sequence,arrival_time,departure_time,stop_id,location_id,"
    head += "location_group_id,start_pickup_drop_off_window\n"
    fixed = "0,1,7:00:00,7:00:00,A,,,\n0,3,7:20:00,7:20:00,B,,,\n"
    rows = flexible(0, 2) + flexible(1, 1) + flexible(1, 2)
    trips = line("A:0 B:4", stop=320)
    edges = read(trips, stop_times=head + fixed + rows)
    assert (edges.ids.values, distance(edges, "A", "B")) == (("A", "B"), 60 + 20)
    assert warned(edges).count("Warning") == warned(edges).count("2 trips on demand") == 1
    with pytest.raises(InputError, match="GTFS-Flex"):
        read(trips, stop_times=head + rows)


def test_empty_columns_from_drafts_of_flex_need_no_warning(read):
    head = "trip_id,stop_sequence,arrival_time,departure_time,stop_id,"
    head += "start_pickup_dropoff_window,end_pickup_dropoff_window\n"
    rows = "0,1,7:00:00,7:00:00,A,,\n0,2,7:20:00,7:20:00,B,,\n"
    edges = read(line("A:0 B:4", stop=301), stop_times=head + rows)
    assert (distance(edges, "A", "B"), warned(edges)) == (60 + 20, "")


def test_a_feed_of_zones_alone_is_named(save):
    for stops in None, "stop_id\n":
        with pytest.raises(InputError, match="GTFS-Flex"):
            read_gtfs(save(tables(line("A:0 B:4"), stops=stops) | {"locations.geojson": b"{}"}))


def test_a_few_faulty_trips_are_no_warning(read):
    edges = read(line("A:0 B:4", every=5) + line("A:9 C:4", every=999))
    assert ("1 trip whose times run backwards" in edges.notes[1], warned(edges)) == (True, "")


def test_what_is_not_used_is_listed_without_a_warning(read):
    stops = "stop_id,location_type,zone_id\nA,0,1\nB,0,1"
    edges = read(line("A:0 B:4"), stops=stops, shapes="a\n1", pathways="pathway_id\n")
    listed = "files 'pathways.txt', 'shapes.txt'; columns 'location_type', 'zone_id'."
    assert (edges.notes[1].endswith(listed), warned(edges)) == (True, "")


@pytest.mark.parametrize(
    ("changes", "doubt"),
    [
        ({"pathways": "pathway_id\n1"}, "pathways.txt is not used"),
        ({"transfer": TRANSFERS}, "'transfer.txt' is not read: is it the feed's transfers.txt?"),
        ({"frequencies.txt": FREQUENCIES}, "'frequencies.txt.txt' is not read"),
        ({"stops": STOPS.replace("_station", " station")}, "is it parent_station?"),
        ({"frequencies": FREQUENCIES + "0,6:00,8:00,60\n0,7:00,9:00,60"}, "overlapping hours"),
    ],
)
def test_what_may_change_the_answer_is_a_warning(read, changes, doubt):
    assert doubt in warned(read(line("A:0 B:4"), **changes))


@pytest.mark.parametrize("folder", ["feed\\", "a\\b\\", "./", "/", "a/b\\"])
def test_members_are_found_however_they_are_named(tmp_path, folder):
    files = {folder + name.title(): data for name, data in tables(line("A:0 B:4")).items()}
    litter = {f"__MACOSX\\{folder}._stops.txt": b"\0", "__MACOSX/trips.txt": b"\0"}
    path = zipped(tmp_path / "a.zip", files | litter, "")
    edges = read_gtfs(path)
    assert (holds_gtfs(path), distance(edges, "A", "B"), len(edges.notes)) == (True, 9, 1)
    with pytest.raises(InputError, match=r"both Stops\.Txt and stops\.txt"):
        read_gtfs(zipped(path, files | {folder + "stops.txt": b"stop_id\nA\nB"}, ""))


def test_zip_files_and_the_spellings_of_tables(tmp_path, save):
    files = tables(line("A:0 B:4"), stops=STOPS.replace("Stop A", '"Zürich,\nHB"'), transfers="")
    loose = {
        name: b"\xef\xbb\xbf"
        + content.replace(b"\n", b"\r\n").replace(b"_id,", b"_id, ")
        + b"\n \n"
        for name, content in files.items()
    }
    latin = {name: content.decode().encode("cp1252") for name, content in files.items()}
    paths = zipped(tmp_path / "a.zip", files, ""), zipped(tmp_path / "b", files, "x/y/")
    for path in (*paths, save(loose), save(latin)):
        assert holds_gtfs(path)
        edges = read_gtfs(path)
        assert (distance(edges, "A", "B"), edges.details.names[0][:7]) == (9, "Zürich,")
    with pytest.raises(InputError, match="several feeds, in 'bus', 'rail'"):
        read_gtfs(zipped(tmp_path / "c.zip", files, "bus/", "rail/"))
    assert not any(holds_gtfs(path) for path in (tmp_path, tmp_path / "none", __file__))
    with pytest.raises(InputError, match="not a GTFS feed"):
        read_gtfs(__file__)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"day": "2025-01-01"}, "runs from Monday 2024-01-01 to Wednesday 2024-01-31"),
        ({"day": "sunday"}, "No trip runs on a Sunday"),
        ({"day": "01/02/2024"}, "--day .* must be a date"),
        ({"window": "morning"}, "--window .* must be two"),
        ({"window": "7:00-7:00"}, "--window .* must be two"),
        ({"window": "20:00-21:00"}, "trips run from 05:00 to 11:54"),
        ({"calendar": None}, "Neither calendar.txt nor"),
        ({"calendar": CALENDAR.replace("0131", "0132")}, "row 2, column 'end_date'"),
        ({"stops": None}, "needs stops.txt"),
        ({"stops": "stop_id\n"}, "stops.txt: The table has no rows"),
        ({"stops": "id,name\nA,a"}, "needs one column 'stop_id'"),
        ({"stops": "stop_id\nA"}, "stop_times.txt, row 2, column 'stop_id': 'B' is not a stop"),
        ({"stops": STOPS + "A,,3,3,"}, "'A' is already in row 2"),
        ({"stops": STOPS + "F,,3"}, "stops.txt, row 7: The row has 3 cells"),
        ({"stops": STOPS + "F,,3,95,"}, "'95' is not a latitude"),
        ({"stops": STOPS + "F,,3,3,G\nG,,3,3,F"}, "never end in a station"),
        ({"transfers": TRANSFERS + 'A,B,2,"60\nB,A,2,60\n'}, "quote is not closed"),
        ({"frequencies": FREQUENCIES + "0,6:00:00,8:00:00,0"}, "'0' is not a number of seconds"),
        ({"stops": STOPS.replace(",", ";")}, "GTFS parts its columns with commas"),
        ({"frequencies": FREQUENCIES + "0,6am,8:00:00,60"}, "'6am' is not a time"),
    ],
)
def test_faults_are_named(read, changes, message):
    with pytest.raises(InputError, match=message):
        read(line("A:0 B:4"), **changes)


def rows_of(path, name, having=""):
    with zipfile.ZipFile(path) as archive:
        header, *lines = archive.read(name).decode().splitlines()
    return csv.DictReader([header, *(line for line in lines if having in line)])


def minutes(time):
    return int(time[:2]) * 60 + int(time[3:5]) + int(time[6:]) / 60


class Timetable:
    """The subway's true journeys on Tuesday 26 June 2018, by a scan of its connections."""

    PLAIN = "101", "103"  # of the stations in the test, those with one line

    def __init__(self, path):
        services = {
            row["service_id"]
            for row in rows_of(path, "calendar.txt")
            if row["tuesday"] == "1" and row["start_date"] <= "20180626" <= row["end_date"]
        }
        assert all(row["date"] != "20180626" for row in rows_of(path, "calendar_dates.txt"))
        trips = {
            r["trip_id"]: [] for r in rows_of(path, "trips.txt") if r["service_id"] in services
        }
        for row in rows_of(path, "stop_times.txt", having="Weekday"):
            if row["trip_id"] in trips and "07" <= row["departure_time"] < "11":
                trips[row["trip_id"]].append(row)
        self.hops = sorted(
            (
                *(minutes(here["departure_time"]), minutes(there["arrival_time"]), trip),
                *(here["stop_id"][:-1], there["stop_id"][:-1]),  # a platform ends in N or S
                *(here["pickup_type"] != "1", there["drop_off_type"] != "1"),
            )
            for trip, calls in trips.items()
            for here, there in pairwise(calls)
        )
        self.changes = defaultdict(dict)
        for row in rows_of(path, "transfers.txt"):
            self.changes[row["from_stop_id"]][row["to_stop_id"]] = (
                int(row["min_transfer_time"]) / 60
            )

    def journey(self, source, target, start):
        """Minutes from street to street. At an interchange, stairs take half a change's time."""

        def stairs(station):
            return self.changes[station].get(station, 0) / 2 * (station not in self.PLAIN)

        def walks(station):
            return {**self.changes[station], station: 0}

        ready = {other: start + time + stairs(other) for other, time in walks(source).items()}
        aboard, best = set(), start + walks(source).get(target, np.inf)
        for leaves, arrives, trip, here, there, boards, alights in self.hops:
            if leaves > best:
                break
            if boards and ready.get(here, np.inf) <= leaves:
                aboard.add(trip)
            if alights and trip in aboard:
                best = min(best, arrives + stairs(there) + walks(there).get(target, np.inf))
                for other, time in {there: 0, **self.changes[there]}.items():
                    ready[other] = min(ready.get(other, np.inf), arrives + time)
        return best - start


def test_subway_journeys_are_near_those_of_the_timetable(data):
    path = data / "gtfs" / "nyc_subway.zip"
    edges, timetable = read_gtfs(path), Timetable(path)
    assert "400 stations with service on Tuesday 2018-06-26" in edges.notes[0]
    found = all_distances(edges)
    for source, target in [
        ("101", "103"),  # one stop
        ("120", "127"),  # 96 St to Times Square, express or local
        ("621", "640"),  # 125 St to Brooklyn Bridge
        ("L29", "L01"),  # the whole L
        ("701", "635"),  # Flushing to Union Square, with a walk between stations
        ("101", "L29"),  # the Bronx to Canarsie, with changes of line
    ]:
        true = np.mean([timetable.journey(source, target, start) for start in range(420, 540, 7)])
        # Headways are uneven and the starts are a sample, so the mean wait differs a little.
        near = pytest.approx(true, rel=0.1, abs=1.5)
        assert found[*edges.ids.positions([source, target], "ends")] == near


def test_sao_paulo_runs_by_frequencies(data):
    edges = read_gtfs(data / "gtfs" / "spo.zip")
    assert len(edges.details.default_nodes) == 654
    # A train every 6 minutes takes 8, and none is listed between 07:59 and 08:00.
    assert distance(edges, "18940", "18920") == pytest.approx(3 * 120 / 118 + 8)
