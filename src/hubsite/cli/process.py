"""What a short run saves by having the process to itself."""

import atexit
import contextlib
import gc
import os
import signal
import sys
from collections.abc import Iterator


@contextlib.contextmanager
def own_process() -> Iterator[None]:
    # Imports make half a million long-lived objects and few cycles.
    gc.set_threshold(1_000_000)
    os.environ.setdefault("OPENBLAS_THREAD_TIMEOUT", "4")  # idle threads sleep, and do not spin
    if hasattr(signal, "SIGPIPE"):  # end quietly under `| head`; files are saved before printing
        signal.signal(signal.SIGPIPE, signal.SIG_DFL)
    status: list[int] = []
    atexit.register(_leave, status)  # it runs after those that libraries will register
    try:
        yield
    except SystemExit as stop:
        status += [stop.code] if isinstance(stop.code, int) else []
        if stop.code == 130:  # all is saved, and an ordinary exit would wait for running kernels
            _leave(status)
        raise


def _leave(status: list[int]) -> None:
    """Without taking every module and compiled kernel apart."""
    with contextlib.suppress(OSError, ValueError):  # the interpreter will try again, and tell
        for stream in filter(None, (sys.stdout, sys.stderr)):
            stream.flush()
        if status:
            os._exit(status[0])
