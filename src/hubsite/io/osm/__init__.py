"""Networks from OpenStreetMap extracts, for driving, walking and cycling."""

from hubsite.io.osm.files import holds_osm
from hubsite.io.osm.reader import read_osm

__all__ = ["holds_osm", "read_osm"]
