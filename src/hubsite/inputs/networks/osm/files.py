"""Telling an OpenStreetMap file by its content, and unpacking it."""

import bz2
import gzip
import os
import re
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from io import BufferedIOBase
from pathlib import Path
from typing import NamedTuple

from hubsite.errors import InputError
from hubsite.inputs.files import archives
from hubsite.inputs.files.text import NO_ENTITIES, FilePath, expanded, unopenable

_SUFFIXES = (".pbf", ".osm", ".osh", ".osc")
_HEAD = 1 << 14
_PBF = re.compile(rb"\x00\x00..\x0a\x09OSMHeader", re.DOTALL)
_XML_ROOT = re.compile(rb"<(?:osm|osmChange)[\s>/]")
_XML_PROLOGUE = re.compile(
    rb"(?:\xef\xbb\xbf|\xff\xfe|\xfe\xff)?(?:\s|<\?.*?\?>|<!--.*?-->|<!DOCTYPE[^>]*>)*", re.DOTALL
)


class Source(NamedTuple):
    name: str  # the path as the user gave it
    path: Path  # of the uncompressed data; absolute, as osmium takes "-" and URLs for streams
    format: str  # "pbf" or "xml"
    file_size: int  # as the user gave it


def holds_osm(path: FilePath) -> bool:
    """Whether the name or the first bytes of a file say that it is OpenStreetMap data."""
    name = os.fsdecode(path)
    if _suffix(name) in _SUFFIXES:
        return True
    try:
        if not expanded(name).absolute().is_file():  # a look into a pipe would use it up
            return False
        with _opened(expanded(name).absolute()) as stream:
            return _format(stream.read(_HEAD)) is not None
    except archives.FAULTS:
        return False


def damaged(name: str, cause: object) -> InputError:
    return InputError(
        f"{name}: The OpenStreetMap data is damaged or cut short ({cause}). Download or export "
        "it again."
    )


def not_a_snapshot(name: str, what: str = "changes or several versions of the map") -> InputError:
    return InputError(
        f"{name}: This file holds {what}. Use an ordinary extract; `osmium time-filter` makes one "
        "from a history file, or from extracts of different days that were merged."
    )


@contextmanager
def unpacked(name: str) -> Iterator[Source]:
    """The file itself, or a temporary copy if it is compressed.

    A file is read more than once, and osmium can lose the end of a file of several bzip2 streams.
    """
    path = _checked(name)
    with archives.explained(name), _opened(path) as stream:
        head, packed = stream.read(_HEAD), isinstance(stream, gzip.GzipFile | bz2.BZ2File)
    if (format := _format(head)) is None:
        raise _foreign(name, head)
    if _suffix(name) in (".osh", ".osc"):
        raise not_a_snapshot(name)
    source = Source(name, path, format, path.stat().st_size)
    if not packed:
        yield source
        return
    with tempfile.TemporaryDirectory() as folder, path.open("rb") as file:
        archives.save(archives.stream_pieces(file, name), Path(folder, "extract"), name)
        yield source._replace(path=Path(folder, "extract"))


def _suffix(name: str) -> str:
    return Path(name.lower().removesuffix(".gz").removesuffix(".bz2")).suffix


def _checked(name: str) -> Path:
    path = expanded(name).absolute()
    try:
        path.stat()
        if path.is_file():
            path.open("rb").close()
    except (OSError, ValueError) as error:
        raise unopenable(name, error) from None
    if not path.is_file():
        raise InputError(f"{name or '.'}: This is a folder or a stream. Name a saved file.")
    return path


def _opened(path: Path) -> BufferedIOBase:
    with path.open("rb") as stream:
        magic = stream.read(3)
    if magic.startswith(archives.GZIP):
        return gzip.GzipFile(path)
    return bz2.BZ2File(path) if magic == archives.BZIP2 else path.open("rb")


def _format(head: bytes) -> str | None:
    if _PBF.match(head):
        return "pbf"
    head = head.replace(b"\0", b"")  # which makes the markup of UTF-16 that of UTF-8
    prologue = _XML_PROLOGUE.match(head)
    return "xml" if prologue and _XML_ROOT.match(head, prologue.end()) else None


def _foreign(name: str, head: bytes) -> InputError:
    if not head.strip():
        return InputError(f"{name}: The file is empty. Check that it was saved or copied in full.")
    if b"<html" in head.lower():
        cause = "This is a web page, as a failed download leaves. Download the extract again."
    elif b"<!ENTITY" in head:
        cause = NO_ENTITIES
    elif head.lstrip().startswith(b"{"):
        cause = "This is JSON. Export the data as OpenStreetMap XML: in Overpass, [out:xml]."
    else:
        cause = (
            "This does not begin as OpenStreetMap PBF or XML does. Download it again, or give "
            "its real format with --format (format= in Python)."
        )
    return InputError(f"{name}: {cause}")
