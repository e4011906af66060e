import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st
from oracle import cases, road_case

from hubsite.costs.table import build_table


def true_costs(case):
    """By client with demand and by candidate, with no cutoff."""
    paying = case.weights > 0
    return case.weights[paying, None] * case.distance[np.ix_(paying, case.allowed)] ** case.power


def dense(lists, width):
    matrix = np.full((lists.size, width), np.inf)
    matrix[np.repeat(np.arange(lists.size), np.diff(lists.first)), lists.member] = lists.cost
    return matrix


def check_against_all_pairs(case, seed):
    instance, costs, rng = case.instance(), true_costs(case), np.random.default_rng(seed)
    clients, candidates = costs.shape
    reach = costs[np.arange(clients), rng.integers(candidates, size=clients)] * 1.0001
    columns = instance.source.columns(np.arange(candidates), reach)
    table = build_table(columns, reach, instance.opening, instance.workers)
    expected = np.where(costs < reach[:, None], costs, np.inf)
    np.testing.assert_allclose(dense(table.columns, clients).T, expected, rtol=1e-12)
    np.testing.assert_allclose(dense(table.rows, candidates), expected, rtol=1e-12)
    assert all((np.diff(row) >= 0).all() for row in np.split(table.rows.cost, table.rows.first))

    prices = np.where(reach < np.inf, reach, 0)
    gains = np.maximum(prices[:, None] - costs, 0).sum(axis=0)
    np.testing.assert_allclose(instance.source.gains(np.arange(candidates), prices), gains, 1e-9)


@settings(max_examples=300)
@given(cases(), st.integers(0, 99))
def test_pruned_searches_find_exactly_the_pairs_within_reach(case, seed):
    check_against_all_pairs(case, seed)


def test_long_rows_and_many_batches():
    check_against_all_pairs(road_case(0, 700, directed=True, whole=False, k=3, power=2), 0)
