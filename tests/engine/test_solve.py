import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st
from oracle import Case, cases, mixed_case, road_case

import hubsite
from hubsite.engine.costs.survey import OneByOne

RING = [(node, (node + 1) % 7, 1) for node in range(7)]
WIDE = [(0, 1, 1e-6), (1, 2, 3e-6), (2, 3, 1e12), (3, 4, 2e-6), (4, 5, 1.0)]


def assert_honest(case, result, optimum, slack=1e-12):
    assert result.dual_bound <= result.lower_bound <= result.cost
    assert result.lower_bound <= optimum * (1 + slack)
    assert optimum <= result.cost * (1 + slack)
    assert result.cost == pytest.approx(case.cost(result.sites), rel=1e-12, abs=0)
    assert result.dual_bound <= max(case.price_bound(result.prices), 0)
    assert set(case.required) <= set(result.sites) <= set(case.allowed)
    assert len(set(result.sites)) == len(result.sites) <= (case.k or case.size)
    if result.status == "optimal":
        assert result.cost <= optimum * (1 + 1e-9)
    elif result.status == "within_eps":
        assert result.gap <= result.eps
    else:
        assert result.gap is None or result.gap > result.eps


@settings(max_examples=1000)
@given(cases(), st.sampled_from([0, 0.01, 0.3]))
@example(Case(7, RING, k=1), 0)
@example(Case(7, RING, k=3), 0)
@example(Case(7, RING, k=5, candidates=[1, 4]), 0)
@example(Case(7, RING, k=2, demand=[0] * 7), 0)
@example(Case(7, RING, k=2, demand=[0, 4, 0, 0, 1, 0, 0]), 0)
@example(Case(6, WIDE, k=1, power=2), 0)
@example(Case(6, WIDE, k=3, power=2), 0)
def test_bound_optimum_and_cost_are_in_order(case, eps):
    problem, optimum = case.problem(), case.optimum()
    if optimum == np.inf:
        with pytest.raises(hubsite.UnreachableDemandError):
            hubsite.solve(problem)
        return
    result = hubsite.solve(problem, eps=eps, threads=1)
    assert_honest(case, result, optimum)
    assert result.status in (("optimal", "within_eps") if eps else ("optimal",))
    assert hubsite.verify(problem, result).mismatches == ()
    again = hubsite.solve(problem, eps=eps, threads=2)
    assert (again.sites, again.prices) == (result.sites, result.prices)


@pytest.mark.parametrize("seed", range(25))
def test_agrees_with_an_integer_program(seed):
    case = mixed_case(seed, 50)
    result = hubsite.solve(case.problem(), eps=0, seed=seed)
    optimum = case.program_optimum()
    assert_honest(case, result, optimum, slack=1e-8)
    assert result.status == "optimal"


@pytest.mark.parametrize("seed", range(12))
def test_a_growing_working_set_proves_its_gap_alike_on_any_threads(seed):
    case = mixed_case(seed, 800)
    problem = case.problem()
    results = [hubsite.solve(problem, eps=0.01, threads=threads) for threads in (1, 2, 5)]
    assert results[0].gap <= 0.01
    assert_honest(case, results[0], results[0].cost)
    assert hubsite.verify(problem, results[0])
    assert all((r.sites, r.prices) == (results[0].sites, results[0].prices) for r in results)


def test_very_uneven_demand_does_not_stall_the_prices():
    case = Case(4, [(0, 1, 2), (0, 2, 8), (2, 3, 8)], k=3, demand=[2, 248, 29, 739_788_038])
    assert hubsite.solve(case.problem(), eps=0).status == "optimal"


def test_a_zero_optimum_has_a_zero_gap():
    result = hubsite.solve(Case(7, RING, k=7).problem())
    assert (result.cost, result.lower_bound, result.gap, result.status) == (0, 0, 0, "optimal")


def test_the_assignment_names_ids_and_unserved_clients():
    network = hubsite.Network.from_edges([("a", "b", 2), ("b", "c", 2), ("c", "d", 9)], nodes="z")
    result = hubsite.solve(hubsite.Problem(network, k=1, cutoff=2, power=2, required=["b"]))
    assert result.assignment == {"z": None, "a": "b", "b": "b", "c": "b", "d": None}
    assert result.cost == 16


def test_nothing_opens_when_no_site_is_worth_its_cost():
    result = hubsite.solve(Case(7, RING, opening=100, cutoff=2).problem())
    assert (result.sites, result.cost, result.status) == ([], 14, "optimal")


@pytest.mark.parametrize(("direction", "site"), [("to-site", "sink"), ("from-site", "spring")])
def test_direction_decides_which_end_of_a_one_way_road_serves(direction, site):
    network = hubsite.Network.from_edges([("spring", "x", 1), ("x", "sink", 1)], directed=True)
    assert hubsite.solve(hubsite.Problem(network, k=1, direction=direction)).sites == [site]


def test_with_no_time_there_is_still_a_plan():
    case = road_case(0, 300, k=10)
    result = hubsite.solve(case.problem(), time_limit=0)
    assert (result.status, len(result.sites), result.gap) == ("time_limit", 10, None)
    assert result.cost == case.cost(result.sites)


@pytest.mark.parametrize(
    ("fault", "status"), [(KeyboardInterrupt, "interrupted"), (MemoryError, "memory_limit")]
)
def test_a_run_that_is_cut_short_keeps_its_plan_and_bound(monkeypatch, fault, status):
    gains, calls = OneByOne.gains, []

    def failing(*arguments):
        calls.append(1)
        if len(calls) > 1:
            raise fault
        return gains(*arguments)

    monkeypatch.setattr(OneByOne, "gains", failing)
    problem = road_case(0, 800, k=20).problem()
    result = hubsite.solve(problem, eps=0)
    assert result.status == status
    assert result.lower_bound > 0
    assert hubsite.verify(problem, result)


def test_solves_from_two_threads_do_not_disturb_each_other():
    problems = [road_case(seed, 800, k=12).problem() for seed in range(2)]
    with ThreadPoolExecutor(2) as pool:
        together = list(pool.map(hubsite.solve, problems))
    assert [r.prices for r in together] == [hubsite.solve(p).prices for p in problems]


@pytest.mark.parametrize(
    "option",
    [
        {"eps": -1},
        {"eps": np.nan},
        {"time_limit": -1},
        {"seed": 1.5},
        {"threads": 0},
        {"method": "x"},
        {"memory_limit": "lots"},
        {"memory_limit": 4},
    ],
)
def test_a_bad_option_is_named(option):
    with pytest.raises(hubsite.InputError, match=next(iter(option))):
        hubsite.solve(Case(7, RING, k=1).problem(), **option)


def test_the_package_imports_lazily_and_its_functions_outrank_their_modules():
    script = (
        "import sys, hubsite.cli; assert not {'numpy', 'numba'} & set(sys.modules);"
        "import hubsite.api.solve, hubsite.api.verify; from hubsite import *;"
        "assert callable(solve) and callable(hubsite.verify)"
    )
    assert subprocess.run([sys.executable, "-c", script]).returncode == 0
