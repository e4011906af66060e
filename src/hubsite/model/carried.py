"""The user's own columns and polygons, which travel with a plan and have no say in it."""

from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal, TypeAlias

import numpy as np
from numpy.typing import NDArray

from hubsite.model.polygons import Polygons
from hubsite.network.ids import Id
from hubsite.runtime.arrays import Floats, Ints

Kind: TypeAlias = Literal["text", "real", "whole", "flag"]


@dataclass(frozen=True, eq=False)
class Words:
    """Texts in UTF-8, each followed by a zero byte, so that they need no Python objects."""

    data: NDArray[np.uint8]

    @classmethod
    def of(cls, texts: Iterable[str]) -> "Words":
        return cls(np.frombuffer("\0".join([*texts, ""]).encode(), np.uint8))

    def __len__(self) -> int:
        return len(self.data) - int(np.count_nonzero(self.data))

    def listed(self) -> list[str]:
        return str(self.data.data, "utf-8").split("\0")[:-1]


@dataclass(frozen=True, eq=False)
class Column(Sequence[Id]):
    """Its items are Python values of its `kind`, and None where it is blank."""

    kind: Kind
    values: Floats  # NaN where blank; for text, positions among the `words`
    words: Words = field(default_factory=lambda: Words.of(()))

    @classmethod
    def coded(cls, words: Words, codes: Ints) -> "Column":
        """A code of -1 is blank."""
        return cls("text", np.where(codes < 0, np.nan, codes), words)

    @property
    def codes(self) -> Ints:
        return np.nan_to_num(self.values, nan=-1).astype(np.int64)

    def take(self, rows: Ints | slice) -> "Column":
        """A row of -1 is blank."""
        values = self.values[rows]
        if not isinstance(rows, slice):
            values[rows < 0] = np.nan
        return Column(self.kind, values, self.words)

    def over(self, other: "Column") -> "Column":
        """With the other's values where it is blank."""
        top, kinds = self, {self.kind, other.kind}
        if "text" in kinds or (len(kinds) > 1 and "flag" in kinds):
            top, other = top.as_text(), other.as_text()
        values = np.where(np.isnan(top.values), other.values + len(top.words), top.values)
        words = Words(np.append(top.words.data, other.words.data))
        return Column(top.kind if top.kind == other.kind else "real", values, words)

    def as_text(self) -> "Column":
        if self.kind == "text":
            return self
        distinct, codes = np.unique(self.values, return_inverse=True)
        words = Words.of(str(value).removesuffix(".0") for value in Column(self.kind, distinct))
        return Column.coded(words, np.where(np.isnan(self.values), -1, codes))

    def __len__(self) -> int:
        return len(self.values)

    def __getitem__(self, at: int | slice) -> Id:
        if isinstance(at, slice):
            return self.take(at)
        return next(iter(Column(self.kind, self.values[[at]], self.words)))

    def __iter__(self) -> Iterator[Id]:
        if self.kind == "text":
            return iter(np.array([*self.words.listed(), None], object)[self.codes])
        plain = self.values if self.kind == "real" else self.codes
        items = (plain > 0 if self.kind == "flag" else plain).astype(object)
        items[np.isnan(self.values)] = None
        return iter(items)


@dataclass(frozen=True, eq=False)
class Carried:
    """What a table holds beyond the problem, with an entry for each of its rows."""

    columns: Mapping[str, Column] = field(default_factory=dict)
    polygons: Polygons | None = None

    def take(self, rows: Ints) -> "Carried":
        """A row of -1 is blank."""
        columns = {header: column.take(rows) for header, column in self.columns.items()}
        return Carried(columns, self.polygons and self.polygons.take(rows))

    def over(self, other: "Carried") -> "Carried":
        """With what another table says of the same rows, where this one is silent."""
        columns = dict(other.columns)
        for header, column in self.columns.items():
            columns[header] = column.over(columns[header]) if header in columns else column
        top, under = self.polygons, other.polygons
        return Carried(columns, top.over(under) if top and under else top or under)


def free_headers(headers: Sequence[str], taken: Collection[str]) -> list[str]:
    """Each as it is, unless it clashes. Spreadsheets and GeoPackages do not tell case."""
    used, asked, free = set(map(str.casefold, taken)), set(map(str.casefold, headers)), []
    for header in headers:
        name, number = header, 0
        while name.casefold() in used or (number and name.casefold() in asked):
            number += 1
            name = f"input{number if number > 1 else ''}_{header}"
        used.add(name.casefold())
        free.append(name)
    return free
