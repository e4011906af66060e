"""Trips under turn restrictions, by a search over pairs of segments of the raw OpenStreetMap data.

It shares with the reader only the rules on which ways and nodes are open to a car.
"""

import heapq
from collections import Counter, defaultdict
from itertools import pairwise, product

import numpy as np
import osmium
from scipy.sparse.csgraph import dijkstra

from hubsite.inputs.networks.osm.access import stops
from hubsite.inputs.networks.osm.modes import DRIVE
from hubsite.inputs.networks.osm.passage import passage
from hubsite.network.ways import metres_between


def trips_of(problem):
    """What the solver sees, by client and candidate."""
    distances = dijkstra(problem.from_sites()[0].to_scipy(), indices=problem.candidate_nodes)
    return distances[:, problem.client_nodes].T


class Streets:
    """A segment is a way, and two nodes that follow each other on it."""

    def __init__(self, path):
        places, self.barriers, self.ways, relations = {}, set(), {}, []
        self.leaving, visits = defaultdict(dict), Counter()
        for item in osmium.FileProcessor(path):
            tags = dict(item.tags)
            if item.is_node():
                places[item.id] = np.array([item.lon, item.lat])
                if stops(tags, DRIVE):
                    self.barriers.add(item.id)
            elif item.is_relation():
                relations.append((tags, [(one.role, one.type, one.ref) for one in item.members]))
            elif travel := passage(tags, DRIVE):
                self.ways[item.id] = nodes = [node.ref for node in item.nodes]
                visits.update([*nodes, nodes[0], nodes[-1]])
                for pair in pairwise(nodes):
                    if not all(node in places for node in pair):
                        visits.update(pair)
                        continue
                    metres = float(metres_between(*map(places.get, pair)))
                    for ends, speed in (pair, travel.forward), (pair[::-1], travel.backward):
                        if speed:
                            self.leaving[ends[0]][item.id, *ends] = metres
        self.junctions = {node for node, count in visits.items() if count > 1}
        self.segments = {one for some in self.leaving.values() for one in some}
        self.banned, self.forced, self.begun = set(), defaultdict(set), set()
        for tags, members in relations:
            sign = tags.get("restriction:motorcar", tags.get("restriction", ""))
            idle = "motorcar" in tags.get("except", "") or {"hour_on", "day_on", "time"} & set(tags)
            for route in self._routes(members) if sign and not idle else ():
                self.begun.update(route[:count] for count in range(1, len(route)))
                if sign.startswith("no_"):
                    self.banned.add(route)
                for count in range(1, len(route)) if sign.startswith("only_") else ():
                    self.forced[route[:count]].add(route[count])

    def _routes(self, members):
        def named(*kind):
            return [ref for *own, ref in members if tuple(own) == kind]

        def both_ways(way):
            nodes = self.ways.get(way, [])
            return [[(way, *pair) for pair in pairwise(order)] for order in (nodes, nodes[::-1])]

        for source, target in product(named("from", "w"), named("to", "w")):
            ways = [source, *named("via", "w"), target]
            for first, *via, last in product(*map(both_ways, ways)):
                route = (*first[-1:], *(segment for way in via for segment in way), *last[:1])
                joined = all(one[2] == other[1] for one, other in pairwise(route))
                whole = first and last and all(via) and self.segments.issuperset(route)
                if whole and joined and (via or [route[0][2]] == named("via", "n")):
                    yield route

    def _may_follow(self, past, segment):
        node, ends = segment[1], [past[start:] for start in range(len(past))]
        if node in self.barriers or (segment[2] == past[-1][1] and node not in self.junctions):
            return False
        return all(
            (*end, segment) not in self.banned and segment in self.forced.get(end, [segment])
            for end in ends
        )

    def metres_from(self, origin):
        """To each node that can be reached."""
        found, done = {origin: 0.0}, set()
        heap = sorted((metres, (segment,)) for segment, metres in self.leaving[origin].items())
        while heap:
            so_far, past = heapq.heappop(heap)
            if past in done:
                continue
            done.add(past)
            found.setdefault(node := past[-1][2], so_far)
            for segment, metres in self.leaving[node].items():
                if self._may_follow(past, segment):
                    route = (*past, segment)
                    while len(route) > 1 and route not in self.begun:
                        route = route[1:]
                    heapq.heappush(heap, (so_far + metres, route))
        return found

    def trips(self, origins, destinations):
        rows = map(self.metres_from, origins)
        return np.array([[row.get(node, np.inf) for node in destinations] for row in rows])
