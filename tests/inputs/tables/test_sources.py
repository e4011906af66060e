"""What is particular to workbooks, Parquet, frames and layers."""

import datetime
import subprocess
import sys

import binary_files as binary
import geopandas as gpd
import numpy as np
import openpyxl
import pandas as pd
import pytest
import shapely
from seed_files import SEEDS

from hubsite.errors import InputError
from hubsite.inputs.costs.reading import read_costs
from hubsite.inputs.files.arrow_input import arrow_input
from hubsite.inputs.networks.edge_table import read_edges
from hubsite.inputs.networks.nodes import list_nodes, matched, read_nodes
from hubsite.inputs.places.reading import read_candidates, read_demand, read_opening_costs
from hubsite.inputs.tables.request import check_roles
from hubsite.inputs.tables.roles import unit_of
from hubsite.inputs.tables.sources import holds_binary_table
from hubsite.network.ids import Ids

EDGES = [["from", "to", "km"], [1, 2, 5]]
PEOPLE = [["id", "pop"], [1, 10], [2, 20]]


@pytest.fixture
def book(tmp_path):
    def book(change=lambda book: None, **sheets):
        book = openpyxl.Workbook()
        book.remove(book.active)
        for title, rows in sheets.items():
            sheet = book.create_sheet(title)
            for row in rows:
                sheet.append(row)
        change(book)
        book.save(tmp_path / "book.xlsx")
        return tmp_path / "book.xlsx"

    return book


def test_the_only_sheet_that_fits_is_taken(book):
    path = book(About=[["Made in 2024"]], A=EDGES, B=PEOPLE, C=[["id", "cost"], [2, 9]], Empty=[])
    assert list(read_edges(path).ids.values) == ["1", "2"]
    assert read_demand(path).weights.tolist() == [10, 20]
    assert "sheet 'B'" in read_demand(path).notes[0]
    assert list(read_candidates(path).ids) == ["2"]


def test_a_sheet_of_remarks_is_no_cost_table(book):
    assert read_costs(book(About=[["Ours"]], A=[[None, "S"], ["A", 4]])).costs.tolist() == [[4]]


def test_a_sheet_may_be_called_what_it_holds(book):
    path = book(Nodes=[["id", "x", "y"], [1, 0, 0]], Sites=[[2], [3]])
    assert list(read_candidates(path).ids) == ["2", "3"]


def test_of_two_sheets_that_fit_one_must_be_named(book):
    path = book(Old=PEOPLE, New=[["id", "pop"], [1, "n/a"]], Roads=EDGES)
    with pytest.raises(InputError, match=r"'Old', 'New'. Choose one with --layer demand=NAME"):
        read_demand(path)
    assert read_demand(path, layer="old").weights.tolist() == [10, 20]
    with pytest.raises(InputError, match=r"No sheet is named 'X'.*'Old', 'New', 'Roads'"):
        read_edges(path, layer="X")


def test_a_hidden_sheet_is_read_only_if_named(book):
    path = book(lambda book: setattr(book["B"], "sheet_state", "hidden"), A=PEOPLE, B=PEOPLE[:2])
    assert (len(read_demand(path).ids), len(read_demand(path, layer="B").ids)) == (2, 1)


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ([datetime.date(2024, 1, 2), 1], "column 'client': '2024-01-02.* is stored as a date"),
        (["B", datetime.time(0, 12)], "column 'Mill': '00:12:00' is stored as a date or time"),
        (["B", "#DIV/0!"], "column 'Mill': '#DIV/0!' is an error value"),
        (["#REF!", 1], "column 'client': '#REF!' is an error value"),
        (["B", "=1+1"], r"column 'Mill': '=1\+1' is a formula with no saved result"),
        (["B", True], "column 'Mill': 'True' is not a finite number"),
        (["B", "1.234"], "column 'Mill': '1.234' may have a thousands separator"),
    ],
)
def test_a_faulty_cell_is_located_in_its_sheet(book, row, message):
    path = book(Data=[["Trips"], [], ["client", "Mill"], ["A", 2.5], row])
    with pytest.raises(InputError, match=f"book.xlsx, sheet 'Data', row 5, {message}"):
        read_costs(path)


def test_faulty_cells_are_harmless_in_an_unused_column(book):
    rows = [["id", "pop", "share"], [1, 2, "#DIV/0!"], [2, 3, datetime.date(2024, 1, 2)]]
    assert read_demand(book(Data=rows)).weights.tolist() == [2, 3]


def test_a_merged_cell_holds_for_each_of_its_rows(book):
    rows = [["client", "site", "km"], ["A", "S", 1], [None, "T", 2]]
    path = book(lambda book: book["Data"].merge_cells("A2:A3"), Data=rows)
    assert read_costs(path).costs.tolist() == [[1, 2]]


@pytest.mark.parametrize(
    "content",
    [
        lambda rows: binary.zipped(binary.ods_parts(rows)),
        lambda rows: binary.zipped(binary.xlsb_parts(rows)),
        lambda rows: binary.compound_file(binary.xls_stream(rows)),
    ],
    ids=["ods", "xlsb", "xls"],
)
def test_other_kinds_of_workbook(tmp_path, content):
    (path := tmp_path / "people").write_bytes(
        content([["id", "pop"], [12, 10.5], ["007", 20], ["Łódź", "1,5"]])
    )
    read = read_demand(path)
    assert (list(read.ids), read.weights.tolist()) == (["12", "007", "Łódź"], [10.5, 20, 1.5])
    path.write_bytes(content([["id", "pop"], [1, 2], [2, -3]]))
    with pytest.raises(InputError, match=r"sheet 'A', row 3, column 'pop': .* is negative"):
        read_demand(path)


def test_damaged_binary_files(book, tmp_path):
    pd.DataFrame(PEOPLE[1:], columns=PEOPLE[0]).to_parquet(tmp_path / "people.parquet")
    for path in book(Data=PEOPLE), tmp_path / "people.parquet":
        whole = path.read_bytes()
        for content in whole[: len(whole) // 2], whole[:-9], b"id,pop\n1,2":
            path.write_bytes(content)
            assert holds_binary_table(path)
            with pytest.raises(InputError, match=f"{path.name}: The file is damaged"):
                read_demand(path)


@pytest.mark.parametrize("index", ["true", '{"a": 1}', '[{"start": null}]', '[{"step": 0}]'])
def test_a_faulty_description_of_the_index(tmp_path, index):
    description = f'{{"index_columns": {index}}}'.encode()
    (path := tmp_path / "a.parquet").write_bytes(SEEDS["index.parquet"].pack({"": description}))
    with pytest.raises(InputError, match="The file is damaged"):
        read_demand(path)


def test_a_text_table_has_no_sheets(tmp_path):
    (tmp_path / "people.xls").write_text("id\tpop\nA\t2")
    assert read_demand(tmp_path / "people.xls").weights.tolist() == [2]
    with pytest.raises(InputError, match=r"no sheets or layers. Leave out --layer demand="):
        read_demand(tmp_path / "people.xls", layer="A")


def test_files_are_read_without_pandas(book, tmp_path):
    book(Data=PEOPLE)
    frame = pd.DataFrame({"id": ["a", None], "pop": [1.5, None], "day": [pd.Timestamp(0), None]})
    frame.to_parquet(tmp_path / "people.parquet")
    script = (
        "import sys; from hubsite.inputs.places.reading import read_demand;"
        "read_demand('book.xlsx');"
        "read_demand('people.parquet'); assert 'pandas' not in sys.modules"
    )
    subprocess.run([sys.executable, "-c", script], cwd=tmp_path, check=True)


def test_arrow_holds_none_of_pythons_memory():
    raw = bytearray(b"id,pop")
    source = arrow_input(raw, b"\n")
    raw.clear()  # Python refuses this while the memory is lent out
    assert source.read() == b"id,pop\n"


def test_a_parquet_column_of_another_type_matters_only_if_used(tmp_path):
    columns = {"id": [b"a"], "pop": [2], "tags": [[1, 2]], "time": pd.to_timedelta([5], "m")}
    pd.DataFrame(columns).to_parquet(tmp_path / "a")
    assert list(read_demand(tmp_path / "a").ids) == ["a"]
    with pytest.raises(InputError, match=r"column 'time': '300.* is not a finite number"):
        read_demand(tmp_path / "a", column="time")


def test_parquet_keeps_an_index_that_counts(tmp_path):
    pd.DataFrame({"pop": [5, 6]}, pd.RangeIndex(7, 9, name="id")).to_parquet(tmp_path / "a")
    assert list(read_demand(tmp_path / "a").ids) == ["7", "8"]


@pytest.mark.parametrize("ids", [[7, 2**63 - 1], ["007", 7], [(0, 1), (1, 1)], [1.5, 2.5]])
def test_the_ids_of_a_frame_keep_their_values(ids):
    index = pd.Index(ids, tupleize_cols=False)
    for frame in (
        pd.DataFrame({"id": ids, "cost": [1, 2]}),
        pd.DataFrame({"id": ids, "cost": [1, 2]}, index=[5, 3]),
        pd.DataFrame({"cost": [1, 2]}, index=index),
        pd.DataFrame({"name": ["a", "b"], "cost": [1, 2]}, index=index.rename("tract")),
        pd.Series([1, 2], index=index),
    ):
        for found in read_demand(frame).ids, read_candidates(frame).ids:
            assert [(type(id_), id_) for id_ in found] == [(type(id_), id_) for id_ in ids]
        found, costs = read_opening_costs(frame)
        assert (found.ids, costs.tolist()) == (ids, [1, 2])


def test_edges_and_nodes_from_frames():
    frame = pd.DataFrame({"u": [7, 8], "v": [8.0, 9.0], "key": 0, "length_m": [1, 2]})
    edges = read_edges(frame.assign(oneway=[True, False]).set_index(["u", "v", "key"]))
    assert (edges.ids.values, len(edges.tails), edges.details.unit) == ((7, 8, 9), 3, "metres")
    assert read_edges(pd.DataFrame([("a", "b", 1)])).ids.values == ("a", "b")
    nodes = pd.DataFrame({"east": [1, 2], "north": [3, 4]}, index=[9, 7])
    details = matched(list_nodes(nodes, columns={"node-x": "east", "node-y": "north"}), edges.ids)
    np.testing.assert_array_equal(details.coordinates, [[2, 4], [np.nan, np.nan], [1, 3]])


@pytest.mark.parametrize(
    ("source", "message"),
    [
        (pd.DataFrame({"pop": [1]}), "No column gives the id"),
        (pd.DataFrame({"id": [[1, 2]], "pop": [1]}), "is not one id"),
        (pd.DataFrame({"id": [1, None], "pop": [1, 2]}), r"row 1 \(from 0\), .*The id is empty"),
        (pd.DataFrame({"id": np.float32([123456789])}), "was rounded"),
        (pd.DataFrame(), "no rows"),
        (pd.DataFrame({("a", "b"): [1]}), "several levels"),
        ({"id": [1]}, "not a value of type dict"),
    ],
)
def test_bad_frames(source, message):
    with pytest.raises(InputError, match=message):
        read_demand(source)


@pytest.mark.parametrize("suffix", [None, "gpkg", "shp", "parquet"])
@pytest.mark.parametrize("crs", [4326, 32632])
def test_a_layer_is_a_table_of_points(tmp_path, suffix, crs):
    shapes = [shapely.Point(8, 47), shapely.Point(9, 46)]
    shapes = [shape.buffer(1, cap_style="square") for shape in shapes]
    source = gpd.GeoDataFrame({"id": [7, 8], "pop": [5, 6], "lon": 0}, geometry=shapes, crs=crs)
    if suffix:
        (source.to_parquet if suffix == "parquet" else source.to_file)(tmp_path / f"a.{suffix}")
        source = tmp_path / f"a.{suffix}"
    read = read_demand(source)
    assert (list(read.ids), read.weights.tolist()) == (["7", "8"] if suffix else [7, 8], [5, 6])
    assert read.points.tolist() == [[8, 47], [9, 46]]
    assert (read.geographic, read.crs is None) == (crs == 4326, crs == 4326)
    details = read_nodes(source, Ids(range(7, 9)))
    assert (details.coordinates.tolist(), details.crs) == (read.points.tolist(), read.crs)


def test_what_is_left_of_a_default_index_labels_points_but_names_no_nodes():
    frame = gpd.GeoDataFrame(geometry=gpd.points_from_xy([1, 2, 3], [0, 0, 0]), crs=4326)
    assert (read_candidates(frame).ids, read_candidates(frame).has_ids) == ([1, 2, 3], False)
    some = read_candidates(frame.iloc[[0, 2]])
    assert (some.ids, some.has_ids) == ([0, 2], False)


@pytest.mark.parametrize(
    ("columns", "message"),
    [
        ({"from": "a"}, "no role 'from'. The roles are source, target"),
        ({"source": 0}, "as a string"),
        (["source"], "must map roles to headers"),
    ],
)
def test_bad_roles(columns, message):
    with pytest.raises(InputError, match=message):
        check_roles(columns)


def test_units():
    units = {
        "km": ["Length (km)", "km", "Total_Kilometers"],
        "metres": ["dist_m", "lengthInMeters"],
        "minutes": ["travel_time_min", "Distance (minutes)"],
        None: ["length", "dist_min", "min_time", "time_m", "cost per km", "EUR/km", ""],
    }
    for unit, headers in units.items():
        assert list(map(unit_of, headers)) == [unit] * len(headers)
