"""The time and memory to read OpenStreetMap extracts, and how they grow with the extract."""

import tempfile
from pathlib import Path

from harness import DATA, Run, header, median_run, row, timed

EXTRACTS = ("West-Oakland.osm", "Helsinki.osm.pbf", "andorra.osm.pbf", "poa_osm.pbf")
COLUMNS, ROWS = 200, 100  # the junctions of the smaller generated town
MOST_GROWTH = 12

# A process of its own writes the files: a child's peak memory starts from that of its parent.
# Each junction has a street east and a street north, of two shape points each, and a building.
WRITE = """
import sys
import osmium
from osmium.osm.mutable import Node, Way

columns, rows = int(sys.argv[2]), int(sys.argv[3])
offsets = [(0, 0), (3, 1), (6, 1), (1, 3), (1, 6), (4, 4), (6, 4), (6, 6), (4, 6)]
streets = [
    {"highway": "residential", "name": "Mill Lane", "surface": "asphalt"},
    {"highway": "residential", "name": "Church Street", "oneway": "yes"},
    {"highway": "secondary", "name": "High Street", "maxspeed": "50", "lanes": "2"},
]
with osmium.SimpleWriter(sys.argv[1]) as writer:
    for block in range(columns * rows):
        north, east = divmod(block, columns)
        for number, (x, y) in enumerate(offsets):
            place = (10 * east + x) / 1e4, (10 * north + y) / 1e4
            tags = {"barrier": "bollard"} if number == 1 and block % 97 == 0 else {}
            writer.add_node(Node(id=9 * block + number + 1, location=place, tags=tags))
    for block in range(columns * rows):
        at, tags = 9 * block + 1, streets[block % 3]
        if (block + 1) % columns:
            writer.add_way(Way(id=at, nodes=[at, at + 1, at + 2, at + 9], tags=tags))
        if block < columns * (rows - 1):
            writer.add_way(Way(id=at + 1, nodes=[at, at + 3, at + 4, at + 9 * columns], tags=tags))
        outline = [at + 5, at + 6, at + 7, at + 8, at + 5]
        writer.add_way(Way(id=at + 2, nodes=outline, tags={"building": "yes"}))
"""
READ = """
import json, sys
from hubsite.inputs.networks.osm import read_osm

print(json.dumps({"nodes": len(read_osm(sys.argv[1], mode=sys.argv[2]).ids)}))
"""


def measure(name: str, path: Path, mode: str) -> Run:
    run = median_run([timed("-c", READ, path, mode) for _ in range(3)])
    sizes = f"{path.stat().st_size / 1e6:.1f}", f"{run.answer['nodes']:,}"
    row(name, mode, *sizes, f"{run.seconds:.2f}", f"{run.megabytes:,.0f}")
    return run


header("Extract", "Mode", "File MB", "Nodes", "Seconds of the process", "Peak MB")
for name in EXTRACTS:
    for mode in ("drive", "walk", "bike"):
        measure(name, DATA / "osm" / name, mode)
with tempfile.TemporaryDirectory() as folder:
    runs = []
    for scale in (1, 10):
        path = Path(folder) / f"town{scale}.osm.pbf"
        timed("-c", WRITE, path, COLUMNS, scale * ROWS)
        runs.append(measure(f"Generated, {scale}×", path, "drive"))
small, large = runs
print(
    f"\nTen times the extract takes {large.seconds / small.seconds:.1f} times the time and "
    f"{large.megabytes / small.megabytes:.1f} times the memory (target: at most {MOST_GROWTH})."
)
