"""The day and the hours that the network stands for."""

import re
from collections import Counter
from contextlib import suppress
from datetime import date
from typing import Any, NamedTuple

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


def named(day: int) -> str:
    """A day, which is an ordinal as in `datetime`, for a message."""
    return f"{WEEKDAYS[_weekday(day)].title()} {date.fromordinal(day)}"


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

    def choose(self, wanted: str | None, trips: Ints) -> int:
        """The day that is meant. `trips` counts those of each service.

        Unless a date is given, it is the first of the days with the most usual number of trips.
        Days with under half the trips of the busiest do not count, nor by default do weekends.
        """
        days, counts = self._trips_by_day(trips)
        if not len(days):
            raise self._feed.error("No trip runs on any day. Check the calendar's service ids.")
        span = f"The feed runs from {named(days[0])} to {named(days[-1])}"
        text = "" if wanted is None else str(wanted).strip().lower()
        weekday = [at for at, name in enumerate(WEEKDAYS) if text in (name, name[:3])]
        if wanted is not None and not weekday:
            day = _parse_date(text, wanted)
            if day in days or day - 1 in days:
                return day
            raise self._feed.error(f"No trip runs on {named(day)}. {span}: change {DAY_OPTION}.")
        for allowed in [weekday] if weekday else [[1, 2, 3], [0, 4], [5, 6]]:
            if (fits := np.isin(_weekday(days), allowed)).any():
                fits &= 2 * counts >= counts[fits].max()
                usual = Counter(counts[fits].tolist()).most_common(1)[0][0]
                return int(days[fits & (counts == usual)][0])
        missing = WEEKDAYS[weekday[0]].title()
        raise self._feed.error(f"No trip runs on a {missing}. {span}: change {DAY_OPTION}.")

    def _regular(self, service: Ints, day: Ints) -> Flags:
        within = (self._first[service] <= day) & (day <= self._last[service])
        return np.asarray(within & self._week[service, (day - 1) % 7])

    def _trips_by_day(self, trips: Ints) -> tuple[Ints, Ints]:
        """The days on which trips run, and how many."""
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
