"""Seeds for the mutation tests."""

import binary_files as binary
import numpy as np
from geotiffs import geotiff
from seed_files import Seed


def in_degrees():
    values = np.array([[1.5, -200, 0], [np.nan, 4, 2]], np.float32)
    return {"": geotiff(values, (0.001, 0, 8.5, 0, -0.001, 47.301), "EPSG:4326", nodata=-200)}


def projected():
    def describe(data):
        data.scales, data.descriptions = [0.5], ["people"]

    values, place = np.arange(6, dtype=np.uint16).reshape(2, 3), (50, 0, 462200, 0, -50, 5238700)
    tiles = {"tiled": True, "blockxsize": 16, "blockysize": 16, "compress": "deflate"}
    return {"people.tif": geotiff(values, place, "EPSG:32632", then=describe, **tiles)}


SEEDS = {
    "people.tif": Seed("demand", in_degrees, options=({}, {"merge_cells": 2})),
    "raster.zip": Seed("demand", projected, binary.zipped, ({}, {"demand_column": "people"})),
}
