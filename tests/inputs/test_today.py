"""Today's sites, as planners give them."""

from pathlib import Path

import geopandas as gpd
import pandas as pd
import pytest
import shapely
from town import loaded, network, rows, run, write

import hubsite
from hubsite import InputError, Problem, Result
from hubsite.errors import warnings_in
from hubsite.model.tables import change_table

PLOTS = "id,lon,lat,cost\n1,8.005,47,5\n2,8.025,47,6\n"
MARKED = "id,lon,lat,status,cost,beds\n1,8.005,47,existing,,10\n2,8.025,47,proposed,6,20\n"
STATUS = {"existing": "status"}


@pytest.fixture(autouse=True)
def in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def today(problem):
    return problem.candidates.take(problem.allowance.existing)


def layer(shape, crs):
    return gpd.GeoDataFrame({"id": ["H"]}, geometry=[shape], crs=4326).to_crs(crs)


@pytest.mark.parametrize(
    ("existing", "ids"),
    [
        ("id\n1\nc\n", ["c", "1"]),
        ("id,lon,lat\n1,,\n", ["1"]),
        ("id,lon,lat\nH,8.005001,47\n", ["1"]),
        ("id,lon,lat\nH,8.0051,47\n", ["H"]),
        ("id,lon,lat\n1,8.001,47\n7,8.031,47\n", ["existing 1", "7"]),
        ("id,lon,lat\n1,8.001,47\nexisting 1,8.031,47\n", ["existing existing 1", "existing 1"]),
        ("lon,lat\n8.025,47\n8.025,47\n", ["2", "existing 2"]),
        ("id,existing\na,yes\nb,no\n", ["a"]),
        (layer(shapely.Point(8.005, 47), 2056), ["1"]),
        (layer(shapely.box(8.03, 47, 8.031, 47.001), 4326), ["H"]),
    ],
)
def test_beside_plots(existing, ids):
    problem = loaded({"candidates": PLOTS, "existing": existing}, add=1)
    assert today(problem) == ids
    assert not problem.opening[problem.allowance.existing].any()
    assert not warnings_in(problem.notes)


def test_a_point_with_the_id_of_a_node_elsewhere_is_renamed_with_a_note():
    problem = loaded({"existing": "id,lon,lat\na,8.035,47\nH,8.039,47\n"}, add=1)
    assert today(problem) == ["existing a", "H"]
    assert any("as in 'existing a'" in note for note in problem.notes)


@pytest.mark.parametrize("twice", [False, True])
@pytest.mark.parametrize("suffix", ["csv", "xlsx"])
def test_marked_among_the_candidates(twice, suffix):
    Path("sites.csv").write_text(MARKED.replace("id,lon", "ref,east"))
    pd.read_csv("sites.csv").to_excel("sites.xlsx", index=False)
    tables = dict.fromkeys(["candidates", "existing"][: 1 + twice], Path(f"sites.{suffix}"))
    columns = STATUS | {"candidate-id": "ref", "candidate-x": "east"}
    problem = loaded(tables, add=1, columns=columns, capacity="beds")
    assert (today(problem), problem.opening.tolist()) == (["1"], [0, 6])
    assert problem.capacities.most.tolist() == [10, 20]
    assert (list(problem.site_carried.columns), warnings_in(problem.notes)) == (["status"], [])


def test_the_sheet_is_known_by_its_name_or_asked_for():
    def book(**sheets):
        with pd.ExcelWriter("book.xlsx") as writer:
            for name, site in sheets.items():
                pd.DataFrame({"id": [site]}).to_excel(writer, sheet_name=name, index=False)
        return {"existing": Path("book.xlsx")}

    assert today(loaded(book(Plots="a", Existing="b"))) == ["b"]
    with pytest.raises(InputError, match="--layer existing=NAME"):
        loaded(book(Plots="a", Facilities="b"))


def test_their_own_columns():
    tables = {
        "candidates": "id,name,beds,owner,area\nc,Plot,5,7,1.5\na,Lot,3,8,2\n",
        "existing": "id,name,beds,keep,owner\na,Old,3,yes,\nb,,4,no,State\n",
    }
    problem = loaded(tables, close=1, capacity="beds", columns={"required": "keep"})
    assert problem.capacities.most.tolist() == [3, 4, 5]
    assert (problem.allowance.named.tolist(), problem.site_names["a"]) == ([0], "Old")
    columns = {name: list(column) for name, column in problem.site_carried.columns.items()}
    assert columns == {"owner": ["8", "State", "7"], "area": [2, None, 1.5]}
    tables = {"existing": "id,size\na,3\nb,1\n", "competitors": "id,size\ne,2\n"}
    market = loaded(tables, close=1, objective="market", attraction="size").competitors
    assert market.ours.tolist() == [3, 1]


@pytest.mark.parametrize(
    ("tables", "settings", "message"),
    [
        ({"existing": "id,state\na,open\n"}, {"columns": STATUS}, "no column is named 'status'"),
        ({"existing": "id,status\na,closed\n"}, {"columns": STATUS}, "no row is marked"),
        ({"existing": "id,beds\na,3\n"}, {"capacity": "bed"}, "one of these: 'id', 'beds'"),
        ({"existing": "id\nzz\n", "candidates": PLOTS}, {}, "existing.csv has 1 unknown id"),
        ({"candidates": MARKED.replace(",6,", ",,")}, {"columns": STATUS}, "line 3, column 'cost'"),
    ],
)
def test_errors(tables, settings, message):
    with pytest.raises(InputError, match=message):
        loaded(tables, add=1, **settings)


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        ({"existing": "id,status\na,open\nb,closed\n"}, "every row counts as open today"),
        ({"existing": "id,capacity\na,3\n"}, "name it with --capacity"),
        ({"existing": "id\nc\n", "candidates": "id,existing\na,yes\nb,no\n"}, "mark 'a' as open"),
    ],
)
def test_warnings(tables, message):
    (doubt,) = warnings_in(loaded(tables, add=1).notes)
    assert message in doubt


@pytest.mark.parametrize("more", [{}, {"candidates": PLOTS}])
@pytest.mark.parametrize("existing", ["id\na\nzz\n", "id,lon,lat\nH,8,47\nzz,9,47\n"])
def test_those_outside_may_be_left_out(existing, more):
    problem = loaded({"existing": existing} | more, add=1, skip_outside=True)
    assert today(problem) == ["H" if "H" in existing else "a"]


def test_frames():
    sites = pd.DataFrame({"lon": [8.005, 8.025, 8.03], "lat": 47, "up": [True, False, True]})
    ways = {"existing": sites[sites.up]}, {"existing": [0, 2]}, {"columns": {"existing": "up"}}
    for way in ways:
        assert today(Problem(network(), candidates=sites, add=1, **way).__data__) == [0, 2]


MOVING = {
    "demand": "id,pop\na,5\ne,9\n",
    "candidates": "id,lon,lat,beds\nP,8.04,47,20\n",
    "existing": "id,name,lon,lat,beds,built\nH,Old,8,47,20,1950\nI,Mid,8.02,47,20,1990\n",
}
BY_COSTS = MOVING | {"costs": "client,P,H,I\na,4,0,2\ne,0,4,2\n"}


@pytest.mark.parametrize(
    ("tables", "flags"), [(MOVING, []), (BY_COSTS, []), (MOVING, ["--capacity", "beds"])]
)
def test_a_move_is_saved_checked_resumed_and_loaded(tables, flags):
    command = ["solve", *write(tables), "--add", 1, "--close", 1, "--out", "p", *flags]
    for more in ["--no-report"], ["--resume"], ["--resume", "--no-problem-copy", "--no-report"]:
        run(*command, *more)
        run("verify", "p")
        saved = [(row["site"], row["change"], row["built"]) for row in rows("p/sites.csv")]
        assert saved == [("P", "new", ""), ("H", "kept", "1950")]
        changes = Result.load("p").to_geoframe("changes")
        assert changes[["site", "name", "change"]].to_numpy().tolist() == [
            ["P", "", "opened"],
            ["I", "Mid", "closed"],
            ["H", "Old", "kept"],
        ]
        assert (changes.geometry.x.tolist(), changes["built"][1]) == ([8.04, 8.02, 8], 1990)
    whole = Result.load("p").to_frame()
    Path("existing.csv").unlink()
    with pytest.warns(UserWarning, match="is not checked"):
        lost = Result.load("p")
    pd.testing.assert_frame_equal(lost.to_frame(), whole)
    assert change_table(lost.__data__)["site"] == ["P", "I", "H"]


@pytest.mark.parametrize(
    ("given", "changes"),
    [("id\nH\nP\n", ["new", "kept"]), ("lon,lat\n8,47\n8.03,47\n", ["kept", "new"])],
)
def test_sites_under_evaluation_may_be_todays(given, changes):
    Path("open.csv").write_text(given)
    run(
        "evaluate",
        *write(MOVING),
        "--open-file",
        "open.csv",
        "--close",
        1,
        "--out",
        "p",
        "--no-report",
    )
    assert [row["change"] for row in rows("p/sites.csv")] == changes


def test_only_the_marked_rows_are_evaluated():
    files = write({"existing": "no,ref,status\n1,a,open\n2,b,closed\n"})
    named = "--column", "existing=status", "--column", "existing-id=ref"
    run("evaluate", *files, *named, "--out", "p", "--no-report")
    assert [row["site"] for row in rows("p/sites.csv")] == ["a"]


def test_the_sites_of_a_plan_serve_as_todays_whatever_columns_they_carry():
    sites = pd.DataFrame({"ref": ["a"], "id": ["e"], "today": ["no"]})
    problem = Problem(network(), k=1, candidates=sites, columns={"candidate-id": "ref"})
    hubsite.solve(problem).save("p", report=False)
    assert today(loaded({"existing": Path("p/sites.csv")}, add=1)) == ["a"]


def test_a_site_with_no_name_goes_by_its_street():
    line = shapely.LineString([(8, 47), (8.01, 47)])
    streets = gpd.GeoDataFrame({"name": ["Rua X"]}, geometry=[line], crs=4326)
    streets.to_file("streets.gpkg")
    sites = {"lon": [8.002], "lat": 47}
    tables = {"candidates": pd.DataFrame(sites), "existing": pd.DataFrame(sites | {"name": "Old"})}
    tables["existing"]["lon"] = 8.009
    result = hubsite.solve(Problem(hubsite.read_network("streets.gpkg"), add=1, **tables))
    assert result.to_frame()["name"].tolist() == ["near Rua X", "Old"]


def test_groups_do_not_hinder_resuming_and_todays_sites_can_be_inspected(capsys):
    tables = write({"demand": "id,pop,ward\na,5,N\ne,9,S\n", "existing": "id\na\n"})
    Path("sides.csv").write_text("id,side\na,W\ne,E\n")
    for more in [], ["--group-column", "ward"], ["--groups", "sides.csv"], []:
        run("solve", *tables, "--add", 1, "--out", "p", "--no-report", "--resume", *more)
    for files in tables, tables[-1:]:
        capsys.readouterr()
        run("inspect", *files)
        assert "existing.csv: read 'id' as id" in capsys.readouterr().out
