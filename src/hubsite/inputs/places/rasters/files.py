"""Telling a GeoTIFF, and letting GDAL open that one local file and nothing else."""

import logging
import os
import re
import sys
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from logging.handlers import BufferingHandler
from pathlib import Path, PurePath
from tempfile import TemporaryDirectory
from typing import Any, NamedTuple

from hubsite.errors import InputError, first_few
from hubsite.inputs.files import archives, local
from hubsite.inputs.files.text import FilePath
from hubsite.inputs.layers.files import datasets
from hubsite.runtime.extras import optional_module

EMBED = "Save it as one GeoTIFF that holds all of it, as gdal_translate does."
_TIFF = (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+")
_SUFFIXES = (".tif", ".tiff", ".geotiff", ".gtiff")
_OF_WORKBOOKS = {"[Content_Types].xml", "mimetype"}  # whose pictures may be TIFFs
# GDAL would open what lies beside a file in any of its formats, and some fetch from servers.
_ALONE = {"GDAL_DISABLE_READDIR_ON_OPEN": "EMPTY_DIR", "GDAL_PAM_ENABLED": "NO"}
_CACHE_BYTES = 128 << 20
_DAMAGE = re.compile("IO error|corrupt")
_MEANING = re.compile(rb"<(NoDataValue|SRS|GeoTransform|Scale|Offset)\b")


class Raster(NamedTuple):
    name: str
    data: Any  # rasterio's dataset
    unread: list[str]  # the files beside it that could change its meaning


def holds_raster(path: object) -> bool:
    if not isinstance(path, str | os.PathLike):
        return False
    if _is_tiff(PurePath(os.fsdecode(path))) or local.leading_bytes(path, 4) in _TIFF:
        return True
    inside = local.members(path) if local.leading_bytes(path, 4) == archives.ZIP else []
    other = datasets(inside) or _OF_WORKBOOKS & {entry.name for entry in inside}
    return not other and any(map(_is_tiff, inside))


def _is_tiff(path: PurePath) -> bool:
    return path.name.lower().removesuffix(".gz").endswith(_SUFFIXES)


@contextmanager
def opened(path: FilePath, layer: str | None) -> Iterator[Raster]:
    """`layer` chooses among those of a zip file."""
    name, place = local.existing(path)
    rasterio = optional_module("rasterio", "geo", "Reading a GeoTIFF")
    with ExitStack() as stack:
        head = local.leading_bytes(place, 4, unzip=False)
        if head == archives.ZIP or head.startswith(archives.GZIP):
            packed, place = place, Path(stack.enter_context(TemporaryDirectory()), "raster.tif")
            if head == archives.ZIP:
                name = _unzip(packed, place, name, layer)
            else:
                with packed.open("rb") as file:
                    archives.save(archives.stream_pieces(file, name), place, name)
        if layer is not None and head != archives.ZIP:
            raise InputError(f"{name}: A GeoTIFF has no layers. --demand-column chooses a band.")
        if local.leading_bytes(place, 4, unzip=False) not in _TIFF:
            raise InputError(f"{name}: This is no GeoTIFF, whatever its name says. {EMBED}")
        stack.enter_context(rasterio.Env(GDAL_CACHEMAX=_CACHE_BYTES, **_ALONE))
        heard = stack.enter_context(_overheard())
        faults = rasterio.errors.RasterioError, rasterio.errors.CRSError, UnicodeError
        try:
            address = os.fsdecode(place.absolute())
            with rasterio.open(address, driver="GTiff", GEOREF_SOURCES="INTERNAL") as data:
                if data.tags(ns="OVERVIEWS"):  # a look for its mask would open that file
                    raise InputError(f"{name}: It points to another file for overviews. {EMBED}")
                # GDAL goes on without a tag that is cut off, be it the scale or the no-data value.
                if lost := next(
                    filter(_DAMAGE.search, map(logging.LogRecord.getMessage, heard)), None
                ):
                    raise rasterio.errors.RasterioError(lost)
                yield Raster(name, data, _unread(place))
        except (*faults, rasterio._err.CPLE_BaseError) as error:  # noqa: SLF001 (it has no other name)
            cause = str(error.__cause__ or error).replace(address, place.name)[:150]
            raise InputError(
                f"{name}: The GeoTIFF is damaged or cut short ({cause}). Download or save it again."
            ) from None


@contextmanager
def _overheard() -> Iterator[list[logging.LogRecord]]:
    """GDAL's complaints. rasterio would print a traceback for one that is not in UTF-8."""
    log, kept = logging.getLogger("rasterio"), BufferingHandler(1000)
    hooks = sys.excepthook, sys.unraisablehook
    log.addHandler(kept)
    sys.excepthook, sys.unraisablehook = lambda *_: None, lambda _: None
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", module="rasterio")
            yield kept.buffer
    finally:
        log.removeHandler(kept)
        sys.excepthook, sys.unraisablehook = hooks


def _unzip(packed: Path, place: Path, name: str, layer: str | None) -> str:
    """Returns what messages call the raster."""
    listed = list(filter(_is_tiff, local.members(packed)))
    fits = [one for one in listed if layer in (None, str(one), one.name, one.stem)]
    if len(fits) != 1:
        raise InputError(
            f"{name}: Choose one GeoTIFF of {first_few(list(map(str, listed))) or 'none'} with "
            "--layer demand=NAME, or unzip it."
        )
    with archives.explained(name), zipfile.ZipFile(packed) as archive:
        members = {str(archives.member_path(one.filename)): one for one in archive.infolist()}
        for ending in "", ".aux.xml", ".msk":
            if member := members.get(f"{fits[0]}{ending}"):
                archives.check_members([member], name, packed.stat().st_size)
                pieces = archives.member_pieces(archive, member, name)
                archives.save(pieces, Path(f"{place}{ending}"), name)
    return f"{name}, {fits[0].name}"


def _unread(place: Path) -> list[str]:
    found = [".msk"] if local.leading_bytes(f"{place}.msk") else []
    notes = local.leading_bytes(f"{place}.aux.xml", 1 << 20, unzip=False)
    return found + [".aux.xml"] * bool(_MEANING.search(notes))
