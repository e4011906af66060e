"""Parquet files as tables, with the index that pandas saves and the shapes of GeoParquet."""

import io
import json
import re
from contextlib import suppress
from functools import partial
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from hubsite.errors import InputError
from hubsite.extras import optional_module
from hubsite.io.cells import Cells
from hubsite.io.frames import frame_points
from hubsite.io.request import Request
from hubsite.io.stored import Stored, Unusable, text_cells
from hubsite.io.table import Points, Table, stored_table
from hubsite.io.text import read_bytes

_UNNAMED = re.compile(r"__index_level_\d+__|Unnamed: \d+")


def parquet_table(name: str, request: Request) -> Table:
    raw = read_bytes(name)
    try:
        content = pq.ParquetFile(pa.BufferReader(raw)).read()
        shapes = _metadata(content, b"geo").get("columns", {})
        index = _metadata(content, b"pandas").get("index_columns", [])
        pairs = [
            (label, _cells(column))
            for label, column in zip(content.column_names, content.columns, strict=True)
            if label not in shapes
        ]
        pairs.sort(key=lambda pair: pair[0] not in index)
        counted = _counted_index(index, content.num_rows, content.column_names)
    except MemoryError:
        raise InputError(f"{name}: The table does not fit in memory. Use an extract.") from None
    except (pa.ArrowException, OSError, ValueError, OverflowError):
        raise InputError(
            f"{name}: The file is damaged, cut short or not Parquet. Copy or save it again."
        ) from None
    labels = text_cells(label for label, _ in counted + pairs)
    return stored_table(
        Table(
            name,
            ["" if _UNNAMED.fullmatch(label) else label for label in labels],
            [cells for _, cells in counted + pairs],
            np.arange(content.num_rows) + 1,
            place="row {}",
            indexed=bool(counted or (pairs and pairs[0][0] in index)),
            geometry=partial(_points, raw, name) if shapes else None,
        ),
        request.kind.roles,
    )


def _metadata(content: Any, key: bytes) -> dict[str, Any]:
    found = json.loads((content.schema.metadata or {}).get(key, b"{}"))
    return found if isinstance(found, dict) else {}


def _counted_index(index: list[Any], rows: int, taken: list[str]) -> list[tuple[str, Cells]]:
    """Of an index that counts in equal steps, pandas saves only a description."""
    if len(index) != 1 or not isinstance(index[0], dict):
        return []
    label = index[0].get("name")
    steps = range(*(int(index[0].get(key, 1)) for key in ("start", "stop", "step")))
    # Other programs keep the description when they add or remove rows.
    if (label is None and steps == range(rows)) or label in taken or len(steps) != rows:
        return []
    values = Stored(np.arange(steps.start, steps.stop, steps.step))
    return [("" if label is None else str(label), values)]


def _cells(column: Any) -> Cells:
    types = pa.types
    if types.is_dictionary(column.type):
        column = column.cast(column.type.value_type)
    kind = column.type
    if types.is_floating(kind) or (types.is_integer(kind) and not column.null_count):
        return Stored(_numbers(column.combine_chunks()))
    if types.is_integer(kind) or types.is_decimal(kind):
        return Stored.of_values(column.to_pylist())
    # As text, a duration would be a bare count of ticks.
    if not types.is_duration(kind):
        with suppress(pa.ArrowInvalid, pa.ArrowNotImplementedError):
            coded = column.cast(pa.large_string()).combine_chunks().dictionary_encode("encode")
            texts = text_cells(text or "" for text in coded.dictionary.to_pylist())
            return texts.take(_numbers(coded.indices).astype(np.int64))
    cell = Unusable(str(kind), "is the type of this column. Store it as text or as numbers.")
    return Stored.of_values([cell] * len(column))


def _numbers(array: Any) -> Any:
    """As `to_numpy` gives them, which would import pandas if it is installed."""
    kind = "f" if pa.types.is_floating(array.type) else "i"
    kind = "u" if pa.types.is_unsigned_integer(array.type) else kind
    valid, data = array.buffers()
    span = slice(array.offset, array.offset + len(array))
    values = np.frombuffer(data or b"", f"{kind}{array.type.bit_width // 8}", span.stop)[span]
    if not array.null_count:
        return values
    present = np.unpackbits(np.frombuffer(valid, np.uint8), bitorder="little")[span]
    return np.where(present, values, np.nan)


def _points(raw: bytes, name: str) -> Points:
    geopandas = optional_module("geopandas", "geo", f"{name}: Reading the shapes of GeoParquet")
    try:
        frame = geopandas.read_parquet(io.BytesIO(raw))
    except Exception as error:  # Shapely, PROJ and Arrow each have their own
        raise InputError(f"{name}: Its shapes cannot be read ({error}). Save it again.") from None
    return frame_points(frame, name)
