"""A raster from the command line."""

import json
from pathlib import Path

import numpy as np
from binary_files import zipped
from geotiffs import geotiff

import hubsite


def test_a_plan_from_a_raster_is_saved_verified_and_loaded(run):
    Path("nodes.csv").write_text(
        "id,lon,lat\n" + "".join(f"{node},9.00{2 * at},45\n" for at, node in enumerate("abcde"))
    )
    cells = geotiff(np.ones((4, 8), "u1"), (0.001, 0, 9, 0, -0.001, 45.002), None)
    Path("two.zip").write_bytes(zipped({"a.tif": cells, "b.tif": b""}))
    files = "roads.csv --nodes nodes.csv --demand two.zip --layer demand=a --crs EPSG:4326"
    assert run(f"solve {files} --merge-cells 2 -k 2 --no-report --out plan").code == 0
    assert run("verify plan").code == 0
    assert [*hubsite.Result.load("plan").assignment][:5] == ["r0c0", "r0c2", "r0c4", "r0c6", "r2c0"]
    Path("one.tif").write_bytes(cells)
    for given in files, "one.tif", "--demand one.tif":
        assert json.loads(run(f"inspect {given} --json").out)["demand"]["total"] == 32
