"""The walks between points and the network."""

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
from faces import data_of
from osm_maps import node, restriction, road, write
from scipy.sparse.csgraph import dijkstra
from shapely import LineString

import hubsite
from hubsite import InputError, Problem
from hubsite.report.access import access_remark

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def points(*places, **columns):
    """Metres from a spot on the equator, where UTM is all but true."""
    x, y = np.transpose(places)
    return gpd.GeoDataFrame(columns, geometry=gpd.points_from_xy(500_000 + x, y), crs=32631)


def street(**options):
    line = LineString([(500_000, 0), (501_000, 0)])
    amounts = {"metres": [1000], "km": [1], "seconds": [60], "cost": [1]}
    return hubsite.read_network(gpd.GeoDataFrame(amounts, geometry=[line], crs=32631), **options)


def from_sites(problem, sites=None):
    data = data_of(problem)
    sites = data.candidate_nodes if sites is None else sites
    return dijkstra(data.from_sites()[0].to_scipy(), indices=sites)


def trips(problem):
    return from_sites(problem)[:, data_of(problem).client_nodes]


HOME, SITE = points((100, 200)), points((600, -50))


@pytest.mark.parametrize(
    ("options", "trip"),
    [
        ({"weight": "metres"}, 750),
        ({"weight": "km"}, 0.75),
        ({"weight": "seconds"}, 30 + 180),
        ({"weight": "seconds", "speed": 2.5}, 30 + 360),
        ({"speed": 30}, 1 + 3),
        ({"speed": 3}, 15),
    ],
)
def test_both_walks_count_in_the_unit_of_the_network(options, trip):
    problem = Problem(street(**options), k=1, demand=HOME, candidates=SITE, access=True)
    assert trips(problem).item() == pytest.approx(trip, rel=0.01)


@pytest.mark.parametrize("direction", ["to-site", "from-site"])
@pytest.mark.parametrize("kind", ["undirected", "one-way", "turns"])
def test_every_trip_grows_by_its_walks_and_no_other_path_changes(tmp_path, kind, direction):
    nodes = [node(1 + at, at=divmod(at, 3)) for at in range(9)]
    pairs = [(at, at + 1) for at in range(1, 10) if at % 3] + [(at, at + 3) for at in range(1, 7)]
    roads = [road(1 + at, pair, "oneway=yes" * (at == 0)) for at, pair in enumerate(pairs)]
    bans = [restriction(at, "no_left_turn", [3], 5, [way]) for at, way in enumerate((4, 8, 11), 1)]
    network = hubsite.read_network(
        write(tmp_path, *nodes, *roads, *bans),
        weight="length",
        turns=kind == "turns",
        directed=False if kind == "undirected" else None,
    )
    corners = data_of(network).details.coordinates
    spots = np.random.default_rng(0).uniform(corners.min(0) - 3e-4, corners.max(0) + 3e-4, (30, 2))
    clients, sites = [*range(20), 0, 19], [*range(15, 30), 19]
    demand, candidates = (
        pd.DataFrame(spots[at], columns=["lon", "lat"]) for at in (clients, sites)
    )
    plain, walked = (
        Problem(network, k=2, demand=demand, candidates=candidates, direction=direction, access=on)
        for on in (False, True)
    )
    data = data_of(plain)
    walks = np.add.outer(data.candidate_snaps, data.client_snaps)
    expected = np.where(np.equal.outer(sites, clients), 0, trips(plain) + walks)
    assert trips(walked) == pytest.approx(expected)
    own = np.arange(data.client_nodes[0])
    assert from_sites(walked, own)[:, own] == pytest.approx(from_sites(plain, own)[:, own])
    result = hubsite.solve(walked, eps=0, threads=1)
    assert result.cost == pytest.approx(np.minimum(expected[:, None], expected).sum(2).min())
    assert hubsite.verify(walked, result)


def test_the_same_spot_is_within_a_metre():
    demand = points((100.4, 200), (103, 200))
    problem = Problem(street(), k=1, demand=demand, candidates=HOME, access=True)
    assert trips(problem)[0] == pytest.approx([0, 403], rel=0.01)


def test_todays_sites_competitors_and_nodes():
    network = street(weight="metres")
    problem = Problem(network, demand=HOME, existing=SITE, add=1, access=True)
    assert trips(problem)[:, 0] == pytest.approx([300, 1100, 750], rel=0.01)
    problem = Problem(network, k=1, demand=HOME, candidates=None, access=True)
    assert hubsite.evaluate(problem, [2]).cost == pytest.approx(1100, rel=0.01)
    market = hubsite.MarketShare(competitors=points((100, -40), (100, 200)))
    problem = Problem(network, k=1, demand=HOME, candidates=SITE, objective=market, access=True)
    data = data_of(problem)
    theirs = from_sites(problem, data.competitors.nodes)[:, data.client_nodes[0]]
    assert theirs == pytest.approx([240, 0], rel=0.01)
    assert "no effect" in data_of(Problem(network, k=1, access=True)).notes[-1]


def test_an_unknown_unit_or_system_is_an_error():
    with pytest.raises(InputError, match=r'--access .* needs the unit .* "length in m"'):
        Problem(street(weight="cost"), k=1, demand=HOME, access=True)
    plane = gpd.GeoDataFrame(geometry=[LineString([(0, 0), (900, 0)])])
    network = hubsite.read_network(plane, weight="length in m")
    with pytest.raises(InputError, match="Name it with --crs"):
        Problem(network, k=1, demand=pd.DataFrame({"x": [5], "y": [5]}), access=True)


def test_the_remark_on_what_is_left_out(tmp_path):
    def remark(demand, network=None, **options):
        problem = Problem(
            network or street(speed=3), k=1, demand=demand, candidates=SITE, **options
        )
        result = hubsite.solve(problem, threads=1)
        result.save(folder := tmp_path / str(len([*tmp_path.iterdir()])))
        loaded = hubsite.Result.load(folder)
        assert access_remark(data_of(loaded)) == access_remark(data_of(result))
        return access_remark(data_of(result))

    # The second is on the site's spot, and has no walk.
    demand = points((100, 249), (600, -50), pop=[1, 2])
    assert "2.01 minutes on average at 3 km/h, or 60% of the mean trip" in remark(demand)
    assert not remark(demand, access=True)
    assert not remark(demand, street(weight="cost"))
    assert not remark(points((600, -50)))
    far = points((0, 0), (1000, 0), pop=[1, 1])
    assert "metres on average, or 10%" in remark(far, street())
    longer = gpd.GeoDataFrame(geometry=[LineString([(499_000, 0), (501_000, 0)])], crs=32631)
    assert not remark(points((-900, 10)), hubsite.read_network(longer))
