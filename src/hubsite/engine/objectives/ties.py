"""Among plans that cover as much, one with shorter trips. Nothing here is proved."""

from dataclasses import replace

import numpy as np

from hubsite.engine.costs.instance import Instance
from hubsite.engine.search.seeding import sample_sites
from hubsite.engine.search.swaps import improve
from hubsite.engine.supervisor import Ledger
from hubsite.model.objectives import Travel
from hubsite.model.problem import ProblemData
from hubsite.network.table import build_table

_SMALL_TABLE = 4_000_000
_ROUNDS, _DRAWN_PER_SITE = 2, 6


def shorten_trips(
    ledger: Ledger, base: Instance, asked: ProblemData, rng: np.random.Generator
) -> None:
    """`asked` says which plans are allowed, and within what distance they cover."""
    radius, sites = asked.curve.reach, ledger.plan.sites
    if not 0 < radius < np.inf or not len(base.clients):
        return
    instance = base.posed(replace(asked, objective=Travel(max_trip=radius)))
    demand, free = instance.tariff.demand, np.zeros(len(instance.opening))
    if not instance.k:
        return
    # Leaving out the lightest client outweighs all trips, as far as floating point allows.
    penalty = np.minimum(
        demand * radius * min(2 * demand.sum() / demand.min(), 1e8), instance.ceiling
    )
    per_column = len(instance.source.columns(sites[:8], penalty).member) / max(len(sites[:8]), 1)
    small = max(per_column, 1) * len(instance.optional) < _SMALL_TABLE
    for _ in range(1 if small else _ROUNDS):
        candidates = instance.optional
        if not small:
            paid = np.minimum(instance.evaluate(sites).paid, demand * radius)
            drawn = sample_sites(instance, paid, _DRAWN_PER_SITE * max(len(sites), 1) + 32, rng)
            candidates = np.union1d(sites, drawn)
        table = build_table(
            instance.source.columns(candidates, penalty), penalty, free[candidates], base.workers
        )
        start, room = np.searchsorted(candidates, sites), instance.room.of(candidates)
        ledger.offer_equal(candidates[improve(table, room, start, np.arange(len(candidates)))])
        sites = ledger.plan.sites
