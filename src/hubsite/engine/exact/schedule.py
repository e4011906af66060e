"""Sharing work between steps, by which of them is closing the gap."""

from collections.abc import Callable, Generator, Iterator, Sequence
from dataclasses import dataclass
from typing import TypeAlias, TypeVar

# Yields after each piece of work, saying how large it was. Work is counted in table entries, never
# in seconds, so that a seed fixes the whole run.
Steps: TypeAlias = Iterator[int]
Made = TypeVar("Made")

_NOTICEABLE = 0.02  # the share of the gap that a step must close to count as moving


@dataclass
class Contender:
    steps: Steps
    weight: float  # its share of the work while nothing moves
    idle: float = 0  # its work since it last moved the gap
    spent: float = 0  # all its work; counting a little of it keeps the others from starving
    closed: float = 0  # the share of the gap that it has closed since then
    last: bool = False  # whether the others have nothing to add once it ends


def share_work(contenders: Sequence[Contender], gap: Callable[[], float]) -> Steps:
    """Always run the step that has gone the shortest while without moving the gap."""
    running = list(contenders)
    while running and gap() > 0:
        turn = min(
            running, key=lambda contender: (contender.idle + contender.spent / 8) / contender.weight
        )
        before = gap()
        work = next(turn.steps, None)
        if work is None:
            if turn.last:
                return
            running = [contender for contender in running if contender is not turn]
            continue
        turn.idle += work + 1
        turn.spent += work
        turn.closed += 1 - gap() / before
        if turn.closed >= _NOTICEABLE:
            # Halving, and not clearing, lets slow progress still share with the others.
            turn.idle *= 0.5 ** min(turn.closed / _NOTICEABLE, 30)
            turn.closed = 0
        yield work


def when_affordable(
    make: Callable[[], Made | None], pause: int, gap: Callable[[], float]
) -> Generator[int, None, Made]:
    """A core shrinks with the gap, so wait until the other steps have made one fit."""
    tries, before = 0, gap()
    while tries < 8:
        if (made := make()) is not None:
            return made
        yield pause * 2**tries
        tries, before = (0, gap()) if gap() < 0.9 * before else (tries + 1, before)
    raise MemoryError
