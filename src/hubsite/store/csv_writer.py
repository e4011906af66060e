"""Writing tables as CSV. Arrow writes long ones.

Short ones are joined as text: Arrow takes longer to import, and the csv module is slower.
"""

import codecs
from collections.abc import Sequence

import numpy as np

from hubsite.model.carried import Column
from hubsite.model.tables import Columns
from hubsite.network.ids import Id
from hubsite.runtime.arrays import Floats
from hubsite.store.cell_text import cells, ordinary_numbers, quoted_cells

_WORTH_ARROW = 60_000  # rows


def csv_bytes(table: Columns, *, for_people: bool) -> bytes:
    if max(map(len, table.values())) < _WORTH_ARROW:
        rows = zip(*map(_spelled, table.values()), strict=True)
        blocks = ["\r\n".join([*map(",".join, rows), ""]).encode()]
    else:
        from hubsite.store.long_tables import row_blocks

        blocks = row_blocks(table)
    blocks.insert(0, ",".join(quoted_cells(list(table))).encode() + b"\r\n")
    # Without a byte-order mark, Excel reads other alphabets in the local code page.
    marked = for_people and not all(map(bytes.isascii, blocks))
    return b"".join([codecs.BOM_UTF8, *blocks] if marked else blocks)


def _spelled(column: Sequence[Id] | Floats) -> list[str]:
    if isinstance(column, Column) and column.kind in ("real", "whole"):
        column = column.values
    if not isinstance(column, np.ndarray):
        return quoted_cells(column)
    whole, fraction = ordinary_numbers(column)
    if whole.all():
        return list(map(str, column.astype(np.int64).tolist()))
    texts, rest = np.empty(len(column), object), ~(whole | fraction)
    texts[whole] = list(map(str, column[whole].astype(np.int64).tolist()))
    texts[fraction] = list(map(repr, column[fraction].tolist()))
    texts[rest] = cells(column[rest].tolist())
    return list(texts.tolist())
