import itertools

import numpy as np
import pytest
from oracle import mixed_case, road_case

from hubsite.engine.exact import recombination
from hubsite.engine.exact.recombination import best_mixture


@pytest.mark.parametrize("seed", range(40))
def test_no_mixture_of_random_plans_is_cheaper(seed):
    case, rng = mixed_case(seed, 30), np.random.default_rng(seed)
    instance = case.instance()
    size = min(instance.k, 4)
    plans = [
        instance.evaluate(rng.choice(instance.optional, size, replace=False)) for _ in range(3)
    ]
    sets = [set(plan.sites) for plan in plans]
    common, undecided = set.intersection(*sets), set.union(*sets) - set.intersection(*sets)
    reach = recombination.assumed_reach(instance, plans)

    def cost(sites):
        sites = np.array(sorted(sites), np.int64)
        return (
            np.minimum(instance.evaluate(sites).paid, reach).sum() + instance.opening[sites].sum()
        )

    counts = range(min(instance.k - len(common), len(undecided)) + 1)
    mixtures = itertools.chain(*(itertools.combinations(undecided, count) for count in counts))
    sites = best_mixture(instance, plans, plans[0].paid, rng).sites
    assert common <= set(sites)
    assert len(sites) <= instance.k
    assert cost(sites) == pytest.approx(min(cost(common | set(chosen)) for chosen in mixtures))


@pytest.mark.parametrize("settings", [{}, {"directed": True}, {"as_matrix": True}])
def test_a_mixture_of_large_plans_beats_each_of_them(settings, monkeypatch):
    instance, rng = road_case(0, 400, k=40, **settings).instance(), np.random.default_rng(0)
    plans = [instance.evaluate(rng.choice(400, 40, replace=False)) for _ in range(2)]
    mixed = instance.evaluate(best_mixture(instance, plans, plans[0].paid, rng).sites)
    assert mixed.cost < 0.9 * min(plan.cost for plan in plans)
    monkeypatch.setattr(recombination, "_MOST_STATES", 2)
    assert best_mixture(instance, plans, plans[0].paid, rng).sites is None
