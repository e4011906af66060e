"""Groups of clients, such as districts, for which a plan's trips are told apart."""

import re
import unicodedata
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from hubsite.runtime.arrays import Ints

BLANK, OUTSIDE = "(blank)", "(outside)"


class Groups(NamedTuple):
    column: str  # the header that they came from
    names: tuple[str, ...]
    of_row: Ints  # by row of demand


def groups_named(column: str, words: Iterable[str], word_of_row: Ints) -> Groups:
    """In natural order, with blanks and the clients outside last."""
    words = [unicodedata.normalize("NFC", word) or BLANK for word in words]
    names = sorted(set(words), key=_natural)
    number = {name: at for at, name in enumerate(names)}
    of_word = np.array([number[word] for word in words], np.int64)
    return Groups(column, tuple(names), of_word[word_of_row])


def _natural(name: str) -> tuple[bool, list[str | float], str]:
    """Ward 2 comes before Ward 10, -1 before 0.25 before 0.5, and Água beside Agua."""
    last = name in (BLANK, OUTSIDE)
    if re.fullmatch(r"-?[0-9]+(\.[0-9]+)?", name):
        return last, ["", float(name), ""], name
    plain = re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFKD", name)).casefold()
    runs = re.split("([0-9]+)", plain)
    return last, [float(run) if at % 2 else run for at, run in enumerate(runs)], name
