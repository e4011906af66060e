"""GeoTIFFs for tests."""

import numpy as np
from rasterio import Affine, MemoryFile


def geotiff(values, transform, crs, *, then=None, **profile):
    """`values` has one band or several. `then` gets the open dataset."""
    bands = np.array(values, ndmin=3)
    count, height, width = bands.shape
    shape = {"count": count, "height": height, "width": width, "dtype": bands.dtype}
    with MemoryFile() as file:
        place = {"transform": transform and Affine(*transform), "crs": crs}
        with file.open(driver="GTiff", **shape, **place, **profile) as data:
            if then:
                then(data)
            data.write(bands)
        return file.read()
