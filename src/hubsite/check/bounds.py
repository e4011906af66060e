"""Whether the prices prove the dual bound of a result, and its derivation the rest."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from hubsite.check.choice import Left, costs_of
from hubsite.check.distances import NOISE, dijkstra, path_error
from hubsite.check.market import Utilities
from hubsite.check.prices import price_bound, unserved_costs
from hubsite.check.wellformed import is_well_formed
from hubsite.errors import InputError
from hubsite.model.curves import Decay
from hubsite.model.derivation import Derivation
from hubsite.model.objectives import Threshold
from hubsite.model.problem import ProblemData
from hubsite.model.proof import Claim
from hubsite.runtime.arrays import Floats, Ints, all_whole

Advance = Callable[[float], None]


def check_prices(problem: ProblemData, claim: Claim, faults: list[str], advance: Advance) -> float:
    """The bound that they prove."""
    clients = np.flatnonzero(problem.demand > 0)
    names = problem.clients.take(clients)
    prices = np.zeros(len(problem.clients))
    prices[clients] = [claim.prices.get(name, math.nan) for name in names]
    if len(claim.prices) != len(names) or not (np.abs(prices) < 1e290).all():
        faults.append("The certificate must give one finite price to each client with demand.")
        return math.nan

    def proven(asked: ProblemData, enough: float) -> float:
        if (prices > unserved_costs(asked) * (1 + NOISE)).any():
            faults.append("A price is above what its client pays when unserved.")
        return price_bound(asked, prices, len(claim.sites), enough, advance)

    if not isinstance(objective := problem.objective, Threshold):
        if not claim.dual_bound <= (bound := proven(problem, claim.dual_bound)):
            faults.append(
                f"The prices prove {bound:,.15g}, not {claim.dual_bound:,.15g} as claimed."
            )
        return bound

    # The required sites alone cost this much. Beyond it, every cheaper plan must miss too much.
    least = math.fsum(problem.fees[problem.required])
    if claim.dual_bound <= least:
        return least
    too_much = math.nextafter(objective.may_miss(problem.total_demand), math.inf)
    if claim.dual_bound < math.inf:
        cheaper = problem.at_most(_just_below(problem, claim.dual_bound))
        if proven(cheaper, too_much) >= too_much:
            return claim.dual_bound
    faults.append(f"The prices do not rule out a plan below {claim.dual_bound:,.15g}, as claimed.")
    return least


def by_rounding(problem: ProblemData, bound: float) -> float:
    """When every plan has a whole cost, so has the best one."""
    return float(np.ceil(bound)) if _has_whole_costs(problem) else bound


def cost_noise(problem: ProblemData, cost: float) -> float:
    """By what share two sums of one plan's cost may differ. It hides no ordinary difference."""
    split = problem.capacities is not None and problem.capacities.split
    if cost < 2**53 and not split and _has_whole_costs(problem):
        return 0.0
    adding = 2.0**-52 * (len(problem.clients) + 16 * problem.curve.steepness + 16)
    plain = not (split or problem.curve.decay)
    noise = min(NOISE, max(adding, problem.optimal_gap(cost))) if plain else NOISE
    return max(noise, path_error(problem) * problem.curve.steepness)


def earned(problem: ProblemData, cost: float, bound: float, eps: float) -> str | None:
    exactly = bound < cost and problem.tells_units(cost) and _has_whole_costs(problem)
    return problem.earned(cost, bound, eps, exactly=exactly)


def check_derivation(
    problem: ProblemData, claim: Claim, faults: list[str], advance: Advance
) -> float:
    """The lower bound that is confirmed, given that the dual bound is."""
    due = (
        claim.lower_bound if claim.replayable is None else min(claim.replayable, claim.lower_bound)
    )
    if due <= claim.dual_bound or due <= (rounded := by_rounding(problem, claim.dual_bound)):
        return max(due, min(claim.dual_bound, claim.lower_bound))
    proof, told = claim.derivation, f"{problem.value(due):,.15g}"
    if proof is None:
        faults.append(f"The bound of {told} takes more than the prices, and has no proof.")
    elif not is_well_formed(problem, proof):
        faults.append("The proof of the bound does not fit this problem, or is damaged.")
    elif not (due < math.inf and _holds(problem, proof, due, len(claim.sites), advance)):
        faults.append(f"The proof does not establish the bound of {told}.")
    else:
        return due
    return rounded


def _holds(
    problem: ProblemData, proof: Derivation, due: float, sites: int, advance: Advance
) -> bool:
    try:
        return _establishes(problem, proof, due, sites, advance)
    except InputError:
        raise
    except (OverflowError, ValueError):  # sums of numbers that no solver wrote
        return False


def _establishes(
    problem: ProblemData, proof: Derivation, due: float, sites: int, advance: Advance
) -> bool:
    if isinstance(objective := problem.objective, Threshold):
        if due <= math.fsum(problem.fees[problem.required]):
            return True
        cheaper, limit = _just_below(problem, due), objective.may_miss(problem.total_demand)
        if proof.cover is None:
            problem = problem.at_most(cheaper)
        else:
            from hubsite.check.covers import as_cover  # SciPy is slow to import

            if limit or (posed := as_cover(problem, cheaper, proof.cover)) is None:
                return False
            (problem, limit), sites = posed, len(problem.opening)
        due = math.nextafter(limit, math.inf)
    if proof.unlimited:
        problem = replace(problem, capacities=None)
    if proof.kind == "no choice":  # a target's own margin is no wider than the noise
        noise = 0 if isinstance(objective, Threshold) else cost_noise(problem, due)
        return _with_every_site(problem) >= due * (1 - noise)
    enough = _implying(problem, due)
    if proof.kind == "prices":
        return price_bound(problem, proof.prices, sites, enough, advance) >= enough
    from hubsite.check.core import Core  # slow to import, and most runs check no such proof

    core = Core(problem, proof)
    return core.bound(enough, advance) >= enough and core.holds_all_below(enough, sites)


def _just_below(problem: ProblemData, cost: float) -> float:
    """The highest cost of a threshold that is less than this."""
    if problem.fees.any() and all_whole(problem.fees):
        return float(math.ceil(cost) - 1)
    return math.nextafter(cost, 0)


def _implying(problem: ProblemData, due: float) -> float:
    """The least bound from which this one follows, as no plan has a cost in between."""
    enough = math.nextafter(math.ceil(due) - 1, math.inf) if _has_whole_costs(problem) else due
    counts = problem.curve.decay == Decay.STEP and not problem.objective.shares
    total = problem.total_demand
    if counts and problem.capacities and 0 < due <= total * (1 + 2.0**-48):
        # A plan covers nobody, or at least one client. A billionth of one counts as nobody.
        least = problem.demand[problem.demand > 0].min() * (1e-9 if problem.capacities.split else 1)
        if least > 2.0**-46 * total:
            enough = min(enough, total - least / 2)
    return enough


def _with_every_site(problem: ProblemData) -> float:
    """The cost if all that could open did, and only the required ones were paid for."""
    left = Left.of(problem).after(costs_of(problem)[problem.required])
    sites = np.union1d(problem.required, np.flatnonzero(left.fits(costs_of(problem))))
    if problem.objective.shares:
        return math.fsum(Utilities(problem).lost(sites))
    paying = problem.demand > 0
    paid = problem.demand[paying] * problem.curve.costs(nearest_distances(problem, sites)[paying])
    return math.fsum([*paid, *problem.fees[problem.required]])


def nearest_distances(problem: ProblemData, sites: Ints) -> Floats:
    if problem.matrix is not None:
        return np.asarray(problem.matrix[sites].min(axis=0, initial=np.inf))
    graph = problem.from_sites()[0]
    label = np.full(graph.size, np.inf)
    dijkstra(graph, problem.candidate_nodes[sites], np.zeros(len(sites)), label)
    return label[problem.client_nodes]


def _has_whole_costs(problem: ProblemData) -> bool:
    matrix = problem.matrix
    lengths = problem.from_sites()[0].length if matrix is None else matrix[:, problem.demand > 0]
    summed = not isinstance(problem.objective, Threshold) and not problem.objective.shares
    whole = all_whole(problem.demand) and all_whole(problem.fees)
    if problem.capacities is not None:
        whole = whole and problem.capacities.keeps_whole(problem.demand)
    return summed and whole and problem.curve.is_whole(all_whole(lengths))
