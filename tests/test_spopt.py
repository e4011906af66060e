"""hubsite against spopt's programs.

spopt opens exactly p sites and hubsite at most k, which costs the same. In both, required
("predefined") sites count toward that number. spopt reads `predefined_facilities_arr` as flags if
it has an entry for each candidate, and as positions if it is shorter; these tests pass flags.
"""

import numpy as np
import pandas as pd
import pulp
import pytest
from scipy.sparse import csr_array
from scipy.sparse.csgraph import shortest_path
from spopt.locate import LSCP, MCLP, PCenter, PMedian

import hubsite

pytestmark = pytest.mark.filterwarnings("ignore::DeprecationWarning:pulp")


def spopt_plan(costs, weights, k, required):
    """The positions of spopt's sites, and its objective."""
    flags = np.isin(np.arange(costs.shape[1]), required).astype(int)
    model = PMedian.from_cost_matrix(costs, weights, k, predefined_facilities_arr=flags)
    model.solve(pulp.PULP_CBC_CMD(msg=False), results=False)
    sites = [site for site, opened in enumerate(model.fac_vars) if opened.value() > 0.5]
    assert len(sites) == k
    assert set(required) <= set(sites)
    return sites, model.problem.objective.value()


def assert_optimum(problem, optimum, required):
    result = hubsite.solve(problem, eps=0)
    assert result.status == "optimal"
    assert result.cost == pytest.approx(optimum, rel=1e-9)
    assert result.lower_bound <= optimum * (1 + 1e-12)
    assert set(required) <= set(result.sites)
    assert len(result.sites) <= problem.k
    return result


@pytest.mark.parametrize("seed", range(8))
def test_a_cost_matrix_gives_spopts_optimum(seed):
    rng = np.random.default_rng(seed)
    costs, weights = rng.uniform(1, 100, (30, 12)), rng.integers(0, 50, 30)
    k = int(rng.integers(3, 7))
    required = rng.choice(12, 1 + seed % 3, replace=False).tolist()
    problem = hubsite.Problem.from_cost_matrix(costs, k=k, demand=weights, required=required)
    assert_optimum(problem, spopt_plan(costs, weights, k, required)[1], required)


@pytest.mark.parametrize("direction", ["to-site", "from-site"])
@pytest.mark.parametrize("seed", range(4))
def test_a_network_gives_spopts_optimum(seed, direction):
    rng = np.random.default_rng(seed)
    ring = np.roll(np.eye(30, dtype=bool), 1, axis=1)
    lengths = csr_array((ring | (rng.random((30, 30)) < 0.06)) * rng.uniform(1, 20, (30, 30)))
    directed, weights = seed > 0, rng.integers(0, 50, 30)
    candidates = rng.choice(30, 14, replace=False)
    distances = shortest_path(lengths, directed=directed)
    costs = (distances if direction == "to-site" else distances.T)[:, candidates]
    problem = hubsite.Problem(
        hubsite.Network.from_scipy(lengths, directed=directed),
        k=5,
        demand=weights,
        candidates=candidates,
        required=candidates[:2],
        direction=direction,
    )
    assert_optimum(problem, spopt_plan(costs, weights, 5, [0, 1])[1], candidates[:2])


@pytest.fixture
def stores(data):
    name = "SF_network_distance_candidateStore_16_censusTract_205_new.csv"
    trips = pd.read_csv(data / "sf-stores" / name, dtype={"DestinationName": str})
    costs = trips.pivot(index="DestinationName", columns="name", values="distance")
    return costs, trips.groupby("DestinationName")["demand"].first()


def test_san_francisco_has_spopts_coverage_fewest_sites_and_worst_trip(stores):
    costs, people = stores
    within = hubsite.Coverage(5000)
    for model, k, objective in (
        (MCLP.from_cost_matrix(costs.to_numpy(), people.to_numpy(), 5000, 4), 4, within),
        (LSCP.from_cost_matrix(costs.to_numpy(), 5000), None, hubsite.FewestSites(within)),
        (PCenter.from_cost_matrix(costs.to_numpy(), 4), 4, hubsite.WorstTrip()),
    ):
        model.solve(pulp.PULP_CBC_CMD(msg=False), results=False)
        problem = hubsite.Problem.from_cost_matrix(costs, k=k, demand=people, objective=objective)
        result = hubsite.solve(problem, eps=0)
        assert result.status == "optimal"
        assert result.value == pytest.approx(model.problem.objective.value(), rel=1e-7)


def test_san_francisco_with_required_stores_gives_spopts_sites(stores):
    costs, people = stores
    required = ["Store_1", "Store_7"]
    positions = costs.columns.get_indexer(required)
    sites, optimum = spopt_plan(costs.to_numpy(), people.to_numpy(), 4, positions)
    problem = hubsite.Problem.from_cost_matrix(costs, k=4, demand=people, required=required)
    assert set(assert_optimum(problem, optimum, required).sites) == set(costs.columns[sites])
