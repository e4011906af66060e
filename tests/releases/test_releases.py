"""What a release offered still works, and what it saved still opens. See record.py."""

import csv
import json
import pickle
import runpy
import shutil
from pathlib import Path

import numpy as np
import pytest

import hubsite
from hubsite import cli

HERE = Path(__file__).parent
RELEASES = sorted(path.parent for path in HERE.glob("*/surface.json"))
PLANS = ["command", "cutoff", "evaluation", "checkpoint", "python"]


def read(path):
    return json.loads(Path(path).read_text("utf-8"))


def rows(path):
    with Path(path).open(encoding="utf-8", newline="") as stream:
        return list(csv.DictReader(stream))


def command(line):
    with pytest.raises(SystemExit) as stop:
        cli.run(line.split())
    return stop.value.code


@pytest.fixture(scope="module")
def today():
    return json.loads(json.dumps(runpy.run_path(str(HERE / "surface.py"))["surface"]()))


@pytest.fixture(params=RELEASES, ids=lambda folder: folder.name)
def expected(request, tmp_path, monkeypatch):
    """The test runs in a copy of the release's folder."""
    monkeypatch.chdir(shutil.copytree(request.param, tmp_path / "release"))
    return read("expected.json")


def assert_takes_the_same_calls(old, new, name):
    if old is None or new is None:
        assert old == new, name
        return
    positional = [one for one in old if one[1] != "KEYWORD_ONLY"]
    assert new[: len(positional)] == positional, name
    assert [one for one in old if one not in new] == [], name
    assert [one for one in new if one not in old and one[2] is None] == [], name


def test_public_names_keep_their_signatures(expected, today):
    for name, old in read("surface.json")["python"].items():
        new = today["python"][name]
        assert_takes_the_same_calls(old["call"], new["call"], name)
        assert set(old.get("bases", ())) <= set(new.get("bases", ()))
        for member, call in old.get("members", {}).items():
            assert_takes_the_same_calls(call, new["members"][member], f"{name}.{member}")


def test_commands_keep_their_options(expected, today):
    for name, old in read("surface.json")["commands"].items():
        new = today["commands"][name]
        for flag, was in old.items():
            now = new[flag]
            assert (now["switch"], now["default"]) == (was["switch"], was["default"]), flag
            assert now["required"] <= was["required"], flag
            assert now["repeats"] >= was["repeats"], flag
        assert [flag for flag in new.keys() - old.keys() if new[flag]["required"]] == []


@pytest.mark.parametrize("name", PLANS)
def test_a_plan_opens_whole_and_verifies(expected, name):
    result = hubsite.Result.load(name)
    assert {key: getattr(result, key) for key in expected["plans"][name]} == expected["plans"][name]
    served = {row["client"]: row["site"] or None for row in rows(f"{name}/assignment.csv")}
    assert result.assignment == served
    prices = {row["client"]: float(row["price"]) for row in rows(f"{name}/certificate.csv")}
    assert result.prices == prices
    assert hubsite.verify(result.problem, result)
    assert command(f"verify {name}") == 0


@pytest.mark.parametrize("name", PLANS)
def test_a_plan_saved_again_has_the_same_tables(expected, name):
    hubsite.Result.load(name).save("again", report=False)
    for table in ("sites.csv", "assignment.csv", "certificate.csv", "progress.csv"):
        assert Path("again", table).read_bytes() == Path(name, table).read_bytes()


@pytest.mark.parametrize("name", ["command", "cutoff", "evaluation"])
def test_the_same_command_writes_the_same_keys_and_cost(expected, name):
    old = read(f"{name}/result.json")
    assert command(f"{expected['commands'][name]} --out {name}") == 0
    new = read(f"{name}/result.json")
    assert old.keys() <= new.keys()
    assert old["settings"].items() <= new["settings"].items()
    assert (new["cost"], new["status"]) == (pytest.approx(old["cost"]), old["status"])


def test_a_checkpoint_resumes(expected, capsys):
    assert command(f"{expected['commands']['checkpoint']} --out checkpoint --resume") == 0
    assert "Resumed from the plan" in capsys.readouterr().out
    result = hubsite.Result.load("checkpoint")
    assert result.status == "optimal"
    assert result.cost < expected["plans"]["checkpoint"]["cost"]


def test_a_sweep_resumes(expected, capsys):
    old = read("sweep/sweep.json")
    assert command(f"{expected['commands']['sweep']} --out sweep --resume") == 0
    assert "Resumed 4 values of k" in capsys.readouterr().out
    new = read("sweep/sweep.json")
    assert old.keys() <= new.keys()
    for before, after in zip(old["plans"], new["plans"], strict=True):
        assert before.keys() <= after.keys()
        assert before["lower_bound"] <= after["cost"] <= before["cost"]


def test_a_pickled_estimator_predicts(expected):
    model = pickle.loads(Path("kmedoids.pickle").read_bytes())
    places = np.loadtxt("valley_nodes.csv", delimiter=",", skiprows=1, usecols=(1, 2))
    assert isinstance(model, hubsite.KMedoids)
    assert model.medoid_indices_.tolist() == expected["kmedoids"]["medoids"]
    assert (model.predict(places) == model.labels_).all()
    assert -model.score(places) == pytest.approx(expected["kmedoids"]["inertia"])
    assert model.fit(places).inertia_ <= 1.01 * expected["kmedoids"]["inertia"]
