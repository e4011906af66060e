"""Knapsacks, flows, packing and annealing on their own."""

import itertools

import numpy as np
import pytest
from faces import data_of
from oracle import road_case
from scipy.optimize import linprog

from hubsite import Coverage, Problem
from hubsite.engine.capacity.annealing import annealed
from hubsite.engine.capacity.flow import Choices, cheapest_flow
from hubsite.engine.capacity.gains import Sizes
from hubsite.engine.capacity.instance import Capacitated
from hubsite.engine.capacity.knapsacks import Sack, best_toll, tolled_gain, whole_gain
from hubsite.engine.capacity.packing import packed
from hubsite.engine.capacity.regions import changed, region_around, solved_again
from hubsite.engine.capacity.yard import Filler
from hubsite.engine.costs.survey import Groups
from hubsite.network.table import Lists
from hubsite.runtime.arrays import offsets
from hubsite.runtime.workers import Workers


@pytest.mark.parametrize("seed", range(5))
def test_knapsacks_agree_with_their_definitions(seed):
    rng = np.random.default_rng(seed)
    for count in rng.integers(1, 10, 30).tolist():
        sack = Sack.for_items(count)
        worth, size = sack.worth[:], sack.size[:]
        worth[:], size[:] = rng.integers(-4, 9, count), rng.integers(0, 6, count)
        least, most = np.sort(rng.integers(0, 16, 2)).astype(float)
        cut = linprog(-worth, [size, -size], [most, -least], bounds=(0, 1))
        toll = best_toll(sack, count, least, most)
        assert (toll > -np.inf) == cut.success
        if cut.success:
            assert tolled_gain(sack, count, least, most, toll) == pytest.approx(-cut.fun, abs=1e-9)
        sets = np.array(list(itertools.product((0, 1), repeat=count)))
        assert (
            whole_gain(sack, count, most)
            == (sets @ worth)[sets @ size <= most].max()
            == worth @ sack.taken
        )


def choices_of(costs, load, least, most, unserved=np.inf):
    sites, clients = np.nonzero(costs < np.inf)
    first = offsets(np.bincount(sites, minlength=len(costs)))
    columns, sizes = (
        Lists(first, clients.astype(np.uint32), costs[sites, clients]),
        Sizes(load, least, most),
    )
    return Choices.of(columns, np.arange(len(costs)), np.full(len(load), unserved), sizes)


def transported(costs, load, least, most):
    sites, clients = costs.shape
    loads, usable = np.kron(np.eye(sites), load), costs.ravel() < np.inf
    bounds = np.column_stack([0 * usable, usable])
    rows = (
        np.vstack([loads, -loads]),
        np.append(most, -least),
        np.tile(np.eye(clients), sites),
        np.ones(clients),
    )
    return linprog(np.where(usable, costs.ravel(), 0), *rows, bounds=bounds).fun


@pytest.mark.parametrize("seed", range(30))
def test_a_flow_is_the_cheapest_from_any_tolls(seed):
    rng = np.random.default_rng(seed)
    sites, clients = 4, 400 if seed % 5 == 0 else 12  # so many begin from a sample
    costs = np.where(
        rng.random((sites, clients)) < 0.1, np.inf, rng.integers(0, 30, (sites, clients))
    )
    load = rng.integers(0, 5, clients).astype(float)
    most = np.ceil(load.sum() / sites * rng.uniform(0.7, 1.6, sites))
    least = np.floor(most * rng.random(sites)) * (seed % 2)
    choices, best = choices_of(costs, load, least, most), transported(costs, load, least, most)
    flow = cheapest_flow(choices, rng.normal(0, 20, sites), Workers(1))
    assert (flow is None) == (best is None)
    if flow is not None:
        assert flow.share @ choices.rows.cost == pytest.approx(best)
        for site, room in enumerate(np.eye(sites)):
            assert flow.worth[site] == pytest.approx(
                best - transported(costs, load, least, most + room), abs=1e-6
            )


@pytest.mark.parametrize("seed", range(10))
def test_packing_keeps_the_limits_at_little_cost(seed):
    rng = np.random.default_rng(seed)
    sites, clients, load = rng.random((12, 2)), rng.random((300, 2)), rng.lognormal(0, 0.7, 300)
    costs = np.linalg.norm(sites[:, None] - clients, axis=2) * load
    least, most = np.full(12, load.sum() / 14), np.full(12, load.sum() / 11.5)
    choices = choices_of(costs, load, least, most)
    flow = cheapest_flow(choices, np.zeros(12), Workers(1))
    entries = packed(choices, flow, 30, Workers(1))[0]
    loads = np.bincount(choices.rows.member[entries], load)
    assert (least <= loads).all()
    assert (loads <= most).all()
    assert choices.rows.cost[entries].sum() < 1.02 * flow.share @ choices.rows.cost


@pytest.mark.parametrize("least", [0, 14])
@pytest.mark.parametrize("power", [1, 2])
def test_lanes_give_no_less_than_the_gains_and_hardly_more(least, power):
    case, rng = road_case(1, 300, directed=True), np.random.default_rng(0)
    most, load = rng.uniform(15, 30, 300), rng.uniform(0.5, 1.5, 300)
    problem = data_of(
        Problem(
            case.network(), k=15, capacity=most, min_load=least, load=load, power=power, split=True
        )
    )
    gains, groups = [], Groups(np.arange(300), np.append(np.arange(0, 150, 3), np.arange(150, 301)))
    prices = np.quantile(case.distance, 0.12) ** power * rng.uniform(0.5, 1.5, 300)
    for sites in (None, 16):
        instance = Capacitated(problem, Workers(1), sites)
        gains.append(
            instance.surveyor.survey(prices[instance.clients]).gains(
                groups, prices[instance.clients]
            )
        )
    assert gains[0].max() > 0
    assert (gains[1] >= gains[0] * (1 - 1e-12)).all()
    assert gains[1][50:].sum() <= 1.01 * gains[0][50:].sum()


def on_a_yard(**settings):
    rng = np.random.default_rng(0)
    problem = Problem(road_case(2, 150).network(), k=15, demand=rng.integers(1, 9, 150), **settings)
    instance = Capacitated(data_of(problem), Workers(1))
    filler = Filler(instance.yard(np.arange(150), np.full(150, np.inf)), instance.workers)
    return filler, filler.filled(np.arange(0, 150, 10), np.zeros(15)), rng


def test_regions_improve_a_plan_and_keep_its_cost_true():
    filler, first, rng = on_a_yard(capacity=55)
    yard, plan = filler.yard, first
    for _ in range(12):
        region, paid = region_around(yard, plan, rng.choice(plan.sites), 4, rng), yard.paid(plan)
        assert len(set(region) & set(plan.sites)) == 4
        change = solved_again(yard, plan, paid, paid, region, 10, 0.0, filler.workers)[0]
        plan = plan if change is None else changed(yard, plan, change)
    assert plan.cost == pytest.approx(yard.paid(plan).sum())
    assert plan.cost < 0.9 * first.cost
    assert np.bincount(plan.serving, yard.sizes.load).max() <= 55


def test_annealing_covers_more():
    within = np.quantile(road_case(2, 150).distance, 0.06)
    filler, first, rng = on_a_yard(capacity=40, objective=Coverage(within))
    assert len(set(region_around(filler.yard, first, 0, 5, rng)) & set(first.sites)) == 5
    sites = annealed(filler.yard, first.sites, [3.0, 1.0, 0.0], 2000, rng)
    assert len(sites) == 15
    assert filler.filled(sites, np.zeros(15)).cost < 0.8 * first.cost
