"""The decoder of PBF: against osmium, on the forms that osmium never writes, and on damage."""

import random
from contextlib import suppress

import numpy as np
import osmium
import pytest
from binary_files import PBF_HEADER, field, pbf_block, pbf_road, varint
from osm_maps import document, node, relation, restriction, road, way, write

from hubsite.errors import InputError
from hubsite.inputs.networks.osm import pbf_blocks, read_osm
from hubsite.inputs.networks.osm.files import unpacked
from hubsite.inputs.networks.osm.pbf_file import as_pbf

pytestmark = pytest.mark.kernels

KEYS = ("highway", "oneway", "name")
TABLE = field(1, b"".join(field(1, word) for word in (b"", b"highway", b"residential")))
ROAD = field(1, 1) + field(2, b"\1") + field(3, b"\2")


def signed(*numbers):
    return b"".join(varint(2 * abs(number) - (number < 0)) for number in numbers)


DENSE = field(1, signed(1, 1)) + field(8, signed(0, 0)) + field(9, signed(-5000, 7000))
REFS = field(8, signed(1, 1))


def crafted(folder, dense=DENSE, road=ROAD + REFS, more=b""):
    content = TABLE + field(2, field(2, dense)) + field(2, field(3, road)) + more
    (folder / "map.pbf").write_bytes(PBF_HEADER + pbf_block(b"OSMData", content))
    return folder / "map.pbf"


def converted(folder, text, options):
    target = osmium.io.File(str(folder / "map.pbf"), f"pbf,{options}")
    with osmium.SimpleWriter(target) as writer:
        osmium.apply(osmium.io.Reader(osmium.io.FileBuffer(text.encode(), "osm")), writer)
    return folder / "map.pbf"


def random_map(seed):
    rng = random.Random(seed)

    def one(id):
        tags = ",".join(f"{key}={rng.choice('abñ')}" for key in rng.sample(KEYS, rng.randrange(4)))
        refs = [rng.randint(-(2**40), 2**40) for _ in range(rng.randrange(4))]
        place = rng.uniform(-180_000, 180_000), rng.uniform(-90_000, 90_000)
        extra = f'version="{rng.randrange(300)}"'
        return rng.choice(
            [
                node(id, tags, at=place, extra=extra),
                way(id, refs, tags, extra=extra),
                relation(id, refs, tags, extra=extra),
            ]
        )

    return document(*map(one, rng.sample(range(-(2**40), 2**40), 200)))


@pytest.mark.parametrize("options", ["", "pbf_dense_nodes=false", "pbf_compression=lz4"])
def test_objects_are_as_osmium_reads_them(tmp_path, monkeypatch, options):
    monkeypatch.setattr(pbf_blocks, "_BATCH_BYTES", 3000)
    path = converted(tmp_path, random_map(0), options)
    expected, found = {"n": [], "w": [], "r": []}, {"n": [], "w": [], "r": []}
    shapes = {
        "n": lambda item: [item.location.lon, item.location.lat],
        "w": lambda item: [one.ref for one in item.nodes],
        "r": lambda item: [(one.role, one.type, one.ref) for one in item.members],
    }
    for item in osmium.FileProcessor(path):
        kind = item.type_str()
        expected[kind].append((item.id, item.version, dict(item.tags), shapes[kind](item)))
    with unpacked(str(path)) as source, as_pbf(source) as file:
        for kind, batches, shape in (
            ("r", file.relations, lambda some, rows: some.members(rows)),
            ("w", file.ways, lambda some, rows: some.refs(rows).each()),
            ("n", file.nodes, lambda some, rows: some.places(rows).tolist()),
        ):
            for some in batches():
                tags, (sets, place) = some.tags.each(), some.tags.sets(KEYS[:2])
                columns = some.ids, some.versions, tags, shape(some, np.arange(len(some.ids)))
                found[kind] += zip(*columns, strict=True)
                chosen = [{key: one[key] for key in KEYS[:2] if key in one} for one in tags]
                assert [sets[at] for at in place] == chosen
                assert len(sets) == len({frozenset(one.items()) for one in chosen})
    assert found == expected


def test_a_block_may_have_its_own_scale_and_origin(tmp_path):
    path = crafted(tmp_path, more=field(17, 1000) + field(19, 10**9) + field(20, 2**64 - 10**9))
    assert read_osm(path).details.coordinates.tolist() == [[-1.005, 1], [-0.998, 1]]


def test_lists_in_pieces_and_unknown_fields(tmp_path):
    unknown = varint(30 << 3 | 1) + bytes(8) + varint(31 << 3 | 5) + bytes(4)
    pieces = field(1, 1) + field(2, 1) + field(3, 2) + field(8, 2) + unknown + field(8, signed(1))
    assert read_osm(crafted(tmp_path, road=pieces)).ids.values == (1, 2)


@pytest.mark.parametrize(
    ("parts", "cause"),
    [
        ({"road": ROAD + REFS[:-1]}, "wrong type or length"),
        ({"road": ROAD + varint(8 << 3 | 2) + varint(2**64 - 9)}, "wrong type or length"),
        ({"road": ROAD + field(8, b"\2\x82")}, "no end"),
        ({"road": ROAD[2:] + REFS}, "lacks its id"),
        ({"road": ROAD + REFS + field(2, b"\1")}, "differ in length"),
        ({"road": ROAD + REFS + field(9, b"\0") + field(10, b"\0")}, "differ in length"),
        ({"road": ROAD + REFS + field(2, b"\1") + field(3, b"\3")}, "a text that its block lacks"),
        ({"dense": DENSE + field(8, b"\0")}, "differ in length"),
        ({"dense": DENSE + field(10, b"\0\1")}, "do not line up"),
        ({"dense": DENSE + field(10, b"\0\0\1\2\0")}, "do not line up"),
        ({"more": field(17, 0)}, "no scale"),
        ({"more": field(20, 2**32 * 100)}, "not on Earth"),
    ],
)
def test_malformed_blocks(tmp_path, parts, cause):
    with pytest.raises(InputError, match=cause):
        read_osm(crafted(tmp_path, **parts))


@pytest.mark.parametrize("change", [-1, 1])
def test_a_block_must_unpack_to_its_stated_size(tmp_path, change):
    import pyarrow

    size = len(content := pbf_road()) + change
    blob = field(2, size) + field(6, pyarrow.compress(content, "lz4_raw", asbytes=True))
    header = field(1, b"OSMData") + field(3, len(blob))
    for block in pbf_block(b"OSMData", content, size), len(header).to_bytes(4) + header + blob:
        (tmp_path / "map.pbf").write_bytes(PBF_HEADER + block)
        with pytest.raises(InputError, match="cannot be unpacked"):
            read_osm(tmp_path / "map.pbf")


def test_changed_bytes_give_a_network_or_an_input_error(tmp_path):
    items = node(1), node(2, "barrier=gate"), node(3), road(1, [1, 2]), road(2, [2, 3], "name=A")
    text = write(tmp_path, *items, restriction(1, "no_u_turn", [1], 2, [1])).read_text()
    path, rng = converted(tmp_path, text, "pbf_compression=none"), random.Random(0)
    sound = path.read_bytes()
    for _ in range(100):
        content = bytearray(sound)
        content[rng.randrange(sound.index(b"OSMData"), len(sound))] = rng.randrange(256)
        path.write_bytes(content)
        with suppress(InputError):
            read_osm(path)
