"""The simulated weeks: their slots, their clock, their holidays and their weather."""

import datetime as dt
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from model.terms import Floats, Indices, Mask

TIMEZONE = "Europe/Rome"
SLOT_MINUTES = 15
SLOTS_PER_HOUR = 60 // SLOT_MINUTES
FIRST_DAY, LAST_DAY = dt.date(2015, 3, 1), dt.date(2015, 4, 30)
GOOD_FRIDAY = dt.date(2015, 4, 3)

_EASTER_MONDAY = dt.date(2015, 4, 6)
"""The only holiday that changes routines. Liberation Day is a Saturday, and the shops open."""
_EASTER_BREAK = (dt.date(2015, 4, 2), dt.date(2015, 4, 7))
_WARM_UP_DAYS = 2
"""Warm-up days, so that the data starts with people away for the weekend and presence lagging."""
_SUNDAY = 6


@dataclass(frozen=True)
class Period:
    """The days that are simulated. A time is a fractional number of slots since the first day."""

    days: list[dt.date]
    rain: Mask

    @property
    def published_days(self) -> range:
        """The positions of the days that are written out."""
        return range(_WARM_UP_DAYS, len(self.days))

    @cached_property
    def times(self) -> pd.DatetimeIndex:
        """The start of each slot."""
        end = self.days[-1] + dt.timedelta(days=1)
        step = pd.Timedelta(minutes=SLOT_MINUTES)
        return pd.date_range(self.days[0], end, freq=step, tz=TIMEZONE, inclusive="left")

    @cached_property
    def clock_hours(self) -> Floats:
        """Each slot's start in local hours since the first midnight. Summer time skips one hour."""
        elapsed = self.times.tz_localize(None) - pd.Timestamp(self.days[0])
        return np.asarray(elapsed / pd.Timedelta(hours=1), dtype=np.float64)

    @cached_property
    def day_index(self) -> Indices:
        """Each slot's position in `days`."""
        return (self.clock_hours // 24).astype(np.intp)

    @cached_property
    def weekday(self) -> Indices:
        """The weekday whose routines each day follows. Easter Monday counts as a Sunday."""
        return np.array([_SUNDAY if day == _EASTER_MONDAY else day.weekday() for day in self.days])

    @cached_property
    def easter(self) -> Mask:
        """Whether each day lies in the schools' Easter break."""
        return np.array([_EASTER_BREAK[0] <= day <= _EASTER_BREAK[1] for day in self.days])

    def slots_on(self, day: int) -> slice:
        """The slots of one day."""
        return slice(*np.searchsorted(self.day_index, [day, day + 1]))

    def time_at(self, day: Indices, hour: Floats) -> Floats:
        """The time, in slots, of a local `hour` on each `day`. Hours over 24 are on later days."""
        clock = np.append(self.clock_hours, 24 * len(self.days))
        return np.asarray(np.interp(24 * day + hour, clock, np.arange(len(clock))))


def draw_period(first: dt.date, last: dt.date, rng: np.random.Generator) -> Period:
    """The days from `first` to `last`, with spells of rain on about one in four."""
    days = list(pd.date_range(first - dt.timedelta(days=_WARM_UP_DAYS), last).date)
    rain = np.zeros(len(days), dtype=bool)
    for day in range(1, len(days)):
        rain[day] = rng.random() < (0.45 if rain[day - 1] else 0.18)
    return Period(days, rain)
