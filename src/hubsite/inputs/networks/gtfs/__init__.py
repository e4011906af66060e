"""GTFS timetables as a network in minutes: of stations, or joined to streets."""

from hubsite.inputs.networks.format import Format
from hubsite.inputs.networks.gtfs.door_to_door import with_transit
from hubsite.inputs.networks.gtfs.feed import holds_gtfs
from hubsite.inputs.networks.gtfs.network import read_gtfs

__all__ = ["FORMAT", "holds_gtfs", "read_gtfs", "with_transit"]

FORMAT = Format(
    "gtfs",
    "a GTFS feed",
    lambda path, how: read_gtfs(path, day=how.day, window=how.window, all_changes=how.all_changes),
    holds_gtfs,
    options=("day", "window"),
    of_stops=True,
)
