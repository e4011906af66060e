"""GTFS timetables as a network in minutes: of stations, or joined to streets."""

from hubsite.inputs.networks.edge_list import EdgeList
from hubsite.inputs.networks.format import Format
from hubsite.inputs.networks.gtfs.feed import holds_gtfs
from hubsite.model.settings import Settings


def _read(path: str, how: Settings) -> EdgeList:
    from hubsite.inputs.networks.gtfs.network import read_gtfs  # slow to import

    return read_gtfs(path, day=how.day, window=how.window, all_changes=how.all_changes)


FORMAT = Format("gtfs", "a GTFS feed", _read, holds_gtfs, options=("day", "window"), of_stops=True)
