"""A plan outlives its input files, and the way that they were read."""

import json
import shutil
from pathlib import Path

import pytest
from faces import data_of

import hubsite
from hubsite import InputError, Result
from hubsite.cli import output
from hubsite.inputs import job
from hubsite.model.problem import Job
from hubsite.model.settings import Settings
from hubsite.store import disk

ROOT = Path(__file__).parents[2]
RELEASE = ROOT / "tests" / "releases" / "0.1.0"
SMALL = "solve roads.csv --demand people.csv -k 2 --no-report --out plan"
TABLES = "sites", "assignment", "certificate", "progress"


def read_otherwise(monkeypatch, refuse=False):
    """As a later release might."""
    load = job.load_job

    def doubled(*given):
        if refuse:
            raise InputError("A column is ambiguous.")
        loaded = load(*given)
        loaded.problem.network.graph.length[:] *= 2
        return loaded

    monkeypatch.setattr(job, "load_job", doubled)


def test_a_moved_plan_verifies_loads_and_draws_with_its_inputs_gone(run):
    shutil.copytree(ROOT / "examples", "inputs")
    Path("inputs/homes.csv").write_text(
        "x,y,demand\n"
        + "".join(
            ",".join([*row.split(",")[1:3], "2\n"])
            for row in Path("inputs/valley_nodes.csv").read_text().splitlines()[1:20]
        )
    )
    line = "solve inputs/valley_roads.csv --nodes inputs/valley_nodes.csv -k 3 --no-report --json"
    saved = json.loads(run(f"{line} --demand inputs/homes.csv --out plan").out)
    shutil.rmtree("inputs")
    shutil.move("plan", "elsewhere")
    code, out, _ = run("verify elsewhere")
    assert (code, "not found; the plan's own copy" in out) == (0, True)
    result = Result.load("elsewhere")
    assert (result.sites, result.cost) == (saved["sites"], saved["cost"])
    assert result.plot().collections
    result.save("drawn")
    assert 'id="map"' in Path("drawn/report.html").read_text("utf-8")


def test_a_changed_input_fails_verify_but_the_plan_still_loads(run):
    run(SMALL)
    Path("roads.csv").write_text("from,to,km\na,b,1\n")
    code, out, _ = run("verify plan")
    assert (code, "has changed" in out, "does hold for the problem" in out) == (1, True, True)
    assert Result.load("plan").cost == 3


@pytest.mark.parametrize("refuse", [False, True])
def test_a_plan_verifies_by_its_copy_when_its_inputs_read_differently(run, monkeypatch, refuse):
    run(SMALL)
    assert "differently" not in run("verify plan").out
    read_otherwise(monkeypatch, refuse)
    code, out, _ = run("verify plan")
    assert (code, "reads them differently" in out) == (0, True)
    assert Result.load("plan").cost == 3


def test_bounds_are_not_resumed_for_a_problem_that_reads_differently(run, monkeypatch):
    line = "sweep roads.csv -k 1:2 --no-report --out plan --json"
    first = json.loads(run(line).out)
    load = job.load_job

    def shorter(*given):
        loaded = load(*given)
        loaded.problem.network.graph.length[:] /= 2
        return loaded

    monkeypatch.setattr(job, "load_job", shorter)
    for old, new in zip(
        first["plans"], json.loads(run(f"{line} --resume").out)["plans"], strict=True
    ):
        assert new["lower_bound"] <= new["cost"] == old["cost"] / 2


@pytest.mark.parametrize("refuse", [False, True])
@pytest.mark.parametrize("name", ["command", "cutoff", "evaluation", "checkpoint"])
def test_a_plan_of_format_1_opens_whole_when_its_inputs_read_differently(
    run, monkeypatch, name, refuse
):
    plan = shutil.copytree(RELEASE, "release") + f"/{name}"
    before = Result.load(plan)
    read_otherwise(monkeypatch, refuse)
    code, out, _ = run("verify", plan)
    assert (code, "unchanged, but hubsite" in out, "0.1.0 saved" in out) == (1, True, True)
    with pytest.warns(UserWarning, match="opened as it was saved"):
        now = Result.load(plan)
    for key in (
        "sites",
        "cost",
        "lower_bound",
        "dual_bound",
        "gap",
        "status",
        "assignment",
        "prices",
    ):
        assert getattr(now, key) == getattr(before, key)
    for table in TABLES:
        assert now.to_frame(table).round(9).equals(before.to_frame(table).round(9))
    assert "<table" in now._repr_html_()
    with pytest.raises(InputError, match="only its tables"):
        now.save("again")
    if not refuse:
        assert not hubsite.verify(now.problem, now)


def test_an_edited_plan_of_format_1_is_not_put_down_to_the_readers(run):
    path = Path(shutil.copytree(RELEASE, "release"), "command", "result.json")
    path.write_text(json.dumps(json.loads(path.read_text()) | {"cost": 1}))
    code, out, _ = run("verify", path.parent)
    assert (code, "differently" in out) == (1, False)
    with pytest.raises(InputError, match="The sites cost"):
        Result.load(path.parent)


def test_the_copy_may_be_left_out_and_an_earlier_one_goes(run):
    run(SMALL)
    run(f"{SMALL} --no-problem-copy")
    assert not Path("plan/problem.npz").exists()
    assert (run("verify plan").code, Result.load("plan").cost) == (0, 3)
    Path("roads.csv").unlink()
    assert run("verify plan").code == 2
    with pytest.warns(UserWarning, match="Put it back"):
        assert Result.load("plan").assignment == {"a": "b", "b": "b", "c": "b", "d": "e", "e": "e"}


def test_the_users_own_file_of_that_name_stays(run):
    Path("plan").mkdir()
    Path("plan/problem.npz").write_text("mine")
    code, _, err = run(SMALL)
    assert (code, "stays as it is" in err, run("verify plan").code) == (0, True, 0)
    assert Path("plan/problem.npz").read_text() == "mine"


def test_the_problem_is_written_once_for_all_checkpoints(run, monkeypatch):
    loaded = job.load_job(Job({"network": Path("roads.csv")}, Settings(k=2)))
    written, write = [], disk.write_new
    monkeypatch.setattr(
        disk, "write_new", lambda path, data: (written.append(path.name), write(path, data))
    )
    kept = output.Output(Path("plan"), [], as_json=False, report=False)
    for seed in range(3):
        kept.checkpoint(data_of(hubsite.solve(loaded.problem, seed=seed)), loaded)
    assert [sum(name in path for path in written) for name in ("problem.npz", "result.json")] == [
        1,
        3,
    ]
    assert run("verify plan").code == 0


@pytest.mark.parametrize(
    ("changes", "code", "cause"),
    [
        ({"value": 1}, 1, "value should be 3"),
        ({"bound": 9}, 1, "bound should be"),
        ({"objective": "new"}, 2, "Upgrade"),
    ],
)
def test_the_keys_of_format_2_are_checked(run, changes, code, cause):
    saved = json.loads(run(f"{SMALL} --json").out)
    Path("plan/result.json").write_text(json.dumps(saved | changes))
    outcome = run("verify plan")
    assert (outcome.code, cause in outcome.out + outcome.err) == (code, True)


def test_help_has_its_groups_with_the_common_options_first(run):
    text = run("solve --help").out
    order = [
        "The question:",
        "-k N",
        "Output:",
        "--out DIR",
        "Effort:",
        "Reading files:",
        "scheme:",
    ]
    assert sorted(order, key=text.index) == order
