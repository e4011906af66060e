import doctest
import itertools

import pytest
from formulas import random_formula, satisfiable, satisfies, three_sat

import hubsite
from hubsite import InputError
from hubsite.highway.dimension import dimension_of
from hubsite.ptas import hardness
from hubsite.ptas.hardness import OBJECTIVES, Formula, Reduction

CONTRADICTION = Formula(1, ((1,), (-1,)))


def test_the_instance_and_its_thresholds():
    reduction = Reduction(Formula(2, ((1, -2, 1), (2,))), power=3)
    assert reduction.edges[4:] == [("v1", "t1", 88), ("v1", "f2", 88), ("v2", "t2", 88**2)]
    assert reduction.candidates == ["t1", "f1", "t2", "f2"]
    assert reduction.clients == ["u1", "u2", "v1", "v2"]
    assert reduction.threshold("clustering") == 2 + 88**3 + 88**6
    assert reduction.threshold("facility location") == 4 + 88**3 + 88**6
    assert reduction.cost(["t1", "t2"], "clustering") == 2 + 88**3 + 88**6
    assert reduction.cost(["f1", "t2"], "facility location") == 4 + 90**3 + 88**6
    assert reduction.cost(["t1", "f1", "t2"], "clustering") is None
    assert reduction.cost([], "facility location") is None
    assert doctest.testmod(hardness) == (0, 3)


@pytest.mark.parametrize("power", [1, 2])
@pytest.mark.parametrize("objective", OBJECTIVES)
def test_the_reduction_decides_formulas_as_brute_force_does(objective, power):
    yes = blurred = 0
    for seed in range(100):
        formula = random_formula(seed)
        reduction = Reduction(formula, power)
        assignment, threshold = reduction.decide(objective), reduction.threshold(objective)
        assert (assignment is not None) == satisfiable(formula)
        if assignment is not None:
            assert satisfies(assignment, formula)
            assert reduction.cost(reduction.sites(assignment), objective) == threshold
        yes += assignment is not None
        blurred += float(threshold) == float(threshold + 2)
    assert 30 <= yes <= 70
    assert blurred > 60


@pytest.mark.parametrize("objective", OBJECTIVES)
def test_the_optimum_is_that_of_trying_every_plan(objective):
    for seed in range(40):
        formula = random_formula(seed, 3, 12)
        reduction = Reduction(formula, 1 + seed % 2)
        plans = (
            plan
            for count in range(7)
            for plan in itertools.combinations(reduction.candidates, count)
        )
        least = min(filter(None, (reduction.cost(plan, objective) for plan in plans)))
        best = reduction.optimum(objective)
        assert best.cost == least == reduction.cost(best.sites, objective)
        assert least >= reduction.threshold(objective)
        assert (least == reduction.threshold(objective)) == satisfiable(formula)


def test_costs_past_the_range_of_float64_are_decided():
    formula = three_sat(1, 40, 165)
    reduction = Reduction(formula, 2)
    assert reduction.threshold("clustering") > 10**600
    assert satisfies(reduction.decide(), formula)
    assert Reduction(Formula(40, (*formula.clauses, (7,), (-7,))), 2).decide() is None


@pytest.mark.parametrize("objective", OBJECTIVES)
def test_odd_formulas(objective):
    def decide(variables, *clauses):
        return Reduction(Formula(variables, clauses)).decide(objective)

    assert decide(0) == ()
    assert decide(0, ()) is None
    assert decide(2, (1,), ()) is None
    assert decide(1, (1, -1), (-1,)) == (False,)
    assert len(decide(3)) == 3
    assert decide(3, (2, 2))[1] is True


@pytest.mark.parametrize(("power", "clauses"), [(1, 5), (2, 3)])
@pytest.mark.parametrize("objective", OBJECTIVES)
def test_the_float_solver_agrees_on_small_formulas(objective, power, clauses):
    for formula in [CONTRADICTION, *(random_formula(seed, 3, clauses) for seed in range(20))]:
        reduction = Reduction(formula, power)
        result = hubsite.solve(reduction.problem(objective), eps=0, threads=1)
        threshold = reduction.threshold(objective)
        assert result.cost == reduction.cost(result.sites, objective)
        assert result.lower_bound <= reduction.optimum(objective).cost
        if satisfiable(formula):
            assert result.cost == threshold
            assert satisfies(reduction.assignment(result.sites), formula)
        else:
            assert result.lower_bound > threshold


@pytest.mark.parametrize(("power", "most"), [(1, 6), (2, 3), (3, 2), (7, 0)])
def test_a_float_problem_is_refused_once_a_unit_blurs(power, most):
    assert Reduction(Formula(1, ((1,),) * most), power).problem("clustering").k == 1
    for clauses in (most + 1, 200):
        with pytest.raises(InputError, match="float64 cannot tell"):
            Reduction(Formula(1, ((1,),) * clauses), power).problem("clustering")


def test_the_graph_has_highway_dimension_one():
    for seed in range(40):
        assert dimension_of(Reduction(random_formula(seed, 5, 14)).arcs) == 1


@pytest.mark.parametrize(
    ("attempt", "message"),
    [
        (lambda: Reduction(CONTRADICTION, 1.5), "power must be a whole number"),
        (lambda: Reduction(CONTRADICTION, 10**9), "lower power"),
        (lambda: Reduction(Formula(10**9, ())), "at most 100,000 variables"),
        (lambda: Reduction(Formula(1, ((2,),))), "Clause 1 has the literal 2"),
        (lambda: Reduction(CONTRADICTION).threshold("median"), "objective must be"),
        (lambda: Reduction(CONTRADICTION).cost(["u1"], "clustering"), "Remove 'u1'"),
        (lambda: Reduction(CONTRADICTION).assignment(["t1", "f1"]), "no assignment"),
        (lambda: Reduction(Formula(1, ((1,), ()))).problem("clustering"), "Clause 2 is empty"),
        (lambda: Reduction(Formula(0, ())).problem("clustering"), "no variables"),
        (lambda: Reduction(three_sat(0, 20, 90)).decide(steps=500), "within its 500 steps"),
        (lambda: Reduction(three_sat(0, 400, 1700)).decide(), "too large for the exact search"),
    ],
)
def test_refusals(attempt, message):
    with pytest.raises(InputError, match=message):
        attempt()
