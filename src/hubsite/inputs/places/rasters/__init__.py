"""Demand from a GeoTIFF: each cell that holds some is a client at its centre."""

from hubsite.inputs.places.rasters.files import holds_raster
from hubsite.inputs.places.rasters.reading import describe_raster, read_raster

__all__ = ["describe_raster", "holds_raster", "read_raster"]
