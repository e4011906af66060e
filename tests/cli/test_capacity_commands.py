import json
from pathlib import Path

import pytest

import hubsite
from hubsite.api.resuming import saved_start
from hubsite.inputs.job import load_job
from hubsite.model.problem import Job
from hubsite.model.settings import Settings

PROBLEM = "roads.csv --demand people.csv"


def saved():
    return json.loads(Path("plan/result.json").read_text())


def test_columns_give_the_limits_and_the_plan_verifies(run):
    Path("sites.csv").write_text("id,beds\nb,6\nd,inf\n")
    solved = run(f"solve {PROBLEM} -k 2 --candidates sites.csv --capacity beds --eps 0 --out plan")
    assert "capacity 6 or more" in solved.out
    assert "7.15% of demand is sent past a nearer site: 7 km further" in solved.out
    assert (saved()["cost"], saved()["settings"]["capacity"]) == (20.5, "beds")
    checked = run("verify plan")
    assert (checked.code, "every share and trip" in checked.out) == (0, True)
    Path("plan/assignment.csv").unlink()
    checked = run("verify plan")
    assert (checked.code, "without its assignment" in checked.out) == (1, True)


@pytest.mark.parametrize(
    "flags",
    [
        "-k 3 --capacity 5 --split",
        "-k 3 --min-load 7",
        "-k 2 --capacity 4 --cutoff 3 --split",
        "-k 2 --capacity 5.5 --objective coverage --within 2 --split",
        "--capacity 3 --objective fewest --within 3 --target 80% --split",
    ],
)
def test_a_plan_verifies_resumes_and_loads_without_its_inputs(run, flags):
    line = f"solve {PROBLEM} {flags} --out plan --no-report --no-problem-copy"
    assert run(line).code == 0
    cost = saved()["cost"]
    assert run(line, "--resume").code == run("verify plan").code == 0
    assert saved()["cost"] <= cost
    whole = hubsite.Result.load("plan")
    Path("people.csv").unlink()
    with pytest.warns(UserWarning, match="as it was saved"):
        lost = hubsite.Result.load("plan")
    assert lost.assignment == whole.assignment
    assert lost.to_frame()["load"].tolist() == pytest.approx(whole.to_frame()["load"].tolist())


def test_resuming_takes_up_the_assignment_and_wants_the_same_limits(run):
    run(f"solve {PROBLEM} -k 3 --capacity 5 --split --out plan --no-report")
    files = {"network": Path("roads.csv"), "demand": Path("people.csv")}
    start = saved_start(Path("plan"), load_job(Job(files, Settings(k=3, capacity=5, split=True))))
    assert start.allocation.share.sum() == pytest.approx(4)
    refused = run(f"solve {PROBLEM} -k 3 --capacity 6 --split --out plan --resume")
    assert "capacity was 5.0 and is now 6.0" in refused.err


def test_given_sites_are_evaluated_with_their_loads(run):
    found = run(f"evaluate {PROBLEM} --open a,c --capacity 7 --out plan")
    assert "Sent past a nearer site" in found.out
    assert run("verify plan").code == 0


def test_the_scheme_refuses_before_it_reads(run):
    refused = run("solve absent.csv -k 2 --capacity 5 --method ptas")
    assert (refused.code, "does not cover capacities" in refused.err) == (2, True)
