"""A plan's map layers as GeoDataFrames, and as one GeoPackage."""

import re
import tempfile
import warnings
from collections.abc import Callable, Sequence
from importlib.util import find_spec
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from hubsite.errors import InputError
from hubsite.model.carried import Column, free_headers
from hubsite.model.locations import Locations
from hubsite.model.plan import ResultData
from hubsite.model.tables import Columns, assignment_parts, change_table, changed_sites, site_table
from hubsite.model.words import printable
from hubsite.network.space import System
from hubsite.report.frames import check_choice, frame_of, holds_text
from hubsite.runtime.arrays import Floats
from hubsite.runtime.extras import optional_module

_LIBRARIES = ("geopandas", "pandas", "pyogrio", "pyproj", "shapely")
# GDAL ends a text at a null, and UTF-8 has no lone surrogates.
_UNSTORABLE = re.compile("[\0\ud800-\udfff]")


class _Layer(NamedTuple):
    columns: Columns
    shapes: Any  # one for each row; None where the place is not known
    kind: str


def layers_available() -> bool:
    """Whether the `report` or the `geo` extra is installed. It imports neither."""
    return all(find_spec(name) is not None for name in _LIBRARIES)


def geo_frame(result: ResultData, layer: str) -> Any:
    check_choice("layer", layer, _LAYERS)
    if (where := result.problem.locations) is None:
        way_out = "Give the demand and the candidates coordinates, or use to_frame()."
        if result.problem.network is not None:
            way_out = "Give them to read_network with nodes=, or use to_frame()."
        raise InputError(f"This plan has no map layers, as it has no coordinates. {way_out}")
    return _geo_frame(_LAYERS[layer](result, where), where.system)


def geopackage(result: ResultData) -> bytes | None:
    """All layers as one file, or None if there are no coordinates. Ids are stored as text."""
    if (where := result.problem.locations) is None:
        return None
    # In memory, GDAL cannot add a second layer.
    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings():
        warnings.filterwarnings("ignore", "'crs' was not provided")
        path = Path(folder, "plan.gpkg")
        for name, build in _LAYERS.items():
            if name != "changes" or result.changes:
                layer = build(result, where)
                if name != "leeway" or len(layer.shapes):
                    _add_layer(path, name, layer, where.system)
        return path.read_bytes()


def _library(name: str) -> Any:
    return optional_module(name, "report", "Making map layers")


def _add_layer(path: Path, name: str, layer: _Layer, system: System) -> None:
    pyogrio = _library("pyogrio")
    texts = [key for key, one in layer.columns.items() if holds_text(key, one)]
    ids = {key: _texts(one) for key in texts if not isinstance(one := layer.columns[key], Column)}
    frame = _geo_frame(layer._replace(columns=layer.columns | ids), system)
    frame = frame.astype(dict.fromkeys(texts, "string"))  # also where no row has a value
    frame.columns = free_headers(list(frame.columns), ("fid", "geom"))  # a GeoPackage's own
    quick = pyogrio.__gdal_version__ >= (3, 8)
    if layer.kind == "MultiPolygon":  # a layer holds one kind, and Arrow's way promotes none
        shapes, shapely = frame.geometry.to_numpy().copy(), _library("shapely")
        single = shapely.get_type_id(shapes) == shapely.GeometryType.POLYGON
        shapes[single] = shapely.multipolygons(shapes[single, None])
        frame = frame.set_geometry(shapes, crs=frame.crs)
    try:
        pyogrio.write_dataframe(frame, path, name, geometry_type=layer.kind, use_arrow=quick)
    except (pyogrio.errors.DataSourceError, pyogrio.errors.DataLayerError) as error:
        raise OSError(f"GDAL could not write the map layers: {error}") from None


def _geo_frame(layer: _Layer, system: System) -> Any:
    geopandas = _library("geopandas")
    crs = system.crs or ("EPSG:4326" if system.geographic else None)
    shapes = geopandas.GeoSeries(layer.shapes, crs=crs)
    return geopandas.GeoDataFrame(frame_of(layer.columns), geometry=shapes)


def _texts(ids: Sequence[Any] | Floats) -> list[str | None]:
    texts = [None if value is None else str(value) for value in ids]
    if not _UNSTORABLE.search("".join(filter(None, texts))):
        return texts
    return [text and _UNSTORABLE.sub(lambda found: printable(found[0]), text) for text in texts]


def _points(xy: Floats, system: System) -> Any:
    known = np.isfinite(xy).all(axis=1)
    if system.geographic:
        beyond = known & (np.abs(xy[:, 0]) > 180)
        xy[beyond, 0] = (xy[beyond, 0] + 180) % 360 - 180
    points = np.full(len(xy), None, object)
    points[known] = _library("shapely").points(xy[known])
    return points


def _sites(result: ResultData, where: Locations) -> _Layer:
    sites = result.positions
    return _Layer(site_table(result), _points(where.candidates[sites], where.system), "Point")


def _changes(result: ResultData, where: Locations) -> _Layer:
    points = _points(where.candidates[changed_sites(result)[0]], where.system)
    return _Layer(change_table(result), points, "Point")


def _leeway(result: ResultData, where: Locations) -> _Layer:
    from hubsite.report.leeway import leeway_of  # slow to import, and every run imports this

    moves, ids = leeway_of(result), result.problem.candidates
    table: Columns = {"site": ids.take(moves.site), "candidate": ids.take(moves.candidate)}
    points = _points(where.candidates[moves.candidate], where.system)
    return _Layer(table | {"loss": moves.loss}, points, "Point")


def _demand(result: ResultData, where: Locations) -> _Layer:
    problem, (table, further, rows) = result.problem, assignment_parts(result)
    table |= {"served": np.isfinite(table["distance"]).tolist(), **further}
    shapes = _points(where.clients[problem.row_client[rows]], where.system)
    if (polygons := problem.row_carried.polygons) is None:
        return _Layer(table, shapes, "Point")
    polygons = polygons.take(rows)
    drawn, single = polygons.of_row >= 0, (np.diff(polygons.features) == 1).all()
    kind = "Unknown" if not drawn.all() else "Polygon" if single else "MultiPolygon"
    return _Layer(table, np.where(drawn, polygons.shapes(), shapes), kind)


def _catchments(result: ResultData, where: Locations) -> _Layer:
    from hubsite.report.catchments import catchment_shapes

    return _Layer(site_table(result), catchment_shapes(result), "MultiPolygon")


_LAYERS: dict[str, Callable[[ResultData, Locations], _Layer]] = {
    "sites": _sites,
    "demand": _demand,
    "catchments": _catchments,
    "changes": _changes,
    "leeway": _leeway,
}
