"""Telling where a table comes from, and handing it to the reader of that source."""

import os
from typing import Any, Literal, TypeAlias

from hubsite.errors import InputError
from hubsite.inputs.files import archives, local
from hubsite.inputs.files.text import FilePath, Text, read_text, suffix_of
from hubsite.inputs.layers import holds_layer, read_layer
from hubsite.inputs.tables.frames import frame_table, is_frame, layer_table
from hubsite.inputs.tables.request import Request
from hubsite.inputs.tables.table import Table, parse_table
from hubsite.inputs.tables.tntp import tntp_table

# A path, a pandas or GeoPandas frame, or a text file that is already read.
Source: TypeAlias = FilePath | Text | Any

_WORKBOOK_SUFFIXES = (".xlsx", ".xlsm", ".xlsb", ".ods")  # many an .xls file is really text
_WORKBOOK_PARTS = {"xl/workbook.xml", "xl/workbook.bin", "content.xml"}


def name_of(source: object) -> str:
    """What a message calls a source before it is opened."""
    return os.fsdecode(source) if isinstance(source, str | os.PathLike) else "The table"


def open_table(source: Source, request: Request) -> Table:
    if is_frame(source):
        table = frame_table(source, request)
    elif not isinstance(source, str | os.PathLike | Text):
        raise InputError(
            f"Expected the path of a file or a pandas DataFrame, not a value of type "
            f"{type(source).__name__}."
        )
    elif isinstance(source, Text) or holds_text(source):
        text = source if isinstance(source, Text) else read_text(source)
        named, kind = request.headers, request.kind
        table = tntp_table(text, kind.name) or parse_table(
            text, kind.roles, *named, find=kind.find_header
        )
    elif (format := _binary_format(source)) == "parquet":
        from hubsite.inputs.tables.parquet import parquet_table

        table = parquet_table(os.fsdecode(source), request)
    elif format == "workbook":
        from hubsite.inputs.tables.workbook import workbook_table

        return workbook_table(os.fsdecode(source), request)
    else:
        return layer_table(
            read_layer(source, request.layer, option=request.layer_option),
            os.fsdecode(source),
            request,
        )
    if request.layer is not None:
        raise table.error(f"This table has no sheets or layers. Leave out {request.layer_option}.")
    return table


def holds_text(source: Source) -> bool:
    """Whether this is the path of neither a workbook, nor Parquet, nor a map layer."""
    if not isinstance(source, str | os.PathLike) or holds_binary_table(source):
        return False
    return not holds_layer(source)


def holds_binary_table(path: FilePath) -> bool:
    """Whether a file is a workbook or Parquet, by its content or else its name."""
    return _binary_format(path) is not None


def holds_parquet(path: FilePath) -> bool:
    return _binary_format(path) == "parquet"


def _binary_format(path: FilePath) -> Literal["workbook", "parquet"] | None:
    name, opening = os.fsdecode(path), local.leading_bytes(path, 8)
    if opening.startswith(b"PAR1\x15"):
        return "parquet"
    if opening.startswith(archives.XLS):
        return "workbook"
    if opening and _WORKBOOK_PARTS.intersection(map(str, local.members(path))):
        return "workbook"
    if suffix_of(name) in _WORKBOOK_SUFFIXES:
        return "workbook"
    return "parquet" if suffix_of(name) in (".parquet", ".geoparquet") else None
