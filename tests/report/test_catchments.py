import numpy as np
import pytest
import shapely
from faces import data_of
from mapped import chain, located, plan_of
from oracle import all_pairs

import hubsite
from hubsite.report import regions
from hubsite.report.catchments import catchment_shapes


def check(result):
    """Valid shapes that do not overlap, with each client in that of its site and in no other."""
    shapes = dict(zip(result.sites, catchment_shapes(data_of(result)), strict=True))
    drawn = [shape for shape in shapes.values() if shape is not None]
    assert all(shape.is_valid and shape.geom_type == "MultiPolygon" for shape in drawn)
    assert shapely.union_all(drawn).area == pytest.approx(shapely.area(drawn).sum(), rel=1e-9)
    demand = result.to_geoframe("demand")
    shared = demand.get_coordinates().round(9).duplicated(keep=False)
    demand = demand.loc[shared.index[~shared]]
    for site, shape in shapes.items():
        own = [result.assignment[client] == site for client in demand.client]
        assert shapely.intersects(shape, demand.geometry.array).tolist() == own
    return shapes


def scattered(rng, kind, size):
    if kind == "grid":
        return np.column_stack(np.divmod(np.arange(size), 7)).astype(float)
    if kind == "line":
        return np.outer(rng.permutation(size), (1, 2)) + np.array([5e5, 6e6])
    if kind == "clusters":
        return rng.normal(0, 1e-2, (size, 2)) + rng.choice([0, 30, 50], (size, 1))
    if kind == "date line":
        return (rng.uniform((178, -20), (182, -16), (size, 2)) + 180) % 360 - 180
    if kind == "0 to 360":
        return rng.uniform((150, 40), (260, 60), (size, 2))
    points = rng.uniform((-180, -90), (180, 90), (size, 2))
    points[:4] = (180, 0), (-180, 30), (0, 90), (20, -90)
    return points


@pytest.mark.parametrize("kind", ["grid", "line", "clusters", "date line", "0 to 360", "world"])
@pytest.mark.parametrize("seed", range(3))
def test_each_node_lies_in_the_shape_of_its_nearest_site(kind, seed):
    rng, size = np.random.default_rng(seed), (6, 40, 120)[seed % 3]
    points = scattered(rng, kind, size)
    near = np.argsort(np.linalg.norm(points[:, None] - points, axis=2), axis=1)[:, 1:4]
    edges = [(u, int(v), rng.uniform(1, 2)) for u in range(size) for v in near[u]]
    geographic = kind not in ("grid", "line")
    network = located(edges, dict(enumerate(points)), directed=True, geographic=geographic)
    sites, direction = [0, 3, 5], ("to-site", "from-site")[seed % 2]
    result = plan_of(network, sites, cutoff=6, direction=direction)
    shapes = check(result)

    distance = np.array(all_pairs(size, edges, True))
    distance = (distance if direction == "to-site" else distance.T)[:, sites]
    nearest = [sites[row.argmin()] if row.min() <= 6 else None for row in distance]
    assert list(result.assignment.values()) == nearest
    if geographic:
        assert shapely.box(-180, -90, 180, 90).covers(list(shapes.values())).all()
    if kind == "date line":
        assert not shapely.box(-150, -90, 150, 90).intersects(list(shapes.values())).any()


def test_shapes_follow_the_roads_and_leave_the_land_between_them():
    angles = np.linspace(0, 1.5 * np.pi, 200)
    points = [*(100 * np.column_stack([np.cos(angles), np.sin(angles)])), (0, -200)]
    shapes = check(plan_of(chain(range(201), points), [0, 150]))
    assert not shapely.intersects(list(shapes.values()), shapely.Point(0, 0).buffer(80)).any()
    assert shapes[150].covers(shapely.LineString([(0, -100), (0, -200)]))


def test_nodes_without_demand_belong_to_a_catchment_too():
    shapes = check(plan_of(chain("abcdef"), ["a", "f"], demand={"a": 1}))
    assert shapes["a"].contains(shapely.Point(20, 0))
    assert shapes["f"].contains(shapely.Point(30, 1))


@pytest.mark.parametrize("geographic", [False, True])
@pytest.mark.parametrize(
    ("points", "drawn"),
    [
        ([(3, 4)], [True]),
        ([(0, 0), (1, 0)], [True, True]),
        ([(3, 4)] * 3, [True, False]),
        ([(0, 0), (0, 0), (1e-13, 0), (1, 1)], [True, True]),
        ([(np.nan, np.nan), (np.nan, np.nan), (1, 1), (2, 1)], [False, True]),
    ],
)
def test_degenerate_coordinates(points, drawn, geographic):
    network = chain(range(len(points)), points, geographic=geographic)
    shapes = check(plan_of(network, sorted({0, len(points) - 1})))
    assert [shape is not None for shape in shapes.values()] == drawn


def test_a_coarse_grid_still_keeps_each_point_in_its_region(monkeypatch):
    monkeypatch.setattr(regions, "_MOST_CELLS", 20)
    points = np.random.default_rng(0).uniform(0, 1, (3000, 2))
    owner = (np.sin(9 * points[:, 0]) + 5 * points[:, 1] + 1).astype(int) - 1
    shapes = regions.regions(points, owner, len(points), 0.001)
    assert set(shapes) == set(owner) - {regions.NOBODY}
    for who, shape in shapes.items():
        assert (shapely.contains_xy(shape, points) == (owner == who)).all()


def test_the_generators_are_bounded_where_owners_are_mixed_everywhere(monkeypatch):
    monkeypatch.setattr(regions, "_MOST_CELLS", 50)
    monkeypatch.setattr(regions, "_MOST_GENERATORS", 400)
    rng = np.random.default_rng(0)
    shapes = regions.regions(rng.uniform(0, 1, (5000, 2)), rng.integers(0, 9, 5000), 5000, 0.001)
    assert shapely.is_valid(list(shapes.values())).all()
    assert shapely.get_num_geometries(list(shapes.values())).sum() <= 400


def test_flights_leave_the_oceans_empty(data):
    folder = data / "openflights"
    network = hubsite.read_network(folder / "flights.csv", nodes=folder / "flights_nodes.csv")
    sites = list(network.ids[::400])
    shapes = check(plan_of(network, sites, candidates=sites))
    oceans = shapely.multipoints([(-140, -50), (-40, 25), (85, -35), (-170, 38)])
    assert not oceans.intersects(list(shapes.values())).any()
