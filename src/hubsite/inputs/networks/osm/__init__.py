"""Networks from OpenStreetMap extracts, for driving, walking and cycling."""

from hubsite.inputs.networks.format import Format
from hubsite.inputs.networks.osm.files import holds_osm
from hubsite.inputs.networks.osm.reader import read_osm

__all__ = ["FORMAT", "holds_osm", "read_osm"]

FORMAT = Format(
    "osm",
    "OpenStreetMap data",
    lambda path, how: read_osm(
        path,
        mode=how.mode,
        weight=how.weight,
        tolerance=how.tolerance,
        speed=how.speed,
        turns=how.turns and how.directed is not False,
    ),
    holds_osm,
    options=("weight", "mode", "tolerance", "speed", "turns"),
    also_called=("pbf",),
)
