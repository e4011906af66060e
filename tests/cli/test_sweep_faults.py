"""Checkpoints of a sweep, and going on from them."""

import json
import random
import signal
import sys
import time
from pathlib import Path

import pytest

import hubsite
from hubsite.engine import chains, supervisor
from hubsite.errors import InputError
from hubsite.inputs.job import load_job
from hubsite.model.problem import Job
from hubsite.model.settings import Settings
from hubsite.runtime import release
from hubsite.store import folder

SMALL = "sweep roads.csv --demand people.csv --out plan --no-report"
HARD = "sweep --costs costs.csv -k 8:40 --eps 0 --threads 1 --out plan --no-report --resume"
SAVED = Path("plan/sweep.json")


def saved_rows():
    content = folder.read_files(SAVED.parent, [SAVED.name]).contents[SAVED.name]
    return {row["k"]: row for row in json.loads(content)["plans"]}


@pytest.fixture
def solved_values(monkeypatch):
    values, solve = [], chains._Chain.solve
    monkeypatch.setattr(
        chains._Chain, "solve", lambda chain, k, *rest: values.append(k) or solve(chain, k, *rest)
    )
    return values


@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")
def test_signals_at_random_moments_lose_no_value(run, hard, launch, await_checkpoint):
    problem = load_job(Job({"costs": Path("costs.csv")}, Settings(k=40))).problem
    assert run(f"{HARD} --time-limit 0 --out warm").code == 0  # fills the cache of kernels
    rng, before = random.Random(3), {}
    for sent in (signal.SIGKILL, signal.SIGINT, signal.SIGKILL):
        process = launch(f"{HARD} --time-limit 20")
        await_checkpoint(process)
        time.sleep(rng.uniform(0, 1))
        process.send_signal(sent)
        assert "Traceback" not in process.communicate(timeout=120)[1]
        now = saved_rows()
        assert now.keys() >= before.keys()
        for k, row in before.items():
            assert now[k]["cost"] <= row["cost"]
            assert now[k]["lower_bound"] >= row["lower_bound"]
        before = now
    for k, row in before.items():
        given = hubsite.evaluate(problem, row["sites"], time_limit=0)
        assert row["lower_bound"] <= row["cost"] == given.cost
        assert len(row["sites"]) <= k
    assert run(f"{HARD} --time-limit 0").code == 0
    assert list(saved_rows()) == list(range(8, 41))
    assert all(saved_rows()[k]["cost"] <= row["cost"] for k, row in before.items())


def test_resuming_solves_only_the_values_that_are_missing(run, solved_values):
    whole = json.loads(run("sweep roads.csv --demand people.csv -k 1:5 --json").out)["plans"]
    assert "starting afresh" in run(f"{SMALL} -k 2:3 --resume").out
    solved_values.clear()
    assert "Resumed 2 values of k" in run(f"{SMALL} -k 1:5 --resume").out
    assert sorted(solved_values) == [1, 4, 5]
    assert [row["cost"] for row in saved_rows().values()] == [row["cost"] for row in whole]
    solved_values.clear()
    assert run(f"{SMALL} -k 1:5 --resume").code == 0
    assert solved_values == []


def test_an_unproven_value_goes_on_from_its_plan_and_bound(run, hard, monkeypatch):
    line = "sweep --costs costs.csv -k 11:12 --out plan --no-report"
    run(f"{line} --eps 0.5")
    before, begun = saved_rows(), {}
    monkeypatch.setattr(
        chains._Chain,
        "_improve",
        lambda _, record: begun.update({record.instance.k: (record.plan.cost, record.bound)}),
    )
    run(f"{line} --eps 0 --resume")
    for k, row in before.items():
        assert begun[k][0] <= row["cost"]
        assert begun[k][1] >= row["lower_bound"]


def test_a_status_is_earned_again_for_a_smaller_eps(run, hard, solved_values):
    line = "sweep --costs costs.csv -k 11:12 --out plan --no-report"
    run(f"{line} --eps 0.5")
    before = saved_rows()
    assert {row["status"] for row in before.values()} == {"within_eps"}
    solved_values.clear()
    run(f"{line} --eps 0 --time-limit 0 --resume")
    assert solved_values == []
    for k, row in saved_rows().items():
        assert row["status"] == "time_limit"
        assert before[k]["lower_bound"] <= row["lower_bound"] < row["cost"] <= before[k]["cost"]


def test_the_bounds_of_another_release_are_proved_again(run, monkeypatch, solved_values):
    run(f"{SMALL} -k 1:2")
    solved_values.clear()
    monkeypatch.setattr(release, "VERSION", "99")
    assert run(f"{SMALL} -k 1:2 --resume").code == 0
    assert sorted(solved_values) == [1, 2]


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        (f"{SMALL} -k 1:2 --power 2", "power was 1.0 and is now 2.0"),
        ("sweep roads.csv -k 1:2 --out plan", "It was solved with a demand file"),
        ("sweep roads.csv -k 1:2", "Add --out"),
    ],
)
def test_another_problem_is_not_resumed(run, line, cause):
    run(f"{SMALL} -k 1:2")
    before = SAVED.read_bytes()
    code, _, err = run(f"{line} --resume")
    assert (code, cause in err, SAVED.read_bytes()) == (2, True, before)


def test_an_edited_bound_is_not_resumed(run):
    run(f"{SMALL} -k 1:2")
    saved = json.loads(SAVED.read_text())
    saved["plans"][0]["lower_bound"] *= 2
    SAVED.write_text(json.dumps(saved))
    code, _, err = run(f"{SMALL} -k 1:2 --resume")
    assert (code, "has changed since hubsite wrote it" in err) == (2, True)


def test_a_sweep_that_names_no_inputs_can_be_replaced_but_not_resumed(run):
    saved = json.loads(run(f"{SMALL} -k 1:2 --json").out)
    for key in ("inputs", "settings", "hubsite_version"):
        del saved[key]
    folder.write_files(SAVED.parent, {SAVED.name: json.dumps(saved).encode()})
    assert "does not name its input files" in run(f"{SMALL} -k 1:2 --resume").err
    assert run(f"{SMALL} -k 1:2").code == 0


def test_a_damaged_sweep_is_resumed_or_refused(run):
    whole, rng, codes = run(f"{SMALL} -k 1:2 --json").out, random.Random(0), set()
    odd = [None, True, -1, 0, 2, 1.5, 10**400, float("nan"), "", "a", [], [[]], ["a", "a"], {}]
    for _ in range(150):
        saved = json.loads(whole)
        inputs = saved["inputs"]
        part = rng.choice([saved, *saved["plans"], saved["settings"], inputs, inputs["network"]])
        part[rng.choice(sorted(part))] = rng.choice(odd)
        # Written so, the manifest vouches for it, and the damage reaches the reader.
        folder.write_files(SAVED.parent, {SAVED.name: json.dumps(saved).encode()})
        codes.add(run(f"{SMALL} -k 1:2 --resume").code)
    assert codes == {0, 2}


def test_a_checkpoint_that_fails_is_told_once_and_the_sweep_goes_on(run, monkeypatch):
    write, solve, failures = folder.write_files, chains._Chain.solve, []

    def full_at_first(*arguments, **keywords):
        if len(failures) < 2:
            failures.append(arguments)
            raise InputError("No room.")
        return write(*arguments, **keywords)

    def after_the_last_checkpoint(chain, k, *rest):
        give_up = time.monotonic() + 60
        while len(failures) < 4 - k and time.monotonic() < give_up:
            time.sleep(0.01)
        return solve(chain, k, *rest)

    monkeypatch.setattr(folder, "write_files", full_at_first)
    monkeypatch.setattr(chains._Chain, "solve", after_the_last_checkpoint)
    monkeypatch.setattr(supervisor.Pace, "is_due", True)
    code, _, err = run(f"{SMALL} -k 2:4")
    assert (code, err.count("without a checkpoint. No room.")) == (0, 1)
    assert list(saved_rows()) == [2, 3, 4]
