"""Clients and candidates given by coordinates: checking where they lie, and joining them on."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from hubsite.errors import SKIP_OUTSIDE, InputError, counted, first_few
from hubsite.network.ids import Ids
from hubsite.network.network import NetworkData, build_network
from hubsite.network.snapping import Snapper, Spots
from hubsite.network.space import PLANE, System, could_be_degrees
from hubsite.network.splitting import arcs_with_points
from hubsite.runtime.arrays import Flags, Floats, Ints

# A point is far beyond so many metres and so many typical segments; most may not be very far.
_FAR, _VERY_FAR = (500, 5), (2000, 20)
_SAMPLE = 301
# Maps have many scraps of road, cut off by a gate or the edge of the extract, whose people do reach
# the next street. A road is a point's own only if the main part is so many metres further away.
_APART = 200
# If all must be served, less than this share of the demand does not hold up the answer.
_FEW = 0.005


class Points(NamedTuple):
    """Distinct places with the user's ids, and the rows of a table that name them."""

    name: str  # of the table, for messages
    ids: Ids
    coordinates: Floats
    system: System | None  # None if the table does not say
    rows: Ints  # the place of each row
    amounts: Floats | None = None  # by row

    def of_rows(self, kept: Flags) -> "Points":
        places, rows = np.unique(self.rows[kept], return_inverse=True)
        amounts = None if self.amounts is None else self.amounts[kept]
        ids, coordinates = self.ids.subset(places), self.coordinates[places]
        return self._replace(ids=ids, coordinates=coordinates, rows=rows, amounts=amounts)


class Joined(NamedTuple):
    """The new network's first nodes are the old ones. The lists have an entry for each table."""

    network: NetworkData
    starts: list[int]  # the node of the table's first place; the others follow
    distances: list[Floats]
    notes: list[str]
    warnings: list[str]


def _system_of(network: NetworkData, points: Points) -> System:
    """If the network does not name its system, it is taken to be that of the points."""
    details = network.details
    assert details.coordinates is not None
    own = System(details.geographic, details.crs)
    if own.on_earth:
        return own
    if points.system and points.system.geographic and not could_be_degrees(details.coordinates):
        raise InputError(
            f"{points.name} is in longitude and latitude, but the network is in a coordinate "
            "system that it does not name. Name it with --crs, or give the points in that system."
        )
    return points.system or PLANE


class Placer:
    """Finds the road of each point. `limit` replaces the distance that most may not pass."""

    def __init__(self, network: NetworkData, tables: Sequence[Points], limit: float | None) -> None:
        if network.details.coordinates is None:
            raise InputError(
                f"{tables[0].name} gives places by coordinates, but the network has none. Add "
                "them with --nodes (nodes= in Python), or name nodes of the network by their ids."
            )
        systems = (_system_of(network, table) for table in tables)
        self.network, self.system = network, max(systems, key=lambda system: system.on_earth)
        self.main = Snapper(network, self.system)
        if self.main.is_empty:
            raise InputError(
                f"There is no edge for the points of {tables[0].name} to lie on: none has "
                "coordinates at both ends and can be reached and left again. Check the nodes and "
                "one-way edges."
            )
        self.limit = limit or _distance(_VERY_FAR, self.main, self.system)

    def spots(self, table: Points) -> tuple[Spots, Spots]:
        """On the main part, and on each point's own road, which may be the same."""
        places = (table.system or self.system).space(table.coordinates)
        main = self.main.snap(places)
        gap = _APART if self.system.on_earth else self.main.typical / 2
        rows = np.flatnonzero(main.distance > gap / 4)
        if not len(rows) or self.main.inside.all() or self._others.is_empty:
            return main, main
        other = self._others.snap(places[rows])
        needed = np.where(other.distance <= gap / 100, gap / 4, gap)  # less if it is on that road
        nearer = main.distance[rows] - other.distance > needed
        own = Spots(*map(np.copy, main))  # type: ignore[arg-type]
        for column, found in zip(own, other, strict=True):
            column[rows[nearer]] = found[nearer]
        return main, own

    def on_network(self, table: Points) -> Flags:
        """By place: whether it lies within the limit, and by the main part."""
        places = (table.system or self.system).space(table.coordinates)
        near = self.main.rough_distances(places) <= self.limit
        if not near.any():
            _check_near(table, table.system or self.system, self.main, self.limit)
        main, own = self.spots(table._replace(coordinates=table.coordinates[near]))
        near[near] = (main.way == own.way) & (main.distance <= self.limit)
        return near

    @cached_property
    def _others(self) -> Snapper:
        return Snapper(self.network, self.system, outside=True)


def join_points(
    network: NetworkData,
    tables: Sequence[Points],
    limit: float | None,
    *,
    serve_all: bool = False,
    walked: bool = False,
) -> Joined:
    """The points are `walked` to and from if trips will count that."""
    placer, details = Placer(network, tables, limit), network.details
    system, snapper = placer.system, placer.main
    assert details.coordinates is not None
    found, coordinates, notes, warnings = [], [details.coordinates], [], []
    for table in tables:
        own = table.system or system
        _check_near(table, own, snapper, placer.limit)
        main, spots = placer.spots(table)
        weights = np.bincount(table.rows, table.amounts)
        cut_off = main.way != spots.way
        share = weights[cut_off].sum() / (weights.sum() or 1)
        moved = serve_all and table.amounts is not None and share < _FEW
        found.append(main if moved else spots)
        coordinates.append(own.converted(table.coordinates, system))
        notes.append(_note(table, found[-1].distance, system, details.stops_only))
        if share:
            warnings.append(_of_islands(table, np.where(cut_off, weights, 0), share, moved))
        away = np.where(cut_off & moved, 0, found[-1].distance)
        if warning := _of_far(table, away, placer, walked):
            (notes if walked else warnings).append(warning)
        if limit and np.quantile(found[-1].distance, 0.5, method="lower") > limit:
            warnings.append(
                f"{table.name}: most points moved further than --snap-limit (snap_limit= in "
                f"Python), which is {_length(limit, system)}."
            )

    spots = Spots(*(np.concatenate(column) for column in zip(*found, strict=True)))
    arcs = arcs_with_points(network.graph, snapper.ways, spots)
    turns = details.turns and details.turns._replace(point_way=spots.way, point_share=spots.share)
    details = replace(
        details,
        turns=turns,
        roads=np.arange(network.n_nodes),
        coordinates=np.vstack(coordinates),
        geographic=system.geographic,
        crs=system.crs,
    )
    # These only name nodes in messages, so it does no harm if a point has the id of a node.
    ids = Ids([*network.ids, *(place for table in tables for place in table.ids.values)])
    joined = build_network(ids, *arcs, directed=network.directed, details=details)
    starts = network.n_nodes + np.cumsum([0, *(len(table.ids) for table in tables[:-1])])
    return Joined(joined, starts.tolist(), [spots.distance for spots in found], notes, warnings)


def _distance(rule: tuple[int, int], snapper: Snapper, system: System) -> float:
    metres, segments = rule
    return max(metres * system.on_earth, segments * snapper.typical)


def _length(distance: float, system: System) -> str:
    if not system.on_earth:
        return f"{distance:,.4g}" if distance < 1000 else f"{distance:,.0f}"
    return f"{distance:,.0f} m" if distance < 10_000 else f"{distance / 1000:,.0f} km"


def _check_near(table: Points, system: System, snapper: Snapper, limit: float) -> None:
    points = table.coordinates
    sample = points[:: len(points) // _SAMPLE + 1]

    def typical_distance(rows: Floats) -> float:
        distances = snapper.rough_distances(system.space(rows))
        distances[system.geographic & (np.abs(rows) > (360, 90)).any(axis=1)] = np.inf
        return float(np.sort(distances)[(len(rows) - 1) // 2])

    if (distance := typical_distance(sample)) <= limit:
        impossible = ~np.isfinite(system.space(points)).all(axis=1)
        impossible |= system.geographic & (np.abs(points) > (360, 90)).any(axis=1)
        if wrong := table.ids.take(np.flatnonzero(impossible)):
            raise InputError(
                f"{table.name}: the coordinates are missing or impossible for "
                f"{counted(len(wrong), 'place')}: {first_few(wrong)}. Correct or remove them."
            )
        return
    example = "({:.7g}, {:.7g})".format(*sample[len(sample) // 2])
    if typical_distance(sample[:, ::-1]) <= limit:
        axes = "Longitude and latitude" if system.geographic else "x and y"
        cause = f"{axes} seem to be swapped: the other way round, they fit. Swap the two headers."
    elif system.geographic and distance == np.inf:
        cause = (
            f"Coordinates such as {example} are not degrees of longitude and latitude, so they "
            "are probably projected. Name their system with --crs (in Python, a GeoDataFrame's)."
        )
    elif not system.geographic and could_be_degrees(sample):
        cause = (
            f"Coordinates such as {example} look like degrees, but were read as the network's x "
            "and y. Head the columns lon and lat."
        )
    else:
        away = f"They are {_length(distance, system)} or more from it. " * (distance < np.inf)
        cause = (
            f"{away}Check that both cover the same area, in the coordinate systems that they "
            "claim. If this is right, raise --snap-limit (snap_limit= in Python), or leave the far "
            f"ones out with {SKIP_OUTSIDE}."
        )
    raise InputError(f"{table.name}: most points lie far from the network. {cause}")


def _note(table: Points, distances: Floats, system: System, stops: bool) -> str:
    target = "the nearest stop" if stops else "the nearest edge"
    median, most = (_length(float(d), system) for d in (np.median(distances), distances.max()))
    return (
        f"{table.name}: snapped {counted(len(distances), 'point')} to {target}, by {median} at "
        f"the median and {most} at most."
    )


def _of_islands(table: Points, weights: Floats, share: float, moved: bool) -> str:
    named = table.ids.take(np.argsort(-weights, kind="stable")[: np.count_nonzero(weights)])
    where = f"on roads that are cut off from the main part of the network: {first_few(named, 3)}"
    points = counted(len(named), "point")
    if table.amounts is None:
        return f"{table.name}: {points} {where}. A site there serves only those roads."
    outcome = "No trip crosses that gap. Join the roads"
    if moved:
        outcome = "They were moved onto that part. Leave them unserved with --cutoff"
    return (
        f"{table.name}: {points}, with {100 * share:.2g}% of the demand, {where}. {outcome}, or "
        f"leave them out with {SKIP_OUTSIDE}."
    )


def _of_far(table: Points, distances: Floats, placer: Placer, walked: bool) -> str | None:
    system = placer.system
    far = _distance(_FAR, placer.main, system)
    matter = np.bincount(table.rows, table.amounts) > 0
    if not len(beyond := np.flatnonzero((distances > far) & matter)):
        return None
    worst = table.ids.take(beyond[np.argsort(-distances[beyond], kind="stable")])
    return (
        f"{table.name}: {counted(len(worst), 'point')} moved over {_length(far, system)} to reach "
        f"the network{', which trips do not count' * (not walked)}: {first_few(worst, 3)}."
    )
