"""Changing vehicles: within a station, and on foot between two."""

from statistics import median

import numpy as np

from hubsite.inputs.networks.gtfs.rides import Arcs
from hubsite.inputs.networks.gtfs.rules import ANY, FORBIDDEN, TIMED, Rules
from hubsite.inputs.networks.gtfs.service import Service
from hubsite.inputs.networks.gtfs.stops import LONGEST_WALK, PACE, Stops
from hubsite.inputs.networks.gtfs.trips import Calls, Trips
from hubsite.network.space import DEGREES
from hubsite.network.ways import metres_between
from hubsite.runtime import limits
from hubsite.runtime.arrays import Flags, Floats, Ints

ONE_SPOT = 10  # metres between two listings of one stop
_NOTICEABLE = 60  # seconds
_WALK_BYTES = 150  # as an entry of a dictionary
_CHANGE_BYTES = 32


def transfer_times(
    service: Service, stations: Ints, on_streets: Flags, pace: float = PACE
) -> tuple[Floats, Arcs]:
    """The seconds to change within each of the `stations`, and the walks between them.

    A network has one time for two stations, so rules for single platforms, routes or trips count
    by the share of changes that they govern. `pace` is in seconds for each straight metre.
    """
    feed, rules, stops, trips = service.feed, service.rules, service.stops, service.trips
    within, calls = np.zeros(len(stations)), service.ridden()
    near = short_walks(stops.places[stations], on_streets, feed.name)
    walks = dict.fromkeys(zip(*near.T.tolist(), strict=True), np.nan)
    changes = _Changes(feed.name, rules, stops, trips, calls)
    unkept = by_street = timed = 0
    for (tail, head), own in _by_stations(rules, stops, trips, calls, stations).items():
        general = [rules.seconds[rule] for rule in own if not rules.narrowness[rule]]
        stated = [time for time in general if time < np.inf]
        if any(rules.narrowness[rule] or rules.kind[rule] == FORBIDDEN for rule in own):
            winners, count = changes.governed(own, stations[tail], stations[head])
            banned = int(np.count_nonzero(rules.kind[winners] == FORBIDDEN))
            if banned == count and tail != head:
                walks.pop((tail, head), None)
                by_street += bool(on_streets[tail] and on_streets[head])
                continue
            unkept += banned > 0
            narrow = winners[(rules.narrowness[winners] > 0) & (rules.seconds[winners] < np.inf)]
            if len(narrow) and (2 * len(narrow) >= count or (tail != head and not stated)):
                stated = [np.median(rules.seconds[narrow])]
        kinds = rules.kind[own].tolist()
        timed += TIMED in kinds
        if tail == head:
            within[tail] = median(stated or [0])
        elif set(kinds) != {FORBIDDEN}:
            walks[tail, head] = median(stated or [np.nan])
    fate = "in transfers.txt not kept, being within a station or for only some of its vehicles"
    feed.account.doubt(unkept, "ban", fate)
    feed.account.doubt(by_street, "ban", "in transfers.txt not kept, as streets join the stations")
    fate = "charged the usual wait of half a headway, which may be too long"
    feed.account.doubt(timed, "timed transfer point", fate)
    if feed.has_rows("pathways.txt"):
        feed.account.doubts.append("pathways.txt is not used, so walks in stations may take longer")
    tails, heads = np.array(list(walks), np.int64).reshape(-1, 2).T
    seconds = np.array(list(walks.values()), np.float64)
    on_foot = pace * np.nan_to_num(stops.apart(stations[tails], stations[heads]))
    undercut = seconds > on_foot + (within[tails] + within[heads]) / 2 + _NOTICEABLE
    fate = "in transfers.txt may not be kept, as the walk along the streets is quicker"
    feed.account.remark(np.sum(undercut & on_streets[tails] & on_streets[heads]), "time", fate)
    return within, Arcs(tails, heads, np.where(np.isnan(seconds), on_foot, seconds))


def where_of_use(within: Floats, rides: Arcs) -> Floats:
    """The times of changes, but 0 at a station where even a free one would beat no direct ride.

    Trips that begin or end at a station pay half of its time, and there they need not.
    """
    from scipy.sparse import csr_array

    direct = csr_array((rides.seconds, (rides.tail, rides.head)), (len(within), len(within)))
    inward, kept = direct.tocsc(), within.copy()
    for at in np.flatnonzero(within).tolist():
        into, out = slice(*inward.indptr[at : at + 2]), slice(*direct.indptr[at : at + 2])
        starts, ends = inward.indices[into], direct.indices[out]
        past = direct[starts][:, ends].tocoo()
        if past.nnz == len(starts) * len(ends) - np.isin(starts, ends).sum():
            kept[at] *= (inward.data[into][past.row] + direct.data[out][past.col] < past.data).any()
    return kept


def _by_stations(
    rules: Rules, stops: Stops, trips: Trips, calls: Calls, stations: Ints
) -> dict[tuple[int, int], list[int]]:
    """The rules for changing between vehicles that run, each after those that it overrides."""
    node = np.full(len(stops.ids), -1)
    node[stations] = np.arange(len(stations))
    sides, running = (rules.source, rules.target), calls.trip[calls.starts()]
    kept = rules.kind <= FORBIDDEN
    for side in sides:
        kept &= (side.trip == ANY) | np.isin(side.trip, running)
        kept &= (side.route == ANY) | np.isin(side.route, trips.route[running])
    rows = np.flatnonzero(kept)
    ends = np.array([side.stop[rows] for side in sides])
    platforms = np.sum(stops.station[ends] != ends, axis=0)
    order = np.lexsort((rules.kind[rows] != FORBIDDEN, platforms, rules.narrowness[rows]))
    found: dict[tuple[int, int], list[int]] = {}
    for row, tail, head in np.vstack([rows, node[stops.station[ends]]]).T[order].tolist():
        if min(tail, head) >= 0:
            found.setdefault((tail, head), []).append(row)
    return found


class _Changes:
    """Each pair of a vehicle that arrives at one station and one that leaves another."""

    def __init__(self, name: str, rules: Rules, stops: Stops, trips: Trips, calls: Calls) -> None:
        self._name, self._rules, self._stops, self._trips = name, rules, stops, trips
        starts = calls.starts()
        self._calls = calls._replace(
            boards=calls.boards & ~np.roll(starts, -1), alights=calls.alights & ~starts
        )
        self._order = np.argsort(stops.station[calls.stop], kind="stable")
        self._stations = stops.station[calls.stop[self._order]]

    def governed(self, own: list[int], tail: int, head: int) -> tuple[Ints, int]:
        """The winning rule for each change that has one, and the number of all changes."""
        rules, stops, trips = self._rules, self._stops, self._trips
        arriving, leaving = self._at(tail, self._calls.alights), self._at(head, self._calls.boards)
        shape = len(arriving.trip), len(leaving.trip)
        what = f"{shape[0]:,} by {shape[1]:,} changes at {stops.ids[tail]!r}"
        way_out = "Choose a shorter --window."
        limits.check_memory(self._name, what, _CHANGE_BYTES * shape[0] * shape[1], way_out)
        winner = np.full(shape, -1)
        for rule in own:
            rows = np.flatnonzero(rules.source.covers(rule, arriving, stops, trips))
            columns = np.flatnonzero(rules.target.covers(rule, leaving, stops, trips))
            winner[rows[:, None], columns] = rule
        # Nobody gets off to wait for the same route, unless there is no other.
        useful = trips.route[arriving.trip][:, None] != trips.route[leaving.trip]
        made = winner[useful] if useful.any() else winner.ravel()
        return made[made >= 0], len(made)

    def _at(self, station: int, allowed: Flags) -> Calls:
        """The calls that are `allowed`, or else all: a walk may also begin or end a journey."""
        rows = self._order[slice(*np.searchsorted(self._stations, [station, station + 1]))]
        return self._calls.take(rows[allowed[rows]] if allowed[rows].any() else rows)


def short_walks(places: Floats, on_streets: Flags, name: str) -> Ints:
    """The ordered pairs of stations that are a short walk apart, unless that is along streets."""
    from scipy.spatial import KDTree

    known = np.flatnonzero(~np.isnan(places[:, 0]))
    tree = KDTree(DEGREES.space(places[known]))
    walks = int(tree.count_neighbors(tree, LONGEST_WALK)) - len(known)
    way_out = "Check that the stations in stops.txt do not all have the same coordinates."
    limits.check_memory(name, f"{walks:,} walks between stations", _WALK_BYTES * walks, way_out)
    pairs = known[tree.query_pairs(LONGEST_WALK, output_type="ndarray")]
    one_stop = metres_between(places[pairs[:, 0]], places[pairs[:, 1]]) <= ONE_SPOT
    pairs = np.unique(pairs[one_stop | ~on_streets[pairs].all(axis=1)], axis=0)
    return np.hstack([pairs, pairs[:, ::-1]]).reshape(-1, 2)


def with_platforms(
    rides: Arcs, walks: Arcs, within: Floats, parted: Ints, only_changes: Flags | None = None
) -> Arcs:
    """All the arcs. The `parted` stations get further nodes: all for boarding, then for alighting.

    A path may pass through a station's node, so no change there can cost more than leaving the
    station and entering it again. Each of those therefore takes half the time of a change. A walk
    from platform to platform of two stations pays only its own time, and those that are
    `only_changes` lead nowhere else.
    """
    board, alight = np.tile(np.arange(len(within)), (2, 1))
    board[parted] = len(within) + np.arange(len(parted))
    alight[parted] = board[parted] + len(parted)
    inner = np.maximum(board[walks.tail], board[walks.head]) >= len(within)
    return Arcs(board[rides.tail], alight[rides.head], rides.seconds).join(
        Arcs(parted, board[parted], within[parted] / 2),
        Arcs(alight[parted], parted, within[parted] / 2),
        walks if only_changes is None else walks.take(~only_changes),
        Arcs(alight[walks.tail], board[walks.head], walks.seconds).take(inner),
    )
