"""Failures at a chosen step of writing a folder."""

import contextlib
import errno
import os

import pytest

from hubsite.store import disk


class Killed(BaseException):
    pass


def full_disk():
    return OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))


@contextlib.contextmanager
def failing_at(step, error=Killed):
    """Fail at that change to the disk, counted from 0; a write is left half done.

    After `Killed` every later change fails too, so nothing is cleaned up. Yields the changes tried.
    """
    tried = []

    def guarded(name, change):
        def attempt(path, *rest):
            tried.append(name)
            if len(tried) == step + 1 and name == "write_new":
                change(path, rest[0][: len(rest[0]) // 2])
            if len(tried) == step + 1 or (len(tried) > step and error is Killed):
                raise error()
            change(path, *rest)

        return attempt

    with pytest.MonkeyPatch.context() as patch, contextlib.suppress(Killed):
        for name in ("write_new", "rename", "remove"):
            patch.setattr(disk, name, guarded(name, getattr(disk, name)))
        yield tried
