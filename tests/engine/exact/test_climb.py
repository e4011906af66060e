"""The price iteration of a node, and the choice of its split, on random dense tables."""

import itertools

import numpy as np
import pytest
from scipy.optimize import linprog

from hubsite.engine.bound.certificate import lagrangian_bound
from hubsite.engine.exact import climb, node
from hubsite.engine.exact.groups import branching_group
from hubsite.engine.exact.tree import Tree
from hubsite.model.allowance import Room
from hubsite.network.table import Lists, build_table, column_gains
from hubsite.runtime.arrays import offsets
from hubsite.runtime.workers import OutOfTime, Workers

CLIENTS, SITES, ERROR = 24, 12, 1e-13
LIMITS = "count", "fees", "budget", "count and budget"
NOTHING = np.empty(0, np.int64)


def table_of(costs, reach, fees):
    site, client = np.nonzero(costs < reach)
    first = offsets(np.bincount(site, minlength=len(costs)))
    columns = Lists(first, client.astype(np.uint32), costs[site, client])
    return build_table(columns, reach, fees, Workers(1))


class Dense:
    def __init__(self, limit, seed):
        self.rng = rng = np.random.default_rng(seed)
        self.reach = rng.uniform(25, 40, CLIENTS)
        self.costs = np.minimum(rng.uniform(10, 30, (SITES, CLIENTS)), self.reach)
        self.fees = rng.uniform(20, 40, SITES) * (limit == "fees")
        self.room = Room(3 if "count" in limit else SITES)
        if "budget" in limit:
            self.room = self.room._replace(budget=10.0, costs=rng.uniform(2, 5, SITES))
        self.table, self.least = table_of(self.costs, self.reach, self.fees), np.ones(CLIENTS)

    def optimum(self):
        plans = np.array(list(itertools.product([False, True], repeat=SITES)))
        plans = plans[plans.sum(axis=1) <= self.room.places]
        if self.room.costs is not None:
            plans = plans[plans @ self.room.costs <= self.room.budget]
        paid = np.where(plans[:, :, None], self.costs, self.reach).min(axis=1)
        return (paid.sum(axis=1) + plans @ self.fees).min()

    def linear_bound(self):
        """Over the openings, and then how far each site serves each client."""
        by_site = np.repeat(np.eye(SITES), CLIENTS, axis=0)
        rows = [
            np.hstack([-by_site, np.eye(len(by_site))]),
            np.hstack([np.zeros((CLIENTS, SITES)), np.tile(np.eye(CLIENTS), SITES)]),
        ]
        most = [0] * len(by_site) + [1] * CLIENTS
        for sizes, limit in (np.ones(SITES), self.room.places), (self.room.costs, self.room.budget):
            if sizes is not None:
                rows.append(np.append(sizes, np.zeros(len(by_site))))
                most.append(limit)
        savings = np.append(self.fees, self.costs - self.reach)
        return linprog(savings, np.vstack(rows), most, bounds=(0, 1)).fun + self.reach.sum()

    def climb(self, bar, start=20.0, workers=None):
        relaxed = climb.Relaxed(self.table.rows, self.reach, self.least, self.fees, self.room)
        prices, y = np.full(CLIENTS, start), np.full(SITES, 0.2)
        return climb.climb(relaxed, prices, y, bar, ERROR, workers or Workers(1))

    def bound(self, summit):
        return lagrangian_bound(summit.prices, summit.gains, self.fees, self.room, 0.0, ERROR)


@pytest.mark.parametrize("limit", LIMITS)
@pytest.mark.parametrize("start", [0.0, 20.0, 1e6])
def test_prices_near_the_linear_bound_and_never_pass_it(limit, start):
    for seed in range(3):
        dense = Dense(limit, seed)
        summit = dense.climb(linear := dense.linear_bound(), start)
        assert (summit.prices <= dense.reach).all()
        assert np.array_equal(summit.gains, column_gains(dense.table.columns, summit.prices))
        assert linear * 0.995 < dense.bound(summit) <= min(linear + 1e-6, dense.optimum())


@pytest.mark.parametrize("limit", LIMITS)
def test_it_stops_early_where_the_bar_is_far_on_either_side(limit):
    dense = Dense(limit, 0)
    linear = dense.linear_bound()
    low, near, high = (dense.climb(share * linear) for share in (0.9, 1, 1.5))
    assert dense.bound(low) > 0.9 * linear
    assert max(low.work, high.work) < near.work / 2


def test_a_large_table_is_climbed_in_strides_with_the_same_result(monkeypatch):
    dense, workers = Dense("count", 0), Workers(1)
    at_once = dense.climb(bar := dense.linear_bound())
    monkeypatch.setattr(climb, "_ENTRIES_AT_ONCE", 6 * CLIENTS * SITES)
    assert all(map(np.array_equal, dense.climb(bar), at_once))
    workers.stop()
    with pytest.raises(OutOfTime):
        dense.climb(bar, workers=workers)


@pytest.mark.parametrize("limit", LIMITS)
def test_branching_alone_proves_the_brute_force_optimum(monkeypatch, limit):
    monkeypatch.setattr(node, "rounded_plan", lambda *_: NOTHING)
    monkeypatch.setattr(node, "improve", lambda table, room, sites, order: sites)
    for seed in range(10):
        dense = Dense(limit, seed)
        problem, optimum = (
            node.Subproblem(dense.table, dense.room, dense.least, ERROR),
            dense.optimum(),
        )
        root = node.Node.root(dense.reach / 2, np.full(SITES, 0.2))
        tree = Tree(problem, root, NOTHING, lambda cost: cost * (1 - 1e-10))
        while not tree.finished:
            tree.advance(1, Workers(1))
            assert tree.bound <= optimum
        assert tree.cost == pytest.approx(optimum, rel=1e-12)


def group_of(costs, y, undecided):
    costs, prices = np.array(costs, float), np.full(len(costs[0]), 8.0)
    table = table_of(costs, prices + 1, np.zeros(len(y)))
    gains = column_gains(table.columns, prices)
    return sorted(branching_group(table, prices, gains, np.array(y), np.array(undecided, bool)))


def test_of_equal_gains_the_one_from_more_clients_is_split_on():
    assert group_of([[2, 9, 9, 9], [9, 6, 6, 6]], [0.5, 0.5], [1, 1]) == [1]


def test_a_group_holds_the_undecided_columns_that_stand_in_for_each_other():
    costs, y = [[1, 1, 9], [1, 1.1, 9], [1.1, 1, 9], [9, 9, 1]], [0.2, 0.2, 0.2, 0.01]
    assert group_of(costs, y, [1, 1, 1, 1]) == [0, 1, 2]
    assert group_of(costs, y, [1, 0, 1, 1]) == [0, 2]
    assert group_of([[9], [9]], [1.0, 1.0], [0, 1]) == [1]
