"""Given sites: their evaluation, and runs that start from them."""

from dataclasses import replace

import numpy as np
import pytest
from faces import data_of
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from oracle import Case, cases, road_case

import hubsite
from hubsite.api.solve import run
from hubsite.engine.bound.working_set import WorkingSet
from hubsite.runtime.clock import clock

LINE = Case(4, [(0, 1, 1), (1, 2, 2), (2, 3, 9)], k=2)


def site_lists(case, **sizes):
    """An id may repeat, but a longer list of just 0 and 1 may be refused as a mask."""
    lists = st.lists(st.sampled_from(case.allowed), **sizes)
    return lists.map(lambda sites: sites if set(sites) - {0, 1} else sites[:2])


@settings(max_examples=150)
@given(cases(most=8), st.data(), st.sampled_from([0, 0.2]))
def test_the_cost_is_true_and_no_plan_saves_more(case, data, eps):
    sites = data.draw(site_lists(case, min_size=1, max_size=4))
    everything = sorted({*sites, *case.required})
    if case.cost(everything) == np.inf:
        with pytest.raises(hubsite.UnreachableDemandError, match="These sites cannot reach"):
            hubsite.evaluate(case.problem(), sites)
        return
    found = hubsite.evaluate(case.problem(), sites, eps=eps)
    optimum = replace(case, k=len(everything)).optimum()
    assert found.given.sites == everything
    assert found.cost == pytest.approx(case.cost(everything), rel=1e-12)
    assert found.given.lower_bound <= optimum * (1 + 1e-14)
    assert 0 <= found.saving <= found.max_saving
    assert found.max_saving <= found.cost - optimum / (1 + eps) + 2e-9 * found.cost
    for result in (found.given, found.best):
        assert hubsite.verify(result.problem, result)


def test_a_site_need_not_be_a_candidate_and_may_then_stay():
    problem = replace(LINE, candidates=[0, 1]).problem()
    found = hubsite.evaluate(problem, [0, 3])
    assert (found.cost, found.best.sites, found.max_saving) == (4, [1, 3], 1)
    assert hubsite.solve(problem).cost == 13


@pytest.mark.parametrize(
    ("settings", "sites", "cause"),
    [
        ({}, [], "no sites"),
        ({}, [9], "unknown id: 9"),
        ({"candidates": [0, 1], "opening": [1, 2, 3, 4]}, [3], "no opening cost for 3"),
        ({"candidates": [0, 1], "as_matrix": True}, [3], "ids in the candidates"),
    ],
)
def test_bad_sites_are_refused(settings, sites, cause):
    with pytest.raises(hubsite.InputError, match=cause):
        hubsite.evaluate(replace(LINE, **settings).problem(), sites)


def check_start(case, data, **options):
    room = (case.k or case.size) - len(set(case.required))
    assume(case.optimum() < np.inf)
    sites = data.draw(site_lists(case, max_size=room))
    result = hubsite.solve(case.problem(), start=sites, **options)
    assert result.cost <= case.cost(sorted({*sites, *case.required})) * (1 + 1e-14)
    assert result.lower_bound <= case.optimum() * (1 + 1e-14)
    assert hubsite.verify(case.problem(), result)


@settings(max_examples=100)
@given(cases(), st.data(), st.sampled_from([0, None]))
def test_a_warm_start_never_ends_worse(case, data, time_limit):
    check_start(case, data, eps=5, time_limit=time_limit)


@settings(max_examples=50)
@given(case=cases(), data=st.data())
def test_nor_does_it_on_a_large_network(as_if_large, case, data):
    check_start(replace(case, as_matrix=False), data, eps=5)


@pytest.mark.parametrize("method", ["auto", "ptas"])
def test_a_good_start_is_kept_when_there_is_no_time_to_find_it_again(method):
    problem = road_case(0, 40, k=5).problem()
    best = hubsite.solve(problem, eps=0)
    assert hubsite.solve(problem, time_limit=0, method=method).cost > best.cost
    assert hubsite.solve(problem, time_limit=0, method=method, start=best).sites == best.sites


def test_a_start_that_is_no_allowed_plan_is_refused():
    with pytest.raises(hubsite.InputError, match=r"has 3 sites, .* but k is 2"):
        hubsite.solve(LINE.problem(), start=[0, 1, 2])
    with pytest.raises(hubsite.InputError, match="start has 1 unknown id"):
        hubsite.solve(LINE.problem(), start=["x"])


@pytest.mark.parametrize("factor", [-1, 0, 1, 1e9])
def test_a_resumed_run_goes_on_from_its_prices_which_only_guide(factor, monkeypatch):
    case = road_case(1, 100, k=8, whole=False)
    problem, begun, begin = case.problem(), [], WorkingSet._start_from
    first = hubsite.solve(problem, eps=0.025)
    assert first.status == "within_eps"
    monkeypatch.setattr(
        WorkingSet, "_start_from", lambda *given: begun.append(given[2:]) or begin(*given)
    )
    start = data_of(first).as_start()._replace(prices=factor * data_of(first).service.price)
    result = run(data_of(problem), replace(data_of(first).options, eps=0), clock(), start=start)
    assert np.array_equal(np.sort(begun[0][0]), np.sort(start.prices[data_of(problem).demand > 0]))
    assert (result.status, result.cost) == ("optimal", pytest.approx(case.program_optimum()))
    assert hubsite.verify(problem, result)
