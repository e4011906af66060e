"""GIS vector layers, as points or as a network of lines. They need the geo extra."""

from hubsite.inputs.layers.files import companion_files, holds_layer
from hubsite.inputs.layers.points import points_of
from hubsite.inputs.layers.reading import read_layer

__all__ = ["companion_files", "holds_layer", "points_of", "read_layer"]
