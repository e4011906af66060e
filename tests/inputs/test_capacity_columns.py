import math

import pytest

from hubsite import InputError
from hubsite.inputs.job import load_job
from hubsite.model.problem import Job
from hubsite.model.settings import Settings

ROADS = "from,to,km\na,b,1\nb,c,2\n"


@pytest.fixture
def load(tmp_path):
    def load(tables, **settings):
        files = {role: tmp_path / f"{role}.csv" for role in ("network", *tables)}
        for role, text in {"network": ROADS, **tables}.items():
            files[role].write_text(text, "utf-8")
        return load_job(Job(files, Settings(**{"k": 1} | settings)))

    return load


@pytest.mark.parametrize(
    ("text", "most"),
    [
        ("id,beds\nc,1200\na,0\n", [0, 1200]),
        ("beds,id\n1200,c\n0,a\n", [0, 1200]),
        ("id;Beds\nc;1.200,5\na;inf\n", [math.inf, 1200.5]),
        ("id,beds\na,5\nc,7\nTotal,12\n", [5, 7]),
        ("id,cost,beds\na,1,5\nc,2,7\nTotal,3,\n", [5, 7]),
        ("id,beds\na,5\nc,7\na,5\n", [5, 7]),
    ],
)
def test_a_column_of_capacities(load, text, most):
    assert load({"candidates": text}, capacity="beds").problem.capacities.most.tolist() == most


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("id,beds\na,5\nc,\n", "line 3, column 'beds': The capacity is missing"),
        ("id,beds\na,5\nc,n/a\n", "line 3, column 'beds': The capacity is missing"),
        ("id,beds\na,5\nc,-1\n", "negative"),
        ("id,beds\na,5\nc,many\n", "line 3"),
        ("id,beds\na,5\na,6\n", "with another opening cost, capacity or"),
        ("id,size\na,5\n", "No column for the capacity is named 'beds'. Give --capacity"),
    ],
)
def test_a_doubtful_capacity_is_an_error(load, text, message):
    with pytest.raises(InputError, match=message):
        load({"candidates": text}, capacity="beds")


def test_one_column_may_be_both_limits(load):
    found = load({"candidates": "id,beds\na,3\n"}, capacity="beds", min_load="beds").problem
    assert found.capacities.most.tolist() == found.capacities.least.tolist() == [3]


@pytest.mark.parametrize("capacity", [None, 9])
def test_a_column_that_nobody_named_gets_a_warning(load, capacity):
    loaded = load({"candidates": "id,Capacity (2024)\na,5\nc,full\n"}, capacity=capacity)
    assert any(note.startswith("Warning:") and "--capacity" in note for note in loaded.notes)
    assert loaded.problem.settings().capacity == capacity


@pytest.mark.parametrize(
    ("text", "settings", "demand", "loads"),
    [
        ("id,people,kg\nb,1,5\na,2,6\nb,3,7\nTotal,6,18\n", {}, [2, 4], [6, 12]),
        ("id,homes,kg\na,2,6\n", {}, [2], [6]),
        ("id,kg\na,6\nb,7\nTotal,13\n", {}, [1, 1], [6, 7]),
        ("id,kg\na,6\n", {"demand_column": "kg"}, [6], [6]),
        ("id,people,year2\na,6,7\n", {"load_column": "people"}, [6], [6]),
    ],
)
def test_a_column_of_loads(load, text, settings, demand, loads):
    found = load({"demand": text}, **{"capacity": 9, "load_column": "kg"} | settings).problem
    assert (found.demand.tolist(), found.capacities.load.tolist()) == (demand, loads)


def test_a_blank_load_is_an_error(load):
    with pytest.raises(InputError, match="line 3, column 'kg'"):
        load({"demand": "id,people,kg\na,1,5\nb,1,\n"}, capacity=9, load_column="kg")


def test_open_points_take_the_common_capacity(load):
    tables = {"nodes": "id,x,y\na,0,0\nb,1,0\nc,3,0\n", "open": "x,y\n2,0\n"}
    assert load(tables, k=None, capacity=9).problem.capacities.most.tolist() == [9] * 4
    with pytest.raises(InputError, match="no capacity for 'open 1'"):
        load(tables | {"candidates": "id,beds\na,5\nc,7\n"}, k=None, capacity="beds")


@pytest.mark.parametrize(
    "settings",
    [
        {"capacity": "beds"},
        {"capacity": 5, "load_column": "kg"},
        {"split": True},
        {"capacity": 5, "min_load": 6},
        {"capacity": 5, "objective": "worst"},
    ],
)
def test_what_cannot_work_fails_before_a_file_is_read(tmp_path, settings):
    with pytest.raises(InputError) as error:
        load_job(Job({"network": tmp_path / "absent.csv"}, Settings(k=1, **settings)))
    assert "absent" not in str(error.value)
