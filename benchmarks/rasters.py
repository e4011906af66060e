"""Demand from a large GeoTIFF, of which a network covers little: time, memory and growth."""

import math
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
import rasterio
from harness import header, row, timed

SYSTEM, CELL, STREET = "EPSG:32632", 30, 4  # metres a cell, and cells between streets
READ = """
import json, sys, time, warnings, hubsite, rasterio
from hubsite.api.faces import data_of
warnings.simplefilter("ignore")
_, folder, crs = sys.argv
network = hubsite.read_network(f"{folder}/edges.csv", nodes=f"{folder}/nodes.csv", crs=crs)
started = time.process_time()
problem = hubsite.Problem(network, k=10, demand=f"{folder}/people.tif", snap_limit=100)
print(json.dumps([len(data_of(problem).clients), time.process_time() - started]))
"""


def write_streets(folder: Path, covered: int) -> None:
    count = covered // STREET + 1
    nodes, (y, x) = np.arange(count**2).reshape(count, -1), CELL * STREET * np.mgrid[:count, :count]
    places = {"id": nodes.ravel(), "x": 500_000 + x.ravel(), "y": 5_000_000 - y.ravel()}
    pd.DataFrame(places).to_csv(folder / "nodes.csv", index=False)
    ends = {"u": np.append(nodes[:-1], nodes[:, :-1]), "v": np.append(nodes[1:], nodes[:, 1:])}
    pd.DataFrame(ends | {"metres": CELL * STREET}).to_csv(folder / "edges.csv", index=False)


def write_raster(path: Path, side: int, covered: int, *, tiled: bool) -> None:
    """The rows by the network are filled from edge to edge. The others take no room in the file."""
    middle, amounts = side // 2, np.random.default_rng(0).integers(1, 9, 997).astype(np.float32)
    place = rasterio.Affine(CELL, 0, 500_000 - CELL * middle, 0, -CELL, 5_000_000 + CELL * middle)
    grid = {"width": side, "height": side, "transform": place, "crs": SYSTEM, "nodata": -99999}
    layout = {"tiled": tiled, "compress": "zstd", "sparse_ok": True, "bigtiff": "yes"}
    with rasterio.open(path, "w", "GTiff", count=1, dtype="float32", **grid, **layout) as data:
        rows = np.resize(amounts, (256, side))
        for top in range(middle // 256 * 256 - 256, middle + covered + 256, 256):
            data.write(rows, 1, window=((top, top + 256), (0, side)))


if __name__ == "__main__":
    header("Cells", "Layout", "Clients", "CPU seconds to read and snap", "Peak MB of the process")
    for cells in 10**9, 10**10:
        side, covered = math.isqrt(cells) + 1, math.isqrt(cells // 10**4)
        with tempfile.TemporaryDirectory() as folder:
            write_streets(Path(folder), covered)
            for layout in "tiled", "stripped":
                write_raster(Path(folder, "people.tif"), side, covered, tiled=layout == "tiled")
                run = timed("-c", READ, folder, SYSTEM)
                clients, seconds = run.answer
                row(
                    f"{cells:.0e}", layout, f"{clients:,}", f"{seconds:.1f}", f"{run.megabytes:.0f}"
                )
