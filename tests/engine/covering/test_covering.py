import numpy as np
import pytest
from scipy.optimize import Bounds, LinearConstraint, milp

from hubsite.engine.covering.cover import Cover
from hubsite.engine.covering.dominance import reduced
from hubsite.engine.covering.weighting import Weighting
from hubsite.engine.loop import until_earned
from hubsite.network.table import Lists, transposed
from hubsite.runtime.arrays import offsets
from hubsite.runtime.workers import Workers

NONE = np.empty(0, np.int64)


def discs(seed, size=90, radius=0.17):
    rng = np.random.default_rng(seed)
    clients, sites = rng.random((2, size, 2))
    apart = np.linalg.norm(clients[:, None] - sites, axis=2)
    covers = (apart <= radius) | (apart == apart.min(axis=1, keepdims=True))
    return covers, np.ones(size) if seed % 2 else rng.integers(1, 5, size).astype(float)


def rows_of(covers):
    members = covers.nonzero()[1].astype(np.uint32)
    return Lists(offsets(covers.sum(axis=1)), members, np.zeros(len(members)))


def cheapest(covers, costs):
    ones = np.ones(len(costs))
    limits = LinearConstraint(covers.astype(float), lb=1)
    return round(milp(costs, constraints=limits, integrality=ones, bounds=Bounds(0, 1)).fun)


@pytest.mark.parametrize("seed", range(8))
def test_dominance_keeps_the_optimum_and_its_covers_cover_everybody(seed):
    covers, costs = discs(seed, 700 if seed < 2 else 90, 0.1 if seed < 2 else 0.17)
    small = reduced(rows_of(covers), costs, Workers(1))
    left = covers[np.ix_(small.clients, small.candidates)]
    assert left.size < 0.7 * covers.size
    assert np.array_equal(small.columns.member, left.T.nonzero()[1])
    among = covers[:, small.candidates].astype(int)
    assert ((left @ among.T) == left.sum(axis=1, keepdims=True)).any(axis=0).all()
    if seed >= 2:
        assert cheapest(left, costs[small.candidates]) == cheapest(covers, costs)


@pytest.mark.parametrize("seed", range(8))
def test_the_weighting_search_alone_finds_a_cheapest_cover_and_none_cheaper(seed):
    covers, costs = discs(seed)
    rows, best = rows_of(covers), cheapest(covers, costs)
    search = Weighting(rows, transposed(rows, len(costs)), costs, NONE, np.random.default_rng(0))
    sites, _ = search.cover(len(costs), best, 50_000_000)
    assert covers[:, sites].any(axis=1).all()
    assert costs[sites].sum() == best
    assert search.cover(len(costs), best - 1, 200_000)[0] is None


@pytest.mark.parametrize("without", [(), ("weighting", "dominance")])
@pytest.mark.parametrize("seed", range(4))
def test_the_bounds_prove_the_cheapest_cover(seed, without):
    covers, costs = discs(seed, 150, 0.14)
    cover = Cover(rows_of(covers), costs, Workers(1), without=without)
    until_earned(cover.record, cover.steps(NONE, np.random.default_rng(0)))
    assert covers[:, cover.sites].any(axis=1).all()
    assert costs[cover.sites].sum() == cover.record.bound == cheapest(covers, costs)
