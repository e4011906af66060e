"""The user's ids, and the way from an id to its position."""

import re
from collections import Counter
from collections.abc import Hashable, Iterable, Iterator, Sequence
from functools import cached_property
from itertools import compress, repeat
from typing import Any, NamedTuple, TypeAlias, overload

import numpy as np

from hubsite.errors import InputError, counted, first_few
from hubsite.runtime.arrays import Floats, Ints
from hubsite.runtime.cells import Cells

# Any hashable value. `Hashable` would make callers cast every id that they get back.
Id: TypeAlias = Any

_WHOLE = re.compile(r"0|[1-9][0-9]{0,17}")


def plain(value: Id) -> Id:
    """A NumPy scalar as the Python value that prints and saves as users expect."""
    return value.item() if isinstance(value, np.generic) else value


def plain_list(values: Iterable[Id]) -> list[Id]:
    """`plain` for each value."""
    listed = list(values)
    if any(issubclass(kind, np.generic) for kind in set(map(type, listed))):
        return list(map(plain, listed))
    return listed


class Located(NamedTuple):
    """Ids that a reader has already looked up, in place of a list of them."""

    positions: Ints
    amounts: Floats | None = None  # one for each position


def _spelling(value: Id) -> str:
    if isinstance(value, float) and value.is_integer():
        return str(int(value))
    return str(value)


class Integers(Sequence[int]):
    """What `Cells` are for texts."""

    def __init__(self, numbers: Ints) -> None:
        self.numbers = numbers

    def __len__(self) -> int:
        return len(self.numbers)

    @overload
    def __getitem__(self, at: int) -> int: ...
    @overload
    def __getitem__(self, at: slice) -> list[int]: ...
    def __getitem__(self, at: int | slice) -> int | list[int]:
        found: int | list[int] = self.numbers[at].tolist()
        return found

    def __iter__(self) -> Iterator[int]:
        return iter(self[:])

    def take(self, rows: Ints) -> "Integers":
        return Integers(self.numbers[rows])


class Ids:
    """Distinct ids in a fixed order. Those that come in arrays stay there.

    Lookup tries the id itself and then its spelling, so that ``7`` finds the ``"7"`` of a text
    file and ``"7"`` from a command line finds ``7``. ``"007"`` is a different id from both.
    """

    def __init__(self, values: Sequence[Id]) -> None:
        self.values = values if isinstance(values, range | Cells | Integers) else tuple(values)

    @classmethod
    def checked(cls, values: Iterable[Id], count: int, what: str) -> "Ids":
        """Ids from a caller, who must give `count` distinct ones."""
        listed = plain_list(values)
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
    def unpacked(self) -> Sequence[Id]:
        """A range or a tuple, as users get them."""
        return self.values if isinstance(self.values, range) else tuple(self.values)

    @cached_property
    def _by_value(self) -> dict[Id, int]:
        return dict(zip(self.values, range(len(self)), strict=True))

    @cached_property
    def _by_spelling(self) -> dict[str, int]:
        return {_spelling(value): position for position, value in enumerate(self.values)}

    def find(self, value: Id) -> int:
        """The position of an id, or -1."""
        if isinstance(self.values, range):
            number = int(value) if type(value) is str and _WHOLE.fullmatch(value) else value
            if type(number) is int:
                return self.values.index(number) if number in self.values else -1
        try:
            position = self._by_value.get(value)
        except TypeError:  # not hashable
            position = None
        return self._by_spelling.get(_spelling(value), -1) if position is None else position

    def find_all(self, values: Sequence[Id]) -> Ints:
        found = self._find_equal(values)
        for row in np.flatnonzero(found < 0).tolist():
            found[row] = self.find(values[row])
        return found

    def positions(self, values: Sequence[Id], what: str, within: str = "the network") -> Ints:
        """The position of each id. `what` names the list in the error for unknown ids."""
        found = self.find_all(values)
        missing = (plain(values[row]) for row in np.flatnonzero(found < 0).tolist())
        if unknown := list({repr(value): value for value in missing}.values()):
            raise InputError(
                f"{what} has {counted(len(unknown), 'unknown id')}: {first_few(unknown)}. "
                f"Correct or remove them; ids in {within} look like "
                f"{first_few(self.values[:3])}."
            )
        return found

    def _find_equal(self, values: Sequence[Id]) -> Ints:
        """The positions that need no Python step for each id, and -1 for the rest."""
        if not len(values):
            return np.empty(0, np.int64)
        try:
            if isinstance(self.values, range):
                return self._find_numbers(values, self.values)
            if 10 * len(values) < len(self) and "_by_value" not in vars(self):
                # One pass for a few ids is much cheaper than an index of all.
                index = {self.values[at]: at for at in self._likely(values)}
            else:
                index = self._by_value
            return np.fromiter(map(index.get, values, repeat(-1)), np.int64, len(values))
        except (TypeError, OverflowError):  # not hashable, or beyond 64 bits
            return np.full(len(values), -1)

    def _likely(self, values: Sequence[Id]) -> Iterable[int]:
        if isinstance(self.values, Cells):
            texts = (value for value in values if isinstance(value, str) and value.isprintable())
            return map(int, self.values.among(texts))
        return compress(range(len(self)), map(set(values).__contains__, self.values))

    @staticmethod
    def _find_numbers(values: Sequence[Id], ids: range) -> Ints:
        if ids.step != 1 or set(map(type, values)) != {int}:
            return np.full(len(values), -1)
        numbers = np.array(values, np.int64)
        return np.where((numbers >= ids.start) & (numbers < ids.stop), numbers - ids.start, -1)

    def take(self, positions: Ints) -> list[Id]:
        if isinstance(self.values, range) and (positions >= 0).all():
            numbers = self.values.start + self.values.step * positions.astype(np.int64)
            return list(numbers.tolist())
        if isinstance(self.values, Cells | Integers):
            return list(self.values.take(np.asarray(positions, np.int64)))
        return [self.values[position] for position in positions.tolist()]

    def subset(self, positions: Ints) -> "Ids":
        if len(positions) == len(self) and np.array_equal(positions, np.arange(len(self))):
            return self
        if isinstance(self.values, Cells | Integers):
            return Ids(self.values.take(positions))
        return Ids(self.take(positions))
