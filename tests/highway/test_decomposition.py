import itertools

import numpy as np
import pytest
from faces import data_of
from families import FAMILIES, RHOS, family_case, family_cases
from hypothesis import given, settings
from hypothesis import strategies as st

from hubsite.highway.decomposition import decompose, split_tree_parts
from hubsite.highway.metric import metric_of, top_level
from hubsite.highway.nets import greedy_net, split_tree
from hubsite.highway.towns import Towns
from hubsite.ptas.badly_cut import cut_levels
from hubsite.ptas.rounded import rounded, rounded_distances
from hubsite.runtime.workers import Workers

NOISE = 1 + 1e-12


@st.composite
def decompositions(draw):
    """Of all vertices or of a random half."""
    metric, rho = metric_of(data_of(draw(family_cases(50)).network())), draw(RHOS)
    rng = np.random.default_rng(draw(st.integers(0, 999)))
    count = draw(st.sampled_from([metric.size, (metric.size + 1) // 2]))
    subset = np.sort(rng.permutation(metric.size)[:count])
    return metric, rho, decompose(Towns(metric, rho), subset, rng)


def cut_pairs(part):
    for one, other in itertools.permutations(part.children, 2):
        yield from itertools.product(one.members, other.members)


@given(family_cases(50), st.floats(0, 1))
def test_a_net_is_spread_out_and_leaves_nobody_far(case, share):
    distance = metric_of(data_of(case.network())).distance
    radius = share**3 * distance.max()
    net = greedy_net(distance, np.arange(len(distance)), radius)
    assert distance[net].min(axis=0).max() <= radius
    assert all(distance[u, v] > radius for u, v in itertools.combinations(net, 2))


@given(family_cases(50), st.integers(0, 999))
def test_the_split_tree_refines_down_to_points_with_small_clusters(case, seed):
    metric = metric_of(data_of(case.network()))
    clusters = split_tree(metric.distance, np.arange(metric.size), np.random.default_rng(seed))
    assert (len(set(clusters[0])), len(set(clusters[-1]))) == (metric.size, 1)
    root = split_tree_parts(metric.distance, np.random.default_rng(seed))
    for level, labels in enumerate(clusters):
        groups = [np.flatnonzero(labels == label) for label in set(labels)]
        assert sorted(map(list, groups)) == sorted(list(p.members) for p in root.parts_on(level))
        for members in groups:
            assert metric.diameter(members) <= 2 ** (level + 1)
            assert (clusters[level:, members] == clusters[level:, members[:1]]).all()


@settings(max_examples=200)
@given(decompositions())
def test_each_level_partitions_the_subset_and_refines_the_next(drawn):
    metric, _, root = drawn
    top = top_level(metric.diameter(root.members))
    levels = [[set(part.members) for part in root.parts_on(level)] for level in range(top + 1)]
    assert levels[-1] == [set(root.members)]
    assert all(len(part) == 1 for part in levels[0])
    for finer, coarser in itertools.pairwise(levels):
        assert sorted(vertex for part in finer for vertex in part) == list(root.members)
        assert all(any(part <= around for around in coarser) for part in finer)


@settings(max_examples=200)
@given(decompositions())
def test_a_part_on_level_i_has_diameter_below_2_to_the_i_plus_5(drawn):
    metric, _, root = drawn
    for part in root.walk():
        assert metric.diameter(part.members) < 2 ** (part.level + 5)
        assert all(child.level < part.level for child in part.children)


@settings(max_examples=200)
@given(decompositions())
def test_interfaces_are_precise_nets(drawn):
    metric, rho, root = drawn
    for part in root.walk():
        unit, legs = rho * 2**part.level, metric.distance[part.interface]
        assert all(
            metric.distance[pair] > unit for pair in itertools.combinations(part.interface, 2)
        )
        for u, v in cut_pairs(part):
            assert (legs[:, u] + legs[:, v]).min() <= (metric.distance[u, v] + 68 * unit) * NOISE


@settings(max_examples=150)
@given(decompositions())
def test_rounded_distances_are_as_defined_and_obey_both_bounds(drawn):
    metric, rho, root = drawn
    everybody = np.arange(metric.size)
    found = rounded_distances(metric, [root], rho, everybody, everybody, Workers(1))
    assert not found.diagonal().any()
    for part in (part for part in root.walk() if part.children):
        legs = metric.distance[part.interface]
        via = (legs[:, :, None] + rounded(legs, part.level, rho)[:, None, :]).min(axis=0)
        within = np.ix_(part.members, part.members)
        assert (found[within] <= via[within] * NOISE).all()
        for pair in cut_pairs(part):
            assert found[pair] == via[pair]
            assert 0 < found[pair] - metric.distance[pair] <= 138 * rho * 2**part.level


def test_rounding_goes_up_to_a_positive_multiple_and_shifts_it():
    assert list(rounded(np.array([0, 2, 2.1]), 3, 0.25)) == [140, 140, 142]


@pytest.mark.parametrize("family", FAMILIES)
def test_the_chance_of_a_cut_scales_with_the_radius_over_the_level(family):
    metric = metric_of(data_of(family_case(family, 1, 36).network()))
    towns, rng, draws = Towns(metric, 1 / 8), np.random.default_rng(0), 150
    roots = [decompose(towns, np.arange(metric.size), rng) for _ in range(draws)]
    worst = 0
    for radius in np.geomspace(8, metric.distance.max() / 2, 4):
        levels = np.array([cut_levels(metric, r, np.full(metric.size, radius)) for r in roots])
        for level in np.unique(levels[levels > -np.inf]):
            chance = (levels == level).mean(axis=0).max()
            # Two draws are allowed as sampling noise where the bound is far below 1 / draws.
            worst = max(worst, (chance - 2 / draws) * 2**level / radius)
    assert 0 < worst <= 6
