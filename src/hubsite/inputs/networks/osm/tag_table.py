"""The tags of many objects, and rules that run once for each distinct set of them."""

from collections.abc import Callable, Iterable, Sequence
from functools import cached_property

import numpy as np

from hubsite.inputs.networks.osm.modes import Tags
from hubsite.inputs.networks.osm.protobuf import Messages, Runs
from hubsite.runtime.arrays import Flags, Floats, Ints, distinct


def texts_of(strings: Messages, used: Ints) -> tuple[list[str], Ints]:
    """The distinct texts among some strings, and the place of each string among them."""
    some, codes = distinct(len(strings), used), np.empty(len(strings), np.int64)
    table: dict[str, int] = {}
    texts = (content.decode() for content in strings.take(some).contents())
    codes[some] = [table.setdefault(text, len(table)) for text in texts]
    return list(table), codes[used]


class TagTable:
    """Tag i is on the object ``owner[i]``, in rising order. Keys and values are in `strings`."""

    def __init__(self, strings: Messages, count: int, owner: Ints, keys: Ints, values: Ints):
        self._strings, self._count = strings, count
        self._owner, self._keys, self._values = owner, keys, values

    @cached_property
    def _coded_keys(self) -> tuple[list[str], Ints]:
        return texts_of(self._strings, self._keys)

    def take(self, rows: Ints) -> "TagTable":
        """`rows` are in rising order."""
        place = np.full(self._count, -1)
        place[rows] = np.arange(len(rows))
        kept = (owner := place[self._owner]) >= 0
        return TagTable(self._strings, len(rows), owner[kept], self._keys[kept], self._values[kept])

    def column(self, key: str) -> tuple[list[str], Ints]:
        """The values of a key, and the place of each object's among them. The first is empty."""
        entries = self._entries({key})
        texts, codes = texts_of(self._strings, self._values[entries])
        column = np.zeros(self._count, np.int64)
        column[self._owner[entries]] = codes + 1
        return ["", *texts], column

    def tagged(self) -> Flags:
        return np.bincount(self._owner, minlength=self._count) > 0

    def each(self) -> list[Tags]:
        """With Python work for each object, so only for a few."""
        return self._written(np.arange(len(self._owner)), np.arange(self._count))

    def sets(self, keys: Iterable[str]) -> tuple[list[Tags], Ints]:
        """The distinct sets of tags with those keys, and the place of each object's among them."""
        entries = self._entries(set(keys))
        texts, values = texts_of(self._strings, self._values[entries])
        owner, key = self._owner[entries], self._coded_keys[1][entries]
        group, groups = np.zeros(self._count, np.int64), 1
        # Each key in turn moves the objects that have it into new groups, by its value.
        for code in np.flatnonzero(np.bincount(key)).tolist():
            rows, value = owner[key == code], values[key == code]
            last = np.diff(rows, append=-1) != 0  # of a key that is repeated, as in a dict
            new, place = np.unique((group[rows] * len(texts) + value)[last], return_inverse=True)
            group[rows[last]], groups = groups + place, groups + len(new)
        example, place = np.empty((2, groups), np.int64)
        example[group] = np.arange(self._count)
        used = distinct(groups, group)
        place[used] = np.arange(len(used))
        return self._written(entries, example[used]), place[group]

    def _entries(self, keys: set[str]) -> Ints:
        texts, codes = self._coded_keys
        return np.flatnonzero(np.array([text in keys for text in texts], np.bool_)[codes])

    def _written(self, entries: Ints, rows: Ints) -> list[Tags]:
        counts = np.bincount(self._owner[entries], minlength=self._count)
        first, entries = Runs.of(counts, entries).take(rows)
        keys, key = self._coded_keys
        values, value = texts_of(self._strings, self._values[entries])
        codes = zip(key[entries].tolist(), value.tolist(), strict=True)
        pairs, ends = [(keys[one], values[other]) for one, other in codes], first.tolist()
        return [dict(pairs[ends[row] : ends[row + 1]]) for row in range(len(rows))]


class Rule:
    """A function from tags to so many numbers. It is shown only the given keys."""

    def __init__(
        self, keys: Iterable[str], judge: Callable[[Tags], Sequence[float]], width: int
    ) -> None:
        self._keys, self._judge, self._width = frozenset(keys), judge, width
        self._known: dict[frozenset[tuple[str, str]], Sequence[float]] = {}

    def __call__(self, table: TagTable) -> Floats:
        """A row for each object."""
        sets, place = table.sets(self._keys)
        answers = np.array([self._answer(tags) for tags in sets], np.float64)
        return answers.reshape(-1, self._width)[place]

    def _answer(self, tags: Tags) -> Sequence[float]:
        if (pairs := frozenset(tags.items())) not in self._known:
            self._known[pairs] = self._judge(tags)
        return self._known[pairs]
