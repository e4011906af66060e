import datetime
import gzip
import os
import pickle
from contextlib import suppress
from dataclasses import fields, replace
from pathlib import Path

import numpy as np
import pytest
from kinds_of_network import KINDS, network_of, places
from seeds import SEEDS

import hubsite
from hubsite import InputError
from hubsite.api.faces import data_of
from hubsite.api.prepare import prepared
from hubsite.network.network import Details
from hubsite.store import disk, mapped_file
from hubsite.store import prepared as store

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def again(network, path):
    hubsite.prepare(network, path)
    return hubsite.read_network(path)


def plainly(value):
    if isinstance(value, np.ndarray):
        return value.dtype.str, value.shape, value.tobytes()
    if isinstance(value, str | range) or not hasattr(value, "__len__"):
        return value
    return [plainly(part) for part in value]


def assert_same(network, other):
    assert (repr(network.ids), repr(network)) == (repr(other.ids), repr(other))
    one, two = data_of(network), data_of(other)
    assert plainly([one.graph, one.layout]) == plainly([two.graph, two.layout])
    for name in {field.name for field in fields(Details)} - {"hubs"}:
        assert plainly(getattr(one.details, name)) == plainly(getattr(two.details, name)), name


@pytest.fixture
def ready(tmp_path):
    hubsite.prepare(network_of("one-way", tmp_path), path := tmp_path / "town.hubsite")
    return path


@pytest.mark.parametrize("kind", ["osm", "gtfs", "graphml", "lines", "tntp", "orlib", "gmns"])
def test_all_that_a_reader_found_survives(tmp_path, kind):
    name, seed = next(pair for pair in SEEDS.items() if pair[1].kind == kind)
    for part, content in ({"": seed.pack(seed.parts())} if seed.pack else seed.parts()).items():
        (path := tmp_path / name / part).parent.mkdir(exist_ok=True)
        path.write_bytes(content)
    for options in seed.options:
        network = hubsite.read_network(tmp_path / name, **options)
        assert_same(network, again(network, tmp_path / "ready"))


@pytest.mark.parametrize(
    "ids",
    [
        ["a", "", "Zürich"],
        [5, -1, 2**63 - 1],
        [1, 2, 2**70],
        ["a\0b", "c", "d"],
        ["\ud800", "c", "d"],
        [True, 2, 3],
        [(1, "x"), 2.5, datetime.date(2024, 1, 2)],
    ],
)
def test_ids_of_every_kind_survive(tmp_path, ids):
    network = hubsite.Network.from_edges([(ids[0], ids[1], 1), (ids[1], ids[2], 2)])
    assert_same(network, opened := again(network, tmp_path / "ready"))
    problem = hubsite.Problem(opened, k=1, demand={ids[2]: 1}, candidates=ids[:2])
    assert hubsite.solve(problem).assignment == {ids[2]: ids[1]}


def test_a_lone_node(tmp_path):
    network = hubsite.Network.from_edges([], nodes=["a"])
    assert_same(network, again(network, tmp_path / "ready"))


@pytest.mark.parametrize("posing", ["nodes", "points"])
@pytest.mark.parametrize("kind", KINDS)
def test_plans_are_those_of_the_source(tmp_path, as_if_large, kind, posing):
    source = network_of(kind, tmp_path)
    assert_same(source, opened := again(source, tmp_path / "ready"))
    for direction in "to-site", "from-site":
        given = {"k": 3, "cutoff": 6, "direction": direction, **places(posing)}
        one, other = (hubsite.solve(hubsite.Problem(it, **given)) for it in (source, opened))
        assert (one.sites, one.cost, one.bound) == (other.sites, other.cost, other.bound)
        assert one.prices == other.prices
        assert hubsite.verify(hubsite.Problem(source, **given), other)


def test_arrays_are_mapped_and_of_the_usual_type(ready):
    network = data_of(hubsite.read_network(ready))
    hierarchy = network.details.hubs.hierarchy
    before = ready.read_bytes()
    for array in *network.graph, *network.layout, hierarchy.rank, *hierarchy.entering:
        assert (array.flags.owndata, array.flags.writeable) == (False, True)
        assert array.flags.aligned
        assert pickle.loads(pickle.dumps(array, 5)).flags.writeable
        array[:] = 0
    assert ready.read_bytes() == before


def test_verify_does_not_trust_the_hubs(tmp_path, as_if_large):
    network = prepared(data_of(network_of("two-way", tmp_path)))
    hubs = network.details.hubs
    longer = {
        side: (graph := getattr(hubs.hierarchy, side))._replace(length=2 * graph.length)
        for side in ("leaving", "entering")
    }
    hubs = hubs._replace(hierarchy=hubs.hierarchy._replace(**longer))
    path = tmp_path / "forged"
    store.save_prepared(path, replace(network, details=replace(network.details, hubs=hubs)))
    forged = hubsite.Problem(hubsite.read_network(path), k=3)
    assert not hubsite.verify(forged, hubsite.solve(forged))
    assert hubsite.verify(forged, hubsite.solve(hubsite.Problem(network, k=3)))


def test_every_change_and_cut_is_found(tmp_path, monkeypatch):
    monkeypatch.setattr(mapped_file, "_BLOCK", 1000)
    hubsite.prepare(network_of("two-way", tmp_path), path := tmp_path / "town.hubsite")
    hubsite.read_network(path)
    whole = path.read_bytes()
    for at in (*range(40), *range(40, len(whole), 97), len(whole) - 1):
        for content in whole[:at], whole[:at] + bytes([whole[at] ^ 1]) + whole[at + 1 :]:
            path.unlink()
            path.write_bytes(content)
            with pytest.raises(InputError, match=r"damaged.*prepare it again|Upgrade"):
                hubsite.read_network(path)


def test_a_newer_format_is_named(tmp_path, monkeypatch):
    with monkeypatch.context() as later:
        later.setattr(store, "FORMAT", 2)
        hubsite.prepare(network_of("two-way", tmp_path), tmp_path / "ready")
    with pytest.raises(InputError, match=r"has format 2.*up to 1\. Upgrade"):
        hubsite.read_network(tmp_path / "ready")


@pytest.mark.parametrize("kind", ["one-way", "turns"])
def test_right_checksums_do_not_let_an_index_out_of_bounds(tmp_path, monkeypatch, kind):
    held = []
    monkeypatch.setattr(store, "file_pieces", lambda *parts: held.extend(parts) or [])
    hubsite.prepare(network_of(kind, tmp_path), tmp_path / "empty")
    format, about, arrays = held

    def assert_refused(name, array):
        path = tmp_path / os.urandom(8).hex()
        path.write_bytes(b"".join(mapped_file.file_pieces(format, about, arrays | {name: array})))
        with pytest.raises(InputError, match="missing or invalid"):
            hubsite.read_network(path)

    for name, array in arrays.items():
        if array is None or not array.size or name.startswith(("ids_n", "place_")):
            continue
        if array.dtype in (np.int64, np.uint32):
            assert_refused(name, np.append(array[:-1], 2**32 - 1))
        if name.endswith(("_first", "_length", "_bounds", "_text", "_span", "rank")):
            assert_refused(name, array[:-1])
        if name.endswith("_length"):
            assert_refused(name, np.append(array[:-1], np.nan))
        if name.endswith(("_order", "rank")):
            assert_refused(name, np.append(array[:-1], array[0]))
    last = len(arrays["rank"]) - 1
    assert_refused("leaving_head", np.append(arrays["leaving_head"][:-1], last))


@pytest.mark.parametrize(
    "option",
    [
        {"mode": "walk"},
        {"directed": False},
        {"turns": False},
        {"format": "csv"},
        {"speed": 30},
        {"nodes": "nodes.csv"},
        {"transit": "feed.zip"},
        {"layer": "roads"},
        {"columns": {"source": "A"}},
        {"crs": "EPSG:32722"},
    ],
    ids=lambda option: next(iter(option)),
)
def test_options_for_reading_are_refused(ready, option):
    with pytest.raises(InputError, match=f"{next(iter(option))}= in Python.*does not apply"):
        hubsite.read_network(ready, **option)


def test_it_is_told_by_its_content_and_is_no_table(ready, tmp_path):
    path = ready.rename(tmp_path / "roads.csv")
    assert hubsite.read_network(path).n_nodes == 36
    (zipped := tmp_path / "town.gz").write_bytes(gzip.compress(path.read_bytes()))
    with pytest.raises(InputError, match=r"A prepared network.*not zipped"):
        hubsite.read_network(zipped)


def test_only_a_prepared_network_is_replaced_and_only_whole(ready, tmp_path, monkeypatch):
    opened, before = hubsite.read_network(ready), ready.read_bytes()
    small = hubsite.Network.from_edges([(1, 2, 3)])
    (own := tmp_path / "own.hubsite").write_text("mine")
    for path in own, tmp_path, tmp_path / "no" / "folder", "", 7:
        with pytest.raises(InputError):
            hubsite.prepare(small, path)

    def full(path, _):
        Path(path).write_text("half")
        raise OSError(28, "No space left on device")

    with monkeypatch.context() as patch, suppress(InputError):
        patch.setattr(disk, "write_new", full)
        hubsite.prepare(small, ready)
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == {ready: before, own: b"mine"}
    assert again(small, ready).n_nodes == 2
    hubsite.prepare(opened, ready)
    assert ready.read_bytes() == before
