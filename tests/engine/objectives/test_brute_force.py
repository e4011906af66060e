"""Every objective, crossed with k, budgets, required sites, direction and matrices."""

import math

import pytest
from faces import data_of
from questions import KINDS, question

import hubsite
from hubsite.api.solve import run
from hubsite.engine.bracket import Bracket
from hubsite.engine.record import Record
from hubsite.model.options import Options
from hubsite.runtime.clock import clock

SEEDS = 30


def solved(asked, without=(), eps=0.0):
    """None if it is rightly refused."""
    try:
        problem = data_of(asked.problem())
        result = run(problem, Options(eps, threads=1), clock(), without=without)
    except hubsite.UnreachableDemandError:
        assert asked.optimum == math.inf
        return None
    asked.check(result)
    return result


@pytest.mark.parametrize("large", [False, True])
@pytest.mark.parametrize("kind", KINDS)
def test_eps_0_proves_the_brute_force_optimum(kind, large, request):
    if large:
        request.getfixturevalue("as_if_large")
    results = [solved(question(kind, seed + 1000 * large)) for seed in range(SEEDS)]
    assert {result.status for result in results if result} == {"optimal"}
    assert sum(result is not None for result in results) > SEEDS / 3


@pytest.mark.parametrize("kind", KINDS)
def test_a_looser_eps_is_earned_on_the_value(kind):
    for seed in range(2000, 2010):
        if result := solved(question(kind, seed), eps=0.15):
            low, high = sorted((result.value, result.bound))
            assert result.gap == (high / low - 1 if low else 0) <= 0.15


@pytest.mark.parametrize("kind", KINDS)
def test_branching_needs_no_other_step_and_no_bound_on_the_way_is_too_high(kind, monkeypatch):
    seen = []
    for ledger in (Record, Bracket):
        report = ledger._report
        monkeypatch.setattr(
            ledger,
            "_report",
            lambda own, report=report: seen.append((own, own.bound)) or report(own),
        )
    off = {
        "rounding",
        "annealing",
        "shifting",
        "parts",
        "program",
        "weighting",
        "dominance",
        "ties",
    }
    for seed in range(3000, 3012):
        seen.clear()
        if result := solved(question(kind, seed), off):
            assert result.status == "optimal"
            ours = [
                b
                for own, b in seen
                if getattr(own, "problem", own.instance.problem) is result.problem
            ]
            assert max(ours) <= result.cost * (1 + 1e-12)
