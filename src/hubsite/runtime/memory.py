"""The memory that a run may use, and how much of it is left."""

import ctypes
import sys
import time
from pathlib import Path

import psutil

_SHARE_OF_FREE = 0.8  # the default budget, beside what the process already holds
_MARGIN = 0.05  # of the budget, for the small arrays that nobody asks for
_POLL_SECONDS = 0.01
# A container's limit and its use, in cgroups 2 and 1. Its processes are killed at that limit.
_CGROUP = Path("/sys/fs/cgroup")
_CONTAINER_FILES = (
    ("memory.max", "memory.stat", "anon"),
    ("memory/memory.limit_in_bytes", "memory/memory.stat", "total_rss"),
)


def _free_memory() -> int:
    free = psutil.virtual_memory().available
    for limit, statistics, field in _CONTAINER_FILES:
        try:
            used = dict(line.split() for line in (_CGROUP / statistics).read_text().splitlines())
            free = min(free, int((_CGROUP / limit).read_text()) - int(used[field]))
        except (OSError, ValueError, KeyError):  # no container, or no limit
            continue
    if sys.platform == "linux":  # ulimit -v
        process = psutil.Process()
        if (cap := process.rlimit(psutil.RLIMIT_AS)[0]) != psutil.RLIM_INFINITY:
            free = min(free, cap - process.memory_info().vms)
    return free


def release_free_memory() -> None:
    """The GNU C library keeps what threads have freed, and that counts as resident."""
    if sys.platform == "linux" and (trim := getattr(ctypes.CDLL(None), "malloc_trim", None)):
        trim(0)


class Budget:
    """A limit on the resident memory of the whole process."""

    def __init__(self, limit: int | None = None) -> None:
        self._process = psutil.Process()
        self.limit = limit or self._used() + int(_SHARE_OF_FREE * _free_memory())
        self._next_poll = 0.0

    def _used(self) -> int:
        return int(self._process.memory_info().rss)

    def room(self, wanted: float = 0) -> int:
        """How many more bytes fit. It looks harder if that is less than `wanted`."""
        if (room := int((1 - _MARGIN) * self.limit) - self._used()) >= wanted:
            return room
        release_free_memory()
        return int((1 - _MARGIN) * self.limit) - self._used()

    def poll(self) -> None:
        """Cheap enough to call between any two tasks."""
        if (now := time.perf_counter()) >= self._next_poll:
            self._next_poll = now + _POLL_SECONDS
            if self.room() < 0:
                raise MemoryError
