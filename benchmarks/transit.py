"""Transit networks against a timetable search, and the time to solve on them.

python benchmarks/transit.py door-to-door   Porto Alegre, on its streets
python benchmarks/transit.py stop-to-stop   the New York subway, and São Paulo
python benchmarks/transit.py solving        ten sites by transit and on foot
python benchmarks/transit.py growth         reading a generated town, and one ten times as large
"""

import tempfile
import time
import warnings
from collections.abc import Callable, Iterator
from contextlib import nullcontext
from datetime import date
from functools import partial
from pathlib import Path
from unittest import mock

import numpy as np
import pandas as pd
from harness import DATA, choose_table, header, hubsite, row
from scipy.sparse.csgraph import dijkstra
from scipy.spatial import Delaunay, KDTree
from timetable import METRES_A_MINUTE, Timetable, beside_streets, calls_of, flat, table

from hubsite import Network, read_network
from hubsite.api.faces import data_of
from hubsite.inputs.networks.gtfs import door_to_door as joining
from hubsite.inputs.networks.gtfs.rides import Arcs

PAIRS = 500
STREETS, PEOPLE = DATA / "osm" / "poa_osm.pbf", DATA / "osm" / "poa_hexgrid.csv"
FEEDS = [DATA / "gtfs" / name for name in ("poa_eptc.zip", "poa_trensurb.zip")]
DAY = date(2019, 5, 13)
COLUMNS = "Window", "Network", "Pairs", "Mean minutes", "Median error", "90th percentile", "Bias"
warnings.simplefilter("ignore")


def own_waits(lines: list, span: int) -> Arcs:
    tail, head, seconds, departures = map(np.concatenate, list(zip(*lines, strict=True))[:4])
    least = pd.Series(seconds + span / 2 / departures).groupby([tail, head]).min()
    return Arcs(*least.index.to_frame().to_numpy().T, least.to_numpy())


def variants(read: Callable[..., Network], hours: str) -> Iterator[tuple[str, Network]]:
    alone = {"rides_nearby": lambda *_: ()}
    for name, changes in {
        "`--transit`": {},
        "waits shared at one stop only": alone,
        "no waits shared": alone | {"with_waits": own_waits},
    }.items():
        with mock.patch.multiple(joining, **changes) if changes else nullcontext():
            yield name, read(window=hours)


def compare(network: Network, pairs: list, truth: np.ndarray, *labels: str) -> None:
    """The bias is the mean of the relative errors."""
    data = data_of(network)
    graph, ends = data.graph.to_scipy(), [data.nodes.positions(pair, "pair") for pair in pairs]
    rows = np.flatnonzero(truth < np.inf)
    found = [dijkstra(graph, indices=ends[at][0], limit=3 * truth[at])[ends[at][1]] for at in rows]
    errors = np.minimum(found / truth[rows], 3) - 1
    sizes = (f"{size:.1%}" for size in np.quantile(np.abs(errors), [0.5, 0.9]))
    row(*labels, len(rows), f"{truth[rows].mean():.1f}", *sizes, f"{errors.mean():+.1%}")


def drawn(rng: np.random.Generator, count: int, weights: np.ndarray | None = None) -> np.ndarray:
    return np.array([rng.choice(count, 2, replace=False, p=weights) for _ in range(PAIRS)])


def door_to_door() -> None:
    """Between the junctions nearest to cells that are drawn by their population."""
    rng, streets = np.random.default_rng(0), data_of(read_network(STREETS, mode="walk"))
    details, graph, size = streets.details, streets.graph, streets.n_nodes
    each = [calls_of(feed, DAY, rng) for feed in FEEDS]
    calls = pd.concat(each, keys=range(len(each)), names=["feed", None]).reset_index()
    calls["vehicle"] = calls.groupby(["feed", "vehicle"]).ngroup()
    calls["board"] = calls["alight"] = size + calls.groupby(["feed", "station"]).ngroup()
    places = calls.groupby("board")[["lon", "lat"]].first().to_numpy()
    usual, ways = details.default_nodes, details.ways
    ways = ways._replace(usable=ways.usable & np.isin(ways.tail, usual))
    links = np.array(beside_streets(ways, size, places))
    arcs = [np.column_stack([graph.tails(), graph.head, graph.length]), links, links[:, [1, 0, 2]]]
    timetable = Timetable(size + len(places), np.vstack(arcs), calls)

    cells, metres = pd.read_csv(PEOPLE).fillna(0), partial(flat, latitude=places[:, 1].mean())
    tree = KDTree(metres(details.coordinates[usual]))
    nearest = usual[tree.query(metres(cells[["lon", "lat"]].to_numpy()))[1]]
    people = cells.population.groupby(nearest).sum()
    pairs = people.index.to_numpy()[drawn(rng, len(people), people / people.sum())]
    starts = np.arange(12 * 60, 16 * 60)  # the feed has buses for these hours only
    times = np.array([timetable.times(*pair, starts) for pair in pairs])
    named = [streets.nodes.take(pair) for pair in pairs]
    header(*COLUMNS)
    for first, last in (13, 15), (13, 14), (14, 15), (12, 14), (14, 16):
        hours, kept = f"{first}:00-{last}:00", (60 * first <= starts) & (starts < 60 * last)
        read = partial(read_network, STREETS, transit=FEEDS, day=str(DAY))
        for name, network in variants(read, hours):
            compare(network, named, np.median(times[:, kept], axis=1), hours, name)
            if (first, last) != (13, 15):
                break


def between_stations(
    feed: Path, calls: pd.DataFrame, walks: pd.DataFrame, *, alone: bool
) -> Timetable:
    """Each station has five nodes: to start at, to end at, its street, to board and to alight.

    So a change takes its time, but the start and the end of a trip take none. The walks of
    transfers.txt are open to all only in a feed that is `alone`, with no streets.
    """
    ids = pd.Index(calls.station.unique())
    start, end, street, board, alight = np.arange(5 * len(ids)).reshape(5, -1)
    within, arcs = np.zeros(len(ids)), []
    if (rules := table(feed, "transfers")) is not None:
        one, other = (ids.get_indexer(rules[f"{side}_stop_id"]) for side in ("from", "to"))
        taken = rules.min_transfer_time.astype(float).to_numpy() / 60
        own, apart = (one >= 0) & (one == other), (np.minimum(one, other) >= 0) & (one != other)
        within[one[own]] = taken[own]
        for tail, head in [(alight, board)] + [(street, street)] * alone:
            arcs.append((tail[one[apart]], head[other[apart]], taken[apart]))
    one, other = ids.get_indexer(walks.source), ids.get_indexer(walks.target)
    for tail, head in (one, other), (other, one):
        arcs.append((street[tail], street[head], walks.metres / METRES_A_MINUTE))
    arcs += [(street, board, within / 2), (alight, street, within / 2)]
    free = (start, street), (start, board), (street, end), (alight, end)
    arcs += [(tail, head, 0 * within) for tail, head in free]
    at = ids.get_indexer(calls.station)
    calls = calls.assign(board=board[at], alight=alight[at])
    return Timetable(5 * len(ids), np.vstack(list(map(np.column_stack, arcs))), calls)


def stop_to_stop() -> None:
    """For want of maps, the streets are the sides of triangles between the stations."""
    header("Feed", *COLUMNS)
    for name, day in ("nyc_subway.zip", date(2018, 7, 10)), ("spo.zip", date(2019, 5, 14)):
        rng, feed = np.random.default_rng(0), DATA / "gtfs" / name
        calls = calls_of(feed, day, rng)
        stations = calls.groupby("station", sort=False)[["lon", "lat"]].first()
        ids, points = stations.index, flat(stations.to_numpy(), stations.lat.mean())
        corners = Delaunay(points - points.mean(axis=0), qhull_options="QJ").simplices
        sides = corners[:, [0, 1, 1, 2, 2, 0]].reshape(-1, 2)
        streets, short = (
            pd.DataFrame({"source": ids[one], "target": ids[other]}).assign(
                metres=1.3 * np.hypot(*(points[one] - points[other]).T)
            )
            for one, other in (sides.T, KDTree(points).query_pairs(400, output_type="ndarray").T)
        )
        timetables = [
            between_stations(feed, calls, walks, alone=walks is short) for walks in (streets, short)
        ]
        nodes = stations.reset_index(names="id")
        read = partial(read_network, streets, nodes=nodes, transit=feed, day=str(day))
        for first in 7, 13, 21:
            hours, starts = f"{first:02}:00-{first + 2:02}:00", 60 * first + np.arange(120)
            alone = read_network(feed, day=str(day), window=hours)
            served = np.flatnonzero(ids.isin(alone.ids))
            pairs = served[drawn(rng, len(served))]
            named = [ids[pair].tolist() for pair in pairs]
            on_streets, without = (
                np.median(
                    [one.times(start, len(ids) + end, starts) for start, end in pairs], axis=1
                )
                for one in timetables
            )
            for variant, network in variants(read, hours):
                compare(network, named, on_streets, name, hours, variant)
                if first != 7:
                    break
            compare(alone, named, without, name, hours, "the feed alone")


def solving() -> None:
    """Whole processes, each the best of three."""
    common = "solve", STREETS, "--demand", PEOPLE, "--demand-column", "population", "-k", 10
    transit = [f"--transit={feed}" for feed in FEEDS] + ["--day", DAY, "--window", "13:00-15:00"]
    header("Objective", "On foot, s", "CPU s", "By transit, s", "CPU s", "Gap", "Ratio", "Of CPU")
    for within in None, 15, 30:
        asked = ["--objective", "coverage", "--within", within] if within else []
        solve = partial(hubsite, *common, *asked, "--eps", 0.01, "--json")
        runs = [(solve("--mode", "walk"), solve(*transit)) for _ in range(3)]
        walk, ride = np.min([[(one.seconds, one.cpu_seconds) for one in two] for two in runs], 0)
        seconds = (f"{value:.1f}" for value in (*walk, *ride))
        ratios = (f"{ratio:.1f}" for ratio in ride / walk)
        name = f"coverage within {within}" if within else "travel"
        row(name, *seconds, f"{runs[0][1].answer['gap']:.2%}", *ratios)


def town(folder: Path, columns: int) -> Callable[[], Network]:
    """A grid of 100 m, 100 junctions high. Lines of 34 stops run on every third street."""
    x, y = np.divmod(np.arange(100 * columns), 100)
    nodes = pd.DataFrame({"id": 100 * x + y, "lon": x * 9e-4, "lat": y * 9e-4})
    ends = [(nodes.id[y < 99], 1), (nodes.id[x < columns - 1], 100)]
    edges = pd.concat(pd.DataFrame({"source": at, "target": at + step}) for at, step in ends)
    squares = nodes.id.to_numpy().reshape(-1, 100, 100)[:, ::3, ::3]
    lines = np.vstack([squares, squares.transpose(0, 2, 1)]).reshape(-1, 34)
    stops = np.vstack([lines, lines[:, ::-1]]).repeat(12, axis=0)
    trip, call = np.divmod(np.arange(stops.size), 34)
    clock = np.array([f"{7 + at // 60}:{at % 60:02}:00" for at in range(150)])
    when = clock[trip % 12 * 10 + call]
    calls = {"trip_id": trip, "stop_id": stops.ravel(), "stop_sequence": call}
    for name, frame in {
        "stops": nodes.add_prefix("stop_").assign(stop_lat=nodes.lat + 1e-4).iloc[np.unique(stops)],
        "trips": {"trip_id": range(len(stops)), "service_id": "all"},
        "stop_times": calls | {"arrival_time": when, "departure_time": when},
        "calendar_dates": {"service_id": ["all"], "date": 20240102, "exception_type": 1},
    }.items():
        pd.DataFrame(frame).to_csv(folder / f"{name}.txt", index=False)
    return partial(read_network, edges.assign(metres=100), nodes=nodes, transit=folder)


def growth() -> None:
    header("Junctions", "Nodes", "Edges", "CPU seconds")
    for columns in 100, 100, 1000:  # the first also loads libraries
        with tempfile.TemporaryDirectory() as folder:
            read, started = town(Path(folder), columns), time.process_time()
            network = read()
            sizes = (f"{size:,}" for size in (100 * columns, network.n_nodes, network.n_edges))
            row(*sizes, f"{time.process_time() - started:.2f}")


choose_table(__doc__, door_to_door, stop_to_stop, solving, growth)
