"""Demand and candidates as frames and by coordinates, through the public interface."""

import geopandas as gpd
import networkx as nx
import numpy as np
import pandas as pd
import pytest
import shapely

import hubsite

LON, LAT, STEP = 8.54, 47.37, 0.002  # a step east is 150.6 m


@pytest.fixture(scope="module")
def street():
    """Nodes 1 to 21 from west to east, 100 apart."""
    edges = pd.DataFrame({"from": range(1, 21), "to": range(2, 22), "metres": 100})
    nodes = pd.DataFrame({"id": range(1, 22), "lon": LON + STEP * np.arange(21), "lat": LAT})
    return hubsite.read_network(edges, nodes=nodes)


def beside(positions, **columns):
    """Points 11 m north of the street, at positions counted like its nodes."""
    lon = LON + STEP * (np.array(positions) - 1)
    return pd.DataFrame({"lon": lon, "lat": LAT + 1e-4, **columns})


def as_layer(frame, crs="EPSG:4326"):
    points = gpd.points_from_xy(frame.pop("lon"), frame.pop("lat"), crs="EPSG:4326")
    return gpd.GeoDataFrame(frame, geometry=points).to_crs(crs)


def people():
    return beside([1.5, 4.25, 4.25, 20], id=["a", "b", "c", "d"], population=[1, 2, 3, 4])


def sites():
    return beside([3, 17.5, 10], id=["west", "east", "mid"], opening_cost=[5, 7, 9])


def as_polygons(frame):
    layer = as_layer(frame, "EPSG:2056")
    return layer.set_geometry(shapely.buffer(layer.geometry.values, 5, cap_style="square"))


@pytest.mark.parametrize(
    "form",
    [
        lambda frame: frame,
        lambda frame: frame.set_index("id"),
        as_layer,
        lambda frame: as_layer(frame, "EPSG:3857"),
        as_polygons,
    ],
)
def test_points_in_any_form_give_the_plan_under_their_own_ids(street, form):
    problem = hubsite.Problem(street, k=2, demand=form(people()), candidates=form(sites()))
    result = hubsite.solve(problem, eps=0)
    assert result.assignment == {"a": "west", "b": "west", "c": "west", "d": "east"}
    assert result.cost == pytest.approx(150 + 5 * 125 + 4 * 250 + 12, rel=1e-3)
    assert problem.snap_distances["demand"] == pytest.approx(dict.fromkeys("abcd", 11.1), abs=0.1)
    assert list(problem.snap_distances["candidates"]) == ["west", "east", "mid"]
    assert hubsite.verify(problem, result)
    assert street.unit == "metres"


def test_without_candidates_sites_open_on_the_nodes(street):
    result = hubsite.solve(hubsite.Problem(street, k=1, demand=people()), eps=0)
    assert result.sites == [5]


def test_required_sites_and_opening_costs_name_the_points(street):
    candidates = sites().drop(columns="opening_cost").assign(required=["no", "yes", "no"])
    fees = pd.DataFrame({"id": ["mid", "west", "east"], "cost": [1, 2, 3]})
    for opening in (fees, fees.set_index("id")["cost"]):
        problem = hubsite.Problem(
            street,
            k=2,
            demand=people(),
            candidates=candidates,
            required=["mid"],
            opening_cost=opening,
        )
        result = hubsite.solve(problem)
        assert set(result.sites) == {"mid", "east"}
        assert result.cost == pytest.approx(850 + 5 * 575 + 4 * 250 + 4, rel=1e-4)


def test_frames_by_id_serve_networks_and_cost_matrices(street):
    demand = pd.DataFrame({"node": [2, 2, 9], "jobs": [1, 1, 3], "pupils": [5, 5, 1]})
    problem = hubsite.Problem(street, k=1, demand=demand, demand_column="pupils")
    assert hubsite.solve(problem).sites == [2]
    costs = pd.DataFrame([[0, 5], [5, 0]], index=[2, 9], columns=["x", "y"])
    problem = hubsite.Problem.from_cost_matrix(costs, k=1, demand=demand, demand_column="jobs")
    assert hubsite.solve(problem).sites == ["y"]


@pytest.mark.parametrize("count", [3, 12])
def test_places_numbered_like_nodes_go_by_their_coordinates(street, count):
    positions = np.random.default_rng(0).uniform(15, 21, count)
    demand = beside(positions, id=range(1, count + 1), demand=1)
    assert hubsite.solve(hubsite.Problem(street, k=1, demand=demand)).sites[0] >= 15
    with pytest.raises(hubsite.InputError, match="swapped"):
        hubsite.Problem(street, k=1, demand=demand.rename(columns={"lon": "lat", "lat": "lon"}))


def test_nodes_with_their_coordinates_go_by_their_ids(street):
    demand = beside(np.arange(1, 13) + 0.1, id=range(1, 13), demand=1)
    projected = as_layer(demand.copy(), "EPSG:2056").get_coordinates()
    for table in (demand, demand[:3], demand[["id", "demand"]].join(projected)):
        assert hubsite.Problem(street, k=1, demand=table).snap_distances["demand"] == {}


def test_points_with_no_ids_go_by_the_index_and_columns_can_be_named(street):
    demand = beside([2, 19, 20], demand=1).rename(columns={"lon": "across", "lat": "up"})
    columns = {"demand-x": "across", "demand-y": "up"}
    for frame in (demand, demand[1:]):
        problem = hubsite.Problem(street, k=3, demand=frame, columns=columns)
        assert hubsite.solve(problem).assignment == {row: [2, 19, 20][row] for row in frame.index}


def test_one_id_on_two_spots_is_two_places(street):
    demand = beside([2, 2, 19], id="school", demand=[1, 2, 4])
    result = hubsite.solve(hubsite.Problem(street, k=2, demand=demand))
    assert result.assignment == {"school": 2, "school #2": 19}


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda f: f.assign(lon=f.lat, lat=f.lon), "Longitude and latitude seem to be swapped"),
        (lambda f: f.assign(lon=f.lon * 1e5, lat=f.lat * 1e5), "probably projected"),
        (lambda f: f.assign(lat=f.lat + 1), "same area.*snap_limit"),
        (lambda f: f.assign(lat=[LAT, LAT, LAT, 95]), "impossible for 1 place: 'd'"),
        (lambda f: f.assign(lat=[LAT, np.nan, LAT, LAT]), "missing or impossible.*'b'"),
    ],
)
def test_points_that_cannot_be_right_name_the_likely_cause(street, change, cause):
    with pytest.raises(hubsite.InputError, match=cause):
        hubsite.Problem(street, k=1, demand=change(people()))


def test_far_points_are_warned_of_and_the_limit_can_be_raised(street):
    with pytest.warns(UserWarning, match="1 point moved over .*'d'"):
        hubsite.Problem(street, k=1, demand=people().assign(lat=[LAT, LAT, LAT, LAT + 0.1]))
    with pytest.warns(UserWarning, match="4 points moved"):
        hubsite.Problem(street, k=1, demand=people().assign(lat=LAT + 0.1), snap_limit=20_000)


def test_a_network_without_coordinates_says_so():
    with pytest.raises(hubsite.InputError, match="network has none"):
        hubsite.Problem(hubsite.Network.from_edges([(1, 2, 3)]), k=1, demand=people())


@pytest.fixture(scope="module")
def avenue():
    """Like `street`, with 1,000 nodes."""
    edges = pd.DataFrame({"from": range(1, 1000), "to": range(2, 1001), "metres": 100})
    nodes = pd.DataFrame({"id": range(1, 1001), "lon": LON + STEP * np.arange(1000), "lat": LAT})
    return hubsite.read_network(edges, nodes=nodes)


def goes_by_ids(network, demand):
    return not hubsite.Problem(network, k=1, demand=demand).snap_distances["demand"]


@pytest.mark.parametrize("positions", [500 + 3 * np.arange(10), [19, 21, 20]])
def test_numbered_places_in_a_row_or_near_their_namesakes_are_not_nodes(avenue, positions):
    assert not goes_by_ids(avenue, beside(positions, id=range(1, len(positions) + 1), demand=1))


def test_nodes_go_by_their_ids_with_rough_shifted_or_projected_coordinates(avenue):
    ids = [40, 41, 43, 44, 47, 48, 50, 53]
    assert goes_by_ids(avenue, beside([42], id=[40], demand=1))
    swapped = beside([40], id=[40], demand=1).rename(columns={"lon": "lat", "lat": "lon"})
    assert goes_by_ids(avenue, swapped)
    assert goes_by_ids(avenue, beside(np.add(ids, 30), id=ids, demand=1))
    assert goes_by_ids(avenue, as_layer(beside(ids[:3], id=ids[:3], demand=1), "EPSG:2056"))


def test_a_few_nodes_go_by_their_numbers_in_a_system_that_nothing_names(street):
    demand = pd.DataFrame({"id": [9, 17], "x": [2_683_100, 2_684_300], "y": 1_247_000, "pop": 1})
    assert hubsite.solve(hubsite.Problem(street, k=2, demand=demand)).sites == [9, 17]
    with pytest.raises(hubsite.InputError, match="probably projected"):
        hubsite.Problem(street, k=2, demand=demand.assign(id=[1, 2]))


def test_named_nodes_go_by_their_ids_in_a_system_that_nothing_names():
    edges = pd.DataFrame({"from": ["mill"], "to": ["farm"], "metres": 100})
    network = hubsite.read_network(edges, nodes=beside([1, 2], id=["mill", "farm"]))
    assert goes_by_ids(network, pd.DataFrame({"id": ["mill"], "x": 465_000, "y": 5_246_000}))


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda f: f.assign(lat=[LAT, LAT, "47.3x"]), "'47.3x' is not a finite number"),
        (lambda f: f.rename(columns={"lat": "breite"}), "No column gives the latitude"),
        (lambda f: f[["id", "lon", "lat"]].rename(columns={"id": "folk"}), "ids or the demand"),
    ],
)
def test_a_fault_in_the_points_does_not_turn_numbered_places_into_nodes(avenue, change, cause):
    with pytest.raises(hubsite.InputError, match=cause):
        hubsite.Problem(avenue, k=1, demand=change(beside([700, 90, 400], id=[1, 2, 3], demand=1)))
    assert goes_by_ids(avenue, change(beside([700, 90, 400], id=[700, 90, 400], demand=1)))


def test_points_go_by_every_level_of_an_index(street):
    index = pd.MultiIndex.from_tuples([("west", 1), ("west", 2), ("east", 1)])
    demand = beside([2, 3, 19], demand=1).set_axis(index)
    assert list(hubsite.solve(hubsite.Problem(street, k=1, demand=demand)).assignment) == [*index]


def test_opening_costs_of_points_line_up_with_the_candidates(street):
    fees = beside([3, 4, 5], cost=[9000, 5, 7000])
    rents = as_layer(beside([3, 4, 5], id=[0, 1, 2], rent=[9000, 5, 7000]))
    for opening, candidates in ((fees, fees), (fees, fees.copy()), (fees, None), (rents, None)):
        demand = beside([3.5], demand=1)
        problem = hubsite.Problem(
            street, demand=demand, candidates=candidates, opening_cost=opening
        )
        result = hubsite.solve(problem)
        assert (result.sites, result.cost) == ([1], pytest.approx(55, abs=0.1))
    with pytest.raises(hubsite.InputError, match=r"gives the opening cost.*'opening_cost'"):
        hubsite.Problem(street, k=1, opening_cost=rents.drop(columns="id"))


def test_a_graph_is_sent_to_its_own_reader():
    with pytest.raises(hubsite.InputError, match="from_networkx"):
        hubsite.read_network(nx.path_graph(2))


def test_points_just_beyond_the_snap_limit_get_a_warning(street):
    distances = hubsite.Problem(street, k=1, demand=people()).snap_distances["demand"]
    median = np.quantile(list(distances.values()), 0.5, method="lower")
    hubsite.Problem(street, k=1, demand=people(), snap_limit=1.01 * median)
    with pytest.warns(UserWarning, match="most points moved further than --snap-limit"):
        hubsite.Problem(street, k=1, demand=people(), snap_limit=0.99 * median)
