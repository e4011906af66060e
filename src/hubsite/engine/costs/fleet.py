"""What searches in lanes work with."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from queue import LifoQueue
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from hubsite.engine.costs.tariff import Tariff
from hubsite.network.lanes import Lanes, Slopes, new_lanes
from hubsite.runtime.arrays import Floats, Indices
from hubsite.runtime.workers import Workers, usable_cores


class Terrain(NamedTuple):
    """What all surveys of one source share. Nodes are named by rank."""

    slopes: Slopes
    client_at: NDArray[np.int32]  # by node; -1 where there is none
    tariff: Tariff


class Workspaces:
    """Kept between surveys, as touching fresh memory costs as much as the searches in it.

    There are no more than `most`; further threads wait their turn.
    """

    def __init__(self, nodes: int, most: int) -> None:
        self._nodes = nodes
        self._idle: LifoQueue[tuple[Lanes, Lanes] | None] = LifoQueue()
        for _ in range(most):
            self._idle.put(None)

    def __reduce__(self) -> tuple[Callable[[int], "Workspaces"], tuple[int]]:
        return _for_each_core, (self._nodes,)

    @contextmanager
    def borrow(self, scale: float) -> Iterator[tuple[Lanes, Floats]]:
        """Narrow lanes of this scale, or wide ones if it is 0, and the wide rows."""
        both = self._idle.get()
        try:
            both = wide, narrow = both or new_lanes(self._nodes)
            yield narrow._replace(scale=scale) if scale else wide, wide.rows
        finally:
            self._idle.put(both)


def _for_each_core(nodes: int) -> Workspaces:
    return Workspaces(nodes, usable_cores())


class Fleet(NamedTuple):
    terrain: Terrain
    node: Indices  # by candidate
    place: Indices  # by candidate: neighbours have places close together
    workspaces: Workspaces
    workers: Workers
