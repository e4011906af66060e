"""Tables that have a row for each direction of a street."""

from typing import NamedTuple

import numpy as np

from hubsite.inputs.networks.travel.headers import column_called
from hubsite.inputs.networks.travel.words import NO, words_of
from hubsite.inputs.tables.columns import Columns
from hubsite.inputs.tables.edge_roles import ONE_WAY
from hubsite.inputs.tables.typed_cells import as_text
from hubsite.runtime.arrays import Flags, Floats, Ints
from hubsite.runtime.cells import Cells


class Twins(NamedTuple):
    """Of the rows that would be read as two-way."""

    most: bool  # whether most have another row for the way back
    every: bool = False
    alike: bool = False  # whether all twins are of one length


def find_twins(tails: Ints, heads: Ints, forward: Floats, backward: Floats) -> Twins:
    two_way = forward == backward
    kept = np.isfinite(forward) & (tails != heads) & (two_way | np.isinf(backward))
    # Twins lie on either side of the diagonal, which spares most tables a search for them.
    fewer = min(np.count_nonzero(kept & side) for side in (tails < heads, tails > heads))
    if not 0 < np.count_nonzero(kept & two_way) <= 4 * fewer:
        return Twins(False)
    tails, heads, lengths, two_way = tails[kept], heads[kept], forward[kept], two_way[kept]
    if (twinned := _twinned(tails, heads))[two_way].mean() < 0.5:
        return Twins(False)
    # Two one-way streets between the same nodes may differ.
    rows = twinned & (two_way | _twinned(tails, heads, two_way))
    tails, heads, lengths = tails[rows], heads[rows], lengths[rows]
    there, back = (np.lexsort((lengths, *ends)) for ends in ((heads, tails), (tails, heads)))
    alike = np.allclose(lengths[there], lengths[back], rtol=1e-9, atol=0)
    return Twins(True, bool(twinned.all()), alike)


def is_osmnx_digraph(columns: Columns) -> bool:
    """OSMnx saves both arcs of a two-way street, unless the graph was made undirected first.

    If they are there, the one-way flag has been applied, and is taken so that it is not again.
    """
    u, v, key, flag = (column_called(columns, name) for name in ("u", "v", "key", "oneway"))
    if u is None or v is None or key is None:
        return False
    cells = columns.table.columns
    ends = Cells.by_row([as_text(cells[u]), as_text(cells[v])]).distinct().of
    tails, heads = ends[::2], ends[1::2]
    two_way = tails != heads
    if flag is not None:
        two_way &= words_of(cells[flag]).where(NO.__contains__)
    elif column_called(columns, "osmid") is None:
        return False
    if not two_way.any() or _twinned(tails, heads)[two_way].mean() < 0.5:
        return False
    if flag is not None:
        columns.take(flag, ONE_WAY)
    return True


def _twinned(tails: Ints, heads: Ints, among: Flags | slice = slice(None)) -> Flags:
    size = max(tails.max(), heads.max()) + 1
    arcs, turned = np.sort((tails * size + heads)[among]), heads * size + tails
    order = np.argsort(turned)  # a search in order stays in the cache
    found = np.empty(len(turned), np.bool_)
    found[order] = arcs[np.searchsorted(arcs[:-1], turned[order])] == turned[order]
    return found
