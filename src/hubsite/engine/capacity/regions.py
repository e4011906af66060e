"""Solving a few neighbouring sites again, with their clients, while the rest of a plan stays."""

from typing import NamedTuple

import numpy as np

from hubsite.engine.capacity.branching import Search
from hubsite.engine.capacity.yard import Filling, Yard
from hubsite.network.table import take_lists
from hubsite.runtime.arrays import Floats, Ints
from hubsite.runtime.workers import Workers

_SAMPLED = 16
_FADING = 0.6  # how much less each further site of a region draws in its own neighbours


class Change(NamedTuple):
    closing: Ints
    opening: Ints
    rows: Ints
    before: Ints  # where those went
    after: Ints
    saving: float


def region_around(
    yard: Yard, plan: Filling, seed: int, size: int, rng: np.random.Generator
) -> Ints:
    """Open sites whose clients are near those already taken, beginning with the `seed`."""
    (rows, columns, *_), region, count = yard.table, [seed], len(yard.held)
    pull = np.full(count + 1, -np.inf)
    pull[plan.sites] = 1e-9 * rng.random(len(plan.sites))
    while len(region) < min(size, len(plan.sites)):
        # Through the other candidates of its clients, as coverage may have no overlap at all.
        own = take_lists(columns, np.array(region[-1:])).member.astype(np.int64)
        rivals = take_lists(rows, rng.permutation(own)[:_SAMPLED]).member.astype(np.int64)
        _, clients, costs = take_lists(
            columns, np.append(rng.permutation(rivals)[:_SAMPLED], region[-1])
        )
        near = rng.uniform(0.5, 1, len(costs)) / (costs / (costs.max(initial=0) or 1) + 0.2) ** 2
        np.add.at(pull, plan.serving[clients], near / near.sum() * _FADING ** len(region))
        pull[region[-1]] = -np.inf
        region.append(int(pull.argmax()))
    return np.array(region)


def solved_again(
    yard: Yard,
    plan: Filling,
    paid: Floats,
    prices: Floats,
    region: Ints,
    nodes: int,
    unit: float,
    workers: Workers,
) -> tuple[Change | None, int]:
    """A change that saves at least `unit`, and the work done.

    The other sites lend the room that they have to spare.
    """
    table, sizes, count = yard.table, yard.sizes, len(yard.held)
    inside, near = np.zeros(count + 1, np.bool_), np.zeros(len(prices), np.bool_)
    inside[region], near[take_lists(table.columns, region).member] = True, True
    rows = np.flatnonzero(inside[plan.serving] | (near & (plan.serving < 0)))
    others = plan.sites[~inside[plan.sites]]
    held, columns = yard.held & inside[:-1], inside[:-1].copy()
    held[others], columns[take_lists(table.rows, rows).member] = True, True
    loads = np.bincount(plan.serving + 1, sizes.load, count + 1)[1:] * ~inside[:-1]
    left = sizes._replace(
        least=np.maximum(sizes.least - loads, 0), most=np.maximum(sizes.most - loads, 0)
    )
    rest = Yard(table._replace(opening=table.opening * ~held), left, yard.room, held, yard.split)
    part = rest.part(rows, columns, yard.room.after(others[~yard.held[others]]))

    cost = float(paid[rows].sum() + table.opening[region].sum())
    search = Search(part, prices[rows], cost, lambda cost: cost - max(unit, 1e-6 * cost), 1e-14)
    work = 30 * len(part.table.rows.member) + 10 * (count + len(prices)) + 500_000
    while not search.finished and search.nodes < nodes:
        work += search.advance(1, workers)
    if (found := search.plan) is None:
        return None, work
    numbers = np.append(np.flatnonzero(columns), -1)
    opening, after = np.setdiff1d(numbers[found.sites], others), numbers[found.serving]
    return (
        Change(region, opening, rows, plan.serving[rows], after, cost - found.cost),
        work,
    )


def changed(yard: Yard, plan: Filling, change: Change) -> Filling:
    """The plan as it is, if another change has got in this one's way."""
    serving = plan.serving.copy()
    sites = np.union1d(np.setdiff1d(plan.sites, change.closing), change.opening)
    serving[change.rows] = change.after
    loads = np.bincount(serving + 1, yard.sizes.load, len(yard.held) + 1)[1:]
    fitting = (yard.sizes.least[sites] <= loads[sites]) & (loads[sites] <= yard.sizes.most[sites])
    untouched = np.array_equal(plan.serving[change.rows], change.before)
    counted = len(sites) == len(plan.sites) - len(change.closing) + len(change.opening)
    served = np.isin(serving, np.append(sites, -1)).all()
    if not (untouched and counted and served and fitting.all() and yard.allows(sites)):
        return plan
    return Filling(plan.cost - change.saving, sites, np.zeros(len(sites)), serving)
