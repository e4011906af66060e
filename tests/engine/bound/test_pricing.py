import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from oracle import cases, mixed_case, road_case

from hubsite.engine.bound import pricing
from hubsite.engine.bound.districts import Districts
from hubsite.engine.bound.pricing import Pass


def check_pass(case, instance, prices, quantile, rng):
    """Each certificate on the way is checked against a plain evaluation of every candidate."""
    costs = case.costs(instance)

    def checked(certificate):
        gains = np.maximum(certificate.prices[:, None] - costs, 0).sum(axis=0)
        assert (certificate.gains >= gains - 1e-12 * prices.sum()).all()
        by_client = dict(zip(instance.clients, certificate.prices, strict=True))
        assert certificate.bound <= max(case.price_bound(by_client), 0)
        return gains

    plan = instance.evaluate(rng.integers(len(instance.opening), size=2))
    districts = Districts(instance, instance.source, plan, instance.source.anchors())
    profits = np.maximum(prices[:, None] - costs, 0).sum(axis=0) - instance.opening
    level = max(np.quantile(profits, quantile), 0)
    work = Pass(instance, districts, prices, level)
    for _ in work.clear():
        checked(work.certificate())
    cleared = np.count_nonzero(work.found == -np.inf)
    work.repair()
    assert (work.gains - instance.opening <= level + 1e-12 * prices.sum()).all()
    checked(work.certificate())
    return cleared, work.certificate()


@settings(max_examples=300)
@given(cases(), st.integers(0, 99), st.sampled_from([-1, 2, 5000]))
def test_clearing_and_repair_prove_no_more_than_the_optimum(case, seed, shortcuts):
    optimum = case.optimum()
    assume(optimum < np.inf and case.weights.any())
    instance, rng = case.hub_instance(shortcuts), np.random.default_rng(seed)
    prices = np.minimum(rng.uniform(0, 1, len(instance.clients)) ** 3 * optimum, instance.ceiling)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(pricing, "_FIRST_SHARE", 2)
        _, certificate = check_pass(case, instance, prices, rng.random(), rng)
    assert certificate.bound <= optimum * (1 + 1e-14)


@pytest.mark.parametrize("seed", range(12))
def test_clearing_spares_many_searches_on_roads_and_stays_valid(seed, monkeypatch):
    monkeypatch.setattr(pricing, "_FIRST_SHARE", 1 / 8)
    case = (
        mixed_case(seed, 300) if seed % 2 else road_case(seed, 300, directed=True, whole=False, k=5)
    )
    instance, rng = case.hub_instance(), np.random.default_rng(seed)
    radius = np.quantile(case.distance, 0.2) * rng.uniform(0.8, 1.2, len(instance.clients))
    prices = np.minimum(instance.tariff.costs(radius), instance.ceiling)
    cleared, certificate = check_pass(case, instance, prices, 0.85, rng)
    if not seed % 2:
        assert cleared > 100
        assert (certificate.prices < prices).any()
