import sys

import geopandas as gpd
import numpy as np
import pandas as pd
import pyogrio
import pytest
from faces import data_of
from mapped import HOSTILE, chain, plan_of

import hubsite
from hubsite.errors import FarPointsWarning
from hubsite.report.map_layers import geopackage, layers_available

pytestmark = pytest.mark.filterwarnings("error")


@pytest.fixture
def saved(tmp_path):
    def saved(result):
        (path := tmp_path / "plan.gpkg").write_bytes(geopackage(data_of(result)))
        return {name: gpd.read_file(path, layer=name) for name, _ in pyogrio.list_layers(path)}

    return saved


@pytest.mark.parametrize(
    ("details", "points", "epsg"),
    [
        ({"geographic": True}, [(179.5, -17), (179.9, -17.1), (-179.8, -17)], 4326),
        ({"crs": "EPSG:32722"}, [(478e3, 6677e3), (479e3, 6677e3), (479e3, 6678e3)], 32722),
        ({}, [(1, 2), (3, 4), (5, 7)], None),
    ],
)
def test_gdal_reads_the_layers_back_in_place(saved, details, points, epsg):
    result = plan_of(chain("abc", points, **details), ["b"])
    layers = saved(result)
    assert list(layers) == ["sites", "demand", "catchments"]
    for name, layer in layers.items():
        assert (layer.crs and layer.crs.to_epsg()) == epsg
        frame = result.to_geoframe(name)
        assert frame.crs == layer.crs
        pd.testing.assert_frame_equal(frame.to_wkb(), layer.to_wkb(), check_dtype=False)
    assert np.array_equal(layers["demand"].get_coordinates(), points)
    assert np.array_equal(layers["sites"].get_coordinates(), [points[1]])
    assert layers["demand"].within(layers["catchments"].geometry[0]).all()
    assert layers["catchments"][["site", "clients", "max_distance"]].values.tolist() == [
        ["b", 3, 1]
    ]


def test_demand_lies_where_it_was_given_and_says_whether_it_is_served(saved):
    network = chain("abcd", [(0.001 * at, 50) for at in range(4)], geographic=True)
    given = {"id": ["p", "q"], "lon": [0.0005, 0.003], "lat": [50.0002, 49.9], "demand": [4, 3]}
    with pytest.warns(FarPointsWarning):
        result = plan_of(network, ["a"], demand=pd.DataFrame(given), cutoff=2)
    demand = saved(result)["demand"]
    assert np.array_equal(demand.get_coordinates().T, [given["lon"], given["lat"]])
    assert demand.served.tolist() == [True, False]
    assert (demand.site[0], demand["distance"][0]) == ("a", pytest.approx(0.5))
    assert demand[["site", "distance"]].isna().values.tolist() == [[False, False], [True, True]]
    assert demand.cost.tolist() == pytest.approx([2, 6])


def test_ids_and_names_keep_their_text(saved):
    ids = [*HOSTILE, 2**53 + 1, 10**30, 1.5, (1, 2), "", "a\0b\ud800"]
    texts = [*map(str, ids[:-1]), "a\\x00b\\ud800"]
    layers = saved(plan_of(chain(ids, names=HOSTILE * 2), ids))
    assert layers["demand"].client.tolist() == texts
    assert [layer.site.tolist() for layer in layers.values()] == [texts] * 3
    assert layers["catchments"].name.tolist() == HOSTILE * 2


def test_a_place_without_coordinates_keeps_its_row(saved):
    layers = saved(plan_of(chain("abc", [(np.nan, np.nan), (1, 1), (2, 2)]), ["a", "b"]))
    for layer in layers.values():
        assert layer.geometry.isna().tolist()[:2] == [True, False]


def test_a_plan_with_no_sites(saved):
    layers = saved(hubsite.solve(hubsite.Problem(chain("abc"), opening_cost=99, cutoff=1)))
    assert [len(layer) for layer in layers.values()] == [0, 3, 0]
    assert not layers["demand"].served.any()


@pytest.mark.parametrize(
    "problem",
    [
        hubsite.Problem.from_cost_matrix([[1, 2]], k=1),
        hubsite.Problem(hubsite.Network.from_edges([(1, 2, 1)]), k=1),
        hubsite.Problem(chain("ab", [(np.nan, np.nan)] * 2), k=1),
    ],
)
def test_no_coordinates(problem):
    result = hubsite.solve(problem)
    assert geopackage(data_of(result)) is None
    with pytest.raises(hubsite.InputError, match=r"no coordinates.*to_frame"):
        result.to_geoframe()


def test_an_unknown_layer_and_a_missing_library(monkeypatch):
    result = plan_of(chain("ab"), ["a"])
    with pytest.raises(
        hubsite.InputError,
        match="'sites', 'demand', 'catchments', 'changes', 'leeway', not 'roads'",
    ):
        result.to_geoframe("roads")
    assert layers_available()
    monkeypatch.setitem(sys.modules, "shapely", None)
    assert not layers_available()
    with pytest.raises(hubsite.InputError, match="needs shapely, from hubsite's report extra"):
        result.to_geoframe("catchments")
