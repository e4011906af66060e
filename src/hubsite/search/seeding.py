"""A first plan, and a first sample of candidates, by sampling clients that pay much."""

import numpy as np

from hubsite.arrays import Floats, Ints
from hubsite.costs.instance import Instance, Plan

_SMALL_TABLE = 250_000


def sample_sites(instance: Instance, paid: Floats, count: int, rng: np.random.Generator) -> Ints:
    """Up to `count` nearest candidates of clients, drawn by how much they could save."""
    saving = paid - instance.floor
    hopeful = np.flatnonzero(saving > 0)
    keys = np.log(saving[hopeful]) + rng.gumbel(size=len(hopeful))
    homes = instance.home[hopeful[np.argsort(-keys)]]
    return homes[np.sort(np.unique(homes, return_index=True)[1])[:count]]


def first_candidates(instance: Instance, plan: Plan, rng: np.random.Generator) -> Ints:
    """The candidates that the working set starts with: all of them, if the table stays small."""
    if len(instance.optional) * len(instance.clients) <= _SMALL_TABLE:
        return instance.optional
    return sample_sites(instance, plan.paid, 8 * len(plan.sites) + 32, rng)


def seed_plan(instance: Instance, plan: Plan, rng: np.random.Generator) -> Plan:
    """Grow a plan of finite cost in batches, as k-means++ does, to k sites or while it pays."""
    best = plan
    for _ in range(100):
        count = min(len(plan.sites) // 2 + 1, instance.k - len(plan.sites))
        added = sample_sites(instance, plan.paid, count, rng)
        if not len(added) or instance.opening[plan.sites].sum() > best.cost:
            break
        plan = instance.evaluate(np.concatenate([plan.sites, added]))
        if plan.cost < best.cost:
            best = plan
    return best
