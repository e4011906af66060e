"""The optimum over rounded costs, by the dynamic program with dominance."""

from collections.abc import Callable, Sequence
from typing import TypeAlias

import numpy as np

from hubsite.engine.bound.certificate import Certificate
from hubsite.engine.bound.fixing import shrunk
from hubsite.engine.costs.instance import Instance, Plan
from hubsite.highway.decomposition import Part
from hubsite.highway.program import Pruning, best_choice, merge_tree
from hubsite.model.matrices import cost_matrix
from hubsite.model.posing import Given, matrix_problem
from hubsite.model.settings import Settings
from hubsite.ptas.coarse import Clustering
from hubsite.ptas.rounded import rounded_distances
from hubsite.runtime.arrays import Floats, Ints
from hubsite.runtime.workers import Workers

# A good plan and good prices for an instance. They only prune the program.
Guide: TypeAlias = Callable[[Instance], tuple[Plan, Certificate]]


def rounded_instance(
    instance: Clustering, roots: Sequence[Part], rho: float, workers: Workers
) -> tuple[Instance, Ints]:
    """The problem on cost′, and the vertex of each of its candidates."""
    vertices = np.sort(np.concatenate([root.members for root in roots]))
    clients = vertices[instance.demand[vertices] > 0]
    sites = vertices[instance.opening[vertices] < np.inf]
    problem = matrix_problem(
        cost_matrix(rounded_distances(instance.metric, roots, rho, clients, sites, workers)),
        Settings(k=instance.k, power=instance.power),
        Given(demand=instance.demand[clients], opening_cost=instance.opening[sites]),
    )
    return Instance(problem, workers), sites


def bottom_up_optimum(
    instance: Clustering,
    roots: Sequence[Part],
    rho: float,
    most_states: int,
    workers: Workers,
    guide: Guide | None,
) -> Ints:
    """The optimum rounded interface-respecting solution of all components together.

    Components share no client, so merging them at the top is the paper's knapsack. The answer
    always comes from the program's own states, never from the guide.
    """
    costs, sites = rounded_instance(instance, roots, rho, workers)
    candidates, prices, limit = costs.optional, None, np.inf
    if guide is None:
        reach = _prohibitive(costs)
    else:
        plan, certificate = guide(costs)
        prices = certificate.prices
        limit = plan.cost + 1e-9 * (plan.cost + prices.sum()) + 1e-300  # ties stay in
        candidates, reach = shrunk(costs, certificate, limit)
    table = costs.table(candidates, reach)
    column_of = np.full(instance.metric.size, -1)
    column_of[sites[candidates]] = np.arange(len(candidates))
    tree = [merge_tree(root, column_of) for root in roots]
    choice = best_choice(
        table, costs.k, tree, Pruning(limit, prices), most_states, lambda _: workers.check_limits()
    )
    assert choice is not None, "the guide's own plan is below the limit"
    return np.asarray(sites[candidates[choice.sites]])


def _prohibitive(costs: Instance) -> Floats:
    """For each client, a cost that it pays in no optimum: more than any whole solution costs."""
    matrix = costs.problem.matrix
    assert matrix is not None
    dearest = costs.tariff.costs(matrix.max(axis=0, initial=0, where=matrix < np.inf))
    return np.full(len(dearest), 2 * (dearest.sum() + costs.opening.sum()) + 1)
