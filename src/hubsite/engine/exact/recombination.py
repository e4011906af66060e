"""The best mixture of several plans, by the dynamic program over a random decomposition."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from hubsite.engine.costs.instance import Instance, Plan
from hubsite.engine.exact.decomposed import solve_table
from hubsite.network.table import plan_cost, restricted, with_sites_open
from hubsite.runtime.arrays import Floats, Ints

_MOST_STATES = 2000


class Mixture(NamedTuple):
    sites: Ints | None  # None if the parents differ too much for the dynamic program
    work: int


def best_mixture(
    instance: Instance, parents: Sequence[Plan], prices: Floats, rng: np.random.Generator
) -> Mixture:
    """The best plan that keeps the sites of all parents and otherwise picks among those of any.

    Its cost is exact for clients that pay no more than `assumed_reach`.
    """
    sites, votes = np.unique(np.concatenate([plan.sites for plan in parents]), return_counts=True)
    common, undecided = votes == len(parents), votes < len(parents)
    first = parents[0]
    reach = assumed_reach(instance, parents)
    whole = instance.table(sites, reach)
    table = restricted(whole, undecided, with_sites_open(whole, np.flatnonzero(common)))
    own = np.flatnonzero(np.isin(sites[undecided], first.sites))
    limit, k = plan_cost(table, own) * (1 + 1e-12), instance.k - int(common.sum())
    found = solve_table(table, k, limit, prices, _MOST_STATES, rng, instance.workers)
    work = found.work + 20 * len(whole.columns.member)
    if not found.complete:
        return Mixture(None, work)
    chosen = own if found.choice is None else found.choice.sites
    return Mixture(np.concatenate([sites[common], sites[undecided][chosen]]), work)


def assumed_reach(instance: Instance, parents: Sequence[Plan]) -> Floats:
    """Just above each client's cost with its worst parent, or at the first one's second site."""
    first = parents[0]
    worst = np.maximum.reduce(
        [instance.second_costs(first.sites), *(plan.paid for plan in parents)]
    )
    return np.asarray(np.minimum(np.minimum(1.2 * worst, 2 * first.cost), instance.ceiling))
