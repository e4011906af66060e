"""Random formulas, and their truth by trying every assignment."""

import itertools

import numpy as np

from hubsite.ptas.hardness import Formula


def random_formula(seed, most_variables=8, most_clauses=30):
    rng = np.random.default_rng(seed)
    variables = int(rng.integers(1, most_variables + 1))
    widths = rng.choice([1, 2, 3], rng.integers(1, most_clauses + 1), p=[0.1, 0.3, 0.6])
    literals = [x for x in range(-variables, variables + 1) if x]
    return Formula(variables, tuple(tuple(rng.choice(literals, n).tolist()) for n in widths))


def three_sat(seed, variables, clauses):
    rng = np.random.default_rng(seed)
    rows = [(rng.permutation(variables)[:3] + 1) * rng.choice([-1, 1], 3) for _ in range(clauses)]
    return Formula(variables, tuple(tuple(row.tolist()) for row in rows))


def satisfies(assignment, formula):
    return all(any(assignment[abs(x) - 1] == (x > 0) for x in row) for row in formula.clauses)


def satisfiable(formula):
    everything = itertools.product([False, True], repeat=formula.variables)
    return any(satisfies(assignment, formula) for assignment in everything)
