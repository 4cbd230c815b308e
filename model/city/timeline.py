"""A city's slots, with their local times, weekdays and holidays."""

import datetime as dt
import math
import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from model.errors import InputError
from model.files.clock import Seconds, clock_seconds, utc_seconds
from model.files.times import parse_label
from model.terms import DayKind, Indices, Mask, Moment

WEEKEND = (5, 6)
"""Saturday and Sunday, unless the city's country has another weekend."""


@dataclass(frozen=True)
class Timeline:
    """Half-open slots, without a break from the first with data to the last.

    Slots are counted in UTC, so a day on which the clocks change has more or fewer of them. Long
    slots may follow the clock instead; then the one that holds the change is longer or shorter.
    """

    start: pd.Timestamp
    """The start of the first slot, in UTC."""
    slot_minutes: int
    length: int
    timezone: str
    holidays: tuple[dt.date, ...] = ()
    weekend: tuple[int, ...] = WEEKEND
    """The days of the week that are days off; Monday is 0."""
    working_days: tuple[dt.date, ...] = ()
    """The days that are worked although they lie on the weekend."""
    clock_phase: int | None = None
    """If the slots follow the clock, the minute at which each day's first slot starts."""

    def __len__(self) -> int:
        return self.length

    @property
    def step(self) -> pd.Timedelta:
        """The length of a slot that holds no clock change."""
        return pd.Timedelta(minutes=self.slot_minutes)

    @cached_property
    def edges(self) -> Seconds:
        """The start of each slot and the end of the last, in seconds since 1970."""
        step = self.slot_minutes * 60
        edges = int(self.start.timestamp()) + step * np.arange(self.length + 1, dtype=np.int64)
        if self.clock_phase is None:
            return edges
        first = int(clock_seconds(edges[:1], self.timezone)[0])
        first -= (first - self.clock_phase * 60) % step
        return utc_seconds(edges - edges[0] + first, self.timezone)

    @cached_property
    def times(self) -> pd.DatetimeIndex:
        """The start of each slot, on the city's clock."""
        return self._on_clock(self.edges[:-1])

    @cached_property
    def ends(self) -> pd.DatetimeIndex:
        """The end of each slot, on the city's clock."""
        return self._on_clock(self.edges[1:])

    @property
    def end(self) -> pd.Timestamp:
        """The end of the last slot, on the city's clock."""
        return self.ends[-1]

    @property
    def slots_per_day(self) -> int:
        """The slots in a day of 24 hours."""
        return 24 * 60 // self.slot_minutes

    @cached_property
    def clock_index(self) -> Indices:
        """Each slot's number by the clock, counted from the first day's midnight.

        Slots at the same time of day differ by a multiple of `slots_per_day`. Where a clock change
        moves the slots by a part of their length, each is matched with the one it overlaps most.
        """
        clock = clock_seconds(self.edges[:-1], self.timezone)
        index = np.arange(self.length)
        if self.clock_phase is None:
            moved = (clock - clock[0]) / (self.slot_minutes * 60) - index
            index += (np.sign(moved) * np.ceil(np.abs(moved) - 0.5)).astype(np.intp)
        return index + (int(self.minute_of_day[0]) - (self.clock_phase or 0)) // self.slot_minutes

    @cached_property
    def slot_of_day(self) -> Indices:
        """Each slot's place in the day, from 0. Group by this, since `minute_of_day` can move."""
        return self.clock_index % self.slots_per_day

    @cached_property
    def minute_of_day(self) -> Indices:
        """Minutes after midnight, by the clock, at which each slot starts."""
        return np.asarray(self.times.hour * 60 + self.times.minute, dtype=np.intp)

    @cached_property
    def weekday(self) -> Indices:
        """Each slot's day of the week; Monday is 0."""
        return np.asarray(self.times.day_of_week, dtype=np.intp)

    @cached_property
    def days(self) -> tuple[dt.date, ...]:
        """Every calendar day of the period, in order."""
        return tuple(sorted(set(self.times.date)))

    @cached_property
    def day_index(self) -> Indices:
        """Each slot's position in `days`."""
        dates = self.times.tz_localize(None).to_numpy().astype("datetime64[D]")
        return np.unique(dates, return_inverse=True)[1]

    @cached_property
    def first_slots(self) -> Indices:
        """The first slot of each of `days`."""
        return np.unique(self.day_index, return_index=True)[1]

    @cached_property
    def holiday(self) -> Mask:
        """Whether each slot lies on a holiday."""
        return np.array([day in self.holidays for day in self.days])[self.day_index]

    @cached_property
    def working(self) -> Mask:
        """Whether each slot lies on a working day: no holiday, and no weekend that is a day off."""
        worked = np.array([day in self.working_days for day in self.days])[self.day_index]
        return np.asarray((worked | ~np.isin(self.weekday, self.weekend)) & ~self.holiday)

    @cached_property
    def irregular(self) -> Mask:
        """Whether each slot lies on a day unlike its weekday: a holiday, or a worked weekend."""
        return np.asarray(self.holiday | (self.working & np.isin(self.weekday, self.weekend)))

    def in_hours(self, first: int, last: int) -> Mask:
        """The slots that overlap the hours from `first` to `last` o'clock."""
        start = self.minute_of_day
        return np.asarray((start < last * 60) & (start + self.slot_minutes > first * 60))

    def on_days(self, days: DayKind) -> Mask:
        """The slots of working days, of weekends and holidays, or of all days."""
        if days == "all":
            return np.ones(len(self), dtype=bool)
        return self.working if days == "working" else ~self.working

    def localize(self, moment: Moment) -> pd.Timestamp:
        """Put a user's time on the city's clock. A repeated autumn time is its first occurrence."""
        try:
            time = _parse_time(moment) if isinstance(moment, str) else moment
        except ValueError:
            example = self.times[0].strftime("%Y-%m-%dT%H:%M")
            raise InputError(f"“{moment}” is not a time. Write it as {example}.") from None
        if time.tzinfo:
            return pd.Timestamp(time).tz_convert(self.timezone)
        local = pd.Timestamp(time).tz_localize(self.timezone, ambiguous=True, nonexistent="NaT")
        if pd.isna(local) and time.time() == dt.time():
            return self.midnight(time.date())
        if pd.isna(local):
            raise InputError(
                f"{time:%Y-%m-%d %H:%M} does not exist in {self.timezone}: the clocks went "
                "forward. Choose a time before or after the change."
            )
        return local

    def midnight(self, day: dt.date) -> pd.Timestamp:
        """The start of a day, which is later than 00:00 where the clocks go forward at midnight."""
        return pd.Timestamp(day).tz_localize(
            self.timezone, ambiguous=True, nonexistent="shift_forward"
        )

    def position(self, moment: Moment) -> float:
        """A time as a number of slots from the start: 2.5 is the middle of the third slot."""
        seconds = self.localize(moment).timestamp()
        inside = min(max(seconds, self.edges[0]), self.edges[-1])
        slot = min(int(np.searchsorted(self.edges, inside, "right")), self.length) - 1
        first, last = self.edges[slot : slot + 2]
        beyond = (seconds - inside) / (self.slot_minutes * 60)
        return float(slot + (inside - first) / (last - first) + beyond)

    def slot_at(self, moment: Moment) -> int:
        """The slot that holds a time, which must lie within the period."""
        time = self.localize(moment)
        slot = math.floor(self.position(time))
        if not 0 <= slot < self.length:
            raise InputError(
                f"There is no data for {time:%Y-%m-%d %H:%M}. Choose a time from "
                f"{self.times[0]:%Y-%m-%d %H:%M} to {self.times[-1]:%Y-%m-%d %H:%M}."
            )
        return slot

    def slots_between(self, start: Moment, end: Moment) -> slice:
        """The slots that overlap the half-open span from `start` to `end`; there may be none."""
        first, stop = math.floor(self.position(start)), math.ceil(self.position(end))
        first = min(max(first, 0), self.length)
        return slice(first, min(max(stop, first), self.length))

    def require_slots(self, start: Moment, end: Moment | None = None) -> slice:
        """The slot that holds `start` or, with an `end`, the one or more slots of that span."""
        if end is None:
            slot = self.slot_at(start)
            return slice(slot, slot + 1)
        first, last = self.localize(start), self.localize(end)
        span = f"{first:%Y-%m-%d %H:%M} to {last:%Y-%m-%d %H:%M}"
        if last <= first:
            raise InputError(f"The span from {span} does not end after it starts. End it later.")
        slots = self.slots_between(first, last)
        if slots.start == slots.stop:
            raise InputError(
                f"There is no data from {span}. Choose a span within "
                f"{self.times[0]:%Y-%m-%d %H:%M} to {self.end:%Y-%m-%d %H:%M}."
            )
        return slots

    def slots_on(self, day: dt.date) -> slice:
        """The slots of one calendar day of the period."""
        if day not in self.days:
            raise InputError(
                f"There is no data for {day}. Choose a day from {self.days[0]} to {self.days[-1]}."
            )
        slots = np.flatnonzero(self.day_index == self.days.index(day))
        return slice(int(slots[0]), int(slots[-1]) + 1)

    def shifted(self, slots: Indices, days: int | Indices) -> Indices:
        """The slots at the same clock time some days later or earlier; −1 where there is none.

        Across a clock change that moves the slots, each is the one with most of the same hours.
        """
        table = self._slot_by_clock_index
        wanted = self.clock_index[slots] + days * self.slots_per_day
        in_period = (wanted >= 0) & (wanted < len(table))
        return np.where(in_period, table[np.clip(wanted, 0, len(table) - 1)], -1)

    @cached_property
    def _slot_by_clock_index(self) -> Indices:
        indices, first = np.unique(self.clock_index, return_index=True)
        table = np.full(indices[-1] + 1, -1, dtype=np.intp)
        table[indices[indices >= 0]] = first[indices >= 0]
        return table

    def _on_clock(self, seconds: Seconds) -> pd.DatetimeIndex:
        return pd.to_datetime(seconds, unit="s", utc=True).as_unit("us").tz_convert(self.timezone)


def split_slots(slots: slice, cell_count: int, max_values: int) -> Iterator[slice]:
    """Split a span of slots into parts of at most `max_values` slots × cells, or of one slot."""
    step = max(1, max_values // cell_count)
    for first in range(slots.start, slots.stop, step):
        yield slice(first, min(first + step, slots.stop))


def _parse_time(text: str) -> dt.datetime:
    """A time whose day has one reading: its year comes first, or its month is named."""
    text = text.strip()
    if not re.search(r"^\d{4}|[^\W\d]{3}.*\d{4}", text):
        raise ValueError(text)
    try:
        time = dt.datetime.fromisoformat(text)
    except ValueError:
        return parse_label((text,))
    # Python reads 19.30 as 19:00 and 0.3 seconds.
    return parse_label((text.replace(",", "."),)) if re.search(r"[T ]\d\d[.,]", text) else time
