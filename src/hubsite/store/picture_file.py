"""Saving a picture as a new file, whole or not at all."""

import contextlib
import os
from pathlib import Path

from hubsite.errors import InputError
from hubsite.store import disk

_KINDS = ("png", "svg", "pdf")


def picture_kind(path: Path) -> str:
    """The format that the name asks for. Fails before the work if the file could not be made."""
    if (kind := path.suffix[1:].lower()) not in _KINDS:
        raise InputError(f"The name of a picture must end in .png, .svg or .pdf, unlike {path}.")
    with disk.saving(f"the picture as {path}"):
        _check_free(path)
        disk.check_writable(path.parent)
    return kind


def save_picture(path: Path, content: bytes) -> None:
    with disk.saving(f"the picture as {path}"), disk.draft_of(path) as draft:
        disk.write_new(draft, content)
        try:
            os.link(draft, path)  # unlike a rename, this never replaces a file
        except OSError:  # one has appeared, or the file system has no links
            _check_free(path)
            disk.rename(draft, path)


def _check_free(path: Path) -> None:
    with contextlib.suppress(FileNotFoundError):
        path.lstat()
        raise InputError(
            f"{path} exists, and would be overwritten. Choose another name for the picture, or "
            "move that file."
        )
