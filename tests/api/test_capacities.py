"""Posing a problem with capacities."""

import math

import pandas as pd
import pytest
from allocated import WHOLE, plan_of, schools
from faces import altered, data_of
from plans import street

import hubsite
from hubsite import Coverage, FewestSites, InputError, MarketShare, Problem, WorstTrip
from hubsite.api.solve import _start_of
from hubsite.model.given_sites import problem_around


def limits(problem):
    found = data_of(problem).capacities
    return found.most.tolist(), found.least.tolist(), found.load.tolist()


@pytest.mark.parametrize(
    "capacity", [[0, math.inf], {"e": math.inf, "a": 0, "c": 9}, pd.Series({"e": math.inf, "a": 0})]
)
def test_capacities_come_in_the_forms_of_opening_costs(capacity):
    assert limits(schools(capacity=capacity)) == ([0, math.inf], [0, 0], [4, 4, 0, 1, 1])


def test_a_list_follows_the_candidates_as_they_were_given():
    problem = Problem.from_cost_matrix([[1, 2, 3]], k=1, candidates=[2, 0], min_load=[5, 7])
    assert limits(problem) == ([math.inf] * 2, [7, 5], [1])


@pytest.mark.parametrize(
    ("load", "expected"),
    [
        (None, [5, 0, 4]),
        (2, [2, 0, 2]),
        ([1, 2, 0, 4], [2, 0, 5]),
        ({"c": 1, "a": 0}, [0, 0, 1]),
        ([("c", 1), ("a", 2), ("c", 3)], [2, 0, 4]),
    ],
)
def test_the_rows_of_a_client_add_up(load, expected):
    demand = [("c", 1), ("a", 5), ("b", 0), ("c", 3)]
    assert limits(schools(demand=demand, load=load))[2] == expected


def test_columns_of_frames_are_used_only_by_name():
    sites = pd.DataFrame({"id": ["c", "a"], "Capacity": [math.inf, 3], "least": [1, 2]})
    people = pd.DataFrame({"id": ["b", "a"], "population": [10, 20], "pupils": [1, 2]})
    given = {"k": 1, "candidates": sites, "demand": people}
    problem = Problem(street("abc"), **given, capacity="Capacity", min_load="least", load="pupils")
    assert limits(problem) == ([3, math.inf], [2, 1], [2, 1])
    with pytest.warns(UserWarning, match="'Capacity' is not used"):
        assert data_of(Problem(street("abc"), **given)).capacities is None
    sites.loc[0, "Capacity"] = None
    with pytest.raises(InputError, match="capacity is missing"):
        Problem(street("abc"), **given, capacity="Capacity")


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"capacity": None, "split": True}, "--split .* Add --capacity"),
        ({"capacity": None, "load": 1}, "load=.* Add --capacity"),
        ({"split": "yes"}, "True or False"),
        ({"capacity": -1}, "at least 0"),
        ({"capacity": True}, "must be a number"),
        ({"capacity": [1, math.nan]}, "at least 0, or inf"),
        ({"capacity": [1]}, "1 value for 2 candidates"),
        ({"capacity": {"a": 1}}, "no capacity for 1 candidate: 'e'"),
        ({"capacity": [("a", 1), ("a", 2), ("e", 1)]}, "two capacities for 'a'"),
        ({"capacity": [6, 6], "required": ["c"]}, "no capacity for 1 candidate: 'c'"),
        ({"capacity": "beds"}, "column 'beds'. Give a table of candidates"),
        ({"load": "pupils"}, "column 'pupils'. Give a table of demand"),
        ({"min_load": 7}, "7 is above the capacity 6"),
        ({"min_load": [1, 7]}, "above the capacity at 1 candidate: 'e'"),
        ({"min_load": math.inf, "capacity": None}, "finite"),
        ({"load": [1, 1, 1, 1, 1]}, "a load but no demand for 1 client: 'c'"),
        ({"load": {"a": 1}}, "no load for 3 clients"),
        ({"load": {"z": 1}}, "1 id with no demand: 'z'"),
        ({"load": 1e300}, "too large"),
        ({"objective": WorstTrip()}, "--max-trip"),
        ({"objective": Coverage(3, "linear")}, "Use the step"),
        ({"objective": MarketShare(["c"], "step", 2)}, "choose among the sites"),
        ({"objective": FewestSites(MarketShare(["c"], "step", 2)), "k": None}, "choose among"),
    ],
)
def test_bad_settings_say_what_to_do(settings, message):
    with pytest.raises(InputError, match=message):
        schools(**settings)


def test_the_scheme_refuses_capacities():
    with pytest.raises(InputError, match="does not cover capacities"):
        hubsite.solve(schools(), method="ptas")


def test_a_site_that_joins_the_candidates_needs_the_common_capacity():
    assert limits(problem_around(data_of(schools(min_load=1)), ["c"]))[:2] == ([6] * 3, [1] * 3)
    with pytest.raises(InputError, match="no capacity for 'c'"):
        hubsite.evaluate(schools(capacity=[6, 7]), ["c", "e"])


def test_a_result_passes_on_its_assignment_only_to_its_own_problem():
    problem = schools()
    result = plan_of(problem, WHOLE)
    data, earlier = data_of(problem), data_of(result)
    assert _start_of(data, earlier).allocation is earlier.service.allocation
    assert _start_of(data_of(schools()), earlier).allocation is None
    assert _start_of(data, data_of(altered(result, sites=["a"]))).allocation is None
