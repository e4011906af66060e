"""From the files that analysts have to a verified plan, on the command line."""

import csv
import json
import re
import zipfile
from pathlib import Path

import geopandas as gpd
import pandas as pd
import pytest
import shapely

POA = "--demand-column population -k 10"
STORES = "sf-stores/SF_network_distance_candidateStore_16_censusTract_205_new.csv"
MAPS = [
    "osm/Helsinki.osm.pbf",
    "osm/West-Oakland.osm",
    "osm/andorra.osm.pbf",
    "osm/maisons_laffitte.graphml",
    "gtfs/nyc_subway.zip",
    "gtfs/spo.zip",
]


def rows(path):
    with Path(path).open(encoding="utf-8-sig", newline="") as stream:
        return list(csv.DictReader(stream))


def solved(run, line, *more):
    code, out, err = run(f"solve {line} --json --out plan", *more)
    assert code == 0, err
    assert run("verify plan").code == 0
    return json.loads(out)


@pytest.fixture
def town(run):
    """A street of 1,000 m that runs east, in Swiss metres, with three homes beside it."""
    street = shapely.LineString([(2_683_000, 1_247_000), (2_684_000, 1_247_000)])
    gpd.GeoDataFrame(geometry=[street], crs="EPSG:2056").to_file("streets.shp")
    homes = pd.DataFrame({"id": ["007", "b", "c"], "pop": [1, 5, 2]})
    homes = homes.assign(x=[2_683_100, 2_683_400, 2_683_900], y=1_247_030)
    homes.to_csv("xy.csv", index=False)
    points = gpd.points_from_xy(homes.pop("x"), homes.pop("y"), crs="EPSG:2056")
    layer = gpd.GeoDataFrame(homes, geometry=points).to_crs("EPSG:4326")
    layer.to_file("town.gpkg", layer="homes")
    layer[["id", "geometry"]].to_file("town.gpkg", layer="plots")
    gpd.read_file("streets.shp").to_crs("EPSG:4326").to_file("streets.geojson")
    homes = homes.assign(lon=layer.geometry.x, lat=layer.geometry.y)
    homes.to_excel("homes.xlsx", index=False)
    homes.rename(columns={"lon": "lat", "lat": "lon"}).to_parquet("swapped.parquet")
    return run


@pytest.mark.parametrize(
    "inputs",
    [
        "streets.shp --demand xy.csv --candidates xy.csv",
        "streets.shp --demand homes.xlsx --candidates homes.xlsx",
        "streets.geojson --demand xy.csv --candidates homes.xlsx --crs EPSG:2056",
        "streets.geojson --demand town.gpkg --layer demand=homes --candidates town.gpkg "
        "--layer candidates=plots",
        "streets.geojson --demand swapped.parquet --candidates homes.xlsx --column demand-x=lat "
        "--column demand-y=lon",
    ],
)
def test_every_way_to_give_a_town_has_the_same_plan(town, inputs):
    plan = solved(town, f"{inputs} -k 1")
    assert (plan["sites"], plan["unit"]) == (["b"], "metres")
    assert plan["cost"] == pytest.approx(300 + 2 * 500, rel=5e-3)
    first = rows("plan/assignment.csv")[0]
    assert (first["client"], float(first["snap_distance"])) == ("007", pytest.approx(30, rel=5e-3))


@pytest.mark.parametrize(
    ("inputs", "cause"),
    [
        ("streets.shp --demand swapped.parquet", "seem to be swapped"),
        ("streets.geojson --demand xy.csv", "probably projected. Name their system with --crs"),
        ("streets.geojson --demand xy.csv --crs EPSG:32722", "same area"),
        ("streets.geojson --demand xy.csv --crs nonsense", "not a known coordinate system"),
        ("roads.csv --demand swapped.parquet", "unknown id"),
        ("roads.csv --mode walk", "--mode .mode= in Python. does not apply"),
        ("roads.csv --column source", "--column takes a role and a header"),
        ("roads.csv --layer demand=homes", "there is no such file"),
        ("roads.csv --costs roads.csv", "either a NETWORK file or a cost table"),
        ("", "either a NETWORK file or a cost table"),
        ("--costs roads.csv --directed", "--directed applies to a network"),
    ],
)
def test_a_mistake_is_named(town, inputs, cause):
    code, _, err = town(f"solve {inputs} -k 1")
    assert code == 2
    assert re.search(cause, err), err


def test_verify_notices_a_change_beside_a_shapefile(town):
    solved(town, "streets.shp --demand xy.csv -k 1")
    Path("streets.prj").write_text(Path("streets.prj").read_text().replace("2600000", "2600100"))
    assert "has changed" in town("verify plan").out


def test_a_cost_table_takes_demand_and_candidates_by_id(run):
    Path("costs.csv").write_text("client,x,y,z\na,1,5,0\nb,6,2,0\n")
    Path("demand.csv").write_text("id,demand\na,1\nb,3\n")
    Path("sites.csv").write_text("id,name,opening_cost\nx,Mill,1\ny,Hall,2\n")
    plan = solved(run, "--costs costs.csv --demand demand.csv --candidates sites.csv -k 1")
    assert (plan["sites"], plan["cost"]) == (["y"], 5 + 6 + 2)
    assert rows("plan/sites.csv")[0]["name"] == "Hall"


@pytest.mark.parametrize("mode", ["walk", "drive"])
def test_porto_alegre_from_an_extract_and_a_grid(run, data, mode):
    grid = data / "osm/poa_hexgrid.csv"
    plan = solved(run, f"{POA} --mode {mode}", data / "osm/poa_osm.pbf", "--demand", grid)
    assert (plan["gap"] <= 0.01, plan["unit"], len(plan["sites"])) == (True, "minutes", 10)
    assert [row["client"] for row in rows("plan/assignment.csv")] == [r["id"] for r in rows(grid)]


@pytest.mark.parametrize("name", MAPS)
def test_every_real_map_solves_and_can_be_inspected(run, data, name):
    assert solved(run, "-k 3", data / name)["gap"] <= 0.01
    code, out, _ = run("inspect --json", data / name)
    assert (code, json.loads(out)["unit"] in ("minutes", "metres")) == (0, True)


def test_points_join_a_timetable_at_its_stations(run, data):
    with zipfile.ZipFile(data / "gtfs/spo.zip") as feed:
        feed.extractall("feed")
    Path("homes.csv").write_text("id,lon,lat\nsquare,-46.6336,-23.5505\n")
    assert solved(run, "feed --demand homes.csv -k 1")["cost"] == 0
    assert float(rows("plan/assignment.csv")[0]["snap_distance"]) < 100


def test_the_long_table_of_stores_gives_the_optimum_with_its_ids(run, data):
    plan = solved(run, "-k 4 --eps 0", "--costs", data / STORES)
    assert set(plan["sites"]) == {"Store_2", "Store_11", "Store_12", "Store_15"}
    assert plan["cost"] == pytest.approx(2848268129.7145104, rel=1e-12)
    assert rows("plan/assignment.csv")[0]["client"] == "060750479.01"


def test_the_summary_locates_sites_on_a_projected_map(town):
    assert re.search(r"1 +2683000 +1247000", town("solve streets.shp --demand xy.csv -k 1").out)


def test_snapping_does_not_apply_to_a_cost_table(run):
    assert "applies to a network" in run("solve --costs roads.csv -k 1 --snap-limit 9").err
