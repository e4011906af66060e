"""The method for large networks: forced on small ones against the oracle, and at its own size."""

import itertools
import subprocess
import sys
from dataclasses import replace
from unittest import mock

import numpy as np
import pytest
from faces import data_of
from hypothesis import assume, given, settings
from oracle import cases, mixed_case

import hubsite
from hubsite.api.solve import run
from hubsite.engine.bound import working_set
from hubsite.engine.bound.cells import Cells
from hubsite.engine.bound.first_bound import zone_certificate
from hubsite.engine.costs import instance
from hubsite.engine.costs.in_lanes import InLanes
from hubsite.engine.search.cover import covering_sites
from hubsite.model.checks import size_in_bytes
from hubsite.model.options import Options
from hubsite.network.generators import road_network
from hubsite.network.network import NetworkData
from hubsite.runtime.clock import clock
from hubsite.runtime.memory import Budget
from hubsite.runtime.workers import OutOfTime, Workers


@pytest.fixture(scope="module")
def roads():
    return road_network(12_000, seed=1)


@settings(max_examples=250)
@given(case=cases())
def test_proves_the_optimum_that_brute_force_finds(as_if_large, case):
    optimum = case.optimum()
    assume(optimum < np.inf)
    problem = replace(case, as_matrix=False).problem()
    result = hubsite.solve(problem, eps=0, time_limit=20)
    assert result.status == "optimal"
    assert result.cost == pytest.approx(optimum, rel=2e-9)
    assert result.lower_bound <= optimum * (1 + 1e-14)
    assert hubsite.verify(problem, result)


@pytest.mark.parametrize("seed", range(12))
def test_brackets_the_integer_program_by_prices_alone(as_if_large, seed):
    case = mixed_case(seed, 60)
    problem, others = case.problem(), {"parts", "program", "branching", "rounding", "annealing"}
    result = run(data_of(problem), Options(0.02, 20, 0, 1, "auto", None), clock(), None, others)
    assert result.status in ("within_eps", "optimal")
    assert result.lower_bound * (1 - 1e-9) <= case.program_optimum() <= result.cost * (1 + 1e-9)
    assert result.cost == pytest.approx(case.cost(result.sites), rel=1e-12)
    assert hubsite.verify(problem, result).dual_bound == pytest.approx(
        case.price_bound(result.prices), rel=1e-9
    )


def test_verify_allows_for_the_order_in_which_a_long_path_is_added_up():
    path = hubsite.Network.from_edges((node, node + 1, 0.1) for node in range(7999))
    problem = hubsite.Problem(path, k=1, power=10, candidates=[0, 7999], demand={0: 1, 7999: 1})
    result = hubsite.solve(problem)
    assert hubsite.verify(problem, result)
    assert not hubsite.verify(problem, replace(result, cost=result.cost * (1 + 1e-10)))


@pytest.mark.parametrize("seed", range(6))
def test_verify_accepts_either_site_when_a_long_trip_swallows_the_difference(as_if_large, seed):
    rng, side = np.random.default_rng(seed), 30
    ends = [(node, node + side) for node in range(side * side - side)]
    ends += [(node, node + 1) for node in range(side * side) if (node + 1) % side]
    grid = hubsite.Network.from_edges((*e, rng.choice([1e-6, 2e-6, 1e12, 1e12])) for e in ends)
    sites = rng.choice(side * side, 201, replace=False).tolist()
    problem = hubsite.Problem(grid, k=201, required=sites[1:])
    assert hubsite.verify(problem, hubsite.solve(problem, eps=1e-6))


def test_a_star_starts_with_its_centre_and_few_of_its_spokes():
    lengths = np.random.default_rng(0).uniform(1, 2, 5000)
    star = hubsite.Network.from_edges((spoke, 5000, lengths[spoke]) for spoke in range(5000))
    hubs = instance.Instance(data_of(hubsite.Problem(star, k=3)), Workers(1), sites=3)
    working = working_set.WorkingSet(hubs, hubs.evaluate(np.array([5, 6, 7])), np.arange(10, 60))
    assert len(working.candidates) < 200
    assert list(star.ids).index(5000) in working.candidates


@pytest.mark.parametrize("seed", [0, 4, 13])
def test_cells_are_refined_when_only_closed_candidates_suffer_from_them(as_if_large, seed):
    rng = np.random.default_rng(seed)
    tree = [(node, int(rng.integers(node)), 10 ** rng.uniform(-3, 3)) for node in range(1, 30)]
    problem = hubsite.Problem(hubsite.Network.from_edges(tree), k=1, power=2)
    others = {"parts", "program", "branching", "rounding", "annealing"}
    result = run(data_of(problem), Options(0.01, 20, 0, 1, "auto", None), clock(), None, others)
    assert result.status in ("within_eps", "optimal")


def test_the_plan_and_the_prices_do_not_depend_on_the_threads(roads):
    problem = hubsite.Problem(roads, k=6, power=1.5)
    one, three = (hubsite.solve(problem, threads=threads) for threads in (1, 3))
    assert one.status == "within_eps"
    assert (one.sites, one.prices) == (three.sites, three.prices)
    assert hubsite.verify(problem, one)


@pytest.mark.parametrize("allowed", [0, 1, 3, 5, 8, 13, 21, 24, 27, 34])
def test_stopping_inside_any_search_leaves_a_plan_and_a_valid_bound(roads, monkeypatch, allowed):
    gains, calls = InLanes.gains, []

    def stopping(*arguments):
        calls.append(1)
        if len(calls) > allowed:
            raise OutOfTime
        return gains(*arguments)

    monkeypatch.setattr(InLanes, "gains", stopping)
    problem = hubsite.Problem(roads, k=10)
    result = hubsite.solve(problem, eps=0, time_limit=60)
    assert (result.status, len(result.sites)) == ("time_limit", 10)
    assert hubsite.verify(problem, result)


def test_an_early_bound_is_kept_aside_until_the_run_is_cut_short(roads, monkeypatch):
    problem = hubsite.Problem(roads, k=10)
    unhurried = hubsite.solve(problem)
    monkeypatch.setattr("hubsite.engine.interim._ROUNDS_PER_PASS", 1e9)
    assert hubsite.solve(problem, time_limit=600).prices == unhurried.prices

    def stop(*_):
        raise OutOfTime

    monkeypatch.setattr(working_set.WorkingSet, "renew", stop)
    early = hubsite.solve(problem, time_limit=600)
    assert early.status == "time_limit"
    assert 0.7 * unhurried.cost < early.lower_bound < unhurried.cost
    assert hubsite.verify(problem, early)


@pytest.mark.parametrize(
    ("extra", "objective"),
    [(0, hubsite.Coverage(within=0.5)), (99.5, None)],
    ids=["cover", "travel"],
)
def test_a_round_gap_that_prices_only_nearly_prove_does_not_keep_branching_waiting(
    extra, objective
):
    pairs = [
        [site not in pair for site in range(4)] for pair in itertools.combinations(range(4), 2)
    ]
    costs, demand = np.array([*pairs, [extra] * 4], float), [1] * 6 + [1 if extra else 200]
    settings = {"objective": objective} if objective else {}
    problem = hubsite.Problem.from_cost_matrix(costs, k=2, demand=demand, **settings)
    assert hubsite.solve(problem, eps=0, time_limit=20).status == "optimal"


def test_a_first_plan_outlives_a_layout_that_does_not_fit(roads, monkeypatch):
    monkeypatch.setattr(NetworkData, "layout", property(mock.Mock(side_effect=MemoryError)))
    result = hubsite.solve(hubsite.Problem(roads, k=10), threads=2)
    assert (result.status, len(result.sites)) == ("memory_limit", 10)


def test_a_smaller_eps_passes_through_the_plans_and_bounds_of_a_larger_one(roads):
    def progress(eps):
        seen = []
        run(data_of(hubsite.Problem(roads, k=30)), Options(eps), clock(), seen.append)
        return seen

    rough, usual, fine = map(progress, (0.1, 0.01, 0.003))
    assert rough[-1].gap > 0.03
    assert usual[: len(rough)] == rough
    assert fine[: len(usual)] == usual


@settings(max_examples=300)
@given(cases())
def test_the_bound_from_zones_holds(case):
    optimum = case.optimum()
    assume(optimum < np.inf and case.weights.any())
    plain = replace(case, as_matrix=False).instance()
    plan = plain.evaluate(covering_sites(plain, np.inf))
    prices, gains, bound = zone_certificate(plain, plan)
    true_gains = np.maximum(prices[:, None] - case.costs(plain), 0).sum(axis=0)
    assert (gains >= true_gains * (1 - 1e-14)).all()
    assert bound <= max(case.price_bound(dict(zip(plain.clients, prices, strict=True))), 0)


@pytest.mark.parametrize("setting", [{"k": 10}, {"opening_cost": 1e6}, {"k": 30, "cutoff": 900}])
def test_a_run_that_stops_before_its_hubs_are_found_has_a_bound(roads, monkeypatch, setting):
    def stop(*_):
        raise OutOfTime

    monkeypatch.setattr(instance, "through_hubs", stop)
    problem = hubsite.Problem(roads, **setting)
    result = hubsite.solve(problem, time_limit=600)
    assert result.status == "time_limit"
    assert result.lower_bound > 0.01 * result.cost
    assert hubsite.verify(problem, result)


@pytest.mark.parametrize(
    ("given", "size"),
    [("2GB", 2e9), ("512 MiB", 2**29), ("1.5g", 1.5e9), (3e9, 3e9), (None, None), (np.inf, None)],
)
def test_sizes_of_memory(given, size):
    assert size_in_bytes("limit", given) == size


def test_a_budget_that_is_already_spent_still_gives_a_plan(roads):
    problem = hubsite.Problem(roads, k=10)
    result = hubsite.solve(problem, memory_limit="1MB")
    assert (result.status, len(result.sites)) == ("memory_limit", 10)
    assert hubsite.verify(problem, result)


def test_scarce_memory_keeps_cells_coarse(roads, monkeypatch):
    hubs = instance.Instance(data_of(hubsite.Problem(roads, k=10)), Workers(1), sites=10)
    plan = hubs.evaluate(np.arange(0, 12_000, 1200))
    monkeypatch.setattr(working_set, "_FEWEST_CELLS", 1)
    rows = []
    for room in (10**10, 10**5):
        working = working_set.WorkingSet(hubs, plan, plan.sites)
        monkeypatch.setattr(Budget, "room", lambda *_, room=room: room)
        working.sharpen(8)
        working.renew(plan, plan.sites)
        rows.append(working.relaxation.table.rows.size)
    assert rows[0] > 4 * rows[1]


def test_a_table_that_does_not_fit_is_built_on_coarser_cells(roads, monkeypatch):
    table = Cells.table

    def scarce(cells, *arguments):
        if len(cells.starts) > 1000:
            raise MemoryError
        return table(cells, *arguments)

    monkeypatch.setattr(Cells, "table", scarce)
    assert hubsite.solve(hubsite.Problem(roads, k=10), eps=0.05).status == "within_eps"


@pytest.mark.skipif(sys.platform != "linux", reason="reads the peak from /proc")
def test_a_run_that_wants_more_memory_stays_within_its_limit():
    script = """
import re, psutil, hubsite
from hubsite.network.generators import road_network
from hubsite.runtime.memory import release_free_memory
problem = hubsite.Problem(road_network(60_000, seed=0), k=600)
hubsite.solve(problem, time_limit=100)  # compiling takes memory too
release_free_memory()
limit = psutil.Process().memory_info().rss + 80e6
open("/proc/self/clear_refs", "w").write("5")
result = hubsite.solve(problem, eps=0, memory_limit=limit, time_limit=100)
peak = 1024 * int(re.search(r"VmHWM:\\s*(\\d+)", open("/proc/self/status").read())[1])
print(result.status, peak <= limit, result.gap < 0.05)
"""
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert done.stdout.split() == ["memory_limit", "True", "True"], done.stderr
