"""A period: dates × kind of day × hours."""

import re
import unicodedata
from dataclasses import dataclass, replace
from typing import TypeAlias, cast

import numpy as np
import pandas as pd

from model.city.timeline import Timeline
from model.errors import InputError
from model.terms import DayKind, Indices, Mask, Moment

WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
_DAY_MINUTES = 24 * 60
ALL_HOURS = (0, _DAY_MINUTES)
_KINDS = {"all": "all days", "working": "working days", "off": "days off"}
_CLOCK = r"(\d{1,2})(?:[:.h](\d\d)?)?"
_DASH = r"\s*[-–—−~]\s*"
_Given: TypeAlias = tuple[Moment | None, Moment | None, str | None, str | None]
"""A start, an end, days and hours."""


@dataclass(frozen=True)
class Period:
    """The slots that lie within its dates, on its days and in its hours.

    Each slot belongs to its own calendar day, also when the hours cross midnight.
    """

    start: pd.Timestamp
    end: pd.Timestamp
    """Not included. Both times are on the city's clock."""
    days: str = "all"
    """`all`, `working`, `off`, or weekdays in order, such as `sat,sun`."""
    hours: tuple[int, int] = ALL_HOURS
    """Minutes after midnight. The end is not included, and is the smaller one across midnight."""

    @property
    def days_text(self) -> str:
        """The days in words: working days, or Saturdays and Sundays."""
        if self.days in _KINDS:
            return _KINDS[self.days]
        *others, last = (f"{WEEKDAYS[day].capitalize()}s" for day in self._weekdays)
        return " and ".join(filter(None, [", ".join(others), last]))

    @property
    def hours_text(self) -> str:
        """The hours in words: 22:00–06:00, or all hours."""
        if self.hours == ALL_HOURS:
            return "all hours"
        return "–".join(map(clock_text, self.hours))

    @property
    def crosses_midnight(self) -> bool:
        """Whether the hours run from one day into the next."""
        return self.hours[1] < self.hours[0]

    def slots(self, timeline: Timeline) -> Indices:
        """Its slots in order, with or without data. There may be none."""
        span = timeline.slots_between(self.start, self.end)
        chosen = self._on_days(timeline) & self._in_hours(timeline)
        return np.arange(span.start, span.stop)[chosen[span]]

    def require_slots(self, timeline: Timeline) -> Indices:
        """`slots`, or an error that says why there is none."""
        span = timeline.require_slots(self.start, self.end)
        if not self._on_days(timeline)[span].any():
            first, last = timeline.times[span][[0, -1]]
            raise InputError(
                f"There are no {self.days_text} from {first:%Y-%m-%d} to {last:%Y-%m-%d}. "
                "Choose other dates or other days."
            )
        slots = self.slots(timeline)
        if not len(slots):
            raise InputError(
                f"No slot of those days lies in {self.hours_text}. Each slot is "
                f"{timeline.slot_minutes} minutes long. Choose more hours or other dates."
            )
        return slots

    def fits_slots(self, timeline: Timeline) -> bool:
        """Whether the hours start and end where slots do."""
        if self.hours == ALL_HOURS:
            return True
        return bool(np.isin(np.mod(self.hours, _DAY_MINUTES), timeline.minute_of_day).all())

    @property
    def _weekdays(self) -> list[int]:
        return [day for day, name in enumerate(WEEKDAYS) if name[:3] in self.days]

    def _on_days(self, timeline: Timeline) -> Mask:
        if self.days in _KINDS:
            return timeline.on_days(cast(DayKind, self.days))
        return np.isin(timeline.weekday, self._weekdays)

    def _in_hours(self, timeline: Timeline) -> Mask:
        """A slot is in the hours if most of it is, or exactly its first half."""
        if self.hours == ALL_HOURS:
            return np.ones(len(timeline), dtype=bool)
        first, stop = self.hours
        minutes = np.arange(2 * _DAY_MINUTES)
        inside = (minutes - first) % _DAY_MINUTES < (stop - first) % _DAY_MINUTES
        before = np.concatenate([[0], np.cumsum(inside)])
        starts, length = timeline.minute_of_day, timeline.slot_minutes
        twice = 2 * (before[starts + length] - before[starts])
        return np.asarray((twice > length) | ((twice == length) & inside[starts]))


def clock_text(minute: int) -> str:
    """Minutes after midnight as a time of day: 14:00."""
    return f"{minute // 60:02}:{minute % 60:02}"


def parse_period(
    timeline: Timeline,
    start: Moment | None = None,
    end: Moment | None = None,
    days: str | None = None,
    hours: str | None = None,
    *,
    like: Period | None = None,
) -> Period:
    """A period from what a user gave. The rest is as in `like`, or else is all of the data."""
    period = like or Period(timeline.times[0], timeline.end)
    return replace(
        period,
        start=period.start if start is None else timeline.localize(start),
        end=period.end if end is None else timeline.localize(end),
        days=period.days if days is None else _parse_days(days),
        hours=period.hours if hours is None else _parse_hours(hours),
    )


def parse_periods(
    timeline: Timeline, first: _Given, versus: _Given, *, like: Period | None = None
) -> tuple[Period, Period | None]:
    """A period and, if any part of it is given, a second that is otherwise like the first."""
    period = parse_period(timeline, *first, like=like)
    if all(part is None for part in versus):
        return period, None
    return period, parse_period(timeline, *versus, like=period)


def _parse_days(text: str) -> str:
    plain = unicodedata.normalize("NFKC", str(text)).strip().lower()
    if plain in _KINDS:
        return plain

    def weekday(word: str) -> int:
        for day, name in enumerate(WEEKDAYS):
            if len(word) >= 3 and f"{name}s".startswith(word):
                return day
        raise InputError(
            f"“{text}” is not a kind of day. Write all, working, off, or weekdays such as sun or "
            "mon,tue."
        )

    chosen: set[int] = set()
    for part in re.split(r"[,;\s]+", re.sub(_DASH, "-", plain).strip(",; ")):
        first, _, last = part.partition("-")
        count = (weekday(last or first) - weekday(first)) % 7 + 1
        chosen.update((weekday(first) + step) % 7 for step in range(count))
    return ",".join(WEEKDAYS[day][:3] for day in sorted(chosen))


def _parse_hours(text: str) -> tuple[int, int]:
    plain = unicodedata.normalize("NFKC", str(text)).strip().lower()
    if plain == "all":
        return ALL_HOURS
    match = re.fullmatch(_CLOCK + _DASH + _CLOCK, plain)
    parts = [int(part or 0) for part in match.groups()] if match else [0, 60, 0, 60]
    first, stop = 60 * parts[0] + parts[1], 60 * parts[2] + parts[3]
    if max(parts[1], parts[3]) > 59 or max(first, stop) > _DAY_MINUTES:
        raise InputError(
            f"“{text}” is not a span of hours. Write its start and its end, as 11-15 or 22-6."
        )
    if (first, stop) != ALL_HOURS and (stop - first) % _DAY_MINUTES == 0:
        raise InputError(
            f"The hours “{text}” end when they start, and the end is not included. For one hour "
            "write 14-15, and for the whole day 0-24."
        )
    return first % _DAY_MINUTES, stop or _DAY_MINUTES
