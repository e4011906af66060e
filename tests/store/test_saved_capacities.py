import json
from dataclasses import replace

import numpy as np
import pytest
from allocated import SPLIT, WHOLE, plan_of, schools
from faces import data_of

import hubsite
from hubsite.api.auditing import audit_plan
from hubsite.model.tables import assignment_table, site_table
from hubsite.store.lost_problem import from_tables
from hubsite.store.problem_store import fingerprint, problem_bytes, read_problem
from hubsite.store.saved_fields import DamagedError
from hubsite.store.saved_plan import open_plan

ROWS = [("b", 1), ("a", 4), ("c", 0), ("b", 3), ("e", 2)]


@pytest.fixture
def result():
    problem = schools(demand=ROWS, load=[3, 4, 0, 1, 1], min_load=[0, 2], cutoff=3.5, split=True)
    return plan_of(problem, {"a": "a", "b": {"a": 0.5, "e": 0.25}, "e": "e"}, tolls={"a": 2})


@pytest.fixture
def folder(result, tmp_path):
    result.save(tmp_path, report=False)
    return tmp_path


def faults(folder):
    return " ".join(audit_plan(folder, lambda share: None).verification.mismatches)


def test_each_share_has_a_row_and_the_columns_add_up(folder, result):
    assert (folder / "assignment.csv").read_text().split() == [
        "client,demand,site,distance,cost,load,detour,share",
        "b,0.5,a,1,0.5,1.5,0,0.5",
        "b,0.25,e,3,0.75,0.75,2,0.25",
        "b,0.25,,,0.875,0.75,,0.25",
        "a,4,a,0,0,4,0,1",
        "c,0,a,2,0,0,0,1",
        "b,1.5,a,1,1.5,0.5,0,0.5",
        "b,0.75,e,3,2.25,0.25,2,0.25",
        "b,0.75,,,2.625,0.25,,0.25",
        "e,2,e,0,0,1,0,1",
    ]
    head, *rows = (folder / "sites.csv").read_text().split()
    assert head.endswith(
        "clients,demand,mean_distance,max_distance,load,capacity,min_load,utilisation,toll"
    )
    assert rows == [
        f"a,0,0,no,0,1.5,6,{1 / 3},1,6,6,0,1,2",
        f"e,4,0,no,0,1.25,3,1,3,2,6,2,{1 / 3},0",
    ]
    saved = json.loads((folder / "result.json").read_text())
    assert (saved["cost"], saved["unserved_clients"], saved["unserved_demand"]) == (8.5, 1, 1)
    assert result.assignment == {"a": "a", "b": "a", "c": "a", "e": "e"}


def test_a_loaded_plan_saves_the_same_files(folder, tmp_path_factory):
    assert not faults(folder)
    hubsite.Result.load(folder).save(again := tmp_path_factory.mktemp("again"), report=False)
    for path in folder.glob("[!h]*"):
        assert path.read_bytes() == (again / path.name).read_bytes(), path.name


def test_the_tables_alone_give_the_same_tables(folder, result):
    problem, service = from_tables(open_plan(folder), "It is lost.")
    lost = replace(data_of(result), problem=problem, service=service)
    for table in (assignment_table, site_table):
        for name, column in table(data_of(result)).items():
            np.testing.assert_equal(list(table(lost)[name]), list(column), name)


def test_the_rows_may_be_sorted_and_the_sites_deleted(folder):
    head, *rows = (folder / "assignment.csv").read_text().split()
    (folder / "assignment.csv").write_text("\n".join([head, *sorted(rows)]))
    (folder / "sites.csv").unlink()
    assert not faults(folder)
    assert hubsite.Result.load(folder).to_frame()["toll"].isna().all()


@pytest.mark.parametrize(
    ("old", "new", "fault"),
    [
        ("e,2,e,0,", "e,2,a,0,", "above the capacity"),
        ("e,2,e,0,", "e,2,b,3,", "not open"),
        ("e,2,e,0,", "e,2,e,1,", "not that of its trip"),
        ("e,2,e,0,", "z,2,e,0,", "shares of its client"),
        ("c,0,a,2,", "c,0,,,", "wrong for 1 client"),
        ("1.5,0,0.5", "1.5,0,0.4", "shares of its client"),
        (",0,0.5\n", ",0,0.75\n", "above the capacity"),
        (",,0.25\n", ",,0.2\n", "sum of 1"),
        (",0,0.5\n", ",0,\n", "not above 0"),
        ("a,4,a,0,0,4,0,1\n", "", "shares of its client"),
        ("a,4,a,0,0,4,0,1\n", "a,4,a,0,0,4,0,1\n" * 2, "shares of its client"),
    ],
)
def test_an_edited_assignment_is_refused(folder, old, new, fault):
    path = folder / "assignment.csv"
    path.write_text(path.read_text().replace(old, new))
    assert fault in faults(folder)
    with pytest.raises(hubsite.InputError, match="Cannot load"):
        hubsite.Result.load(folder)


def test_an_assignment_with_no_rows_is_refused(folder):
    path = folder / "assignment.csv"
    path.write_text(path.read_text().split()[0])
    assert "shares of its client" in faults(folder)


def test_without_its_assignment_a_plan_cannot_be_checked(folder):
    (folder / "assignment.csv").unlink()
    assert "cannot be checked without its assignment (assignment.csv)" in faults(folder)


@pytest.mark.parametrize(("key", "value"), [("capacity", 7), ("split", False), ("min_load", 1)])
def test_the_stated_limits_must_be_those_of_the_problem(folder, key, value):
    saved = json.loads((folder / "result.json").read_text())
    saved["settings"][key] = value
    (folder / "result.json").write_text(json.dumps(saved))
    assert f"do not give the same {key}" in faults(folder)


def test_the_fingerprint_knows_each_limit():
    changes = [
        {},
        {"capacity": None},
        {"capacity": 7},
        {"min_load": 1},
        {"load": 1},
        {"split": True},
    ]
    assert len({fingerprint(data_of(schools(**change))) for change in changes}) == len(changes)


def test_a_plan_without_capacities_does_not_mention_them(tmp_path):
    hubsite.solve(schools(capacity=None)).save(tmp_path, report=False)
    assert "capacity" not in (tmp_path / "result.json").read_text()


@pytest.mark.parametrize(
    "change",
    [
        {"most": [6, np.nan]},
        {"most": [6]},
        {"least": [7, 0]},
        {"least": [-1, 0]},
        {"load": [1, 1, 1, 1, 1]},
        {"load": [1, np.inf, 0, 1, 1]},
    ],
)
def test_impossible_saved_limits_are_damage(change, tmp_path):
    problem = data_of(schools())
    wrong = replace(problem.capacities, **{key: np.array(change[key], float) for key in change})
    with pytest.raises(hubsite.InputError) as error:
        read_problem(tmp_path, problem_bytes(replace(problem, capacities=wrong)))
    assert isinstance(error.value, DamagedError) or "at least 0" in str(error.value)


@pytest.mark.parametrize(("split", "shares", "kind"), [(False, WHOLE, "i"), (True, SPLIT, "f")])
def test_clients_are_counted_by_their_shares(split, shares, kind):
    clients = plan_of(schools(split=split), shares).to_frame()["clients"]
    assert (clients.sum(), clients.dtype.kind) == (4, kind)
