"""A GIS layer of lines as a network."""

from hubsite.inputs.layers import holds_layer
from hubsite.inputs.networks.format import Format
from hubsite.inputs.networks.lines.reader import read_lines

FORMAT = Format(
    "lines",
    "a line layer",
    lambda source, how: read_lines(
        source,
        layer=how.layers.get("network"),
        weight=how.weight,
        directed=how.directed,
        tolerance=how.tolerance,
        columns=how.columns,
        crs=how.crs,
    ),
    holds_layer,
    options=("weight", "layer", "tolerance"),
    roles=("oneway",),
    also_called=("gpkg", "geopackage", "shp", "shapefile", "geojson"),
    takes_frames=True,
)
