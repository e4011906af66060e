"""Networks from OpenStreetMap extracts, for driving, walking and cycling."""

from hubsite.inputs.networks.osm.files import holds_osm
from hubsite.inputs.networks.osm.reader import read_osm

__all__ = ["holds_osm", "read_osm"]
