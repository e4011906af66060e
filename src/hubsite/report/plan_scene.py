"""A plan on its network's map: the site that each node and each piece of road belongs to."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from hubsite.model.plan import ResultData
from hubsite.model.problem import ProblemData
from hubsite.network.ids import Ids
from hubsite.network.network import Details, NetworkData, build_network
from hubsite.network.paths import spread
from hubsite.network.snapping import Snapper
from hubsite.network.space import System
from hubsite.report.palette import colouring
from hubsite.report.scene import Box, Scene, Segments, network_scene, with_details
from hubsite.runtime.arrays import Floats, Ints

_MOST_PARTS, _PARTS_IN_ALL = 24, 8000  # into which the pieces are cut on which catchments end
_SAMPLE = 20_000  # nodes, among which catchments that only look adjacent are sought


class PlanScene(NamedTuple):
    """A site is a position in `Result.sites`, and -1 stands for none within reach."""

    scene: Scene  # with the snapped points among its nodes, and pieces cut where catchments end
    site_nodes: Ints
    node_site: Ints
    segment_site: Ints  # in a tangled network, -1 also for the edges that no trip takes
    colours: Ints  # by site, a place in the palette
    view: Box  # around the sites and the demand
    clients: Floats  # their places
    node_trip: Floats | None = None  # to the nearest site, if that is where trips go along roads

    @property
    def sites(self) -> Floats:
        return self.scene.nodes[self.site_nodes]

    def colour_of(self, sites: Ints) -> Ints:
        """-1 for no site."""
        return np.append(self.colours, -1)[sites]


class _Reach(NamedTuple):
    """The nearest site of each node, and what it takes to go on from there along each way."""

    distance: Floats
    site: Ints
    from_tail: Floats  # the way's length, for trips whose site lies beyond its tail; maybe inf
    from_head: Floats
    cutoff: float
    on_ways: list[tuple[int, int, float]]  # a site, the way that it was snapped to, and the share


def plan_scene(result: ResultData) -> PlanScene | None:
    """None if nothing has coordinates."""
    problem = result.problem
    if problem.network is None:
        return _as_the_crow_flies(result)
    own = _without_points(problem)
    if (scene := network_scene(own)) is None:
        return None
    assert problem.network.details.coordinates is not None
    scene = scene._replace(nodes=scene.projection.of(problem.network.details.coordinates))
    sites = site_nodes(result)
    reach = _reach(result, sites, scene, own)
    owners = reach if problem.capacities is None else _by_assignment(result, sites, reach)
    if scene.tangled:
        taken = _taken_by(scene, reach) if owners is reach else _taken_past(result, scene, reach)
        segment_site = taken[scene.segments.way]
    else:
        scene = scene._replace(segments=_cut_at_borders(scene, reach, owners))
        segment_site = _owner_at(scene, reach, owners, scene.segments.shares.mean(axis=1))
    node_site = np.where(reach.distance <= reach.cutoff, owners.site, -1)
    colours = colouring(len(sites), *_neighbours(scene, node_site, sites))
    view = _view(scene, np.append(sites, problem.client_nodes[problem.demand > 0]))
    trips = reach.distance if owners is reach and not scene.tangled else None
    clients = scene.nodes[problem.client_nodes]
    return PlanScene(scene, sites, node_site, segment_site, colours, view, clients, trips)


def _as_the_crow_flies(result: ResultData) -> PlanScene | None:
    """A cost matrix has no roads, so a straight line joins each client to its site."""
    problem, serving = result.problem, result.serving
    if (where := problem.locations) is None:
        return None
    chosen = where.candidates[result.positions]
    points, sites = np.vstack([where.clients, chosen]), len(serving) + np.arange(len(chosen))
    served = np.flatnonzero((serving >= 0) & (problem.demand > 0))
    details = Details(coordinates=points, geographic=where.system.geographic, crs=where.system.crs)
    trips = served, sites[serving[served]], np.ones(len(served))
    network = build_network(Ids(range(len(points))), *trips, directed=False, details=details)
    if (scene := network_scene(network)) is None:
        return None
    scene, node_site = scene._replace(tangled=False), np.append(serving, np.arange(len(sites)))
    segment_site = node_site[scene.ways.tail[scene.segments.way]]
    colours = colouring(len(sites), *_neighbours(scene, node_site, sites))
    view = _view(scene, np.append(sites, np.flatnonzero(problem.demand > 0)))
    clients = scene.nodes[: len(serving)]
    return PlanScene(scene, sites, node_site, segment_site, colours, view, clients)


def _view(scene: Scene, nodes: Ints) -> Box:
    places = scene.nodes[nodes]
    places = places[~np.isnan(places[:, 0])]
    spread_out = len(places) > 1 and np.ptp(places, axis=0).any()
    return Box.around(places if spread_out else scene.nodes, 0.04)


def site_nodes(result: ResultData) -> Ints:
    problem = result.problem
    return problem.candidate_nodes[result.positions]


def _without_points(problem: ProblemData) -> NetworkData:
    """Snapped points are nodes off the road, so edges to them would draw roads that are not."""
    assert problem.network is not None
    details = problem.network.details
    sides = [
        (problem.client_nodes, problem.client_snaps),
        (problem.candidate_nodes, problem.candidate_snaps),
    ]
    # Candidates may be nodes and points together. A point that was not moved lies on the road.
    starts = [nodes[snaps > 0].min() for nodes, snaps in sides if snaps is not None and snaps.any()]
    if not starts or details.coordinates is None:
        return problem.network
    own = replace(details, coordinates=details.coordinates[: min(starts)])
    return with_details(problem.network, own)


def _reach(result: ResultData, sites: Ints, scene: Scene, own: NetworkData) -> _Reach:
    problem, ways = result.problem, scene.ways
    distance, site = spread(problem.from_sites()[0], sites.astype(np.uint32))
    # Ties, and trips of just the cutoff, go as they went in the plan.
    service = result.service
    if service.nearest is None:
        site[problem.client_nodes] = result.serving
    distance[problem.client_nodes] = (
        service.distance if service.nearest is None else service.nearest
    )
    cutoff = min(
        problem.curve.reach, problem.objective.served_within(result.cost), np.finfo(float).max
    )
    outward = problem.direction == "from-site"
    along = (ways.forward, ways.backward) if outward else (ways.backward, ways.forward)
    return _Reach(distance, site, *along, float(cutoff), _sites_on_ways(problem, sites, own))


def _by_assignment(result: ResultData, sites: Ints, reach: _Reach) -> _Reach:
    """With capacities, a place goes with the client or the site that is nearest to it."""
    problem, owner = result.problem, np.full(len(reach.site), -1)
    paying = problem.demand > 0
    owner[sites] = np.arange(len(sites))
    owner[problem.client_nodes[paying]] = result.serving[paying]
    seeds = np.union1d(sites, problem.client_nodes[paying])
    distance, origin = spread(problem.from_sites()[0], seeds.astype(np.uint32))
    site = np.append(owner[seeds], -1)[origin]
    site[seeds] = owner[seeds]  # also where two lie no distance apart
    return reach._replace(distance=distance, site=site, cutoff=np.inf)


def _sites_on_ways(
    problem: ProblemData, sites: Ints, own: NetworkData
) -> list[tuple[int, int, float]]:
    assert problem.network is not None
    details = problem.network.details
    if problem.candidate_snaps is None or details.stops_only or not len(sites):
        return []
    assert details.coordinates is not None
    system = System(details.geographic, details.crs)
    spots = Snapper(own, system).snap(system.space(details.coordinates[sites]))
    return list(zip(range(len(sites)), spots.way.tolist(), spots.share.tolist(), strict=True))


def _travelled(share: Floats, length: Floats | float) -> Floats:
    return np.multiply(share, length, out=np.zeros(len(share)), where=share > 0)


def _site_at(scene: Scene, reach: _Reach, share: Floats) -> Ints:
    """The site of one point on each segment, at the given share of its way."""
    way = scene.segments.way
    tail, head = scene.ways.tail[way], scene.ways.head[way]
    by_tail = reach.distance[tail] + _travelled(share, reach.from_tail[way])
    by_head = reach.distance[head] + _travelled(1 - share, reach.from_head[way])
    site = reach.site[np.where(by_tail <= by_head, tail, head)]
    distance = np.minimum(by_tail, by_head)
    order = np.argsort(way, kind="stable") if reach.on_ways else way
    ordered = way[order] if reach.on_ways else way
    for standing, host, at in reach.on_ways:
        rows = order[np.searchsorted(ordered, host) : np.searchsorted(ordered, host, "right")]
        length = np.where(share[rows] > at, reach.from_tail[host], reach.from_head[host])
        direct = _travelled(np.abs(share[rows] - at), length)
        nearer = direct < distance[rows]
        site[rows[nearer]], distance[rows[nearer]] = standing, direct[nearer]
    return np.where(distance <= reach.cutoff, site, -1)


def _owner_at(scene: Scene, reach: _Reach, owners: _Reach, share: Floats) -> Ints:
    """`reach` says whether any site is near enough, and `owners` whose the point is."""
    nearest = _site_at(scene, reach, share)
    return nearest if owners is reach else np.where(nearest < 0, -1, _site_at(scene, owners, share))


def _cut_at_borders(scene: Scene, reach: _Reach, owners: _Reach) -> Segments:
    segments = scene.segments
    start, stop = segments.shares.T
    first, middle, last = (
        _owner_at(scene, reach, owners, start + at * (stop - start)) for at in (0.01, 0.5, 0.99)
    )
    hosts = np.isin(segments.way, [way for _, way, _ in reach.on_ways])
    mixed = (first != middle) | (middle != last) | hosts
    border = segments.take(mixed)
    count = int(np.clip(_PARTS_IN_ALL // (len(border.way) + 1), 2, _MOST_PARTS))
    parts = (border.part(at / count, (at + 1) / count) for at in range(count))
    return Segments.joined(segments.take(~mixed), *parts)


def _taken_by(scene: Scene, reach: _Reach) -> Ints:
    """By way, the site of the shortest trips that run along it, or -1 if there are none."""
    ways, taken = scene.ways, np.full(len(scene.ways.tail), -1)
    sides = (ways.tail, ways.head, reach.from_tail), (ways.head, ways.tail, reach.from_head)
    for near, far, length in sides:
        shortest = np.isclose(reach.distance[near] + length, reach.distance[far], 1e-12, 0)
        used = shortest & (reach.distance[far] <= reach.cutoff)
        used &= reach.site[near] == reach.site[far]
        taken[used] = reach.site[far[used]]
    return taken


def _taken_past(result: ResultData, scene: Scene, reach: _Reach) -> Ints:
    """The same where trips may pass a nearer site. A way that several sites use goes to one."""
    problem, flows, taken = result.problem, result.flows, np.full(len(scene.ways.tail), -1)
    outward, inward = problem.from_sites()
    for row, site in enumerate(result.positions):
        own = flows.site == site
        ends, length = problem.client_nodes[flows.client[own]], flows.distance[own] * (1 + 1e-9)
        limit = float(np.nextafter(length.max(initial=0), np.inf))
        distance = spread(outward, problem.candidate_nodes[[site]].astype(np.uint32), limit=limit)[
            0
        ]
        # A node lies on a trip if the way on from there is as short as what is left of that trip.
        left = -spread(inward, ends.astype(np.uint32), -length, limit=0.0)[0]
        on_trip = np.where(distance <= left, row, -1)
        tree = reach._replace(distance=distance, site=on_trip, cutoff=limit)
        taken = np.maximum(taken, _taken_by(scene, tree))
    return taken


def _neighbours(scene: Scene, node_site: Ints, sites: Ints) -> tuple[Ints, Floats]:
    """Pairs of catchments, with a weight. Sharing a road outweighs lying near each other."""
    served = np.flatnonzero(node_site >= 0)
    sample = np.union1d(served[:: len(served) // _SAMPLE + 1], sites)
    kinds = [(_near_pairs(scene, sample), 1e-3), (_near_pairs(scene, sites), 1e-4)]
    if not scene.tangled:
        kinds.append((np.column_stack([scene.ways.tail, scene.ways.head]), 1e3))
    pairs, weights = [], []
    for nodes, weight in kinds:
        both = node_site[nodes]
        both = both[(both[:, 0] != both[:, 1]) & (both >= 0).all(axis=1)]
        distinct, counts = np.unique(both, axis=0, return_counts=True)
        pairs.append(distinct)
        weights.append(weight * counts)
    return np.vstack(pairs), np.concatenate(weights)


def _near_pairs(scene: Scene, nodes: Ints) -> Ints:
    nodes = nodes[~np.isnan(scene.nodes[nodes, 0])]
    count = min(5, len(nodes))
    if count < 2:
        return np.empty((0, 2), np.int64)
    nearest = KDTree(scene.nodes[nodes]).query(scene.nodes[nodes], count)[1]
    return np.column_stack([np.repeat(nodes, count), nodes[np.ravel(nearest)]])
