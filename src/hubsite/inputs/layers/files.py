"""Which files hold layers, and whether they are whole. Nothing here needs a GIS library."""

import re
import struct
from collections.abc import Iterable
from pathlib import Path, PurePath

from hubsite.errors import InputError
from hubsite.inputs.files.local import leading_bytes, members
from hubsite.inputs.files.text import FilePath, expanded

SHAPEFILE, GEOJSON, GEODATABASE = "Shapefile", "GeoJSON", "File Geodatabase"
_SUFFIXES = {
    ".gpkg": "GeoPackage",
    ".shp": SHAPEFILE,
    ".geojson": GEOJSON,
    ".fgb": "FlatGeobuf",
    ".kml": "KML",
    ".gdb": GEODATABASE,
}
_OPENINGS = {
    "GeoPackage": re.compile(rb"SQLite format 3\0"),
    SHAPEFILE: re.compile(rb"\0\0\x27\x0a"),
    "FlatGeobuf": re.compile(rb"fgb\x03fgb"),
    "KML": re.compile(rb"(\xef\xbb\xbf)?\s*(?=<).*<kml[\s>]", re.DOTALL),
    GEOJSON: re.compile(
        rb'(\xef\xbb\xbf)?\s*\{.*("Feature(Collection)?"|"(features|coordinates)"\s*:)', re.DOTALL
    ),
}
_SHAPEFILE_PARTS = (".shx", ".dbf", ".prj", ".cpg")


def holds_layer(path: FilePath) -> bool:
    """Whether a file, a zip file or a folder is GIS vector data, by its name and first bytes."""
    if (suffix := _suffix(expanded(path))) in _SUFFIXES or suffix == ".kmz":
        return True
    if inside := members(path):
        timetable = any(entry.name.lower() == "stop_times.txt" for entry in inside)
        return not timetable and bool(datasets(inside))
    return kind_of(expanded(path)) is not None


def companion_files(path: FilePath) -> list[Path]:
    """The other files that reading `path` depends on: for a folder, those of its layers."""
    place = expanded(path)
    if place.is_dir():
        if _suffix(place) == ".gdb":
            return sorted(file for file in place.glob("*.gdb*") if file.is_file())
        found = [place / entry for entry in datasets(members(place))]
        return [file for one in found for file in (one, *companion_files(one)) if file.is_file()]
    if place.suffix.lower() != ".shp":
        return []
    return [part for suffix in _SHAPEFILE_PARTS if (part := _beside(place, suffix))]


def datasets(entries: Iterable[PurePath]) -> list[PurePath]:
    """The entries of a zip file or folder that can be opened as layers."""
    found: dict[PurePath, None] = {}
    for entry in entries:
        if databases := [parent for parent in entry.parents if parent.suffix.lower() == ".gdb"]:
            found[databases[0]] = None
        elif entry.suffix.lower() in _SUFFIXES:
            found[entry] = None
    return list(found)


def kind_of(place: Path, *, unzip: bool = True) -> str | None:
    """The format that the content shows, whatever the name says."""
    if _suffix(place) == ".gdb" and place.is_dir():
        return GEODATABASE
    head = leading_bytes(place, unzip=unzip)
    return next((kind for kind, opening in _OPENINGS.items() if opening.match(head)), None)


def checked_kind(place: Path, name: str) -> str:
    """The format of a dataset that is fit to be handed to GDAL.

    GDAL would open any of a hundred formats under any name, and some of them fetch from servers.
    Nor may it meet an archive within an archive, which it would unpack without limit.
    """
    if (kind := kind_of(place, unzip=False)) is None:
        meant = _SUFFIXES.get(_suffix(place))
        raise InputError(
            f"{name}: The file is damaged, or is not in the {meant or 'map layer'} format. Export "
            "the layer again as GeoPackage, Shapefile, GeoJSON, FlatGeobuf or KML."
        )
    if kind == SHAPEFILE:
        _check_shapefile(place, name)
    return kind


def _check_shapefile(place: Path, name: str) -> None:
    """GDAL reads a Shapefile that is cut short or lacks its table as if features were empty."""
    parts = {suffix: _beside(place, suffix) for suffix in (".shx", ".dbf")}
    counts = set()
    for suffix, part in {".shp": place, **parts}.items():
        if part is None:
            raise InputError(
                f"{name}: A Shapefile is several files, and {place.stem}{suffix} is missing. Copy "
                "the .shp, .shx, .dbf and .prj files together."
            )
        head = leading_bytes(part, 32, unzip=False).ljust(32, b"\xff")
        if suffix == ".dbf":
            rows, start, width = struct.unpack_from("<IHH", head, 4)
            size = start + rows * width
            counts.add(rows)
        else:
            size = 2 * struct.unpack_from(">I", head, 24)[0]
        if suffix == ".shx":
            counts.add((size - 100) // 8)
        if part.stat().st_size < size or len(counts) > 1:
            raise InputError(
                f"{name}: {part.name} is cut short, damaged or from another Shapefile. Copy or "
                "export the layer again."
            )


def _beside(place: Path, suffix: str) -> Path | None:
    spellings = place.with_suffix(suffix), place.with_suffix(suffix.upper())
    return next((part for part in spellings if part.is_file()), None)


def _suffix(place: PurePath) -> str:
    return PurePath(place.name.lower().removesuffix(".gz")).suffix
