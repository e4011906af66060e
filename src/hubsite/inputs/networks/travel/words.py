"""A column of codes, as the few words that it holds."""

import re
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from hubsite.inputs.tables.numbers import is_missing
from hubsite.inputs.tables.typed_cells import as_text
from hubsite.runtime.arrays import Flags, Ints
from hubsite.runtime.cells import Cells

YES, NO = frozenset({"yes", "y", "true", "t", "1"}), frozenset({"no", "n", "false", "f", "0"})
_FILLER = re.compile(r"(?<=\d)[.,]0+$|(?<=[a-z])[ _-]+(?=[a-z])|^\+")


class Words(NamedTuple):
    """Row i holds ``typed[of[i]]``."""

    typed: list[str]
    plain: list[str]  # without case, spaces and idle zeros; empty for a missing value
    first: Ints  # by word: its first row
    of: Ints

    def where(self, test: Callable[[str], object]) -> Flags:
        return np.array([bool(test(word)) for word in self.plain], np.bool_)[self.of]


def words_of(cells: Cells) -> Words:
    text = as_text(cells)
    groups = text.distinct()
    typed = list(text.take(groups.first))
    return Words(typed, list(map(plain_word, typed)), *groups)


def plain_word(cell: str) -> str:
    return "" if is_missing(cell) else _FILLER.sub("", cell.lower().replace("\u2212", "-"))
