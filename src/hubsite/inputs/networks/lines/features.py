"""The lines of a file or a frame, and what they are measured in."""

import os
from typing import Any, SupportsInt

import numpy as np

from hubsite.errors import InputError, counted, first_few
from hubsite.inputs.layers.points import geometries
from hubsite.inputs.layers.reading import geo_module, read_layer
from hubsite.inputs.networks.lines.attributes import Travel
from hubsite.inputs.networks.lines.ground import Ground
from hubsite.inputs.tables.sources import holds_parquet
from hubsite.runtime.arrays import Ints

_LINE, _RING, _FIRST_COLLECTION = 1, 2, 4  # shapely's type ids


def frame_of(source: Any, layer: str | None) -> tuple[str, Any]:
    """What messages call the source, and its features."""
    is_path = isinstance(source, str | os.PathLike)
    if is_path and holds_parquet(source):
        from hubsite.inputs.tables.parquet import parquet_layer

        if layer is not None:
            raise InputError(
                f"{source}: Parquet has no layers. Leave out --layer (layer= in Python)."
            )
        return os.fsdecode(source), _unindexed(parquet_layer(os.fsdecode(source)))
    if is_path:
        frame, name = read_layer(source, layer, lines=True), os.fsdecode(source)
        found = frame.attrs["layer"]
        return (name if found in name else f"{name}, layer {found!r}"), frame
    if layer is not None:
        raise InputError("layer= chooses among the layers of a file. Leave it out for a frame.")
    return f"The {type(source).__name__}", _unindexed(source)


def _unindexed(frame: Any) -> Any:
    """OSMnx keeps the nodes of its edges in the index."""
    columns = getattr(frame, "columns", frame.index.names)
    levels = [level for level in frame.index.names if level is not None and level not in columns]
    return frame.reset_index(levels) if levels else frame


def line_parts(frame: Any, name: str) -> tuple[Any, Ints]:
    """The single lines within the shapes, and the row of each."""
    shapely = geo_module("shapely")
    parts = geometries(frame, name)
    rows = np.arange(len(parts))
    while (shapely.get_type_id(parts) >= _FIRST_COLLECTION).any():
        parts, within = shapely.get_parts(parts, return_index=True)
        rows = rows[within]
    lines = np.isin(shapely.get_type_id(parts), (_LINE, _RING)) & ~shapely.is_empty(parts)
    if not lines.any():
        kinds = sorted({part.geom_type for part in parts if part is not None and not part.is_empty})
        raise InputError(
            f"{name}: A network needs lines, but the layer holds {first_few(kinds) or 'no shapes'}."
            " Give a layer of streets or tracks; points and polygons serve as demand or candidates."
        )
    return parts[lines], rows[lines]


def on_lengths(travel: Travel, ground: Ground) -> str:
    if travel.weighted is not None:
        return f"lengths from {travel.weighted!r}"
    return "lengths in " + (ground.measured_in or "the layer's own unit")


def tallies(*counts: tuple[SupportsInt, str, str]) -> list[str]:
    """A remark for each count above 0. With its noun, it takes the place of ``{}``."""
    return [text.replace("{}", counted(int(n), noun), 1) for n, noun, text in counts if int(n)]
