"""Tiny GTFS feeds."""

STOPS = "stop_id,stop_name,stop_lon,stop_lat,parent_station\n" + "".join(
    f"{stop},Stop {stop},{at / 10},1,\n" for at, stop in enumerate("ABCDE")
)
WEEK = "service_id,monday,tuesday,wednesday,thursday,friday,saturday,sunday,start_date,end_date\n"
CALENDAR = WEEK + "week,1,1,1,1,1,0,0,20240101,20240131\nend,0,0,0,0,0,1,1,20240101,20240131\n"
DATES = "service_id,date,exception_type\n"
TRANSFERS = "from_stop_id,to_stop_id,transfer_type,min_transfer_time\n"
FREQUENCIES = "trip_id,start_time,end_time,headway_secs\n"


def line(calls, every=10, start=300, stop=720, service="week"):
    """Trips at regular minutes. A call is ``stop:minute``, then any pickup and drop-off type."""
    return [(service, first, calls.split()) for first in range(start, stop, every)]


def tables(trips, **others):
    listed = ["trip_id,service_id"]
    times = ["trip_id,arrival_time,departure_time,stop_id,stop_sequence,pickup_type,drop_off_type"]
    for trip, (service, first, calls) in enumerate(trips):
        listed.append(f"{trip},{service}")
        for at, call in reversed(list(enumerate(calls))):
            stop, minute, pickup, drop_off = [*call.split(":"), "", ""][:4]
            time = minute and "{}:{:02}:00".format(*divmod(first + int(minute), 60))
            times.append(f"{trip},{time},{time},{stop},{5 * at},{pickup},{drop_off}")
    whole = {"trips": "\n".join(listed), "stop_times": "\n".join(times)}
    whole |= {"stops": STOPS, "calendar": CALENDAR, **others}
    return {f"{name}.txt": text.encode() for name, text in whole.items() if text is not None}
