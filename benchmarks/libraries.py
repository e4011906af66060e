"""The table reader's own kernels beside Arrow, NumPy and the standard library."""

import csv
import io
import timeit

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv
from harness import header, median_run, row, timed

from hubsite.inputs.files.text import Text
from hubsite.inputs.tables.decimals import short_decimals
from hubsite.inputs.tables.splitter import split_cells
from hubsite.runtime.cells import Cells

ROWS = 730_000
rng = np.random.default_rng(0)
ids = [f"n{number}" for number in rng.integers(264_000, size=ROWS)]
lengths = [f"{length:.2f}" for length in rng.exponential(1000, ROWS)]
text = "".join(f"{a},{b},{c}\n" for a, b, c in zip(ids, reversed(ids), lengths, strict=True))
own_ids, own_lengths, arrow_ids, arrow_lengths = (
    *map(Cells.of, (ids, lengths)),
    *map(pa.array, (ids, lengths)),
)


def split_by_arrow() -> list:
    names = list("abc")
    table = pyarrow.csv.read_csv(
        io.BytesIO(text.encode()),
        pyarrow.csv.ReadOptions(column_names=names),
        convert_options=pyarrow.csv.ConvertOptions(column_types=dict.fromkeys(names, pa.string())),
    )
    return [pc.utf8_trim_whitespace(column) for column in table.columns]


STEPS = {
    "Split into trimmed cells": (
        lambda: split_cells(Text("file", text), ","),
        split_by_arrow,
        lambda: [list(map(str.strip, cells)) for cells in csv.reader(io.StringIO(text))],
    ),
    "Parse numbers": (
        lambda: short_decimals(own_lengths, "."),
        lambda: arrow_lengths.cast(pa.float64()),
        lambda: np.array(lengths).astype(float),
    ),
    "Number the distinct ids": (
        own_ids.distinct,
        arrow_ids.dictionary_encode,
        lambda: list(map({one: at for at, one in enumerate(dict.fromkeys(ids))}.get, ids)),
    ),
}
header(f"{ROWS:,} rows, in ms", "hubsite", "Arrow", "Python or NumPy")
for step, ways in STEPS.items():
    row(step, *(f"{1000 * min(timeit.repeat(way, number=1, repeat=5)):.0f}" for way in ways))
bare, loaded = (
    median_run([timed("-c", code) for _ in range(9)])
    for code in ("import numpy", "import pyarrow.csv, pyarrow.compute")
)
row("Load the library", "", f"{1000 * (loaded.seconds - bare.seconds):.0f}", "")
