"""A column as groups of clients."""

import re
import unicodedata

import numpy as np

from hubsite.inputs.tables.cells import Cells
from hubsite.inputs.tables.columns import Columns
from hubsite.inputs.tables.further import texts_of
from hubsite.inputs.tables.request import GROUP_OPTION
from hubsite.inputs.tables.roles import DEMAND, GROUP
from hubsite.model.groups import Groups

BLANK, OUTSIDE = "(blank)", "(outside)"


def group_column(columns: Columns, name: str | None) -> int | None:
    """Take it, unless it has another role: naming it must not change the ids or the demand."""
    if name is None:
        return None
    columns.options = {**columns.options, GROUP: GROUP_OPTION}
    column = columns.headed(name, GROUP)
    return columns.take(column, GROUP) if column in columns.left(besides=(DEMAND,)) else column


def groups_of(header: str, cells: Cells) -> Groups:
    """In natural order, with blanks and the clients outside last."""
    cells = texts_of(cells)
    distinct = cells.distinct()
    words = [word or BLANK for word in cells.take(distinct.first)]
    names = sorted(set(words), key=_natural)
    number = {name: at for at, name in enumerate(names)}
    of_word = np.array([number[word] for word in words], np.int64)
    return Groups(" ".join(header.split()), tuple(names), of_word[distinct.of])


def _natural(name: str) -> tuple[bool, list[str | float], str]:
    """Ward 2 comes before Ward 10, -1 before 0.25 before 0.5, and Água beside Agua."""
    last = name in (BLANK, OUTSIDE)
    if re.fullmatch(r"-?[0-9]+(\.[0-9]+)?", name):
        return last, ["", float(name), ""], name
    plain = re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFKD", name)).casefold()
    runs = re.split("([0-9]+)", plain)
    return last, [float(run) if at % 2 else run for at, run in enumerate(runs)], name
