"""The ways that matter: roads, the outlines of areas, and water."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from hubsite.inputs.networks.osm.landmarks import WATER_KEYS, Water, water_of
from hubsite.inputs.networks.osm.modes import Mode, Tags
from hubsite.inputs.networks.osm.passage import CLOSED, TRAVEL_KEYS, WAY_KEYS, travel
from hubsite.inputs.networks.osm.pbf_file import PbfFile
from hubsite.inputs.networks.osm.pbf_objects import Ways
from hubsite.inputs.networks.osm.protobuf import Runs
from hubsite.inputs.networks.osm.relations import Related
from hubsite.inputs.networks.osm.tag_table import Rule, TagTable
from hubsite.runtime.arrays import Floats, Ints


class Listed(NamedTuple):
    ids: Ints
    refs: Runs  # the ids of each one's nodes
    facts: Floats  # a row for each

    def take(self, rows: Ints) -> "Listed":
        return Listed(self.ids[rows], self.refs.take(rows), self.facts[rows])


class FoundWays(NamedTuple):
    roads: Listed  # in order of id. The facts are a `Travel`, and then a place in `names`
    names: list[str]
    water: Listed  # in the file's order. The one fact is a `Water`
    inline: tuple[Ints, Floats]  # nodes whose places the ways hold, and those places
    repeated: Ints  # the ids of those that are listed twice, and may be roads
    deleted: set[int]


def read_ways(file: PbfFile, mode: Mode, related: Related) -> FoundWays:
    """Of the copies of a road the first counts, and its own tags come before an area's."""
    found = _Gathering(mode, related, file.deleted.ways)
    for ways in file.ways():
        found.add(ways)
    deleted = _sorted(found.deleted)
    roads, water = _joined(found.roads + found.outlines, len(CLOSED) + 1), _joined(found.water, 1)
    ids, rows = np.unique(roads.ids, return_index=True)
    every = np.sort(np.concatenate(found.every))
    repeated = every[1:][every[1:] == every[:-1]]
    nodes, places = map(np.concatenate, zip(*found.inline, strict=True))
    return FoundWays(
        roads.take(rows[~np.isin(ids, deleted)]),
        list(found.names),
        water.take(np.flatnonzero(~np.isin(water.ids, deleted))),
        (nodes, places),
        repeated[np.isin(repeated, np.concatenate(found.suspects))],
        found.deleted,
    )


class _Gathering:
    def __init__(self, mode: Mode, related: Related, deleted: set[int]) -> None:
        def judge(tags: Tags) -> tuple[float, ...]:
            return *travel(tags, mode), any(key in tags for key in WAY_KEYS)

        self._travel = Rule(TRAVEL_KEYS, judge, len(CLOSED) + 1)
        self._water = Rule(WATER_KEYS, lambda tags: (water_of(tags),), 1)
        self._banks = _sorted({way for ways in related.lakes for way in ways})
        self.names, self.deleted = {"": 0}, set(deleted)
        self._edges = _sorted(related.outlines)
        areas = map(related.outlines.__getitem__, self._edges.tolist())
        facts = [(*how, self._code(name)) for how, name in areas]
        self._areas = np.array(facts, np.float64).reshape(-1, len(CLOSED) + 1)
        self.roads, self.outlines, self.water = list[Listed](), list[Listed](), list[Listed]()
        self.every, self.suspects = [_sorted(())], [_sorted(())]
        self.inline = [(_sorted(()), np.empty((0, 2)))]

    def add(self, ways: Ways) -> None:
        facts, is_edge = self._travel(ways.tags), np.isin(ways.ids, self._edges)
        is_open = (facts[:, 0] > 0) | (facts[:, 1] > 0)
        self.every.append(ways.ids)
        self.suspects.append(ways.ids[(facts[:, -1] > 0) | is_edge])
        self.deleted.update(ways.ids[(is_open | is_edge) & ways.deleted].tolist())

        rows = np.flatnonzero(is_open)
        facts = np.column_stack([facts[rows, :-1], self._named(ways.tags.take(rows))])
        self.roads.append(self._listed(ways, rows, facts))
        rows = np.flatnonzero(is_edge)
        facts = self._areas[np.searchsorted(self._edges, ways.ids[rows])]
        self.outlines.append(self._listed(ways, rows, facts))
        facts = self._water(ways.tags)
        is_wet = (facts[:, 0] != Water.NONE) | np.isin(ways.ids, self._banks)
        rows = np.flatnonzero(is_wet & ~ways.deleted)
        self.water.append(self._listed(ways, rows, facts[rows]))

    def _listed(self, ways: Ways, rows: Ints, facts: Floats) -> Listed:
        self.inline.append(ways.inline_places(rows, refs := ways.refs(rows)))
        return Listed(ways.ids[rows], refs, facts)

    def _named(self, tags: TagTable) -> Ints:
        (names, name), (refs, ref) = tags.column("name"), tags.column("ref")
        has_name = np.array([bool(text) for text in names])[name]
        codes = np.array([self._code(text) for text in names + refs], np.int64)
        return codes[np.where(has_name, name, len(names) + ref)]

    def _code(self, name: str) -> int:
        return self.names.setdefault(name.strip(), len(self.names))


def _sorted(ids: Iterable[int]) -> Ints:
    return np.array(sorted(ids), np.int64)


def _joined(parts: list[Listed], width: int) -> Listed:
    none = np.empty(0, np.int64)
    columns = [(part.ids, part.refs.counts(), part.refs.values, part.facts) for part in parts]
    columns.append((none, none, none, np.empty((0, width))))
    ids, counts, refs, facts = map(np.concatenate, zip(*columns, strict=True))
    return Listed(ids, Runs.of(counts, refs), facts)
