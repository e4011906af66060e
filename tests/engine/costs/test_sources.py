import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from oracle import cases, road_case

from hubsite.engine.costs.survey import Groups
from hubsite.network.table import build_table

SHORTCUTS = st.sampled_from([-1, 1, 4, 5000])


def dense(lists, width):
    matrix = np.full((lists.size, width), np.inf)
    matrix[np.repeat(np.arange(lists.size), np.diff(lists.first)), lists.member] = lists.cost
    return matrix


def check_against_all_pairs(case, instance, seed, *, lanes):
    source, costs, rng = instance.source, case.costs(instance), np.random.default_rng(seed)
    clients, candidates = costs.shape
    reach = costs[np.arange(clients), rng.integers(candidates, size=clients)] * 1.0001
    if seed % 2:
        reach = np.minimum(reach, np.sort(costs)[:, candidates // 20] * 1.0001)
    columns = source.columns(np.arange(candidates), reach)
    table = build_table(columns, reach, instance.opening, instance.workers)
    expected = np.where(costs < reach[:, None], costs, np.inf)
    np.testing.assert_allclose(dense(table.columns, clients).T, expected, rtol=1e-12)
    np.testing.assert_allclose(dense(table.rows, candidates), expected, rtol=1e-12)
    assert all((np.diff(row) >= 0).all() for row in np.split(table.rows.cost, table.rows.first))

    prices = np.where(reach < np.inf, reach, 0)
    distances = case.distance[np.ix_(instance.clients, case.allowed)]
    scale = source.survey(reach).scale if lanes else 0  # narrow lanes round each arc down
    shortened = np.maximum(distances - (50 / scale if scale else 0), 0) ** case.power
    shortened *= case.weights[instance.clients, None]
    cuts = np.flatnonzero(rng.random(candidates - 1) < 0.4) + 1
    groups = Groups(rng.permutation(candidates), np.r_[0, cuts, candidates])
    for chosen in (Groups.singles(np.arange(candidates)), groups):
        members = np.split(chosen.members, chosen.first[1:-1])
        gains = source.survey(reach).gains(chosen, prices)
        best = [np.maximum(prices[:, None] - costs[:, m], 0).sum(axis=0).max() for m in members]
        cheapest = np.array([shortened[:, group].min(axis=1) for group in members])
        looked_up = 1 - 3e-4 * case.power if lanes and case.power not in (1, 2) else 1
        assert (gains >= np.array(best) * (1 - 1e-9)).all()
        assert (
            gains <= np.maximum(prices - looked_up * cheapest, 0).sum(axis=1) * (1 + 1e-9)
        ).all()

    sites = np.flatnonzero(rng.random(candidates) < max(0.03, 3 / candidates))
    ranked = np.sort(np.c_[distances[:, sites], np.full((clients, 2), np.inf)])
    nearest, which = source.nearest(sites)
    np.testing.assert_allclose(nearest, ranked[:, 0], rtol=1e-12)
    np.testing.assert_allclose(source.second_distances(sites), ranked[:, 1], rtol=1e-12)
    chosen = np.c_[distances, np.full(clients, np.inf)][np.arange(clients), which]
    np.testing.assert_allclose(chosen, nearest, rtol=1e-12)
    assert np.isin(which, [*sites, -1]).all()


@settings(max_examples=300)
@given(cases(), st.integers(0, 99))
def test_pruned_searches_find_exactly_the_pairs_within_reach(case, seed):
    check_against_all_pairs(case, case.instance(), seed, lanes=False)


@settings(max_examples=400)
@given(cases(most=14), st.integers(0, 99), SHORTCUTS)
def test_lanes_find_the_same_pairs_however_large_the_core(case, seed, shortcuts):
    check_against_all_pairs(case, case.hub_instance(shortcuts), seed, lanes=True)


@pytest.mark.parametrize(("spread", "narrow"), [(1, True), (1e9, False)])
def test_lanes_are_narrow_unless_a_radius_is_so_long_that_others_would_blur(spread, narrow):
    case = road_case(1, 200, directed=True, whole=False, k=3)
    instance = case.hub_instance()
    costs = case.costs(instance)
    prices = np.quantile(costs, 0.2, axis=1)
    survey = instance.source.survey(prices * np.append(spread, np.ones(len(prices) - 1)))
    found = survey.gains(Groups.singles(np.arange(costs.shape[1])), prices)
    excess = found / np.maximum(prices[:, None] - costs, 0).sum(axis=0) - 1
    assert bool(survey.scale) == narrow
    assert excess.min() > -1e-12
    assert (1e-12 < excess.max() < 1e-6) if narrow else excess.max() < 1e-12


def test_long_rows_and_many_batches():
    case = road_case(0, 700, directed=True, whole=False, k=3, power=2)
    check_against_all_pairs(case, case.instance(), 0, lanes=False)


@pytest.mark.parametrize(("seed", "shortcuts"), list(enumerate([-1, 9, 5000, 5000, 16, -1])))
def test_many_sweeps_on_directed_roads_with_fractional_lengths(seed, shortcuts):
    demand = (np.arange(400) % (seed + 1) == 0) * np.linspace(0.5, 9, 400)
    power = [1, 2, 1.3][seed % 3]
    case = road_case(seed, 400, directed=True, whole=False, k=3, power=power, demand=list(demand))
    instance = case.hub_instance(shortcuts)
    assert (instance.source.hierarchy.core > 20) == (shortcuts < 5000)
    check_against_all_pairs(case, instance, seed, lanes=True)
