"""The array code of the readers and writers agrees with Python's own, one value at a time."""

import csv
import io
import sys

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from hubsite.errors import InputError
from hubsite.inputs.files.text import Text
from hubsite.inputs.networks import records
from hubsite.inputs.tables.decimals import spelled
from hubsite.inputs.tables.lookup import locate
from hubsite.inputs.tables.numbers import parse_numbers
from hubsite.inputs.tables.splitter import split_cells
from hubsite.model.tables import IdColumn
from hubsite.network.ids import Ids
from hubsite.runtime.cells import Cells
from hubsite.store.cell_text import cell
from hubsite.store.csv_writer import csv_bytes
from hubsite.store.long_tables import row_blocks


def pieces(*choices, most=20):
    return st.lists(st.sampled_from(choices), max_size=most).map("".join)


def split(content, separator=","):
    cells, firsts, lines = split_cells(Text("file", content), separator)
    return [(line, cells[firsts[row] : firsts[row + 1]]) for row, line in enumerate(lines)]


def split_by_csv(content, separator):
    reader = csv.reader(
        io.StringIO(content), delimiter=separator, skipinitialspace=True, strict=True
    )
    rows, line = [], 1
    try:
        for row in reader:
            if "".join(row).strip():
                rows.append((line, [cell.strip() for cell in row]))
            line = reader.line_num + 1
    except csv.Error:
        return line
    return rows


@settings(max_examples=500)
@given(pieces(*'ab,,""\n\n¢\u3000', '"a"', "a b", "a\tb"), st.sampled_from(",§ "))
def test_rows_are_those_of_the_csv_module(content, separator):
    content = expected = content.replace(",", separator)
    if separator == " ":
        expected = "\n".join(map(str.strip, content.replace("\t", " ").split("\n")))
    expected = split_by_csv(expected, separator)
    if isinstance(expected, int):
        with pytest.raises(InputError, match=f"line {expected}: A cell here"):
            split(content, separator)
    else:
        assert split(content, separator) == expected


def test_cells_are_trimmed_as_python_trims():
    letters = [chr(code) for code in range(1, 0x3100)] + [chr(sys.maxunicode)]
    texts = [f"{letter}a{letter}b{letter}" for letter in letters if letter not in ',"\n']
    assert split(",".join(texts)) == [(1, [text.strip() for text in texts])]


def test_only_a_file_without_quotes_may_have_a_huge_cell():
    assert split(f'"{"é" * 131_072}"') == [(1, ["é" * 131_072])]
    assert split("a" * 200_000) == [(1, ["a" * 200_000])]
    with pytest.raises(InputError, match=r"line 2: .*far too long"):
        split(f'a\n"{"a" * 131_073}"')


@pytest.mark.parametrize("kinds", [1, 50, 100_000])
def test_equal_cells_are_numbered_by_first_appearance(kinds):
    texts = ["", *map("é{}".format, np.random.default_rng(0).integers(kinds, size=150_000)), ""]
    number = {text: at for at, text in enumerate(dict.fromkeys(texts))}
    cells = Cells.of(texts)
    groups = cells.distinct()
    assert list(cells.take(groups.first)) == list(number)
    assert groups.of.tolist() == [number[text] for text in texts]


DECIMALS = st.one_of(
    st.floats(allow_nan=False, allow_infinity=False).map(repr),
    st.from_regex(
        r"[-+]?([0-9]{1,18}\.?[0-9]{0,9}|\.[0-9]{1,25})([eE]-?[0-9]{1,2})?", fullmatch=True
    ),
    st.integers(2**53 - 2, 2**53 + 2).map(str),
)


@settings(max_examples=200)
@given(st.lists(DECIMALS, min_size=1), st.sampled_from(".,"), st.sampled_from(["", "€ "]))
def test_numbers_round_as_python_rounds_them(texts, mark, currency):
    cells = Cells.of(currency + text.replace(".", mark) for text in texts)
    values = parse_numbers(cells, lambda doubtful: mark, optional=False)
    assert values.tobytes() == np.array([float(text) for text in texts]).tobytes()


@given(st.lists(st.integers(-(2**63), 2**63 - 1)))
def test_whole_numbers_are_spelled_as_python_spells_them(numbers):
    assert list(spelled(np.array(numbers, np.int64))) == list(map(str, numbers))


WORDS = st.sampled_from(["1", "-20", "007", "9" * 18] * 8 + ["9" * 19, "a", "-", "1.5", "1-2", ""])
LINES = st.tuples(st.sampled_from(["", "\n", " ", "a", "4 "]), WORDS, WORDS, WORDS)


@settings(max_examples=300)
@given(st.lists(LINES, min_size=1, max_size=2), st.sampled_from(["a", ""]), st.sampled_from(" \t"))
def test_both_ways_to_read_records_agree(lines, tag, gap):
    raw = "".join(gap.join([start + tag, *words]) + "\n" for start, *words in lines).encode()
    quick = records._whole_records(raw, tag)
    general = records._any_records(raw, tag) if raw.strip() else np.empty((0, 3))
    if quick is None:
        assert general is None or b"." in raw or b"9" * 19 in raw
    else:
        np.testing.assert_array_equal(quick, general)


@pytest.mark.parametrize("ids", [Ids(range(1, 9)), Ids(["7", "x", "007", "0"])])
def test_a_column_finds_what_each_id_finds(ids):
    texts, numbers = ["7", "007", "x", "0", "9", "7.0", "+7", "7", "8"], [0, 7, 8, 9]
    assert locate(Cells.of(texts), ids).tolist() == list(map(ids.find, texts))
    assert locate(np.array(numbers), ids).tolist() == list(map(ids.find, numbers))


IDS = st.none() | st.integers() | pieces(*"a1é-=@'\",. \t\r\n", most=4)


@settings(max_examples=300)
@given(st.lists(st.tuples(IDS, st.floats() | st.integers(-5, 2**54).map(float)), max_size=4))
def test_a_table_is_written_as_the_csv_module_writes_it(rows):
    stream = io.StringIO()
    csv.writer(stream).writerows([("id", "price"), *(map(cell, row) for row in rows)])
    table = {"id": [row[0] for row in rows], "price": np.array([row[1] for row in rows])}
    assert csv_bytes(table, for_people=False) == stream.getvalue().encode()
    if rows:
        assert b"id,price\r\n" + b"".join(row_blocks(table)) == stream.getvalue().encode()


def test_long_tables_spell_their_numbers_and_ids_as_short_ones_do():
    rng = np.random.default_rng(0)
    values = rng.normal(size=140_000) * 10.0 ** rng.integers(-2, 10, 140_000)
    values[::50] = np.round(values[::50], 2)
    edges = [1e-4, 9.9e-5, -1.5e-7, 1e10 - 0.5, 1e10 + 0.5, 0.1, 1e17, np.inf, np.nan, 0, -0.0]
    values[: len(edges)] = edges
    ids = IdColumn(Ids(["=1", None, "b", 7]), rng.integers(0, 4, len(values)))
    lines = csv_bytes({"id": ids, "value": values}, for_people=False).decode().splitlines()
    assert lines[1:] == [f"{cell(a)},{cell(b)}" for a, b in zip(ids, values.tolist(), strict=True)]
