"""From maps and points to a plan, as whole warm processes, and the time that snapping takes."""

import time

import numpy as np
import pandas as pd
from harness import DATA, header, hubsite, median_run, row

import hubsite as library
from hubsite.api.faces import data_of

GRID = "--demand", DATA / "osm/poa_hexgrid.csv", "--demand-column", "population"
JOBS = {
    **{
        f"Porto Alegre, {mode}, population grid": ("osm/poa_osm.pbf", *GRID, "--mode", mode)
        for mode in ("walk", "drive", "bike")
    },
    "Helsinki": ("osm/Helsinki.osm.pbf",),
    "Andorra": ("osm/andorra.osm.pbf",),
    "West Oakland": ("osm/West-Oakland.osm",),
    "Maisons-Laffitte, GraphML": ("osm/maisons_laffitte.graphml",),
    "New York subway, GTFS": ("gtfs/nyc_subway.zip",),
    "São Paulo, GTFS": ("gtfs/spo.zip",),
}

header("Input, k = 10", "Gap", "Seconds", "Peak MB")
for name, (file, *flags) in JOBS.items():
    run = median_run([hubsite("solve", DATA / file, *flags, "-k", 10, "--json") for _ in range(3)])
    row(name, f"{run.answer['gap']:.2%}", f"{run.seconds:.1f}", f"{run.megabytes:.0f}")

print()
roads = DATA / "roads"
network = library.read_network(roads / "USA-road-d.NY.gr.gz", nodes=roads / "USA-road-d.NY.co.gz")
nodes, rng = data_of(network).details.coordinates, np.random.default_rng(0)
header("Points onto New York", "Count", "Seconds to build the problem")
for count in (100_000, 1_000_000):
    spreads = {
        "within about 100 m of a node": rng.choice(nodes, count) + rng.normal(0, 1e-3, (count, 2)),
        "anywhere in its bounding box": rng.uniform(nodes.min(0), nodes.max(0), (count, 2)),
    }
    for name, points in spreads.items():
        started = time.perf_counter()
        library.Problem(network, k=100, demand=pd.DataFrame(points, columns=["lon", "lat"]))
        row(name, f"{count:,}", f"{time.perf_counter() - started:.1f}")
