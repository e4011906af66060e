"""Whole runs with capacities, and each step alone, against an independent integer program."""

import itertools
import math

import numpy as np
import pytest
from faces import data_of
from filling import KINDS, filled

import hubsite
from hubsite.api.result import result_of
from hubsite.api.solve import run
from hubsite.engine.capacity.branching import Search
from hubsite.engine.capacity.first_plan import some_plan
from hubsite.engine.capacity.instance import Capacitated
from hubsite.engine.capacity.loop import capacity_method
from hubsite.engine.loop import until_earned
from hubsite.engine.record import Record
from hubsite.model.options import Options
from hubsite.runtime.clock import clock
from hubsite.runtime.workers import Workers

STEPS = {"prices", "dives", "swaps", "annealing", "knapsacks", "regions", "branching"}


def feasible(kinds, seeds):
    asked = (filled(kind, seed) for seed in seeds for kind in kinds)
    return (one for one in asked if one.optimum < math.inf)


def solves(asked):
    if asked.optimum == math.inf:
        with pytest.raises(hubsite.UnreachableDemandError):
            hubsite.solve(asked.problem(), eps=0)
        return
    result = hubsite.solve(asked.problem(), eps=0)
    asked.check(result)
    assert result.status == "optimal"


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("seed", range(24))
def test_finds_the_optimum(kind, seed):
    solves(filled(kind, seed))


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("seed", range(100, 108))
def test_finds_it_by_the_method_for_large_networks(as_if_large, kind, seed):
    solves(filled(kind, seed))


def test_the_cases_are_varied():
    cases = [filled(kind, seed) for kind in KINDS for seed in range(24)]
    kinds = {(one.split, one.least.any(), np.ptp(np.minimum(one.most, 1e9)) > 0) for one in cases}
    assert len(kinds) == 8


def test_branching_alone_finds_the_optimum_from_no_plan_and_no_prices():
    for asked in feasible(KINDS[:4], range(200, 212)):
        instance = Capacitated(data_of(asked.problem()), workers := Workers(1))
        count, sites = len(instance.clients), np.union1d(instance.optional, instance.held_sites)
        yard, optimum = (
            instance.yard(sites, np.full(count, np.inf)),
            asked.optimum - instance.fixed_cost,
        )
        search = Search(
            yard, np.zeros(count), 9 * optimum + 9, lambda cost: cost * (1 - 1e-9) - 1e-9, 1e-14
        )
        while not search.finished:
            search.advance(2, workers)
            assert search.bound <= optimum + asked.slack
        assert (search.plan.cost, search.bound) == pytest.approx(
            (optimum, optimum), abs=asked.slack
        )


@pytest.mark.parametrize("step", sorted(STEPS - {"branching"}))
def test_no_step_passes_the_optimum(step):
    for asked in feasible(KINDS[:4], range(300, 304)):
        instance, rng = Capacitated(data_of(asked.problem()), Workers(1)), np.random.default_rng(0)
        record = Record(instance, some_plan(instance, np.empty(0, np.int64), rng), 0.0)
        until_earned(record, itertools.islice(capacity_method(record, rng, STEPS - {step}), 60))
        asked.check(result_of(record.result("unproven", Options(), 0), asked.problem()))


def test_prices_alone_reach_the_linear_bound():
    cases = [one for one in feasible(["travel", "cutoff"], range(400, 416)) if not one.least.any()]
    assert len(cases) > 10
    for asked in cases:
        without = STEPS - {"prices"} | {"unlimited"}
        result = run(data_of(asked.problem()), Options(0), clock(), without=without)
        assert (
            0.98 * asked.least_cost(relaxed=True)
            <= result.dual_bound
            <= asked.optimum + asked.slack
        )


def test_given_sites_get_their_best_assignment():
    checked = 0
    for asked in feasible(["travel", "cutoff", "coverage"], range(500, 512)):
        sites = sorted({*asked.case.allowed[::2], *asked.case.required})
        if asked.budget is not None:
            continue
        asked.case.k = len(sites)
        if (cost := asked.least_cost(sites)) == math.inf:
            with pytest.raises(hubsite.UnreachableDemandError, match="With just these sites"):
                hubsite.evaluate(asked.problem(), sites)
            continue
        found, checked = hubsite.evaluate(asked.problem(), sites), checked + 1
        assert found.cost == pytest.approx(cost, abs=asked.slack)
        assert found.best.cost <= found.cost
        assert hubsite.verify(found.given.problem, found.given)
    assert checked > 10


def test_each_value_of_a_sweep_has_its_own_assignment():
    for asked in feasible(["travel", "coverage"], range(600, 605)):
        swept = hubsite.sweep(asked.problem(), range(2, 6), eps=0)
        for k in range(2, 6):
            asked.case.k = k
            if (cost := asked.least_cost()) == math.inf:
                assert k in swept.infeasible
            else:
                assert swept[k].cost == pytest.approx(cost, abs=asked.slack)
                assert hubsite.verify(swept[k].problem, swept[k])
