"""The user's ids, and the way from an id to its position."""

from collections import Counter
from collections.abc import Hashable, Iterable, Sequence
from functools import cached_property
from typing import Any, TypeAlias

import numpy as np

from hubsite.arrays import Ints
from hubsite.errors import InputError, counted, first_few

# Any hashable value. `Hashable` would make callers cast every id that they get back.
Id: TypeAlias = Any


def plain(value: Id) -> Id:
    """A NumPy scalar as the Python value that prints and saves as users expect."""
    return value.item() if isinstance(value, np.generic) else value


def _spelling(value: Id) -> str:
    if isinstance(value, float) and value.is_integer():
        return str(int(value))
    return str(value)


class Ids:
    """Distinct ids in a fixed order.

    Lookup tries the id itself and then its spelling, so that ``7`` finds the ``"7"`` of a text
    file and ``"7"`` from a command line finds ``7``. ``"007"`` is a different id from both.
    """

    def __init__(self, values: Sequence[Id]) -> None:
        self.values = values if isinstance(values, range) else tuple(values)

    @classmethod
    def checked(cls, values: Iterable[Id], count: int, what: str) -> "Ids":
        """Ids from a caller, who must give `count` distinct ones."""
        listed = [plain(value) for value in values]
        if len(listed) != count:
            raise InputError(f"{what} has {counted(len(listed), 'id')}, but needs {count:,}.")
        if not all(isinstance(value, Hashable) for value in listed):
            raise InputError(f"{what} must be hashable values, such as strings or numbers.")
        if repeated := [value for value, times in Counter(listed).items() if times > 1]:
            raise InputError(f"{what} must be distinct, but repeats {first_few(repeated)}.")
        return cls(listed)

    def __len__(self) -> int:
        return len(self.values)

    @cached_property
    def _by_value(self) -> dict[Id, int]:
        return {value: position for position, value in enumerate(self.values)}

    @cached_property
    def _by_spelling(self) -> dict[str, int]:
        return {_spelling(value): position for position, value in enumerate(self.values)}

    def find(self, value: Id) -> int:
        """The position of an id, or -1."""
        position = self._by_value.get(value) if isinstance(value, Hashable) else None
        return self._by_spelling.get(_spelling(value), -1) if position is None else position

    def positions(self, values: Sequence[Id], what: str, within: str = "the network") -> Ints:
        """The position of each id. `what` names the list in the error for unknown ids."""
        found = np.fromiter(map(self.find, values), np.int64, len(values))
        missing = (plain(values[row]) for row in np.flatnonzero(found < 0).tolist())
        if unknown := list({repr(value): value for value in missing}.values()):
            raise InputError(
                f"{what} has {counted(len(unknown), 'unknown id')}: {first_few(unknown)}. "
                f"Correct or remove them; ids in {within} look like "
                f"{first_few(self.values[:3])}."
            )
        return found

    def take(self, positions: Ints) -> list[Id]:
        return [self.values[position] for position in positions.tolist()]

    def subset(self, positions: Ints) -> "Ids":
        whole = np.array_equal(positions, np.arange(len(self)))
        return self if whole else Ids(self.take(positions))
