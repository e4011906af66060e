"""Seeds for the mutation tests."""

from functools import partial

from binary_files import xlsx_parts, zipped
from seed_files import EDGE_ROWS, FEED, Seed

LINKED = {
    "trips.txt": b"trip_id,service_id,route_id,block_id\n1,week,a,x\n2,week,b,x\n3,week,a,\n"
    b"4,week,c,\n",
    "stop_times.txt": b"trip_id,arrival_time,departure_time,stop_id,stop_sequence,location_id\n"
    b"1,7:00:00,,A,1,\n1,7:09:00,,D,2,\n2,7:10:00,,C,1,\n2,,,,2,zone\n2,7:20:00,,B,3,\n"
    b"3,7:30:00,,B,1,\n3,7:40:00,,C,2,\n4,0:00:00,,C,1,\n4,0:05:00,,A,2,\n",
    "frequencies.txt": b"trip_id,start_time,end_time,headway_secs,exact_times\n"
    b"4,06:00:00,08:01:00,600,1\n",
    "transfers.txt": b"from_stop_id,to_stop_id,transfer_type,min_transfer_time,from_route_id,"
    b"to_route_id,from_trip_id,to_trip_id\nD,C,2,60,a,b,,\nB,A,3,,b,,,\n,,4,,,,2,3\n,,5,,,,3,1\n"
    b"C,A,1,0,,,3,4\n",
}


def backslashed(parts):
    return zipped({f"all/{name}".replace("/", "\\"): data for name, data in parts.items()})


SEEDS = {
    "linked.zip": Seed("gtfs", LINKED.copy, lambda parts: backslashed(FEED | parts)),
    "on_streets": Seed("gtfs", FEED.copy, None, ({"speed": 4},)),
    "backslashed.xlsx": Seed("csv", partial(xlsx_parts, EDGE_ROWS), backslashed),
}
