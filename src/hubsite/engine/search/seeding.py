"""A first plan, and a first sample of candidates, by sampling clients that pay much."""

import math

import numpy as np

from hubsite.engine.costs.instance import Instance, Plan
from hubsite.engine.search.cover import covering_sites
from hubsite.model.plan import Start
from hubsite.runtime.arrays import Floats, Ints

_SMALL_TABLE, _MANY_CLIENTS = 250_000, 50_000


def sample_sites(instance: Instance, paid: Floats, count: int, rng: np.random.Generator) -> Ints:
    """Up to `count` nearest candidates of clients, drawn by how much they could save."""
    return drawn_homes(instance, paid - instance.floor, count, rng)


def drawn_homes(instance: Instance, weights: Floats, count: int, rng: np.random.Generator) -> Ints:
    if len(weights) > _MANY_CLIENTS and 0 < (sums := np.cumsum(np.fmax(weights, 0)))[-1] < np.inf:
        # Drawing with repeats gives the same odds, and is much quicker unless a few weigh most.
        marks = sums[-1] * rng.random(2 * count + 64)
        homes = _leading(instance.home[np.searchsorted(sums, marks, "right")], count)
        if len(homes) == count:
            return homes
    hopeful = np.flatnonzero(weights > 0)
    keys = np.log(weights[hopeful]) + rng.gumbel(size=len(hopeful))
    drawn = count
    while True:  # clients may share a home, so it can take more of them than `count`
        drawn = 4 * drawn + 64
        leading = (
            np.argpartition(-keys, drawn)[:drawn] if drawn < len(keys) else np.arange(len(keys))
        )
        homes = _leading(instance.home[hopeful[leading[np.argsort(-keys[leading])]]], count)
        if len(homes) == count or drawn >= len(keys):
            return homes


def _leading(homes: Ints, count: int) -> Ints:
    return homes[np.sort(np.unique(homes, return_index=True)[1])[:count]]


def first_candidates(instance: Instance, plan: Plan, rng: np.random.Generator) -> Ints:
    """The candidates that the working set starts with: all of them, if the table stays small."""
    if len(instance.optional) * len(instance.clients) <= _SMALL_TABLE:
        return instance.optional
    return sample_sites(instance, plan.paid, 8 * len(plan.sites) + 32, rng)


def blind_plan(instance: Instance, rng: np.random.Generator) -> Plan | None:
    """k sites drawn by demand, in one search. None if they miss a client, or cost much to open."""
    fees = instance.k * instance.opening.max()
    weights = np.where(instance.floor < instance.ceiling, instance.tariff.demand, 0)
    plan = instance.evaluate(instance.room.leading(drawn_homes(instance, weights, instance.k, rng)))
    return plan if fees <= 0.1 * plan.cost < np.inf else None


def seed_plan(
    instance: Instance, plan: Plan, rng: np.random.Generator, hurried: bool = False
) -> Plan:
    """Grow a plan of finite cost in batches, as k-means++ does, to k sites or while it pays."""
    best, growth = plan, 7 if hurried else 0.5  # what a batch adds, for each site that is open
    for _ in range(100):
        instance.workers.check_limits()
        count = min(int(growth * len(plan.sites)) + 1, instance.k - len(plan.sites))
        added = instance.room.after(plan.sites).leading(
            sample_sites(instance, plan.paid, count, rng)
        )
        if not len(added) or instance.opening[plan.sites].sum() > best.cost:
            break
        plan = instance.evaluate(np.concatenate([plan.sites, added]))
        if plan.cost < best.cost:
            best = plan
    return best


def first_plan(
    instance: Instance,
    start: Start | None,
    rng: np.random.Generator,
    deadline: float,
    hurried: bool,
) -> tuple[Plan, bool]:
    """A plan of finite cost, and whether it has all the sites that it should begin with."""
    if start is not None and (plan := instance.evaluate(start.sites)).cost < math.inf:
        return plan, len(plan.sites) == instance.k
    if hurried and (blind := blind_plan(instance, rng)):
        return blind, True
    return instance.evaluate(covering_sites(instance, deadline)), False
