"""The subfolders of a plan that hold its alternatives, each a whole plan of its own."""

import contextlib
import os
import re
import secrets
from collections.abc import Sequence
from pathlib import Path

from hubsite.errors import InputError
from hubsite.store import disk
from hubsite.store.folder import ForeignFileError, check_folder, remove_files
from hubsite.store.manifest import file_checksum
from hubsite.store.plan_writer import NEEDED_FILES, PROBLEM, RESULT, alternative_name
from hubsite.store.saved_plan import find_plan

MARK = "alternative"  # the key by which its result.json tells it from a plan of the user's
_NAME = re.compile(r"alternative-[1-9]\d*")


def subfolders(folder: Path, count: int) -> list[Path]:
    return [folder / alternative_name(number) for number in range(1, count + 1)]


def check_subfolders(folder: Path, count: int, inputs: Sequence[Path]) -> None:
    """Fail before the work if so many alternatives would replace anything of the user's."""
    for path in subfolders(folder, count):
        taken = path.is_symlink() or path.is_file() or (path / RESULT).exists()
        if taken and not _is_alternative(path):
            raise ForeignFileError(
                f"Saving would overwrite {path}, which is not an alternative that hubsite wrote. "
                "Move it, or choose another folder."
            )
        check_folder(path, NEEDED_FILES, inputs)


def remove_alternatives(folder: Path, inputs: Sequence[Path]) -> None:
    """Those of an earlier plan. One that holds an input stays, as do the user's own files."""
    read = [path.resolve() for path in inputs]
    for path in sorted(folder.glob("alternative-*")):
        is_read = any(given.is_relative_to(path.resolve()) for given in read)
        if _NAME.fullmatch(path.name) and _is_alternative(path) and not is_read:
            remove_files(path)


def _is_alternative(path: Path) -> bool:
    with contextlib.suppress(InputError):
        plan = find_plan(path, [RESULT]) if path.is_dir() and not path.is_symlink() else None
        return plan is not None and MARK in plan.result.values
    return False


def share_problem(folder: Path, subfolder: Path) -> None:
    """Let two equal copies of the problem be one file with two names, where the disk can do that.

    hubsite never writes into a file that exists, so each plan may still be replaced or moved alone.
    """
    link = subfolder / f".hubsite-{secrets.token_hex(8)}-{PROBLEM}.part"
    with contextlib.suppress(OSError):
        os.link(folder / PROBLEM, link)
        try:
            if (own := file_checksum(subfolder / PROBLEM)) and own == file_checksum(link):
                disk.rename(link, subfolder / PROBLEM)
        finally:
            disk.remove(link)
