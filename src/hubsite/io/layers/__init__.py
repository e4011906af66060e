"""GIS vector layers, as points or as a network of lines. They need the geo extra."""

from hubsite.io.layers.files import companion_files, holds_layer
from hubsite.io.layers.points import points_of
from hubsite.io.layers.reading import read_layer

__all__ = ["companion_files", "holds_layer", "points_of", "read_layer"]
