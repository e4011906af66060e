"""`solve --alternatives`: the table, and the subfolders under the rules of a plan's folder."""

import json
import shutil
from pathlib import Path

import pytest

import hubsite

SOLVE = "solve roads.csv --demand people.csv -k 2 --eps 0 --out plan --no-report"


def names():
    return sorted(path.name for path in Path("plan").glob("alternative-*"))


def test_each_is_a_whole_plan_that_the_main_one_lists(run):
    out = run(SOLVE.removesuffix("--no-report"), "--alternatives", 2).out
    rows = [line.split() for line in out.splitlines() if line.startswith("  Alternative")]
    listed = json.loads(Path("plan/result.json").read_bytes())["alternatives"]
    assert [row["folder"] for row in listed] == names() == ["alternative-1", "alternative-2"]
    assert [float(row[2]) for row in rows] == [row["value"] for row in listed]
    loaded = hubsite.Result.load("plan")
    for row, other in zip(listed, loaded.alternatives, strict=True):
        folder = Path("plan", row["folder"])
        assert (other.sites, other.gap, other.status) == (row["sites"], row["gap"], "alternative")
        assert hubsite.Result.load(folder).sites == other.sites
        assert hubsite.verify(loaded.problem, other)
        assert run("verify", folder).code == run("compare plan", folder).code == 0
        assert "is proven to cost at most" in (folder / "report.html").read_text("utf-8")
        assert (folder / "problem.npz").samefile("plan/problem.npz")

    loaded.save("again", report=False)
    again = json.loads(Path("again/result.json").read_bytes())["alternatives"]
    assert again == listed
    assert run("verify again/alternative-2").code == 0


def test_it_says_when_there_are_fewer(run):
    assert "of 30 alternatives were found: no other" in run(SOLVE, "--alternatives", 30).out


def test_stale_ones_go_but_the_users_files_stay(run):
    run(SOLVE, "--alternatives", 3)
    Path("plan/alternative-2/notes.txt").write_text("mine")
    Path("plan/alternative-3/sites.csv").write_text("edited")
    assert run(SOLVE).code == 0
    left = {path.as_posix() for path in Path("plan").glob("alternative-*/*")}
    assert left == {
        "plan/alternative-2/notes.txt",
        "plan/alternative-3/sites.csv",
        "plan/alternative-3/hubsite-manifest.json",
    }
    assert "sites.csv, which has changed" in run(SOLVE, "--alternatives", 3).err
    assert run(SOLVE, "--alternatives", 2).code == 0


def test_a_plan_of_the_users_in_such_a_folder_is_neither_replaced_nor_removed(run):
    run(SOLVE.replace("--out plan", "--out plan/alternative-1"))
    assert "not an alternative that hubsite wrote" in run(SOLVE, "--alternatives", 1).err
    assert run(SOLVE).code == run("verify plan/alternative-1").code == 0


def test_one_that_is_gone_or_swapped_is_left_out_with_a_warning(run):
    run(SOLVE, "--alternatives", 3)
    shutil.rmtree("plan/alternative-1")
    Path("plan/alternative-2").rename("plan/alternative-1")
    with pytest.warns(UserWarning, match="is left out") as told:
        assert len(hubsite.Result.load("plan").alternatives) == 1
    assert len(told) == 2


def test_without_a_copy_of_the_problem_they_use_the_inputs(run):
    run(SOLVE, "--alternatives", 1, "--no-problem-copy")
    assert run("verify plan/alternative-1").code == 0
    Path("roads.csv").unlink()
    with pytest.warns(UserWarning, match="is not checked"):
        assert len(hubsite.Result.load("plan").alternatives) == 1


@pytest.mark.parametrize("flags", ["-1", "101", "1 --method ptas"])
def test_what_cannot_be_given_is_refused(run, flags):
    code, _, err = run(f"{SOLVE} --alternatives {flags}")
    assert code == 2
    assert "alternatives" in err
