"""Locks, flushes and renames, which differ between operating systems."""

import contextlib
import errno
import os
import sys
import time
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path

from hubsite.errors import InputError

_NO_LOCKS = errno.ENOLCK, errno.ENOSYS, errno.EOPNOTSUPP
_PAUSE_SECONDS = 0.05


@contextlib.contextmanager
def saving(where: str) -> Iterator[None]:
    """Explain what the system refuses. `where` follows "Cannot save"."""
    try:
        yield
    except OSError as error:
        raise InputError(
            f"Cannot save {where}: {error.strerror}. Choose a folder that can be written to and "
            "has room."
        ) from None


def write_new(path: Path, content: bytes | Iterable[bytes | memoryview]) -> None:
    """Create a file, never through a link, and wait until it would survive a power cut."""
    with path.open("xb") as stream:
        stream.writelines([content] if isinstance(content, bytes) else content)
        stream.flush()
        os.fsync(stream.fileno())


@contextlib.contextmanager
def draft_of(path: Path) -> Iterator[Path]:
    """A free name beside `path`. Whatever still has it at the end is removed."""
    draft = path.parent / f".hubsite-{os.urandom(8).hex()}.part"
    try:
        yield draft
    finally:
        _discard(draft)


def check_writable(folder: Path) -> None:
    with draft_of(folder / "trial") as draft:
        draft.touch(exist_ok=False)


def flush_names(folder: Path) -> None:
    """Make renames last. Windows and some file systems cannot flush a folder."""
    with contextlib.suppress(OSError):
        handle = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(handle)
        finally:
            os.close(handle)


def rename(source: Path, target: Path) -> None:
    _patiently(lambda: source.replace(target))


def remove(path: Path) -> None:
    _patiently(lambda: path.unlink(missing_ok=True))


def check_closed(path: Path) -> None:
    """Windows cannot replace a file that is open, as a table is in Excel."""
    if sys.platform == "win32" and path.exists():
        rename(path, path)


def _patiently(step: Callable[[], object]) -> None:
    """On Windows, a reader or a virus scanner blocks a file for a moment."""
    for _ in range(20 if sys.platform == "win32" else 0):
        try:
            step()
            return
        except PermissionError:
            time.sleep(_PAUSE_SECONDS)
    step()


@contextlib.contextmanager
def locked(path: Path) -> Iterator[None]:
    """Wait for other holders, threads included. The lock ends with a process that is killed."""
    while True:
        handle = os.open(path, os.O_RDWR | os.O_CREAT | getattr(os, "O_NOFOLLOW", 0), 0o666)
        try:
            _lock(handle)
            if _is_at(handle, path):  # else the last holder has removed the file
                try:
                    yield
                finally:
                    _discard(path)  # while it is held, so that nobody else holds this file
                return
        finally:
            os.close(handle)
            if sys.platform == "win32":  # which removes only a file that nobody has open
                _discard(path)


def _is_at(handle: int, path: Path) -> bool:
    try:
        return os.path.samestat(os.fstat(handle), path.stat())
    except FileNotFoundError:
        return False


def _discard(path: Path) -> None:
    with contextlib.suppress(OSError):
        path.unlink()


if sys.platform == "win32":
    import msvcrt

    def _lock(handle: int) -> None:
        while True:
            try:
                return msvcrt.locking(handle, msvcrt.LK_NBLCK, 1)
            except PermissionError:
                time.sleep(_PAUSE_SECONDS)

else:
    import fcntl

    def _lock(handle: int) -> None:
        try:
            fcntl.flock(handle, fcntl.LOCK_EX)
        except OSError as error:
            if error.errno not in _NO_LOCKS:  # saving with no lock beats not saving
                raise
