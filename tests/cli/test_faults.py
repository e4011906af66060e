"""Checkpoints and resuming, under signals and with disks that fail."""

import dataclasses
import errno
import itertools
import json
import os
import random
import shutil
import signal
import sys
import tempfile
import time
from pathlib import Path

import pytest
from disk_faults import failing_at, full_disk
from faces import data_of

import hubsite
from hubsite import Result
from hubsite.api import saving as publishing
from hubsite.cli import output
from hubsite.inputs.job import load_job
from hubsite.model.problem import Job
from hubsite.model.settings import Settings
from hubsite.store import disk
from hubsite.store.manifest import MANIFEST
from hubsite.store.plan_writer import FILES, PROOF

SMALL = "solve roads.csv --demand people.csv --out plan"
HARD = "solve --costs costs.csv -k 12 --eps 0 --threads 1 --out plan --no-report"
PLAN = Path("plan")
posix_only = pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals and limits")


@pytest.fixture
def quick_report(monkeypatch):
    monkeypatch.setattr(publishing, "report_page", lambda *_, **__: b"page")


def on_disk():
    return {path.name: path.read_bytes() for path in PLAN.iterdir() if path.is_file()}


def no_worse(run, before):
    """Check the saved plan, and return it."""
    assert run("verify plan").code == 0
    now = Result.load(PLAN)
    if before is not None:
        assert now.cost <= before.cost
        assert now.lower_bound >= before.lower_bound
        assert now.dual_bound >= before.dual_bound
    return now


def edit_result(**changes):
    path = PLAN / "result.json"
    path.write_text(json.dumps(json.loads(path.read_text()) | changes))


@posix_only
def test_signals_at_random_moments_lose_nothing(run, hard, launch, await_checkpoint):
    rng, saved = random.Random(8), None
    for turn, sent in enumerate([signal.SIGKILL, signal.SIGINT] * 3):
        process = launch(f"{HARD} --resume --json --seed {turn}")
        await_checkpoint(process)
        # The first and the last are sent while the checkpoint's files are getting their names.
        time.sleep(rng.uniform(0, 2.2) if 0 < turn < 5 else 0)
        for _ in range(1 + 20 * (turn == 3)):
            process.send_signal(sent)
            time.sleep(0.005)
        out, err = process.communicate(timeout=120)
        saved = no_worse(run, saved)
        assert saved.status == "interrupted"
        if sent == signal.SIGINT:
            assert (process.returncode, "Traceback" in err) == (130, False)
            assert out == (PLAN / "result.json").read_text()
            assert {*on_disk(), PROOF} == {*FILES, MANIFEST}
    assert run(f"{HARD} --resume --time-limit 0").code == 0
    assert no_worse(run, saved).status == "time_limit"


@posix_only
def test_a_full_disk_keeps_the_older_plan_and_prints_the_new_one(run, hard, launch):
    import resource

    assert run(f"{HARD} --time-limit 0").code == 0  # which also fills the cache of kernels
    before = on_disk()
    process = launch(
        f"{HARD} --time-limit 0", lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (1500, 1500))
    )
    out, err = process.communicate(timeout=300)
    assert process.returncode == 2
    assert err.splitlines()[-1].startswith("Error: Cannot save in plan: File too large")
    assert "Lower bound" in out
    assert "Saved" not in out
    assert on_disk() == before


def test_a_kill_at_any_step_of_saving_leaves_a_plan_to_verify_load_and_resume(run, quick_report):
    costs = []
    for step in itertools.count():
        shutil.rmtree(PLAN, ignore_errors=True)
        assert run(f"{SMALL} -k 1").code == 0
        result, loaded = solved(k=2)
        with failing_at(step) as tried:
            new_output(report=True).deliver(result, loaded, lambda _, saved_in: str(saved_in))
        saved = no_worse(run, None)
        costs.append(saved.cost)
        assert run(f"{SMALL} -k {len(saved.sites)} --resume --no-report").code == 0
        assert no_worse(run, saved).cost == saved.cost
        assert {*on_disk(), PROOF} == {*FILES, MANIFEST}
        if len(tried) <= step:
            break
    assert [cost for cost, _ in itertools.groupby(costs)] == [86.5, 3]


def solved(k, **options):
    files = {"network": Path("roads.csv"), "demand": Path("people.csv")}
    loaded = load_job(Job(files, Settings(k=k)))
    return data_of(hubsite.solve(loaded.problem, **options)), loaded


def new_output(report=False):
    return output.Output(PLAN, [], as_json=False, report=report)


def test_a_checkpoint_that_fails_is_told_once_and_the_run_goes_on(run, capsys):
    (result, loaded), kept = solved(k=2), new_output()
    for _ in range(2):
        with failing_at(1, full_disk):
            kept.checkpoint(result, loaded)
    assert capsys.readouterr().err.count("No space left") == 1
    kept.checkpoint(result, loaded)
    assert no_worse(run, result).sites == result.sites


@pytest.mark.parametrize("worse", [{"cost": 9.0}, {"lower_bound": 1.0}])
def test_a_checkpoint_never_replaces_a_better_plan_that_is_being_resumed(run, worse):
    run(f"{SMALL} -k 2 --no-report")
    before, (result, loaded), kept = on_disk(), solved(k=2), new_output()
    kept.resume(loaded)
    kept.checkpoint(dataclasses.replace(result, **worse), loaded)
    assert on_disk() == before


def test_ctrl_c_while_saving_waits_for_the_plan_and_skips_the_report(run, monkeypatch):
    rename = disk.rename

    def impatient(*paths):
        signal.raise_signal(signal.SIGINT)
        rename(*paths)

    result, loaded = solved(k=2)
    monkeypatch.setattr(disk, "rename", impatient)
    with pytest.raises(SystemExit) as stop:
        new_output(report=True).deliver(result, loaded, lambda _, saved_in: str(saved_in))
    assert stop.value.code == 130
    assert {*on_disk(), PROOF} == {*FILES, MANIFEST}
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler


@pytest.mark.parametrize(
    ("error", "code", "told"), [(KeyboardInterrupt(), 130, ""), (full_disk(), 2, "plan is saved")]
)
def test_a_report_that_does_not_finish_loses_nothing(run, monkeypatch, error, code, told):
    def failing(*_, **__):
        raise error

    monkeypatch.setattr(publishing, "report_page", failing)
    outcome = run(f"{SMALL} -k 2")
    assert (outcome.code, told in outcome.err, "Saved in plan" in outcome.out) == (code, True, True)
    assert run("verify plan").code == 0


def test_the_summary_names_the_report_or_the_way_to_get_one(run, monkeypatch, quick_report):
    assert run(f"{SMALL} -k 2").out.endswith(f"Report: {PLAN / 'report.html'}\n")
    for module in (output, publishing):
        monkeypatch.setattr(module, "page_available", lambda: False)
    assert run(f"{SMALL} -k 2").out.endswith('pip install ".[report]"\n')
    assert "report.html" not in on_disk()
    assert "[report]" not in run(f"{SMALL} -k 2 --no-report").out


@pytest.mark.parametrize("name", ["report.html", "plan.gpkg", "progress.csv"])
def test_a_plan_does_without_a_lesser_file_whose_name_the_user_has(run, quick_report, name):
    PLAN.mkdir()
    (PLAN / name).write_text("mine")
    code, out, err = run(f"{SMALL} -k 2")
    assert (code, f"{PLAN / name} is an input, or is not" in err) == (0, True)
    assert ("Report:" in out) == (name != "report.html")
    assert no_worse(run, None).cost == 3
    with pytest.warns(UserWarning, match="stays as it is"):
        hubsite.Result.load(PLAN).save(PLAN)
    assert on_disk()[name] == b"mine"


def test_a_file_that_appears_during_the_run_costs_neither_it_nor_the_plan(run):
    (result, loaded), kept = solved(k=2), new_output()
    kept.checkpoint(result, loaded)
    (PLAN / "sites.csv").write_text("mine")
    with pytest.raises(hubsite.InputError, match=r"would overwrite .* saved in .*plan-2"):
        kept.deliver(result, loaded, lambda _, saved_in: str(saved_in))
    assert on_disk()["sites.csv"] == b"mine"
    assert run("verify plan/plan-2").code == 0


def test_an_unwritable_folder_is_found_before_solving_and_can_still_be_read(run, monkeypatch):
    def denied(**_):
        raise PermissionError(errno.EACCES, os.strerror(errno.EACCES))

    run(f"{SMALL} -k 2 --no-report")
    PLAN.chmod(0o555)
    if os.access(PLAN, os.W_OK):  # as it is for root
        monkeypatch.setattr(tempfile, "TemporaryFile", denied)
    try:
        for place in ("plan", "plan/inner"):
            code, out, err = run(f"solve missing.csv -k 2 --out {place}")
            assert (code, out, "Permission denied" in err) == (2, "", True)
        assert no_worse(run, None).cost == 3
    finally:
        PLAN.chmod(0o755)


def test_resuming_with_no_plan_starts_afresh_and_other_effort_is_allowed(run):
    assert "starting afresh" in run(f"{SMALL} -k 2 --required b,e --no-report --resume").out
    shutil.copy("roads.csv", "same.csv")
    line = "solve same.csv -k 2 --required e,b --demand people.csv --out plan --no-report --resume"
    code, out, _ = run(f"{line} --eps 0 --seed 4 --threads 1 --time-limit 60")
    assert (code, "Resumed from the plan in plan: cost 3, lower bound 3" in out) == (0, True)


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("roads.csv --demand people.csv -k 3", "k was 2 and is now 3"),
        ("roads.csv --demand people.csv -k 2 --required a", "required was not set and is now a"),
        ("roads.csv --demand people.csv -k 2 --directed --cutoff 9", "cutoff was not set"),
        ("roads.csv -k 2", "solved with a demand file"),
        ("other.csv --demand people.csv -k 2", "network file other.csv is not the one"),
    ],
)
def test_resuming_another_problem_names_the_difference_and_changes_nothing(run, line, cause):
    run(f"{SMALL} -k 2 --no-report")
    Path("other.csv").write_text(Path("roads.csv").read_text().replace("9", "8"))
    before = on_disk()
    code, _, err = run(f"solve {line} --out plan --resume")
    assert (code, cause in err, on_disk()) == (2, True, before)


def test_a_bound_that_nothing_vouches_for_is_not_carried_over(run, hard):
    honest = json.loads(run(f"{HARD} --time-limit 0 --json").out)
    cost = honest["cost"]
    edit_result(status="optimal", lower_bound=cost, dual_bound=cost, gap=0, proof="branching")
    assert "has changed" in run(f"{HARD} --resume").err
    (PLAN / MANIFEST).unlink()
    resumed = json.loads(run(f"{HARD} --resume --time-limit 0 --json").out)
    assert resumed["status"] == "time_limit"
    assert resumed["dual_bound"] == pytest.approx(honest["dual_bound"])
    assert run("verify plan").code == 0


def test_a_plan_saved_in_format_1_can_be_resumed(run):
    shutil.copytree(Path(__file__).parent / "format_1", ".", dirs_exist_ok=True)
    before = Result.load(PLAN)
    line = f"{SMALL} -k 2 --opening-cost 2 --required b --cutoff 20 --no-report --resume"
    assert "Resumed" in run(line).out
    assert no_worse(run, before).status == "optimal"


def test_a_newer_plan_is_not_resumed(run):
    run(f"{SMALL} -k 2 --no-report")
    edit_result(format=3)
    before = on_disk()
    code, _, err = run(f"{SMALL} -k 2 --resume")
    assert (code, "Upgrade hubsite" in err, on_disk()) == (2, True, before)
