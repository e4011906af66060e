"""From a path to clean text: opening, unzipping, and refusing what is not text."""

import io
import os
import re
from dataclasses import dataclass
from pathlib import Path
from typing import TypeAlias

from hubsite.errors import InputError
from hubsite.inputs.files import archives
from hubsite.inputs.files.encoding import decode
from hubsite.model.settings import PREPARED_SIGNATURE, PREPARED_SUFFIX

FilePath: TypeAlias = str | os.PathLike[str]

# Formats that are not text tables: what to call them, their suffixes, and how their files begin.
_FOREIGN: tuple[tuple[str, tuple[str, ...], tuple[bytes, ...]], ...] = (
    ("A workbook", (".xlsx", ".xlsm", ".xlsb", ".ods"), (archives.XLS,)),
    ("Parquet", (".parquet",), (b"PAR1\x15",)),
    ("OpenStreetMap data", (".pbf", ".osm"), ()),
    ("A map layer", (".gpkg", ".shp", ".geojson", ".kml"), (b"SQLite format 3\0",)),
    ("GraphML", (".graphml",), ()),
    ("A prepared network", (PREPARED_SUFFIX,), (PREPARED_SIGNATURE[:8],)),
    ("A zip archive", (), (archives.ZIP,)),
    ("An archive other than gzip", (".bz2", ".tar", ".tgz"), (b"\xfd7zXZ", b"\x28\xb5\x2f\xfd")),
    ("XML or HTML", (".xml", ".html"), (b"<?xml", b"<!DOCTYPE", b"<html")),
    ("JSON", (".json", ".jsonl"), (b'{"', b"[{")),
)
_UNREAD = "is not a format hubsite reads; save it as CSV."
_NO_TABLE = "is a network, not a table. Give it as the network, with no --format."
_NO_TEXT = "is not a text table. Give the file itself, unzipped, with no --format."
_MISPLACED = {
    "A workbook": _NO_TEXT,
    "Parquet": _NO_TEXT,
    "OpenStreetMap data": _NO_TABLE,
    "A map layer": _NO_TEXT,
    "GraphML": _NO_TABLE,
    "A prepared network": (
        "can only be the network, and must be the file as it was saved: not zipped, piped or "
        "copied as text."
    ),
    "XML or HTML": "is not a table. If it is a network, give the saved file, with no --format.",
    "A zip archive": "is not a table. Unzip it, or if it is a GTFS feed, give it as the network.",
}
NO_ENTITIES = "XML entities can grow without limit, and are not read. Save the file without them."
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x1f]")


@dataclass(frozen=True)
class Text:
    """A file's characters, with every line end made ``\\n``."""

    name: str  # the path as the user gave it
    content: str
    notes: tuple[str, ...] = ()

    @property
    def suffix(self) -> str:
        return suffix_of(self.name)

    def error(self, message: str, line: int | None = None) -> InputError:
        return error_at(self.name, line, message)


def error_at(name: str, line: int | None, message: str) -> InputError:
    return InputError(f"{name}: {message}" if line is None else f"{name}, line {line}: {message}")


def read_text(path: FilePath) -> Text:
    """Read a text file in any usual encoding, gzipped or not."""
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"Expected the path of a file, not a value of type {type(path).__name__}.")
    name = os.fsdecode(path)
    raw, _ = read_bytes(name)
    for what, suffixes, openings in _FOREIGN:
        if suffix_of(name) in suffixes or raw.startswith(openings):
            raise InputError(f"{name}: {what} {_MISPLACED.get(what, _UNREAD)}")
    content, notes = decode(raw, name)
    content = content.removesuffix("\x1a")  # the end-of-file mark of DOS programs
    if "\r" in content:
        content = content.replace("\r\n", "\n").replace("\r", "\n")
    if len(_CONTROL.findall(content, 0, 4096)) > 8:
        raise InputError(f"{name}: Binary data {_UNREAD}")
    if found := [at for char in "\0\x1a\x1b\x1f" if (at := content.find(char)) >= 0]:
        line = content.count("\n", 0, min(found)) + 1
        raise InputError(
            f"{name}, line {line}: The control character {content[min(found)]!r} does not belong "
            "in text. Remove it, or save the file again as CSV."
        )
    content = without_invisibles(content)
    if not content or content.isspace():
        raise InputError(f"{name}: The file is empty. Check that it was saved or copied in full.")
    return Text(name, content, notes)


def without_invisibles(text: str) -> str:
    """Joined files and pasted cells carry these. Unseen, they would make two ids of one."""
    if text.isascii():
        return text
    return text.replace("\ufeff", "").replace("\u200b", "").replace("\u00a0", " ")


def quoted(cell: str) -> str:
    """A cell or line for a message, cut if it is long."""
    return repr(cell if len(cell) <= 60 else cell[:57] + "...")


def suffix_of(name: str) -> str:
    return Path(name.lower().removesuffix(".gz")).suffix


def expanded(path: FilePath) -> Path:
    return Path(os.path.expanduser(os.fsdecode(path)))  # noqa: PTH111 (Path raises on a bad user)


def unopenable(name: str, error: OSError | ValueError) -> InputError:
    if isinstance(error, FileNotFoundError):
        return InputError(f"{name}: No such file. Check the name and the folder.")
    cause = getattr(error, "strerror", None) or error
    return InputError(
        f"{name}: The file cannot be opened ({cause}). Check its path and permissions."
    )


def read_bytes(name: str) -> tuple[bytes, int]:
    """The content of a file, unzipped if it is gzipped, and the size of the file itself."""
    path = expanded(name)
    if os.path.isdir(path):  # noqa: PTH112 (Path raises on a name that is too long)
        raise InputError(f"{name or '.'}: This is a folder. Name a file in it.")
    try:
        raw = whole_file(path, name)
    except InputError:
        raise
    except (OSError, ValueError) as error:
        raise unopenable(name, error) from None
    size = len(raw)
    if raw.startswith(archives.GZIP):
        raw = archives.gathered(archives.stream_pieces(io.BytesIO(raw), name), name)
    return archives.tidy_workbook(raw, name, size) if raw.startswith(archives.ZIP) else raw, size


def whole_file(path: Path, name: str) -> bytes:
    with path.open("rb") as file:
        if not path.is_file():  # a pipe, which may never end
            return archives.gathered(archives.plain_pieces(file), name)
        archives.check_room(name, path.stat().st_size)
        return file.read()
