"""Each site's leeway, against brute force."""

import math

import filling
import numpy as np
import pytest
import questions
from faces import data_of
from oracle import road_case

import hubsite
from hubsite.engine import leeway as module
from hubsite.engine.leeway import leeway

WIDE = 0.3  # on so few nodes, hardly any move loses under 1%


@pytest.fixture(autouse=True)
def wide(monkeypatch):
    monkeypatch.setattr(module, "MOST_LOSS", WIDE)


def solved(asked, **changes):
    try:
        return hubsite.solve(asked.problem(**changes), eps=0.1, threads=1)
    except hubsite.UnreachableDemandError:
        return None


def moves_of(result, **how):
    found, ids = leeway(data_of(result), **how), data_of(result).problem.candidates
    pairs = zip(ids.take(found.site), ids.take(found.candidate), strict=True)
    return dict(zip(pairs, found.loss.tolist(), strict=True)), found.complete


def loss_of(asked, result, site, place):
    sites = [place if other == site else other for other in result.sites]
    rise = (asked.value(sites) - result.value) * (-1 if asked.more_is_better else 1)
    return rise / result.value if asked.allows(sites) else math.inf


def share_taken(asked, result, site, place, slack):
    case, reach = asked.case, data_of(result).problem.curve.reach
    own = [client for client, serving in result.assignment.items() if serving == site]
    others = [other for other in result.sites if other != site]
    trips, weights = case.distance[own], case.weights[own]
    limit = np.minimum(trips[:, others].min(axis=1, initial=1e300) * (1 + slack), reach)
    return weights @ (trips[:, place] <= limit) / (weights.sum() or 1)


@pytest.mark.parametrize("hubs", [False, True])
@pytest.mark.parametrize("kind", questions.KINDS)
def test_the_moves_are_those_of_brute_force(kind, hubs, monkeypatch):
    if hubs:
        monkeypatch.setattr(module, "_LARGE_NETWORK", 0)
        monkeypatch.setattr(module, "_FEW_CANDIDATES", 0)
    count = 0
    for seed in range(30):
        asked = questions.question(kind, seed + 30 * hubs)
        if (result := solved(asked)) is None or result.value < 1e-6:
            continue
        (moves, complete), case = moves_of(result), asked.case
        assert complete
        count += len(moves)
        for site in set(result.sites) - set(case.required):
            for place in set(case.allowed) - set(result.sites):
                loss = loss_of(asked, result, site, place)
                if (site, place) in moves:
                    assert moves.pop((site, place)) == pytest.approx(loss, abs=1e-8)
                    assert loss < WIDE + 1e-8
                    assert share_taken(asked, result, site, place, 1e-12) > 0.5 - 1e-9
                elif loss < WIDE - 1e-8:
                    assert share_taken(asked, result, site, place, -1e-12) < 0.5 + 1e-9
        assert not moves
    assert count > 10


@pytest.mark.parametrize("kind", filling.KINDS)
def test_with_capacities_the_clients_move_along_and_the_limits_hold(kind):
    count = 0
    for seed in range(16):
        if (result := solved(asked := filling.filled(kind, seed))) is None or not result.value:
            continue
        data, case = data_of(result), asked.case
        problem, flows = data.problem, data.flows
        clients = np.array(problem.clients.take(flows.client), int)
        sites = np.array(problem.candidates.take(flows.site), int)
        moves, _ = moves_of(result)
        count += len(moves)
        for (site, place), loss in moves.items():
            trips = case.distance[clients, np.where(sites == site, place, sites)]
            loads = (flows.share * problem.capacities.load[flows.client])[sites == site]
            near = trips[sites == site] <= min(problem.curve.reach, 1e300)
            old, new = problem.candidates.find_all([site, place])
            assert problem.capacities.least[new] - 1e-9 <= loads[near].sum()
            assert loads[near].sum() <= problem.capacities.most[new] + 1e-9
            more = flows.demand @ (problem.curve.costs(trips) - problem.curve.costs(flows.distance))
            if kind == "fewest":
                missed = data.unserved.sum() + more
                assert missed <= problem.objective.may_miss(problem.total_demand) + 1e-9
                more = 0
            rise = more + problem.fees[new] - problem.fees[old]
            assert loss == pytest.approx(rise / result.value, abs=1e-9)
    assert count


def test_only_new_sites_move_and_only_within_their_own_area(monkeypatch):
    monkeypatch.setattr(module, "MOST_LOSS", 100)
    road = hubsite.Network.from_edges([(node, node + 1, 1) for node in range(20)])
    demand = {0: 1, 1: 1, 2: 1, 18: 1, 19: 1, 20: 1}
    result = hubsite.solve(hubsite.Problem(road, demand=demand, existing=[12], add=1), eps=0)
    assert result.sites == [1, 12]
    moves, complete = moves_of(result)
    assert complete
    assert list(moves) == [(1, place) for place in (0, *range(2, 12))]
    assert moves[1, 0] == pytest.approx(1 / 23)


def test_limited_work_gives_a_spread_sample_that_threads_do_not_change():
    case = road_case(1, 600, k=4)
    result = hubsite.solve(hubsite.Problem(case.network(), k=4), threads=1)
    every, _ = moves_of(result)
    some, complete = moves_of(result, work=200_000, threads=1)
    assert not complete
    assert some.items() < every.items()
    assert {site for site, _ in some} == set(result.sites)
    assert some == moves_of(result, work=200_000, threads=3)[0]
