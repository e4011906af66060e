"""The objectives as a caller meets them."""

import math

import numpy as np
import pandas as pd
import pytest
from faces import altered, data_of
from oracle import road_case
from questions import KINDS, question

import hubsite
from hubsite import (
    Coverage,
    FewestSites,
    InputError,
    MarketShare,
    Network,
    Problem,
    Result,
    WorstTrip,
)

ROAD = Network.from_edges([("a", "b", 1), ("b", "c", 2), ("c", "d", 9), ("d", "e", 1)])


def feasible(kind, count=4):
    asked = (question(kind, seed) for seed in range(4000, 4100))
    return [
        one
        for one, _ in zip(
            (one for one in asked if one.optimum < math.inf), range(count), strict=False
        )
    ]


@pytest.mark.parametrize(
    ("settings", "value"),
    [
        ({"k": 1, "objective": Coverage(2)}, 3),
        ({"k": 1, "objective": Coverage(4, "linear")}, 2.25),
        ({"k": 1, "objective": Coverage(2, "power:1")}, 1 + 1 / 2 + 1 / 3),
        (
            {"k": 1, "objective": Coverage(decay="exp:1")},
            sum(math.exp(-d) for d in (0, 1, 2, 11, 12)),
        ),
        ({"objective": FewestSites(Coverage(1))}, 3),
        ({"objective": FewestSites(Coverage(1), "80%"), "opening_cost": [1, 5, 1, 4, 3]}, 4),
        ({"k": 2, "objective": WorstTrip()}, 2),
        ({"k": 2, "objective": WorstTrip(0.8)}, 1),
        ({"k": 1, "objective": MarketShare(["a"], "step", 2, attraction=3)}, 2.5),
        ({"k": 2, "max_trip": 2, "demand": [9, 1, 1, 1, 1]}, 12),
        ({"budget": 4, "opening_cost": [1, 5, 1, 4, 3]}, 5),
    ],
)
def test_each_definition_by_hand(settings, value):
    result = hubsite.solve(Problem(ROAD, **settings), eps=0)
    assert (result.value, result.bound) == pytest.approx((value, value), rel=2e-9)
    more = isinstance(settings.get("objective"), Coverage | MarketShare)
    assert result.cost == pytest.approx(5 - value if more else value)


def test_decimal_lengths_and_costs_add_up_as_on_paper():
    road = Network.from_edges([("a", "b", 0.1), ("b", "c", 0.2)])
    assert hubsite.solve(Problem(road, k=1, candidates=["a"], objective=Coverage(0.3))).value == 3
    problem = Problem(road, budget=0.3, opening_cost=[0.1, 0.2, 1], objective=Coverage(0))
    assert hubsite.solve(problem).sites == ["a", "b"]


def test_far_sites_share_a_market_although_their_credits_underflow():
    costs = [[9000, 9000 + math.log(3)]]
    result = hubsite.solve(
        Problem.from_cost_matrix(costs, k=1, objective=MarketShare([1], "exp:1"))
    )
    assert (result.sites, result.value) == ([0], pytest.approx(0.75))
    assert hubsite.verify(result.problem, result)


def test_of_plans_that_cover_as_much_the_one_with_shorter_trips_is_taken():
    line = Network.from_edges([(at, at + 1, 1) for at in range(8)])
    for objective, k in ((Coverage(99), 1), (FewestSites(Coverage(99)), None)):
        assert hubsite.solve(Problem(line, k=k, objective=objective)).sites == [4]
    assert len(hubsite.solve(Problem(line, k=3, objective=Coverage(99))).sites) == 3


def test_attraction_comes_from_a_mapping_a_list_or_a_column():
    ours = pd.DataFrame({"id": ["b", "d"], "floor": [2, 6]})
    theirs = pd.DataFrame({"id": ["c"], "floor": [3]})
    ways = [
        (["b", "d"], ["c"], {"b": 2, "d": 6, "c": 3}),
        (["b", "d"], ["c"], [2, 6, 3]),
        (ours, theirs, "floor"),
    ]
    for candidates, rivals, pull in ways:
        problem = Problem(
            ROAD, k=1, candidates=candidates, objective=MarketShare(rivals, "step", 99, pull)
        )
        assert hubsite.solve(problem).value == pytest.approx(5 * 6 / 9)


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: Coverage(), "needs a distance"),
        (lambda: Coverage(-1), "at least 0"),
        (lambda: Coverage(0, "linear"), "above 0"),
        (lambda: Coverage(1, "exp"), "exp:B"),
        (lambda: WorstTrip(95), "such as 0.95"),
        (lambda: FewestSites(15), "takes a hubsite.Coverage"),
        (lambda: MarketShare(None), "needs competitors"),
        (lambda: Problem(ROAD, k=1, objective="coverage"), "objective must be"),
        (lambda: Problem(ROAD, objective=Coverage(1)), "Nothing limits"),
        (lambda: Problem(ROAD, k=1, objective=FewestSites(Coverage(1))), "has no k"),
        (lambda: Problem(ROAD, k=1, cutoff=3, objective=Coverage(1)), "--cutoff has no meaning"),
        (lambda: Problem(ROAD, k=1, power=2, objective=WorstTrip()), "--power has no meaning"),
        (lambda: Problem(ROAD, k=1, cutoff=3, max_trip=4), "Give one"),
        (
            lambda: Problem(ROAD, k=1, opening_cost=2, objective=Coverage(1)),
            "only against a budget",
        ),
        (lambda: Problem(ROAD, budget=3), "needs opening costs"),
        (lambda: Problem(ROAD, budget=3, opening_cost=2, required=["a", "b"]), "cost 4 to open"),
        (lambda: Problem(ROAD, k=1, objective=MarketShare(["z"])), "unknown id"),
        (
            lambda: Problem(ROAD, k=1, objective=MarketShare(["a"], attraction={"a": 1})),
            "no attraction for",
        ),
        (
            lambda: hubsite.solve(Problem(ROAD, k=1, objective=Coverage(1)), method="ptas"),
            "coverage",
        ),
        (
            lambda: hubsite.sweep(Problem(ROAD, objective=FewestSites(Coverage(1))), [1]),
            "no k to sweep",
        ),
        (lambda: hubsite.sweep(Problem(ROAD, k=1), [1], over="within"), "--within has no meaning"),
    ],
)
def test_what_has_no_meaning_is_refused_with_the_reason(make, cause):
    with pytest.raises(InputError, match=cause):
        make()


@pytest.mark.parametrize(
    ("settings", "possible"),
    [
        ({"k": 2, "max_trip": 1}, "takes 3 sites"),
        ({"budget": 3, "opening_cost": 2, "max_trip": 2}, "takes a budget of 4"),
        ({"k": 2, "max_trip": 1, "candidates": ["a", "d"]}, "least that could do is 3"),
        ({"objective": FewestSites(Coverage(1), 0.9), "candidates": ["a", "d"]}, "most is 80%"),
        ({"objective": FewestSites(MarketShare(["a"], "step", 99), 0.9)}, "most is 83.3%"),
    ],
)
def test_an_impossible_request_says_what_is_possible(settings, possible):
    with pytest.raises(hubsite.UnreachableDemandError, match=possible):
        hubsite.solve(Problem(ROAD, **settings))


def test_a_worst_trip_on_islands_says_how_many_can_be_reached():
    islands = Network.from_edges([("a", "b", 1), ("b", "c", 1), ("d", "e", 1)])
    assert hubsite.solve(Problem(islands, k=1, objective=WorstTrip(0.6))).value == 1
    with pytest.raises(hubsite.UnreachableDemandError, match="One reaches 60%"):
        hubsite.solve(Problem(islands, k=1, objective=WorstTrip(0.7)))


@pytest.mark.parametrize("kind", KINDS)
def test_a_plan_saves_loads_starts_and_is_evaluated(kind, tmp_path):
    for asked in feasible(kind):
        result = hubsite.solve(asked.problem(), eps=0.3)
        result.save(tmp_path, report=False)
        loaded = Result.load(tmp_path)
        asked.check(loaded)
        assert (loaded.value, loaded.bound, loaded.assignment) == (
            result.value,
            result.bound,
            result.assignment,
        )
        assert np.allclose(loaded.to_frame("assignment").cost, result.to_frame("assignment").cost)
        assert hubsite.solve(loaded.problem, start=loaded, time_limit=0).cost <= result.cost
        if result.sites:
            found = hubsite.evaluate(loaded.problem, result.sites, eps=0)
            assert found.given.value == pytest.approx(result.value)
            assert found.best.cost <= found.given.cost
            assert all(hubsite.verify(one.problem, one) for one in (found.given, found.best))


@pytest.mark.parametrize("kind", KINDS)
def test_a_run_with_no_time_gives_a_true_plan_and_bound(kind, as_if_large):
    for asked in feasible(kind):
        asked.check(hubsite.solve(asked.problem(), time_limit=0))


@pytest.mark.parametrize("kind", KINDS)
def test_a_bound_above_the_optimum_does_not_verify(kind):
    for asked in feasible(kind, 6):
        result = hubsite.solve(asked.problem(), eps=0)
        forged = result.cost * 1.001 + 1e-6
        found = hubsite.verify(result.problem, altered(result, dual_bound=forged))
        assert any("prices" in fault for fault in found.mismatches)
        assert not hubsite.verify(result.problem, altered(result, cost=forged))


@pytest.mark.parametrize(
    ("over", "values", "settings"),
    [
        ("k", [1, 2, 3, 6], lambda k: {"k": k, "objective": Coverage(200)}),
        ("k", [1, 2, 5], lambda k: {"k": k, "objective": WorstTrip(0.9)}),
        ("k", [1, 3], lambda k: {"k": k, "objective": MarketShare([0, 1], "exp:0.01")}),
        ("k", [1, 9, 12], lambda k: {"k": k, "max_trip": 330}),
        ("within", [100, 250.5], lambda far: {"k": 3, "objective": Coverage(far, "linear")}),
        ("within", [200, 400], lambda far: {"objective": FewestSites(Coverage(far))}),
        ("budget", [0, 4, 7.5], lambda most: {"budget": most, "opening_cost": [2, 3, 4] * 10}),
    ],
)
def test_a_sweep_gives_what_each_solve_does(over, values, settings):
    network = road_case(1, 30).network()
    curve = hubsite.sweep(Problem(network, **settings(values[0])), values, over=over, eps=0)
    assert sorted([*curve, *curve.infeasible]) == values
    assert curve.to_frame().index.name == over
    for value in values:
        try:
            alone = hubsite.solve(Problem(network, **settings(value)), eps=0)
        except hubsite.UnreachableDemandError:
            assert value in curve.infeasible
            continue
        assert (curve[value].value, curve[value].status) == (pytest.approx(alone.value), "optimal")
        assert hubsite.verify(curve[value].problem, curve[value])


@pytest.mark.parametrize(
    "objective",
    [Coverage(90), WorstTrip(), WorstTrip(0.9), MarketShare([0, 1, 2], "exp:0.02", 200)],
)
def test_the_plan_does_not_depend_on_the_threads(objective, as_if_large):
    problem = Problem(road_case(2, 300).network(), k=8, objective=objective)
    one, three = (hubsite.solve(problem, threads=threads) for threads in (1, 3))
    assert (one.sites, one.bound) == (three.sites, three.bound)
    assert data_of(one).gap <= 0.01


def path(size):
    return [(at, at + 1, 1) for at in range(size - 1)]


def test_prices_of_a_small_budget_say_nothing_of_a_site_that_it_cannot_pay_for(as_if_large):
    fees = [90 if node == 20 else 50 for node in range(41)]
    problem = Problem(
        Network.from_edges(path(41)), opening_cost=fees, objective=FewestSites(Coverage(20))
    )
    result = hubsite.solve(problem, eps=0)
    assert (result.value, result.bound) == (90, 90)


@pytest.mark.parametrize("k", [None, 9])
def test_a_required_site_with_no_competitor_in_reach_proves_nothing_by_itself(k):
    network, share = Network.from_edges([*path(30), (29, "r", 100)]), MarketShare(["r"], "step", 2)
    demand, objective = dict.fromkeys(range(30), 1), share if k else FewestSites(share)
    result = hubsite.solve(
        Problem(network, k=k, demand=demand, required=[2], objective=objective), eps=0
    )
    assert (result.value, result.bound) == ((30, 30) if k else (6, 6))
    assert hubsite.verify(result.problem, result)


def test_a_share_too_small_to_hold_counts_as_none_for_verify_too():
    network = Network.from_edges([("a", "b", 100), ("b", "r", 5000)])
    problem = Problem(
        network, demand=[1, 1, 0], candidates=["a", "b"], objective=FewestSites(MarketShare(["r"]))
    )
    assert hubsite.verify(problem, hubsite.solve(problem))


def test_a_trip_of_just_the_distance_has_no_linear_credit_and_wins_nobody():
    network = Network.from_edges([("s", "m", 0.7), ("m", "c", 0.1), ("c", "r", 9)])
    objective = MarketShare(["r"], "linear", 0.8)
    assert (
        hubsite.solve(
            Problem(network, k=1, demand={"c": 9}, candidates=["s"], objective=objective)
        ).value
        == 0
    )


@pytest.mark.parametrize(
    "rivals", [["a", "a"], pd.DataFrame({"id": ["a", "a"], "name": ["x", "y"]})]
)
def test_competitors_in_one_place_add_up(rivals):
    result = hubsite.solve(Problem(ROAD, k=1, objective=MarketShare(rivals, "step", 99)))
    assert result.value == pytest.approx(5 / 3)


def test_a_value_of_nothing_is_optimal_only_if_nothing_can_be_had():
    costs, objective = [[9, 9], [0, 9], [9, 9]], Coverage(1)
    problem = Problem.from_cost_matrix(costs, k=1, demand=[1e10, 5, 3], objective=objective)
    assert hubsite.evaluate(problem, [1]).given.status == "unproven"
    bare = Problem.from_cost_matrix(
        [[9, 9]] * 20, k=1, demand=[0, 0.1, 0.7, 0.3] * 5, objective=objective
    )
    result = hubsite.solve(bare)
    assert (result.value, result.status) == (0, "optimal")
    with pytest.raises(InputError, match="suit the unit"):
        hubsite.solve(Problem.from_cost_matrix([[400]], k=1, objective=Coverage(decay="exp:0.1")))


def test_required_sites_alone_are_optimal_however_little_they_cover():
    costs, demand = [[0, 9], [9, 0], [9, 9]], [1.5, 1e6, 0.5]
    problem = Problem.from_cost_matrix(
        costs, k=1, required=[0], demand=demand, objective=Coverage(1)
    )
    assert hubsite.solve(problem, eps=0).status == "optimal"


@pytest.mark.parametrize("scale", [1e13, 1e16])
def test_huge_whole_opening_costs_are_proven(scale):
    costs, fees = [[0, 9, 0], [0, 0, 9], [9, 0, 0]], [scale, 2 * scale, 3 * scale]
    result = hubsite.solve(
        Problem.from_cost_matrix(costs, opening_cost=fees, objective=FewestSites(Coverage(1))),
        eps=0,
    )
    assert (result.value, result.status) == (3 * scale, "optimal")


def test_a_sentence_rounds_each_figure_the_safe_way():
    costs = [[1.23456749, 9], [1, 9]]
    result = data_of(hubsite.solve(Problem.from_cost_matrix(costs, k=1, objective=WorstTrip())))
    said = result.problem.objective.headline(result.facts._replace(bound=1.23456699))
    assert said.endswith("within 1.234568; no plan of 1 site does better than 1.234566.")
