"""The day and the hours that the network stands for."""

import re
from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from datetime import date, datetime
from functools import reduce
from typing import Any, NamedTuple
from zoneinfo import ZoneInfo

import numpy as np

from hubsite.errors import InputError
from hubsite.inputs.networks.gtfs.feed import Feed, seconds
from hubsite.runtime.arrays import Flags, Ints

DAY = 86_400
DEFAULT_WINDOW = "07:00-09:00"
WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
DAY_OPTION, WINDOW_OPTION = "--day (day= in Python)", "--window (window= in Python)"
_DATE = re.compile(r"\d{8}|\d{4}-\d\d-\d\d")


class Window(NamedTuple):
    """Seconds from the start of the day. The stop is not included."""

    start: int
    stop: int

    @property
    def length(self) -> int:
        return self.stop - self.start

    def __str__(self) -> str:
        return f"{clock(self.start)}-{clock(self.stop)}"


def clock(time: float) -> str:
    return f"{int(time) // 3600:02}:{int(time) // 60 % 60:02}"


def parse_window(text: str | None) -> Window:
    """A window that ends before it starts runs past midnight."""
    ends = re.split("[-–]", DEFAULT_WINDOW if text is None else str(text))
    with suppress(ValueError):
        start, stop = (seconds(end.strip() + ("" if ":" in end else ":00")) for end in ends)
        stop += DAY if stop < start else 0
        if start < stop <= start + DAY and start < 2 * DAY:
            return Window(start, stop)
    raise InputError(
        f"{WINDOW_OPTION} must be two different times at most a day apart, such as "
        f"{DEFAULT_WINDOW}, not {text!r}."
    )


def local_windows(feeds: Sequence[Feed], day: int, hours: Window) -> list[Window]:
    """The hours of the first feed by the clock of each, which is that of its agencies."""
    windows, noon = [hours] * len(feeds), datetime.fromordinal(day).replace(hour=12)
    zones = list(map(_zone, feeds)) if len(feeds) > 1 else []
    for at, zone in enumerate(zones):
        if not zone or zones[0] in ("", zone):
            continue
        try:
            first, own = (
                noon.replace(tzinfo=ZoneInfo(one)).timestamp() for one in (zones[0], zone)
            )
        except (KeyError, ValueError, OSError, OverflowError):
            doubt = f"Its time zone {zone!r} is taken to be the first feed's, {zones[0]!r}"
        else:
            if first == own:
                continue
            windows[at] = Window(*(end + round(first - own) for end in hours))
            doubt = f"Its times are in {zone}. The window is in those of the first feed, {zones[0]}"
        feeds[at].account.doubts.append(doubt)
    return windows


def _zone(feed: Feed) -> str:
    """Empty if the feed does not say. Nothing else is needed of that table, so it may be faulty."""
    with suppress(InputError):
        return next(
            iter(feed.sheet("agency.txt", ("agency_timezone",)).texts("agency_timezone")), ""
        )
    return ""


def named(day: int) -> str:
    """A day, which is an ordinal as in `datetime`, for a message."""
    return f"{WEEKDAYS[_weekday(day)].title()} {date.fromordinal(day)}"


class Season(NamedTuple):
    """The days on which a feed has trips."""

    name: str
    days: Ints
    trips: Ints  # by day

    def __str__(self) -> str:
        return f"runs from {named(self.days[0])} to {named(self.days[-1])}"

    def lacks(self, day: int) -> InputError:
        nearest = named(self.days[np.abs(self.days - day).argmin()])
        within = f", and on {nearest} at the nearest" if self.days[0] < day < self.days[-1] else ""
        return InputError(
            f"{self.name}: No trip runs on {named(day)}. The feed {self}{within}: change "
            f"{DAY_OPTION}."
        )


def choose_day(wanted: str | None, seasons: Sequence[Season]) -> int:
    """The day that is meant, on which all the feeds run.

    Unless a date is given, it is the first of the days with the most usual number of trips.
    Days with under half the trips of the busiest do not count, nor by default do weekends.
    """
    text = "" if wanted is None else str(wanted).strip().lower()
    weekday = [at for at, name in enumerate(WEEKDAYS) if text in (name, name[:3])]
    if wanted is not None and not weekday:
        day = _parse_date(text, wanted)
        for season in seasons:
            if day not in season.days and day - 1 not in season.days:
                raise season.lacks(day)
        return day
    days = reduce(np.intersect1d, (season.days for season in seasons))
    counts = np.sum([one.trips[np.searchsorted(one.days, days)] for one in seasons], axis=0)
    for allowed in [weekday] if weekday else [[1, 2, 3], [0, 4], [5, 6]]:
        if (fits := np.isin(_weekday(days), allowed)).any():
            fits &= 2 * counts >= counts[fits].max()
            usual = Counter(counts[fits].tolist()).most_common(1)[0][0]
            return int(days[fits & (counts == usual)][0])
    kind = WEEKDAYS[weekday[0]].title() if weekday else "day"
    for season in seasons:
        if weekday and weekday[0] not in _weekday(season.days):
            raise InputError(
                f"{season.name}: No trip runs on a {kind}. The feed {season}: change {DAY_OPTION}."
            )
    each = "; ".join(f"{season.name} {season}" for season in seasons)
    raise InputError(
        f"There is no {kind} on which all the feeds run: {each}. Use feeds of the same dates."
    )


class Calendar:
    """Which services run on which days."""

    def __init__(self, feed: Feed) -> None:
        self._feed = feed
        weeks = feed.sheet("calendar.txt", ("service_id", *WEEKDAYS, "start_date", "end_date"))
        dates = feed.sheet("calendar_dates.txt", ("service_id", "date", "exception_type"))
        if not weeks.size + dates.size:
            raise feed.error(
                "Neither calendar.txt nor calendar_dates.txt says when the trips run. Download "
                "the whole feed."
            )
        rows = weeks.index("service_id", *WEEKDAYS, "start_date", "end_date")
        listed = dict.fromkeys([*rows, *dates.texts("service_id")])
        self.services = {service: at for at, service in enumerate(listed)}

        # A service that only calendar_dates.txt lists has a week with no days.
        kept, regular = list(rows.values()), slice(len(rows))
        self._week = np.zeros((len(listed), 7), np.bool_)
        self._first, self._last = np.ones((2, len(listed)), np.int64)
        for at, weekday in enumerate(WEEKDAYS):
            self._week[regular, at] = weeks.choices(weekday, {"0": 0, "1": 1}, "0 or 1")[kept]
        self._first[regular] = weeks.values("start_date", _ordinal, "a date")[kept]
        self._last[regular] = weeks.values("end_date", _ordinal, "a date")[kept]

        service = dates.positions("service_id", self.services)
        day = dates.values("date", _ordinal, "a date").astype(np.int64)
        added = dates.choices("exception_type", {"1": 1, "2": 0}, "1 or 2")
        _, once = np.unique(day * len(listed) + service, return_index=True)
        self._service, self._day, self._added = service[once], day[once], added[once]

    def running(self, day: int) -> Flags:
        """By service: whether it runs."""
        runs = self._regular(np.arange(len(self.services)), np.array(day))
        runs[self._service[self._day == day]] = self._added[self._day == day]
        return runs

    def _regular(self, service: Ints, day: Ints) -> Flags:
        within = (self._first[service] <= day) & (day <= self._last[service])
        return np.asarray(within & self._week[service, (day - 1) % 7])

    def season(self, trips: Ints) -> Season:
        """`trips` counts those of each service."""
        days, counts = self._trips_by_day(trips)
        if not len(days):
            raise self._feed.error("No trip runs on any day. Check the calendar's service ids.")
        return Season(self._feed.name, days, counts)

    def _trips_by_day(self, trips: Ints) -> tuple[Ints, Ints]:
        weekly = np.flatnonzero(self._week.any(axis=1) & (self._first <= self._last))
        first, last = self._first[weekly], self._last[weekly]
        if not len(known := np.concatenate([first, last, self._day])):
            return known, known
        days = np.arange(known.min(), known.max() + 2)
        counts = np.zeros(len(days), np.int64)
        for weekday in range(7):
            change, running = np.zeros_like(counts), trips[weekly] * self._week[weekly, weekday]
            np.add.at(change, first - days[0], running)
            np.add.at(change, last + 1 - days[0], -running)
            counts += np.cumsum(change) * (_weekday(days) == weekday)
        gained = self._added - self._regular(self._service, self._day)
        np.add.at(counts, self._day - days[0], gained * trips[self._service])
        return days[counts > 0], counts[counts > 0]


def _weekday(day: Any) -> Any:
    return (day - 1) % 7


def _ordinal(text: str) -> int:
    if not _DATE.fullmatch(text):
        raise ValueError(text)
    return date.fromisoformat(text).toordinal()


def _parse_date(text: str, given: object) -> int:
    try:
        return _ordinal(text)
    except ValueError:
        raise InputError(
            f"{DAY_OPTION} must be a date such as 2024-05-14 or a weekday such as tuesday, not "
            f"{given!r}."
        ) from None
