import csv
import json
from pathlib import Path

import pytest


def test_evaluate_compares_and_saves_the_given_sites(run):
    code, out, _ = run("evaluate roads.csv --open a,c --out plan --no-report")
    assert code == 0
    assert "The best plan of 2 sites saves 16 (78%)" in out
    saved = json.loads(Path("plan/result.json").read_text())
    assert (saved["sites"], saved["cost"], saved["lower_bound"]) == (
        ["a", "c"],
        20.5,
        pytest.approx(4.5),
    )
    assert (saved["status"], saved["max_saving"]) == ("unproven", pytest.approx(16))
    assert saved["best"]["cost"] == 4.5
    assert run("verify plan").code == 0


def test_evaluate_takes_sites_beside_the_candidates_and_the_required(run):
    Path("lots.csv").write_text("id\nb\nc\n")
    Path("today.csv").write_text("id,name\ne,Old depot\n")
    line = "evaluate roads.csv --candidates lots.csv --required a --open-file today.csv --json"
    found = json.loads(run(f"{line} --out plan --no-report").out)
    assert (found["sites"], found["settings"]["k"], found["saving"]) == (["a", "e"], 2, 0)
    assert run("verify plan").code == 0


@pytest.mark.parametrize(
    ("today", "options", "sites"),
    [
        ("x,y\n5,1\n", "", ["open 1"]),
        ("id,x,y\nclinic,5,1\n", "", ["clinic"]),
        ("id,x,y\n1,5,1\n", "--candidates lots.csv", ["open 1"]),
        ("id,x,y\n2,5,0\n", "--candidates lots.csv", ["2"]),
        ("id\n2\n", "--candidates lots.csv", ["2"]),
    ],
)
def test_evaluate_takes_sites_by_coordinates(run, today, options, sites):
    Path("street.csv").write_text("from,to,length\nw,e,100\n")
    Path("ends.csv").write_text("id,x,y\nw,0,0\ne,100,0\n")
    Path("homes.csv").write_text("x,y,people\n10,0,1\n90,0,3\n")
    Path("lots.csv").write_text("id,x,y\n1,100,0\n2,5,0\n")
    Path("today.csv").write_text(today)
    line = "evaluate street.csv --nodes ends.csv --demand homes.csv --open-file today.csv --json"
    found = json.loads(run(f"{line} {options} --out plan").out)
    assert (found["sites"], found["cost"]) == (sites, pytest.approx(5 + 3 * 85))
    assert found["best"]["cost"] == pytest.approx(90 + 3 * 10)
    assert run("verify plan").code == 0


@pytest.mark.parametrize("source", ["plan", "plan/sites.csv", "plan/result.json"])
def test_a_saved_plan_is_a_start_whatever_its_ids(run, source):
    Path("odd.csv").write_text("from,to,km\nx,=1+1,1\n=1+1,y,1\ny,z,5\n=1+1,w,1\n")
    run("solve odd.csv -k 1 --out plan --no-report")
    found = json.loads(run(f"solve odd.csv -k 1 --time-limit 0 --json --start-file {source}").out)
    assert found["sites"] == ["=1+1"]


def test_a_resumed_run_also_keeps_a_better_start(run):
    line = "solve roads.csv -k 1 --time-limit 0 --no-report --json --out plan"
    assert json.loads(run(f"{line} --start e").out)["sites"] == ["e"]
    assert json.loads(run(f"{line} --resume --start c").out)["sites"] == ["c"]


def test_sweep_prints_and_saves_a_table_and_a_plot(run):
    code, out, _ = run("sweep roads.csv -k 1:3,5 --required a,b --out curve")
    assert code == 0
    assert "There is no plan for k = 1" in out
    rows = list(csv.DictReader(Path("curve/sweep.csv").read_text().splitlines()))
    assert [(row["k"], row["cost"]) for row in rows] == [("2", "25.5"), ("3", "3.5"), ("5", "0")]
    assert json.loads(Path("curve/sweep.json").read_text())["plans"][0]["sites"] == ["a", "b"]
    assert Path("curve/sweep.png").read_bytes().startswith(b"\x89PNG")
    again = run("sweep roads.csv -k 1:5:2 --out curve --no-report --json").out
    assert again == Path("curve/sweep.json").read_text()
    assert [plan["k"] for plan in json.loads(again)["plans"]] == [1, 3, 5]
    assert not Path("curve/sweep.png").exists()


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("sweep roads.csv -k 5:1", "rising ranges"),
        ("sweep roads.csv -k 1-5", "such as 1:20"),
        ("sweep roads.csv -k 0:3", "at least 1"),
        ("sweep roads.csv -k 1:99999999999", "100,000 values"),
        ("sweep roads.csv -k 1:2 --out .", "would overwrite"),
        ("evaluate roads.csv", "--open ID,ID"),
        ("evaluate roads.csv --open a,q", "unknown id: 'q'"),
        ("evaluate roads.csv --open-file gone.csv", "gone.csv"),
        ("solve roads.csv -k 1 --start a,b", "but k is 1"),
        ("solve roads.csv -k 1 --resume", "Add --out"),
    ],
)
def test_errors_name_the_cause(run, line, cause):
    Path("sweep.csv").write_text("mine")
    code, out, err = run(line)
    assert (code, out) == (2, "")
    assert cause in err
