"""The main theorem's algorithm, from a problem to the scheme's answer."""

import math
from collections.abc import Iterator

import numpy as np

from hubsite.engine.costs.instance import Instance, Plan
from hubsite.engine.search.swaps import improve
from hubsite.errors import InputError
from hubsite.highway.decomposition import Part, decompose
from hubsite.highway.metric import Metric, metric_of
from hubsite.highway.states import TooManyStates
from hubsite.highway.towns import Towns
from hubsite.model.options import SchemeOptions
from hubsite.model.problem import ProblemData
from hubsite.model.scheme_steps import Draw, SchemeSteps
from hubsite.model.settings import Settings
from hubsite.ptas.badly_cut import with_clients_moved
from hubsite.ptas.bottom_up import Guide, bottom_up_optimum, narrowed_answer
from hubsite.ptas.coarse import Clustering, coarsened, components
from hubsite.ptas.table import table_optimum
from hubsite.runtime.arrays import Ints

_LARGEST_EPS = 0.49  # the lemmas need ε < 1/2, and a smaller ε than was asked for does no harm


def refusal(reason: object) -> InputError:
    return InputError(
        f"The ptas method cannot take this problem. {reason} The default method can: leave out "
        "--method ptas."
    )


def check_settings(settings: Settings) -> None:
    """For the command, before it reads any file."""
    if (settings.capacity, settings.min_load) != (None, None):
        raise refusal("The paper does not cover capacities.")


def metric_in_scope(problem: ProblemData, eps: float) -> Metric:
    """The problem's metric, if the problem is one that the paper solves."""
    outside = {
        f"the objective {problem.objective.name}": problem.objective.name != "travel",
        "a budget": problem.allowance.budget is not None,
        "capacities": problem.capacities is not None,
        "a longest trip": problem.curve.hard,
        "a cost matrix": problem.network is None,
        "k together with opening costs": problem.k is not None and problem.opening.any(),
        "a power that is not a whole number": not problem.curve.power.is_integer(),
        "required sites": len(problem.allowance.named) > 0,
        "today's sites": problem.allowance.today is not None,
        "a cutoff": problem.settings().cutoff is not None,
        "eps = 0": eps == 0,
    }
    if found := [name for name, present in outside.items() if present]:
        raise refusal(f"The paper does not cover {' or '.join(found)}.")
    assert problem.network is not None
    try:
        return metric_of(problem.network)
    except InputError as error:
        raise refusal(error) from None


def local_optimum(instance: Instance, plan: Plan) -> Plan:
    """L: no add, drop or swap improves it, which puts it within a constant of the optimum."""
    if plan.cost == 0:
        return plan
    everything, reach = instance.optional, np.full(len(instance.clients), 2 * plan.cost)
    table = instance.table(everything, reach)
    return instance.evaluate(improve(table, instance.room, plan.sites, everything))


def clustering_of(problem: ProblemData, metric: Metric) -> tuple[Clustering, Ints]:
    """The problem in the paper's terms, and the cheapest candidate on each vertex."""
    demand = np.bincount(metric.vertex_of[problem.client_nodes], problem.demand, metric.size)
    unit = demand[demand > 0].min()
    by_cost = np.argsort(problem.opening, kind="stable")
    vertices, first = np.unique(
        metric.vertex_of[problem.candidate_nodes[by_cost]], return_index=True
    )
    candidate_on, opening = np.full(metric.size, -1), np.full(metric.size, np.inf)
    candidate_on[vertices] = by_cost[first]
    longest = metric.distance.max(initial=1, where=metric.distance < np.inf)
    exponent = problem.curve.power * np.log10(max(longest * 1e3 * metric.size, metric.scale))
    if exponent + np.log10(demand.sum() / unit) > 250:
        raise refusal("Its costs, scaled as the paper needs, are too large for floating point.")
    opening[vertices] = problem.opening[by_cost[first]] * metric.scale**problem.curve.power / unit
    return Clustering(metric, demand / unit, opening, problem.k, problem.curve.power), candidate_on


def precisions(rho: float) -> list[float]:
    """From ρ to the coarsest that the lemmas allow: 2^-20, 2^-14, 2^-9, 2^-6, 2^-4, 2^-2, 2^-1."""
    ladder = [rho]
    while ladder[-1] < 0.5:
        ladder.append(2.0 ** min(math.ceil(0.7 * math.log2(ladder[-1])), -1))
    return ladder


def scheme_plans(
    instance: Instance,
    metric: Metric,
    approximate: Plan,
    eps: float,
    options: SchemeOptions,
    rng: np.random.Generator,
    guide: Guide | None,
) -> Iterator[tuple[SchemeSteps, Plan | None]]:
    """What has been done so far, with the answer whenever a draw gives one.

    L is fixed before anything random is drawn. A draw that passes the budget is drawn again with a
    coarser ρ, which later ones keep. After the coarsest, the program is narrowed.
    """
    steps = SchemeSteps(approximate.cost, metric.size)
    if approximate.cost == 0:  # Λ = 0 leaves components of one vertex, on which L is the answer
        yield steps, approximate
        return
    problem, workers, eps = instance.problem, instance.workers, min(eps, _LARGEST_EPS)
    whole, candidate_on = clustering_of(problem, metric)
    yield steps, None
    towns = Towns(metric, options.rho, workers.check_limits)
    steps = steps._replace(
        towns=sum(bool(town.children) for town in towns.all), levels=len(towns.covers)
    )
    yield steps, None
    fixed = metric.vertex_of[problem.candidate_nodes[approximate.sites]]
    subsets = components(whole, whole.cost(fixed))
    # Narrowing keeps any table small, so a coarse ρ would lose precision for nothing.
    trades = [(rho, False) for rho in precisions(options.rho)] + [(options.rho, True)]

    answers = 0
    while answers < options.repetitions:
        rho, narrowed = trades[0]
        if rho != towns.rho:
            towns = Towns(metric, rho, covers=towns.covers)
        roots = [decompose(towns, subset, rng) for subset in subsets]
        reduced = whole
        for root in roots:
            reduced = coarsened(reduced, root, eps)
        for root in roots:  # only now, as moving clients raises the largest demand, X
            reduced = with_clients_moved(reduced, root, fixed, eps, options.sigma)
        draw, plan = _drawn(whole, reduced, roots, rho, narrowed), None
        task = reduced, roots, rho, options.max_states
        try:
            if narrowed:
                answer = narrowed_answer(*task, workers, whole.cost(fixed))
            elif options.program == "table":
                answer = table_optimum(*task, workers.check_limits)
            else:
                answer = bottom_up_optimum(*task, workers, guide)
        except TooManyStates:
            del trades[0]
        else:
            answers, plan = answers + 1, instance.evaluate(candidate_on[answer.sites])
            draw = draw._replace(
                facilities_tried=answer.facilities, states=answer.states, cost=plan.cost
            )
            if answer.guide is not None:
                draw = draw._replace(guide_cost=instance.evaluate(candidate_on[answer.guide]).cost)
        steps = steps._replace(draws=(*steps.draws, draw))
        yield steps, plan


def _drawn(
    whole: Clustering, reduced: Clustering, roots: list[Part], rho: float, narrowed: bool
) -> Draw:
    sizes = [len(part.interface) for root in roots for part in root.walk() if part.children]
    return Draw(
        rho,
        narrowed,
        parts=len(sizes),
        root_interface=max(len(root.interface) for root in roots),
        largest_interface=max(sizes, default=0),
        mean_interface=sum(sizes) / max(len(sizes), 1),
        clients_moved=int(np.count_nonzero(reduced.demand < whole.demand)),
        facilities_thinned=int(np.count_nonzero(reduced.opening > whole.opening)),
    )
