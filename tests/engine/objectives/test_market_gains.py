import numpy as np
import pytest
from faces import data_of
from questions import question

from hubsite.engine.costs.survey import Groups
from hubsite.engine.market.gains import Terms, share_gains
from hubsite.engine.market.instance import Market
from hubsite.network.table import Lists
from hubsite.runtime.workers import Workers


@pytest.mark.parametrize("seed", range(5))
def test_a_client_loses_at_least_its_price_less_the_gains_and_just_that_at_its_best_price(seed):
    rng, one = np.random.default_rng(seed), np.ones(1)
    for count in rng.integers(1, 6, 300):
        utility = 10 ** rng.uniform(-6, 6) * 10 ** rng.uniform(-3, 0, count)
        columns = Lists(np.arange(count + 1, dtype=np.uint32), np.zeros(count, np.uint32), utility)
        lost = 1 / (1 + utility.sum())
        bounds = [
            p - share_gains(columns, Terms.of(one, one * p)).sum()
            for p in (1 - (1 - lost) ** 2, 0, 1, *rng.random(4))
        ]
        assert max(bounds) <= lost + 1e-14
        assert bounds[0] == pytest.approx(lost, abs=1e-9)


@pytest.mark.parametrize("seed", range(20))
def test_lanes_overestimate_every_members_gain_and_a_single_one_only_slightly(seed):
    asked = question("market", seed)
    asked.case.as_matrix = False
    problem = data_of(asked.problem())
    market, plain = Market(problem, Workers(1), sites=1), Market(problem, Workers(1))
    by_client = np.random.default_rng(seed).random(len(problem.demand)) * problem.demand
    every, prices = np.arange(len(problem.opening)), by_client[market.clients]
    exact = share_gains(
        plain.surveyor.columns(every), Terms.of(plain.demand, by_client[plain.clients])
    )
    survey = market.surveyor.survey(prices)
    singles = survey.gains(Groups.singles(every), prices)
    assert (exact * (1 - 1e-12) <= singles).all()
    assert (singles <= exact * 1.001 + 1e-12 * problem.total_demand).all()
    assert survey.gains(Groups(every, np.array([0, len(every)])), prices) >= exact.max() * (
        1 - 1e-12
    )
