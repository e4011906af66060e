"""The clock of time limits. It stands still while kernels are compiled."""

import time
from typing import NamedTuple


class _State(NamedTuple):
    """Replaced in one assignment, as any thread reads it."""

    lost: float  # seconds
    pauses: int  # which nest; Numba's lock lets one thread at a time make them
    paused_at: float


_state = _State(0.0, 0, 0.0)


def clock() -> float:
    lost, pauses, paused_at = _state
    return (paused_at if pauses else time.perf_counter()) - lost


def pause() -> None:
    global _state
    lost, pauses, paused_at = _state
    _state = _State(lost, pauses + 1, paused_at if pauses else time.perf_counter())


def resume() -> None:
    global _state
    lost, pauses, paused_at = _state
    _state = _State(lost + (pauses == 1) * (time.perf_counter() - paused_at), pauses - 1, paused_at)
