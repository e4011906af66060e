"""Published optima and known ranges. A cost below, or a bound above, is a false proof."""

import pandas as pd
import pytest

import hubsite


@pytest.mark.parametrize(
    ("path", "k", "proven", "known"),
    [
        ("roads/rome99.gr", 50, 5_904_289, 5_907_368),
        ("openflights/flights.csv", 20, 4_690_965, 4_692_253),
        ("roads/california.csv", 100, 6_443_575_893, 6_447_225_794),
        ("roads/california.csv", 1000, 1_180_602_724, 1_180_766_530),
    ],
)
def test_a_tenth_of_a_percent_within_the_known_range(data, path, k, proven, known):
    problem = hubsite.Problem(hubsite.read_network(data / path), k=k)
    result = hubsite.solve(problem, eps=0.001)
    assert result.gap <= 0.001
    assert result.cost >= proven
    assert result.lower_bound <= known
    assert hubsite.verify(problem, result)


def test_new_york_is_proven_within_the_known_range(data):
    problem = hubsite.Problem(hubsite.read_network(data / "roads/USA-road-d.NY.gr.gz"), k=1000)
    result = hubsite.solve(problem)
    assert result.status == "within_eps"
    assert result.cost >= 2_832_632_365
    assert result.lower_bound <= 2_841_182_990
    assert hubsite.verify(problem, result)


@pytest.mark.parametrize("number", range(1, 41))
def test_or_library_optima_are_proven(data, number):
    words = (data / "orlib-pmed/pmedopt.txt").read_text().split()
    optimum = int(words[words.index(f"pmed{number}") + 1])
    problem = hubsite.Problem(hubsite.read_network(data / f"orlib-pmed/pmed{number}.txt"))
    result = hubsite.solve(problem, eps=0)
    assert (result.status, result.lower_bound, result.cost) == ("optimal", optimum, optimum)


def test_san_francisco_stores_match_spopt(data):
    name = "SF_network_distance_candidateStore_16_censusTract_205_new.csv"
    trips = pd.read_csv(data / "sf-stores" / name, dtype={"DestinationName": str})
    costs = trips.pivot(index="DestinationName", columns="name", values="distance")
    people = trips.groupby("DestinationName")["demand"].first()
    result = hubsite.solve(hubsite.Problem.from_cost_matrix(costs, k=4, demand=people), eps=0)
    assert set(result.sites) == {"Store_2", "Store_11", "Store_12", "Store_15"}
    assert result.cost == pytest.approx(2848268129.7145104, rel=1e-12)
    assert result.status == "optimal"
