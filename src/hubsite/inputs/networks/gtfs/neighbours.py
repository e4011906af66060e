"""Lines that call a short walk away, which shorten the wait as those at the stop itself do."""

from collections.abc import Iterator, Sequence

import numpy as np

from hubsite.inputs.networks.gtfs.rides import Rides, with_waits
from hubsite.network.graph import Graph
from hubsite.network.paths import new_search, settle
from hubsite.runtime import limits
from hubsite.runtime.arrays import Floats, Ints

_RIDE_BYTES = 100  # while the waits are worked out


def rides_nearby(
    lines: Sequence[Rides], span: int, walks: Graph, within: Floats, reach: float
) -> Iterator[Rides]:
    """Further ways between two stations that some line joins: walk to another line, ride, walk on.

    Each line counts once for a pair, by its stations that are nearest to the two. It is charged
    both walks in full, which is the most that they can add for someone who sets out nearby.
    Staying seated takes no part, as its vehicles would count twice: once for each of their trips.

    Args:
        lines: The rides of each.
        span: The seconds of the window.
        walks: In seconds. Its first nodes are the stations.
        within: By station: the seconds that a change takes.
        reach: The seconds that each of the two walks may take.
    """
    from scipy.sparse import csr_array

    tail, head, seconds = with_waits(lines, span)
    size = len(within)
    through = [tail[:0], *(line.tail * size + line.head for line in lines if line.seated)]
    plain = ~np.isin(tail * size + head, np.concatenate(through))
    direct = csr_array((seconds[plain], (tail[plain], head[plain])), (size, size))
    before, after = (_Walks(graph, within, reach) for graph in (walks.reversed(), walks))
    count = 0
    for line in (line for line in lines if not line.seated):
        boards, row = np.unique(line.tail, return_inverse=True)
        alights, column = np.unique(line.head, return_inverse=True)
        ride, departures = np.full((len(boards), len(alights)), np.inf), np.zeros(len(boards))
        ride[row, column], departures[row] = line.seconds, line.departures
        starts, board, there = before.around(boards)
        ends, alight, onward = after.around(alights)
        pairs = direct[starts][:, ends].tocoo()
        start, end = pairs.row, pairs.col
        total = there[start] + ride[board[start], alight[end]] + onward[end]
        own = (starts == boards[board])[start] & (ends == alights[alight])[end]
        kept = ~own & (total < pairs.data)  # a slower one is never worth boarding
        start, end = start[kept], end[kept]
        count += len(start)
        what, way_out = f"{count:,} rides from nearby stops", "Use a smaller feed."
        limits.check_memory("--transit", what, _RIDE_BYTES * count, way_out)
        yield Rides(starts[start], ends[end], total[kept], departures[board[start]])


class _Walks:
    def __init__(self, graph: Graph, within: Floats, reach: float) -> None:
        self._graph, self._within, self._reach = graph, within, reach
        self._search = new_search(graph, np.full(graph.size, reach))

    def around(self, stations: Ints) -> tuple[Ints, Ints, Floats]:
        """The stations within reach, the position of the nearest of these, and what that adds."""
        search, within = self._search, self._within
        count = settle(self._graph, search, stations.astype(np.uint32), np.zeros(len(stations)))
        near = search.settled[:count][search.settled[:count] < len(within)].astype(np.int64)
        nearest, seconds = search.origin[near], search.label[near]
        search.label[search.settled[:count]] = self._reach
        return near, nearest, seconds + (within[stations[nearest]] - within[near]).clip(0) / 2
