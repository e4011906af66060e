"""Whether a derivation can be followed at all. The other checks take these things for granted."""

import numpy as np

from hubsite.model.derivation import Branches, Derivation
from hubsite.model.objectives import Threshold
from hubsite.model.problem import ProblemData
from hubsite.runtime.arrays import Floats, Ints


def is_well_formed(problem: ProblemData, proof: Derivation) -> bool:
    clients, candidates = len(problem.clients), len(problem.opening)
    if (cover := proof.cover) is not None:
        if not (
            isinstance(problem.objective, Threshold)
            and _distinct(cover.clients, clients)
            and _distinct(cover.candidates, candidates)
            and len(cover.stand_in) == candidates
            and _within(cover.stand_in + 1, len(cover.candidates) + 1)
            and min(len(cover.clients), len(cover.candidates)) > 0 <= cover.radius
        ):
            return False
        clients, candidates = len(cover.clients), len(cover.candidates)
    if proof.kind == "no choice":
        return True
    if len(proof.prices) != clients or not _finite(proof.prices):
        return False
    if proof.kind == "prices":
        return True
    limits = None if proof.unlimited or cover else problem.capacities
    whole = limits is not None and not limits.split
    budgeted = problem.spending is not None or isinstance(problem.objective, Threshold)
    return (
        len(proof.reach) == clients
        and bool((proof.reach >= 0).all())
        and all(0 <= rate < 1e290 for rate in (*proof.rates, *proof.charges))
        and (budgeted or not (proof.rates.rate or proof.charges.rate))
        and (len(proof.trees) > 0 if proof.kind == "parts" else len(proof.trees) == 1)
        and (proof.kind != "program" or _joins_all(proof.merges, len(proof.trees[0].columns)))
        and _distinct(np.concatenate([tree.columns for tree in proof.trees]), candidates)
        and all(_is_tree(tree, clients, whole) for tree in proof.trees)
    )


def _is_tree(tree: Branches, clients: int, whole: bool) -> bool:
    """Only `whole` clients under capacities can be said to use a pair or not."""
    steps, rows = tree.steps, len(tree.clients)
    named = [part for step in steps for part in (step.closed, step.opened, step.group)]
    return (
        _distinct(tree.clients, clients)
        and abs(tree.bound) < 1e290
        and _within(np.concatenate([tree.columns[:0], *named]), len(tree.columns))
        and all(
            step.parent < number
            and len(step.prices) >= rows
            and _finite(step.prices)
            and step.client < rows
            and (whole or (step.client < 0 and not len(step.barred)))
            for number, step in enumerate(steps)
        )
    )


def _joins_all(merges: Ints, columns: int) -> bool:
    depth = np.cumsum(np.where(merges < 0, -1, 1))
    each_once = np.array_equal(np.sort(merges[merges >= 0]), np.arange(columns))
    return each_once and columns > 0 and bool(depth.min() == depth[-1] == 1)


def _within(positions: Ints, count: int) -> bool:
    return not len(positions) or bool(0 <= positions.min() <= positions.max() < count)


def _distinct(positions: Ints, count: int) -> bool:
    return _within(positions, count) and len(np.unique(positions)) == len(positions)


def _finite(prices: Floats) -> bool:
    return bool((np.abs(prices) < 1e290).all())
