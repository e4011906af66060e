"""The list of the files that hubsite wrote in a folder, which tells them from the user's."""

import codecs
import hashlib
import json
import re
from pathlib import Path
from typing import Any, NamedTuple

from hubsite.store.saved_fields import FORMAT, refuse_newer

MANIFEST = "hubsite-manifest.json"
RESULT = "result.json"
DRAFT = re.compile(r"\.hubsite-[0-9a-f]{16}-.+\.part")

_PLAIN_NAME = re.compile(r"\w[\w.=+ -]{0,199}")  # so a manifest never points out of its folder
_COMMIT = re.compile(r"[0-9a-f]{16}")
_TABLE_HEADS = {
    "sites.csv": b"site,",
    "assignment.csv": b"client,demand,site,distance,cost",
    "certificate.csv": b"client,price",
    "progress.csv": b"seconds,cost,lower_bound",
}


class Manifest(NamedTuple):
    commit: str  # names the drafts that belong to it
    files: dict[str, str]  # the SHA-256 of each
    replaces: dict[str, str]  # that of each older file that the commit replaces or removes

    def draft(self, folder: Path, name: str) -> Path:
        """Where a file waits until it gets its name."""
        return folder / f".hubsite-{self.commit}-{name}.part"

    def waiting(self, folder: Path) -> list[str]:
        """The commit is unfinished as long as there are any."""
        return [name for name in self.files if self.draft(folder, name).is_file()]

    def to_bytes(self) -> bytes:
        return json.dumps({"format": FORMAT, **self._asdict()}, indent=2).encode() + b"\n"


def read_manifest(folder: Path) -> Manifest:
    """One that is missing or damaged vouches for nothing."""
    saved = _json_object(folder / MANIFEST)
    refuse_newer(folder / MANIFEST, saved.get("format"))
    commit, files, replaces = (saved.get(key) for key in Manifest._fields)
    if isinstance(commit, str) and _COMMIT.fullmatch(commit):
        return Manifest(commit, _checksums(files), _checksums(replaces))
    return Manifest("", {}, {})


def _json_object(path: Path) -> dict[str, Any]:
    try:
        saved = json.loads(path.read_bytes()) if path.is_file() else None
    except (FileNotFoundError, ValueError, RecursionError):
        return {}
    return saved if isinstance(saved, dict) else {}


def _checksums(saved: object) -> dict[str, str]:
    listed = saved.items() if isinstance(saved, dict) else ()
    return {name: sha for name, sha in listed if _PLAIN_NAME.fullmatch(name) and type(sha) is str}


def checksum(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def file_checksum(path: Path) -> str | None:
    """None for all but a plain file, as hubsite writes nothing else."""
    if path.is_symlink() or not path.is_file():
        return None
    with path.open("rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()


def own_checksum(folder: Path, name: str, manifest: Manifest) -> str | None:
    """The checksum of a file that hubsite wrote and nobody has changed, and else None."""
    if name == RESULT and "hubsite_version" in (saved := _json_object(folder / name)):
        refuse_newer(folder / name, saved.get("format"))  # it may have files unknown to us
    found = file_checksum(folder / name)
    if found is None or found == manifest.files.get(name):
        return found
    unlisted = RESULT not in manifest.files and name not in manifest.files
    return found if unlisted and _looks_saved(folder, name, found) else None


def _looks_saved(folder: Path, name: str, found: str) -> bool:
    """A plan with no manifest, as the first release wrote it, is known by its contents."""
    saved = _json_object(folder / RESULT)
    if "hubsite_version" not in saved:
        return False
    if name in _TABLE_HEADS:
        with (folder / name).open("rb") as stream:
            return stream.read(64).removeprefix(codecs.BOM_UTF8).startswith(_TABLE_HEADS[name])
    match saved:
        case {"problem": {"sha256": copy}} | {"inputs": {"problem": {"sha256": copy}}} if (
            copy == found
        ):
            return True
    return name == RESULT
