"""A GTFS timetable as a network of stations, in minutes."""

from hubsite.inputs.networks.gtfs.feed import holds_gtfs
from hubsite.inputs.networks.gtfs.network import read_gtfs

__all__ = ["holds_gtfs", "read_gtfs"]
