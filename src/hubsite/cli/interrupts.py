"""Ctrl-C stops the work, but not the saving of what the work has found."""

import math
import signal
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

_ECHO_SECONDS = 5.0  # so soon after a Ctrl-C, another would only cut short the answer to the first


@contextmanager
def surviving_broken_sockets() -> Iterator[None]:
    """The command ends on SIGPIPE, for the sake of `| head`. A lost cluster must not end it."""
    fatal = (
        hasattr(signal, "SIGPIPE")
        and signal.getsignal(signal.SIGPIPE) is signal.SIG_DFL
        and threading.current_thread() is threading.main_thread()
    )
    if fatal:
        signal.signal(signal.SIGPIPE, signal.SIG_IGN)
    try:
        yield
    finally:
        if fatal:
            signal.signal(signal.SIGPIPE, signal.SIG_DFL)


class Interrupts:
    """Handles Ctrl-C until `release`, unless the program has chosen another handler."""

    def __init__(self) -> None:
        self.pressed = False
        self._held, self._raised_at = False, -math.inf
        handler = signal.getsignal(signal.SIGINT)
        usual = handler is signal.default_int_handler or isinstance(handler, Interrupts)
        if usual and threading.current_thread() is threading.main_thread():
            signal.signal(signal.SIGINT, self)

    def __call__(self, *_: object) -> None:
        self.pressed = True
        if not self._held and time.monotonic() - self._raised_at > _ECHO_SECONDS:
            self._raised_at = time.monotonic()
            raise KeyboardInterrupt

    def hold(self) -> None:
        """From now on, Ctrl-C only sets `pressed`."""
        self._held = True

    @contextmanager
    def allowed(self) -> Iterator[None]:
        """For work that may be given up. Ctrl-C ends it, and the program goes on after it."""
        try:
            self._held = False
            yield
        except KeyboardInterrupt:
            self.pressed = True
        finally:
            self._held = True

    def release(self) -> None:
        if signal.getsignal(signal.SIGINT) is self:
            signal.signal(signal.SIGINT, signal.default_int_handler)
