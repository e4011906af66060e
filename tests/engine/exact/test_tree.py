"""The branch and bound alone, from a useless plan and with no help from swaps."""

import numpy as np
import pytest
from hypothesis import given, settings
from oracle import gapped_cases, road_case

from hubsite.engine.exact import frontier, node
from hubsite.engine.exact.node import Node, Subproblem
from hubsite.engine.exact.tree import Tree
from hubsite.network.table import build_table

NOTHING = np.empty(0, np.int64)


def search(case, optimum):
    """Checks the bound after every node."""
    instance = case.instance()
    reach = np.minimum(instance.ceiling, 2 * optimum)
    columns = instance.source.columns(instance.optional, reach)
    table = build_table(columns, reach, instance.opening[instance.optional], instance.workers)
    problem = Subproblem(
        table, instance.room, np.full(len(reach), optimum / 500), instance.rounding
    )
    start = Node.root(np.minimum(reach, optimum / len(reach)), np.full(columns.size, 0.1))
    searched = Tree(problem, start, NOTHING, lambda cost: cost * (1 - 1e-10))
    while not searched.finished:
        searched.advance(1, instance.workers)
        assert searched.bound + instance.fixed_cost <= optimum * (1 + 1e-13)
    assert searched.cost + instance.fixed_cost == pytest.approx(optimum, rel=1e-9)
    assert searched.bound >= searched.cost * (1 - 1e-9)
    return searched


@pytest.mark.parametrize("depth_first", [False, True])
@settings(max_examples=40)
@given(gapped_cases())
def test_branching_alone_finds_and_proves_the_optimum(depth_first, case):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(node, "rounded_plan", lambda *_: NOTHING)
        patch.setattr(node, "improve", lambda table, k, sites, order: sites)
        if depth_first:
            patch.setattr(frontier, "_MOST_BYTES", 0)
        assert search(case, case.optimum()).nodes > 1


def test_branching_on_neighbourhoods_keeps_the_optimum(monkeypatch):
    split, groups = node._split, []
    monkeypatch.setattr(node, "_split", lambda n, group: groups.append(group) or split(n, group))
    monkeypatch.setattr(node, "rounded_plan", lambda *_: NOTHING)
    monkeypatch.setattr(node, "improve", lambda table, k, sites, order: sites)
    for seed in range(8):
        case = road_case(seed, 26, k=3, power=1 + seed % 2, whole=False)
        search(case, case.optimum())
    assert sum(len(group) > 1 for group in groups) > 10
