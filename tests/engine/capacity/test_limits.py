"""What a caller is told when room is short, and runs at the edges."""

import numpy as np
import pytest
from faces import data_of
from oracle import road_case

import hubsite
from hubsite import Coverage, FewestSites, InputError, Network, Problem, UnreachableDemandError
from hubsite.engine import run
from hubsite.engine.capacity import first_plan
from hubsite.engine.capacity.instance import Capacitated
from hubsite.runtime.workers import Workers

ROAD = Network.from_edges([("a", "b", 1), ("b", "c", 2), ("c", "d", 9), ("d", "e", 1)])
ISLES = Network.from_edges([("a", "b", 1), ("b", "c", 2), ("x", "y", 1)])


@pytest.mark.parametrize(
    ("network", "settings", "message"),
    [
        (
            ROAD,
            {"k": 2, "capacity": 2},
            r"more than 4 .* load is 5: 1 too much. That takes at least 3",
        ),
        (ROAD, {"k": 3, "capacity": 4, "demand": [1, 1, 6, 1, 1]}, r"1 client: 'c'.*--split"),
        (
            ISLES,
            {"k": 3, "capacity": [2, 9, 9], "candidates": ["a", "x", "y"]},
            r"load of 3 and room for at most 2: 1 too",
        ),
        (ISLES, {"k": 2, "capacity": 2.5, "split": True}, "2 parts .* at least 3 sites"),
        (ROAD, {"k": 2, "min_load": 3, "required": ["a", "e"]}, "cannot all get their minimum"),
        (ROAD, {"k": 2, "min_load": 6}, "No site can get its minimum"),
        (ROAD, {"k": 1, "min_load": 3, "required": ["e"], "cutoff": 2}, "in their reach cannot"),
        (
            ROAD,
            {"k": 2, "capacity": 5, "demand": [3, 3, 3, 1, 0]},
            r"leaves out a demand of 3\b.*--split",
        ),
        (
            ROAD,
            {"k": 2, "capacity": 2.5, "split": True, "max_trip": 2},
            r"demand of 0.5\b.*--max-trip",
        ),
        (
            ROAD,
            {"capacity": 0.5, "split": True, "objective": FewestSites(Coverage(1))},
            "2.5 too much.*--target",
        ),
        (
            ROAD,
            {"capacity": 0.5, "split": True, "objective": FewestSites(Coverage(1), 0.9)},
            "limits on loads",
        ),
    ],
)
def test_too_little_room_is_explained(network, settings, message):
    with pytest.raises(UnreachableDemandError, match=message):
        hubsite.solve(Problem(network, **settings))


def planted_triples(k):
    """Twenty sites are just enough, and it is hard to see how."""
    rng = np.random.default_rng(0)
    pairs = rng.integers(250_000, 375_000, (20, 2))
    load = rng.permutation(np.append(pairs, 1_000_000 - pairs.sum(axis=1)))
    return Problem.from_cost_matrix(rng.random((60, 30)), k=k, load=load, capacity=1_000_000)


def test_time_may_run_out_before_any_plan(monkeypatch):
    hubsite.solve(planted_triples(30))
    monkeypatch.setattr(run, "_LEAST_SEEKING", 0.5)
    with pytest.raises(
        InputError, match="before any plan was found that keeps the limits"
    ) as caught:
        hubsite.solve(planted_triples(20), time_limit=0.1)
    assert not isinstance(caught.value, UnreachableDemandError)
    swept = hubsite.sweep(planted_triples(20), [19, 20, 30], time_limit=1)
    assert (list(swept.costs), swept.infeasible) == ([30], [19])


@pytest.mark.parametrize(
    ("costs", "settings", "cost"),
    [
        (
            [[7, 1], [0, 4], [7, 2], [7, 6]],
            {
                "demand": [10, 3, 2, 10],
                "load": [0, 4e6, 3e6, 1.05],
                "capacity": [8e6, 0.7],
                "split": True,
            },
            87 + 1 / 3,
        ),
        (
            [[3, np.inf, 4, 2], [np.inf, 2, 4, 7], [np.inf, np.inf, np.inf, 6]],
            {"k": 3, "demand": [3, 5, 3], "load": [0.5, 0, 0.5], "capacity": [0.7, 0, 0, 0.65]},
            37,
        ),
        ([[1, 2]], {"demand": [0], "required": [0], "capacity": 5}, 0),
        ([[1]], {"demand": [1.5], "capacity": 1, "objective": Coverage(2)}, 1.5),
        ([[1, 5], [1, 5]], {"k": 1, "load": [0.1, 0.2], "capacity": 0.3}, 2),
    ],
)
def test_degenerate_amounts(costs, settings, cost):
    problem = Problem.from_cost_matrix(np.array(costs, float), **{"k": 2} | settings)
    result = hubsite.solve(problem, eps=0)
    assert (result.status, result.cost) == ("optimal", pytest.approx(cost))
    assert hubsite.verify(problem, result)


def test_capacities_that_never_bind_change_nothing():
    network = road_case(3, 200).network()
    free, limited = (
        hubsite.solve(Problem(network, k=8, capacity=most), eps=0) for most in (None, 90)
    )
    assert (limited.sites, limited.cost, limited.status) == (free.sites, free.cost, "optimal")


@pytest.mark.parametrize("objective", [None, Coverage(150)])
def test_threads_do_not_change_the_plan_and_nobody_passes_a_site_with_room(objective):
    case, demand = road_case(4, 120), np.random.default_rng(0).integers(1, 9, 120)
    problem = Problem(case.network(), k=12, demand=demand, capacity=50, objective=objective)
    one, two = (hubsite.solve(problem, eps=0.03, threads=threads) for threads in (1, 2))
    assert (one.assignment, one.lower_bound) == (two.assignment, two.lower_bound)
    room = 50 - one.to_frame()["load"].to_numpy()
    for client, site in one.assignment.items():
        trip = np.inf if site is None else case.distance[client, site]
        nearer = case.distance[client, one.sites] < min(
            trip * (1 - 1e-9), 150 if objective else np.inf
        )
        assert (room[nearer] < demand[client]).all()


def test_equal_clients_are_assigned_by_the_flow_alone(monkeypatch):
    problem, sites = Problem(road_case(5, 200).network(), k=8, capacity=26), range(0, 200, 25)
    instance = Capacitated(data_of(problem), Workers(1))
    monkeypatch.setattr(first_plan, "capacity_method", None)
    plan = first_plan.best_assignment(instance, np.array(sites), np.random.default_rng(0), np.inf)
    assert np.bincount(plan.sharing.allocation.site).max() == 26
