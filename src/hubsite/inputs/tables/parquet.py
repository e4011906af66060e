"""Parquet files as tables, with the index that pandas saves and any column of shapes."""

import json
import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import cache, partial
from typing import Any, TypeVar

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from hubsite.errors import InputError, first_few
from hubsite.inputs.files.arrow_input import arrow_input
from hubsite.inputs.files.text import read_bytes
from hubsite.inputs.layers.bare_shapes import is_shape, with_shapes
from hubsite.inputs.layers.points import polygons_of
from hubsite.inputs.tables.frames import frame_points
from hubsite.inputs.tables.parquet_sizes import declared_size, size_of_pages
from hubsite.inputs.tables.request import Request
from hubsite.inputs.tables.roles import LAT, LON, X, Y
from hubsite.inputs.tables.table import Table, stored_table
from hubsite.inputs.tables.typed_cells import Stored, Unusable, text_cells
from hubsite.runtime import limits
from hubsite.runtime.cells import Cells
from hubsite.runtime.extras import optional_module

Read = TypeVar("Read")

_TICKS = {"s": 1, "ms": 1e3, "us": 1e6, "ns": 1e9}
_UNNAMED = re.compile(r"__index_level_\d+__|Unnamed: \d+")
_SHAPES = re.compile(
    r"(\w+_)?(geom|geometry|geog|geography|wkb|wkt|ewkb|ewkt)|shape|way|st_as\w+.*", re.IGNORECASE
)
_BYTES = {size + kind for size in ("", "large_") for kind in ("binary", "string")}
_BYTES |= {"binary_view", "string_view"}


def parquet_table(name: str, request: Request) -> Table:
    raw, file_size = read_bytes(name)
    with _explained(name):
        content = _content(raw, name, file_size)
        shapes = _described(content.schema, b"geo", "columns", dict)
        if not (shapes or _has_coordinates(content.column_names)):
            shapes = _bare_shapes(content)
        index = _described(content.schema, b"pandas", "index_columns", list)
        pairs = [
            (label, _cells(column))
            for label, column in zip(content.column_names, content.columns, strict=True)
            if label not in shapes
        ]
        pairs.sort(key=lambda pair: pair[0] not in index)
        counted = _counted_index(index, content.num_rows, content.column_names)
    layer = cache(partial(_layer, raw, content, name))
    labels = text_cells(label for label, _ in counted + pairs)
    return stored_table(
        Table(
            name,
            ["" if _UNNAMED.fullmatch(label) else label for label in labels],
            [cells for _, cells in counted + pairs],
            np.arange(content.num_rows) + 1,
            place="row {}",
            indexed=bool(counted or (pairs and pairs[0][0] in index)),
            geometry=partial(_of_shapes, frame_points, layer, name) if shapes else None,
            polygons=lambda: _of_shapes(polygons_of, layer, name) if shapes else None,
        ),
        request.kind.roles,
    )


@contextmanager
def _explained(name: str) -> Iterator[None]:
    try:
        yield
    except (InputError, MemoryError):
        raise
    except (pa.ArrowException, OSError, ValueError, OverflowError, RecursionError):
        raise InputError(
            f"{name}: The file is damaged, cut short or not Parquet. Copy or save it again."
        ) from None


def _content(raw: bytes, name: str, file_size: int) -> Any:
    def check(size: int) -> None:
        way_out = "If it is really that large, save it as CSV."
        limits.check_expansion(name, file_size, size, way_out)
        limits.check_memory(name, "Its cells", size)

    source = arrow_input(raw)
    metadata = pq.ParquetFile(source).metadata
    check(max(declared_size(metadata), size_of_pages(metadata, raw)))
    # One long text may stand for millions of cells, so texts stay coded until they are measured.
    texts = [
        at for at, column in enumerate(metadata.schema) if column.physical_type == "BYTE_ARRAY"
    ]
    content = pq.ParquetFile(source, metadata=metadata, read_dictionary=texts).read()
    content.validate(full=True)
    check(sum(_text_size(chunk) for column in content.columns for chunk in column.chunks))
    return content


def _text_size(array: Any) -> int:
    if pa.types.is_struct(array.type):
        return sum(map(_text_size, array.flatten()))
    if not pa.types.is_dictionary(array.type):
        return _text_size(array.values) if hasattr(array, "values") else 0
    sizes = pc.binary_length(array.dictionary.cast(pa.large_binary()))
    return int(pc.sum(sizes.take(array.indices)).as_py() or 0)


def _described(schema: Any, writer: bytes, key: str, kind: type) -> Any:
    """An entry of the JSON that a `writer` adds to the file."""
    description = json.loads((schema.metadata or {}).get(writer, b"{}"))
    found = description.get(key, kind()) if isinstance(description, dict) else kind()
    if not isinstance(found, kind):
        raise ValueError(key)
    return found


def _counted_index(index: list[Any], rows: int, taken: list[str]) -> list[tuple[str, Cells]]:
    """Of an index that counts in equal steps, pandas saves only a description."""
    if len(index) != 1 or not isinstance(index[0], dict):
        return []
    label = index[0].get("name")
    numbers = [index[0].get(key, 1) for key in ("start", "stop", "step")]
    if not all(isinstance(number, int) and abs(number) < 2**62 for number in numbers):
        raise ValueError(label)
    steps = range(*numbers)
    # Other programs keep the description when they add or remove rows.
    if (label is None and steps == range(rows)) or label in taken or len(steps) != rows:
        return []
    values = Stored(np.arange(steps.start, steps.stop, steps.step))
    return [("" if label is None else str(label), values)]


def _cells(column: Any) -> Cells:
    types = pa.types
    if types.is_dictionary(column.type):
        if column.type.value_type in (pa.string(), pa.large_string()) and not column.null_count:
            return _decoded(column.combine_chunks())
        column = column.cast(column.type.value_type)
    kind = column.type
    if types.is_floating(kind) or (types.is_integer(kind) and not column.null_count):
        return Stored(_numbers(column.combine_chunks()))
    if types.is_integer(kind) or types.is_decimal(kind):
        return Stored.of_values(column.to_pylist())
    if types.is_duration(kind):  # as text, it would be a bare count of ticks
        ticks, per_second = column.cast(pa.int64()).to_pylist(), _TICKS[kind.unit]
        return text_cells("" if tick is None else f"{tick / per_second:f}s" for tick in ticks)
    with suppress(pa.ArrowInvalid, pa.ArrowNotImplementedError):
        texts = column.cast(pa.large_string()).combine_chunks()
        return _decoded(texts.dictionary_encode("encode"))
    cell = Unusable(str(kind), "is the type of this column. Store it as text or as numbers.")
    return Stored.of_values([cell] * len(column))


def _decoded(coded: Any) -> Cells:
    texts = text_cells(text or "" for text in coded.dictionary.to_pylist())
    return texts.take(_numbers(coded.indices).astype(np.int64))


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


def headers_beside_shapes(name: str) -> list[str] | None:
    """The headers, if by its description or a column's name the file holds shapes."""
    with suppress(InputError), _explained(name):
        schema = pq.read_schema(arrow_input(read_bytes(name)[0]))
        if _described(schema, b"geo", "columns", dict) or any(map(_is_called_shapes, schema)):
            return list(schema.names)
    return None


def parquet_layer(name: str) -> Any:
    """A file with shapes as a GeoDataFrame."""
    raw, file_size = read_bytes(name)
    with _explained(name):
        return _layer(raw, _content(raw, name, file_size), name)


def _of_shapes(read: Callable[[Any, str], Read], layer: Callable[[], Any], name: str) -> Read:
    with _explained(name):
        return read(layer(), name)


def _layer(raw: bytes, content: Any, name: str) -> Any:
    geopandas = optional_module("geopandas", "geo", f"{name}: Reading the shapes in Parquet")
    if _described(content.schema, b"geo", "columns", dict):
        try:
            return geopandas.read_parquet(arrow_input(raw))
        except Exception as error:  # Shapely, PROJ and Arrow each have their own
            raise InputError(
                f"{name}: Its shapes cannot be read ({error}). Save it again."
            ) from None
    if len(found := _bare_shapes(content)) != 1:
        raise InputError(
            f"{name}: The shapes could be those of {first_few(found)}. Name one 'geometry'."
            if found
            else f"{name}: No column holds shapes. Add one of WKB or WKT, named 'geometry'."
        )
    file = pq.ParquetFile(arrow_input(raw))
    frame = file.read().to_pandas(ignore_metadata=True)
    return with_shapes(frame, found[0], name, _system_of(file, found[0]))


def _system_of(file: Any, label: str) -> Any:
    """The one that Parquet's own types of shapes carry, if the column has such a type."""
    kinds = (column.logical_type for column in file.schema if column.path == label)
    if not isinstance(system := json.loads(next(kinds).to_json()).get("crs"), str):
        return system
    if system.startswith("projjson:"):
        key = system.removeprefix("projjson:").encode()
        return (file.metadata.metadata or {}).get(key, b"").decode()
    return system.replace("srid:", "EPSG:")


def _bare_shapes(content: Any) -> list[str]:
    """The columns that begin with a shape, or of several such, those that are named so."""
    found = [
        field
        for field, column in zip(content.schema, content.columns, strict=True)
        if _holds_bytes(field) and is_shape(next(iter(column.drop_null()[:1].to_pylist()), None))
    ]
    usual = [field for field in found if field.name.lower() == "geometry"]
    return [field.name for field in usual or list(filter(_is_called_shapes, found)) or found]


def _is_called_shapes(field: Any) -> bool:
    return _holds_bytes(field) and _SHAPES.fullmatch(field.name) is not None


def _holds_bytes(field: Any) -> bool:
    kind = getattr(field.type, "storage_type", field.type)
    return str(kind.value_type if pa.types.is_dictionary(kind) else kind) in _BYTES


def _has_coordinates(headers: list[str]) -> bool:
    """Such columns may say by their headers that they are degrees, which bare shapes do not."""
    return any(all(any(map(axis.fits, headers)) for axis in two) for two in ((LON, LAT), (X, Y)))
