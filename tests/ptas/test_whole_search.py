import itertools
import math
import random

from hubsite.ptas.whole_search import cheapest


def test_any_table_of_costs_is_solved_as_by_brute_force():
    feasible = 0
    for seed in range(600):
        rng = random.Random(seed)
        sites, offset, top = rng.randint(1, 7), rng.choice([0, 10**40]), rng.choice([2, 5, 100])
        costs = [
            {site: offset + rng.randint(0, top) for site in range(sites) if rng.random() < 0.7}
            for _ in range(rng.randint(0, 9))
        ]
        k, fee = rng.choice([None, 0, 1, 2, 3, 4]), rng.choice([0, 1, top])

        def price(plan, costs=costs, fee=fee):
            paid = [min((row[s] for s in plan if s in row), default=math.inf) for row in costs]
            return sum(paid) + fee * len(plan)

        counts = range((sites if k is None else k) + 1)
        least = min(price(plan) for n in counts for plan in itertools.combinations(range(sites), n))
        best = cheapest(costs, k=k, opening_cost=fee)
        if least == math.inf:
            assert best is None
            continue
        feasible += 1
        assert best.cost == least == price(best.sites)
        assert len(best.sites) in counts
        assert cheapest(costs, k=k, opening_cost=fee, most=least).cost == least
        assert cheapest(costs, k=k, opening_cost=fee, most=least - 1) is None
    assert 300 < feasible < 550
