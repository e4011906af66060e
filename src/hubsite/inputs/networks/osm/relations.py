"""What relations say: turn restrictions, areas to cross, and lakes."""

from typing import NamedTuple

import numpy as np

from hubsite.inputs.networks.osm.landmarks import WATER_KEYS, is_lake
from hubsite.inputs.networks.osm.modes import DRIVE, WALK, Mode, Tags
from hubsite.inputs.networks.osm.passage import CLOSED, TRAVEL_KEYS, Travel, travel
from hubsite.inputs.networks.osm.pbf_file import PbfFile
from hubsite.inputs.networks.osm.restrictions import Relation, restriction
from hubsite.inputs.networks.osm.tag_table import Rule


class Related(NamedTuple):
    restrictions: list[Relation]  # in order of id
    outlines: dict[int, tuple[Travel, str]]  # of areas, by way: how it is travelled, and its name
    lakes: list[list[int]]  # the ways around each multipolygon of water


def read_relations(file: PbfFile, mode: Mode, *, turns: bool) -> Related:
    def roles(tags: Tags) -> tuple[bool, bool, bool]:
        kind = tags.get("type", "")
        return (
            turns and mode is not WALK and kind.startswith("restriction"),
            kind == "multipolygon" and mode is not DRIVE and travel(tags, mode) is not CLOSED,
            kind == "multipolygon" and is_lake(tags),
        )

    rule = Rule({"type", *TRAVEL_KEYS, *WATER_KEYS}, roles, 3)
    restrictions, outlines, lakes = {}, dict[int, tuple[Travel, str]](), {}
    for batch in file.relations():
        rows = np.flatnonzero(rule(batch.tags).any(axis=1) & ~batch.deleted)
        chosen = batch.ids[rows].tolist(), batch.tags.take(rows).each(), batch.members(rows)
        for id_, tags, members in zip(*chosen, strict=True):
            if id_ in file.deleted.relations:
                continue
            restricts, is_area, is_water = roles(tags)
            ways = [ref for _, kind, ref in members if kind == "w"]
            if restricts and (found := restriction(members, tags, mode)):
                restrictions[id_] = found
            if is_area:
                area = travel(tags, mode), tags.get("name", "")  # its ways mostly have no tags
                outlines.update({way: max(area, outlines.get(way, area)) for way in ways})
            if is_water:
                lakes[id_] = ways
    in_order = [restrictions[id_] for id_ in sorted(restrictions)]
    return Related(in_order, outlines, list(lakes.values()))
