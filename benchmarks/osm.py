"""The time and memory to read OpenStreetMap extracts, and how they grow with the extract.

python benchmarks/osm.py [CHECKOUT]

With a checkout of release 0.1.0, each extract is also read by that, in turns with today's code.
"""

import compileall
import sys
import tempfile
from pathlib import Path

from harness import DATA, Run, header, median_run, row, timed

EXTRACTS = ("West-Oakland.osm", "Helsinki.osm.pbf", "andorra.osm.pbf", "poa_osm.pbf")
COLUMNS, ROWS = 200, 100  # the junctions of the smaller generated town
MOST_GROWTH, LEAST_GAIN = 12, 5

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
from hubsite.MODULE import read_osm

print(json.dumps({"nodes": len(read_osm(sys.argv[1], mode=sys.argv[2]).ids)}))
"""

READERS = [("inputs.networks.osm", {})]  # each one's module, and its environment
if sys.argv[1:]:
    release = Path(sys.argv[1], "src").absolute()
    if sys.argv[2:] or not (release / "hubsite" / "io").is_dir():
        sys.exit(__doc__)
    compileall.compile_dir(release, quiet=2)
    READERS.append(("io.osm", {"PYTHONPATH": str(release)}))


def measure(name: str, path: Path, mode: str) -> list[Run]:
    """A run for each reader."""
    commands = [(READ.replace("MODULE", module), env) for module, env in READERS]
    rounds = [[timed("-c", code, path, mode, env=env) for code, env in commands] for _ in range(3)]
    runs = [median_run(list(some)) for some in zip(*rounds, strict=True)]
    cells = [f"{path.stat().st_size / 1e6:.1f}", f"{runs[0].answer['nodes']:,}"]
    for run in runs:
        cells += f"{run.seconds:.2f}", f"{run.cpu_seconds:.2f}", f"{run.megabytes:,.0f}"
    row(name, mode, *cells)
    return runs


titles = ["Seconds of the process", "CPU seconds", "Peak MB"]
titles += ["Seconds, 0.1.0", "CPU seconds, 0.1.0", "Peak MB, 0.1.0"] if READERS[1:] else []
header("Extract", "Mode", "File MB", "Nodes", *titles)
for name in EXTRACTS:
    for mode in ("drive", "walk", "bike"):
        measure(name, DATA / "osm" / name, mode)
with tempfile.TemporaryDirectory() as folder:
    towns = []
    for scale in (1, 10):
        path = Path(folder) / f"town{scale}.osm.pbf"
        timed("-c", WRITE, path, COLUMNS, scale * ROWS)
        towns.append(measure(f"Generated, {scale}×", path, "drive"))
(small, *_), (large, *released) = towns
print(
    f"\nTen times the extract takes {large.seconds / small.seconds:.1f} times the time and "
    f"{large.megabytes / small.megabytes:.1f} times the memory (target: at most {MOST_GROWTH})."
)
for old in released:
    print(
        f"The largest is read {old.seconds / large.seconds:.1f} times as fast as by 0.1.0, and "
        f"{old.cpu_seconds / large.cpu_seconds:.1f} times in CPU seconds (target: {LEAST_GAIN})."
    )
