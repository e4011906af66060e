import json
from pathlib import Path

import pytest


@pytest.fixture
def ready(run):
    assert run("prepare roads.csv --speed 30 --out roads.hubsite").code == 0


def test_every_command_takes_it(run, ready, as_if_large):
    asked = "--demand people.csv --no-report"
    source = json.loads(run(f"solve roads.csv --speed 30 {asked} -k 2 --json --out first").out)
    Path("roads.csv").unlink()
    line = f"solve roads.hubsite {asked} -k 2 --out plan --no-problem-copy"
    plan = json.loads(run(f"{line} --json").out)
    for key in "sites", "cost", "lower_bound", "unit", "fingerprint":
        assert plan.get(key) == source.get(key)
    assert "Resumed from the plan" in run(f"{line} --resume").out
    for other in (
        "verify plan",
        "compare first plan",
        "sweep roads.hubsite --demand people.csv -k 1:3",
        "evaluate roads.hubsite --open a,e",
        "inspect roads.hubsite",
        "inspect roads.hubsite --demand people.csv",
        "prepare roads.hubsite --out copy",
    ):
        assert run(other).code == 0, other
    assert Path("copy").read_bytes() == Path("roads.hubsite").read_bytes()


def test_the_report_has_its_map(run):
    Path("nodes.csv").write_text("id,x,y,name\na,0,0,A\nb,1,0,B\nc,1,2,C\nd,9,2,D\ne,9,3,E\n")
    assert "Saved 5 nodes" in run("prepare roads.csv --nodes nodes.csv --out ready").out
    assert run("solve ready -k 2 --out plan").code == 0
    assert 'id="map"' in Path("plan/report.html").read_text("utf-8")


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("prepare roads.csv --out roads.csv", "is an input"),
        ("prepare roads.hubsite --out ./roads.hubsite", "is an input"),
        ("prepare roads.csv --out people.csv", "is no prepared network"),
        ("prepare roads.csv --out nowhere/roads", "Cannot save"),
        ("prepare --out roads", "Give the NETWORK"),
        ("solve roads.hubsite -k 1 --mode walk", "--mode (mode= in Python) does not apply"),
        ("solve roads.hubsite -k 1 --nodes people.csv", "--nodes"),
        ("inspect roads.hubsite --no-turns", "--no-turns"),
        ("solve roads.csv -k 1 --demand roads.hubsite", "can only be the network"),
    ],
)
def test_faults(run, ready, line, cause):
    before = {path: path.read_bytes() for path in Path().iterdir()}
    code, _, err = run(line)
    assert (code, cause in err) == (2, True), err
    assert {path: path.read_bytes() for path in Path().iterdir()} == before
