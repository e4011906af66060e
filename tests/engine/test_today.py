"""Adding to today's sites, closing and moving them, against brute force and an integer program."""

import math

import filling
import numpy as np
import proofs
import pytest
import questions

import hubsite
from hubsite.api.faces import data_of
from hubsite.api.result import result_of
from hubsite.api.solve import run
from hubsite.engine.closing import close_least_missed
from hubsite.engine.costs.instance import Instance
from hubsite.engine.record import Record
from hubsite.model.options import Options
from hubsite.runtime.clock import clock
from hubsite.runtime.workers import Workers

SEEDS = 24


def with_today(asked, seed):
    """Tells the oracle of some sites of today, and gives the arguments that pose the same."""
    rng, case = np.random.default_rng([seed, 7]), asked.case
    existing = rng.choice(case.allowed, rng.integers(2, 5), replace=False).tolist()
    add, close = [(2, 0), (0, 1), (1, 1), (2, 1), (1, 2), (2, 2), (0, 0), (None, None)][seed % 8]
    case.required = [site for site in case.required if site in existing or add][:1]
    settings = {"k": None, "existing": existing, "add": add, "close": close}
    if rng.random() < 0.5:
        settings["candidates"] = [site for site in case.allowed if site not in existing]
    if case.opening:
        settings["opening_cost"] = dict(enumerate(case.opening))
        case.opening = [fee * (site not in existing) for site, fee in enumerate(case.opening)]
        vars(case).pop("fees", None)
    unlimited = add is None and (asked.budget is not None or asked.kind.startswith("fewest"))
    asked.existing, asked.add = existing, None if unlimited else add or 0
    case.k = None if unlimited else len(existing) + asked.add - (close or 0)
    return settings


def check_today(asked, seed, eps=0.0, without=()):
    """Whether there was a plan to check."""
    settings = with_today(asked, seed)
    case, refusal = asked.case, ""
    try:
        problem = asked.problem(**settings)
    except hubsite.InputError as error:
        refusal = str(error)
    if refusal:
        assert "cannot be combined" in refusal or case.k < max(len(case.required), 1)
        return False
    try:
        found = run(data_of(problem), Options(eps, threads=1), clock(), without=without)
    except hubsite.UnreachableDemandError:
        assert asked.optimum == math.inf
        return False
    asked.check(result := result_of(found, problem))
    assert result.status in ("optimal", "within_eps") or without
    if not getattr(asked, "least", np.zeros(1)).any():  # nothing closes unless its place is needed
        assert set(asked.existing) <= set(result.sites) or len(result.sites) == asked.case.k
    return True


@pytest.mark.parametrize("kind", questions.KINDS)
def test_each_objective_agrees_with_brute_force(kind):
    assert sum(check_today(questions.question(kind, seed), seed) for seed in range(SEEDS)) > 5


@pytest.mark.parametrize("kind", questions.KINDS)
def test_the_method_for_large_networks_agrees_too(kind, as_if_large):
    seeds = range(100, 100 + SEEDS)
    assert sum(check_today(questions.question(kind, seed), seed, 0.02) for seed in seeds) > 5


@pytest.mark.parametrize("kind", filling.KINDS)
def test_capacities_agree_with_an_integer_program(kind):
    assert sum(check_today(filling.filled(kind, seed), seed) for seed in range(16)) > 2


@pytest.mark.parametrize("kind", ["travel", "coverage", "market", "worst", "whole", "minimum"])
def test_proofs_of_moves_beyond_prices_are_replayed(kind):
    for seed in range(4):
        moves = {"k": None, "existing": range(5), "add": 3 - seed % 2, "close": 3}
        problem = proofs.hard(kind, seed, **moves)
        result = hubsite.solve(problem, eps=0, threads=1)
        found = hubsite.verify(problem, result)
        assert found, found.mismatches
        assert (result.status, found.not_replayed) == ("optimal", 0)


@pytest.mark.parametrize("over", ["add", "close"])
@pytest.mark.parametrize("kind", ["coverage", "worst", "market"])
def test_sweeps_agree_with_single_runs(kind, over):
    for seed in range(4):
        asked = questions.question(kind, seed)
        fixed = {"k": None, "existing": asked.case.allowed[:3], "add": seed % 2, "close": seed // 2}
        fixed |= {"budget": None, "opening_cost": None, "required": ()}
        try:
            swept = hubsite.sweep(asked.problem(**fixed), range(3), over=over, eps=0, threads=1)
        except hubsite.UnreachableDemandError:
            continue
        for at, result in swept.items():
            alone = hubsite.solve(asked.problem(**fixed | {over: at}), eps=0, threads=1)
            assert result.value == pytest.approx(alone.value, rel=1e-8, abs=1e-9)
            assert hubsite.verify(alone.problem, result)


@pytest.mark.parametrize("kind", ["coverage", "max_trip"])
def test_closing_alone_keeps_to_the_optimum(kind):
    proven = 0
    for seed in range(40):
        asked = questions.question(kind, seed)
        case = asked.case
        asked.budget, case.opening, case.k = None, None, len(case.allowed) - 1 - seed % 3
        if asked.optimum < math.inf:
            problem = asked.problem(k=None, existing=case.allowed, close=1 + seed % 3)
            instance = Instance(data_of(problem), Workers(1))
            best = hubsite.solve(problem, threads=1)
            record = Record(instance, instance.evaluate(data_of(best).as_start().sites), 0.0)
            close_least_missed(record)
            asked.check(result_of(record.result("unproven", Options(0.0), 0.0), problem))
            proven += record.earned() == "optimal"
    assert proven > 10


def test_a_market_that_is_cut_short_still_keeps_idle_sites():
    road = hubsite.Network.from_edges([(node, node + 1, 1) for node in range(40)])
    market, demand = hubsite.MarketShare([1, 8], "step", 2), [1] * 12 + [0] * 29
    moves = {"existing": range(20, 30), "add": 3, "close": 1}
    result = hubsite.solve(
        hubsite.Problem(road, objective=market, demand=demand, **moves), eps=0, time_limit=1e-9
    )
    assert result.status == "time_limit"
    assert len(result.sites) == 12 or not result.changes["closed"]


def test_given_sites_gain_none_of_todays_that_would_fit():
    road = hubsite.Network.from_edges([("a", "b", 1), ("b", "c", 2), ("c", "d", 9)])
    problem = hubsite.Problem(road, existing=["a", "c", "d"], close=1, budget=1, opening_cost=1)
    found = hubsite.evaluate(problem, ["a"])
    assert (found.given.sites, found.cost, found.best.cost) == (["a"], 16, 4)


def test_a_sweep_of_budgets_borrows_no_proof_made_for_the_number_of_new_sites():
    asked = questions.question("budget", 2)
    problem = asked.problem(**with_today(asked, 2))
    for result in hubsite.sweep(problem, [0, 3, 5, 7.5, 15], over="budget", eps=0).values():
        assert hubsite.verify(result.problem, result)


@pytest.mark.parametrize("held", [{"existing": ["a", "c"], "add": 1}, {"k": 3, "required": ["a"]}])
def test_capacities_with_no_time_still_give_a_plan(held):
    road = hubsite.Network.from_edges([("a", "b", 1), ("b", "c", 2), ("c", "d", 9)])
    result = hubsite.solve(problem := hubsite.Problem(road, capacity=4, **held), time_limit=1e-9)
    assert hubsite.verify(problem, result)
