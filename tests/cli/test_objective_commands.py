import json
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
SMALL = "roads.csv --demand people.csv"
QUESTIONS = {
    "--objective coverage --within 2 -k 1": (
        "50% of the demand is within 2 km of a site; no plan of 1 site reaches more."
    ),
    "--objective fewest --within 1 --target 90%": "2 sites cover 90% of the demand",
    "--objective worst -k 2": "All of the demand has a site within 2 km; no plan of 2 sites does",
    "--objective market -k 1 --competitors rivals.csv --decay step --within 99": "win 50% of",
    "--budget 5 --opening-cost 2 --max-trip 2": "a budget of 5, no trip over 2 km",
}


@pytest.fixture(autouse=True)
def rivals(run):
    Path("rivals.csv").write_text("id,size\nc,2\n")


@pytest.mark.parametrize("line", QUESTIONS)
def test_each_question_is_answered_in_its_words_verified_and_resumed(run, line):
    job = f"solve {SMALL} {line} --out plan --no-report"
    code, out, _ = run(f"{job} --eps 0")
    assert (code, QUESTIONS[line] in out) == (0, True), out
    assert run("verify plan").code == 0
    saved = json.loads(Path("plan/result.json").read_text())
    again = json.loads(run(f"{job} --resume --time-limit 0 --json").out)
    assert (again["value"], again["bound"]) == (saved["value"], saved["bound"])
    assert run("verify plan").code == 0
    assert run(f"{job} --no-problem-copy").code == run("verify plan").code == 0


def test_another_question_is_not_resumed(run):
    job = f"solve {SMALL} -k 1 --objective coverage --out plan --no-report"
    run(f"{job} --within 2")
    assert "within was 2.0 and is now 3.0" in run(f"{job} --within 3 --resume").err


def test_a_cutoff_that_leaves_demand_out_points_to_coverage(run):
    assert "--objective coverage --within 2" in run(f"solve {SMALL} -k 1 --cutoff 2").out
    assert "--objective" not in run(f"solve {SMALL} -k 2 --cutoff 2").out


def test_attraction_is_a_number_or_a_column_of_both_tables(run):
    Path("lots.csv").write_text("id,size\na,1\nb,6\n")
    job = f"solve {SMALL} -k 1 --objective market --competitors rivals.csv --decay step --within 99"
    for more in ("--attraction 3", "--attraction size --candidates lots.csv"):
        assert json.loads(run(f"{job} {more} --json").out)["value"] == pytest.approx(14 * 0.75)
    assert "candidates need too" in run(f"{job} --attraction size").err


def test_in_a_cost_table_competitors_are_no_candidates(run):
    Path("costs.csv").write_text("client,site,cost\nx,c,0\nx,s,5\n")
    line = "solve --costs costs.csv -k 1 --objective market --competitors rivals.csv --json"
    assert json.loads(run(line).out)["sites"] == ["s"]


def test_evaluate_compares_in_the_objectives_words(run):
    out = run(f"evaluate {SMALL} --objective coverage --within 1 --open c").out
    assert "7.14% of the demand is within 1 km of a site.\nWith the best plan found: 50%" in out
    assert "reach 7.14%" in run(f"evaluate {SMALL} --objective fewest --within 1 --open c").err


def test_a_sweep_runs_over_the_setting_that_has_a_range_and_resumes(run):
    job = f"sweep {SMALL} --objective coverage -k 1 --out curve --no-report --within"
    plans = json.loads(run(f"{job} 0.5:1.5:0.5,12 --json").out)["plans"]
    assert [(one["within"], one["value"]) for one in plans] == [
        (0.5, 7),
        (1, 7),
        (1.5, 7),
        (12, 14),
    ]
    assert "Resumed 2 values of within" in run(f"{job} 1,2,12 --resume").out
    assert "just one of" in run(f"{job} 1:2 -k 1:2").err
    assert "for its budget" in run(f"sweep {SMALL} --opening-cost 2 --budget 2:6:2").out


@pytest.mark.parametrize("line", ["coverage --within 6 -k 3", "worst -k 3 --target 0.8"])
def test_the_report_speaks_of_the_objective_and_marks_who_is_left_out(run, line):
    valley = ROOT / "examples" / "valley"
    run(f"solve {valley}_roads.csv --nodes {valley}_nodes.csv --objective {line} --out plan")
    page = Path("plan/report.html").read_text("utf-8")
    assert "% of the demand " in page.partition('id="proof"')[2][:60]
    assert "</i>Unserved</li>" in page
    assert "costs less" not in page
