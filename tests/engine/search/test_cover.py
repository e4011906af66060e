import numpy as np
import pytest

import hubsite

ISLANDS = hubsite.Network.from_edges([("a", "b", 1), ("c", "d", 2), ("e", "f", 3)])


def test_each_island_gets_a_site():
    assert hubsite.solve(hubsite.Problem(ISLANDS, k=3)).cost == 6


def test_too_few_sites_for_the_islands_names_clients_and_the_ways_out():
    with pytest.raises(
        hubsite.UnreachableDemandError, match=r"2 clients: 'e', 'f'.*k to 3.*cutoff"
    ):
        hubsite.solve(hubsite.Problem(ISLANDS, k=2))


def test_clients_that_no_candidate_reaches_are_named():
    with pytest.raises(ValueError, match=r"No candidate can reach 4 clients: 'c', 'd'"):
        hubsite.solve(hubsite.Problem(ISLANDS, k=3, candidates=["a"]))


def test_an_island_without_demand_needs_no_site():
    result = hubsite.solve(hubsite.Problem(ISLANDS, k=1, demand={"a": 2, "b": 1, "c": 0}))
    assert result.assignment == {"a": "a", "b": "a", "c": None}


def test_a_cover_that_greedy_choice_misses_is_found():
    costs = np.full((6, 3), np.inf)
    costs[:3, 0] = costs[3:, 1] = 5
    costs[[0, 1, 3, 4], 2] = 1
    assert hubsite.solve(hubsite.Problem.from_cost_matrix(costs, k=2)).sites == [0, 1]
