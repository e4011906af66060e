import itertools

import numpy as np
import pytest
from faces import data_of
from families import RHOS, family_case, family_cases
from hypothesis import given, settings
from oracle import Case

from hubsite import InputError
from hubsite.highway.metric import metric_of
from hubsite.highway.profile import level_profile
from hubsite.highway.towns import Towns

NOISE = 1 + 1e-12


def path(metric, source, target):
    vertices = [target]
    while vertices[-1] != source:
        vertices.append(metric.parent[source, vertices[-1]])
    return set(vertices)


@given(family_cases(40))
def test_the_metric_is_the_graphs_with_its_least_distance_between_4_and_8(case):
    metric = metric_of(data_of(case.network()))
    by_node = metric.distance[np.ix_(metric.vertex_of, metric.vertex_of)]
    np.testing.assert_allclose(by_node, case.distance * metric.scale, rtol=1e-12)
    assert metric.size == 1 or 4 < metric.distance[~np.eye(metric.size, dtype=bool)].min() <= 8


@given(family_cases(40))
def test_each_cover_hits_the_paths_of_its_scale_and_is_minimal(case):
    metric = metric_of(data_of(case.network()))
    for level, cover in enumerate(Towns(metric, 0.5).covers):
        hubs_on_paths = [
            path(metric, u, v) & set(cover)
            for u, v in itertools.combinations(range(metric.size), 2)
            if 2**level < metric.distance[u, v] <= 4 * 2**level
        ]
        assert all(hubs_on_paths)
        assert all({hub} in hubs_on_paths for hub in cover)


@pytest.mark.parametrize("family", ["star", "appendix"])
def test_highway_dimension_1_gives_one_hub_per_town(family):
    towns = Towns(metric_of(data_of(family_case(family, 0, 60).network())), 0.5)
    assert {len(town.hubs) for town in towns.all if town.children} == {1}


@settings(max_examples=200)
@given(family_cases(60))
def test_towns_are_laminar_from_the_whole_graph_down_to_single_vertices(case):
    metric = metric_of(data_of(case.network()))
    towns = Towns(metric, 0.5).all
    sets = [frozenset(town.members.tolist()) for town in towns]
    assert len(set(sets)) == len(sets)
    assert {frozenset(range(metric.size)), *(frozenset([v]) for v in range(metric.size))} <= set(
        sets
    )
    assert all(a <= b or b <= a or not a & b for a, b in itertools.combinations(sets, 2))
    for town in towns:
        if len(town.members) > 1:
            assert len(town.children) >= 2
            assert sorted(np.concatenate([c.members for c in town.children])) == list(town.members)


@settings(max_examples=200)
@given(family_cases(60))
def test_towns_are_further_apart_than_wide_and_shrink_by_generation(case):
    metric = metric_of(data_of(case.network()))
    for town in Towns(metric, 0.5).all:
        rest = np.setdiff1d(np.arange(metric.size), town.members)
        assert town.separation == metric.distance[np.ix_(town.members, rest)].min(initial=np.inf)
        assert metric.diameter(town.members) < town.separation
        ancestor, generation = town.parent, 1
        while ancestor:
            limit = metric.diameter(ancestor.members) / 2 ** (generation - 1)
            assert metric.diameter(town.members) < limit
            ancestor, generation = ancestor.parent, generation + 1


@settings(max_examples=200)
@given(family_cases(60), RHOS)
def test_hubs_are_precise_between_child_towns_and_close_to_each(case, rho):
    metric = metric_of(data_of(case.network()))
    distance = metric.distance
    for town in Towns(metric, rho).all:
        assert set(town.hubs) <= set(town.members)
        for child in town.children:
            others = np.setdiff1d(town.members, child.members)
            legs = distance[np.ix_(town.hubs, child.members)], distance[np.ix_(town.hubs, others)]
            via_hub = (legs[0][:, :, None] + legs[1][:, None, :]).min(axis=0)
            assert (
                via_hub <= (1 + 2 * rho) * distance[np.ix_(child.members, others)] * NOISE
            ).all()
            to_hub = distance[child.connecting_hub, child.members].min()
            assert to_hub == legs[0].min() <= (1 + 2 * rho) * child.separation * NOISE


def test_the_profile_runs_from_single_nodes_to_one_town_per_component():
    levels = level_profile(data_of(Case(6, [(0, 1, 1), (1, 2, 70), (3, 4, 2)]).network()), 0.5, 0)
    assert (levels[0].towns, levels[0].parts, levels[-1].towns, levels[-1].parts) == (6, 6, 3, 3)


@pytest.mark.parametrize(
    ("case", "cause"),
    [
        (Case(2, [(0, 1, 1), (1, 0, 2)], directed=True), "from 1 to 0 is 2 and back is 1"),
        (Case(2, [(0, 1, 0)], directed=True), "is inf"),
        (Case(3, [(0, 1, 1e-6), (1, 2, 1e12)]), "too wide a range"),
        (Case(4001, []), "at most 4,000 nodes"),
    ],
)
def test_what_is_not_a_small_metric_is_refused(case, cause):
    with pytest.raises(InputError, match=cause):
        metric_of(data_of(case.network()))
