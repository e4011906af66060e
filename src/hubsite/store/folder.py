"""A folder whose files change all at once, and in which the user's own files are safe.

A commit writes its files as hidden drafts, and then renames a new manifest into place. That one
rename decides: before it the drafts are litter, and after it they are the folder's contents.
Readers take a file from its draft while that exists, and the next writer finishes the renames.
"""

import contextlib
import os
import secrets
import tempfile
from collections.abc import Callable, Iterable, Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

from hubsite.errors import InputError
from hubsite.store import disk
from hubsite.store.manifest import (
    DRAFT,
    MANIFEST,
    RESULT,
    Manifest,
    checksum,
    file_checksum,
    own_checksum,
    read_manifest,
)

_LOCK = ".hubsite-lock"


class ForeignFileError(InputError):
    """A file that hubsite may not replace is in the way."""


class Snapshot(NamedTuple):
    """Files as they all were at one moment."""

    folder: Path
    contents: dict[str, bytes]  # of those that exist
    checksums: dict[str, str]  # as the manifest gives them

    def is_intact(self, name: str) -> bool:
        """Whether the manifest shows that the file is as hubsite wrote it."""
        return name in self.contents and checksum(self.contents[name]) == self.checksums.get(name)


def check_folder(folder: Path, names: Iterable[str], inputs: Iterable[Path]) -> None:
    """Fail before the work if `names` could not be written, or would replace the user's files."""
    names, inputs = list(names), list(inputs)
    with disk.saving(f"in {folder}"):
        nearest = next(path for path in (folder, *folder.absolute().parents) if _is_there(path))
        tempfile.TemporaryFile(dir=nearest).close()
        if nearest != folder:
            return
        with disk.locked(folder / _LOCK):
            _own_files(folder, _settle(folder), names, ())
        for path in (folder / name for name in names):
            if path.exists() and any(given.exists() and path.samefile(given) for given in inputs):
                raise _in_the_way(path, "is an input")


def taken_names(folder: Path, names: Iterable[str], inputs: Sequence[Path]) -> list[str]:
    """Those of the names that `check_folder` would refuse because a file is in the way."""

    def is_taken(name: str) -> bool:
        try:
            check_folder(folder, [name], inputs)
        except ForeignFileError:
            return True
        return False

    return list(filter(is_taken, names))


def write_files(
    folder: Path,
    contents: Mapping[str, bytes],
    drop: Iterable[str] = (),
    *,
    provided: Callable[[], bool] = lambda: True,
) -> bool:
    """Write `contents`, and remove those of `drop` that are hubsite's, in one step.

    Other files stay. `provided` is asked while no other run can write; if it says no, nothing
    changes and this returns False.
    """
    with disk.saving(f"in {folder}"):
        folder.mkdir(parents=True, exist_ok=True)
        with disk.locked(folder / _LOCK):
            older = _settle(folder)
            if not provided():
                return False
            try:
                _commit(folder, older, contents, set(drop) - contents.keys())
            finally:
                _settle(folder)
    return True


def remove_files(folder: Path) -> None:
    """Remove all that is hubsite's, and the folder too if that empties it."""
    with disk.saving(f"in {folder}"), disk.locked(folder / _LOCK):
        manifest = _settle(folder)
        for name in sorted(
            _own_files(folder, manifest, (), manifest.files), key=lambda name: name != RESULT
        ):
            disk.remove(folder / name)
        if manifest.commit and not any(_is_there(folder / name) for name in manifest.files):
            disk.remove(folder / MANIFEST)  # else it still shows which files the user has changed
    with contextlib.suppress(OSError):
        folder.rmdir()


def read_files(folder: Path, names: Iterable[str]) -> Snapshot:
    """It writes nothing, and may run while another process commits."""
    names = list(names)
    try:
        while True:
            manifest = read_manifest(folder)
            gone = _leaving(manifest) if manifest.waiting(folder) else []
            found = {name: _read(folder, name, manifest) for name in names if name not in gone}
            if read_manifest(folder) == manifest:
                present = {name: data for name, data in found.items() if data is not None}
                return Snapshot(folder, present, manifest.files)
    except OSError as error:
        raise InputError(
            f"Cannot read {error.filename or folder}: {error.strerror}. Give the folder in which "
            "the plan was saved."
        ) from None


def _read(folder: Path, name: str, manifest: Manifest) -> bytes | None:
    for path in (manifest.draft(folder, name), folder / name):
        with contextlib.suppress(FileNotFoundError):  # a draft may get its name at any time
            if path.is_file():
                return path.read_bytes()
    return None


def _commit(folder: Path, older: Manifest, contents: Mapping[str, bytes], drop: set[str]) -> None:
    kept = {name: sha for name, sha in older.files.items() if name not in drop}
    files = kept | {name: checksum(content) for name, content in contents.items()}
    manifest = Manifest(secrets.token_hex(8), files, {})
    # A file that is there already stays, so a large problem is written once for all checkpoints.
    changed = {
        name: content
        for name, content in contents.items()
        if name == RESULT or not files[name] == kept.get(name) == file_checksum(folder / name)
    }
    if changed or not drop:  # else with no draft waiting, the commit would pass for finished
        contents = changed
    for name, content in contents.items():
        disk.write_new(manifest.draft(folder, name), content)
    manifest = manifest._replace(replaces=_own_files(folder, older, contents, sorted(drop)))
    for name in manifest.replaces:
        disk.check_closed(folder / name)
    disk.write_new(manifest.draft(folder, MANIFEST), manifest.to_bytes())
    disk.flush_names(folder)
    disk.rename(manifest.draft(folder, MANIFEST), folder / MANIFEST)
    disk.flush_names(folder)


def _own_files(
    folder: Path, manifest: Manifest, needed: Iterable[str], others: Iterable[str]
) -> dict[str, str]:
    """The checksums of hubsite's own among these files. None of the `needed` may be the user's."""
    found = {name: own_checksum(folder, name, manifest) for name in (*needed, *others)}
    for name in needed:
        if found[name] is None and _is_there(folder / name):
            edited = name in manifest.files
            cause = "has changed since hubsite wrote it" if edited else "hubsite did not write"
            raise _in_the_way(folder / name, cause)
    if _is_there(folder / MANIFEST) and ((folder / MANIFEST).is_symlink() or not manifest.commit):
        raise _in_the_way(folder / MANIFEST, "is not as hubsite wrote it")
    return {name: sha for name, sha in found.items() if sha is not None}


def _settle(folder: Path) -> Manifest:
    """Finish the last commit, and clear away the drafts of any that did not get that far."""
    manifest = read_manifest(folder)
    if waiting := manifest.waiting(folder):
        _finish(folder, manifest, waiting)
    for path in folder.iterdir():
        if DRAFT.fullmatch(path.name):
            disk.remove(path)
    return manifest


def _finish(folder: Path, manifest: Manifest, waiting: list[str]) -> None:
    # After a crash the user may have been at the files, so each is looked at again.
    older = {name for name, sha in manifest.replaces.items() if file_checksum(folder / name) == sha}
    for name in waiting:
        if name not in older and _is_there(folder / name):
            raise _in_the_way(folder / name, "hubsite did not write")
    # Programs that know nothing of drafts never find result.json beside another plan's tables.
    if RESULT in waiting:
        disk.remove(folder / RESULT)
    for name in older.intersection(_leaving(manifest)):
        disk.remove(folder / name)
    for name in sorted(waiting, key=lambda name: name == RESULT):
        disk.rename(manifest.draft(folder, name), folder / name)
    disk.flush_names(folder)


def _leaving(manifest: Manifest) -> list[str]:
    return [name for name in manifest.replaces if name not in manifest.files]


def _is_there(path: Path) -> bool:
    """Also a link that leads nowhere."""
    try:
        os.lstat(path)
    except FileNotFoundError:
        return False
    return True


def _in_the_way(path: Path, cause: str) -> ForeignFileError:
    return ForeignFileError(
        f"Saving would overwrite {path}, which {cause}. Move that file, or choose another folder."
    )
