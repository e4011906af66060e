"""Writing tables as CSV. The csv module writes short ones, and Arrow long ones in the same way."""

import codecs
import csv
import io

import numpy as np

from hubsite.model.tables import Columns
from hubsite.store.cell_text import cells

_WORTH_ARROW = 60_000  # rows; it takes as long to import as the csv module takes for these


def csv_bytes(table: Columns, *, for_people: bool) -> bytes:
    stream = io.StringIO()
    writer, blocks = csv.writer(stream), []
    writer.writerow(table)
    if max(map(len, table.values())) < _WORTH_ARROW:
        listed = (
            one.tolist() if isinstance(one, np.ndarray) else list(one) for one in table.values()
        )
        writer.writerows(zip(*map(cells, listed), strict=True))
    else:
        from hubsite.store.long_tables import row_blocks

        blocks = row_blocks(table)
    blocks = [stream.getvalue().encode(), *blocks]
    # Without a byte-order mark, Excel reads other alphabets in the local code page.
    marked = for_people and not all(map(bytes.isascii, blocks))
    return b"".join([codecs.BOM_UTF8, *blocks] if marked else blocks)
