import contextlib
import json
import random
import shutil
from pathlib import Path

import pytest

from hubsite import InputError, Result


@pytest.fixture
def plan(run):
    assert (
        run("solve roads.csv -k 2 --demand people.csv --power 2 --out plan --no-report").code == 0
    )
    assert run("verify plan").code == 0
    return Path("plan")


def edit(plan, **changes):
    path = plan / "result.json"
    path.write_text(json.dumps(json.loads(path.read_text()) | changes))


@pytest.mark.parametrize(
    "changes",
    [
        {"sites": ["a", "e"]},
        {"sites": ["b", "zz"]},
        {"sites": ["b", ["e"]]},
        {"cost": 4.999},
        {"dual_bound": 5.5},
        {"dual_bound": 1},
        {"lower_bound": 6},
        {"gap": -0.5},
    ],
)
def test_an_altered_result_fails(run, plan, changes):
    edit(plan, **changes)
    code, out, _ = run("verify plan")
    assert code == 1
    assert "does NOT verify" in out


@pytest.mark.parametrize(
    ("name", "old", "new", "cause"),
    [
        ("plan/sites.csv", "\nb,", "\na,", "same sites"),
        ("plan/assignment.csv", "c,1,b", "c,1,e", "assignment is wrong"),
        ("plan/certificate.csv", "\nc,", "\nc,-", "The prices prove"),
        ("plan/certificate.csv", "\nc,", "\nd,", "one finite price"),
        ("roads.csv", "1.5", "1.6", "has changed"),
        ("people.csv", "d,0", "d,1", "has changed"),
    ],
)
def test_an_altered_table_or_input_fails(run, plan, name, old, new, cause):
    Path(name).write_text(Path(name).read_text().replace(old, new))
    code, out, _ = run("verify plan")
    assert code == 1
    assert cause in out


def test_a_plan_may_move_alone_or_with_its_inputs(run, plan):
    shutil.copytree(plan, "far/away/plan")
    assert run("verify far/away/plan").code == 0
    Path("together").mkdir()
    for name in ("plan", "roads.csv", "people.csv"):
        shutil.move(name, "together")
    assert run("verify together/plan").code == 0
    Path("far/away/plan/problem.npz").unlink()
    code, _, err = run("verify far/away/plan")
    assert code == 2
    assert "Put it back" in err


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"format": 99}, "Upgrade"),
        ({"cost": "5"}, "'cost'"),
        ({"inputs": {"demand": {}}}, "'network'"),
    ],
)
def test_a_damaged_or_newer_result_is_bad_input(run, plan, changes, cause):
    edit(plan, **changes)
    code, _, err = run("verify plan")
    assert code == 2
    assert cause in err


def test_a_plan_saved_in_format_1_still_verifies(run):
    assert run("verify", Path(__file__).parent / "format_1" / "plan").code == 0


def test_a_plan_saved_from_python_in_format_1_still_verifies(run):
    assert run("verify", Path(__file__).parent / "format_1" / "from_python").code == 0


@pytest.mark.parametrize("method", ["auto", "ptas"])
def test_a_plan_of_the_command_loads_and_saves_again_on_its_own(run, method):
    line = f"solve roads.csv -k 2 --demand people.csv --method {method} --json --no-report"
    saved = json.loads(run(line, "--out", "plan").out)
    Result.load("plan/result.json").save("alone", report=False)
    Path("roads.csv").unlink()
    assert (run("verify plan").code, run("verify alone").code) == (0, 0)
    again = json.loads(Path("alone/result.json").read_text())
    assert again | {"inputs": saved["inputs"]} == saved
    for name in ("sites.csv", "assignment.csv", "certificate.csv", "progress.csv"):
        assert Path("alone", name).read_bytes() == Path("plan", name).read_bytes()


def test_no_value_in_a_result_gives_a_traceback(run, plan):
    def places(saved):
        for key, value in saved.items():
            yield saved, key
            if isinstance(value, dict):
                yield from places(value)

    odd = [None, True, -1, 10**400, float("nan"), "", "\ud800", [[]], {"x": {}}]
    saved, rng, codes = json.loads((plan / "result.json").read_text()), random.Random(0), set()
    for place, key in list(places(saved)):
        original = place[key]
        for place[key] in ["a\0", *rng.sample(odd, 2)]:
            (plan / "result.json").write_text(json.dumps(saved))
            codes.add(run("verify plan").code)
            with contextlib.suppress(InputError):
                assert Result.load(plan).cost == 5
        place[key] = original
    assert codes == {0, 1, 2}
