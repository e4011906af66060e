import itertools

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from oracle import gapped_case, gapped_cases

from hubsite.engine.bound.working_set import WorkingSet
from hubsite.engine.exact import bound_steps
from hubsite.engine.exact.core import find_core
from hubsite.engine.exact.parts import Parts, partition
from hubsite.engine.loop import price_rounds
from hubsite.engine.record import Record
from hubsite.model.derivation import Beyond


def priced(case):
    instance = case.instance()
    plan = instance.evaluate(instance.optional[: instance.k])
    record, working = Record(instance, plan, eps=0), WorkingSet(instance, plan, instance.optional)
    for _ in itertools.islice(price_rounds(record, working, np.random.default_rng(0)), 30):
        if record.earned():
            break
    return record, working, plan


def core_of(case):
    record, working, plan = priced(case)
    # Beside a poor plan the core keeps many candidates.
    core = find_core(working, record.certificate, plan, stretch=1.2)
    return record.instance, record.certificate, core


def finish(parts, optimum):
    while parts.advance():
        assert parts.bound <= optimum * (1 + 1e-9)
    return parts.bound


@settings(max_examples=100)
@given(gapped_cases(), st.integers(0, 999))
def test_any_partition_prices_and_level_give_a_valid_bound(case, seed):
    (instance, _, core), rng = core_of(case), np.random.default_rng(seed)
    if seed % 2:
        prices = core.prices * rng.uniform(0.5, 2, len(core.prices))
        core = core._replace(prices=prices, level=core.level * rng.uniform(0.5, 2))
    labels = rng.integers(3, size=len(core.candidates))
    parts = Parts(instance, core, np.sort(labels) if seed % 3 else labels, np.empty(0, np.int64))
    optimum = case.optimum()
    assert max(parts.bound, finish(parts, optimum)) <= optimum * (1 + 1e-13)


@pytest.mark.parametrize(
    "settings", [{"opening": 400}, {"opening": 32_000, "power": 2, "directed": True}]
)
def test_parts_close_most_of_a_wide_linear_gap(settings):
    case = gapped_case(1, 16, **settings)
    (instance, certificate, core), optimum = core_of(case), case.program_optimum()
    labels = partition(core, 8, np.random.default_rng(0))
    assert len(set(labels)) >= 4
    bound = finish(Parts(instance, core, labels, np.empty(0, np.int64)), optimum)
    assert certificate.bound < 0.98 * optimum
    assert optimum - bound < 0.5 * (optimum - certificate.bound)


@pytest.mark.parametrize("behind", [False, True])
def test_parts_that_add_nothing_wait_ever_longer_once_another_step_is_ahead(monkeypatch, behind):
    record, working, _ = priced(gapped_case(1, 16, opening=400))
    monkeypatch.setattr(Parts, "potential", record.certificate.bound)
    if behind:
        record.offer_bound(Beyond(record.bound + record.gap / 2, "branching"))
    steps = bound_steps.BoundSteps(record, working, np.random.default_rng(0)).parts([])
    work = list(itertools.islice(steps, 30))
    assert (max(work[15:]) > 3 * max(work[:15])) == behind
