import numpy as np
import pandas as pd
import pytest

from hubsite import InputError, Network, Problem, solve

ROAD = Network.from_edges([("a", "b", 1), ("b", "c", 2), ("c", "d", 4)])


@pytest.mark.parametrize(
    "demand",
    [
        {"d": 5, "a": 2},
        [2, 0, 0, 5],
        np.array([2, 0, 0, 5]),
        pd.Series([3, 2, 2], index=["d", "a", "d"]),
        [("d", 1), ("a", 2), ("d", 4)],
    ],
)
def test_every_form_of_demand_means_the_same(demand):
    result = solve(Problem(ROAD, k=1, demand=demand))
    assert (result.sites, result.cost) == (["d"], 14)


@pytest.mark.parametrize("opening_cost", [[100, 1], {"a": 1, "d": 100, "b": 0}])
def test_opening_costs_follow_the_candidates_as_given(opening_cost):
    result = solve(Problem(ROAD, candidates=["d", "a"], opening_cost=opening_cost))
    assert (result.sites, result.cost) == (["a"], 12)


def test_a_required_site_is_a_candidate_and_counts_toward_k():
    assert solve(Problem(ROAD, k=2, candidates=["a", "b"], required=["d"])).sites == ["b", "d"]


def test_a_matrix_takes_ids_from_a_data_frame_and_is_copied():
    frame = pd.DataFrame([[1.0, 5], [np.inf, 2], [1, 2]], ["007", "x", "y"], ["north", "south"])
    problem = Problem.from_cost_matrix(frame, k=1)
    frame.iloc[:] = 0
    result = solve(problem)
    assert (result.assignment, result.cost) == (dict.fromkeys(["007", "x", "y"], "south"), 9)


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"k": None}, "Give k"),
        ({"k": 0}, "k must be a whole number"),
        ({"k": 1.5}, "k must be a whole number"),
        ({"k": True}, "k must be a whole number"),
        ({"required": ["a", "b"]}, "2 required sites but k is 1"),
        ({"required": "a"}, "list of ids"),
        ({"required": ["q"]}, "required has 1 unknown id: 'q'"),
        ({"candidates": []}, "empty"),
        ({"candidates": [True, False, True, True]}, "mask"),
        ({"demand": {"q": 1}}, "demand has 1 unknown id"),
        ({"demand": {"a": -1}}, "-1 for 'a'"),
        ({"demand": [1, 2, "n/a", 3]}, "'n/a' for 'c'"),
        ({"demand": [1, 2]}, "2 values for 4 nodes"),
        ({"demand": {}}, "empty"),
        ({"opening_cost": -1}, "opening_cost must be"),
        ({"opening_cost": {"a": 1}}, "no opening cost for 3 candidates"),
        ({"opening_cost": [("a", 1), ("a", 2)]}, "two opening costs for 'a'"),
        ({"power": 0}, "power must be"),
        ({"power": 70, "cutoff": 1e-6}, "too small"),
        ({"candidates": {"a": True, "b": False}}, "mask"),
        ({"power": 500}, "too large"),
        ({"cutoff": np.nan}, "cutoff must be"),
        ({"direction": "up"}, "direction must be"),
    ],
)
def test_bad_settings_are_refused_by_cause(settings, cause):
    with pytest.raises(InputError, match=cause):
        Problem(ROAD, **{"k": 1} | settings)


@pytest.mark.parametrize(
    ("costs", "cause"),
    [
        ([[1, np.nan]], "candidate 1 is nan"),
        ([[-1]], "is -1"),
        ([1], "shape"),
        ([["x"]], "numbers"),
    ],
)
def test_bad_matrices_are_refused_by_cause(costs, cause):
    with pytest.raises(InputError, match=cause):
        Problem.from_cost_matrix(costs, k=1)
