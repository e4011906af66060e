"""The nodes, ways and relations in some blocks of a PBF file, as columns.

The numbers of the fields are those of the format's ``osmformat.proto``.
"""

from abc import ABC, abstractmethod
from functools import cached_property

import numpy as np

from hubsite.inputs.networks.osm.pbf_blocks import Block
from hubsite.inputs.networks.osm.protobuf import MalformedError, Messages, Runs
from hubsite.inputs.networks.osm.tag_table import TagTable, texts_of
from hubsite.runtime.arrays import Flags, Floats, Ints
from hubsite.runtime.kernels import kernel

_STRING_TABLE, _GROUP, _GRANULARITY, _LAT_OFFSET, _LON_OFFSET = 1, 2, 17, 19, 20  # of a block
_STRING = 1
NODE, DENSE_NODES, WAY, RELATION = 1, 2, 3, 4  # of a group
_ID, _KEYS, _VALUES, _INFO = 1, 2, 3, 4  # of any object
_LAT, _LON, _DENSE_INFO, _DENSE_TAGS = 8, 9, 5, 10
_REFS, _WAY_LAT, _WAY_LON = 8, 9, 10
_ROLES, _MEMBERS, _MEMBER_KINDS = 8, 9, 10
_VERSION, _VISIBLE = 1, 6

_NOWHERE = 2**31 - 1  # osmium's coordinate for a node that has no place
_LONGEST_STRING = 1024  # OpenStreetMap allows 256 characters

Member = tuple[str, str, int]  # its role, "n", "w" or "r", and its id


class Batch:
    def __init__(self, blocks: list[Block]) -> None:
        self._starts = np.array([block.start for block in blocks], np.int64)
        self._blocks = Messages.of([block.content for block in blocks])
        self._groups = self._blocks.parts(_GROUP)
        tables = self._blocks.parts(_STRING_TABLE)
        self._tables, self.strings = tables, tables.parts(_STRING)
        counts = np.bincount(tables.parent[self.strings.parent], minlength=len(blocks))
        self._first_string = np.append(0, np.cumsum(counts))

    def check_strings(self) -> None:
        """A zero byte or an overlong string is a sign of damage that no checksum has caught."""
        sizes = self.strings.ends - self.strings.starts
        if (sizes > _LONGEST_STRING).any():
            raise MalformedError(f"a text is longer than {_LONGEST_STRING:,} bytes")
        # The length of an empty string is a zero too.
        empty = np.bincount(self.strings.parent[sizes == 0], minlength=len(self._tables))
        zeros = [content.count(0) for content in self._tables.contents()]
        suspects = self.strings.take(np.flatnonzero((zeros > empty)[self.strings.parent]))
        for table, text in zip(suspects.parent.tolist(), suspects.contents(), strict=True):
            if 0 in text:
                start = self._starts[self._tables.parent[table]]
                raise MalformedError(f"the block at byte {start:,} has a zero in its text")

    def holding(self, *kinds: int) -> list[int]:
        """Where the blocks start that hold such objects."""
        held = np.zeros(len(self._starts), np.bool_)
        for kind in kinds:
            held[self.objects(kind).parent] = True
        return list(self._starts[held].tolist())

    def objects(self, kind: int) -> Messages:
        """Their parents are the blocks."""
        found = self._groups.parts(kind)
        return Messages(found.data, found.starts, found.ends, self._groups.parent[found.parent])

    def nodes(self) -> list["Nodes"]:
        forms = (DenseNodes, self.objects(DENSE_NODES)), (PlainNodes, self.objects(NODE))
        return [form(self, messages) for form, messages in forms if len(messages)]

    def ways(self) -> "Ways":
        return Ways(self, self.objects(WAY))

    def relations(self) -> "Relations":
        return Relations(self, self.objects(RELATION))

    def string_at(self, block: Ints, index: Ints) -> Ints:
        """From places in the tables of blocks to places in `strings`."""
        if ((index < 0) | (index >= np.diff(self._first_string)[block])).any():
            raise MalformedError("an object names a text that its block lacks")
        return np.asarray(index + self._first_string[block])

    def degrees(self, block: Ints, lon: Ints, lat: Ints) -> Floats:
        """Rows of longitude and latitude, to OpenStreetMap's seven decimals, or NaN."""
        step = self._blocks.number(_GRANULARITY, 100)
        if (step <= 0).any():
            raise MalformedError("a block has no scale for its coordinates")
        places, scale = np.empty((len(block), 2)), step.astype(np.float64)[block]
        for axis, (values, field) in enumerate([(lon, _LON_OFFSET), (lat, _LAT_OFFSET)]):
            nanodegrees = values * scale + self._blocks.number(field, 0)[block]
            places[:, axis] = np.trunc(nanodegrees / 100) + 0.0  # which leaves no negative zero
        places[(places[:, 0] == _NOWHERE) | (places[:, 1] == _NOWHERE)] = np.nan
        return places / 1e7


class _Versioned(ABC):
    @cached_property
    def versions(self) -> Ints:
        """0 if it is not given."""
        return np.maximum(self._info(_VERSION, 0), 0)

    @cached_property
    def deleted(self) -> Flags:
        return np.asarray(self._info(_VISIBLE, 1) == 0)

    @abstractmethod
    def _info(self, field: int, default: int) -> Ints:
        """A number from each object's metadata."""


class _Plain(_Versioned):
    """Objects that have a message each."""

    def __init__(self, batch: Batch, messages: Messages) -> None:
        self._batch, self._messages = batch, messages

    @cached_property
    def ids(self) -> Ints:
        return self._messages.number(_ID)

    @cached_property
    def tags(self) -> TagTable:
        keys, values = _alike(self._messages.numbers(_KEYS), self._messages.numbers(_VALUES))
        block = self._messages.parent[owner := keys.owners()]
        pairs = (self._batch.string_at(block, one.values) for one in (keys, values))
        return TagTable(self._batch.strings, len(self._messages), owner, *pairs)

    def _info(self, field: int, default: int) -> Ints:
        info, found = self._messages.parts(_INFO), np.full(len(self._messages), default)
        found[info.parent] = info.number(field, default)
        return found


class PlainNodes(_Plain):
    @cached_property
    def ids(self) -> Ints:
        return self._messages.number(_ID, signed=True)

    def places(self, rows: Ints) -> Floats:
        places, shown = np.full((len(rows), 2), np.nan), ~self.deleted[rows]
        nodes = self._messages.take(rows[shown])
        lon, lat = (nodes.number(field, signed=True) for field in (_LON, _LAT))
        places[shown] = self._batch.degrees(nodes.parent, lon, lat)
        return places


class DenseNodes(_Versioned):
    """A message holds thousands, with a list for each property."""

    def __init__(self, batch: Batch, messages: Messages) -> None:
        self._batch, self._messages = batch, messages
        lists = (messages.numbers(field, summed=True) for field in (_ID, _LON, _LAT))
        self._ids, self._lon, self._lat = _alike(*lists)
        self.ids, self._block = self._ids.values, np.repeat(messages.parent, self._ids.counts())

    @cached_property
    def tags(self) -> TagTable:
        first, entries = self._messages.numbers(_DENSE_TAGS)
        found = np.empty((3, len(entries) // 2), np.int64)
        count = _dense_tags(first, entries, self._ids.first, *found)
        if count < 0:
            raise MalformedError("the tags of some nodes do not line up with them")
        owner, keys, values = found[:, :count]
        pairs = (self._batch.string_at(self._block[owner], one) for one in (keys, values))
        return TagTable(self._batch.strings, len(self.ids), owner, *pairs)

    def places(self, rows: Ints) -> Floats:
        lon, lat = self._lon.values[rows], self._lat.values[rows]
        places = self._batch.degrees(self._block[rows], lon, lat)
        places[self.deleted[rows]] = np.nan
        return places

    def _info(self, field: int, default: int) -> Ints:
        info, counts = self._messages.parts(_DENSE_INFO), self._ids.counts()
        given, found = info.numbers(field), np.full(len(self.ids), default)
        listed = np.bincount(info.parent, given.counts(), len(counts))
        found[np.repeat(_all_or_none(listed, counts), counts)] = given.values
        return found


class Ways(_Plain):
    def refs(self, rows: Ints) -> Runs:
        """The ids of their nodes."""
        return self._messages.take(rows).numbers(_REFS, summed=True)

    def inline_places(self, rows: Ints, refs: Runs) -> tuple[Ints, Floats]:
        """The nodes whose places these ways hold themselves, as from Overpass's "out geom"."""
        ways = self._messages.take(rows)
        lon, lat = _alike(*(ways.numbers(field, summed=True) for field in (_WAY_LON, _WAY_LAT)))
        nodes = refs.take(np.flatnonzero(_all_or_none(lon.counts(), refs.counts()))).values
        places = self._batch.degrees(ways.parent[lon.owners()], lon.values, lat.values)
        known = ~np.isnan(places[:, 0])
        return nodes[known], places[known]


class Relations(_Plain):
    def members(self, rows: Ints) -> list[list[Member]]:
        chosen = self._messages.take(rows)
        ids, kinds = chosen.numbers(_MEMBERS, summed=True), chosen.numbers(_MEMBER_KINDS)
        roles = _alike(chosen.numbers(_ROLES), ids, kinds)[0]
        if ((kinds.values < 0) | (kinds.values > 2)).any():
            raise MalformedError("a relation has a member of no known kind")
        used = self._batch.string_at(chosen.parent[roles.owners()], roles.values)
        texts, codes = texts_of(self._batch.strings, used)
        lists = (Runs(ids.first, one).each() for one in (codes, kinds.values, ids.values))
        return [
            [(texts[role], "nwr"[kind], ref) for role, kind, ref in zip(*members, strict=True)]
            for members in zip(*lists, strict=True)
        ]


Nodes = DenseNodes | PlainNodes


def off_earth(places: Floats) -> Flags:
    """A place that is not known is not."""
    return (np.abs(places[:, 0]) > 180) | (np.abs(places[:, 1]) > 90)


def _alike(*lists: Runs) -> tuple[Runs, ...]:
    if not all(np.array_equal(one.first, lists[0].first) for one in lists[1:]):
        raise MalformedError("lists that belong together differ in length")
    return lists


def _all_or_none(listed: Ints, counts: Ints) -> Flags:
    """Which of some optional lists are there. Each of those must have its full length."""
    if ((listed > 0) & (listed != counts)).any():
        raise MalformedError("lists that belong together differ in length")
    return listed > 0


@kernel
def _dense_tags(
    first: Ints, entries: Ints, first_node: Ints, owner: Ints, keys: Ints, values: Ints
) -> int:
    """Each node has pairs of a key and a value, and then a zero. Their number, or -1 if faulty."""
    count = 0
    for message in range(len(first) - 1):
        at, end, node = first[message], first[message + 1], first_node[message]
        while at < end:
            if entries[at] == 0:
                at, node = at + 1, node + 1
            elif at + 1 == end or node >= first_node[message + 1]:
                return -1
            else:
                owner[count], keys[count], values[count] = node, entries[at], entries[at + 1]
                at, count = at + 2, count + 1
    return count
