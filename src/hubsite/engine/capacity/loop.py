"""The method of loop.py for sites that can fill up."""

from collections.abc import Collection

import numpy as np

from hubsite.engine.capacity.instance import Capacitated
from hubsite.engine.capacity.steps import CapacitySteps
from hubsite.engine.capacity.working import TolledSet
from hubsite.engine.exact.schedule import Contender, Steps, share_work
from hubsite.engine.loop import opening_rounds, price_rounds
from hubsite.engine.record import Record
from hubsite.engine.search.seeding import first_candidates


def capacity_method(
    record: Record, rng: np.random.Generator, without: Collection[str] = ()
) -> Steps:
    instance = record.instance
    assert isinstance(instance, Capacitated)
    sample = first_candidates(instance, record.plan, rng) if instance.k else instance.held_sites
    if not len(instance.clients) or not (
        len(sample) or len(record.plan.sites) or len(instance.held_sites)
    ):
        record.offer_plan(instance.evaluate(sample[:0]))
        record.offer_bound(record.plan.cost, "branching")
        yield 1
        return
    working = TolledSet(instance, record.plan, sample, record.resumed_prices())
    steps = CapacitySteps(record, working, rng, without)
    rounds = price_rounds(record, working, rng, steps.in_round)
    spent = yield from opening_rounds(record, working, rounds)
    contenders = {
        "prices": Contender(rounds, weight=0.3),
        "dives": Contender(steps.dives(), weight=0.1 if instance.lumpy else 0.5),
        "swaps": Contender(steps.swaps(), weight=0.1 if instance.lumpy else 0.5),
        "branching": Contender(steps.branching(), weight=1, idle=spent / 2, last=True),
    }
    if instance.lumpy:
        contenders["knapsacks"] = Contender(steps.knapsacks(), weight=2)
        contenders["regions"] = Contender(steps.regions(), weight=1)
    running = [contender for name, contender in contenders.items() if name not in without]
    yield from share_work(running, lambda: record.gap)
