"""Alternatives: true, different by the stated rule, and about as cheap as brute force finds."""

import itertools

import filling
import numpy as np
import pytest
import questions
from faces import data_of
from oracle import road_case

import hubsite
from hubsite.api.solve import run
from hubsite.engine.alternatives import search
from hubsite.model.options import Options
from hubsite.runtime.clock import clock


def gives_up(asked, earlier, sites):
    """Whether these sites give up a third of that result's choices, by the words of the docs."""
    case, data = asked.case, data_of(earlier)
    flows, ids = data.flows, data.problem.candidates
    given = {*case.required, *asked.existing}
    opened, closed = set(earlier.sites) - given, given - set(earlier.sites)
    count = len(closed & set(sites))
    for site in opened:
        own = flows.site == ids.find(site)
        mean = flows.demand[own] @ flows.distance[own] / (flows.demand[own].sum() or 1)
        radius = np.nanmax([mean, data.trips.mean]) * (1 + 1e-9)
        new = sorted(set(sites) - given)
        apart = np.minimum(case.distance[site, new], case.distance[new, site])
        if case.as_matrix:  # it is checked by an example of its own
            apart = np.where(np.equal(new, site), 0, np.inf)
        count += bool((apart > radius).all())
    return 3 * count >= len(opened) + len(closed) > 0


def with_today(asked, seed):
    """Three sites of today, with nothing else to pay for or to keep."""
    add, close = [(2, 0), (1, 1), (0, 1), (2, 1)][seed % 4]
    asked.existing, asked.add, asked.budget = asked.case.allowed[:3], add, None
    asked.case.k, asked.case.required, asked.case.opening = 3 + add - close, (), None
    vars(asked.case).pop("fees", None)
    return {"k": None, "existing": asked.existing, "add": add, "close": close}


def solved(asked, eps, **settings):
    try:
        result = hubsite.solve(asked.problem(**settings), eps=eps, threads=1, alternatives=2)
    except hubsite.InputError:
        return []
    plans = [result, *result.alternatives]
    assert [plan.cost for plan in plans] == sorted(plan.cost for plan in plans)
    assert result.status in ("optimal", "within_eps")
    for plan in plans:
        asked.check(plan)
        assert plan.lower_bound == pytest.approx(result.lower_bound, rel=1e-12)
        assert (plan.status == "alternative") == (plan.gap is None or plan.gap > max(eps, 1e-9))
    for one, other in itertools.combinations(plans, 2):
        assert gives_up(asked, one, other.sites) or gives_up(asked, other, one.sites)
    return plans


@pytest.mark.parametrize("kind", questions.KINDS)
def test_each_objective_has_true_alternatives_near_the_best_there_are(kind):
    ratios = []
    for seed in range(8):
        asked = questions.question(kind, seed)
        plans, case = solved(asked, 0), asked.case
        if len(plans) < 2 or case.as_matrix:
            continue
        optional = sorted(set(case.allowed) - set(case.required))
        sets = (
            [*case.required, *chosen]
            for count in range(1, (case.k or len(optional)) + 1)
            for chosen in itertools.combinations(optional, count)
        )
        values = sorted(
            ((asked.value(sites), sites) for sites in sets if asked.allows(sites)),
            reverse=asked.more_is_better,
        )
        best = next(value for value, sites in values if gives_up(asked, plans[0], sites))
        ratios.append(plans[1].value / best if best else 1)
    assert ratios
    assert ratios == pytest.approx([1] * len(ratios), rel=0.02)


@pytest.mark.parametrize("kind", questions.KINDS)
def test_with_todays_sites_and_the_method_for_large_networks(kind, as_if_large):
    found = 0
    for seed in range(100, 108):
        asked = questions.question(kind, seed)
        found += len(solved(asked, 0.05, **with_today(asked, seed))[1:])
    assert found


@pytest.mark.parametrize("kind", filling.KINDS)
def test_with_capacities(kind):
    found = 0
    for seed in range(5):
        asked = filling.filled(kind, seed)
        found += len(solved(asked, 0.02, **(with_today(asked, seed // 2) if seed % 2 else {}))[1:])
    assert found


def street(length=31):
    return hubsite.Network.from_edges([(node, node + 1, 1) for node in range(length - 1)])


def test_the_next_corner_is_no_alternative():
    """From the middle the mean trip is 240 / 31, so the nearest other place is 8 away."""
    trips = abs(np.arange(31)[:, None] - np.arange(31))
    for problem in hubsite.Problem(street(), k=1), hubsite.Problem.from_cost_matrix(trips, k=1):
        result = hubsite.solve(problem, eps=0, alternatives=3)
        assert result.sites == [15]
        assert sorted(other.sites for other in result.alternatives) == [[7], [23]]
        assert {(one.cost, one.bound, one.status) for one in result.alternatives} == {
            (304, 240, "alternative")
        }
        assert data_of(result).shortfall == "unproven"


def test_an_alternative_to_a_closure_closes_another_site():
    problem = hubsite.Problem(street(), existing=[2, 4, 15, 27], close=1)
    result = hubsite.solve(problem, eps=0, alternatives=5)
    closed = [plan.changes["closed"] for plan in (result, *result.alternatives)]
    assert closed == [[2], [4], [15], [27]]


def test_a_plan_with_no_choice_has_none():
    assert not hubsite.solve(
        hubsite.Problem(street(), k=1, required=[3]), alternatives=1
    ).alternatives
    everywhere = hubsite.Problem(street(), k=2, candidates=[3, 20])
    assert not hubsite.solve(everywhere, alternatives=1).alternatives


def test_a_better_alternative_becomes_the_plan():
    problem = hubsite.Problem(street(), k=1, candidates=[0, 16])
    first = hubsite.solve(problem, eps=100, start=[0])
    result = hubsite.solve(problem, eps=100, start=[0], alternatives=1)
    assert (first.sites, result.sites, result.alternatives[0].sites) == ([0], [16], [0])
    assert hubsite.verify(problem, result)
    assert hubsite.verify(problem, result.alternatives[0])


def test_threads_change_nothing(as_if_large, monkeypatch):
    monkeypatch.setattr("hubsite.engine.alternatives.barred._PATIENCE", 10)
    problem = hubsite.Problem(road_case(3, 600).network(), k=9)
    one, three = (hubsite.solve(problem, threads=count, alternatives=2) for count in (1, 3))
    assert len(one.alternatives) == 2
    assert [plan.sites for plan in one.alternatives] == [plan.sites for plan in three.alternatives]


@pytest.mark.parametrize(
    ("stop", "status"),
    [
        (KeyboardInterrupt, "interrupted"),
        (MemoryError, "memory_limit"),
        (hubsite.runtime.workers.OutOfTime, "time_limit"),
    ],
)
def test_what_was_found_outlasts_a_stop(stop, status):
    def announce(number):
        if number == 2:
            raise stop

    problem, kept = data_of(hubsite.Problem(street(), k=1)), []
    found = run(
        problem,
        Options(0),
        clock(),
        keeper=kept.append,
        alternatives=2,
        announce=announce,
    )
    assert (found.sites, found.status, found.shortfall) == ([15], "optimal", status)
    assert len(found.alternatives) == 1
    assert kept[-1].sites == [15]


def test_the_time_limit_holds_for_all_of_it(monkeypatch):
    monkeypatch.setattr(search, "best_without", None)
    result = hubsite.solve(hubsite.Problem(street(), k=2), time_limit=1e-6, alternatives=2)
    assert (result.alternatives, data_of(result).shortfall) == ([], "time_limit")
