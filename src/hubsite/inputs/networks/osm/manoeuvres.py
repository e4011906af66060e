"""From the members of restrictions to the edges that they are about."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

import numpy as np

from hubsite.errors import counted
from hubsite.inputs.networks.osm.extract import Extract
from hubsite.inputs.networks.osm.folding import Folded
from hubsite.inputs.networks.osm.restrictions import Relation
from hubsite.network.turns import Restriction, Steps, Turns, arc_table, turns_of


def read_turns(name: str, extract: Extract, folded: Folded) -> tuple[Turns | None, list[str]]:
    """With a note on what was applied and what was not."""
    if not extract.restrictions:
        return None, []
    always = [relation for relation in extract.restrictions if not relation.timed]
    roads = _Roads(extract, folded, always, steps := Steps(name, folded.ways))
    found = [list(roads.restrictions(relation)) if relation.sign else [] for relation in always]
    applied, timed = sum(map(bool, found)), len(extract.restrictions) - len(always)
    note = f"Applied {counted(applied, 'turn restriction')}"
    if broken := len(always) - applied:
        note += f"; left out {broken:,} broken, cut off or on closed roads"
    if timed:
        note += f"; ignored {timed:,} for certain times"
    restrictions = (one for some in found for one in some)
    return turns_of(folded.ways, len(folded.ids), restrictions, steps), [f"{note}."]


class _Roads:
    """The arcs of the ways that some relations name."""

    def __init__(
        self, extract: Extract, folded: Folded, relations: Sequence[Relation], steps: Steps
    ) -> None:
        named = [way for one in relations for way in (*one.from_ways, *one.via_ways, *one.to_ways)]
        own = np.flatnonzero(folded.parent < len(extract.way_ids))  # and not links across gaps
        own = own[np.isin(extract.way_ids[folded.parent[own]], np.array(named, np.int64))]
        self._steps, (self._tails, self._heads, self._lengths) = steps, arc_table(folded.ways)
        self._vertex: dict[int, int] = {}
        self._edges: dict[int, list[int]] = defaultdict(list)  # in their order along each way
        self._arriving: dict[tuple[int, int], list[int]] = defaultdict(list)  # by way and vertex
        self._leaving: dict[tuple[int, int], list[int]] = defaultdict(list)
        for edge, way in zip(
            own.tolist(), extract.way_ids[folded.parent[own]].tolist(), strict=True
        ):
            self._edges[way].append(edge)
            for arc in 2 * edge, 2 * edge + 1:
                tail, head = int(self._tails[arc]), int(self._heads[arc])
                self._vertex[folded.ids[tail]] = tail
                if self._lengths[arc] < np.inf:
                    self._arriving[way, head].append(arc)
                    self._leaving[way, tail].append(arc)

    def restrictions(self, relation: Relation) -> Iterator[Restriction]:
        """For each pair of a from way and a to way that leaves no doubt about the route."""
        courses = self._courses(relation)
        for source in relation.from_ways:
            self._steps.take(
                len(relation.to_ways) * (1 + max((len(via) for _, via, _ in courses), default=0))
            )
            for target in relation.to_ways:
                routes = [
                    (first, *via, last)
                    for start, via, stop in courses
                    for first in self._arriving.get((source, start), [])[:2]
                    for last in self._leaving.get((target, stop), [])[:2]
                ]
                if source == target and relation.via_nodes and relation.sign.endswith("u_turn"):
                    routes = [route for route in routes if route[0] == route[1] ^ 1]
                if len(routes) == 1:
                    yield Restriction(routes[0], relation.sign.startswith("only"))

    def _courses(self, relation: Relation) -> list[tuple[int, list[int], int]]:
        """The ways through the via members: the first vertex, the arcs and the last vertex."""
        if relation.via_nodes:
            vertex = self._vertex.get(relation.via_nodes[0])
            alone = len(relation.via_nodes) == 1 and not relation.via_ways
            return [(vertex, [], vertex)] if alone and vertex is not None else []
        if not all(way in self._edges for way in relation.via_ways):
            return []
        self._steps.take(sum(len(self._edges[way]) for way in relation.via_ways))
        onward: dict[int, list[list[int]]] = defaultdict(list)  # whole ways, by their first vertex
        for edges in map(self._edges.__getitem__, relation.via_ways):
            for arcs in [2 * edge for edge in edges], [2 * edge + 1 for edge in reversed(edges)]:
                onward[int(self._tails[arcs[0]])].append(arcs)
        tips = [vertex for vertex, ways in onward.items() if len(ways) == 1]
        if len(tips) != 2 or max(map(len, onward.values())) > 2:
            return []
        arcs, count = list(onward[tips[0]][0]), 1
        while (vertex := int(self._heads[arcs[-1]])) != tips[1]:
            arcs += next(way for way in onward[vertex] if way[0] != arcs[-1] ^ 1)
            count += 1
        if (
            count < len(relation.via_ways)
            or (self._heads[arcs[:-1]] != self._tails[arcs[1:]]).any()
        ):
            return []
        both = (tips[0], arcs, tips[1]), (tips[1], [arc ^ 1 for arc in reversed(arcs)], tips[0])
        return [course for course in both if self._lengths[course[1]].max() < np.inf]
