"""The shape of an OpenStreetMap network, and the files that it comes in, sound or not."""

import bz2
import gzip
import random
import subprocess
import sys

import numpy as np
import osmium
import pytest
from binary_files import PBF_HEADER, pbf_block, pbf_road
from osm_maps import STEP, arcs, document, node, reaches, road, way, write

from hubsite.errors import InputError
from hubsite.inputs.networks.osm import holds_osm, read_osm

NODES = [node(1), node(2), node(3, "barrier=bollard"), node(4), node(5), node(6, at=(2, 1))]
WAYS = [road(1, [1, 2, 3, 4], "maxspeed=30"), road(2, [4, 5], "oneway=yes"), road(3, [2, 6])]
XML = document(*NODES, *WAYS).encode()
SIDE = 10**12


def steps(path):
    """Each arc's length in steps."""
    lengths = arcs(read_osm(path, weight="length"))
    return {ends: round(metres / STEP, 3) for ends, metres in lengths.items()}


def saved(folder, content, name="other.osm"):
    (folder / name).write_bytes(content)
    return folder / name


def as_pbf(folder, options=""):
    target = folder / "written.pbf"
    target.unlink(missing_ok=True)
    with osmium.SimpleWriter(osmium.io.File(str(target), "pbf" + options)) as writer:
        for item in osmium.FileProcessor(osmium.io.FileBuffer(XML, "osm")):
            writer.add(item)
    return target.read_bytes()


def refusal(path, **options):
    with pytest.raises(InputError) as caught:
        read_osm(path, **options)
    assert str(caught.value).startswith(f"{path}: ")
    return str(caught.value)


def test_shape_points_are_folded_and_kept(tmp_path):
    bend = node(2, at=(1, 1))
    path = write(tmp_path, node(1), bend, node(3, at=(2, 1)), road(1, [1, 2, 2, 3], "oneway=-1"))
    edges = read_osm(path, weight="length")
    details = edges.details
    assert steps(path) == {(3, 1): 2}
    assert details.coordinates.tolist() == [[0.001, 0], [0.002, 0.001]]
    assert details.ways.points.tolist() == [[0.001, 0], [0.001, 0.001], [0.002, 0.001]]
    assert details.ways.forward.tolist() == [np.inf]
    assert (details.unit, details.geographic, edges.directed) == ("metres", True, True)
    assert edges.notes == ("Read 1 OpenStreetMap way to drive on, in metres.",)
    assert not read_osm(path, mode="walk").directed


def test_only_ways_of_the_mode_make_junctions(tmp_path):
    path = write(
        tmp_path, *map(node, range(1, 5)), road(1, [1, 2, 3]), way(2, [2, 4], "highway=path")
    )
    assert read_osm(path).ids.values == (1, 3)
    assert read_osm(path, mode="walk").ids.values == (1, 2, 3, 4)


def test_loops_parallel_ways_and_zero_lengths_are_kept(tmp_path):
    nodes = node(1), node(2), node(3), node(4, at=(3, 1)), node(5, at=(1, 0))
    roads = road(1, [1, 2, 3, 4, 2]), road(2, [1, 2]), road(3, [5, 1], "oneway=yes")
    ways = read_osm(write(tmp_path, *nodes, *roads, road(4, [3]), road(5, []))).details.ways
    assert (ways.tail.tolist(), ways.head.tolist()) == ([0, 1, 0, 2], [1, 1, 1, 0])
    assert (ways.forward[3], ways.backward[3]) == (0, np.inf)


def test_a_way_is_split_at_missing_nodes(tmp_path):
    path = write(tmp_path, *map(node, (2, 3, 5, 7, 8, 9)), road(1, range(1, 11), "oneway=yes"))
    assert steps(path) == {(2, 3): 1, (7, 9): 2}
    assert read_osm(path).notes[1] == "Split 1 way at nodes that the extract lacks."


@pytest.mark.parametrize(("id", "step"), [(7, SIDE), (-7, -SIDE), (SIDE + 1, 10 * SIDE)])
def test_each_side_of_a_barrier_has_an_id(tmp_path, id, step):
    nodes = node(1), node(2), node(3), node(id, "barrier=bollard", at=(0, 0))
    path = write(tmp_path, *nodes, road(9, [id, 3], "oneway=yes"), road(8, [1, id, 2], "oneway=1"))
    assert steps(path) == {(1, id): 1, (id + step, 2): 2, (id + 2 * step, 3): 3}
    assert "cut at 1 barrier." in read_osm(path).notes[0]


def test_negative_ids(tmp_path):
    nodes = node(-1), node(-2), node(1), node(2)
    path = write(
        tmp_path, *nodes, road(-1, [-2, -1, 1], "oneway=1"), road(1, [1, 2, -3], "oneway=1")
    )
    assert steps(path) == {(-2, 1): 3, (1, 2): 1}


@pytest.mark.parametrize("seed", range(4))
def test_order_and_repeats_do_not_matter(tmp_path, seed):
    items = [*WAYS, *NODES[::-1], WAYS[0], node(3)]
    if seed:
        random.Random(seed).shuffle(items)
    shuffled, clean = read_osm(write(tmp_path, *items)), read_osm(saved(tmp_path, XML))
    assert (shuffled.ids.values, shuffled.notes) == (clean.ids.values, clean.notes)
    assert all(map(np.array_equal, shuffled.details.ways, clean.details.ways))


@pytest.mark.parametrize("mark", ["action='delete'", 'action="delete"', 'visible = "false"'])
def test_deleted_objects_are_left_out(tmp_path, mark):
    nodes = node(1), node(2), node(3, extra=mark), node(4, extra="action='modify'"), node(5)
    path = write(tmp_path, *nodes, road(3, range(1, 6)), road(1, [1, 5], extra=mark))
    assert set(steps(path)) == {(1, 2), (2, 1), (4, 5), (5, 4)}
    assert "Left out 2 objects marked as deleted." in read_osm(path).notes


def test_coordinates_on_the_ways_themselves(tmp_path):
    line = road(1, [1, 2]).replace('ref="1"', 'ref="1" lat="0" lon="0"')
    line = line.replace('ref="2"', 'ref="2" lat="0" lon="0.003"')
    assert steps(write(tmp_path, "<note>Overpass</note><meta/>", line))[1, 2] == 3


def test_a_way_across_the_date_line(tmp_path):
    nodes = node(1, at=(179_999, 0)), node(2, at=(-179_999, 0))
    assert steps(write(tmp_path, *nodes, road(1, [1, 2])))[1, 2] == 2


FORMS = {
    "xml": lambda _: XML,
    "marked": lambda _: b"\xef\xbb\xbf" + XML.replace(b"<osm", b"<!-- a\nmap --><osm"),
    "utf-16": lambda _: XML.decode().encode("utf-16"),
    "gzip": lambda _: gzip.compress(XML, mtime=0),
    "bzip2": lambda _: bz2.compress(XML),
    "bzip2 streams": lambda _: bz2.compress(XML[:300]) + bz2.compress(XML[300:]),
    "pbf": as_pbf,
    "raw pbf": lambda folder: as_pbf(folder, ",pbf_compression=none"),
    "gzipped pbf": lambda folder: gzip.compress(as_pbf(folder), mtime=0),
}


@pytest.mark.parametrize("form", FORMS)
def test_the_content_decides_the_format(tmp_path, form):
    expected, content = steps(write(tmp_path, *NODES, *WAYS)), FORMS[form](tmp_path)
    for name in ("São Paulo", "a.csv", "a.osm", "a.PBF", "a.osm.gz", "a.osm.bz2"):
        path = saved(tmp_path, content, name)
        assert holds_osm(path)
        assert steps(path) == expected


def test_a_name_that_osmium_has_its_own_meaning_for(tmp_path, monkeypatch):
    saved(tmp_path, XML, "-")
    monkeypatch.chdir(tmp_path)
    assert reaches(read_osm("-"), 1, 6)


@pytest.mark.parametrize(
    "content",
    [b"", b"from,to\n<osm>,b\n", b"<?xml version='1.0'?><graphml/>", b"BZh,a\n", b"\x1f\x8b\x08"],
)
def test_other_files_are_not_claimed(tmp_path, content):
    assert not holds_osm(saved(tmp_path, content, "roads"))
    assert not any(map(holds_osm, (tmp_path, tmp_path / "absent", "a\0b")))


def test_detection_does_not_import_osmium():
    script = (
        "import sys, hubsite.inputs.networks.osm as o; o.holds_osm('a');"
        "sys.exit('osmium' in sys.modules)"
    )
    subprocess.run([sys.executable, "-c", script], check=True)


def test_a_missing_osmium_names_the_extra(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "osmium", None)
    with pytest.raises(InputError, match="geo extra"):
        read_osm(saved(tmp_path, XML))


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "is empty"),
        ("<!DOCTYPE html><html>Too many requests</html>", "web page"),
        ('{"elements": []}', "JSON"),
        ("from,to,length\n", "--format"),
        (document(), "no roads to drive on"),
        (document(*NODES, way(1, [1, 2], "building=yes")), "no roads to drive on"),
        (document(*WAYS), "3 ways to drive on, but not their nodes"),
        (document(*NODES, *WAYS, "<remark>runtime error: Query timed out</remark>"), "timed out"),
        (document(node(1), node(2, at=(37_000, -122_000)), road(1, [1, 2])), "swapped"),
        (document(node(1), node(2, at=(5e8, 4e9)), road(1, [1, 2])), "damaged"),
        (
            f'<osmChange version="0.6"><create>{"".join(NODES + WAYS)}</create></osmChange>',
            "changes",
        ),
        (document(*NODES, *(road(1, [1, 2], extra=f'version="{v}"') for v in "12")), "history"),
    ],
    ids=lambda value: value[:20],
)
def test_unusable_files(tmp_path, content, cause):
    assert cause in refusal(saved(tmp_path, content.encode()))


def test_history_is_known_by_its_header_or_suffix(tmp_path):
    assert "history" in refusal(saved(tmp_path, as_pbf(tmp_path, ",history=true")))
    assert "history" in refusal(saved(tmp_path, XML, "map.osh"))


def test_bad_paths_and_options(tmp_path):
    assert "No such file" in refusal(tmp_path / "absent.pbf")
    assert "folder" in refusal(tmp_path)
    assert "'drive', 'walk', 'bike', not 'car'" in refusal(saved(tmp_path, XML), mode="car")
    assert "'time', 'length', not 'km'" in refusal(saved(tmp_path, XML), weight="km")


@pytest.mark.parametrize("form", ["xml", "gzip", "bzip2", "pbf"])
def test_a_truncated_file_is_refused(tmp_path, form):
    content = FORMS[form](tmp_path).rstrip(b"\n")
    for size in range(len(content) - 1, 0, -13):
        refusal(saved(tmp_path, content[:size]))


@pytest.mark.parametrize("rest", [b"\0", b"\0\0\0", bytes(100)])
def test_a_pbf_file_must_end_with_a_block(tmp_path, rest):
    assert "cut short" in refusal(saved(tmp_path, as_pbf(tmp_path) + rest))


def test_a_zero_byte_in_a_tag_is_refused(tmp_path):
    content = FORMS["raw pbf"](tmp_path).replace(b"barrier", b"bar\0ier")
    assert "damaged" in refusal(saved(tmp_path, content))


def test_a_zero_byte_in_a_compressed_block_is_refused(tmp_path):
    block = pbf_block(b"OSMData", pbf_road().replace(b"barrier", b"bar\0ier"))
    assert "a zero in its text" in refusal(saved(tmp_path, PBF_HEADER + block))
