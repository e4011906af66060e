"""The user's groups, columns, polygons and coordinates travel with a plan."""

import io
import zipfile
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely
from town import loaded, network, rows, run, write

import hubsite
from hubsite import InputError, Problem, Result
from hubsite.errors import warnings_in
from hubsite.model.tables import assignment_table
from hubsite.store import csv_writer
from hubsite.store.problem_store import fingerprint, problem_bytes, read_problem

PEOPLE = "id,pop,ward\na,5,10\nb,1,007\nc,2,\nd,3,9\na,4,9\n"
OWN = ["client", "demand", "site", "distance", "cost"]
WEST, EAST = shapely.box(7.99, 46.99, 8.015, 47.01), shapely.box(8.015, 46.99, 8.035, 47.01)


@pytest.fixture(autouse=True)
def in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def named(groups):
    return [groups.names[at] for at in groups.of_row]


def districts(crs=4326):
    frame = gpd.GeoDataFrame({"name": ["West", "East"], "no": [2, 1]}, geometry=[WEST, EAST])
    return frame.set_crs(4326).to_crs(crs)


def test_groups_are_text_in_natural_order_and_no_part_of_the_problem():
    problem = loaded({"demand": PEOPLE}, k=1, group_column="Ward")
    assert problem.groups[:2] == ("ward", ("007", "9", "10", "(blank)"))
    assert named(problem.groups) == ["10", "007", "(blank)", "9", "9"]
    assert fingerprint(problem) == fingerprint(loaded({"demand": PEOPLE}, k=1))


@pytest.mark.parametrize(
    ("tables", "groups", "demand"),
    [
        ({"demand": "id,pop,ward\na,5,N\nb,1,S\nTotal,6,\n"}, ["N", "S"], [5, 1]),
        ({"demand": "id,pop,ward\nzz,5,Far\nb,1,S\n"}, ["S"], [1]),
        ({"demand": "id,ward\na,3\nb,4\n"}, ["3", "4"], [1, 1]),
        ({"demand": "ward,pop\na,3\nb,4\n"}, ["a", "b"], [3, 4]),
        ({"costs": "client,ward,pop,s,t\nx,1,5,2,3\ny,2,6,3,1\n"}, ["1", "2"], [5, 6]),
        ({"costs": "client,site,cost,ward\nx,s,1,N\ny,s,2,S\nx,t,3,N\n"}, ["N", "S"], [1, 1]),
        (
            {"demand": PEOPLE, "groups": "ward,id\nS,d\nN,a\nN,b\nN,e\n"},
            [*"NN", "(blank)", *"SN"],
            None,
        ),
    ],
)
def test_where_groups_come_from(tables, groups, demand):
    problem = loaded(tables, k=1, group_column="ward", skip_outside=True)
    assert named(problem.groups) == groups
    assert demand in (None, problem.row_demand.tolist())


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        ({"demand": "id,pop,zone\na,1,N\n"}, "one of these: 'id', 'pop', 'zone'"),
        ({}, "no table of demand"),
        ({"costs": "client,site,cost,ward\nx,s,1,N\nx,t,3,S\n"}, "in another group on line 2"),
        ({"groups": "id,ward\na,N\na,S\n"}, "'a' is on line 2 too"),
        ({"groups": "id,ward\nx,N\n"}, "No id is that of a client"),
    ],
)
def test_groups_that_cannot_be(tables, message):
    with pytest.raises(InputError, match=message):
        loaded(tables, k=1, group_column="ward")


def test_a_group_for_each_row_gets_a_warning():
    text = "id,pop,ward\n" + "".join(f"a,1,w{row}\n" for row in range(30))
    (doubt,) = warnings_in(loaded({"demand": text}, k=1, group_column="ward").notes)
    assert "30 different values" in doubt


@pytest.mark.parametrize(("other", "count"), [("SÉ", 2), ("Sé.", 2), ("Se\u0301", 1)])
def test_groups_that_look_alike(other, count):
    problem = loaded({"demand": f"id,pop,ward\na,1,Sé\nb,1,{other}\n"}, k=1, group_column="ward")
    assert (len(problem.groups.names), len(warnings_in(problem.notes))) == (count, count - 1)


def test_groups_of_frames():
    people = pd.DataFrame({"id": [*"abc"], "pop": 1, "ward": [3, np.nan, 0.5]})
    problem = Problem(network(), k=1, demand=people, group_column="ward").__data__
    assert problem.groups.names == ("0.5", "3", "(blank)")
    by_id = pd.Series(["N", "S"], index=["b", "a"], name="side")
    problem = Problem(network(), k=1, demand={"a": 1, "b": 2}, groups=by_id).__data__
    assert (problem.groups.column, named(problem.groups)) == ("side", ["S", "N"])
    costs = pd.DataFrame({"ward": [1, 2], "s": [4, 5], "t": [6, 1]}, index=["x", "y"])
    problem = Problem.from_cost_matrix(costs, k=1, group_column="ward").__data__
    assert (named(problem.groups), problem.candidates.values) == (["1", "2"], ("s", "t"))


@pytest.mark.parametrize(("crs", "column"), [(4326, None), (2056, "no")])
def test_clients_fall_into_polygons(crs, column):
    write({"groups": districts(crs)})
    problem = loaded({"groups": Path("groups.gpkg")}, k=1, group_column=column)
    west, east = "21" if column else ("West", "East")
    assert named(problem.groups) == [west, west, east, east, "(outside)"]
    assert "20% of the demand: 'e'" in warnings_in(problem.notes)[0]


def test_of_nested_polygons_the_smallest_counts():
    nested = gpd.GeoDataFrame({"name": ["West", "All"]}, geometry=[WEST, WEST.buffer(1)], crs=4326)
    with pytest.warns(UserWarning, match="overlap at 2 clients"):
        problem = Problem(network(), k=1, groups=nested).__data__
    assert named(problem.groups) == ["West", "West", "All", "All", "All"]
    with pytest.raises(InputError, match="No client lies in any"):
        Problem(network(), k=1, groups=nested.set_geometry(nested.translate(20)))


CLASHING = {
    "demand": 'id,pop,name,site,share,Distance,zip,"a,share,b",rate,fid,ward\n'
    'a,5,=Mill,s,0.5,7,0123,x,"1,5",1,N\ne,3,,t,0.25,,4567,"y,""z",2,1,S\n',
    "candidates": "id,beds,demand,x_y,change,toll\na,9,4,p,big,1\ne,9,5,,none,2\nc,9,6,r,,3\n",
}


@pytest.mark.parametrize("flags", [[], ["--capacity", "beds"]])
@pytest.mark.parametrize("lost", [False, True])
def test_columns_are_saved_checked_and_loaded(flags, lost):
    command = ["solve", *write(CLASHING), "-k", 2, "--group-column", "ward", "--out", "p", *flags]
    run(*command, *["--no-problem-copy", "--no-report"] * lost)
    saved = rows("p/assignment.csv")
    further = ["ward", "name", "input_site", "input_share", "input_Distance", "zip", "a,share,b"]
    limited = ["load", "detour"] * bool(flags), ["share"] * bool(flags)
    assert list(saved[0]) == [*OWN, *limited[0], *further, "rate", "fid", *limited[1]]
    assert [saved[0][name] for name in further] == ["N", "'=Mill", "s", "0.5", "7", "0123", "x"]
    assert list(rows("p/sites.csv")[0])[-4:] == [
        "input_demand",
        "x_y",
        "input_change",
        "input_toll",
    ]
    run("verify", "p")
    if lost:
        Path("demand.csv").unlink()
        with pytest.warns(UserWarning, match="is not checked"):
            result = Result.load("p")
    else:
        run(*command, "--resume")
        result, layer = Result.load("p"), gpd.read_file("p/plan.gpkg", layer="demand")
        assert (layer["zip"].tolist(), layer["input_fid"].tolist()) == (["0123", "4567"], [1, 1])
    frame = result.to_frame("assignment")
    assert list(frame) == list(saved[0])
    assert named(result.__data__.problem.groups) == ["N", "S"]
    assert (frame["zip"][0], frame["name"][0], frame["a,share,b"][1]) == ("0123", "=Mill", 'y,"z')
    assert (frame["rate"].tolist(), frame["input_Distance"].dtype) == ([1.5, 2], "Int64")
    assert result.to_frame()["input_demand"].tolist() == [4, 5]


TYPED = {"n": [1, 2], "real": [1.0, 2.0], "code": ["12", "007"], "ok": [True, False]}


def test_a_frame_keeps_its_types_and_long_tables_are_written_alike(monkeypatch):
    more = {"some": pd.array([None, 3], "Int64"), "text": ["-x, y", None], "big": [2**60, 1]}
    people = pd.DataFrame({"id": ["a", "e"], "pop": 1, **TYPED, **more})
    result = hubsite.solve(Problem(network(), k=1, demand=people))
    frame = result.to_frame("assignment")
    pd.testing.assert_frame_equal(frame[[*TYPED, "some"]], people[[*TYPED, "some"]])
    assert frame["big"][0] == str(2**60)
    short = csv_writer.csv_bytes(assignment_table(result.__data__), for_people=True)
    monkeypatch.setattr(csv_writer, "_WORTH_ARROW", 0)
    assert csv_writer.csv_bytes(assignment_table(result.__data__), for_people=True) == short


@pytest.mark.parametrize("suffix", ["xlsx", "parquet"])
def test_typed_files_keep_text_as_text(suffix):
    people, path = pd.DataFrame({"id": ["a", "e"], "pop": 1, **TYPED}), Path(f"d.{suffix}")
    (people.to_excel if suffix == "xlsx" else people.to_parquet)(path, index=False)
    columns = loaded({"demand": path}, k=1).row_carried.columns
    assert (list(columns["n"]), columns["n"].kind) == ([1, 2], "whole")
    assert list(columns["code"]) == ["12", "007"]


@pytest.mark.parametrize("cell", ["+41 44", "1234567890123456", "12E3", "1.2.3", "1,234", "05"])
def test_codes_are_not_taken_for_numbers(cell):
    problem = loaded({"demand": f'id,pop,c\na,1,"{cell}"\nb,1,3\n'}, k=1)
    assert list(problem.row_carried.columns["c"]) == [cell, "3"]


@pytest.mark.parametrize("mixed", [False, True])
def test_polygons_are_kept_in_the_system_of_the_map(mixed):
    holed = WEST.difference(shapely.box(8, 47.002, 8.001, 47.003))
    parts = shapely.MultiPolygon([EAST, shapely.box(8.04, 47, 8.041, 47.001)])
    shapes = [holed, parts, shapely.Point(8.04, 47)][: 2 + mixed]
    tracts = gpd.GeoDataFrame({"pop": [1] * len(shapes)}, geometry=shapes, crs=4326).to_crs(2056)
    hubsite.solve(Problem(network(), k=1, demand=tracts, candidates=tracts[:2])).save("p")
    result = Result.load("p")
    for layer in result.to_geoframe("demand"), gpd.read_file("p/plan.gpkg", layer="demand"):
        assert (shapely.hausdorff_distance(layer.geometry.to_numpy(), shapes) < 1e-6).all()
        assert layer.crs == "EPSG:4326"
    plots = result.__data__.problem.site_carried.polygons.shapes()
    assert shapely.area(plots) == pytest.approx([holed.area, parts.area], rel=1e-4)


MATRIX = {
    "costs": "client,s,t,r\nu,1,9,4\nv,8,2,4\nw,7,3,4\n",
    "demand": "id,pop,x,y\nw,1,2600300,1200100\nu,2,2600000,1200000\nv,3,2600200,1200000\n",
    "candidates": "id,x,y\nt,2600250,1200050\ns,2600010,1200010\n",
}


def test_a_cost_table_gets_a_map():
    run("solve", *write(MATRIX), "-k", 2, "--crs", "EPSG:2056", "--out", "p")
    assert [row["x"] for row in rows("p/sites.csv")] == ["2600010", "2600250"]
    result = Result.load("p")
    demand, areas = result.to_geoframe("demand"), gpd.read_file("p/plan.gpkg", layer="catchments")
    assert (demand.crs, demand.geometry.x.tolist()) == ("EPSG:2056", [2600300, 2600000, 2600200])
    assert areas.geometry[1].covers(demand.geometry).tolist() == [True, False, True]


def test_the_tables_beside_costs_come_into_one_system():
    tables = MATRIX | {"competitors": "id,lon,lat\nr,7.44,46.95\n"}
    where = loaded(tables, k=1, objective="market", crs="EPSG:2056").locations
    assert where.competitors[0] == pytest.approx([2600100, 1199880], abs=20)
    problem = loaded(tables, k=1, objective="market")
    assert np.isnan(problem.table_locations.clients).all()
    assert "name their system with --crs" in warnings_in(problem.notes)[0]


def test_a_wide_cost_table_may_hold_it_all():
    text = "client,lon,lat,pop,s,t,note\nu,8,47,2,1,9,by the mill\nv,8.1,47,3,8,2,uphill\n"
    problem = loaded({"costs": text}, k=1)
    assert problem.locations.clients.tolist() == [[8, 47], [8.1, 47]]
    assert list(problem.row_carried.columns["note"]) == ["by the mill", "uphill"]


def test_damage_to_what_is_carried_is_found():
    tracts = districts().assign(pop=1, ward="N")
    problem = Problem(network(), k=1, demand=tracts, group_column="ward").__data__
    with zipfile.ZipFile(io.BytesIO(problem_bytes(problem))) as archive:
        members = {name: archive.read(name) for name in archive.namelist()}
    for name in members:
        if name.startswith(("row_group", "row_col", "row_poly", "row_words")):
            np.save(damaged := io.BytesIO(), np.append(np.load(io.BytesIO(members[name])), 255))
            with zipfile.ZipFile(content := io.BytesIO(), "w") as archive:
                for key, member in (members | {name: damaged.getvalue()}).items():
                    archive.writestr(key, member)
            with pytest.raises(InputError, match="row_"):
                read_problem(Path("problem.npz"), content.getvalue())
