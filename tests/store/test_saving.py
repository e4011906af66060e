import dataclasses
import datetime
import enum
import io
import json
import random
import shutil
import tracemalloc
import zipfile
from decimal import Decimal
from itertools import pairwise
from pathlib import Path
from uuid import UUID

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from faces import altered, data_of

import hubsite
from hubsite import InputError, Network, Problem, Result
from hubsite.api import saving as publishing
from hubsite.api.auditing import audit_plan
from hubsite.network.ids import Ids
from hubsite.store.manifest import MANIFEST, checksum
from hubsite.store.problem_store import problem_bytes, read_problem

FIXTURES = Path(__file__).parents[1] / "cli" / "format_1"
TABLES = ["assignment.csv", "certificate.csv", "progress.csv", "sites.csv"]


def on_a_line(ids, **settings):
    edges = [(a, b, 1 + at) for at, (a, b) in enumerate(pairwise(ids))]
    return Problem(Network.from_edges(edges), **{"k": 2} | settings)


def on_a_map():
    """One-way streets with shapes, points that snap onto them, and sites with names."""
    graph = nx.MultiDiGraph(nx.grid_2d_graph(3, 3), crs="epsg:4326")
    graph.remove_edge((0, 0), (0, 1))
    for node, data in graph.nodes(data=True):
        data.update(x=10 + node[0] / 1000, y=50 + node[1] / 1000)
    nx.set_edge_attributes(graph, 100.5, "length")
    lon, lat = [10.0003, 10.0012, 10.0019], [50.0001, 50.0011, 50.0018]
    homes = pd.DataFrame({"id": ["h1", "h2", "h3"], "lon": lon, "lat": lat, "demand": [2, 0, 3]})
    lots = pd.DataFrame({"id": ["s1", "s2", "s3"], "name": list("北南西"), "lon": lon, "lat": lat})
    network = Network.from_networkx(graph)
    return Problem(network, k=1, demand=homes, candidates=lots, direction="from-site")


def of_a_matrix():
    costs = np.random.default_rng(0).random((6, 4)) + np.where(np.eye(6, 4), np.inf, 0)
    demand = [(0, 1), (0, 2), (2, 0), (3, 1.5), (5, 1)]
    return Problem.from_cost_matrix(
        costs, opening_cost=[0.1, 0.2, 0.3], candidates=[0, 2, 3], demand=demand, power=1.5
    )


PROBLEMS = {
    "ties": lambda: Problem(Network.from_networkx(unit_grid()), k=2),
    "cutoff": lambda: on_a_line(range(7), cutoff=3, required=[0], opening_cost=1),
    "no sites": lambda: on_a_line("abc", k=None, opening_cost=99, cutoff=1),
    "no demand": lambda: on_a_line("abc", demand=0),
    "map": on_a_map,
    "matrix": of_a_matrix,
}


def unit_grid():
    graph = nx.grid_2d_graph(3, 4)
    nx.set_edge_attributes(graph, 1, "length")
    return graph


def contents(value):
    """All that an object holds, in a form that compares exactly."""
    value = data_of(value)
    if isinstance(value, np.ndarray):
        return value.dtype, value.shape, value.tobytes()
    if isinstance(value, Ids):
        return repr(list(value.values))
    if dataclasses.is_dataclass(value):
        caches = ("reverse", "layout", "adds_exactly", "demand", "total_demand", "fees")
        kept = {name: part for name, part in vars(value).items() if name not in caches}
        if getattr(value, "matrix", None) is not None:  # of the caller's matrix
            del kept["client_nodes"], kept["candidate_nodes"]
        return {name: contents(part) for name, part in kept.items() if part is not None}
    return list(map(contents, value)) if isinstance(value, tuple | list) else value


def verifies(folder):
    return audit_plan(folder, lambda share: None).verification.ok


def edit(folder, **changes):
    path = folder / "result.json"
    path.write_text(json.dumps(json.loads(path.read_text()) | changes))


def reseal(folder):
    """Make the checksums fit the files, as someone who doctors a plan would."""
    sha = checksum((folder / "problem.npz").read_bytes())
    edit(folder, problem={"sha256": sha})
    manifest = json.loads((folder / MANIFEST).read_text())
    manifest["files"] = {name: checksum((folder / name).read_bytes()) for name in manifest["files"]}
    (folder / MANIFEST).write_text(json.dumps(manifest))


@pytest.fixture
def folder(tmp_path):
    hubsite.solve(PROBLEMS["cutoff"]()).save(tmp_path / "plan", report=False)
    return tmp_path / "plan"


@pytest.mark.parametrize("name", PROBLEMS)
def test_a_result_comes_back_whole_with_no_other_file(tmp_path, name):
    result = hubsite.solve(PROBLEMS[name](), seed=3, time_limit=600)
    result.save(str(tmp_path / "plan"), report=False)
    moved = (tmp_path / "plan").rename(tmp_path / "moved")
    loaded = Result.load(moved)
    assert verifies(moved)
    assert contents(loaded.problem) == contents(result.problem)
    assert contents(data_of(loaded).service) == contents(data_of(result).service)
    for key in ("sites", "cost", "lower_bound", "dual_bound", "status", "proof", "options"):
        assert getattr(data_of(loaded), key) == getattr(data_of(result), key)
    assert np.allclose(data_of(loaded).history, data_of(result).history, rtol=0, atol=0.001)
    loaded.save(tmp_path / "again", report=False)
    for file in ("result.json", "problem.npz", *TABLES):
        assert (tmp_path / "again" / file).read_bytes() == (moved / file).read_bytes()
    assert hubsite.solve(loaded.problem, seed=3).sites == result.sites


@pytest.mark.parametrize(
    "ids",
    [
        ["=1+1", "'=1+1", "東京", 'a,"b"', "two\r\nlines", " ", "007"],
        [7, -5, 2**70, 1.5, 3.0, True, "x"],
        [(0, 1), ("a", (2.5, None)), (), (float("inf"),), (np.int64(4), np.str_("b"))],
        [b"\xff\0", UUID(int=5), Decimal("1.10"), datetime.date(2020, 1, 2), datetime.time(3)],
        [datetime.datetime(2020, 1, 2, hour, tzinfo=datetime.UTC) for hour in range(3)],
    ],
)
def test_ids_come_back_exactly(tmp_path, ids):
    result = hubsite.solve(on_a_line(ids, k=len(ids), required=ids[:1]))
    result.save(tmp_path, report=False)
    loaded = Result.load(tmp_path)
    assert loaded.sites == ids
    assert list(map(type, loaded.sites)) == list(map(type, ids))
    assert loaded.assignment == result.assignment
    assert verifies(tmp_path)


@pytest.mark.parametrize(
    "odd", [object(), frozenset("ab"), enum.IntEnum("E", "x y").y, "1", "", None, "a\0", "\ud800"]
)
def test_ids_that_would_not_come_back_are_refused_before_anything_is_written(tmp_path, odd):
    result = hubsite.solve(Problem.from_cost_matrix(np.eye(2), k=1, client_ids=[1, odd]))
    with pytest.raises(InputError, match="Cannot save"):
        result.save(tmp_path / "plan")
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("name", "sites", "cost"),
    [("plan", ["b", "e"], 27), ("from_python", ["s3"], 703.4999250231768)],
)
def test_plans_saved_in_format_1_still_load(name, sites, cost):
    before = {path: path.stat().st_mtime_ns for path in FIXTURES.rglob("*")}
    result = Result.load(FIXTURES / name)
    assert (result.sites, result.cost) == (sites, cost)
    assert hubsite.verify(result.problem, result)
    assert {path: path.stat().st_mtime_ns for path in FIXTURES.rglob("*")} == before


def test_a_plan_of_the_command_does_not_load_once_an_input_has_changed(tmp_path):
    copy = shutil.copytree(FIXTURES, tmp_path / "copy")
    (copy / "roads.csv").write_text("from,to,km\na,b,1\n")
    with pytest.raises(InputError, match=r"roads\.csv has changed"):
        Result.load(copy / "plan")


def test_the_report_is_added_and_goes_when_it_no_longer_matches(tmp_path):
    result = hubsite.solve(on_a_map())
    result.save(tmp_path)
    plain = sorted([*TABLES, "result.json", "problem.npz", MANIFEST])
    assert sorted(path.name for path in tmp_path.iterdir()) == sorted(
        [*plain, "report.html", "plan.gpkg"]
    )
    result.save(tmp_path, report=False)
    assert sorted(path.name for path in tmp_path.iterdir()) == plain
    (tmp_path / "report.html").write_text("mine")
    with pytest.warns(UserWarning, match="stays as it is"):
        result.save(tmp_path)
    (tmp_path / MANIFEST).unlink()
    result.save(tmp_path, report=False)
    assert (tmp_path / "report.html").read_text() == "mine"


def test_a_report_is_not_added_to_the_plan_of_another_run(tmp_path, monkeypatch):
    other = hubsite.solve(of_a_matrix())

    def slow_page(*_, **__):
        other.save(tmp_path, report=False)
        return b"page"

    monkeypatch.setattr(publishing, "report_page", slow_page)
    hubsite.solve(on_a_line("abc")).save(tmp_path)
    assert not (tmp_path / "report.html").exists()
    assert Result.load(tmp_path).cost == other.cost


def test_a_long_history_is_thinned_but_keeps_its_ends(folder):
    result = Result.load(folder)
    history = np.linspace([0, 99, 0], [5, result.cost, result.lower_bound], 20_000)
    altered(result, history=history).save(folder, report=False)
    kept = data_of(Result.load(folder)).history
    assert len(kept) == 500
    assert (kept[[0, -1]] == history[[0, -1]]).all()


@pytest.mark.parametrize("sealed", [False, True])
@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"cost": 1, "lower_bound": 1, "dual_bound": 1, "proof": "prices"}, "The sites cost"),
        ({"sites": [0, 1, 2]}, "k is 2"),
        ({"sites": [0, {"set": 1}]}, "'sites'"),
        ({"lower_bound": 1e9, "proof": "branching"}, "does not fit"),
        ({"seconds": -1}, "'seconds'"),
        ({"format": 3}, "Upgrade hubsite"),
    ],
)
def test_a_doctored_result_does_not_load(folder, changes, cause, sealed):
    edit(folder, **changes)
    if sealed:
        reseal(folder)
    with pytest.raises(InputError, match=cause):
        Result.load(folder)


def test_edited_prices_are_replayed(folder):
    prices = "".join(f"{client},0\n" for client in range(7))
    (folder / "certificate.csv").write_text(f"client,price\n{prices}")
    with pytest.raises(InputError, match="The prices prove"):
        Result.load(folder)


def test_another_problem_does_not_pass_for_the_saved_one(folder):
    other = on_a_line(range(7), k=3, cutoff=3, required=[0], opening_cost=1)
    (folder / "problem.npz").write_bytes(problem_bytes(data_of(other)))
    with pytest.raises(InputError, match="has changed"):
        Result.load(folder)
    reseal(folder)
    with pytest.raises(InputError, match="the same k"):
        Result.load(folder)


@pytest.mark.parametrize("place", [5, None, b"plan", "a\0b"])
def test_a_folder_must_be_a_path(folder, place):
    for attempt in (Result.load, Result.load(folder).save):
        with pytest.raises(InputError, match="folder must be"):
            attempt(place)


ODD_VALUES = [
    *(None, True, -1, 0, 1.5, 10**12, 10**400, float("nan"), "x", [], [[]], [{}], [1, 1], {}),
    *({"range": [0, 10**12, 1]}, {"range": [0, 5, 0]}, {"range": [0, 10**30, 1]}),
    [{"Decimal": "sNaN"}],
]


def members(content):
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def zipped(parts, compression=zipfile.ZIP_STORED):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", compression) as archive:
        for name, part in parts.items():
            archive.writestr(name, part)
    return buffer.getvalue()


def mutated_json(text, rng):
    saved = place = json.loads(text)
    key = rng.choice(list(place))
    while isinstance(place[key], dict | list) and place[key] and rng.random() < 0.7:
        place = place[key]
        key = rng.choice(list(place) if isinstance(place, dict) else range(len(place)))
    place[key] = rng.choice(ODD_VALUES)
    return json.dumps(saved).encode()


def mutated_bytes(content, rng):
    at = rng.randrange(len(content))
    patch = rng.choice([rng.randbytes(1), rng.randbytes(4), b"\xff" * 8, b""])
    return content[:at] + patch + (content[at + len(patch) :] if patch else b"")


def mutated_problem(content, rng):
    parts, kind = members(content), rng.randrange(8)
    name = rng.choice([name for name in parts if name.endswith(".npy")])
    array = np.load(io.BytesIO(parts[name]))
    whole = array.dtype.kind != "f" and rng.random() < 0.8  # amounts may be saved as whole numbers
    array = array.astype(np.int64 if whole else np.float64)
    if kind == 0:
        return mutated_bytes(content, rng)
    if kind <= 2:
        return zipped(parts | {"about.json": mutated_json(parts["about.json"], rng)})
    if kind == 3:
        return zipped({other: part for other, part in parts.items() if other != name})
    if kind == 4 or not len(array):
        array = np.resize(array, rng.choice([0, 1, len(array) + 1]))
    else:
        odd = [np.nan, np.inf, 1e308, 1e-320] if array.dtype == float else [2**32, 2**62]
        array[rng.randrange(len(array))] = rng.choice([-1, 0, 1, array.max() + 1, *odd])
    np.save(buffer := io.BytesIO(), array)
    return zipped(parts | {name: buffer.getvalue()})


def check_indices(problem):
    """What the kernels take for granted."""
    clients, candidates = len(data_of(problem).clients), len(data_of(problem).candidates)
    assert (len(data_of(problem).demand), len(data_of(problem).opening)) == (clients, candidates)
    assert set(data_of(problem).row_client) == set(range(clients))
    assert set(data_of(problem).required) <= set(range(candidates))
    if (network := data_of(problem).network) is None:
        assert data_of(problem).matrix.shape == (candidates, clients)
        return
    nodes = set(range(data_of(network).graph.size))
    assert len(nodes & set(data_of(problem).client_nodes)) == clients
    assert len(nodes & set(data_of(problem).candidate_nodes)) == candidates
    assert set(data_of(network).graph.head) <= nodes
    assert (data_of(network).graph.length >= 0).all()


@pytest.mark.parametrize("name", ["cutoff", "map", "matrix"])
def test_a_mutated_problem_is_refused_or_is_a_sound_problem(name):
    content, rng, refused = problem_bytes(data_of(PROBLEMS[name]())), random.Random(name), 0
    read_problem(Path("problem.npz"), content)
    tracemalloc.start()
    try:
        for _ in range(200):
            try:
                check_indices(read_problem(Path("problem.npz"), mutated_problem(content, rng)))
            except InputError:
                refused += 1
        assert tracemalloc.get_traced_memory()[1] < 5e6
    finally:
        tracemalloc.stop()
    assert 100 < refused < 200


@pytest.mark.parametrize("name", ["cutoff", "map", "matrix"])
def test_a_mutated_plan_is_refused_or_has_its_true_cost(tmp_path, name):
    hubsite.solve(PROBLEMS[name]()).save(tmp_path, report=False)
    whole = {path: path.read_bytes() for path in sorted(tmp_path.iterdir())}
    rng, loaded = random.Random(name), 0
    for _ in range(80):
        for path, content in whole.items():
            path.write_bytes(content)
        path = rng.choice([*whole, tmp_path / "problem.npz", tmp_path / "result.json"])
        mutate = {".npz": mutated_problem, ".json": mutated_json}.get(path.suffix, mutated_bytes)
        path.write_bytes(mutate(whole[path], rng))
        if path.suffix == ".npz":
            reseal(tmp_path)
        try:
            result = Result.load(tmp_path)
        except InputError:
            continue
        loaded += 1
        assert hubsite.verify(result.problem, result).cost == pytest.approx(result.cost, rel=1e-12)
    assert 5 < loaded < 70


def test_a_problem_is_plain_compressed_arrays():
    arrays = np.load(io.BytesIO(problem_bytes(data_of(of_a_matrix()))), allow_pickle=False)
    assert arrays["opening_cost"].tolist() == [0.1, 0.2, 0.3]
    assert len(problem_bytes(data_of(Problem.from_cost_matrix(np.eye(1000), k=1)))) < 20_000


def test_an_archive_is_not_unpacked_past_the_size_that_it_states():
    content = bytearray(zipped({"about.json": bytes(50_000_000)}, zipfile.ZIP_DEFLATED))
    at = content.rindex(b"PK\x01\x02") + 24
    content[at : at + 4] = (100).to_bytes(4, "little")
    tracemalloc.start()
    try:
        with pytest.raises(InputError, match="not the archive"):
            read_problem(Path("problem.npz"), bytes(content))
        assert tracemalloc.get_traced_memory()[1] < 5e6
    finally:
        tracemalloc.stop()
