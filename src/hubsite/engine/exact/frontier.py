"""The nodes that a branch and bound has yet to explore."""

import heapq
import math
from collections.abc import Callable
from typing import Generic, Protocol, TypeVar

_MOST_BYTES = 400_000_000  # beyond this the search goes depth first, which adds few nodes


class _Bounded(Protocol):
    @property
    def bound(self) -> float: ...


Waiting = TypeVar("Waiting", bound=_Bounded)


class Frontier(Generic[Waiting]):
    """The lowest bound first, and the latest of equals."""

    def __init__(self, root: Waiting) -> None:
        self._best_first: list[tuple[float, int, Waiting]] = []
        self._depth_first, self._pushed = [root], 0

    @property
    def least(self) -> float:
        """The lowest bound."""
        first = self._best_first[0][0] if self._best_first else math.inf
        return min([first, *(node.bound for node in self._depth_first)])

    def ended(self, bar: float) -> bool:
        """Whether there is nothing left but nodes above the bar."""
        return not self._depth_first and not (self._best_first and self._best_first[0][0] <= bar)

    def few(self, most: int) -> list[Waiting]:
        """All the nodes, unless there are more."""
        many = self._depth_first or len(self._best_first) > most
        return [] if many else [node for *_, node in self._best_first]

    def rewrite(self, change: Callable[[Waiting], Waiting]) -> None:
        """For when they are `few`."""
        self._best_first = [
            (bound, ticket, change(node)) for bound, ticket, node in self._best_first
        ]

    def take(self, count: int, bar: float) -> list[Waiting]:
        taken: list[Waiting] = []
        while len(taken) < count and not self.ended(bar):
            deep = self._depth_first
            taken.append(deep.pop() if deep else heapq.heappop(self._best_first)[2])
        return taken

    def push(self, node: Waiting, size: int) -> None:
        """`size` is in bytes."""
        if len(self._best_first) * (size + 1000) > _MOST_BYTES:
            self._depth_first.append(node)
        else:
            self._pushed += 1
            heapq.heappush(self._best_first, (node.bound, -self._pushed, node))
