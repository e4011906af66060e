"""Each table, in every form that people save it in, gives what the clean file gives."""

import csv
import gzip
import io
import unicodedata

import numpy as np
import openpyxl
import pandas as pd
import pytest

from hubsite.errors import InputError
from hubsite.inputs.costs.reading import read_costs
from hubsite.inputs.networks.edge_table import read_edges
from hubsite.inputs.networks.nodes import list_nodes, matched
from hubsite.inputs.places.reading import read_candidates, read_demand
from hubsite.network.ids import Ids

IDS = ["Zürich", "007", "060750479.01", "NA", "NAN", "9007199254740993"]
AMOUNTS = [1250.5, 3, 0, 1234, 12000, 0.125]
EASTS = [8.541, 8.25, -0.5, 9, 10.125, 11]


def edges(source, **options):
    read = read_edges(source, **options)
    ids = read.ids
    return ids.take(read.tails), ids.take(read.heads), read.lengths.tolist()


def nodes(source, **options):
    read = matched(list_nodes(source, **options), Ids(IDS))
    return read.coordinates.tolist(), read.geographic


def demand(source, **options):
    read = read_demand(source, **options)
    return list(read.ids), read.weights.tolist(), read.points.tolist(), read.geographic


def candidates(source, **options):
    read = read_candidates(source, **options)
    return (
        list(read.ids),
        read.opening_costs.tolist(),
        [read.ids[row] for row in np.flatnonzero(read.required)],
    )


def costs(source, **options):
    read = read_costs(source, **options)
    return list(read.clients.values), list(read.sites.values), read.costs.tolist()


POINTS = [[east, 47.5] for east in EASTS]
MATRIX = (IDS, ["12", "Bern"], [[amount, 7] for amount in AMOUNTS])
# The reader, the header, another spelling of it, the columns, and what is to be read.
TABLES = {
    "edges": (
        edges,
        ["source", "target", "length"],
        ["From", "TO", "Length (km)"],
        [IDS, IDS[::-1], AMOUNTS],
        (IDS, IDS[::-1], AMOUNTS),
    ),
    "nodes": (
        nodes,
        ["id", "lon", "lat"],
        ["Node ID", "lng", "Latitude (deg)"],
        [IDS, EASTS, [47.5] * 6],
        (POINTS, True),
    ),
    "demand": (
        demand,
        ["id", "lon", "lat", "demand"],
        ["ID", "Longitude", "LAT", "POP"],
        [IDS, EASTS, [47.5] * 6, AMOUNTS],
        (IDS, AMOUNTS, POINTS, True),
    ),
    "candidates": (
        candidates,
        ["id", "required", "opening_cost"],
        ["Site", "Must open", "Fixed cost (EUR)"],
        [IDS, ["no", "yes", "no", "no", "no", "no"], AMOUNTS],
        (IDS, AMOUNTS, ["007"]),
    ),
    "long costs": (
        costs,
        ["client", "site", "cost"],
        ["Origin", "DESTINATION", "Distance [m]"],
        [IDS * 2, ["12"] * 6 + ["Bern"] * 6, AMOUNTS + [7] * 6],
        MATRIX,
    ),
    "wide costs": (
        costs,
        ["client", "12", "Bern"],
        ["From / to", "12", "Bern"],
        [IDS, AMOUNTS, [7] * 6],
        MATRIX,
    ),
}


def text(rows, separator=",", number=str, end="\n", **style):
    stream = io.StringIO()
    writer = csv.writer(stream, delimiter=separator, lineterminator=end, **style)
    writer.writerows([c if isinstance(c, str) else number(c) for c in row] for row in rows)
    return stream.getvalue()


def german(number):
    return f"{number:,}".translate(str.maketrans(",.", ".,"))


def workbook(rows, margin=0):
    book, stream = openpyxl.Workbook(), io.BytesIO()
    for row in rows:
        book.active.append([None] * margin + [12.0 if cell == "12" else cell for cell in row])
    book.save(stream)
    return stream.getvalue()


def frame(rows):
    return pd.DataFrame(rows[1:], columns=rows[0])


def indexed(rows):
    return frame(rows).set_index(rows[0][0])


def titled(rows):
    return [["Survey of the valley, 2024"], [], *rows[:2], [], *rows[2:], []]


def padded(rows):
    return [[f" {cell} " for cell in row] for row in rows]


FORMS = {
    "clean": text,
    **{
        name: lambda rows, name=name: text(rows).encode(name)
        for name in ["utf-8-sig", "utf-16", "utf-16-be", "cp1252"]
    },
    "crlf": lambda rows: text(rows, end="\r\n"),
    "cr": lambda rows: text(rows, end="\r"),
    "gzip": lambda rows: gzip.compress(text(rows).encode()),
    "tabs": lambda rows: text(rows, "\t"),
    "spaces": lambda rows: text(rows, " "),
    "quoted": lambda rows: text(rows, quoting=csv.QUOTE_ALL),
    "decimal commas": lambda rows: text(rows, ";", german),
    "thousands": lambda rows: text(rows, ",", "{:,}".format),
    "sep line": lambda rows: "sep=;\n" + text(rows, ";"),
    "title and empty rows": lambda rows: text(titled(rows)),
    "empty columns": lambda rows: text([[*row, "", ""] for row in rows]),
    "padded": lambda rows: text(padded(rows)),
    "workbook": workbook,
    "workbook with a title": lambda rows: workbook(titled(rows)),
    "workbook with a margin": lambda rows: workbook([[], *rows], margin=2),
    "workbook of padded text": lambda rows: workbook(padded(rows)),
    "parquet": lambda rows: frame(rows).to_parquet(),
    "parquet with an index": lambda rows: indexed(rows).to_parquet(),
    "parquet of categories": lambda rows: frame(rows).astype("category").to_parquet(),
    "frame": frame,
    "frame with an index": indexed,
    "frame of nullable types": lambda rows: frame(rows).convert_dtypes(),
    "frame of padded text": lambda rows: frame(padded(rows)),
    "frame with an empty row": lambda rows: frame([*rows, [None] * len(rows[0])]),
}
SOURCES = ["clean", "workbook", "parquet", "frame"]


@pytest.fixture
def save(tmp_path):
    def save(form, rows):
        content = FORMS[form](rows)
        if isinstance(content, pd.DataFrame):
            return content
        path = tmp_path / "table"  # with no suffix, the content must tell the format
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return save


def rows_of(header, columns):
    return [list(header), *map(list, zip(*columns, strict=True))]


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("table", TABLES)
def test_every_form_reads_like_the_clean_file(save, table, form):
    read, header, other_header, columns, expected = TABLES[table]
    assert read(save(form, rows_of(header, columns))) == expected
    assert read(save(form, rows_of(other_header, columns))) == expected


@pytest.mark.parametrize("form", SOURCES)
@pytest.mark.parametrize(
    ("table", "roles"),
    [
        ("edges", ["source", "target"]),
        ("demand", ["demand-id", "demand-x", "demand-y"]),
        ("candidates", ["candidate-id", "required", "opening-cost"]),
        ("long costs", ["client", "site", "cost"]),
    ],
)
def test_columns_can_be_named(save, table, roles, form):
    read, _, _, columns, expected = TABLES[table]
    header = ["eins", "zwei", "drei", "vier"][: len(columns)]
    named = dict(zip(roles, header, strict=False)) | {"node-id": "absent"}
    result = read(save(form, rows_of(header[::-1], columns[::-1])), columns=named)
    assert result[:3] == expected[:3]


@pytest.mark.parametrize("table", ["edges", "demand", "candidates", "long costs", "wide costs"])
def test_a_lone_comma_is_a_question(save, table):
    read, header, _, columns, _ = TABLES[table]
    whole = [[c if isinstance(c, str) else int(c) for c in row] for row in rows_of(header, columns)]
    with pytest.raises(InputError, match=r"line 2, .*'1,250' may have a thousands separator"):
        read(save("thousands", whole))


PLACES = {"clean": "line 3", "workbook": "row 3", "parquet": "row 2", "frame": r"row 1 \(from 0\)"}


@pytest.mark.parametrize("form", SOURCES)
@pytest.mark.parametrize("cell", ["n/a", "12+3", "", "-1", "NaN", "inf"])
def test_a_bad_demand_matters_only_in_the_column_used(save, form, cell):
    source = save(form, [["id", "pop", "jobs"], ["A", "1", "4"], ["B", cell, "5"]])
    with pytest.raises(InputError, match=f"{PLACES[form]}, column 'pop'"):
        read_demand(source)
    assert read_demand(source, column="jobs").weights.tolist() == [4, 5]


@pytest.mark.parametrize("form", ["parquet", "frame"])
@pytest.mark.parametrize("number", [np.nan, np.inf, -1.5])
def test_a_bad_stored_length(save, form, number):
    with pytest.raises(InputError, match=f"{PLACES[form]}, column 'km'"):
        read_edges(save(form, [["u", "v", "km"], [1, 2, 1.0], [2, 3, number]]))


@pytest.mark.parametrize("form", ["workbook", "parquet", "frame"])
def test_a_stored_number_is_not_read_by_its_marks(save, form):
    assert edges(save(form, [["u", "v", "km"], ["A", "B", 1.234]]))[2] == [1.234]


@pytest.mark.parametrize("form", ["workbook", "parquet", "frame"])
def test_an_id_too_long_for_a_float_is_refused(save, form):
    assert (
        read_edges(save(form, [["u", "v", "km"], [12345678901234.0, 2, 1]])).ids.find(
            "12345678901234"
        )
        == 0
    )
    with pytest.raises(InputError, match=r"column 'u': The id .* was rounded"):
        read_edges(save(form, [["u", "v", "km"], [1234567890123456789.0, 2, 1]]))


@pytest.mark.parametrize("form", SOURCES)
def test_a_total_is_skipped_only_if_it_adds_up(save, form):
    rows = [["id", "pop"], ["A", 2], ["B", 3]]
    read = read_demand(save(form, [*rows, ["Total", 5]]))
    assert (list(read.ids), read.weights.tolist()) == (["A", "B"], [2, 3])
    assert "skipped the total" in read.notes[0]
    assert list(read_demand(save(form, [*rows, ["Total", 4]])).ids) == ["A", "B", "Total"]
    census = [["id", "sex", "pop"], ["A", "Total", 2], ["B", "Total", 3], ["C", "Total", 5]]
    assert len(read_demand(save(form, census)).ids) == 3


def test_a_node_table_may_spell_its_accents_the_other_way(save):
    rows = [["id", "x", "y"], [unicodedata.normalize("NFD", "Zürich"), 1, 2], ["007", 3, 4]]
    assert nodes(save("clean", rows))[0][:2] == [[1, 2], [3, 4]]
