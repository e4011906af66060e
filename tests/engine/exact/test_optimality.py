"""The default method from end to end, on instances that prices cannot prove."""

import itertools

import numpy as np
import pytest
from faces import data_of
from hypothesis import given, settings
from oracle import gapped_case, gapped_cases, road_case

import hubsite
from hubsite.api.solve import run
from hubsite.check.claims import check
from hubsite.engine.exact import bound_steps, core
from hubsite.model.options import Options
from hubsite.model.proof import claim_of
from hubsite.runtime.clock import clock


@settings(max_examples=150)
@given(gapped_cases())
def test_eps_0_gives_the_brute_force_optimum_and_no_bound_on_the_way_exceeds_it(case):
    problem, optimum, seen = case.problem(), case.optimum(), []
    result = run(data_of(problem), Options(0, None, 0, 2, "auto", None), clock(), seen.append)
    assert result.status == "optimal"
    assert result.cost == pytest.approx(optimum, rel=1e-9)
    assert all(now.bound <= optimum * (1 + 1e-13) for now in seen)
    found = hubsite.verify(problem, result)
    assert found.ok
    assert found.not_replayed == 0


@pytest.mark.parametrize("seed", range(6))
def test_many_separate_gaps_are_closed_with_only_valid_bounds(bounds, seed):
    settings = [{}, {"opening": 400}, {"directed": True, "required": (0,)}][seed % 3]
    case = gapped_case(seed, 12, whole=seed < 3, **settings)
    result, optimum = hubsite.solve(case.problem(), eps=0), case.program_optimum()
    assert (result.status, result.cost) == ("optimal", pytest.approx(optimum, rel=1e-9))
    assert result.dual_bound < 0.99 * optimum
    assert all(bound <= optimum * (1 + 1e-9) for offered in bounds.values() for bound in offered)


@pytest.mark.parametrize("step", ["parts", "program", "branching"])
@pytest.mark.parametrize("seed", range(4))
def test_each_step_alone_gets_past_the_linear_bound(bounds, step, seed):
    case = gapped_case(seed, 12, whole=seed % 2, directed=seed > 1, required=(0,) * (seed % 2))
    optimum, others = case.program_optimum(), set(bounds) - {"prices", step}
    eps = (optimum / case.program_optimum(integer=False)) ** 0.6 - 1
    options = Options(eps, None, 0, 2, "auto", None)
    result = run(data_of(case.problem()), options, clock(), without=others)
    assert (result.status, data_of(result).proof) == ("within_eps", step)
    assert max(bounds[step]) <= optimum * (1 + 1e-9)
    found = check(result.problem, claim_of(result))
    assert (found.mismatches, found.not_replayed) == ((), 0)


@settings(max_examples=100)
@given(gapped_cases())
def test_the_dynamic_program_alone_proves_the_brute_force_optimum(case):
    options, others = (
        Options(0, None, 0, 1, "auto", None),
        {"parts", "branching", "annealing"},
    )
    result, optimum = (
        run(data_of(case.problem()), options, clock(), without=others),
        case.optimum(),
    )
    assert (result.status, result.cost) == ("optimal", pytest.approx(optimum, rel=1e-9))
    assert check(result.problem, claim_of(result))
    assert result.lower_bound <= optimum * (1 + 1e-13)


def test_the_whole_search_is_the_same_on_any_number_of_threads():
    problem = gapped_case(0, 20).problem()
    results = [hubsite.solve(problem, eps=0.02, threads=threads) for threads in (1, 2, 3)]
    assert results[0].dual_bound < 0.95 * results[0].lower_bound
    assert len({(tuple(result.sites), result.lower_bound) for result in results}) == 1


def test_nothing_more_is_done_once_prices_reach_eps(monkeypatch):
    monkeypatch.setattr(bound_steps.BoundSteps, "__init__", None)
    assert hubsite.solve(road_case(0, 300, k=10).problem(), eps=0.02).gap <= 0.02


def test_a_core_whose_reach_is_too_short_is_widened_and_proves_nothing_false(monkeypatch, bounds):
    reaches = []

    def stunted(working, certificate, plan, stretch, *more):
        found = core.find_core(working, certificate, plan, stretch / 8, *more)
        reaches.append(found.whole_reach)
        return found

    monkeypatch.setattr(core, "_CHEAP_ENTRIES", 0)
    monkeypatch.setattr(bound_steps, "find_core", stunted)
    case = gapped_case(0, 3)
    options = Options(0, None, 0, 1, "auto", None)
    result = run(data_of(case.problem()), options, clock(), without={"program"})
    assert (result.status, result.cost) == ("optimal", case.optimum())
    assert max(bounds["branching"]) <= case.optimum()
    assert len(reaches) > 1


def test_a_core_that_never_fits_ends_in_memory_limit(monkeypatch):
    monkeypatch.setattr(bound_steps, "find_core", lambda *_, **__: None)
    problem = gapped_case(0, 3).problem()
    result = hubsite.solve(problem, eps=0)
    assert result.status == "memory_limit"
    assert hubsite.verify(problem, result)


def test_the_time_limit_stops_a_search_that_would_not_end_soon():
    costs = np.random.default_rng(0).uniform(1, 2, (300, 300))
    problem = hubsite.Problem.from_cost_matrix(costs, k=12)
    result = hubsite.solve(problem, eps=0, time_limit=1)
    assert result.status == "time_limit"
    assert hubsite.verify(problem, result)


@pytest.mark.parametrize("seed", range(20))
def test_costs_one_bit_below_a_ceiling_prove_nothing_false(seed):
    costs = np.round(np.random.default_rng(seed).random((60, 15)), 2)
    costs = np.vstack([costs, np.full((14, 15), 0.3)])
    costs[:60, 0], costs[60:, 0] = 9, 0.1 + 0.2
    plans = itertools.combinations(range(1, 15), 4)
    optimum = min(costs[:, [0, *sites]].min(axis=1).sum() for sites in plans)
    result = hubsite.solve(hubsite.Problem.from_cost_matrix(costs, k=5, required=[0]), eps=0)
    assert result.lower_bound <= optimum == pytest.approx(result.cost)


@pytest.mark.parametrize("seed", range(4))
def test_a_free_site_that_serves_nobody_may_be_a_part_of_its_own(seed):
    case = gapped_case(seed, 14, opening=400)
    costs = np.column_stack([case.trips[:, case.allowed], np.full(len(case.trips), 1e4)])
    problem = hubsite.Problem.from_cost_matrix(costs, opening_cost=[400] * len(case.allowed) + [0])
    assert hubsite.solve(problem, eps=0).cost == pytest.approx(case.program_optimum())


@pytest.mark.parametrize("toll", [1e4, 1e9])
def test_a_toll_on_every_trip_does_not_hinder_the_proof(toll):
    costs = np.random.default_rng(0).integers(0, 12, (60, 40))
    plain, tolled = (
        hubsite.solve(hubsite.Problem.from_cost_matrix(costs + extra, k=8), eps=0)
        for extra in (0, toll)
    )
    assert (tolled.status, tolled.cost) == ("optimal", plain.cost + 60 * toll)


@pytest.mark.parametrize("whole", [True, False])
@pytest.mark.parametrize("huge", ["fee", "client", "every trip"])
@pytest.mark.parametrize("seed", range(4))
def test_a_huge_cost_that_no_plan_avoids_hides_no_better_plan(huge, seed, whole):
    costs = np.random.default_rng(seed).uniform(0, 30, (30, 14))
    costs = np.round(costs) if whole else costs
    optimum = min(
        costs[:, sites].min(axis=1).sum() for sites in itertools.combinations(range(14), 3)
    )
    table, more = {
        "fee": (
            np.c_[costs, np.full(30, np.inf)],
            {"k": 4, "required": [14], "opening_cost": [0] * 14 + [3e12]},
        ),
        "client": (np.vstack([costs, np.full(14, 3e12)]), {"k": 3}),
        "every trip": (costs + 1e11, {"k": 3}),
    }[huge]
    problem = hubsite.Problem.from_cost_matrix(table, **more)
    result = hubsite.solve(problem, eps=0)
    assert result.cost - 3e12 == pytest.approx(optimum, abs=0 if whole else 0.7)
    assert result.status == "optimal"
    assert hubsite.verify(problem, result)
    # Nor does verify let that pass for a plan that is 2 worse.
    claim = claim_of(data_of(result))._replace(status="optimal", lower_bound=result.cost - 2)
    claim = claim._replace(gap=data_of(problem).gap(claim.cost, claim.lower_bound))
    assert "does not earn" in " ".join(check(data_of(problem), claim).mismatches)
