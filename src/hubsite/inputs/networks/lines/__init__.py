"""A GIS layer of lines as a network."""

import os
from contextlib import suppress
from pathlib import Path
from typing import Any

from hubsite.errors import InputError
from hubsite.inputs.layers import holds_layer
from hubsite.inputs.networks import edge_table
from hubsite.inputs.networks.edge_list import EdgeList
from hubsite.inputs.networks.format import Format
from hubsite.inputs.tables.edge_roles import SOURCE, TARGET
from hubsite.inputs.tables.sources import holds_binary_table, holds_parquet
from hubsite.model.settings import Settings


def _holds_lines(path: Path) -> bool:
    """Parquet with shapes is an edge table if it has a source and a target."""
    if not holds_parquet(path):
        return not holds_binary_table(path) and holds_layer(path)
    from hubsite.inputs.tables.parquet import headers_beside_shapes

    headers = headers_beside_shapes(os.fsdecode(path))
    return headers is not None and not all(any(map(end.fits, headers)) for end in (SOURCE, TARGET))


def _read(source: Any, how: Settings) -> EdgeList:
    from hubsite.inputs.networks.lines.reader import read_lines  # slow to import

    is_parquet = isinstance(source, str) and holds_parquet(source)
    if is_parquet and how.format is None and (edges := _as_edge_table(source, how)):
        return edges
    return read_lines(
        source,
        layer=how.layers.get("network"),
        weight=how.weight,
        directed=how.directed,
        tolerance=how.tolerance,
        columns=how.columns,
        crs=how.crs,
        mode=how.mode,
        speed=how.speed,
    )


def _as_edge_table(name: str, how: Settings) -> EdgeList | None:
    """If the user names the ends, or the table's reader guesses them and the shapes agree."""
    from hubsite.inputs.networks.lines.features import frame_of
    from hubsite.inputs.networks.lines.node_ids import belies_ids

    ends = {how.columns.get(key, "").lower() for key in ("source", "target")}
    if how.tolerance is not None or "none" in ends:
        return None
    if any(ends):
        return edge_table.FORMAT.read(name, how)
    try:
        edges = edge_table.FORMAT.read(name, how)
    except InputError:
        return None
    with suppress(InputError):  # a table needs no lines, nor the libraries that read them
        if belies_ids(frame_of(name, None)[1], edges.tails, edges.heads, name):
            return None
    return edges


FORMAT = Format(
    "lines",
    "a line layer",
    _read,
    _holds_lines,
    options=("weight", "layer", "tolerance", "mode", "speed"),
    roles=("source", "target", "oneway", "reverse", "level"),
    also_called=("gpkg", "geopackage", "shp", "shapefile", "geojson", "overture"),
    takes_frames=True,
)
