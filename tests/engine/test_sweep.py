import _thread
import itertools
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from oracle import Case, cases, gapped_case, road_case

import hubsite
from hubsite.engine import chains
from hubsite.engine.bound.pricing import Pass
from hubsite.network.generators import road_network


def check_against_brute_force(case, eps):
    ks = range(1, case.size + 2)
    optima = {k: replace(case, k=k).optimum() for k in ks if k >= len(set(case.required))}
    optima = {k: optimum for k, optimum in optima.items() if optimum < np.inf}
    if not optima:
        with pytest.raises(hubsite.UnreachableDemandError):
            hubsite.sweep(case.problem(), ks)
        return
    found = hubsite.sweep(case.problem(), ks, eps=eps)
    assert list(found) == list(optima)
    assert found.infeasible == [k for k in ks if k not in optima]
    assert all(fewer >= more for fewer, more in itertools.pairwise(found.costs.values()))
    for k, result in found.items():
        assert (result.cost, result.lower_bound) == (found.costs[k], found.lower_bounds[k])
        assert result.cost == pytest.approx(case.cost(result.sites), rel=1e-12)
        assert result.lower_bound <= optima[k] * (1 + 1e-14)
        assert result.cost <= optima[k] * (1 + eps + 2e-9)
        assert result.status in ("optimal", "within_eps")
        assert result.problem.k == k
        assert hubsite.verify(result.problem, result)


@settings(max_examples=100)
@given(cases(most=8), st.sampled_from([0, 0.3]))
def test_each_k_brackets_brute_force(case, eps):
    check_against_brute_force(case, eps)


@settings(max_examples=60)
@given(case=cases(most=8), eps=st.sampled_from([0, 0.3]))
def test_so_it_does_by_the_method_for_large_networks(as_if_large, case, eps):
    check_against_brute_force(replace(case, as_matrix=False), eps)


def test_bounds_beyond_prices_carry_over_to_smaller_k_only():
    case = gapped_case(1, 3)
    found = hubsite.sweep(case.problem(), range(case.k - 2, case.k + 3), eps=0)
    for k, bound in found.lower_bounds.items():
        assert bound == pytest.approx(replace(case, k=k).program_optimum())


@pytest.fixture(scope="module")
def problem():
    return hubsite.Problem(road_network(6000, seed=2), k=1)


def test_most_values_need_no_pass_of_their_own(problem, monkeypatch):
    passes, begin = [], Pass.__init__
    monkeypatch.setattr(Pass, "__init__", lambda *given: passes.append(begin(*given)))
    found = hubsite.sweep(problem, range(60, 100))
    assert len(passes) < len(found) / 2
    assert all(found.costs[k] <= 1.01 * found.lower_bounds[k] for k in found)
    assert hubsite.verify(found[61].problem, found[61])


def test_the_plans_do_not_depend_on_the_threads(problem):
    one, three = (hubsite.sweep(problem, range(8, 16), threads=n) for n in (1, 3))
    assert (one.costs, one.lower_bounds) == (three.costs, three.lower_bounds)


def test_with_no_time_each_k_has_a_plan_and_costs_still_never_rise():
    case = road_case(0, 200, k=1)
    found = hubsite.sweep(case.problem(), range(1, 40), time_limit=0)
    assert list(found) == list(range(1, 40))
    assert all(fewer >= more for fewer, more in itertools.pairwise(found.costs.values()))
    assert {result.status for result in found.values()} == {"time_limit"}
    assert all(case.cost(result.sites) == found.costs[k] for k, result in found.items())


def test_values_that_ran_out_of_time_get_what_the_others_left(monkeypatch):
    solve, tried = chains._Chain.solve, set()

    def rushed(chain, k, deadline, start):
        deadline = deadline if k in tried else 0
        tried.add(k)
        return solve(chain, k, deadline, start)

    monkeypatch.setattr(chains._Chain, "solve", rushed)
    found = hubsite.sweep(road_case(0, 100, k=1).problem(), range(1, 8), time_limit=10_000)
    assert all(
        result.gap <= 0.01 and hubsite.verify(result.problem, result) for result in found.values()
    )


def test_with_no_memory_each_k_still_has_a_plan(problem):
    found = hubsite.sweep(problem, [5, 10], memory_limit="1MB")
    assert [result.status for result in found.values()] == ["memory_limit"] * 2


def test_ctrl_c_keeps_the_values_that_are_done(monkeypatch):
    solve = chains._Chain.solve

    def interrupting(chain, k, deadline, start):
        if k == 8:
            _thread.interrupt_main()
            chain.base.workers._stopped.wait(60)
        return solve(chain, k, deadline, start)

    monkeypatch.setattr(chains._Chain, "solve", interrupting)
    found = hubsite.sweep(road_case(0, 100, k=1).problem(), range(1, 11), threads=1)
    assert found.interrupted
    assert {9, 10} <= set(found) <= {8, 9, 10}


@given(st.sets(st.integers(1, 500), min_size=1))
def test_chains_hold_each_value_once_and_fall_gently(ks):
    cut = chains.chains_of(sorted(ks))
    assert list(itertools.chain(*cut)) == sorted(ks, reverse=True)
    assert all(2 * b >= a for chain in cut for a, b in itertools.pairwise(chain))


def test_as_a_frame_a_plot_and_html():
    from matplotlib.figure import Figure

    found = hubsite.sweep(Case(4, [(0, 1, 1), (1, 2, 2), (2, 3, 9)], k=1).problem(), [3, 1, 2, 2])
    frame = found.to_frame()
    assert frame.cost.to_dict() == {1: 14, 2: 3, 3: 1}
    assert (frame.sites[2], frame.saving[2], frame.max_distance[2]) == ([1, 3], 11, 2)
    lines = found.plot(Figure().add_subplot()).lines
    assert [line.get_ydata().tolist() for line in lines] == [[14, 3, 1]] * 2
    assert "proven optimal" in found._repr_html_()
    assert 4 not in found


@pytest.mark.parametrize("ks", [[], 5, np.array(3), "1:5", [0], [1.5], itertools.count(1)])
def test_bad_values_are_refused(ks):
    with pytest.raises(hubsite.InputError, match="k"):
        hubsite.sweep(Case(2, [(0, 1, 1)], k=1).problem(), ks)
