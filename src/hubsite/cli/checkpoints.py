"""A checkpoint that fails does not stop the run: there may be room again by its end."""

import contextlib
import sys
from collections.abc import Iterator

from hubsite.errors import InputError
from hubsite.model.words import printable


class Failures:
    def __init__(self) -> None:
        self._told = False

    @contextlib.contextmanager
    def told_once(self) -> Iterator[None]:
        try:
            yield
        except (InputError, MemoryError) as error:
            if not self._told:
                cause = error if isinstance(error, InputError) else "Out of memory."
                warn(f"The run goes on without a checkpoint. {cause}")
            self._told = True


def warn(text: str) -> None:
    with contextlib.suppress(OSError):  # the log may be on the same full disk
        print(f"Warning: {printable(text)}", file=sys.stderr, flush=True)
